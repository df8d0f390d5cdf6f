"""Build turns from the movements of all files, reporting every movement that is left out."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import date
from itertools import pairwise
from typing import Any, NamedTuple, cast
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from gate_opt.errors import Fault
from gate_opt.inputs.schedule.attributes import made_id, numbered, rule_columns_json
from gate_opt.inputs.schedule.listings import Context, Listings, widened
from gate_opt.inputs.schedule.merging import cancellations
from gate_opt.inputs.schedule.movements import Movement
from gate_opt.inputs.schedule.pairing.pairs import LONGEST_WAIT, Pairing, aircraft, differ, grouped
from gate_opt.inputs.schedule.pairing.repeats import (
    latest_listings,
    name_of,
    without_placeholders,
    without_repeats,
)
from gate_opt.inputs.tables.table import Array
from gate_opt.inputs.values.time_cells import DAY, as_date
from gate_opt.inputs.values.zones import wall_clock
from gate_opt.model.aircraft import may_be_same
from gate_opt.model.records import Dated, Notice, Turn
from gate_opt.model.timekeeping import day_bounds, local_day, local_time

_NUMBERS = {"passengers", "wingspan_m", "length_m"}
_OF_BOTH = {*Movement._fields} & {*Turn._fields} - _NUMBERS


class Halves(NamedTuple):
    """A turn's arrival and departure. An unpaired movement serves as both."""

    first: Movement
    last: Movement
    refused: str | None  # why its apparent partner was refused, if it had one


