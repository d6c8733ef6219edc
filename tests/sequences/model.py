"""What the manual promises, worked out from what was broadcast. It uses nothing of the product.

It knows which part of which slot each play tells of, so it never compares times to find an airing.
"""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from itertools import count
from typing import NamedTuple

from tests.sequences.shows import SHOWS, SILENCE, TUNES

# With their stations and their delays in seconds.
CHANNELS = {"FM": ("North", 0), "Web": ("North", 25), "DAB": ("North", 3), "South": ("South", 0)}
# Local times. The last song of the second slot reaches the web stream in February.
SLOTS = ("2025-01-10T08:00:10", "2025-01-31T23:58:50", "2025-02-10T08:00:10")


class Airing(NamedTuple):
    station: str
    slot: str
    part: int
    song: str


class Verdict(NamedTuple):
    number: int
    status: str


@dataclass(eq=False)
class Recording:
    show: str
    channel: str
    slot: str
    is_confirmed: bool = False
    waiting: dict = field(default_factory=dict)  # by part: its plays that count nowhere just now


@dataclass(eq=False)
class Play:
    channel: str
    slot: str
    part: int
    song: str
    seconds: int
    recording: Recording | None = None  # unless it was entered by hand
    verdicts: list = field(default_factory=list)
    mark: bool | None = None

    @property
    def airing(self):
        return Airing(CHANNELS[self.channel][0], self.slot, self.part, self.song)

    @property
    def tune(self):
        return self.recording and SHOWS[self.recording.show][self.part].tune

    def shelve(self):
        shelved = self.recording.waiting.setdefault(self.part, replace(self))
        shelved.verdicts = list(self.verdicts or shelved.verdicts)
        shelved.mark = shelved.mark if self.mark is None else self.mark


class Model:
    def __init__(self):
        self.recordings, self.heard, self.entered = [], [], []
        self.songs = list(TUNES)
        self.song_of = {tune: tune for tune in TUNES}
        self._removed, self._verdict_numbers = {}, count()

    def airings(self):
        airings = defaultdict(list)
        for play in self.heard + self.entered:
            airings[play.airing].append(play)
        return dict(airings)

    def status(self, airing):
        """And the plays that may lead it."""
        plays = self.airings()[airing]
        if verdict := self.verdict(airing):
            return verdict.status, plays
        sure = [play for play in plays if not self.is_doubtful(play.recording)]
        return ("accepted", sure) if sure else ("review", plays)

    def verdict(self, airing):
        plays = self.airings()[airing]
        return max((each for play in plays for each in play.verdicts), default=None)

    def is_doubtful(self, recording):
        """The channel has its file at another time, and had it there first."""
        if recording is None or recording.is_confirmed:
            return False
        return recording is not self.copies_of(recording)[0]

    def copies_of(self, recording):
        same = (recording.show, recording.channel)
        return [each for each in self.recordings if (each.show, each.channel) == same]

    def at(self, channel, slot):
        """The recordings there, in the order of storing."""
        return [each for each in self.recordings if (each.channel, each.slot) == (channel, slot)]

    def find(self, show, channel, slot):
        return next((each for each in self.at(channel, slot) if each.show == show), None)

    def upload(self, show, channel, slot):
        if not self.find(show, channel, slot):
            waiting = self._removed.pop((show, channel, slot), {})
            self.recordings.append(Recording(show, channel, slot, waiting=waiting))
            self._listen()

    def move(self, recording, channel, slot):
        recording.channel, recording.slot = channel, slot
        self._listen()

    def remove(self, recording):
        for play in self.heard:
            if play.recording is recording:
                play.shelve()
        self.recordings.remove(recording)
        self._listen()
        self._removed[recording.show, recording.channel, recording.slot] = recording.waiting

    def _sources(self):
        """Of each part of a channel's slot: the first recording that is not silent there."""
        sources = {}
        for recording in self.recordings:
            for part, sound in enumerate(SHOWS[recording.show]):
                if sound is not SILENCE:
                    song = self.song_of[sound.tune]
                    place = (recording.channel, recording.slot, part)
                    sources.setdefault(place, Play(*place, song, sound.seconds, recording))
        return sources

    def _listen(self):
        """Decisions stay with a song that is still heard there, else they go with the recording."""
        sources, staying = self._sources(), {}
        for old in self.heard:
            place = (old.channel, old.slot, old.part)
            if place in sources and sources[place].song == old.song:
                staying[place] = old
            else:
                old.shelve()
        for place, new in sources.items():
            if old := staying.get(place) or new.recording.waiting.pop(new.part, None):
                new.verdicts, new.mark = list(old.verdicts), old.mark
        self.heard = list(sources.values())

    def entry(self, channel, slot, part, song):
        wanted = (channel, slot, part, song)
        return next(
            (p for p in self.entered if (p.channel, p.slot, p.part, p.song) == wanted), None
        )

    def judge(self, airing, status):
        verdict = Verdict(next(self._verdict_numbers), status)
        for play in self.airings()[airing]:
            play.verdicts.append(verdict)

    def undo_verdict(self, airing):
        verdict = self.verdict(airing)
        shelves = [*(each.waiting for each in self.recordings), *self._removed.values()]
        for play in self.airings()[airing] + [p for shelf in shelves for p in shelf.values()]:
            play.verdicts = [each for each in play.verdicts if each != verdict]

    def mark(self, airing, background):
        for play in self.airings()[airing]:
            play.mark = background

    def move_master(self, tune, song):
        self.song_of[tune] = song
        for play in self.heard:
            play.song = self.song_of[play.tune]

    def merge(self, source, target):
        self.songs.remove(source)
        for tune in [tune for tune, song in self.song_of.items() if song == source]:
            self.move_master(tune, target)
        for play in [play for play in self.entered if play.song == source]:
            if twin := self.entry(play.channel, play.slot, play.part, target):
                twin.verdicts = twin.verdicts or play.verdicts
                twin.mark = play.mark if twin.mark is None else twin.mark
                self.entered.remove(play)
            play.song = target
