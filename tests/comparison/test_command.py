"""gate-opt compare, and --algorithm in the commands that plan."""

from pathlib import Path
from typing import get_args

import pytest

from gate_opt.database.schema import CURRENT_TABLES
from gate_opt.settings.solver import Algorithm
from tests.flows.commands import as_json, in_process
from tests.flows.conftest import folder  # noqa: F401
from tests.solved import make_run, publish_day, query

pytestmark = pytest.mark.usefixtures("server", "folder")
DB = "plans.duckdb"
DAY = ("--date", "2026-03-02")


def test_it_stores_a_comparison_and_leaves_the_published_plan(capsys):
    publish_day(DB, config="airport.toml")
    tables = (*CURRENT_TABLES, "runs", "history.assignments")
    before = [query(DB, f"FROM {table}") for table in tables]
    result = as_json(capsys, "compare", *DAY, "--seeds", 2, "--first-seed", 7, "--algorithm", "ga")

    assert [query(DB, f"FROM {table}") for table in tables] == before
    assert [(result["reference"]["objective"],)] == query(DB, "SELECT objective FROM kpis")
    assert [(r["budget"], r["algorithm"]) for r in result["results"]] == [
        ("iterations", "ga"),
        ("iterations", "pmndpso+negotiation"),
        ("iterations", "fcfs+negotiation"),
        ("evaluations", "ga"),
    ]
    stored = "SELECT run_id, airport, status, prefect_run_id IS NOT NULL FROM comparison_runs"
    assert query(DB, stored) == [(result["run_id"], "TST", "optimal", True)]
    assert query(DB, "SELECT DISTINCT seed FROM comparison_seeds ORDER BY 1") == [(7,), (8,)]
    assert Path(result["chart"]).read_bytes().startswith(b"\x89PNG")


def test_it_prints_both_budgets_and_a_query_that_runs(capsys):
    code, out, _ = in_process(capsys, "compare", *DAY, "--seeds", 1, "--out", "charts/c.svg")
    assert code == 0
    names = [line.split()[0] for line in out.splitlines() if line.startswith("  ")]
    assert [names.count(n) for n in ("firefly", "fcfs", "fcfs+negotiation", "optimum")] == [
        2,
        1,
        1,
        2,
    ]
    assert len(query(DB, out.partition("Try:")[2])) == 19
    assert "<svg" in Path("charts/c.svg").read_text()


def test_the_functions_need_no_airport(capsys):
    Path("airport.toml").unlink()
    arguments = ("--functions", "--seeds", 1, "--algorithm", "pso,ndpso", "--out", "egg.svg")
    code, out, _ = in_process(capsys, "compare", *arguments)
    assert code == 0
    assert out.count("eggholder") == 2
    assert len(query(DB, out.partition("Try:")[2])) == 8
    assert query(DB, "SELECT airport, plan_date FROM comparison_runs") == [(None, None)]
    assert ">Eggholder: mean of 1 seed<" in Path("egg.svg").read_text()


def test_a_chart_that_cannot_be_written_does_not_cost_the_results(capsys):
    arguments = ("--seeds", 1, "--algorithm", "fcfs", "--out", "gates.parquet/chart.png")
    result = as_json(capsys, "compare", *DAY, *arguments)
    assert (result["chart"], result["warnings"][0]["code"]) == (None, "chart_failed")
    assert len(query(DB, "FROM comparisons")) == 3


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((*DAY, "--algorithm", "tabu"), "'tabu' cannot be compared"),
        (("--functions", "--algorithm", "ga"), "some of: pmndpso, pso, pmpso, ndpso."),
        (("--functions", *DAY), "not both"),
        ((*DAY, "--out", "gates.parquet"), "cannot hold a chart"),
        (("--date", "2031-01-01"), "2031-01-01"),
        (("--functions", "--db", "gates.parquet"), "not a gate-opt database"),
    ],
)
def test_bad_input_is_refused(capsys, arguments, words):
    assert words in as_json(capsys, "compare", *arguments, code=2)["error"]
    assert not Path(DB).exists()


def test_plan_and_backfill_run_the_algorithm_named(capsys):
    quick = ("--seeds", 1, "--no-prove", "--algorithm")
    as_json(capsys, "plan", *DAY, *quick, "firefly")
    as_json(capsys, "backfill", "--start", "2026-03-03", "--end", "2026-03-03", *quick, "fcfs")
    runs = "SELECT algorithm, evaluations FROM runs JOIN seed_runs USING (run_id) ORDER BY 2"
    assert query(DB, runs) == [("fcfs", 1), ("firefly", 20 * 250)]


@pytest.mark.parametrize("name", get_args(Algorithm))
def test_every_algorithm_can_plan_a_day(name):
    solution = make_run(DB, config="airport.toml", solver={"algorithm": name}).checked.solution
    assert solution.status == "optimal"
    assert (solution.best_seed.evaluations == 1) == (name == "fcfs")
