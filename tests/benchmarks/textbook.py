"""The textbook model, for general solvers: a binary per turn and gate, and clique rows.

With tows there is a binary per stay and gate, or temporary stand. With conflicts, for HiGHS only,
two stays at a gate pay for their gap unless another stay lies between them.

It shares no code with the proof. Each solver is imported where it is used, as HiGHS and
OR-Tools cannot be loaded into one process.
"""

import time
from collections import defaultdict
from itertools import combinations
from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import OPTIMAL_GAP, TEMPORARY

SCALE = 1000  # lifts the smallest costs above the solvers' tolerances


class Textbook(NamedTuple):
    """Minimise offset + cost x. Each row is at most its gate's variable or, without one, 1.

    The variables are the pairs', then the gates', then the conflicts'.
    """

    pairs: list  # (stay, gate)
    cost: np.ndarray
    offset: float
    rows: list  # (variables, the gate's variable or None)
    conflicts: list  # (the variables of two stays, those of the stays that fit between them)


class Answer(NamedTuple):
    plan: np.ndarray
    bound: float | None
    seconds: float


def maximal_cliques(intervals):
    """Of (start, end, label) rows. Intervals that only touch do not meet."""
    events = [(end, False, label) for _, end, label in intervals]
    events += [(start, True, label) for start, _, label in intervals]
    present, grown = set(), False
    for _, starts, label in sorted(events):
        if starts:
            present.add(label)
        else:
            if grown:
                yield sorted(present)
            present.remove(label)
        grown = starts


def textbook(arrays):
    assert not arrays.has_parts, "the textbook model has no split stands"
    pairs = np.argwhere(np.isfinite(arrays.cost)).tolist()
    unplaced, masks = arrays.unplaced_cost, arrays.segments.tolist()
    pairs += [[stay, TEMPORARY] for stay, rows in enumerate(masks) if rows.bit_count() > 1]
    start, end = arrays.start.tolist(), arrays.end.tolist()
    of_row, at_gate = defaultdict(list), defaultdict(list)
    for variable, (stay, gate) in enumerate(pairs):
        for row in (1, 2, 4):
            if masks[stay] & row:
                of_row[arrays.turn[stay], row].append(variable)
        if gate != TEMPORARY:
            at_gate[gate].append((stay, variable))
    rows = [(variables, None) for variables in of_row.values()]
    for gate, members in at_gate.items():
        stays = [(start[t], end[t] + arrays.buffer[t], variable) for t, variable in members]
        rows += [(clique, len(pairs) + gate) for clique in maximal_cliques(stays)]
    assert not arrays.has_priced_overlap, "the textbook model has only bans"
    on_resource = defaultdict(list)
    for resource, gate, window, _ in zip(*arrays.claims, strict=True):
        on_resource[resource] += [(*arrays.windows[t, window], x) for t, x in at_gate[gate]]
    for claimed in on_resource.values():
        stays = [(since, until, variable) for since, until, variable in claimed if since < until]
        rows += [(clique, None) for clique in maximal_cliques(stays)]
    alone = {(arrays.turn[s], m): unplaced[s] for s, m in enumerate(masks) if m.bit_count() == 1}
    gains = [
        (unplaced[stay] if gate == TEMPORARY else arrays.cost[stay, gate])
        - sum(alone[arrays.turn[stay], row] for row in (1, 2, 4) if masks[stay] & row)
        for stay, gate in pairs
    ]
    conflicts, prices, free_from = [], [], (arrays.end + arrays.buffer).tolist()
    for members in at_gate.values() if arrays.has_conflicts else ():
        for (one, x), (other, y) in combinations(members, 2):
            gap = start[other] - end[one]
            if start[other] >= free_from[one] and gap < len(arrays.conflict_cost) - 1:
                between = [
                    z
                    for s, z in members
                    if start[s] >= free_from[one] and free_from[s] <= start[other]
                ]
                conflicts.append(((x, y), between))
                prices.append(arrays.conflict_cost[gap])
    offset = float(arrays.constant + sum(alone.values()))
    return Textbook(
        pairs, np.concatenate((gains, arrays.open_cost, prices)), offset, rows, conflicts
    )


def _plan(arrays, model, values):
    plan = np.full(len(arrays.start), TEMPORARY)
    for (stay, gate), value in zip(model.pairs, values, strict=False):
        if value > 0.5 and gate != TEMPORARY:
            plan[stay] = gate
    return plan


