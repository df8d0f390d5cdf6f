"""Run a model in HiGHS, silently and within a deadline.

Each solve has a thread of its own. HiGHS keeps a scheduler for each thread and refuses to resize
it, and it can go for seconds without checking the time, so a solve that overruns the deadline is
left behind in its thread.
"""

import math
import threading
from typing import Any, NamedTuple

import highspy
import numpy as np

from gate_opt.model.arrays import Floats
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.proof.cuts import LEAST_FRACTION, Cut, deepest_cuts
from gate_opt.solver.proof.program import Program

_Status = highspy.HighsModelStatus
_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "simplex_callback_frequency": 1000,
}
_INTERIOR: dict[str, Any] = {
    "solver": "ipm",
    "run_crossover": "off",
    "ipm_optimality_tolerance": 1e-11,
}
_CUT_ROWS = 300  # how many rows of the basis are tried for cuts
_POLL_SECONDS = 0.02


class Relaxed(NamedTuple):
    values: Floats  # [column]
    row_duals: Floats
    column_duals: Floats


def solve_relaxed(model: Program, deadline: Deadline, interior: bool = False) -> Relaxed | None:
    """Solve the linear relaxation, or return None if there are no duals by the deadline.

    The dual simplex method's duals are of use even if the deadline stops it. The interior point
    method is severalfold quicker on a large model, but ends at no vertex.
    """
    highs, scale = _load(model, **(_INTERIOR if interior else {}))
    poll = highs.cbIpmInterrupt if interior else highs.cbSimplexInterrupt
    if _run(highs, poll, deadline) is None:
        return None
    solution = highs.getSolution()
    if not solution.dual_valid:
        return None
    row_duals, column_duals = np.array(solution.row_dual), np.array(solution.col_dual)
    return Relaxed(np.array(solution.col_value), row_duals / scale, column_duals / scale)


def find_cuts(model: Program, deadline: Deadline) -> list[Cut]:
    """Return cuts that an optimal vertex of the linear relaxation breaks, if one is found in time.

    They come from the rows of the basis inverse whose variables are most fractional. Every column
    of the model must be an integer variable.
    """
    highs: Any = _load(model, solver="ipm")[0]  # highspy's stubs lack some methods
    if _run(highs, highs.cbIpmInterrupt, deadline) != _Status.kOptimal:
        return []
    # Only the simplex method factorises the basis, and asking for its inverse before that crashes.
    highs.setOptionValue("solver", "simplex")
    if _run(highs, highs.cbSimplexInterrupt, deadline) != _Status.kOptimal:
        return []
    values = np.array(highs.getSolution().col_value)
    basic = highs.getBasicVariables()[1]  # a row's slack if negative
    off = np.where(basic >= 0, np.abs(values - np.rint(values))[basic.clip(0)], 0.0)
    count = min(_CUT_ROWS, (off > LEAST_FRACTION).sum())
    places = np.argsort(-off, kind="stable")[:count].tolist()
    rows = (highs.getBasisInverseRow(place)[1] for place in places if not deadline.stops())
    return deepest_cuts(model, values, rows)


def solve_integer(
    model: Program, cutoff: float, gap: float, nodes: int, deadline: Deadline
) -> tuple[Floats | None, float]:
    """Solve the integer program below a cutoff. Return the best values, if any, and a bound.

    The bound is the cutoff if nothing is below that, and -inf if HiGHS failed or was interrupted.
    The search stops once its best is within `gap` of the bound, or after `nodes` nodes.
    """
    highs, scale = _load(model, integer=True, presolve="on", mip_rel_gap=0.0, mip_max_nodes=nodes)
    highs.setOptionValue("mip_abs_gap", gap * scale)
    highs.setOptionValue("objective_bound", cutoff * scale)
    status = _run(highs, highs.cbMipInterrupt, deadline)
    if status == _Status.kInfeasible:
        return None, cutoff
    if status not in (_Status.kOptimal, _Status.kSolutionLimit, _Status.kTimeLimit):
        return None, -math.inf
    solution, bound = highs.getSolution(), highs.getInfo().mip_dual_bound / scale
    return np.array(solution.col_value) if solution.value_valid else None, min(bound, cutoff)


def _load(model: Program, integer: bool = False, **options: Any) -> tuple[highspy.Highs, float]:
    """Load the model into HiGHS, and return it with the factor by which its costs are scaled.

    Scaling up keeps the differences that matter well above HiGHS's tolerances. Without `integer`,
    every column is continuous. `options` are HiGHS's own, and override `_OPTIONS`.
    """
    scale = min(1000.0, max(1.0, 1e7 / max(1.0, np.abs(model.cost).max())))
    highs = highspy.Highs()
    for name, value in (_OPTIONS | options).items():
        highs.setOptionValue(name, value)
    columns, rows = len(model.cost), len(model.row_upper)
    first_entry, entry_rows, values = model.by_column()
    highs.passModel(
        columns,
        rows,
        len(values),
        int(highspy.MatrixFormat.kColwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        model.cost * scale,
        np.zeros(columns),
        model.upper,
        np.full(rows, -np.inf),
        model.row_upper,
        first_entry,
        entry_rows,
        values,
        (np.arange(columns) < integer * model.integer_columns).astype(np.int32),
    )
    return highs, scale


def _run(highs: highspy.Highs, poll: Any, deadline: Deadline) -> highspy.HighsModelStatus | None:
    """Run HiGHS and return its status. None means that it is still running, so leave it alone.

    `poll` is HiGHS's interrupt callback for the method in use, which stops it at the deadline.
    """
    seconds = max(0.9 * deadline.remaining, deadline.remaining - 0.5)
    highs.setOptionValue("time_limit", highs.getRunTime() + seconds)  # it sums all its solves
    poll.subscribe(lambda event: event.interrupt(deadline.remaining <= 0))
    worker = threading.Thread(target=highs.run, name="gate-opt-highs", daemon=False)
    worker.start()
    while worker.is_alive():
        if deadline.stops():
            return None
        worker.join(min(_POLL_SECONDS, deadline.remaining))
    highs.clearCallbacks()
    status = highs.getModelStatus()
    if status == _Status.kTimeLimit or deadline.remaining <= 0:
        deadline.record_cut_short()
    return status
