"""How finely advice compares variants.

Cost and walk are shares between 0 and 1, so with their usual weights they only break ties. Yet they
make every stand differ from every other, which multiplies the variants and slows each solve. They
are therefore left out of the comparison, unless the airport is small or their weights are large.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from gate_opt.model.problem import Problem
from gate_opt.settings.config import load_settings

_MARGIN_SHARE = 0.1  # the margin, as a share of the weights of cost and walk
_TIES_UP_TO = 0.1  # cost and walk only break ties up to this share of a temporary stand's weight
# An airport is small if all its days together have at most this many pairs of a turn and a stand.
# Each day counts some extra pairs, for the fixed time that any solve takes.
_SMALL_PAIRS, _PAIRS_OF_ANY_DAY = 5000, 500
_ROUNDS, _ROUNDS_IF_SMALL = 12, 100


class Precision(NamedTuple):
    """How closely variants are compared, and how long the search for the best goes on."""

    margin: float  # a variant must be better by more than this to count as better
    most_rounds: int  # in a round, the search picks its most promising variants and solves them
    without_ties: bool  # cost and walk are left out of the comparison


def precision_for(days: Sequence[Problem]) -> Precision:
    """Choose the margin, the most rounds, and whether cost and walk count, for these days."""
    settings, gates = days[0].settings, days[0].apron.gates
    costs = any(gate.activation_cost or gate.service_cost for gate in gates)
    walks = any(gate.distance_m for gate in gates)
    ties = settings.weights.cost * costs + settings.weights.walk * walks
    pairs = sum(len(day.turns) * len(gates) + _PAIRS_OF_ANY_DAY for day in days)
    small = pairs <= _SMALL_PAIRS
    without_ties = not small and 0 < ties <= _TIES_UP_TO * settings.weights.temporary
    margin = 2 * settings.solver.gap + _MARGIN_SHARE * ties * without_ties
    return Precision(margin * len(days), _ROUNDS_IF_SMALL if small else _ROUNDS, without_ties)


def as_compared(day: Problem, precision: Precision, days: int) -> Problem:
    """Return the day with the weights and the gap that are used to compare variants.

    `days` is the number of days among which the margin is shared.
    """
    changed: dict[str, dict[str, float]] = {"solver": {"gap": precision.margin / days / 2}}
    if precision.without_ties:
        changed["weights"] = {"cost": 0.0, "walk": 0.0}
    return replace(day, settings=load_settings(None, changed, day.settings))
