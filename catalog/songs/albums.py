"""Put songs on albums, and create, correct and remove albums as their songs say."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence

from django.db.models import Exists, OuterRef
from django.utils.translation import gettext as _

from catalog.batches import fetch_in
from catalog.models import Album, Artist, Credit, Label, Song
from catalog.names import find_named, identity_keys, stored_key
from catalog.songs.album_choice import Candidate, Fit, Wish
from catalog.songs.fields import ALBUM_FIELDS, Values
from catalog.text import zawgyi
from catalog.text.credits import split_names
from portal import audit
from portal.models import User

_LEAD_ROLES = (Credit.Role.MAIN.value, Credit.Role.BAND.value)

Edits = Sequence[tuple[Song, Values]]


class AlbumPlan:
    """Where the edits put their songs. Nothing is written until `apply`.

    `loose` are the places of those edits that will be written one at a time, after the others.
    """

    def __init__(self, edits: Edits, loose: Collection[int] = ()) -> None:
        self._wishes = _wishes(edits, loose)
        self._by_title: dict[tuple[object, str], list[Candidate]] = defaultdict(list)
        self._by_upc: dict[tuple[object, str], Candidate] = {}
        self._stored = _stored_candidates(self._wishes.values())
        for candidate in self._stored.values():
            self._shelve(candidate, candidate.album.label_id)
        self._dating: dict[object, set[str]] = defaultdict(set)
        for wish in self._wishes.values():
            self._dating[wish.label, wish.key, wish.released_on] |= wish.leads
        self.doubts: dict[int, str] = {}  # by the edit's place
        self._doubted: set[Candidate] = set()
        places = sorted(self._wishes, key=lambda place: _surest_first(self._wishes[place]))
        self._chosen = {place: self._choose(place) for place in places}
        for candidate in self._candidates():
            self._keep_if_renamed(candidate)

    def album_at(self, place: int) -> Album | None:
        return candidate.album if (candidate := self._chosen.get(place)) else None

    def apply(self) -> list[int]:
        """Save the albums, and give each song its own. Returns the ids of albums to tidy away."""
        changed = [candidate.album for candidate in self._candidates() if candidate.is_changed]
        stored = [album for album in changed if album.pk]
        Album.objects.bulk_create([album for album in changed if not album.pk])
        for album in stored:
            album.save()
        left = []
        for place, wish in self._wishes.items():
            old, new = wish.song.album, self.album_at(place)
            # An album with facts of its own waits, in case its songs left it by mistake.
            if old and old != new and (old.key == wish.key or not (old.upc or old.released_on)):
                left.append(old.pk)
            wish.song.album = new
        return left

    def _candidates(self) -> list[Candidate]:
        return list(dict.fromkeys(filter(None, map(self._chosen.get, self._wishes))))

    def _choose(self, place: int) -> Candidate | None:
        wish = self._wishes[place]
        chosen = self._by_upc.get((wish.label, wish.upc.zfill(13))) if wish.upc else None
        if not chosen and not wish.title:
            return None
        doubt = ""
        if not chosen:
            chosen, doubt = self._by_description(wish)
        earlier = chosen.album.released_on if chosen.wishes else None
        if earlier and wish.released_on and earlier != wish.released_on:
            doubt = _("“%(album)s” is given two release dates, and keeps the last")
        self._grant(wish, chosen)
        if doubt and chosen not in self._doubted:
            self._doubted.add(chosen)
            self.doubts[place] = doubt % {"album": chosen.album}
        return chosen

    def _by_description(self, wish: Wish) -> tuple[Candidate, str]:
        """Also gives what is doubtful about the choice, with room for the album's title."""
        dating = self._dating[wish.label, wish.key, wish.released_on]
        fits = {each: each.fit(wish, dating) for each in self._by_title[wish.label, wish.key]}
        fit = max(fits.values(), default=Fit.NONE)
        if fit is Fit.NONE:
            doubt = _(
                "this is another album than the label's other “%(album)s”. "
                "If they are one, give them one album_artist or UPC, or merge them"
            )
            is_doubtful = fits and not (wish.upc or wish.album_artists)
            return Candidate(Album()), doubt if is_doubtful else ""
        doubt = _(
            "“%(album)s” becomes one album of several artists. "
            "If they are different albums, give each its album_artist, UPC or release date"
        )
        return max(fits, key=fits.__getitem__), doubt if fit is Fit.SAME_DELIVERY else ""

    def _grant(self, wish: Wish, candidate: Candidate) -> None:
        album = candidate.album
        before = _facts(album)
        if wish.title and wish.key != album.key:
            album.title, album.original_title = wish.title, wish.song.originals.get("album", "")
        if wish.album_artist is not None and wish.album_artists != candidate.album_artists:
            album.artist_name, candidate.album_artists = wish.album_artist, wish.album_artists
        album.upc = album.upc or wish.upc
        album.released_on = wish.released_on or album.released_on
        candidate.wishes.append(wish)
        candidate.add_cast(wish.leads)
        if before != _facts(album):
            album.label_id = wish.label if isinstance(wish.label, int) else None
            album.derive_keys()
            candidate.is_changed = True
            self._shelve(candidate, wish.label)

    def _keep_if_renamed(self, new: Candidate) -> None:
        """A new album with all the songs of a stored one, and no other's, is that one corrected."""
        movers = [wish.song.album_id for wish in new.wishes if wish.song.album_id]
        if new.album.pk or len(set(movers)) != 1:
            return
        old = self._stored[movers[0]]
        if old.wishes or old.stored_songs != len(movers):
            return
        album = new.album
        album.pk, album._state.adding = old.album.pk, False
        album.artist_name = album.artist_name or old.album.artist_name
        album.released_on = album.released_on or old.album.released_on
        if album.label_id == old.album.label_id:
            album.upc = album.upc or old.album.upc

    def _shelve(self, candidate: Candidate, label: object) -> None:
        album = candidate.album
        if candidate not in self._by_title[label, album.key]:
            self._by_title[label, album.key].append(candidate)
        if album.upc:
            self._by_upc[label, album.upc.zfill(13)] = candidate


