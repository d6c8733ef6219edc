"""Which of a label's albums of one title a song belongs on, when no UPC says so.

"Greatest Hits" by two artists is two albums, but a compilation by twenty is one.
"""

import enum
from dataclasses import dataclass, field
from datetime import date

from catalog.models import Album, Song

Artists = frozenset[str]  # by their keys


@dataclass(eq=False, slots=True)
class Wish:
    """What is said of one song's album."""

    song: Song
    label: int | str | None  # its id, or the key of one that is yet to be created
    title: str
    key: str
    upc: str
    released_on: date | None
    album_artist: str | None  # None: not mentioned
    album_artists: Artists
    leads: Artists  # the song's main artists and band
    delivery: int  # the same for songs that are described together


class Fit(enum.IntEnum):
    NONE = enum.auto()
    SAME_DELIVERY = enum.auto()  # other artists, and nothing else to go by
    UNCONTRADICTED = enum.auto()
    SAME_DATE = enum.auto()
    SAME_ARTIST = enum.auto()
    PRESENT = enum.auto()
    SAME_ALBUM_ARTIST = enum.auto()


@dataclass(eq=False, slots=True)
class Candidate:
    """An album, stored or planned, with who is on it."""

    album: Album
    album_artists: Artists = frozenset()
    casts: set[Artists] = field(default_factory=set)  # the leads of its songs
    leads: set[str] = field(default_factory=set)
    stored_songs: int = 0
    wishes: list[Wish] = field(default_factory=list)  # those that are granted on it
    is_changed: bool = False

    def add_cast(self, leads: Artists) -> None:
        if leads:
            self.casts.add(leads)
            self.leads |= leads

    def fit(self, wish: Wish, dating: set[str]) -> Fit:
        """`dating` are the artists of all the songs that give this title the wish's date."""
        album = self.album
        if wish.upc and album.upc:
            return Fit.NONE
        if wish.album_artists and self.album_artists:
            return Fit.SAME_ALBUM_ARTIST if wish.album_artists == self.album_artists else Fit.NONE
        both_dated = wish.released_on and album.released_on
        is_redated = both_dated and wish.released_on != album.released_on
        # The date may be right for the other artists' songs, so it is not theirs to lose.
        has_others = is_redated and dating and any(map(dating.isdisjoint, self.casts))
        if has_others and not self.album_artists:
            return Fit.NONE
        if album.pk and wish.song.album_id == album.pk:
            return Fit.PRESENT
        if not (wish.album_artists or wish.leads).isdisjoint(self.leads | self.album_artists):
            return Fit.SAME_ARTIST
        if not self.leads or not (wish.leads or wish.album_artists):
            return Fit.UNCONTRADICTED
        if is_redated or wish.album_artists:
            return Fit.NONE
        if both_dated:
            return Fit.SAME_DATE
        if self._is_compilation():
            return Fit.UNCONTRADICTED
        is_named = self.wishes and self.wishes[-1].delivery == wish.delivery
        return Fit.SAME_DELIVERY if is_named and not self.album_artists else Fit.NONE

    def _is_compilation(self) -> bool:
        if self.album_artists:
            return self.album_artists.isdisjoint(self.leads)
        return not frozenset.intersection(*self.casts)
