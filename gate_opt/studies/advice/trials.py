"""Solve a day with one variant of the stands, and derive a bound on all other variants.

The bound is a Benders cut. With the dual prices of this solve, no variant's objective is below a
constant, less a saving for each stand that it adds or converts.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from attrs import frozen

from gate_opt.model.arrays import Floats
from gate_opt.model.compiling.compile import compile_problem
from gate_opt.model.kpis import Kpis, highest_cost, score
from gate_opt.model.outcome import checked
from gate_opt.model.problem import Plan, Problem
from gate_opt.model.records import Apron
from gate_opt.model.rules import gate_numbers
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.proof.bound import find_bound
from gate_opt.solver.proof.savings import chain_earnings, value_and_prices
from gate_opt.solver.solving import BOUND_SHARE, solve_arrays
from gate_opt.studies.advice.options import Conversion, Options, Variant, special_stands
from gate_opt.studies.stands import with_changes, with_copies

_AT_ONCE = 500  # how many conversions are priced together, which limits the memory


class Trial(NamedTuple):
    """A variant's objective and its cut, for one day. Several days add up field by field."""

    objective: float
    lower_bound: float
    cut_constant: float
    addition_savings: Floats  # for each of `Options.kinds`
    conversion_savings: Floats  # for each of `Options.conversions`
    # The cost term is a share of a total that new stands raise, so they lower it a little even if
    # they stay idle. To hold for n new stands, the cut is therefore lowered by n *
    # `share_per_stand` - `share_added`, if that is positive.
    share_per_stand: float
    share_added: float

    @staticmethod
    def total(days: Sequence["Trial"]) -> "Trial":
        return Trial._make(map(sum, zip(*days, strict=True)))

    def constant_for(self, new_stands: int) -> float:
        """Return the cut's constant for variants with this number of new stands."""
        return self.cut_constant - max(0.0, new_stands * self.share_per_stand - self.share_added)


@frozen(repr=False)
class VariantDay:
    """One day at the airport as a variant would change it."""

    day: Problem  # as the airport is
    options: Options
    variant: Variant

    @property
    def name(self) -> str:
        return f"{self.day.day} {self.options.name(self.variant)}"

    def problem(self) -> Problem:
        return replace(self.day, apron=self.options.applied(self.variant, self.day.apron))


class _Savings(NamedTuple):
    """The most and the least that each option saves at given prices.

    Where the saving is not known exactly, `least` is 0.
    """

    most: Floats
    least: Floats


def try_variant(tried: VariantDay) -> tuple[Trial, Plan]:
    """Solve the day with the variant's stands. Return the trial, with its cut, and the plan."""
    day, options, variant, problem = tried.day, tried.options, tried.variant, tried.problem()
    arrays, solver, timer = compile_problem(problem), day.settings.solver, Deadline()
    bound = find_bound(arrays, BOUND_SHARE * solver.time_limit)
    outcome = checked(problem, solve_arrays(arrays, solver, timer.elapsed, bound))
    constant, prices = value_and_prices(arrays, bound)

    total = highest_cost(problem)
    per_cost = day.settings.weights.cost / total if total else 0.0
    additions = _addition_savings(day, options.kinds, prices, per_cost)
    chunks = (
        _conversion_savings(day, options.conversions[first : first + _AT_ONCE], prices, per_cost)
        for first in range(0, len(options.conversions) + 1, _AT_ONCE)  # at least one chunk
    )
    conversions = _Savings(*map(np.concatenate, zip(*chunks, strict=True)))
    # The bound includes what this variant's own changes save, and the cut's constant must not.
    constant += additions.least[list(variant.added)].sum()
    if variant.conversion is not None:
        constant += conversions.least[variant.conversion]
    dearest = max(
        sum(day.gates[position].activation_cost for position in day.positions[kind])
        for kind in options.kinds
    )
    trial = Trial(
        objective=outcome.kpis.objective,
        lower_bound=outcome.figures["lower_bound"] or 0.0,
        cut_constant=constant,
        addition_savings=additions.most,
        conversion_savings=conversions.most,
        share_per_stand=per_cost * dearest,
        share_added=per_cost * (total - highest_cost(day)),
    )
    return trial, outcome.plan


def score_variant(tried: VariantDay, plan: Plan, break_ties: bool) -> Kpis:
    """Return the KPIs of a trial's plan, under the day's full objective.

    With `break_ties`, also search with cost and walk counted, and take the better of the two plans.
    """
    problem = tried.problem()
    kpis = [score(problem, plan)]
    if break_ties:
        solver = problem.settings.solver.model_copy(update={"prove": False})
        kpis.append(checked(problem, solve_arrays(compile_problem(problem), solver)).kpis)
    return min(kpis, key=lambda each: each.objective)


class _Earnings:
    """What each stand's best chain earns in a day, at given dual prices."""

    def __init__(self, day: Problem, apron: Apron, prices: Floats, per_cost: float) -> None:
        """Work out the earnings of the stands of `apron`, which replaces the day's own."""
        problem = replace(day, apron=apron)
        # The prices are for a day on which each unit of cost adds `per_cost` to the objective.
        # The objective divides costs by `highest_cost`, so this weight keeps that rate.
        cost = {"cost": per_cost * highest_cost(problem)}
        weights = {"weights": day.settings.weights.model_copy(update=cost)}
        arrays = compile_problem(replace(problem, settings=day.settings.model_copy(update=weights)))
        self._number, self._earned = gate_numbers(problem), chain_earnings(arrays, prices)
        self._opening = arrays.open_cost

    def of_chain(self, gate_id: str) -> float:
        return float(self._earned[self._number[gate_id]])

    def profit(self, gate_id: str) -> float:
        """Return what the stand's best chain earns less its opening cost, or 0 if that is more."""
        return max(0.0, self.of_chain(gate_id) - float(self._opening[self._number[gate_id]]))


def _addition_savings(
    day: Problem, kinds: Sequence[str], prices: Floats, per_cost: float
) -> _Savings:
    """Return what one new stand of each kind can save at these prices.

    A new split stand saves at most what it and each of its parts would as separate stands.
    """
    apron, copies = with_copies(day.apron, kinds)
    earnings = _Earnings(day, apron, prices, per_cost)
    plain = np.array([len(ids) == 1 for ids in copies])
    most = np.array(
        [sum(map(earnings.of_chain, ids)) if ids[1:] else earnings.profit(ids[0]) for ids in copies]
    )
    return _Savings(most, most * plain)


def _conversion_savings(
    day: Problem, conversions: Sequence[Conversion], prices: Floats, per_cost: float
) -> _Savings:
    """Return what each conversion can save at these prices.

    A stand with a pin, a neighbour rule or a shared position gains at most what a converted copy
    would earn beside it.
    """
    apron, copies = with_copies(day.apron, [each.gate_id for each in conversions])
    converted = {ids[0]: each for ids, each in zip(copies, conversions, strict=True)}
    closures = (
        closure._replace(gate_id=copy)
        for closure in day.apron.closures
        for copy, each in converted.items()
        if each.gate_id == closure.gate_id
    )
    apron = with_changes(apron, {copy: each.cells for copy, each in converted.items()})
    apron = apron._replace(closures=(*apron.closures, *closures))
    earnings, special = _Earnings(day, apron, prices, per_cost), special_stands(day)
    plain = np.array([each.gate_id not in special for each in conversions], dtype=np.bool_)
    most = np.array(
        [
            earnings.of_chain(copy)
            if each.gate_id in special
            else earnings.profit(copy) - earnings.profit(each.gate_id)
            for copy, each in converted.items()
        ]
    )
    return _Savings(most, most * plain)
