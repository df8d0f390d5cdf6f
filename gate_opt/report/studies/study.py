"""Write a study as one HTML file: its scenarios side by side, and the stands each lacks."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from gate_opt.database.connection import Row, fetch
from gate_opt.database.results.studies import OF_DAYS, Study
from gate_opt.database.store import open_published
from gate_opt.files.addresses import Location
from gate_opt.model.demand import Demand
from gate_opt.model.timekeeping import day_bounds
from gate_opt.report.charts.colours import line_colour, paints
from gate_opt.report.charts.days import Metric, lines_chart
from gate_opt.report.charts.demand import demand_chart
from gate_opt.report.headline import served
from gate_opt.report.output import file_in, page_name, require_free
from gate_opt.report.rendering import write_page
from gate_opt.report.studies.totals import scenario_totals
from gate_opt.settings.airport import Settings

_SHORTFALLS_LISTED, _REMARKS_LISTED, _DAYS_LISTED = 8, 200, 62
_OTHER_GROUPS = "#77aadd"
_FIGURES = (
    Metric("Temporary", "Turns without a gate", "temporary"),
    Metric("Peak temporary", "Aircraft at once with no stand", "peak_temporary"),
    Metric("Pier service", "Share at contact gates", "pier_service", "%"),
    Metric("Expected conflicts", "From the gaps at each stand", "expected_conflicts"),
)
_SETTINGS = "SELECT scenario, settings FROM studies WHERE airport = ? AND study = ?"
# Each of these queries takes the study's `values`.
_DAYS = f"FROM study_kpis WHERE {OF_DAYS} ORDER BY plan_date"
_REMARKS = f"FROM study_warnings WHERE {OF_DAYS} AND code <> 'not_proven' ORDER BY plan_date, rowid"
_GROUPS = f"""
    SELECT *, max(peak_needed) OVER whole AS highest_peak, sum(short_minutes) OVER whole AS minutes,
        count(*) FILTER (short_minutes > 0) OVER whole AS days_short
    FROM study_demand WHERE {OF_DAYS}
    WINDOW whole AS (PARTITION BY scenario, grouped_by, label)
    QUALIFY row_number() OVER (whole ORDER BY short_minutes DESC, peak_needed DESC, plan_date) = 1
    ORDER BY grouped_by <> 'all', grouped_by DESC, label
"""
_SHORTFALLS = f"FROM study_shortfalls WHERE {OF_DAYS} ORDER BY minutes DESC, start_utc, label"


def write_study(db: Path, study: Study, out: str | Path) -> Location:
    """Write the page to `out`, or into it if it is a folder. Return the file."""
    with open_published(db) as connection:
        scenarios = scenario_totals(connection, study)
        stored = fetch(connection, _SETTINGS, study.airport, study.name)
        days, remarks, groups, shortfalls = (
            fetch(connection, query, *study.values)
            for query in (_DAYS, _REMARKS, _GROUPS, _SHORTFALLS)
        )
    settings = {row["scenario"]: Settings.model_validate_json(row["settings"]) for row in stored}
    file = file_in(out, page_name(db, study.airport, "study", study.name))
    for each in settings.values():
        require_free(file, db, each.files)

    for rank, scenario in enumerate(scenarios):
        name = scenario["scenario"]
        own_remarks, own_shortfalls = _of(name, remarks), _of(name, shortfalls)
        broken = [row for row in own_remarks if row["broken_rule"]]
        scenario.update(
            colour=line_colour(rank),
            by_day={row["plan_date"]: row for row in _of(name, days)},
            groups=_with_charts(_of(name, groups), own_shortfalls, settings[name]),
            shortfalls=_longest(own_shortfalls),
            broken=broken[:_REMARKS_LISTED],
            rules=Counter(row["code"] for row in broken).most_common(),
            remarks=[row for row in own_remarks if not row["broken_rule"]][:_REMARKS_LISTED],
        )
    dates = sorted({row["plan_date"] for row in days})
    lines = [(each["scenario"], each["colour"], [*each["by_day"].values()]) for each in scenarios]
    return write_page(
        "study.html",
        file,
        airport=study.airport,
        study=study.name,
        timezone=settings[scenarios[0]["scenario"]].timezone,
        dates=dates,
        listed_dates=dates if len(dates) <= _DAYS_LISTED else [],
        scenarios=scenarios,
        served=served(days),
        day_charts=[lines_chart(figure, dates[0], dates[-1], lines) for figure in _FIGURES],
    )


def _of(scenario: str, rows: Sequence[Row]) -> list[Row]:
    return [row for row in rows if row["scenario"] == scenario]


def _with_charts(groups: list[Row], shortfalls: Sequence[Row], settings: Settings) -> list[Row]:
    """Give each group its name, its longest shortfall and a chart of its worst day."""
    paint = paints(row["label"] for row in groups if row["grouped_by"] == "category")
    for row in groups:
        kind, label, day = row["grouped_by"], row["label"], row["plan_date"]
        start, _ = day_bounds(day, settings.zone)
        counts = (row[name] for name in Demand._fields[1:])
        demand = Demand([start + seconds for seconds in row["seconds"]], *counts)
        colour = paint[label].fill if kind == "category" else _OTHER_GROUPS
        own = (each for each in shortfalls if (each["grouped_by"], each["label"]) == (kind, label))
        row.update(name=_name(row), longest=next(own, None))
        row.update(chart=demand_chart(row["name"], demand, day, settings.zone, colour))
    return groups


def _longest(shortfalls: Sequence[Row]) -> list[Row]:
    """Return the longest shortfalls of the finest grouping that has any.

    Those of the coarser groupings would repeat them.
    """
    finest = next(
        (by for by in ("category", "size") if any(s["grouped_by"] == by for s in shortfalls)), "all"
    )
    own = (row | {"name": _name(row)} for row in shortfalls if row["grouped_by"] == finest)
    return list(own)[:_SHORTFALLS_LISTED]


def _name(group: Row) -> str:
    """Return the title of a group of turns, such as `Size E`."""
    names = {"all": "All turns", "size": f"Size {group['label']}"}
    return names.get(group["grouped_by"]) or group["label"]
