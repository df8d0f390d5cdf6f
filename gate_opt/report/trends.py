"""Write the trends over a range of days as one HTML file."""

from datetime import date
from operator import itemgetter
from pathlib import Path

from gate_opt.database.connection import Row, fetch
from gate_opt.database.runs import stored_settings
from gate_opt.database.staleness import stale_days
from gate_opt.database.store import open_published
from gate_opt.files.addresses import Location
from gate_opt.model.timekeeping import days_between, days_text
from gate_opt.report.charts.colours import paints
from gate_opt.report.charts.days import Metric, lines_chart
from gate_opt.report.charts.geometry import Chart, value_ticks
from gate_opt.report.headline import conflicts_in_all, served, usual_share_of
from gate_opt.report.output import file_in, page_name, require_free
from gate_opt.report.queries import choose_days
from gate_opt.report.rendering import write_page

_WORST_DAYS = 10

# Each of these queries takes the airport, the first day and the last.
_RANGE = "airport = $1 AND plan_date BETWEEN $2 AND $3"
_LAST_LISTING = "SELECT max(plan_date) FROM day_totals WHERE airport = ? AND first_day <= ?"
# Sums by {key} over each turn once, as the range last lists it: what a later day does to a night
# stop does not count. $4 is the last day that can list one, so that it reads no further. Each end
# of a turn counts half, at its own stand.
_SUMS = f"""
    WITH listed AS (
        SELECT run_id, turn_number, first_date, reason FROM last_listings WHERE {_RANGE}
        UNION ALL
        SELECT a.run_id, a.turn_number, min(later.plan_date), coalesce(min(later.reason), a.reason)
        FROM (FROM assignments WHERE airport = $1 AND plan_date = $3) a
        ANTI JOIN (FROM last_listings WHERE plan_date = $3) USING (run_id, turn_number)
        JOIN distinct_turns later ON later.airport = $1 AND later.turn_id = a.turn_id
            AND later.plan_date <= $3 AND last_plan_date > $3 AND last_plan_date <= $4
        GROUP BY a.run_id, a.turn_number, a.reason
    ), ends AS (
        SELECT category, airline, g.terminal, s.gate_id, first_date, listed.reason, arrival_time,
            share, share * passengers AS people, distance_m, (s.kind = 'contact')::INTEGER AS pier,
            arrives AND (a.gate_id IS NULL OR departure_gate_id IS NULL) AS short
        FROM listed JOIN (FROM assignments WHERE {_RANGE}) a USING (run_id, turn_number)
        JOIN (FROM stays WHERE {_RANGE} AND share > 0) s USING (run_id, turn_number)
        LEFT JOIN (FROM gates WHERE {_RANGE}) g ON g.run_id = a.run_id AND g.gate_id = s.gate_id
    )
    SELECT {{key}} AS name, coalesce(sum(share), 0)::INTEGER AS turns, sum(people) AS passengers,
        count(*) FILTER (short) AS temporary, turns - count(*) FILTER (short) AS assigned,
        count(*) FILTER (short AND reason = 'no_gate_accepts') AS no_gate_accepts,
        count(DISTINCT greatest(first_date, $2)) FILTER (short) AS days,
        mode(hour(arrival_time) ORDER BY hour(arrival_time)) FILTER (short) AS worst_hour,
        sum(people * distance_m) / nullif(sum(people) FILTER (gate_id NOTNULL), 0) AS mean_walk_m,
        coalesce(sum(people * pier) / nullif(sum(people), 0), sum(share * pier) / sum(share), 1)
            AS pier_service
    FROM ends {{grouping}}
"""
_GROUPINGS = {
    "NULL": "",
    "category": "GROUP BY 1 ORDER BY 4 DESC, 2 DESC, 1",
    "airline": "GROUP BY 1 ORDER BY 3 DESC, 2 DESC, 1",
    "terminal": "WHERE gate_id NOTNULL GROUP BY 1 ORDER BY 1",
}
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
_DAYS = f"""
    SELECT * REPLACE (coalesce(peak, 0) AS peak)
    FROM kpis
    LEFT JOIN (SELECT run_id, conflicts FROM replays) USING (run_id)
    LEFT JOIN ({_PEAKS}) USING (plan_date)
    LEFT JOIN (
        SELECT plan_date, first(category ORDER BY temporary DESC, category) AS shortest
        FROM category_summary WHERE {_RANGE} GROUP BY plan_date
    ) USING (plan_date) WHERE {_RANGE} ORDER BY plan_date
"""
_TRANSFERS = f"""
    SELECT sum(transfer_passengers) AS passengers, sum(missed_passengers) AS missed,
        sum(transfer_minutes * transfer_passengers) / sum(transfer_passengers) AS minutes
    FROM kpis WHERE {_RANGE}
"""
_HOURS = f"""
    SELECT hour(hour_time) AS hour, avg(on_contact + on_remote + on_parking) AS placed,
        avg(on_temporary) AS temporary
    FROM hourly_occupancy WHERE {_RANGE} GROUP BY 1 ORDER BY 1
"""

