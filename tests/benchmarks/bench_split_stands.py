"""Split stands stated with `part_of`."""

from dataclasses import replace

from gate_opt.model.arrays import OPTIMAL_GAP
from tests.benchmarks import days
from tests.benchmarks.bench_airports import BRIEF, all_split
from tests.benchmarks.contest import HEADER, report, solved

TIGHT = days.TIGHT_SPLIT._replace(gates="tight/split_parts", neighbours=None)


def with_parts(problem):
    """Return the day with each of its neighbour rules as a stand and its part."""
    whole_of = {rule.other_gate_id: rule.gate_id for rule in problem.apron.neighbours}
    gates = tuple(gate._replace(part_of=whole_of.get(gate.gate_id)) for gate in problem.apron.gates)
    return replace(problem, apron=problem.apron._replace(gates=gates, neighbours=()))


def main():
    if not days.have_datasets():
        return 0
    print(HEADER)
    targets = []
    for name, robust in (("tight", False), ("tight, `--robust`", True)):
        entry = solved(name, TIGHT._replace(robust=robust).load(), 2 * BRIEF if robust else BRIEF)
        left, gap = entry.kpis.temporary, entry.gap
        targets.append((f"{name}: {left} without a gate, at most 16", left <= 16))
        targets.append((f"{name}: a gap of {gap:.4f}, under one turn", gap < 100))
    day = days.SPLIT_STANDS._replace(gates="split337/parts", neighbours=None)
    targets.append(("split337 is optimal", solved(day.name, day.load(), BRIEF).gap <= OPTIMAL_GAP))
    hub = solved("hub x10, all split", with_parts(all_split()), 3 * BRIEF)
    share = hub.gap / hub.kpis.objective
    return report([*targets, (f"The hub is {share:.3%} from its bound, at most 1%", share <= 0.01)])
