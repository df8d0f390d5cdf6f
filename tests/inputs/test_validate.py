import json
import subprocess
import sys

import pytest

from gate_opt.cli.main import run
from gate_opt.inputs.tables.meanings import synonyms
from gate_opt.settings.reading import Columns
from tests.inputs.desk import BERLIN
from tests.places import ROOT

SCHEDULE = """
    Spring schedule
    Turn id;STA;STD;Body;Remark;pinned_gate
    [red]A;13/03/2026 08:00;13/03/2026 09:00;N;;
    B;13/03/2026 22:00;14/03/2026 06:00;W;;
    C;20/03/2026 09:00;20/03/2026 08:00;N;;
    """


@pytest.fixture
def validate(desk, capsys, monkeypatch):
    monkeypatch.chdir(desk.folder)

    def call(*flags, schedule=SCHEDULE, gates="stand,body\nG1,N"):
        files = desk.settings(schedule, gates).files
        named = ["--schedule", files.schedule, "--gates", files.gates, "--timezone", BERLIN]
        code = run(["validate", *named, *flags])
        out = capsys.readouterr().out
        return code, json.loads(out) if "--json" in flags else out

    return call


def test_it_tells_how_it_read_and_what_is_wrong(validate):
    code, out = validate()
    assert code == 2
    for told in (
        "utf-8; semicolons; header in row 2; 3 rows, each a turn; day-first dates",
        "arrival_time = STA",
        "Not read: Remark",
        "2026-03-13      2",
        "--N 1, --W 1",
        "no gate accepts (1)\n  B at 2026-03-13 22:00",
        "row 5, turn C, column 'STD', value '20/03/2026 08:00'",
    ):
        assert told in out


def test_json_has_the_turns_as_read(validate):
    code, found = validate("--json")
    assert (code, found["valid"], found["no_gate_accepts"]) == (2, False, ["B"])
    turn, fault = found["turns"][0], found["faults"][0]
    assert (turn["turn_id"], turn["arrival_time"]) == ("[red]A", "2026-03-13T08:00:00+01:00")
    assert (fault["row"], fault["column"], fault["stops_run"]) == (5, "STD", True)
    assert found["days"][1] == {"date": "2026-03-14", "turns": 1, "covered": False}


@pytest.mark.parametrize(
    ("flags", "code"),
    [
        ("--date 2026-03-13", 0),
        ("--start 2026-03-01 --end 2026-03-19", 0),
        ("--skip-bad-rows", 0),
        ("--start 2026-03-13", 2),
        ("--date 2026-03-14", 2),
        ("--start 2026-04-01 --end 2026-04-02", 2),
    ],
)
def test_it_fails_only_for_what_would_stop_the_run(validate, flags, code):
    exit_code, out = validate(*flags.split())
    assert exit_code == code and "row 5, turn C" in out


def test_users_text_is_not_markup(validate):
    assert "[red]A at" in validate(gates="stand,body\nG1,W")[1]


def test_files_that_cannot_be_read_are_still_described(validate):
    code, found = validate("--json", schedule="Flight,When\nLH1,now", gates="stand\nG\nG")
    assert code == 2 and len(found["faults"]) == 3
    assert found["files"][1]["ignored"] == ["When"]


def test_pins_that_clash_are_found_once(validate):
    rows = "".join(f"\n{name},2026-03-02 22:00,2026-03-03 06:00,G1" for name in "AB")
    code, found = validate("--json", schedule=f"id,STA,STD,pinned_gate{rows}", gates="gate\nG1")
    assert code == 2 and [fault["column"] for fault in found["faults"]] == ["pinned_gate"]


def test_the_sample_is_valid_and_needs_neither_prefect_nor_numba():
    script = (
        "import sys; from gate_opt.cli.main import run; code = run(sys.argv[1:]);"
        "sys.exit(code or 9 * bool({'prefect', 'numba'} & set(sys.modules)))"
    )
    command = [sys.executable, "-c", script, "validate", "--config", ROOT / "data/airport.toml"]
    assert subprocess.run(command, capture_output=True).returncode == 0


@pytest.mark.parametrize("kind", Columns.model_fields)
def test_every_column_can_be_mapped_and_is_in_the_manual(kind):
    """Messages advise `column = "..."`, so that must be a setting."""
    assert {*synonyms()[kind], "unread"} == type(getattr(Columns(), kind)).model_fields.keys()
    manual = "".join(page.read_text("utf-8") for page in (ROOT / "docs").glob("*.md"))
    assert [column for column in synonyms()[kind] if f"`{column}`" not in manual] == []
