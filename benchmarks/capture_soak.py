"""Many live channels on one `airtally serve`: its processor time, memory and backlog.

usage: python -m benchmarks.capture_soak [--minutes 30] [--channels 32] [--music MASTERS RECORDING]

A real Icecast relays a show, from a different point on each mount: three in four as 128 kbit/s
stereo MP3, the rest as AAC. All that `serve` starts is counted; Icecast and its feed are not.
"""

import argparse
import os
import statistics
import tempfile
import time
from collections import Counter
from copy import copy
from pathlib import Path
from typing import NamedTuple

import numpy as np

from demo.audio_files import write_audio
from demo.broadcast import presenter
from demo.music import compose
from tests.installation import Installation, wait_for
from tests.monitoring.capture.encoded import CODECS, ffmpeg
from tests.monitoring.capture.rig import Rig, descendants
from tests.monitoring.capture.servers import Air, Icecast, icecast

SHOW_S = 1200
SAMPLE_S = 2
WARM_UP_S = 45
KINDS = {"mp3": "audio/mpeg", "aac": "audio/aac"}
ROLES = {"capture.reader": "readers", "capture": "supervisor", "live": "live workers"}


class Sample(NamedTuple):
    at_s: float
    cpu_s: Counter[str]
    pss_mb: float  # shared pages are divided among the processes that share them
    rss_mb: float
    backlog_s: float


def measure(rig: Rig, pid: int) -> Sample:
    cpu_s: Counter[str] = Counter()
    memory_kb: Counter[str] = Counter()
    for process in (Path(f"/proc/{member}") for member in [pid, *descendants(pid)]):
        try:
            last_argument = (process / "cmdline").read_text().rstrip("\0").rpartition("\0")[2]
            ticks = (process / "stat").read_text().rpartition(")")[2].split()[11:15]
            lines = (process / "smaps_rollup").read_text().splitlines()[1:]
        except OSError:
            continue
        role = ROLES.get(last_argument.removeprefix("monitoring."), "the rest")
        cpu_s[role] += sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")
        memory_kb.update({line.split()[0]: int(line.split()[1]) for line in lines})
    ((backlog_s,),) = rig.sql("SELECT TOTAL(duration_s) FROM monitoring_segment WHERE stage = 0")
    return Sample(time.time(), cpu_s, memory_kb["Pss:"] / 1024, memory_kb["Rss:"] / 1024, backlog_s)


def describe(samples: list[Sample], channels: int) -> str:
    first, last = samples[0], samples[-1]
    cores = {role: s / (last.at_s - first.at_s) for role, s in (last.cpu_s - first.cpu_s).items()}
    backlogs_s = [sample.backlog_s / channels for sample in samples]
    return (
        f"{sum(cores.values()):.2f} cores ("
        + ", ".join(f"{role} {share:.2f}" for role, share in sorted(cores.items()))
        + f"), PSS {max(sample.pss_mb for sample in samples):.0f} MB"
        + f", RSS {max(sample.rss_mb for sample in samples):.0f} MB"
        + f", backlog a channel {statistics.mean(backlogs_s):.1f} s (at most {max(backlogs_s):.1f})"
    )


def synthetic_show(rig: Rig) -> Path:
    songs = {f"song{seed}": compose(seed, 140) for seed in range(SHOW_S // 150)}
    rig.register(**songs)
    parts = [part for song in songs.values() for part in (presenter(1, 10), song)]
    return write_audio(rig.folder / "show.wav", np.concatenate(parts))


def encode(recording: Path) -> dict[str, bytes]:
    return {
        codec: ffmpeg("-i", recording, "-t", SHOW_S, *CODECS[codec].split(), "-") for codec in KINDS
    }


def broadcast(relay: Icecast, shows: dict[str, bytes], channels: int) -> list[str]:
    """Returns each channel's URL."""
    airs = {codec: Air(data, loop=True) for codec, data in shows.items()}
    urls = []
    for number in range(channels):
        codec = "aac" if number % 4 == 3 else "mp3"
        air = copy(airs[codec])
        air.start_s = time.time() - number * air.duration_s / channels
        urls.append(relay.broadcast(f"/{number}", air, KINDS[codec]))
    return urls


def soak(rig: Rig, recording: Path, channels: int, minutes: float) -> None:
    rig.scan(recording)  # compiles the engine, which a running installation has long since done
    shows = encode(recording)
    with icecast(burst_bytes=65536) as relay, rig.airtally.serving() as server:
        sources = broadcast(relay, shows, channels)
        rig.add_channels({f"Channel {number}": url for number, url in enumerate(sources)})
        listening = "SELECT 1 FROM monitoring_channel WHERE state = 'listening'"
        wait_for(lambda: len(rig.sql(listening)) == channels, "every channel")
        time.sleep(WARM_UP_S)

        samples, reported = [measure(rig, server.process.pid)], 0
        while (elapsed_s := samples[-1].at_s - samples[0].at_s) < minutes * 60:
            time.sleep(SAMPLE_S)
            samples.append(measure(rig, server.process.pid))
            if samples[-1].at_s - samples[reported].at_s >= 60:
                print(f"{elapsed_s / 60:3.0f} min: {describe(samples[reported:], channels)}")
                reported = len(samples) - 1
        ((jobs,),) = rig.sql("SELECT COUNT(*) FROM monitoring_capturejob")
        ((plays,),) = rig.sql("SELECT COUNT(*) FROM monitoring_play")

    third = len(samples) // 3
    print(f"first third: {describe(samples[: third + 1], channels)}")
    print(f"last third:  {describe(samples[-third - 1 :], channels)}")
    print(f"in all:      {describe(samples, channels)}")
    print(f"{channels} channels, {jobs - channels} interruptions, {plays} plays")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=30)
    parser.add_argument("--channels", type=int, default=32)
    parser.add_argument("--music", nargs=2, type=Path, metavar=("MASTERS", "RECORDING"))
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        rig = Rig(Installation(Path(folder, "home")), Path(folder))
        rig.airtally.env["AIRTALLY_LOG_LEVEL"] = "WARNING"
        if options.music:
            rig.airtally("ingest", options.music[0])
        recording = options.music[1] if options.music else synthetic_show(rig)
        soak(rig, recording, options.channels, options.minutes)


if __name__ == "__main__":
    main()
