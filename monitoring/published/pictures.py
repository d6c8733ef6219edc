"""A comparison drawn: each clip's spectrogram, each one's bits, and where the bits differ."""

import io
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from monitoring.engine.arrays import Flags, Floats
from monitoring.engine.units import RATE
from monitoring.methods.method import Comparison
from monitoring.proof.picture import COLUMNS, LOOKS_PER_COLUMN, PALETTE, spectrogram

GROUND, SET, DIFFERENT, MARK = (10, 20, 24), (134, 222, 170), (255, 120, 108), (255, 255, 255)
PATTERN_ROWS, CAPTION_ROWS = 96, 30


class Pictures(NamedTuple):
    spectrograms: tuple[Image.Image, Image.Image]
    patterns: tuple[Image.Image, ...]  # of each clip and their difference, if there are bits


def draw_pictures(comparison: Comparison, first: Floats, second: Floats) -> Pictures:
    patterns: tuple[Image.Image, ...] = ()
    if comparison.patterns:
        here, there = comparison.patterns
        patterns = (_bits(here, SET), _bits(there, SET), _bits(here ^ there, DIFFERENT))
    return Pictures(
        (_spectrogram(first, comparison, 0), _spectrogram(second, comparison, 1)), patterns
    )


def draw_sheet(comparison: Comparison, first: Floats, second: Floats) -> bytes:
    """All of the pictures as one PNG."""
    spectrograms, patterns = draw_pictures(comparison, first, second)
    size, sharp = (COLUMNS, PATTERN_ROWS), Image.Resampling.NEAREST
    parts = [*spectrograms, *(pattern.resize(size, sharp) for pattern in patterns)]
    captions = ("A", "B", "Bits of A", "Bits of B", f"Bits that differ: {comparison.ber or 0:.1%}")
    sheet = Image.new("RGB", (COLUMNS, sum(part.height + CAPTION_ROWS for part in parts)), GROUND)
    pen, top = ImageDraw.Draw(sheet), 0
    for part, caption in zip(parts, captions, strict=False):
        pen.text((6, top + 8), caption, MARK, ImageFont.load_default(15))
        sheet.paste(part, (0, top + CAPTION_ROWS))
        top += part.height + CAPTION_ROWS
    return as_png(sheet)


def as_png(image: Image.Image) -> bytes:
    file = io.BytesIO()
    image.save(file, "PNG")
    return file.getvalue()


def _spectrogram(samples: Floats, comparison: Comparison, side: int) -> Image.Image:
    """The whole clip, with a frame around the part that is most like the other."""
    duration_s = len(samples) / RATE
    brightness = spectrogram(samples, np.linspace(0, duration_s, COLUMNS * LOOKS_PER_COLUMN))
    steps = brightness * (len(PALETTE) - 1)
    colours = [np.interp(steps, range(len(PALETTE)), primary) for primary in PALETTE.T]
    image = Image.fromarray(np.dstack(colours).astype(np.uint8))
    if comparison.starts_s:
        left = max(0.0, comparison.starts_s[side] / duration_s * COLUMNS)
        right = min(COLUMNS - 1, left + comparison.durations_s[side] / duration_s * COLUMNS)
        box = (min(left, right), 0, right, image.height - 1)
        ImageDraw.Draw(image).rectangle(box, outline=MARK, width=3)
    return image.quantize(128)


def _bits(bits: Flags, colour: tuple[int, int, int]) -> Image.Image:
    return Image.fromarray(np.array([GROUND, colour], np.uint8)[bits[::-1].astype(int)])
