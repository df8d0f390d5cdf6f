"""`gate_opt.solve` beside the textbook model in HiGHS and CP-SAT, on days that can be proven."""

from gate_opt.model.arrays import OPTIMAL_GAP
from tests.benchmarks.contest import HEADER, contest, report
from tests.benchmarks.days import PUDONG, STANDS, have_datasets, sample_day, with_neighbours


def speed(name, results, most):
    ratio = sum(mine.seconds for mine, _ in results) / sum(peer.seconds for _, peer in results)
    return f"{name}: {ratio:.3f} of the faster peer's time, at most {most:.2f}", ratio <= most


def main():
    outside = have_datasets()
    print(HEADER)
    targets = [speed("Sample airport", [contest("Sample airport", sample_day())], 1)]
    if outside:
        results = {day: contest(day.name, day.load()) for day in (*PUDONG, STANDS)}
        mine, peer = contest("Contest day, neighbours", with_neighbours(PUDONG[0].load()))
        worst = max(
            max(entry.gap, abs(entry.kpis.objective - day.objective))
            for day, (entry, _) in results.items()
        )
        excess = mine.kpis.objective - peer.kpis.objective
        targets += [
            (f"Optimal at the known objectives, to {worst:.5f}", worst <= OPTIMAL_GAP),
            speed("Four Pudong days", [results[day] for day in PUDONG], 1 / 3),
            speed(STANDS.name, [results[STANDS]], 1 / 2),
            speed("Neighbours", [(mine, peer)], 1),
            (f"Neighbours: {excess:+.5f} beside the peer, at most 0.01", excess <= 0.01),
        ]
    return report(targets)
