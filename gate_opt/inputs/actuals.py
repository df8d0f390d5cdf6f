"""Read the actual times for a replay, from a schedule or from a log of flights."""

from collections.abc import Sequence

import pandas as pd

from gate_opt.errors import InputError
from gate_opt.inputs.schedule.listings import Context
from gate_opt.inputs.schedule.reader import ScheduleReader
from gate_opt.inputs.sources.loader import Loader
from gate_opt.inputs.tables.meanings import DATE_OF
from gate_opt.inputs.tables.table import Account
from gate_opt.inputs.values.directory import Directory
from gate_opt.inputs.values.labels import Labels
from gate_opt.model.records import Apron, Notice
from gate_opt.planning.days.schedule import Inputs
from gate_opt.settings.airport import Settings

_SCHEDULED = {
    "actual_arrival_time": "arrival_time",
    "actual_departure_time": "departure_time",
    "actual_time": "time",
}


def read_actuals(source: str, settings: Settings, is_log: bool) -> Inputs:
    """Read turns with their actual times, without requiring what the gates' rules need.

    `is_log` says that `source` was given as a record of actual times, and not as the schedule. In a
    log that has only one set of times, those are the actual ones, whatever their headers say.
    """
    loader, turns = _read(source, settings)
    names = {name for account in loader.accounts for name in account.columns}
    named_actual = any(name.startswith("actual_") or name.endswith("delay") for name in names)
    only_actual = is_log and not named_actual
    # A log with only actual times fails for want of scheduled ones, so read them as those.
    if is_log and loader.fatal and (headers := _headers_of_actuals(loader.accounts)):
        columns = settings.columns.schedule.model_copy(update=headers)
        mapped = settings.columns.model_copy(update={"schedule": columns})
        loader, turns = _read(source, settings.model_copy(update={"columns": mapped}))
        only_actual = True
    if loader.fatal:
        raise InputError(loader.fatal)
    notices = [dated for dated in loader.notices if dated[1].code == "actual_time_unread"]
    if is_log and not named_actual:
        notices.append((None, Notice("actuals", f"{source}: its times are taken for actual ones.")))
    for side in ("arrival", "departure") if only_actual else ():
        turns[f"actual_{side}"] = turns[side].astype("Int64").where(turns["unpaired"].isna())
    return Inputs(turns, Apron(()), tuple(loader.faults), tuple(dict.fromkeys(notices)))


def _read(source: str, settings: Settings) -> tuple[Loader, pd.DataFrame]:
    """Read `source` as a schedule without gates, and return the loader and the turns."""
    files = settings.files.model_copy(update={"schedule": source})
    loader = Loader(settings.model_copy(update={"files": files}))
    context = Context(loader.settings, Labels(settings), Directory("gate", None))
    return loader, ScheduleReader(loader, context).read(Apron(()), None, None)


def _headers_of_actuals(accounts: Sequence[Account]) -> dict[str, str | tuple[str, str]]:
    """Return column settings that read the actual times as if they were scheduled times."""
    found: dict[str, str | tuple[str, str]] = {}
    for headers in (account.columns for account in accounts):
        for actual in _SCHEDULED.keys() & headers.keys():
            dated = DATE_OF[actual] in headers
            found[_SCHEDULED[actual]] = (
                (headers[DATE_OF[actual]], headers[actual]) if dated else headers[actual]
            )
    return found
