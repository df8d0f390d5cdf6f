"""A scenario equals the same change made to the files, and a study changes no published plan."""

import shutil

import pandas as pd
import pytest

from gate_opt import InputError
from gate_opt.database.store import Database
from gate_opt.database.upkeep.removal import Removal, remove
from gate_opt.flows.study import study
from gate_opt.tasks import solving
from tests.planning.operations.desk import Desk, codes, day, moment

pytestmark = pytest.mark.slow

GATES = """gate_id,terminal,body,service_cost,airlines
G1,A,N,1,
G2,A,N,2,
G3,B,W,3,
G4,B,N,4,AA
"""
FIGURES = "plan_date, turns, temporary, gates_used, round(objective, 6), usual_share, status"
STAYS = "plan_date, turn_id, gate_id, start_time, end_time"
HEADER = "turn_id,arrival_time,departure_time,body,airline,departure_flight"


def write(desk, number, rows, header=HEADER):
    lines = [
        ",".join([f"{name}-{number}", *(str(moment(24 * number + t)) for t in (came, left)), *rest])
        for name, came, left, *rest in rows
    ]
    (desk.folder / "schedule" / f"{day(number)}.csv").write_text("\n".join([header, *lines]))


@pytest.fixture
def desk(tmp_path):
    """Three crowded days, each with a night stop."""
    desk = Desk(tmp_path / "airport")
    desk.solve_exactly()
    desk.stands(GATES)
    for number in range(3):
        turns = [(f"n{n}", 8 + n / 4, 9 + n * 0.3, "N", "BB", f"BB{n}") for n in range(7)]
        write(
            desk, number, [*turns, ("w", 12, 13, "W", "AA", "AA1"), ("x", 21, 34.5, "N", "AA", "")]
        )
    return desk


def run(desk, text, first=0, last=2, **keywords):
    (desk.folder / "s.toml").write_text(text)
    return desk.run(study, desk.folder / "s.toml", day(first), day(last), **keywords)


def of(desk, scenario):
    own = f"WHERE scenario = '{scenario}' ORDER BY ALL"
    return desk.ask(
        f"SELECT {FIGURES} FROM study_kpis {own}", f"SELECT {STAYS} FROM study_stays {own}"
    )


def published(desk):
    return desk.ask(
        *(f"SELECT {c} ORDER BY ALL" for c in (f"{FIGURES} FROM kpis", f"{STAYS} FROM stays"))
    )


def closing(*stands):
    return lambda desk: {
        "files": {"closures": desk.write_closures("c.csv", [(g, -99, 999) for g in stands])}
    }


def with_gates(text):
    return lambda desk: desk.stands(text) or {}


@pytest.mark.parametrize(
    ("scenario", "by_hand"),
    [
        ("buffer_minutes = 5", lambda desk: {"buffer_minutes": 5}),
        (
            "robust = true\nweights.unusual = 2",
            lambda _: {"robust": True, "weights": {"unusual": 2}},
        ),
        ("solver.carry_over = false", lambda desk: {"solver": {"carry_over": False}}),
        ("solver.look_ahead_hours = 12", lambda desk: {"solver": {"look_ahead_hours": 12}}),
        ('files.gates = "fewer.csv"', with_gates("gate_id,service_cost\nG1,1\nG2,2\n")),
        ('close = ["g1"]', closing("G1")),
        ('close = ["B", "G2"]', closing("G2", "G3", "G4")),
        ("add = { G2 = 2 }", with_gates(GATES + "G2+1,A,N,2,\nG2+2,A,N,2,\n")),
        ('change.G3 = { body = "wide,narrow" }', with_gates(GATES.replace("B,W", 'B,"W,N"'))),
        (
            'change.G4 = { airlines = "", service_cost = 0.5 }',
            with_gates(GATES.replace("4,AA", "0.5,")),
        ),
    ],
)
def test_a_scenario_equals_the_change_made_by_hand(desk, scenario, by_hand):
    (desk.folder / "fewer.csv").write_text("gate_id,service_cost\nG1,1\nG2,2\n")
    run(desk, f"[scenarios.s]\n{scenario}\n")
    assert desk.ask("SELECT count(*) FROM runs") == [(0,)]
    desk.backfill(0, 2)
    assert of(desk, "base") == published(desk) != of(desk, "s")
    desk.backfill(0, 2, force=True, **by_hand(desk))
    assert of(desk, "s") == published(desk)


