"""Decodes in a child process, to use a second core. A thread would wait on the GIL at each packet.

The child is this module, run as a program. It reads the file as its standard input, and writes
pickled messages to its standard output.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from typing import IO

import numpy as np

from ..arrays import Floats
from ..errors import AudioError
from ..units import RATE
from .container import AudioSource, open_file
from .decode import Damage, stream_audio

WORTH_A_PROCESS_BYTES = 2 << 20  # A smaller file is decoded in the calling process.
_PIECE_SAMPLES = 10 * RATE  # sent in one message
_PIECES_AHEAD = 30  # how far the decoder may run ahead of its reader

_Message = Floats | Damage | AudioError | None  # None is the end


def stream_audio_in_subprocess(
    source: AudioSource, on_damage: Callable[[Damage], None]
) -> Iterator[Floats]:
    """Yield the same audio, damage and errors as `stream_audio`.

    A file that is small, or is not on disk, is decoded in this process.
    """
    with open_file(source) as view:
        if view.size >= WORTH_A_PROCESS_BYTES and _has_descriptor(view.file):
            yield from _receive(view.file, on_damage)
        else:
            yield from stream_audio(view.file, on_damage)


def _has_descriptor(file: IO[bytes]) -> bool:
    try:
        file.fileno()
    except (OSError, AttributeError):
        return False
    return True


def _receive(file: IO[bytes], on_damage: Callable[[Damage], None]) -> Iterator[Floats]:
    """Start the child, and yield the audio that it sends."""
    with subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=file.fileno(),
        stdout=subprocess.PIPE,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
        process_group=0,  # Ctrl-C is for us to hear
    ) as decoder:
        assert decoder.stdout
        try:
            while (message := pickle.load(decoder.stdout)) is not None:
                if isinstance(message, AudioError):
                    raise message
                if isinstance(message, Damage):
                    on_damage(message)
                else:
                    yield message
        except (EOFError, pickle.UnpicklingError):
            raise AudioError("not read to its end: the decoding process stopped") from None
        finally:
            decoder.kill()


def _decode(file: IO[bytes], send: Callable[[_Message], None]) -> None:
    """In the child: send the audio and the damage, and then an error or None."""
    chunks: list[Floats] = []
    ending = None
    try:
        for chunk in stream_audio(file, send):
            chunks.append(chunk)
            if sum(map(len, chunks)) >= _PIECE_SAMPLES:
                send(np.concatenate(chunks))
                chunks.clear()
    except AudioError as error:
        ending = error
    if chunks:
        send(np.concatenate(chunks))
    send(ending)


def _write(messages: queue.Queue[_Message]) -> None:
    """In the child: move messages from the queue to the pipe.

    A pipe holds little, and the matcher reads a block at a time. The queue evens that out.
    """
    try:
        while True:
            pickle.dump(messages.get(), sys.stdout.buffer, pickle.HIGHEST_PROTOCOL)
            sys.stdout.buffer.flush()
            messages.task_done()
    except BrokenPipeError:
        os._exit(0)


if __name__ == "__main__":
    waiting: queue.Queue[_Message] = queue.Queue(_PIECES_AHEAD)
    threading.Thread(target=_write, args=[waiting], daemon=True).start()
    _decode(sys.stdin.buffer, waiting.put)
    waiting.join()
