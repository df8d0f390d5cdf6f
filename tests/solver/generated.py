"""Seeded random airports with every rule mixed in, and the means to judge a plan for them."""

import random
from dataclasses import replace
from functools import cache
from itertools import combinations, product

from gate_opt import InputError
from gate_opt.model.checking.checker import ParkedStays, check
from gate_opt.model.compiling.compile import whole_plan
from gate_opt.model.records import (
    Closure,
    Gate,
    Neighbours,
    StandRule,
    Stay,
    Transfer,
    TransferTime,
    Turn,
)
from gate_opt.model.rulebook import preference
from gate_opt.model.scoring.kpis import score
from gate_opt.model.towing import Towed, stays_of, tow_times, tows_of
from gate_opt.planning.days.carry_over import joined_day
from gate_opt.planning.days.classify import require_sound_pins
from gate_opt.planning.replanning.facts import as_of
from gate_opt.settings.config import load_settings
from tests.airports import DAY, MIDNIGHT, problem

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
        [preference(AIRLINES[0], None, ids[0], rng.choice((0.05, 3, 500)))][: rng.randrange(2)],
        buffer_minutes=rng.choice((0, 15, 45)),
        weights=_weights(rng),
    )
    first, pin = day.turns[0], rng.choice(ids)
    if rng.random() < 0.3 and not list(ParkedStays(day).obstacles(Stay(first, pin))):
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


CURVES = (
    {0: 0.64, 15: 0.22, 30: 0.07, 45: 0.03, 60: 0.016, 120: 0},
    {0: 1, 59: 1, 61: 0},  # a step
    {30: 0.5, 200: 0.45, 240: 0},  # concave
    {0: 0.9, 10: 0.1, 100: 0.1, 110: 0, 300: 0},
    {0: 0},
)


def _long_turn(rng, name, quarter):
    arrival = MIDNIGHT + QUARTER * quarter
    types = {"arrival_type": rng.choice("DI"), "departure_type": rng.choice("DI")}
    details = {"size": rng.choice("CE"), "body": rng.choice("NNW"), "passengers": 200}
    return Turn(name, arrival, arrival + QUARTER * rng.choice((7, 10, 16)), **types, **details)


def _any_place(rng, turn, ids, towing):
    """It may break any rule, as a plan can once the times have changed."""
    tows = [tow for tow in tow_times(turn, towing) if rng.random() < 0.5]
    gates = [rng.choice([None, *ids, *ids]) for _ in range(len(tows) + 1)]
    return Towed(tuple(gates), tuple(tows)) if tows else gates[0]


def _with_split_stands(rng, stands):
    """Every fourth stand has the next two or three as its parts, which are often alike."""
    stands = list(stands)
    for n in range(0, len(stands) - 2, 4):
        alike, whole = rng.random() < 0.5, stands[n]
        for k in range(n + 1, min(len(stands), n + rng.choice((3, 3, 4)))):
            like = stands[n + 1] if alike else stands[k]
            stands[k] = like._replace(
                gate_id=stands[k].gate_id, part_of=whole.gate_id, max_size="C"
            )
        stands[n] = Gate(whole.gate_id, distance_m=whole.distance_m, activation_cost=500)
    return stands


