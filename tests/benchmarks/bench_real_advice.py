"""`gate-opt advise --add 3` at two real airports, with `init`'s settings, and a study of each row.

Neither command need find the best plan. So a study confirms a row if neither's plan is below the
other's bound, and their objectives are close.
"""

import json
import tempfile
from collections import Counter
from pathlib import Path

from gate_opt.model.arrays import OPTIMAL_GAP
from gate_opt.settings.solver import Solver
from tests.benchmarks.bench_advice import run_timed
from tests.benchmarks.contest import report
from tests.benchmarks.days import have_datasets
from tests.places import DATASETS, ROOT

AIRPORTS = (  # the code, the data, the day and the buffer
    ("SFO", "san_francisco", "2025-07-22", 5),
    ("CAN", "guangzhou", "2016-07-07", 10),
)
MOST_SECONDS = 300
CLOSE = 0.05  # of the study's objective
STUDY = ("--look-ahead-hours", 0, "--seeds", 1, "--time-limit", 30)
USUAL_EFFORT = Solver().model_dump(include={"seeds", "time_limit"})
FIGURES = ("objective", "temporary", "peak_temporary", "pier_service", "tows", "expected_conflicts")


def settings_text(code, data, buffer_minutes):
    """Return the airport.toml from `init`, with this airport's name, buffer and files."""
    files = (DATASETS / data / f"{n}.parquet" for n in ("schedule", "gates", "rules", "neighbours"))
    lines = [f'airport = "{code}"', f"buffer_minutes = {buffer_minutes}", "[files]"]
    lines += [f"{file.stem} = '{file.resolve()}'" for file in files if file.exists()]
    _, *rest = (ROOT / "gate_opt" / "sample" / "airport.toml").read_text().partition("[weights]")
    return "\n".join([*lines, "".join(rest)])


def inline(table):
    return "{" + ", ".join(f'"{key}" = {json.dumps(value)}' for key, value in table.items()) + "}"


def scenarios_of(advice):
    """Yield a name, the row and the scenario's TOML, for each row but the first."""
    for row in advice["additions"]:
        yield f"add-{row['count']}", row, f"add = {inline(Counter(row['stands']))}"
    for rank, row in enumerate(advice["conversions"], 1):
        yield f"convert-{rank}", row, f'change."{row["gate_id"]}" = {inline(row["cells"])}'
    # Its counts of aircraft must be met exactly, so this one gets the solver's usual effort.
    closed = f"close = {json.dumps(advice['spare'])}\nsolver = {inline(USUAL_EFFORT)}"
    yield "spare", advice["spare_closed"], closed


def confirms(found, row, base):
    """Return whether the totals that a study found agree with a row of advice."""
    bound = 0 if row["most_saving"] is None else base["objective"] - row["most_saving"]
    return (
        found["objective"] >= bound - OPTIMAL_GAP
        and row["objective"] >= found["objective"] - found["gap"] - OPTIMAL_GAP
        and abs(row["objective"] - found["objective"]) <= CLOSE * found["objective"]
    )


def targets_at(folder, code, data, day, buffer_minutes):
    """Advise and study, print each row's figures from both, and return the targets."""
    (folder / "airport.toml").write_text(settings_text(code, data, buffer_minutes))
    seconds, output = run_timed(folder, "advise", "--date", day, "--add", 3, "--json")
    advice = json.loads(output)
    base, scenarios = advice["base"], list(scenarios_of(advice))
    text = "".join(f"[scenarios.{name}]\n{toml}\n" for name, _, toml in scenarios)
    (folder / "rows.toml").write_text(text)
    _, output = run_timed(folder, "study", "rows.toml", "--date", day, *STUDY, "--json")
    study = {found["scenario"]: found for found in json.loads(output)["scenarios"]}
    rows = {"base": base} | {name: row for name, row, _ in scenarios}
    for name, row in rows.items():
        cells = (f"{round(row[f], 3):g} / {round(study[name][f], 3):g}" for f in FIGURES)
        print(f"| {code} {name} | {' | '.join(cells)} |", flush=True)

    confirmed = sum(confirms(study[name], row, base) for name, row in rows.items())
    by_count = [row["objective"] for row in (base, *advice["additions"])]
    falls = by_count == sorted(by_count, reverse=True)
    harmless = all(study["spare"][f] <= base[f] for f in ("temporary", "peak_temporary"))
    return [
        (f"{code}: {seconds:.0f} s, at most {MOST_SECONDS}", seconds <= MOST_SECONDS),
        (f"{code}: no row is worse than the one with a stand fewer", falls),
        (f"{code}: the study confirms {confirmed} of {len(rows)} rows", confirmed == len(rows)),
        (f"{code}: it closes the {len(advice['spare'])} spare stands without harm", harmless),
    ]


def main():
    if not have_datasets():
        return 0
    print(f"| Advice / study | {' | '.join(FIGURES)} |\n|---|{'--:|' * len(FIGURES)}")
    with tempfile.TemporaryDirectory() as name:
        return report([each for airport in AIRPORTS for each in targets_at(Path(name), *airport)])
