"""Rules between stands, as claims on resources: bans, priced overlap, and the rows they share."""

import random
from itertools import combinations, product

import numpy as np
import pytest

from gate_opt.model.arrays import OPTIMAL_GAP, TEMPORARY, Claims
from gate_opt.model.compiling.compile import compile_problem
from gate_opt.model.records import Gate, Neighbours
from gate_opt.settings.solver import Solver, Swarm
from gate_opt.solver.alike_gates import twins
from gate_opt.solver.placing import first_come_first_served, repair
from gate_opt.solver.proof.bound import find_bound
from gate_opt.solver.search.decoder import decoder_for
from gate_opt.solver.solving import solve_arrays, warm_up
from tests.airports import problem, turn
from tests.solver.generated import QUARTER, newer_day, random_day

FEEBLE = Solver(seeds=1, swarm=Swarm(particles=2, iterations=1))  # leaves the work to the proof
SLACK = 1e-5


@pytest.fixture(scope="module", autouse=True)
def compiled():
    warm_up(Solver())


def at_once(sizes, rules, gates="ABC"):
    turns = [turn(str(n), "8:00", "9:00", size=size) for n, size in enumerate(sizes)]
    neighbours = [Neighbours(*rule) for rule in rules]
    return compile_problem(problem(turns, [Gate(name) for name in gates], neighbours=neighbours))


def test_stands_that_all_exclude_each_other_share_one_resource_and_are_pooled():
    arrays = at_once("CCC", [(*two, None, None) for two in combinations("ABC", 2)])
    assert arrays.claims.resource.tolist() == twins(arrays).tolist() == [0, 0, 0]
    assert find_bound(arrays, 60).value == 201  # a row for each two would allow three halves


def test_a_shared_resource_binds_only_the_sizes_that_every_rule_does():
    rules = [("A", "B", None, None), ("A", "C", "E", "E"), ("B", "C", "E", "C")]
    assert solve_arrays(at_once("EEE", rules), FEEBLE).objective == 201
    assert solve_arrays(at_once("CE", rules), FEEBLE).objective == 2


def test_the_resources_ban_just_what_the_neighbour_rules_do():
    for seed in range(60):
        rng, sizes = random.Random(seed), (None, "C", "E", "F")
        rules = [(*rng.sample("ABCDE", 2), *rng.choices(sizes, k=2)) for _ in range(12)]
        arrays = at_once(sizes, rules, "ABCDE")
        banned = {
            (one, "ABCDE".index(gate), other, "ABCDE".index(other_gate))
            for rule in rules
            for gate, other_gate, least, other_least in (rule, [rule[k] for k in (1, 0, 3, 2)])
            for one in range(sizes.index(least), 4)
            for other in range(sizes.index(other_least), 4)
        }
        held = [
            (resource, stay, gate)
            for resource, gate, window, _ in zip(*arrays.claims, strict=True)
            for stay in np.flatnonzero(np.diff(arrays.windows[:, window]))
        ]
        clashes = {
            (*a[1:], *b[1:]) for a, b in product(held, held) if a[0] == b[0] and a[2] != b[2]
        }
        assert clashes == banned


def with_movement_claims(arrays, seed):
    """Add two lanes, used before and after each stay, and a stand that blocks another."""
    rng, gates, old = random.Random(seed), range(len(arrays.open_cost)), arrays.claims
    start, end, lane = arrays.start, arrays.end, rng.choice((300, QUARTER, 2 * QUARTER))
    added = np.array([(start - lane, start), (end, end + lane), (start + 1, end), (end, end + 1)])
    added = added.transpose(2, 0, 1) * ~arrays.fixed[:, None, None]
    reaching, leaving, standing, moving = arrays.windows.shape[1] + np.arange(4)
    first, rows = old.resource.max(initial=-1) + 1, []
    for resource in (first, first + 1):
        cost = rng.choice((0.0001, 0.4 / 60, 0.01, 1.0, np.inf))
        uses = [use for use in product(gates, (reaching, leaving)) if rng.random() < 0.6]
        rows += [(resource, gate, window, cost) for gate, window in uses]
    for gate, window in zip(rng.sample(gates, 2), (standing, moving), strict=True):
        rows.append((first + 2, gate, window, np.inf))
    claims = Claims._make(map(np.append, old, zip(*rows, strict=True)))
    return arrays._replace(claims=claims, windows=np.concatenate((arrays.windows, added), axis=1))


