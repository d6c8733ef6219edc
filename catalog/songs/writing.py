"""Write values to songs, one or a hundred thousand, in a few queries for each batch."""

from collections import defaultdict
from collections.abc import Iterable

from django.db.models import QuerySet

from catalog import signals
from catalog.batches import batched, fetch_in
from catalog.models import Artist, Credit, Label, Master, Song
from catalog.names import artists_named, labels_named
from catalog.songs.albums import AlbumPlan, remove_empty_albums
from catalog.songs.fields import CREDIT_FIELDS, OWN_FIELDS, TEXT_FIELDS, Values
from catalog.text import zawgyi
from catalog.text.credits import NAME_SEPARATOR, split_names
from catalog.text.folding import name_key, search_text

SPELLED_FIELDS = (*TEXT_FIELDS, *CREDIT_FIELDS, "album")
_SONGS_AT_ONCE = 2000
_DERIVED = ("artist_name", "key", "search_text")
_WRITTEN = (
    *OWN_FIELDS,
    *_DERIVED,
    *("label", "album", "originals", "encoding_unsure", "expected_file", "expected_file_key"),
)

_Cast = dict[str, list[Artist]]  # by role


def write_songs(edits: Iterable[tuple[Song, Values]]) -> None:
    """Give each song, stored or new, the values that change. Call it in a transaction."""
    edits = [(song, _in_unicode(song, values)) for song, values in edits]
    labels = labels_named(values["label"] for _song, values in edits if values.get("label"))
    left_albums = AlbumPlan(edits).apply()  # at once, as an album's songs may span batches
    _free_isrcs(edits)
    for batch in batched(edits, _SONGS_AT_ONCE):
        _write_batch(batch, labels)
    remove_empty_albums(None, left_albums)
    signals.songs_written.send(Song)


def refresh_songs(songs: QuerySet[Song]) -> None:
    """Derive the songs' display and search text again, after an artist or album has changed."""
    for ids in batched(list(songs.values_list("pk", flat=True))):
        batch = list(Song.objects.filter(pk__in=ids).select_related("album"))
        casts = _stored_casts(batch)
        for song in batch:
            _derive(song, casts[song.pk])
        _update(batch, _DERIVED)
        signals.credits_changed.send(Song, song_ids=ids)
    signals.songs_written.send(Song)


def read_field(name: str, text: str) -> zawgyi.Reading:
    """Judge a field's encoding. Each name in a list of artists is judged alone."""
    if name not in CREDIT_FIELDS or not zawgyi.has_burmese(text):
        return zawgyi.read(text)
    readings = [zawgyi.read(each) for each in split_names(text)]
    stored = NAME_SEPARATOR.join(reading.text for reading in readings)
    other = NAME_SEPARATOR.join(reading.alternative or reading.text for reading in readings)
    return zawgyi.Reading(stored, other if other != stored else "")


def _in_unicode(song: Song, values: Values) -> Values:
    """The values with Zawgyi converted. The song keeps the originals."""
    converted = dict(values)
    for name in SPELLED_FIELDS:
        if name not in values:
            continue
        song.originals.pop(name, None)
        reading = read_field(name, values[name])
        song.encoding_unsure |= bool(reading.alternative)
        if reading.text != values[name]:
            song.originals[name] = values[name]
            converted[name] = reading.text
    return converted


def _free_isrcs(edits: list[tuple[Song, Values]]) -> None:
    """Those that pass from one song to another: the database refuses a double even for a moment."""
    wanted = {values["isrc"] for _song, values in edits if values.get("isrc")}
    giving = [
        song.pk
        for song, values in edits
        if song.isrc in wanted and values.get("isrc", song.isrc) != song.isrc
    ]
    for ids in batched(giving):
        Song.objects.filter(pk__in=ids).update(isrc="")


def _write_batch(edits: list[tuple[Song, Values]], labels: dict[str, Label]) -> None:
    for song, values in edits:
        for name in OWN_FIELDS:
            if name in values:
                setattr(song, name, values[name])
        if "label" in values:
            label = labels.get(values["label"])
            if song.pk:
                Master.objects.filter(song=song, label=song.label_id).update(label=label)
            song.label = label
    casts = _new_casts(edits)
    for (song, _values), cast in zip(edits, casts, strict=True):
        _derive(song, cast)
    stored = [song for song, _values in edits if song.pk]
    stored_ids = {song.pk for song in stored}
    _update(stored, _WRITTEN)
    Song.objects.bulk_create([song for song, _values in edits if not song.pk])
    recast = [
        (song, cast)
        for (song, values), cast in zip(edits, casts, strict=True)
        if values.keys() & CREDIT_FIELDS
    ]
    recast_ids = [song.pk for song, _cast in recast if song.pk in stored_ids]
    for ids in batched(recast_ids):
        Credit.objects.filter(song__in=ids).delete()
    Credit.objects.bulk_create(
        Credit(song_id=song.pk, artist_id=artist.pk, role=role, position=position)
        for song, cast in recast
        for role, artists in cast.items()
        for position, artist in enumerate(artists)
    )
    signals.credits_changed.send(Song, song_ids=recast_ids)


def _new_casts(edits: list[tuple[Song, Values]]) -> list[_Cast]:
    named = [
        {role: _names_as_given(song, role, values) for role in CREDIT_FIELDS if role in values}
        for song, values in edits
    ]
    artists = artists_named(name for roles in named for names in roles.values() for name in names)
    stored = _stored_casts([song for song, _values in edits if song.pk])
    return [
        stored.get(song.pk, {})
        | {
            role: list(dict.fromkeys(map(artists.__getitem__, each)))
            for role, each in roles.items()
        }
        for (song, _values), roles in zip(edits, named, strict=True)
    ]


def _names_as_given(song: Song, role: str, values: Values) -> tuple[str, ...]:
    return split_names(song.originals.get(role) or values[role])


def _stored_casts(songs: list[Song]) -> dict[int, _Cast]:
    casts: dict[int, _Cast] = defaultdict(dict)
    for credit in fetch_in(Credit.objects.select_related("artist"), "song", [s.pk for s in songs]):
        casts[credit.song_id].setdefault(credit.role, []).append(credit.artist)
    return casts


def _derive(song: Song, cast: _Cast) -> None:
    leads = dict.fromkeys([*cast.get(Credit.Role.MAIN, ()), *cast.get(Credit.Role.BAND, ())])
    groups = (leads, cast.get(Credit.Role.FEATURED, ()))
    song.artist_name = " feat. ".join(", ".join(map(str, group)) for group in groups if group)
    song.key = name_key(song.title)
    own = search_text(
        song.title,
        zawgyi.read(song.title).alternative,
        song.version,
        song.isrc,
        song.composers,
        song.album.title if song.album else "",
        *song.originals.values(),
    )
    song.search_text = " ".join([own, *(a.search_text for role in cast.values() for a in role)])


def _update(songs: list[Song], fields: tuple[str, ...]) -> None:
    # An upsert, because bulk_update builds a CASE for every cell and is many times slower.
    Song.objects.bulk_create(
        songs, update_conflicts=True, unique_fields=["pk"], update_fields=fields
    )
