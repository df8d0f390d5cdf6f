"""The entry point for reading: it turns files or DataFrames into cross-checked inputs."""

import gc
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from gate_opt.errors import Fault, InputError
from gate_opt.inputs.apron import (
    days_touched,
    read_closures,
    read_gates,
    read_neighbours,
    read_preferences,
    with_parts,
)
from gate_opt.inputs.matrices import ticks_to_lists, ticks_to_pairs
from gate_opt.inputs.schedule import required_cells
from gate_opt.inputs.schedule.listings import Context
from gate_opt.inputs.schedule.reader import ScheduleReader
from gate_opt.inputs.sources.coverage import Coverage
from gate_opt.inputs.sources.loader import Frames, Loader, Record, Reshape
from gate_opt.inputs.sources.paths import Source, find_sources
from gate_opt.inputs.stand_rules import RulesReader, columns_wanted, keep_conditions
from gate_opt.inputs.tables import limits
from gate_opt.inputs.tables.spellings import names_text
from gate_opt.inputs.tables.table import Account, Days, Table
from gate_opt.inputs.transfers import matrix_to_rows, read_connections, read_transfer_times
from gate_opt.model.records import Apron, Closure, Gate, Itinerary, Notice, Turn
from gate_opt.model.rulebook import FIELDS, columns_of, named_by, values_of
from gate_opt.model.timekeeping import days_between
from gate_opt.planning.days.schedule import Inputs, NotCovered
from gate_opt.planning.days.sense_checks import sense_checks
from gate_opt.settings.airport import Settings
from gate_opt.settings.columns import LIMITS

PublishedInputs = tuple[Sequence[Turn], Apron]


class Survey(NamedTuple):
    """Everything that reading the files found, including fatal faults."""

    inputs: Inputs
    fatal: list[Fault]  # these stop every day; if there are some, `inputs` is incomplete
    accounts: list[Account]
    spans: dict[str, Days]  # the first and last day that each file can affect


def read_inputs(
    settings: Settings,
    first: date | None = None,
    last: date | None = None,
    frames: Frames | None = None,
    memory: Path | None = None,
    published: PublishedInputs | None = None,
) -> Inputs:
    """Return every sound turn of the schedule, with the gates and rules.

    `frames` take precedence over files. Bad schedule rows are left out and returned as faults,
    since they affect only some days. Any other fault raises `InputError`, together with the bad
    rows from `first` to `last`.

    `memory` is a folder that caches the days of each file, so that files far from those days are
    skipped. `published` supplies the stands and rules of each kind for which no file is named.
    """
    coverage = Coverage(memory, settings)
    days = (first, last) if first and last else None
    found = survey(settings, first, last, frames, partial(coverage.needed, days=days), published)
    if days and coverage.skipped:
        covered = found.inputs.schedule(settings.zone).covered
        # Read all files, so errors are complete.
        if found.fatal or not covered.issuperset(days_between(*days)):
            found = survey(settings, first, last, frames, published=published)
    if found.fatal:
        raise InputError(
            [*found.fatal, *(f for f in found.inputs.faults if touches(f, first, last))]
        )
    coverage.save(found.spans)
    return found.inputs


def require_schedule(settings: Settings) -> None:
    """Raise `NotCovered` if there is no schedule file at all yet."""
    if settings.files.schedule:
        try:
            find_sources(settings.files.schedule, settings.airport)
        except InputError as nothing_there:
            raise NotCovered(nothing_there.faults) from None


def touches(fault: Fault, first: date | None, last: date | None) -> bool:
    """Return whether the fault affects any day of the range. An end that is None is open."""
    start, end = fault.days or (date.min, date.max)
    return start <= (last or date.max) and (first or date.min) <= end


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Pause the garbage collector, which would scan a year's movements again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def survey(
    settings: Settings,
    first: date | None = None,
    last: date | None = None,
    frames: Frames | None = None,
    choose: Callable[[list[Source]], list[Source]] = list,
    published: PublishedInputs | None = None,
) -> Survey:
    """Read all the inputs, and return them with any faults instead of raising.

    `first` and `last` are the days asked for: a faulty closure with known dates is fatal only if it
    affects them. `frames` take precedence over files, and `choose` picks the schedule files to
    read. `published` has a published day's turns and apron, which supply the stands, rules and
    schedule columns for which no file is named.
    """
    loader = Loader(settings, frames or {}, first if first == last else None, choose=choose)
    loader.required = () if published else loader.required
    gates = published[1].gates if published and not settings.files.gates else ()
    loader.gates = gates or _gates(loader)
    # The days of faulty closures can be worked out only from the turns.
    faulty_closures: list[tuple[Closure, Fault]] = []
    apron = _apron(loader, faulty_closures)
    apron = _with_published_rules(apron, published[1], settings) if published else apron
    if apron.connections and not (apron.transfer_times or loader.fatal):
        remedy = "Give --transfer-times, or name it under [files] in airport.toml."
        loader.fatal.append(Fault("there are connections, but no transfer times", remedy))
    # The rules' headers say which columns the turns must keep, but their rows need the schedule.
    unread = list(loader.tables("rules", settings.files.rules, keep_conditions))
    named = (*columns_wanted(unread), *named_by(apron.rules))
    context = Context(loader, (*named, "logged_gate"), first, last)
    reader = ScheduleReader(context)
    with _without_garbage_collection():
        turns = reader.read(apron)
    for closure, fault in faulty_closures:
        fault = replace(fault, days=days_touched(closure, turns, settings.zone))
        (loader.fatal if touches(fault, first, last) else loader.faults).append(fault)
    schedules = [account for account in loader.accounts if account.kind == "schedule"]
    if published and not settings.files.schedule:
        schedules.append(_as_account(published[0]))
        remedy = "Give a --schedule that has it."
        loader.fatal += [
            Fault(f"was published without {name}, but {reason}", remedy, turn_id=turn.turn_id)
            for name, turn, reason in lacking_fields(published[0], apron, named)
        ]
    read = RulesReader(loader, schedules, turns).read
    apron = apron._replace(rules=apron.rules + loader.records(unread, read))
    files = loader.files_read()
    loader.notices += [(None, notice) for notice in sense_checks(turns, settings)]
    notices = tuple(dict.fromkeys(loader.notices))
    logs = any("logged_gate" in account.columns for account in schedules)
    inputs = Inputs(turns, apron, tuple(loader.faults), notices, files, (*reader.cancelled,), logs)
    tables = Counter(account.file for account in loader.accounts)
    spans = {each.file: each.span for each in schedules if each.span and tables[each.file] == 1}
    return Survey(inputs, list(dict.fromkeys(loader.fatal)), loader.accounts, spans)


