"""Format a validation as text. Long lists are cut short, but faults never are."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta

from gate_opt import errors
from gate_opt.inputs.tables.spellings import names_text
from gate_opt.inputs.tables.table import Account
from gate_opt.inputs.validation import Validation
from gate_opt.model.checking.wording import quoted
from gate_opt.model.timekeeping import days_between, days_text, local_time

Line = tuple[str, str]  # plain text, and a style for the whole of it
_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_LAYOUTS = {"turns": "a turn", "movements": "an arrival or a departure", "legs": "a flight leg"}
_MOST = 20
_MOST_DAYS = 35


def lines(found: Validation) -> Iterator[Line]:
    """Yield the lines of the report that `validate` prints."""
    for accounts in _alike(found.files):
        yield from _files(accounts)
    if found.days:
        yield from _turns(found)
    rules = [
        f"{found.ruled[rule]:>5,} turn{'s' if found.ruled[rule] != 1 else ' '}  {quoted(rule)}"
        for rule in found.apron.rules
    ]
    yield from _section("Rules, with the turns that each applies to", rules, "bold", len(rules))
    zone = found.settings.zone
    unaccepted = [
        f"{turn.turn_id} at {local_time(turn.arrival, zone):%Y-%m-%d %H:%M}: "
        + " ".join(filter(None, (turn.category, turn.aircraft_type, turn.airline)))
        for turn in found.unaccepted
    ]
    yield from _section("Turns that no gate accepts", unaccepted, "yellow")
    by_code = defaultdict(list)
    for _, notice in found.notices:
        by_code[notice.code].append(notice.message)
    for code, messages in by_code.items():
        yield from _section(f"Warnings, {code}", messages, "yellow", most=5)
    harmless, stopping = errors.lines(found.harmless), errors.lines(found.stopping)
    yield from _section("Faults that would not stop this run", harmless, "yellow", len(harmless))
    yield from _section("Faults", stopping, "bold red", len(stopping))
    if not stopping:
        yield "Nothing here would stop a run.", "bold green"
    elif all(fault.skippable for fault in found.stopping):
        yield "Correct them, or plan without those rows with --skip-bad-rows.", "bold"


def _section(title: str, items: Sequence[str], style: str, most: int = _MOST) -> Iterator[Line]:
    """Yield a titled list of at most `most` items, or nothing if there are none."""
    if items:
        yield f"{title} ({len(items):,})", style
        yield from ((f"  {item}", "") for item in items[:most])
        if len(items) > most:
            yield f"  and {len(items) - most:,} more, which --json lists", ""
        yield "", ""


def _alike(accounts: list[Account]) -> list[list[Account]]:
    """Group the files that were read in the same way, so each group is described once."""
    groups = defaultdict(list)
    for account in accounts:
        groups[repr(replace(account, file="", rows=0))].append(account)
    return list(groups.values())


def _files(accounts: list[Account]) -> Iterator[Line]:
    """Yield the lines that describe how a group of files was read."""
    one = accounts[0]
    more = f" and {len(accounts) - 1:,} more" if len(accounts) > 1 else ""
    yield f"{one.kind.capitalize().replace('_', ' ')}: {one.file}{more}", "bold"
    rows = sum(account.rows for account in accounts)
    facts = [
        one.format,
        one.sheet and f"sheet {one.sheet}",
        one.encoding,
        one.delimiter and _DELIMITERS[one.delimiter],
        one.header_row and f"header in row {one.header_row}",
        f"{rows:,} row{'s' * (rows != 1)}"
        + (f", each {_LAYOUTS[one.layout]}" if one.layout else ""),
        one.date_order and f"{one.date_order} dates",
        "decimal commas" if one.decimal == "," else None,
    ]
    yield "  " + "; ".join(str(fact) for fact in facts if fact), ""
    columns = [
        ours if ours == theirs else f"{ours} = {theirs}" for ours, theirs in one.columns.items()
    ]
    yield f"  Columns: {', '.join(columns) or 'none'}", ""
    if one.ignored:
        yield f"  Not read: {names_text(one.ignored)}", ""
    yield "", ""


def _turns(found: Validation) -> Iterator[Line]:
    """Yield the lines that count the stands, and the turns by day and by category."""
    kinds = Counter(gate.kind for gate in found.apron.gates)
    stands = f"{kinds['contact']} contact gates and {kinds['remote']} remote stands"
    stands += f", and {kinds['parking']} for parking" if kinds["parking"] else ""
    yield f"{len(found.turns):,} turns in {found.settings.timezone} time; {stands}", "bold"
    sums = "{read:,} = {planned:,} planned + {merged:,} merged + {left_out:,} left out + {faulty:,}"
    yield f"  Rows read: {sums.format(**found.rows)} faulty", ""
    days = found.days
    if len(days) <= _MOST_DAYS:
        for day, count in days.items():
            note = "" if day in found.covered else "  (no arrival, so it cannot be planned)"
            yield f"  {day}  {count:>5,}{note}", ""
    else:
        counts = [count for day, count in days.items() if day in found.covered] or [0]
        yield f"  {min(days)} to {max(days)}: {min(counts):,} to {max(counts):,} a day", ""
        between = days_between(min(days), max(days) - timedelta(days=1))
        if gaps := [day for day in between if day not in found.covered]:
            yield f"  No arrival on {days_text(gaps)}", ""
    categories = ", ".join(f"{name} {count:,}" for name, count in found.categories.items())
    yield f"  Categories (departure, arrival, body): {categories}", ""
    if lanes := ", ".join(f"{lane} {count}" for lane, count in found.lanes.items()):
        yield f"  Stands on each lane: {lanes}", ""
    if found.connections["listed"]:
        joined = "{found:,} of {listed:,} join two flights".format(**found.connections)
        yield f"  Connections: {joined}", ""
    yield "", ""
