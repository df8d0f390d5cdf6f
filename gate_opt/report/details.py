"""The data for the page's script: each stay's hover card, and the labels of the time axis."""

import math
from typing import Any

from gate_opt.model.checking.wording import place
from gate_opt.model.timekeeping import local_time
from gate_opt.report.charts.colours import category_text
from gate_opt.report.charts.gantt import OVERRUN
from gate_opt.report.headline import duration
from gate_opt.report.queries import ShownDay, ShownStay

_FIXED = {
    "carried_over": "Carried over: it stays where an earlier day's plan put it.",
    "arrived": "It had arrived by the time of the re-plan, so it stays.",
    "pin": "It is pinned to this gate.",
    "tow": "A tow was ordered for it.",
}
_TICK = 15  # minutes between the finest ticks
_REACH = 24 * 60  # the most minutes before and after the day that the chart can be moved to


def turn_notes(day: ShownDay, i: int) -> list[str]:
    """Return notes on why the turn was fixed, what re-plans did, and why it has no gate."""
    row = day.assignments[i]
    # The text of that reason already says that the aircraft was there.
    notes = [_FIXED.get(row["fixed_by"]) if row["reason"] != "carried_over" else None]
    if row["overridden"]:
        notes.append("Its pin may break the stand's labels and the rules file.")
    if row["note"]:
        notes.append(f"Note: {row['note']}")
    for time, _, _, _, what, old, new in reversed(day.logged[i]):
        notes.append(_joined(time, what, old and f"was {old}", new and f"now {new}"))
    return [note for note in (*notes, row["reason_text"]) if note]


def _joined(*parts: str | None) -> str:
    return " · ".join(part for part in parts if part)


def _card(day: ShownDay, shown: ShownStay) -> dict[str, Any]:
    """Return the contents of a stay's hover card, and the names that a search finds it by."""
    problem, (i, stay, before, after, actual) = day.problem, shown
    turn, gate_id = stay.turn, stay.gate_id
    stand = "Temporary"
    if gate_id is not None:
        gate = problem.gates[gate_id]
        walk = f"{gate.distance_m:,.0f} m walk" if gate.distance_m else None
        stand = _joined(gate_id, None if gate.kind == "contact" else gate.kind, walk)
    facts = {
        "Stand": stand,
        "Arrives": _joined(problem.time(turn.arrival), turn.arrival_flight),
        "Leaves": _joined(problem.time(turn.departure), turn.departure_flight),
        "Stay": duration((stay.end - stay.start) / 60),
        "Towed in": before and f"{problem.time(stay.start)}, from {place(before.gate_id)}",
        "Towed out": after and f"{problem.time(stay.end)}, to {place(after.gate_id)}",
        "Usual stand": problem.usual.get(i),
        "Actual": actual and problem.span(*actual),
        "Category": _joined(turn.category, category_text(turn)),
        "Aircraft": _joined(turn.airline, turn.aircraft_type, turn.registration),
        "Passengers": "" if turn.passengers is None else f"{turn.passengers:,.0f}",
    }
    return {
        "title": turn.turn_id,
        "facts": [fact for fact in facts.items() if fact[1]],
        "notes": turn_notes(day, i),
        "names": list(filter(None, (turn.turn_id, turn.registration))),
        "flights": list(filter(None, (turn.arrival_flight, turn.departure_flight))),
        "gate": gate_id,
        "span": problem.span(stay.start, stay.end),
    }


def _time_label(day: ShownDay, minute: int) -> str:
    """Return the wall-clock label for a minute of the chart, with its weekday on other days."""
    if minute == day.minutes:
        return "24:00"
    moment = local_time(day.bounds[0] + minute * 60, day.problem.settings.zone)
    return f"{moment:%H:%M}" if moment.date() == day.problem.day else f"{moment:%a %H:%M}"


def script_data(day: ShownDay) -> dict[str, Any]:
    """Return the chart's range of minutes, its time labels, and what cards and searches need."""
    earliest, latest = map(day.minute, day.problem.extent)
    first = math.floor(max(earliest, -_REACH) / 60) * 60
    last = math.ceil(min(max(latest, day.minutes + OVERRUN), day.minutes + _REACH) / 60) * 60
    return {
        "span": day.minutes + OVERRUN,
        "first": first,
        "last": last,
        "clock": {minute: _time_label(day, minute) for minute in range(first, last + 1, _TICK)},
        "sharing": list(day.problem.sharing.items()),
        "stays": [_card(day, stay) for stay in day.stays],
    }
