"""Decide when two listings are the same turn, and match the turns of two schedules."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from functools import lru_cache

from gate_opt.model.records import Turn
from gate_opt.model.spelling import key

IDENTIFYING = ("arrival_flight", "departure_flight", "registration", "aircraft_type")
# The other fields say where a listing was found, and what its times were or turned out to be.
PLANNED_FIELDS = tuple(
    name for name in Turn._fields if not name.startswith(("source_", "scheduled_", "actual_"))
)
# Daily files may use the same ids each day, so across midnight an id alone proves little.
NEAR_SECONDS = 6 * 3600


@lru_cache(maxsize=16_384)
def flight_key(flight: str | None) -> str | None:
    """Return a flight number in a standard form, so that LH 0400 and LH400 are equal."""
    if not flight:
        return None
    return re.sub(r"^([a-z]{2,3}|[a-z]\d|\d[a-z])0+(?=\d)", r"\1", key(flight))


def disagreements(one: Turn, other: Turn) -> list[str]:
    """Return the identifying fields that both listings fill in, but differently."""
    pairs = ((name, getattr(one, name), getattr(other, name)) for name in IDENTIFYING)
    return [name for name, a, b in pairs if a and b and a != b]


def differing_fields(old: Turn, new: Turn) -> list[str]:
    """Return the fields in which two listings of a turn differ, of those that a plan goes by.

    Of the named columns, only those that both have count, as the rules decide which are read.
    """
    if old == new:
        return []
    names = [name for name in PLANNED_FIELDS if getattr(old, name) != getattr(new, name)]
    if "rule_columns" in names:
        was, now = (json.loads(turn.rule_columns or "{}") for turn in (old, new))
        if all(was[name] == now[name] for name in was.keys() & now.keys()):
            names.remove("rule_columns")
    return names


def scheduled_alike(one: Turn, other: Turn) -> bool:
    """Return whether the listings have one id and, before any re-plan, had one arrival."""
    return one.scheduled_key == other.scheduled_key


def share_id_and_time(one: Turn, other: Turn) -> bool:
    """Return whether the listings have one id, and overlap or were scheduled alike."""
    if one.turn_id != other.turn_id:
        return False
    overlap = one.arrival < other.departure and other.arrival < one.departure
    return overlap or scheduled_alike(one, other)


def same_turn(one: Turn, other: Turn) -> bool:
    """Return whether two listings are of the same turn.

    They are if they share an id and overlap, unless they describe two aircraft: daily files may
    number from 1, so last night's number 5 can overlap this morning's. Listings that disagree (on a
    swapped aircraft, or a new onward flight) are still one turn if they agree on how it arrived.
    Callers warn of a disagreement either way. A turn that a re-plan has moved is known by its
    scheduled arrival, however far it has moved.
    """
    if not share_id_and_time(one, other):
        return False
    differing = disagreements(one, other)
    if not differing or (one.arrival != other.arrival and scheduled_alike(one, other)):
        return True
    if "arrival_flight" in differing:
        return one.registration is not None and one.registration == other.registration
    return one.arrival == other.arrival or bool(one.arrival_flight and other.arrival_flight)


def may_be_delayed(old: Turn, new: Turn, within: float = NEAR_SECONDS) -> bool:
    """Return whether two listings of one id can be the same turn, delayed or brought forward.

    `within` is the most seconds by which their arrivals may differ, unless `same_turn` holds.
    """
    near = abs(new.arrival - old.arrival) <= within
    return same_turn(old, new) or (near and "arrival_flight" not in disagreements(old, new))


def indices_by_id(turns: Sequence[Turn]) -> dict[str, list[int]]:
    """Return the indices of the turns that have each id. Any other id gives an empty list."""
    with_id = defaultdict(list)
    for i, turn in enumerate(turns):
        with_id[turn.turn_id].append(i)
    return with_id


def paired(
    old: Sequence[Turn],
    new: Sequence[Turn],
    allowed: Callable[[Turn, Turn], bool] = lambda old, new: True,
) -> dict[int, int]:
    """Match two lists of turns. Return the index in `old` for each matched index in `new`.

    A delay can take a turn clear of its old times, so the id decides. Where an id repeats, the
    listings that agree best and arrive closest together are matched first. Two listings are never
    matched if `allowed` returns False for them.
    """
    with_id = indices_by_id(old)
    candidates = sorted(
        (_unlikeness(old[k], turn), i, k)
        for i, turn in enumerate(new)
        for k in with_id[turn.turn_id]
        if allowed(old[k], turn)
    )
    found: dict[int, int] = {}
    used = set()
    for _, i, k in candidates:
        if i not in found and k not in used:
            found[i] = k
            used.add(k)
    return dict(sorted(found.items()))


def _unlikeness(old: Turn, new: Turn) -> tuple[bool, int, int]:
    """Return a sort key that is lower for two listings that are more likely to be one turn."""
    apart = abs(new.arrival - old.arrival)
    return not scheduled_alike(old, new), len(disagreements(old, new)), apart


def paired_across_days(
    old: Sequence[Turn], new: Sequence[Turn], bounds: tuple[int, int]
) -> dict[int, int]:
    """Match turns by id, for schedules that reach beyond one day. Map indices in `new` to `old`.

    `bounds` are that day's start and end. Ids may be used again each day, so a listing that arrives
    on another day is matched only if it could be the same turn, delayed or brought forward.
    """
    start, end = bounds
    within = float("inf") if _ids_are_used_once(old, new, bounds) else NEAR_SECONDS

    def allowed(before: Turn, after: Turn) -> bool:
        both_today = all(start <= turn.arrival < end for turn in (before, after))
        return both_today or may_be_delayed(before, after, within)

    return paired(old, new, allowed)


def _ids_are_used_once(old: Sequence[Turn], new: Sequence[Turn], bounds: tuple[int, int]) -> bool:
    """Return whether ids seem unique over all days, and are not used again each day.

    That is so if none repeats, and more of the day's ids stay on it than turn up on another day.
    """
    if any(len({turn.turn_id for turn in turns}) < len(turns) for turns in (old, new)):
        return False
    start, end = bounds
    today = {turn.turn_id for turn in old if start <= turn.arrival < end}
    stayed = Counter(start <= turn.arrival < end for turn in new if turn.turn_id in today)
    return stayed[True] > stayed[False]
