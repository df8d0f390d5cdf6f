"""The published shift minimisation instances, which are the paper's objective of fewest gates."""

from tests.benchmarks import days
from tests.benchmarks.contest import HEADER, report, solved

LIMIT = 30.0
MOST_ABOVE = {"hard2": 1, "hard5": 1, "hard8": 2, "keb59": 0, "fl70": 3}  # the published bound


def main():
    if not days.have_datasets():
        return 0
    print(HEADER)
    targets = []
    for day in days.FEWEST_GATES:
        entry = solved(day.name, day.load(), LIMIT)
        near = entry.bound >= 0.95 * day.objective
        targets.append((f"{day.name}: the bound is within 5% of {day.objective}", near))
        if day.name in MOST_ABOVE:
            most = day.objective + MOST_ABOVE[day.name]
            targets.append((f"{day.name}: at most {most} gates", entry.kpis.objective <= most))
    return report(targets)
