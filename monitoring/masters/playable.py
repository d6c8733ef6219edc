"""A master as a file that every browser plays and seeks in. Nothing is stored for it."""

import io
import struct
from collections.abc import Generator, Iterable, Iterator
from contextlib import suppress
from itertools import chain, groupby
from typing import BinaryIO

import av
from av.container import InputContainer

from catalog.recogniser import Playable
from monitoring.engine.audio import decode
from monitoring.engine.audio.container import FileView, open_container
from monitoring.engine.audio.frames import Hole, read_frames
from monitoring.engine.errors import AudioError

# By FFmpeg's names of container and codec. Some browser lacks each of the other formats.
PLAYED_AS_THEY_ARE = {
    ("mp3", "mp3"): "audio/mpeg",
    ("flac", "flac"): "audio/flac",
    ("wav", "pcm_s16le"): "audio/wav",
    ("wav", "pcm_s24le"): "audio/wav",
}
HIGHEST_USUAL_RATE = 96000
RATE, CHANNELS, SAMPLE_BITS = 44100, 2, 16
FRAME_BYTES = CHANNELS * SAMPLE_BITS // 8
LEAD_IN_S = 1  # a lossy decoder needs some audio to settle after a seek
SILENCE = bytes(RATE * FRAME_BYTES)  # a second of it


def playable(file: BinaryIO, duration_s: float) -> Playable:
    with suppress(AudioError), open_container(FileView(file)) as container:
        sound = container.streams.audio[0].codec_context
        content_type = PLAYED_AS_THEY_ARE.get((container.format.name, sound.codec.canonical_name))
        if content_type and sound.channels <= CHANNELS and sound.rate <= HIGHEST_USUAL_RATE:
            return Playable(file, content_type)
    return Playable(DecodedWav(file, duration_s), "audio/wav")


class DecodedWav(io.RawIOBase):
    """Reads like a WAV file of the audio, and decodes only the part that is read."""

    def __init__(self, file: BinaryIO, duration_s: float) -> None:
        sound_bytes = round(duration_s * RATE) * FRAME_BYTES
        self.file, self.header = file, _wav_header(sound_bytes)
        self.size = len(self.header) + sound_bytes
        self.position, self.ahead = 0, bytearray()
        self.pieces = self._pieces_from(0)

    def seek(self, position: int, whence: int = io.SEEK_SET) -> int:
        self.pieces.close()
        self.position = position + (0, self.position, self.size)[whence]
        self.ahead, self.pieces = bytearray(), self._pieces_from(self.position)
        return self.position

    def read(self, size: int = -1) -> bytes:
        left = max(0, self.size - self.position)
        size = left if size < 0 else min(size, left)
        while len(self.ahead) < size:
            self.ahead += next(self.pieces, SILENCE)  # decoders differ by a few samples
        piece, self.position = bytes(self.ahead[:size]), self.position + size
        del self.ahead[:size]
        return piece

    def close(self) -> None:
        self.pieces.close()
        self.file.close()
        super().close()

    def _pieces_from(self, position: int) -> Generator[bytes, None, None]:
        yield self.header[position:]
        yield from _sound_from(FileView(self.file), max(0, position - len(self.header)))


def _wav_header(sound_bytes: int) -> bytes:
    pcm = 1
    form = struct.pack("<HHIIHH", pcm, CHANNELS, RATE, RATE * FRAME_BYTES, FRAME_BYTES, SAMPLE_BITS)
    chunks = b"WAVEfmt " + struct.pack("<I", len(form)) + form
    chunks += b"data" + struct.pack("<I", sound_bytes)
    return b"RIFF" + struct.pack("<I", len(chunks) + sound_bytes) + chunks


def _sound_from(view: FileView, first_byte: int) -> Iterator[bytes]:
    """Seek if the file allows it. Or else the engine, which has accepted it, reads it all."""
    with suppress(AudioError, av.FFmpegError), open_container(view) as container:
        if found := _frames_before(view, container, first_byte / FRAME_BYTES / RATE):
            start_s, frames = found
            yield from _after(first_byte - round(start_s * RATE) * FRAME_BYTES, _as_pcm(frames))
            return
    with suppress(AudioError):
        yield from _after(first_byte, _as_pcm(_engine_frames(view)))


def _frames_before(
    view: FileView, container: InputContainer, time_s: float
) -> tuple[float, Iterator[av.AudioFrame | Hole]] | None:
    """The frames from some time at or before this one, and that time."""
    stream = container.streams.audio[0]
    origin, tick_s = stream.start_time or 0, float(stream.time_base or 0)
    seeks = time_s > LEAD_IN_S and tick_s > 0
    if seeks:
        container.seek(origin + int((time_s - LEAD_IN_S) / tick_s), stream=stream)
    frames = read_frames(view, container)
    first = next((frame for frame in frames if not isinstance(frame, Hole)), None)
    if first is None or (seeks and first.pts is None):
        return None
    start_s = ((first.pts or 0) - origin) * tick_s if seeks else 0.0
    return (start_s, chain([first], frames)) if start_s <= time_s else None


def _engine_frames(view: FileView) -> Iterator[av.AudioFrame]:
    for samples in decode.stream_audio(view.file):
        frame = av.AudioFrame.from_ndarray(samples[None], "fltp", "mono")
        frame.sample_rate = decode.RATE
        yield frame


def _as_pcm(frames: Iterable[av.AudioFrame | Hole]) -> Iterator[bytes]:
    """A resampler takes one kind of frame, and a file may change its kind midway."""
    for _kind, alike in groupby(frames, _kind_of):
        resampler = av.AudioResampler("s16", "stereo", RATE)
        for frame in chain(alike, [None]):
            if isinstance(frame, Hole):
                seconds, rest = divmod(round(frame.duration_s * RATE), RATE)
                yield from [SILENCE] * seconds + [SILENCE[: rest * FRAME_BYTES]]
            else:
                yield from (each.to_ndarray().tobytes() for each in resampler.resample(frame))


def _kind_of(frame: av.AudioFrame | Hole) -> tuple[str, str, int] | None:
    if isinstance(frame, Hole):
        return None
    return frame.format.name, frame.layout.name, frame.sample_rate


def _after(skipped_bytes: int, pieces: Iterable[bytes]) -> Iterator[bytes]:
    for piece in pieces:
        yield piece[skipped_bytes:]
        skipped_bytes = max(0, skipped_bytes - len(piece))
