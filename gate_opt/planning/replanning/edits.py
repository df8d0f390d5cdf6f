"""Turn what a re-plan is given into amendments."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from datetime import date, datetime
from operator import attrgetter
from typing import NamedTuple
from zoneinfo import ZoneInfo

from gate_opt.model.identity import differing_fields, paired, paired_across_days, same_turn
from gate_opt.model.problem import Problem
from gate_opt.model.records import Closure, Turn
from gate_opt.model.rulebook import with_columns_of
from gate_opt.model.timekeeping import local_day
from gate_opt.planning.replanning.amendments import (
    OTHER_SIDE,
    Amendment,
    ClosureAmendment,
    TurnAmendment,
    amended_fields,
    latest_amendments,
    meets,
    new_mark,
)
from gate_opt.planning.replanning.applying import amended_closures, not_amended


class Ending(NamedTuple):
    """The end of an amendment, after which it is no longer in force."""

    amendment: Amendment
    files_agree: bool = False  # the files now say the same, so its end makes no plan stale


class Edits(NamedTuple):
    """Changes to the stored amendments: first some end, and then others are added."""

    ended: tuple[Ending, ...] = ()
    added: tuple[Amendment, ...] = ()

    @property
    def amendments(self) -> list[Amendment]:
        return [*(ending.amendment for ending in self.ended), *self.added]

    def applied_to(self, amendments: Iterable[Amendment]) -> list[Amendment]:
        """Return the amendments that are in force after these edits, in the order given."""
        replaced = {amendment.mark for amendment in self.amendments}
        in_force = [*(a for a in amendments if a.mark not in replaced), *self.added]
        return sorted(in_force, key=lambda amendment: amendment.told_utc or datetime.max)

    def then(self, *later: "Edits") -> "Edits":
        """Return these edits followed by the later ones."""
        ended: list[Ending] = []
        added: dict[str, Amendment] = {}
        for edits in (self, *later):
            for ending in edits.ended:
                added.pop(ending.amendment.mark, None)
            ended += edits.ended
            added |= {amendment.mark: amendment for amendment in edits.added}
        return Edits(tuple(ended), tuple(added.values()))

    def reaching_back(self, zone: ZoneInfo) -> "Edits":
        """Return these edits, with each turn's news holding from the first day that lists it.

        It also holds from as early as the amendment that it replaces.
        """
        replaced = {old.subject: old.first_day for old, _ in self.ended}

        def reaching(amendment: Amendment) -> Amendment:
            first = local_day(amendment.span[0], zone)
            first = min(first, replaced.get(amendment.subject, first))
            if isinstance(amendment, ClosureAmendment) or first >= amendment.day:
                return amendment
            return replace(amendment, since=first)

        return Edits(self.ended, tuple(map(reaching, self.added)))


def replacing(amendment: Amendment, same_subject: Sequence[Amendment], as_listed: bool) -> Edits:
    """Return the edits that replace the day's earlier amendment on the same subject.

    If the new one says what the files do (`as_listed`) and overrides no other, it is not kept.
    """
    own = tuple(Ending(other) for other in same_subject if other.day == amendment.day)
    return Edits(own, () if as_listed and len(own) == len(same_subject) else (amendment,))


class KnownTurns:
    """The turns that a day's news can be about: the listed ones as amended, and yesterday's.

    Each is held as an amendment, which overrides no field if the turn has none.
    """

    def __init__(
        self,
        day: date,
        listed: Sequence[Turn],
        in_force: Sequence[Amendment],
        earlier: Sequence[Turn],
    ) -> None:
        """Take the turns before any amendment, and those of the plan of the day before."""
        self.day, self.in_force, self.earlier = day, in_force, earlier
        self._on_subject = defaultdict(list)
        for amendment in in_force:
            self._on_subject[amendment.subject].append(amendment)
        standing = [a for a in latest_amendments(in_force, day) if isinstance(a, TurnAmendment)]
        self.all = [TurnAmendment(day=day, turn=t, listed=t) for t in not_amended(listed, standing)]
        self.all += standing
        here = set(paired(earlier, [each.turn for each in self.all], same_turn).values())
        self.all += [
            TurnAmendment(day=day, turn=turn, listed=turn, in_files=False)
            for k, turn in enumerate(earlier)
            if k not in here
        ]

    def amended_for_the_day(self, known: TurnAmendment) -> bool:
        """Return whether the turn is as one of this day's own re-plans left it."""
        return known.day == self.day and known in self._on_subject[known.subject]

    def amend(self, old: TurnAmendment, new: TurnAmendment) -> Edits:
        """Return the edits that make one of the known turns into `new`, if that differs."""
        news = attrgetter("cancelled", "override", "note")
        if news(old) == news(new) and not amended_fields(old.turn, new.turn):
            return Edits()
        if new.cancelled:  # a turn that only a re-plan added needs no record of its cancellation
            as_listed = not (new.in_files or any(same_turn(old.turn, t) for t in self.earlier))
        else:
            has_new_note = new.note not in (None, old.note)
            as_listed = new.in_files and not (amended_fields(new.listed, new.turn) or has_new_note)
        own = replace(new, day=self.day, since=None, mark=new_mark(), run_id=None, told_utc=None)
        return replacing(own, self._on_subject[own.subject], as_listed)

    def unlisted(self, turn: Turn) -> TurnAmendment:
        """Return the amendment that adds a turn which the files lack."""
        return TurnAmendment(day=self.day, turn=turn, listed=turn, in_files=False)


