"""Fix the stays that have already begun, so that no command moves an aircraft that has arrived."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

from gate_opt.model import timekeeping
from gate_opt.model.checking.checker import ParkedStays
from gate_opt.model.identity import paired, same_turn
from gate_opt.model.problem import Plan, Problem
from gate_opt.model.records import Notice, Turn
from gate_opt.model.towing import by_turn, ends_of, happened, moved_to, place_of, stays_of, towed_to
from gate_opt.planning.days.carry_over import gate_removed, removed_gate
from gate_opt.planning.replanning.amendments import (
    Amendment,
    ClosureAmendment,
    StandAmendment,
    TurnAmendment,
)
from gate_opt.planning.replanning.moves import counterparts
from gate_opt.planning.replanning.published import PublishedRun, Stored

_LAG_SECONDS = 3600  # a --now further behind the present than this is probably a mistake
_LATE_SHIFT_SECONDS = 6 * 3600  # for so long after midnight, the day before is still worked on


def day_clock(
    stored: Stored, asked: int | None, standing: Sequence[Amendment]
) -> tuple[int | None, list[Notice]]:
    """Return the instant up to which the day has happened, or None if all of it can be planned.

    `asked` is a re-plan's --now. Without one, a live day goes by its own clock. A day that a later
    day's re-plan has made stale goes by that day's clock. `standing` has the amendments that hold
    for the day, which tell what later days those are. Also return warnings about `asked`.
    """
    if (published := stored.published) is None:
        return None, []
    problem, last = published.problem, published.last_now
    (start, end), present = problem.bounds, int(timekeeping.now().timestamp())
    if asked is None:
        amended_on = {amendment.day for amendment in standing} if stored.stale_reason else set()
        later = [day.now for day in stored.later if day.day in amended_on]
        nows = [published.now, *(now for now in later if now is not None and now >= start)]
        return max((now for now in nows if now is not None), default=None), []
    if last is not None and asked < last:
        message = (
            f"--now {problem.time(asked)} is before {problem.time(last)}, as of which the day was "
            "last re-planned, so that time is kept. After midnight, give --now with its date."
        )
        return last, [Notice("now_kept", message)]
    if start <= present < end + _LATE_SHIFT_SECONDS and asked < min(present, end) - _LAG_SECONDS:
        message = (
            f"--now {problem.time(asked)} is well before the present, {problem.time(present)}, so "
            "aircraft that have arrived since then can be moved. Leave it out to use the "
            "present time."
        )
        return asked, [Notice("now_in_the_past", message)]
    return asked, []


def as_of(
    problem: Problem, before: Problem, plan: Plan, now: int, postponed: Collection[Turn] = ()
) -> Problem:
    """Return the problem with what has happened by `now` fixed as the published `plan` has it.

    `before` is the problem that `plan` was made for. The new one also gets each turn's published
    place, so that moving a turn has a cost. A turn that was due by `now` and is gone gets a
    warning, unless it is among those `postponed` to a later day.
    """
    published, gone = counterparts(problem, before.stays(plan))
    on_ground, notices = dict(problem.on_ground), list(problem.notices)
    warned = {(notice.code, notice.turn_id) for notice in notices}
    for i, place in published.items():
        turn = problem.turns[i]
        so_far = happened(turn, place, now + 1)
        if i in on_ground:  # the day before decides where it was at midnight
            if happened(turn, so_far, problem.bounds[0]) != on_ground[i]:
                continue
        elif turn.arrival > now:
            continue
        if not (gate_id := removed_gate(problem, so_far)):
            on_ground[i] = so_far
        elif i not in on_ground and ("gate_removed", turn.turn_id) not in warned:
            notices.append(gate_removed(problem, turn, gate_id))
    for turn, place in gone:
        if turn.arrival <= now and turn not in postponed:
            message = f"{problem.name(turn)} was due already but is no longer listed: cancelled."
            notices.append(Notice("cancelled_after_due", message, turn.turn_id, ends_of(place)[0]))
    return replace(
        problem,
        on_ground=on_ground,
        published=published,
        notices=tuple(notices),
        tows_from=max(now + 1, problem.tows_from or 0),
    )


def as_a_later_day_has_them(
    problem: Problem, later: PublishedRun, own: PublishedRun | None
) -> Problem:
    """Fix each aircraft where a later live day has it, if it has arrived by that day's clock.

    Its stands and tows so far go into `on_ground`. `facts_until` gets the instant up to which they
    are known, before which no new tow can be planned. An aircraft that the problem has on the
    ground already is changed only if the later day knows of a later time.

    `own` is the published plan of the problem's own day, if it has one. If the later day is stale
    because of its night stops, their places up to its midnight come from `own` instead.
    """
    now, places = later.now, by_turn(later.stays)
    assert now is not None
    shared = paired([turn for turn, _ in places], problem.turns, same_turn)
    # If the later day started from other night stops than `own` leaves, its places for them are out
    # of date.
    outdated = own is not None and later.stale_reason == "night_stops"
    own_places = counterparts(problem, own.stays)[0] if own and outdated else {}
    on_ground, facts_until = dict(problem.on_ground), dict(problem.facts_until)
    for i, k in shared.items():
        turn, until = problem.turns[i], now + 1
        if i in own_places:
            until = min(until, later.problem.bounds[0])
        so_far = happened(turn, own_places.get(i, places[k][1]), until)
        # From its own midnight on, the later day decides where the aircraft was.
        knows_more = i not in on_ground or until > min(
            problem.first_tow(i), later.problem.bounds[0]
        )
        if turn.arrival <= now and knows_more and not removed_gate(problem, so_far):
            on_ground[i], facts_until[i] = so_far, until
    return replace(problem, on_ground=on_ground, facts_until=facts_until)


def as_planners_say(problem: Problem, standing: Sequence[Amendment], now: int | None) -> Problem:
    """Add the reported stands, the tows that were made or ordered, and the overrides and notes."""
    on_ground, ordered, overridden = dict(problem.on_ground), set[int](), set[int]()
    notes: dict[int, list[str]] = defaultdict(list)
    for amendment in standing:
        if (
            isinstance(amendment, ClosureAmendment)
            or (i := problem.index_of(amendment.turn)) is None
        ):
            continue
        if amendment.note:
            notes[i] += amendment.note.split("; ")
        if isinstance(amendment, TurnAmendment):
            if amendment.override:
                overridden.add(i)
        elif amendment.gate_id in problem.gates:
            turn, gate_id, at = problem.turns[i], amendment.gate_id, amendment.at
            if not amendment.towed and turn.arrival <= at:
                on_ground[i] = moved_to(turn, on_ground.get(i), gate_id, at)
            elif amendment.towed and _is_towed_in(problem, turn, amendment):
                planned = turn.pinned_gate or ends_of(problem.published.get(i))[0]
                on_ground[i] = towed_to(turn, on_ground.get(i, planned), gate_id, at)
                if now is None or at > now:
                    ordered.add(i)
    amended = replace(
        problem,
        on_ground=on_ground,
        ordered=frozenset(ordered),
        overridden=frozenset(overridden),
        notes={i: "; ".join(dict.fromkeys(texts)) for i, texts in notes.items()},
    )
    return _arriving_at_free_stands(amended, ordered - problem.on_ground.keys())


def _is_towed_in(problem: Problem, turn: Turn, tow: StandAmendment) -> bool:
    """Return whether the tow belongs in this day's plan. A later day's own tows do not."""
    is_a_later_days = tow.day > problem.day and tow.at >= problem.bounds[1]
    return turn.arrival < tow.at < turn.departure and not is_a_later_days


def _arriving_at_free_stands(problem: Problem, to_come: Collection[int]) -> Problem:
    """Choose the arrival stand of each turn that has a tow ordered, but has not arrived yet.

    Its whole place is fixed, so the solver cannot. It keeps its stand if nothing that is fixed is
    in the way there, and otherwise gets the first that is free, a contact gate if possible.
    """
    on_ground = dict(problem.on_ground)
    others = (stay for i, own in problem.fixed_stays.items() if i not in to_come for stay in own)
    parked = ParkedStays(problem, others if to_come else ())
    gates = sorted(problem.apron.gates, key=lambda gate: gate.kind != "contact")
    for i in sorted(to_come):
        first, *later = stays_of(problem.turns[i], on_ground[i])
        if later and not first.turn.pinned_gate:
            stands = (first.gate_id, *(g.gate_id for g in gates if g.gate_id != later[0].gate_id))
            free = (at for at in stands if at and not any(parked.obstacles(first.at(at))))
            first = first.at(next(free, None))
        on_ground[i] = place_of([first, *later])
        for stay in (first, *later):
            parked.park(stay)
    return replace(problem, on_ground=on_ground)
