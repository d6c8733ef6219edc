"""One short broadcast, with the truth about it, for the tests of monitoring."""

import io
from datetime import UTC, datetime, timedelta
from functools import cached_property

import numpy as np
import pytest

from demo.audio_files import write_audio
from demo.broadcast import Item, build_broadcast, presenter
from demo.music import RATE, compose

START = datetime(2025, 3, 1, 6, 0, tzinfo=UTC)
# Talk, a song 2% fast, talk, another song, an unregistered one, and silence.
TRUTH = [("Harbour", 8.0, 8 + 70 / 1.02), ("Monsoon", 18 + 70 / 1.02, 88 + 70 / 1.02)]
SILENCE_FROM_S, LENGTH_S = 108 + 70 / 1.02, 128 + 70 / 1.02
EDGE_S = 1.5


def at(seconds, start=START):
    return start + timedelta(seconds=seconds)


def stored_plays(start=START):
    from monitoring.models import Play

    return [
        (play.song.title, (play.start - start).total_seconds(), (play.end - start).total_seconds())
        for play in Play.objects.order_by("start")
    ]


def about(plays, edge_s=EDGE_S):
    return [
        (title, pytest.approx(start_s, abs=edge_s), pytest.approx(end_s, abs=edge_s))
        for title, start_s, end_s in plays
    ]


class Studio:
    def __init__(self, folder):
        self.folder = folder

    @cached_property
    def songs(self):
        return {"Harbour": compose(11, 70), "Monsoon": compose(12, 70)}

    @cached_property
    def air(self):
        items = [
            Item(presenter(1, 8)),
            Item(self.songs["Harbour"], speed=1.02),
            Item(presenter(2, 10)),
            Item(self.songs["Monsoon"]),
            Item(compose(13, 20)),
            Item(np.zeros(20 * RATE, np.float32)),
        ]
        return build_broadcast(items).samples

    def master(self, title):
        path = self.folder / f"{title.lower()}.flac"
        isrc = f"ZZAAA250000{list(self.songs).index(title)}"
        tags = {"title": title, "artist": f"{title} Band", "album": "Coast", "isrc": isrc}
        return path if path.exists() else write_audio(path, self.songs[title], tags=tags)

    def register(self, title):
        from catalog.ingest.run import ingest_paths
        from catalog.models import Song

        assert ingest_paths([self.master(title)], label=f"{title} Records", jobs=1).ok
        return Song.objects.get(title=title)

    def recording(self, start_s=0, end_s=LENGTH_S, suffix=".wav"):
        path = self.folder / f"air-{start_s:g}-{end_s:g}{suffix}"
        samples = self.air[round(start_s * RATE) : round(end_s * RATE)]
        return path if path.exists() else write_audio(path, samples)

    def scan(self, channel, start_s=0, end_s=LENGTH_S, late_s=0):
        from monitoring.matching.scanning import scan_into_channel

        return scan_into_channel(
            None, channel, self.recording(start_s, end_s), at(start_s + late_s)
        )

    def segments(self, job, start_s, end_s, origin=START):
        """Stores the air as capture would, and yields each segment as it does."""
        import soundfile

        from monitoring.air.live import store_segment

        for first_s in np.arange(start_s, end_s, 12.0):
            last_s, lead_in_s = min(first_s + 12, end_s), min(first_s, 0.5)
            samples = self.air[round((first_s - lead_in_s) * RATE) : round((last_s + 0.2) * RATE)]
            file = io.BytesIO()
            soundfile.write(file, samples, RATE, format="WAV")
            start = at(first_s, origin)
            yield store_segment(job, file.getvalue(), ".wav", start, last_s - first_s, lead_in_s)


def live_job(channel, start=START):
    return channel.jobs.create(start=start, end=start)
