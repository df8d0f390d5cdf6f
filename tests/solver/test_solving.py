"""The stages of a solve: time budgets, fallbacks, repeatability and re-planning."""

import pickle
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from types import SimpleNamespace

import attrs
import numpy as np
import pytest

import gate_opt
from gate_opt import api
from gate_opt.model.compiling.compile import compile_problem, whole_plan
from gate_opt.model.outcome import checked
from gate_opt.model.records import Closure, Gate
from gate_opt.model.solution import FailedSeed
from gate_opt.settings.solver import Solver
from gate_opt.solver import deadline as clock_module
from gate_opt.solver import placing, solving
from gate_opt.solver.deadline import Deadline, cancelled
from gate_opt.solver.pricing import ascent, price_decoder, reduced_costs, sweeps
from gate_opt.solver.proof import finish
from gate_opt.solver.proof.bound import Bound, ComponentBound
from gate_opt.solver.proof.component_search import ComponentSearch, StepResult
from gate_opt.solver.proof.rounds import Job, run_round
from gate_opt.solver.search import decoder, swarm
from gate_opt.solver.solving import TimeLimit, run_seed, select_best, solve_arrays, warm_up
from tests.airports import at, problem, turn
from tests.benchmarks.days import sample_day
from tests.flows.commands import eventually
from tests.solved import SAMPLE
from tests.solver.generated import objective_of, random_day

DAY = random_day(4, 60, 10)
ARRAYS = compile_problem(DAY)


@pytest.fixture(scope="module", autouse=True)
def compiled():
    warm_up(Solver())


def broken(*arguments):
    raise OSError("out of order")


def codes(solution):
    return [notice.code for notice in solution.notices]


def shipped(stage):
    """The stage, with what it takes and returns pickled and made read-only, as Dask may."""

    def ship(value):
        buffers = []
        data = pickle.dumps(value, protocol=5, buffer_callback=buffers.append)
        return pickle.loads(data, buffers=[bytes(buffer.raw()) for buffer in buffers])

    return lambda *arguments: ship(stage(*ship(arguments)))


def test_the_plan_is_the_same_at_any_thread_count_and_from_any_thread(capfd):
    arrays = compile_problem(sample_day())
    with ThreadPoolExecutor(3) as pool:
        solutions = list(
            pool.map(lambda n: solve_arrays(arrays, Solver(threads=n, time_limit=3600)), (1, 2, 4))
        )
    assert not any(solution.cut_short for solution in solutions)
    assert len({(s.plan.tobytes(), s.lower_bound, s.best_seed.seed) for s in solutions}) == 1
    assert len({run.swarm_objective for run in solutions[0].seed_results}) == 4
    assert capfd.readouterr() == ("", "")


def test_each_stage_is_no_worse_than_the_one_before():
    solution = solve_arrays(compile_problem(sample_day()), Solver(seeds=(7, 3)))
    assert [run.seed for run in solution.seed_results] == [7, 3]
    for run in solution.seed_results:
        assert run.curve[-1] == pytest.approx(run.swarm_objective)
        assert len(run.curve) == 3  # a negotiation follows
        assert solution.objective <= run.objective < run.swarm_objective


def test_stages_can_run_elsewhere_and_need_nothing_compiled_after_the_warm_up(monkeypatch):
    kernels = [swarm._iterate, decoder.decode_all, placing._place_in_order]
    kernels += [ascent.ascend, reduced_costs.fill_reduced_costs, sweeps.sweep]
    kernels += [price_decoder.decode_prices, sweeps.hold_plan]
    for seed in range(8):
        arrays = compile_problem(random_day(seed, 30, 1 + seed))
        here = solve_arrays(arrays, Solver(seeds=1))
        with monkeypatch.context() as patch:
            for name in ("find_bound", "run_seed", "prove"):
                patch.setattr(solving, name, shipped(getattr(solving, name)))
            there = solve_arrays(arrays, Solver(seeds=1))
        assert (there.plan.tolist(), there.notices) == (here.plan.tolist(), ())
    assert [len(kernel.signatures) for kernel in kernels] == [1] * len(kernels)


