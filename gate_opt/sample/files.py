"""Write the synthetic airport to a folder."""

from datetime import date, timedelta
from importlib.resources import files
from pathlib import Path
from typing import Literal

from gate_opt.errors import Fault, InputError
from gate_opt.model.timekeeping import days_between
from gate_opt.sample import FIRST_DAY, airport
from gate_opt.sample.log import with_logged_stands
from gate_opt.sample.schedule import connections, schedule


def write_sample(
    folder: Path,
    first: date = FIRST_DAY,
    days: int = 7,
    seed: int = 0,
    format: Literal["parquet", "csv"] = "parquet",
) -> Path:
    """Write the sample airport's files, and return the path of its airport.toml.

    The files are a schedule for each day, the gates and their rules, connections, an example study,
    and a log of the stands used in the first week. Nothing is written if one of them exists.
    """
    dates = days_between(first, first + timedelta(days=days - 1))
    tables = {
        "gates": airport.gates(seed),
        "flown": with_logged_stands(schedule(first, min(days, 7), seed), airport.gates(seed)),
        "closures": airport.closures(dates),
        "neighbours": airport.neighbours(),
        "preferences": airport.preferences(),
        "connections": connections(seed),
        "transfer_times": airport.transfer_times(),
    } | {f"schedule/{day}": schedule(day, 1, seed) for day in dates}
    config, study = folder / "airport.toml", folder / "summer.toml"
    paths = {name: folder / f"{name}.{format}" for name in tables}
    if taken := next((path for path in (config, study, *paths.values()) if path.exists()), None):
        raise InputError(Fault("already exists", "Name an empty folder.", str(taken)))

    (folder / "schedule").mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        if format == "csv":
            table.to_csv(paths[name], index=False, date_format="%Y-%m-%d %H:%M")
        else:
            table.to_parquet(paths[name], index=False)
    for path in (config, study):
        template = files("gate_opt.sample").joinpath(path.name).read_text(encoding="utf-8")
        path.write_text(template.replace("{format}", format), encoding="utf-8")
    return config