_TRENDS = (
    Metric("Temporary", "Turns without a gate", "temporary", bars=True),
    Metric("Placed", "Share of the day's turns", "match_rate", "%"),
    Metric("Pier service", "Share at contact gates", "pier_service", "%"),
    Metric("Turns", "On the ground during the day", "turns"),
    Metric("Stands needed", "The most at once, buffers included", "peak"),
    Metric("Gates used", "Contact gates with a turn", "gates_used"),
    Metric("Cost", "Opening and servicing stands", "maintenance_cost"),
    Metric("Mean walk", "Per placed passenger", "mean_walk_m", " m"),
    Metric("Expected conflicts", "From the gaps", "expected_conflicts", bars=True),
    Metric("Actual conflicts", "On replayed days", "conflicts", bars=True),
    Metric("Tows", "Within the day", "tows", bars=True),
    Metric("Usual stands", "Share of departures that keep theirs", "usual_share", "%"),
    Metric(
        "Lane overlap",
        "Minutes in which aircraft meet in a taxi lane",
        "lane_overlap_minutes",
        bars=True,
    ),
    Metric("Mean transfer", "The time needed", "transfer_minutes", " min"),
    Metric(
        "Missed connections",
        "Passengers who need more time than they have",
        "missed_passengers",
        bars=True,
    ),
)
# These are charted only if they are above 0 on some day.
_OPTIONAL = ("maintenance_cost", "mean_walk_m", "tows", "lane_overlap_minutes", "missed_passengers")


def _is_charted(key: str, days: list[Row]) -> bool:
    """Return whether the days give this KPI anything to measure."""
    return any(day[key] if key in _OPTIONAL else day[key] is not None for day in days)


def _hourly_chart(hours: list[Row], column: str, title: str, style: str) -> Chart:
    """Draw one column of the hourly averages as a bar for each hour of the day."""
    x_ticks = [(hour, f"{hour:02d}:00") for hour in range(0, 25, 3)]
    y_ticks = value_ticks(0, max(row[column] for row in hours))
    note = "Aircraft on the ground in each hour of an average day"
    chart = Chart(title, 620, 180, (0, 24), x_ticks, y_ticks, note)
    for hour, value in map(itemgetter("hour", column), hours):
        chart.column((hour + 0.5, value), style, f"{hour:02d}:00: {value:.1f}")
    return chart


def write_trends(
    db: Path, airport: str, start: date | None, end: date | None, out: str | Path
) -> Location:
    """Write the page of trends to `out`, or into it if it is a folder. Return the file."""
    with open_published(db) as connection:
        dates = choose_days(connection, airport, start, end)
        first, last = dates[0], dates[-1]
        (until,) = connection.execute(_LAST_LISTING, [airport, last]).fetchall()[0]
        days, hours = (fetch(connection, query, airport, first, last) for query in (_DAYS, _HOURS))
        (totals,), categories, airlines, terminals = (
            fetch(connection, _SUMS.format(key=key, grouping=grouping), airport, first, last, until)
            for key, grouping in _GROUPINGS.items()
        )
        (transfers,) = fetch(connection, _TRANSFERS, airport, first, last)
        stale = [day for day in stale_days(connection, airport) if first <= day <= last]
        settings = stored_settings(connection, days[-1]["run_id"])
    file = file_in(out, page_name(db, airport, first, "to", last))
    require_free(file, db, settings.files)

    short = [day for day in days if day["temporary"]]
    short.sort(key=lambda day: (-day["temporary"], day["match_rate"]))
    missing = set(days_between(start or first, end or last)) - set(dates)
    trends = [trend for trend in _TRENDS if _is_charted(trend.key, days)]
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
        transfers=transfers,
        served=served(days),
        usual_share=usual_share_of(days),
        conflicts_in_all=conflicts_in_all,
        trends=[lines_chart(trend, first, last, [("", "", days)]) for trend in trends],
        short_days=len(short),
        worst=short[:_WORST_DAYS],
        categories=categories,
        airlines=airlines,
        terminals=terminals,
        paints=paints(row["name"] for row in categories),
        hourly=[
            _hourly_chart(hours, "placed", "At listed stands", "trend"),
            _hourly_chart(hours, "temporary", "On temporary stands", "short"),
        ],
    )
