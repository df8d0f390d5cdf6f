"""Read a schedule with a row for each flight leg, as in the US BTS on-time files.

A time without an offset is local to the airport where it happens. A leg's date is that of its
departure, so the date of an arrival has to be worked out.
"""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple, cast
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from gate_opt.errors import Fault, InputError
from gate_opt.inputs.schedule.attributes import airport_codes, block_minutes, cancelled_rows
from gate_opt.inputs.schedule.listings import Context
from gate_opt.inputs.schedule.movements import Flights, as_movements, at_home
from gate_opt.inputs.tables.spellings import names_text
from gate_opt.inputs.tables.table import Array, Table, objects
from gate_opt.inputs.values.airports import minutes_to_fly, zone_of
from gate_opt.inputs.values.labels import registration
from gate_opt.inputs.values.time_cells import DAY
from gate_opt.inputs.values.time_columns import Instants, TimeReader, Written
from gate_opt.inputs.values.unread import likeliest
from gate_opt.inputs.values.zones import UNKNOWN, approximate_instant, candidates, localised
from gate_opt.model.records import Notice
from gate_opt.model.spelling import key
from gate_opt.settings.airport import UNNAMED

_LONGEST_HOURS = 20
_SLACK_MINUTES = 30
_ONE_CLOCK = (
    'Under [reading], set timestamps = "utc", "airport" if all times are on this airport\'s clock, '
    'or "local" if each is on that of its own airport.'
)


class _End(NamedTuple):
    """The time of a leg's departure or arrival, as written, with that airport's zone."""

    day: int
    time_of_day: int
    offset: int
    zone: ZoneInfo

    def instant(self) -> int:
        """Return the time as an instant, by its UTC offset if it has one, or else by its zone."""
        wall = self.day * DAY + self.time_of_day
        return (
            wall - self.offset if self.offset != UNKNOWN else approximate_instant(wall, self.zone)
        )


class _Duration(NamedTuple):
    """A leg's minutes by its block time and by its two times, to check that they agree."""

    row_index: int
    other_airport: str | None
    block: float | None
    as_read: float
    on_one_clock: float  # if its two times were in the same zone


def not_here(file: str, airport: str, served: Counter[str]) -> Fault:
    """Return the fault for a file that has no leg to or from the airport.

    `served` counts the file's legs at each airport, so that the busiest can be suggested.
    """
    busiest = names_text([code for code, _ in served.most_common(5)])
    problem = (
        "lists flight legs, but no airport is named"
        if airport == UNNAMED
        else f"has no leg to or from {airport}"
    )
    return Fault(
        problem, f"Give the airport's code with --airport; the busiest are {busiest}.", file
    )


def read_legs(table: Table, part: int, context: Context, *, bts: bool) -> Flights:
    """Return the movements of the legs that begin or end at this airport.

    `part` is the table's number among the schedule's tables. `bts` says that the file has the BTS
    layout, whose dates usually have the month first.
    """
    if absent := [column for column in ("origin", "destination") if column not in table]:
        line = f'{absent[0]} = "{likeliest(table.account, absent[0]) or "..."}"'
        remedy = f"Add it, or name its header under [columns.schedule]: {line}."
        problem = f"lists flight legs but has no column {absent[0]}"
        raise InputError(Fault(problem, remedy, table.name))
    airports = [airport_codes(table, column) for column in ("origin", "destination")]
    here = at_home(table, "origin", context) | at_home(table, "destination", context)
    usual = "month-first" if bts else None
    away = _flown_elsewhere(table, ~here, usual, context)
    if not here.any():
        table.leave_out(~here)
        return Flights([], [], Counter(filter(None, np.concatenate(airports))), away)
    # A leg with a blank end may be at this airport, so it is a fault and is not skipped.
    unsure = ~here & ~(airports[0].astype(bool) & airports[1].astype(bool))
    table.reject_all(unsure & ~airports[0].astype(bool), "origin", "is blank", "Fill it in.")
    table.reject_all(unsure & ~airports[1].astype(bool), "destination", "is blank", "Fill it in.")
    table.leave_out(~here & ~table.rejected())
    arriving, leaving = (at_home(table, column, context) for column in ("destination", "origin"))
    leaving |= ~arriving  # treat unclear rows as departures, so that their faults get a date
    reader = TimeReader(table, ("departure_time", "arrival_time"), context.settings, usual)
    off = reader.written("departure_time", zones=_origin_zones(table, context))
    on = reader.written("arrival_time", arriving, after=off)
    on, off = _with_arrival_dates(table, on, off, arriving, context)
    times = [
        reader.instants(name, written._replace(day=np.where(rows, written.day, UNKNOWN)))
        for name, written, rows in (
            ("arrival_time", on, arriving),
            ("departure_time", off, leaving),
        )
    ]
    # An arrival whose date could not be worked out may be on the next day.
    vague = arriving & on.borrowed & (times[0].earliest != UNKNOWN)
    arrival = Instants(times[0].earliest, times[0].latest + DAY * vague)
    return as_movements(table, part, arrival, times[1], context)._replace(away=away)