def _apron(loader: Loader, faulty_closures: list[tuple[Closure, Fault]]) -> Apron:
    """Return the loader's gates, with what the files that need no schedule say about them."""

    def read(
        kind: str, reader: Callable[[Table, Loader], list[Record]], reshape: Reshape | None = None
    ) -> tuple[Record, ...]:
        tables = loader.tables(kind, getattr(loader.settings.files, kind), reshape)
        return loader.records(tables, lambda table: reader(table, loader))

    return Apron(
        tuple(loader.gates),
        read("closures", partial(read_closures, faulty=faulty_closures)),
        read("neighbours", read_neighbours, partial(ticks_to_pairs, labels=loader.labels)),
        read("preferences", read_preferences),
        connections=tuple(sorted(read("connections", read_connections), key=Itinerary.first_day)),
        transfer_times=read("transfer_times", read_transfer_times, matrix_to_rows),
    )


def _with_published_rules(apron: Apron, published: Apron, settings: Settings) -> Apron:
    """Add the published rules of each kind for which no file is named.

    Neighbours and preferences are added only if their stands still exist.
    """
    gate_ids, files = {gate.gate_id for gate in apron.gates}, settings.files
    pairs = tuple(n for n in published.neighbours if {n.gate_id, n.other_gate_id} <= gate_ids)
    preferences = [rule for rule in published.rules if rule.rule == "preference"]
    rules = [] if files.preferences else [p for p in preferences if {*p.gate_ids} <= gate_ids]
    rules += [] if files.rules else [rule for rule in published.rules if rule.rule != "preference"]
    return apron._replace(
        neighbours=apron.neighbours if files.neighbours else pairs,
        rules=(*apron.rules, *rules),
        connections=(apron if files.connections else published).connections,
        transfer_times=(apron if files.transfer_times else published).transfer_times,
    )


def _as_account(turns: Sequence[Turn]) -> Account:
    """Return an account of the published turns, so that new rules can name their columns."""
    names = {name for name in FIELDS if any(values_of(turn, name) for turn in turns)}
    names.update(name for turn in turns for name in columns_of(turn.rule_columns))
    return Account("schedule", "the published plan", "", columns={name: name for name in names})


def lacking_fields(
    turns: Sequence[Turn], apron: Apron, named: Sequence[str]
) -> list[tuple[str, Turn, str]]:
    """Return (field, first turn without it, reason) for each needed field that is missing.

    A field is needed if the apron's limits or rules go by it. `named` has the schedule's columns
    that the rules file names.
    """
    needed = required_cells.reasons(apron, named)
    first = {name: turn for turn in reversed(turns) for name in turn.lacking(needed)}
    return [(name, turn, needed[name]) for name, turn in first.items()]


def read_stands(frame: pd.DataFrame, settings: Settings) -> list[Gate]:
    """Read a table of stands by itself. Raise `InputError` for any fault."""
    loader = Loader(settings, {"gates": frame})
    gates = _gates(loader)
    if loader.fatal:
        raise InputError(loader.fatal)
    return gates


def _gates(loader: Loader) -> list[Gate]:
    """Return the gates of all the gates files.

    Faults go to the loader, as does a warning for each table that lacks a limit, such as
    `max_size`, that another table has.
    """
    gates: list[Gate] = []
    file, limited = loader.settings.files.gates, dict[str, set[str]]()
    tables = list(loader.tables("gates", file, partial(ticks_to_lists, labels=loader.labels)))
    for table in tables:
        file, limited[table.name] = table.name, table.columns.keys() & LIMITS
        with loader.reading(table):
            if len(gates) + len(table.columns["gate_id"].cells) > limits.STANDS:
                problem = f"lists more than the limit of {limits.STANDS:,} stands"
                raise InputError(Fault(problem, "Check that it is one airport's gates.", file))
            gates += read_gates(table, gates, loader)
    gates = with_parts(gates, tables) if gates else gates
    loader.fatal += [fault for table in tables for fault in table.all_faults()]
    for name, own in limited.items():
        if lacking := set().union(*limited.values()) - own:
            message = f"{name} has no {names_text(sorted(lacking))}, so its gates accept any"
            loader.notices.append((None, Notice("column", message)))
    if not gates and not loader.fatal:
        loader.fatal.append(Fault("lists no gates", "Add a row for each stand.", file))
    return gates
