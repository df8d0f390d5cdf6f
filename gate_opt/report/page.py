"""Write one day's plan as one HTML file."""

from datetime import date
from pathlib import Path

from gate_opt.database.store import open_published
from gate_opt.files.addresses import Location
from gate_opt.model.demand import demand
from gate_opt.planning.replanning.staleness import REASONS
from gate_opt.report import headline
from gate_opt.report.charts import gantt
from gate_opt.report.charts.colours import category_text, colourings, groups_of, line_colour
from gate_opt.report.charts.convergence import convergence_chart
from gate_opt.report.charts.demand import demand_chart
from gate_opt.report.charts.geometry import hour_ticks
from gate_opt.report.details import script_data
from gate_opt.report.output import file_in, page_name, require_free
from gate_opt.report.queries import run_rows, shown_day
from gate_opt.report.rendering import write_page

# The turns' reasons and the verdict already say these.
_SAID_ELSEWHERE = ("no_gate_accepts", "not_proven")


def write_report(db: Path, airport: str, day: date, out: str | Path) -> Location:
    """Write the day's page to `out`, or into it if it is a folder. Return the file."""
    with open_published(db) as connection:
        shown = shown_day(connection, airport, day)
        usage = run_rows(connection, "gate_usage", shown.run, "utilisation DESC, rowid")
        categories = run_rows(connection, "category_summary", shown.run, "turns DESC, category")
        seeds = run_rows(connection, "seed_runs", shown.run, "seed")
        progress = run_rows(connection, "convergence", shown.run, "seed, iteration")
        warnings = run_rows(connection, "warnings", shown.run)
        status = run_rows(connection, "day_status", shown.run, "plan_date")[0]
    problem, kpis = shown.problem, shown.kpis
    file = file_in(out, page_name(db, airport, day))
    require_free(file, db, problem.settings.files)

    colours = colourings(problem.turns)
    for row in categories:
        name, zone = row["category"], problem.settings.zone
        found = demand(problem, shown.plan, "category", name)
        row["chart"] = demand_chart(name, found, day, zone, colours["category"][name].fill)
    robust = problem.settings.weights.conflict > 0
    sections = gantt.sections(shown)
    return write_page(
        "day.html",
        file,
        day=shown,
        problem=problem,
        kpis=kpis,
        airport=airport,
        figures=[figure for figure in headline.figures(kpis) if figure.known],
        looked_ahead=headline.look_ahead_text(kpis),
        stale=status["stale"] and (REASONS[status["stale_reason"]], status["remedy"]),
        verdict=headline.verdict(kpis, problem.settings.weights, len(problem.on_ground)),
        warnings=[row["message"] for row in warnings if row["code"] not in _SAID_ELSEWHERE],
        sections=sections,
        legend=gantt.legend(shown, sections),
        colourings=colours,
        groups_of=groups_of,
        meanings={turn.category: category_text(turn) for turn in problem.turns},
        ticks=hour_ticks(day, problem.settings.zone, 2),
        categories=categories,
        robust_hint=headline.robust_hint(kpis["expected_conflicts"], kpis["turns"], robust),
        reason_names=headline.REASONS,
        usage=usage,
        seeds=[seed | {"colour": line_colour(rank)} for rank, seed in enumerate(seeds)],
        convergence=convergence_chart(kpis, seeds, progress),
        data=script_data(shown),
    )
