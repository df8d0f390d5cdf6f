"""Fill in what follows from other cells, and refuse turns that lack what a rule needs."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from gate_opt.errors import Fault
from gate_opt.inputs.schedule.attributes import TYPES, each
from gate_opt.inputs.schedule.listings import Context, Listings
from gate_opt.inputs.tables.table import Account, Array
from gate_opt.inputs.values.labels import Labels, airline_of
from gate_opt.inputs.values.unread import how_to_add
from gate_opt.model.aircraft import Build, size_of
from gate_opt.model.records import Apron, Turn
from gate_opt.settings.airport import find_airport
from gate_opt.settings.columns import LIMITS

_PLACES = {"arrival_type": "origin", "departure_type": "destination"}
_ALSO_FROM = (
    {  # the other columns that can supply a field, and how the remedy mentions them
        "arrival_type": (("flight_type",), ", or an origin column and --airport"),
        "departure_type": (("flight_type",), ", or a destination column and --airport"),
        "aircraft_type": (TYPES[1:], ""),
    }
    | dict.fromkeys(Build._fields, (TYPES, ", or an aircraft_type column"))
)
_TO_GIVE = {  # how the remedy describes each entry under [aircraft_types]
    "body": ('"..."', "N or W"),
    "size": ('"..."', "its ICAO letter, A to F"),
    "wingspan_m": ("...", "the metres"),
    "length_m": ("...", "the metres"),
}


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
    columns["size"][unsized] = each(columns["wingspan_m"][unsized], size_of)
    blank = ~columns["airline"].astype(bool)
    one, other = (
        each(columns[name][blank], lambda flight: labels.airline.one(airline_of(flight)))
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
    listings: Listings, kept: Array, apron: Apron, context: Context
) -> list[tuple[Account, Fault]]:
    """Reject the sound listings among those `kept` that lack a needed cell.

    Return a fault, with the table's account, for each needed column that a table lacks altogether.
    """
    absent = []
    sound = kept & ~listings.faulty()
    for name, reason in reasons(apron, context.named).items():
        blank = pd.isna(listings.columns[name])
        made_up = {"arrival_type": "departure", "departure_type": "arrival"}.get(name, "")
        lacking = blank & sound & (listings.columns["unpaired"] != made_up)
        others, alternative = _ALSO_FROM.get(name, ((), ""))
        for part in np.unique(listings.part[lacking]).tolist():
            account, own = context.loader.accounts[part], listings.part == part
            # A flight type can also follow from the other airport, if our own is a known one.
            routed = name in _PLACES and find_airport(context.settings.airport)
            routed = routed and listings.columns[_PLACES[name]][own].any()
            if blank[own].all() and not routed and not {name, *others} & account.columns.keys():
                remedy = how_to_add(account, name, *others[:1], alternative=alternative)
                problem = f"has no column {name}, needed as {reason}"
                absent.append((account, Fault(problem, remedy, account.name)))
                continue
            rows = np.flatnonzero(lacking & own)
            for i, turn in zip(rows.tolist(), listings.turns(rows), strict=True):
                fault = _lack(name, reason, turn, account)
                if all(fault.column != known.column for known in listings.faults.get(i, ())):
                    listings.reject(i, fault, context.settings.zone)
    return absent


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
        header = next((headers[column] for column in TYPES if column in headers), None)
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