def true_objective(arrays, plan):
    """The objective with each resource's overlap counted second by second; inf for a ban."""
    total = arrays._replace(claims=Claims.none()).objective(plan)
    seconds, cost_of = {}, {}
    for resource, gate, window, cost in zip(*arrays.claims, strict=True):
        cost_of[resource] = cost
        own = arrays.windows[plan == gate, window]
        seconds.setdefault(resource, [np.zeros(0)]).extend(np.arange(*each) for each in own)
    for resource, parts in seconds.items():
        claimed = np.sort(np.concatenate(parts))
        if overlap := np.count_nonzero(np.diff(claimed) == 0):
            total += overlap * cost_of[resource]
    return total


def exhaustive_optimum(arrays):
    """Try every plan that is valid without the claims, cheapest first, as claims only add."""
    free, plans = arrays._replace(claims=Claims.none()), [()]
    first, flat = arrays.positions
    positions = [set(own) for own in np.split(flat, first[1:-1])]

    def clash(earlier, its_gate, stay, gate):
        same_turn = arrays.turn[earlier] == arrays.turn[stay]
        if same_turn and arrays.segments[earlier] & arrays.segments[stay]:
            return True
        too_close = arrays.start[stay] < arrays.end[earlier] + arrays.buffer[earlier]
        return too_close and positions[its_gate] & positions[gate]

    for stay, costs in enumerate(arrays.cost):
        plans = [
            (*plan, gate)
            for plan, gate in product(plans, [TEMPORARY, *np.flatnonzero(costs < np.inf)])
            if gate == TEMPORARY
            or not any(clash(k, at, stay, gate) for k, at in enumerate(plan) if at != TEMPORARY)
        ]
    best = np.inf
    for least, plan in sorted((free.objective(np.array(p, dtype=int)), p) for p in plans):
        if least >= best:
            break
        best = min(best, true_objective(arrays, np.array(plan, dtype=int)))
    return best


def tiny_arrays(seed):
    """A day with neighbours, lanes and blocking, and in turn with tows, conflicts and parts."""
    if seed % 3 == 0:
        day = random_day(seed // 3, 5, 3)
    else:
        day = newer_day(seed, 2, 1, 3, seed % 4 < 2, seed % 2, split=seed % 3 == 2)
    return with_movement_claims(compile_problem(day), seed)


def assert_agrees_with_exhaustive_search(seed):
    arrays = tiny_arrays(seed)
    optimum, solution = exhaustive_optimum(arrays), solve_arrays(arrays, FEEBLE)
    assert solution.notices == ()
    assert true_objective(arrays, solution.plan) == pytest.approx(solution.objective, abs=SLACK)
    assert solution.lower_bound - SLACK <= optimum <= solution.objective + SLACK
    assert solution.objective <= optimum + OPTIMAL_GAP


@pytest.mark.parametrize("seed", range(24))
def test_against_exhaustive_search(seed):
    assert_agrees_with_exhaustive_search(seed)


def test_plans_built_in_order_keep_the_bans_and_pay_for_their_overlaps():
    overlapping = 0
    for seed in range(8):
        day, rng = (
            newer_day(seed, 60, 12, 11, seed % 2, seed < 4, True),
            np.random.default_rng(seed),
        )
        arrays = with_movement_claims(compile_problem(day), seed)
        decoder = decoder_for(arrays)
        position = rng.random(len(decoder.span)) * decoder.span
        decoded = decoder.plan_of(position)
        assert decoder.scores(position[None])[0] == pytest.approx(arrays.objective(decoded))
        wild = repair(arrays, rng.integers(-1, 11, len(arrays.start)))
        for plan in (decoded, wild, first_come_first_served(arrays)):
            assert true_objective(arrays, plan) == pytest.approx(arrays.objective(plan))
            overlapping += arrays.overlap_cost(plan) > 0
    assert overlapping > 12
