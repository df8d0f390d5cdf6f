"""Remove repeated listings of a movement, code shares and placeholder registrations.

The movements must be sorted by instant and then by direction.
"""

import re
from collections import Counter
from datetime import date
from itertools import groupby, pairwise
from zoneinfo import ZoneInfo

from gate_opt.errors import Fault
from gate_opt.inputs.schedule.listings import widened
from gate_opt.inputs.schedule.movements import Movement
from gate_opt.inputs.schedule.pairing.pairs import aircraft, differ, grouped
from gate_opt.inputs.values.time_cells import DAY
from gate_opt.model.aircraft import may_be_same
from gate_opt.model.records import Dated, Notice
from gate_opt.model.spelling import key
from gate_opt.model.timekeeping import local_day, local_time

_AT_ONCE = 1800  # seconds, within which no aircraft arrives twice or leaves twice
_OVERLAP = 4 * 3600  # seconds by which a delay may move a flight into the next file
_CROWD = 50  # the most simultaneous movements that each one is compared with


def name_of(movement: Movement, zone: ZoneInfo) -> str:
    """Describe a movement for messages, by its direction, flight, time, file and row."""
    what = "arrival" if movement.arriving else "departure"
    label = movement.flight or movement.registration or movement.turn_id or "without a number"
    when = f"{local_time(movement.instant, zone):%Y-%m-%d %H:%M}"
    return f"{what} {label} at {when} ({movement.file}, row {movement.row})"


def _identity(movement: Movement) -> tuple[bool, str, str | None] | None:
    """Return what two listings of a movement share: direction, name and other airport."""
    label = movement.flight or movement.registration or movement.turn_id
    return (movement.arriving, key(label), movement.other_airport) if label else None


def latest_listings(listed: list[Movement], zone: ZoneInfo) -> tuple[list[Movement], list[Dated]]:
    """Drop each movement that a later file lists again within 12 hours.

    Both are kept if there is evidence that they are different flights.
    """
    if len({movement.part for movement in listed}) < 2:
        return listed, []
    replaced: set[int] = set()
    notices: list[Dated] = []
    told_apart = _Evidence(listed).tells_apart
    for group in grouped(listed, range(len(listed)), _identity).values():
        recent: list[int] = []
        for j in group:
            recent = [i for i in recent if i not in replaced and _near(listed[i], listed[j])]
            for i in recent:
                if listed[i].part == listed[j].part or j in replaced:
                    continue
                old, new = sorted((i, j), key=lambda index: listed[index].part)
                was, now = listed[old], listed[new]
                if told_apart(was, now):
                    continue
                replaced.add(old)
                day = local_day(was.instant, zone)
                listed[new] = now._replace(faults=tuple(widened(f, day) for f in now.faults))
                if (was.instant, aircraft(was), was.aircraft_type) != (
                    now.instant,
                    aircraft(now),
                    now.aircraft_type,
                ):
                    message = f"{name_of(now, zone)} replaces {name_of(was, zone)}"
                    notices.append((day, Notice("merged_listing", message)))
            recent.append(j)
    return [movement for i, movement in enumerate(listed) if i not in replaced], notices


class _Evidence:
    """Decides whether two files' listings of one flight number are different flights."""

    def __init__(self, listed: list[Movement]) -> None:
        self._first = {m.part: m.instant for m in reversed(listed)}  # each table's earliest instant
        # Ids that are only row numbers recur for other flights, so they identify nothing.
        meant = {(m.row_id, m.arriving, m.flight) for m in listed if m.row_id}
        self._ids_identify = len(meant) == len({each[:2] for each in meant})

    def tells_apart(self, old: Movement, new: Movement) -> bool:
        """Return whether airlines, ids, actual times or the files' periods show two flights."""
        if differ(old.airline, new.airline) and not (
            aircraft(old) and aircraft(old) == aircraft(new)
        ):
            return True
        if old.instant == new.instant or old.faults or new.faults:
            return False
        if self._ids_identify and differ(old.row_id, new.row_id):
            return True
        if old.actual and new.actual:
            return abs(old.actual - new.actual) > _AT_ONCE
        # A file that begins hours after the earlier listing cannot be correcting it.
        return self._first[new.part] - (old.actual or old.instant) > _OVERLAP


