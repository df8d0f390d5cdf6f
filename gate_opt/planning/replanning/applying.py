"""Apply amendments to turns, stays and closures, and take them out of a published day again."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from gate_opt.model.problem import Problem
from gate_opt.model.records import Closure, Stay, Turn
from gate_opt.model.rulebook import with_columns_of
from gate_opt.model.towing import by_turn, happened, stays_of
from gate_opt.planning.replanning.amendments import Amendment, ClosureAmendment, TurnAmendment


def _by_turn_id(amendments: Iterable[Amendment]) -> dict[str, list[TurnAmendment]]:
    with_id = defaultdict(list)
    for amendment in amendments:
        if isinstance(amendment, TurnAmendment):
            with_id[amendment.turn.turn_id].append(amendment)
    return with_id


def not_amended(turns: Iterable[Turn], standing: Sequence[Amendment]) -> list[Turn]:
    """Return those of the turns that no amendment takes the place of."""
    with_id = _by_turn_id(standing)
    return [t for t in turns if not any(a.overrides(t) for a in with_id.get(t.turn_id, ()))]


def amended_turns(turns: Iterable[Turn], standing: Sequence[Amendment]) -> list[Turn]:
    """Return the turns with the amendments' additions, changes and cancellations applied.

    `standing` has the latest amendment on each subject. An amended turn takes any named columns
    that it lacks from the turn that it replaces.
    """
    with_id = _by_turn_id(standing)
    amended = {a.mark: a.turn for several in with_id.values() for a in several if not a.cancelled}
    kept = []
    for turn in turns:
        overriding = [a for a in with_id.get(turn.turn_id, ()) if a.overrides(turn)]
        if not overriding:
            kept.append(turn)
        amended |= {a.mark: with_columns_of(a.turn, turn) for a in overriding if not a.cancelled}
    return [*kept, *amended.values()]


def amended_stays(stays: Sequence[Stay], standing: Sequence[Amendment]) -> list[Stay]:
    """Return the stays of an earlier day's plan, with their turns as amended."""
    with_id, found = _by_turn_id(standing), []
    for turn, place in by_turn(stays):
        overriding = [a for a in with_id.get(turn.turn_id, ()) if a.overrides(turn)]
        if not overriding:
            found += stays_of(turn, place)
        elif not overriding[-1].cancelled:
            new = overriding[-1].turn
            # It keeps its stands, without any tow that falls outside its new times.
            found += stays_of(new, happened(new, place, new.departure))
    return found


def amended_closures(closures: Iterable[Closure], standing: Sequence[Amendment]) -> list[Closure]:
    """Return the closures with those that amendments add, and without those that they lift."""
    listed = list(closures)
    lifted = {a.closure: a.lifted for a in standing if isinstance(a, ClosureAmendment)}
    added = (closure for closure in lifted if closure not in listed)
    return [closure for closure in (*listed, *added) if not lifted.get(closure)]


def unamended(problem: Problem, applied: Sequence[Amendment]) -> tuple[list[Turn], list[Closure]]:
    """Return a published day's turns and closures as they were before the `applied` amendments."""
    turns = not_amended(problem.turns, applied)
    turns += [a.listed for a in applied if isinstance(a, TurnAmendment) and a.in_files]
    added = {a.closure for a in applied if isinstance(a, ClosureAmendment) and not a.lifted}
    return turns, [closure for closure in problem.apron.closures if closure not in added]