def test_seeds_get_half_the_limit_between_their_waves():
    limit = TimeLimit(ARRAYS, Solver(seeds=5, time_limit=600))
    assert limit.for_each_seed(workers=2) == 100
    assert limit.for_bound() < 300 < limit.for_proof() < 600


def test_a_large_day_s_proof_leaves_time_to_end_in(monkeypatch):
    monkeypatch.setattr(solving, "seconds_to_set_up", lambda arrays: 800)
    assert 500 < TimeLimit(ARRAYS, Solver(time_limit=1000)).for_proof() <= 600


def test_without_proving_there_is_no_bound(monkeypatch):
    for name in ("find_bound", "prove"):
        monkeypatch.setattr(solving, name, broken)
    solution = solve_arrays(ARRAYS, Solver(prove=False))
    assert (solution.lower_bound, solution.status, solution.notices) == (None, "feasible", ())
    assert solution.stop_reason == "no_proof"


@pytest.mark.parametrize("stage", ["find_bound", "prove"])
def test_a_bound_above_the_objective_is_dropped_with_a_warning(monkeypatch, stage):
    real, field = getattr(solving, stage), "value" if stage == "find_bound" else "bound"

    def too_high(*arguments):
        found = real(*arguments)
        return attrs.evolve(found, **{field: getattr(found, field) + 1000})

    monkeypatch.setattr(solving, stage, too_high)
    outcome = checked(DAY, solve_arrays(ARRAYS, Solver(seeds=1)))
    figures = [outcome.figures[name] for name in ("status", "lower_bound", "gap")]
    assert (figures, codes(outcome.solution)) == (["feasible", None, None], ["bound_dropped"])


def test_a_bound_that_rounding_lifts_above_the_objective_is_clamped(monkeypatch):
    def rounded_up(arrays, best, *_):
        return finish.Proof(best.plan, best.objective + 1e-9, cut_short=False)

    monkeypatch.setattr(solving, "prove", rounded_up)
    figures = checked(DAY, solve_arrays(ARRAYS, Solver(seeds=1))).figures
    assert (figures["status"], figures["gap"]) == ("optimal", 0)
    assert figures["lower_bound"] == figures["objective"]


def test_a_day_stops_at_the_gap_asked_for_without_a_warning():
    solution = solve_arrays(compile_problem(sample_day()), Solver(seeds=1, gap=500))
    assert 0.0001 < solution.objective - solution.lower_bound <= 500
    assert (solution.status, solution.notices) == ("feasible", ())
    assert solution.stop_reason == "within_gap"


def test_no_time_still_gives_a_valid_plan_and_says_so():
    day = sample_day()
    solution = solve_arrays(compile_problem(day), Solver(time_limit=1e-6))
    assert objective_of(day, solution.plan) == pytest.approx(solution.objective)
    assert (solution.status, solution.cut_short) == ("feasible", True)
    assert codes(solution) == ["not_proven"]
    assert "time limit" in solution.notices[0].message
    assert solution.stop_reason == "time_limit"


def test_a_failed_proof_leaves_the_best_seed(monkeypatch):
    monkeypatch.setattr(solving, "prove", broken)
    solution = solve_arrays(ARRAYS, Solver())
    assert solution.objective == solution.best_seed.objective
    assert (solution.status, codes(solution)) == ("feasible", ["proof_failed"])
    assert "out of order" in solution.notices[0].message


def test_the_proof_makes_up_for_a_failed_bound(monkeypatch):
    monkeypatch.setattr(solving, "find_bound", broken)
    solution = solve_arrays(ARRAYS, Solver(seeds=1))
    assert (solution.stop_reason, codes(solution)) == ("proven", ["bound_failed"])


def test_the_other_seeds_carry_the_day(monkeypatch):
    monkeypatch.setattr(solving, "run_seed", lambda *a: run_seed(*a) if a[1] else broken())
    solution = solve_arrays(ARRAYS, Solver(seeds=2))
    assert solution.seed_results[0] == FailedSeed(0, "OSError: out of order")
    assert (solution.best_seed.seed, codes(solution)) == (1, ["seed_failed"])


