"""The same contest at four and ten times Pudong's size, within the default time limit."""

from tests.benchmarks.contest import HEADER, contest, report
from tests.benchmarks.days import HUBS, have_datasets

MOST_GAPS = (0.005, 0.02)
MOST_MEGABYTES = 1500


def main():
    if not have_datasets():
        return 0
    print(HEADER)
    targets = []
    for day, most in zip(HUBS, MOST_GAPS, strict=True):
        mine, _ = contest(day.name, day.load())
        counts = (mine.kpis.assigned, mine.kpis.gates_used) == (day.placed, day.gates_used)
        within = not mine.megabytes > MOST_MEGABYTES
        targets += [
            (f"{day.name}: {day.placed} placed on {day.gates_used} gates", counts),
            (f"{day.name}: a gap of {mine.gap:.5f}, at most {most}", mine.gap <= most),
            (f"{day.name}: within {MOST_MEGABYTES} MB", within),
        ]
    return report(targets)
