"""Explain why a turn is where it is: what blocks each gate, or what it would cost."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from difflib import get_close_matches
from itertools import pairwise
from math import fsum
from typing import NamedTuple

from gate_opt.database.connection import Connection, fetch
from gate_opt.database.published import load_day
from gate_opt.errors import Fault, InputError
from gate_opt.model.checking.checker import Breach, ParkedStays, refusals
from gate_opt.model.checking.wording import obstacle, place, rule_notes
from gate_opt.model.compiling.costs import stay_costs
from gate_opt.model.identity import same_turn
from gate_opt.model.problem import Problem
from gate_opt.model.records import Closure, Stay, Turn
from gate_opt.model.rules import gate_numbers
from gate_opt.model.scoring import lanes, transfers
from gate_opt.model.scoring.conflicts import expected_conflicts
from gate_opt.model.timekeeping import days_text
from gate_opt.model.towing import Towed, place_of, stays_of
from gate_opt.report.charts.gantt import stand_order
from gate_opt.report.details import turn_notes
from gate_opt.report.queries import ShownDay, ShownStay, choose_days, shown_day

_STATES = ("assigned", "free", "blocked", "refuses")
_IN_RANGE = "FROM assignments WHERE airport = $1 AND plan_date BETWEEN $2 AND $3"
# These are tried in order, so that a turn's exact id is never taken for a flight number.
_MATCHES = (
    "turn_id = $4",
    """upper(replace($4, ' ', '')) IN (upper(replace(turn_id, ' ', '')),
        upper(replace(arrival_flight, ' ', '')), upper(replace(departure_flight, ' ', '')))""",
)
_STAND = """
    SELECT gate_id FROM gates WHERE airport = $1 AND plan_date = $2
        AND (gate_id = $3 OR lower(gate_id) = lower(trim($3))) ORDER BY gate_id <> $3
"""


class StandDay(NamedTuple):
    problem: Problem
    gate_id: str
    stays: list[Stay]
    closures: list[Closure]


class Obstacle(NamedTuple):
    rule: str
    text: str


_KEPT_FOR_LATER = Obstacle("kept_for_later", "it is kept for the arrivals after midnight")


class Candidate(NamedTuple):
    """A stand as an alternative for one stay: what rules it out, or what it would cost."""

    gate_id: str
    state: str  # one of _STATES
    # What moving only this stay there would add to the objective, if it can move.
    extra_cost: float | None
    opens_gate: bool  # whether the stand, or one of its parts, has no other stay
    obstacles: list[Obstacle]
    # The expected conflicts that it adds, which `extra_cost` includes.
    extra_conflicts: float | None
    extra_lane_minutes: float | None  # these two are likewise
    extra_transfer_cost: float | None


class Explanation(NamedTuple):
    """Why one stay is at its stand, with every alternative."""

    day: ShownDay
    turn_index: int  # among the day's turns
    stay: Stay
    notes: list[str]
    candidates: list[Candidate]  # every stand, the most promising first
    temporary_cost: float  # as `extra_cost`, for a temporary stand


def _as_solved(day: ShownDay) -> Problem:
    """Return the problem as the solver saw it, with any costs for moving turns."""
    if not (day.problem.is_replan or day.changes):
        return day.problem
    changes = {(row["turn_id"], row["arrival_utc"]): row for row in day.changes}
    before = {}
    for i, row in enumerate(day.assignments):
        change = changes.get((row["turn_id"], row["arrival_utc"]))
        if change is None:
            before[i] = day.plan[i]
        elif change["kind"] == "moved":  # an added turn had no place to be moved from
            before[i] = Towed((change["from_gate_id"], change["from_departure_gate_id"]), ())
    return replace(day.problem, published=before)


def explain_turn(day: ShownDay, i: int) -> list[Explanation]:
    """Return an explanation for each of the turn's stays."""
    problem = _as_solved(day)
    return [_explain_stay(day, problem, each) for each in day.stays if each.turn_index == i]


