"""Advice equals exhaustive search, and the bounds that spare it most solves are valid."""

import json
import random
from dataclasses import replace
from itertools import combinations, combinations_with_replacement, product

import pandas as pd
import pytest
from attrs import evolve

import gate_opt
from gate_opt.flows.advise import advise
from gate_opt.model.problem import day_problem
from gate_opt.model.records import Apron, Gate, Transfer, Turn
from gate_opt.planning.days.classify import with_sound_pins
from gate_opt.settings.config import load_settings
from gate_opt.studies.advice import precision
from gate_opt.studies.advice.options import Variant, options_for
from gate_opt.studies.advice.trials import VariantDay, try_variant
from tests.planning.operations.desk import Desk, day, moment
from tests.solver.generated import newer_day, with_lanes, with_stand_rules, with_transfers

pytestmark = pytest.mark.slow

ONE_THREAD = {"solver": {"seeds": 1, "threads": 1, "algorithm": "fcfs"}}


def small_airport(folder, seed, days, stands=4, turns=12, towed=False):
    """Write random files, and return the desk, the gates and those with a pin.

    If `towed`, it has long turns, tows, a cost for conflicts, and a pin on each day but the first.
    """
    rng, desk = random.Random(seed), Desk(folder)
    desk.solve_exactly()
    gates = pd.DataFrame(
        {
            "gate_id": f"G{n}",
            "kind": rng.choice(("contact", "contact", "remote")),
            "arrival_types": rng.choice(("D", "I", "D,I")),
            "body": rng.choice(("N", "N", "W")),
            "activation_cost": rng.randrange(500, 1500),
            "distance_m": rng.randrange(100, 900),
        }
        for n in range(stands)
    )
    pinned = set()
    if towed:
        gates = gates.assign(kind="contact", body=[*("N" * (stands - 1)), "W"])
        config = folder / "airport.toml"
        config.write_text(f"{config.read_text()}[towing]\nenabled=true\n[weights]\nconflict=10\n")
    gates.to_csv(folder / "gates.csv", index=False)
    for number in range(days):
        arrivals = [24 * number + rng.randrange(24, 56) / 4 for _ in range(turns)]
        schedule = pd.DataFrame(
            {
                "turn_id": f"t{number}-{n}",
                "arrival_time": moment(arrival),
                "departure_time": moment(arrival + rng.choice((0.75, 1, 7 if towed else 2))),
                "arrival_type": rng.choice("DDI"),
                "body": rng.choice("NNW"),
                "passengers": rng.randrange(50, 300),
            }
            for n, arrival in enumerate(arrivals)
        )
        if towed and number:
            gate = gates.iloc[rng.randrange(stands)]
            cells = [gate.gate_id, gate.arrival_types[0], gate.body]
            schedule.loc[0, ["pinned_gate", "arrival_type", "body"]] = cells
            pinned.add(gate.gate_id)
        schedule.to_csv(folder / "schedule" / f"{day(number)}.csv", index=False)
    return desk, gates, pinned


def kpis_by_hand(desk, gates, days, **files):
    """Return each day's KPIs with this table of gates."""
    results = [
        gate_opt.solve(gate_opt.load_problem(gates=gates, day=day(n), config=desk.config, **files))
        for n in range(days)
    ]
    assert {result.status for result in results} == {"optimal"}
    return [result.kpis for result in results]


def by_hand(desk, gates, days):
    """Return the objective, and each day's turns without a gate, with this table of gates."""
    found = kpis_by_hand(desk, gates, days)
    return sum(kpis["objective"] for kpis in found), [kpis["temporary"] for kpis in found]


def with_more(gates, like):
    copies = gates.set_index("gate_id").loc[list(like)].reset_index()
    return pd.concat([gates, copies.assign(gate_id=[f"new{n}" for n in range(len(like))])])


def advice(desk, days, kind, **keywords):
    rows = desk.run(advise, day(0), day(days - 1), **keywords).rows
    return [[row for row in rows if row["kind"] == each] for each in kind.split()]


