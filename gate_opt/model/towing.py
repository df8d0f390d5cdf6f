"""Where a turn is: at one stand throughout, or cut into stays by tows."""

from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from gate_opt.model.records import Stay, Turn
from gate_opt.settings.towing import Towing


class Towed(NamedTuple):
    """The place of a turn that is towed."""

    gates: tuple[str | None, ...]  # its stands, in order
    tows: tuple[int, ...]  # the instants of the tows between them


Place = str | None | Towed  # a gate's id; None is a temporary stand


def stays_of(turn: Turn, place: Place) -> list[Stay]:
    """Return the stays that the turn has at this place."""
    if not isinstance(place, Towed):
        return [Stay(turn, place)]
    ends = zip((None, *place.tows), (*place.tows, None), strict=True)
    return [Stay(turn, gate_id, *tows) for gate_id, tows in zip(place.gates, ends, strict=True)]


def place_of(stays: Sequence[Stay]) -> Place:
    """Return the place that one turn's stays, in order, make up."""
    if len(stays) == 1:
        return stays[0].gate_id
    return Towed(tuple(stay.gate_id for stay in stays), tuple(stay.start for stay in stays[1:]))


def by_turn(stays: Iterable[Stay]) -> list[tuple[Turn, Place]]:
    """Group stays into turns and their places. Each turn's stays must be consecutive."""
    return [(turn, place_of(list(own))) for turn, own in groupby(stays, lambda stay: stay.turn)]


def gates_of(place: Place) -> tuple[str | None, ...]:
    return place.gates if isinstance(place, Towed) else (place,)


def tows_of(place: Place) -> tuple[int, ...]:
    return place.tows if isinstance(place, Towed) else ()


def ends_of(place: Place) -> tuple[str | None, str | None]:
    """Return the stands at which the turn arrives and from which it leaves."""
    gates = gates_of(place)
    return gates[0], gates[-1]


def happened(turn: Turn, place: Place, before: int) -> Place:
    """Return the part of a place that has happened by the instant `before`.

    Later tows are dropped, and so are any outside the turn's times, which a delay may have moved.
    """
    stays = [s for s in stays_of(turn, place) if s.arrives or s.start < min(before, turn.departure)]
    return place_of([*(stay for stay in stays[:-1] if stay.end > turn.arrival), stays[-1]])


def moved_to(turn: Turn, place: Place, gate_id: str, at: int) -> Place:
    """Return the place, with the stay that contains the instant `at` moved to another stand."""
    stays = stays_of(turn, place)
    then = max(n for n, stay in enumerate(stays) if n == 0 or stay.start <= at)
    stays[then] = stays[then].at(gate_id)
    return without_idle_tows(stays)


def towed_to(turn: Turn, place: Place, gate_id: str, at: int) -> Place:
    """Return the place with a tow to this stand at the instant `at`.

    If the aircraft was towed there just before or after, that tow was at this instant instead.
    """
    stays = stays_of(turn, place)
    before = [stay for stay in stays if stay.arrives or stay.start < at]
    if before[-1].gate_id == gate_id and not before[-1].arrives:
        before.pop()
    after = [stay for stay in stays[1:] if stay.start > at]
    return without_idle_tows([*before, Stay(turn, gate_id, at), *after])


def without_idle_tows(stays: Sequence[Stay]) -> Place:
    """Return the place that the stays make up, without any tow from a stand to itself."""
    return place_of([stays[0], *(b for a, b in pairwise(stays) if a.gate_id != b.gate_id)])


def tow_times(turn: Turn, towing: Towing) -> tuple[int, ...]:
    """Return the two instants at which the turn may be towed, or none if it may not be."""
    if not towing.enabled or turn.pinned_gate or turn.unpaired:
        return ()
    least, arrival, departure = towing.times(turn.body, turn.size)
    long_enough = turn.departure - turn.arrival >= least
    return (turn.arrival + arrival, turn.departure - departure) if long_enough else ()
