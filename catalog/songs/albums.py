"""Put songs on albums, which are known by UPC or else by title within their label."""

from collections import defaultdict

from catalog.batches import fetch_in
from catalog.models import Album, Song
from catalog.songs.fields import ALBUM_FIELDS, Values
from catalog.text.folding import name_key


def place_on_albums(edits: list[tuple[Song, Values]]) -> None:
    """Set each song's album from its new values, creating and correcting albums."""
    wanted = [
        (song, _album_values(song, values))
        for song, values in edits
        if any(name in values for name in ALBUM_FIELDS) or (song.album and "label" in values)
    ]
    shelf = _Shelf([values for _song, values in wanted])
    albums = [shelf.album_for(song, values) for song, values in wanted]
    shelf.save()
    for (song, _values), album in zip(wanted, albums, strict=True):
        song.album = album


def _album_values(song: Song, values: Values) -> Values:
    """What changed, completed from the present album if the song is to stay on it."""
    given = {name: values[name] for name in ALBUM_FIELDS if name in values}
    if not song.album or "album" in given:
        return given
    return {"album": song.album.title, "upc": song.album.upc} | given


class _Shelf:
    def __init__(self, wanted: list[Values]) -> None:
        keys = (name_key(values.get("album", "")) for values in wanted)
        upcs = [values["upc"].zfill(13) for values in wanted if values.get("upc")]
        spellings = upcs + [upc.removeprefix("0") for upc in upcs]
        albums = Album.objects.all()
        found = [*fetch_in(albums, "key", keys), *fetch_in(albums, "upc", spellings)]
        self._by_title: dict[tuple[int | None, str], list[Album]] = defaultdict(list)
        self._by_upc: dict[tuple[int | None, str], Album] = {}
        self._touched: dict[int, Album] = {}
        for album in {album.pk: album for album in found}.values():
            self._shelve(album)

    def album_for(self, song: Song, values: Values) -> Album | None:
        title, upc = values.get("album", ""), values.get("upc", "")
        album = self._by_upc.get((song.label_id, upc.zfill(13))) if upc else None
        if not album and not title:
            return None
        if not album:
            namesakes = self._by_title[song.label_id, name_key(title)]
            album = next((each for each in namesakes if not (upc and each.upc)), None)
        album = album or Album(label_id=song.label_id)
        before = (album.title, album.upc, album.released_on)
        if title and name_key(title) != album.key:
            album.title, album.original_title = title, song.originals.get("album", "")
        album.upc = album.upc or upc
        album.released_on = values.get("release_date") or album.released_on
        if before != (album.title, album.upc, album.released_on):
            album.derive_keys()
            self._shelve(album)
            self._touched[id(album)] = album
        return album

    def save(self) -> None:
        stored = [album for album in self._touched.values() if album.pk]
        Album.objects.bulk_create([album for album in self._touched.values() if not album.pk])
        for album in stored:
            album.save()

    def _shelve(self, album: Album) -> None:
        self._by_title[album.label_id, album.key].append(album)
        if album.upc:
            self._by_upc[album.label_id, album.upc.zfill(13)] = album
