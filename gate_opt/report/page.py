"""Write one day's plan as one HTML file."""

from collections import Counter
from datetime import date
from pathlib import Path

from gate_opt.database.store import open_published
from gate_opt.files.addresses import Location
from gate_opt.model.demand import demand
from gate_opt.planning.replanning.staleness import REASONS
from gate_opt.report import headline
from gate_opt.report.charts import gantt
from gate_opt.report.charts.colours import category_text, line_colour, paints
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

    paint = paints(row["category"] for row in categories)
    meanings = {turn.category: category_text(turn) for turn in problem.turns}
    for rank, row in enumerate(categories):
        name = row["category"]
        found = demand(problem, shown.plan, "category", name)
        chart = demand_chart(name, found, day, problem.settings.zone, paint[name].fill)
        row.update(rank=rank, paint=paint[name], meaning=meanings[name], chart=chart)
    temporary = [row for row in shown.assignments if row["reason"]]
    stay_of = {
        each.turn_index: n for n, each in enumerate(shown.stays) if each.stay.gate_id is None
    }
    sections = gantt.sections(shown)
    return write_page(
        "day.html",
        file,
        day=shown,
        problem=problem,
        kpis=kpis,
        airport=airport,
        served=headline.served([kpis]),
        looked_ahead=headline.look_ahead_text(kpis),
        stale=status["stale"] and (REASONS[status["stale_reason"]], status["remedy"]),
        verdict=headline.verdict(kpis, problem.settings.weights, len(problem.on_ground)),
        warnings=[row["message"] for row in warnings if row["code"] not in _SAID_ELSEWHERE],
        sections=sections,
        buffer_label=gantt.buffer_label(problem, (lane for s in sections for lane in s.lanes)),
        ticks=hour_ticks(day, problem.settings.zone, 2),
        categories={row["category"]: row for row in categories},
        temporary=temporary,
        stay_of=stay_of,
        robust_hint=headline.robust_hint(
            kpis["expected_conflicts"], kpis["turns"], problem.settings.weights.conflict > 0
        ),
        reason_counts=Counter(row["reason"] for row in temporary).most_common(),
        reason_names=headline.REASONS,
        usage=usage,
        seeds=[seed | {"colour": line_colour(rank)} for rank, seed in enumerate(seeds)],
        convergence=convergence_chart(kpis, seeds, progress),
        data=script_data(shown),
    )