def turns_from_movements(
    rows: list[Movement], away: Mapping[str, Array], whole: Array, context: Context
) -> Listings:
    """Remove repeats, pair the movements and return the turns, with faults and notices recorded.

    `away` has the instants at which each aircraft left on a leg elsewhere, and `whole` the arrivals
    in the tables of whole turns.
    """
    loader, zone = context.loader, context.settings.zone
    rows.sort(key=lambda m: (m.instant, not m.arriving, m.flight or "", m.part, m.row))
    current, notices = latest_listings(rows, zone)
    cancelled = [m for m in current if m.cancelled]
    flown, placeholders = without_placeholders([m for m in current if not m.cancelled])
    flown, merged = without_repeats(flown, zone)
    _record("left_out", cancelled, context)
    if len(flown) + len(cancelled) < len(rows):
        kept = {m[:5] for m in (*flown, *cancelled)}
        _record("merged", [m for m in rows if m[:5] not in kept], context)
    movements = [movement for movement in flown if not movement.faults]
    paired = Pairing(movements, away)
    paired.pair(context.settings.reading.min_turn_minutes * 60)
    halves = [
        Halves(m, movements[paired.pairs.get(i, i)], paired.refused.get(i))
        for i, m in enumerate(movements)
        if m.arriving or i not in paired.taken
    ]
    notices += cancellations([m.instant for m in cancelled], "flight", zone) + placeholders + merged
    guesses = ((movements[i], by_gate) for i, by_gate in paired.guessed.items())
    loader.notices += notices + _guessed_pairs(guesses, zone)
    loader.faults += _faults(flown, zone)
    arrivals = np.append(whole, np.fromiter((m.instant for m in flown if m.arriving), np.int64))
    return _turns(halves, set(map(as_date, np.unique(wall_clock(arrivals, zone) // DAY))), context)


def _record(fate: str, movements: list[Movement], context: Context) -> None:
    for part, own in grouped(movements, range(len(movements)), lambda m: m.part).items():
        context.loader.accounts[cast("int", part)].record(fate, [movements[i].row for i in own])


def _faults(flown: list[Movement], zone: ZoneInfo) -> list[Fault]:
    """Return the movements' faults, widened to the days of the turns that they belong to."""
    if not any(movement.faults for movement in flown):
        return []
    partner: dict[int, int] = {}
    for group in grouped(flown, range(len(flown)), lambda m: m.turn_id or aircraft(m)).values():
        for i, j in pairwise(group):
            if flown[i].arriving and not flown[j].arriving:
                partner |= {i: flown[j].instant, j: flown[i].instant}
    faults: dict[tuple[object, ...], Fault] = {}
    for i, movement in enumerate(flown):
        # Without a registration, its partner could be any movement within the longest wait.
        reach = 0 if aircraft(movement) else LONGEST_WAIT * (1 if movement.arriving else -1)
        for fault in movement.faults:
            day = local_day(partner.get(i, movement.instant + reach), zone)
            place = (fault.file, fault.row, fault.column)
            faults[place] = widened(faults.get(place, fault), day, *(fault.days or ()))
    return list(faults.values())


def _guessed_pairs(guesses: Iterable[tuple[Movement, bool]], zone: ZoneInfo) -> list[Dated]:
    """Return notices that say how each day's guessed pairs were made.

    Each guess is an arrival, with whether it was paired by its logged gate and not by order.
    """
    counts: Counter[tuple[date, str]] = Counter()
    for arrival, by_gate in guesses:
        known = {"airline": arrival.airline, "aircraft type": arrival.aircraft_type}
        used = " and ".join(name for name, value in known.items() if value)
        rule = f"first in, first out by {used or 'time alone'}"
        rule = f"{'by their logged gate' if by_gate else rule}, for want of a registration"
        if not by_gate and not all(known.values()):
            lacking = " or ".join(name for name, value in known.items() if not value)
            rule += f". No {lacking} was read"
        counts[local_day(arrival.instant, zone), rule] += 1
    return [
        (day, Notice("paired_in_order", f"{n} arrival{'s' * (n > 1)} on {day} paired {rule}"))
        for (day, rule), n in sorted(counts.items())
    ]


def _turns(halves: list[Halves], covered: set[date], context: Context) -> Listings:
    """Build a turn from each pair, making up the missing end of an unpaired movement.

    An unpaired movement gets a notice, and is left out unless its day is among the `covered` ones.
    """
    settings = context.settings
    zone, hold = settings.zone, round(settings.reading.unpaired_minutes * 60)
    turns: list[Turn] = []
    notices = context.loader.notices
    parts, seconds, clashes = [], list[int](), []
    for (first, last, refused), turn_id in zip(halves, _ids(halves, zone), strict=True):
        start = first.instant - (0 if first.arriving else hold)
        end = last.instant + (hold if last.arriving else 0)
        if first is last:
            day = local_day(first.instant, zone)
            # A made-up arrival must not make a day look as if the data covered it.
            if day not in covered:
                why = "no arrival is listed for it, or on its day"
                message = f"{name_of(first, zone)} is left out: {why}"
                notices.append((day, Notice("unpaired", message)))
                _record("left_out", [first], context)
                continue
            if local_day(start, zone) not in covered:
                start = day_bounds(day, zone)[0]
                end = max(end, start + 60)
            message = (
                f"{name_of(first, zone)} has no {'departure' if first.arriving else 'arrival'}"
                f"{f' ({refused})' if refused else ''}; "
                f"it holds a gate for {(end - start) / 60:g} minutes"
            )
            notices.append((day, Notice("unpaired", message, turn_id)))
        if len({first.pinned_gate, last.pinned_gate} - {None}) > 1:
            problem = f"is not the pin of its departure in row {last.row}, {last.pinned_gate}"
            remedy = "Pin both to one gate."
            fault = Fault(problem, remedy, column="pinned_gate", value=first.pinned_gate)
            clashes.append((len(turns), fault))
        turn = _turn(turn_id, start, end, first, last, context.named)
        if last.aircraft_type not in (turn.aircraft_type, None):
            turn = _as_larger_type(turn, last.aircraft_type, context)
        turns.append(turn)
        parts.append(first.part)
        seconds += last.part, last.row
    listings = Listings.of(turns, parts)
    listings.second_rows = np.array(seconds, np.int64).reshape(-1, 2)
    for index, fault in clashes:
        listings.reject(index, fault, zone)
    return listings


def _turn(
    turn_id: str, start: int, end: int, first: Movement, last: Movement, named: tuple[str, ...]
) -> Turn:
    """Build a turn from its arrival, `first`, and its departure, `last`.

    An unpaired movement is passed as both, so its flight type applies in both directions.
    """
    counts = (first.passengers,) if first is last else (first.passengers, last.passengers)
    known = [count for count in counts if not math.isnan(count)]
    # Where the two flights differ in a column of ours, the turn has both values.
    cells: list[tuple[str, str | None]] = []
    for name in (*named, "service_type"):
        if name in _OF_BOTH and differ(one := getattr(first, name), other := getattr(last, name)):
            cells += (name, one), (name, other)
    return Turn(
        turn_id,
        start,
        end,
        first.flight_type,
        last.flight_type,
        "W" if last.body == "W" else first.body or last.body,
        first.aircraft_type or last.aircraft_type,
        max(first.size, last.size) if first.size and last.size else first.size or last.size,
        first.airline or last.airline,
        first.flight if first.arriving else None,
        None if last.arriving else last.flight,
        first.registration or last.registration,
        sum(known) if known else np.nan,
        first.pinned_gate or last.pinned_gate,
        first.file,
        first.row,
        first.actual if first.arriving else None,
        None if last.arriving else last.actual,
        None if first is not last else "arrival" if first.arriving else "departure",
        first.other_airport if first.arriving else None,
        None if last.arriving else last.other_airport,
        first.service_type or last.service_type,
        _larger(first.wingspan_m, last.wingspan_m),
        _larger(first.length_m, last.length_m),
        rule_columns_json((*first.named, *last.named, *cells)) if cells or named else None,
        None,
        None,
        *(first.plain if first.plain is last.plain else map(_of_either, first.plain, last.plain)),
    )


def _as_larger_type(turn: Turn, leaves_as: Any, context: Context) -> Turn:
    """Give a turn whose flights name two types the larger one, with a warning if that matters."""
    builds = {name: context.labels.build(name) for name in (turn.aircraft_type, leaves_as) if name}
    if len(set(builds.values())) == 1 and may_be_same(*builds):
        return turn
    larger = max(
        builds, key=lambda name: (builds[name].wingspan_m or 0, builds[name].length_m or 0)
    )
    longest = max(build.length_m or 0 for build in builds.values()) or np.nan
    message = (
        f"{turn.turn_id} arrives as {turn.aircraft_type} and leaves as {leaves_as}; "
        f"it is planned as the larger, {larger}"
    )
    day = local_day(turn.arrival, context.settings.zone)
    context.loader.notices.append((day, Notice("two_types", message, turn.turn_id)))
    length = longest if pd.isna(turn.length_m) else turn.length_m
    return turn._replace(aircraft_type=larger, length_m=length)


def _larger(one: float, other: float) -> float:
    """Return the larger number, ignoring one that is NaN."""
    return other if math.isnan(one) or other > one else one


def _of_either(arriving: Any, leaving: Any) -> Any:
    """Return a turn's value from those of its flights: the larger number, or the departure's."""
    if isinstance(arriving, float) and isinstance(leaving, float):
        return _larger(arriving, leaving)
    return arriving if leaving is None else leaving


def _ids(halves: list[Halves], zone: ZoneInfo) -> list[str]:
    """Return each turn's id: the file's own, or else one made of its flight and date.

    If a generated id repeats, its time is added, then its other airport, and then a number.
    """
    firsts = [first for first, _, _ in halves]
    days = wall_clock(np.array([m.instant for m in firsts], np.int64), zone) // DAY
    ids = [
        m.turn_id
        or made_id(m.flight or m.registration or m.airline or "turn", day)
        + ("" if m.arriving else "-dep")
        for m, day in zip(firsts, days.tolist(), strict=True)
    ]
    for detail in (lambda m: f"{local_time(m.instant, zone):%H%M}", lambda m: m.other_airport):
        if len(counts := Counter(ids)) == len(ids):
            return ids
        ids = [
            f"{made}-{detail(m)}" if counts[made] > 1 and detail(m) and not m.turn_id else made
            for made, m in zip(ids, firsts, strict=True)
        ]
    return [m.turn_id or made for m, made in zip(firsts, numbered(ids), strict=True)]
