"""Find, by their values, the unread columns that are missing ones or that would change a plan."""

import json
import re
from collections.abc import Iterator, Sequence

from gate_opt.errors import Fault
from gate_opt.inputs.tables.cells import shown
from gate_opt.inputs.tables.headers import SPARE, Matcher
from gate_opt.inputs.tables.meanings import synonyms
from gate_opt.inputs.tables.spellings import closest, names_text
from gate_opt.inputs.tables.table import Account, Table
from gate_opt.inputs.values import statuses
from gate_opt.inputs.values.airports import codes_of
from gate_opt.inputs.values.labels import meaning_of_flag
from gate_opt.inputs.values.profile import Profile, Tests, has_no_dates, sample_of
from gate_opt.model.spelling import key
from gate_opt.settings.airport import Settings
from gate_opt.settings.columns import COLUMNS

# The columns of the gates whose values alone give them away. The first that fits is suggested.
_TELLING = ("arrival_types", "max_size", "body", "kind", "aircraft_types", "airlines")
# The optional columns of a schedule that change a plan without any rule asking for them.
_NEVER_MISSED = ("pinned_gate", "passengers", "registration", "cancelled", "buffer_minutes")
# A stand's equipment and whereabouts look like its limits: yes or no, or a letter.
_HARMLESS = re.compile(
    "note|remark|comment|gpu|power|fuel|hydrant|pca|light|dgs|zone|area|level|floor|sector"
    "|^([xyz]|lat|lng|long?|latitude|longitude|heading)$"
)
_LIMITING = re.compile("^max|limit|allow|permit|restrict|only")
_CLOSED = re.compile("closed|inservice|ofservice|active|available|^open$")
# What to do with a column that none of ours can hold as it is.
_USE_RULES = "Map it, or state it in the rules file"
_USE_SIZES = "Give each stand's largest aircraft as max_size or max_wingspan_m"
_USE_CLOSURES = "List each time that a stand is closed in the closures file"
_SPLIT_PERIOD = "Split it into valid_from and valid_to"
_ONE_AIRPORT = "Remove the rows of the other airports"
_OPERATES = "Map it to cancelled, with its yes as false and its no as true under [values.cancelled]"
_MAP_IT = "Map it to the column whose news it has"
# The column of a changes file, or the remedy, that each type of values suggests, in order.
_NEWS = {
    "stand": "gate_id",
    "flag": _MAP_IT,
    "aircraft_type": "aircraft_type",
    "number": "Map it to delay, or to the column whose figures it has",
    "time": "Map it to arrival_time, departure_time or time",
} | {name: name for name in ("date", "terminal", "registration", "size", "body", "arrival_type")}
_MEASURES = {
    "max_wingspan_m": "span|wing|width|envergu|spannweite|翼展",
    "max_length_m": "length|longueur|lange|机长",
    "max_stay_minutes": "stay|occup|dwell",
}
_WINGSPANS = {24, 36, 52, 65, 80}  # where the ICAO size letters end


def add_profiles(table: Table, matcher: Matcher, tests: Tests) -> None:
    """Record a profile of each unread column in the table's account.

    A column that a synonym matched becomes unread too, if its values are those of another column.
    """
    match = table.match
    for name, place in match.places.items() if table.account.kind != "changes" else ():
        if name in ("origin", "destination"):
            others = ["date"]  # as in a period's From and To
        elif name == "day" and has_no_dates(table):
            others = ["weekdays"]
        elif table.account.kind == "gates" and name in match.guessed & {*_TELLING}:
            others = ["flag", "size", "body", "kind", "arrival_type"]
        else:
            continue
        profile = Profile(table.columns[name], tests)
        own = COLUMNS[table.account.kind][name].type
        if not (name != "day" and profile.holds(own)) and any(map(profile.holds, others)):
            table.account.unread[profile.header] = profile
            table.columns[f"{SPARE}{place}"] = table.columns.pop(name)
            places = {other: at for other, at in table.match.places.items() if other != name}
            table.match = table.match._replace(places=places)
    for place in sorted({*match.spare} - {*match.claimed, *match.named.values()}):
        column = table.columns.get(f"{SPARE}{place}")
        if column is not None and column.header and not matcher.knows(column.header):
            profile = Profile(column, tests)
            table.account.unread[profile.header] = profile
    if "turn_id" in match.guessed:  # among movements, such a column is not taken for a link
        profile = Profile(table.columns["turn_id"], tests)
        table.account.unread[profile.header] = profile


