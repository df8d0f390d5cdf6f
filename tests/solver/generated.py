"""Seeded random airports with every rule mixed in, and the means to judge a plan for them."""

import random
from dataclasses import replace
from itertools import product

from gate_opt.model.checker import Parking, check
from gate_opt.model.compile import whole_plan
from gate_opt.model.kpis import score
from gate_opt.model.records import Closure, Gate, Neighbours, Preference, Stay, Turn
from tests.airports import MIDNIGHT, problem

SHAPES = ("mixed", "alike", "all different", "neighbours")
AIRLINES = tuple(f"A{number}" for number in range(8))
QUARTER = 900  # times on a coarse grid, so that stays often just touch


def _turn(rng, number, quarters):
    arrival = MIDNIGHT + QUARTER * rng.randrange(quarters)
    return Turn(
        f"t{number}",
        arrival,
        arrival + QUARTER * rng.choice((1, 2, 3, 4, 6, 12)),
        arrival_type=rng.choice("DDI"),
        size=rng.choice(("C", "C", "E", "F", None)),
        airline=AIRLINES[number % len(AIRLINES)],
        passengers=rng.choice((0, 50, 180, 333)),
    )


def _gates(rng, count, shape):
    if shape == "alike":
        return [Gate(f"g{number}") for number in range(count)]
    lists = rng.sample(range(1, 2 ** len(AIRLINES)), count)
    gates = []
    for number, bits in enumerate(lists):
        gate = Gate(
            f"g{number}",
            kind=rng.choice(("contact", "contact", "remote")),
            activation_cost=rng.choice((0, 900, 1000)),
            service_cost=rng.choice((0, 70)),
            distance_m=rng.choice((100, 130, 800)),
        )
        if shape == "all different":
            gate = gate._replace(airlines=tuple(a for i, a in enumerate(AIRLINES) if bits >> i & 1))
        elif shape == "mixed":
            types = rng.choice(((), ("D",), ("I",)))
            gate = gate._replace(arrival_types=types, max_size=rng.choice(("C", "E", None)))
        gates.append(gate)
    return gates


def _weights(rng):
    if rng.random() < 0.4:
        return {}
    names = ("temporary", "remote", "gates", "cost", "walk", "change")
    return {name: rng.choice((0, 0.37, 1, 2, 13, 100, 1e6)) for name in rng.sample(names, 3)}


def random_day(seed, turns, gates, shape=None):
    """Some days have pins, closures, preferences and a published plan that breaks the rules."""
    rng = random.Random(seed)
    shape = shape or SHAPES[seed % len(SHAPES)]
    stands, quarters = _gates(rng, gates, shape), min(90, 4 + 4 * turns // gates)
    ids, sizes = [gate.gate_id for gate in stands], (None, "C", "E")
    rules = {"alike": 0, "neighbours": gates}.get(shape, rng.randrange(3)) * (gates > 1)
    neighbours = [Neighbours(*rng.sample(ids, 2), *rng.choices(sizes, k=2)) for _ in range(rules)]
    closed = MIDNIGHT + QUARTER * rng.randrange(quarters)
    day = problem(
        [_turn(rng, number, quarters) for number in range(turns)],
        stands,
        [Closure(rng.choice(ids), closed, closed + 4 * QUARTER)][: rng.randrange(2)],
        neighbours,
        [Preference(AIRLINES[0], None, ids[0], rng.choice((0.05, 3, 500)))][: rng.randrange(2)],
        buffer_minutes=rng.choice((0, 15, 45)),
        weights=_weights(rng),
    )
    first, pin = day.turns[0], rng.choice(ids)
    if rng.random() < 0.3 and not list(Parking(day).obstacles(first, pin)):
        day = replace(day, turns=(first._replace(pinned_gate=pin), *day.turns[1:]))
    if rng.random() < 0.25:
        day = replace(day, published={i: rng.choice([None, *ids]) for i in range(1, turns)})
    return day


def objective_of(day, solved):
    """The objective by the checker's and the KPIs' account. Fails if the plan breaks a rule."""
    plan = whole_plan(day, solved)
    assert check(day, plan).breaches == []
    kpis = score(day, plan)
    return kpis.objective + kpis.change_cost


def exhaustive_optimum(day):
    """Over every plan that the checker passes. It never sees the solver's arrays."""
    plans = [()]
    for turn in day.turns:
        places = [turn.pinned_gate] if turn.pinned_gate else [None, *day.gates]
        plans = [
            (*plan, place)
            for plan, place in product(plans, places)
            if place is None
            or not any(Parking(day, map(Stay, day.turns, plan)).obstacles(turn, place))
        ]
    return min(kpis.objective + kpis.change_cost for kpis in (score(day, plan) for plan in plans))
