"""Convert between wall-clock times and instants, both in seconds since 1970."""

from datetime import UTC, datetime
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from gate_opt.inputs.tables.table import Array

Zones = ZoneInfo | Array  # one time zone, or one for each row
UNKNOWN = -(2**40)  # stands for a blank in an array of days, seconds or offsets


def unclear(first: int, second: int, zone: ZoneInfo) -> tuple[str, str]:
    """Return the problem and remedy for a time to which `localised` gives these two instants."""
    if first > second:
        return f"does not exist in {zone.key}: the clocks go forward then", "Correct it."
    one, other = (datetime.fromtimestamp(at, zone).isoformat()[-6:] for at in (first, second))
    remedy = f"Add its offset ({one} or {other}), or set repeated_hour under [reading]."
    return f"happens twice in {zone.key}: the clocks go back then", remedy


def localised(wall: Array, zone: Zones) -> Array:
    """Convert wall-clock times to two rows of instants, which differ only as the clocks change.

    The first row has the offset from before the change, and the second that from after it. So the
    first is earlier for a time that is repeated, and later for one that is skipped.
    """
    instants = np.empty((2, len(wall)), np.int64)
    for own, rows in _by_zone(zone):
        index = pd.DatetimeIndex(wall[rows].astype("datetime64[s]"))
        times = index.tz_localize(own, ambiguous="NaT", nonexistent="NaT").tz_convert(None)
        found = np.tile(times.to_numpy().astype(np.int64), (2, 1))
        for i in np.flatnonzero(times.isna()).tolist():
            moment = index[i].to_pydatetime().replace(tzinfo=own)
            found[:, i] = moment.timestamp(), moment.replace(fold=1).timestamp()
        instants[:, rows] = found
    return instants


def wall_clock(instants: Array, zone: Zones) -> Array:
    """Convert instants to wall-clock times."""
    wall = instants.copy()
    for own, rows in _by_zone(zone):
        index = pd.DatetimeIndex(instants[rows].astype("datetime64[s]"), tz=UTC)
        wall[rows] = index.tz_convert(own).tz_localize(None).to_numpy().astype(np.int64)
    return wall


def _by_zone(zone: Zones) -> list[tuple[Any, Any]]:
    """Return each zone with an index of its rows."""
    if isinstance(zone, ZoneInfo):
        return [(zone, slice(None))]
    return [*pd.Series(zone).groupby(zone, sort=False).indices.items()]
