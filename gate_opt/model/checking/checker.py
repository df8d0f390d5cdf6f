"""The independent checker. It reads the input records and shares no code with the solvers."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from gate_opt.model.aircraft import codes_for
from gate_opt.model.problem import Plan, Problem
from gate_opt.model.records import Closure, Gate, Neighbours, StandRule, Stay, Turn
from gate_opt.model.rulebook import Rulebook
from gate_opt.model.towing import stays_of, tows_of


class Breach(NamedTuple):
    """A rule that a stay breaks, or would break."""

    rule: str
    stay: Stay
    other: Stay | Closure | StandRule | None = None  # what is in the way
    at: int | None = None  # the instant of a blocked movement, or when two neighbours part

    @property
    def turn(self) -> Turn:
        return self.stay.turn

    @property
    def gate_id(self) -> str | None:
        return self.stay.gate_id


def refusals(stay: Stay, gate: Gate, rulebook: Rulebook) -> list[Breach]:
    """Return the gate's limits and the rules that bar the stay, whatever else is parked."""
    turn = stay.turn
    wanted = (
        ("arrival_types", stay.lands and gate.arrival_types, turn.arrival_type),
        ("departure_types", stay.takes_off and gate.departure_types, turn.departure_type),
        ("body", gate.body, turn.body),
        ("airlines", gate.airlines, turn.airline),
        ("size_letters", gate.size_letters, turn.size),
    )
    broken = [rule for rule, accepted, label in wanted if accepted and label not in accepted]
    if gate.aircraft_types and codes_for(turn.aircraft_type).isdisjoint(gate.aircraft_types):
        broken.append("aircraft_types")
    if gate.max_size and turn.size and turn.size > gate.max_size:
        broken.append("max_size")
    if gate.max_wingspan_m and turn.wingspan_m and turn.wingspan_m > gate.max_wingspan_m:
        broken.append("max_wingspan_m")
    if gate.max_length_m and turn.length_m and turn.length_m > gate.max_length_m:
        broken.append("max_length_m")
    if gate.max_stay_minutes and stay.end - stay.start > 60 * gate.max_stay_minutes:
        broken.append("max_stay_minutes")
    if gate.terminal and turn.terminal and gate.terminal != turn.terminal:
        broken.append("terminal")
    if gate.kind == "parking" and stay.share:
        broken.append("kind")
    # A rule bars the stay if it says "never" and names the gate, or "only" and does not name it.
    rows = [
        r for r, _ in rulebook.binding(stay) if r.rule == ("never" if r.names(gate) else "only")
    ]
    there = stay.at(gate.gate_id)
    return [*(Breach(rule, there) for rule in broken), *(Breach(r.rule, there, r) for r in rows)]


def _can_be_overridden(breach: Breach) -> bool:
    """Return whether the breach is of a stand's labels or the rules file, and not of a size."""
    if breach.rule == "body":
        return breach.turn.body == "N"
    labels = ("arrival_types", "departure_types", "airlines", "aircraft_types", "terminal")
    return breach.rule in labels or isinstance(breach.other, StandRule)


class ParkedStays:
    """The stays that are at each stand, for finding what stands in the way of one more."""

    def __init__(self, problem: Problem, stays: Iterable[Stay] = ()) -> None:
        self._gates, self._rulebook = problem.gates, problem.rulebook
        self._sharing, self._free_from = problem.sharing, problem.free_from
        self._overridden = {problem.turns[i] for i in problem.overridden}
        # Each stay, with the end of its buffer.
        self._parked: dict[str | None, list[tuple[Stay, int]]] = defaultdict(list)
        self._closures: dict[str, list[Closure]] = defaultdict(list)
        self._beside: dict[str, list[Neighbours]] = defaultdict(list)
        for closure in problem.apron.closures:
            self._closures[closure.gate_id].append(closure)
        for rule in problem.apron.neighbours:
            self._beside[rule.gate_id].append(rule)
            self._beside[rule.other_gate_id].append(rule)
        for stay in (*problem.holds, *stays):
            self.park(stay)

    def park(self, stay: Stay) -> None:
        """Add a stay, which is then an obstacle to others."""
        self._parked[stay.gate_id].append((stay, self._free_from(stay)))

    def obstacles(self, stay: Stay) -> Iterator[Breach]:
        """Yield every rule that the stay would break at its gate. It is never in its own way."""
        if (gate_id := stay.gate_id) is None:
            return
        if gate_id not in self._gates:
            yield Breach("unknown_gate", stay)
            return
        refused = refusals(stay, self._gates[gate_id], self._rulebook)
        if stay.turn in self._overridden and gate_id == stay.turn.pinned_gate:
            refused = [breach for breach in refused if not _can_be_overridden(breach)]
        yield from refused
        for shared in self._sharing[gate_id]:
            for closure in self._closures[shared]:
                if stay.start < closure.end and closure.start < stay.end:
                    yield Breach("closure", stay, closure)
            for other in self._meeting(stay, shared):
                yield Breach("buffer", stay, other)
        yield from dict.fromkeys(self._between_stands(stay))

    def _meeting(self, stay: Stay, gate_id: str) -> list[Stay]:
        """Return the other stays at the gate that overlap this one, counting their buffers."""
        end = self._free_from(stay)
        return [
            other
            for other, free_from in self._parked[gate_id]
            if free_from > stay.start and other.start < end and other.at(stay.gate_id) != stay
        ]

    def _between_stands(self, stay: Stay) -> Iterator[Breach]:
        """Yield a breach for each neighbour that is too close, or blocks or is blocked by it."""
        for rule in self._beside[str(stay.gate_id)]:
            is_first = rule.gate_id == stay.gate_id
            for other in self._meeting(stay, rule.other_gate_id if is_first else rule.gate_id):
                first, second = (stay, other) if is_first else (other, stay)
                if not rule.binds(first.turn, second.turn):
                    continue
                parting = min(stay.end, other.end)
                if not rule.blocks and max(stay.start, other.start) < parting:
                    yield Breach("neighbours", stay, other, parting)
                for instant in rule.blocked(second.start, second.end):
                    if first.start < instant < first.end:
                        yield Breach("blocking" if is_first else "blocked", stay, other, instant)


