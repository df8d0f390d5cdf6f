"""Turns as the files list them, including repeated, cancelled and faulty ones."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from operator import itemgetter
from typing import Any, cast, get_type_hints
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from gate_opt.errors import Fault
from gate_opt.inputs.sources.loader import Loader
from gate_opt.inputs.tables.table import Account, Array
from gate_opt.model.records import Turn
from gate_opt.model.timekeeping import local_day

_NUMERIC: dict[str, Any] = dict.fromkeys(("arrival", "departure", "source_row"), np.int64)
_NUMERIC |= {
    name: np.float64 for name, kind in get_type_hints(Turn).items() if kind == float | None
}
# The integer fields that may be blank.
_MAY_BE_BLANK: tuple[str, ...] = ("source_row", "actual_arrival", "actual_departure")
_MAY_BE_BLANK += ("scheduled_arrival", "scheduled_departure")


class Context:
    """What every reader of a schedule needs, with the loader that collects what they find.

    `named` has the extra columns whose values each turn must keep, and `first` and `last` are the
    days asked for.
    """

    def __init__(
        self,
        loader: Loader,
        named: tuple[str, ...] = (),
        first: date | None = None,
        last: date | None = None,
    ) -> None:
        self.loader, self.named, self.first, self.last = loader, named, first, last
        self.settings, self.labels = loader.settings, loader.labels
        self.gates, self.terminals = loader.directories()


def widened(fault: Fault, *days: date) -> Fault:
    """Return the fault with its range of days extended to these. No range means all days."""
    if fault.days is None:
        return fault
    return replace(fault, days=(min(*fault.days, *days), max(*fault.days, *days)))


@dataclass
class Listings:
    """Listed turns, held as an array for each field of `Turn`.

    A faulty row has the longest period that its times could mean.
    """

    columns: dict[str, Array]
    part: Array  # the index of each listing's table, in reading order
    cancelled: Array
    faults: dict[int, list[Fault]] = field(default_factory=dict)  # keyed by index
    # For turns that were paired, and come last: the table and row of each one's departure.
    second_rows: Array = field(default_factory=lambda: np.empty((0, 2), np.int64))

    def __len__(self) -> int:
        return len(self.part)

    @staticmethod
    def of(turns: Sequence[Turn], parts: Sequence[int]) -> "Listings":
        """Return the turns as listings, none of them cancelled or faulty."""
        columns = {
            name: np.fromiter(map(itemgetter(i), turns), _NUMERIC.get(name, object), len(turns))
            for i, name in enumerate(Turn._fields)
        }
        return Listings(columns, np.array(parts, np.int32), np.zeros(len(turns), bool))

    @staticmethod
    def joined(several: Iterable["Listings"]) -> "Listings":
        """Concatenate listings, emptying the originals so that no column is held twice."""
        parts = [Listings.of([], []), *several]
        starts = np.cumsum([0, *map(len, parts)]).tolist()
        return Listings(
            {name: np.concatenate([p.columns.pop(name) for p in parts]) for name in Turn._fields},
            np.concatenate([part.part for part in parts]),
            np.concatenate([part.cancelled for part in parts]),
            {
                start + i: faults
                for start, part in zip(starts, parts, strict=False)
                for i, faults in part.faults.items()
            },
            parts[-1].second_rows,
        )

    def turns(self, indices: Array) -> list[Turn]:
        return list(map(Turn, *(self.columns[name][indices].tolist() for name in Turn._fields)))

    def record(self, fate: str, mask: Array, accounts: Sequence[Account]) -> None:
        """Record the fate of the rows from which the selected listings were made."""
        seconds = self.second_rows[mask[len(self) - len(self.second_rows) :]]
        parts = np.concatenate([self.part[mask], seconds[:, 0]])
        rows = np.concatenate([self.columns["source_row"][mask], seconds[:, 1]])
        for part, own in pd.Series(rows).groupby(parts):
            accounts[cast("int", part)].record(fate, own)

    def faulty(self) -> Array:
        mask = np.zeros(len(self), bool)
        mask[list(self.faults)] = True
        return mask

    def reject(self, index: int, fault: Fault, zone: ZoneInfo) -> None:
        """Record a fault on a listing, adding its file, row, turn id and days."""
        cell = {name: values[index] for name, values in self.columns.items()}
        placed = replace(
            fault,
            file=cell["source_file"],
            row=int(cell["source_row"]),
            turn_id=cell["turn_id"],
            days=(local_day(cell["arrival"], zone), local_day(cell["departure"], zone)),
            skippable=True,
        )
        self.faults.setdefault(index, []).append(placed)

    def frame(self, kept: Array) -> pd.DataFrame:
        """Return the listings that the mask selects as a DataFrame of turns."""

        def typed(name: str) -> "pd.Series":
            kind = "Int64" if name in _MAY_BE_BLANK else _NUMERIC.get(name, "str")
            return pd.Series(self.columns[name][kept], dtype=kind)

        return pd.DataFrame({name: typed(name) for name in Turn._fields}, copy=False)
