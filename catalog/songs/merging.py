"""Make two songs one."""

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _

from catalog import signals
from catalog.models import Duplicate, Revision, Share, Song
from catalog.songs.albums import remove_empty_albums
from catalog.songs.fields import ALBUM_FIELDS, describe_song
from catalog.songs.writing import write_songs
from portal import audit
from portal.models import User


@transaction.atomic
def merge_songs(actor: User | None, source: Song, target: Song) -> None:
    """The target gains the source's masters and plays, and whatever facts and shares it lacks."""
    Revision.lock()
    source.refresh_from_db()
    target.refresh_from_db()
    if source == target or source.merged_into_id or target.merged_into_id:
        raise ValidationError(_("These songs are one already."))
    if source.label_id != target.label_id:
        raise ValidationError(_("Only songs of one label can be merged."))
    if target.withdrawn_at and not source.withdrawn_at:
        raise ValidationError(_("“%(song)s” is withdrawn: reinstate it first.") % {"song": target})
    _fill_blanks(source, target)
    shares = list(source.shares.exclude(right__in=target.shares.values("right")))
    for share in shares:
        share.pk, share.song = None, target
    Share.objects.bulk_create(shares)
    _absorb(actor, source, target)
    if shares:
        signals.shares_changed.send(Share, song_ids=[target.pk], actor=actor)


def _absorb(actor: User | None, source: Song, target: Song) -> None:
    """Move the masters and plays. The source stays behind, pointing at the target."""
    if source.withdrawn_at and not target.withdrawn_at:
        source.masters.filter(withdrawn_at=None).update(withdrawn_at=timezone.now())
    source.masters.update(song=target)
    Song.objects.filter(Q(pk=source.pk) | Q(merged_into=source)).update(merged_into=target)
    source.merged_into = target
    if remove_empty_albums(actor, [source.album_id]):
        source.album = None
    _hand_over_offers(source, target)
    source.conflicts.exclude(first_song=target).update(song=target)
    source.challenges.exclude(song=target).update(first_song=target)
    Revision.advance()
    audit.record(actor, "song.merge", target, source=str(source), source_id=source.pk)
    signals.song_merged.send(Song, source=source, target=target, actor=actor)


@transaction.atomic
def dismiss_duplicate(actor: User | None, duplicate: Duplicate) -> None:
    duplicate.dismissed = True
    duplicate.save()
    audit.record(actor, "song.keep_apart", duplicate.song, other_id=duplicate.first_song_id)


def _fill_blanks(source: Song, target: Song) -> None:
    theirs, ours = describe_song(source), describe_song(target)
    target.album = target.album or source.album
    blanks = [name for name in ours if name not in ALBUM_FIELDS]
    values = {name: theirs[name] for name in blanks if theirs[name] and not ours[name]}
    if "isrc" in values:
        Song.objects.filter(pk=source.pk).update(isrc="")
    write_songs([(target, values)])


def _hand_over_offers(source: Song, target: Song) -> None:
    """What sounded like the source now sounds like the target."""
    for pair in Duplicate.objects.filter(Q(song=source) | Q(first_song=source)):
        side = "song" if pair.song_id == source.pk else "first_song"
        third = pair.first_song if side == "song" else pair.song
        taken = Duplicate.objects.filter(
            Q(song=target, first_song=third) | Q(song=third, first_song=target)
        )
        if third != target and not taken.exists():
            setattr(pair, side, target)
            pair.save()
        else:
            pair.delete()
