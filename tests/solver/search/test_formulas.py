"""Each formula of PMNDPSO, against values worked out on paper."""

import math

import pytest

from gate_opt.settings.solver import Swarm
from gate_opt.solver.search import formulas

PAPER = formulas.Inertia(*(getattr(Swarm(), name) for name in formulas.Inertia._fields))


def test_velocity():
    # 0.5 * 2 + 1.5 * (4 - 1) + 0.25 * (-3 - 1)
    assert formulas.velocity(2, x=1, w=0.5, own_pull=1.5, own=4, swarm_pull=0.25, best=-3) == 4.5


def test_mutation_fades_with_time():
    assert formulas.mutation(3, r=0.5, largest=9, smallest=1, t=50, last=200) == 6
    assert formulas.mutation(3, r=0.5, largest=9, smallest=1, t=200, last=200) == 3


def test_mutation_wraps_and_flight_is_clamped():
    assert [formulas.wrap(x, -5, 5) for x in (4, 5, 7)] == [4, 5, -3]
    assert [formulas.clamp(x, -5, 5) for x in (-7, 4, 7)] == [-5, 4, 5]


@pytest.mark.parametrize(("t", "weight"), [(0, 0.9), (25, 0.4 + 0.5 / math.e), (100, 0.4)])
def test_nonlinear_weight(t, weight):
    assert formulas.nonlinear_weight(PAPER, t, 100) == pytest.approx(weight, abs=1e-6)


@pytest.mark.parametrize(
    ("one", "other", "ratio"), [(2, 8, 0.25), (8, 2, 0.25), (-8, -2, 0.25), (0, 3, 0), (0, 0, 1)]
)
def test_ratios_lie_between_0_and_1(one, other, ratio):
    assert formulas.ratio(one, other) == ratio


def test_dynamic_weight():
    assert formulas.dynamic_weight(PAPER, evolution=0.8, aggregation=0.5) == pytest.approx(0.665)


def test_compound_weight():
    # h = 40 / 50 and s = 40 / 80, so the dynamic weight is 0.665.
    scores = {"best": 40, "previous_best": 50, "mean": 80}
    assert formulas.compound_weight(PAPER, 0, 100, **scores) == pytest.approx(0.7825)
    uneven = PAPER._replace(nonlinear_share=1.0, dynamic_share=0.2)
    assert formulas.compound_weight(uneven, 0, 100, **scores) == pytest.approx(1.033)
