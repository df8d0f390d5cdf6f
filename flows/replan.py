"""Plan a published day again after its schedule has changed, with as few moves as it needs."""

from contextlib import suppress
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from gate_opt.errors import InputError
from gate_opt.flows.context import flow_settings, gate_flow, name_flow_run, workspace
from gate_opt.flows.daily import mend_stale_days, solve
from gate_opt.flows.results import DayResult, day_result, report_mended, report_run, report_standing
from gate_opt.planning.days.overtaken import until_not_overtaken
from gate_opt.planning.operations.replanning import Replan, Request
from gate_opt.tasks.inputs import classify_replan, ingest, ingest_changes
from gate_opt.tasks.policy import Boxed
from gate_opt.tasks.publishing import publish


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
) -> DayResult:
    """Re-plan a published day. Settings and inputs that are not given again are that plan's.

    Args:
        day: The day to re-plan.
        now: Aircraft that have arrived by this time stay put: 12:00, or 2026-03-02T12:00.
            Default: the present time.
        dry_run: Return what would change, and publish nothing.
        replace_closures: Take the closures given as the whole list, and lift any others.
        out: The file or folder for the report. Default: beside the database.
        changes: A file with a row for each changed turn, such as one with a new time or stand.
    """
    request = Request(day, now, config, overrides, replace_closures)
    with workspace(flow_settings(config, overrides), day, day, writes=not dry_run) as work:
        for attempt in until_not_overtaken():
            with attempt:
                asked, usual = Replan(work.database, request), None
                before, inputs = asked.published.kpis, Boxed(asked.stored.published_inputs())
                name_flow_run(before["airport"], day, day)
                if not dry_run:
                    work.require_own_lake(asked.settings)
                staged = ingest(asked.settings, day, day, work.staging, inputs)
                if asked.usual:
                    # The re-plan has a schedule or closures file of its own, whose news is how it
                    # differs from the airport's usual files. It can do without those if they fail.
                    with suppress(InputError):
                        usual = ingest(asked.usual, day, day, work.staging, inputs)
                news = ingest_changes(str(changes), day, staged) if changes else None
                today = classify_replan(asked, staged, usual, news)
                if today.content.why is None:  # nothing has changed, so the published plan stands
                    run, published = None, Boxed(list(today.content.problem.notices))
                    continue
                run = solve(today, work.pool)
                if dry_run:
                    return replace(day_result(run.content, published=False), before=before)
                first = min([day, *(a.first_day for a in today.content.edits.amendments)])
                published = publish(work.database, [run], (first, day) if first < day else None)
        if dry_run:
            return DayResult(before, published.content, published=False, before=before)
        # The rest is done even without a new plan, as the last re-plan may have been killed here.
        published.content += work.fill_lake(asked.settings, [], published)
        if (first := asked.first_day_reached()) < day:
            # An earlier day lists a turn that has news. Mend it from the usual files, as this
            # day's news is stored as amendments by now.
            work.settings = asked.without_news
            mending = mend_stale_days(first, day, work)
            others = [notice for notice in published.content if notice.code != "stale_days"]
            published.content = others + report_mended(work, [mending])
    if run is None:
        return replace(
            report_standing(work.database, before, published.content, out), before=before
        )
    return replace(report_run(work.database, run.content, published, out), before=before)
