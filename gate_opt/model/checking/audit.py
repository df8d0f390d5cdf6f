"""Check anyone's plan, given as rows of turns or stays, against a day's rules."""

from collections import defaultdict
from collections.abc import Container, Iterable, Sequence
from typing import NamedTuple

from gate_opt.model.checking.checker import Breach, check
from gate_opt.model.checking.wording import describe, place
from gate_opt.model.identity import indices_by_id
from gate_opt.model.problem import Plan, Problem
from gate_opt.model.records import Notice, Turn
from gate_opt.model.scoring.kpis import Kpis, score
from gate_opt.model.towing import (
    Place,
    Towed,
    gates_of,
    place_of,
    stays_of,
    tows_of,
    without_idle_tows,
)


class Route(NamedTuple):
    """Where a turn goes after its arrival stand, for a plan with a row for each turn."""

    parking_gate_id: str | None
    departure_gate_id: str | None
    tows: int | None = None
    parking_given: bool = True  # whether the file has a column for the parking stand


class PlanRow(NamedTuple):
    """A row of a plan file, which places a turn or one of its stays."""

    turn_id: str
    gate_id: str | None  # None: a temporary stand
    arrival: int | None = None  # tells apart the turns of one day that share an id
    start: int | None = None  # of the stay, in a plan with a row for each
    end: int | None = None
    route: Route | None = None


class Audit(NamedTuple):
    """What checking a plan file found, with the plan's KPIs."""

    broken: list[Notice]  # each notice's code names the rule that is broken
    facts: list[Notice]  # rules that only aircraft already on the ground break
    kpis: Kpis  # a turn with no row, or at an unknown gate, counts as temporary
    plan: Plan


def audit(problem: Problem, rows: Iterable[PlanRow], on_other_days: Container[str] = ()) -> Audit:
    """Check and score the plan that the rows give. Rows of turns on other days are ignored."""
    rows_of, unknown = _match(problem, rows, on_other_days)
    broken: list[Notice] = []
    plan = tuple(
        _place(problem, i, rows_of[i], broken) if i in rows_of else None
        for i in range(len(problem.turns))
    )
    broken += unknown
    for i, turn in enumerate(problem.turns):
        if i not in rows_of:
            message = f"{problem.name(turn)} is missing from the plan"
            broken.append(Notice("missing_turn", message, turn.turn_id))
    breaches, facts = check(problem, plan)

    def worded(breach: Breach) -> Notice:
        return Notice(breach.rule, describe(problem, breach), breach.turn.turn_id, breach.gate_id)

    broken += map(worded, breaches)
    return Audit(
        broken, [*map(worded, facts)], score(problem, at_known_stands(problem, plan)), plan
    )


def at_known_stands(problem: Problem, plan: Plan) -> Plan:
    """Return the plan with a temporary stand in place of each stand that does not exist."""
    return tuple(
        place_of([s if s.gate_id in problem.gates else s.at(None) for s in stays_of(*pair)])
        for pair in zip(problem.turns, plan, strict=True)
    )


def _match(
    problem: Problem, rows: Iterable[PlanRow], on_other_days: Container[str]
) -> tuple[dict[int, list[PlanRow]], list[Notice]]:
    """Return the rows of each turn by its index, and a notice for each row of no known turn.

    Where an id repeats within the day, the rows' times decide or, without any, their order.
    """
    with_id = indices_by_id(problem.turns)
    rows_of: dict[int, list[PlanRow]] = defaultdict(list)
    broken = []
    for row in rows:
        candidates = with_id[row.turn_id]
        if len(candidates) > 1 or row.turn_id in on_other_days:
            candidates = [i for i in candidates if _could_be(problem.turns[i], row)]
        if candidates:
            rows_of[next((i for i in candidates if i not in rows_of), candidates[-1])].append(row)
        elif row.turn_id not in on_other_days:
            message = f"{row.turn_id} is not in the schedule for {problem.day}"
            broken.append(Notice("unknown_turn", message, row.turn_id, row.gate_id))
    return rows_of, broken


