from datetime import date, timedelta

import pandas as pd
import pytest

import gate_opt
from gate_opt.sample.files import write_sample
from gate_opt.sample.schedule import schedule
from tests.solved import SAMPLE, SAMPLE_DAY, solved


def test_the_committed_week_is_what_the_generator_makes(tmp_path):
    assert write_sample(tmp_path).read_text() == SAMPLE.read_text()
    made = sorted(path.relative_to(tmp_path) for path in tmp_path.rglob("*.parquet"))
    assert len(made) == 7 + 7
    for name in made:
        pd.testing.assert_frame_equal(
            *(pd.read_parquet(f / name) for f in (tmp_path, SAMPLE.parent))
        )


def test_ranges_agree_where_they_meet_and_seeds_differ():
    week, day = schedule(SAMPLE_DAY, 7), schedule(SAMPLE_DAY + timedelta(days=3))
    assert len(day.merge(week)) == len(day)
    assert week["turn_id"].is_unique
    assert not schedule(date(2026, 3, 2), seed=1).equals(schedule(date(2026, 3, 2)))


def test_the_airport_is_shaped_like_the_paper_s_and_shows_each_rule():
    problem = gate_opt.load_problem(config=SAMPLE, day=SAMPLE_DAY)
    terminals = [gate.terminal for gate in problem.apron.gates]
    assert (terminals.count("T"), terminals.count("S")) == (15, 22)
    assert 285 <= len(problem.turns) <= 305
    assert len({turn.category for turn in problem.turns}) == 8
    assert all(problem.apron) and problem.fixed and problem.has_lanes and problem.blocking
    assert 0.90 <= solved(problem).kpis.match_rate <= 0.95


def test_nothing_is_overwritten(tmp_path):
    (tmp_path / "gates.csv").write_text("mine")
    with pytest.raises(gate_opt.InputError, match="already exists"):
        write_sample(tmp_path, format="csv")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
