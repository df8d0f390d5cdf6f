"""Plan a range of days under each scenario of a study file, side by side. Nothing is published."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from gate_opt.database.connection import Row
from gate_opt.database.results.studies import (
    ScenarioDay,
    StudiedDay,
    Study,
    solved_days,
    stale_study_days,
)
from gate_opt.errors import Fault, InputError
from gate_opt.files.addresses import Location, location_of
from gate_opt.flows.context import Workspace, flow_settings, gate_flow, name_flow_run, workspace
from gate_opt.flows.day_loop import DaysOnWorkers, Waits, WriteTimer
from gate_opt.flows.results import log_warnings, try_page
from gate_opt.flows.runners import side_by_side
from gate_opt.model.outcome import CheckedPlan
from gate_opt.model.records import Notice
from gate_opt.model.scoring.kpis import score
from gate_opt.planning.days.usual_stands import with_usual_stands
from gate_opt.planning.operations.deciding import reading_key
from gate_opt.planning.replanning.drafting import Draft
from gate_opt.progress import announce
from gate_opt.report.studies.totals import scenario_totals
from gate_opt.studies.applying import applied
from gate_opt.studies.courses import ScenarioDays, fingerprint
from gate_opt.studies.flown import flown_scenario
from gate_opt.studies.scenarios import BASE, FLOWN, Scenario, faults_of, read_scenarios
from gate_opt.tasks import studying as tasks
from gate_opt.tasks.inputs import ingest
from gate_opt.tasks.policy import quote


@dataclass(frozen=True)
class StudyResult:
    """What `study` found, and where its page is."""

    study: str
    days: list[date]
    scenarios: list[Row]  # the totals of each
    solved: int  # how many days of scenarios were solved
    kept: int  # how many an earlier flow run had solved from the same inputs
    warnings: list[Notice]
    report: Location | None  # None if it could not be written


@gate_flow("study")
def study(
    file: str | Path,
    start: date | None = None,
    end: date | None = None,
    config: str | Path | None = None,
    overrides: dict[str, Any] | None = None,
    out: str | Path | None = None,
) -> StudyResult:
    """Plan a range of days under each scenario of a study file. No published plan changes.

    Args:
        file: The study file, with a table [scenarios.NAME] for each scenario.
        start: The first day. Default: the schedule's first.
        end: The last day. Default: the schedule's last.
        out: The file or folder for the page. Default: beside the database.
    """
    settings, source, faults = flow_settings(config, overrides), location_of(file), list[Fault]()
    with workspace(settings, start, end) as work:
        scenarios = [Scenario(BASE, settings), *read_scenarios(source, settings, faults)]
        staged = {reading_key(settings): (base := ingest(settings, start, end, work.staging))}
        days = base.listed.schedule.days_to_plan(start, end, settings.reading.skip_bad_rows)
        name_flow_run(settings.named_airport, days[0], days[-1])
        planned = []
        for scenario in scenarios:
            with faults_of(scenario.name, faults):
                if (key := reading_key(scenario.settings)) not in staged:
                    staged[key] = ingest(scenario.settings, start, end, work.staging)
                planned.append(ScenarioDays(scenario, applied(scenario, staged[key].listed, days)))
        if faults:
            raise InputError(faults)

        flown = flown_scenario(settings)
        described = _described([scenarios[0], flown, *scenarios[1:]], source)
        asked = Study(settings.airport, source.stem, described, days[0], days[-1])
        progress = _Progress(work, asked, len(planned) * len(days))
        if base.listed.schedule.logs_stands:
            only = start if start == end else None
            _score_flown(ScenarioDays(flown, base.listed), days, progress, only)
        try:
            side_by_side([_solving(each, days, progress, work) for each in planned])
        except Exception:
            progress.store()
            raise
        announce("Storing the study", progress.total, progress.total)
        progress.store(complete=True)
        with work.database.reading() as connection:
            totals = scenario_totals(connection, asked)
            stale = stale_study_days(connection, asked)
    db = work.database.path
    page, warnings = try_page(tasks.report_study, db, asked, out or db.parent)
    log_warnings(warnings := [*warnings, *stale, *work.database.lag()])
    kept = progress.total - progress.solved
    return StudyResult(source.stem, days, totals, progress.solved, kept, warnings, page)


def _described(scenarios: Sequence[Scenario], file: Location) -> list[Row]:
    """Return each scenario's row for the table of scenarios."""
    return [
        {
            "scenario": scenario.name,
            "scenario_number": number,
            "description": scenario.description,
            "synthetic": bool(scenario.growth),
            "settings": scenario.settings.model_dump_json(),
            "source_file": str(file),
        }
        for number, scenario in enumerate(scenarios, 1)
    ]


