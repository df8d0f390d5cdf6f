"""Summarise trials as the rows of the comparison tables."""

import statistics
import uuid
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from gate_opt.comparison.day import SearchTrial, converged_at
from gate_opt.comparison.entries import Budget, Entry
from gate_opt.comparison.functions import FUNCTIONS, FunctionTrial
from gate_opt.database.connection import Row
from gate_opt.model.arrays import Floats
from gate_opt.model.outcome import CheckedPlan
from gate_opt.settings.airport import Settings

_KPIS = ("assigned", "gates_used", "maintenance_cost", "mean_walk_m")


@dataclass(frozen=True, repr=False)
class Comparison:
    """The results of a comparison, as rows that are ready to be stored.

    Its id is fixed before it is stored, so retries are harmless.
    """

    settings: Settings
    rows: list[Row]  # for the table `comparisons` or, without a day, `function_comparisons`
    day: date | None = None
    seed_rows: list[Row] = field(default_factory=list)  # for the table `comparison_seeds`
    reference: Row = field(default_factory=dict)  # the reference plan's KPIs, bound and status
    run_id: str = field(default_factory=lambda: str(uuid.uuid4()))

    @property
    def keys(self) -> Row:
        """Return the key columns that all of its stored rows share."""
        airport = self.settings.airport if self.day else None
        return {"airport": airport, "plan_date": self.day, "run_id": self.run_id}

    @property
    def reference_name(self) -> str:
        return "optimum" if self.reference["status"] == "optimal" else "best found"

    def on_budget(self, budget: Budget) -> list[Row]:
        return [row for row in self.rows if row["budget"] == budget]


def day_comparison(reference: CheckedPlan, trials: Sequence[SearchTrial]) -> Comparison:
    """Summarise a day's trials, with a row for each entry and one for each trial."""
    problem, solution = reference.problem, reference.solution
    by_entry = defaultdict(list)
    for trial in trials:
        by_entry[trial.entry].append(trial)
    proven = {name: getattr(reference.kpis, name) for name in ("turns", *_KPIS, "objective")}
    return Comparison(
        settings=problem.settings,
        rows=[_entry_row(group, solution.lower_bound) for group in by_entry.values()],
        day=problem.day,
        seed_rows=[_seed_row(trial) for trial in trials],
        reference=proven | {"lower_bound": solution.lower_bound, "status": solution.status},
    )


def _searches(trial: SearchTrial) -> bool:
    """Return whether the trial's iterations and evaluations measure its work.

    They do not for negotiation, or for first come, first served.
    """
    return not trial.entry.negotiated and trial.entry.algorithm != "fcfs"


def _keys(entry: Entry) -> Row:
    """Return the columns that name an entry. Only older releases' rows have `refill`."""
    return {"budget": entry.budget, "algorithm": entry.name, "refill": False}


def _seed_row(trial: SearchTrial) -> Row:
    """Return one trial's row of `comparison_seeds`."""
    return {
        **_keys(trial.entry),
        "seed": trial.seed,
        **{name: getattr(trial.kpis, name) for name in ("objective", *_KPIS)},
        "converged_at": converged_at(trial.curve) if _searches(trial) else None,
        "evaluations": trial.evaluations if _searches(trial) else None,
        "seconds": trial.seconds,
        "cut_short": trial.cut_short,
    }


def _entry_row(trials: Sequence[SearchTrial], lower_bound: float | None) -> Row:
    """Return one entry's row of `comparisons`, with statistics over its seeds."""
    seeds = [_seed_row(trial) for trial in trials]
    objectives = [seed["objective"] for seed in seeds]
    median = statistics.median(objectives)
    medians = (*_KPIS, "converged_at", "evaluations", "seconds")
    return {
        **_keys(trials[0].entry),
        "seeds": len(seeds),
        "best_objective": min(objectives),
        "median_objective": median,
        "mean_objective": statistics.fmean(objectives),
        "objective_sd": statistics.stdev(objectives) if len(seeds) > 1 else None,
        "gap": None if lower_bound is None else max(0.0, median - lower_bound),
        **{name: _median(seed[name] for seed in seeds) for name in medians},
        "cut_short": any(trial.cut_short for trial in trials),
        "mean_curve": _mean_curve([t.curve for t in trials]) if _searches(trials[0]) else None,
    }


def function_comparison(settings: Settings, trials: Sequence[FunctionTrial]) -> Comparison:
    """Summarise the trials, with a row for each test function and algorithm."""
    groups = defaultdict(list)
    for trial in trials:
        groups[trial.function, trial.algorithm].append(trial)
    return Comparison(settings, [_function_row(group) for group in groups.values()])


def _function_row(trials: Sequence[FunctionTrial]) -> Row:
    """Return a row of `function_comparisons`, with statistics over the seeds."""
    values = [float(trial.curve[-1]) for trial in trials]
    return {
        "function": trials[0].function,
        "algorithm": trials[0].algorithm,
        "seeds": len(trials),
        "minimum": FUNCTIONS[trials[0].function].minimum,
        "best_value": min(values),
        "median_value": statistics.median(values),
        "reached_share": statistics.fmean(trial.reached_at is not None for trial in trials),
        "reached_at": _median(trial.reached_at for trial in trials),
        "converged_share": statistics.fmean(trial.converged_share for trial in trials),
        "evaluations": _median(trial.evaluations for trial in trials),
        "seconds": _median(trial.seconds for trial in trials),
        "mean_curve": _mean_curve([trial.curve for trial in trials]),
    }


def _median(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return float(statistics.median(known)) if known else None


def _mean_curve(curves: Sequence[Floats]) -> list[float]:
    """Return the mean of the curves, padding each shorter one with its last value."""
    longest = max(map(len, curves))
    padded = [np.pad(curve, (0, longest - len(curve)), mode="edge") for curve in curves]
    return np.mean(padded, axis=0).tolist()
