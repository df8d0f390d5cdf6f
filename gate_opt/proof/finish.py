"""Close the gap between the best seed's plan and the bound."""

from typing import NamedTuple

from gate_opt.model.arrays import Arrays, Ints
from gate_opt.model.solution import SeedRun
from gate_opt.proof.bound import Bound, find_bound


class Proof(NamedTuple):
    plan: Ints
    lower_bound: float | None
    cut_short: bool


def prove(arrays: Arrays, best: SeedRun, bound: Bound | None, seconds: float) -> Proof:
    return Proof(best.plan, (bound or find_bound(arrays, seconds)).value, cut_short=False)