class _Progress:
    """Tracks the days that are done, and stores them every few seconds so that little is lost."""

    def __init__(self, work: Workspace, study: Study, total: int) -> None:
        self._database, self._study, self._timer = work.database, study, WriteTimer()
        self.earlier = solved_days(work.database, study)
        self._unstored: list[StudiedDay] = []
        self._done: set[ScenarioDay] = set()
        self.total, self.solved = total, 0

    def add(self, day: StudiedDay, is_stored: bool = False) -> None:
        """Count a day as done, and store the unstored days if a write is due."""
        self._done.add((day.scenario, day.problem.day))
        if not is_stored:
            self._unstored.append(day)
        if day.fingerprint:  # a flown day is only scored, and has none
            done = sum(scenario != FLOWN for scenario, _ in self._done)
            announce(f"Planned {day.problem.day} for {day.scenario}", done, self.total)
        if self._timer.is_due():
            self.store()

    def store(self, complete: bool = False) -> None:
        """Store the new days. With `complete`, also delete other scenarios' days in the range."""
        if self._unstored or complete:
            days, self._unstored = quote(self._unstored), []
            done = quote(self._done) if complete else None
            tasks.store_study(self._database, self._study, days, done)
            self._timer.wait_again()


def _score_flown(
    flown: ScenarioDays, days: Sequence[date], progress: _Progress, only: date | None
) -> None:
    """Score the stands that the schedule logs, on each day that has any.

    `only` is the day if just one was asked for. It dates the times that have no date in the file.
    """
    stands = quote(tasks.ingest_log(flown.ledger.settings, only))
    for draft in flown.drafts(days, tasks.classify_scenario):
        if scored := tasks.score_flown(draft, stands):
            flown.ledger.record_plan(scored.problem, scored.plan)
            progress.add(scored)


def _solving(
    scenario: ScenarioDays, days: Sequence[date], progress: _Progress, work: Workspace
) -> Waits:
    """Solve the scenario's days, apart from those that are stored with the same inputs."""
    ledger = scenario.ledger

    def finish(draft: Draft, plan: Callable[[], CheckedPlan]) -> None:
        """Record a solved day, with the usual stands of the days that were solved before it."""
        checked = ledger.with_usual_stands(plan())
        ledger.record_plan(checked.problem, checked.plan)
        found = checked.problem, checked.plan, checked.figures, checked.notices
        progress.solved += 1
        progress.add(StudiedDay(scenario.name, *found, fingerprint(draft)))

    on_workers = DaysOnWorkers(work, finish)
    for draft in scenario.drafts(days, tasks.classify_scenario):
        old = progress.earlier.pop((scenario.name, draft.day), None)
        if old is None or old.fingerprint != fingerprint(draft):
            yield from on_workers.add(draft)
            continue
        # The plan holds, but some figures depend on the days before it without being costs.
        yield from on_workers.wait()
        problem = with_usual_stands(draft.problem, ledger.departures_before(draft.day))
        figures = old.figures | score(problem, old.plan)._asdict()
        ledger.record_plan(problem, old.plan)
        day = StudiedDay(scenario.name, problem, old.plan, figures, old.notices, old.fingerprint)
        progress.add(day, is_stored=figures == old.figures)
    yield from on_workers.wait()
