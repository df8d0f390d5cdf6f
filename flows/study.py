"""Plan a range of days under each scenario of a study file, side by side. Nothing is published."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from prefect.futures import PrefectFuture

from gate_opt.database.connection import Row
from gate_opt.database.rows import Run
from gate_opt.database.studies import ScenarioDay, StudiedDay, Study, solved_days
from gate_opt.errors import Fault, InputError
from gate_opt.files.addresses import Location, location_of
from gate_opt.flows.context import Workspace, flow_settings, gate_flow, name_flow_run, workspace
from gate_opt.flows.day_loop import WriteTimer
from gate_opt.flows.results import log_warnings, try_page
from gate_opt.model.problem import Plan
from gate_opt.model.records import Notice
from gate_opt.planning.operations.deciding import reading_key
from gate_opt.planning.replanning.drafting import Draft
from gate_opt.progress import announce
from gate_opt.report.studies.totals import scenario_totals
from gate_opt.studies.applying import applied
from gate_opt.studies.courses import Course, fingerprint
from gate_opt.studies.flown import flown_scenario
from gate_opt.studies.scenarios import BASE, Scenario, faults_of, read_scenarios
from gate_opt.tasks import studying as tasks
from gate_opt.tasks.inputs import ingest
from gate_opt.tasks.policy import Boxed
from gate_opt.tasks.solving import solve_day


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
        days = base.content.schedule.days_to_plan(start, end, settings.reading.skip_bad_rows)
        name_flow_run(settings.named_airport, days[0], days[-1])
        courses = []
        for scenario in scenarios:
            with faults_of(scenario.name, faults):
                if (key := reading_key(scenario.settings)) not in staged:
                    staged[key] = ingest(scenario.settings, start, end, work.staging)
                courses.append(
                    Course(scenario, applied(scenario, staged[key].content.listed, days))
                )
        if faults:
            raise InputError(faults)

        flown = Course(flown_scenario(settings), base.content.listed)
        described = _described([scenarios[0], flown.scenario, *scenarios[1:]], source)
        progress = _Progress(work, Study(settings.airport, source.stem, described))
        if base.content.schedule.logs_stands:
            _score_flown(flown, days, progress, start if start == end else None)
        _solve_all(courses, days, progress, work)
        with work.database.reading() as connection:
            totals = scenario_totals(connection, settings.airport, source.stem)
    place = work.database.path, settings.airport, source.stem, out or work.database.path.parent
    page, warnings = try_page(tasks.report_study, *place)
    log_warnings(warnings := [*warnings, *work.database.lag()])
    kept = len(courses) * len(days) - progress.solved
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

    def __init__(self, work: Workspace, study: Study) -> None:
        self._database, self._study, self._timer = work.database, Boxed(study), WriteTimer()
        self._earlier = solved_days(work.database, study)
        self._unstored: list[StudiedDay] = []
        self._done: set[ScenarioDay] = set()
        self.solved = 0

    def earlier_plan(self, scenario: str, draft: Draft) -> Plan | None:
        """Return the day's stored plan, and count it as done, if it has the same inputs."""
        found = self._earlier.pop((scenario, draft.day), None)
        if found is None or found.fingerprint != fingerprint(draft):
            return None
        self._done.add((scenario, draft.day))
        return found.plan

    def add(self, day: StudiedDay) -> None:
        """Count a day as done, and store the unstored days if a write is due."""
        self._unstored.append(day)
        self._done.add((day.scenario, day.problem.day))
        self.solved += day.fingerprint is not None  # a flown day is only scored, and has none
        if self._timer.is_due():
            self.store()

    def store(self, complete: bool = False) -> None:
        """Store the new days. With `complete`, also delete the days that were not asked for."""
        if self._unstored or complete:
            days, self._unstored = Boxed(self._unstored), []
            tasks.store_study(
                self._database, self._study, days, Boxed(self._done if complete else None)
            )
            self._timer.wait_again()


def _score_flown(
    flown: Course, days: Sequence[date], progress: _Progress, only: date | None
) -> None:
    """Score the stands that the schedule logs, on each day that has any.

    `only` is the day if just one was asked for. It dates the times that have no date in the file.
    """
    stands = tasks.ingest_log(flown.scenario.settings, only)
    for day in days:
        if scored := tasks.score_flown(tasks.classify_scenario(flown, day), stands).content:
            flown.ledger.record_plan(scored.problem, scored.plan)
            progress.add(scored)


class _Job(NamedTuple):
    """A day of a scenario whose plan is being solved, or was stored before."""

    course: Course
    draft: Draft
    work: PrefectFuture[Boxed[Run]] | Plan  # a plan, if the day was solved and stored before


def _solve_all(
    courses: Sequence[Course], days: Sequence[date], progress: _Progress, work: Workspace
) -> None:
    """Solve the scenarios side by side. A day that needs the one before it waits for that."""
    jobs, done, total = deque[_Job](), 0, len(courses) * len(days)

    def finish_oldest() -> None:
        """Wait for the oldest job, and record its plan for the scenario's later days."""
        nonlocal done
        course, draft, result = jobs.popleft()
        announce(f"Planning {draft.day} for {course.scenario.name}", done, total)
        done += 1
        if isinstance(result, tuple):
            course.ledger.record_plan(draft.problem, result)
            return
        # The day may have been drafted before the days that decide its usual stands were planned.
        outcome = course.ledger.with_usual_stands(work.pool.result(result).content).outcome
        course.ledger.record_plan(outcome.problem, outcome.plan)
        found = outcome.problem, outcome.plan, outcome.figures, outcome.notices
        progress.add(StudiedDay(course.scenario.name, *found, fingerprint(draft)))

    try:
        for day in days:
            for course in courses:
                waits = course.scenario.settings.needs_earlier_plans
                while len(jobs) > 2 * work.pool.count or (
                    waits and any(job.course is course for job in jobs)
                ):
                    finish_oldest()
                today = tasks.classify_scenario(course, day)
                plan = progress.earlier_plan(course.scenario.name, today.content)
                result = work.pool.submit(solve_day, today=today) if plan is None else plan
                jobs.append(_Job(course, today.content, result))
        while jobs:
            finish_oldest()
    except Exception:
        progress.store()
        raise
    announce("Storing the study", total, total)
    progress.store(complete=True)