def _could_be(turn: Turn, row: PlanRow) -> bool:
    """Return whether the row's arrival or start, if it gives one, fits the turn."""
    if row.arrival is not None:
        return row.arrival == turn.arrival
    return row.start is None or turn.arrival <= row.start < turn.departure


def _place(problem: Problem, i: int, rows: Sequence[PlanRow], broken: list[Notice]) -> Place:
    """Return the place that the rows give turn `i`, and add any fault in them to `broken`."""
    turn, first = problem.turns[i], rows[0]
    stays = sorted({row.start: row for row in rows if row.start is not None}.items())
    at_start = {start: row.gate_id for start, row in stays} if len(stays) > 1 else {}
    for row in rows:
        if row.gate_id != (other := at_start.get(row.start or 0, first.gate_id)):
            message = f"{turn.turn_id} is listed at both {place(other)} and {place(row.gate_id)}"
            broken.append(Notice("listed_twice", message, turn.turn_id, row.gate_id))
    if len(stays) < 2:
        return _routed(problem, i, first.gate_id, first.route) if first.route else first.gate_id
    starts, ends = list(at_start), [row.end for _, row in stays]
    joined = all(
        end in (None, then) for end, then in zip(ends, [*starts[1:], turn.departure], strict=True)
    )
    if not joined or starts[0] != turn.arrival:
        message = f"the stays of {problem.name(turn)} leave a gap, overlap, or are not its times"
        broken.append(Notice("stays_apart", message, turn.turn_id))
    return Towed(tuple(at_start.values()), tuple(starts[1:]))


def _after_tows(problem: Problem, i: int, arrival_gate_id: str | None, route: Route) -> Place:
    """Return the place of a turn that was towed already: those tows, and one more if needed.

    One more is needed if the route leaves from another stand than the aircraft is at. It is made at
    the last instant that is still possible. Without any, that stand replaces the present one.
    """
    so_far, leaving = problem.on_ground[i], route.departure_gate_id
    gates, instants = [arrival_gate_id, *gates_of(so_far)[1:]], tows_of(so_far)
    if route.parking_gate_id not in (None, *gates, leaving):
        # The checker then reports that this contradicts what happened.
        gates[1] = route.parking_gate_id
    if leaving != gates[-1] and problem.open_tows[i]:
        return Towed((*gates, leaving), (*instants, problem.open_tows[i][-1]))
    return Towed((*gates[:-1], leaving), instants)


def _routed(problem: Problem, i: int, arrival_gate_id: str | None, route: Route) -> Place:
    """Return the place of turn `i` from its arrival, parking and departure stands.

    A blank parking stand means a temporary one if the turn has two tows or leaves from another
    stand than it arrived at. Otherwise the turn is not parked.
    """
    turn, parking, leaving = problem.turns[i], route.parking_gate_id, route.departure_gate_id
    via_temporary = route.tows == 2 or (route.parking_given and leaving != arrival_gate_id)
    if parking is None and not via_temporary:
        parking = arrival_gate_id
    if tows_of(problem.on_ground.get(i)):
        return _after_tows(problem, i, arrival_gate_id, route)
    instants = problem.open_tows[i]  # a route has no times, so take those at which it can be towed
    gates: tuple[str | None, ...] = (arrival_gate_id, parking, leaving)
    if len(instants) == 1 and parking in (arrival_gate_id, leaving):
        gates = gates[::2]
    # These tows are not allowed. Make up times, so that the checker can say so.
    elif len(instants) < 2:
        _, after_arrival, before_departure = problem.settings.towing.times(turn.body, turn.size)
        third = (turn.departure - turn.arrival) // 3
        if after_arrival + before_departure >= 3 * third:
            after_arrival = before_departure = third
        instants = (turn.arrival + after_arrival, turn.departure - before_departure)
    return without_idle_tows(stays_of(turn, Towed(gates, instants)))
