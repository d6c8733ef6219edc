"""The geometry of the report's line charts, in pixels of a fixed view box."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

LEFT, RIGHT, TOP, BASE = 44, 350, 12, 172
GRID_STEPS = 5


class Series(NamedTuple):
    name: str
    points: list[tuple[float, float]]


class Chart(NamedTuple):
    title: str
    series: list[Series]
    x_labels: list[tuple[float, str]]
    grid: list[tuple[float, str]]
    threshold_y: float | None


def line_chart(
    title: str,
    labels: Sequence[str],
    values: Mapping[str, Sequence[float]],
    highest: float,
    threshold: float | None = None,
) -> Chart:
    """An axis that ends at 1 reads in per cent."""

    def y_of(value: float) -> float:
        return round(BASE - (BASE - TOP) * min(1, value / highest), 1)

    xs = [round(LEFT + (RIGHT - LEFT) * (n + 0.5) / len(labels), 1) for n in range(len(labels))]
    levels = [highest * step / GRID_STEPS for step in range(GRID_STEPS + 1)]
    return Chart(
        title,
        [Series(name, list(zip(xs, map(y_of, ys), strict=True))) for name, ys in values.items()],
        list(zip(xs, labels, strict=True)),
        [(y_of(level), f"{level:.0%}" if highest == 1 else f"{level:.1f}") for level in levels],
        None if threshold is None else y_of(threshold),
    )
