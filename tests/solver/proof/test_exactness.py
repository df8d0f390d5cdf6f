"""bound <= true optimum <= objective, for the whole solve and for each step of the proof alone."""

from functools import cache

import numpy as np
import pytest

from gate_opt.model.arrays import OPTIMAL_GAP
from gate_opt.model.compiling.compile import compile_problem
from gate_opt.settings.solver import Solver, Swarm
from gate_opt.solver.components import split
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.placing import first_come_first_served, repair
from gate_opt.solver.pricing.ascent import StepSchedule
from gate_opt.solver.pricing.relaxation import relax
from gate_opt.solver.proof import steps
from gate_opt.solver.proof.bound import bound_component, cost_unit, find_bound, round_up
from gate_opt.solver.proof.branching import Effort, Goal, Tree
from gate_opt.solver.proof.component_search import ComponentSearch, StepResult
from gate_opt.solver.proof.steps import STEPS, cut, dive
from gate_opt.solver.solving import solve_arrays, warm_up
from tests.benchmarks.days import (
    PUDONG,
    SAN_FRANCISCO,
    SPLIT_STANDS,
    STANDS,
    sample_day,
    with_neighbours,
)
from tests.benchmarks.textbook import in_highs, pooled_in_highs
from tests.solver.generated import exhaustive_optimum, objective_of, random_day

pytestmark = pytest.mark.slow

SLACK = 1e-5  # rounding, with weights of up to a million
ONE_LOOK = StepSchedule(1.0, 1.0, iterations=1)
FEEBLE = Solver(seeds=1, swarm=Swarm(particles=2, iterations=1))  # leaves the work to the proof


@pytest.fixture(scope="module", autouse=True)
def compiled():
    warm_up(Solver())


def optimum_of(arrays):
    return arrays.objective(in_highs(arrays, 60, gap=1e-7).plan)


@cache
def parts_and_optima():
    days = (random_day(seed, 26, 6) for seed in range(1000, 1040))
    parts = [part.arrays for day in days for part in split(compile_problem(day))]
    return [(arrays, optimum_of(arrays)) for arrays in parts]


def assert_proven(day, optimum, settings=FEEBLE):
    solution = solve_arrays(compile_problem(day), settings)
    assert solution.notices == ()
    assert objective_of(day, solution.plan) == pytest.approx(solution.objective, abs=SLACK)
    assert solution.lower_bound - SLACK <= optimum <= solution.objective + SLACK
    assert solution.status == "optimal"
    assert solution.objective <= min(optimum + OPTIMAL_GAP, solution.best_seed.objective + SLACK)


@pytest.mark.parametrize("first", range(0, 120, 20))
def test_against_exhaustive_search(first):
    for seed in range(first, first + 20):
        day = random_day(seed, 6, 1 + seed % 3)
        assert_proven(day, exhaustive_optimum(day))


@pytest.mark.parametrize("seed", range(48))
def test_against_the_textbook_model(seed):
    day = random_day(seed, 28, 7)
    assert_proven(day, objective_of(day, in_highs(compile_problem(day), 60, gap=1e-7).plan))


def test_the_pooled_peer_agrees_with_the_textbook_model():
    for seed in range(12):
        day = random_day(seed, 20, 7)
        arrays = compile_problem(day)
        pooled = objective_of(day, pooled_in_highs(arrays, 60).plan)
        assert pooled == pytest.approx(optimum_of(arrays), abs=2 * OPTIMAL_GAP)


@pytest.mark.parametrize("step", [dive, *STEPS], ids=lambda step: step.__name__)
def test_each_step_alone_is_sound_and_of_use(step):
    narrowed = 0
    for arrays, optimum in parts_and_optima()[:24]:
        start = bound_component(arrays, Deadline(0 if step is cut else 60))
        search = ComponentSearch(arrays, first_come_first_served(arrays), start)
        search.allowed_gap, width = OPTIMAL_GAP, search.gap
        if not search.closed:
            search.take(step(search, 4, Deadline()))
        assert search.lower - SLACK <= optimum <= search.upper + SLACK
        assert arrays.objective(repair(arrays, search.plan)) == search.upper
        narrowed += search.gap < width
    assert narrowed


def test_several_rounds_give_the_same_plan_and_bound_on_any_number_of_threads(monkeypatch):
    monkeypatch.setattr(steps, "dive", lambda *_: StepResult())  # it would end most days at once
    for seed in range(6):
        arrays = compile_problem(random_day(seed, 60, 9))
        found = [solve_arrays(arrays, FEEBLE.model_copy(update={"threads": n})) for n in (1, 3)]
        assert len({(each.plan.tobytes(), each.lower_bound) for each in found}) == 1


def test_branching_never_prunes_a_plan_below_the_cutoff():
    finished = 0
    for arrays, optimum in parts_and_optima():
        start = bound_component(arrays, Deadline())
        goal = Goal(cutoff=optimum + 0.01, margin=SLACK, enough=-np.inf)
        plan, bound = Tree(arrays, relax(arrays), start.prices, start.value).search(
            goal, Effort(1e8), Deadline()
        )
        if np.isfinite(bound):
            finished += 1
            assert arrays.objective(plan) == pytest.approx(optimum, abs=2 * SLACK)
    assert finished >= 0.8 * len(parts_and_optima())


def test_any_prices_give_a_bound_and_no_pair_is_ruled_out_wrongly():
    rng = np.random.default_rng(0)
    for arrays, _ in parts_and_optima()[:24]:
        best = in_highs(arrays, 60).plan
        start = bound_component(arrays, Deadline())
        tree = Tree(arrays, relax(arrays), start.prices, start.value)
        used = tree.relaxation.pairs.used_by(arrays, best, tree.relaxation.group_of)
        for noise in (0.0, 0.01, 1.0):
            prices = start.prices + noise * rng.normal(size=len(start.prices))
            ascent = tree.relaxation.ascend(prices, ONE_LOOK, Deadline())
            tree = Tree(arrays, tree.relaxation, ascent.prices, ascent.bound)
            assert max(tree.least_with[used], default=tree.bound) <= arrays.objective(best) + SLACK


def test_the_bound_holds_with_no_time_at_all():
    for seed in range(20):
        day = random_day(seed, 5, 3)
        assert find_bound(compile_problem(day), 0).value <= exhaustive_optimum(day) + SLACK


def test_a_bound_is_rounded_up_only_to_what_divides_every_cost():
    assert cost_unit(np.array([100.0, 0.0, 10.0, 4.0])) == 2
    assert cost_unit(np.array([100.0, 0.05])) == 0.05
    assert cost_unit(np.array([100.0, 1 / 3])) == 0
    assert [round_up(bound, 2) for bound in (3.9, 4 + 1e-9, 4.1)] == [4, 4, 6]
    assert round_up(3.9, 0) == 3.9


def test_the_sample_day_is_proven():
    day = sample_day()
    solution = solve_arrays(compile_problem(day), Solver(seeds=1))
    assert (solution.status, solution.cut_short) == ("optimal", False)
    assert objective_of(day, solution.plan) == pytest.approx(solution.objective)


@pytest.mark.parametrize(
    "known", [*PUDONG, STANDS, SAN_FRANCISCO[2], SPLIT_STANDS], ids=lambda day: day.name
)
def test_known_answers(datasets, known):
    assert_proven(known.load(), known.objective, Solver(seeds=1))


def test_neighbours_at_pudong(datasets):
    day = with_neighbours(PUDONG[0].load())
    solution = solve_arrays(compile_problem(day), Solver(seeds=1))
    assert solution.status == "optimal"
    assert objective_of(day, solution.plan) > PUDONG[0].objective + 100
