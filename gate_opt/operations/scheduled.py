"""The run that nobody watches: mend what is stale from today on, and plan one day."""

from collections.abc import Mapping
from datetime import date, timedelta
from typing import NamedTuple

from gate_opt.days.schedule import Listed, NotCovered
from gate_opt.errors import InputError
from gate_opt.inputs.files.paths import find_sources
from gate_opt.model.records import Notice
from gate_opt.operations.backfill import Backfill, BackfillResult, Clock, wall_clock
from gate_opt.operations.mending import changes_nothing, mend_draft
from gate_opt.operations.planning import plan_draft, solve_and_publish
from gate_opt.operations.steps import Steps, until_not_overtaken
from gate_opt.settings.airport import Settings
from gate_opt.store.ledger import Ledger
from gate_opt.store.rows import Run


class Scheduled(NamedTuple):
    run: Run | None  # of the day itself; None if it is over, or if its published plan stands
    warnings: list[Notice]
    mendings: list[BackfillResult]


def require_schedule(settings: Settings) -> None:
    """Raise `NotCovered` if there is no schedule file at all yet."""
    if settings.files.schedule:
        try:
            find_sources(settings.files.schedule, settings.airport)
        except InputError as nothing_there:
            raise NotCovered(nothing_there.faults) from None


def require_whole_day(
    listed: Listed, settings: Settings, day: date, published_arrivals: Mapping[date, int]
) -> None:
    """Raise `NotCovered` if the day's file is missing, or probably is."""
    listed.schedule.require(day, settings.reading.skip_bad_rows)
    if shortfall := listed.schedule.shortfall(day, settings, published_arrivals):
        raise NotCovered(shortfall)


def scheduled_run(
    steps: Steps, settings: Settings, day: date, clock: Clock = wall_clock
) -> Scheduled:
    def today() -> date:
        return clock().astimezone(settings.zone).date()

    def mend_until(last: date) -> BackfillResult:
        return Backfill(steps, settings, (today(), last), clock).run("stale")

    def attempt() -> tuple[Run | None, list[Notice]]:
        ledger = Ledger(steps.database, settings)
        listed = steps.ingest_when_covered(settings, day, ledger.arrivals)
        if day < today():  # waiting for the file took it past midnight
            return None, [_over(day)]
        published = ledger.published(day)
        if published and (published.run.kind == "replan" or day == today()):
            draft = steps.classify(lambda: mend_draft(published, settings, listed, ledger, clock()))
            if changes_nothing(draft, published, ledger):
                return None, list(draft.problem.notices)
        else:
            draft = steps.classify(lambda: plan_draft(day, settings, listed, ledger))
        run = solve_and_publish(steps, draft).run
        return run, list(run.outcome.notices)

    if day < today():
        return Scheduled(None, [_over(day)], [])
    mendings = [mend_until(day - timedelta(days=1))]
    try:
        run, warnings = until_not_overtaken(attempt)
    except InputError:
        mend_until(day)  # a stale plan is mended even if no new one can be made
        raise
    mendings.append(mend_until(day))  # the day's newer files may have shown today's plan wrong
    stale = [Notice("stale_days", message) for message in mendings[-1].stale]
    return Scheduled(run, warnings + stale, mendings)


def _over(day: date) -> Notice:
    return Notice("day_over", f"{day} is over, so it was skipped. A backfill can still plan it.")
