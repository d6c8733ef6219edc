import tracemalloc

import pytest
import soxr

from demo.audio_files import write_audio
from monitoring.engine.fingerprints.extract import fingerprint_blocks
from monitoring.engine.recognise import match_stream
from monitoring.engine.scan import scan_files
from monitoring.engine.units import RATE
from tests.monitoring.engine.studio import assert_plays, on_air, part, song, talk


def recording(path, seed, rate=22050):
    air = on_air(talk(5), part(song(seed), 10, 30), talk(5))
    return write_audio(path, soxr.resample(air, RATE, rate), rate)


@pytest.mark.parametrize("rate", [8000, 16000, 44100, 48000, 96000])
def test_the_sample_rate_changes_nothing(index, tmp_path, rate):
    (result,) = scan_files(index, [recording(tmp_path / "air.wav", 1, rate)], jobs=2)
    assert_plays(result.plays, [("1", 5, 25)], within_s=0.4)


@pytest.mark.parametrize("jobs", [1, 2, 8])
def test_results_come_in_order_and_a_bad_file_stops_no_other(index, tmp_path, jobs):
    (tmp_path / "empty.mp3").touch()
    cut = recording(tmp_path / "cut.wav", 3)
    cut.write_bytes(cut.read_bytes()[: cut.stat().st_size * 2 // 3])
    paths = [
        recording(tmp_path / "a.mp3", 1),
        tmp_path / "empty.mp3",
        cut,
        recording(tmp_path / "b.flac", 2),
    ]
    done = []
    results = list(scan_files(index, paths, jobs, done.append))
    assert [result.path for result in results] == paths
    assert [[play.master for play in result.plays] for result in results] == [
        ["1"],
        [],
        ["3"],
        ["2"],
    ]
    errors = [None, "the file is empty", "cut off: the file ends abruptly after 20.0 s", None]
    assert [result.error for result in results] == errors
    assert sum(done) == pytest.approx(80, abs=0.2)


def test_a_long_recording_needs_no_more_memory_than_a_short_one(index):
    def peak_bytes(minutes):
        tracemalloc.start()
        try:
            for _ in match_stream(
                index, fingerprint_blocks(song(1 + n % 3) for n in range(minutes))
            ):
                pass
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak_bytes(3)
    assert peak_bytes(40) < 1.1 * peak_bytes(6)
