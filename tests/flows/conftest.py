import pandas as pd
import pytest

from tests.airports import gates, schedule


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Work in a folder with a small airport: four days, a file each, each with a night stop."""
    (tmp_path / "schedule").mkdir()
    for n in range(4):
        day = schedule(("1", "08:00", "09:00"), ("2", "08:30", "10:00"), ("3", "22:00", "30:00"))
        day[["arrival_time", "departure_time"]] += pd.Timedelta(days=n)
        day.assign(passengers=[30, 20, 10]).to_parquet(tmp_path / f"schedule/day{n + 1}.parquet")
    gates("G1", "G2", "G3").to_parquet(tmp_path / "gates.parquet")
    files = '[files]\nschedule = "schedule"\ngates = "gates.parquet"\n'
    (tmp_path / "airport.toml").write_text('airport = "TST"\ntimezone = "UTC"\n' + files)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def edit(folder):
    """Set cells in one row of a day's file."""

    def edit(day, row, **cells):
        path = folder / f"schedule/day{day}.parquet"
        frame = pd.read_parquet(path)
        for column, value in cells.items():
            frame.loc[row, column] = pd.Timestamp(value) if column.endswith("time") else value
        frame.to_parquet(path)

    return edit
