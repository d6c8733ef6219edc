"""SIFT descriptors of a spectrogram's picture, matched by brute force, after Marasinghe (2020)."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

import cv2
import librosa
import numpy as np

from monitoring.engine.arrays import Bytes, Floats, Integers
from monitoring.engine.units import RATE

from .frames import windows
from .method import Catalogue, Comparison, Hit, Method
from .placing import best_line
from .prints import Print, as_rows

STFT_SAMPLES, STFT_HOP_SAMPLES = 2048, 1024
STFT_HOP_S = STFT_HOP_SAMPLES / RATE
LOWE_RATIO = 0.75  # of the distances to the nearest and the second nearest descriptor
# The published thresholds of the two rules, in matched keypoints of the query.
LEAST_MATCHED_SHARE, LEAST_MATCHED_COUNT = 0.0403, 69
# The source is silent on these. A column of the picture is a frame.
PICTURE_ROWS, LOWEST_HZ, PICTURE_OCTAVES = 120, 110.0, 5
PICTURE_RANGE_DB = 80
SILENT_MAGNITUDE = 0.05  # a tone 80 dB below full scale
WINDOW_FRAMES = 216  # 20 s
WINDOW_HOP_FRAMES = WINDOW_FRAMES // 4
LEAST_PLACED = 8  # matches on one line
TEMPOS = np.geomspace(0.45, 1.65, 66)  # the ratios that are tried, 2% apart
# How well matches must agree to lie on one line.
ON_LINE_S = 0.3
SAME_PITCH_OCTAVES = 0.06
_PIECE_FRAMES, _MARGIN_FRAMES = 4096, 64
_QUERIES_AT_A_TIME = 256
_DESCRIPTOR_BYTES = 128


def draw(samples: Floats) -> Bytes:
    """Draw the colour spectrogram, of shape (rows, frames, 3), with high notes at the top."""
    spectra = librosa.stft(samples, n_fft=STFT_SAMPLES, hop_length=STFT_HOP_SAMPLES, center=False)
    magnitudes = _row_weights() @ np.abs(spectra)
    # However quiet the audio, silence stays in the darker half of the range.
    loudest = max(float(magnitudes.max()), SILENT_MAGNITUDE * 10 ** (PICTURE_RANGE_DB / 40))
    levels_db = librosa.amplitude_to_db(magnitudes, ref=loudest, top_db=None)
    shades = np.rint(255 * (1 + levels_db[::-1] / PICTURE_RANGE_DB).clip(0, 1)).astype(np.uint8)
    return np.asarray(cv2.applyColorMap(shades, cv2.COLORMAP_MAGMA), np.uint8)


@cache
def _row_weights() -> Floats:
    """Return the share of each row's logarithmic band that each bin covers, as (rows, bins)."""
    edges = LOWEST_HZ * 2 ** np.linspace(0, PICTURE_OCTAVES, PICTURE_ROWS + 1) * STFT_SAMPLES / RATE
    covered = (edges[:, None] - np.arange(STFT_SAMPLES // 2 + 1) + 0.5).clip(0, 1)
    return np.asarray(np.diff(covered, axis=0) / np.diff(edges)[:, None], np.float32)


def keypoint_rows(samples: Floats) -> np.ndarray:
    """Return each keypoint's time, octave and descriptor, in order of time.

    Long audio is drawn in pieces, which overlap so as to lose no keypoint.
    """
    frames = (len(samples) - STFT_SAMPLES) // STFT_HOP_SAMPLES + 1
    places, descriptors = [np.zeros((0, 2))], [np.zeros((0, _DESCRIPTOR_BYTES), np.uint8)]
    for first in range(0, frames, _PIECE_FRAMES):
        start, end = max(0, first - _MARGIN_FRAMES), first + _PIECE_FRAMES + _MARGIN_FRAMES
        picture = draw(samples[start * STFT_HOP_SAMPLES : (end + 1) * STFT_HOP_SAMPLES])
        keypoints, found = cv2.SIFT.create().detectAndCompute(picture, None)
        if keypoints:
            points = np.array([keypoint.pt for keypoint in keypoints]) + np.array([start, 0])
            own = (first <= points[:, 0]) & (points[:, 0] < first + _PIECE_FRAMES)
            places.append(points[own])
            descriptors.append(found[own].astype(np.uint8))
    columns, rows = np.concatenate(places).T
    return as_rows(
        time_s=((columns + 1) * STFT_HOP_S).astype(np.float32),
        octave=((PICTURE_ROWS - rows) * PICTURE_OCTAVES / PICTURE_ROWS).astype(np.float32),
        descriptor=np.concatenate(descriptors),
    )[columns.argsort(kind="stable")]


def ratio_test(queries: Bytes, descriptors: Bytes) -> Integers:
    """Return each query's nearest descriptor, or -1 if the second nearest is about as near."""
    nearest = np.full(len(queries), -1)
    if len(descriptors) < 2:
        return nearest
    # With these extra columns one product gives |d|^2 - 2 q.d, exactly: all are small integers.
    held = descriptors.astype(np.float32)
    held = np.column_stack([-2 * held, (held * held).sum(axis=1)])
    room = np.empty((min(_QUERIES_AT_A_TIME, len(queries)), len(held)), np.float32)
    for first in range(0, len(queries), _QUERIES_AT_A_TIME):
        asked = queries[first : first + _QUERIES_AT_A_TIME].astype(np.float32)
        extended = np.column_stack([asked, np.ones(len(asked), np.float32)])
        distances = np.matmul(extended, held.T, out=room[: len(asked)])
        best, each, own = distances.argmin(axis=1), np.arange(len(asked)), (asked * asked).sum(1)
        least = distances[each, best] + own
        distances[each, best] = np.inf
        passes = least < LOWE_RATIO**2 * (distances.min(axis=1) + own)
        nearest[first : first + _QUERIES_AT_A_TIME] = np.where(passes, best, -1)
    return nearest


class Sift(Method):
    name = "sift"
    shortest_s = 3.0
    context_s = 10.0  # half a window

    def __init__(self, *, rule: str = "ratio", threshold: float | None = None) -> None:
        self.by_count = rule == "count"
        self.measure = "matched keypoints" if self.by_count else "share of keypoints"
        self.threshold = LEAST_MATCHED_COUNT if self.by_count else LEAST_MATCHED_SHARE
        super().__init__(threshold=threshold)

    def value(self, matched: int, keypoints: int) -> float:
        return matched if self.by_count else matched / max(1, keypoints)

    def stored_rows(self, samples: Floats) -> np.ndarray:
        return keypoint_rows(samples)

    def catalogue(self, prints: Mapping[str, Print]) -> "Descriptors":
        return Descriptors(self, prints)

    def compare(self, first: Floats, second: Floats) -> Comparison:
        """Compare two clips, with the shorter as the query."""
        if len(first) > len(second):
            return self.compare(second, first).swapped()
        song, rows = self.catalogue({"": self.fingerprint(second)}), keypoint_rows(first)
        nearest = song.nearest(rows)[0]
        value = self.value(int((nearest >= 0).sum()), len(rows))
        verdict = Comparison(match=value >= self.threshold, value=value)
        if (hit := song.place(0, rows, nearest, margin=0.0)) is None:
            return verdict
        length_s = hit.end_s - hit.start_s
        return replace(
            verdict,
            starts_s=(hit.start_s, hit.master_start_s),
            durations_s=(length_s, length_s * (hit.tempo or 1)),
            tempo=hit.tempo,
            pitch=hit.pitch,
        )


class Descriptors(Catalogue):
    def __init__(self, method: Sift, prints: Mapping[str, Print]) -> None:
        super().__init__(prints)
        self.method = method
        self.songs = np.split(self.rows, self.starts[1:-1])

    def nearest(self, rows: np.ndarray) -> Integers:
        """Run the ratio test against each song, giving shape (songs, query keypoints)."""
        return np.array([ratio_test(rows["descriptor"], song["descriptor"]) for song in self.songs])

    def best_song(self, samples: Floats) -> tuple[str, int, int]:
        """Return the song with the most matches, their count, and the count of keypoints."""
        rows = keypoint_rows(samples)
        counts = (self.nearest(rows) >= 0).sum(axis=1)
        return self.keys[counts.argmax()], int(counts.max()), len(rows)

    def identify(self, samples: Floats) -> str | None:
        """Name the song by the published rule alone, which does not ask where matches lie."""
        song, matched, keypoints = self.best_song(samples)
        return song if self.method.value(matched, keypoints) >= self.method.threshold else None

    def search(self, samples: Floats) -> list[Hit]:
        rows, hits = keypoint_rows(samples), []
        nearest, threshold = self.nearest(rows), self.method.threshold
        for window in windows(len(samples) // STFT_HOP_SAMPLES, WINDOW_FRAMES, WINDOW_HOP_FRAMES):
            inside = slice(
                *rows["time_s"].searchsorted([window.start * STFT_HOP_S, window.stop * STFT_HOP_S])
            )
            counts = (nearest[:, inside] >= 0).sum(axis=1)
            winner, value = int(counts.argmax()), self.method.value(counts.max(), len(rows[inside]))
            if value >= threshold:
                margin = 1 - threshold / value
                hits.append(self.place(winner, rows[inside], nearest[winner, inside], margin))
        return [hit for hit in hits if hit]

    def place(self, song: int, rows: np.ndarray, nearest: Integers, margin: float) -> Hit | None:
        """Return the hit on which enough of a song's matches agree, or None.

        The source names a song and stops. A play also needs a start, an end and a tempo.
        """
        here, there = rows[nearest >= 0], self.songs[song][nearest[nearest >= 0]]
        if len(here) < LEAST_PLACED:
            return None
        shifts = here["octave"] - there["octave"]
        # With all times zero, the best line is the commonest shift of pitch.
        usual = best_line(
            np.zeros(len(here)), shifts, tempos=[1.0], within_s=SAME_PITCH_OCTAVES
        ).pairs
        query_s, master_s = (part["time_s"][usual].astype(float) for part in (here, there))
        line = best_line(query_s, master_s, TEMPOS, ON_LINE_S)
        # One keypoint comes once for each of its orientations.
        if len(np.unique(master_s[line.pairs])) < LEAST_PLACED:
            return None
        pitch = 2 ** float(np.median(shifts[usual][line.pairs]))
        return line.hit(self.keys[song], margin)._replace(pitch=pitch)
