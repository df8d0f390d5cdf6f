"""gate-opt compile."""

import time
from typing import get_args

from gate_opt.cli.options import Json
from gate_opt.cli.terminal import say, say_json, showing_progress
from gate_opt.progress import announce
from gate_opt.settings.solver import Algorithm, Solver


def compile(*, json: Json = False) -> None:
    """Compile the solver now, as when building an image, so that no later command has to.

    NUMBA_CACHE_DIR says where it is kept. With NUMBA_CPU_NAME=generic, it serves any processor of
    this architecture. Set both in the same way wherever it is to be used.
    """
    from gate_opt.solver.compiled_cache import cache_folder, processor
    from gate_opt.solver.solving import warm_up

    started, algorithms = time.perf_counter(), get_args(Algorithm)
    with showing_progress():
        for done, algorithm in enumerate(algorithms):
            announce(f"Compiling {algorithm}", done, len(algorithms))
            warm_up(Solver(algorithm=algorithm))
    seconds, folder, target = time.perf_counter() - started, cache_folder(), processor()
    if json:
        say_json({"cache": folder, "processor": target, "seconds": seconds})
        return
    say(f"The solver is compiled, under {folder}. That took {seconds:.0f} s.")
    if target:
        say(f"It serves any run with NUMBA_CPU_NAME={target} and the same NUMBA_CPU_FEATURES.")
    else:
        say("It serves only this model of processor. For an image, set NUMBA_CPU_NAME=generic.")
