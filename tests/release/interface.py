"""Every documented name of the installed gate-opt, a line each. At a release, keep its list:

python tests/release/interface.py > tests/release/interface_0_3.txt
"""

import inspect
from dataclasses import fields
from importlib import import_module

import duckdb
import pandas as pd
from pydantic import BaseModel

import gate_opt
from gate_opt.cli.main import _app
from gate_opt.database import schema
from gate_opt.settings.airport import Settings

FLOWS = {
    "daily": ("plan_day", "plan_ahead"),
    "backfill": ("backfill",),
    "replan": ("replan",),
    "replay": ("replay",),
    "compare": ("compare_day", "compare_functions"),
    "study": ("study",),
    "advise": ("advise",),
}


def flags():
    app = _app()
    for command in (name for name in app if not name.startswith("-")):
        for argument in app[command].assemble_argument_collection():
            if argument.show:
                yield from (f"flag {command} {name}" for name in argument.names)


def keys(section=Settings, prefix=""):
    for name, field in section.model_fields.items():
        yield f"key {prefix}{name}"
        if isinstance(field.annotation, type) and issubclass(field.annotation, BaseModel):
            yield from keys(field.annotation, f"{prefix}{name}.")


def arguments(name, function):
    """With the place of each that can be given without its name, and every default."""
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        where = "by name" if argument.kind is argument.KEYWORD_ONLY else place
        default = "" if argument.default is argument.empty else f"={argument.default!r}"
        yield f"argument {name} {where} {argument.name}{default}"


def flows():
    for module, names in FLOWS.items():
        for name in names:
            flow = getattr(import_module(f"gate_opt.flows.{module}"), name)
            yield f"flow {module}.{name} {flow.name}"
            yield from arguments(f"{module}.{name}", flow.fn)


def library():
    yield from (f"name {name}" for name in gate_opt.__all__)
    yield from arguments("load_problem", gate_opt.load_problem)
    yield from arguments("solve", gate_opt.solve)
    times = {"arrival_time": ["2026-03-02 08:00"], "departure_time": ["2026-03-02 09:00"]}
    problem = gate_opt.load_problem(
        pd.DataFrame({"turn_id": ["1"], **times}), pd.DataFrame({"gate_id": ["A"]})
    )
    result = gate_opt.solve(problem, seeds=1)
    yield from (f"field Result {field.name}" for field in fields(result))
    for table in ("assignments", "stays"):
        names = enumerate(getattr(result, table), 1)
        yield from (f"column Result.{table} {place} {name}" for place, name in names)


def columns():
    query = """
        SELECT concat_ws(' ', 'column', schema_name || '.' || table_name, column_index,
            column_name, data_type)
        FROM duckdb_columns() WHERE NOT internal AND schema_name NOT IN ('replaced', 'meta')
        ORDER BY schema_name, table_name, column_index
    """
    with duckdb.connect() as connection:
        schema.create(connection)
        return [line for (line,) in connection.execute(query).fetchall()]


def interface():
    return [*flags(), *keys(), *flows(), *library(), *columns()]


if __name__ == "__main__":
    print(*interface(), sep="\n")
