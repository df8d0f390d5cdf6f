"""gate-opt plan."""

from gate_opt.cli.options import Day, Json, Page, PlanOptions, Switch
from gate_opt.cli.session import flow_session
from gate_opt.cli.summary import say_day, with_remedies_here


def plan(
    *,
    date: Day | None = None,
    force: Switch = False,
    out: Page = None,
    json: Json = False,
    options: PlanOptions | None = None,
) -> None:
    """Plan one day afresh and publish it.

    A day that has begun or was re-planned is refused. replan brings such a day up to date.

    Parameters
    ----------
    date
        The day, such as 2026-03-02. Not needed if all arrivals are on one day.
    force
        Plan it all the same. This drops its amendments, and can move aircraft that have arrived.
    """
    options = options or PlanOptions()
    settings = options.settings()
    with flow_session(settings, reports=True):
        from gate_opt.flows.daily import plan_day

        result = plan_day(date, options.config_path(), options.overrides(), out, force)
    say_day(with_remedies_here(result, options), settings.files.db, json)
