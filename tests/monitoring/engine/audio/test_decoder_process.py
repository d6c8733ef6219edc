import io
import os
import signal
import subprocess

import numpy as np
import pytest

from demo.audio_files import write_audio
from monitoring.engine.audio import decoder_process
from monitoring.engine.audio.decode import stream_audio
from monitoring.engine.errors import AudioError, CutOffError
from monitoring.engine.units import RATE
from tests.monitoring.engine.studio import song


@pytest.fixture
def decoders(monkeypatch):
    """The processes that were started, whatever the file's size."""
    started, start = [], subprocess.Popen

    def note(*args, **options):
        started.append(start(*args, **options))
        return started[-1]

    monkeypatch.setattr(decoder_process, "WORTH_A_PROCESS_BYTES", 0)
    monkeypatch.setattr(subprocess, "Popen", note)
    return started


@pytest.fixture(scope="module")
def long_file(tmp_path_factory):
    """More than the decoder may run ahead."""
    return write_audio(
        tmp_path_factory.mktemp("air") / "a.wav", np.resize(song(1), 500 * RATE), RATE
    )


def outcome(decode, path):
    chunks, damage = [], []
    with pytest.raises(CutOffError) as error:
        chunks.extend(decode(path, damage.append))
    return np.concatenate(chunks).tobytes(), damage, str(error.value)


def test_the_samples_the_damage_and_the_error_are_those_of_decoding_here(tmp_path, decoders):
    path = write_audio(tmp_path / "air.mp3", song(1), RATE)
    data = path.read_bytes()
    third = len(data) // 3
    path.write_bytes(data[:third] + bytes(8000) + data[third + 8000 : 2 * third])
    here = outcome(stream_audio, path)
    assert len(here[1]) == 1
    assert outcome(decoder_process.stream_audio_in_subprocess, path) == here
    assert len(decoders) == 1


def test_a_decoder_that_is_killed_is_an_error_and_not_a_short_recording(long_file, decoders):
    chunks = decoder_process.stream_audio_in_subprocess(long_file, print)
    next(chunks)
    os.kill(decoders[0].pid, signal.SIGKILL)
    with pytest.raises(AudioError, match="decoding process stopped"):
        list(chunks)


def test_a_decoder_ends_with_its_reader(long_file, decoders):
    chunks = decoder_process.stream_audio_in_subprocess(long_file, print)
    next(chunks)
    assert decoders[0].poll() is None
    chunks.close()
    assert decoders[0].poll() is not None


def test_a_file_that_is_not_on_disk_is_decoded_here(long_file, decoders):
    chunks = decoder_process.stream_audio_in_subprocess(io.BytesIO(long_file.read_bytes()), print)
    assert sum(map(len, chunks)) == 500 * RATE
    assert decoders == []
