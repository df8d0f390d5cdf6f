"""Date the flights that a file dates by their departure, as in a table of legs.

A time without an offset is local to the airport where it happens. A leg's date is that of its
departure, so the date of an arrival has to be worked out.
"""

from collections import Counter
from functools import partial

import numpy as np
import pandas as pd

from gate_opt.errors import Fault, InputError
from gate_opt.inputs.schedule import series
from gate_opt.inputs.schedule.attributes import airport_codes, at_home, cancelled_rows, each
from gate_opt.inputs.schedule.listings import Context
from gate_opt.inputs.tables.cells import shown
from gate_opt.inputs.tables.spellings import names_text
from gate_opt.inputs.tables.table import Array, Table
from gate_opt.inputs.values.airports import minutes_to_fly, zone_of
from gate_opt.inputs.values.labels import registration
from gate_opt.inputs.values.time_cells import DAY
from gate_opt.inputs.values.time_columns import Instants, TimeReader, Written
from gate_opt.inputs.values.unread import how_to_add
from gate_opt.inputs.values.zones import UNKNOWN, wall_clock
from gate_opt.model.spelling import key
from gate_opt.settings.airport import UNNAMED

_ENDS = ("origin", "destination")
_LONGEST_HOURS = 20
_SLACK_MINUTES = 30
_ONE_CLOCK = (
    'Under [reading], set timestamps = "utc", "airport" if all times are on this airport\'s clock, '
    'or "local" if each is on that of its own airport.'
)


def split_off_elsewhere(table: Table, context: Context) -> Table:
    """Leave out the legs between two other airports, and return them as a table."""
    if absent := next((column for column in _ENDS if column not in table), None):
        problem = f"lists flight legs but has no column {absent}"
        raise InputError(Fault(problem, how_to_add(table.account, absent), table.name))
    elsewhere = ~at_home(table, "origin", context) & ~at_home(table, "destination", context)
    if not elsewhere.all():
        # A leg with a blank end or with shifted cells may be at this airport, so it is a fault.
        blanks = {
            column: elsewhere & ~airport_codes(table, column).astype(bool) for column in _ENDS
        }
        for column, blank in blanks.items():
            table.reject_all(blank, column, "is blank", "Fill it in.")
            elsewhere &= ~blank & ~np.isin(table.rows, [*table.misshapen])
    table.account.record("left_out", table.rows[elsewhere])
    return table.split_off(elsewhere).trial()


def not_here(legs: Table, airport: str) -> Fault:
    """Return the fault for legs of which none is at the airport, naming their busiest ones."""
    served = Counter(code for column in _ENDS for code in airport_codes(legs, column) if code)
    busiest = names_text([code for code, _ in served.most_common(5)])
    remedy = f"Give the airport's code with --airport; the busiest are {busiest}."
    if airport == UNNAMED:
        return Fault("lists flight legs, but no airport is named", remedy, legs.name)
    return Fault(f"has no leg to or from {airport}", remedy, legs.name)


def departures_by_aircraft(legs: Table, context: Context) -> dict[str, Array]:
    """Return the instants at which each registration left on these legs, which cause no faults."""
    if "registration" not in legs or not len(legs):
        return {}
    legs.keep(~cancelled_rows(legs, context))
    try:
        series.expand(legs, context)
        zones = _clocks(airport_codes(legs, "origin"), context)
        reader = TimeReader(legs, ["departure_time"], context.settings)
        off = reader.written("departure_time", zones=zones)
    except InputError:
        return {}
    tails = legs.read("registration", lambda cell: key(registration(cell) or "") or None)
    instants = pd.Series(np.where(off.known, off.instants(zones), UNKNOWN))
    return {str(tail): own.to_numpy() for tail, own in instants.groupby(tails)}