@pytest.mark.parametrize(("seed", "days", "towed"), [(0, 1, False), (1, 2, True), (2, 3, True)])
def test_additions_and_conversions_equal_exhaustive_search(tmp_path, seed, days, towed):
    desk, gates, _ = small_airport(tmp_path, seed, days, turns=8 if towed else 12, towed=towed)
    additions, conversions = advice(desk, days, "addition conversion", add=2)
    for count, row in zip((1, 2), additions, strict=True):
        sets = combinations_with_replacement(gates.gate_id, count)
        found = {like: by_hand(desk, with_more(gates, like), days) for like in sets}
        objective, temporary = found[tuple(row["stands"])]
        assert row["objective"] == pytest.approx(min(found.values())[0], abs=1e-3)
        assert row["objective"] == pytest.approx(objective, abs=1e-3)
        assert (row["temporary"], row["proven"]) == (sum(temporary), True)

    best, as_it_is = {}, by_hand(desk, gates, days)[0]
    changes = [("arrival_types", "D", "I"), ("arrival_types", "I", "D")]
    changes += [("body", "N", "W"), ("body", "W", "N")]
    for (column, has, gains), n in product(changes, gates.index):
        if gates.loc[n, column] == has:
            changed = gates.copy()
            changed.loc[n, column] = f"{has},{gains}"
            objective = by_hand(desk, changed, days)[0]
            best[column, gains] = min(objective, best.get((column, gains), objective))
    helpful = sorted(objective for objective in best.values() if objective < as_it_is - 1e-3)
    assert helpful
    assert [row["objective"] for row in conversions] == pytest.approx(helpful, abs=1e-3)
    changed = gates.set_index("gate_id")
    ((column, cell),) = json.loads(conversions[0]["cells"]).items()
    changed.loc[conversions[0]["stands"][0], column] = cell
    assert by_hand(desk, changed.reset_index(), days)[0] == pytest.approx(helpful[0], abs=1e-3)


def test_with_a_margin_for_cost_and_walk_it_still_places_as_many_as_any_set(tmp_path, monkeypatch):
    monkeypatch.setattr(precision, "_SMALL_PAIRS", 0)
    desk, gates, _ = small_airport(tmp_path, 3, 2)
    ((_, row),) = advice(desk, 2, "addition", add=2)
    sets = combinations_with_replacement(gates.gate_id, 2)
    found = {like: by_hand(desk, with_more(gates, like), 2) for like in sets}
    assert (row["without_ties"], row["proven"]) == (True, True)
    assert row["temporary"] == sum(min(found.values())[1])
    assert row["objective"] == pytest.approx(found[tuple(row["stands"])][0], abs=1e-3)


@pytest.mark.parametrize(
    ("seed", "days", "towed"), [(4, 1, False), (5, 3, False), *((n, 3, True) for n in range(6, 10))]
)
def test_the_spare_stands_are_a_largest_harmless_set(tmp_path, seed, days, towed):
    desk, gates, pinned = small_airport(tmp_path, seed, days, stands=6, turns=4, towed=towed)
    ((spare,),) = advice(desk, days, "spare", add=0)
    as_it_is = kpis_by_hand(desk, gates, days)

    def closed(stands):
        shut = desk.write_closures("shut.csv", [(stand, -24, 240) for stand in stands])
        return kpis_by_hand(desk, gates, days, closures=shut if stands else None)

    def harmless(stands):
        return pinned.isdisjoint(stands) and all(
            now[name] <= was[name]
            for now, was in zip(closed(stands), as_it_is, strict=True)
            for name in ("temporary", "peak_temporary")
        )

    assert spare["proven"] and harmless(spare["stands"])
    assert not any(map(harmless, combinations(gates.gate_id, len(spare["stands"]) + 1)))
    for name in ("objective", "tows", "expected_conflicts"):
        total = sum(kpis[name] for kpis in closed(spare["stands"]))
        assert spare[name] == pytest.approx(total, abs=1e-3)


