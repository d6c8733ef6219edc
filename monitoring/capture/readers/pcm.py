"""Read raw samples from a sound card or a named pipe, and compress each station as MP3."""

import fcntl
import os
import select
import stat
import subprocess
import tempfile
import time
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from pathlib import Path

from monitoring.capture import conf
from monitoring.capture.machine_time import steady_time_s
from monitoring.capture.packets import Arrival
from monitoring.capture.readers.pcm_encoder import Encoder
from monitoring.channels.errors import SourceError
from monitoring.channels.sources import PcmSource

READ_S = 0.2
# A writer with no clock of its own is held to ours. The margin is for cards that run fast.
MAX_AHEAD_S = 0.5
MAX_SPEED = 1.0005
MAX_CATCH_UP_S = 5
ALSA_FORMATS = {
    "u8": "U8",
    "s16le": "S16_LE",
    "s16be": "S16_BE",
    "s24le": "S24_3LE",
    "s32le": "S32_LE",
    "f32le": "FLOAT_LE",
}


def listen_to_pcm(sources: Sequence[PcmSource]) -> Generator[list[Arrival], None, None]:
    """One arrival for each of the sources, which are channels of the same input."""
    whole = sources[0].whole()
    encoders = [Encoder(source) for source in sources]
    rest, due_s = b"", time.monotonic()
    with closing(_read_card(whole) if whole.kind == "alsa" else _read_pipe(whole)) as chunks:
        for chunk in chunks:
            at_s, data = steady_time_s(), rest + chunk
            usable = len(data) - len(data) % whole.frame_bytes
            rest = data[usable:]
            yield [Arrival(at_s, encoder.encode(data[:usable])) for encoder in encoders]
            now_s = time.monotonic()
            due_s = max(due_s, now_s - MAX_CATCH_UP_S)
            due_s += usable / whole.frame_bytes / whole.rate / MAX_SPEED
            time.sleep(max(due_s - now_s - MAX_AHEAD_S, 0))


def _read_until_end(descriptor: int, source: PcmSource) -> Iterator[bytes]:
    size, stall_s = int(READ_S * source.rate) * source.frame_bytes, conf.stall_s()
    while select.select([descriptor], [], [], stall_s)[0]:
        if not (data := os.read(descriptor, size)):
            return
        yield data
    raise SourceError(f"{source.name} has sent no audio for {stall_s:g} s.")


def _read_pipe(source: PcmSource) -> Generator[bytes, None, None]:
    try:
        if not stat.S_ISFIFO(Path(source.name).stat().st_mode):
            raise SourceError(f"{source.name} is not a named pipe. Make one with mkfifo.")
        descriptor = os.open(source.name, os.O_RDONLY | os.O_NONBLOCK)
    except OSError as error:
        raise SourceError(f"{source.name} cannot be opened: {error.strerror}.") from None
    try:
        try:
            # Two readers would each get a part of the samples.
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise SourceError(f"{source.name} is already being read by a channel.") from None
        yield from _read_until_end(descriptor, source)
    finally:
        os.close(descriptor)
    raise SourceError(f"The program writing to {source.name} closed it.")


def _read_card(source: PcmSource) -> Generator[bytes, None, None]:
    # The ALSA library inside PyAV cannot find the system's configuration or load its plugins.
    command = [
        *("arecord", "--file-type=raw", f"--device={source.name}"),
        *(f"--rate={source.rate}", f"--channels={source.channels}"),
        f"--format={ALSA_FORMATS[source.sample_format]}",
    ]
    with tempfile.TemporaryFile() as errors:
        try:
            recorder = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=errors,
                env={**os.environ, "LC_ALL": "C"},
            )
        except FileNotFoundError:
            raise SourceError("arecord is not installed. Debian has it in alsa-utils.") from None
        with recorder:
            assert recorder.stdout is not None
            try:
                for data in _read_until_end(recorder.stdout.fileno(), source):
                    # A card that cannot do the rate gets a warning, and samples at another.
                    if b"rate is not accurate" in os.pread(errors.fileno(), 500, 0):
                        raise SourceError(
                            f"{source.name} cannot record at {source.rate} Hz. "
                            "Set ?rate=, or use plughw in place of hw."
                        )
                    yield data
            finally:
                recorder.kill()
        errors.seek(0)
        lines = errors.read().decode(errors="replace").splitlines()
    causes = [line.split(": ", 2)[-1] for line in lines if line.startswith("arecord:")]
    raise SourceError(f"{source.name} cannot be recorded: {causes[-1] if causes else 'it ended'}.")
