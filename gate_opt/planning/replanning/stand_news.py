"""Work out what a changes file says about stands: pins, tows, and where aircraft really are."""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any

from gate_opt.errors import Fault, InputError
from gate_opt.model.identity import same_turn
from gate_opt.model.records import Turn
from gate_opt.model.towing import Place, ends_of, gates_of, happened, moved_to, stays_of, towed_to
from gate_opt.planning.replanning.amendments import StandAmendment
from gate_opt.planning.replanning.edits import Edits, Ending, KnownTurns
from gate_opt.planning.replanning.news import Estimate, News
from gate_opt.planning.replanning.published import PublishedRun


class StandNews:
    """Collects the tows and reported stands of a changes file's rows, as amendments."""

    def __init__(self, known: KnownTurns, published: PublishedRun, now: int) -> None:
        self._published, self._day, self._now = published, published.problem, now
        self._edits: list[Edits] = []
        self._places: dict[tuple[str, int], Place] = {}  # as the rows so far have changed them
        self._in_force: dict[str, list[StandAmendment]] = defaultdict(list)
        for amendment in known.in_force:
            if isinstance(amendment, StandAmendment):
                self._in_force[amendment.turn.turn_id].append(amendment)

    def edits(self) -> Edits:
        return Edits().then(*self._edits)

    def apply(self, news: News, turn: Turn, side: str | None) -> dict[str, Any]:
        """Record the row's tow or stand. Return the turn's new `pinned_gate`, if it gets one.

        `side` is "arrival" or "departure" if the row is about only that flight.
        """
        if news.tow_time:
            self._tow(news, turn, news.tow_time)
            return {}
        if news.pinned is False:
            self._end(turn, lambda other: other.towed and other.at > self._now)
        if news.gate_id and turn.arrival <= self._now:
            moves_arrival = self._report(news, turn, news.gate_id, side)
            if moves_arrival and turn.pinned_gate and news.pinned is not False:
                return {"pinned_gate": news.gate_id}
        elif news.pinned or (news.gate_id and news.pinned is None):
            return {"pinned_gate": news.gate_id or ends_of(self._place(turn))[0]}
        return {"pinned_gate": None} if news.pinned is False and turn.pinned_gate else {}

    def _place(self, turn: Turn) -> Place:
        """Return the turn's stands, after the rows so far. It is None for one new to the day."""
        i = self._day.index_of(turn)
        planned = None if i is None else self._published.plan[i]
        return self._places.get((turn.turn_id, turn.scheduled[0]), planned)

    def _report(self, news: News, turn: Turn, gate_id: str, side: str | None) -> bool:
        """Record where an arrived aircraft is. Return whether that changes its arrival's stand.

        Beside an arrival time the stand is the arrival's. Otherwise it is the present one, unless
        the aircraft has been there already.
        """
        so_far = happened(turn, self._place(turn), self._now + 1)
        time = news.times.get("arrival") or (news.times.get(None) if side == "arrival" else None)
        at_arrival = time is not None and not time.is_scheduled
        if gate_id in (gates_of(so_far)[:1] if at_arrival else gates_of(so_far)):
            return False
        stay = stays_of(turn, so_far)[0 if at_arrival else -1]
        at = turn.arrival if at_arrival else self._now
        until = math.inf if stay.departs else stay.end
        self._end(turn, lambda other: not other.towed and stay.start <= other.at < until)
        self._add(news, turn, gate_id, at, towed=False)
        self._places[turn.turn_id, turn.scheduled[0]] = moved_to(turn, so_far, gate_id, at)
        return stay.arrives

    def _tow(self, news: News, turn: Turn, time: Estimate) -> None:
        """Record a tow. It replaces any that was ordered and is still to come."""
        if not (gate_id := news.gate_id):
            problem = "is a tow without a stand"
            raise InputError(Fault(problem, "Give its gate_id.", column=time.header))
        zone = self._day.settings.zone
        at = time.first_from(max(turn.arrival, self._day.bounds[0]), zone)
        if not turn.arrival < at < turn.departure:
            problem = f"is not between the arrival and the departure of {self._day.name(turn)}"
            remedy = "Check it, or give the turn's new times too."
            raise InputError(Fault(problem, remedy, column=time.header, value=self._day.time(at)))
        own = (a for a in self._in_force[turn.turn_id] if a.towed and same_turn(a.turn, turn))
        if any((other.gate_id, other.at) == (gate_id, at) for other in own):
            return
        self._end(turn, lambda other: other.towed and (other.at > self._now or other.at == at))
        self._add(news, turn, gate_id, at, towed=True)
        so_far = happened(turn, self._place(turn), self._now + 1)
        self._places[turn.turn_id, turn.scheduled[0]] = towed_to(turn, so_far, gate_id, at)

    def _add(self, news: News, turn: Turn, gate_id: str, at: int, towed: bool) -> None:
        new = StandAmendment(
            day=self._day.day, turn=turn, gate_id=gate_id, at=at, towed=towed, note=news.note
        )
        self._in_force[turn.turn_id].append(new)
        self._edits.append(Edits(added=(new,)))

    def _end(self, turn: Turn, is_replaced: Callable[[StandAmendment], bool]) -> None:
        """End those of the turn's tows and reported stands that newer news replaces."""
        in_force = self._in_force[turn.turn_id]
        for other in [a for a in in_force if same_turn(a.turn, turn) and is_replaced(a)]:
            in_force.remove(other)
            self._edits.append(Edits((Ending(other),)))
