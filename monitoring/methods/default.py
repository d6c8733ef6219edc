"""Airtally's own recogniser behind the same interface, so that it can be set beside the others."""

import shutil
import tempfile
import weakref
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import soxr

from monitoring.engine.arrays import Floats
from monitoring.engine.errors import AudioError
from monitoring.engine.fingerprints.extract import SHORTEST_MASTER_S, as_master, fingerprint_blocks
from monitoring.engine.fingerprints.fingerprint import FORMAT_VERSION, Fingerprint
from monitoring.engine.index.folder import sync_index
from monitoring.engine.plays.joining import Play, join_plays
from monitoring.engine.recognise import match_stream
from monitoring.engine.search.passes import ACCEPT_SCORE
from monitoring.engine.units import RATE, WORD_HOP_SAMPLES, WORD_RATE

from .method import Catalogue, Comparison, Hit, Method
from .mfcc import Mfcc
from .prints import Print, as_rows


class Default(Method):
    name = "default"
    shortest_s = SHORTEST_MASTER_S
    context_s = 0.0
    measure = "score"
    threshold = ACCEPT_SCORE

    @property
    def print_kind(self) -> str:
        return f"default.v{FORMAT_VERSION}"

    def stored_rows(self, samples: Floats) -> np.ndarray:
        try:
            data = as_master(list(fingerprint_blocks([samples]))).to_bytes()
        except AudioError:
            data = b""
        return as_rows(byte=np.frombuffer(data, np.uint8))

    def catalogue(self, prints: Mapping[str, Print]) -> "TemporaryIndex":
        return TemporaryIndex(prints)

    def compare(self, first: Floats, second: Floats) -> Comparison:
        """The verdict is the recogniser's. The bits are mfcc's, with tempo and pitch undone."""
        if len(first) > len(second):
            return self.compare(second, first).swapped()
        plays = self.catalogue({"clip": self.fingerprint(second)}).plays(first)
        play = max(plays, key=lambda play: play.score, default=None)
        tempo, pitch = (play.tempo, play.pitch) if play else (1.0, 1.0)
        mfcc = Mfcc()
        undone = soxr.resample(first, RATE, WORD_RATE * pitch, "MQ")
        rows = mfcc.rows_at_frame_rate(undone, round(WORD_HOP_SAMPLES * pitch / tempo, 2))
        try:
            found = mfcc.compare_rows(rows, mfcc.stored_rows(second))
        except AudioError:  # less than a block
            found = Comparison(match=False, value=0.0)
        if play is None:
            return replace(found, match=False, value=0.0)
        return replace(
            found,
            match=True,
            value=play.score,
            starts_s=found.starts_s and (found.starts_s[0] / tempo, found.starts_s[1]),
            durations_s=(found.durations_s[0] / tempo, found.durations_s[1]),
            tempo=tempo,
            pitch=pitch,
        )


class TemporaryIndex(Catalogue):
    def __init__(self, prints: Mapping[str, Print]) -> None:
        super().__init__(prints)
        folder = tempfile.mkdtemp(prefix="airtally-")
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        self.index = sync_index(
            Path(folder),
            [key for key, each in prints.items() if len(each.rows)],
            lambda key: Fingerprint.from_bytes(prints[key].rows["byte"].tobytes()),
        )

    def plays(self, samples: Floats) -> list[Play]:
        blocks = match_stream(self.index, fingerprint_blocks([samples]))
        return join_plays(match for _, matches in blocks for match in matches)

    def search(self, samples: Floats) -> list[Hit]:
        return [
            Hit(
                master=play.master,
                start_s=play.start_s,
                end_s=play.end_s,
                master_start_s=play.master_start_s,
                margin=1.0,
                ber=play.ber,
                tempo=play.tempo,
                pitch=play.pitch,
            )
            for play in self.plays(samples)
        ]
