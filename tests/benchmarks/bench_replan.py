"""Re-plan the Pudong contest day at noon: 10 turns delayed by an hour, 5 cancelled and 5 added."""

import random
import statistics
import time
from dataclasses import replace

from gate_opt.model.problem import day_problem
from gate_opt.model.timekeeping import instant_on
from gate_opt.planning.replanning.facts import as_of
from gate_opt.planning.replanning.moves import plan_changes
from tests.benchmarks.contest import report
from tests.benchmarks.days import PUDONG, have_datasets
from tests.solved import solved

HOUR = 3600
REPEATS = 3


def disrupted(problem, noon, seed):
    rng = random.Random(seed)
    picked = rng.sample([turn for turn in problem.turns if turn.arrival > noon], 20)

    def later(turn, seconds, **fields):
        return turn._replace(
            arrival=turn.arrival + seconds, departure=turn.departure + seconds, **fields
        )

    turns = [turn for turn in problem.turns if turn not in picked[:15]]
    turns += [later(turn, HOUR) for turn in picked[:10]]
    turns += [later(turn, HOUR // 4, turn_id=f"new{i}") for i, turn in enumerate(picked[15:])]
    return day_problem(problem.day, problem.settings, turns, problem.apron)


def timed(problem):
    seconds = []
    for _ in range(REPEATS):
        started = time.perf_counter()
        outcome = solved(replace(problem))
        seconds.append(time.perf_counter() - started)
    return outcome, statistics.median(seconds)


def main():
    if not have_datasets():
        return 0
    problem, targets = PUDONG[0].load(), []
    first, first_seconds = timed(problem)
    noon = instant_on(problem.day, "12:00", problem.settings.zone)
    print(f"first plan: {first.solution.status}, {first_seconds:.2f} s")
    print("| Disruption | Status | Time / first plan | Moves | Moves if planned afresh |")
    print("|---|---|---|---|---|")
    for seed in range(5):
        changed = disrupted(problem, noon, seed)
        mended, seconds = timed(as_of(changed, problem, first.plan, noon))
        afresh = plan_changes(changed, solved(changed).plan, problem.stays(first.plan))
        cells = [seed, mended.solution.status, f"{seconds / first_seconds:.2f}", mended.kpis.moves]
        cells.append(sum(change.kind == "moved" for change in afresh))
        print("|", " | ".join(map(str, cells)), "|")
        targets.append(mended.solution.status == "optimal" and seconds <= first_seconds)
    return report([("Each is optimal, and no slower than the first plan", all(targets))])
