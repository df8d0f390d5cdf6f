"""Lanes and blocking: tiny airports beside exhaustive search, and the Guangzhou contest."""

from datetime import date

import gate_opt
from tests.benchmarks import bench_week, days
from tests.benchmarks.contest import HEADER, LIMIT, report, solved
from tests.places import DATASETS
from tests.solver import generated
from tests.solver.test_every_rule import assert_agrees_with_exhaustive_search

TINY_DAYS = 300
BRIEF = 20.0
APRON = DATASETS / "guangzhou" / "apron.toml"


def one_day():
    print(HEADER)
    contest = solved("Guangzhou", days.guangzhou(), BRIEF)
    as_used = solved("Guangzhou, `init`", days.guangzhou_as_init_writes(), LIMIT)
    solved("Guangzhou, with lanes", gate_opt.load_problem(config=APRON, day="2016-07-05"), BRIEF)
    objective, share = contest.kpis.objective, as_used.gap / as_used.kpis.objective
    return [
        (f"Guangzhou: {objective:.1f}, at most 1332", objective <= 1332),
        (f"Guangzhou: a gap of {contest.gap:.1f}, at most 15", contest.gap <= 15),
        (f"Guangzhou, `init`: a gap of {share:.2%}, at most 2%", share <= 0.02),
    ]


def ten_days():
    print(f"\n{bench_week.HEADER}")
    dates, settings = (date(2016, 7, 1), date(2016, 7, 10)), bench_week.ahead(12, time_limit=30)
    week = bench_week.planned("Guangzhou, 1-10 July", "12 hours, 30 s", dates, settings, APRON)
    score = week.score - week.lane_turns / 5901
    text = f"The contest's score is {score:.4f}, with {week.lane_turns} turns meeting in lanes"
    return f"{text}; at least 14.36", score >= 14.36


def main():
    for seed in range(TINY_DAYS):  # this raises if one disagrees
        assert_agrees_with_exhaustive_search(generated.with_lanes(generated.mixed_day(seed), seed))
    targets = [(f"{TINY_DAYS} tiny airports agree with exhaustive search", True)]
    if days.have_datasets():
        targets += [*one_day(), ten_days()]
    return report(targets)
