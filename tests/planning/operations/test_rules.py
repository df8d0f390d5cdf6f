"""The rules are published with a plan, and hold in whatever comes after it."""

from pathlib import Path

import pytest

from gate_opt.database.store import open_published
from gate_opt.flows.replan import replan
from gate_opt.report.explain import explain
from tests.planning.operations.desk import Desk, day, moment

RULES = "Handler,gate_id,rule,penalty,note\nAcme,G1,never,,No loader\nAcme,G2,avoid,50,\n"


def listing(*rows, header=",Handler"):
    lines = (",".join([n, str(moment(a)), str(moment(d)), *more]) for n, a, d, *more in rows)
    return "\n".join([f"turn_id,arrival_time,departure_time{header}", *lines])


@pytest.fixture
def desk(tmp_path):
    desk = Desk(tmp_path)
    config = Path(desk.config)
    config.write_text(config.read_text().replace("[files]", '[files]\nrules = "rules.csv"'))
    (tmp_path / "rules.csv").write_text(RULES)
    (tmp_path / "schedule/0.csv").write_text(listing(("A", 8, 9, "Acme"), ("B", 12, 13, "Bolt")))
    desk.plan(0)
    return desk


def told(desk, text, config):
    (desk.folder / "told.csv").write_text(text)
    files = {"schedule": str(desk.folder / "told.csv"), "db": str(desk.db)}
    return desk.run(replan, day(0), "06:00", config=config, overrides={"files": files})


def test_the_rules_and_their_columns_are_published_and_explained(desk):
    assert desk.places(0)["A"] == "G3"
    rules, turns = desk.ask(
        "SELECT rule, gate_ids, conditions, note, source_row FROM rules",
        "SELECT rule_columns->>'$.Handler[0]' FROM turns",
    )
    assert rules[0] == ("never", ["G1"], '{"Handler": ["Acme"]}', "No loader", 2)
    assert turns == [("Acme",), ("Bolt",)]
    with open_published(desk.db) as connection:
        (found,) = explain(connection, "T", "A", day(0))
    assert "Row 3 of rules.csv says avoid G2 for Handler Acme, at a cost of 50." in found.notes
    assert found.candidates[-1].obstacles == [("never", 'row 2 of rules.csv says "No loader"')]


def test_a_backfill_plans_again_only_when_a_rule_or_a_value_changes(desk):
    def planned():
        return bool(desk.backfill(0, 0).planned)

    assert not planned()
    (desk.folder / "schedule/0.csv").write_text(listing(("A", 8, 9, "Bolt"), ("B", 12, 13, "Bolt")))
    assert planned() and not planned()
    (desk.folder / "rules.csv").write_text(RULES.replace("Acme,G1", "Bolt,G1"))
    assert planned() and "G1" not in desk.places(0).values()


def test_a_re_plan_without_the_files_keeps_the_rules_and_the_columns(desk):
    (desk.folder / "rules.csv").unlink()
    told(desk, listing(("A", 11, 14), ("B", 12, 13), header=""), None)
    assert desk.places(0)["A"] == "G3"
    assert desk.ask("SELECT count(*) FROM rules") == [(2,)]
    assert desk.ask("SELECT code FROM warnings WHERE code = 'rule_column'") == []


def test_new_rules_apply_to_the_published_turns(desk):
    (desk.folder / "new.csv").write_text("Handler,gate_id,rule\nAcme,G2,only\n")
    files = {"rules": str(desk.folder / "new.csv"), "db": str(desk.db)}
    desk.run(replan, day(0), "06:00", config=None, overrides={"files": files})
    assert desk.places(0)["A"] == "G2"


def test_a_new_value_in_a_rule_s_column_is_an_amendment_and_can_be_undone(desk):
    told(desk, listing(("A", 8, 9, "Acme"), ("B", 12, 13, "Acme")), desk.config)
    assert (desk.places(0)["B"], desk.amendments()) == ("G3", [(0, "changed", "B")])
    told(desk, listing(("A", 8, 9, "Acme"), ("B", 12, 13, "Bolt")), desk.config)
    assert desk.amendments() == []
