"""From the movements of all files to turns. No movement is lost without a word."""

import math
from collections import Counter
from datetime import date
from itertools import pairwise
from zoneinfo import ZoneInfo

import numpy as np

from gate_opt.errors import Fault
from gate_opt.inputs.schedule.attributes import made_id
from gate_opt.inputs.schedule.listings import Listings, widened
from gate_opt.inputs.schedule.merging import cancellations
from gate_opt.inputs.schedule.movements import Movement
from gate_opt.inputs.schedule.pairing import LONGEST_WAIT, aircraft, grouped, pair
from gate_opt.inputs.tables.cells import key
from gate_opt.inputs.values.time_cells import DAY, as_days
from gate_opt.model.clock import day_bounds, local_day, local_time
from gate_opt.model.records import Dated, Notice, Turn
from gate_opt.settings.airport import Settings

Halves = tuple[Movement | None, Movement | None]


def rotate(listed: list[Movement], settings: Settings) -> tuple[Listings, list[Fault], list[Dated]]:
    zone = settings.zone
    listed.sort(key=lambda m: (m.instant, not m.arriving, m.flight or "", m.part, m.row))
    current, notices = _latest_listings(listed, zone)
    off = Counter(local_day(m.instant, zone) for m in current if m.cancelled)
    flown, merged = _without_repeats([m for m in current if not m.cancelled], zone)
    movements = [movement for movement in flown if not movement.faults]
    pairs, queued = pair(movements, settings.reading.min_turn_minutes * 60)
    taken = set(pairs.values())
    halves: list[Halves] = [
        (m, movements[pairs[i]] if i in pairs else None) if m.arriving else (None, m)
        for i, m in enumerate(movements)
        if i not in taken
    ]
    notices += cancellations(off, "flight") + merged
    notices += _guessed_pairs(Counter(local_day(movements[i].instant, zone) for i in queued))
    covered = {local_day(m.instant, zone) for m in flown if m.arriving}
    listings, remarks = _turns(halves, covered, settings)
    return listings, _faults(flown, zone), notices + remarks


def _name(movement: Movement, zone: ZoneInfo) -> str:
    what = "arrival" if movement.arriving else "departure"
    label = movement.flight or movement.registration or movement.turn_id or "without a number"
    when = f"{local_time(movement.instant, zone):%Y-%m-%d %H:%M}"
    return f"{what} {label} at {when} ({movement.file}, row {movement.row})"


def _identity(movement: Movement) -> tuple[bool, str, str | None] | None:
    label = movement.flight or movement.registration or movement.turn_id
    return (movement.arriving, key(label), movement.other_airport) if label else None


def _latest_listings(listed: list[Movement], zone: ZoneInfo) -> tuple[list[Movement], list[Dated]]:
    """A flight that a later file lists within 12 hours of the same time is the same flight."""
    if len({movement.part for movement in listed}) < 2:
        return listed, []
    stale: set[int] = set()
    notices: list[Dated] = []
    for group in grouped(listed, range(len(listed)), _identity).values():
        recent: list[int] = []
        for j in group:
            recent = [i for i in recent if i not in stale and _near(listed[i], listed[j])]
            for i in recent:
                if listed[i].part == listed[j].part or j in stale:
                    continue
                old, new = sorted((i, j), key=lambda position: listed[position].part)
                stale.add(old)
                was, now = listed[old], listed[new]
                day = local_day(was.instant, zone)
                listed[new] = now._replace(faults=tuple(widened(f, day) for f in now.faults))
                if (was.instant, aircraft(was), was.aircraft_type) != (
                    now.instant,
                    aircraft(now),
                    now.aircraft_type,
                ):
                    message = f"{_name(now, zone)} replaces {_name(was, zone)}"
                    notices.append((day, Notice("merged_listing", message)))
            recent.append(j)
    return [movement for i, movement in enumerate(listed) if i not in stale], notices


