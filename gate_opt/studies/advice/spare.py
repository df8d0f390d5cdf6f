"""Find a largest set of stands that can be closed with no more turns on temporary stands.

That is the problem of using the fewest gates, for all the days laid end to end. Only a few days
decide it, so the flow `advise` calls `spare_on` with the busiest day, and again with each day added
on which `turns_lost` finds that the answer loses turns.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gate_opt.model.arrays import Arrays
from gate_opt.model.compiling.compile import compile_problem
from gate_opt.model.problem import Problem
from gate_opt.model.records import Gate
from gate_opt.settings.airport import Weights
from gate_opt.solver.solving import solve_arrays
from gate_opt.studies.stands import closed_for_good, with_closed

_APART = 7 * 24 * 3600  # seconds between two days laid end to end; longer than any buffer


class Spare(NamedTuple):
    stands: tuple[str, ...]
    proven: bool  # whether it is proven that no larger set can be closed


def pinned_positions(days: Sequence[Problem]) -> frozenset[str]:
    """Return the positions that have a fixed stay on any of the days, and so are never spare."""
    return frozenset(p for day in days for at in day.fixed.values() for p in day.positions[str(at)])


def spare_on(days: Sequence[Problem], pinned: Collection[str]) -> Spare:
    """Plan these days with the fewest stands, and return the stands that are left unused.

    A `pinned` position, or one that is closed for good already, is never among them.
    """
    first = _with_parking_counted(days[0])
    positions = np.array([not first.is_split(gate_id) for gate_id in first.gates])
    to_open = positions & [gate_id not in pinned for gate_id in first.gates]
    # Half a turn on a temporary stand must cost more than all stands together.
    each_day = [_placing_only(day, 2.0 * (len(positions) + 1)) for day in days]
    arrays = _end_to_end(each_day)._replace(open_cost=1.0 * to_open, dearest_opening=1.0)
    solution = solve_arrays(arrays, first.settings.solver)
    to_open[arrays.opened(solution.plan)] = False
    unused = {gate_id for gate_id, idle in zip(first.gates, to_open, strict=True) if idle}
    unused -= {p for stand in closed_for_good(first.apron) for p in first.positions[stand]}
    stands = tuple(stand for stand, own in first.positions.items() if unused.issuperset(own))
    return Spare(stands, solution.status == "optimal")


def turns_lost(day: Problem, closed: Collection[str]) -> float:
    """Return how many more of the day's turns need temporary stands if these stands are closed."""
    without, solver = replace(day, apron=with_closed(day.apron, closed)), day.settings.solver
    if not (left_out := solve_arrays(_placing_only(without, 1.0), solver).objective):
        return 0.0
    return max(0.0, left_out - solve_arrays(_placing_only(day, 1.0), solver).objective)


def _placing_only(day: Problem, weight: float) -> Arrays:
    """Compile the day with only one cost: `weight` for each turn on a temporary stand."""
    day = _with_parking_counted(day)
    weights = Weights(**dict.fromkeys(Weights.model_fields, 0.0) | {"temporary": weight})
    rules = tuple(rule for rule in day.apron.rules if rule.rule in ("only", "never"))
    apron = day.apron._replace(rules=rules)
    settings = day.settings.model_copy(update={"weights": weights})
    return compile_problem(replace(day, settings=settings, apron=apron))


def _with_parking_counted(day: Problem) -> Problem:
    """Add a parking stand that is always closed.

    An airport that lists no parking is taken to have enough, so that it is free there. It has
    none to spare, though: with this stand listed, a temporary one between tows counts half a turn.
    """
    apron = day.apron._replace(gates=(*day.apron.gates, Gate("", kind="parking")))
    return replace(day, apron=with_closed(apron, [""]))


def _end_to_end(days: Sequence[Arrays]) -> Arrays:
    """Join the days' arrays into one, shifted in time so that no two days overlap."""
    shifted, instant, turns = [], 0, 0
    for day in days:
        shift = instant - day.start.min(initial=2**40)
        later = day._replace(start=day.start + shift, end=day.end + shift)
        shifted.append(later._replace(windows=day.windows + shift, turn=day.turn + turns))
        instant = int(shifted[-1].end.max(initial=instant)) + _APART
        turns += len(day.temporary_cost)
    names = (
        "start",
        "end",
        "buffer",
        "cost",
        "turn",
        "segments",
        "temporary_cost",
        "fixed",
        "windows",
        "as_whole",
    )
    joined: dict[str, Any] = {
        name: np.concatenate([getattr(day, name) for day in shifted]) for name in names
    }
    return days[0]._replace(**joined, constant=sum(day.constant for day in days))
