"""A song as flat values: what sheets, tags, DDEX, forms and exports all speak."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

from django.utils.translation import gettext as _

from catalog.batches import fetch_in
from catalog.models import Credit, Song
from catalog.models.named import MAX_NAME_LENGTH
from catalog.models.songs import MAX_TITLE_LENGTH
from catalog.text.credits import NAME_SEPARATOR, split_featured, split_names
from catalog.text.folding import tidy
from catalog.text.identifiers import parse_isrc, parse_iswc, parse_upc
from catalog.text.places import parse_country, parse_language

Values: TypeAlias = dict[str, Any]

CREDIT_FIELDS = tuple(Credit.Role.values)  # names, joined by NAME_SEPARATOR
ALBUM_FIELDS = ("album", "album_artist", "upc", "release_date")
TEXT_FIELDS = ("title", "version", "producer", "studio", "engineer", "composers", "genre")
OWN_FIELDS = (*TEXT_FIELDS, "isrc", "kind", "iswc", "language", "country", "duration_s")
MAX_CREDITS = 100


def _text(max_length: int) -> Callable[[str], str]:
    def parse(text: str) -> str:
        text = tidy(text)
        if len(text) > max_length:
            raise ValueError(_("is longer than %(limit)d characters") % {"limit": max_length})
        return text

    return parse


parse_name = _text(MAX_NAME_LENGTH)


def parse_names(text: str) -> str:
    names = split_names(text)
    if len(names) > MAX_CREDITS:
        raise ValueError(_("has more than %(limit)d names") % {"limit": MAX_CREDITS})
    return NAME_SEPARATOR.join(map(parse_name, names))


PARSERS: dict[str, Callable[[str], str]] = {
    **{name: _text(getattr(Song, name).field.max_length) for name in TEXT_FIELDS},
    **dict.fromkeys(CREDIT_FIELDS, parse_names),
    "album": _text(MAX_TITLE_LENGTH),
    "album_artist": parse_names,
    "label": parse_name,
    "isrc": parse_isrc,
    "iswc": parse_iswc,
    "upc": parse_upc,
    "language": parse_language,
    "country": parse_country,
}


def separate_featured(values: Values) -> Values:
    """Move the guests of an artist given as “A feat. B” to their own field."""
    artist, featured = split_featured(values.get("artist", ""))
    if not featured:
        return values
    guests = split_names(f"{featured};{values.get('featured', '')}")
    return values | {"artist": artist.strip(), "featured": NAME_SEPARATOR.join(guests)}


def describe_songs(songs: Iterable[Song]) -> dict[int, Values]:
    """The values of each song, by id. Select `label` and `album` with the songs."""
    by_id = {song.pk: song for song in songs}
    names: dict[tuple[int, str], list[str]] = defaultdict(list)
    credits = Credit.objects.values_list("song", "role", "artist__name")
    for song_id, role, name in fetch_in(credits, "song", by_id):
        names[song_id, role].append(name)
    return {
        pk: {
            **{name: getattr(song, name) for name in OWN_FIELDS},
            **{role: NAME_SEPARATOR.join(names.get((pk, role), ())) for role in CREDIT_FIELDS},
            "label": song.label.name if song.label else "",
            "album": song.album.title if song.album else "",
            "album_artist": song.album.artist_name if song.album else "",
            "upc": song.album.upc if song.album else "",
            "release_date": song.album.released_on if song.album else None,
        }
        for pk, song in by_id.items()
    }


def describe_song(song: Song) -> Values:
    return describe_songs([song])[song.pk]