def test_growth_equals_its_turns_added_by_hand_and_does_not_depend_on_the_range(desk):
    scenarios = "[scenarios.s]\ngrowth = 0.33\n[scenarios.more]\ngrowth = 1.2\n"
    copies = "SELECT DISTINCT turn_id, start_time, end_time FROM study_stays WHERE scenario = '{}'"
    copies += " AND turn_id LIKE '%+%'"
    run(desk, scenarios, 2, 2)
    of_last_day = set(desk.ask(copies.format("s")))
    result = run(desk, scenarios)
    assert [(row["turns"], row["synthetic"]) for row in result.scenarios] == [
        (27, False),
        (36, True),
        (60, True),
    ]
    added = set(desk.ask(copies.format("s")))
    assert of_last_day < added < set(desk.ask(copies.format("more")))
    files = pd.concat(map(pd.read_csv, (desk.folder / "schedule").iterdir())).set_index("turn_id")
    for name, came, left in added:
        original = files.loc[name.removesuffix("+1")]
        shift = moment(came) - pd.Timestamp(original.arrival_time)
        assert shift == moment(left) - pd.Timestamp(original.departure_time)
        assert 15 * 60 <= abs(shift.total_seconds()) <= 60 * 60
        files.loc[name] = [str(moment(came)), str(moment(left)), *original[2:4], ""]
    shutil.rmtree(desk.folder / "schedule")
    (desk.folder / "schedule").mkdir()
    files.to_csv(desk.folder / "schedule" / "all.csv")
    desk.backfill(0, 2)
    assert of(desk, "s") == published(desk)


def test_a_new_stand_has_the_rules_of_its_original(desk):
    (desk.folder / "r.csv").write_text("airline,gate_id,rule\nBB,G1,only\n")
    files = {"files": {"rules": str(desk.folder / "r.csv")}}
    run(desk, "[scenarios.s]\nadd = { G1 = 1, G2 = 1 }", overrides=files)
    query = "SELECT DISTINCT gate_id FROM study_stays WHERE airline = 'BB' AND scenario = 's'"
    assert set(desk.ask(query)) == {("G1",), ("G1+1",), (None,)}


def test_a_pin_to_a_closed_stand_is_dropped_with_a_warning(desk):
    write(desk, 0, [("p", 8, 9, "N", "BB", "", "G2")], f"{HEADER},pinned_gate")
    run(desk, '[scenarios.s]\nclose = "G2"', 0, 0)
    assert desk.ask("SELECT scenario, gate_id FROM study_stays ORDER BY 1") == [
        ("base", "G2"),
        ("s", "G1"),
    ]
    assert desk.ask("SELECT scenario, code FROM study_warnings") == [("s", "pin_dropped")]


