"""Load settings from three layers: the defaults, then airport.toml, then flags or arguments."""

import difflib
import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import BaseModel, ValidationError

from gate_opt.errors import Fault, InputError
from gate_opt.files.addresses import (
    Location,
    address_of,
    location_of,
    require_local_database,
    within,
)
from gate_opt.files.files import local_copy
from gate_opt.files.objects import StorageFault
from gate_opt.settings.airport import Settings

Layer = Mapping[str, Any]

ROBUST_WEIGHT = 10.0  # the weight of a conflict under --robust


def load_settings(
    config: str | os.PathLike[str] | None = None,
    overrides: Layer | None = None,
    base: Settings | None = None,
) -> Settings:
    """Return `base`, overridden by the file `config`, and then by `overrides`.

    `overrides` has the shape of the file, and None in it leaves a setting as it is.
    """
    values = base.model_dump(exclude_unset=True) if base else {}
    if config is not None:
        values = _lay_over(values, as_layer(read_toml(file := location_of(config)), file.parent))
        _validate(values, str(config))
    settings = _validate(_lay_over(values, overrides or {}), None)
    require_local_database(settings.files.db)
    for _, place in settings.files:
        address_of(place or "")  # this raises if the address cannot be used
    return settings


def _lay_over(under: Layer, over: Layer) -> dict[str, Any]:
    """Merge two layers. The switches `robust` and `tow` set a weight and `towing.enabled`."""
    switches = {name: over[name] for name in ("robust", "tow") if isinstance(over.get(name), bool)}
    values = _merge(under, {key: value for key, value in over.items() if key not in switches})
    if "tow" in switches:
        values = _merge(values, {"towing": {"enabled": switches["tow"]}})
    if "robust" in switches and isinstance(weights := values.get("weights", {}), Mapping):
        weight = (weights.get("conflict") or ROBUST_WEIGHT) if switches["robust"] else 0.0
        values = _merge(values, {"weights": {"conflict": weight}})
    return values


def _merge(under: Layer, over: Layer) -> dict[str, Any]:
    """Merge nested mappings. The values of `over` win, unless they are None."""
    merged = dict(under)
    for key, value in over.items():
        section = isinstance(value, Mapping) and key != "chance"  # a curve is given whole
        if section and isinstance(merged.get(key, {}), Mapping):
            merged[key] = _merge(merged.get(key, {}), value)
        elif value is not None:
            merged[key] = value
    return merged


def read_toml(path: Location) -> dict[str, Any]:
    """Read a TOML file, and raise `InputError` if that fails."""
    try:
        with local_copy(path) as file:
            raw = file.read_bytes()
        encoding = "utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        return tomllib.loads(raw.decode(encoding))
    except StorageFault:
        raise
    except OSError as error:
        fault = Fault(f"cannot be read ({error.strerror})", "Check the path.", str(path))
        raise InputError(fault) from None
    except UnicodeDecodeError:
        raise InputError(Fault("is not UTF-8 text", "Save it as UTF-8.", str(path))) from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(Fault(f"is not valid TOML: {error}", file=str(path))) from None


def as_layer(written: Layer, folder: Location) -> dict[str, Any]:
    """Return the settings of a file in this folder, with its relative paths resolved."""
    values = dict(written)
    if isinstance(files := values.get("files"), dict):
        require_local_database(files.get("db", ""))
        values["files"] = {
            kind: within(folder, name) if name and isinstance(name, str) else name
            for kind, name in files.items()
        }
    return values


def _keys(model: type[BaseModel], prefix: str = "") -> Iterator[str]:
    """Yield the dotted name of every setting."""
    for name, field in model.model_fields.items():
        yield prefix + name
        if isinstance(field.annotation, type) and issubclass(field.annotation, BaseModel):
            yield from _keys(field.annotation, f"{prefix}{name}.")


def _suggestion(key: str) -> str:
    """Return a remedy for an unknown key, with the known key that is most like it."""
    known = list(_keys(Settings))
    elsewhere = [name for name in known if name.split(".")[-1] == key.split(".")[-1]]
    close = elsewhere or difflib.get_close_matches(key, known, n=1, cutoff=0.5)
    return f"Did you mean {close[0]}?" if close else "Remove it; docs/settings.md lists the keys."


def _validate(values: Layer, file: str | None) -> Settings:
    """Return the settings, or raise `InputError` with a fault for each bad one."""
    try:
        return Settings.model_validate(values)
    except ValidationError as error:
        faults: dict[str, Fault] = {}
        for found in error.errors():
            if found["type"] == "default_factory_not_called":  # this only follows from another
                continue
            # pydantic adds the branch of a union to the place, and reports each branch.
            parts = [str(part) for part in found["loc"]]
            key = ".".join(p for p in parts if not ("[" in p or p.startswith("constrained-")))
            # Name the curve, and not one of its points.
            key = re.sub(r"^(delays\.chance)\..*", r"\1", key)
            if found["type"] == "extra_forbidden":
                fault = Fault(f"unknown setting {key}", _suggestion(key), file)
            else:
                reason = found["msg"].removeprefix("Value error, ").replace("Input should", "must")
                fault = Fault(f"setting {key} = {found['input']!r}: {reason}", file=file)
            faults.setdefault(key, fault)
        raise InputError(faults.values()) from None