def test_selecting_the_best():
    run = run_seed(ARRAYS, 0, Solver(), 60, None)
    runs = [attrs.evolve(run, seed=seed, objective=x) for seed, x in enumerate((2.0, 1.0, 1.0))]
    assert select_best([FailedSeed(9, "no"), *runs]).best.seed == 1
    with pytest.raises(RuntimeError, match="seed 1: no disk; seed 2: no memory"):
        select_best([FailedSeed(1, "no disk"), FailedSeed(2, "no memory")])


def test_an_interrupted_solve_stops_its_threads(monkeypatch):
    running, stopped = threading.Event(), threading.Event()

    def seed_0_is_interrupted(arrays, seed, *_):
        if seed == 0:
            running.wait(30)
            raise KeyboardInterrupt
        deadline = Deadline()
        running.set()
        cancelled.get().wait(30)
        if deadline.stops():
            stopped.set()

    monkeypatch.setattr(solving, "run_seed", seed_0_is_interrupted)
    with pytest.raises(KeyboardInterrupt):
        solve_arrays(ARRAYS, Solver(seeds=2, threads=2, prove=False))
    assert stopped.wait(30)


@pytest.mark.parametrize(
    ("turns", "objective"),
    [
        ([], 0),
        ([turn("1", "8:00", "9:00", body="N", pinned_gate="A")], 1),
        ([turn("1", "8:00", "9:00", body="W")], 100),
        ([turn("1", "8:00", "9:00", body="W"), turn("2", "8:00", "9:00", body="N")], 101),
    ],
)
@pytest.mark.parametrize("algorithm", ["pmndpso", "fcfs"])
def test_days_with_little_to_decide(turns, objective, algorithm):
    arrays = compile_problem(problem(turns, [Gate("A", body=("N",))]))
    solution = solve_arrays(arrays, Solver(algorithm=algorithm))
    assert (solution.objective, solution.status, solution.notices) == (objective, "optimal", ())


@pytest.mark.parametrize("prove", [True, False])
def test_the_published_plan_wins_a_tie(prove):
    """With free moves and gates all alike, many plans are as good."""
    turns = [turn(str(i), f"{8 + i // 3}:00", f"{8 + i // 3}:15") for i in range(12)]
    day = problem(turns, [Gate(name) for name in "ABCDE"], weights={"change": 0})
    day = replace(day, published=dict(enumerate("EBDDEBBDEEDB")))
    solution = solve_arrays(compile_problem(day), Solver(prove=prove))
    assert "".join(whole_plan(day, solution.plan)) == "EBDDEBBDEEDB"


def test_a_published_plan_that_breaks_a_rule_is_mended():
    turns = [turn("1", "8:00", "9:00"), turn("2", "8:00", "9:00"), turn("3", "12:00", "13:00")]
    day = problem(turns, [Gate("A"), Gate("B")], [Closure("B", at("11:00"), at("14:00"))])
    day = replace(day, published=dict(enumerate("ABB")))
    solution = solve_arrays(compile_problem(day), Solver())
    assert whole_plan(day, solution.plan) == ("A", "B", "A")
    assert np.isclose(solution.objective, 2 + 2)


def test_a_wide_gap_still_looks_right_at_the_bound_first(monkeypatch):
    """Few pairs are left there. From further out, this day stays a gate above its bound."""
    monkeypatch.setattr(finish, "EFFORTS", ())
    arrays = compile_problem(gate_opt.load_problem(config=SAMPLE, day="2026-03-05"))
    solution = solve_arrays(arrays, Solver(gap=0.05))
    assert solution.objective - solution.lower_bound <= 0.05


def test_later_steps_are_cancelled_once_most_of_the_gap_is_closed():
    arrays = compile_problem(gate_opt.load_problem(config=SAMPLE, day="2026-03-05"))
    search = ComponentSearch(arrays, np.full(len(arrays.start), -1), None)

    def narrows(search, effort, deadline):
        return StepResult(None, search.upper - 1)

    def lingers(search, effort, deadline):
        eventually(deadline.stops, 20)
        return StepResult(exhausted=True)

    jobs = [Job(search, narrows), Job(search, lingers)]
    run_round(jobs, 1, 2, Deadline())
    assert (jobs[0].gain > 0, jobs[1].exhausted) == (True, False)
    assert search.gap == pytest.approx(1)


