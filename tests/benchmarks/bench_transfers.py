"""Transfers: tiny airports beside exhaustive search, Pudong beside HiGHS, and a synthetic hub."""

import random
from dataclasses import replace
from itertools import product

import gate_opt
from gate_opt.model.records import Transfer, TransferTime
from gate_opt.model.scoring.kpis import score
from gate_opt.settings.config import load_settings
from tests.benchmarks import days
from tests.benchmarks.contest import HEADER, LIMIT, as_peer, measure, ours, report, solved
from tests.benchmarks.pooled_flow import pooled_flow_in_highs
from tests.places import DATASETS
from tests.solver import generated
from tests.solver.test_every_rule import assert_agrees_with_exhaustive_search

TINY_DAYS = 200
BRIEF = 20.0
AS_INIT_WRITES = {"robust": True, "tow": True, "weights": {"bussed": 0.05}}


def pudong():
    names = ("contest_day", "zones", "connections", "transfer_times")
    schedule, gates, connections, times = (DATASETS / f"pudong/{name}.parquet" for name in names)
    return gate_opt.load_problem(
        schedule, gates, "2018-01-20", connections=connections, transfer_times=times
    )


def as_init_writes(day):
    return replace(day, settings=load_settings(overrides=AS_INIT_WRITES, base=day.settings))


def synthetic_hub(zones=10, connections=20_000):
    """Four times Pudong, with its stands dealt to zones in a row, and random connections."""
    day, rng = days.HUBS[0].load(), random.Random(0)
    gates = tuple(gate._replace(zone=f"Z{rng.randrange(zones)}") for gate in day.apron.gates)
    times = tuple(
        TransferTime(f"Z{one}", f"Z{other}", 25 + 6 * abs(one - other))
        for one, other in product(range(zones), repeat=2)
    )
    pairs = [
        (inbound, outbound)
        for inbound, outbound in product(day.turns, repeat=2)
        if 45 * 60 <= outbound.departure - inbound.arrival <= 4 * 3600 and inbound != outbound
    ]
    transfers = (
        Transfer(*pair, rng.choice((1, 1, 2, 5))) for pair in rng.sample(pairs, connections)
    )
    apron = day.apron._replace(gates=gates, transfer_times=times)
    return replace(day, apron=apron, transfers=tuple(transfers))


def main():
    for seed in range(TINY_DAYS):  # this raises if one disagrees
        day = generated.with_lanes(generated.mixed_day(seed), seed)
        assert_agrees_with_exhaustive_search(generated.with_transfers(day, seed))
    targets = [(f"{TINY_DAYS} tiny airports agree with exhaustive search", True)]
    if not days.have_datasets():
        return report(targets)
    print(HEADER)
    day = pudong()
    solved("Pudong", day, 2.0)
    contest = solved("", day, BRIEF)
    peer = (pooled_flow_in_highs, day, BRIEF, 0)
    measure("", "HiGHS, pooled", day, as_peer, peer, 4 * LIMIT)
    as_used = solved("Pudong, `init`", as_init_writes(day), LIMIT)
    hub = synthetic_hub()
    mine = solved("Synthetic hub", hub, LIMIT)
    ignoring = score(hub, ours(replace(hub, transfers=()), LIMIT)[0]).transfer_minutes
    objective, share = contest.kpis.objective, as_used.gap / as_used.kpis.objective
    minutes = mine.kpis.transfer_minutes
    print(f"\nPudong's mean transfer is {contest.kpis.transfer_minutes:.1f} minutes.")
    return report(
        [
            *targets,
            (f"Pudong: {contest.kpis.assigned} placed, of 256", contest.kpis.assigned == 256),
            (f"Pudong: {objective:.2f}, at most 5665", objective <= 5665),
            (f"Pudong: a bound of {contest.bound:.2f}, at least 5635", contest.bound >= 5635),
            (f"Pudong, `init`: a gap of {share:.2%}, at most 1%", share <= 0.01),
            (f"Hub: {mine.megabytes:.0f} MB, under 1,000", mine.megabytes < 1000),
            (f"Hub: a mean transfer of {minutes:.1f}, below {ignoring:.1f}", minutes < ignoring),
        ]
    )