def _near(first: Movement, second: Movement) -> bool:
    """Return whether the second movement is soon enough after the first to be a repeat of it."""
    # A faulty movement with an unknown time of day is placed at the start of its day.
    return second.instant - first.instant < (DAY if first.faults else DAY // 2)


def without_placeholders(operating: list[Movement]) -> tuple[list[Movement], list[Dated]]:
    """Clear the registrations that must be placeholders, with a notice for each.

    A placeholder is often in two places at once. One such clash is only a slip.
    """
    notices: list[Dated] = []
    if not any(movement.other_airport for movement in operating):
        return operating, notices
    for own in grouped(operating, range(len(operating)), aircraft).values():
        clashes = sum(
            a.arriving == b.arriving
            and b.instant - a.instant < _AT_ONCE
            and differ(a.other_airport, b.other_airport)
            for a, b in pairwise(operating[i] for i in own)
        )
        if clashes >= max(2, len(own) / 4):
            message = (
                f"{operating[own[0]].registration} is in two places at once, so it counts as blank"
            )
            notices.append((None, Notice("placeholder", message)))
            for i in own:
                operating[i] = operating[i]._replace(registration=None)
    return operating, notices


def without_repeats(
    operating: list[Movement], zone: ZoneInfo
) -> tuple[list[Movement], list[Dated]]:
    """Merge code shares, and give duplicate movements a fault.

    At one instant, one aircraft under two flight numbers is a code share, and the same flight twice
    is a duplicate.
    """
    kept: list[Movement] = []
    notices: list[Dated] = []
    doubts: Counter[date] = Counter()
    for (instant, _), group in groupby(operating, lambda movement: movement[:2]):
        first, together = len(kept), list(group)
        if len(together) == 1 or _share_no_name(together):
            kept += together
            continue
        for movement in sorted(together, key=_operator_first):
            others = [m for m in kept[first : first + _CROWD] if not (m.faults or movement.faults)]
            day = local_day(instant, zone) if others else date.min
            originals = (m for m in others if _identity(m) and _identity(m) == _identity(movement))
            alike = [other for other in others if _agree(other, movement)]
            if same := next(originals, None):
                movement = movement._replace(faults=(_duplicate(movement, same, day),))
            elif same := next((other for other in alike if _one_aircraft(other, movement)), None):
                message = f"{name_of(movement, zone)} is the same aircraft as {name_of(same, zone)}"
                notices.append((day, Notice("code_share", message)))
                kept[kept.index(same, first)] = _completed(same, movement)
                continue
            elif any(m.other_airport and m.airline != movement.airline for m in alike):
                doubts[day] += bool(movement.other_airport)
            kept.append(movement)
        kept[first:] = sorted(kept[first:], key=lambda m: (m.flight or "", m.part, m.row))
    doubt = "share time and airport with another airline's, and may be code shares"
    remedy = "With no registration or gate to tell, each is planned"
    for day, count in sorted((+doubts).items()):
        notices.append(
            (day, Notice("code_share_unsure", f"{count} flight(s) on {day} {doubt}. {remedy}"))
        )
    return kept, notices


def _share_no_name(together: list[Movement]) -> bool:
    """Return whether no flight, aircraft, id or airport is named by two of the movements."""
    names = [
        key(name)
        for m in together
        for name in (m.flight, m.registration, m.turn_id, m.other_airport)
        if name
    ]
    return len(set(names)) == len(names)


def _operator_first(movement: Movement) -> int:
    """Return a sort key that puts the likely operating flight before its code shares.

    Airlines give their four-digit numbers to flights that others operate.
    """
    return len(re.sub(r"\D", "", (movement.flight or "")[2:]).lstrip("0")) > 3


def _agree(one: Movement, other: Movement) -> bool:
    """Return whether nothing that is known about the two movements tells them apart."""
    known = (
        "other_airport",
        "registration",
        "logged_gate",
        "pinned_gate",
        "turn_id",
        "body",
        "size",
    )
    differing = any(differ(getattr(one, name), getattr(other, name)) for name in known)
    differing |= bool(one.actual and other.actual and abs(one.actual - other.actual) > _AT_ONCE)
    return not differing and may_be_same(one.aircraft_type, other.aircraft_type)


def _one_aircraft(one: Movement, other: Movement) -> bool:
    """Return whether two movements that agree are certainly the same aircraft."""
    placed = one.logged_gate and other.logged_gate and one.other_airport and other.other_airport
    return bool(placed or (one.registration and other.registration))


def _completed(kept: Movement, same: Movement) -> Movement:
    """Return the kept movement, with its blank aircraft and pin filled in from its code share."""
    names = ("aircraft_type", "registration", "pinned_gate", "body", "size")
    return kept._replace(**{name: getattr(kept, name) or getattr(same, name) for name in names})


def _duplicate(movement: Movement, same: Movement, day: date) -> Fault:
    """Return the fault for a movement that repeats `same`."""
    problem = f"is a duplicate: row {same.row} has the same flight at the same time"
    place = movement.file, movement.row
    return Fault(
        problem, "Remove one.", *place, value=movement.flight, days=(day, day), skippable=True
    )
