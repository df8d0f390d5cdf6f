"""Plan a published day again with few moves, from its files or else from what was published."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime

from gate_opt.days.amendments import amended_turns, last_words, superseded, unamended
from gate_opt.days.classify import window
from gate_opt.days.matching import may_be_delayed, paired_across_days
from gate_opt.days.replan import postponed_turns, replanning
from gate_opt.days.schedule import Listed, Schedule
from gate_opt.days.telling import Edits, news_for_later_days
from gate_opt.errors import Fault, InputError
from gate_opt.model.problem import Problem
from gate_opt.model.records import Apron, Closure, Notice, Turn
from gate_opt.model.rulebook import with_columns_of
from gate_opt.operations.planning import Draft, draft_from, with_notices
from gate_opt.settings.airport import Settings
from gate_opt.store.ledger import Ledger
from gate_opt.store.published import PublishedDay

_LONGEST_DELAY = 7 * 24 * 3600  # a turn that is listed later than this counts as cancelled


def turns_around(problem: Problem, listed: Listed) -> list[Turn]:
    """The day's turns, and those that they may have been delayed to become."""
    start, end = window(problem.day, problem.settings)
    return listed.turns_between(start, end + _LONGEST_DELAY)


def still_lists(listed: Listed, published: PublishedDay) -> bool:
    """Whether the day's own file is still there. The next day's lists its night stops only."""
    problem, schedule = published.problem, listed.schedule
    if problem.day in schedule.whole_days or any(f.touches(problem.day) for f in schedule.faults):
        return True
    (start, end), turns = problem.bounds, turns_around(problem, listed)
    later_files = {turn.source_file for turn in turns if turn.arrival >= end}
    if any(start <= turn.arrival < end and turn.source_file not in later_files for turn in turns):
        return True
    arrived = {k for k, turn in enumerate(problem.turns) if turn.arrival >= start}
    return bool(arrived) and arrived <= set(
        paired_across_days(problem.turns, turns, problem.bounds).values()
    )


def published_inputs(published: PublishedDay, ledger: Ledger) -> tuple[list[Turn], Apron]:
    """What stands in for files that are not given."""
    problem = published.problem
    turns, closures = unamended(problem, published.start.amendments)
    if ledger.follows_yesterday(problem.day) and ledger.stale_reason(published) == "night_stops":
        carried = {problem.turns[i] for i in problem.carried_over}
        turns = [turn for turn in turns if turn not in carried]
    return turns, problem.apron._replace(closures=tuple(closures))


def as_listed(turns: list[Turn], apron: Apron) -> Listed:
    def between(start: int, end: int) -> list[Turn]:
        return [turn for turn in turns if turn.arrival < end and turn.departure >= start]

    return Listed(Schedule(apron, {}), between)


def with_rules(listed: Listed, apron: Apron, closures: Iterable[Closure]) -> Listed:
    apron = apron._replace(closures=tuple(dict.fromkeys(closures)))
    return listed._replace(schedule=replace(listed.schedule, apron=apron))


def with_published_columns(listed: Listed, published: PublishedDay) -> Listed:
    """The day's own rules may name a column that the files no longer give, or were not read for."""
    if not published.problem.apron.rules:
        return listed
    with_id = defaultdict(list)
    for turn in published.problem.turns:
        with_id[turn.turn_id].append(turn)

    def completed(turn: Turn) -> Turn:
        same = (old for old in with_id[turn.turn_id] if may_be_delayed(old, turn))
        return with_columns_of(turn, next(same, turn))

    between = listed.turns_between
    return listed._replace(turns_between=lambda *span: [*map(completed, between(*span))])


def files_gone(published: PublishedDay) -> Notice:
    day = published.run.day
    return Notice(
        "files_gone", f"The schedule does not list {day}, so its published turns are used."
    )


def require_same_zone(published: PublishedDay, settings: Settings) -> None:
    if settings.timezone != (zone := published.problem.settings.timezone):
        problem = f"{published.run.day} was planned in {zone}"
        raise InputError(Fault(problem, "Re-plan it in the same time zone."))


def replan_draft(
    published: PublishedDay,
    settings: Settings,
    listed: Listed,
    ledger: Ledger,
    edits: Edits,
    now: int,
) -> Draft:
    before, in_force = published.problem, edits.applied_to(ledger.amendments)
    turns = amended_turns(turns_around(before, listed), last_words(in_force, before.day))
    postponed = postponed_turns(before, turns)
    news = news_for_later_days(before, postponed.values(), listed.schedule.apron.closures, in_force)
    draft = draft_from(before.day, settings, listed, ledger, edits.then(news))
    problem = replanning(draft.problem, before, published.plan, now, postponed)
    return replace(draft, problem=problem, now=now, published=published.stays, postponed=postponed)


def changes_nothing(draft: Draft, published: PublishedDay, ledger: Ledger) -> bool:
    same = draft.fingerprints.inputs == published.run.fingerprints.inputs
    return same and draft.edits == Edits() and not ledger.stale_reason(published)


def in_progress(published: PublishedDay, clock: datetime) -> bool:
    start, end = published.problem.bounds
    return start <= clock.timestamp() < end


def _now(published: PublishedDay, clock: datetime) -> int | None:
    """None for a day that is simply planned again."""
    problem, replanned_at = published.problem, published.run.replanned_at
    if in_progress(published, clock):
        return int(clock.timestamp())
    if replanned_at is None:
        return None
    # The stored time is on the airport's clock, which shows one hour a year twice.
    arrived = (problem.turns[i].arrival for i in problem.on_ground.keys() - problem.carried_over)
    return max([int(replanned_at.replace(tzinfo=problem.settings.zone).timestamp()), *arrived])


def mend_draft(
    published: PublishedDay, given: Settings, files: Listed | None, ledger: Ledger, clock: datetime
) -> Draft:
    """The day under the gates, rules and settings that it was given, with the files' turns.

    `given` says how `files` were read.
    """
    day, notices = published.run.day, []
    reading = {name: getattr(given, name) for name in ("files", "reading", "columns", "values")}
    settings = published.problem.settings.model_copy(update=reading)
    turns, apron = published_inputs(published, ledger)
    listed, closures, edits = as_listed(turns, apron), apron.closures, Edits()
    if files:
        require_same_zone(published, given)
        closures += files.schedule.apron.closures
        edits = Edits(tuple(superseded(ledger.amendments, files, (day, day), settings)))
    if files and still_lists(files, published):
        listed = files
    elif ledger.stale_reason(published) == "later_day":
        problem = (
            f"{day} can be mended only from its newer times, and the schedule does not list it"
        )
        raise InputError(Fault(problem, "Give --schedule, or re-plan the day."))
    else:
        notices.append(files_gone(published))
    listed = with_published_columns(with_rules(listed, apron, closures), published)
    if (now := _now(published, clock)) is None:
        return with_notices(draft_from(day, settings, listed, ledger, edits), *notices)
    return with_notices(replan_draft(published, settings, listed, ledger, edits, now), *notices)
