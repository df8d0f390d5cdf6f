"""Studies and advice as commands, with real Prefect and Dask."""

from tests.flows.commands import as_json, in_process
from tests.solved import query


def test_a_study_runs_on_dask_and_is_kept_for_the_next_run(server, folder, capsys):
    (folder / "works.toml").write_text('[scenarios.shut]\nclose = ["G1", "G2"]\n')
    found = as_json(capsys, "study", "works.toml", "--runner", "dask", "--threads", "2")
    totals = [(row["scenario"], row["days"], row["temporary"]) for row in found["scenarios"]]
    assert totals == [("base", 4, 0), ("shut", 4, 4)]
    assert (found["solved"], found["report"]) == (8, str(folder / "plans-TST-study-works.html"))
    code, out, err = in_process(capsys, "study", "works.toml")
    assert (code, "8 of 8 days were kept from an earlier run." in out, "8/8" in err) == (
        0,
        True,
        True,
    )
    assert as_json(capsys, "remove", "--study", "works", "--yes")["studies"] == ["works"]
    assert query("plans.duckdb", "FROM study_kpis") == []


def test_advice_runs_on_dask_and_can_be_removed(server, folder, capsys):
    (folder / "works.toml").write_text('[scenarios.shut]\nclose = ["G1", "G2"]\n')
    days = ("--start", "2026-03-02", "--end", "2026-03-03", "--add", "1")
    found = as_json(capsys, "advise", *days, "--scenario", "works.toml:shut", "--runner", "dask")
    (addition,) = found["additions"]
    assert (found["base"]["temporary"], found["conversions"], found["spare"]) == (2, [], [])
    assert [addition[key] for key in ("stands", "temporary", "pier_service", "proven")] == [
        ["G1"],
        0,
        1,
        True,
    ]
    found = as_json(capsys, "advise", *days)
    assert (len(found["spare"]), found["spare_closed"]["peak_temporary"]) == (1, 0)
    assert found["spare_proven"] is found["base"]["proven"] is True
    assert as_json(capsys, "remove", "--advice", "--yes")["advice"] == 2
    assert query("plans.duckdb", "FROM advice") == []