def _origin_zones(table: Table, context: Context) -> Array:
    """Return the time zone of each leg's origin, or that of the settings if it is unknown."""
    codes, origins = pd.factorize(airport_codes(table, "origin"))
    zones = [_clock_of(code, context) or context.settings.zone for code in (*origins, None)]
    return objects(zones)[codes]


def _clock_of(airport: str | None, context: Context) -> ZoneInfo | None:
    """Return the time zone of the file's times at an airport, if it is known."""
    settings = context.settings
    return settings.zone if settings.reading.timestamps == "airport" else zone_of(airport)


def _flown_elsewhere(
    table: Table, elsewhere: Array, usual: str | None, context: Context
) -> dict[str, Array]:
    """Return, for each registration, the instants at which it left on a leg elsewhere.

    `elsewhere` selects the legs that do not touch this airport, which never cause faults. `usual`
    is the customary date order of the file's format, if it has one.
    """
    if "registration" not in table or not elsewhere.any():
        return {}
    legs = replace(table, faults={}, notices=[], account=replace(table.account))
    legs.keep(elsewhere & ~cancelled_rows(legs, context))
    try:
        zones = _origin_zones(legs, context)
        reader = TimeReader(legs, ["departure_time"], context.settings, usual)
        day, seconds, offset, _ = reader.written("departure_time", zones=zones)
    except InputError:
        return {}
    known, wall = (day != UNKNOWN) & (seconds != UNKNOWN), day * DAY + seconds
    instants = np.where(known & (offset != UNKNOWN), wall - offset, UNKNOWN)
    local = pd.Series(np.flatnonzero(known & (offset == UNKNOWN)))
    for zone, rows in local.groupby(zones[local], sort=False):
        instants[rows] = localised(wall[rows], cast("ZoneInfo", zone))
    tails = legs.read("registration", lambda cell: key(registration(cell) or "") or None)
    return {str(tail): own.to_numpy() for tail, own in pd.Series(instants).groupby(tails)}


