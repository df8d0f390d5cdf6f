"""Serve the flows as Prefect deployments."""

import re
from typing import Any

from prefect import serve
from prefect.deployments.runner import EntrypointType
from prefect.schedules import Cron

from gate_opt.errors import Fault, InputError
from gate_opt.flows.backfill import backfill
from gate_opt.flows.daily import plan_ahead, plan_day
from gate_opt.flows.replan import replan
from gate_opt.flows.replay import replay
from gate_opt.settings.airport import Settings


def daily_schedule(settings: Settings) -> Any:
    try:
        return Cron(settings.serve.cron, timezone=settings.timezone)
    except ValueError:
        remedy = 'Write minute, hour, day, month and weekday, such as "0 18 * * *".'
        raise InputError(
            Fault("is not a cron schedule", remedy, value=settings.serve.cron)
        ) from None


def serve_flows(settings: Settings, config: str | None, overrides: dict[str, Any]) -> None:
    """Run until stopped. Each run reads `config` and the files anew, so give absolute paths."""
    shared: dict[str, Any] = {
        "name": re.sub(r"[/%&><]", "-", settings.airport),
        "parameters": {"config": config, "overrides": overrides},
        "entrypoint_type": EntrypointType.MODULE_PATH,
    }
    deployments: list[Any] = [
        plan_ahead.to_deployment(schedule=daily_schedule(settings), **shared),
        *(
            on_request.to_deployment(**shared)
            for on_request in (plan_day, backfill, replan, replay)
        ),
    ]
    serve(*deployments, print_starting_message=False)
