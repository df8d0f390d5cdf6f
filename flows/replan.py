"""Plan a published day again after its schedule has changed, with as few moves as it needs."""

from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

from gate_opt.database.rows import change_rows
from gate_opt.errors import InputError
from gate_opt.flows.context import Workspace, flow_settings, gate_flow, name_flow_run, workspace
from gate_opt.flows.daily import mend_stale_days, run_day
from gate_opt.flows.results import DayResult, report_mended, with_report
from gate_opt.planning.days.overtaken import until_not_overtaken
from gate_opt.planning.operations.replanning import Replan, ReplanRequest
from gate_opt.planning.operations.undoing import draft_around_arrivals, last_replan, taken_back
from gate_opt.planning.replanning.drafting import Draft
from gate_opt.planning.replanning.published import scored_like
from gate_opt.tasks.inputs import classify_replan, ingest, ingest_changes
from gate_opt.tasks.policy import quote
from gate_opt.tasks.publishing import publish_again


@gate_flow("replan")
def replan(
    day: date,
    now: str | None = None,
    dry_run: bool = False,
    replace_closures: bool = False,
    config: str | Path | None = None,
    overrides: dict[str, Any] | None = None,
    out: str | Path | None = None,
    changes: str | Path | None = None,
    undo: bool = False,
) -> DayResult:
    """Re-plan a published day. Settings and inputs that are not given again are that plan's.

    Args:
        day: The day to re-plan.
        now: Aircraft that have arrived by this time stay put: 12:00, or 2026-03-02T12:00.
            Default: the present time.
        dry_run: Return what would change, and publish nothing.
        replace_closures: Take the closures given as the whole list, and lift any others.
        out: The file or folder for the report. Default: beside the database.
        changes: A file with a row for each changed flight, such as one with a new time or stand.
        undo: Take back the day's last re-plan, with its changes and its `now`.
    """
    if undo and (now or changes or replace_closures):
        raise InputError("--undo takes no --now, --changes or --replace-closures")
    request = ReplanRequest(day, now, config, overrides, replace_closures, dry_run)
    with workspace(flow_settings(config, overrides), day, day, writes=not dry_run) as work:
        for attempt in until_not_overtaken():
            with attempt:
                asked = Replan(work.database, request)
                name_flow_run(asked.settings.airport, day, day)
                # Other days are mended from the usual files, as this day's news becomes amendments.
                work.settings = asked.without_news
                if not dry_run:
                    work.require_own_lake(work.settings)
                if undo:
                    result = _undo(asked, work, dry_run)
                else:
                    result = run_day(_draft(asked, changes, work), work, dry_run)
        if dry_run:
            return result
        # An earlier day may list a turn that has news, from this re-plan or one that was killed.
        if (first := asked.first_day_reached()) < day or undo:
            result = report_mended(result, [mend_stale_days(first, day, work)], work)
        return with_report(result, work, out)


def _draft(asked: Replan, changes: str | Path | None, work: Workspace) -> Draft:
    """Read the re-plan's files, and draft the day with their news."""
    day, published, usual = asked.day, quote(asked.stored.published_inputs()), None
    files = ingest(asked.settings, day, day, work.staging, published)
    if asked.usual:
        # The re-plan has a schedule or closures file of its own, whose news is how it differs from
        # the airport's usual files. It can do without those if they fail.
        with suppress(InputError):
            usual = ingest(asked.usual, day, day, work.staging, published)
    news = ingest_changes(str(changes), day, files) if changes else None
    return classify_replan(asked, files, usual, news)


def _undo(asked: Replan, work: Workspace, dry_run: bool) -> DayResult:
    """Publish the plan from before the day's last re-plan, as far as arrived aircraft allow."""
    undoing = last_replan(work.database, asked)
    if draft := draft_around_arrivals(undoing, asked):
        return run_day(draft, work, dry_run).with_warnings(taken_back(undoing))
    earlier = undoing.earlier.problem
    result = DayResult(
        undoing.earlier.kpis | {"run_id": undoing.run_id},
        taken_back(undoing),
        published=False,
        changes=change_rows(undoing.changes, earlier.settings.zone),
        before=scored_like(undoing.current, earlier),
        weights=earlier.settings.weights,
    )
    if dry_run:
        return result
    work.last_publication = publish_again(work.database, undoing)
    return result.as_published(work.last_publication.warnings)
