"""A function for each airport rule, which returns the (stay, gate) pairs that it forbids.

The rules between two stands are in compiling/resources.py.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from gate_opt.model.aircraft import codes_for
from gate_opt.model.arrays import Ints
from gate_opt.model.problem import Problem
from gate_opt.model.records import SIZES, StandRule, Stay
from gate_opt.settings.columns import LISTS

Mask = NDArray[np.bool_]  # [stay, gate]


def size_rank(letter: str | None) -> int:
    """Return 1 to 6 for the sizes A to F, or 0 for an unknown size."""
    return SIZES.index(letter) + 1 if letter else 0


def stay_columns(stays: Sequence[Stay]) -> tuple[Ints, Ints, Ints]:
    """Return arrays of the stays' starts, ends and size ranks."""
    rows = [(stay.start, stay.end, size_rank(stay.turn.size)) for stay in stays]
    start, end, size = np.array(rows, dtype=np.int64).reshape(-1, 3).T.copy()
    return start, end, size


def gate_numbers(problem: Problem) -> dict[str, int]:
    """Return each gate's index in the arrays, by its id."""
    return {gate.gate_id: number for number, gate in enumerate(problem.apron.gates)}


def _nothing(problem: Problem, stays: Sequence[Stay]) -> Mask:
    """Return a mask that forbids no pair."""
    return np.zeros((len(stays), len(problem.apron.gates)), dtype=np.bool_)


def immovable(problem: Problem) -> list[Stay]:
    """Return the fixed stays at listed stands, and the holds from the day before."""
    stays = (*problem.holds, *(stay for own in problem.fixed_stays.values() for stay in own))
    return [stay for stay in stays if stay.gate_id is not None]


def buffers(problem: Problem, stays: Sequence[Stay]) -> Ints:
    return np.array([problem.buffer_after(stay) for stay in stays], dtype=np.int64)


def not_accepted(problem: Problem, stays: Sequence[Stay]) -> Mask:
    """Forbid a gate to types, bodies, aircraft, airlines and sizes that it does not list.

    Arrival types bind only the stay with the arrival, and departure types that with the departure.
    """
    forbidden = _nothing(problem, stays)
    for gate_field, part in LISTS.items():
        lists = [getattr(gate, gate_field) for gate in problem.apron.gates]
        stays_with = defaultdict(list)
        for i, stay in enumerate(stays):
            if (stay.lands or part != "arrival_type") and (
                stay.takes_off or part != "departure_type"
            ):
                stays_with[getattr(stay.turn, part)].append(i)
        gates_with = defaultdict(list)
        for gate, labels in enumerate(lists):
            for label in labels:
                gates_with[label].append(gate)
        choosy = np.array([bool(labels) for labels in lists], dtype=np.bool_)
        for label, alike in stays_with.items():
            refuses = choosy.copy()
            for name in codes_for(label) if part == "aircraft_type" else [label]:
                refuses[gates_with[name]] = False
            forbidden[alike] |= refuses
    return forbidden


def too_large(problem: Problem, stays: Sequence[Stay]) -> Mask:
    """Forbid a gate to aircraft over its `max_size`, `max_wingspan_m` or `max_length_m`."""
    _, _, size = stay_columns(stays)
    gates = problem.apron.gates
    forbidden = size[:, None] > np.array([size_rank(gate.max_size or SIZES[-1]) for gate in gates])
    for name in ("wingspan_m", "length_m"):
        limits = np.array([getattr(gate, f"max_{name}") or np.inf for gate in gates])
        if np.isfinite(limits).any():
            forbidden |= np.array([getattr(s.turn, name) or 0.0 for s in stays])[:, None] > limits
    return forbidden


def too_long(problem: Problem, stays: Sequence[Stay]) -> Mask:
    """Forbid a gate to stays that are longer than its `max_stay_minutes`."""
    start, end, _ = stay_columns(stays)
    limits = np.array([gate.max_stay_minutes or np.inf for gate in problem.apron.gates])
    return (end - start)[:, None] > 60 * limits


