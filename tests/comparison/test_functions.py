import numpy as np
import pytest

from gate_opt.comparison.functions import FUNCTIONS, PARTICLES, try_function, try_functions
from gate_opt.comparison.summary import function_comparison
from gate_opt.settings.airport import Settings
from gate_opt.settings.solver import Swarm

LOWEST_AT = {
    "rastrigin": (0, 0),
    "ackley": (0, 0),
    "easom": (np.pi, np.pi),
    "eggholder": (512, 404.2319),
}


@pytest.mark.parametrize(
    ("name", "point", "value"),
    [
        ("rastrigin", (1, 0.5), 21.25),
        ("ackley", (1, 1), 3.62538),
        ("easom", (np.pi, 0), np.exp(-(np.pi**2))),
        ("eggholder", (0, 0), -25.46034),
    ],
)
def test_a_function_has_its_textbook_values_and_no_lower_one(name, point, value):
    objective, reach, minimum = FUNCTIONS[name]
    assert objective(np.array([point], dtype=float)) == pytest.approx([value], rel=1e-5)
    assert objective(np.array([LOWEST_AT[name]], dtype=float)) == pytest.approx([minimum], abs=1e-4)
    axis = np.linspace(-reach, reach, 400)
    assert objective(np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)).min() >= minimum


@pytest.mark.parametrize("name", FUNCTIONS)
def test_pmndpso_reaches_the_minimum_in_27_of_30_seeds(name):
    trials = [try_function(name, "pmndpso", Swarm(particles=PARTICLES), s) for s in range(30)]
    assert sum(abs(t.curve[-1] - FUNCTIONS[name].minimum) <= 0.001 for t in trials) >= 27


def test_the_summary_counts_only_the_seeds_that_reached_the_minimum():
    trials = [t for seed in range(6) for t in try_functions(Swarm(iterations=40), ["pso"], seed)]
    rows = function_comparison(Settings(), trials).rows
    assert [row["function"] for row in rows] == list(FUNCTIONS)
    for row in rows:
        curves = np.array([t.curve for t in trials if t.function == row["function"]])
        near = curves <= row["minimum"] + 0.001
        firsts = near.argmax(axis=1)[near[:, -1]] + 1
        assert row["reached_share"] == pytest.approx(len(firsts) / 6)
        assert row["reached_at"] == (np.median(firsts) if len(firsts) else None)
        assert (row["best_value"], row["evaluations"]) == (curves.min(), 40 * PARTICLES)
    assert any(0 < row["reached_share"] < 1 for row in rows)
