"""Four songs of 30 s, and files of them. A play at City FM earns 1.00, all of it Label's."""

import csv
import io
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from catalog.ingest.run import ingest_paths
from demo.audio_files import write_audio
from demo.broadcast import presenter
from demo.music import RATE, compose
from monitoring.airings.keeping import find_misplaced, plays_of
from monitoring.channels.editing import add_channel
from monitoring.models import CaptureJob, Play, Station
from tests.reports.royalties.books import Books, command

SONG_S = 30
SONGS = "WXYZ"


@cache
def sound(letter):
    """A song, `t` for talk, or `-` for silence."""
    if letter in SONGS:
        return compose(50 + SONGS.index(letter), SONG_S)[: SONG_S * RATE]
    return presenter(4, SONG_S) if letter == "t" else np.zeros(SONG_S * RATE, np.float32)


@pytest.fixture(scope="session")
def tape(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tapes")

    @cache
    def tape(letters, suffix=".wav"):
        if suffix == "master":
            tags = {"title": letters, "isrc": f"ZZREC260000{SONGS.index(letters)}"}
            return write_audio(folder / f"{letters}.flac", sound(letters), tags=tags)
        samples = np.concatenate([sound(letter) for letter in letters])
        return write_audio(folder / f"air{letters}{suffix}", samples)

    return tape


class Desk(Books):
    def __init__(self, folder, tape):
        self.folder, self.tape = folder, tape
        self.channel = add_channel(None, "City FM")
        assert ingest_paths([tape(letter, "master") for letter in SONGS], label="L", jobs=1).ok
        self.load("tariffs", "City FM,play,1.00,USD,2026-01-01")
        self.load("shares", *(f"ZZREC260000{number},Label,100" for number in range(len(SONGS))))

    def scan(self, air, at="06:00", channel="City FM"):
        """On 10 January. Gives the recording, and keeps what was said in `said`."""
        path = air if isinstance(air, Path) else self.tape(air)
        place = ("--channel", channel, "--at", f"2026-01-10T{at}")
        self.said = command("scan", path, *place, "--jobs", 1, "--format", "csv")
        return CaptureJob.objects.latest("pk")

    def move(self, job, at, *flags):
        return command("recording", "move", job.pk, "--at", f"2026-01-10T{at}", *flags)

    def airings(self):
        """As "W 06:00:00", to the nearest ten seconds, and with any status but accepted."""
        for station in Station.objects.all():
            assert find_misplaced(plays_of(station.pk)) == []
        described = []
        for play in Play.objects.airings().order_by("start"):
            minutes, seconds = divmod(round(play.start.timestamp() % 86400 / 10) * 10, 60)
            text = f"{play.song.title} {minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
            described.append(text if play.status == "accepted" else f"{text} {play.status}")
        return described

    def coverage(self):
        """(from, to, silent), in seconds from 06:00."""
        six_s = 1768024800
        spans = self.channel.spans.order_by("end_s").values_list("start_s", "end_s", "silent")
        return [(start_s - six_s, end_s - six_s, silent) for start_s, end_s, silent in spans]

    def listed(self):
        return list(csv.DictReader(io.StringIO(command("recording", "list", "--format", "csv"))))


@pytest.fixture
def desk(db, tmp_path, tape):
    return Desk(tmp_path, tape)
