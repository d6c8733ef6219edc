"""Chart geometry, in percent across and pixels down: a chart stretches, and its text does not."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from portal.ui import formats

PLOT_TOP_PX = 18
PLOT_HEIGHT_PX = 140
MAX_LABELS = 6  # as many as fit on a phone


class Point(NamedTuple):
    label: str
    value: float
    text: str = ""  # how the value reads, if not as a whole number
    url: str = ""
    detail: str = ""

    @property
    def reading(self) -> str:
        return self.text or formats.number(self.value)


class Bar(NamedTuple):
    point: Point
    x_percent: float
    width_percent: float
    y_px: float
    height_px: float
    label_x_percent: float | None


class GridLine(NamedTuple):
    y_px: float
    label: str


class ColumnChart(NamedTuple):
    bars: list[Bar]
    grid: list[GridLine]


def axis_step(highest: float) -> int:
    """The smallest of 1, 2, 5, 10, 20… that reaches `highest` in four steps."""
    magnitude = 10 ** int(math.log10(max(highest / 4, 1)))
    return int(next(magnitude * k for k in (1, 2, 5, 10) if 4 * magnitude * k >= highest))


def lay_out_columns(points: Sequence[Point]) -> ColumnChart:
    highest = max([1, *(float(point.value) for point in points)])
    step = axis_step(highest)
    steps = math.ceil(highest / step)
    px_per_unit = PLOT_HEIGHT_PX / (steps * step)
    base_px = PLOT_TOP_PX + PLOT_HEIGHT_PX
    left_percent = 1 + 2 * len(formats.number(steps * step))  # room for the axis on a phone
    slot = (100 - left_percent) / max(len(points), 1)
    width = min(slot * 0.7, 8)
    label_every = math.ceil(len(points) / MAX_LABELS) if len(points) > 7 else 1

    bars = []
    for index, point in enumerate(points):
        centre = left_percent + slot * (index + 0.5)
        height = max(float(point.value) * px_per_unit, 1.5) if point.value > 0 else 0
        labelled = index % label_every == label_every // 2 and centre < 95
        label_x = centre if labelled else None
        bars.append(Bar(point, centre - width / 2, width, base_px - height, height, label_x))
    grid = [
        GridLine(base_px - k * step * px_per_unit, formats.number(k * step) if k else "")
        for k in range(steps + 1)
    ]
    return ColumnChart(bars, grid)
