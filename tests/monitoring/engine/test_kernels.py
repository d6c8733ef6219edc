"""Each compiled kernel against a plain computation of the same thing."""

import itertools

import librosa
import numpy as np
import pytest
import scipy.fft
import scipy.ndimage
import soxr

from monitoring.engine.fingerprints import spectrum
from monitoring.engine.fingerprints.fingerprint import Peaks
from monitoring.engine.fingerprints.mfcc import mfcc_words
from monitoring.engine.fingerprints.peaks import find_peaks
from monitoring.engine.index import triplets
from monitoring.engine.search import lookup, sweep
from monitoring.engine.units import RATE, SILENT_WORD
from tests.monitoring.engine.studio import noise, part, silence, song


@pytest.mark.parametrize(("size", "hop"), [(1024, 256), (2048, 64), (64, 64)])
def test_spectra_equal_numpys(size, hop):
    samples = noise(1)
    table = spectrum.side_by_side(samples, np.arange(64) * hop, hop)
    work, power = spectrum.lane_buffer(size * 16), spectrum.lane_buffer(size * 8)
    spectrum.power_spectra(table, 16, spectrum.plan(size), (0, size // 2), work, power)

    frames = np.lib.stride_tricks.sliding_window_view(samples, size)[::hop][16:32]
    expected = np.abs(np.fft.rfft(frames * np.hanning(size + 1)[:-1])[:, :-1]) ** 2
    np.testing.assert_allclose(power.reshape(-1, 16).T, expected, rtol=1e-3, atol=1e-4)


def librosa_bits(samples, hop=64):
    emphasised = librosa.effects.preemphasis(samples.astype(float), coef=0.97, zi=0)
    mel = librosa.feature.melspectrogram(
        y=emphasised, sr=5512.5, n_fft=2048, hop_length=hop, center=False,
        n_mels=26, fmin=300, fmax=2000, htk=True, norm=None,
    )  # fmt: skip
    m = librosa.feature.mfcc(S=np.log(mel), n_mfcc=13).T
    across = m[:, :-1] - m[:, 1:]
    return across[1:] - across[:-1] > 0


@pytest.mark.parametrize("hop", [64, 80])
@pytest.mark.parametrize("seed", [1, 2])
def test_mfcc_bits_equal_librosas(seed, hop):
    samples = soxr.resample(part(song(seed), 20, 30), RATE, 5512.5)
    bits = mfcc_words(samples, hop)[:, None] >> np.arange(12) & 1
    expected = librosa_bits(samples, hop)
    assert bits.shape == expected.shape
    assert np.mean(bits != expected) < 0.001  # single precision flips a difference near zero


def test_three_seconds_give_2712_bits():
    assert len(mfcc_words(noise(2)[: int(3 * 5512.5)])) * 12 == 2712


def test_silence_has_no_peaks_and_no_words():
    dither = noise(5, level=2**-16)
    for samples in (silence(5), dither):
        assert len(find_peaks(samples, 14).frames) == 0
        assert set(mfcc_words(samples)) == {SILENT_WORD}


def test_a_tone_burst_is_found_at_its_time_and_frequency():
    seconds = np.arange(4 * RATE) / RATE
    burst = np.exp(-(((seconds - 1.7) / 0.05) ** 2)) * np.sin(2 * np.pi * 777 * seconds)
    peaks = find_peaks((0.3 * burst).astype(np.float32), 1)
    assert peaks.frames * 256 / RATE == pytest.approx([1.7], abs=0.003)
    assert 2**peaks.octaves * RATE / 1024 == pytest.approx([777], rel=0.003)


def plain_peaks(samples, rank_limit):
    """(frame, bin, rank) by the definition, for a whole number of tiles."""
    frames = np.lib.stride_tricks.sliding_window_view(np.pad(samples, 512), 1024)[::256][:-1]
    level = np.log(np.abs(scipy.fft.rfft(frames * np.hanning(1025)[:-1]))[:, :512] ** 2 + 1e-12)
    tops = level == scipy.ndimage.maximum_filter(level, (5, 3), mode="constant", cval=np.inf)
    found = []
    for t, k in np.argwhere(tops):
        around = level[
            max(0, t // 16 - 2) * 16 : (t // 16 + 3) * 16, k * 7 // 10 : k * 14 // 10 + 2
        ]
        if 7 <= k < 488 and level[t, k] > max(
            around.mean() + 0.8, -9, min(level[[t - 2, t + 2], k]) + 0.03
        ):
            a, b, _ = np.polyfit([-1, 0, 1], level[t, k - 1 : k + 2], 2)
            found.append((t, k, np.log2(k - b / (2 * a)), level[t, k] - 0.6 * around.mean()))
    t, k, octave, strength = np.array(found).T
    near = (abs(t[:, None] - t) <= 16) & (abs(octave[:, None] - octave) < 0.5)
    ranks = (near & (strength > strength[:, None])).sum(axis=1)
    return [row for row in zip(t, k, ranks, strict=True) if row[2] < rank_limit]


def test_peaks_equal_their_definition():
    samples = part(song(3), 10)[: 256 * 16 * 12]
    peaks = find_peaks(samples, 14)
    expected = plain_peaks(samples, 14)
    agreeing = sum(
        np.any(
            (abs(peaks.frames - t) <= 0.5)
            & (abs(2**peaks.octaves - k) < 1.2)
            & (peaks.ranks == rank)
        )
        for t, k, rank in expected
    )
    assert len(expected) > 200
    assert len(peaks.frames) == pytest.approx(len(expected), abs=2)
    assert agreeing >= 0.99 * len(expected)


def test_triplets_pair_an_anchors_strongest_followers():
    peaks = find_peaks(part(song(4), 10, 25), 1)
    t, f, strength = peaks.frames, peaks.octaves, peaks.strengths.astype(int)
    expected = []
    for a in range(len(t)):
        zone = [b for b in range(len(t)) if 3 <= t[b] - t[a] <= 60 and abs(f[b] - f[a]) <= 1.4]
        strongest = sorted(zone, key=lambda b: -strength[b])[:3]
        for pair in itertools.combinations(strongest, 2):
            low, high = sorted(pair, key=lambda b: f[b])
            span = t[low] + t[high] - 2 * t[a]
            cells = [(f[low] - f[a]) * 36 + 52.5, (f[high] - f[a]) * 36 + 52.5]
            expected.append([t[a], f[a], *cells, (t[low] - t[a]) / span * 20 + 0.5, np.log2(span)])
    assert len(expected) > 100
    np.testing.assert_allclose(triplets.find_triplets(peaks, 1, 3, 60.0), expected, atol=1e-3)


def test_a_triplets_key_ignores_tempo_and_pitch():
    def key(stretch, octaves):
        peaks = Peaks(
            np.float32([10, 20, 35]) * np.float32(stretch),
            np.float32([6, 6.25, 5.5]) + np.float32(octaves),
            np.uint8([9, 9, 9]),
            np.uint8([0, 0, 0]),
        )
        (part,), (entry,) = triplets.entries_of(peaks, 0)
        return int(part) * 4096 + (entry >> triplets.KEY_SHIFT)

    assert key(1, 0) == key(1.5, 0) == key(1, -0.75) == (34 * 105 + 61) * 21 + 14


def test_a_look_up_gives_the_entries_in_range_and_no_others(index):
    (segment,) = index.segments
    keys = np.repeat(np.arange(len(segment.buckets) - 1), np.diff(segment.buckets))
    cells = np.stack([keys // 21 // 105, keys // 21 % 105, keys % 21])
    octaves, spans = 2 + (segment.entries >> 40 & 2047) / 256, (segment.entries >> 32 & 255) / 32
    air = triplets.find_triplets(find_peaks(part(song(2), 20, 26), 1), 1, 4, 63.0)
    hits = lookup.look_up(
        air,
        segment.buckets,
        segment.entries,
        lookup.ChangeRange(-0.5, 0.3, -0.2, 0.4, most_entries=999),
    )
    assert len(hits.entries) > 50
    for row, (_, octave, *shape, span) in enumerate(air):
        slack = np.float32([0.2, 0.2, 16 / 2**span])
        near = (np.floor(shape - slack)[:, None] <= cells) & (
            cells <= np.floor(shape + slack)[:, None]
        )
        pitch, tempo = np.rint(256 * octave) / 256 - octaves, spans - span
        wanted = (
            near.all(axis=0) & (pitch >= -0.5) & (pitch <= 0.3) & (tempo > -0.2) & (tempo < 0.4)
        )
        found = hits.entries[hits.before_triplet[row] : hits.before_triplet[row + 1]]
        assert sorted(found) == sorted(segment.entries[wanted])


def test_the_sweep_finds_the_shifts_with_fewest_wrong_bits():
    rng = np.random.default_rng(5)
    words, query = (
        rng.integers(4096, size=9000, dtype=np.uint16),
        rng.integers(4096, size=280, dtype=np.uint16),
    )
    errors, shifts = sweep._best_shifts(words, query, np.array([10**6, 10**6]))
    windows = np.lib.stride_tricks.sliding_window_view(words, len(query))[:8192]
    wrong = np.bitwise_count(windows ^ query).reshape(8192, 10, 28).sum(axis=2)
    for kind, span in enumerate(sweep.STEPS_IN_SPAN):
        for step in range(span - 1, 10):
            totals = wrong[:, step + 1 - span : step + 1].sum(axis=1)
            assert errors[kind, step, 0] == totals.min()
            assert shifts[kind, step, 0] == totals.argmin()
