"""Run a model in HiGHS, silently and within a deadline.

Each run has a thread of its own. HiGHS keeps a scheduler for each thread and refuses to resize it,
and it can go for seconds without looking at the clock, in which case nobody waits for it.
"""

import math
import threading
from typing import Any, NamedTuple

import highspy
import numpy as np

from gate_opt.model.arrays import Floats
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.proof.linear_model import Model

_Status = highspy.HighsModelStatus
_STOPPED = (_Status.kTimeLimit, _Status.kInterrupt)
_OPTIONS = {"output_flag": False, "threads": 1, "simplex_callback_frequency": 1000}
_INTERIOR = {"solver": "ipm", "run_crossover": "off", "ipm_optimality_tolerance": 1e-11}
_POLL_SECONDS = 0.02
_RESTART = 100  # pivots that a solve is charged for starting
_WHOLE = 1e-6  # a value this near a whole number is one


class Relaxed(NamedTuple):
    values: Floats  # [column]
    row_duals: Floats
    column_duals: Floats


class Exact(NamedTuple):
    values: Floats  # [column]
    bound: float


def solve_relaxed(model: Model, deadline: Deadline, interior: bool = False) -> Relaxed | None:
    """The dual simplex method's duals are of use even if the deadline stops it.

    The interior point method is severalfold quicker on a large model, but ends at no vertex.
    """
    method = _INTERIOR if interior else {}
    highs, scale = _load(model, integer=False, presolve="off", **method)
    if (
        _run(highs, highs.cbIpmInterrupt if interior else highs.cbSimplexInterrupt, deadline)
        is None
    ):
        return None
    solution = highs.getSolution()
    if not solution.dual_valid:
        return None
    row_duals, column_duals = np.array(solution.row_dual), np.array(solution.col_dual)
    return Relaxed(np.array(solution.col_value), row_duals / scale, column_duals / scale)


def round_relaxed(model: Model, slack: float, pivots: int, deadline: Deadline) -> Floats | None:
    """Whole values near the relaxation's: round one up, solve again, and so on. Counts go first.

    A value is rounded down instead if rounding it up costs more than `slack` and more than that.
    None if that takes more than so many pivots.
    """
    highs, scale = _load(model, integer=False, presolve="off")
    lower, upper = np.zeros(len(model.cost)), model.upper.copy()

    def objective_within(column: int, least: float, most: float) -> float:
        nonlocal pivots
        highs.changeColBounds(column, least, most)
        highs.setOptionValue("simplex_iteration_limit", max(0, pivots))
        solved = _run(highs, highs.cbSimplexInterrupt, deadline) == _Status.kOptimal
        pivots = pivots - _RESTART - highs.getInfo().simplex_iteration_count if solved else pivots
        return highs.getObjectiveValue() / scale if solved else math.inf

    objective = objective_within(0, lower[0], upper[0])
    while objective < math.inf:
        values = np.array(highs.getSolution().col_value[: model.whole_columns])
        part = np.where(np.abs(values - np.rint(values)) > _WHOLE, values % 1, 0.0)
        if not part.any():
            return values
        column = int(np.argmax(part + (part > 0) * (np.arange(len(part)) >= model.pair_columns)))
        above, below = (
            (np.ceil(values[column]), upper[column]),
            (lower[column], np.floor(values[column])),
        )
        before, objective, chosen = objective, objective_within(column, *above), above
        if objective > before + slack and not deadline.stops():
            rounded_up, objective, chosen = objective, objective_within(column, *below), below
            if rounded_up < objective and not deadline.stops():
                objective, chosen = objective_within(column, *above), above
        lower[column], upper[column] = chosen
    return None


def solve_exact(
    model: Model, start: Floats, gap: float, deadline: Deadline, nodes: int | None
) -> Exact:
    """By branch and bound from a known solution, down to an absolute gap."""
    highs, scale = _load(
        model,
        integer=True,
        mip_rel_gap=0.0,
        mip_max_nodes=nodes or highspy.kHighsIInf,
        mip_heuristic_run_feasibility_jump=False,  # it seeks a first solution, and has one
    )
    highs.setOptionValue("mip_abs_gap", gap * scale)
    highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    found, bounds = [start], [-math.inf]
    highs.cbMipImprovingSolution.subscribe(
        lambda e: found.append(np.array(e.data_out.mip_solution))
    )
    highs.cbMipInterrupt.subscribe(lambda e: bounds.__setitem__(0, e.data_out.mip_dual_bound))
    status = _run(highs, highs.cbMipInterrupt, deadline)
    values, bound = found[-1], bounds[0]
    if status in (_Status.kOptimal, _Status.kSolutionLimit, *_STOPPED):
        solution, bound = highs.getSolution(), highs.getInfo().mip_dual_bound
        values = np.array(solution.col_value) if solution.value_valid else values
    elif status is not None:
        bound = -math.inf
    return Exact(values, bound / scale + model.offset if math.isfinite(bound) else -math.inf)


def _load(model: Model, integer: bool, **options: Any) -> tuple[highspy.Highs, float]:
    """Costs are scaled up, so that differences that matter are well above HiGHS's tolerances."""
    scale = min(1000.0, max(1.0, 1e7 / max(1.0, np.abs(model.cost).max())))
    highs = highspy.Highs()
    for name, value in (_OPTIONS | options).items():
        highs.setOptionValue(name, value)
    columns, rows = len(model.cost), len(model.row_upper)
    highs.passModel(
        columns,
        rows,
        len(model.values),
        int(highspy.MatrixFormat.kColwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        model.cost * scale,
        np.zeros(columns),
        model.upper,
        np.full(rows, -np.inf),
        model.row_upper,
        model.first_entry.astype(np.int32),
        model.rows.astype(np.int32),
        model.values,
        (np.arange(columns) < integer * model.whole_columns).astype(np.int32),
    )
    return highs, scale


def _run(highs: highspy.Highs, poll: Any, deadline: Deadline) -> highspy.HighsModelStatus | None:
    """None if it is still running, in which case only its callbacks may be relied on."""
    seconds = max(0.9 * deadline.remaining, deadline.remaining - 0.5)
    highs.setOptionValue("time_limit", highs.getRunTime() + seconds)  # it counts all runs together
    poll.subscribe(lambda event: event.interrupt(deadline.remaining <= 0))
    worker = threading.Thread(target=highs.run, name="gate-opt-highs", daemon=False)
    worker.start()
    while worker.is_alive():
        if deadline.stops():
            return None
        worker.join(min(_POLL_SECONDS, deadline.remaining))
    highs.clearCallbacks()
    status = highs.getModelStatus()
    if status in _STOPPED:
        deadline.record_cut()
    return status
