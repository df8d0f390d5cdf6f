"""What the solvers return. Its objectives include the cost of a re-plan's moves."""

from dataclasses import dataclass
from typing import Literal

from attrs import frozen

from gate_opt.model.arrays import OPTIMAL_GAP, Floats, Ints
from gate_opt.model.records import Notice

StopReason = Literal[
    "proven",  # the plan is optimal
    "within_gap",  # it is as near to its bound as the setting `gap` asks
    "no_progress",  # more work had ceased to improve the plan or the bound
    "time_limit",
    "no_proof",  # the seeds ended, and proving or improving was off, or the proof failed
]


@frozen
class SeedResult:
    """The result of one seed's search."""

    seed: int
    plan: Ints
    swarm_objective: float  # before negotiation
    objective: float  # after it
    curve: Floats  # the best objective after each iteration of the swarm
    evaluations: int
    seconds: float
    cut_short: bool  # whether the time limit ended it


@frozen
class FailedSeed:
    seed: int
    error: str


@dataclass(frozen=True)
class Solution:
    """The solver's best plan and bound, with the seeds that led to them."""

    plan: Ints
    objective: float
    lower_bound: float | None
    seed_results: tuple[SeedResult | FailedSeed, ...]
    best_seed: SeedResult
    seconds: float
    cut_short: bool  # the time limit ended a stage, so a repeat may differ
    notices: tuple[Notice, ...] = ()
    stop_reason: StopReason = "no_proof"

    @property
    def status(self) -> str:
        proven = self.lower_bound is not None and self.objective - self.lower_bound <= OPTIMAL_GAP
        return "optimal" if proven else "feasible"
