"""Does an unregistered track that aired three times become one cluster?

usage: python benchmarks/unknown_repeats.py MASTERS SPEECH [TRACKS] [SEED]

MASTERS is a folder of music, and SPEECH one file of talk: 20 minutes will do, and none of it airs
twice. Each of TRACKS (40) airs on three days, on any of three stations: its first 150 s, up to 4%
fast, often faded early, talked over or crossfaded, through FM compression, hiss and MP3. Between
them come registered tracks, tracks that air once, and adverts that tend to keep their neighbours.
Each day also has silence, tones and noise.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections import Counter, defaultdict
from datetime import UTC, datetime, timedelta
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np

from demo.broadcast import speed_up
from demo.instruments import Audio

RATE = 22050
TRACK_S, FADE_S, INTRO_S = 150, 2, 8
DAYS, STATIONS, REGISTERED, ADVERTS, CHANNELS = 3, 3, 3, 6, 32
FIRST_DAY = datetime(2025, 3, 3, 6, tzinfo=UTC)
FM_CHAIN = (
    "highpass=60,equalizer=90:t=o:w=1:g={bass},equalizer=2800:t=o:w=1.5:g={treble},"
    "acompressor=threshold=0.03:ratio={ratio}:attack=5:release=90:makeup=5,alimiter=limit=0.9"
)


class Aired(NamedTuple):
    name: str
    channel: str
    start_s: float  # Unix time
    end_s: float


def decode(path: Path, seconds: float) -> Audio:
    command = ["ffmpeg", "-v", "error", "-i", path, "-t", str(seconds), "-ac", "1"]
    output = subprocess.run(
        [*command, "-ar", str(RATE), "-f", "f32le", "-"], capture_output=True, check=True
    )
    return levelled(np.frombuffer(output.stdout, np.float32))


def levelled(audio: Audio) -> Audio:
    return audio * np.float32(0.1 / audio.std())


class Studio:
    def __init__(self, speech: Path, seed: int) -> None:
        self.rng, self._speech = np.random.default_rng(seed), decode(speech, 7200)
        self.items: list[tuple[str, int, Audio]] = []
        self.now = 0

    def talk(self, seconds: float) -> Audio:
        talk, self._speech = np.split(self._speech, [int(seconds * RATE)])
        if not len(self._speech):
            sys.exit("the speech has run out")
        return talk

    def air(self, audio: Audio, name: str = "") -> None:
        self.items.append((name, self.now, audio))
        self.now += len(audio)

    def play(self, track: Audio, name: str) -> None:
        rng = self.rng
        if self.now and rng.random() < 0.6:
            self.now -= FADE_S * RATE
        else:
            self.air(self.talk(rng.uniform(3, 7)))
        share = rng.uniform(0.65, 1) if rng.random() < 0.5 else 1
        audio = speed_up(track[: int(share * len(track))], rng.uniform(1, 1.04)).copy()
        if rng.random() < 0.4:
            audio[: INTRO_S * RATE] = 0.5 * audio[: INTRO_S * RATE] + self.talk(INTRO_S)
        ramp = np.sqrt(np.linspace(0, 1, FADE_S * RATE, dtype=np.float32))
        audio[: len(ramp)] *= ramp
        audio[-len(ramp) :] *= ramp[::-1]
        self.air(audio, name)

    def dead_air(self) -> None:
        seconds = np.arange(10 * RATE) / RATE
        self.air(np.zeros(10 * RATE, np.float32))
        for tone in (
            np.sin(880 * np.pi * seconds),
            np.sin(2000 * np.pi * seconds) * (seconds % 1 < 0.1),
        ):
            self.air(levelled(tone.astype(np.float32)))
        self.air(levelled(self.rng.standard_normal(10 * RATE, np.float32)))

    def transmit(self, path: Path, station: int) -> list[tuple[str, float, float]]:
        mix = self.rng.standard_normal(self.now, np.float32) * np.float32(0.003)
        for _name, at, audio in self.items:
            mix[at : at + len(audio)] += audio
        chain = FM_CHAIN.format(bass=2 + 2 * station, treble=5 - 2 * station, ratio=4 + 2 * station)
        source = ["ffmpeg", "-v", "error", "-f", "f32le", "-ar", str(RATE), "-i", "-"]
        output = ["-af", chain, "-b:a", "48k", "-compression_level", "7", path]
        subprocess.run([*source, *output], input=mix.tobytes(), check=True)
        truth = [(name, at / RATE, (at + len(a)) / RATE) for name, at, a in self.items if name]
        self.items, self.now = [], 0
        return truth


def broadcast(masters: Path, speech: Path, folder: Path, tracks: int, seed: int) -> list[Aired]:
    from catalog.ingest.run import ingest_paths
    from monitoring.channels.editing import add_channel
    from monitoring.matching.scanning import scan_into_channel

    studio = Studio(speech, seed)
    rng, paths = studio.rng, sorted(masters.iterdir())
    paths = [paths[at] for at in rng.permutation(len(paths))]
    registered, beds = paths[:REGISTERED], paths[REGISTERED:][:ADVERTS]
    others = paths[REGISTERED + ADVERTS :]
    ingest_paths(registered, jobs=1)
    adverts = []
    for bed in beds:
        seconds = int(rng.choice([10, 15, 20, 30]))
        music = decode(bed, 20 + seconds)[-seconds * RATE :]
        adverts.append(0.5 * levelled(music) + studio.talk(seconds))

    shows = defaultdict(list)
    for day in range(DAYS):
        for kind, chosen in (("track", others[:tracks]), ("registered", registered)):
            for path in chosen:
                shows[day, rng.integers(STATIONS)].append((f"{kind} {path.name}", path))
    for path in others[tracks:]:
        shows[rng.integers(DAYS), rng.integers(STATIONS)].append((f"once {path.name}", path))

    channels = [add_channel(None, f"Station {number}") for number in range(STATIONS)]
    aired = []
    for (day, station), show in sorted(shows.items()):
        for position, at in enumerate(rng.permutation(len(show))):
            studio.play(decode(show[at][1], TRACK_S), show[at][0])
            if position % 8 == 2:
                first = rng.integers(ADVERTS)
                for number in (first + np.arange(rng.integers(2, 4))) % ADVERTS:
                    studio.air(adverts[number], f"advert {number}")
                studio.air(studio.talk(3))
        if station == day:
            studio.dead_air()
        path, start = folder / f"{day}-{station}.mp3", FIRST_DAY + timedelta(days=int(day))
        aired += [
            Aired(name, channels[station].name, start.timestamp() + a, start.timestamp() + b)
            for name, a, b in studio.transmit(path, station)
        ]
        scan_into_channel(None, channels[station], path, start)
    return aired


def measure(aired: list[Aired]) -> None:
    from monitoring.models import CaptureJob
    from monitoring.repeats.finding import take_turn
    from monitoring.repeats.models import Repeat

    began = time.process_time()
    take_turn()
    cpu_s = time.process_time() - began
    hours = sum(job.duration_s for job in CaptureJob.objects.all()) / 3600

    held: list[set[Aired]] = []  # the true airings in each cluster
    edges_s, miscounted = [], 0
    for repeat in Repeat.objects.unknown():
        held.append(set())
        for airing in repeat.airings.select_related("channel"):
            start_s, end_s = airing.span[1:]
            for true in aired:
                shared_s = min(end_s, true.end_s) - max(start_s, true.start_s)
                if true.channel == airing.channel.name and shared_s > 5:
                    held[-1].add(true)
                    edges_s += [abs(start_s - true.start_s), abs(end_s - true.end_s)]
        miscounted += repeat.airing_count != len(held[-1])
    names = [{true.name for true in cluster} for cluster in held]
    for kind in ("track", "advert"):
        counts = Counter(true.name for true in aired if true.name.startswith(kind))
        right = [
            name
            for name, count in counts.items()
            if [(len(c), n) for c, n in zip(held, names, strict=True) if name in n]
            == [(count, {name})]
        ]
        print(
            f"{kind}s with one cluster, of all their airings alone: {len(right)} of {len(counts)}"
        )
    print(f"clusters: {len(held)}, of which with a wrong count of airings: {miscounted}")
    print(f"  that merge two items: {sum(len(each) > 1 for each in names)}")
    stray = sum(not any(n.startswith(("track", "advert")) for n in each) for each in names)
    print(f"  of talk, tones, noise, registered music or music that aired once: {stray}")
    print(f"median error of an edge: {median(edges_s):.1f} s")
    print(f"{hours:.1f} hours of air: {cpu_s / hours:.1f} CPU s a channel-hour")
    print(f"cores for {CHANNELS} channels: {CHANNELS * cpu_s / hours / 3600:.3f}")


def open_home(home: str) -> None:
    os.environ.update(AIRTALLY_HOME=home, DJANGO_SETTINGS_MODULE="portal.settings")
    os.environ.pop("DATABASE_URL", None)
    import django

    django.setup()
    from portal.home import opening

    opening.open_home()


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4, 5):
        sys.exit(__doc__)
    count, chosen_seed = map(int, [*sys.argv[3:], *("40", "1")[len(sys.argv) - 3 :]])
    with tempfile.TemporaryDirectory() as scratch:
        open_home(scratch)
        measure(broadcast(Path(sys.argv[1]), Path(sys.argv[2]), Path(scratch), count, chosen_seed))
