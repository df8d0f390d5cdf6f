"""A range of days as one HTML file."""

from collections.abc import Callable, Sequence
from datetime import date, timedelta
from itertools import groupby
from math import ceil
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from gate_opt.model.clock import days_between, days_text
from gate_opt.report.charts.colours import paints
from gate_opt.report.charts.geometry import Chart, Point, Tick, value_ticks
from gate_opt.report.headline import conflicts_in_all, served, usual_share_of
from gate_opt.report.output import file_in, file_stem, require_free
from gate_opt.report.queries import choose_days, fetch
from gate_opt.report.rendering import write_page
from gate_opt.store.connection import Row
from gate_opt.store.database import open_published
from gate_opt.store.published import stored_settings

_WORST_DAYS = 10
_DATE_LABELS = 7
_SINGLE_DAYS = 62  # beyond this, a line through every day would be a blur

# Each takes the airport, the first day and the last.
_DAYS = """
    FROM kpis LEFT JOIN replays USING (airport, plan_date, run_id)
    WHERE airport = $1 AND plan_date BETWEEN $2 AND $3 ORDER BY plan_date
"""
_TURNS = "FROM distinct_turns WHERE airport = $1 AND last_plan_date >= $2 AND plan_date <= $3"
_TOTALS = f"""
    SELECT count(*) AS turns, count(*) FILTER (kind <> 'temporary') AS assigned,
        count(*) FILTER (kind = 'temporary') AS temporary,
        sum(passengers * placed_share * distance_m) / nullif(sum(passengers * placed_share), 0)
            AS mean_walk_m,
        coalesce(sum(passengers * pier_share) / nullif(sum(passengers), 0), avg(pier_share), 1)
            AS pier_service
    {_TURNS}
"""
_CATEGORIES = f"""
    SELECT category, count(*) AS turns, count(*) FILTER (kind = 'temporary') AS temporary,
        count(*) FILTER (reason = 'no_gate_accepts') AS no_gate_accepts,
        count(DISTINCT greatest(plan_date, $2)) FILTER (kind = 'temporary') AS days,
        mode(hour(arrival_time) ORDER BY hour(arrival_time)) FILTER (kind = 'temporary')
            AS worst_hour
    {_TURNS} GROUP BY category ORDER BY 3 DESC, 2 DESC, 1
"""
_SHORTEST = """
    SELECT plan_date, first(category ORDER BY temporary DESC, category) AS category
    FROM category_summary WHERE airport = $1 AND plan_date BETWEEN $2 AND $3 GROUP BY plan_date
"""
_HOURS = """
    SELECT hour(hour_time) AS hour, avg(on_contact + on_remote + on_parking) AS placed,
        avg(on_temporary) AS temporary
    FROM hourly_occupancy WHERE airport = $1 AND plan_date BETWEEN $2 AND $3 GROUP BY 1 ORDER BY 1
"""


class _Trend(NamedTuple):
    title: str
    note: str
    value: Callable[[Row], float | None]
    unit: str = ""
    columns: bool = False  # else a line, whose axis need not start at 0


_TRENDS = (
    _Trend("Temporary", "Turns without a gate", lambda day: day["temporary"], columns=True),
    _Trend("Placed", "Share of the day's turns", lambda day: 100 * day["match_rate"], "%"),
    _Trend("Pier service", "Share at contact gates", lambda day: 100 * day["pier_service"], "%"),
    _Trend("Turns", "On the ground during the day", lambda day: day["turns"]),
    _Trend("Gates used", "Contact gates with a turn", lambda day: day["gates_used"]),
    _Trend("Cost", "Opening and servicing stands", lambda day: day["maintenance_cost"]),
    _Trend("Mean walk", "Per placed passenger", lambda day: day["mean_walk_m"], " m"),
    _Trend(
        "Expected conflicts",
        "From the gaps at each stand",
        lambda day: day["expected_conflicts"],
        columns=True,
    ),
)
_IF_ANY = (  # shown only if some day has a figure
    _Trend(
        "Actual conflicts",
        "On the days that were replayed",
        lambda day: day["conflicts"],
        columns=True,
    ),
    _Trend("Tows", "Within the day", lambda day: day["tows"] or None, columns=True),
    _Trend(
        "Usual stands",
        "Share of departures that keep theirs",
        lambda day: 100 * day["usual_share"] if day["usual_departures"] else None,
        "%",
    ),
)