@pytest.mark.parametrize("prove", [True, False])
def test_with_the_settings_from_init_each_seed_ends_near_the_optimum(prove):
    arrays = compile_problem(gate_opt.load_problem(config=SAMPLE, day="2026-03-03"))
    optimum = solve_arrays(arrays, Solver(seeds=1))
    assert optimum.status == "optimal"
    for run in solve_arrays(arrays, Solver(seeds=2, first_seed=1, prove=prove)).seed_results:
        assert run.objective < min(optimum.objective + 0.1, run.swarm_objective)


def test_setting_up_and_checking_come_out_of_the_time_limit(monkeypatch):
    """The clock is a fake one, on which only compiling the problem takes time."""
    now, given = [0.0], []

    def slow_compile(day):
        now[0] += 10
        return compile_problem(day)

    def noted(arrays, best, bound, seconds, settings):
        given.append(seconds)
        return finish.Proof(best.plan, bound.value, cut_short=False)

    monkeypatch.setattr(clock_module, "time", SimpleNamespace(perf_counter=lambda: now[0]))
    monkeypatch.setattr(api, "compile_problem", slow_compile)
    monkeypatch.setattr(solving, "prove", noted)
    gate_opt.solve(DAY, seeds=1, time_limit=100)
    assert 50 < given[0] <= 100 - 2 * 10


def test_the_step_that_gained_most_starts_the_next_round(monkeypatch):
    started = []

    def idle(search, effort, deadline):
        started.append("idle")
        return StepResult()

    def useful(search, effort, deadline):
        started.append("useful")
        return StepResult(None, search.lower + search.gap / 10)

    monkeypatch.setattr(finish, "EFFORTS", (1, 4))
    monkeypatch.setattr(finish.steps, "dive", lambda *_: StepResult())
    monkeypatch.setattr(finish.steps, "STEPS", (idle, useful))
    arrays = compile_problem(problem([turn("1", "8:00", "9:00")], [Gate("A")]))
    nothing = SimpleNamespace(plan=np.array([-1]), objective=100.0)
    finish.prove(arrays, nothing, None, 60, Solver(threads=1))
    assert started == ["idle", "useful", "useful", "idle"]


def solved_with_step(monkeypatch, step, gap, **settings):
    """Solve a day whose first bound is `gap` too low, with `step` as the proof's only one."""
    arrays = compile_problem(problem([turn("1", "8:00", "9:00")], [Gate("A")]))
    low = ComponentBound(1 - gap, np.zeros(1), unit=0.0, finished=True)
    monkeypatch.setattr(finish.steps, "dive", lambda *_: StepResult())
    monkeypatch.setattr(finish.steps, "STEPS", (step,))
    return solve_arrays(arrays, Solver(seeds=1, **settings), bound=Bound(low.value, (low,), False))


@pytest.mark.parametrize(
    ("gap", "gains", "stop_early", "last_effort"),
    [
        (0.3, {}, True, 16),
        (0.3, {16: 0.05, 64: 0.2}, True, 16),  # small costs, and little of the gap
        (0.3, {16: 0.15}, True, 64),
        (0.005, {}, True, 64),  # a proof is near
        (5, {}, True, 64),  # a gate is at stake
        (5, {64: 0.6}, True, 1024),
        (0.3, {}, False, 4096),
    ],
)
def test_a_solve_stops_once_more_effort_has_ceased_to_help(
    monkeypatch, gap, gains, stop_early, last_effort
):
    efforts = []

    def step(search, effort, deadline):
        efforts.append(effort)
        return StepResult(None, search.lower + gains.get(effort, 0))

    solution = solved_with_step(monkeypatch, step, gap, stop_early=stop_early)
    assert (efforts[-1], solution.stop_reason) == (last_effort, "no_progress")
    assert not solution.cut_short
    assert ("--no-stop-early" in solution.notices[0].message) == stop_early


def test_an_effort_that_time_cut_short_does_not_count_as_idle(monkeypatch):
    def hurried(search, effort, deadline):
        deadline.record_cut_short()
        return StepResult()

    assert solved_with_step(monkeypatch, hurried, 0.3).stop_reason == "time_limit"
