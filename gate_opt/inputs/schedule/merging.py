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
from gate_opt.inputs.tables.spellings import names_text
from gate_opt.inputs.tables.table import Array
from gate_opt.inputs.values.time_cells import DAY
from gate_opt.model.identity import disagreements, same_turn
from gate_opt.model.records import Dated, Notice, Turn
from gate_opt.model.timekeeping import days_between, local_day

_CROWD = 16  # once more listings than this overlap, those that no longer matter are dropped
_FAR_FUTURE = 2**33  # seconds since 1970; a later time is that of a faulty row


class _Listing(NamedTuple):
    """A listed turn. Listings sort in the order in which they were read."""

    part: int  # the index of its table
    row_index: int  # its index in the columns of `Listings`
    turn: Turn


def merge(listings: Listings, zone: ZoneInfo) -> tuple[Array, list[Dated]]:
    """Return a mask of the listings that a later one replaces, and notices about the merge.

    Only listings that share an id and overlap in time are compared. Within one file, the second is
    a duplicate. Across files, the later replaces the earlier if they are the same turn. It does so
    even if it is cancelled or faulty, because the earlier one is known to be out of date.
    """
    replaced = np.zeros(len(listings), bool)
    notices: list[Dated] = []
    for earlier, later in _overlapping_pairs(listings, replaced):
        if earlier.part == later.part:
            _reject_duplicate(listings, earlier, later, zone)
            continue
        same = _is_same_turn(listings, earlier, later)
        if same:
            replaced[earlier.row_index] = True
            _extend_faults(listings, later, to_days_of=earlier, zone=zone)
        elif _airlines_differ(earlier.turn, later.turn) and same_turn(earlier.turn, later.turn):
            # Nothing else tells the two apart once they are planned.
            own_id = f"{later.turn.airline}-{later.turn.turn_id}"
            listings.columns["turn_id"][later.row_index] = own_id
        if message := _warning(listings, earlier, later, same):
            notice = Notice("merged_listing" if same else "shared_id", message, later.turn.turn_id)
            notices += [(day, notice) for day in days_between(*_days(earlier.turn, zone))]
    _drop_needless_faults(listings, replaced)
    arrivals = listings.columns["arrival"][~replaced & listings.cancelled].tolist()
    return replaced, notices + cancellations(arrivals, "turn", zone)


def _extend_faults(
    listings: Listings, listing: _Listing, to_days_of: _Listing, zone: ZoneInfo
) -> None:
    """Make any faults of a listing stop the days of another listing too."""
    if faults := listings.faults.get(listing.row_index):
        days = _days(to_days_of.turn, zone)
        listings.faults[listing.row_index] = [widened(fault, *days) for fault in faults]


def _drop_needless_faults(listings: Listings, replaced: Array) -> None:
    """Drop the faults of cancelled and replaced listings."""
    for row_index, faults in list(listings.faults.items()):
        # A fault without days has no readable time, so a later listing cannot be known to fix it.
        is_dated = faults[0].days is not None
        if listings.cancelled[row_index] or (is_dated and replaced[row_index]):
            del listings.faults[row_index]


def cancellations(instants: list[int], what: str, zone: ZoneInfo) -> list[Dated]:
    """Return a notice for each day, of how many cancelled turns or flights were left out."""
    counts = Counter(local_day(instant, zone) for instant in instants if 0 < instant < _FAR_FUTURE)
    return [
        (day, Notice("cancelled", f"{n} cancelled {what}{'s' * (n > 1)} left out on {day}"))
        for day, n in sorted(counts.items())
    ]


def _days(turn: Turn, zone: ZoneInfo) -> tuple[date, date]:
    return local_day(turn.arrival, zone), local_day(turn.departure, zone)


def _in_an_overlap(listings: Listings) -> Array:
    """Return the indices of the listings that overlap another with their id, by id and arrival."""
    ids = pd.factorize(listings.columns["turn_id"])[0]
    arrival, departure = listings.columns["arrival"], listings.columns["departure"]
    order = np.flatnonzero((ids >= 0) & (arrival < departure))
    order = order[np.lexsort((arrival[order], ids[order]))]
    # Each id is shifted into a range of times of its own, so that one sweep serves for all.
    shift = ids[order].astype(np.int64) * 2 * _FAR_FUTURE
    busy_until = np.maximum.accumulate(departure[order] + shift)
    overlaps_earlier = (arrival[order] + shift)[1:] < busy_until[:-1]
    involved = np.zeros(len(order), bool)
    involved[1:] |= overlaps_earlier
    involved[:-1] |= overlaps_earlier
    return order[involved]


