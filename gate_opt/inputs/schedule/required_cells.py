"""Fill in what follows from other cells, and refuse turns that lack what a rule needs."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from gate_opt.errors import Fault
from gate_opt.inputs.schedule.listings import Context, Listings
from gate_opt.inputs.tables.table import Account, Array, objects
from gate_opt.inputs.values.airports import find_airport
from gate_opt.inputs.values.labels import Labels, airline_of
from gate_opt.inputs.values.unread import likeliest
from gate_opt.model.aircraft import Build, size_of
from gate_opt.model.records import Apron, Turn
from gate_opt.settings.columns import LIMITS

_TYPES = ("aircraft_type", "arrival_aircraft_type", "departure_aircraft_type")
_PLACES = {"arrival_type": "origin", "departure_type": "destination"}
_ALSO_FROM = (
    {  # the other columns that can supply a field, and how the remedy mentions them
        "arrival_type": (("flight_type",), ", or an origin column and --airport"),
        "departure_type": (("flight_type",), ", or a destination column and --airport"),
        "aircraft_type": (_TYPES[1:], ""),
    }
    | dict.fromkeys(Build._fields, (_TYPES, ", or an aircraft_type column"))
)
_TO_GIVE = {  # how the remedy describes each entry under [aircraft_types]
    "body": ('"..."', "N or W"),
    "size": ('"..."', "its ICAO letter, A to F"),
    "wingspan_m": ("...", "the metres"),
    "length_m": ("...", "the metres"),
}


def _each(values: Array, derive: Callable[[Any], Any]) -> Array:
    """Return `derive` of each value, or None for a blank. Each distinct value is derived once."""
    codes, distinct = pd.factorize(values)
    return objects([*map(derive, distinct), None])[codes]


def complete(listings: Listings, labels: Labels) -> None:
    """Fill in blank fields in place, from the aircraft type and the flight numbers.

    The type gives the body, size and dimensions. The flight numbers give the airline, unless they
    disagree.
    """
    columns = listings.columns
    codes, types = pd.factorize(columns["aircraft_type"])
    builds = [*map(labels.build, types), Build()]
    for name, derived in zip(Build._fields, zip(*builds, strict=True), strict=True):
        blank = pd.isna(columns[name])
        columns[name][blank] = np.array(derived, columns[name].dtype)[codes[blank]]
    unsized = pd.isna(columns["size"])
    columns["size"][unsized] = _each(columns["wingspan_m"][unsized], size_of)
    blank = ~columns["airline"].astype(bool)
    one, other = (
        _each(columns[name][blank], lambda flight: labels.airline.one(airline_of(flight)))
        for name in ("arrival_flight", "departure_flight")
    )
    agreed = np.where((one == other) | ~other.astype(bool), one, None)  # type: ignore[call-overload]
    columns["airline"][blank] = np.where(one.astype(bool), agreed, other)


def reasons(apron: Apron, named: Collection[str]) -> dict[str, str]:
    """Return the fields that every turn must have, each with a rule that needs it, in words.

    `named` has the schedule's columns that the rules file names.
    """
    needed: dict[str, str] = {}
    for column, name in LIMITS.items():
        gate = next((gate for gate in apron.gates if getattr(gate, column)), None)
        if gate and name in Turn._fields:
            needed.setdefault(name, f"gate {gate.gate_id} restricts {column}")
    if pair := next((p for p in apron.neighbours if p.min_size or p.other_min_size), None):
        needed.setdefault(
            "size", f"gates {pair.gate_id} and {pair.other_gate_id} are neighbours by size"
        )
    if any(rule.rule == "preference" for rule in apron.rules):
        needed.setdefault("airline", "the preferences go by airline")
    for name in (name for name in Build._fields if name in named):
        needed.setdefault(name, f"the rules go by {name}")
    return needed


def require(
    listings: Listings,
    kept: Array,
    apron: Apron,
    accounts: Mapping[int, tuple[str, Account]],
    context: Context,
) -> list[tuple[int, Fault]]:
    """Reject the rows that lack a needed cell.

    Return a fault, with the table's index, for each needed column that a table lacks altogether.
    Only the listings in the mask `kept` are checked, and only if they have no fault yet. `accounts`
    has each table's name and account, by its index.
    """
    fatal = []
    sound = kept & ~listings.faulty()
    for name, reason in reasons(apron, context.named).items():
        blank = pd.isna(listings.columns[name])
        made_up = {"arrival_type": "departure", "departure_type": "arrival"}.get(name, "")
        lacking = np.flatnonzero(blank & sound & (listings.columns["unpaired"] != made_up))
        others, alternative = _ALSO_FROM.get(name, ((), ""))
        given_in = set(listings.part[~blank].tolist()) if len(lacking) else set()
        without = set()
        for part in np.unique(listings.part[lacking]).tolist():
            file, account = accounts[part]
            # A flight type can also follow from the other airport, if our own is a known one.
            routed = name in _PLACES and find_airport(context.settings.airport)
            routed = routed and listings.columns[_PLACES[name]][listings.part == part].any()
            if part not in given_in and not routed and not {name, *others} & account.columns.keys():
                found = ((n, h) for n in (name, *others[:1]) if (h := likeliest(account, n)))
                line = '{} = "{}"'.format(*next(found, (name, "...")))
                remedy = (
                    f"Add it{alternative}, or name its header under [columns.schedule]: {line}."
                )
                problem = f"has no column {name}, needed as {reason}"
                fatal.append((part, Fault(problem, remedy, file)))
                without.add(part)
        for i in lacking.tolist():
            if (part := listings.part[i]) not in without:
                fault = _lack(name, reason, listings.turns(np.array([i]))[0], accounts[part][1])
                if all(fault.column != known.column for known in listings.faults.get(i, ())):
                    listings.reject(i, fault, context.settings.zone)
    return fatal


def _lack(name: str, reason: str, turn: Turn, account: Account) -> Fault:
    """Return the fault for a turn that lacks a needed field, naming the cell to correct."""
    headers = account.columns
    if name in _TO_GIVE and turn.aircraft_type:
        gap, wanted = _TO_GIVE[name]
        remedy = (
            "Correct it, or add it to airport.toml under [aircraft_types]: "
            f'"{turn.aircraft_type}" = {{ {name} = {gap} }}, with {wanted}.'
        )
        problem = f"is an aircraft type whose {name} is unknown, and {reason}"
        header = next((headers[column] for column in _TYPES if column in headers), None)
        return Fault(problem, remedy, column=header, value=turn.aircraft_type)
    code = getattr(turn, _PLACES[name]) if name in _PLACES else None
    if code and not find_airport(code) and not {name, "flight_type"} & headers.keys():
        problem = f"is not a known airport code, so {name} does not follow from it, but {reason}"
        header = headers.get(_PLACES[name]) or headers.get("other_airport")
        return Fault(problem, "Correct it, or add a column flight_type.", column=header, value=code)
    sources = [name, *_ALSO_FROM.get(name, ((), ""))[0]]
    if header := next((headers[source] for source in sources if source in headers), None):
        return Fault(f"gives no {name}, but {reason}", "Fill it in.", column=header)
    origin = "flight number" if name == "airline" else "airport code"
    problem = f"{name} does not follow from the {origin}, but {reason}"
    return Fault(problem, f"Add a column {name}.", column=name)
