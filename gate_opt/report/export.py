"""Export published days as files for other programs."""

import json
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from datetime import date
from functools import partial
from pathlib import Path

import pyarrow as pa

from gate_opt.database.connection import Connection, Row, fetch
from gate_opt.database.published import each_day
from gate_opt.database.runs import stored_settings
from gate_opt.database.store import open_published
from gate_opt.errors import Fault, InputError
from gate_opt.files.addresses import Location, location_of
from gate_opt.files.files import delete
from gate_opt.model.records import Gate
from gate_opt.model.timekeeping import days_text
from gate_opt.model.towing import Towed
from gate_opt.report.charts.gantt import stand_order
from gate_opt.report.output import file_in, file_stem, is_folder, require_free, written_whole
from gate_opt.report.queries import shown_day
from gate_opt.report.spreadsheets import write_csv, write_workbook

FORMATS = ("parquet", "csv", "xlsx", "json", "png", "svg")

Writers = dict[Location, Callable[[Path], None]]  # the function that writes each file

_DAYS = "airport = $1 AND plan_date BETWEEN $2 AND $3"
_OF_AIRLINE = "($4::VARCHAR IS NULL OR airline = $4)"
_OPTIONAL = ("Tows", "Connections")  # these get a sheet or a file only if they have rows
_PLAN = f"""
    SELECT turn_id, gate_id, terminal, sequence, arrival_flight, departure_flight,
        arrival_time, departure_time, category, arrival_type, departure_type, body, airline,
        passengers, carried_over, fixed_by, reason, reason_text, arrival_utc, departure_utc,
        airport, plan_date, turn_number, gate_id AS parking_gate_id, departure_gate_id, tows,
        note, run_id
    FROM assignments WHERE {_DAYS} AND {_OF_AIRLINE} ORDER BY plan_date, turn_number
"""
_KPIS = f"SELECT * EXCLUDE run_id, run_id FROM kpis WHERE {_DAYS} ORDER BY plan_date"
_FLIGHTS = f"""
    SELECT * EXCLUDE (airport, plan_date, run_id), airport, plan_date, run_id
    FROM flights WHERE {_DAYS} AND {_OF_AIRLINE} ORDER BY time_utc, turn_number, direction
"""
_CONNECTIONS = f"""
    WITH own AS (FROM assignments WHERE airport = $1 AND airline = $4)
    SELECT * EXCLUDE (airport, plan_date, run_id), airport, plan_date, run_id
    FROM connections WHERE {_DAYS} AND (
        $4::VARCHAR IS NULL
        OR (arrival_turn_id, arrival_time) IN (SELECT turn_id, arrival_time FROM own)
        OR (departure_turn_id, departure_time) IN (SELECT turn_id, departure_time FROM own)
    ) ORDER BY departure_time, arrival_time, departure_flight, arrival_flight
"""
_RUNS = f"""
    SELECT plan_date, run_id, published_utc, replanned_at FROM runs
    WHERE {_DAYS} AND is_current ORDER BY plan_date
"""
_TOWS = f"""
    SELECT start_time AS time, registration, aircraft_type,
        coalesce(from_gate_id, 'temporary') AS from_gate_id,
        coalesce(gate_id, 'temporary') AS to_gate_id, turn_id, arrival_flight, departure_flight,
        start_utc AS time_utc, airport, plan_date, run_id
    FROM (
        SELECT *, lag(gate_id) OVER (PARTITION BY run_id, turn_number ORDER BY stay_number)
            AS from_gate_id
        FROM stays WHERE {_DAYS}
    ) JOIN turns USING (airport, plan_date, run_id, turn_id, turn_number)
    WHERE NOT arrives AND start_time::DATE = plan_date AND {_OF_AIRLINE}
    ORDER BY start_utc, turn_number
"""
# The paper's result table. Temporary stands have no row in gate_usage, so the UNION adds one.
_BY_GATE = f"""
    WITH parked AS (
        SELECT airport, plan_date, run_id, gate_id, count(*)::INTEGER AS turns,
            string_agg(turn_id, ', ' ORDER BY start_utc, turn_number) AS aircraft_in_order,
            string_agg(
                strftime(start_time, '%H:%M') || '-' || strftime(end_time, '%H:%M ') || coalesce(
                    nullif(concat_ws('/', arrival_flight, departure_flight), ''), turn_id
                ), ', ' ORDER BY start_utc, turn_number
            ) AS flights_in_order
        FROM stays JOIN turns USING (airport, plan_date, run_id, turn_id, turn_number)
        WHERE {_DAYS} AND {_OF_AIRLINE} GROUP BY ALL
    )
    SELECT airport, plan_date, gate_id, terminal, kind, coalesce(parked.turns, 0) AS turns,
        utilisation, aircraft_in_order, flights_in_order, run_id
    FROM (FROM gate_usage WHERE {_DAYS})
    LEFT JOIN parked USING (airport, plan_date, run_id, gate_id)
    WHERE $4::VARCHAR IS NULL OR parked.turns > 0
    UNION ALL
    SELECT airport, plan_date, NULL, NULL, 'temporary', turns, NULL, aircraft_in_order,
        flights_in_order, run_id
    FROM parked WHERE gate_id IS NULL
"""


