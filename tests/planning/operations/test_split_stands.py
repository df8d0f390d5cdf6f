"""Split stands and the rules that differ by aircraft, from the files to what is published."""

import pytest

from gate_opt import InputError
from gate_opt.database.store import open_published
from gate_opt.flows.replay import replay
from gate_opt.inputs.validation import validate
from gate_opt.report.explain import explain
from tests.flows.commands import as_json
from tests.planning.operations.desk import codes, day, moment

pytestmark = pytest.mark.slow

STANDS = """gate_id,max_size,part_of,activation_cost,distance_m
20,E,,900,150
20L,C,20,10,100
20R,C,20,20,200
"""


def schedule(desk, number, *rows, more=""):
    """Each row is an id, the two times, a size, and a cell for each of `more` columns."""
    lines = [f"turn_id,arrival_time,departure_time,size,{more}".rstrip(",")]
    lines += [",".join(map(str, (name, moment(a), moment(d), *rest))) for name, a, d, *rest in rows]
    (desk.folder / f"schedule/{day(number)}.csv").write_text("\n".join(lines) + "\n")


def configure(desk, text):
    with (desk.folder / "airport.toml").open("a") as config:
        config.write(text)


def explained(desk, turn_id):
    with open_published(desk.db) as connection:
        return explain(connection, "T", turn_id, day(0))


def obstacles(desk, turn_id, gate_id):
    (candidate,) = (c for c in explained(desk, turn_id)[0].candidates if c.gate_id == gate_id)
    return " ".join(obstacle.text for obstacle in candidate.obstacles)


def reason(desk, turn_id):
    return desk.ask(f"SELECT reason_text FROM assignments WHERE turn_id = '{turn_id}'")[0][0]


@pytest.fixture
def desk(desk):
    desk.solve_exactly()
    desk.stands(STANDS)
    return desk


def test_a_stand_holds_one_large_aircraft_or_two_small_and_keeps_its_buffer(desk):
    schedule(
        desk, 0, ("W", 6, 8, "E"), ("soon", 8.25, 9, "C"), ("a", 8.5, 10, "C"), ("b", 8.5, 9.5, "C")
    )
    kpis = desk.plan(0, weights={"walk": 0}).kpis
    places = desk.places(0)
    assert (places["W"], places["soon"], {places["a"], places["b"]}) == ("20", None, {"20L", "20R"})
    assert (kpis["gates_used"], kpis["gates_idle"], kpis["maintenance_cost"]) == (2, 0, 30)
    assert "W (06:00-08:00) is at the whole stand 20 only 15 minutes" in obstacles(
        desk, "soon", "20L"
    )
    assert "20L by" in reason(desk, "soon")


def test_an_aircraft_on_the_whole_stand_opens_its_parts(desk):
    schedule(desk, 0, ("W", 6, 8, "E"))
    desk.plan(0)
    usage = "SELECT gate_id, turns, opened, maintenance_cost FROM gate_usage ORDER BY 1"
    assert desk.ask(usage) == [("20", 1, False, 0), ("20L", 0, True, 10), ("20R", 0, True, 20)]
    assert desk.ask("SELECT maintenance_cost, mean_gates_used FROM monthly_kpis") == [(30, 2)]
    assert desk.ask("SELECT max(on_contact), max(occupancy) FROM hourly_occupancy") == [(1, 1)]


@pytest.mark.parametrize(
    ("following", "expected"),
    [([("X", 8.5, 9, "E")], 0.07), ([("a", 8.5, 9, "C"), ("b", 8.5, 9, "C")], 0.14)],
    ids=["a whole stand", "both parts"],
)
def test_each_handover_has_its_chance_of_a_conflict_once(desk, following, expected):
    schedule(desk, 0, ("W", 6, 8, "E"), *following)
    assert desk.plan(0, robust=True).kpis["expected_conflicts"] == pytest.approx(expected)


@pytest.mark.parametrize(("closed", "placed"), [("20", {None}), ("20L", {None, "20R"})])
def test_a_closure_reaches_the_stands_that_share_its_positions(desk, closed, placed):
    schedule(desk, 0, ("W", 6, 8, "E"), ("a", 10, 11, "C"))
    desk.plan(0, files={"closures": desk.write_closures("shut.csv", [(closed, 0, 24)])})
    assert set(desk.places(0).values()) == placed
    assert f"{'its part 20L' if closed == '20L' else 'the gate'} is closed" in obstacles(
        desk, "W", "20"
    )


def test_pins_on_a_stand_and_on_its_part_clash(desk):
    schedule(desk, 0, ("W", 6, 8, "E", "20"), ("a", 7, 9, "C", "20R"), more="pinned_gate")
    with pytest.raises(InputError, match=r"pinned to gate 20R, but W .* at the whole stand 20"):
        desk.plan(0)


@pytest.mark.parametrize("robust", [False, True])
def test_last_night_s_aircraft_holds_the_parts_and_a_delay_is_a_fact(desk, robust):
    schedule(desk, 0, ("W", 20, 23.75, "E"))
    schedule(desk, 1, ("early", 24, 25, "C"), ("X", 26, 28, "E"), ("a", 29, 31, "C"))
    desk.backfill(0, 1, robust=robust)
    assert desk.places(1) == {"early": None, "X": "20", "a": "20L"}
    result = desk.replan(1, 29.5, changes="turn_id,ETD\nX,06:00")
    assert (codes(result), desk.places(1)["a"]) == (["broken_on_ground"], "20L")


