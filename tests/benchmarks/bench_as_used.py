"""Days with the settings that `init` writes, and Guangzhou with its own, beside pooled HiGHS."""

from gate_opt.model.arrays import OPTIMAL_GAP
from gate_opt.solver.solving import thread_count
from tests.benchmarks import days
from tests.benchmarks.contest import HEADER, as_peer, measure, report, solved
from tests.benchmarks.pooled_flow import pooled_flow_in_highs

LIMIT = 20.0
BY_SHARE = ("Moscow", "split337", "hub x4")  # these are to be within 1% of their bounds, not 1


def beside_highs(name, problem):
    """Return gate-opt's entry, and the target that it is not behind the peer."""
    mine, cores = solved(name, problem, LIMIT), thread_count(problem.settings.solver)
    arguments = pooled_flow_in_highs, problem, LIMIT, cores
    peer = measure("", "HiGHS, pooled", problem, as_peer, arguments, 2 * LIMIT)
    ahead = peer is None or (
        mine.kpis.objective <= peer.kpis.objective + OPTIMAL_GAP
        and mine.gap <= max(peer.gap, OPTIMAL_GAP)
    )
    return mine, (f"{name}: not behind HiGHS, in plan or in gap", ahead)


def main():
    if not days.have_datasets():
        return 0
    print(HEADER)
    targets = []
    for day in days.AS_USERS_GET:
        mine, not_behind = beside_highs(day.name, day.load())
        objective = mine.kpis.objective
        most = objective / 100 if day.name in BY_SHARE else 1
        targets += [
            (f"{day.name}: at most {day.objective}", objective <= day.objective + OPTIMAL_GAP),
            (f"{day.name}: a gap of {mine.gap:.4f}, at most {most:.2f}", mine.gap <= most),
            not_behind,
        ]
    return report([*targets, beside_highs("Guangzhou 5 July", days.guangzhou())[1]])