def _likeliest(account: Account, name: str) -> str | None:
    """Return the unread header that is most likely to be our column, by its values and spelling."""
    declared = COLUMNS[account.kind].get(name) or COLUMNS["schedule"][name]
    free = [header for header in account.unread if header in {*account.ignored} - account.suggested]
    fitting = [header for header in free if account.unread[header].holds(declared.type)]
    spelt = (closest(word, fitting or free, 0.7) for word in (name, *declared.synonyms))
    return next(filter(None, spelt), fitting[0] if fitting else None)


def how_to_add(account: Account, *names: str, alternative: str = "") -> str:
    """Return the remedy for a missing column, which any of `names` would supply.

    It has the line that maps the likeliest header, which is then not suggested for another.
    """
    found = ((name, header) for name in names if (header := _likeliest(account, name)))
    name, header = next(found, (names[0], "..."))
    account.suggested.add(header)
    line = f'{name} = "{header}"'
    return f"Add it{alternative}, or name its header under [columns.{account.kind}]: {line}."


def missing_columns(table: Table) -> Iterator[Fault]:
    """Yield a fault for each required column that is absent, with the line that maps it."""
    account, match = table.account, table.match
    names = match.missing
    directed = "direction" in table or any(p.holds("direction") for p in account.unread.values())
    if directed and {"arrival_time", "departure_time"} <= {*names}:
        names = [name for name in ("time", "direction") if name not in table]
    for name in (name for name in names if name not in match.unmapped):
        remedy = f"{how_to_add(account, name)} Its headers are: {names_text(match.headers)}."
        yield Fault(f"has no column {name}", remedy, table.name)


def stopping(account: Account, meant: dict[str, str]) -> list[Fault]:
    """Return a fault for each unread header in `meant`, which has its column or else a remedy."""
    faults = []
    for header, name in meant.items():
        profile = account.unread[header]
        values = [profile.cancellation] if name == "status" else profile.words[:3]
        problem = f"is not read, but its values, such as {names_text(values)}, may change the plan"
        section = f"[columns.{account.kind}]"
        leave = f"unread = {json.dumps([*account.dismissed, *meant], ensure_ascii=False)}"
        if " " in name:
            remedy = f"{name}; or leave it unread with {leave} under {section}."
        else:
            names = (name, "departure_types") if name == "arrival_types" else (name,)
            lines = " and ".join(f"{n} = {json.dumps(header, ensure_ascii=False)}" for n in names)
            remedy = f"Under {section}, read it with {lines}, or leave it unread with {leave}."
        faults.append(Fault(problem, remedy, account.name, column=header))
    return faults


def would_change_the_plan(table: Table, settings: Settings) -> list[Fault]:
    """Return a fault for each unread column that seems to be one of ours, and to matter."""
    account, meant = table.account, dict[str, str]()
    if account.kind == "plan":  # it is only checked
        return []
    mapped = getattr(settings.columns, account.kind).model_dump(exclude_none=True)
    absent = [name for name in synonyms()[account.kind] if name not in {*table.columns, *mapped}]
    absent += [
        name for name in ("flight", "arrival_flight") if name in table and name not in mapped
    ]
    for header, profile in account.unread.items():
        if profile.sample and header in account.ignored:
            candidates = _candidates(profile, table, settings)
            if name := next((name for name in candidates if name in absent or " " in name), None):
                meant[header] = name
                absent = [other for other in absent if other != name]
    return stopping(account, meant)


def _candidates(p: Profile, table: Table, settings: Settings) -> Iterator[str]:
    """Yield the columns that an unread one may be, the likeliest first, or else remedies."""
    kind = table.account.kind
    for name in _NEVER_MISSED if kind == "schedule" else COLUMNS[kind]:
        like = closest(p.header, (name, *COLUMNS[kind][name].synonyms), 0.85)
        if like and key(like) != key(p.header):
            yield name
    if kind == "schedule":
        yield from _of_schedule(p, table, settings)
    elif kind == "changes":
        yield from _of_changes(p)
    elif kind == "gates":
        yield from _of_stands(p, table)
    elif kind == "neighbours" and p.holds("size"):
        yield from ("min_size", "other_min_size")
    elif kind == "neighbours" and p.holds("direction"):
        yield "blocks"
    elif kind == "connections" and p.holds("date"):
        yield from ("arrival_date", "departure_date")
    elif kind == "closures" and p.holds("mask"):
        yield _USE_CLOSURES
    if p.holds("date") and has_no_dates(table):
        several = sum(other.holds("date") for other in table.account.unread.values()) > 1
        if several or "days_of_operation" in table or {"valid_from", "valid_to"} & {*table.columns}:
            yield from ("valid_from", "valid_to")
        yield "date"


