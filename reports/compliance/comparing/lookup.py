"""Finds the songs that a log's ISRC, title and artist may stand for."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from rapidfuzz import process
from rapidfuzz.distance import OSA

from reports.compliance.comparing.spelling import (
    ONE_TYPO_FROM,
    Name,
    Title,
    read_artists,
    read_title,
    spellings,
)

CUT_OFF_FROM = 16  # letters; some playout systems shorten long titles
_DASH = re.compile(r"\s[-–—]\s")
_NOBODY = frozenset({"unknown", "unknownartist", "various", "variousartists", "va", "na", "-"})


class Registered(NamedTuple):
    id: int
    isrc: str
    title: str
    version: str
    artists: Sequence[str]  # the credit, and any other names of those in it


class Candidates(NamedTuple):
    possible: list[int]  # a play of any of these at the logged time bears the entry out
    certain: list[int]  # the entry is one of these, so that their absence means something


class _Song(NamedTuple):
    id: int
    isrc: str
    title: Title
    has_artist: bool


class SongLookup:
    """Titles are folded only when asked for: a log names few of a large catalogue's artists."""

    def __init__(self, songs: Iterable[Registered], merged_into: Mapping[int, int]) -> None:
        self._merged_into = merged_into
        self._songs = list(songs)
        self._by_isrc = {song.isrc: song.id for song in self._songs if song.isrc}
        by_credit = defaultdict(list)
        for song in self._songs:
            for credit in song.artists:
                by_credit[credit].append(song)
        self._anonymous = _by_title(by_credit.get("", ()))
        self._by_artist: dict[Name, list[Registered]] = defaultdict(list)
        for credit, theirs in by_credit.items():
            for artist in read_artists(credit):
                self._by_artist[artist] += theirs
        self._artists = list(self._by_artist)
        self._artist_keys = [artist.key for artist in self._artists]
        self._folded: dict[Name, list[_Song]] = {}

    @cached_property
    def _everyone(self) -> dict[str, list[_Song]]:
        return _by_title(self._songs)

    def _songs_of(self, artist: Name) -> list[_Song]:
        if artist not in self._folded:
            self._folded[artist] = list(map(_fold, self._by_artist[artist]))
        return self._folded[artist]

    def find(self, isrc: str, title: str, artist: str) -> Candidates:
        """A registered ISRC settles it. An unknown one may still be a song that has none."""
        if isrc and isrc in self._by_isrc:
            only = self._current([self._by_isrc[isrc]])
            return Candidates(only, only)
        for title_text, artist_text in _readings(title, artist):
            wanted = read_title(title_text)
            credited = [name for name in read_artists(artist_text) if name.key not in _NOBODY]
            same, akin = self._songs_like(wanted, self._known_artists(credited), bool(credited))
            if same or akin:
                exact = [song for song in same if song.title.version == wanted.version]
                is_unique = len({song.id for song in exact}) == 1
                sure = [song for song in exact if credited or not song.has_artist or is_unique]
                return Candidates(
                    self._current(song.id for song in same or akin),
                    self._current(song.id for song in sure if not (isrc and song.isrc)),
                )
        return Candidates([], [])

    def _known_artists(self, credited: Iterable[Name]) -> set[Name]:
        known = set()
        for name in credited:
            if name in self._by_artist:
                known.add(name)
                continue
            typos = 2 if len(name.key) >= ONE_TYPO_FROM else 0
            near = process.extract(
                name.key, self._artist_keys, scorer=OSA.distance, score_cutoff=typos
            )
            known |= {self._artists[at] for *_, at in near if name.resembles(self._artists[at])}
        return known

    def _songs_like(
        self, wanted: Title, artists: set[Name], credited: bool
    ) -> tuple[list[_Song], list[_Song]]:
        """Songs of this title, and those that only share its beginning."""
        keys = {wanted.name.key, wanted.bare.key}
        theirs = [song for artist in artists for song in self._songs_of(artist)]
        by_title = self._anonymous if credited else self._everyone
        titled = [song for key in keys for song in by_title.get(key, ())]
        titled += [s for s in theirs if s.title.name.key in keys or s.title.bare.key in keys]
        if same := [song for song in titled if song.title.name.key == wanted.name.key]:
            return same, []
        # "Part 1" and "Part 2" in brackets are two songs; a subtitle on one side only may be one.
        akin = [s for s in titled if wanted.name == wanted.bare or s.title.name == s.title.bare]
        if len(wanted.name.key) >= CUT_OFF_FROM:
            akin += [song for song in theirs if song.title.name.key.startswith(wanted.name.key)]
        return [song for song in theirs if wanted.name.resembles(song.title.name)], akin

    def _current(self, ids: Iterable[int]) -> list[int]:
        return sorted({self._merged_into.get(each, each) for each in ids})


def _fold(song: Registered) -> _Song:
    return _Song(song.id, song.isrc, read_title(song.title, song.version), any(song.artists))


def _by_title(songs: Iterable[Registered]) -> dict[str, list[_Song]]:
    titled = defaultdict(list)
    for song in map(_fold, songs):
        for key in {song.title.name.key, song.title.bare.key}:
            titled[key].append(song)
    return titled


def _readings(title: str, artist: str) -> Iterator[tuple[str, str]]:
    """As logged, then the other way round. Without an artist, the title may hold both."""
    for title_text in spellings(title) if title else ():
        for artist_text in spellings(artist):
            if artist_text:
                yield from ((title_text, artist_text), (artist_text, title_text))
                continue
            if len(halves := _DASH.split(title_text, maxsplit=1)) == 2:
                yield from ((halves[1], halves[0]), (halves[0], halves[1]))
            yield title_text, ""
