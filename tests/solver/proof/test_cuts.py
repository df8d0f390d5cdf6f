from itertools import product

import numpy as np
import pytest

from gate_opt.model.arrays import OPTIMAL_GAP, Claims
from gate_opt.model.compiling.compile import compile_problem
from gate_opt.solver.components import split
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.placing import repair
from gate_opt.solver.pricing.relaxation import relax
from gate_opt.solver.proof import steps
from gate_opt.solver.proof.bound import bound_component
from gate_opt.solver.proof.component_search import ComponentSearch
from gate_opt.solver.proof.cuts import deepest_cuts
from gate_opt.solver.proof.linear_model import build_model
from gate_opt.solver.proof.linear_steps import price_cuts, solve_in_highs
from tests.solver.generated import random_day


def test_no_plan_breaks_a_cut_whatever_weights_it_was_made_from():
    random, tried = np.random.default_rng(0), 0
    for seed in range(12):
        for part in split(compile_problem(random_day(seed, 5, 3))):
            arrays, (group_of, pairs, *_) = part.arrays, relax(part.arrays)
            model = build_model(arrays, group_of, pairs)
            point = model.upper * random.choice([0, 0.5, 1], len(model.upper))
            cuts = deepest_cuts(model, point, random.normal(size=(40, len(model.row_upper))))
            stays, gates = arrays.cost.shape
            for wanted in product(range(-1, gates), repeat=stays):
                plan = repair(arrays, np.array(wanted))
                opened = np.bincount(group_of, np.isin(np.arange(gates), plan))
                values = np.concatenate((pairs.used_by(arrays, plan, group_of), opened))
                assert all(cut.weights @ values <= cut.limit + 1e-9 for cut in cuts)
            tried += len(cuts)
    assert tried > 50


def odd_ring():
    """Five turns at once, each with a gate of its own, in a ring: two fit, not two and a half."""
    ring, sides = np.arange(5), np.arange(10)
    arrays = compile_problem(random_day(0, 5, 5))._replace(
        start=0 * ring,
        end=0 * ring + 3600,
        cost=np.where(np.eye(5), 1 / 3, np.inf),
        open_cost=np.zeros(5),
        turn=ring,
        segments=0 * ring + 1,
        temporary_cost=np.tile([100.0, 0.0], (5, 4)),
        fixed=ring < 0,
        claims=Claims(sides // 2, (sides + 1) // 2 % 5, 0 * sides, np.full(10, np.inf)),
        windows=np.tile([0, 3600], (5, 1, 1)),
        constant=0.0,
    )
    search = ComponentSearch(arrays, np.full(5, -1), bound_component(arrays, Deadline()))
    search.allowed_gap = OPTIMAL_GAP
    return search


def test_an_odd_ring_of_neighbours_is_closed_by_a_cut():
    search = odd_ring()
    assert search.lower == pytest.approx(250 + 2.5 / 3, abs=0.01)
    search.take(steps.cut(search, 4, Deadline()))
    assert search.lower == pytest.approx(300 + 2 / 3, abs=OPTIMAL_GAP)


def test_highs_gets_the_true_costs_after_cuts_have_been_moved_into_the_tree_s():
    search = odd_ring()
    search.tree = price_cuts(search, 4, Deadline())
    assert solve_in_highs(search, 4, Deadline()).bound == pytest.approx(
        300 + 2 / 3, abs=OPTIMAL_GAP
    )
