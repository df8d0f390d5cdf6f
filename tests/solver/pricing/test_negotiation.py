"""Negotiation finds the linear relaxation's prices, and plans at or near the optimum."""

import random
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest

from gate_opt.model.arrays import OPTIMAL_GAP
from gate_opt.model.compiling.compile import compile_problem
from gate_opt.model.records import Gate, Turn
from gate_opt.settings.solver import Solver
from gate_opt.solver import deadline
from gate_opt.solver.components import split
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.layout import single_segments
from gate_opt.solver.placing import first_come_first_served, repair
from gate_opt.solver.pricing import negotiation
from gate_opt.solver.pricing.negotiation import find_plan, find_prices
from gate_opt.solver.pricing.relaxation import relax
from gate_opt.solver.proof.bound import bound_component, find_bound, peak_prices
from gate_opt.solver.proof.highs import solve_integer, solve_relaxed
from gate_opt.solver.proof.linear_model import build_model
from gate_opt.solver.solving import solve_arrays
from tests.airports import MIDNIGHT, problem, turn
from tests.benchmarks.days import AS_USERS_GET, FEWEST_GATES, sample_day
from tests.solver.generated import newer_day

MODELS = pytest.mark.parametrize(
    ("tow", "robust", "split_stands"),
    [(False, False, False), (True, True, False), (False, True, True), (True, False, True)],
    ids=["plain", "tows and conflicts", "split stands and conflicts", "split stands and tows"],
)


def parts_of(tow, robust, split_stands):
    days = (newer_day(seed, 14, 5, 7, tow, robust, split_stands) for seed in range(10))
    return [part.arrays for day in days for part in split(compile_problem(day))]


def model_of(arrays):
    """Return the linear model, and the constant that its objective leaves out."""
    group_of, pairs, *_ = relax(arrays)
    return build_model(arrays, group_of, pairs), arrays.unplaced_cost[single_segments(arrays)].sum()


@MODELS
def test_its_prices_give_the_bound_of_the_linear_relaxation(tow, robust, split_stands):
    short = []
    for arrays in parts_of(tow, robust, split_stands):
        model, constant = model_of(arrays)
        relaxed = solve_relaxed(model, Deadline()).values @ model.cost + constant
        short.append((relaxed - bound_component(arrays, Deadline()).value) / max(1.0, relaxed))
    assert min(short) > -1e-7
    assert np.median(short) < 1e-6
    assert max(short) < 0.01


@MODELS
def test_its_plans_are_valid_and_mostly_the_best(tow, robust, split_stands):
    best, parts = 0, parts_of(tow, robust, split_stands)
    for arrays in parts:
        model, constant = model_of(arrays)
        optimum = solve_integer(model, 1e15, 1e-7, 10**6, Deadline())[0] @ model.cost + constant
        prices = bound_component(arrays, Deadline()).prices
        plan, _ = find_plan(arrays, relax(arrays), prices, 1e-5, 4000, 0, Deadline())
        assert repair(arrays, plan).tolist() == plan.tolist()
        best += arrays.objective(plan) <= optimum + 10 * OPTIMAL_GAP
    assert best >= 0.8 * len(parts)


@MODELS
def test_at_the_peak_s_prices_no_gate_makes_a_profit(tow, robust, split_stands):
    for arrays in parts_of(tow, robust, split_stands):
        prices = peak_prices(arrays)
        assert relax(arrays).bound_at(prices) == pytest.approx(prices.sum())


def test_with_no_time_the_bound_is_the_peak_demand():
    turns = [turn(f"early{n}", "06:00", "07:00") for n in range(2)]
    turns += [turn("long", "06:30", "13:00"), turn("in its buffer", "10:00", "11:50")]
    turns += [turn(f"noon{n}", "12:00", "12:40") for n in range(3)]
    arrays = compile_problem(problem(turns, [Gate(f"g{n}") for n in range(9)], buffer_minutes=15))
    assert find_bound(arrays, 0).value == 5


def planted_day(gates, needed):
    """Return a day that fills `needed` gates without a break. Each turn fits a few gates only."""
    rng, turns, accepted = random.Random(0), [], [[] for _ in range(gates)]
    for own in rng.sample(range(gates), needed):
        cuts = [0, *sorted(rng.sample(range(1, 200), 7)), 200]
        for start, end in pairwise(cuts):
            name = f"T{len(turns)}"
            turns.append(Turn(name, MIDNIGHT + 300 * start, MIDNIGHT + 300 * end, airline=name))
            for gate in {own, *rng.sample(range(gates), gates // 4)}:
                accepted[gate].append(name)
    stands = [Gate(f"g{n}", airlines=tuple(names)) for n, names in enumerate(accepted)]
    return problem(turns, stands, buffer_minutes=0)


def test_it_packs_a_planted_day_into_its_fewest_gates():
    arrays = compile_problem(planted_day(gates=24, needed=20))
    assert arrays.objective(first_come_first_served(arrays)) > 100
    solution = solve_arrays(arrays, Solver(seeds=1))
    assert (solution.objective, solution.status) == (20, "optimal")


def test_short_of_time_it_takes_longer_steps_and_still_gets_near(monkeypatch):
    """On this fake clock a sweep takes a second, and there is time for a third of them."""
    arrays, now, sweep = compile_problem(sample_day()), [0.0], negotiation.sweep
    relaxation, start = relax(arrays), peak_prices(arrays)

    def timed(*arguments):
        now[0] += arguments[-1]
        return sweep(*arguments)

    unhurried, sweeps = find_prices(arrays, relaxation, start, (100, 0), 200, Deadline())
    monkeypatch.setattr(deadline, "time", SimpleNamespace(perf_counter=lambda: now[0]))
    monkeypatch.setattr(negotiation, "sweep", timed)
    limit = Deadline(sweeps / 3)
    hurried, _ = find_prices(arrays, relaxation, start, (100, 0), 200, limit)
    assert limit.cut_short and now[0] <= sweeps / 3
    assert relaxation.bound_at(hurried) == pytest.approx(relaxation.bound_at(unhurried), abs=1)


@pytest.mark.parametrize(
    "known", [*(AS_USERS_GET[n] for n in (0, 1, 4, 5)), FEWEST_GATES[0]], ids=lambda day: day.name
)
def test_known_answers(datasets, known):
    solution = solve_arrays(compile_problem(known.load()), Solver(seeds=2))
    assert solution.status == "optimal"
    assert solution.objective <= known.objective + OPTIMAL_GAP