class CheckResult(NamedTuple):
    breaches: list[Breach]
    facts: list[Breach]  # broken only by aircraft on the ground, which no plan can change


def check(problem: Problem, plan: Plan) -> CheckResult:
    """Return every rule that the plan breaks. A clash of two stays is listed once."""
    unmovable = {*problem.holds, *(s for i in problem.on_ground for s in problem.fixed_stays[i])}
    verdict, parking = CheckResult([], []), ParkedStays(problem)
    is_fact = _test_for_facts(problem, unmovable)
    for i, (turn, place) in enumerate(zip(problem.turns, plan, strict=True)):
        stays = stays_of(turn, place)
        verdict.breaches.extend(_changes_to_the_past(problem, i, stays))
        verdict.breaches.extend(_wrong_tows(problem, i, stays))
        if turn.pinned_gate and stays[0].gate_id != turn.pinned_gate:
            found = verdict.facts if stays[0] in unmovable else verdict.breaches
            found.append(Breach("pin", stays[0]))
        for stay in stays:
            for breach in parking.obstacles(stay):
                (verdict.facts if is_fact(breach) else verdict.breaches).append(breach)
            parking.park(stay)
    return verdict


def _test_for_facts(problem: Problem, unmovable: set[Stay]) -> Callable[[Breach], bool]:
    """Return a function that says whether a breach is a fact, which no plan could have avoided.

    It is one if the `unmovable` stays would commit it with nothing else parked.
    """
    begun = {stay._replace(towed_out=None): stay for stay in unmovable}
    on_ground = ParkedStays(problem, unmovable)

    def so_far(stay: Stay) -> Stay | None:
        return begun.get(stay._replace(towed_out=None))

    def is_fact(breach: Breach) -> bool:
        if not isinstance(breach.other, Stay):
            return breach.stay in unmovable
        if breach.at is None:
            return {breach.stay, breach.other} <= unmovable
        # A breach between two stands is over at an instant, however long the two then stay.
        stay, other = so_far(breach.stay), so_far(breach.other)
        if stay is None:
            return False
        return breach._replace(stay=stay, other=other) in on_ground.obstacles(stay)

    return is_fact


def _changes_to_the_past(problem: Problem, i: int, stays: list[Stay]) -> Iterator[Breach]:
    """Yield a breach if the plan changes where or since when an arrived aircraft has stood."""
    if i not in problem.on_ground:
        return
    for n, fact in enumerate(stays_of(problem.turns[i], problem.on_ground[i])):
        stay = stays[min(n, len(stays) - 1)]
        if (stay.gate_id, stay.start) != (fact.gate_id, fact.start):
            yield Breach("on_ground", stay, fact)
            return


def _wrong_tows(problem: Problem, i: int, stays: list[Stay]) -> Iterator[Breach]:
    """Yield a breach for each tow that is not allowed, naming the stay that the tow begins."""
    turn, towing = problem.turns[i], problem.settings.towing
    least, after_arrival, before_departure = towing.times(turn.body, turn.size)
    done = tows_of(problem.on_ground.get(i))
    # Only a turn's first tow can be the one after its arrival, and none follows its second.
    allowed = [turn.arrival + after_arrival, turn.departure - before_departure][len(done) :]
    for before, stay in pairwise(stays):
        if stay.start in done or (stay.departs and stay.start in problem.boarding_tow(i)):
            continue
        if not towing.enabled:
            yield Breach("towing_off", stay)
        elif turn.pinned_gate or turn.unpaired or turn.departure - turn.arrival < least:
            yield Breach("not_towable", stay)
        elif stay.start not in allowed or stay.start <= before.start:
            yield Breach("tow_time", stay)
        elif stay.start < problem.first_tow(i):
            yield Breach("tow_past", stay)
