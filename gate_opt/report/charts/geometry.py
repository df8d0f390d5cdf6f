"""The geometry of the pages' small charts, which templates/parts.html turns into SVG.

A page is written after every plan, and importing a plotting library would take longer than that.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import groupby
from typing import NamedTuple
from zoneinfo import ZoneInfo

from gate_opt.model.timekeeping import day_bounds, local_time

Point = tuple[float, float]
Tick = tuple[float, str]

_TOP, _RIGHT, _BOTTOM = 10, 20, 24  # margins, in pixels
_DIGIT = 6.5  # pixels


class Shape(NamedTuple):
    """One shape of a chart, as an SVG path."""

    path: str
    style: str  # its CSS classes
    colour: str = ""
    title: str = ""  # shown on hover


def value_ticks(low: float, high: float, unit: str = "", whole: bool = False) -> list[Tick]:
    """Return about five axis ticks at round numbers, which together cover `low` to `high`.

    Each is a value and its label, which ends in `unit`. With `whole`, the values are integers.
    """
    rough = (high - low or 1) / 4
    power = 10 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    step = max(step, 1) if whole else step
    first = math.floor(low / step + 1e-9)
    last = max(math.ceil(high / step - 1e-9), first + 1)
    decimals = max(0, -math.floor(math.log10(step)))
    return [(n * step, f"{n * step:,.{decimals}f}{unit}") for n in range(first, last + 1)]


def hour_ticks(day: date, zone: ZoneInfo, hours: int) -> list[Tick]:
    """Return a tick every `hours` hours, as the day's elapsed minutes and a wall-clock label."""
    start, end = day_bounds(day, zone)
    return [
        ((at - start) // 60, "24:00" if at == end else f"{local_time(at, zone):%H:%M}")
        for at in range(start, end + 1, 3600 * hours)
    ]


@dataclass
class Chart:
    """A chart's axes and the shapes drawn on them. `x` and `y` turn values into pixels."""

    title: str
    width: int
    height: int
    x_range: tuple[float, float]
    x_ticks: Sequence[Tick]
    y_ticks: Sequence[Tick]
    note: str = ""
    marks: list[Shape] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.left = 12 + _DIGIT * max(len(label) for _, label in self.y_ticks)
        self.right = self.width - _RIGHT
        self.bottom = self.height - _BOTTOM

    def x(self, value: float) -> float:
        low, high = self.x_range
        return round(self.left + (value - low) / (high - low or 1) * (self.right - self.left), 1)

    def y(self, value: float) -> float:
        low, high = self.y_ticks[0][0], self.y_ticks[-1][0]
        return round(self.bottom - (value - low) / (high - low) * (self.bottom - _TOP), 1)

    def _steps(self, points: Sequence[Point]) -> str:
        """Return the SVG path of a step line through the points."""
        changes = [next(level) for _, level in groupby(points, key=lambda point: point[1])]
        (x, y), *rest = changes
        steps = "".join(f"H{self.x(x)}V{self.y(y)}" for x, y in rest)
        return f"M{self.x(x)} {self.y(y)}{steps}H{self.x(points[-1][0])}"

    def steps(self, points: Sequence[Point], style: str, colour: str = "", title: str = "") -> None:
        """Draw a step line, in which each value holds until the next point."""
        self.marks.append(Shape(self._steps(points), f"line {style}", colour, title))

    def area(self, points: Sequence[Point], style: str, colour: str = "") -> None:
        """Fill the area under a step line."""
        path = f"{self._steps(points)}V{self.bottom}H{self.x(points[0][0])}Z"
        self.marks.append(Shape(path, f"area {style}", colour))

    def line(self, points: Iterable[Point], style: str, colour: str = "") -> None:
        if path := "L".join(f"{self.x(x)} {self.y(y)}" for x, y in points):
            self.marks.append(Shape(f"M{path}", f"line {style}", colour))

    def dot(self, point: Point, style: str, title: str, colour: str = "") -> None:
        path = f"M{self.x(point[0])} {self.y(point[1])}h0"
        self.marks.append(Shape(path, f"dot {style}", colour, title))

    def column(self, point: Point, style: str, title: str) -> None:
        """Draw a column up to the point, a little less than one unit of x wide."""
        x, y = point
        path = f"M{self.x(x - 0.34)} {self.bottom}V{self.y(y)}H{self.x(x + 0.34)}V{self.bottom}Z"
        self.marks.append(Shape(path, f"area {style}", "", title))
