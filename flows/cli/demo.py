"""gate-opt demo."""

from pathlib import Path

from gate_opt.flows.cli.options import Day, Json, PlanOptions
from gate_opt.flows.cli.plan import plan
from gate_opt.sample import FIRST_DAY


def demo(
    *,
    folder: Path = Path("gate-opt-demo"),
    date: Day = FIRST_DAY,
    db: str | None = None,
    out: str | None = None,
    seeds: int | None = None,
    time_limit: float | None = None,
    json: Json = False,
) -> None:
    """Plan a day of a synthetic airport.

    Parameters
    ----------
    folder
        Where the airport's files go. Those of an earlier demo are used again.
    date
        The day; a new folder gets the week that starts on it.
    db
        The DuckDB database. Default: plans.duckdb in the folder.
    out
        Where to write the report. Default: beside the database.
    seeds
        How many searches to run. Default: 4.
    time_limit
        Seconds. Default: 60.
    """
    from gate_opt.sample.files import write_sample

    config = folder / "airport.toml"
    if not config.exists():
        write_sample(folder, date)
    options = PlanOptions(config=str(config), db=db, seeds=seeds, time_limit=time_limit)
    plan(date=date, out=out, json=json, options=options)
