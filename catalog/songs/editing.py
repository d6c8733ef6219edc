"""Change one song by hand."""

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from catalog.conflicts.opening import note_same_isrc
from catalog.models import Artist, Revision, Song
from catalog.songs.capitals import respell_album, respell_artists
from catalog.songs.fields import ALBUM_FIELDS, CREDIT_FIELDS, Values, describe_song
from catalog.songs.lapsing import follow_isrcs
from catalog.songs.writing import SPELLED_FIELDS, read_field, write_songs
from catalog.text.credits import split_names
from portal import audit
from portal.models import User


@transaction.atomic
def save_song(actor: User | None, song: Song, values: Values, *, respell: bool = False) -> Song:
    """Create or change a song. Another label's ISRC opens a conflict instead of being taken.

    With `respell`, other capitals rename its album and artists. That is for a person's edit: a
    program's spelling may be its own.
    """
    Revision.lock()
    if song.pk:
        song.refresh_from_db()
    old = describe_song(song) if song.pk else {}
    new = {name: value for name, value in values.items() if value != old.get(name)}
    if new.keys() & ALBUM_FIELDS:
        new |= {name: values[name] for name in ALBUM_FIELDS if name in values}
    holder = Song.objects.filter(isrc=new["isrc"]).first() if new.get("isrc") else None
    if holder:
        _check_isrc(song, holder, (old | values).get("label", ""))
        del new["isrc"]
    if old and respell:
        _respell(actor, song, new)
    if new:
        write_songs([(song, new)])
    if new and describe_song(song) != old:
        before = {name: old[name] for name in new if name in old}
        audit.record(actor, "song.change" if old else "song.add", song, old=before, new=new)
    if old and (holder or "isrc" in new):
        follow_isrcs(actor, {song: values["isrc"]})
    if holder:
        note_same_isrc(actor, song, holder.merged_into or holder, holder.isrc)
    return song


def _respell(actor: User | None, song: Song, new: Values) -> None:
    for role in new.keys() & CREDIT_FIELDS:
        credited = Artist.objects.filter(credits__song=song, credits__role=role)
        respell_artists(actor, credited, split_names(new[role]), role)
    if song.album and "album" in new:
        respell_album(actor, song.album, new["album"], new.get("album_artist"))


def _check_isrc(song: Song, holder: Song, label_name: str) -> None:
    current = holder.merged_into or holder
    if current == song:
        raise ValidationError({"isrc": _("This ISRC already stands for this song, by a merge.")})
    if (current.label.name if current.label else "") == label_name:
        cause = _("“%(song)s” has this ISRC. Merge the two songs if they are the same.")
        raise ValidationError({"isrc": cause % {"song": current}})


def encoding_doubts(song: Song) -> dict[str, tuple[str, str]]:
    """For each field in doubt, its text as typed and as it would be if that is Zawgyi."""
    if not song.encoding_unsure:
        return {}
    values = describe_song(song)
    readings = {name: read_field(name, values[name]) for name in SPELLED_FIELDS}
    return {
        name: (values[name], reading.alternative)
        for name, reading in readings.items()
        if reading.alternative and name not in song.originals
    }


@transaction.atomic
def settle_encoding(actor: User | None, song: Song, zawgyi_fields: set[str]) -> None:
    """Convert the doubtful fields that a person says are Zawgyi, and keep the rest."""
    Revision.lock()
    song.refresh_from_db()
    doubts = {name: pair for name, pair in encoding_doubts(song).items() if name in zawgyi_fields}
    write_songs([(song, {name: converted for name, (_typed, converted) in doubts.items()})])
    song.originals |= {name: typed for name, (typed, _converted) in doubts.items()}
    song.encoding_unsure = False
    write_songs([(song, {})])
    audit.record(actor, "song.encoding", song, converted=sorted(doubts))