def pooled_in_highs(arrays, seconds, threads=0):
    """Gates that are alike in everything are one gate, which can be opened so many times."""
    alone, alike = set(arrays.claims.gate.tolist()), defaultdict(list)
    for gate, opening in enumerate(arrays.open_cost):
        alike[gate if gate in alone else (arrays.cost[:, gate].tobytes(), opening)].append(gate)
    pools = list(alike.values())
    examples = [gates[0] for gates in pools]
    pooled = arrays._replace(
        cost=arrays.cost[:, examples],
        open_cost=arrays.open_cost[examples],
        claims=arrays.claims._replace(gate=np.searchsorted(examples, arrays.claims.gate)),
        part_of=arrays.part_of[examples],
    )
    answer = in_highs(pooled, seconds, threads, copies=list(map(len, pools)))
    plan, free_from = answer.plan.copy(), defaultdict(lambda: -np.inf)
    for stay in np.flatnonzero(plan != TEMPORARY):
        plan[stay] = next(g for g in pools[plan[stay]] if free_from[g] <= arrays.start[stay])
        free_from[plan[stay]] = arrays.end[stay] + arrays.buffer[stay]
    return answer._replace(plan=plan)


def in_highs(arrays, seconds, threads=0, gap=OPTIMAL_GAP, presolve="off", copies=1):
    """The time is the solver's own, without that of building the model."""
    import highspy

    model, highs = textbook(arrays), highspy.Highs()
    options = {"output_flag": False, "threads": threads, "time_limit": float(seconds)}
    options["presolve"] = presolve
    for name, value in {**options, "mip_rel_gap": 0.0, "mip_abs_gap": gap * SCALE}.items():
        highs.setOptionValue(name, value)
    count = len(model.cost)
    everything = np.arange(count, dtype=np.int32)
    most = np.ones(count)
    most[len(model.pairs) : len(model.pairs) + len(arrays.open_cost)] = copies
    highs.addVars(count, np.zeros(count), most)
    highs.changeColsCost(count, everything, model.cost * SCALE)
    highs.changeColsIntegrality(count, everything, np.ones(count, dtype=np.uint8))
    first, columns, values = [], [], []
    for variables, gate in model.rows:
        first.append(len(columns))
        columns += variables if gate is None else [*variables, gate]
        values += [1.0] * len(variables) + [-1.0] * (gate is not None)
    for variable, (both, between) in enumerate(model.conflicts, count - len(model.conflicts)):
        first.append(len(columns))
        columns += [*both, *between, variable]
        values += [1.0, 1.0] + [-1.0] * (len(between) + 1)
    upper = np.array([gate is None for _, gate in model.rows] + [1] * len(model.conflicts), float)
    first, columns = np.array(first, dtype=np.int32), np.array(columns, dtype=np.int32)
    lower = np.full(len(upper), -np.inf)
    highs.addRows(len(upper), lower, upper, len(columns), first, columns, np.array(values))
    started = time.perf_counter()
    highs.run()
    took, solution = time.perf_counter() - started, highs.getSolution()
    plan = _plan(arrays, model, solution.col_value if solution.value_valid else [])
    bound = highs.getInfo().mip_dual_bound / SCALE + model.offset
    return Answer(plan, bound if np.isfinite(bound) else None, took)


def in_cp_sat(arrays, seconds, threads):
    from ortools.sat.python import cp_model

    model, program, solver = textbook(arrays), cp_model.CpModel(), cp_model.CpSolver()
    x = [program.new_bool_var("") for _ in model.cost]
    for variables, gate in model.rows:
        program.add_at_most_one([x[v] for v in variables] + ([] if gate is None else [~x[gate]]))
    program.minimize(cp_model.LinearExpr.weighted_sum(x, model.cost.tolist()))
    solver.parameters.num_workers = threads
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.absolute_gap_limit = OPTIMAL_GAP
    solver.parameters.linearization_level = 2  # or the clique rows stay out of its relaxation
    started = time.perf_counter()
    status = solver.solve(program)
    took = time.perf_counter() - started
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Answer(_plan(arrays, model, []), None, took)
    plan = _plan(arrays, model, [solver.value(variable) for variable in x])
    return Answer(plan, solver.best_objective_bound + model.offset, took)
