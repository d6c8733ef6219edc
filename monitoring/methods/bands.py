"""The Sri Lankan monitor: each frame's hash is the strongest bin in each of five bands."""

from collections.abc import Mapping
from itertools import pairwise

import librosa
import numpy as np

from monitoring.engine.arrays import Floats
from monitoring.engine.units import RATE

from .frames import windows
from .lookup import LookUpTable
from .method import Catalogue, Comparison, Hit, Method
from .placing import FittedLine, best_line
from .prints import Print, as_rows

STFT_SAMPLES, STFT_HOP_SAMPLES = 4096, 2048
STFT_HOP_S = STFT_HOP_SAMPLES / RATE
# The source gives neither the edges nor a threshold.
EDGES_HZ = (300, 440, 640, 940, 1370, 2000)
BITS_PER_BAND = 8
SILENT_MAGNITUDE = 0.1  # a tone 80 dB below full scale
WINDOW_FRAMES = 54  # 10 s
# A query's frames fall anywhere between the master's, so it is hashed from several starts.
QUERY_STARTS = 4
MOST_POSITIONS = 500  # A hash that is held at more is ignored.
_PIECE_FRAMES = 2048  # transformed at a time, to bound the memory


def hash_rows(samples: Floats) -> np.ndarray:
    """Return a row for each frame: its hash, and whether it has any sound."""
    frames = max(0, (len(samples) - STFT_SAMPLES) // STFT_HOP_SAMPLES + 1)
    hashes, sounding = np.zeros(frames, np.uint64), np.zeros(frames, bool)
    edges = librosa.fft_frequencies(sr=RATE, n_fft=STFT_SAMPLES).searchsorted(EDGES_HZ)
    for first in range(0, frames, _PIECE_FRAMES):
        piece = samples[first * STFT_HOP_SAMPLES :][: (_PIECE_FRAMES + 1) * STFT_HOP_SAMPLES]
        spectra = librosa.stft(piece, n_fft=STFT_SAMPLES, hop_length=STFT_HOP_SAMPLES, center=False)
        magnitudes, done = np.abs(spectra[: edges[-1]]), slice(first, first + _PIECE_FRAMES)
        for band, (low, high) in enumerate(pairwise(edges)):
            hashes[done] |= magnitudes[low:high].argmax(axis=0).astype("u8") << BITS_PER_BAND * band
        sounding[done] = magnitudes[edges[0] :].max(axis=0) > SILENT_MAGNITUDE
    return as_rows(hash=hashes, sounding=sounding)


class Bands(Method):
    name = "bands"
    shortest_s = 3.0
    context_s = 10.0  # a window
    measure = "votes"
    threshold = 4  # different hashes on one line

    def stored_rows(self, samples: Floats) -> np.ndarray:
        return hash_rows(samples)

    def catalogue(self, prints: Mapping[str, Print]) -> "HashTable":
        return HashTable(self, prints)

    def compare(self, first: Floats, second: Floats) -> Comparison:
        elections = self.catalogue({"": self.fingerprint(second)}).elections(first)
        if not elections:
            return Comparison(match=False, value=0)
        votes, _, line = max(elections, key=lambda election: election[0])
        starts_s, length_s = (line.start_s, line.master_start_s), line.end_s - line.start_s
        return Comparison(
            match=votes >= self.threshold,
            value=votes,
            starts_s=starts_s,
            durations_s=(length_s, length_s),
        )


class HashTable(Catalogue):
    def __init__(self, method: Bands, prints: Mapping[str, Print]) -> None:
        super().__init__(prints)
        self.threshold = method.threshold
        self.table = LookUpTable(self.rows["hash"], MOST_POSITIONS, self.rows["sounding"])

    def search(self, samples: Floats) -> list[Hit]:
        return [
            line.hit(master, 1 - self.threshold / votes)
            for votes, master, line in self.elections(samples)
            if votes >= self.threshold
        ]

    def elections(self, samples: Floats) -> list[tuple[int, str, FittedLine]]:
        """Return the votes, master and line of each window's winner. A held note votes once."""
        asked_frames, found = [], []
        for start in range(QUERY_STARTS):
            rows = hash_rows(samples[start * STFT_HOP_SAMPLES // QUERY_STARTS :])
            sounding = np.flatnonzero(rows["sounding"])
            asked, positions = self.table.find(rows["hash"][sounding])
            asked_frames.append(sounding[asked] + start / QUERY_STARTS)
            found.append(positions)
        frames, positions = np.concatenate(asked_frames), np.concatenate(found)
        numbers, hashes = self.numbers_of(positions), self.rows["hash"][positions]
        query_s = (frames + 1) * STFT_HOP_S  # the frames' middles
        master_s = (positions - self.starts[numbers] + 1) * STFT_HOP_S

        elections = []
        for window in windows(len(samples) // STFT_HOP_SAMPLES, WINDOW_FRAMES, WINDOW_FRAMES // 2):
            inside = (window.start <= frames) & (frames < window.stop)
            standings = []
            for number in np.unique(numbers[inside]):
                own = inside & (numbers == number)
                line = best_line(query_s[own], master_s[own], tempos=[1.0], within_s=STFT_HOP_S)
                votes = len(np.unique(hashes[own][line.pairs]))
                standings.append((votes, self.keys[number], line))
            if standings:
                elections.append(max(standings, key=lambda standing: standing[0]))
        return elections
