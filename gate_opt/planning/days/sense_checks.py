"""Look at the turns that were read, whatever the format, and say when they cannot be right.

Each check compares the schedule with itself, so that an airport is not doubted for being unusual.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gate_opt.model.records import Notice
from gate_opt.settings.airport import Settings

_HOUR, _DAY = 3600, 24 * 3600
_FEWEST = 5  # fewer oddities of one kind than this may be chance
_FEWEST_MOVEMENTS = 80  # fewer show no pattern over the day
_USUAL_UNPAIRED = 0.15  # of the movements, away from the schedule's first and last day
_TURN = (15 * 60, 5 * _HOUR)  # how long most turns last
_NIGHT = range(1, 5)  # hours
_A_DAY_OUT = (
    'If arrivals have the date on which they took off, set arrivals_dated = "departure" under '
    "[reading]. Otherwise check date, dates and timestamps: a date may be on another clock than "
    "its time."
)


def sense_checks(turns: pd.DataFrame, settings: Settings) -> Iterator[Notice]:
    """Yield a warning, with its likely cause, for each sign of a misreading."""
    arrivals = turns.loc[turns["unpaired"] != "departure", "arrival"]
    departures = turns.loc[turns["unpaired"] != "arrival", "departure"]
    yield from _unpaired_or_a_day_out(turns, len(arrivals) + len(departures))
    if turns[["arrival_flight", "departure_flight", "registration", "body"]].notna().any(axis=None):
        yield from _peak_at_night(pd.concat([arrivals, departures]), settings)


def _unpaired_or_a_day_out(turns: pd.DataFrame, movements: int) -> Iterator[Notice]:
    """Warn if many dates seem to be wrong by a day or, failing that, if many turns are unpaired."""
    stays = (turns["departure"] - turns["arrival"]).to_numpy()

    def lasting(extra: int) -> int:
        """Count the turns that last as long as a usual turn plus `extra` seconds."""
        return int(np.count_nonzero((stays >= _TURN[0] + extra) & (stays <= _TURN[1] + extra)))

    # A sign counts only if it is well above chance. Real stays of just under a day are as common as
    # those of just over, and a shift of half a day shows how many pair by accident.
    signs, lone = [], turns[turns["unpaired"].notna()]
    day_long = lasting(_DAY)
    if day_long >= max(_FEWEST, 3 * lasting(_DAY - sum(_TURN)), len(turns) / 100):
        signs.append(f"{day_long:,} turns stay just over a day")
    a_day_apart = max(_would_pair(lone, shift) for shift in (_DAY, -_DAY))
    if a_day_apart >= max(_FEWEST, len(lone) / 10, 3 * _would_pair(lone, _DAY // 2)):
        signs.append(f"{2 * a_day_apart:,} unpaired movements would pair if moved by a day")
    if signs:
        message = f"{', and '.join(signs)}, so some dates are probably a day out. {_A_DAY_OUT}"
        yield Notice("a_day_out", message)
        return
    # At the schedule's two ends, night stops lack their other half anyway.
    first, last = turns["arrival"].min(), turns["departure"].max()
    at_start = (lone["unpaired"] == "departure") & (lone["departure"] < first + _DAY // 2)
    at_end = (lone["unpaired"] == "arrival") & (lone["arrival"] > last - _DAY // 2)
    if (count := int((~at_start & ~at_end).sum())) >= max(4 * _FEWEST, _USUAL_UNPAIRED * movements):
        message = (
            f"{count:,} of {movements:,} movements have no partner, which is many more than usual. "
            "Arrivals and departures may be on different clocks or days (timestamps and "
            "arrivals_dated under [reading]), name aircraft differently (registration and "
            "aircraft_type under [columns.schedule]), or include code shares; or a file is missing."
        )
        yield Notice("many_unpaired", message)


def _would_pair(lone: pd.DataFrame, shift: int) -> int:
    """Count the unpaired arrivals that would find a departure if moved by `shift` seconds."""
    if lone.empty:  # as in most schedules of turns; the join below is slow even with no rows
        return 0
    fleet = lone["airline"].fillna("") + " " + lone["aircraft_type"].fillna("")
    known = lone.assign(aircraft=lone["registration"].fillna(fleet))
    arrivals, departures = (known[known["unpaired"] == side] for side in ("arrival", "departure"))
    ready = arrivals[["aircraft"]].assign(instant=arrivals["arrival"] + shift + _TURN[0])
    leaving = departures[["aircraft"]].assign(instant=departures["departure"], row=departures.index)
    pairs = pd.merge_asof(
        ready.sort_values("instant"),
        leaving.sort_values("instant"),
        on="instant",
        by="aircraft",
        direction="forward",
        tolerance=_TURN[1] - _TURN[0],
    )
    return int(pairs["row"].nunique())


def _peak_at_night(instants: "pd.Series[int]", settings: Settings) -> Iterator[Notice]:
    """Warn if the small hours are busy while some other hours are as quiet as a night."""
    if len(instants) < _FEWEST_MOVEMENTS or instants.max() - instants.min() < _DAY / 2:
        return
    times = pd.to_datetime(instants.to_numpy(), unit="s", utc=True).tz_convert(settings.zone)
    by_hour = np.bincount(times.hour, minlength=24)
    from_hour = [int(np.roll(by_hour, -hour)[: len(_NIGHT)].sum()) for hour in range(24)]
    night, quietest = from_hour[_NIGHT[0]], int(np.argmin(from_hour))
    if night >= 0.1 * len(instants) and from_hour[quietest] <= night / 4:
        hours = f"{quietest:02d}:00 to {(quietest + len(_NIGHT)) % 24:02d}:00"
        message = (
            f"By the clock of {settings.timezone}, {night / len(instants):.0%} of the movements "
            f"are from 01:00 to 05:00, and the quietest hours are {hours}. If the times are in "
            'UTC, set timestamps = "utc" under [reading]. Check timezone too, and any offset in '
            "the times."
        )
        yield Notice("peak_at_night", message)
