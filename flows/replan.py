"""Plan a published day again after its schedule has changed, moving as little as pays."""

from dataclasses import replace
from datetime import date
from typing import Any

from prefect import flow
from prefect.runtime import flow_run

from gate_opt.days.classify import require_sound_pins
from gate_opt.days.fingerprint import fingerprints
from gate_opt.days.replan import changes, replanning, with_earlier_closures
from gate_opt.flows.results import DayResult, publish_day
from gate_opt.flows.runners import workers
from gate_opt.flows.stages import solve_in_stages
from gate_opt.model.clock import instant_on
from gate_opt.progress import announce
from gate_opt.settings.config import load_settings
from gate_opt.store.database import Database
from gate_opt.store.resume import resume_day
from gate_opt.store.rows import Run, change_rows, kpi_row
from gate_opt.store.staging import staging_area
from gate_opt.tasks.inputs import classify, ingest
from gate_opt.tasks.policy import passed_whole


@flow(name="gate-opt-replan", persist_result=False)
def replan(
    day: date,
    now: str,
    dry_run: bool = False,
    replace_closures: bool = False,
    config: str | None = None,
    overrides: dict[str, Any] | None = None,
    out: str | None = None,
) -> DayResult:
    """Re-plan `day` from its published plan. `now` is a time such as 12:00, or a date and time.

    Settings and inputs that are not given again are those of the published plan.
    """
    database = Database(load_settings(config, overrides).files.db)
    before, settings, frames = resume_day(database, day, config, overrides)
    instant = instant_on(day, now, settings.zone)
    published = before.problem.stays(before.plan)
    # The day starts as it did when it was planned, whatever has become of the day before.
    previous = [*before.problem.holds, *(published[i] for i in sorted(before.problem.carried_over))]

    with staging_area(database) as staging:
        announce("Reading the inputs")
        ingest(staging, settings, day, day, passed_whole(frames))
        problem = classify(staging, settings, day, passed_whole(previous))
    if not replace_closures:
        problem = with_earlier_closures(problem, before.problem)
    prints = fingerprints(problem, previous)._replace(carry_over=before.run.fingerprints.carry_over)
    if prints.inputs == before.run.fingerprints.inputs:
        return DayResult(before.kpis, list(problem.notices), published=False, before=before.kpis)

    problem = replanning(problem, before.problem, before.plan, instant)
    require_sound_pins(problem)
    with workers(settings.solver) as pool:
        outcome = solve_in_stages(problem, pool)
    moved = tuple(changes(problem, outcome.plan, published))
    run = Run(outcome, prints, flow_run.get_id(), instant, moved, replaces=before.run.run_id)
    if dry_run:
        result = DayResult(kpi_row(run), list(outcome.notices), False, changes=change_rows(run))
    else:
        result = publish_day(database, run, out)
    return replace(result, before=before.kpis)