def newer_day(seed, short, long, gates, tow, robust, split=False):
    """Conflicts or tows, with every rule. Some days follow a plan, and some are re-planned.

    With `split` there are split stands too, and the rules that differ by aircraft and by stand.
    """
    rng = random.Random(f"newer {seed}")
    day = random_day(rng.randrange(1000), short, gates)
    stands = [
        gate._replace(
            kind=rng.choice((gate.kind, gate.kind, "parking")) if tow and n else gate.kind,
            departure_types=rng.choice(((), (), ("D",))) if n else (),
        )
        for n, gate in enumerate(day.apron.gates)
    ]
    minutes = {"min_stay_minutes": 90, "arrival_minutes": 30, "departure_minutes": 45}
    given = {
        "weights": {
            "conflict": robust * rng.choice((0.3, 10, 10, 400)),
            "tow": rng.choice((0, 3, 3)),
        },
        "delays": {"chance": rng.choice(CURVES)},
        "towing": {"enabled": tow, **minutes, "wide": {"arrival_minutes": 15}},
    }
    if split:
        stands = [
            stand._replace(max_stay_minutes=rng.choice((None, None, None, None, 100)))
            for stand in _with_split_stands(rng, stands)
        ]
        given["buffers"] = rng.choice(({}, {"E": 30}, {"C": 0, "E": 60}))
        given["towing"]["sizes"] = rng.choice(({}, {"E": {"departure_minutes": 30}}))
        rules = [
            StandRule("priority", conditions='{"size": ["E"]}', penalty=rng.choice((0.5, 150)))
        ]
        rules[0] = rules[0]._replace(applies_to=rng.choice((None, None, "departure")))
        neighbours = day.apron.neighbours[: rng.randrange(2)]
        day = replace(
            day, apron=day.apron._replace(rules=(*day.apron.rules, *rules), neighbours=neighbours)
        )
    settings, ids = load_settings(overrides=given, base=day.settings), list(day.gates)
    reach = 4 + 4 * (short + 2 * long) // gates
    turns = [
        *day.turns,
        *(_long_turn(rng, f"long{n}", rng.randrange(-6, reach)) for n in range(long)),
    ]
    if split:
        turns = [turn._replace(buffer_minutes=rng.choice((None,) * 4 + (0, 75))) for turn in turns]
    before = [turn for turn in turns if turn.arrival < MIDNIGHT and rng.random() < 0.8]
    before += [
        Turn(f"gone{n}", MIDNIGHT - 8 * QUARTER, MIDNIGHT - QUARTER * rng.randint(1, 6))
        for n in range(gates)
    ]
    previous = [s for t in before for s in stays_of(t, _any_place(rng, t, ids, settings.towing))]
    apron = day.apron._replace(gates=tuple(stands))
    day = joined_day(DAY, settings, turns, apron, previous * (rng.random() < 0.6))
    if rng.random() < 0.35:
        plan = tuple(_any_place(rng, turn, ids, settings.towing) for turn in day.turns)
        delayed = [
            t._replace(departure=t.departure + QUARTER * rng.choice((0, 0, 2))) for t in day.turns
        ]
        later = replace(day, turns=tuple(delayed))
        day = as_of(later, day, plan, MIDNIGHT + QUARTER * rng.randrange(reach))
    try:
        require_sound_pins(day)
    except InputError:
        return replace(day, turns=tuple(turn._replace(pinned_gate=None) for turn in day.turns))
    return day


def _every_place(day, i):
    """Right and wrong ones, for the checker to tell apart."""
    turn, stands = day.turns[i], [None, *day.gates]
    _, after_arrival, before_departure = day.settings.towing.times(turn.body, turn.size)
    instants = {turn.arrival + after_arrival, turn.departure - before_departure}
    if not day.settings.towing.enabled:
        instants = set()
    instants = sorted({*instants, *tows_of(day.on_ground.get(i)), *day.boarding_tow(i)})
    yield from stands
    for count in (1, 2):
        for tows in combinations([t for t in instants if turn.arrival < t < turn.departure], count):
            yield from (Towed(gates, tows) for gates in product(stands, repeat=count + 1))


def exhaustive_optimum(day):
    """Return the least objective of all plans that the checker passes, without any arrays.

    Every rule is about one or two turns, so the checker is asked about each pair of places once.
    """

    @cache
    def only(*indices):
        known = {n: day.on_ground[i] for n, i in enumerate(indices) if i in day.on_ground}
        part = replace(day, turns=tuple(day.turns[i] for i in indices), on_ground=known)
        # An aircraft that is left out here may still keep another from being towed.
        vars(part)["open_tows"] = [day.open_tows[i] for i in indices]
        return part

    @cache
    def agree(k, earlier, i, place):
        return not check(only(k, i), (earlier, place)).breaches

    def cost(plan):
        kpis = score(day, plan)
        return kpis.objective + kpis.change_cost

    plans = [()]
    for i in range(len(day.turns)):
        places = [place for place in _every_place(day, i) if not check(only(i), (place,)).breaches]
        plans = [
            (*plan, place)
            for plan, place in product(plans, places)
            if all(agree(k, earlier, i, place) for k, earlier in enumerate(plan))
        ]
    best = min(plans, key=cost)
    assert not check(day, best).breaches
    return cost(best)