def _of_schedule(p: Profile, table: Table, settings: Settings) -> Iterator[str]:
    """Yield the columns of a schedule that the values may be, if they would change its turns."""
    if p.cancellation and not p.holds("airport"):
        yield from ("status", "cancelled")
    if p.holds("flag"):
        if statuses.removes_rows(p.header) and (p.varies or p.holds("yes")):
            yield "cancelled"
        if p.varies and re.search("^(is)?(operat|active|flown|flies)", key(p.header)):
            yield _OPERATES
        return
    if p.holds("direction") and p.varies:
        yield "direction"
    # A few digits are as likely to be a count, unless the rest shows that days are meant.
    expected = key(p.header) == "day" or {"valid_from", "valid_to"} & {*table.columns}
    if p.holds("weekdays" if expected else "mask") and has_no_dates(table):
        yield "days_of_operation"
    if p.holds("period") and has_no_dates(table):
        yield _SPLIT_PERIOD
    if p.varies and p.holds("airport") and codes_of(settings.airport) & {*p.words}:
        ends = sum(other.holds("airport") for other in table.account.unread.values())
        ends += len({"origin", "destination"} & {*table.columns})
        yield from ("origin", "destination") if ends > 1 else [_ONE_AIRPORT]
    if p.holds("terminal") and (p.varies or not p.words[0].isdigit()):
        yield "terminal"
    if p.holds("flight") and not _names_its_flights(table):
        yield "flight" if {"flight", "time", "direction"} & {*table.columns} else "arrival_flight"


def _of_changes(p: Profile) -> Iterator[str]:
    """Yield the columns of a changes file that the values may be. Only plain words are no news."""
    if p.cancellation or any(map(statuses.says_diverted, p.words)):
        yield "status"
    elif _HARMLESS.search(key(p.header)):
        return
    news = [name for declared, name in _NEWS.items() if p.holds(declared)]
    if news or p.cancellation or (re.search(r"\d", "".join(p.words)) and not p.holds("flight")):
        yield from (*news[:1], _MAP_IT)


def _names_its_flights(table: Table) -> bool:
    """Return whether the table has ids, or flights whose airline is known by a code or a name."""
    names = ("turn_id", "registration", "flight", "arrival_flight", "departure_flight")
    if not any(name in table for name in names):
        return False
    cells = (c for n in (*names, "airline") if n in table for c in sample_of(table.columns[n]))
    return "turn_id" in table or any(not shown(cell).isdigit() for cell in cells)


def _of_stands(p: Profile, table: Table) -> Iterator[str]:
    """Yield the columns of a gates file that the values may be."""
    if _HARMLESS.search(key(p.header)):
        return
    stands, header = table.columns["gate_id"], key(p.header)
    flags = p.holds("flag")
    if p.varies and any(map(_CLOSED.search, [header] if flags else map(key, p.words))):
        yield _USE_CLOSURES
    if flags:
        meanings = meaning_of_flag(p.header)[0], "kind", "arrival_types"
        if p.varies:
            yield from (*(meanings if len(stands.cells) == len(table) else ["allowed"]), _USE_RULES)
        return
    if re.search("largest|max|upto", header) and p.holds("aircraft_type"):
        yield _USE_SIZES
    # Letters may be those of piers, with which the stands' own names begin.
    initials = [shown(stand)[:1] for stand in sample_of(stands)]
    if [*map(shown, p.sample)] != initials and not {*p.words} <= {"A", "B"}:
        yield from (name for name in _TELLING if p.holds(COLUMNS["gates"][name].type))
    if p.holds("number"):
        yield from (name for name, words in _MEASURES.items() if re.search(words, header))
        metres = {round(float(word)) for word in p.words if re.fullmatch(r"\d+(\.\d+)?", word)}
        if len(metres) > 1 and metres <= _WINGSPANS:
            yield "max_wingspan_m"
    elif {*p.words} < {*stands.cells} and len(p.words) < len(p.sample):
        yield "part_of"
    if _LIMITING.search(header):
        yield _USE_RULES


def of_terminals(table: Table, accounts: Sequence[Account]) -> Iterator[Fault]:
    """Yield a fault for an unread column of the gates that has the schedule's terminals."""
    cells = (c for name in table.columns if "terminal" in name for c in table.columns[name].cells)
    named = set(map(shown, cells))
    for account in (a for a in accounts if a.kind == "gates" and "terminal" not in a.columns):
        for header, profile in account.unread.items():
            if profile.varies and 2 * len(named & {*profile.words}) >= len(profile.words) > 0:
                yield from stopping(account, {header: "terminal"})
