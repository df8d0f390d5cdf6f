"""Record what a backfill did with each day, or preview what it would do."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta

from gate_opt.database.connection import Row
from gate_opt.database.ledger import Ledger
from gate_opt.database.staleness import stale_days, stale_notices
from gate_opt.database.store import Database
from gate_opt.errors import InputError, describe
from gate_opt.inputs.read import read_inputs
from gate_opt.model.outcome import CheckedPlan
from gate_opt.model.records import Notice
from gate_opt.model.timekeeping import days_between, days_text
from gate_opt.model.towing import ends_of
from gate_opt.planning.days.classify import require_sound_pins
from gate_opt.planning.days.schedule import InputFiles
from gate_opt.planning.operations.deciding import Order, Scope, draft_for
from gate_opt.planning.operations.drafts import Decision, Drafter, Stages
from gate_opt.planning.replanning.drafting import Draft
from gate_opt.planning.urgent import URGENT
from gate_opt.settings.airport import Settings


@dataclass
class BackfillResult:
    """What a backfill did, by day and in total."""

    planned: list[Row] = field(default_factory=list)  # rows of the kpis table
    skipped: list[date] = field(default_factory=list)
    replanned: list[date] = field(default_factory=list)  # the skipped days that hold a re-plan
    empty: list[date] = field(default_factory=list)
    failed: dict[date, str] = field(default_factory=dict)
    only_bad_input: bool = True  # whether every failure was bad input
    warnings: int = 0  # how many the published runs have
    stale: list[str] = field(default_factory=list)  # warnings of the days that are still stale
    mended: list[date] = field(default_factory=list)  # the planned days solved as re-plans
    notes: list[str] = field(default_factory=list)  # the messages of the urgent warnings
    turns: int = 0  # of the planned days, with each night stop counted once
    assigned: int = 0  # those of them that are placed
    lake_failures: list[Notice] = field(default_factory=list)
    replaced: list[date] = field(default_factory=list)  # the planned days that had a plan before
    changed: int = 0  # how many of their assignments are at other stands now
    replays_dropped: list[date] = field(default_factory=list)


class BackfillFailed(RuntimeError):
    """Some days failed; the others are published."""

    def __init__(self, result: BackfillResult) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return f"Failed: {days_text(list(self.result.failed))}"

    def __repr__(self) -> str:
        return f"BackfillFailed({self})"  # Prefect logs this, and a result can hold a year's KPIs


def preview_backfill(
    database: Database, settings: Settings, days: tuple[date, date], scope: Scope
) -> tuple[list[Decision], list[Notice]]:
    """Return what a backfill would do with each day, if no new plan affected the next day.

    `days` are the range's first and last, and `scope` says which of its days are to be planned.
    Also return a warning for each amendment that it would end.
    """

    def read(own: Settings) -> InputFiles:
        return InputFiles(own, read_inputs(own, *days).listed(own.zone))

    def draft(files: InputFiles | None, ledger: Ledger, order: Order) -> Draft:
        drafted = draft_for(files, ledger, order)
        if drafted.needs_solving:  # a bad pin would fail it then
            require_sound_pins(drafted.problem)
        return drafted

    def with_notes(decision: Decision) -> Decision:
        notices = decision.draft.problem.notices if decision.draft else ()
        notes = (notice.message for notice in notices if notice.code in URGENT)
        return decision._replace(why=". ".join([decision.why, *notes]), draft=None)

    ledger = Ledger(database, settings, days[1], forced=days if scope == "all" else None)
    drafter = Drafter(ledger, days, scope, Stages(read, draft))
    drafter.require_work()
    _, ended = drafter.follow_the_files()
    return list(map(with_notes, drafter.decisions(days_between(*days)))), ended


class Tally:
    """Records what a backfill has done with each day, and sums that up."""

    def __init__(self, database: Database, airport: str) -> None:
        self._database, self._airport = database, airport
        self.actions: dict[date, str] = {}  # such as "plan", "mend", "skip", "keep" or "empty"
        self.replays_dropped: list[date] = []
        self.errors: dict[date, Exception] = {}
        self.published = 0  # a count of runs, as a day can have several
        self._planned: dict[date, Row] = {}
        # For each day, whether each of its night stops is placed.
        self._overnight: dict[date, list[bool]] = {}
        self._own_runs: set[str] = set()
        self._result = BackfillResult()

    def count(self, draft: Draft, checked: CheckedPlan) -> None:
        """Record that the day's plan is published."""
        problem, result = checked.problem, self._result
        self.published += 1
        self._planned[draft.day] = draft.keys | checked.figures
        self._overnight[draft.day] = [
            None not in ends_of(place)
            for turn, place in zip(problem.turns, checked.plan, strict=True)
            if turn.departure >= problem.bounds[1]
        ]
        # A day that this flow run planned itself a moment ago has changed for nobody.
        if draft.published and draft.replaces not in self._own_runs:
            result.changed += sum(change.kind == "moved" for change in draft.changes(checked.plan))
            result.replaced.append(draft.day)
        self._own_runs.add(draft.run_id)
        self.errors.pop(draft.day, None)
        result.warnings += len(checked.notices)
        self.note(checked.notices)

    def note(self, notices: Sequence[Notice]) -> None:
        """Keep the messages of those warnings that are urgent."""
        self._result.notes += [notice.message for notice in notices if notice.code in URGENT]

    def stale(self, first: date, last: date) -> list[date]:
        """Return the days of the range that are stale now, apart from any that have failed."""
        if not self._database.exists():
            return []
        with self._database.reading() as connection:
            days = stale_days(connection, self._airport)
        return [day for day in days if first <= day <= last and day not in self.errors]

    def result(self, lake_failures: Sequence[Notice]) -> BackfillResult:
        """Return the totals of the backfill."""

        def days(*actions: str) -> list[date]:
            """Return the days that had one of these actions and did not fail, in order."""
            return sorted(
                d for d, a in self.actions.items() if a in actions and d not in self.errors
            )

        result = self._result
        result.notes = list(dict.fromkeys(result.notes))
        result.replaced, result.replays_dropped = (
            sorted(result.replaced),
            sorted(self.replays_dropped),
        )
        result.lake_failures = list(lake_failures)
        result.planned = [self._planned[day] for day in sorted(self._planned)]
        # A night stop is in the KPIs of both its days if both are planned, but counts once.
        followed = (day for day in self._planned if day + timedelta(days=1) in self._planned)
        repeated = [placed for day in followed for placed in self._overnight[day]]
        result.turns = sum(row["turns"] for row in result.planned) - len(repeated)
        result.assigned = sum(row["assigned"] for row in result.planned) - sum(repeated)
        result.skipped, result.replanned = days("skip", "keep"), days("keep")
        result.empty, result.mended = days("empty"), days("mend")
        result.failed = {day: describe(self.errors[day]) for day in sorted(self.errors)}
        result.only_bad_input = all(isinstance(e, InputError) for e in self.errors.values())
        if self._database.exists():
            with self._database.reading() as connection:
                result.stale = [n.message for n in stale_notices(connection, self._airport)]
        return result
