"""From the files that a re-plan is given to the amendments that say the same."""

from collections.abc import Collection, Iterable, Sequence
from datetime import date
from typing import NamedTuple

from gate_opt.days.amendments import (
    Amendment,
    ClosureAmendment,
    Ending,
    Listing,
    TurnAmendment,
    amended_closures,
    amended_turns,
    last_words,
    without,
)
from gate_opt.days.matching import paired_across_days
from gate_opt.hashes import turn_fingerprint
from gate_opt.model.identity import same_turn
from gate_opt.model.problem import Problem
from gate_opt.model.records import Closure, Stay, Turn
from gate_opt.model.rulebook import differ_for_rules
from gate_opt.model.towing import by_turn


class Edits(NamedTuple):
    """What a run does to the amendments in force."""

    ended: tuple[Ending, ...] = ()
    told: tuple[Amendment, ...] = ()

    @property
    def amendments(self) -> list[Amendment]:
        return [*(ending.amendment for ending in self.ended), *self.told]

    def applied_to(self, amendments: Iterable[Amendment]) -> list[Amendment]:
        return [*without(amendments, self.ended), *self.told]

    def then(self, later: "Edits") -> "Edits":
        return Edits(self.ended + later.ended, self.told + later.told)


def _saying(amendment: Amendment, files_agree: bool, in_force: Sequence[Amendment]) -> Edits:
    """It replaces the day's earlier word on its subject. One that only undoes that is not kept."""
    same = [other for other in in_force if other.subject == amendment.subject]
    own = tuple(Ending(other) for other in same if other.day == amendment.day)
    return Edits(own, () if files_agree and len(own) == len(same) else (amendment,))


def _together(several: Iterable[Edits]) -> Edits:
    edits = Edits()
    for more in several:
        edits = edits.then(more)
    return edits


def told_turns(
    day: date,
    bounds: tuple[int, int],
    listed: Sequence[Turn],
    in_force: Sequence[Amendment],
    told: Sequence[Turn],
    previous: Sequence[Stay],
) -> Edits:
    """Make the day, `listed` under the amendments, what the whole schedule `told` has for it.

    A night stop from the plan before stays as it is if `told` leaves it out.
    """
    start, end = bounds
    standing = last_words(in_force, day)
    amendment_of = {a.turn: a for a in standing if isinstance(a, TurnAmendment)}
    present = dict.fromkeys(amended_turns(listed, standing))
    present |= {
        turn: None
        for turn, _ in by_turn(previous)
        if turn.departure >= start and not any(same_turn(turn, other) for other in present)
    }
    known = [*present, *(turn for turn in amendment_of if turn not in present)]  # cancelled too
    counterparts = paired_across_days(known, told, bounds)

    def today(turn: Turn) -> bool:
        return turn.arrival < end and turn.departure >= start

    def amending(old: Turn, new: Turn | None) -> Edits:
        listing = (
            amendment_of[old].listing if old in amendment_of else Listing.of(old, old in listed)
        )
        amendment = TurnAmendment(day, new or old, listing, cancelled=new is None)
        in_files = (turn for turn in listed if turn.key == amendment.subject)
        agree = amendment.result == listing.fingerprint and not any(
            new and differ_for_rules(turn, new) for turn in in_files
        )
        return _saying(amendment, agree, in_force)

    edits = []
    for i, new in enumerate(told):
        if i not in counterparts:
            if today(new):
                edits.append(Edits(told=(TurnAmendment(day, new, Listing.of(new, False)),)))
            continue
        old = known[counterparts[i]]
        postponed_before = old in amendment_of and amendment_of[old].day == day
        differs = old not in present or turn_fingerprint(old) != turn_fingerprint(new)
        differs = differs or differ_for_rules(old, new)
        if differs and (today(old) or today(new) or postponed_before):
            edits.append(amending(old, new))
    still_listed = {known[k] for k in counterparts.values()}
    for old in present:
        if old in still_listed or not today(old):
            continue
        if not any(same_turn(stay.turn, old) for stay in previous):
            edits.append(amending(old, None))
    return _together(edits)


def told_closures(
    day: date,
    listed: Collection[Closure],
    in_force: Sequence[Amendment],
    closing: Iterable[Closure],
    lifting: Iterable[Closure] = (),
) -> Edits:
    """Close and lift these, where `listed` under the amendments has it otherwise."""
    closed = set(amended_closures(listed, last_words(in_force, day)))
    news = [ClosureAmendment(day, c) for c in dict.fromkeys(closing) if c not in closed]
    news += [ClosureAmendment(day, c, lifted=True) for c in dict.fromkeys(lifting) if c in closed]
    return _together(_saying(a, (a.closure in listed) != a.lifted, in_force) for a in news)


def news_for_later_days(
    before: Problem,
    postponed: Iterable[Turn],
    closures: Iterable[Closure],
    in_force: Sequence[Amendment],
) -> Edits:
    """What the files themselves now say that a later day, planned before, cannot know.

    Night stops need no amendment, as a plan hands them over.
    """
    day, (_, end) = before.day, before.bounds
    told = {a.turn if isinstance(a, TurnAmendment) else a.closure for a in in_force}
    news: list[Amendment] = [
        TurnAmendment(day, t, Listing.of(t)) for t in postponed if t not in told
    ]
    news += [
        ClosureAmendment(day, closure)
        for closure in closures
        if closure.start < end < closure.end
        and closure not in told
        and closure not in before.apron.closures
    ]
    return Edits(told=tuple(news))
