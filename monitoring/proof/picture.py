"""Two spectrograms, one above the other: the air, and the master as the matches place it."""

import io
from collections.abc import Sequence

import numpy as np
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import OperationalError
from PIL import Image

from catalog.models import Master
from monitoring.engine.arrays import Floats
from monitoring.engine.audio.decode import RATE, stream_audio
from monitoring.engine.errors import AudioError
from monitoring.engine.match import Match
from monitoring.masters.fingerprints import open_master
from monitoring.models import Clip, Play
from monitoring.plays.evidence import engine_matches, matches_between
from monitoring.proof.air import LONGEST_CLIP
from monitoring.proof.tape import Tape
from portal.database.lock_timeout import is_busy
from portal.storage.checksums import sha256_of_bytes

COLUMNS, ROWS, DIVIDER_ROWS = 1200, 160, 4
LOOKS_PER_COLUMN = 4  # averaged, or a long play would show single instants
WINDOW_SAMPLES = 1024
BAND_HZ = (110.0, 4000.0)
RANGE_DB = 45
PALETTE = np.array([(10, 20, 24), (13, 62, 74), (16, 138, 130), (134, 222, 170), (255, 249, 196)])


def picture_of(play: Play, master: Master, clip: Clip) -> bytes:
    """Raises AudioError if the clip or the master is damaged: a picture is drawn only once."""
    if not clip.is_intact():
        raise AudioError("the clip is missing or has changed")
    start_s, end_s = clip.start.timestamp(), clip.end.timestamp()
    evidence = matches_between(play.channel_id, play.start.timestamp(), play.end.timestamp())
    times_s = np.linspace(start_s, end_s, COLUMNS * LOOKS_PER_COLUMN, endpoint=False)
    master_s = _master_times_s(times_s, engine_matches(evidence.filter(master=master)))
    master_s[(times_s < play.start.timestamp()) | (times_s > play.end.timestamp())] = np.nan

    with default_storage.open(str(clip.audio)) as file:
        air = Tape(stream_audio(file)).read(0, end_s - start_s)
    first_s = float(np.nanmin(master_s, initial=master.duration_s).clip(0))
    length_s = float(np.nanmax(master_s, initial=first_s)) - first_s + 1
    with open_master(master) as file:
        original = Tape(stream_audio(file)).read(
            first_s, min(length_s, 2 * LONGEST_CLIP.total_seconds())
        )
    return draw(
        spectrogram(air, times_s - start_s),
        spectrogram(original, master_s - first_s, play.pitch or 1.0),
    )


def store_picture(clip: Clip, picture: bytes) -> None:
    name = default_storage.save(str(clip.audio).removesuffix("mp3") + "png", ContentFile(picture))
    undrawn = Clip.objects.filter(pk=clip.pk, picture="")
    try:
        is_first = undrawn.update(picture=name, picture_sha256=sha256_of_bytes(picture))
    except OperationalError as error:
        if is_busy(error):  # after a lost connection, the row may have been stored
            default_storage.delete(name)
        raise
    if is_first:
        clip.picture = name
    else:
        default_storage.delete(name)
        clip.refresh_from_db()


def _master_times_s(air_s: np.ndarray, matches: Sequence[Match]) -> np.ndarray:
    """By the strongest match of each moment, so that edits and loops line up; NaN under none."""
    master_s = np.full(len(air_s), np.nan)
    for match in sorted(matches, key=lambda match: match.score):
        inside = (match.start_s <= air_s) & (air_s <= match.end_s)
        master_s[inside] = match.master_start_s + (air_s[inside] - match.start_s) * match.tempo
    return master_s


def spectrogram(samples: Floats, times_s: np.ndarray, pitch: float = 1.0) -> np.ndarray:
    """Brightness from 0 to 1, in ROWS (high notes first) by COLUMNS, as if played at `pitch`."""
    padded = np.pad(samples, WINDOW_SAMPLES)
    firsts = np.nan_to_num(times_s * RATE + WINDOW_SAMPLES // 2).clip(
        0, len(padded) - WINDOW_SAMPLES
    )
    windows = np.lib.stride_tricks.sliding_window_view(padded, WINDOW_SAMPLES)[firsts.astype(int)]
    power = np.abs(np.fft.rfft(windows * np.hanning(WINDOW_SAMPLES).astype(np.float32))) ** 2
    power = power.reshape(COLUMNS, LOOKS_PER_COLUMN, -1).mean(axis=1, dtype=np.float64)

    edges = np.geomspace(*BAND_HZ, ROWS + 1) / pitch * WINDOW_SAMPLES / RATE
    bins = np.arange(power.shape[1]) + 0.5
    bands = np.diff([np.interp(edges, bins, column) for column in power.cumsum(axis=1)])
    levels_db = 10 * np.log10(bands.T[::-1].clip(0) + 1e-9)
    loud_db = max(float(np.percentile(levels_db, 99.5)), -30.0)
    return np.asarray((1 + (levels_db - loud_db) / RANGE_DB).clip(0, 1))


def draw(air: np.ndarray, master: np.ndarray) -> bytes:
    shades = 64
    brightness = np.concatenate([air, np.ones((DIVIDER_ROWS, COLUMNS)), master])
    image = Image.fromarray(np.rint(brightness * (shades - 1)).astype(np.uint8))
    steps = np.linspace(0, len(PALETTE) - 1, shades)
    colours = [np.interp(steps, range(len(PALETTE)), primary) for primary in PALETTE.T]
    image.putpalette(np.array(colours, np.uint8).T.tobytes())
    output = io.BytesIO()
    image.save(output, "PNG")
    return output.getvalue()