def _with_arrival_dates(
    table: Table, on: Written, off: Written, arriving: Array, context: Context
) -> tuple[Written, Written]:
    """Return the arrival and departure times, with a date worked out for each arrival.

    `on` and `off` are those times as written, and `arriving` selects the legs that end here.

    A time in the hour that the clocks repeat gets the offset that the block time implies. Flights
    that come out too long are rejected, and origins with no known time zone get a notice.
    """
    settings = context.settings
    # A flight's length needs the airport's real time zone, whichever one the settings give.
    home = _clock_of(settings.airport, context) or settings.zone
    others = np.where(arriving, airport_codes(table, "origin"), airport_codes(table, "destination"))
    blocks = table.read("block_minutes", block_minutes)
    on, off = (Written(*(array.copy() for array in written)) for written in (on, off))
    timed = (off.day != UNKNOWN) & (off.time_of_day != UNKNOWN) & (on.time_of_day != UNKNOWN)
    unknown, durations = set(), []
    for i in np.flatnonzero(timed).tolist():
        there, block = _clock_of(others[i], context), blocks[i] and blocks[i] * 60
        zones = (there or home, home) if arriving[i] else (home, there or home)
        start = _End(int(off.day[i]), int(off.time_of_day[i]), int(off.offset[i]), zones[0])
        day = int(on.day[i] if on.day[i] != UNKNOWN else off.day[i])
        end = _End(day, int(on.time_of_day[i]), int(on.offset[i]), zones[1])
        if on.borrowed[i] or on.day[i] == UNKNOWN:
            flown = end.instant() - start.instant()
            # Choose the day that best fits the block time, or else the first after the departure.
            later = round((block - flown) / DAY) if block else -((flown - 1) // DAY)
            end = end._replace(day=day + later)
            on.day[i], on.borrowed[i] = end.day, False
            # If both times are really in one zone, reading them as local can add a day.
            if arriving[i] and not block and flown + later * DAY > _LONGEST_HOURS * 3600:
                problem = f"makes a flight of over {_LONGEST_HOURS} hours, if both times are local"
                remedy = 'Give its date or, for UTC, set timestamps = "utc" under [reading].'
                table.reject(i, "arrival_time", problem, remedy)
                on.day[i], on.borrowed[i] = day, True
            if arriving[i] and not there and start.offset == UNKNOWN:
                unknown.add(others[i] or "(blank)")
        if block and there:
            ours, written = (end, on) if arriving[i] else (start, off)
            implied = start.instant() + block if arriving[i] else end.instant() - block
            wall = ours.day * DAY + ours.time_of_day
            choices = candidates(wall, settings.zone) if ours.offset == UNKNOWN else []
            if len(choices) == 2 and implied in choices:
                written.offset[i] = wall - implied
                continue
        if there or UNKNOWN not in (start.offset, end.offset):
            on_one_clock = end.instant() - start._replace(zone=end.zone).instant()
            seconds = end.instant() - start.instant(), on_one_clock
            durations.append(_Duration(i, others[i], blocks[i], *(s / 60 for s in seconds)))
    _check_durations(table, durations, context)
    if unknown:
        message = (
            f"{table.name}: taken to be in this airport's time zone: {names_text(sorted(unknown))}"
        )
        table.notices.append(Notice("unknown_airport", message))
    return on, off


def _check_durations(table: Table, legs: list[_Duration], context: Context) -> None:
    """Reject legs that contradict their block time or distance, or raise if all need one clock."""
    settings, misfits = context.settings, []
    for leg in legs:
        usual = leg.block or minutes_to_fly(leg.other_airport, settings.airport)
        if not usual:
            continue
        error = abs(leg.as_read - usual)
        # Without a block time, the usual one is rough. No airliner is faster than this, though.
        impossible = error > _SLACK_MINUTES if leg.block else leg.as_read < 0.6 * (usual - 30)
        what = "its block time is" if leg.block else "its distance needs about"
        problem = f"makes a flight of {leg.as_read:.0f} minutes, but {what} {usual:.0f}"
        if impossible:
            table.reject(leg.row_index, "arrival_time", problem, f"Correct it. {_ONE_CLOCK}")
        better = abs(leg.on_one_clock % (24 * 60) - usual) + _SLACK_MINUTES < error
        if leg.on_one_clock != leg.as_read:
            misfits.append((better, impossible, leg, problem))
    signs = [misfit for misfit in misfits if misfit[0]]
    both_ways = len({leg.as_read < leg.on_one_clock for _, _, leg, _ in signs}) == 2
    certain = both_ways or any(impossible for _, impossible, _, _ in signs)
    if certain and 3 * len(signs) > 2 * len(misfits) and not settings.reading.timestamps:
        _, _, leg, problem = min(signs, key=lambda sign: sign[2].as_read)
        problem += ", and most legs fit better if both their times are on one clock"
        raise table.refusal(leg.row_index, "arrival_time", problem, _ONE_CLOCK)
