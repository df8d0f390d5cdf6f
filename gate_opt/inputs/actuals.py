"""Read the actual times for a replay, from a schedule or from a log of flights."""

from collections.abc import Sequence

from gate_opt.errors import InputError
from gate_opt.inputs.schedule.reader import read_log
from gate_opt.inputs.tables.headers import is_actual
from gate_opt.inputs.tables.meanings import DATE_OF
from gate_opt.inputs.tables.table import Account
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
    loader, turns = read_log(source, settings)
    names = {name for account in loader.accounts for name in account.columns}
    named_actual = any(map(is_actual, names))
    only_actual = is_log and not named_actual
    # A log with only actual times fails for want of scheduled ones, so read them as those.
    if is_log and loader.fatal and (headers := _headers_of_actuals(loader.accounts)):
        loader, turns = read_log(source, settings, None, **headers)
        only_actual = True
    if loader.fatal:
        raise InputError(loader.fatal)
    notices = [dated for dated in loader.notices if dated[1].code == "actual_time_unread"]
    if is_log and not named_actual:
        notices.append((None, Notice("actuals", f"{source}: its times are taken for actual ones.")))
    for side in ("arrival", "departure") if only_actual else ():
        turns[f"actual_{side}"] = turns[side].astype("Int64").where(turns["unpaired"].isna())
    return Inputs(turns, Apron(()), tuple(loader.faults), tuple(dict.fromkeys(notices)))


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