def _near(first: Movement, second: Movement) -> bool:
    # A faulty one whose time of day is unknown stands at the start of its day.
    return second.instant - first.instant < (DAY if first.faults else DAY // 2)


def _without_repeats(flown: list[Movement], zone: ZoneInfo) -> tuple[list[Movement], list[Dated]]:
    """One aircraft under two flight numbers is a code share; one flight twice is a duplicate."""
    kept: list[Movement] = []
    notices: list[Dated] = []
    now: dict[object, Movement] = {}
    for movement in flown:
        if kept and kept[-1].instant != movement.instant:
            now = {}
        names = [
            _identity(movement),
            aircraft(movement) and (movement.arriving, aircraft(movement)),
        ]
        twin, shared = (now.get(name) if name and not movement.faults else None for name in names)
        day = local_day(movement.instant, zone) if twin or shared else date.min
        if twin:
            problem = f"is a duplicate: row {twin.row} has the same flight at the same time"
            fault = Fault(
                problem,
                "Remove one.",
                movement.file,
                movement.row,
                value=movement.flight,
                days=(day, day),
                skippable=True,
            )
            movement = movement._replace(faults=(fault,))
        elif shared:
            message = f"{_name(movement, zone)} is the same aircraft as {_name(shared, zone)}"
            notices.append((day, Notice("code_share", message)))
            continue
        elif not movement.faults:
            now |= dict.fromkeys(filter(None, names), movement)
        kept.append(movement)
    return kept, notices


def _faults(flown: list[Movement], zone: ZoneInfo) -> list[Fault]:
    """A bad movement spoils the whole of the turn that it would have been half of."""
    if not any(movement.faults for movement in flown):
        return []
    partner: dict[int, int] = {}
    for group in grouped(flown, range(len(flown)), lambda m: m.turn_id or aircraft(m)).values():
        for i, j in pairwise(group):
            if flown[i].arriving and not flown[j].arriving:
                partner |= {i: flown[j].instant, j: flown[i].instant}
    faults: dict[tuple[object, ...], Fault] = {}
    for i, movement in enumerate(flown):
        reach = 0 if aircraft(movement) else LONGEST_WAIT * (1 if movement.arriving else -1)
        for fault in movement.faults:
            day = local_day(partner.get(i, movement.instant + reach), zone)
            place = (fault.file, fault.row, fault.column)
            faults[place] = widened(faults.get(place, fault), day, *(fault.days or ()))
    return list(faults.values())


def _guessed_pairs(counts: Counter[date]) -> list[Dated]:
    rule = "paired first in, first out by airline and aircraft type, for want of a registration"
    return [
        (day, Notice("paired_in_order", f"{count} arrival{'s' * (count > 1)} on {day} {rule}"))
        for day, count in sorted(counts.items())
    ]


def _turns(
    halves: list[Halves], covered: set[date], settings: Settings
) -> tuple[Listings, list[Dated]]:
    zone, hold = settings.zone, round(settings.reading.unpaired_minutes * 60)
    turns: list[Turn] = []
    notices: list[Dated] = []
    parts, clashes = [], []
    for (arrival, departure), turn_id in zip(halves, _ids(halves, zone), strict=True):
        first, last = arrival or departure, departure or arrival
        assert first is not None and last is not None
        start = arrival.instant if arrival else last.instant - hold
        end = departure.instant if departure else first.instant + hold
        if not (arrival and departure):
            day = local_day(first.instant, zone)
            # A made-up arrival must not make a day look as if the data covered it.
            if day not in covered:
                message = (
                    f"{_name(first, zone)} is left out: no arrival is listed for it, or on its day"
                )
                notices.append((day, Notice("unpaired", message)))
                continue
            if local_day(start, zone) not in covered:
                start = day_bounds(day, zone)[0]
                end = max(end, start + 60)
            message = (
                f"{_name(first, zone)} has no {'departure' if arrival else 'arrival'}; "
                f"it holds a gate for {(end - start) / 60:g} minutes"
            )
            notices.append((day, Notice("unpaired", message, turn_id)))
        if len({first.pinned_gate, last.pinned_gate} - {None}) > 1:
            problem = f"is not the pin of its departure in row {last.row}, {last.pinned_gate}"
            clashes.append(
                (
                    len(turns),
                    Fault(
                        problem,
                        "Pin both to one gate.",
                        column="pinned_gate",
                        value=first.pinned_gate,
                    ),
                )
            )
        turns.append(_turn(turn_id, start, end, first, last))
        parts.append(first.part)
    listings = Listings.of(turns, parts)
    for position, fault in clashes:
        listings.reject(position, fault, zone)
    return listings, notices


def _turn(turn_id: str, start: int, end: int, first: Movement, last: Movement) -> Turn:
    """An unpaired movement is both `first` and `last`, and so has its type in both directions."""
    counts = [m.passengers for m in ((first,) if first is last else (first, last))]
    known = [count for count in counts if not math.isnan(count)]
    return Turn(
        turn_id,
        start,
        end,
        first.flight_type,
        last.flight_type,
        first.body or last.body,
        first.aircraft_type or last.aircraft_type,
        first.size or last.size,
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
        unpaired=first is last,
    )


def _ids(halves: list[Halves], zone: ZoneInfo) -> list[str]:
    """Flight and date. A flight that comes twice in a day gets its time, and then its origin."""
    firsts = [movement for one, other in halves if (movement := one or other)]
    ids = [
        m.turn_id
        or made_id(m.flight or m.registration or "", as_days(local_day(m.instant, zone)))
        + ("" if m.arriving else "-dep")
        for m in firsts
    ]
    for detail in (lambda m: f"{local_time(m.instant, zone):%H%M}", lambda m: m.other_airport):
        counts = Counter(ids)
        ids = [
            f"{made}-{detail(m)}" if counts[made] > 1 and not m.turn_id else made
            for made, m in zip(ids, firsts, strict=True)
        ]
    return ids
