"""Turns a file into a stream of mono samples on an unbroken time line."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import av
import numpy as np

from ..arrays import Floats
from ..errors import AudioError, CutOffError
from ..units import RATE
from .container import (
    AudioSource,
    FileView,
    declared_duration_s,
    lacks_its_end,
    open_container,
    open_file,
)
from .frames import Hole, read_frames
from .mono import Mixer, channels_of

__all__ = ["RATE", "Damage", "probe_duration_s", "stream_audio"]

_CHUNK_SAMPLES = 32768
_LENGTH_TOLERANCE_S = 0.5  # encoders pad, and headers differ on whether that counts


class Damage(NamedTuple):
    """A stretch that could not be decoded."""

    start_s: float
    duration_s: float


def stream_audio(
    source: AudioSource, on_damage: Callable[[Damage], None] | None = None
) -> Iterator[Floats]:
    """Yield a file's audio as mono chunks of shape (samples,), at RATE, with full scale at 1.

    A damaged stretch becomes silence of the same length, so that later times hold, and is reported
    to `on_damage`. Raises AudioError for a file without audio, and CutOffError after the audio of a
    file that ends early.
    """
    with open_file(source) as view:
        count = 0
        try:
            for item in _decode(view):
                if isinstance(item, Hole):
                    if on_damage:
                        on_damage(Damage(count / RATE, item.duration_s))
                    missing = round(item.duration_s * RATE)
                    for done in range(0, missing, _CHUNK_SAMPLES):
                        yield np.zeros(min(_CHUNK_SAMPLES, missing - done), np.float32)
                    count += missing
                elif len(item):
                    count += len(item)
                    yield item
        except AudioError:
            if count or view.peek(0, 4) != b"OggS":
                raise
            for chunk in _decode_with_libsndfile(view):
                count += len(chunk)
                yield chunk
        if lacks_its_end(view):
            raise CutOffError(f"cut off: the file ends abruptly after {count / RATE:.1f} s")


def probe_duration_s(source: AudioSource) -> float | None:
    """Estimate a file's length quickly from its headers, for progress bars."""
    try:
        with open_file(source) as view, open_container(view) as container:
            return container.duration / av.time_base if container.duration else None
    except AudioError:
        return None


def _decode(view: FileView) -> Iterator[Floats | Hole]:
    """Decode with FFmpeg, and check the length that was heard against the header's."""
    heard_s = 0.0
    with open_container(view) as container:
        declared_s = declared_duration_s(view, container)
        for item in _to_mono(read_frames(view, container)):
            heard_s += item.duration_s if isinstance(item, Hole) else len(item) / RATE
            yield item
    if declared_s and heard_s < declared_s - _LENGTH_TOLERANCE_S:
        raise CutOffError(f"cut off: the file holds {heard_s:.1f} s of its {declared_s:.1f} s")
    if not heard_s:
        raise AudioError("the file holds no audio that can be decoded")


def _to_mono(frames: Iterable[av.AudioFrame | Hole]) -> Iterator[Floats | Hole]:
    """Mix frames down in chunks: NumPy's cost for each single frame would exceed the decoder's."""
    queue = av.AudioFifo()

    def drain() -> Iterator[Floats]:
        if mixer:
            if rest := queue.read():
                yield mixer.mix(channels_of(rest))
            yield mixer.finish()

    mixer: Mixer | None = None
    try:
        for frame in frames:
            if isinstance(frame, Hole):
                yield from drain()
                yield frame
                queue, mixer = av.AudioFifo(), None
                continue
            frame.pts = None
            try:
                queue.write(frame)
            except ValueError:  # the rate, layout or sample format has changed
                yield from drain()
                queue, mixer = av.AudioFifo(), None
                queue.write(frame)
            if mixer is None:
                mixer = Mixer(frame.sample_rate)
            if queue.samples >= _CHUNK_SAMPLES and (chunk := queue.read()):
                yield mixer.mix(channels_of(chunk))
    except CutOffError:
        yield from drain()
        raise
    yield from drain()


def _decode_with_libsndfile(view: FileView) -> Iterator[Floats]:
    """Decode an Ogg file whose headers FFmpeg refuses, as some taggers leave them."""
    import soundfile

    try:
        with soundfile.SoundFile(FileView(view.file)) as file:
            mixer = Mixer(file.samplerate)
            while len(block := file.read(_CHUNK_SAMPLES, "float32", always_2d=True)):
                yield mixer.mix(list(block.T))
            yield mixer.finish()
    except soundfile.SoundFileError as error:
        raise AudioError("an Ogg file that is cut off, damaged or holds no audio") from error
