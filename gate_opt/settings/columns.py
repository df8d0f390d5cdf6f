"""The columns of the input files, as columns.toml declares them."""

import tomllib
from collections.abc import Sequence
from importlib.resources import files
from typing import NamedTuple


class Declared(NamedTuple):
    """One column. columns.toml describes each field."""

    type: str
    meaning: str
    synonyms: Sequence[str] = ()
    restricts: str | None = None


_FILE = tomllib.loads(files(__package__).joinpath("columns.toml").read_text("utf-8"))
BTS_HEADERS: dict[str, list[str]] = _FILE.pop("bts")
COLUMNS = {
    kind: {name: Declared(**about) for name, about in columns.items()}
    for kind, columns in _FILE.items()
}
# Each limit of a stand, with what it restricts.
LIMITS = {name: column.restricts for name, column in COLUMNS["gates"].items() if column.restricts}
# Those that list the labels that a stand accepts.
LISTS = {name: field for name, field in LIMITS.items() if "list" in COLUMNS["gates"][name].type}
