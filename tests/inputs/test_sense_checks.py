"""The sample's movements are damaged at random, and a warning must name the cause."""

from datetime import timedelta
from functools import cache

import numpy as np
import pandas as pd
import pytest

from gate_opt.model.records import SENSE_CHECKS
from gate_opt.sample import FIRST_DAY
from gate_opt.sample.schedule import schedule
from tests.inputs.desk import BERLIN, messages

SEEDS = pytest.mark.parametrize("seed", range(3))
STANDS = "gate_id\nG1"


@cache
def sample_movements(seed):
    turns = schedule(FIRST_DAY, 4, seed)
    shared = turns[["aircraft_type", "airline"]].assign(reg=[f"D-{n:04}" for n in turns.index])
    sides = [
        shared.assign(direction=side, time=turns[f"{side}_time"], flight=turns[f"{side}_flight"])
        for side in ("arrival", "departure")
    ]
    return pd.concat(sides, ignore_index=True)


def read(desk, movements, gates=STANDS, timezone=BERLIN, **settings):
    path = desk.write("movements.parquet", movements)
    return desk.read(path, gates, timezone=timezone, **settings)


def doubts(inputs):
    return {notice.code for _, notice in inputs.notices if notice.code in SENSE_CHECKS}


@SEEDS
@pytest.mark.parametrize("unread", [[], ["reg"]])
def test_sound_movements_raise_no_doubt(desk, seed, unread):
    assert doubts(read(desk, sample_movements(seed).drop(columns=unread))) == set()


@SEEDS
@pytest.mark.parametrize(("side", "days"), [("arrival", -1), ("arrival", 1), ("departure", 1)])
def test_dates_that_are_a_day_out_are_named(desk, seed, side, days):
    movements, random = sample_movements(seed).copy(), np.random.default_rng(seed)
    damaged = random.random(len(movements)) < random.uniform(0.1, 0.4)
    movements.loc[damaged & (movements.direction == side), "time"] += timedelta(days=days)
    [message] = messages(read(desk, movements), "a_day_out")
    assert "a day out" in message and "arrivals_dated" in message


@SEEDS
@pytest.mark.parametrize("zone", ["Asia/Tokyo", "America/Chicago", "Asia/Dubai"])
def test_utc_that_is_read_as_local_time_is_named_and_the_advice_works(desk, seed, zone):
    local = sample_movements(seed)
    movements = local.assign(time=local.time.dt.tz_localize(zone).dt.tz_convert(None))
    [message] = messages(read(desk, movements, timezone=zone), "peak_at_night")
    assert 'timestamps = "utc"' in message
    mended = read(desk, movements, timezone=zone, reading={"timestamps": "utc"})
    assert doubts(mended) == set()
    assert mended.turns.arrival.equals(read(desk, local, timezone=zone).turns.arrival)


@SEEDS
def test_arrivals_and_departures_that_name_aircraft_differently_are_named(desk, seed):
    movements = sample_movements(seed).copy()
    movements.loc[movements.direction == "departure", "reg"] += "X"
    [message] = messages(read(desk, movements), "many_unpaired")
    assert "name aircraft differently" in message