def other_terminal(problem: Problem, stays: Sequence[Stay]) -> Mask:
    """Forbid a turn that has a terminal the stands of every other terminal."""
    wanted = np.array([stay.turn.terminal or "" for stay in stays], dtype=np.str_)[:, None]
    own = np.array([gate.terminal or "" for gate in problem.apron.gates], dtype=np.str_)
    return (wanted != "") & (own != "") & (wanted != own)


def bound_by_rules(
    problem: Problem, stays: Sequence[Stay]
) -> Iterator[tuple[StandRule, dict[int, float], NDArray[np.bool_]]]:
    """Yield each rule, with its share for each stay that it binds, and a mask of its gates."""
    bound: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for k, stay in enumerate(stays if problem.apron.rules else ()):
        for rule, part in problem.rulebook.binding(stay):
            bound[id(rule)][k] += part
    for rule in problem.apron.rules:
        if parts := bound.pop(id(rule), None):
            yield rule, parts, np.array([rule.names(gate) for gate in problem.apron.gates])


def ruled_out(problem: Problem, stays: Sequence[Stay]) -> Mask:
    """Forbid the stands that a `never` rule names, and those that an `only` rule does not."""
    forbidden = _nothing(problem, stays)
    for rule, bound, named in bound_by_rules(problem, stays):
        if rule.rule in ("only", "never"):
            forbidden[list(bound)] |= named if rule.rule == "never" else ~named
    return forbidden


def only_for_parking(problem: Problem, stays: Sequence[Stay]) -> Mask:
    """Forbid parking stands to stays with an arrival or a departure."""
    boards = np.array([stay.share > 0 for stay in stays], dtype=np.bool_)
    return boards[:, None] & np.array([gate.kind == "parking" for gate in problem.apron.gates])


def closed(problem: Problem, stays: Sequence[Stay]) -> Mask:
    """Forbid a gate to stays that overlap a closure of any of its positions."""
    forbidden, number = _nothing(problem, stays), gate_numbers(problem)
    start, end, _ = stay_columns(stays)
    for closure in problem.apron.closures:
        for gate_id in problem.sharing[closure.gate_id]:
            forbidden[:, number[gate_id]] |= (start < closure.end) & (closure.start < end)
    return forbidden


def taken(problem: Problem, stays: Sequence[Stay]) -> Mask:
    """Forbid the positions of a fixed stay to stays that would come within a buffer of it."""
    forbidden, number = _nothing(problem, stays), gate_numbers(problem)
    start, end, _ = stay_columns(stays)
    fixed = immovable(problem)
    free_from = end + buffers(problem, stays) if fixed else end
    for other in fixed:
        during = (start < problem.free_from(other)) & (other.start < free_from)
        # A stay of the same turn that starts with it is an alternative to it, and does not count.
        for i in np.flatnonzero(start == other.start).tolist():
            during[i] &= stays[i].turn != other.turn
        for gate_id in problem.sharing[str(other.gate_id)]:
            forbidden[:, number[gate_id]] |= during
    return forbidden


def kept_for_later(problem: Problem, stays: Sequence[Stay]) -> Mask:
    """Forbid a night stop the stands that looking ahead has kept for later arrivals."""
    forbidden = _nothing(problem, stays)
    for k, stay in enumerate(stays if problem.kept_to else ()):
        if (stands := problem.stands_left_to(stay)) is not None:
            forbidden[k] = [gate_id not in stands for gate_id in problem.gates]
    return forbidden


Rule = Callable[[Problem, Sequence[Stay]], Mask]
# The refusals hold whatever else is parked. The obstacles depend on the time.
REFUSALS: tuple[Rule, ...] = (
    not_accepted,
    too_large,
    too_long,
    other_terminal,
    only_for_parking,
    ruled_out,
)
OBSTACLES: tuple[Rule, ...] = (closed, taken)
RULES: tuple[Rule, ...] = (*REFUSALS, *OBSTACLES, kept_for_later)


def refusing(problem: Problem, stays: Sequence[Stay]) -> Mask:
    """Return the pairs in which the gate refuses the stay, whatever else is parked."""
    return np.logical_or.reduce([rule(problem, stays) for rule in REFUSALS])