def choose_format(out: str | Path, named: str | None) -> str:
    """Return the format that --format or the file's ending names. A folder gets CSV.

    Raise if the two disagree, or if the ending is unknown and no format is named.
    """
    ending = "" if is_folder(out) else location_of(out).suffix.lower().removeprefix(".")
    if ending in FORMATS and named not in (None, ending):
        problem = f"does not end in .{named}, which --format asks for"
        raise InputError(Fault(problem, "Leave out --format, or change the ending.", str(out)))
    if ending and ending not in FORMATS and not named:
        remedy = f"End it in .{', .'.join(FORMATS)}, or give --format."
        raise InputError(Fault("has an ending that names no format", remedy, str(out)))
    return named or ending or "csv"


def _tables(
    connection: Connection, airport: str, days: Sequence[date], airline: str | None
) -> dict[str, pa.Table]:
    """Return the tables to export, by sheet name."""
    values = [airport, days[0], days[-1]]
    kpis = connection.sql(_KPIS, params=values).to_arrow_table()
    plan, by_gate, flights, tows, connections = (
        connection.sql(query, params=[*values, airline]).to_arrow_table()
        for query in (_PLAN, _BY_GATE, _FLIGHTS, _TOWS, _CONNECTIONS)
    )
    rows = by_gate.to_pylist()
    rows.sort(
        key=lambda row: (
            row["plan_date"],
            row["gate_id"] is None,
            stand_order(Gate(row["gate_id"] or "", row["terminal"], row["kind"])),
        )
    )
    return {
        "Plan": _with_parking(connection, airport, plan),
        "By gate": pa.Table.from_pylist(rows, by_gate.schema),
        "KPIs": kpis,
        "Tows": tows,
        "Flights": flights,
        "Connections": connections,
    }


def _airline(connection: Connection, airport: str, days: Sequence[date], named: str) -> str:
    """Return the airline's code as the plans have it, or raise if they have no such airline."""
    query = f"SELECT DISTINCT airline FROM assignments WHERE {_DAYS} AND airline NOTNULL ORDER BY 1"
    rows = connection.execute(query, [airport, days[0], days[-1]]).fetchall()
    known = {code.casefold(): code for (code,) in rows}
    if named.strip().casefold() not in known:
        remedy = f"There are: {', '.join(known.values())}." if known else "The turns name none."
        raise InputError(Fault(f"there is no airline {named} on {days_text(list(days))}", remedy))
    return known[named.strip().casefold()]


def _write_json(tables: dict[str, pa.Table], runs: list[Row], file: Path) -> None:
    """Write one object, with a list of rows for each table and for the runs that they are from."""
    lists = {name.lower().replace(" ", "_"): table.to_pylist() for name, table in tables.items()}
    content = {"runs": runs} | lists
    text = json.dumps(content, default=lambda time: time.isoformat(), ensure_ascii=False, indent=1)
    file.write_text(text, encoding="utf-8")


