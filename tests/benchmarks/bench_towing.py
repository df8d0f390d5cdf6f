"""Days with tows: the known answers, HiGHS on the same model, and days joined at midnight."""

import tempfile
from datetime import date, timedelta
from pathlib import Path

from gate_opt.database.store import open_published
from gate_opt.flows.backfill import backfill
from gate_opt.sample import FIRST_DAY
from gate_opt.solver.solving import thread_count
from tests.benchmarks import textbook
from tests.benchmarks.bench_delays import known_answers
from tests.benchmarks.contest import as_peer, measure, report
from tests.benchmarks.days import WITH_TOWS, have_datasets
from tests.places import DATASETS, ROOT
from tests.without_prefect import without_prefect

PEER_LIMIT = 300.0
LIMIT = {"time_limit": 20}  # seconds for each of Pudong's joined days
DAYS = "SELECT tows, gap, seconds FROM kpis JOIN runs USING (run_id)"
ON_TEMPORARY = "SELECT sum(arrives::INT + departs::INT) FROM distinct_stays WHERE gate_id IS NULL"
DOUBLE_BOOKED = """
    SELECT count(*) FROM (
        SELECT epoch(start_utc - lag(end_utc) OVER (PARTITION BY gate_id ORDER BY start_utc)) AS gap
        FROM distinct_stays WHERE gate_id IS NOT NULL
    ) WHERE gap < 45 * 60
"""


def joined(name, config, overrides, first, count):
    """Backfill the days. Returns the largest gap, and what the two queries above count."""
    with tempfile.TemporaryDirectory() as folder:
        db = Path(folder) / "plans.duckdb"
        files = overrides.get("files", {}) | {"db": str(db)}
        with without_prefect():
            backfill(
                first, first + timedelta(count - 1), True, config, overrides | {"files": files}
            )
        with open_published(db) as connection:
            tows, gaps, seconds = zip(*connection.execute(DAYS).fetchall(), strict=True)
            (on_temporary,) = connection.execute(ON_TEMPORARY).fetchone()
            (double_booked,) = connection.execute(DOUBLE_BOOKED).fetchone()
    assert len(gaps) == count
    cells = f"{sum(tows)} | {on_temporary} | {max(gaps):.4f} | {max(seconds):.1f}"
    print(f"| {name} | {cells} |", flush=True)
    return max(gaps), on_temporary, double_booked


def beside_highs():
    target, (mine, *_) = known_answers(WITH_TOWS)
    problem = WITH_TOWS[0].load()
    arguments = textbook.in_highs, problem, PEER_LIMIT, thread_count(problem.settings.solver)
    peer = measure(WITH_TOWS[0].name, "HiGHS", problem, as_peer, arguments, 2 * PEER_LIMIT)
    ratio = mine.seconds / peer.seconds
    return [target, (f"{ratio:.3f} of HiGHS's time, at most 0.2", ratio <= 0.2)]


def pudong():
    files = {"schedule": "three_days.parquet", "gates": "gates.parquet"}
    files = {kind: str(DATASETS / "pudong" / name) for kind, name in files.items()}
    runs = {"": {}, ", `--tow --robust`": {"tow": True, "robust": True, "solver": LIMIT}}
    (_, without, _), (_, towed, double_booked) = [
        joined(f"Pudong, 3 days{flags}", None, {"files": files, **switches}, date(2018, 1, 19), 3)
        for flags, switches in runs.items()
    ]
    return [
        (f"{towed} movements on temporary stands, fewer than {without}", towed < without),
        ("No stand is double-booked across midnight", not double_booked),
    ]


def main():
    outside = have_datasets()
    targets = beside_highs() if outside else []
    print(
        "\n| Days, joined | Tows | Movements on temporary stands | Largest gap | Slowest day, s |"
    )
    print("|---|--:|--:|--:|--:|")
    targets += pudong() if outside else []
    gap, _, _ = joined("The sample week, both on", ROOT / "data/airport.toml", {}, FIRST_DAY, 7)
    return report([*targets, (f"The sample week: gaps of {gap:.4f}, at most 0.005", gap <= 0.005)])
