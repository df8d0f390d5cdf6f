"""Tiny airports, written down in a line or two."""

from datetime import UTC, date, datetime

import pandas as pd

from gate_opt.model.problem import day_problem
from gate_opt.model.records import Apron, Turn
from gate_opt.settings.config import load_settings

DAY = date(2026, 3, 2)
MIDNIGHT = int(datetime(2026, 3, 2, tzinfo=UTC).timestamp())


def at(clock):
    """An instant from `08:30` on DAY; hours below 0 or above 23 reach into other days."""
    hours, minutes = map(int, clock.split(":"))
    return MIDNIGHT + 3600 * hours + 60 * minutes


def turn(turn_id, arrival, departure, **fields):
    return Turn(turn_id, at(arrival), at(departure), **fields)


def problem(turns, gates, closures=(), neighbours=(), preferences=(), **settings):
    apron = Apron(*map(tuple, (gates, closures, neighbours, preferences)))
    return day_problem(DAY, load_settings(overrides=settings), turns, apron)


def schedule(*rows, **columns):
    """A DataFrame from (id, arrival, departure) rows, with times as `at` takes them."""
    frame = pd.DataFrame(rows, columns=["turn_id", "arrival_time", "departure_time"])
    for name in ("arrival_time", "departure_time"):
        frame[name] = pd.to_datetime(frame[name].map(at), unit="s")
    return frame.assign(**columns)


def gates(*ids, **columns):
    """Each gate is a longer walk than the one before, so that no two plans tie."""
    return pd.DataFrame({"gate_id": ids, "distance_m": range(1, len(ids) + 1)}).assign(**columns)


def places(outcome):
    return {stay.turn.turn_id: stay.gate_id for stay in outcome.problem.stays(outcome.plan)}
