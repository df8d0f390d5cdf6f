"""The script behind docs/experiments.md."""

import re

import pytest

from gate_opt.settings.solver import Solver
from tests.benchmarks import experiments
from tests.benchmarks.claims import Margin, margin, verdict
from tests.solver.generated import random_day


def test_a_margin_is_a_share_of_the_rivals_mean():
    assert margin([77, 83], [96, 104]) == pytest.approx((20, 10))


@pytest.mark.parametrize(
    ("value", "words"),
    [(7.5, "Held"), (6, "Failed: smaller"), (-0.5, "Failed: no difference"), (-2, "reversed")],
)
def test_verdicts(value, words):
    assert verdict(Margin(value, error=1), claimed=8).endswith(words)


@pytest.mark.slow
def test_without_outside_data_it_renews_the_other_tables_and_charts(tmp_path, monkeypatch):
    tables = re.compile(r"(<!-- ([\w ]+) -->\n)\|.*?(<!-- end -->)", re.DOTALL)
    original, page = experiments.PAGE.read_text("utf-8"), tmp_path / "experiments.md"
    page.write_text(tables.sub(r"\1| old |\n\3", original), "utf-8")
    small = {"ROOT": tmp_path, "PAGE": page, "IMAGES": tmp_path / "images", "SEEDS": range(2)}
    small |= {"DATASETS": tmp_path / "none", "sample_day": lambda: random_day(4, 20, 4, "mixed")}
    for name, value in small.items():
        monkeypatch.setattr(experiments, name, value)
    experiments.main()

    renewed = page.read_text("utf-8")
    assert tables.sub(r"\1", renewed) == tables.sub(r"\1", original)
    for table in tables.finditer(renewed):
        assert ("| old |" in table[0]) == table[2].startswith(("pudong", "tuning")), table[2]
    charts = set(re.findall(r"\]\(images/(.*?)\)", renewed)) - {"convergence-pudong.svg"}
    assert charts == {file.name for file in (tmp_path / "images").iterdir()}


@pytest.mark.parametrize("section", ["swarm", "ga", "firefly", "aco"])
def test_the_manual_gives_every_default(section):
    page = experiments.PAGE.with_name("settings.md").read_text("utf-8")
    for key, value in getattr(Solver(), section):
        assert f"`{key}` | {value:g} |" in page
