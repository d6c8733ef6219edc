"""Finds the songs that a log's ISRC, title and artist may stand for."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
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
    artists: frozenset[Name]


class SongLookup:
    def __init__(self, songs: Iterable[Registered], merged_into: Mapping[int, int]) -> None:
        self._merged_into = merged_into
        self._by_isrc: dict[str, int] = {}
        self._by_title: dict[str, list[_Song]] = defaultdict(list)
        self._by_artist: dict[Name, list[_Song]] = defaultdict(list)
        for each in songs:
            artists = frozenset[Name]().union(*map(read_artists, each.artists))
            song = _Song(each.id, each.isrc, read_title(each.title, each.version), artists)
            self._by_isrc[song.isrc] = song.id
            for key in {song.title.name.key, song.title.bare.key}:
                self._by_title[key].append(song)
            for artist in artists:
                self._by_artist[artist].append(song)
        self._artists = list(self._by_artist)
        self._artist_keys = [artist.key for artist in self._artists]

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
                sure = [song for song in exact if credited or not song.artists or len(exact) == 1]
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
        titled = [
            song
            for key in {wanted.name.key, wanted.bare.key}
            for song in self._by_title.get(key, ())
            if not credited or not song.artists or song.artists & artists
        ]
        if same := [song for song in titled if song.title.name.key == wanted.name.key]:
            return same, []
        theirs = [song for artist in artists for song in self._by_artist[artist]]
        # "Part 1" and "Part 2" in brackets are two songs; a subtitle on one side only may be one.
        akin = [s for s in titled if wanted.name == wanted.bare or s.title.name == s.title.bare]
        if len(wanted.name.key) >= CUT_OFF_FROM:
            akin += [song for song in theirs if song.title.name.key.startswith(wanted.name.key)]
        return [song for song in theirs if wanted.name.resembles(song.title.name)], akin

    def _current(self, ids: Iterable[int]) -> list[int]:
        return sorted({self._merged_into.get(each, each) for each in ids})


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
