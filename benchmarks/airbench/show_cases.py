"""The shows. Each function lays down one of its show's cases, which are numbered from 0."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.airbench import corpus, studio
from benchmarks.airbench.audio import RATE, decode, encode, levelled, samples, times_s
from benchmarks.airbench.building import Build
from benchmarks.airbench.programme import Programme
from benchmarks.airbench.studio import Note, faded, filtered, melody, sung

CASES = 10  # of each show
SONG_S = 100
SCRIPT_S = 30


class Show(Programme):
    """One broadcast, with the masters that it needs registered."""

    def __init__(self, name: str, tracks: list[Path], build: Build) -> None:
        super().__init__(name, build)
        self.tracks = tracks
        self.scripts = corpus.speech(corpus.ADVERT_SPEECH)
        self.sheet: list[list[str]] = []

    def song(self, case: int) -> np.ndarray:
        excerpt = decode(self.tracks[case], start_s=3, length_s=SONG_S)
        return faded(levelled(excerpt), in_s=0, out_s=2)

    def script(self, number: int, count: int) -> np.ndarray:
        """Words that belong to one advert or jingle, and are said nowhere else."""
        return levelled(self.scripts[number * samples(SCRIPT_S) :][:count])

    def with_singer(self, backing: np.ndarray, notes: list[Note]) -> np.ndarray:
        voice = sung(notes, len(backing), self.rng)
        return levelled(backing + voice * 10 ** (self.rng.uniform(-2, 2) / 20))

    def register(self, suffix: int | str, audio: np.ndarray, kind: str = "music") -> str:
        """Writes a master, and returns its name."""
        master = f"{self.name}-{suffix}"
        path = self.build.out / "masters" / f"{master}.flac"
        encode(levelled(audio, db=-3), path, "-sample_fmt", "s16")
        self.sheet.append([path.name, master, kind])
        return master

    def link(self, length_s: float = 6) -> None:
        self.add(self.talk(samples(length_s)))

    def air(
        self, audio: np.ndarray, master: str, use: str = "feature", at: int | None = None
    ) -> None:
        """Adds audio in which the master is heard. `score_shows` says what each use must give."""
        self.expect(master, use, self.add(audio, at), len(audio))

    def expect(self, master: str, use: str, start: int, count: int) -> None:
        start_s, end_s = start / RATE, (start + count) / RATE
        self.truth.append([self.file_name, master, f"{start_s:.2f}", f"{end_s:.2f}", use])


def sung_songs(show: Show, case: int) -> None:
    """The control: the master itself, with talk over its intro and, in half, over its middle."""
    backing = show.song(case)
    song = show.with_singer(backing, melody(backing, show.rng))
    aired = song.copy()
    intro, middle = slice(samples(10)), slice(samples(40), samples(65))
    for part in [intro, middle] if case % 2 else [intro]:
        aired[part] = 0.4 * aired[part] + show.talk(len(aired[part]))
    show.link()
    show.air(aired, show.register(case, song))


def other_singer(show: Show, case: int) -> None:
    """Someone else sings over the same backing: in half the same tune, in half a new one."""
    backing = show.song(case)
    notes = melody(backing, show.rng)
    master = show.register(case, show.with_singer(backing, notes))
    show.link()
    aired_notes = melody(backing, show.rng) if case % 2 else notes
    show.air(show.with_singer(backing, aired_notes), master, "other")


def karaoke(show: Show, case: int) -> None:
    """The backing airs, and only the sung recording is registered."""
    backing = show.song(case)
    master = show.register(case, show.with_singer(backing, melody(backing, show.rng)))
    show.link()
    show.air(backing, master, "other")


def versions(show: Show, case: int) -> None:
    """Two singers' recordings and their backing are all registered, and one airs."""
    backing = show.song(case)
    notes = melody(backing, show.rng)
    takes = [backing, show.with_singer(backing, notes), show.with_singer(backing, notes)]
    masters = [
        show.register(f"{case}{letter}", take) for letter, take in zip("abc", takes, strict=True)
    ]
    show.link()
    show.air(takes[case % 3], masters[case % 3])


def edits(show: Show, case: int) -> None:
    """An album version and its radio edit are registered. One airs, less its last seconds."""
    album = show.song(case)
    edit = np.concatenate([album[samples(8) : samples(45)], album[samples(65) :]])
    masters = [show.register(f"{case}-album", album), show.register(f"{case}-edit", edit)]
    aired = (album, edit)[case % 2][: -samples(6)]
    show.link()
    show.air(faded(aired, in_s=0, out_s=2), masters[case % 2])


