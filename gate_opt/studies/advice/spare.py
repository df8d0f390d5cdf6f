"""Find a largest set of stands that can be closed together without harm.

A set is harmless if it has no pin, and each day's plan without it has no more turns on temporary
stands and no higher peak there. Every set is judged by planning with the real weights, as a study
would. The first to be tried is what remains when the days are planned with the fewest stands.
"""

import math
from bisect import bisect_left
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from gate_opt.model.arrays import OPTIMAL_GAP, Arrays
from gate_opt.model.compiling.compile import compile_problem
from gate_opt.model.problem import Problem
from gate_opt.model.records import Gate
from gate_opt.model.scoring.kpis import Kpis
from gate_opt.settings.airport import Weights
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.solving import solve_arrays
from gate_opt.studies.advice.planning import Planned, plan_from
from gate_opt.studies.advice.precision import precision_for
from gate_opt.studies.stands import closed_for_good, with_closed

_APART = 7 * 24 * 3600  # seconds between two days laid end to end; longer than any buffer
_NO_PARKING = " "  # an id that no listed stand can have
_SOLVES = 4  # no larger set is tried once each day could have had this many full solves
_MOST_SETS = 500  # all sets of a size are tried only if there are at most this many


class Spare(NamedTuple):
    stands: tuple[str, ...]
    proven: bool  # whether it is proven that no larger set can be closed
    days: Sequence[Kpis]  # with the stands closed


class _Closing:
    """Plans the days with sets of positions closed, and keeps the largest harmless set."""

    def __init__(self, days: Sequence[Problem], base: Sequence[Planned]) -> None:
        self._days, self._base, self._precision = days, base, precision_for(days)
        self._deadline = Deadline(_SOLVES * len(days) * days[0].settings.solver.time_limit)
        # The day that last suffered is planned first, or else the busiest.
        self.order = sorted(range(len(days)), key=lambda n: -len(days[n].turns))
        self.best, self.kpis = frozenset[str](), [day.kpis for day in base]
        self._harmful: set[frozenset[str]] = set()
        self.certain = True  # no set was skipped, or rejected by a plan that was not optimal

    def harms(self, positions: Iterable[str]) -> bool:
        """Return whether closing the positions harms a day. If so, `order` begins with that day."""
        if (closed := frozenset(positions)) in self._harmful:
            return True
        found = list(self._base)
        for n in self.order:
            day, was = self._days[n], self._base[n].kpis
            if closed & found[n].used:
                fewer = replace(day, apron=with_closed(day.apron, closed))
                found[n] = plan_from(found[n], fewer, self._precision)
            now = found[n].kpis
            if now.temporary > was.temporary or now.peak_temporary > was.peak_temporary:
                self.order.insert(0, self.order.pop(self.order.index(n)))
                self.certain &= bool(
                    found[n].compared - found[n].lower_bound <= self._precision.margin
                )
                self._harmful.add(closed)
                return True
        if len(closed) > len(self.best):
            self.best, self.kpis = closed, [day.kpis for day in found]
        return False

    def finds_harmless(self, sets: Iterable[Iterable[str]]) -> bool:
        """Try the sets until one is harmless or time is up. Return whether one was."""
        for positions in sets:
            if self._deadline.stops():
                self.certain = False
                break
            if not self.harms(positions):
                return True
        return False


def find_spare(days: Sequence[Problem], base: Sequence[Planned]) -> Spare:
    """Return the spare stands. `base` has each day's plan for the airport as it is."""
    first, closing = days[0], _Closing(days, base)
    taken = {str(at) for day in days for at in day.fixed.values()} | closed_for_good(first.apron)
    kept = {position for stand in taken for position in first.positions[stand]}
    closable = [g for g in first.gates if not first.is_split(g) and g not in kept]
    closable.sort(key=lambda stand: sum(day.stands.count(stand) for day in base))
    closing.harms(g for g in closable if not any(g in day.used for day in base))

    # Only a few days decide, so a day is added only once it has been harmed.
    deciding: list[int] = []
    while closing.order[0] not in deciding:
        deciding.append(closing.order[0])
        unused, most = _fewest_stands([(days[n], base[n].kpis) for n in deciding], closable)
        if not closing.harms(unused):
            break
    else:  # open the busiest of them again, as few as will do
        bisect_left(range(len(unused)), True, 1, key=lambda size: closing.harms(unused[:size]))

    for stand in closable:
        if len(closing.best) < most and stand not in closing.best:
            closing.finds_harmless([(*closing.best, stand)])
    while (size := len(closing.best) + 1) <= most and math.comb(len(closable), size) <= _MOST_SETS:
        if not closing.finds_harmless(combinations(closable, size)):
            most = size - 1 if closing.certain else most
            break
    stands = tuple(g for g, own in first.positions.items() if closing.best.issuperset(own))
    return Spare(stands, len(closing.best) >= most, closing.kpis)


def _fewest_stands(
    days: Sequence[tuple[Problem, Kpis]], closable: Collection[str]
) -> tuple[list[str], int]:
    """Plan the days with the fewest of these positions, given their KPIs as the airport is.

    Return the positions that are left unused, and an upper limit on the size of a harmless set.
    """
    first = _with_parking_counted(days[0][0])
    # Half a turn on a temporary stand must cost more than all stands together.
    weight = 2.0 * (len(closable) + 1)
    arrays = _end_to_end([_placing_only(day, weight) for day, _ in days])
    open_cost = np.array([float(gate_id in closable) for gate_id in first.gates])
    arrays = arrays._replace(open_cost=open_cost, dearest_opening=1.0)
    solution = solve_arrays(arrays, first.settings.solver)
    opened = set(np.array(list(first.gates))[arrays.opened(solution.plan)])
    needed = (solution.lower_bound or 0.0) - weight * sum(kpis.temporary for _, kpis in days)
    if any(kpis.peak_temporary and any(day.open_tows) for day, kpis in days):
        needed = 0  # parking below the peak is harmless, though it has a cost here
    most = len(closable) - max(0, math.ceil(needed - OPTIMAL_GAP))
    return [stand for stand in closable if stand not in opened], most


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
    apron = day.apron._replace(gates=(*day.apron.gates, Gate(_NO_PARKING, kind="parking")))
    return replace(day, apron=with_closed(apron, [_NO_PARKING]))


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
