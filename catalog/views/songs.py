from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from catalog.conflicts.wording import is_left_wanting
from catalog.forms.songs import SongForm
from catalog.models import Conflict, Duplicate, Holder, Master, Share, Song
from catalog.shares.history import share_history
from catalog.shares.holders import namesakes_of
from catalog.songs.editing import encoding_doubts, save_song, settle_encoding
from catalog.songs.fields import describe_song
from portal.accounts.access import signed_in_user
from portal.ui.submitting import edit_page, posted


def song_page(request: HttpRequest, pk: int) -> HttpResponse:
    user = signed_in_user(request)
    visible = Song.objects.visible_to(user).select_related("label", "album")
    if survivor := visible.filter(absorbed=pk).first():
        return redirect(survivor)
    conflicts = Conflict.objects.visible_to(user).select_related("song", "first_song")
    # A ruling of release 0.1.0 merged the loser's song into the winner's.
    taken = Song.objects.known_to(user).filter(pk=pk, merged_into__isnull=False).first()
    if taken and (ruling := conflicts.of(taken).last()):
        return redirect(ruling)
    song = get_object_or_404(visible, pk=pk)
    may_edit = Song.objects.editable_by(user).filter(pk=pk).exists()
    either_side = Q(song=song) | Q(first_song=song)
    duplicates = Duplicate.objects.visible_to(user).filter(either_side, dismissed=False)
    unlinked = Holder.objects.awaiting_link().filter(pk__in=song.shares.values("holder"))
    context = {
        "song": song,
        "may_edit": may_edit,
        "credits": song.credits.select_related("artist").order_by("role", "position"),
        "masters": Master.objects.visible_to(user).filter(song=song),
        "unconfirmed": Master.objects.editable_by(user).filter(song=song).with_unconfirmed_plays(),
        "share_sets": share_history(Share.objects.visible_to(user).filter(song=song)),
        "unlinked": unlinked if may_edit else (),
        "is_own_share_unlinked": not may_edit
        and any(
            found.get("artist") in user.artists.all() for _holder, found in namesakes_of(unlinked)
        ),
        "conflicts": [c for c in conflicts.of(song) if c.is_open or is_left_wanting(song, c)],
        "duplicates": duplicates.select_related("song", "first_song"),
        "doubts": encoding_doubts(song) if may_edit else {},
    }
    return render(request, "catalog/song.html", context)


def edit_song(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    user = signed_in_user(request)
    if not pk and not (user.is_label or user.is_operator):
        raise PermissionDenied
    song = get_object_or_404(Song.objects.editable_by(user), pk=pk) if pk else Song()
    form = SongForm(posted(request), user, song)
    title = _("Edit “%(name)s”") % {"name": song} if pk else _("New song")

    def save() -> bool:
        before = song.pk and (describe_song(song), song.conflicts.count())
        save_song(user, song, form.values(), respell=True)
        return bool(before != (describe_song(song), song.conflicts.count()))

    return edit_page(request, form, save, song, "catalog/song_form.html", title=title)


@require_POST
def answer_encoding(request: HttpRequest, pk: int) -> HttpResponse:
    user = signed_in_user(request)
    song = get_object_or_404(Song.objects.editable_by(user), pk=pk)
    settle_encoding(user, song, {name for name, value in request.POST.items() if value == "zawgyi"})
    messages.success(request, _("Saved."))
    return redirect(song)
