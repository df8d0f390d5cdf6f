"""Find the stands that are best added, converted or closed. Nothing is published."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from gate_opt.database.connection import Row
from gate_opt.database.results.advice import Question
from gate_opt.database.runs import require_named
from gate_opt.errors import Fault, InputError
from gate_opt.files.addresses import Location
from gate_opt.flows.context import flow_settings, gate_flow, name_flow_run, workspace
from gate_opt.flows.results import log_warnings, try_page
from gate_opt.flows.runners import Workers
from gate_opt.model.records import Notice
from gate_opt.progress import announce
from gate_opt.studies.advice.adviser import Adviser, each_day_alone
from gate_opt.studies.advice.search import AS_IT_IS, Step
from gate_opt.studies.advice.trials import VariantDay
from gate_opt.studies.applying import applied
from gate_opt.studies.courses import ScenarioDays
from gate_opt.studies.scenarios import BASE, Scenario, faults_of, read_scenario
from gate_opt.tasks import studying as tasks
from gate_opt.tasks.inputs import ingest
from gate_opt.tasks.policy import quote

_MOST_ADDED = 100


@dataclass(frozen=True)
class AdviceResult:
    """What `advise` found, and where its page is."""

    question: Question
    rows: list[Row]  # of the table advice
    warnings: list[Notice]
    report: Location | None  # None if it could not be written


@gate_flow("advise")
def advise(
    start: date | None = None,
    end: date | None = None,
    add: int = 5,
    scenario: str | None = None,
    config: str | Path | None = None,
    overrides: dict[str, Any] | None = None,
    out: str | Path | None = None,
) -> AdviceResult:
    """Find the stands that are best added, converted or closed. No published plan changes.

    Args:
        start: The first day. Default: the schedule's first.
        end: The last day. Default: the schedule's last.
        add: Find the best set of each size up to so many new stands.
        scenario: Advise for a scenario of a study file, given as FILE:NAME.
        out: The file or folder for the page. Default: beside the database.
    """
    settings, faults = flow_settings(config, overrides), list[Fault]()
    if not 0 <= add <= _MOST_ADDED:
        raise InputError(Fault(f"--add {add} is out of range", f"Give 0 to {_MOST_ADDED} stands."))
    own = each_day_alone(
        read_scenario(scenario, settings) if scenario else Scenario(BASE, settings)
    )
    with workspace(settings, start, end) as work:
        if work.database.exists():
            with work.database.reading() as connection:
                require_named(connection, settings.airport, work.database.path)
        listed = ingest(own.settings, start, end, work.staging).listed
        dates = listed.schedule.days_to_plan(start, end, own.settings.reading.skip_bad_rows)
        name_flow_run(settings.named_airport, dates[0], dates[-1])
        with faults_of(own.name, faults):
            scenario_days = ScenarioDays(own, applied(own, listed, dates))
        if faults:
            raise InputError(faults)
        drafts = list(scenario_days.drafts(dates, tasks.classify_scenario))
        days = [draft.problem for draft in drafts]

        adviser, pool = Adviser(own, days, add), work.pool
        first = {Step(AS_IT_IS, solve=True): adviser.as_it_is(pool.count)}
        _try("Planning the airport as it is", first, adviser, pool)
        spare = pool.submit(tasks.find_spare, days=drafts, base=adviser.planned[AS_IT_IS])
        for number, steps in enumerate(adviser.search.rounds(), 1):
            trials = {step: adviser.trials_for(step) for step in steps}
            _try(f"Trying other stands, round {number}", trials, adviser, pool)
        announce("Looking for spare stands", 0, 1)
        rows = adviser.rows(pool.result(spare))
        name = f"{Path(scenario.rpartition(':')[0]).stem}:{own.name}" if scenario else BASE
        question = Question(settings.airport, dates[0], dates[-1], name)
        tasks.store_advice(work.database, question, quote(rows))
    place = work.database.path, question, out or work.database.path.parent
    page, warnings = try_page(tasks.report_advice, *place)
    warnings += [*work.database.lag(), *dict.fromkeys(n for day in days for n in day.notices)]
    log_warnings(warnings)
    return AdviceResult(question, rows, warnings, page)


def _try(
    activity: str, trials: Mapping[Step, Sequence[VariantDay]], adviser: Adviser, pool: Workers
) -> None:
    """Run each step's trials side by side, show how many are done, and record their results."""
    steps = sorted(trials, key=lambda step: not step.solve)  # the long ones first
    calls = [{"tried": tried} for step in steps for tried in trials[step]]
    results = iter(pool.run_all(activity, tasks.try_variant, calls))
    for step in steps:
        adviser.record(step, [next(results) for _ in trials[step]])
