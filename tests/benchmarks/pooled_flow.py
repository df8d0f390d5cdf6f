"""The peer for days with conflicts: HiGHS's branch and cut on a flow of pooled gates.

Gates that take the same stays at nearly the same cost are one pool, at its least costs, so HiGHS's
bound holds for the day. Its answer is then spread over the gates. The model is gate-opt's own,
which is far smaller and tighter than the textbook's rows for conflicts. With transfers a pool lies
within one zone, and each transfer has a joint distribution of its two zones.
"""

import time

import numpy as np

from gate_opt.model.arrays import OPTIMAL_GAP, TEMPORARY
from tests.benchmarks.textbook import SCALE, Answer

GRAIN = 0.05  # costs that differ by less are pooled


def pooled_flow_in_highs(arrays, seconds, threads=0):
    """The time is the solver's own, without that of building the model or of spreading."""
    import highspy

    from gate_opt.solver.alike_gates import classes, group_pairs
    from gate_opt.solver.layout import single_segments
    from gate_opt.solver.proof.linear_model import add_transfers, build_model
    from gate_opt.solver.proof.spreading import spread

    pool_of = classes(arrays, GRAIN)
    if arrays.transfers:
        pool_of = np.unique(pool_of * len(pool_of) + arrays.transfers.zone, return_inverse=True)[1]
    pairs = group_pairs(arrays, pool_of)
    model, highs = build_model(arrays, pool_of, pairs), highspy.Highs()
    if arrays.transfers:
        add_transfers(model, arrays, arrays.transfers, pool_of, pairs)
    options = {"output_flag": False, "threads": threads, "time_limit": float(seconds)}
    for name, value in (options | {"mip_rel_gap": 0.0, "mip_abs_gap": OPTIMAL_GAP * SCALE}).items():
        highs.setOptionValue(name, value)
    columns, rows = len(model.cost), len(model.row_upper)
    highs.addRows(rows, np.full(rows, -np.inf), model.row_upper, 0, [], [], [])
    first_entry, entry_rows, values = model.by_column()
    matrix = first_entry[:-1], entry_rows, values
    limits = np.zeros(columns), model.upper
    highs.addCols(columns, model.cost * SCALE, *limits, len(values), *matrix)
    whole = np.arange(model.integer_columns, dtype=np.int32)
    highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), dtype=np.uint8))
    started = time.perf_counter()
    highs.run()
    took, solution = time.perf_counter() - started, highs.getSolution()
    plan = np.full(len(arrays.start), TEMPORARY)
    if solution.value_valid:
        chosen = np.array(solution.col_value[: len(pairs.stay)]) > 0.5
        plan = spread(arrays, pool_of, pairs.only(chosen))
    offset = arrays.constant + arrays.unplaced_cost[single_segments(arrays)].sum()
    bound = highs.getInfo().mip_dual_bound / SCALE + offset
    return Answer(plan, bound if np.isfinite(bound) else None, took)
