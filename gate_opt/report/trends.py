"""Write the trends over a range of days as one HTML file."""

from datetime import date
from pathlib import Path

from gate_opt.database.connection import Row
from gate_opt.database.published import stored_settings
from gate_opt.database.staleness import stale_days
from gate_opt.database.store import open_published
from gate_opt.files.addresses import Location
from gate_opt.model.timekeeping import days_between, days_text
from gate_opt.report.charts.colours import paints
from gate_opt.report.charts.days import Metric, lines_chart
from gate_opt.report.charts.geometry import Chart, value_ticks
from gate_opt.report.headline import conflicts_in_all, served, usual_share_of
from gate_opt.report.output import file_in, file_stem, require_free
from gate_opt.report.queries import choose_days, fetch
from gate_opt.report.rendering import write_page

_WORST_DAYS = 10

# Each of these queries takes the airport, the first day and the last.
_RANGE = "airport = $1 AND plan_date BETWEEN $2 AND $3"
_DAYS = f"""
    FROM kpis LEFT JOIN replays USING (airport, plan_date, run_id)
    WHERE {_RANGE} ORDER BY plan_date
"""
_LAST_LISTING = "SELECT max(plan_date) FROM day_totals WHERE airport = ? AND first_day <= ?"
# Queries that use this also take the last day that can list one of the turns, so that they read no
# further.
_TURNS = """
    FROM distinct_turns WHERE airport = $1 AND last_plan_date BETWEEN $2 AND $4 AND plan_date <= $3
"""
_PIER_SERVICE = """
    coalesce(sum(passengers * pier_share) / nullif(sum(passengers), 0), avg(pier_share), 1)
        AS pier_service
"""
_TOTALS = f"""
    SELECT count(*) AS turns, count(*) FILTER (kind <> 'temporary') AS assigned,
        count(*) FILTER (kind = 'temporary') AS temporary,
        sum(passengers * placed_share * distance_m) / nullif(sum(passengers * placed_share), 0)
            AS mean_walk_m,
        {_PIER_SERVICE}
    {_TURNS}
"""
_AIRLINES = f"""
    SELECT airline AS name, count(*) AS turns, sum(passengers) AS passengers, {_PIER_SERVICE}
    {_TURNS} GROUP BY airline ORDER BY 3 DESC, 2 DESC, 1
"""
# Each end of a turn counts half, at the terminal of its stand. A temporary stand has none.
_TERMINALS = f"""
    SELECT terminal AS name, sum(share) AS turns, sum(passengers) AS passengers, {_PIER_SERVICE}
    FROM (
        SELECT g.terminal, share, share * passengers AS passengers,
            (s.kind = 'contact')::INTEGER AS pier_share
        FROM ({_TURNS}) t
        JOIN stays s ON s.plan_date = last_plan_date AND s.run_id = t.run_id
            AND s.turn_number = t.turn_number
        JOIN gates g ON g.plan_date = s.plan_date AND g.run_id = s.run_id AND g.gate_id = s.gate_id
        WHERE share > 0
    ) GROUP BY terminal ORDER BY 1
"""
# A stay needs a stand until its buffer is over: the turn's own, its size's, or the airport's.
_PEAKS = f"""
    WITH held AS (
        SELECT s.plan_date, start_utc, end_utc + to_seconds(60 * coalesce(
            t.buffer_minutes, (by_size ->> coalesce(size, 'none'))::DOUBLE, r.buffer_minutes
        )) AS free_utc
        FROM (FROM stays WHERE {_RANGE}) s
        JOIN (FROM turns WHERE {_RANGE}) t USING (run_id, turn_number)
        JOIN (
            SELECT run_id, buffer_minutes, settings -> 'buffers' AS by_size FROM runs WHERE {_RANGE}
        ) r USING (run_id) WHERE share > 0
    ), changes AS (
        SELECT plan_date, unnest([start_utc, free_utc]) AS moment, unnest([1, -1]) AS change
        FROM held
    )
    SELECT plan_date, max(needed)::INTEGER AS peak FROM (
        SELECT plan_date, sum(change) OVER (PARTITION BY plan_date ORDER BY moment) AS needed
        FROM changes
    ) GROUP BY plan_date
"""
_CATEGORIES = f"""
    SELECT category, count(*) AS turns, count(*) FILTER (kind = 'temporary') AS temporary,
        count(*) FILTER (reason = 'no_gate_accepts') AS no_gate_accepts,
        count(DISTINCT greatest(plan_date, $2)) FILTER (kind = 'temporary') AS days,
        mode(hour(arrival_time) ORDER BY hour(arrival_time)) FILTER (kind = 'temporary')
            AS worst_hour
    {_TURNS} GROUP BY category ORDER BY 3 DESC, 2 DESC, 1
"""
_SHORTEST = f"""
    SELECT plan_date, first(category ORDER BY temporary DESC, category) AS category
    FROM category_summary WHERE {_RANGE} GROUP BY plan_date
"""
_HOURS = f"""
    SELECT hour(hour_time) AS hour, avg(on_contact + on_remote + on_parking) AS placed,
        avg(on_temporary) AS temporary
    FROM hourly_occupancy WHERE {_RANGE} GROUP BY 1 ORDER BY 1
"""