def test_check_and_replay_see_a_clash_between_a_stand_and_its_part(desk, capsys):
    rows = (("W", 6, 8, "E", moment(6), moment(9)), ("a", 8.5, 10, "C", moment(8.5), moment(10)))
    schedule(desk, 0, *rows, more="actual_arrival_time,actual_departure_time")
    desk.plan(0)
    desk.run(replay, day(0), day(0))
    assert desk.ask("SELECT kind, gate_id, other_gate_id FROM conflicts") == [
        ("stand", "20", "20L")
    ]
    (desk.folder / "plan.csv").write_text("turn_id,gate_id\nW,20\na,20R\n")
    checked = as_json(capsys, "check", "--plan", "plan.csv", "--buffer-minutes", 45, code=1)
    assert [notice["code"] for notice in checked["broken"]] == ["buffer"]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("A,\nB,A\nC,A\nD,B\nE,B", ["row 5", "is itself a part of A"]),
        ("A,\nB,A\nC,Z", ["row 4", "'Z'", "is not a gate"]),
        ("A,\nB,A\nC,", ["row 3", "has only the one part B"]),
        ("A,A\nB,A\nC,A", ["row 2", "is the stand itself"]),
    ],
)
def test_a_faulty_part_of_is_named(desk, rows, words):
    schedule(desk, 0, ("a", 6, 8, "C"))
    desk.stands(f"gate_id,part_of\n{rows}\n")
    with pytest.raises(InputError) as error:
        desk.plan(0)
    assert [word for word in ("gates.csv", "part_of", *words) if word not in str(error.value)] == []


def test_neighbours_without_sizes_get_a_hint(desk):
    schedule(desk, 0, ("a", 6, 8, "C"))
    desk.stands("gate_id\nA\nB\n")
    (desk.folder / "pairs.csv").write_text("gate_id,other_gate_id\nA,B\n")
    ((_, hint),) = validate(desk.settings(files={"neighbours": "pairs.csv"})).notices
    assert "part_of" in hint.message


@pytest.mark.parametrize(
    ("own", "placed", "words"),
    [("", None, "[buffers]"), (10, "G1", None), (0, "G1", None), (50, None, "buffer_minutes")],
)
def test_a_turn_s_own_buffer_beats_its_size_s(desk, own, placed, words):
    desk.stands("gate_id\nG1\n")
    configure(desk, "[buffers]\nE = 60\n")
    rows = (("W", 6, 8, "E", own, 300), ("a", 8.75, 9.5, "C", "", 1), ("b", 10, 11, "C", "", 1))
    schedule(desk, 0, *rows, more="buffer_minutes,passengers")
    desk.plan(0, weights={"bussed": 0.01})
    assert desk.places(0) == {"W": "G1", "a": placed, "b": "G1"}
    assert not words or (words in reason(desk, "a") and words in obstacles(desk, "a", "G1"))


def test_a_turn_s_own_buffer_reaches_into_the_next_day_and_into_its_fingerprint(desk):
    desk.stands("gate_id\nG1\n")
    schedule(desk, 1, ("a", 25, 26, "C"), ("b", 30, 31, "C"))
    for own, placed in ((180, None), (60, "G1")):
        schedule(desk, 0, ("W", 20, 23, "E", own), more="buffer_minutes")
        assert len(desk.backfill(0, 1).planned) == 2
        assert (desk.places(1)["a"], desk.stale()) == (placed, {})
    assert desk.backfill(0, 1).planned == []


def test_turns_without_a_size_are_warned_of(desk):
    desk.stands("gate_id\nG1\n")
    desk.file(0, ("a", 6, 8))
    assert codes(desk.plan(0, buffers={"e": 60})) == ["no_size"]


@pytest.mark.parametrize("buffer", [0, 30])
def test_a_stay_that_is_too_long_for_a_gate_is_towed_at_its_size_s_times(desk, buffer):
    desk.stands("gate_id,kind,max_stay_minutes\nG1,contact,120 min\nP1,parking,\n")
    configure(desk, "[towing.wide]\narrival_minutes = 80\n[towing.sizes.E]\narrival_minutes = 45\n")
    schedule(desk, 0, ("W", 6, 10, "E", "W"), more="body")
    desk.plan(0, buffer_minutes=buffer)
    assert "a stay of 240 minutes by its max_stay_minutes" in reason(desk, "W")
    assert "max_stay_minutes is 120" in obstacles(desk, "W", "G1")
    desk.plan(0, buffer_minutes=buffer, tow=True)
    assert desk.route("W") == [("G1", 6), ("P1", 6.75), ("G1", 8.5)]
    assert "[towing.sizes.E]" in " ".join(explained(desk, "W")[0].notes)


def test_priority_says_who_loses_a_stand_last(desk):
    desk.stands("gate_id\nG1\n")
    (desk.folder / "rules.csv").write_text("size,rule,penalty\nE,priority,150\nC,priority,5\n")
    schedule(desk, 0, ("W", 6, 10, "E"), ("a", 6, 7, "C"), ("b", 8, 9, "C"))
    kpis = desk.plan(0, files={"rules": "rules.csv"}).kpis
    assert (desk.places(0), kpis["objective"]) == ({"W": "G1", "a": None, "b": None}, 211)
    assert "says priority for size C, at a cost of 5 on a temporary stand" in reason(desk, "a")
    assert desk.ask("SELECT rule, penalty FROM rules") == [("priority", 150), ("priority", 5)]


@pytest.mark.parametrize(
    ("row", "words"), [("priority,,", "needs one"), ("priority,5,20", "blank")]
)
def test_priority_takes_a_penalty_and_no_stands(desk, row, words):
    (desk.folder / "rules.csv").write_text(f"rule,penalty,gate_id\n{row}\n")
    schedule(desk, 0, ("a", 6, 7, "C"))
    with pytest.raises(InputError, match=f"row 2.*{words}"):
        desk.plan(0, files={"rules": "rules.csv"})