def _explain_stay(day: ShownDay, problem: Problem, shown: ShownStay) -> Explanation:
    """Try the stay at every stand, with all the other stays left where they are."""
    stay, weight = shown.stay, problem.settings.weights.conflict
    others = [each.stay for each in day.stays if each != shown]
    parking, number = ParkedStays(problem, others), gate_numbers(problem)
    used = {p for other in others if other.gate_id for p in problem.positions[other.gate_id]}
    (pair,), opening, (unplaced,) = stay_costs(problem, [shown.turn_index], [stay])
    risk: dict[str | None, float] = {None: 0.0}
    in_lanes, of_transfers = _lane_minutes(problem, stay, others), _transfer_costs(day, shown)
    cost: dict[str | None, float] = {None: float(unplaced) + of_transfers[None]}
    for n, gate in enumerate(problem.apron.gates):
        positions = problem.positions[gate.gate_id]
        shared = {gate_id for position in positions for gate_id in problem.sharing[position]}
        there = [other for other in others if other.gate_id in shared]
        with_it = expected_conflicts(problem, [*there, stay.at(gate.gate_id)])
        risk[gate.gate_id] = with_it - expected_conflicts(problem, there)
        opens = sum(opening[number[position]] for position in positions if position not in used)
        cost[gate.gate_id] = float(pair[n] + opens + weight * risk[gate.gate_id])
        cost[gate.gate_id] += problem.settings.weights.lane * in_lanes[gate.gate_id]
        cost[gate.gate_id] += of_transfers[gate.gate_id]

    candidates, left = [], problem.stands_left_to(stay)
    for gate in sorted(problem.apron.gates, key=stand_order):
        gate_id, refused = gate.gate_id, refusals(stay, gate, problem.rulebook)
        breaches = list(parking.obstacles(stay.at(gate_id)))
        if gate_id == stay.gate_id:
            state = "assigned"
        elif refused:  # a stand that refuses the stay needs no other reason
            state, breaches = "refuses", refused
        else:
            state = "blocked" if breaches else "free"
        obstacles = [Obstacle(breach.rule, _in_the_way(problem, breach)) for breach in breaches]
        if state == "free" and left is not None and gate_id not in left:
            state, obstacles = "blocked", [_KEPT_FOR_LATER]
        can = state in ("assigned", "free")
        terms = (cost, risk, in_lanes, of_transfers)
        extra, *parts = (of[gate_id] - of[stay.gate_id] if can else None for of in terms)
        opens_gate = not used.issuperset(problem.positions[gate_id])
        candidates.append(Candidate(gate_id, state, extra, opens_gate, obstacles, *parts))
    candidates.sort(key=lambda c: (_STATES.index(c.state), c.extra_cost or 0))
    notes = list(turn_notes(day, shown.turn_index))
    notes += [row for row in rule_notes(problem, stay) if not any(row in note for note in notes)]
    notes += _stay_notes(problem, shown, risk[stay.gate_id])
    notes += _meeting_notes(day, stay)
    if of_transfers[stay.gate_id]:
        notes.append(f"The connections of its passengers cost {of_transfers[stay.gate_id]:.4f}.")
    return Explanation(
        day, shown.turn_index, stay, notes, candidates, cost[None] - cost[stay.gate_id]
    )


def _lane_minutes(problem: Problem, stay: Stay, others: list[Stay]) -> dict[str | None, float]:
    """Return the overlap in lanes that the stay would add at each stand."""
    reach = 2 * problem.settings.lane_seconds
    near = [s for s in others if s.start - reach < stay.end and stay.start < s.end + reach]
    without = lanes.overlap_minutes(problem, near)
    return {
        gate_id: lanes.overlap_minutes(problem, [*near, stay.at(gate_id)]) - without
        for gate_id in (None, *problem.gates)
    }


def _transfer_costs(day: ShownDay, shown: ShownStay) -> dict[str | None, float]:
    """Return what the transfers from and to the stay would cost with it at each stand."""
    stay, plan = shown.stay, list(day.plan)
    own = tuple(
        each
        for each in day.problem.transfers
        if (stay.arrives and each.inbound == stay.turn)
        or (stay.departs and each.outbound == stay.turn)
    )
    problem, costs = replace(day.problem, transfers=own), {}
    stays = stays_of(stay.turn, plan[shown.turn_index])
    for gate_id in (None, *problem.gates):
        plan[shown.turn_index] = place_of([s.at(gate_id) if s == stay else s for s in stays])
        costs[gate_id] = fsum(change.cost for change in transfers.changes(problem, tuple(plan)))
    return costs


def _meeting_notes(day: ShownDay, stay: Stay) -> Iterator[str]:
    """Yield a note for each aircraft that the stay meets in a taxi lane."""
    for meeting in day.meetings:
        for own, other in (meeting, meeting[::-1]):
            if own.stay == stay:
                yield (
                    f"On its way {'out' if own.leaves else 'in'} it meets "
                    f"{other.stay.turn.turn_id} in lane {own.lane}, for {meeting.minutes:g} min."
                )


