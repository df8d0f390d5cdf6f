"""gate-opt demo."""

from dataclasses import replace
from pathlib import Path

from gate_opt.cli.commands.plan.plan import plan
from gate_opt.cli.options import Day, Folder, Json, Page, PlanOptions, Switch
from gate_opt.sample import FIRST_DAY


def demo(
    *,
    folder: Folder = Path("gate-opt-demo"),
    date: Day = FIRST_DAY,
    force: Switch = False,
    out: Page = None,
    json: Json = False,
    options: PlanOptions | None = None,
) -> None:
    """Plan a day of a synthetic airport.

    The airport's files, its database and the report go into one folder. The flags of plan override
    the airport.toml there.

    Parameters
    ----------
    folder
        That folder. The files of an earlier demo are used again.
    date
        The day; a new folder gets the week that starts on it.
    force
        Plan the day even if it has begun or was re-planned.
    """
    from gate_opt.sample.files import write_sample

    options, config = options or PlanOptions(), folder / "airport.toml"
    if not config.exists():
        write_sample(folder, date)
    options = replace(options, config=options.config or str(config))
    plan(date=date, force=force, out=out, json=json, options=options)
