"""What report, explain and export have in common."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from gate_opt.errors import InputError
from gate_opt.report.output import require_free, written_whole
from gate_opt.settings.airport import Files
from tests.report import odd_airport as odd

COMMANDS = [["report"], ["export"], ["explain", "XX1"]]


@pytest.mark.parametrize("command", COMMANDS)
def test_what_is_missing_is_named_with_what_there_is(cli, odd_db, command):
    for arguments, words in [
        (["--db", "none.duckdb"], "there is no such database. It holds no days yet"),
        (["--db", odd_db, "--date", "2026-01-01"], "There are: 2026-10-24 to 2026-10-25."),
        (["--db", odd_db, "--airport", "XYZ"], f"{odd.AIRPORT} (2026-10-24 to 2026-10-25)"),
    ]:
        answer = cli(*command, *arguments)
        assert answer.code == 2
        assert words in answer.err
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--start", "2027-01-01"], "no plan from 2027-01-01. There are: 2026-10-24"),
        (["--start", odd.DAY, "--end", odd.EVE], "is after --end"),
        (["--date", odd.DAY, "--end", odd.DAY], "either --date"),
    ],
)
def test_a_range_must_make_sense(cli, odd_db, arguments, words):
    answer = cli("report", "--db", odd_db, *arguments)
    assert answer.code == 2
    assert words in answer.err


def test_a_report_is_of_the_latest_day_and_needs_only_the_database(cli, odd_db):
    shutil.copyfile(odd_db, "copy.duckdb")
    answer = cli("report", "--db", "copy.duckdb")
    assert answer.out == "Report: copy-O_D__u_-2026-10-25.html\n"
    assert "Sunday 25 October 2026" in Path(answer.out.split()[1]).read_text("utf-8")
    trends = cli("report", "--db", "copy.duckdb", "--end", odd.DAY, "--out", "a/", "--json").json
    assert trends["days"] == ["2026-10-24", "2026-10-25"]
    assert "Gate trends" in Path(trends["report"]).read_text("utf-8")


@pytest.mark.parametrize("command", [["report"], ["export", "--format", "csv"]])
def test_out_never_replaces_a_database(cli, odd_db, command):
    Path("link.csv").symlink_to(odd_db)
    shutil.copyfile(odd_db, "other.duckdb")
    before, store = odd_db.read_bytes(), Path(f"{odd_db}.store")
    for out in (odd_db, "link.csv", "other.duckdb", store / "store.duckdb", store / "new.csv"):
        answer = cli(*command, "--db", odd_db, "--out", out)
        assert answer.code == 2
        assert "is a database or a part of one" in answer.err
    assert odd_db.read_bytes() == Path("other.duckdb").read_bytes() == before


def test_out_never_replaces_an_input(tmp_path):
    (tmp_path / "days").mkdir()
    inputs = Files(schedule=str(tmp_path / "days"), gates=str(tmp_path / "gates-*.csv"))
    for name in ("days/monday.csv", "gates-north.csv", "plan.csv"):
        (tmp_path / name).touch()
    for name in ("days/monday.csv", "gates-north.csv"):
        with pytest.raises(InputError, match="that the plan was made from"):
            require_free(tmp_path / name, tmp_path / "plans.duckdb", inputs)
    require_free(tmp_path / "plan.csv", tmp_path / "plans.duckdb", inputs)


def test_a_write_that_fails_leaves_the_old_file(tmp_path):
    out = tmp_path / "plan.html"
    out.write_text("old")
    with pytest.raises(OSError, match="full"), written_whole(out) as file:
        file.write_text("half")
        raise OSError("the disk is full")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
    with pytest.raises(InputError, match="cannot be written"), written_whole(out / "below.html"):
        pass


def test_none_imports_prefect_or_numba_and_only_pictures_need_matplotlib(odd_db, tmp_path):
    script = """
import sys
from gate_opt.cli.main import run

def loaded(*commands):
    for command in commands:
        assert run([*command.split(), "--db", sys.argv[1]]) == 0
    print(sorted({"prefect", "numba", "matplotlib"} & set(sys.modules)), file=sys.stderr)

loaded("report --out .", "report --out . --end 2027-01-01", "explain XX1", "export --format xlsx")
loaded("export --format svg")
"""
    done = subprocess.run(
        [sys.executable, "-c", script, odd_db], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stderr.splitlines()[-2:] == ["[]", "['matplotlib']"], done.stderr
