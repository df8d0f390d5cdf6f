import subprocess
import sys

import pandas as pd
import pytest

import gate_opt
from tests.airports import DAY, gates, schedule

TURNS = schedule(("007", "08:00", "09:00"), ("8", "09:30", "10:00"))


def test_frames_and_files_give_the_same_plan(tmp_path):
    TURNS.to_parquet(tmp_path / "turns.parquet")
    gates("A").to_parquet(tmp_path / "gates.parquet")
    sources = [(TURNS, gates("A")), (tmp_path / "turns.parquet", str(tmp_path / "gates.parquet"))]
    one, other = (gate_opt.solve(gate_opt.load_problem(*pair, "2026-03-02")) for pair in sources)
    pd.testing.assert_frame_equal(one.assignments, other.assignments)
    assert one.assignments["turn_id"].tolist() == ["007", "8"]
    assert one.assignments["gate_id"].isna().sum() == 1
    assert (one.objective, one.status) == (102, "optimal")
    assert one.lower_bound == pytest.approx(102, abs=1e-4)


def test_an_argument_beats_the_config_which_beats_the_default(tmp_path):
    config = tmp_path / "airport.toml"
    config.write_text("buffer_minutes = 30\n[solver]\nprove = false")
    problem = gate_opt.load_problem(TURNS, gates("A"), DAY, config=config)
    result = gate_opt.solve(problem)
    assert (result.objective, result.lower_bound, result.status) == (2, None, "feasible")
    assert gate_opt.solve(problem, seeds=[5, 9], prove=True).status == "optimal"
    problem = gate_opt.load_problem(TURNS, gates("A"), DAY, buffer_minutes=45, config=config)
    assert gate_opt.solve(problem).objective == 102


def test_a_turn_that_no_gate_accepts_is_warned_of():
    problem = gate_opt.load_problem(TURNS.assign(body=["W", "N"]), gates("A", body="N"))
    result = gate_opt.solve(problem)
    assert result.assignments["reason"][0] == "no_gate_accepts"
    assert result.warnings == (
        "007 (08:00-09:00) goes to a temporary stand. No gate accepts body W.",
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"day": "2026-03-03"}, "no arrival on 2026-03-03. It covers 2026-03-02"),
        ({"day": "Monday"}, "not a date"),
        ({"timezone": "Berlin"}, "not a time zone"),
        ({"buffer_minutes": -1}, "buffer_minutes"),
        ({"closures": [1]}, "a path or a DataFrame"),
    ],
)
def test_bad_arguments(arguments, words):
    night_stop = schedule(("1", "22:00", "30:00"))
    with pytest.raises(gate_opt.InputError, match=words):
        gate_opt.load_problem(night_stop, gates("A"), **arguments)


@pytest.mark.parametrize("arguments", [{"seeds": 0}, {"seeds": []}, {"time_limit": 0}])
def test_bad_solver_arguments(arguments):
    with pytest.raises(gate_opt.InputError):
        gate_opt.solve(gate_opt.load_problem(TURNS, gates("A")), **arguments)


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("import gate_opt; gate_opt.solve", {"prefect"}),
        (
            "from gate_opt.cli.main import run, _COMMANDS; run(['--help'])\n"
            "for names in _COMMANDS.values(): [run([name, '--help']) for name in names]",
            {"prefect", "numba", "pandas"},
        ),
    ],
)
def test_heavy_libraries_are_not_imported(code, absent):
    code += "\nimport sys; print(*sys.modules, file=sys.stderr)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "gate_opt" in done.stderr.split() and "Error" not in done.stderr
    assert absent.isdisjoint(done.stderr.split())


def test_a_price_on_bussing_raises_pier_service_at_pudong(datasets, tmp_path):
    (config := tmp_path / "airport.toml").write_text("weights.bussed = 0.05")
    files = datasets / "pudong/contest_day.parquet", datasets / "pudong/gates.parquet"
    plain, priced = (
        gate_opt.solve(gate_opt.load_problem(*files, "2018-01-20", config=given))
        for given in (None, config)
    )
    assert (plain.status, priced.status) == ("optimal", "optimal")
    assert priced.kpis["pier_service"] > plain.kpis["pier_service"]
