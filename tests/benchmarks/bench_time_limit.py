"""How closely `gate_opt.solve` keeps to short limits, above all on days too large to finish."""

from tests.benchmarks import days
from tests.benchmarks.contest import HEADER, report, solved


def main():
    problems = {"Sample, mixed gates": days.with_mixed_gates(days.sample_day("2026-03-03"))}
    if days.have_datasets():
        large = (
            days.HUBS[-1],
            days.AS_USERS_GET[-1]._replace(name="hub x4, `init`"),
            days.FEWEST_GATES[-1],
        )
        problems |= {day.name: day.load() for day in large}
    print(HEADER)
    for name, problem in problems.items():
        for limit in (2, 5):
            solved(name, problem, limit)
    return report([])
