import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitoring.engine.errors import AudioError, FingerprintError
from monitoring.engine.fingerprints.extract import fingerprint_blocks
from monitoring.engine.fingerprints.fingerprint import Fingerprint
from monitoring.engine.units import RATE
from tests.monitoring.engine.studio import master_of, noise, on_air, part, silence, song, talk


def stored(chunks, **options):
    return [block.to_bytes() for block in fingerprint_blocks(chunks, **options)]


def test_a_fingerprint_reads_back_exactly():
    (block,) = fingerprint_blocks([part(song(1), 0, 20)])
    again = Fingerprint.from_bytes(block.to_bytes(), start_s=7.0)
    for before, after in zip(
        [*block.peaks, block.words, block.levels_db],
        [*again.peaks, again.words, again.levels_db],
        strict=True,
    ):
        np.testing.assert_array_equal(after, before, strict=True)
    assert (again.start_s, again.end_s, again.samples) == (7.0, 27.0, None)


@pytest.mark.parametrize("samples", [1, 300, 5000])
def test_a_scrap_of_audio_makes_a_block_too(samples):
    (block,) = fingerprint_blocks([noise(1)[:samples]])
    assert Fingerprint.from_bytes(block.to_bytes()).duration_s == samples / RATE


def test_damaged_and_newer_fingerprints_are_refused():
    data = master_of(song(1)).to_bytes()
    for bad, cause in [
        (b"", "not a fingerprint"),
        (data[:-9], "damaged"),
        (data[:900] + b"\0\0\0" + data[903:], "damaged"),
        (data[:4] + struct.pack("<H", 2) + data[6:], "format 2; this release reads format 1"),
    ]:
        with pytest.raises(FingerprintError, match=cause):
            Fingerprint.from_bytes(bad)


@settings(max_examples=8)
@given(st.lists(st.integers(0, 25 * RATE), max_size=6))
def test_blocks_do_not_depend_on_the_chunks(cuts):
    audio = part(song(2), 0, 25)
    assert stored(np.split(audio, sorted(cuts)), block_s=10) == stored([audio], block_s=10)


def test_short_blocks_hold_the_peaks_of_one_long_block():
    audio = part(song(2), 0, 40)
    (whole,) = fingerprint_blocks([audio])
    blocks = list(fingerprint_blocks([audio], block_s=7))
    frames = np.concatenate([b.peaks.frames + round(b.start_s * RATE / 256) for b in blocks])
    assert len(np.setxor1d(frames, whole.peaks.frames)) <= 2  # rounding in single precision
    assert sum(block.duration_s for block in blocks) == pytest.approx(40)


def test_levels_are_decibels_below_full_scale():
    (block,) = fingerprint_blocks([np.concatenate([noise(2, level=0.1), silence(1.5)])])
    assert block.levels_db.tolist() == [-20, -20, -120, -120]


def test_a_day_of_blocks_fits_in_60_mb():
    air = on_air(song(1), talk(20), noise(20))
    assert sum(map(len, stored([air]))) / 100 * 86400 < 60e6


@pytest.mark.parametrize(
    ("audio", "cause"),
    [(silence(10), "silent"), (noise(10, 2**-16), "silent"), (noise(1), r"too short: 1\.0 s")],
    ids=["zeros", "dither", "short"],
)
def test_a_master_without_enough_sound_is_refused(audio, cause):
    with pytest.raises(AudioError, match=cause):
        master_of(audio)
