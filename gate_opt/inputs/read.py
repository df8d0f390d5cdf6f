"""The one reading path: files or DataFrames in, clean and cross-checked inputs out."""

import glob
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from gate_opt.errors import Fault, InputError
from gate_opt.model.inputs import Inputs
from gate_opt.model.records import Apron, Closure, Gate, Neighbours, Preference, Turn
from gate_opt.settings.airport import Settings


class PlanRow(NamedTuple):
    turn_id: str
    gate_id: str | None
    arrival: int | None
    row: int


def _load(source: str) -> pd.DataFrame:
    names = glob.glob(source + "/**/*.*" if Path(source).is_dir() else source, recursive=True)  # noqa: PTH207
    if not names:
        raise InputError(Fault("there is no such file", "Check the path.", source))
    parts = []
    for name in sorted(names):
        part = pd.read_csv(name, dtype=str) if name.endswith(".csv") else pd.read_parquet(name)
        parts.append(part.assign(source_file=name, source_row=range(1, len(part) + 1)))
    return pd.concat(parts, ignore_index=True)


def _instants(cells: "pd.Series[Any]", settings: Settings) -> "pd.Series[int]":
    times = pd.to_datetime(cells)
    times = times if times.dt.tz else times.dt.tz_localize(settings.timezone)
    return times.dt.as_unit("s").astype("int64")


def _rows(frame: pd.DataFrame, fields: tuple[str, ...]) -> list[dict[str, Any]]:
    return [
        {k: row[k] for k in fields if k in row and pd.notna(row[k]) and row[k] != ""}
        for row in frame.to_dict("records")
    ]


def read_inputs(
    settings: Settings,
    first: date | None = None,
    last: date | None = None,
    frames: Mapping[str, pd.DataFrame] | None = None,
) -> Inputs:
    def table(kind: str) -> pd.DataFrame:
        if frames and kind in frames:
            return frames[kind].copy()
        if source := getattr(settings.files, kind):
            return _load(source)
        if kind in ("schedule", "gates"):
            raise InputError(Fault(f"no {kind} file is named", f"Give --{kind}."))
        return pd.DataFrame()

    turns = table("schedule")
    for side in ("arrival", "departure"):
        turns[side] = _instants(turns[f"{side}_time"], settings)
    types = dict.fromkeys(Turn._fields, "str")
    types |= {"arrival": "int64", "departure": "int64", "passengers": "float64"}
    turns = turns.reindex(columns=list(Turn._fields)).astype(types | {"source_row": "Int64"})
    turns = turns.drop_duplicates(["turn_id", "arrival"], keep="last").reset_index(drop=True)
    gates = _rows(table("gates"), Gate._fields)
    for gate in gates:
        for key, default in Gate._field_defaults.items():
            if key in gate and default == ():
                gate[key] = tuple(sorted(part.strip() for part in gate[key].split(",")))
            elif key in gate and default == 0.0:
                gate[key] = float(gate[key])
    closures = table("closures")
    for side in ("start", "end") if len(closures) else ():
        closures[side] = _instants(closures[f"{side}_time"], settings)
    apron = Apron(
        tuple(Gate(**gate) for gate in gates),
        tuple(Closure(**row) for row in _rows(closures, Closure._fields)),
        tuple(Neighbours(**row) for row in _rows(table("neighbours"), Neighbours._fields)),
        tuple(
            Preference(
                row["airline"], row.get("terminal"), row.get("gate_id"), float(row["penalty"])
            )
            for row in _rows(table("preferences"), Preference._fields)
        ),
    )
    return Inputs(turns, apron)


def read_plan(source: str, settings: Settings) -> list[PlanRow]:
    rows = _rows(_load(source), ("turn_id", "gate_id", "source_row"))
    return [PlanRow(row["turn_id"], row.get("gate_id"), None, row["source_row"]) for row in rows]
