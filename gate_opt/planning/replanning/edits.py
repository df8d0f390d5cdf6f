"""Turn what a re-plan is given into amendments."""

from collections.abc import Callable, Collection, Iterable, Sequence
from datetime import date
from typing import NamedTuple
from zoneinfo import ZoneInfo

from gate_opt.hashes import turn_fingerprint
from gate_opt.model.identity import paired, paired_across_days, same_turn
from gate_opt.model.problem import Problem
from gate_opt.model.records import Closure, Turn
from gate_opt.model.rulebook import differ_for_rules
from gate_opt.model.timekeeping import local_day
from gate_opt.planning.replanning.amendments import (
    Amendment,
    ClosureAmendment,
    Ending,
    Listing,
    TurnAmendment,
    amended_closures,
    amended_turns,
    latest_amendments,
    meets,
    without,
)


class Edits(NamedTuple):
    """Changes to the stored amendments: those that end, and the new ones, which are `told`."""

    ended: tuple[Ending, ...] = ()
    told: tuple[Amendment, ...] = ()

    @property
    def amendments(self) -> list[Amendment]:
        return [*(ending.amendment for ending in self.ended), *self.told]

    def applied_to(self, amendments: Iterable[Amendment]) -> list[Amendment]:
        """Return the amendments that are in force after these edits."""
        return [*without(amendments, self.ended), *self.told]

    def then(self, *later: "Edits") -> "Edits":
        """Return these edits followed by the later ones."""
        ended = (ending for edits in (self, *later) for ending in edits.ended)
        return Edits(tuple(ended), tuple(a for edits in (self, *later) for a in edits.told))

    def reaching_back(self, zone: ZoneInfo) -> "Edits":
        """Return these edits, with each turn's news holding from the first day that lists it."""

        def reaching(amendment: Amendment) -> Amendment:
            """Return the amendment, backdated to the first day that its turn was ever listed on.

            It also holds from as early as any amendment that it replaces. A closure is unchanged.
            """
            replaced = (old for old, _ in self.ended if old.subject == amendment.subject)
            first = min([local_day(amendment.span[0], zone), *(a.first_day for a in replaced)])
            if isinstance(amendment, ClosureAmendment) or first >= amendment.day:
                return amendment
            return amendment._replace(since=first)

        return Edits(self.ended, tuple(map(reaching, self.told)))


def replacing(amendment: Amendment, in_force: Sequence[Amendment], as_listed: bool) -> Edits:
    """Return the edits that replace the day's earlier amendment on the same subject.

    If the new one says what the files do (`as_listed`) and overrides no other, it is not kept.
    """
    same = [other for other in in_force if other.subject == amendment.subject]
    own = tuple(Ending(other) for other in same if other.day == amendment.day)
    return Edits(own, () if as_listed and len(own) == len(same) else (amendment,))


class KnownTurns:
    """The turns that a day's news can be about: the listed ones as amended, and yesterday's."""

    def __init__(
        self,
        day: date,
        listed: Sequence[Turn],
        in_force: Sequence[Amendment],
        earlier: Sequence[Turn],
    ) -> None:
        """Apply the amendments to `listed`, and add the turns that only `earlier` has.

        `listed` has the turns before any amendment, and `earlier` those of the plan of the day
        before. `present` holds the result, and `all` has the cancelled turns too.
        """
        self.day, self.in_force, self.earlier, self._listed = day, in_force, earlier, listed
        standing = latest_amendments(in_force, day)
        self._amendment_of = {a.turn: a for a in standing if isinstance(a, TurnAmendment)}
        present = amended_turns(listed, standing)
        cancelled = [turn for turn, a in self._amendment_of.items() if a.cancelled]
        also_here = paired(earlier, [*present, *cancelled], same_turn).values()
        present += [earlier[k] for k in sorted(set(range(len(earlier))) - set(also_here))]
        self.present = dict.fromkeys(present)
        self.all = [*self.present, *cancelled]

    def amended_for_the_day(self, turn: Turn) -> bool:
        """Return whether the turn is as one of this day's own re-plans left it."""
        return turn in self._amendment_of and self._amendment_of[turn].day == self.day

    def amend(self, old: Turn, new: Turn | None, differ: Callable[[Turn, Turn], bool]) -> Edits:
        """Return the edits that make the known turn `old` into `new`, or cancel it if that is None.

        `differ` tells whether `new` differs from the files' listing. If not, ending the day's
        earlier amendment may be all that is needed. The same holds for cancelling a turn that only
        a re-plan added.
        """
        earlier = self._amendment_of.get(old)
        listing = earlier.listing if earlier else Listing.of(old, old in self._listed)
        told = new.scheduled_as(old) if new else old
        amendment = TurnAmendment(self.day, told, listing, cancelled=new is None)
        if new is None:
            as_listed = listing.fingerprint is None and not any(
                same_turn(old, turn) for turn in self.earlier
            )
        else:
            in_files = (turn for turn in self._listed if turn.key == amendment.subject)
            as_listed = any(not differ(turn, new) for turn in in_files)
        return replacing(amendment, self.in_force, as_listed)

    def add(self, new: Turn) -> Edits:
        """Return the edits that add a turn which the files lack."""
        return Edits(told=(TurnAmendment(self.day, new, Listing.of(new, in_files=False)),))


def edits_for_schedule(known: KnownTurns, bounds: tuple[int, int], told: Sequence[Turn]) -> Edits:
    """Return the edits that make the day match `told`, a schedule of the whole day.

    A turn that it omits is cancelled, unless the plan of the day before has it.
    """
    start, end = bounds

    def today(turn: Turn) -> bool:
        return turn.arrival < end and turn.departure >= start

    counterparts, edits = paired_across_days(known.all, told, bounds), []
    for i, new in enumerate(told):
        if i not in counterparts:
            edits += [known.add(new)] if today(new) else []
            continue
        old = known.all[counterparts[i]]
        concerns_the_day = today(old) or today(new) or known.amended_for_the_day(old)
        if concerns_the_day and (old not in known.present or _differ(old, new)):
            edits.append(known.amend(old, new, _differ))
    still_listed = {known.all[k] for k in counterparts.values()}
    for old in known.present:
        dropped = today(old) and old not in still_listed
        if dropped and not any(same_turn(turn, old) for turn in known.earlier):
            edits.append(known.amend(old, None, _differ))
    return Edits().then(*edits)


def _differ(old: Turn, new: Turn) -> bool:
    return turn_fingerprint(old) != turn_fingerprint(new) or differ_for_rules(old, new)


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
    news = [ClosureAmendment(day, closure) for closure in closing]
    if whole_list:
        bearing = [amendment for amendment in standing if amendment.bears_on(before)]
        on_the_day = amended_closures([c for c in listed if meets(c, before)], bearing)
        lifting = (c for c in dict.fromkeys(on_the_day) if c not in given and c in closed)
        news += [ClosureAmendment(day, closure, lifted=True) for closure in lifting]
    return Edits().then(*(replacing(a, in_force, (a.closure in listed) != a.lifted) for a in news))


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
    told = {a.closure for a in in_force if isinstance(a, ClosureAmendment)}
    of_turns = [a for a in in_force if isinstance(a, TurnAmendment)]
    amended = {key for a in of_turns for key in (a.turn.key, a.subject)}
    news: list[Amendment] = [
        TurnAmendment(day, turn, Listing.of(turn)) for turn in retimed if turn.key not in amended
    ]
    news += [
        ClosureAmendment(day, closure)
        for closure in closures
        if closure.start < end < closure.end
        and closure not in told
        and closure not in before.apron.closures
    ]
    return Edits(told=tuple(news))
