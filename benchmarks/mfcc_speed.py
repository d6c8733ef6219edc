"""The CPU time of an mfcc scan, against plain NumPy and librosa doing the same in one run.

usage: python -m benchmarks.mfcc_speed [MASTERS_FOLDER RECORDING [SECONDS]]

Without arguments the music is synthetic. Both sides start from decoded audio and ready prints.
"""

import sys
import time
from pathlib import Path

import librosa
import numpy as np

from demo.music import compose
from monitoring.engine.arrays import Floats
from monitoring.engine.units import BLOCK_WORDS, RATE, WORD_RATE
from monitoring.methods.choice import Choice
from monitoring.methods.clips import read_clip
from monitoring.methods.frames import windows


def plain_words(samples: Floats) -> np.ndarray:
    slow = librosa.resample(samples, orig_sr=RATE, target_sr=WORD_RATE, res_type="soxr_mq")
    emphasised = librosa.effects.preemphasis(slow, coef=0.97)
    filters = {"n_mels": 26, "fmin": 300, "fmax": 2000, "htk": True, "norm": None}
    mel = librosa.feature.melspectrogram(
        y=emphasised, sr=WORD_RATE, n_fft=2048, hop_length=64, center=False, **filters
    )
    cepstra = librosa.feature.mfcc(S=np.log(mel + 1e-10), n_mfcc=13)
    bits = np.diff(cepstra[:-1] - cepstra[1:]) > 0
    return np.asarray((1 << np.arange(12)) @ bits, np.uint16)


def plain_search(words: np.ndarray, masters: dict[str, np.ndarray]) -> list[str]:
    """The master of each block that has one: XOR and a bit count at every place."""
    named = []
    for window in windows(len(words), BLOCK_WORDS, BLOCK_WORDS // 2):
        least = {}
        for name, master in masters.items():
            wrong = np.zeros(len(master) - BLOCK_WORDS + 1, np.uint16)
            for n, word in enumerate(words[window]):
                wrong += np.bitwise_count(master[n : n + len(wrong)] ^ word)
            least[name] = wrong.min() / (12 * BLOCK_WORDS)
        if min(least.values()) < 0.35:
            named.append(min(least, key=least.__getitem__))
    return named


def main(arguments: list[str]) -> None:
    method = Choice("mfcc").load()
    if arguments:
        paths = sorted(Path(arguments[0]).iterdir())
        prints = {path.name: method.fingerprint(read_clip(path)) for path in paths}
        seconds = int(arguments[2]) if arguments[2:] else 120
        air = read_clip(arguments[1], float("inf"))[: seconds * RATE]
    else:
        songs = [compose(seed, 120, RATE) for seed in range(11)]
        prints = {str(seed): method.fingerprint(song) for seed, song in enumerate(songs[1:], 1)}
        air = np.concatenate([song[20 * RATE : 60 * RATE] for song in songs[:3]])
    catalogue = method.catalogue(prints)
    masters = {name: np.ascontiguousarray(each.rows["word"]) for name, each in prints.items()}
    catalogue.search(air[: 10 * RATE])  # compiling and importing are not timed
    plain_words(air[: 10 * RATE])

    marks = [time.process_time()]
    method.stored_rows(air)
    marks.append(time.process_time())
    hits = catalogue.search(air)
    marks.append(time.process_time())
    words = plain_words(air)
    marks.append(time.process_time())
    named = plain_search(words, masters)
    marks.append(time.process_time())
    our_print_s, our_scan_s, plain_print_s, plain_search_s = np.diff(marks)
    plain_scan_s = plain_print_s + plain_search_s

    print(f"{len(air) / RATE:.0f} s of air, {len(prints)} masters")
    print(f"fingerprint: {our_print_s:.3f} s against {plain_print_s:.3f} s")
    print(f"whole scan:  {our_scan_s:.3f} s against {plain_scan_s:.3f} s")
    print(f"times as fast: {plain_print_s / our_print_s:.1f} and {plain_scan_s / our_scan_s:.1f}")
    print(f"the same masters named: {set(named) == {hit.master for hit in hits}}")


if __name__ == "__main__":
    main(sys.argv[1:])
