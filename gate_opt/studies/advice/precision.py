"""How finely advice compares variants.

Cost and walk are shares between 0 and 1, so with their usual weights they only break ties. Yet they
make every stand differ from every other, which multiplies the variants and slows each proof. They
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


class Precision(NamedTuple):
    """How closely variants are compared."""

    margin: float  # for each day, a variant must be better by more than this to count as better
    without_ties: bool  # cost and walk are left out of the comparison

    def as_compared(self, day: Problem) -> Problem:
        """Return the day with the weights and the gap that are used to compare variants."""
        if not self.without_ties:
            return day
        changed = {"solver": {"gap": self.margin / 2}, "weights": {"cost": 0.0, "walk": 0.0}}
        return replace(day, settings=load_settings(None, changed, day.settings))


def precision_for(days: Sequence[Problem]) -> Precision:
    """Choose the margin, and whether cost and walk count, for these days."""
    settings, gates = days[0].settings, days[0].apron.gates
    costs = any(gate.activation_cost or gate.service_cost for gate in gates)
    walks = any(gate.distance_m for gate in gates)
    ties = settings.weights.cost * costs + settings.weights.walk * walks
    pairs = sum(len(day.turns) * len(gates) + _PAIRS_OF_ANY_DAY for day in days)
    without_ties = pairs > _SMALL_PAIRS and 0 < ties <= _TIES_UP_TO * settings.weights.temporary
    return Precision(2 * settings.solver.gap + _MARGIN_SHARE * ties * without_ties, without_ties)
