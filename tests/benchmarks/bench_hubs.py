"""Days of four and ten times Pudong's size. The general solvers get only the smaller one."""

from tests.benchmarks.contest import HEADER, LIMIT, contest, report, solved
from tests.benchmarks.days import HUBS, have_datasets

PEERS_LIMIT = 20.0  # seconds
MOST_GAPS = (0.005, 0.02)
MOST_MEGABYTES = 1500


def main():
    if not have_datasets():
        return 0
    print(HEADER)
    (x4, x10), targets = HUBS, []
    entries = contest(x4.name, x4.load(), PEERS_LIMIT)[0], solved(x10.name, x10.load(), LIMIT)
    for day, mine, most in zip(HUBS, entries, MOST_GAPS, strict=True):
        counts = (mine.kpis.assigned, mine.kpis.gates_used) == (day.placed, day.gates_used)
        within = not mine.megabytes > MOST_MEGABYTES
        targets += [
            (f"{day.name}: {day.placed} placed on {day.gates_used} gates", counts),
            (f"{day.name}: a gap of {mine.gap:.5f}, at most {most}", mine.gap <= most),
            (f"{day.name}: within {MOST_MEGABYTES} MB", within),
        ]
    return report(targets)
