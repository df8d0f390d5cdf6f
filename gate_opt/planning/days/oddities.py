"""Warn of what is allowed in a schedule, but is more often a misreading."""

from collections.abc import Iterator, Sequence

from gate_opt.model.aircraft import codes_for, look_up, may_be_same
from gate_opt.model.records import Apron, Notice, Turn
from gate_opt.model.rulebook import FIELDS, columns_of, named_by
from gate_opt.settings.airport import Settings

_LONG_HOURS = 48
_USUAL = {"arrival_type": "DI", "departure_type": "DI", "body": "NW"}


def oddities(turns: Sequence[Turn], apron: Apron, settings: Settings) -> Iterator[Notice]:
    """Yield warnings of very long stays, and of labels, sizes or columns that rules lack."""
    by_size = {"[buffers]": settings.buffers, "[towing.sizes]": settings.towing.sizes}
    for section in (section for section, values in by_size.items() if values):
        if unsized := [turn for turn in turns if turn.size is None]:
            message = (
                f"{section} does not apply to {len(unsized):,} turn(s) that have no size, such as "
                f"{unsized[0].turn_id}. Give a size or an aircraft_type."
            )
            yield Notice("no_size", message)
    for turn in turns:
        if (hours := (turn.departure - turn.arrival) / 3600) > _LONG_HOURS:
            message = (
                f"{turn.turn_id} stays {hours / 24:.1f} days ({turn.source_file}, row "
                f"{turn.source_row}). If it does not, a date is wrong or flights are missing."
            )
            yield Notice("long_stay", message, turn.turn_id)
    for name, usual in _USUAL.items():
        column = name if name == "body" else f"{name}s"
        listed = {label for gate in apron.gates for label in getattr(gate, column)}
        labels = {getattr(turn, name) for turn in turns}
        if listed and (unlisted := sorted(labels - {*listed, *usual, None})):
            message = (
                f"No gate's {column} has {', '.join(unlisted[:10])}, so such turns can use only "
                f"gates that accept anything. Translate them under [values.{name}], or check "
                "under [columns.schedule] that the right column is read."
            )
            yield Notice("unlisted_label", message)
    codes = {code for gate in apron.gates for code in gate.aircraft_types}
    types = {turn.aircraft_type for turn in turns if turn.aircraft_type}
    unlisted = sorted(own for own in types if codes.isdisjoint(codes_for(own)))
    for own, code in ((own, code) for own in unlisted for code in sorted(codes)):
        if look_up(own).size and look_up(code).size and may_be_same(own, code):
            message = (
                f"No gate lists the aircraft type {own}, but some list {code}, which may be the "
                f'same. If it is, set "{own}" = "{code}" under [values.aircraft_type].'
            )
            yield Notice("unlisted_label", message)
    for name in (name for name in named_by(apron.rules) if name not in FIELDS):
        if lacking := [turn for turn in turns if name not in columns_of(turn.rule_columns)]:
            message = (
                f"No rule on {name} applies to {len(lacking):,} turn(s), such as "
                f"{lacking[0].turn_id}: {lacking[0].source_file} gave no such column."
            )
            yield Notice("rule_column", message)