_TRENDS = (
    Metric("Temporary", "Turns without a gate", lambda day: day["temporary"], columns=True),
    Metric("Placed", "Share of the day's turns", lambda day: 100 * day["match_rate"], "%"),
    Metric("Pier service", "Share at contact gates", lambda day: 100 * day["pier_service"], "%"),
    Metric("Turns", "On the ground during the day", lambda day: day["turns"]),
    Metric("Stands needed", "The most at once, buffers included", lambda day: day["peak"]),
    Metric("Gates used", "Contact gates with a turn", lambda day: day["gates_used"]),
    Metric("Cost", "Opening and servicing stands", lambda day: day["maintenance_cost"]),
    Metric("Mean walk", "Per placed passenger", lambda day: day["mean_walk_m"], " m"),
    Metric(
        "Expected conflicts",
        "From the gaps at each stand",
        lambda day: day["expected_conflicts"],
        columns=True,
    ),
)
_IF_ANY = (  # these are charted only if some day has a value
    Metric(
        "Actual conflicts",
        "On the days that were replayed",
        lambda day: day["conflicts"],
        columns=True,
    ),
    Metric("Tows", "Within the day", lambda day: day["tows"] or None, columns=True),
    Metric(
        "Usual stands",
        "Share of departures that keep theirs",
        lambda day: 100 * day["usual_share"] if day["usual_departures"] else None,
        "%",
    ),
)


def _hourly_chart(hours: list[Row], column: str, title: str, note: str) -> Chart:
    """Draw one column of the hourly averages as a bar for each hour of the day."""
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
) -> Location:
    """Write the page of trends to `out`, or into it if it is a folder. Return the file."""
    with open_published(db) as connection:
        dates = choose_days(connection, airport, start, end)
        first, last = dates[0], dates[-1]
        (until,) = connection.execute(_LAST_LISTING, [airport, last]).fetchall()[0]
        days, shortest, hours, peaks = (
            fetch(connection, query, airport, first, last)
            for query in (_DAYS, _SHORTEST, _HOURS, _PEAKS)
        )
        (totals,), categories, airlines, terminals = (
            fetch(connection, query, airport, first, last, until)
            for query in (_TOTALS, _CATEGORIES, _AIRLINES, _TERMINALS)
        )
        stale = [day for day in stale_days(connection, airport) if first <= day <= last]
        settings = stored_settings(connection, days[-1]["run_id"])
    file = file_in(out, file_stem(db.stem, airport, first, "to", last) + ".html")
    require_free(file, db, settings.files)

    peak_on = {row["plan_date"]: row["peak"] for row in peaks}
    days = [day | {"peak": peak_on.get(day["plan_date"], 0)} for day in days]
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
        stale=days_text(stale),
        days=days,
        totals=totals | {"peak_temporary": max(day["peak_temporary"] for day in days)},
        served=served(days),
        usual_share=usual_share_of(days),
        conflicts_in_all=conflicts_in_all,
        trends=[lines_chart(trend, first, last, [("", "", days)]) for trend in trends],
        short_days=len(short),
        worst=short[:_WORST_DAYS],
        shortest={row["plan_date"]: row["category"] for row in shortest},
        categories=categories,
        airlines=airlines,
        terminals=terminals,
        paints=paints(row["category"] for row in categories),
        hourly=[
            _hourly_chart(hours, "placed", "At listed stands", on_ground),
            _hourly_chart(hours, "temporary", "On temporary stands", on_ground),
        ],
    )
