"""Cut one day out of the inputs, sorted and classified, or say why it cannot be planned."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta

from gate_opt.errors import Fault, InputError
from gate_opt.model.checking.checker import ParkedStays
from gate_opt.model.checking.wording import obstacle
from gate_opt.model.problem import Problem
from gate_opt.model.records import Closure, Notice, Stay, Turn
from gate_opt.model.timekeeping import day_bounds
from gate_opt.planning.days.carry_over import joined_day
from gate_opt.planning.days.connections import with_connections
from gate_opt.planning.days.oddities import oddities
from gate_opt.planning.days.schedule import Listed
from gate_opt.planning.days.usual_stands import missing_flight_numbers
from gate_opt.settings.airport import Settings

_DAY = 24 * 3600


def window(day: date, settings: Settings) -> tuple[int, int]:
    """Return the instants between which a day's problem needs the turns on the ground.

    Yesterday's turns are among them, as they may correct a departure that the plan before expected
    today.
    """
    yesterday, _ = day_bounds(day - timedelta(days=1), settings.zone)
    return yesterday, day_bounds(day, settings.zone)[1]


def classify(
    day: date,
    settings: Settings,
    listed: Listed,
    previous: Sequence[Stay] = (),
    published_arrivals: Mapping[date, int] | None = None,
) -> Problem:
    """Return the day's problem, from the listed turns and the stays of the plan before.

    Raise if a fault stops the day. `published_arrivals` counts each published day's arrivals, which
    serve to warn if this day has far fewer.
    """
    schedule, turns = listed.schedule, listed.turns_between(*window(day, settings))
    rejected = schedule.require_sound(day, settings.reading.skip_bad_rows)
    problem = joined_day(day, settings, turns, schedule.apron, previous)
    problem = with_connections(problem, turns, previous)
    notices = [notice for when, notice in schedule.notices if when in (None, day)]
    if rows := len({(fault.file, fault.row) for fault in rejected}):
        message = f"{rows} faulty row(s) were left out; rejected_rows lists them."
        notices.append(Notice("rows_rejected", message))
    if too_few := schedule.too_few_arrivals(day, settings, published_arrivals or {}):
        notices.append(Notice("few_arrivals", str(too_few)))
    notices += missing_flight_numbers(problem)
    return replace(
        with_closures(problem, problem.apron.closures),
        notices=(*notices, *oddities(problem.turns, problem.apron, settings), *problem.notices),
        rejected=rejected,
    )


def with_closures(problem: Problem, closures: Iterable[Closure]) -> Problem:
    """Return the problem with those closures that its turns could meet, even if a day late."""
    start, end = problem.extent
    near = (c for c in closures if c.end > start and c.start < end + _DAY)
    kept = sorted(closure for closure in near if closure.gate_id in problem.gates)
    return replace(problem, apron=problem.apron._replace(closures=tuple(kept)))


def with_sound_pins(problem: Problem, parked: Iterable[Stay], turns: Iterable[Turn]) -> list[Turn]:
    """Return the turns, without each pin that a rule, a parked stay or an earlier pin forbids."""
    others, found = ParkedStays(problem, parked), []
    for turn in turns:
        pinned = Stay(turn, turn.pinned_gate)
        sound = turn.pinned_gate in problem.gates and not list(others.obstacles(pinned))
        if sound:
            others.park(pinned)
        found.append(turn if sound else turn._replace(pinned_gate=None))
    return found


def require_sound_pins(problem: Problem) -> None:
    """Raise if a pin or an ordered tow clashes with its gate, a closure or another fixed stay."""
    parking = ParkedStays(
        problem, (stay for i in problem.on_ground for stay in problem.fixed_stays[i])
    )
    faults = []
    for i in sorted(problem.ordered):
        stay = problem.fixed_stays[i][-1]
        faults += [
            Fault(
                f"{problem.name(stay.turn)} is to be towed to {stay.gate_id} at "
                f"{problem.time(stay.start)}, but {obstacle(problem, breach)}",
                "Order another tow, or take it back with pinned = no.",
            )
            for breach in parking.obstacles(stay)
        ]
    for i, turn in enumerate(problem.turns):
        if not turn.pinned_gate or i in problem.on_ground:
            continue
        faults += [
            Fault(
                f"{problem.name(turn)} is pinned to gate {turn.pinned_gate}, "
                f"but {obstacle(problem, breach)}",
                "Change or remove the pin. In a changes file, pinned = no lifts it.",
                turn.source_file,
                turn.source_row,
                "pinned_gate",
                turn.pinned_gate,
            )
            for breach in parking.obstacles(Stay(turn, turn.pinned_gate))
        ]
        parking.park(Stay(turn, turn.pinned_gate))
    if faults:
        raise InputError(faults)
