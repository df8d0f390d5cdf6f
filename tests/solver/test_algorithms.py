"""One suite for every algorithm."""

from dataclasses import replace
from functools import cache
from statistics import fmean
from typing import get_args

import numpy as np
import pytest

from gate_opt import InputError, solve
from gate_opt.comparison.day import with_swarm
from gate_opt.model.compiling.compile import compile_problem
from gate_opt.model.records import Gate
from gate_opt.settings.airport import Settings
from gate_opt.settings.solver import Algorithm, Solver
from gate_opt.solver.algorithms import ALGORITHMS, random_sampling
from gate_opt.solver.deadline import Deadline
from tests.airports import problem, turn
from tests.benchmarks.days import sample_day
from tests.solver.generated import objective_of, random_day

SEARCHES = [name for name in get_args(Algorithm) if name != "fcfs"]
BRIEF = with_swarm(Solver(), iterations=30)
every_algorithm = pytest.mark.parametrize("name", get_args(Algorithm))
every_search = pytest.mark.parametrize("name", SEARCHES)


@cache
def day_named(name):
    """Both are crowded. On an easy day sampling finds the best counts too, and luck decides."""
    day = sample_day()
    if name == "random":
        day = replace(random_day(20, 200, 30, "all different"), settings=Settings(), published={})
    return day, compile_problem(day)


@cache
def run(name, seed, day):
    return ALGORITHMS[name](day_named(day)[1], Solver(), seed, Deadline())


@pytest.fixture(scope="module")
def random_days():
    days = [random_day(seed, *size) for seed in range(8) for size in ((12, 1), (40, 6), (90, 70))]
    return [(day, compile_problem(day)) for day in days]


@every_algorithm
def test_plans_are_valid_under_every_rule(name, random_days):
    for seed, (day, arrays) in enumerate(random_days):
        found = ALGORITHMS[name](arrays, BRIEF, seed, Deadline())
        assert objective_of(day, found.plan) == pytest.approx(found.curve[-1])


@every_algorithm
@pytest.mark.parametrize(
    ("turns", "plan"),
    [
        ([], []),
        ([turn("1", "8:00", "9:00", body="W")], [-1]),
        ([turn("1", "8:00", "9:00", body="W"), turn("2", "8:00", "9:00", body="N")], [-1, 0]),
    ],
)
def test_days_without_a_choice(name, turns, plan):
    arrays = compile_problem(problem(turns, [Gate("A", body=("N",))]))
    assert ALGORITHMS[name](arrays, BRIEF, 0, Deadline()).plan.tolist() == plan


@every_algorithm
def test_a_seed_repeats_and_another_differs(name):
    first, again = run(name, 0, "sample"), run.__wrapped__(name, 0, "sample")
    assert first.plan.tolist() == again.plan.tolist()
    assert first.curve.tolist() == again.curve.tolist()
    assert (run(name, 1, "sample").plan.tolist() == first.plan.tolist()) == (name == "fcfs")


@every_algorithm
def test_the_best_so_far_never_rises_and_ends_at_the_plan(name):
    for seed in range(2):
        found = run(name, seed, "sample")
        assert len(found.curve) == (1 if name == "fcfs" else Solver().swarm.iterations)
        assert np.all(np.diff(found.curve) <= 0)
        assert objective_of(day_named("sample")[0], found.plan) == pytest.approx(found.curve[-1])


@cache
def sampled(day, seed, evaluations):
    settings = with_swarm(Solver(), iterations=-(-evaluations // Solver().swarm.particles))
    found = random_sampling(day_named(day)[1], settings, seed, Deadline())
    assert found.evaluations >= evaluations
    return found.curve[-1]


@every_search
@pytest.mark.parametrize(
    ("day", "seeds", "of_sampling"), [("sample", 3, min), ("random", 6, fmean)]
)
def test_it_beats_random_sampling_on_the_same_budget(name, day, seeds, of_sampling):
    """The random day leaves little to gain, so it takes more seeds, and means on both sides."""
    runs = {seed: run(name, seed, day) for seed in range(seeds)}
    chance = [sampled(day, seed, found.evaluations) for seed, found in runs.items()]
    assert fmean(found.curve[-1] for found in runs.values()) < of_sampling(chance)


@every_search
def test_out_of_time_it_stops_with_a_valid_plan(name):
    (day, arrays), deadline = day_named("sample"), Deadline(0)
    found = ALGORITHMS[name](arrays, with_swarm(Solver(), iterations=10_000), 0, deadline)
    assert deadline.cut_short
    assert len(found.curve) < 10_000
    assert objective_of(day, found.plan) == pytest.approx(found.curve[-1])


@pytest.mark.parametrize("name", ["ga", "firefly", "aco"])
def test_each_setting_of_a_baseline_has_an_effect(name):
    def outcome(settings):
        return ALGORITHMS[name](day_named("sample")[1], settings, 0, Deadline()).curve.tolist()

    usual = with_swarm(Solver(), iterations=100)
    section, before = getattr(usual, name), outcome(usual)
    for key, value in section:
        changed = section.model_copy(update={key: type(value)(value / 2)})
        assert outcome(usual.model_copy(update={name: changed})) != before, key


@pytest.mark.parametrize(
    ("seeds", "words"), [([], "at least one seed"), ([3, 3], "each seed once")]
)
def test_a_list_of_seeds_is_neither_empty_nor_repeats(seeds, words):
    with pytest.raises(InputError, match=words):
        solve(day_named("sample")[0], seeds=seeds)
