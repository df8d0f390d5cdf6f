"""What the readers hand over."""

from dataclasses import dataclass
from zoneinfo import ZoneInfo

import pandas as pd
import pyarrow as pa

from gate_opt.days.classify import Schedule
from gate_opt.errors import Fault
from gate_opt.model.records import Apron, Dated, Turn


@dataclass(frozen=True)
class Inputs:
    """The airport's files, cleaned and checked against each other."""

    # The sound turns, each once, with a column for each field of `Turn` in that order.
    turns: pd.DataFrame
    apron: Apron
    # Faults of the schedule that spoil some days only, or that --skip-bad-rows gets round.
    faults: tuple[Fault, ...] = ()
    notices: tuple[Dated, ...] = ()

    def schedule(self, zone: ZoneInfo) -> Schedule:
        arrivals = pd.to_datetime(self.turns["arrival"].unique(), unit="s", utc=True)
        days = arrivals.tz_convert(zone).tz_localize(None).normalize().unique()
        return Schedule(self.apron, frozenset(days.date), self.faults, self.notices)

    def turns_between(self, start: int, end: int) -> list[Turn]:
        rows = self.turns[(self.turns["arrival"] < end) & (self.turns["departure"] >= start)]
        return [Turn(**row) for row in pa.Table.from_pandas(rows, preserve_index=False).to_pylist()]