def _date_ticks(first: date, count: int) -> list[Tick]:
    step = ceil(count / _DATE_LABELS)
    step = step if step < 5 else ceil(step / 7) * 7
    days = ((n, first + timedelta(days=n)) for n in range(0, count, step))
    return [(n, f"{day:%b %y}" if count > 400 else f"{day.day} {day:%b}") for n, day in days]


def _trend_chart(trend: _Trend, days: list[Row]) -> Chart:
    first = days[0]["plan_date"]
    count = (days[-1]["plan_date"] - first).days + 1
    values = (((day["plan_date"] - first).days, trend.value(day)) for day in days)
    points = [(n, value) for n, value in values if value is not None]
    low, high = (extreme((y for _, y in points), default=0) for extreme in (min, max))
    low = 0 if trend.columns else max(0, min(low, high - 2))
    y_ticks = value_ticks(low, high, trend.unit, whole=True)
    x_range, x_ticks = (-0.5, count - 0.5), _date_ticks(first, count)
    smoothed = count > _SINGLE_DAYS
    note = f"{trend.note}; the line is a 7-day mean" if smoothed else trend.note
    chart = Chart(trend.title, 410, 180, x_range, x_ticks, y_ticks, note)
    style = "short" if trend.columns else "trend"
    for n, value in points:
        title = f"{first + timedelta(days=n):%a %d %b %Y}: {round(value, 1):,.10g}{trend.unit}"
        if trend.columns and not smoothed:
            chart.column((n, value), style, title)
        else:
            chart.dot((n, value), f"{style} fine" if smoothed else style, title)
    if smoothed or not trend.columns:
        for run in _unbroken(points):
            chart.line(_weekly_means(run) if smoothed else run, style)
    return chart


def _unbroken(points: Sequence[Point]) -> list[list[Point]]:
    """A day without a plan breaks the line."""
    runs = groupby(enumerate(points), key=lambda pair: pair[1][0] - pair[0])
    return [[point for _, point in run] for _, run in runs]


def _weekly_means(run: list[Point]) -> list[Point]:
    return [(run[n][0], fmean(y for _, y in run[n - 3 : n + 4])) for n in range(3, len(run) - 3)]


def _hourly_chart(hours: list[Row], column: str, title: str, note: str) -> Chart:
    x_ticks = [(hour, f"{hour:02d}:00") for hour in range(0, 25, 3)]
    y_ticks = value_ticks(0, max(row[column] for row in hours))
    chart = Chart(title, 620, 180, (0, 24), x_ticks, y_ticks, note)
    for row in hours:
        style = "short" if column == "temporary" else "trend"
        chart.column(
            (row["hour"] + 0.5, row[column]), style, f"{row['hour']:02d}:00: {row[column]:.1f}"
        )
    return chart


def write_trends(
    db: Path, airport: str, start: date | None, end: date | None, out: str | Path
) -> Path:
    """Write the page to `out`, or into it if it is a folder. Returns the file."""
    with open_published(db) as connection:
        dates = choose_days(connection, airport, start, end)
        first, last = dates[0], dates[-1]
        days, (totals,), categories, shortest, hours = (
            fetch(connection, query, airport, first, last)
            for query in (_DAYS, _TOTALS, _CATEGORIES, _SHORTEST, _HOURS)
        )
        settings = stored_settings(connection, days[-1]["run_id"])
    file = file_in(out, file_stem(db.stem, airport, first, "to", last) + ".html")
    require_free(file, db, settings.files)

    short = [day for day in days if day["temporary"]]
    short.sort(key=lambda day: (-day["temporary"], day["match_rate"]))
    missing = set(days_between(start or first, end or last)) - set(dates)
    trends = [*_TRENDS, *(t for t in _IF_ANY if any(t.value(day) is not None for day in days))]
    on_ground = "Aircraft on the ground in each hour of an average day"
    return write_page(
        "trends.html",
        file,
        airport=airport,
        timezone=settings.timezone,
        first=first,
        last=last,
        missing=days_text(list(missing)),
        days=days,
        totals=totals,
        served=served(days),
        usual_share=usual_share_of(days),
        conflicts_in_all=conflicts_in_all,
        trends=[_trend_chart(trend, days) for trend in trends],
        short_days=len(short),
        worst=short[:_WORST_DAYS],
        shortest={row["plan_date"]: row["category"] for row in shortest},
        categories=categories,
        paints=paints(row["category"] for row in categories),
        hourly=[
            _hourly_chart(hours, "placed", "At listed stands", on_ground),
            _hourly_chart(hours, "temporary", "On temporary stands", on_ground),
        ],
    )
