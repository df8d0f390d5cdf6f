"""The conflict term, on airports that can be worked out on paper."""

from dataclasses import replace

import pytest

from gate_opt import InputError
from gate_opt.model.records import Apron, Gate, Stay
from gate_opt.model.scoring.conflicts import chance
from gate_opt.model.scoring.kpis import score
from gate_opt.planning.days.carry_over import joined_day, night_stops_fingerprint
from gate_opt.planning.replanning.comparison import input_fingerprint
from gate_opt.settings.config import load_settings
from gate_opt.settings.delays import Delays
from tests.airports import DAY, problem, turn
from tests.solved import solved

A, B = Gate("A"), Gate("B")
CLOSE = [turn("1", "8:00", "9:00"), turn("2", "9:15", "10:00")]


@pytest.mark.parametrize(
    ("minutes", "expected"), [(-20, 0.64), (0, 0.64), (7.5, 0.43), (90, 0.008), (120, 0), (999, 0)]
)
def test_the_curve_is_linear_between_its_points_and_level_outside(minutes, expected):
    assert chance(60 * minutes, Delays()) == pytest.approx(expected)


@pytest.mark.parametrize(("weight", "gates", "objective"), [(0, 1, 1), (4, 1, 1.88), (10, 2, 2)])
def test_a_gate_opens_when_a_conflict_costs_more(weight, gates, objective):
    kpis = solved(problem(CLOSE, [A, B], buffer_minutes=15, weights={"conflict": weight})).kpis
    assert (kpis.gates_used, kpis.objective) == (gates, pytest.approx(objective))
    assert kpis.expected_conflicts == pytest.approx(0.22 * (gates == 1))


def test_only_consecutive_stays_at_listed_stands_count():
    day = problem([*CLOSE, turn("3", "10:30", "11:00")], [A], buffer_minutes=0)
    assert score(day, ("A", "A", "A")).expected_conflicts == pytest.approx(0.22 + 0.07)
    assert score(day, ("A", None, "A")).expected_conflicts == pytest.approx(0.008)
    assert score(day, (None,) * 3).expected_conflicts == 0


def test_a_pinned_turn_is_a_neighbour_in_time():
    turns = [CLOSE[0]._replace(pinned_gate="A"), CLOSE[1]]
    assert solved(problem(turns, [A, B], buffer_minutes=15, robust=True)).plan == ("A", "B")


def after(previous, listed, **settings):
    settings = load_settings(overrides={"buffer_minutes": 15, **settings})
    return joined_day(DAY, settings, listed, Apron((A, B._replace(service_cost=1))), previous)


LEFT = Stay(turn("left", "-2:00", "-1:30"), "A")  # at 23:30
EARLY = turn("early", "0:00", "1:00")


@pytest.mark.parametrize(("weight", "gate"), [(0, "A"), (10, "A"), (20, "B")])
def test_yesterday_s_stay_counts_but_opens_no_gate(weight, gate):
    outcome = solved(after([LEFT], [EARLY], weights={"conflict": weight}))
    assert (outcome.plan, outcome.kpis.gates_used) == ((gate,), 1)
    assert outcome.kpis.expected_conflicts == pytest.approx(0.07 * (gate == "A"))


def test_a_pair_of_yesterday_s_is_not_counted_again():
    night = Stay(turn("night", "-1:45", "6:00"), "A")
    assert solved(after([LEFT, night], [], robust=True)).kpis.expected_conflicts == 0


@pytest.mark.parametrize("robust", [False, True])
def test_yesterday_reaches_the_fingerprints_only_as_far_as_it_reaches_the_plan(robust):
    prints = {
        night_stops_fingerprint(was, after(was, [EARLY], robust=robust))
        for was in ([LEFT], [LEFT.at("B")])
    }
    assert len(prints) == 1 + robust


def test_actual_times_and_an_unused_curve_change_no_fingerprint():
    day = problem(CLOSE, [A])
    other = problem(
        CLOSE, [A], delays={"chance": {10: 0}}, weights={"tow": 9}, towing={"min_stay_minutes": 200}
    )
    flown = replace(other, turns=tuple(t._replace(actual_arrival=t.arrival) for t in day.turns))
    assert input_fingerprint(flown) == input_fingerprint(day)


@pytest.mark.parametrize(
    ("configured", "flag", "weight"), [(0, True, 10), (4, True, 4), (4, False, 0), (4, None, 4)]
)
def test_robust_sets_the_weight_unless_there_is_one(tmp_path, configured, flag, weight):
    (tmp_path / "a.toml").write_text(f"[weights]\nconflict = {configured}")
    assert load_settings(tmp_path / "a.toml", {"robust": flag}).weights.conflict == weight


def test_a_curve_replaces_the_one_beneath_it_whole(tmp_path):
    (tmp_path / "a.toml").write_text("[delays]\nchance = { 60 = 0, 5 = 0.5 }")
    assert load_settings(tmp_path / "a.toml").delays.chance == ((5, 0.5), (60, 0))
    over = {"delays": {"chance": {"20": 0}}}
    assert load_settings(tmp_path / "a.toml", over).delays.chance == ((20, 0),)


@pytest.mark.parametrize(
    ("curve", "words"),
    [
        ({0: 0.5}, "end at a chance of 0"),
        ({}, "end at a chance of 0"),
        ({0: 0.1, 9: 0.2, 20: 0}, "never rise"),
        ({0: 64, 20: 0}, "less than or equal to 1"),
        ({"soon": 0}, "valid number"),
    ],
)
def test_a_wrong_curve_is_refused(curve, words):
    with pytest.raises(InputError, match=f"delays.chance = .*{words}"):
        load_settings(overrides={"delays": {"chance": curve}})
