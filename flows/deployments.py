"""Serve the flows as Prefect deployments."""

import re
from datetime import timedelta
from typing import Any

from prefect import get_client, serve
from prefect.automations import Automation
from prefect.client.schemas.objects import StateType
from prefect.deployments.runner import EntrypointType
from prefect.events import ResourceSpecification
from prefect.events.actions import ChangeFlowRunState
from prefect.events.schemas.automations import EventTrigger, Posture
from prefect.exceptions import PrefectHTTPStatusError
from prefect.logging import get_logger
from prefect.schedules import Cron
from prefect.settings import get_current_settings

from gate_opt.errors import Fault, InputError
from gate_opt.flows.backfill import backfill
from gate_opt.flows.daily import plan_ahead, plan_day
from gate_opt.flows.replan import replan
from gate_opt.flows.replay import replay
from gate_opt.settings.airport import Settings

_WATCH = "gate-opt stopped beating"


def daily_schedule(settings: Settings) -> Any:
    """Return the cron schedule of `[serve]`, or raise if it is not valid."""
    try:
        return Cron(settings.serve.cron, timezone=settings.timezone)
    except ValueError:
        remedy = 'Write minute, hour, day, month and weekday, such as "0 18 * * *".'
        raise InputError(
            Fault("is not a cron schedule", remedy, value=settings.serve.cron)
        ) from None


def ui_address() -> str | None:
    return get_current_settings().ui_url


def serve_flows(settings: Settings, config: str | None, overrides: dict[str, Any]) -> None:
    """Serve the flows until stopped.

    `settings` gives only the deployments' name, tag and cron schedule. Each flow run loads its own
    from the file `config` and the `overrides`, and reads its files anew, so give absolute paths.
    """
    shared: dict[str, Any] = {
        "name": re.sub(r"[/%&><]", "-", settings.airport),
        "parameters": {"config": config, "overrides": overrides},
        "tags": [settings.airport],
        "entrypoint_type": EntrypointType.MODULE_PATH,
    }
    deployments: list[Any] = [
        plan_ahead.to_deployment(schedule=daily_schedule(settings), **shared),
        *(
            on_request.to_deployment(**shared)
            for on_request in (plan_day, backfill, replan, replay)
        ),
    ]
    try:
        watch_for_crashes()
    except PrefectHTTPStatusError as error:
        get_logger().warning("Runs that are killed with this process will stay Running: %s", error)
    # One at a time and in order, or the flow runs missed during a crash would all start together.
    serve(*deployments, print_starting_message=False, limit=1)


def watch_for_crashes(silence_seconds: float | None = None) -> None:
    """Have the server mark a gate-opt flow run Crashed once it has missed three heartbeats.

    `silence_seconds`, if given, is how long to wait instead. An automation of this name that the
    server already has is left as it is.
    """
    beat = get_current_settings().flows.heartbeat_frequency
    with get_client(sync_client=True) as client:
        if not beat or client.read_automations_by_name(_WATCH):
            return
    ends = ("Completed", "Failed", "TimedOut", "Cancelled", "Crashed", "Paused", "Suspended")
    trigger = EventTrigger(
        after={"prefect.flow-run.heartbeat"},
        expect={f"prefect.flow-run.{event}" for event in ("heartbeat", *ends)},
        match_related=ResourceSpecification(
            {"prefect.resource.role": "flow", "prefect.resource.name": "gate-opt-*"}
        ),
        for_each={"prefect.resource.id"},
        posture=Posture.Proactive,
        within=timedelta(seconds=silence_seconds or 3 * beat),
    )
    crash = ChangeFlowRunState(state=StateType.CRASHED, message="Its heartbeats stopped.")
    Automation(name=_WATCH, trigger=trigger, actions=[crash]).create()