def sampled(show: Show, case: int) -> None:
    """An unregistered track loops two bars of a registered one, under drums and a voice."""
    source, bar = show.song(case), samples(show.rng.uniform(2, 3))
    loop = faded(source[samples(show.rng.uniform(20, 60)) :][: 2 * bar], in_s=0, out_s=0)
    track = levelled(np.tile(loop, 14)) + 0.7 * np.tile(studio.drums(bar, show.rng), 28)
    track[4 * bar :] += show.talk(24 * bar)
    show.link()
    show.air(levelled(track), show.register(case, source), "other")


def beds(show: Show, case: int) -> None:
    """A presenter talks over 30 s of a song, looped three times and 10 to 18 dB down."""
    song = show.song(case)
    show.link()
    bed = levelled(np.tile(song[samples(20) : samples(50)], 3), db=show.rng.uniform(-18, -10))
    show.air(bed + show.talk(len(bed)), show.register(case, song), "background")


def adverts(show: Show, case: int) -> None:
    """A registered advert airs, and a registered song is its bed."""
    song = show.song(case)
    advert = levelled(song[samples(30) : samples(55)], db=-6)
    advert[samples(3) : samples(22)] += show.script(case, samples(19))
    show.link()
    show.expect(show.register(case, song), "background", show.now, len(advert))
    show.air(advert, show.register(f"{case}-advert", advert, "advert"))


def jingles(show: Show, case: int) -> None:
    """A registered 4 s jingle, a tune and a voice, is laid over a registered song."""
    song, count = show.song(case), samples(4)
    notes = [
        Note(0.2 + 0.4 * beat, 0.4, midi_number=int(show.rng.integers(60, 76)), vowel=beat % 5)
        for beat in range(9)
    ]
    jingle = levelled(sung(notes, count, show.rng) + show.script(CASES + case, count))
    show.link()
    start = show.now + samples(show.rng.uniform(2, 60))
    show.air(song, show.register(case, song))
    show.air(jingle, show.register(f"{case}-jingle", jingle, "jingle"), at=start)


def teasers(show: Show, case: int) -> None:
    """Five seconds of the hook, 12 s of talk, and then the song: one play, from its real start."""
    song = show.song(case)
    master = show.register(case, song)
    show.link()
    show.air(faded(song[samples(55) : samples(60)], in_s=0.1, out_s=0.3), master, "excerpt")
    show.link(length_s=12)
    show.air(song, master)


def cassettes(show: Show, case: int) -> None:
    """The station's copy is a worn tape."""
    song = show.song(case)
    show.link()
    show.air(studio.worn_tape(song, show.rng), show.register(case, song))


def dj_mix(show: Show, case: int) -> None:
    """Each record comes in over 20 s of the last, without its bass. Its speed glides within 6%."""
    song, overlap = show.song(case), samples(20)
    seconds = times_s(int(len(song) * 1.1))
    record = studio.played_at(song, np.interp(seconds, (25, 55), show.rng.uniform(0.94, 1.06, 2)))
    record[:overlap] = filtered(record[:overlap], low_hz=250)
    start = max(0, show.now - overlap)
    show.air(faded(record, in_s=3, out_s=3), show.register(case, song), at=start)


def weak_signal(show: Show, case: int) -> None:
    """A distant AM station: a telephone's band, fading in and out of the noise, with a whistle."""
    song = show.song(case)
    seconds = times_s(len(song))
    fading = 0.55 + 0.45 * studio.wave(show.rng.uniform(0.05, 0.2), seconds, show.rng)
    whistle = 0.02 * np.sin(2 * np.pi * 1100 * seconds)
    noise = levelled(show.rng.standard_normal(len(song)), db=-3) + whistle
    received = filtered(song * fading + noise, low_hz=300, high_hz=3400)
    show.link()
    show.air(levelled(received), show.register(case, song))


# The tracks are dealt out in this order, so a new show goes last.
SHOWS: dict[str, Callable[[Show, int], None]] = {
    lay_down.__name__.replace("_", "-"): lay_down
    for lay_down in (
        *(sung_songs, other_singer, karaoke, versions, edits, sampled, beds),
        *(adverts, jingles, teasers, cassettes, dj_mix, weak_signal),
    )
}
