from pathlib import Path

import pytest

from tests.flows.commands import as_json, in_process
from tests.solved import publish_day

pytestmark = pytest.mark.usefixtures("folder")
CHECK = ("check", "--plan", "plan.csv", "--date", "2026-03-02")


def test_a_valid_plan_is_scored_beside_the_optimum(capsys):
    Path("plan.csv").write_text("turn_id,gate_id\n1,G1\n2,\n3,G1\n")
    printed = as_json(capsys, *CHECK)
    assert printed["plan"]["objective"] == pytest.approx(101 + 100 / 180)
    assert printed["best"]["objective"] == pytest.approx(2 + 80 / 180)


def test_every_broken_rule_is_listed(capsys):
    Path("plan.csv").write_text("turn_id,gate_id\n1,G1\n2,G1\n3,[red]G9\nx,G2\n")
    code, out, _ = in_process(capsys, *CHECK)
    assert code == 1
    for words in ("breaks 3 rules", "buffer: 2 (08:30", "gate [red]G9: there is no", "turn: x"):
        assert words in out


def test_without_a_schedule_the_day_comes_from_the_database(capsys, folder):
    publish_day("plans.duckdb", config="airport.toml")
    (folder / "airport.toml").unlink()
    Path("plan.csv").write_text("turn_id,gate_id\n1,G1\n2,G2\n")
    assert [row["code"] for row in as_json(capsys, *CHECK, code=1)["broken"]] == ["missing_turn"]