def edits_for_schedule(known: KnownTurns, bounds: tuple[int, int], turns: Sequence[Turn]) -> Edits:
    """Return the edits that make the day match `turns`, a schedule of the whole day.

    A turn that it omits is cancelled, unless the plan of the day before has it.
    """
    start, end = bounds

    def today(turn: Turn) -> bool:
        return turn.arrival < end and turn.departure >= start

    counterparts, edits = paired_across_days([each.turn for each in known.all], turns, bounds), []
    for i, new in enumerate(turns):
        if i in counterparts:
            old = known.all[counterparts[i]]
            if today(old.turn) or today(new) or known.amended_for_the_day(old):
                edits.append(known.amend(old, _as_scheduled(old, new)))
        elif today(new):
            edits.append(Edits(added=(known.unlisted(new),)))
    still_listed = set(counterparts.values())
    for k, old in enumerate(known.all):
        dropped = today(old.turn) and k not in still_listed
        if dropped and not any(same_turn(turn, old.turn) for turn in known.earlier):
            edits.append(known.amend(old, replace(old, cancelled=True)))
    return Edits().then(*edits)


def _as_scheduled(old: TurnAmendment, new: Turn) -> TurnAmendment:
    """Return the amendment that gives a turn this listing. It keeps a pin that it was given."""
    new = with_columns_of(new, old.turn)
    if pin := old.values.get("pinned_gate"):
        new = new._replace(pinned_gate=new.pinned_gate or pin)
    if not (old.cancelled or differing_fields(old.turn, new)):
        return old
    names = differing_fields(old.listed, new)
    if {*OTHER_SIDE, "unpaired"} & {*names}:  # a schedule gives both times, so neither follows
        names += [*OTHER_SIDE, "unpaired"]
    if not names:
        new = old.listed
    return replace(
        old,
        turn=new.scheduled_as(old.turn),
        fields=frozenset(names),
        cancelled=False,
        override=old.override and new.pinned_gate == pin,
    )


def edits_for_closures(
    before: Problem,
    listed: Collection[Closure],
    in_force: Sequence[Amendment],
    given: Collection[Closure],
    whole_list: bool,
) -> Edits:
    """Return the edits that add the `given` closures to `before`, the day as it is published.

    If they are the `whole_list`, the day's other closures are lifted. `listed` has the closures
    before any amendment.
    """
    day, standing = before.day, latest_amendments(in_force, before.day)
    closed = dict.fromkeys(amended_closures(listed, standing))
    closing = (c for c in dict.fromkeys(given) if c.end > before.decides_from and c not in closed)
    news = [ClosureAmendment(day=day, closure=closure) for closure in closing]
    if whole_list:
        bearing = [amendment for amendment in standing if amendment.bears_on(before)]
        on_the_day = amended_closures([c for c in listed if meets(c, before)], bearing)
        lifting = (c for c in dict.fromkeys(on_the_day) if c not in given and c in closed)
        news += [ClosureAmendment(day=day, closure=closure, lifted=True) for closure in lifting]
    edits = Edits()
    for new in news:
        same = [other for other in in_force if other.subject == new.subject]
        edits = edits.then(replacing(new, same, (new.closure in listed) != new.lifted))
    return edits


def edits_for_other_days(
    before: Problem,
    retimed: Iterable[Turn],
    closures: Iterable[Closure],
    in_force: Sequence[Amendment],
) -> Edits:
    """Return amendments that pass the files' news on to other days that are already planned.

    That news is the new times of the `retimed` turns, and those of the files' `closures` that last
    past midnight and are not in `before`, the day as it is published. Whatever already has an
    amendment in force is left out.
    """
    day, (_, end) = before.day, before.bounds
    closed = {a.closure for a in in_force if isinstance(a, ClosureAmendment)}
    of_turns = [a for a in in_force if isinstance(a, TurnAmendment)]
    amended = {key for a in of_turns for key in (a.turn.key, a.subject)}
    news: list[Amendment] = [
        TurnAmendment(day=day, turn=turn, listed=turn)
        for turn in retimed
        if turn.key not in amended
    ]
    news += [
        ClosureAmendment(day=day, closure=closure)
        for closure in closures
        if closure.start < end < closure.end
        and closure not in closed
        and closure not in before.apron.closures
    ]
    return Edits(added=tuple(news))
