"""End the amendments of those fields that the files have changed since, and keep the others."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date

from gate_opt.model.identity import differing_fields, may_be_delayed
from gate_opt.model.records import Notice, Turn
from gate_opt.model.timekeeping import day_bounds, local_day
from gate_opt.planning.days.schedule import Listed, Schedule
from gate_opt.planning.replanning.amendments import (
    OTHER_SIDE,
    Amendment,
    TurnAmendment,
    amended_fields,
    new_mark,
)
from gate_opt.planning.replanning.edits import Edits, Ending
from gate_opt.settings.airport import Settings

_DAY = 24 * 3600
# These describe one aircraft, so a mixture of the files' and an amendment's would describe none.
_AIRCRAFT = frozenset({"aircraft_type", "body", "size", "wingspan_m", "length_m"})


def superseded(
    amendments: Iterable[Amendment], files: Listed, days: tuple[date, date], settings: Settings
) -> tuple[Edits, list[Notice]]:
    """Bring the amendments near these days into line with the files. Warn of each that ends."""
    # A turn that left before this affects the first day neither by its buffer nor by a conflict.
    clear = day_bounds(days[0], settings.zone)[0] - settings.reach_seconds
    near = [
        a
        for a in amendments
        if isinstance(a, TurnAmendment) and a.first_day <= days[1] and a.span[1] >= clear
    ]
    if not near:
        return Edits(), []
    first, last = min(a.span[0] for a in near), max(a.span[1] for a in near)
    with_id = defaultdict(list)
    for turn in files.turns_between(first - _DAY, last + _DAY):
        with_id[turn.turn_id].append(turn)
    on_subject = Counter(amendment.subject for amendment in near)

    edits, notices = [], []
    for old in near:
        listed = _listed_now(old, with_id[old.turn.turn_id], settings)
        if listed is None:
            if _is_dropped(old, files.schedule, settings):
                edits.append(Edits((Ending(old, files_agree=old.cancelled),)))
                notices.append(_ended(old, "the files no longer list its turn", settings))
        elif not old.in_files or differing_fields(old.listed, listed):
            new = _on_new_listing(old, listed, settings)
            edits.append(_renewing(old, new, hides_another=on_subject[old.subject] > 1))
            if ended := sorted(old.fields - new.fields):
                what = f"the files have newer news of its {', '.join(ended)}"
                notices.append(_ended(old, what, settings))
            elif not old.in_files:
                notices.append(_ended(old, "the files now list its turn", settings))
    return Edits().then(*edits), notices


def _listed_now(
    amendment: TurnAmendment, namesakes: Sequence[Turn], settings: Settings
) -> Turn | None:
    """Return the files' listing of the amended turn, from among those that have its id."""
    was, zone = amendment.listed, settings.zone
    candidates = (
        turn
        for turn in namesakes
        if local_day(turn.arrival, zone) == local_day(was.arrival, zone)
        or may_be_delayed(was, turn)
        or may_be_delayed(amendment.turn, turn)
    )
    return min(candidates, key=lambda turn: abs(turn.arrival - was.arrival), default=None)


def _is_dropped(amendment: TurnAmendment, schedule: Schedule, settings: Settings) -> bool:
    """Return whether the files have dropped a turn that they do not list.

    They have not if they never had it, if its day's file is gone, or if its row cannot be read.
    """
    day, names = local_day(amendment.listed.arrival, settings.zone), (None, amendment.turn.turn_id)
    unread = any(fault.touches(day) and fault.turn_id in names for fault in schedule.faults)
    return amendment.in_files and day in schedule.whole_days and not unread


def _on_new_listing(old: TurnAmendment, listed: Turn, settings: Settings) -> TurnAmendment:
    """Return the amendment without the fields that this newer listing of its turn has changed."""
    outdated = set(differing_fields(old.listed, listed)) - old.unknown
    if not old.in_files:
        outdated = set(old.fields) - {"pinned_gate", "actual_arrival", "actual_departure"}
    if outdated & _AIRCRAFT:
        outdated |= _AIRCRAFT
    # No estimate in the files is newer than a movement that has happened.
    outdated -= {side for side in OTHER_SIDE if f"actual_{side}" in old.fields}
    kept = {name: value for name, value in old.values.items() if name not in outdated}
    new = replace(
        old,
        listed=listed,
        in_files=True,
        unknown=frozenset(),
        cancelled=old.cancelled and old.in_files,
        override=old.override and "pinned_gate" in kept,
    )
    return new.with_values(kept, settings.reading)


def _renewing(old: TurnAmendment, new: TurnAmendment, hides_another: bool) -> Edits:
    """Return the edits that put `new` in the place of `old`, unless nothing is left of it.

    One that says what the files do is still needed if it `hides_another` on the same turn.
    """
    same_result = not differing_fields(old.turn, new.turn) and old.cancelled == new.cancelled
    differs = set(amended_fields(new.listed, new.turn)) & new.fields
    if not (differs or new.cancelled or (new.fields and hides_another)):
        return Edits((Ending(old, files_agree=same_result),))
    return Edits((Ending(old),), (new if same_result else replace(new, mark=new_mark()),))


def _ended(amendment: TurnAmendment, cause: str, settings: Settings) -> Notice:
    message = f"An amendment of {amendment.day} ends, as {cause}: {amendment.text(settings.zone)}."
    return Notice("amendment_ended", message, amendment.turn.turn_id)
