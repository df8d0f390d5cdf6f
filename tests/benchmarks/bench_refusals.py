"""What it costs to refuse a file that is over a limit, each in a process of its own."""

import gzip
import tempfile
import time
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

from gate_opt.errors import InputError
from gate_opt.inputs.read import read_inputs
from gate_opt.inputs.tables import limits
from tests.benchmarks.memory import in_own_process, peak_megabytes
from tests.inputs.desk import HEADER, Desk
from tests.inputs.ods import cell, ods, row
from tests.inputs.schedule.test_ssim import FRA, leg, ssim

MOST_SECONDS, MOST_MEGABYTES = 10, 1024
ROW = "A1234,2026-03-02 08:00,2026-03-02 09:00\n"


def files(desk: Desk):
    many = f"{HEADER}\n{ROW * (limits.ROWS + 100)}".encode()
    yield "CSV, too many rows", desk.write("a.csv", many)
    yield "CSV in gzip, too many rows", desk.write("a.gz", gzip.compress(many, 1))
    wide = gzip.compress(b"x" * 2**26, 1) * (limits.FILE_BYTES // 2**26 + 1)
    yield "gzip, too large unpacked", desk.write("b.gz", wide)
    rows = pd.DataFrame({"turn_id": np.zeros(limits.ROWS + 1, np.int8)})
    yield "Parquet, too many rows", desk.write("a.parquet", rows)
    year = "01MAR2628FEB271234567"
    legs = (leg(n % 9999 + 1, "MUC 0700 FRA 0800", year) for n in range(limits.ROWS // 300))
    yield "SSIM, too many movements", desk.write("a.ssim", ssim(*legs))
    far = row(cell("", 'table:number-columns-repeated="16000"'), "x")
    yield "ods, a stray cell", desk.write("a.ods", ods(row("id"), row("", repeated=10**6), far))
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = "id"
    book.save(desk.folder / "a.xlsx")
    yield "xlsx, a stray cell", desk.folder / "a.xlsx"


def refuse(settings) -> tuple[str, float, float]:
    start = time.perf_counter()
    try:
        read_inputs(settings)
    except InputError as error:
        return str(error), time.perf_counter() - start, peak_megabytes()
    raise AssertionError("it was read")


def main() -> int:
    print("| File | Seconds | Peak, MB |\n|---|---|---|")
    missed = False
    with tempfile.TemporaryDirectory() as folder:
        for name, file in files(desk := Desk(Path(folder))):
            message, seconds, megabytes = in_own_process(refuse, desk.settings(file, **FRA))
            assert "limit" in message, message
            missed |= seconds > MOST_SECONDS or megabytes > MOST_MEGABYTES
            print(f"| {name} | {seconds:.1f} | {megabytes:.0f} |", flush=True)
    print(f"\nThe targets are {MOST_SECONDS} s and {MOST_MEGABYTES} MB.")
    return int(missed)