def with_stand_rules(day, seed):
    """Rows of the rules file, limits in metres, and a price on bussing. Pins are taken off."""
    rng, ids = random.Random(f"rules {seed}"), list(day.gates)
    rules = tuple(
        StandRule(
            kind,
            tuple(rng.sample(ids, rng.randint(1, len(ids)))),
            conditions=rng.choice(("{}", '{"size": ["E"]}', '{"flight_type": ["I"]}')),
            applies_to=rng.choice((None, "arrival", "departure")),
            penalty=rng.choice((0.3, 7)) if kind == "avoid" else None,
        )
        for kind in rng.choices(("only", "never", "avoid", "avoid"), k=3)
    )
    gates = tuple(g._replace(max_length_m=rng.choice((None, None, 40))) for g in day.apron.gates)
    turns = tuple(t._replace(length_m=rng.choice((40, 60)), pinned_gate=None) for t in day.turns)
    weights = day.settings.weights.model_copy(update={"bussed": 0.05})
    return replace(
        day,
        turns=turns,
        apron=day.apron._replace(gates=gates, rules=(*day.apron.rules, *rules)),
        settings=day.settings.model_copy(update={"weights": weights}),
    )


def with_lanes(day, seed):
    """Lanes that some stands share, and stands that block others. Pins that then clash go."""
    rng, ids = random.Random(f"lanes {seed}"), list(day.gates)
    choices = ((), ("X",), ("X",), ("Y",), ("X", "Y"))
    gates = tuple(
        gate._replace(lanes_in=rng.choice(choices), lanes_out=rng.choice(choices))
        for gate in day.apron.gates
    )
    ways = ("arrival", "departure", "both", "both")
    blocking = [
        Neighbours(*rng.sample(ids, 2), *rng.choices((None, None, "E"), k=2), rng.choice(ways))
        for _ in range(rng.randrange(4))
    ]
    given = {
        "lane_minutes": rng.choice((5, 10, 20, 40)),
        "weights": {"lane": rng.choice((0.01, 0.4, 0.4, 30))},
    }
    day = replace(
        day,
        apron=day.apron._replace(gates=gates, neighbours=(*day.apron.neighbours, *blocking)),
        settings=load_settings(overrides=given, base=day.settings),
    )
    try:
        require_sound_pins(day)
    except InputError:
        return replace(day, turns=tuple(turn._replace(pinned_gate=None) for turn in day.turns))
    return day


def with_transfers(day, seed):
    """Zones, and connections among the turns and from arrivals of the day before."""
    rng, zones = random.Random(f"transfers {seed}"), "PQR"
    gates = tuple(gate._replace(zone=rng.choice(zones)) for gate in day.apron.gates)
    times = tuple(
        TransferTime(one, other, rng.choice((5, 20, 45, 90)), kind)
        for one, other, kind in product(zones, zones, (None, "I"))
    )
    earlier = Turn("earlier", MIDNIGHT - 4 * QUARTER, MIDNIGHT - 2 * QUARTER)
    transfers = tuple(
        Transfer(inbound, outbound, rng.choice((1, 7, 40)), rng.choice([None, *day.gates]))
        for inbound, outbound in product((earlier, *day.turns), day.turns)
        if rng.random() < 0.5
    )
    weights = {"transfer": rng.choice((0, 1, 1, 4)), "missed": rng.choice((0, 2, 2))}
    return replace(
        day,
        apron=day.apron._replace(gates=gates, transfer_times=times),
        settings=load_settings(overrides={"weights": weights}, base=day.settings),
        transfers=transfers,
    )


def mixed_day(seed):
    """A tiny day, in turn with tows, conflicts and split stands."""
    if seed % 4 == 0:
        return random_day(seed // 4, 5, 3)
    short, long = (2, 1) if seed % 8 < 4 else (1, 2)
    return newer_day(seed, short, long, 3, seed % 3 > 0, seed % 2, split=seed % 4 == 2)
