"""Parquet files and workbooks, as other programs write them, give the same store as their CSV twins."""

import contextlib
import datetime as dt
import decimal
import sqlite3
import subprocess
import uuid

import duckdb
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlwt
from conftest import Rcm

HISTORY = "SELECT period, transactions, rule, rule_count, body_count FROM rule_history WHERE mined ORDER BY 1, 3"
ROWS = range(120)
# Half past midnight in Auckland is the day before in UTC, and so on the 1st another month.
TIMES = [dt.datetime(2024, 1 + row // 40, 1 + row % 40 % 27, 0, 30) for row in ROWS]


def read(path, *flags):
    """The histories of this file, and what rcm said."""
    rcm = Rcm(path.parent)
    rcm.db = path.with_name(path.name + ".db")
    done = subprocess.run(rcm.command("ingest", path, "--min-count", 2, *flags), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    with contextlib.closing(sqlite3.connect(rcm.db)) as connection:
        histories = connection.execute(HISTORY).fetchall()
    assert histories
    return histories, done.stderr


def twin(folder, columns, *flags):
    pd.DataFrame(columns).to_csv(folder / "twin.csv", index=False)
    return read(folder / "twin.csv", *flags)[0]


def cycle(*values):
    return [values[row % len(values)] for row in ROWS]


PLAIN = {"when": TIMES, "kind": cycle("a", "b", None), "paid": cycle("true", "false"), "size": cycle(1, 2, 2, 3)}


@pytest.mark.parametrize("writer", ["pandas", "polars", "duckdb", "periods"])
def test_zones_categories_and_indexes(tmp_path, writer):
    frame = pd.DataFrame(PLAIN | {"paid": cycle(True, False)}).astype({"kind": "category", "size": "Int8"})
    zoned, path = frame.assign(when=frame["when"].dt.tz_localize("Pacific/Auckland")), tmp_path / "data.parquet"
    if writer == "pandas":
        zoned.set_index(pd.Index([row % 3 for row in ROWS])).to_parquet(path)
    elif writer == "polars":
        pl.from_pandas(zoned).write_parquet(path)
    elif writer == "duckdb":
        duckdb.from_df(frame).project("*, INTERVAL 3 DAY AS took").write_parquet(str(path))
    else:
        frame.assign(when=frame["when"].dt.to_period("M")).set_index("when").to_parquet(path)
    histories, said = read(path)
    assert histories == twin(tmp_path, PLAIN)
    assert ("took (intervals)" in said) == (writer == "duckdb")


IDS = [uuid.UUID(int=2**127 + number) for number in (200, 201)]
TYPES = {
    "decimal": (pa.decimal128(38, 0), [decimal.Decimal(1001), decimal.Decimal(-7)], [1001, -7]),
    "cents": (pa.decimal128(6, 2), [decimal.Decimal("0.50"), decimal.Decimal("12.00")], [0.5, 12]),
    "unsigned": (pa.uint64(), [2**64 - 1, 2**64 - 2], [str(2**64 - 1), str(2**64 - 2)]),
    "half": (pa.float16(), [0.5, 2.0], [0.5, 2]),
    "single": (pa.float32(), [0.1, 1e7], [0.1, 10_000_000]),
    "uuid": (pa.uuid(), [own.bytes for own in IDS], [str(own) for own in IDS]),
    "bytes": (pa.binary(), [b"\xff\x01", b"\xfe\x01"], ["0xff01", "0xfe01"]),
    "millis": (pa.time32("ms"), [dt.time(9, 30), dt.time(17)], ["09:30:00", "17:00:00"]),
    "nanos": (pa.time64("ns"), [dt.time(9, 30), dt.time(17)], ["09:30:00", "17:00:00"]),
    "json": (pa.json_(), ['"a"', "true"], ['"a"', "true"]),
    "null": (pa.null(), [None, None], [None, None]),
    "list": (pa.list_(pa.int32()), [[1, None, 2], []], ['["1","2"]', "[]"]),
    "map": (pa.map_(pa.string(), pa.int8()), [[("a", 1)], [("b", 2)]], ['["a: 1"]', '["b: 2"]']),
}


@pytest.mark.parametrize("name", TYPES)
def test_each_logical_type(tmp_path, name):
    kind, values, texts = TYPES[name]
    pq.write_table(pa.table(PLAIN | {"own": pa.array(cycle(*values), kind)}), tmp_path / "data.parquet")
    assert read(tmp_path / "data.parquet")[0] == twin(tmp_path, PLAIN | {"own": cycle(*texts)})


def test_structs_are_flattened_at_any_depth(tmp_path):
    buyers = cycle({"tier": "gold", "home": {"town": "Ely"}}, {"tier": "tin", "home": None}, None)
    pl.DataFrame(PLAIN | {"buyer": buyers}).write_parquet(tmp_path / "data.parquet")
    flat = {"buyer.tier": cycle("gold", "tin", None), "buyer.home.town": cycle("Ely", None, None)}
    assert read(tmp_path / "data.parquet")[0] == twin(tmp_path, PLAIN | flat)


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_merged_cells_and_a_total_in_each_kind_of_workbook(tmp_path, kind):
    columns = {"when": [TIMES[row // 2 * 2] for row in ROWS], "line": cycle(1, 2), "item": cycle("tea", "bun", "jam")}
    path = tmp_path / f"data.{kind}"
    if kind == "xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("orders")
        for column, name in enumerate(columns):
            sheet.write(0, column, name)
        for row in ROWS:
            if row % 2 == 0:
                sheet.write_merge(row + 1, row + 2, 0, 0, TIMES[row], xlwt.easyxf(num_format_str="YYYY-MM-DD"))
            sheet.write(row + 1, 1, columns["line"][row])
            sheet.write(row + 1, 2, columns["item"][row])
        sheet.write(len(ROWS) + 1, 0, "Total")
        book.save(path)
    else:
        frame = pd.DataFrame(columns).astype(object)
        frame.loc[len(frame)] = ["Grand Total", 180, None]
        frame.set_index(["when", "line"]).to_excel(path)
    histories, said = read(path)
    assert histories == twin(tmp_path, columns)
    assert "Filled 60 cells" in said and "the total on line 122" in said


def test_swapped_dates_errors_and_formulas_without_values(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["when", "kind", "double"])
    for time, kind in zip(TIMES, cycle("a", "b", "#REF!"), strict=True):
        # As a spreadsheet that expects days first takes dates with the month first.
        cell = dt.date(time.year, time.day, time.month) if time.day <= 12 else f"{time:%m/%d/%Y}"
        book.active.append([cell, kind, "=B2&B2"])
    book.save(tmp_path / "data.xlsx")
    histories, said = read(tmp_path / "data.xlsx")
    assert histories == twin(tmp_path, {"when": TIMES, "kind": PLAIN["kind"]})
    assert "Swapped day and month back in 72 dates" in said
    assert "#REF! in kind (40)" in said and "`double` (120 cells)" in said
