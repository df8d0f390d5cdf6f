"""The compiled swarms do what the formulas say, on any objective."""

import numpy as np
import pytest

from gate_opt.model.compiling.compile import compile_problem
from gate_opt.settings.solver import Solver, Swarm
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.search.decoder import decoder_for
from gate_opt.solver.search.iteration import advance
from gate_opt.solver.search.swarm import VARIANTS, initial_state, minimise, minimise_plan
from tests.solver.generated import random_day

LOW, HIGH = np.full(2, -5.12), np.full(2, 5.12)
PMNDPSO = VARIANTS["pmndpso"]


def bowl(positions):
    return ((positions - [1, -2]) ** 2).sum(axis=1) - 3


def rastrigin(positions):
    return (positions**2 - 10 * np.cos(2 * np.pi * positions) + 10).sum(axis=1)


def stalled_swarm(settings, iterations):
    """On level ground nothing improves after the first look."""
    state = initial_state(LOW, HIGH, PMNDPSO, settings, 0)
    for t in range(1, iterations + 1):
        state.particles.score[:] = 1.0
        advance(state, t)
    return state


@pytest.mark.parametrize("name", VARIANTS)
def test_every_variant_finds_the_bottom_of_a_bowl(name):
    scored = []

    def watched(positions):
        scored.append(bowl(positions))
        return scored[-1]

    found = minimise(watched, LOW, HIGH, VARIANTS[name], Swarm(), 0)
    assert found.position == pytest.approx([1, -2], abs=0.01)
    assert len(found.curve) == 250
    assert np.all(np.diff(found.curve) <= 0)
    assert found.curve[-1] == bowl(found.position[None])[0]
    assert found.scores.tolist() == scored[-1].tolist()


def test_pmndpso_escapes_local_minima():
    assert minimise(rastrigin, LOW, HIGH, PMNDPSO, Swarm(), 0).curve[-1] < 1e-3


def test_flight_reaches_a_minimum_on_the_edge():
    found = minimise(lambda x: x.sum(axis=1), LOW, HIGH, PMNDPSO, Swarm(), 0)
    assert found.position == pytest.approx(LOW)


@pytest.mark.parametrize(("name", "weight"), [("pso", 0.7), ("ndpso", 0.732436)])
def test_one_step_of_the_compiled_swarm(name, weight):
    """With h = 1 and s = 1 / 2, the compound weight is (0.899872 + 0.565) / 2."""
    settings = Swarm(particles=2, swarm_pull=2)
    state = initial_state(np.zeros(1), np.full(1, 100), VARIANTS[name], settings, 0)
    state.draws[:] = 0.25
    state.particles.position[:2, 0] = 10, 30
    state.particles.score[:2] = 1, 3
    advance(state, 1)
    expected = [10 + weight, 30 + weight + 2 * 0.25 * (10 - 30)]
    assert state.particles.position[:2, 0] == pytest.approx(expected, abs=1e-5)


def test_speed_is_limited():
    state = stalled_swarm(Swarm(initial_velocity=1000), 1)
    assert np.abs(state.particles.velocity[:80]).max() == pytest.approx(0.2 * 10.24)


def test_a_stalled_population_gives_up_its_best_and_mutates():
    settings = Swarm(populations=2, stall_iterations=3)
    before, after = stalled_swarm(settings, 3), stalled_swarm(settings, 4)
    assert before.swarms["size"][-1] == 0
    assert after.swarms["size"][-1] == 2
    assert after.particles.position[40:42].tolist() == before.particles.own_best[[0, 20]].tolist()
    assert after.swarms["mutations"].tolist() == [1, 1, 0]
    assert np.isinf(after.particles.own_best_score[:40]).all()
    shift = (after.particles.position - before.particles.position)[:40] % 10.24
    reach = (before.particles.largest - before.particles.smallest)[:40] * 246 / 250
    assert np.all(shift <= reach + 1e-5)
    assert (shift / reach).mean() == pytest.approx(0.5, abs=0.15)


def test_the_elite_swarm_is_complete_after_the_last_mutation_and_one_more_stall():
    settings = Swarm(particles=4, populations=3, mutations=2, stall_iterations=5)
    state = stalled_swarm(settings, 20)
    assert state.evaluations[:20].tolist() == [3 * 4] * 18 + [3 * 3] * 2


def test_populations_end_on_time_and_the_elite_swarm_is_filled_up():
    state = stalled_swarm(Swarm(iterations=10, stall_iterations=99, population_share=0.6), 10)
    assert state.evaluations.tolist() == [80] * 6 + [20] * 4
    assert len(np.unique(state.particles.own_best[80:100], axis=0)) == 20


@pytest.mark.parametrize("name", list(Swarm.model_fields))
def test_every_parameter_has_an_effect(name):
    usual = Swarm(stall_iterations=4, mutations=1 if name == "mutations" else 40)
    value = getattr(usual, name)
    changed = usual.model_copy(update={name: value + 1 if isinstance(value, int) else value / 2})
    visited = []
    for settings in (usual, changed):
        seen = []

        def watched(positions, seen=seen):
            seen.append(positions.sum())
            return rastrigin(positions)

        minimise(watched, LOW, HIGH, PMNDPSO, settings, 0)
        visited.append(seen)
    assert visited[0] != visited[1]


def test_gates_are_planned_by_the_same_flight_as_any_function():
    decoder = decoder_for(compile_problem(random_day(0, 60, 8)))
    general = minimise(decoder.scores, 0 * decoder.span, decoder.span, PMNDPSO, Swarm(), 5)
    fused = minimise_plan(PMNDPSO, decoder, Solver(), 5, Deadline())
    assert fused.curve.tolist() == general.curve.tolist()
    assert fused.position.tolist() == general.position.tolist()
