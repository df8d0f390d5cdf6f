"""The formulas of PMNDPSO, numbered as in the paper by Song and Bao.

Those marked (reconstructed) are missing from the available text of the paper, and follow its
prose and the standard literature. Each r is a fresh random number in [0, 1). The iteration is t,
and the last one is T, or `last`. A coordinate is x, its velocity v, and the inertia weight w.
"""

import math
from typing import NamedTuple

from gate_opt.solver.kernels import inlined


class Inertia(NamedTuple):
    """The constants of the compound weight, named as in the settings."""

    nonlinear_share: float
    dynamic_share: float
    inertia_max: float
    inertia_min: float
    inertia_decay: float
    dynamic_base: float
    evolution_weight: float
    aggregation_weight: float


@inlined
def velocity(
    v: float, x: float, w: float, own_pull: float, own: float, swarm_pull: float, best: float
) -> float:
    """(8), (16): v = w v + c1 r (own best - x) + c2 r (swarm best - x). Each pull is c times r."""
    return w * v + own_pull * (own - x) + swarm_pull * (best - x)


@inlined
def clamp(value: float, low: float, high: float) -> float:
    value = value if value > low else low
    return value if value < high else high


@inlined
def mutation(x: float, r: float, largest: float, smallest: float, t: int, last: int) -> float:
    """(10): x + r (largest - smallest value that the coordinate has had) (T - t) / T."""
    return x + r * (largest - smallest) * (last - t) / last


@inlined
def wrap(x: float, low: float, high: float) -> float:
    """Bring a mutated coordinate, which is at most one range too high, back in at the bottom."""
    return x - (high - low) if x > high else x


@inlined
def nonlinear_weight(inertia: Inertia, t: int, last: int) -> float:
    """(11, reconstructed): w_min + (w_max - w_min) exp(-(4 t / T)^2)."""
    progress = inertia.inertia_decay * t / last
    spread = inertia.inertia_max - inertia.inertia_min
    return inertia.inertia_min + spread * math.exp(-progress * progress)


@inlined
def ratio(one: float, other: float) -> float:
    """(12), (13, reconstructed): the smaller magnitude over the larger, and 1 for 0 / 0.

    Evolution speed h is the ratio of the best now to the best one iteration ago. Aggregation s is
    the ratio of the best to the swarm's mean.
    """
    one, other = abs(one), abs(other)
    if one == other:
        return 1.0
    return one / other if one < other else other / one


@inlined
def dynamic_weight(inertia: Inertia, evolution: float, aggregation: float) -> float:
    """(14, reconstructed): w_q - w_p h + w_u s."""
    slowing = inertia.evolution_weight * evolution
    return inertia.dynamic_base - slowing + inertia.aggregation_weight * aggregation


@inlined
def compound_weight(
    inertia: Inertia, t: int, last: int, best: float, previous_best: float, mean: float
) -> float:
    """(15, reconstructed): lambda_1 w_nonlinear + lambda_2 w_dynamic."""
    nonlinear = nonlinear_weight(inertia, t, last)
    dynamic = dynamic_weight(inertia, ratio(best, previous_best), ratio(best, mean))
    return inertia.nonlinear_share * nonlinear + inertia.dynamic_share * dynamic