def test_a_stand_is_spare_if_parking_stays_within_the_peak(tmp_path):
    desk = Desk(tmp_path, gates=2)
    desk.write_closures("shut.csv", [("G2", 0, 13)])
    desk.file(0, ("a", 1, 12), ("b", 5, 6), ("c", 14, 23), ("d", 17, 18))
    overrides = {"tow": True, "files": {"closures": str(tmp_path / "shut.csv")}}
    (base,), (spare,) = advice(desk, 1, "base spare", add=0, overrides=overrides)
    assert (base["temporary"], base["peak_temporary"], base["tows"]) == (0, 1, 2)
    assert (spare["stands"], spare["peak_temporary"], spare["tows"]) == (("G2",), 1, 4)


def test_a_stand_is_not_spare_if_the_planner_would_then_avoid_a_conflict_by_bussing(tmp_path):
    desk = Desk(tmp_path, gates=2)
    desk.file(0, ("a", 8, 9), ("b", 9.5, 10))
    wary = {"weights": {"conflict": 2000}}
    assert advice(desk, 1, "spare", add=0)[0][0]["stands"] != ()
    assert advice(desk, 1, "spare", add=0, overrides=wary)[0][0]["stands"] == ()


@pytest.mark.parametrize("small", [0, 10**6], ids=["without ties", "with them"])
def test_without_time_no_row_is_worse_and_each_range_holds_the_true_saving(
    tmp_path, monkeypatch, small
):
    desk, *_ = small_airport(tmp_path, 0, 2, turns=30, towed=True)
    (exact_base,), exact = advice(desk, 2, "base addition", add=3)
    monkeypatch.setattr(precision, "_SMALL_PAIRS", small)
    hurried = {"solver": {"time_limit": 1e-6}}
    (base,), rows = advice(desk, 2, "base addition", add=3, overrides=hurried)
    assert not any(row["proven"] for row in rows) and all(row["proven"] for row in exact)
    for before, row, best in zip([base, *rows], rows, exact, strict=False):
        assert row["objective"] <= before["objective"]
        saving = exact_base["objective"] - best["objective"]
        assert row["least_saving"] <= saving <= row["most_saving"]


def test_a_pinned_stand_is_not_spare_and_a_split_one_only_with_all_its_parts(tmp_path):
    desk = Desk(tmp_path)
    desk.stands("gate_id,part_of\n1,\n1L,1\n1R,1\n2,\n2L,2\n2R,2\n3,\n")
    text = f"turn_id,arrival_time,departure_time,pinned_gate\na,{moment(8)},{moment(9)},1L\n"
    (tmp_path / "schedule" / "a.csv").write_text(text)
    assert advice(desk, 1, "spare", add=0)[0][0]["stands"] == ("1R", "2", "2L", "2R", "3")


@pytest.mark.parametrize("seed", range(16))
def test_no_cut_is_above_any_variant_s_optimum(seed):
    made = newer_day(seed, 9, 2, 4, tow=seed & 1, robust=seed & 2, split=seed & 4)
    made = with_stand_rules(made, seed) if seed & 8 else made
    settings = load_settings(None, ONE_THREAD, made.settings)
    problem = day_problem(made.day, settings, made.turns, made.apron)
    problem = replace(problem, turns=tuple(with_sound_pins(problem, (), problem.turns)))
    problem = with_transfers(with_lanes(problem, seed), seed) if seed % 5 == 0 else problem
    options = options_for([problem], without_ties=False)
    kinds = range(len(options.kinds))
    variants = [
        *(Variant(added) for n in range(3) for added in combinations_with_replacement(kinds, n)),
        *(Variant(conversion=n) for n in range(len(options.conversions))),
    ]
    exactly = precision.precision_for([problem])
    base = VariantDay(problem, options, exactly, Variant(), range(len(options.conversions)))
    warm = evolve(base, start=try_variant(base)[1])
    trials = {variant: try_variant(evolve(warm, variant=variant))[0] for variant in variants}
    for cut, (variant, trial) in product(trials.values(), trials.items()):
        bound = cut.constant_for(len(variant.added)) - cut.addition_savings[[*variant.added]].sum()
        if variant.conversion is not None:
            bound -= cut.conversion_savings[variant.conversion]
        assert bound <= trial.objective + 1e-6 * max(1, trial.objective)


