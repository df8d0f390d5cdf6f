from dataclasses import replace

import numpy as np
import pytest

from gate_opt.comparison import day as comparing
from gate_opt.comparison.charts import write_chart
from gate_opt.comparison.day import converged_at, prove_day, try_seed
from gate_opt.comparison.entries import ON_A_DAY, Entry, chosen
from gate_opt.comparison.storing import store_comparison
from gate_opt.comparison.summary import day_comparison
from gate_opt.comparison.tables import day_table
from gate_opt.database.store import Database
from gate_opt.errors import InputError
from gate_opt.model.outcome import PlanRejected
from gate_opt.settings.config import load_settings
from gate_opt.solver.algorithms import SearchResult
from tests.benchmarks.claims import day_claims
from tests.solved import query
from tests.solver.generated import random_day

pytestmark = pytest.mark.slow

SEEDS = range(3)


def day_with(**solver):
    settings = load_settings(None, {"airport": "$x^$ <b>/", "solver": solver})
    return replace(random_day(4, 40, 8, "mixed"), settings=settings, published={})


@pytest.fixture(scope="module")
def day():
    return day_with(swarm={"iterations": 30})


@pytest.fixture(scope="module")
def trials(day):
    return [trial for seed in SEEDS for trial in try_seed(day, ON_A_DAY, seed)]


@pytest.fixture(scope="module")
def comparison(day, trials):
    return day_comparison(prove_day(day), trials)


def test_budgets_are_equal(trials):
    for seed in SEEDS:
        own = {trial.entry: trial for trial in trials if trial.seed == seed}
        used = own[Entry("iterations", "pmndpso")].evaluations
        assert used > own[Entry("iterations", "pso")].evaluations == 20 * 30
        for name in set(ON_A_DAY) - {"fcfs"}:
            assert len(own[Entry("iterations", name)].curve) == 30
            assert used <= own[Entry("evaluations", name)].evaluations < used + 20


def test_negotiation_improves_on_its_algorithm_and_nothing_beats_the_optimum(trials, comparison):
    objective = {(trial.entry, trial.seed): trial.kpis.objective for trial in trials}
    for trial in (trial for trial in trials if trial.entry.negotiated):
        searched = objective[trial.entry._replace(negotiated=False), trial.seed]
        assert trial.curve[-1] == pytest.approx(searched)
        assert trial.kpis.objective < searched
    assert comparison.reference["status"] == "optimal"
    assert min(objective.values()) >= comparison.reference["lower_bound"] - 1e-9


def test_a_row_sums_up_its_seeds(trials, comparison):
    assert len(comparison.rows) == len(trials) / len(SEEDS) == 19
    for row in comparison.rows:
        own = [
            t for t in trials if (t.entry.budget, t.entry.name) == (row["budget"], row["algorithm"])
        ]
        values = np.array([trial.kpis.objective for trial in own])
        gap = max(0, np.median(values) - comparison.reference["lower_bound"])
        names = ("best_objective", "median_objective", "objective_sd", "gap")
        expected = [values.min(), np.median(values), values.std(ddof=1), gap]
        assert [row[name] for name in names] == pytest.approx(expected, abs=1e-9)
        assert row["assigned"] == np.median([trial.kpis.assigned for trial in own])
        assert row["mean_curve"] is None or row["mean_curve"][-1] == pytest.approx(values.mean())


def test_results_do_not_depend_on_who_else_takes_part(day, trials):
    alone = {trial.entry: trial.kpis for trial in try_seed(day, ["ga"], 1)}
    assert [entry.algorithm for entry in alone] == ["ga", "pmndpso", "fcfs", "ga"]
    assert alone == {t.entry: t.kpis for t in trials if t.seed == 1 and t.entry in alone}


@pytest.mark.parametrize(("gate", "words"), [(0, "breaks"), (-1, "scores")])
def test_a_broken_or_misscored_plan_is_never_reported(day, monkeypatch, gate, words):
    def cheat(arrays, *_):
        return SearchResult(np.full(len(arrays.start), gate), np.zeros(1), 1)

    monkeypatch.setitem(comparing.SEARCHES, "ga", cheat)
    with pytest.raises(PlanRejected, match=words):
        try_seed(day, ["ga"], 0)


def test_a_search_that_the_time_limit_ends_says_so():
    hurried = day_with(time_limit=1e-9, swarm={"iterations": 100_000})
    assert try_seed(hurried, ["ga"], 0)[0].cut_short


@pytest.mark.parametrize(
    ("curve", "iteration"),
    [([5], 1), ([5, 5], 1), ([200, 150, 100.9, 100], 3), ([200, 102, 100], 3)],
)
def test_converging_is_making_99_per_cent_of_the_improvement(curve, iteration):
    assert converged_at(np.array(curve, dtype=float)) == iteration


def test_choosing_algorithms():
    assert chosen(["GA, pso", "ga"], ON_A_DAY) == ("ga", "pso")
    for names in (["tabu"], [","], []):
        with pytest.raises(InputError, match="some of: pmndpso, pso"):
            chosen(names, ON_A_DAY)


def test_storing_twice_adds_nothing(comparison, tmp_path):
    for _ in range(2):
        store_comparison(Database(tmp_path / "db"), comparison)
    tables = ("comparison_runs", "comparisons", "comparison_seeds", "runs")
    assert [len(query(tmp_path / "db", f"FROM {table}")) for table in tables] == [1, 19, 57, 0]
    for table, rows in (
        ("comparisons", comparison.rows),
        ("comparison_seeds", comparison.seed_rows),
    ):
        stored = query(tmp_path / "db", f"SELECT {', '.join(rows[0])} FROM {table}")
        assert stored == [tuple(row.values()) for row in rows]


def test_an_unproven_reference_is_not_called_the_optimum(comparison):
    unproven = replace(comparison, reference=comparison.reference | {"status": "feasible"})
    last = [day_table(one, "evaluations")[-1][0] for one in (comparison, unproven)]
    assert last == ["optimum", "best found"]


def test_the_chart_names_every_algorithm_and_keeps_the_airports_name_as_text(comparison, tmp_path):
    drawn = write_chart(comparison, tmp_path / "chart.svg").read_text()
    for words in (*ON_A_DAY, "optimum", "$x^$ &lt;b&gt;/ 2026-03-02: mean of 3 seeds"):
        assert f">{words}<" in drawn


def test_the_claims_set_pmndpso_against_each_rival(comparison):
    mean = {r["algorithm"]: r["mean_objective"] for r in comparison.rows[: len(ON_A_DAY)]}
    claims = {row[0]: row for row in day_claims(comparison)}
    _, paper, measured, *_ = claims["Objective below pso's"]
    assert paper == "8.01%"
    assert measured.startswith(f"{100 * (1 - mean['pmndpso'] / mean['pso']):+z.2f}%")