def _overlapping_pairs(listings: Listings, replaced: Array) -> Iterator[tuple[_Listing, _Listing]]:
    """Yield each two listings that share an id and overlap, in the order in which they were read.

    The caller updates the mask `replaced` between pairs.
    """
    indices = _in_an_overlap(listings)
    parts, turns = listings.part[indices].tolist(), listings.turns(indices)
    on_ground: list[_Listing] = []
    for new in map(_Listing, parts, indices.tolist(), turns):
        on_ground = [
            old
            for old in on_ground
            if old.turn.turn_id == new.turn.turn_id and old.turn.departure > new.turn.arrival
        ]
        for old in on_ground:
            yield min(old, new), max(old, new)
        if len(on_ground) >= _CROWD:  # or a very common id would take quadratic time
            on_ground = [
                old for old in on_ground if not replaced[old.row_index] and _is_sound(listings, old)
            ]
        on_ground.append(new)


def _is_same_turn(listings: Listings, earlier: _Listing, later: _Listing) -> bool:
    """Return whether two overlapping listings with one id are the same turn.

    A faulty row's times are rough, so overlap alone must not dismiss its fault. It must also share
    a time, or have the same flight within 12 hours. The same is asked if the later listing is
    longer than any turn may be, since that overlaps many others.
    """
    old, new = earlier.turn, later.turn
    one_aircraft = old.registration and old.registration == new.registration
    if not same_turn(old, new) or (_airlines_differ(old, new) and not one_aircraft):
        return False
    too_long = new.departure - new.arrival > limits.STAY_DAYS * DAY
    if earlier.row_index not in listings.faults and not too_long:
        return True
    one_flight = old.arrival_flight is not None and old.arrival_flight == new.arrival_flight
    shares_a_time = bool({old.arrival, old.departure} & {new.arrival, new.departure})
    return shares_a_time or (one_flight and abs(old.arrival - new.arrival) < DAY // 2)


def _airlines_differ(one: Turn, other: Turn) -> bool:
    return bool(one.airline and other.airline and one.airline != other.airline)


def _is_sound(listings: Listings, listing: _Listing) -> bool:
    """Return whether the listing is neither cancelled nor faulty."""
    return not listings.cancelled[listing.row_index] and listing.row_index not in listings.faults


def _reject_duplicate(
    listings: Listings, first: _Listing, second: _Listing, zone: ZoneInfo
) -> None:
    """Reject the second of two sound listings that overlap under one id in one file."""
    if not (_is_sound(listings, first) and _is_sound(listings, second)):
        return
    problem = f"is a duplicate: row {first.turn.source_row} has the same id at the same time"
    fault = Fault(problem, "Remove one, or give it its own id.", column="turn_id")
    listings.reject(second.row_index, replace(fault, value=second.turn.turn_id), zone)
    _extend_faults(listings, second, to_days_of=first, zone=zone)


def _warning(listings: Listings, earlier: _Listing, later: _Listing, same: bool) -> str | None:
    """Return a warning about a turn that two files list differently, or None."""
    old, new = earlier.turn, later.turn
    if earlier.row_index in listings.faults:
        return None
    places = (
        f"{old.source_file} (row {old.source_row}) and {new.source_file} (row {new.source_row})"
    )
    if later.row_index in listings.faults:
        message = f"turn {new.turn_id} is in {places}; the later is at fault, so neither is used"
        return message if same else None
    names = disagreements(old, new) + (["airline"] if _airlines_differ(old, new) else [])
    differing = [f"{name} ({getattr(old, name)}, {getattr(new, name)})" for name in names]
    if not differing:
        return None
    outcome = "the later is used" if same else "they are taken for two turns"
    return f"turn {new.turn_id} is in {places}, which differ in {', '.join(differing)}; {outcome}"


def back_to_back_warnings(turns: pd.DataFrame, zone: ZoneInfo) -> Iterator[Dated]:
    """Yield a warning for each day on which an aircraft's turn begins as its last one ends.

    Such rows are probably one turn that was split at a tow.
    """
    known = turns[["registration", "arrival", "departure", "turn_id"]].dropna()
    touching = known.merge(
        known, left_on=["registration", "departure"], right_on=["registration", "arrival"]
    )
    on_day = defaultdict(list)
    for aircraft, _, instant, first, _, _, second in touching.itertuples(index=False):
        on_day[local_day(instant, zone)].append(f"{aircraft} ({first} and {second})")
    advice = "They are planned as separate aircraft. List each turn whole, and plan it with --tow."
    for day, found in sorted(on_day.items()):
        message = f"On {day}, an aircraft arrives as it leaves: {names_text(found, 3)}. {advice}"
        yield day, Notice("rows_touch", message)
