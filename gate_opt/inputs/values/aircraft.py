"""Body and ICAO size letter from an aircraft type."""

import csv
import re
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from gate_opt.inputs.tables.cells import key

_MAKER = re.compile(r"^(airbus|boeing|embraer|bombardier)")
_SERIES = re.compile(r"(.*\d)\s*[-/ ]\s*(\d)\w*")  # 737-800, A330-300, 787-9


class Build(NamedTuple):
    body: str | None = None
    size: str | None = None


@cache
def built_in() -> dict[str, Build]:
    lines = files(__package__).joinpath("aircraft.csv").read_text("utf-8").splitlines()
    return {
        key(code): Build(row["body"], row["size"])
        for row in csv.DictReader(lines)
        for code in row["codes"].split()
    }


def look_up(aircraft_type: str) -> Build:
    """By IATA or ICAO code, or by a name such as Boeing 737-800. Never by a code's likeness."""
    table = built_in()
    if found := table.get(_MAKER.sub("", key(aircraft_type))):
        return found
    if series := _SERIES.fullmatch(aircraft_type):
        family = _MAKER.sub("", key(series[1]))
        # The series can change the letter: a 747-8 is a B748.
        return table.get(family[:-1] + series[2] if family.endswith("747") else family, Build())
    return Build()
