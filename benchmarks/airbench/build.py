"""Builds a catalogue in masters/, broadcasts of it in air/, and their true plays in truth.csv."""

import shutil
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.airbench import corpus
from benchmarks.airbench.audio import RATE, decode, levelled, times_s
from benchmarks.airbench.building import Build, build_from_arguments
from benchmarks.airbench.conditions import CONDITIONS, Condition
from benchmarks.airbench.programme import Programme, shuffled

TRACKS_PER_STRANGER = 4  # so a quarter of them stay unregistered
# A track's first and last seconds are often silence, which no one could match.
UNAIRED_START_S, UNAIRED_END_S = 2, 8
# On a station that crossfades: the songs that follow with no link, and the intros under talk.
SEGUE_SHARE = 0.6
TALKED_OVER_SHARE, TALK_OVER_S = 0.4, 8


class Catalogue(NamedTuple):
    lengths_s: dict[Path, float]  # of every track
    masters: dict[Path, str]  # the registered tracks, with their names in masters/


def warp_filter(tempo: float, pitch: float) -> str:
    if tempo == pitch:
        return f"asetrate={round(RATE * tempo)},aresample={RATE}"
    return f"rubberband=tempo={tempo}:pitch={pitch}"


class Broadcast(Programme):
    """One condition's programme."""

    def __init__(self, condition: Condition, build: Build) -> None:
        super().__init__(condition.name, build)
        self.condition = condition
        self.crossfade = int(condition.crossfade_s * RATE)

    def link(self) -> None:
        """A presenter's link or, on a station that crossfades, often a segue."""
        if self.crossfade and self.now and self.rng.random() < SEGUE_SHARE:
            self.now -= self.crossfade
        else:
            self.add(self.talk(int(self.rng.uniform(4, 9) * RATE)))

    def play(self, path: Path, track_s: float, master: str | None) -> None:
        condition = self.condition
        speed = 1 + self.rng.uniform(0, condition.speed_up)
        tempo, pitch = condition.tempo * speed, condition.pitch * speed
        room_s = track_s - (UNAIRED_START_S + UNAIRED_END_S) - condition.cut_s
        excerpt_s = min(self.rng.uniform(*condition.length_s) * tempo, room_s)
        start_s = self.rng.uniform(0, room_s - excerpt_s) + UNAIRED_START_S
        audio = decode(path, start_s, excerpt_s + condition.cut_s, warp_filter(tempo, pitch))
        if condition.cut_s:
            half = int(excerpt_s / 2 * RATE)
            audio = np.concatenate([audio[:half], audio[half + condition.cut_s * RATE :]])
        audio = self.presented(levelled(audio))
        for _ in range(condition.airings):
            start = self.add(audio)
            if master:
                figures = (start / RATE, self.now / RATE, start_s, tempo, pitch)
                self.truth.append([self.file_name, master, *(f"{each:.3f}" for each in figures)])

    def presented(self, audio: np.ndarray) -> np.ndarray:
        """The music with the condition's talk and fades."""
        if self.condition.music_over_speech_db is not None:
            audio = levelled(audio, self.condition.music_over_speech_db) + self.talk(len(audio))
        if self.crossfade:
            if self.rng.random() < TALKED_OVER_SHARE:
                intro = TALK_OVER_S * RATE
                audio[:intro] = 0.5 * audio[:intro] + self.talk(intro)
            ramp = np.sqrt(np.linspace(0, 1, self.crossfade, dtype=np.float32))
            audio[: self.crossfade] *= ramp
            audio[-self.crossfade :] *= ramp[::-1]
        return audio

    def air_without_music(self) -> None:
        """Silence, hum, test tones, noise and ten minutes of talk."""
        self.add(np.zeros(60 * RATE, np.float32))
        for hertz in (50, 440, 1000):
            self.add(levelled(np.sin(2 * np.pi * hertz * times_s(30 * RATE)).astype(np.float32)))
        self.add(levelled(self.rng.standard_normal(60 * RATE, np.float32)))
        self.add(self.talk(600 * RATE))


def record(condition: Condition, catalogue: Catalogue, build: Build) -> list[list[str]]:
    """Writes one broadcast, and returns its rows of the truth."""
    broadcast = Broadcast(condition, build)
    strangers = [path for path in catalogue.lengths_s if path not in catalogue.masters]
    chosen = [
        *shuffled(catalogue.masters, broadcast.rng)[: condition.masters],
        *shuffled(strangers, broadcast.rng)[: condition.strangers],
    ]
    for path in shuffled(chosen, broadcast.rng):
        broadcast.link()
        broadcast.play(path, catalogue.lengths_s[path], catalogue.masters.get(path))
    broadcast.add(broadcast.talk(5 * RATE))
    if not condition.masters:
        broadcast.air_without_music()
    # MP3 allows 8 kbit/s only at its low sample rates.
    rate, channels = ("8000", "1") if condition.kbps == 8 else ("44100", "2")
    broadcast.write(
        -condition.music_over_noise_db,
        *("-af", condition.chain, "-ar", rate, "-ac", channels),
        *("-b:a", f"{condition.kbps}k", "-compression_level", "7"),
    )
    return broadcast.truth


def choose_catalogue(build: Build) -> Catalogue:
    lengths_s = corpus.tracks(build.music)
    if not lengths_s:
        sys.exit(
            f"These packages have no Ogg or Opus music of {corpus.SHORTEST_TRACK_S} s or more."
        )
    tracks = shuffled(lengths_s, np.random.default_rng(build.seed))
    registered = tracks[len(tracks) // TRACKS_PER_STRANGER :]
    masters = {path: f"m{number:03d}{path.suffix}" for number, path in enumerate(registered)}
    return Catalogue(lengths_s, masters)


def main() -> None:
    build = build_from_arguments(__doc__, corpus.MUSIC, [each.name for each in CONDITIONS])
    catalogue = choose_catalogue(build)
    build.make_folders()
    for path, name in catalogue.masters.items():
        shutil.copyfile(path, build.out / "masters" / name)
    chosen = [condition for condition in CONDITIONS if condition.name in build.only]
    with ProcessPoolExecutor() as pool:
        truths = list(pool.map(partial(record, catalogue=catalogue, build=build), chosen))
    header = ("recording", "master", "start", "end", "master_start", "tempo", "pitch")
    build.write_table("truth.csv", header, chain(*truths))
    masters, tracks = len(catalogue.masters), len(catalogue.lengths_s)
    print(f"{masters} masters, {tracks - masters} unregistered tracks, {len(chosen)} broadcasts")


if __name__ == "__main__":
    main()
