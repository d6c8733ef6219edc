"""The methods as their descriptions read, with no thought for speed."""

from itertools import pairwise

import librosa
import numpy as np

FRAME_RATE = 5512.5


def power_spectra(samples, size=2048, hop=64):
    window = 0.5 - 0.5 * np.cos(2 * np.pi * np.arange(size) / size)
    frames = [samples[n : n + size] * window for n in range(0, len(samples) - size + 1, hop)]
    return np.abs(np.fft.rfft(frames)) ** 2


def difference_bits(m):
    """From m[frame, feature]."""
    return (m[1:, :-1] - m[1:, 1:]) - (m[:-1, :-1] - m[:-1, 1:]) > 0


def mfcc_bits(samples, bits=12):
    emphasised = np.append(samples[0], samples[1:] - 0.97 * samples[:-1])
    filters = {"n_mels": 26, "fmin": 300, "fmax": 2000, "htk": True, "norm": None}
    mel = librosa.feature.melspectrogram(
        y=emphasised, sr=FRAME_RATE, n_fft=2048, hop_length=64, center=False, **filters
    )
    return difference_bits(librosa.feature.mfcc(S=np.log(mel + 1e-10), n_mfcc=bits + 1).T)


def band_energies(samples, low_hz, bands):
    power, hertz = power_spectra(samples), np.arange(1025) * FRAME_RATE / 2048
    edges = [low_hz * (2000 / low_hz) ** (n / bands) for n in range(bands + 1)]
    return np.stack([power[:, (a <= hertz) & (hertz < b)].sum(1) for a, b in pairwise(edges)], 1)


def haar(values):
    """Along the last axis: the coarsest coefficient first."""
    details = []
    while values.shape[-1] > 1:
        even, odd = values[..., ::2], values[..., 1::2]
        values = (even + odd) / np.sqrt(2)
        details.insert(0, (even - odd) / np.sqrt(2))
    return np.concatenate([values, *details], axis=-1)


def wavelet_bits(image):
    """From image[band, frame]: for each coefficient, a bit for plus and a bit for minus."""
    coefficients = haar(haar(image).T).T.ravel()
    kept = np.abs(coefficients) >= np.sort(np.abs(coefficients))[-200]
    return np.stack([kept & (coefficients > 0), kept & (coefficients < 0)], axis=1).ravel()


def unpack(words, bits):
    return words[:, None] >> np.arange(bits, dtype=words.dtype) & 1 > 0
