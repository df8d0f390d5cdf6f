"""Read a study file: a table for each scenario, with settings and changes to stands and traffic."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Annotated, Any

from pydantic import Field, TypeAdapter, ValidationError

from gate_opt.errors import Fault, InputError
from gate_opt.files.addresses import Location, location_of
from gate_opt.inputs.tables.spellings import closest, names_text
from gate_opt.settings.airport import Settings
from gate_opt.settings.config import as_layer, load_settings, read_toml

BASE, FLOWN = "base", "flown"
_MOST_GROWTH, _MOST_COPIES = 5, 100


@dataclass(frozen=True, repr=False)
class Scenario:
    """A named set of changes to the settings, the stands and the traffic."""

    name: str
    settings: Settings
    description: str = "as the files and settings are"
    close: tuple[str, ...] = ()  # stands or terminals
    add: Mapping[str, int] = field(default_factory=dict)  # how many copies to add of each stand
    # Each stand's new cells, as in the gates file.
    change: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    growth: float = 0.0


# A scenario's keys that are not settings, each with its type and the remedy for any other value.
_OWN_KEYS: dict[str, tuple[Any, str]] = {
    "close": (str | int | list[str | int], 'List stands or terminals: close = ["S1", "S2"].'),
    "add": (
        dict[str, Annotated[int, Field(ge=1, le=_MOST_COPIES)]],
        f"Say how many more stands, from 1 to {_MOST_COPIES}, are like which: add = {{ T7 = 2 }}.",
    ),
    "change": (
        dict[str, dict],
        'Give the new cells of each stand: change = { S20 = { body = "W,N" } }.',
    ),
    "growth": (
        Annotated[float, Field(ge=0, le=_MOST_GROWTH)],
        f"Give a share from 0 to {_MOST_GROWTH}: growth = 0.10 adds a tenth.",
    ),
}


@contextmanager
def faults_of(name: str, faults: list[Fault]) -> Iterator[None]:
    """Add the faults of any `InputError` to the list, with the scenario's name before each."""
    try:
        yield
    except InputError as error:
        for fault in error.faults:
            faults.append(
                replace(fault, file=", ".join(filter(None, [f"scenario {name}", fault.file])))
            )


def read_scenarios(file: Location, base: Settings, faults: list[Fault]) -> list[Scenario]:
    """Return the file's sound scenarios, and add the others' faults to the list."""
    scenarios = []
    for name, values in _tables(file).items():
        with faults_of(name, faults):
            scenarios.append(_scenario(name, values, file, base))
    return scenarios


def read_scenario(reference: str, base: Settings) -> Scenario:
    """Return the scenario that FILE:NAME refers to."""
    path, _, name = reference.rpartition(":")
    if not path:
        remedy = "Write FILE:NAME, such as summer.toml:next-summer."
        raise InputError(Fault("does not name a scenario", remedy, value=reference))
    file, faults = location_of(path), list[Fault]()
    if name not in (tables := _tables(file)):
        if name == BASE:
            return Scenario(BASE, base)
        raise InputError(Fault(f"has no scenario {name}", f"It has: {names_text(tables)}.", path))
    with faults_of(name, faults):
        return _scenario(name, tables[name], file, base)
    raise InputError(faults)


def _tables(file: Location) -> dict[str, dict[str, Any]]:
    """Return the file's table for each scenario. Raise if it holds anything else."""
    values = read_toml(file)
    tables = values.pop("scenarios", {})
    strays = [*values, "scenarios"] if not isinstance(tables, dict) else [*values]
    strays = strays or [
        f"scenarios.{k}" for k, table in tables.items() if not isinstance(table, dict)
    ]
    if strays:
        remedy = "Begin each scenario with a line such as [scenarios.short-buffer]."
        raise InputError(Fault(f"has {names_text(strays)} outside any scenario", remedy, str(file)))
    return tables


def _scenario(name: str, values: Mapping[str, Any], file: Location, base: Settings) -> Scenario:
    """Build a scenario from its table, over the base settings. Raise with all its faults."""
    own = {key: values[key] for key in _OWN_KEYS if key in values}
    layer = as_layer({key: value for key, value in values.items() if key not in own}, file.parent)
    faults = []
    for key, value in own.items():
        kind, remedy = _OWN_KEYS[key]
        try:
            TypeAdapter(kind).validate_python(value, strict=True)
        except ValidationError:
            faults.append(Fault(f"{key} = {_as_written(value)} cannot be read", remedy, str(file)))
    if name in (BASE, FLOWN):
        faults.append(Fault("has a name that every study uses itself", "Rename it.", str(file)))
    if isinstance(files := layer.get("files"), dict) and "db" in files:
        remedy = "Remove it: all scenarios are stored in one database, which --db names."
        faults.append(Fault("sets files.db", remedy, str(file)))
    for key in [key for key in layer if key not in Settings.model_fields]:
        if meant := closest(key, _OWN_KEYS, 0.7):
            faults.append(Fault(f"unknown setting {key}", f"Did you mean {meant}?", str(file)))
            del layer[key]
    try:
        settings = load_settings(None, layer, base)
    except InputError as error:
        faults += [replace(fault, file=str(file)) for fault in error.faults]
    if faults:
        raise InputError(faults)
    close = own.pop("close", [])
    close = tuple(map(str, close if isinstance(close, list) else [close]))
    description = "; ".join(f"{key} = {_as_written(value)}" for key, value in values.items())
    return Scenario(name, settings, description or "no change", close, **own)


def _as_written(value: object) -> str:
    """Format a value much as TOML does."""
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{key} = {_as_written(cell)}' for key, cell in value.items())} }}"
    return json.dumps(value, ensure_ascii=False, default=str)
