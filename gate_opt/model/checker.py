"""The independent checker. It reads the input records and shares no code with the solvers."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from gate_opt.model.problem import Plan, Problem
from gate_opt.model.records import Closure, Gate, Stay, Turn


class Breach(NamedTuple):
    """A rule that a turn breaks, or would break, at a gate."""

    rule: str
    turn: Turn
    gate_id: str | None
    other: Stay | Closure | None = None  # what is in the way


def refusals(turn: Turn, gate: Gate) -> list[str]:
    """The gate's columns that rule the turn out, whatever else is parked."""
    wanted = (
        ("arrival_types", gate.arrival_types, turn.arrival_type),
        ("departure_types", gate.departure_types, turn.departure_type),
        ("body", gate.body, turn.body),
        ("aircraft_types", gate.aircraft_types, turn.aircraft_type),
        ("airlines", gate.airlines, turn.airline),
    )
    broken = [rule for rule, accepted, label in wanted if accepted and label not in accepted]
    if gate.max_size and turn.size and turn.size > gate.max_size:
        broken.append("max_size")
    return broken


class Parking:
    """Who is parked where, and what that puts in the way of one more turn."""

    def __init__(self, problem: Problem, stays: Iterable[Stay] = ()) -> None:
        self._gates = problem.gates
        self._buffer = problem.settings.buffer_seconds
        self._parked: dict[str | None, list[Stay]] = defaultdict(list)
        self._closures: dict[str, list[Closure]] = defaultdict(list)
        self._beside: dict[str, list[tuple[str, str, str]]] = defaultdict(list)
        for closure in problem.apron.closures:
            self._closures[closure.gate_id].append(closure)
        for one, other, size, other_size in problem.apron.neighbours:
            self._beside[one].append((size or "", other, other_size or ""))
            self._beside[other].append((other_size or "", one, size or ""))
        for stay in (*problem.holds, *stays):
            self.park(stay)

    def park(self, stay: Stay) -> None:
        self._parked[stay.gate_id].append(stay)

    def obstacles(self, turn: Turn, gate_id: str) -> Iterator[Breach]:
        """Every rule that the turn would break at the gate. A turn is never in its own way."""
        if gate_id not in self._gates:
            yield Breach("unknown_gate", turn, gate_id)
            return
        for rule in refusals(turn, self._gates[gate_id]):
            yield Breach(rule, turn, gate_id)
        for closure in self._closures[gate_id]:
            if turn.arrival < closure.end and closure.start < turn.departure:
                yield Breach("closure", turn, gate_id, closure)
        for stay in self._within(turn, gate_id, self._buffer):
            yield Breach("buffer", turn, gate_id, stay)
        too_close = {
            stay: None
            for size, other, other_size in self._beside[gate_id]
            if (turn.size or "") >= size
            for stay in self._within(turn, other, 0)
            if (stay.turn.size or "") >= other_size
        }
        for stay in too_close:
            yield Breach("neighbours", turn, gate_id, stay)

    def _within(self, turn: Turn, gate_id: str, margin: int) -> list[Stay]:
        earliest, latest = turn.arrival - margin, turn.departure + margin
        return [
            stay
            for stay in self._parked[gate_id]
            if stay.turn.departure > earliest and stay.turn.arrival < latest and stay.turn != turn
        ]


class Verdict(NamedTuple):
    breaches: list[Breach]
    facts: list[Breach]  # broken by aircraft on the ground alone, which no plan can mend


def check(problem: Problem, plan: Plan) -> Verdict:
    """Every rule that the plan breaks, each clash once."""
    settled = {problem.turns[i] for i in problem.on_ground} | {hold.turn for hold in problem.holds}
    verdict, parking = Verdict([], []), Parking(problem)
    for i, (turn, gate_id) in enumerate(zip(problem.turns, plan, strict=True)):
        in_place = i in problem.on_ground and gate_id == problem.on_ground[i]
        if i in problem.on_ground and not in_place:
            settled.discard(turn)
            verdict.breaches.append(
                Breach("on_ground", turn, gate_id, Stay(turn, problem.fixed[i]))
            )
        if turn.pinned_gate and gate_id != turn.pinned_gate:
            (verdict.facts if in_place else verdict.breaches).append(Breach("pin", turn, gate_id))
        if gate_id is None:
            continue
        for breach in parking.obstacles(turn, gate_id):
            alone = not isinstance(breach.other, Stay) or breach.other.turn in settled
            (verdict.facts if in_place and alone else verdict.breaches).append(breach)
        parking.park(Stay(turn, gate_id))
    return verdict
