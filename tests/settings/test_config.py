import pytest

from gate_opt import InputError
from gate_opt.settings.config import load_settings


def config(tmp_path, text):
    path = tmp_path / "airport.toml"
    path.write_text(text, encoding="utf-8-sig")
    return path


def test_a_flag_beats_the_file_which_beats_the_default(tmp_path):
    path = config(tmp_path, 'buffer_minutes = 30\nairport = "A"\n[solver]\nseeds = 2')
    settings = load_settings(
        path, {"airport": "B", "buffer_minutes": None, "solver": {"prove": False}}
    )
    assert (settings.airport, settings.buffer_minutes, settings.timezone) == ("B", 30, "UTC")
    assert (settings.solver.seed_list, settings.solver.prove) == ((0, 1), False)


def test_paths_are_relative_to_the_file(tmp_path):
    settings = load_settings(config(tmp_path, '[files]\ngates = "in/gates.csv"'))
    assert settings.files.gates == str(tmp_path / "in/gates.csv")


def test_a_key_that_is_spelt_as_a_flag_is_told_its_name(tmp_path):
    with pytest.raises(InputError, match=r"Did you mean solver\.time_limit"):
        load_settings(config(tmp_path, "[solver]\ntime-limit = 5"))


@pytest.mark.parametrize(
    ("text", "zone"),
    [
        ('airport = "NRT"', "Asia/Tokyo"),
        ('airport = "eddf"', "Europe/Berlin"),
        ('airport = "NRT"\ntimezone = "UTC"', "UTC"),
        ('airport = "My field"', "UTC"),
        ("", "UTC"),
    ],
)
def test_the_time_zone_defaults_to_the_airport_s(tmp_path, text, zone):
    assert load_settings(config(tmp_path, text)).timezone == zone


def test_every_fault_is_listed_with_a_suggestion(tmp_path):
    text = 'bufer_minutes = 1\nseeds = 2\ntimezone = "Mars"\n[weights]\nwalk = -1'
    with pytest.raises(InputError) as error:
        load_settings(config(tmp_path, text))
    assert len(error.value.faults) == 4
    for words in ("mean buffer_minutes?", "mean solver.seeds?", "'Mars'", "weights.walk = -1"):
        assert words in str(error.value)


@pytest.mark.parametrize(
    "text", ["airport = ", "files = 3", "[solver]\nseeds = 0", "[files]\ndb = 1"]
)
def test_a_broken_file_is_bad_input(tmp_path, text):
    with pytest.raises(InputError, match=r"airport\.toml"):
        load_settings(config(tmp_path, text))
