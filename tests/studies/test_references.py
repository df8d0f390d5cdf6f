"""`advise --scenario FILE:NAME` finds its scenario, or says why it cannot."""

import pytest

from gate_opt import InputError
from gate_opt.settings.airport import Settings
from gate_opt.studies.scenarios import read_scenario


@pytest.fixture(autouse=True)
def scenarios(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.toml").write_text("[scenarios.summer]\ngrowth = 0.1\n")


@pytest.mark.parametrize(
    ("reference", "words"), [("s.toml", "Write FILE:NAME"), ("s.toml:winter", "It has: .?summer")]
)
def test_a_wrong_reference_gets_a_remedy(reference, words):
    with pytest.raises(InputError, match=words):
        read_scenario(reference, Settings())


def test_the_base_needs_no_table_of_its_own():
    settings = Settings(airport="T")
    assert read_scenario("s.toml:base", settings).settings == settings
