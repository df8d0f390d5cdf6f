"""Run gate-opt and its peers on a day, each in a process of its own, and check what they return."""

import multiprocessing
import statistics
import time
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from gate_opt.model.checking.checker import check
from gate_opt.model.compiling.compile import compile_problem, whole_plan
from gate_opt.model.scoring.kpis import Kpis, score
from gate_opt.model.towing import Towed
from tests.benchmarks import textbook
from tests.benchmarks.memory import peak_megabytes

LIMIT = 60.0  # seconds: gate-opt's default
PEERS = {  # presolve doubles HiGHS's time on some days and is needed on others
    "HiGHS, pooled": textbook.pooled_in_highs,
    "HiGHS, presolve": partial(textbook.in_highs, presolve="on"),
    "CP-SAT": textbook.in_cp_sat,
}
HEADER = """| Day | Solver | Placed | Gates | Objective | Bound | Seconds | Peak MB |
|---|---|--:|--:|--:|--:|--:|--:|"""
_shares_of_limit = []  # of the solves since the last report


class Entry(NamedTuple):
    kpis: Kpis
    bound: float | None
    seconds: float
    megabytes: float

    @property
    def gap(self):
        return float("inf") if self.bound is None else self.kpis.objective - self.bound


def ours(problem, limit):
    """The median of three runs, unless a run is long."""
    from gate_opt import solve  # here, so that importing it is neither timed nor in a peer's memory
    from gate_opt.solver.solving import warm_up

    warm_up(problem.settings.solver)
    seconds = []
    while len(seconds) < 3 and sum(seconds) < 3:
        started = time.perf_counter()
        result = solve(replace(problem), time_limit=limit)
        seconds.append(time.perf_counter() - started)
    return plan_of(result, problem.settings.zone), result.lower_bound, statistics.median(seconds)


def plan_of(result, zone):
    """From the public `stays`, in which each turn's begin with its arrival."""
    plan = []
    for _, stays in result.stays.groupby(result.stays.arrives.cumsum()):
        gates = tuple(gate if isinstance(gate, str) else None for gate in stays.gate_id)
        tows = tuple(int(start.tz_localize(zone).timestamp()) for start in stays.start_time[1:])
        plan.append(Towed(gates, tows) if tows else gates[0])
    return tuple(plan)


def first_come(problem, limit):
    from gate_opt.solver.placing import first_come_first_served

    arrays = compile_problem(problem)
    first_come_first_served(arrays)
    started = time.perf_counter()
    plan = first_come_first_served(arrays)
    return whole_plan(problem, plan), None, time.perf_counter() - started


def as_peer(solve, problem, limit, cores):
    plan, bound, seconds = solve(compile_problem(problem), limit, cores)
    return whole_plan(problem, plan), bound, seconds


def _work(pipe, function, arguments):
    pipe.send((*function(*arguments), peak_megabytes()))


def measure(day, solver, problem, function, arguments, patience):
    """None for a solver that is far beyond its time limit."""
    context = multiprocessing.get_context("spawn")
    here, there = context.Pipe()
    process = context.Process(target=_work, args=(there, function, arguments))
    process.start()
    there.close()
    try:
        answer = here.recv() if here.poll(patience) else None
    finally:
        process.kill()
        process.join()
    if answer is None:
        print(f"| {day} | {solver} | | | no answer | | {patience:.0f} | |", flush=True)
        return None
    plan, bound, seconds, megabytes = answer
    assert not check(problem, plan).breaches, f"{solver} breaks a rule"
    kpis = score(problem, plan)
    cells = [day, solver, kpis.assigned, kpis.gates_used, f"{kpis.objective:.5f}"]
    cells += ["" if bound is None else f"{bound:.5f}", f"{seconds:.2f}", f"{megabytes:.0f}"]
    print("|", " | ".join(map(str, cells)), "|", flush=True)
    return Entry(kpis, bound, seconds, megabytes)


def solved(name, problem, limit):
    """Print gate-opt's row and return its entry. The next `report` says if it kept to the limit."""
    entry = measure(name, f"gate-opt, {limit:g} s", problem, ours, (problem, limit), 4 * LIMIT)
    _shares_of_limit.append(entry.seconds / limit)
    return entry


def contest(day, problem, peers_limit=LIMIT):
    """Print the day's rows. Returns gate-opt's entry and the faster peer's, if one answered."""
    from gate_opt.solver.solving import thread_count

    cores = thread_count(problem.settings.solver)
    mine = solved(day, problem, LIMIT)
    peers, limit = [], peers_limit
    for name, solve in PEERS.items():
        entry = measure("", name, problem, as_peer, (solve, problem, limit, cores), limit + 30)
        if entry is not None:
            peers.append(entry)
            # Only the faster peer counts, so a later one is stopped once it has clearly lost.
            limit = min(limit, 2 * entry.seconds + 1)
    measure("", "first come, first served", problem, first_come, (problem, LIMIT), LIMIT)
    return mine, min(peers, key=lambda entry: (entry.gap > 2e-4, entry.seconds), default=None)


def report(targets):
    """Print (text, met) pairs. Returns how many were missed."""
    if _shares_of_limit:
        worst = max(_shares_of_limit)
        targets = [*targets, (f"At most {worst:.2f} of the time limit, against 1.1", worst <= 1.1)]
        _shares_of_limit.clear()
    print()
    for text, met in targets:
        print(f"- {text}: {'met' if met else 'MISSED'}")
    return sum(not met for _, met in targets)
