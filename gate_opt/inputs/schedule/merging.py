"""Merge listings, so that each turn appears once, as the latest file has it."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from gate_opt.errors import Fault
from gate_opt.inputs.schedule.listings import Listings, widened
from gate_opt.inputs.tables import limits
from gate_opt.inputs.tables.name_hints import names_text
from gate_opt.inputs.tables.table import Array
from gate_opt.inputs.values.time_cells import DAY
from gate_opt.model.identity import disagreements, same_turn
from gate_opt.model.records import Dated, Notice, Turn
from gate_opt.model.timekeeping import days_between, local_day

_CROWD = 16  # once more listings than this overlap, those that no longer matter are dropped


class _Listing(NamedTuple):
    row_index: int  # its index in the columns of `Listings`
    part: int
    turn: Turn


def merge(listings: Listings, zone: ZoneInfo) -> tuple[Array, list[Dated]]:
    """Return a mask of the listings to keep, and notices about the merge.

    Replaced listings lose their faults, and duplicates within a file gain one. A later listing
    replaces an earlier one even if it is itself cancelled or faulty, because the earlier one is
    known to be out of date.
    """
    standing = np.ones(len(listings), bool)
    notices: list[Dated] = []
    for one, other in _overlapping(listings, standing):
        earlier, later = sorted((one, other), key=lambda listing: (listing.part, listing.row_index))
        if earlier.part == later.part:
            _duplicate(listings, earlier, later, zone)
            continue
        same = _is_same(listings, earlier, later)
        if same:
            standing[earlier.row_index] = False
        if same and (faults := listings.faults.get(later.row_index)):
            days = _days(earlier.turn, zone)
            listings.faults[later.row_index] = [widened(fault, *days) for fault in faults]
        if message := _remark(listings, earlier, later, same):
            notice = Notice("merged_listing" if same else "shared_id", message, later.turn.turn_id)
            notices += [(day, notice) for day in days_between(*_days(earlier.turn, zone))]
    for row_index in list(listings.faults):
        # A fault without days has no readable time, so a later listing cannot be known to fix it.
        placed = listings.faults[row_index][0].days is not None
        if listings.cancelled[row_index] or (placed and not standing[row_index]):
            del listings.faults[row_index]
    arrivals = listings.columns["arrival"][standing & listings.cancelled].tolist()
    notices += cancellations(Counter(local_day(t, zone) for t in arrivals if 0 < t < 2**33), "turn")
    return standing & ~listings.cancelled, notices


def cancellations(counts: Counter[date], what: str) -> list[Dated]:
    """Return a notice for each day, of how many cancelled turns or flights were left out."""
    return [
        (day, Notice("cancelled", f"{n} cancelled {what}{'s' * (n > 1)} left out on {day}"))
        for day, n in sorted(counts.items())
    ]


def _days(turn: Turn, zone: ZoneInfo) -> tuple[date, date]:
    return local_day(turn.arrival, zone), local_day(turn.departure, zone)


def _overlapping(listings: Listings, standing: Array) -> Iterator[tuple[_Listing, _Listing]]:
    """Yield the pairs of listings that share an id and overlap in time.

    `standing` marks the listings that are not replaced, and the caller updates it between pairs.
    For speed, only the rows in such a pair are converted to `Turn` objects.
    """
    ids = pd.factorize(listings.columns["turn_id"])[0]
    arrival, departure = listings.columns["arrival"], listings.columns["departure"]
    order = np.flatnonzero((ids >= 0) & (arrival < departure))
    order = order[np.lexsort((arrival[order], ids[order]))]
    apart = ids[order].astype(np.int64) << 34  # shift each id into a separate range of times
    follows = (arrival[order] + apart)[1:] < np.maximum.accumulate(departure[order] + apart)[:-1]
    order = order[np.append(follows, False) | np.append(False, follows)] if len(order) else order
    present: list[_Listing] = []
    for new in map(_Listing, order.tolist(), listings.part[order].tolist(), listings.turns(order)):
        turn = new.turn
        present = [
            old
            for old in present
            if old.turn.turn_id == turn.turn_id and old.turn.departure > turn.arrival
        ]
        for old in present:
            yield old, new
        present.append(new)
        if len(present) > _CROWD:
            # Drop replaced and unsound listings, so that a common id does not take quadratic time.
            live = [p for p in present if standing[p.row_index] and _is_sound(listings, p)]
            present = live if new in live else [*live, new]


def _is_same(listings: Listings, earlier: _Listing, later: _Listing) -> bool:
    """Return whether two overlapping listings with one id are the same turn.

    A faulty row's times are rough, so overlap alone must not dismiss its fault. It must also share
    a time, or have the same flight within 12 hours. The same is asked if the later listing is
    longer than any turn may be, since that overlaps many others.
    """
    old, new = earlier.turn, later.turn
    endless = new.departure - new.arrival > limits.STAY_DAYS * DAY
    if not same_turn(old, new) or not (earlier.row_index in listings.faults or endless):
        return same_turn(old, new)
    one_flight = old.arrival_flight is not None and old.arrival_flight == new.arrival_flight
    anchored = {old.arrival, old.departure} & {new.arrival, new.departure}
    return bool(anchored) or (one_flight and abs(old.arrival - new.arrival) < DAY // 2)


def _is_sound(listings: Listings, listing: _Listing) -> bool:
    """Return whether the listing is neither cancelled nor faulty."""
    return not listings.cancelled[listing.row_index] and listing.row_index not in listings.faults


def _duplicate(listings: Listings, first: _Listing, second: _Listing, zone: ZoneInfo) -> None:
    """Reject the second of two sound listings that overlap under one id in one file."""
    if not (_is_sound(listings, first) and _is_sound(listings, second)):
        return
    problem = f"is a duplicate: row {first.turn.source_row} has the same id at the same time"
    fault = Fault(problem, "Remove one, or give it its own id.", column="turn_id")
    listings.reject(second.row_index, replace(fault, value=second.turn.turn_id), zone)
    days = _days(first.turn, zone)
    listings.faults[second.row_index] = [
        widened(f, *days) for f in listings.faults[second.row_index]
    ]


def _remark(listings: Listings, earlier: _Listing, later: _Listing, same: bool) -> str | None:
    """Return a warning about a turn that two files list differently, or None."""
    old, new = earlier.turn, later.turn
    if earlier.row_index in listings.faults:
        return None
    places = (
        f"{old.source_file} (row {old.source_row}) and {new.source_file} (row {new.source_row})"
    )
    if later.row_index in listings.faults:
        return (
            f"turn {new.turn_id} is in {places}; the later is at fault, so neither is used"
            if same
            else None
        )
    differing = [
        f"{name} ({getattr(old, name)}, {getattr(new, name)})" for name in disagreements(old, new)
    ]
    if not differing:
        return None
    outcome = "the later is used" if same else "they are taken for two turns"
    return f"turn {new.turn_id} is in {places}, which differ in {', '.join(differing)}; {outcome}"


def back_to_back_warnings(turns: pd.DataFrame, zone: ZoneInfo) -> list[Dated]:
    """Return a warning for each day on which an aircraft's turn begins as its last one ends.

    Such rows are probably one turn that was split at a tow.
    """
    known = turns.loc[
        turns["registration"].notna(), ["registration", "arrival", "departure", "turn_id"]
    ]
    touching = known.merge(
        known, left_on=["registration", "departure"], right_on=["registration", "arrival"]
    )
    on_day = defaultdict(list)
    for aircraft, instant, first, second in touching[
        ["registration", "departure_x", "turn_id_x", "turn_id_y"]
    ].itertuples(index=False):
        on_day[local_day(instant, zone)].append(f"{aircraft} ({first} and {second})")
    advice = "They are planned as separate aircraft. List each turn whole, and plan it with --tow."
    return [
        (
            day,
            Notice(
                "rows_touch",
                f"On {day}, an aircraft arrives as it leaves: {names_text(found, 3)}. {advice}",
            ),
        )
        for day, found in sorted(on_day.items())
    ]