def test_every_faulty_scenario_is_named_before_any_is_solved(desk):
    text = """
        [scenarios.fine]
        buffer_minutes = 10
        [scenarios.typo]
        grwoth = 0.1
        buffer_minutes = -1
        [scenarios.stands]
        close = ["G9"]
        add = { G33 = 1 }
        [scenarios.cells]
        change = { G1 = { max_size = "huge" } }
        [scenarios.column]
        change = { G1 = { bodies = "W" } }
        [scenarios.needs]
        change = { G1 = { max_size = "C" } }
        [scenarios.file]
        files = { gates = "nowhere.csv" }
        [scenarios.db]
        files = { db = "other.duckdb" }
        [scenarios.share]
        growth = 10
        [scenarios.base]
    """
    with pytest.raises(InputError) as refusal:
        run(desk, text)
    lines = str(refusal.value).splitlines()[1:]
    for name, words in [
        ("typo", "Did you mean growth?"),
        ("typo", "buffer_minutes = -1"),
        ("stands", "close names 'G9'"),
        ("stands", "add names 'G33'"),
        ("cells", "change of G1, column 'max_size', value 'huge'"),
        ("column", "Did you mean body?"),
        ("needs", "has no size"),
        ("file", "nowhere.csv"),
        ("db", "files.db"),
        ("share", "growth = 0.10 adds a tenth"),
        ("base", "Rename it"),
    ]:
        assert any(line.startswith(f"- scenario {name}") and words in line for line in lines), words
    assert len(lines) == 11
    assert not desk.db.exists()


def test_an_interrupted_study_goes_on_where_it_stopped(desk, monkeypatch):
    text, solve, solved = "[scenarios.s]\nbuffer_minutes = 5\ntow = true", solving.solve_day.fn, []

    def failing_late(draft):
        if len(solved) == 4:
            raise OSError("the machine is gone")
        solved.append(draft)
        return solve(draft)

    with monkeypatch.context() as patch, pytest.raises(OSError, match="is gone"):
        patch.setattr(solving.solve_day, "fn", failing_late)
        run(desk, text)
    stored = set(desk.ask("SELECT run_id FROM study_kpis"))
    result = run(desk, text)
    assert (result.kept, result.solved) == (len(stored), 6 - len(stored)) and len(stored) >= 3
    assert stored < set(desk.ask("SELECT run_id FROM study_kpis"))
    desk.backfill(0, 2, buffer_minutes=5, tow=True)
    assert of(desk, "s") == published(desk)


def test_repeating_a_study_replaces_its_own_rows_and_no_published_plan(desk):
    desk.backfill(0, 2)
    before = desk.ask("FROM runs", "FROM assignments", "FROM day_status")
    (other := desk.folder / "other.toml").write_text("")
    desk.run(study, other)
    run(desk, "[scenarios.a]\nbuffer_minutes = 5\n[scenarios.b]\nbuffer_minutes = 10")
    result = run(desk, "[scenarios.a]\nbuffer_minutes = 15", 0, 1)
    assert (result.kept, result.solved) == (2, 2)
    for table in ("study_kpis", "study_stays", "study_demand"):
        query = (
            f"SELECT study, scenario, count(DISTINCT run_id) FROM {table} GROUP BY ALL ORDER BY ALL"
        )
        assert desk.ask(query) == [
            ("other", "base", 3),
            ("s", "a", 3),
            ("s", "b", 1),
            ("s", "base", 3),
        ]
    stale = "SELECT scenario, plan_date FROM study_warnings WHERE code = 'stale_day' ORDER BY ALL"
    assert (desk.ask(stale), codes(result)) == ([("a", 2), ("b", 2)], ["stale_days"])
    assert desk.ask("FROM runs", "FROM assignments", "FROM day_status") == before

    with Database(desk.db).writing() as connection:
        assert remove(connection, Removal("T", study="s")).studies == ["s"]
    assert desk.ask("SELECT study FROM studies UNION SELECT study FROM study_stays") == [("other",)]
    assert desk.ask("FROM runs", "FROM assignments", "FROM day_status") == before
    assert desk.remove(0, 2).studies == ["other"]
    assert desk.ask("FROM studies", "FROM study_demand") == [[], []]


