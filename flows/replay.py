"""Play published plans against actual times, and publish the conflicts."""

from datetime import date
from pathlib import Path
from typing import Any

from gate_opt.flows.context import flow_settings, gate_flow, name_flow_run, workspace
from gate_opt.flows.results import log_warnings
from gate_opt.model.timekeeping import require_in_order
from gate_opt.planning.days.overtaken import until_not_overtaken
from gate_opt.planning.operations.replaying import ReplayResult
from gate_opt.tasks.replaying import actual_times, load_days, publish_replays, replay_days


@gate_flow("replay")
def replay(
    start: date,
    end: date,
    actuals: str | Path | None = None,
    config: str | Path | None = None,
    overrides: dict[str, Any] | None = None,
) -> ReplayResult:
    """Play the published plans against actual times, and publish the conflicts.

    Args:
        start: The first day.
        end: The last day.
        actuals: A file, folder or glob with the actual times. Default: those in the schedule.
    """
    settings = flow_settings(config, overrides)
    with workspace(settings, start, end) as work:
        require_in_order(start, end)
        for attempt in until_not_overtaken():
            with attempt:
                days = load_days(work.database, settings.named_airport, start, end)
                name_flow_run(days.last[0].kpis["airport"], start, end)
                times = actual_times(settings, days, str(actuals) if actuals else None)
                played = replay_days(days, times, start, end)
                publish_replays(work.database, played)
    log_warnings(played.result.warnings)
    return played.result
