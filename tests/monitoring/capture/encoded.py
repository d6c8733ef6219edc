"""Real compressed audio from the ffmpeg command, and the way back."""

import io
import subprocess
from functools import cache

import numpy as np

from demo import music
from monitoring.capture.framing.framer import Framer
from monitoring.engine.audio.decode import stream_audio

CODECS = {
    "mp3": "-ar 44100 -ac 2 -c:a libmp3lame -b:a 128k -compression_level 9 -write_xing 0 -f mp3",
    "mp3-low": "-ar 22050 -ac 1 -c:a libmp3lame -b:a 32k -compression_level 9 -write_xing 0 -f mp3",
    "mp2": "-ar 48000 -ac 2 -c:a mp2 -b:a 192k -f mp2",
    "aac": "-ar 48000 -ac 1 -c:a aac -aac_coder fast -b:a 64k -f adts",
    "vorbis": "-ar 44100 -ac 2 -c:a libvorbis -q:a 2 -f ogg",
    "opus": "-ar 48000 -ac 1 -c:a libopus -b:a 48k -compression_level 0 -f ogg",
    "flac": "-ar 22050 -ac 1 -c:a flac -sample_fmt s16 -f ogg",
}


def ffmpeg(*arguments, data=None):
    command = ["ffmpeg", "-v", "error", *map(str, arguments)]
    return subprocess.run(command, input=data, capture_output=True, check=True).stdout


def encode(samples, codec):
    source = f"-f f32le -ar {music.RATE} -ac 1 -i -"
    return ffmpeg(*source.split(), *CODECS[codec].split(), "-", data=samples.tobytes())


@cache
def encoded_song(codec, seed=1, seconds=30):
    return encode(music.compose(seed, seconds), codec)


def packets_of(data):
    return Framer().feed(data)


def decode(data):
    return np.concatenate(list(stream_audio(io.BytesIO(data))))