def test_flown_scores_the_logged_stands_and_lists_each_broken_rule_once(desk):
    header = "turn_id,arrival_time,departure_time,body,airline,Stand"
    write(
        desk, 0, [("late", 22, 23.9, "N", "BB", "G1"), ("night", 20, 30, "W", "BB", "G2")], header
    )
    rows = [("early", 0.1, 1, "N", "BB", "G1"), ("lost", 8, 9, "N", "BB", "Z9")]
    write(desk, 1, [*rows, ("blank", 10, 11, "N", "BB", "")], header)
    write(desk, 2, [("future", 8, 9, "N", "BB", "")], header)
    base, flown = run(desk, "").scenarios
    assert [(r["scenario"], r["days"], r["turns"], r["temporary"]) for r in (base, flown)] == [
        ("base", 3, 6, 0),
        ("flown", 2, 5, 2),
    ]
    assert desk.ask("SELECT code, turn_id FROM study_warnings WHERE broken_rule ORDER BY ALL") == [
        ("body", "night-0"),
        ("buffer", "early-1"),
        ("unknown_gate", "lost-1"),
    ]
    assert desk.ask("SELECT code FROM study_warnings WHERE NOT broken_rule") == [
        ("no_logged_stand",)
    ]


def test_a_shortfall_lasts_while_more_stands_are_needed_than_are_available(tmp_path):
    desk = Desk(tmp_path, gates=1)
    desk.file(0, ("a", 8, 10), ("b", 9, 12), ("c", 9.5, 9.75))
    run(desk, "", 0, 0)
    assert desk.ask("SELECT start_time, end_time, minutes, stands FROM study_shortfalls") == [
        (9, 10.5, 90, 2)
    ]
    assert desk.ask("SELECT label, peak_needed, short_minutes FROM study_demand") == [
        ("all", 3, 90)
    ]


def test_aircraft_with_nowhere_to_park_between_tows_are_a_peak_and_a_shortfall(tmp_path):
    desk = Desk(tmp_path, gates=2)
    desk.solve_exactly()
    desk.file(0, ("long", 6, 20), ("short", 12, 13))
    result = run(desk, '[scenarios.shut]\nclose = ["G2"]', 0, 0, overrides={"tow": True})
    totals = [(row["temporary"], row["peak_temporary"]) for row in result.scenarios]
    assert totals == [(0, 0), (0, 1)]
    query = "SELECT scenario, stands FROM study_shortfalls WHERE hour(start_time) = 12"
    assert desk.ask(query) == [("shut", 1)]


def test_a_repeated_study_has_the_figures_of_a_fresh_one(tmp_path):
    """The second day's plan still holds, but its first arrival now follows a departure closely."""
    desk, figures = Desk(tmp_path, gates=1), "SELECT expected_conflicts FROM study_kpis"
    desk.file(0, ("A", 20, 21))
    desk.file(1, ("B", 24.25, 25))
    run(desk, "", 0, 1)
    before = desk.ask(f"{figures} ORDER BY plan_date")
    desk.file(0, ("A", 22, 23.7))
    run(desk, "", 0, 1)
    repeated = desk.ask(f"{figures} ORDER BY plan_date")
    with Database(desk.db).writing() as connection:
        remove(connection, Removal("T", study="s"))
    run(desk, "", 0, 1)
    assert before != repeated == desk.ask(f"{figures} ORDER BY plan_date")


def test_a_towed_turn_does_not_make_more_stands_take_its_category(tmp_path):
    desk = Desk(tmp_path)
    desk.solve_exactly()
    desk.stands("gate_id,arrival_types,departure_types\nG1,D,I\nG2,D,D\nG3,D,D\n")
    rows = [("long", 6, 18, "D", "I"), ("a", 6.5, 7.5, "D", "I"), ("b", 6.5, 7.5, "D", "I")]
    write(desk, 0, rows, "turn_id,arrival_time,departure_time,arrival_type,departure_type")
    run(desk, "", 0, 0, overrides={"tow": True})
    assert desk.ask("SELECT tows > 0 FROM study_kpis") == [(True,)]
    query = "SELECT accepting, list_max(needed) FROM study_demand WHERE label = 'ID-'"
    assert desk.ask(query) == [(1, 2)]
