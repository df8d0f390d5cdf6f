"""Chart one KPI, day by day, over a range of days."""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from itertools import groupby
from math import ceil
from statistics import fmean
from typing import NamedTuple

from gate_opt.database.connection import Row
from gate_opt.report.charts.geometry import Chart, Point, Tick, value_ticks

_DATE_LABELS = 7
_SINGLE_DAYS = 62  # beyond this many days, a line through every day would be a blur

Line = tuple[str, str, Sequence[Row]]  # a name, a colour, and the row of kpis of each day


class Metric(NamedTuple):
    """A KPI to chart."""

    title: str
    note: str
    key: str  # its column in a day's row
    unit: str = ""  # with "%", the column is a share
    bars: bool = False  # if false, it is a line, whose axis need not start at 0


def lines_chart(figure: Metric, first: date, last: date, lines: Sequence[Line]) -> Chart:
    """Draw the figure with a line, or a set of columns, for each series of days."""
    count = (last - first).days + 1
    series = [(name, colour, _points(figure, first, days)) for name, colour, days in lines]
    values = [y for _, _, points in series for _, y in points]
    low, high = min(values, default=0), max(values, default=0)
    low = 0 if figure.bars else max(0, min(low, high - 2))
    y_ticks = value_ticks(low, high, figure.unit, whole=True)
    smoothed = count > _SINGLE_DAYS
    note = f"{figure.note}; the line is a 7-day mean" if smoothed else figure.note
    x_ticks = _date_ticks(first, count)
    chart = Chart(figure.title, 410, 180, (-0.5, count - 0.5), x_ticks, y_ticks, note)
    style = "short" if figure.bars else "trend"
    for name, colour, points in series:
        for n, value in points:
            day = first + timedelta(days=n)
            title = f"{name} {day:%a %d %b %Y}: {round(value, 1):,.10g}{figure.unit}".strip()
            if figure.bars and not smoothed:
                chart.column((n, value), style, title)
            else:
                chart.dot((n, value), f"{style} fine" if smoothed else style, title, colour)
        if smoothed or not figure.bars:
            for line in _unbroken(points):
                chart.line(_weekly_means(line) if smoothed else line, style, colour)
    return chart


def _points(figure: Metric, first: date, days: Iterable[Row]) -> list[Point]:
    """Return (days since `first`, value) for each day on which the figure has a value."""
    scale = 100 if figure.unit == "%" else 1
    known = (day for day in days if day[figure.key] is not None)
    return [((day["plan_date"] - first).days, scale * day[figure.key]) for day in known]


def _date_ticks(first: date, count: int) -> list[Tick]:
    """Return a few evenly spaced date labels, whole weeks apart in a long range."""
    step = ceil(count / _DATE_LABELS)
    step = step if step < 5 else ceil(step / 7) * 7
    days = ((n, first + timedelta(days=n)) for n in range(0, count, step))
    return [(n, f"{day:%b %y}" if count > 400 else f"{day.day} {day:%b}") for n, day in days]


def _unbroken(points: Sequence[Point]) -> list[list[Point]]:
    """Split the points into groups of consecutive days, so that the line breaks at a gap."""
    lines = groupby(enumerate(points), key=lambda pair: pair[1][0] - pair[0])
    return [[point for _, point in line] for _, line in lines]


def _weekly_means(line: list[Point]) -> list[Point]:
    """Return the centred 7-day means, which leave out three days at each end."""
    return [(line[n][0], fmean(y for _, y in line[n - 3 : n + 4])) for n in range(3, len(line) - 3)]
