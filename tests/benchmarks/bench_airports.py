"""Airports with airline leases, wingtip rules and split stands, each within a time limit."""

from dataclasses import replace

from gate_opt.model.arrays import OPTIMAL_GAP
from gate_opt.model.records import Gate, Neighbours
from tests.benchmarks import days
from tests.benchmarks.contest import HEADER, LIMIT, report, solved

BRIEF = 10.0  # seconds
MOST_MEGABYTES = 1500


def all_split():
    """The largest hub, on stands that take anything. Every third is the next two together."""
    problem = days.HUBS[-1].load()
    gates = tuple(
        Gate(g.gate_id, activation_cost=g.activation_cost, distance_m=g.distance_m)
        for g in problem.apron.gates
    )
    rules = tuple(
        Neighbours(gates[parent].gate_id, gates[parent + half].gate_id, None, None)
        for parent in range(0, len(gates), 3)
        for half in (1, 2)
    )
    return replace(problem, apron=problem.apron._replace(gates=gates, neighbours=rules))


def main():
    if not days.have_datasets():
        return 0
    print(HEADER)
    targets = []
    brief = dict.fromkeys((*days.SAN_FRANCISCO, days.SPLIT_STANDS), BRIEF)
    for day, limit in (brief | {days.MOSCOW: LIMIT}).items():
        entry = solved(day.name, day.load(), limit)
        best = entry.kpis.objective <= day.objective + OPTIMAL_GAP
        targets.append((f"{day.name} is optimal", best and entry.gap <= OPTIMAL_GAP))
    for day in (days.LEASES, days.WINGTIPS):
        gap = solved(day.name, day.load(), LIMIT).gap
        targets.append((f"{day.name}: a gap of {gap:.4f}, at most 0.001", gap <= 0.001))
    left = solved(days.TIGHT_SPLIT.name, days.TIGHT_SPLIT.load(), 2 * BRIEF).kpis.temporary
    targets.append((f"{days.TIGHT_SPLIT.name}: {left} without a gate, at most 14", left <= 14))
    for date in ("2026-03-02", "2026-03-03", "2026-03-04"):
        solved(f"Sample, mixed gates, {date}", days.with_mixed_gates(days.sample_day(date)), BRIEF)
    megabytes = solved("hub x10, all split", all_split(), 3 * BRIEF).megabytes
    targets.append((f"All split: within {MOST_MEGABYTES} MB", megabytes <= MOST_MEGABYTES))
    return report(targets)
