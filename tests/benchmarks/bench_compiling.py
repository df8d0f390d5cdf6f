"""How long the solver takes to compile, and what it loses when compiled for any processor."""

import os
import tempfile
import time
from unittest.mock import patch

from tests.benchmarks.contest import report
from tests.benchmarks.memory import in_own_process

DAYS = ("2026-03-02", "2026-03-03", "2026-03-04")
REPEATS = 5


def compile_and_solve():
    """Return the seconds to compile, and the sum of each sample day's shortest solve."""
    from gate_opt.model.compiling.compile import compile_problem
    from gate_opt.settings.solver import Solver
    from gate_opt.solver.solving import solve_arrays, warm_up
    from tests.benchmarks.days import sample_day

    started = time.perf_counter()
    warm_up(Solver())
    compiling = time.perf_counter() - started
    days = [compile_problem(sample_day(day)) for day in DAYS]
    return compiling, sum(
        min(solve_arrays(day, Solver()).seconds for _ in range(REPEATS)) for day in days
    )


def main():
    print("| Compiled for | Compiling, s | Three sample days, s |\n|---|--:|--:|")
    for name, variables in {"This processor": {}, "generic": {"NUMBA_CPU_NAME": "generic"}}.items():
        with (
            tempfile.TemporaryDirectory() as empty,
            patch.dict(os.environ, variables, NUMBA_CACHE_DIR=empty),
        ):
            compiling, solving = in_own_process(compile_and_solve)
        print(f"| {name} | {compiling:.0f} | {solving:.2f} |", flush=True)
    return report([])
