"""Try a day with one variant of the stands, and derive a bound on all other variants.

The bound is a Benders cut. With the dual prices of this trial, no variant's objective is below a
constant, less a saving for each stand that it adds or converts.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from attrs import frozen

from gate_opt.model.arrays import Arrays, Floats
from gate_opt.model.compiling.compile import compile_problem
from gate_opt.model.problem import Problem
from gate_opt.model.records import Apron
from gate_opt.model.scoring.kpis import highest_cost
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.pricing.zone_charges import charged
from gate_opt.solver.proof.savings import chain_earnings
from gate_opt.studies.advice.options import Conversion, Options, Variant, special_stands
from gate_opt.studies.advice.planning import Planned, plan_from
from gate_opt.studies.advice.precision import Precision
from gate_opt.studies.stands import with_changes, with_copies

_AT_ONCE = 500  # how many conversions are priced together, which limits the memory


class Trial(NamedTuple):
    """A variant's objective and its cut, for one day. Several days add up field by field."""

    objective: float
    compared: float  # this and the bound are as in `Planned`
    lower_bound: float
    seconds: float
    cut_constant: float
    addition_savings: Floats  # the most, for each of `Options.kinds`
    conversion_savings: Floats  # the most, for each of `Options.conversions`; inf if not priced
    likely_savings: Floats  # as those, but an estimate
    # The cost term is a share of a total that new stands raise, so they lower it a little even if
    # they stay idle. To hold for n new stands, the cut is therefore lowered by n *
    # `share_per_stand` - `share_added`, if that is positive.
    share_per_stand: float
    share_added: float

    def constant_for(self, new_stands: int) -> float:
        """Return the cut's constant for variants with this number of new stands."""
        return self.cut_constant - max(0.0, new_stands * self.share_per_stand - self.share_added)


@frozen(repr=False)
class VariantDay:
    """A variant to try on one day. `start`, `slack` and `solve` are as in `plan_from`."""

    day: Problem  # as the airport is
    options: Options
    precision: Precision
    variant: Variant
    to_price: Sequence[int]  # the conversions that the cut is to bound
    start: Planned | None = None
    slack: float = 0.0
    solve: bool = True

    @property
    def name(self) -> str:
        return f"{self.day.day} {self.options.name(self.variant)}"


def try_variant(tried: VariantDay) -> tuple[Trial, Planned]:
    """Bound or solve the day with the variant's stands. Return its trial and its plan."""
    options, variant, timer = tried.options, tried.variant, Deadline()
    changed = replace(tried.day, apron=options.applied(variant, tried.day.apron))
    planned = plan_from(tried.start, changed, tried.precision, tried.slack, tried.solve)

    day, problem = map(tried.precision.as_compared, (tried.day, changed))
    total = highest_cost(problem)
    per_cost = day.settings.weights.cost / total if total else 0.0
    most_added, least_added = _addition_savings(day, options.kinds, planned, per_cost)
    most, likely = np.full((2, len(options.conversions)), np.inf)
    least = np.zeros(len(options.conversions))
    for first in range(0, len(tried.to_price), _AT_ONCE):
        chunk = list(tried.to_price[first : first + _AT_ONCE])
        conversions = [options.conversions[n] for n in chunk]
        savings = _conversion_savings(day, conversions, planned, per_cost)
        most[chunk], likely[chunk], least[chunk] = savings
    # The bound includes what this variant's own changes save, and the cut's constant must not.
    constant = planned.value + least_added[list(variant.added)].sum()
    if variant.conversion is not None:
        constant += least[variant.conversion]
    dearest = max(
        sum(day.gates[position].activation_cost for position in day.positions[kind])
        for kind in options.kinds
    )
    trial = Trial(
        objective=planned.kpis.objective,
        compared=planned.compared,
        lower_bound=planned.lower_bound,
        seconds=timer.elapsed,
        cut_constant=constant,
        addition_savings=most_added,
        conversion_savings=most,
        likely_savings=likely,
        share_per_stand=per_cost * dearest,
        share_added=per_cost * (total - highest_cost(day)),
    )
    return trial, planned


def _compiled(day: Problem, apron: Apron, planned: Planned, per_cost: float) -> Arrays:
    """Compile the day with other stands, so that a unit of cost still adds `per_cost` to F."""
    problem = replace(day, apron=apron)
    weights = day.settings.weights.model_copy(update={"cost": per_cost * highest_cost(problem)})
    settings = day.settings.model_copy(update={"weights": weights})
    return charged(compile_problem(replace(problem, settings=settings)), planned.charges)


def _addition_savings(
    day: Problem, kinds: Sequence[str], planned: Planned, per_cost: float
) -> tuple[Floats, Floats]:
    """Return the most and the least that one new stand of each kind saves at the day's prices.

    A new split stand saves at most what it and each of its parts would as separate stands.
    """
    apron, copies = with_copies(day.apron, kinds)
    arrays = _compiled(day, apron, planned, per_cost)
    sizes = np.array([len(ids) for ids in copies])
    first = len(day.gates) + sizes.cumsum() - sizes  # each copy's index, before those of its parts
    earned = np.add.reduceat(chain_earnings(arrays, planned.prices), first)
    most = (earned - arrays.open_cost[first]).clip(min=0.0)
    return most, most * ((sizes == 1) & ~np.isin(first, arrays.claims.gate))


def _conversion_savings(
    day: Problem, conversions: Sequence[Conversion], planned: Planned, per_cost: float
) -> tuple[Floats, Floats, Floats]:
    """Return the most, the likely and the least that each conversion saves at the day's prices.

    The likely saving is what a converted copy earns beyond the stand itself. That is exact unless
    the stand has a pin, a claim or a shared position. Such a stand saves at most what the stays
    that it newly accepts would earn at a stand of their own.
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
    arrays = _compiled(
        day, apron._replace(closures=(*apron.closures, *closures)), planned, per_cost
    )
    number = {gate.gate_id: n for n, gate in enumerate(apron.gates)}
    new, old = np.array([(number[copy], number[c.gate_id]) for copy, c in converted.items()]).T
    profit = (chain_earnings(arrays, planned.prices) - arrays.open_cost).clip(min=0.0)
    likely = profit[new] - profit[old]

    exact = ~np.isin(old, [*arrays.claims.gate, *(number[g] for g in special_stands(day))])
    newly = np.full_like(arrays.cost, np.inf)
    newly[:, new] = np.where(exact | np.isfinite(arrays.cost[:, old]), np.inf, arrays.cost[:, new])
    most = np.where(exact, likely, chain_earnings(arrays._replace(cost=newly), planned.prices)[new])
    return most, np.minimum(likely, most), likely * exact
