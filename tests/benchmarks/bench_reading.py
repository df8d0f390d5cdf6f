"""Reading a year of hub x4 days, and a tenth of it, beside pandas loading the same files.

pandas checks nothing, so it is a floor. Each measurement has a process of its own, for its peak.
"""

import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from gate_opt.inputs.read import read_inputs
from gate_opt.settings.config import load_settings
from tests.benchmarks.days import have_datasets
from tests.benchmarks.memory import in_own_process, peak_megabytes
from tests.places import DATASETS

HUB = DATASETS / "hub"
TIMES = ["arrival_time", "departure_time"]
FORMS = ("one Parquet file", "daily Parquet files", "one CSV file", "movements, Parquet")
YEAR, TENTH = 365, 36
MOST_GROWTH = 1.5


def write(folder: Path, form: str, days: int) -> int:
    """The hub day over and over. Returns the number of turns."""
    day = pd.read_parquet(HUB / "x4_schedule.parquet")
    parts = [
        day.assign(
            turn_id=day.turn_id + f"-{i}",
            **{column: day[column] + pd.Timedelta(days=i) for column in TIMES},
        )
        for i in range(days)
    ]
    folder.mkdir()
    turns = pd.concat(parts)
    if form == "daily Parquet files":
        for i, part in enumerate(parts):
            part.to_parquet(folder / f"{i}.parquet")
    elif form == "one Parquet file":
        turns.to_parquet(folder / "turns.parquet", index=False)
    elif form == "one CSV file":
        turns.to_csv(folder / "turns.csv", index=False)
    else:
        shared = turns[["body", "aircraft_type"]].assign(registration=turns.turn_id)
        sides = [
            shared.assign(
                direction=side, time=turns[f"{side}_time"], flight_type=turns[f"{side}_type"]
            )
            for side in ("arrival", "departure")
        ]
        pd.concat(sides).to_parquet(folder / "movements.parquet", index=False)
    return len(turns)


def settings_for(folder: Path) -> dict:
    files = {"schedule": str(folder), "gates": str(HUB / "x4_gates.parquet")}
    return {"files": files, "timezone": "Asia/Shanghai"}


def ours(folder: Path) -> int:
    inputs = read_inputs(load_settings(None, settings_for(folder)))
    assert not inputs.faults
    return len(inputs.turns)


def peer(folder: Path) -> int:
    loaded = [
        pd.read_csv(file, parse_dates=TIMES) if file.suffix == ".csv" else pd.read_parquet(file)
        for file in folder.iterdir()
    ]
    return len(pd.concat(loaded))


def _measured(read, folder: Path) -> tuple[int, float, float]:
    memory, start = peak_megabytes(), time.process_time()
    count = read(folder)
    return count, time.process_time() - start, peak_megabytes() - memory


def measure(read, folder: Path) -> tuple[int, float, float]:
    """The rows read, the processor seconds, and the megabytes by which the peak rose."""
    return in_own_process(_measured, read, folder)


def main() -> int:
    if not have_datasets():
        return 0
    print(
        "| Form | Tenth | Year | Year, pandas | Time over pandas | Growth per row: time, memory |"
    )
    print("|---|---|---|---|---|---|")
    worst = 0.0
    for form in FORMS:
        with tempfile.TemporaryDirectory() as scratch:
            results = []
            for days in (TENTH, YEAR):
                folder = Path(scratch, str(days))
                turns = write(folder, form, days)
                count, *cost = measure(ours, folder)
                assert count == turns
                results.append(cost)
            _, *floor = measure(peer, folder)
        tenth, year = results
        growth = [year[i] / YEAR / (tenth[i] / TENTH) for i in (0, 1)]
        worst = max(worst, *growth)
        costs = " | ".join(f"{s:.2f} s, {mb:.0f} MB" for s, mb in (tenth, year, floor))
        print(f"| {form} | {costs} | {year[0] / floor[0]:.1f} | {growth[0]:.2f}, {growth[1]:.2f} |")
    print(f"\nA year is {turns:,} turns. Worst growth {worst:.2f}; the target is {MOST_GROWTH}.")
    return int(worst > MOST_GROWTH)


if __name__ == "__main__":
    sys.exit(main())
