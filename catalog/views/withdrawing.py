from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import ngettext

from catalog.models import Song
from catalog.songs.withdrawing import set_songs_withdrawn
from portal.accounts.access import signed_in_user


def withdraw(request: HttpRequest, model: Any, pk: int) -> HttpResponse:
    """Withdraw or reinstate a song, or one's own songs of an album, artist or label."""
    user = signed_in_user(request)
    if not (user.is_label or user.is_operator):
        raise PermissionDenied
    subjects = Song.objects.editable_by(user) if model is Song else model.objects.visible_to(user)
    subject: Any = get_object_or_404(subjects, pk=pk)
    ids = [pk] if model is Song else subject.songs.values("pk")
    songs = Song.objects.editable_by(user).filter(pk__in=ids)
    if request.method != "POST":
        counts = {"active": songs.filter(withdrawn_at=None).count()}
        counts["withdrawn"] = songs.count() - counts["active"]
        return render(request, "catalog/withdraw.html", {"subject": subject, **counts})
    withdrawn = "reinstate" not in request.POST
    count = set_songs_withdrawn(user, songs, withdrawn)
    if withdrawn:
        text = ngettext("%(count)d song withdrawn.", "%(count)d songs withdrawn.", count)
    else:
        text = ngettext("%(count)d song reinstated.", "%(count)d songs reinstated.", count)
    messages.success(request, text % {"count": count})
    return redirect(subject)