def _with_parking(connection: Connection, airport: str, plan: pa.Table) -> pa.Table:
    """Fill in `parking_gate_id` for each towed turn.

    That is where the turn waits between unloading and boarding: its second stand or, if it is towed
    only for boarding, its first.
    """
    columns = plan.select(["plan_date", "turn_number", "tows", "parking_gate_id"]).to_pydict()
    towed = {day for day, tows in zip(columns["plan_date"], columns["tows"], strict=True) if tows}
    parking = {}
    for published in each_day(connection, airport, towed):
        for i, place in enumerate(published.plan):
            if isinstance(place, Towed):
                turn, towing = published.problem.turns[i], published.problem.settings.towing
                _, unloading, boarding = towing.times(turn.body, turn.size)
                middle = (turn.arrival + unloading + turn.departure - boarding) / 2
                only_for_boarding = len(place.tows) == 1 and place.tows[0] > middle
                parking[published.day, i + 1] = place.gates[0 if only_for_boarding else 1]
    keys = zip(columns["plan_date"], columns["turn_number"], strict=True)
    stands = [
        parking.get(key, own) for key, own in zip(keys, columns["parking_gate_id"], strict=True)
    ]
    index = plan.column_names.index("parking_gate_id")
    return plan.set_column(index, "parking_gate_id", pa.array(stands, pa.string()))


def _beside(file: Location, name: object) -> Location:
    """Return the path of a companion file, such as plan-by-gate.csv for plan.csv."""
    return file.with_stem(f"{file.stem}-{str(name).lower().replace(' ', '-')}")


def _table_writers(
    tables: dict[str, pa.Table], runs: list[Row], file: Location, kind: str
) -> Writers:
    """Return a writer for one workbook or JSON file, or else for a file for each table."""
    if kind == "json":
        return {file: partial(_write_json, tables, runs)}
    tables = {name: table for name, table in tables.items() if len(table) or name not in _OPTIONAL}
    if kind == "xlsx":
        return {file: partial(write_workbook, tables)}
    from pyarrow.parquet import write_table

    write = write_csv if kind == "csv" else write_table
    return {
        file if name == "Plan" else _beside(file, name): partial(write, table)
        for name, table in tables.items()
    }


def _picture_writers(db: Path, airport: str, files: dict[date, Location], kind: str) -> Writers:
    """Return a writer for each day's Gantt chart."""
    from gate_opt.report.charts.picture import write_picture  # only this needs matplotlib

    def write(day: date, file: Path) -> None:
        with open_published(db) as connection:
            shown = shown_day(connection, airport, day)
        write_picture(shown, kind, file)

    return {file: partial(write, day) for day, file in files.items()}


def export_days(
    db: Path,
    airport: str,
    days: Sequence[date],
    out: str | Path,
    kind: str,
    airline: str | None = None,
) -> tuple[list[Location], list[Row]]:
    """Write these consecutive published days, or only one airline's turns on them.

    `kind` is one of `FORMATS`. An `out` without an ending is a folder. No file is replaced until
    all are ready, and it is an error if one would overwrite the database or an input file.
    Return the files, with the plan's first, and the run that each day is from.
    """
    folder = is_folder(out) or not location_of(out).suffix
    out = f"{out}/" if folder else out
    period = days[:1] if len(days) == 1 else [days[0], "to", days[-1]]
    file = file_in(out, f"{file_stem('plan', airport, *filter(None, [airline]), *period)}.{kind}")
    with open_published(db) as connection:
        runs = fetch(connection, _RUNS, airport, days[0], days[-1])
        inputs = stored_settings(connection, runs[-1]["run_id"]).files
        if kind in ("png", "svg"):
            if airline:
                raise InputError("a picture shows every airline, so leave --airline out")
            base = file_in(out, f"{file_stem('plan', airport)}.{kind}")
            files = {day: file if len(days) == 1 else _beside(base, day) for day in days}
            writers = _picture_writers(db, airport, files, kind)
        else:
            airline = airline and _airline(connection, airport, days, airline)
            writers = _table_writers(_tables(connection, airport, days, airline), runs, file, kind)
    # An earlier export's tows or connections must not stay beside a plan that has none.
    optional = [_beside(file, name) for name in _OPTIONAL if kind in ("csv", "parquet")]
    outdated = [target for target in optional if target not in writers]
    for target in (*writers, *outdated):
        require_free(target, db, inputs)
    with ExitStack() as stack:
        for target, write in writers.items():
            write(stack.enter_context(written_whole(target)))
    for target in outdated:
        delete(target)
    return list(writers), runs
