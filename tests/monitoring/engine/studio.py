"""Audio for the engine's tests, and the whole engine as two calls."""

from functools import cache

import numpy as np

from demo.broadcast import presenter
from demo.music import compose
from monitoring.engine.fingerprints.extract import BLOCK_S, as_master, fingerprint_blocks
from monitoring.engine.index.folder import sync_index
from monitoring.engine.plays.joining import join_plays
from monitoring.engine.recognise import match_stream
from monitoring.engine.units import RATE


@cache
def song(seed, seconds=60):
    return compose(seed, seconds, RATE)


@cache
def talk(seconds, seed=1):
    return presenter(seed, seconds, RATE)


def silence(seconds):
    return np.zeros(round(seconds * RATE), np.float32)


def tone(hertz, seconds):
    return (0.2 * np.sin(2 * np.pi * hertz * np.arange(seconds * RATE) / RATE)).astype(np.float32)


def noise(seconds, level=0.1, seed=0):
    return level * np.random.default_rng(seed).standard_normal(round(seconds * RATE), np.float32)


def part(audio, start_s, end_s=None):
    return audio[round(start_s * RATE) : None if end_s is None else round(end_s * RATE)]


def on_air(*parts):
    """One after another, over a little hiss."""
    audio = np.concatenate(parts)
    return audio + noise(len(audio) / RATE, 0.001, seed=9)


def master_of(audio):
    return as_master(list(fingerprint_blocks([audio])))


def index_of(folder, masters):
    return sync_index(folder, masters, lambda key: master_of(masters[key]))


def plays_in(index, audio, block_s=BLOCK_S):
    blocks = fingerprint_blocks([audio], block_s=block_s)
    return join_plays(match for _, matches in match_stream(index, blocks) for match in matches)


def assert_plays(plays, expected, within_s=0.6):
    found = [(play.master, round(play.start_s, 2), round(play.end_s, 2)) for play in plays]
    assert [row[0] for row in found] == [row[0] for row in expected], found
    for got, wanted in zip(found, expected, strict=True):
        assert np.allclose(got[1:], wanted[1:], atol=within_s, rtol=0), (found, expected)
