import mimetypes
from typing import BinaryIO, cast

from django.contrib import messages
from django.core.files import File
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from catalog.models import Master
from catalog.recogniser import get_recogniser
from catalog.songs.correcting import confirm_plays
from catalog.songs.withdrawing import set_master_withdrawn
from portal.accounts.access import signed_in_user
from portal.http.ranges import ranged_response, stored_file_or_404, stored_file_response


def master_audio(request: HttpRequest, pk: int) -> HttpResponseBase:
    master = get_object_or_404(Master.objects.visible_to(signed_in_user(request)), pk=pk)
    guessed = mimetypes.guess_type(master.file_name)[0] or ""
    # The name is the uploader's, and must not make a browser run the file as a page.
    content_type = guessed if guessed.startswith("audio/") else "application/octet-stream"
    return stored_file_response(request, str(master.file), content_type)


def master_preview(request: HttpRequest, pk: int) -> HttpResponseBase:
    master = get_object_or_404(Master.objects.visible_to(signed_in_user(request)), pk=pk)
    stored = cast(BinaryIO, stored_file_or_404(str(master.file)))
    file, content_type = get_recogniser().playable(stored, master.duration_s)
    return ranged_response(request, File(cast(BinaryIO, file)), content_type)


@require_POST
def withdraw_master(request: HttpRequest, pk: int) -> HttpResponse:
    user = signed_in_user(request)
    master = get_object_or_404(Master.objects.editable_by(user), pk=pk)
    set_master_withdrawn(user, master, "reinstate" not in request.POST)
    return redirect(master.song)


@require_POST
def keep_plays(request: HttpRequest, pk: int) -> HttpResponse:
    user = signed_in_user(request)
    master = get_object_or_404(Master.objects.editable_by(user), pk=pk)
    confirm_plays(user, master)
    messages.success(request, _("The plays stay with this song."))
    return redirect(master.song)