def remove_empty_albums(actor: User | None, album_ids: Iterable[int | None]) -> int:
    """Of these albums, those that have no song but merged ones. Returns how many."""
    in_use = Song.objects.current().filter(album=OuterRef("pk"))
    empty = list(fetch_in(Album.objects.filter(~Exists(in_use)), "pk", album_ids))
    for album in empty:
        audit.record(actor, "album.delete", album, upc=album.upc, released_on=album.released_on)
        album.delete()
    return len(empty)


def _facts(album: Album) -> tuple[object, ...]:
    return album.title, album.artist_name, album.upc, album.released_on


def _surest_first(wish: Wish) -> tuple[int, bool, bool, bool]:
    """A sheet may give an album's facts on one row alone, and that need not be its first."""
    return wish.delivery, not wish.upc, not wish.album_artists, not wish.released_on


def _wishes(edits: Edits, loose: Collection[int]) -> dict[int, Wish]:
    """By the edit's place, for those that concern an album."""
    wanted = {
        place: (song, values | _present_album(song, values))
        for place, (song, values) in enumerate(edits)
        if values.keys() & ALBUM_FIELDS or (song.album and "label" in values)
    }
    every_value = [values for _song, values in wanted.values()]
    labels = find_named(Label, filter(None, (values.get("label") for values in every_value)))
    lists = {
        values.get(name, "") for values in every_value for name in (*_LEAD_ROLES, "album_artist")
    }
    artists = _artists_of(lists)
    credited: dict[tuple[int, str], set[str]] = defaultdict(set)
    credits = Credit.objects.values_list("song", "role", "artist__key")
    for song_id, role, key in fetch_in(credits, "song", (song.pk for song, _v in wanted.values())):
        credited[song_id, role].add(key)

    def label_of(song: Song, values: Values) -> int | str | None:
        if not (name := values.get("label")):
            return None if "label" in values else song.label_id
        return labels[name].pk if name in labels else stored_key(name)

    def leads_of(song: Song, values: Values) -> Iterator[str]:
        for role in _LEAD_ROLES:
            yield from (
                artists[values[role]] if role in values else credited.get((song.pk, role), ())
            )

    return {
        place: Wish(
            song=song,
            label=label_of(song, values),
            title=zawgyi.read(values.get("album", "")).text,
            key=stored_key(values.get("album", "")),
            upc=values.get("upc", ""),
            released_on=values.get("release_date"),
            album_artist=values.get("album_artist") and zawgyi.read(values["album_artist"]).text,
            album_artists=artists[values.get("album_artist", "")],
            leads=frozenset(leads_of(song, values)),
            delivery=place + 1 if place in loose else 0,
        )
        for place, (song, values) in wanted.items()
    }


def _present_album(song: Song, values: Values) -> Values:
    """What the values leave unsaid of the song's album, if the song is to stay on it."""
    if not song.album or "album" in values:
        return {}
    album = song.album
    present = {"album": album.title, "upc": album.upc, "album_artist": album.artist_name}
    return {name: value for name, value in present.items() if value and name not in values}


def _artists_of(lists: Iterable[str]) -> dict[str, frozenset[str]]:
    """For each list of names, the keys of its artists."""
    names = {text: split_names(text) for text in lists}
    keys = identity_keys(Artist, (name for each in names.values() for name in each))
    return {text: frozenset(map(keys.__getitem__, each)) for text, each in names.items()}


def _stored_candidates(wishes: Collection[Wish]) -> dict[int, Candidate]:
    """By id: the albums that the wishes could mean, and those that their songs are on."""
    upcs = [wish.upc.zfill(13) for wish in wishes if wish.upc]
    found = [
        *fetch_in(Album.objects.all(), "key", (wish.key for wish in wishes if wish.title)),
        *fetch_in(Album.objects.all(), "upc", upcs + [upc.removeprefix("0") for upc in upcs]),
        *fetch_in(Album.objects.all(), "pk", (wish.song.album_id for wish in wishes)),
    ]
    artists = _artists_of(album.artist_name for album in found)
    candidates = {album.pk: Candidate(album, artists[album.artist_name]) for album in found}
    casts: dict[tuple[int, int], set[str]] = {}
    rows = Song.objects.current().values_list(
        "album", "pk", "credits__role", "credits__artist__key"
    )
    for album_id, song_id, role, key in fetch_in(rows, "album", candidates):
        casts.setdefault((album_id, song_id), set()).update([key] if role in _LEAD_ROLES else [])
    for (album_id, _song_id), leads in casts.items():
        candidates[album_id].add_cast(frozenset(leads))
        candidates[album_id].stored_songs += 1
    return candidates
