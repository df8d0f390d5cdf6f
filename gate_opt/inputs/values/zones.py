"""Convert between wall-clock times and instants, both in seconds since 1970."""

from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from gate_opt.inputs.tables.table import Array

UNKNOWN = -(2**40)  # stands for a blank in an array of days, seconds or offsets


def unclear(choices: list[int], zone: ZoneInfo) -> tuple[str, str]:
    """Return the problem and remedy for a wall-clock time that never happens or happens twice.

    `choices` has the instants that it could mean, from `candidates`.
    """
    if not choices:
        return f"does not exist in {zone.key}: the clocks go forward then", "Correct it."
    offsets = " or ".join(datetime.fromtimestamp(c, zone).isoformat()[-6:] for c in choices)
    remedy = f"Add its offset ({offsets}), or set repeated_hour under [reading]."
    return f"happens twice in {zone.key}: the clocks go back then", remedy


def candidates(wall: int, zone: ZoneInfo) -> list[int]:
    """Return the instants at which the zone's clocks show this time: none, one or two."""
    moment = datetime.fromtimestamp(wall, UTC).replace(tzinfo=zone)
    first, second = int(moment.timestamp()), int(moment.replace(fold=1).timestamp())
    return [first] if first == second else [first, second] if first < second else []


def approximate_instant(wall: int, zone: ZoneInfo) -> int:
    """Return the instant of a wall-clock time, which may be an hour out at a clock change."""
    return int(datetime.fromtimestamp(wall, UTC).replace(tzinfo=zone).timestamp())


def localised(wall: Array, zone: ZoneInfo) -> Array:
    """Convert wall-clock times to instants, with `UNKNOWN` for skipped or repeated times."""
    if zone.key == "UTC" or not len(wall):
        return wall
    index = pd.DatetimeIndex(wall.astype("datetime64[s]"))
    times = index.tz_localize(zone, ambiguous="NaT", nonexistent="NaT").tz_convert(None)
    return np.where(times.isna(), UNKNOWN, times.to_numpy().astype(np.int64))


def wall_clock(instants: Array, zone: ZoneInfo) -> Array:
    """Convert instants to the zone's wall-clock times, in seconds since 1970."""
    index = pd.DatetimeIndex(instants.astype("datetime64[s]"), tz=UTC)
    return index.tz_convert(zone).tz_localize(None).to_numpy().astype(np.int64)