def _in_the_way(problem: Problem, breach: Breach) -> str:
    """Say what rules the stand out, with the flights of any aircraft that is in the way."""
    flights = isinstance(breach.other, Stay) and flights_text(breach.other.turn)
    return f"{obstacle(problem, breach)} [{flights}]" if flights else obstacle(problem, breach)


def flights_text(turn: Turn) -> str:
    return " to ".join(filter(None, (turn.arrival_flight, turn.departure_flight)))


def _stay_notes(problem: Problem, shown: ShownStay, risk: float) -> Iterator[str]:
    """Yield notes on the stay's tows, usual stand and expected conflicts."""
    weights, stay = problem.settings.weights, shown.stay
    if shown.before:
        source, when = place(shown.before.gate_id), problem.time(stay.start)
        yield f"It is towed here from {source} at {when}, which costs {weights.tow:g}."
    if shown.after:
        yield f"It is towed to {place(shown.after.gate_id)} at {problem.time(stay.end)}."
    if (shown.before or shown.after) and stay.turn.size in problem.settings.towing.sizes:
        yield f"Its tow times are those of [towing.sizes.{stay.turn.size}]."
    if stay.departs and (usual := problem.usual.get(shown.turn_index)):
        cost = problem.unusual_cost
        others = f", and any other stand costs {cost:g}" * bool(cost)
        yield f"{stay.turn.departure_flight} usually leaves from {usual}{others}."
    if weights.conflict and risk:
        yield f"It adds {risk:.3f} expected conflicts here, costing {weights.conflict * risk:.4f}."


def _not_found(connection: Connection, airport: str, days: list[date], name: str) -> InputError:
    """Return the error for an unknown turn or flight, with its other days or similar names."""
    if elsewhere := _find(connection, airport, choose_days(connection, airport, None, None), name):
        remedy = f"It is on: {days_text(list({day for day, _ in elsewhere}))}."
    else:
        query = f"SELECT DISTINCT unnest([turn_id, arrival_flight, departure_flight]) {_IN_RANGE}"
        rows = connection.execute(query, [airport, days[0], days[-1]]).fetchall()
        close = get_close_matches(name, [known for (known,) in rows if known])
        remedy = "Give a turn's id, a flight or a stand."
        remedy = f"Did you mean {', '.join(close)}?" if close else remedy
    problem = f"there is no turn, flight or stand {name} on {days_text(days)}"
    return InputError(Fault(problem, remedy))


def _find(
    connection: Connection, airport: str, days: list[date], name: str
) -> list[tuple[date, int]]:
    """Return the day and the turn's index for each listing that has this id or flight."""
    for match in _MATCHES:
        query = f"SELECT plan_date, turn_number {_IN_RANGE} AND {match} ORDER BY ALL"
        if rows := fetch(connection, query, airport, days[0], days[-1], name):
            return [(row["plan_date"], row["turn_number"] - 1) for row in rows]
    return []


def explain(connection: Connection, airport: str, name: str, day: date | None) -> list[Explanation]:
    """Explain each stay of the day's turns that have this id or flight.

    Without a day, raise if the name means different turns on different days.
    """
    days = choose_days(connection, airport, day, day)
    found = _find(connection, airport, days, name)
    if not found:
        raise _not_found(connection, airport, days, name)
    dates = sorted({when for when, _ in found})
    turns = (load_day(connection, airport, when).problem.turns[i] for when, i in found)
    if len(dates) > 1 and not all(same_turn(*pair) for pair in pairwise(turns)):
        remedy = f"Say which with --date: {days_text(dates)}."
        raise InputError(Fault(f"{name} is on several days", remedy))
    shown = {when: shown_day(connection, airport, when) for when in dates}
    return [each for when, i in found for each in explain_turn(shown[when], i)]


def stand_day(connection: Connection, airport: str, name: str, day: date | None) -> StandDay | None:
    """Return a stand's stays and closures on a day, or None if there is no such stand.

    Without a day it is the latest. A split stand and its parts list each other's too.
    """
    day = choose_days(connection, airport, day, day)[-1]
    if not (found := fetch(connection, _STAND, airport, day, name)):
        return None
    gate_id, published = found[0]["gate_id"], load_day(connection, airport, day)
    problem = published.problem
    shared, (start, end) = problem.sharing[gate_id], problem.bounds
    stays = sorted((s for s in published.stays if s.gate_id in shared), key=lambda s: s.start)
    closures = [c for c in problem.apron.closures if c.gate_id in shared]
    return StandDay(
        problem, gate_id, stays, [c for c in closures if c.start < end and start < c.end]
    )
