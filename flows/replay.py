"""Play published plans against actual times, and publish the conflicts."""

from datetime import date
from pathlib import Path
from typing import Any

from prefect import flow

from gate_opt.flows.results import log_warnings
from gate_opt.flows.settings import flow_settings
from gate_opt.model.clock import require_in_order
from gate_opt.operations.replaying import ReplayResult
from gate_opt.operations.steps import until_not_overtaken
from gate_opt.progress import announce
from gate_opt.store.database import Database
from gate_opt.tasks import replaying as tasks
from gate_opt.tasks.policy import passed_whole


@flow(name="gate-opt-replay", persist_result=False)
def replay(
    start: date,
    end: date,
    actuals: str | Path | None = None,
    config: str | Path | None = None,
    overrides: dict[str, Any] | None = None,
) -> ReplayResult:
    """Replay the days from `start` to `end`. `actuals` is a file to use instead of the schedule."""
    settings = flow_settings(config, overrides)
    require_in_order(start, end)
    database, source = Database(settings.files.db), str(actuals) if actuals else None

    def attempt() -> ReplayResult:
        announce("Reading the plans and the actual times")
        days = tasks.load_days(database, settings.named_airport, start, end)
        times = tasks.actual_times(settings, days[-1].problem.settings, source)
        announce("Replaying")
        played, result = tasks.replay_days(passed_whole(days), passed_whole(times), start, end)
        announce("Publishing")
        tasks.publish_replays(database, passed_whole(played))
        return result

    result = until_not_overtaken(attempt)
    log_warnings(result.warnings)
    return result