def test_stands_in_other_terminals_are_other_kinds_only_if_passengers_transfer():
    made = newer_day(0, 9, 0, 2, tow=False, robust=False)
    apron = Apron((Gate("A1", terminal="A"), Gate("B1", terminal="B")))
    made = replace(made, apron=apron, turns=(Turn("a", 0, 60), Turn("b", 0, 7200)))
    assert options_for([made], False).kinds == ("A1",)
    made = replace(made, transfers=(Transfer(*made.turns, passengers=9),))
    assert options_for([made], False).kinds == ("A1", "B1")


def test_one_size_more_raises_a_limit_in_metres_too():
    made = newer_day(0, 9, 0, 1, tow=False, robust=False)
    gate = made.apron.gates[0]._replace(max_size="D", max_wingspan_m=50.0)
    options = options_for([replace(made, apron=made.apron._replace(gates=(gate,)))], False)
    assert options.conversions[-1][1:] == (
        "also take size E",
        {"max_size": "E", "max_wingspan_m": 65},
    )


def test_it_advises_for_a_scenario_and_replaces_only_the_same_question(tmp_path):
    desk = Desk(tmp_path, gates=2)
    desk.file(0, ("a", 8, 10), ("b", 8, 10))
    (tmp_path / "w.toml").write_text('[scenarios.shut]\nclose = ["G1"]\n')
    for scenario in (None, f"{tmp_path}/w.toml:shut", None):
        desk.run(advise, add=1, scenario=scenario)
    query = "SELECT scenario, kind, temporary FROM advice WHERE kind <> 'spare' ORDER BY ALL"
    assert desk.ask(query) == [
        ("base", "addition", 0),
        ("base", "base", 0),
        ("w:shut", "addition", 0),
        ("w:shut", "base", 1),
    ]
    assert desk.ask("SELECT DISTINCT stands FROM advice WHERE kind = 'spare'") == [([],)]
    with pytest.raises(gate_opt.InputError, match=r"has no scenario open\. It has: shut"):
        desk.run(advise, scenario=f"{tmp_path}/w.toml:open")


def test_the_known_answers_at_pudong(datasets, tmp_path):
    files = {"schedule": "contest_day.parquet", "gates": "gates.parquet"}
    files = {kind: str(datasets / "pudong" / name) for kind, name in files.items()}
    desk, when = Desk(tmp_path), pd.Timestamp("2018-01-20").date()
    overrides = {"files": files, "buffer_minutes": 45}
    rows = desk.run(advise, when, when, 3, overrides=overrides).rows
    additions = [(row["temporary"], row["proven"]) for row in rows if row["kind"] == "addition"]
    assert additions == [(41, True), (36, True), (31, True)]
    assert (len(rows[-1]["stands"]), rows[-1]["proven"]) == (69 - 65, True)


def test_a_stand_that_is_pinned_only_on_a_quiet_day_is_not_spare(tmp_path):
    desk, header = Desk(tmp_path), "turn_id,arrival_time,departure_time,pinned_gate\n"
    rows = [("a", 8, ""), ("b", 12, ""), ("c", 32, "G3")]
    lines = [f"{name},{moment(at)},{moment(at + 1)},{pin}\n" for name, at, pin in rows]
    (tmp_path / "schedule" / "a.csv").write_text(header + "".join(lines))
    assert advice(desk, 2, "spare", add=0)[0][0]["stands"] == ("G1", "G2")


def test_no_stand_is_spare_if_an_aircraft_would_then_have_nowhere_to_park(tmp_path):
    desk = Desk(tmp_path, gates=2)
    desk.file(0, ("long", 6, 20), ("short", 12, 13))
    rows = desk.run(advise, day(0), day(0), 0, overrides={"tow": True}).rows
    assert [row["stands"] for row in rows if row["kind"] == "spare"] == [()]
    assert {type(row["proven"]) for row in rows} == {bool}
