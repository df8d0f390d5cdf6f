from dataclasses import replace

import pytest

from gate_opt.database.store import open_published
from gate_opt.model.checking.checker import check
from gate_opt.model.scoring.kpis import score
from gate_opt.model.towing import Towed, place_of, stays_of
from gate_opt.report.explain import explain_turn
from gate_opt.report.queries import shown_day
from tests.report import odd_airport as odd
from tests.solved import SAMPLE_DAY


def moved(problem, plan, i, stay, gate_id):
    stays = stays_of(problem.turns[i], plan[i])
    place = place_of([each.at(gate_id) if each == stay else each for each in stays])
    return (*plan[:i], place, *plan[i + 1 :])


def test_states_and_costs_agree_with_checking_and_scoring_the_move(sample_db):
    with open_published(sample_db) as connection:
        day = shown_day(connection, None, SAMPLE_DAY)
    problem, before, states = day.problem, day.kpis["objective"], set()
    for i in [i for i in range(0, len(day.plan), 40) if i not in problem.fixed]:
        for found in explain_turn(day, i):
            states |= compare_with_scoring(day, found, before)
    assert states == {"assigned", "free", "blocked", "refuses"}


def compare_with_scoring(day, found, before):
    problem, i = day.problem, found.turn_index
    own = {stay.gate_id for stay in stays_of(problem.turns[i], day.plan[i])} - {found.stay.gate_id}
    assert sorted(gate.gate_id for gate in found.candidates) == sorted(problem.gates)
    for gate in [gate for gate in found.candidates if gate.gate_id not in own]:
        plan = moved(problem, day.plan, i, found.stay, gate.gate_id)
        assert bool(check(problem, plan).breaches) == bool(gate.obstacles)
        if not gate.obstacles:
            kpis = score(problem, plan)
            assert gate.extra_cost == pytest.approx(kpis.objective - before, abs=1e-9)
            riskier = kpis.expected_conflicts - day.kpis["expected_conflicts"]
            assert gate.extra_conflicts == pytest.approx(riskier, abs=1e-9)
    if None not in own:
        without = score(problem, moved(problem, day.plan, i, found.stay, None))
        assert found.temporary_cost == pytest.approx(without.objective - before)
    return {gate.state for gate in found.candidates}


def test_each_stay_of_a_towed_turn_is_explained(sample_db):
    with open_published(sample_db) as connection:
        day = shown_day(connection, None, SAMPLE_DAY)
    i = next(i for i, place in enumerate(day.plan) if isinstance(place, Towed))
    first, *_, last = explained = explain_turn(day, i)
    assert [each.stay for each in explained] == list(stays_of(day.problem.turns[i], day.plan[i]))
    assert any(note.startswith("It is towed to") for note in first.notes)
    assert any(note.startswith("It is towed here") for note in last.notes)
    for found in explained:
        compare_with_scoring(day, found, day.kpis["objective"])


def test_costs_count_a_gate_opened_or_left_idle_and_a_replans_moves(replanned_db):
    with open_published(replanned_db) as connection:
        day = shown_day(connection, None, odd.DAY)
    problem = replace(day.problem, published=dict(enumerate(gate for _, gate in odd.PLAN)))

    def total(plan):
        kpis = score(problem, plan)
        return kpis.objective + kpis.change_cost

    for i in (5, 8):  # alone at its gate; moved by the re-plan
        without = total((*day.plan[:i], None, *day.plan[i + 1 :]))
        (found,) = explain_turn(day, i)
        assert found.temporary_cost == pytest.approx(without - total(day.plan))


def test_it_names_the_turns_and_rules_in_the_way(cli, odd_db):
    lines = cli("explain", odd.GUARDED, "--db", odd_db).out.splitlines()
    assert lines[0] == f"{odd.GUARDED} (10:30-12:00) is at a temporary stand on 2026-10-25."
    words = [" ".join(line.split()) for line in lines]
    assert f"T2 blocked {odd.SCRIPT} (10:00-12:00) is there at the same time" in words
    assert f"{odd.QUOTE} blocked {odd.FORMULA} (10:20-12:00) is there at the same time" in words
    assert f"{odd.FORMULA}, {odd.CHINESE}: the gate does not accept body N" in words
    assert "T1: the gate does not accept airline XX" in words


@pytest.mark.parametrize("name", [odd.SCRIPT, odd.FORMULA, odd.QUOTE, odd.CHINESE])
def test_any_id_can_be_asked_for(cli, odd_db, name):
    (turn,) = cli("explain", name, "--db", odd_db, "--json").json["turns"]
    assert (turn["turn_id"], turn["gate_id"]) in odd.PLAN
    assert turn["turn_id"] == name
    assert turn["gates"][0]["gate_id"] == turn["gate_id"]


def test_a_night_stop_is_explained_on_both_its_days(cli, odd_db):
    turns = cli("explain", "xx 2", "--db", odd_db, "--json").json["turns"]
    assert [(t["plan_date"], t["fixed_by"]) for t in turns] == [
        ("2026-10-24", None),
        ("2026-10-25", "carried_over"),
    ]


def test_an_id_that_repeats_needs_a_date_and_then_gives_each_turn(cli, odd_db):
    answer = cli("explain", "007", "--db", odd_db)
    assert answer.code == 2
    assert "--date: 2026-10-24 to 2026-10-25" in answer.err
    turns = cli("explain", "007", "--db", odd_db, "--date", odd.DAY, "--json").json["turns"]
    assert [turn["arrival_flight"] for turn in turns] == ["XX1", "XX7"]


@pytest.mark.parametrize(
    ("arguments", "hint"),
    [(["lote"], "Did you mean late?"), (["late", "--date", odd.DAY], "It is on: 2026-10-24.")],
)
def test_an_unknown_turn_gets_a_hint(cli, odd_db, arguments, hint):
    answer = cli("explain", *arguments, "--db", odd_db)
    assert answer.code == 2
    assert hint in answer.err


def test_a_stand_lists_its_day_and_a_blocked_one_names_the_flights(cli, sample_db):
    with open_published(sample_db) as connection:
        day = shown_day(connection, None, SAMPLE_DAY)
    stay = next(
        each.stay for each in day.stays if each.stay.gate_id and each.stay.turn.arrival_flight
    )
    asked = ("--db", sample_db, "--date", SAMPLE_DAY)
    listed = cli("explain", stay.gate_id, *asked, "--json").json["stand"]["stays"]
    assert {(row["gate_id"], row["turn_id"]) for row in listed} >= {
        (stay.gate_id, each.stay.turn.turn_id)
        for each in day.stays
        if each.stay.gate_id == stay.gate_id
    }
    assert stay.turn.arrival_flight in cli("explain", stay.gate_id, *asked).out
    flights = {
        turn.turn_id: turn.arrival_flight or turn.departure_flight for turn in day.problem.turns
    }
    (turn, *_) = cli("explain", stay.turn.turn_id, *asked, "--json").json["turns"]
    texts = [
        o["text"] for gate in turn["gates"] for o in gate["obstacles"] if "same time" in o["text"]
    ]
    assert texts and all(f"[{flights[text.split()[0]]}" in text for text in texts)