def leg_times(table: Table, context: Context) -> tuple[Instants, Instants]:
    """Return the arrivals of the legs that end at this airport, and the departures of the rest."""
    arriving = at_home(table, "destination", context)
    origins, destinations = (airport_codes(table, column) for column in _ENDS)
    others = np.where(arriving, origins, destinations)
    start, end = _clocks(origins, context), _clocks(destinations, context)
    reader = TimeReader(table, ("departure_time", "arrival_time"), context.settings)
    off = reader.written("departure_time", zones=start)
    on = reader.written("arrival_time", arriving, after=off)
    blocks = _block_minutes(table) * 60
    undated = off.known & (on.time_of_day != UNKNOWN) & (on.borrowed | (on.day == UNKNOWN))
    as_written = on._replace(day=np.where(undated & (on.day == UNKNOWN), off.day, on.day))
    # An arrival gets the day that best fits the block time, or else the first after the departure.
    flown = as_written.instants(end) - off.instants(start)
    later = np.where(np.isnan(blocks), -((flown - 1) // DAY), np.round((blocks - flown) / DAY))
    on = on._replace(day=as_written.day + undated * later.astype(np.int64))

    # If both times are really in one zone, reading them as local can add a day.
    too_long = undated & arriving & np.isnan(blocks) & (flown + later * DAY > _LONGEST_HOURS * 3600)
    problem = f"makes a flight of over {_LONGEST_HOURS} hours, if both times are local"
    remedy = 'Give its date or, for UTC, set timestamps = "utc" under [reading].'
    table.reject_all(too_long, "arrival_time", problem, remedy)
    zoned = each(others, zone_of).astype(bool) | (context.settings.reading.timestamps == "airport")
    if unknown := {*others[undated & arriving & ~zoned & (off.offset == UNKNOWN)]}:
        codes = names_text(sorted(code or "(blank)" for code in unknown))
        table.warn("unknown_airport", f"taken to be in this airport's time zone: {codes}")
    timed = off.known & on.known & (zoned | ((off.offset != UNKNOWN) & (on.offset != UNKNOWN)))
    _settle_repeated_hour(on, timed & arriving, off.instants(start) + blocks, context)
    _settle_repeated_hour(off, timed & ~arriving, on.instants(end) - blocks, context)
    minutes = [(on.instants(end) - off.instants(zones)) / 60 for zones in (start, end)]
    _check_durations(table, others, np.where(timed, minutes, np.nan), context)

    # An arrival whose date could not be worked out may be on its departure's day or the next.
    on = on._replace(day=np.where(too_long, as_written.day, on.day))
    earliest, latest = reader.instants("arrival_time", on, arriving)
    vague = (earliest != UNKNOWN) & (too_long | (on.borrowed & ~undated))
    departures = reader.instants("departure_time", off, ~arriving)
    return Instants(earliest, latest + DAY * vague), departures


def dated_on_landing(
    table: Table, landing: Written, arriving: Array | bool, context: Context
) -> Written:
    """Correct the dates of arrivals, if the settings or a BTS header say that they are of take-off.

    The day of landing follows from the block time or, roughly, from the distance to the origin.
    """
    bts = key(table.headers().get("block_minutes", "")).startswith("scheduledelapsedtime")
    said = context.settings.reading.arrivals_dated or ("departure" if bts else "arrival")
    if said == "arrival":
        return landing
    origins = airport_codes(table, "origin" if "origin" in table else "other_airport")
    minutes, rows = _usual_minutes(table, origins, context), arriving & landing.known
    problem = "cannot be dated from its departure without a block time or a known origin"
    remedy = "Give block_minutes, or its origin and --airport."
    table.reject_all(rows & np.isnan(minutes), "origin", problem, remedy)
    home = zone_of(context.settings.airport) or context.settings.zone
    left = landing.instants(home) - (60 * np.nan_to_num(minutes)).astype(np.int64)
    left = np.where(landing.offset == 0, left, wall_clock(left, _clocks(origins, context)))
    return landing._replace(day=landing.day + (rows & (minutes > 0)) * (landing.day - left // DAY))


def _clocks(airports: Array, context: Context) -> Array:
    """Return the time zone of the file's times at each airport; this one's if it is unknown."""
    settings = context.settings
    if settings.reading.timestamps == "airport":
        return np.full(len(airports), settings.zone)
    # A flight's length needs the airport's real time zone, whichever one the settings give.
    home = zone_of(settings.airport) or settings.zone
    return each(airports, lambda code: zone_of(code) or home, home)


def _block_minutes(table: Table) -> Array:
    """Return each row's block time, or NaN if it is blank or implausible."""
    minutes = pd.to_numeric(table.read("block_minutes", shown), errors="coerce").astype(float)
    return np.where((minutes > 0) & (minutes < 2 * 24 * 60), minutes, np.nan)


def _usual_minutes(table: Table, others: Array, context: Context) -> Array:
    """Return each flight's block time, or else a rough one from the distance to its other end."""
    rough = each(others, partial(minutes_to_fly, context.settings.airport)).astype(float)
    return np.where(np.isnan(blocks := _block_minutes(table)), rough, blocks)


def _settle_repeated_hour(times: Written, rows: Array, implied: Array, context: Context) -> None:
    """Give a time in the hour that the clocks repeat the offset of its `implied` instant."""
    first, second = times.readings(context.settings.zone)
    settled = rows & (first < second) & ((implied == first) | (implied == second))
    times.offset[settled] = (times.wall - implied)[settled]


def _check_durations(table: Table, others: Array, minutes: Array, context: Context) -> None:
    """Reject legs that contradict their block time or distance, or raise if all need one clock.

    `minutes` has each leg's duration as it is read, and as it would be with both times in one zone.
    """
    as_read, on_one_clock = minutes
    usual, has_block = _usual_minutes(table, others, context), _block_minutes(table) > 0
    error = np.abs(as_read - usual)
    # Without a block time, the usual one is rough. No airliner is faster than this, though.
    impossible = np.where(has_block, error > _SLACK_MINUTES, as_read < 0.6 * (usual - 30))

    def problem(i: int) -> str:
        what = "its block time is" if has_block[i] else "its distance needs about"
        return f"makes a flight of {as_read[i]:.0f} minutes, but {what} {usual[i]:.0f}"

    for i in np.flatnonzero(impossible).tolist():
        table.reject(i, "arrival_time", problem(i), f"Correct it. {_ONE_CLOCK}")
    between_zones = ~np.isnan(error) & (on_one_clock != as_read)
    signs = between_zones & (np.abs(on_one_clock % (24 * 60) - usual) + _SLACK_MINUTES < error)
    certain = len({*(as_read < on_one_clock)[signs]}) == 2 or impossible[signs].any()
    mostly = 3 * signs.sum() > 2 * between_zones.sum()
    if certain and mostly and not context.settings.reading.timestamps:
        i = int(np.where(signs, as_read, np.inf).argmin())
        sign = f"{problem(i)}, and most legs fit better if both their times are on one clock"
        raise table.refusal(i, "arrival_time", sign, _ONE_CLOCK)
