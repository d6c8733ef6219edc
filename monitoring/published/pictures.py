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
FRAME = (255, 170, 60)
PATTERN_ROWS, CAPTION_ROWS = 96, 30
MUCH_LONGER = 2

Span = tuple[float, float]


class Pictures(NamedTuple):
    spectrograms: tuple[Image.Image, Image.Image]
    patterns: tuple[Image.Image, ...]  # of each clip and their difference, if there are bits


def shown_spans_s(comparison: Comparison, first: Floats, second: Floats) -> list[Span]:
    """What to draw of each clip: of a much longer one, only what lies under the other."""
    lengths_s = [len(first) / RATE, len(second) / RATE]
    spans_s = [(0.0, length_s) for length_s in lengths_s]
    short, long = sorted((0, 1), key=lengths_s.__getitem__)
    if comparison.starts_s and lengths_s[long] > MUCH_LONGER * lengths_s[short]:
        scale = (comparison.tempo or 1) ** (1 if long else -1)
        length_s = min(lengths_s[long], lengths_s[short] * scale)
        start_s = comparison.starts_s[long] - comparison.starts_s[short] * scale
        start_s = min(max(0.0, start_s), lengths_s[long] - length_s)
        spans_s[long] = (start_s, start_s + length_s)
    return spans_s


def draw_pictures(comparison: Comparison, first: Floats, second: Floats) -> Pictures:
    patterns: tuple[Image.Image, ...] = ()
    if comparison.patterns:
        here, there = comparison.patterns
        patterns = (_bits(here, SET), _bits(there, SET), _bits(here ^ there, DIFFERENT))
    spans_s = shown_spans_s(comparison, first, second)
    spectrograms = (
        _spectrogram(first, spans_s[0], comparison, 0),
        _spectrogram(second, spans_s[1], comparison, 1),
    )
    return Pictures(spectrograms, patterns)


def draw_sheet(comparison: Comparison, first: Floats, second: Floats) -> bytes:
    """All of the pictures as one PNG."""
    spectrograms, patterns = draw_pictures(comparison, first, second)
    size, sharp = (COLUMNS, PATTERN_ROWS), Image.Resampling.NEAREST
    parts = [*spectrograms, *(pattern.resize(size, sharp) for pattern in patterns)]
    spans = ["{:.1f} s to {:.1f} s".format(*s) for s in shown_spans_s(comparison, first, second)]
    captions = (
        f"A, {spans[0]}",
        f"B, {spans[1]}",
        "Bits of A",
        "Bits of B",
        f"Bits that differ: {comparison.ber or 0:.1%}",
    )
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


def _spectrogram(samples: Floats, span_s: Span, comparison: Comparison, side: int) -> Image.Image:
    """With a frame around the part that is most like the other clip."""
    duration_s = span_s[1] - span_s[0]
    brightness = spectrogram(samples, np.linspace(*span_s, COLUMNS * LOOKS_PER_COLUMN))
    steps = brightness * (len(PALETTE) - 1)
    colours = [np.interp(steps, range(len(PALETTE)), primary) for primary in PALETTE.T]
    image = Image.fromarray(np.dstack(colours).astype(np.uint8))
    if comparison.starts_s:
        left = max(0.0, (comparison.starts_s[side] - span_s[0]) / duration_s * COLUMNS)
        right = min(COLUMNS - 1, left + comparison.durations_s[side] / duration_s * COLUMNS)
        box = (min(left, right), 0, right, image.height - 1)
        ImageDraw.Draw(image).rectangle(box, outline=FRAME, width=6)
    return image.quantize(128)


def _bits(bits: Flags, colour: tuple[int, int, int]) -> Image.Image:
    return Image.fromarray(np.array([GROUND, colour], np.uint8)[bits[::-1].astype(int)])
