"""Work out the command that puts right each stale, missing or unproven day."""

import math
import re
import shlex
from collections.abc import Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

from gate_opt.model.timekeeping import days_between
from gate_opt.settings.airport import UNNAMED, Settings

_DAY = timedelta(days=1)


class DayState(NamedTuple):
    """What `remedies` needs to know of a published day."""

    day: date
    last_departure: date  # the day on which its last aircraft leaves
    stale: bool
    seconds: float  # how long it took to solve
    unproven_with: Settings | None  # its settings, if it is an unproven plan and not a re-plan


def backfill_command(airport: str, first: date, last: date, *flags: str) -> str:
    """Return a `gate-opt backfill` command line for these days."""
    words = ["gate-opt backfill", f"--start {first}", f"--end {last}", *flags]
    if airport != UNNAMED:
        plain = re.fullmatch(r"\w[\w.-]*", airport, re.ASCII)
        words.append(f"--airport {airport}" if plain else f"--airport={shlex.quote(airport)}")
    return " ".join(words)


def remedies(airport: str, states: Sequence[DayState]) -> dict[date, str]:
    """Return the command for each day that needs one, given the published days in order."""
    found = {}
    for before, after in pairwise(states):
        for day in days_between(before.day + _DAY, after.day - _DAY):
            found[day] = backfill_command(airport, day, day)
    for state in states:
        if state.unproven_with:
            found[state.day] = backfill_command(airport, state.day, state.day, *_to_prove(state))
    for linked in _linked_days(states):
        # Mending a day can make the next one stale, so the command reaches to the last.
        if stale := [state.day for state in linked if state.stale]:
            command = backfill_command(airport, stale[0], linked[-1].day, "--stale-only")
            found |= dict.fromkeys(stale, command)
    return found


def _linked_days(states: Sequence[DayState]) -> list[list[DayState]]:
    """Split the days into groups, such that no aircraft of one group can affect the next."""
    groups: list[list[DayState]] = []
    for state in states:
        before = groups[-1][-1] if groups else None
        if before is None or state.day > max(before.day, before.last_departure) + _DAY:
            groups.append([])
        groups[-1].append(state)
    return groups


def _to_prove(state: DayState) -> list[str]:
    """Return the flags that solve an unproven day again, with a longer time limit.

    They repeat its buffer and switches, as those may have come from flags and not airport.toml.
    """
    settings = state.unproven_with
    assert settings is not None
    return [
        "--improve --prove --no-stop-early",
        f"--time-limit {600 * max(1, math.ceil(state.seconds / 100))}",
        f"--buffer-minutes {settings.buffer_minutes:g}",
        "--robust" if settings.weights.conflict else "--no-robust",
        "--tow" if settings.towing.enabled else "--no-tow",
        *([] if settings.solver.carry_over else ["--no-carry-over"]),
    ]
