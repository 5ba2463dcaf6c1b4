import asyncio
import datetime as dt
import sqlite3
import subprocess

import duckdb
import openpyxl
import pandas as pd
import pytest
from datasette.app import Datasette

READERS = {
    "csv": pd.read_csv,
    "json": lambda path: pd.read_json(path, precise_float=True),
    "jsonl": lambda path: pd.read_json(path, lines=True, precise_float=True),
    "parquet": pd.read_parquet,
    "xlsx": pd.read_excel,
}


def views(rcm):
    return [name for (name,) in sqlite3.connect(rcm.db).execute("SELECT name FROM sqlite_master WHERE type = 'view'")]


@pytest.mark.parametrize("extension", READERS)
def test_pandas_reads_back_what_sqlite_holds(hostile, extension):
    hostile("export", "change_patterns", "-o", f"out.{extension}", "--raw")
    expected = pd.read_sql("SELECT * FROM change_patterns", sqlite3.connect(hostile.db))
    found = READERS[extension](hostile.folder / f"out.{extension}")
    # A spreadsheet has its own escape for control characters, and no empty text.
    plain = lambda frame: frame[~expected["rule"].str.contains("\x1b")].drop(columns="body")  # noqa: E731
    pd.testing.assert_frame_equal(plain(found), plain(expected), check_dtype=False, rtol=1e-12)
    assert (found["rule_id"].dtype.kind, found["p_value"].dtype.kind) == ("i", "f")


def test_numbers_and_dates_have_their_types(hostile):
    seen = "(SELECT min(first_seen) FROM findings) AS seen"
    query = f"SELECT period, pstart, rule_count, conf, rule, {seen} FROM rule_history"
    for extension in ("parquet", "xlsx"):
        hostile("export", query, "-o", f"typed.{extension}")
    types = [row[1] for row in duckdb.sql(f"DESCRIBE '{hostile.folder}/typed.parquet'").fetchall()]
    assert types == ["VARCHAR", "DATE", "BIGINT", "DOUBLE", "VARCHAR", "TIMESTAMP WITH TIME ZONE"]
    rows = list(openpyxl.load_workbook(hostile.folder / "typed.xlsx").active.iter_rows(min_row=2))
    assert {tuple(cell.data_type for cell in row) for row in rows} == {("s", "d", "n", "n", "s", "d")}
    assert [cell.value for cell in rows[0][:2]] == ["2024-01", dt.datetime(2024, 1, 1)]


def test_a_type_that_shows_late_is_not_lost(hostile):
    counting = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 150000)"
    hostile(
        "export",
        f"{counting} SELECT iif(i < 150000, i, 0.5) AS a, iif(i < 150000, NULL, 'x') AS b FROM n",
        "-o",
        "late.parquet",
    )
    assert duckdb.sql(f"SELECT count(*), sum(a), max(b) FROM '{hostile.folder}/late.parquet'").fetchall() == [
        (150000, 149999 * 75000 + 0.5, "x")
    ]


def test_a_table_too_long_for_a_sheet_is_split(hostile):
    hostile(
        "export",
        "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1048577) SELECT i FROM n",
        "-o",
        "long.xlsx",
    )
    first, second = openpyxl.load_workbook(hostile.folder / "long.xlsx", read_only=True).worksheets
    assert list(second.values) == [("i",), (1048576,), (1048577,)]
    assert next(first.values) == ("i",)


def test_the_star_schema_joins_without_loss(hostile):
    hostile("export", "--star", "star", "--format", "parquet")
    table = lambda name: f"'{hostile.folder}/star/{name}.parquet'"  # noqa: E731
    count = lambda source: duckdb.sql(f"SELECT count(*) FROM {source}").fetchall()[0][0]  # noqa: E731
    for fact, key, dimension, own_key in [
        ("histories", "rule_id", "rules", "rule_id"),
        ("histories", "period_id", "periods", "period_id"),
        ("patterns", "rule_id", "rules", "rule_id"),
        ("findings", "since_period_id", "periods", "period_id"),
        ("finding_terms", "finding_id", "findings", "finding_id"),
        ("finding_events", "since_period_id", "periods", "period_id"),
        ("finding_series", "period_id", "periods", "period_id"),
        ("finding_claims", "period_id", "periods", "period_id"),
        ("rule_items", "item_id", "items", "item_id"),
        ("rules", "head_item_id", "items", "item_id"),
    ]:
        assert count(f"{table(fact)} f JOIN {table(dimension)} d ON f.{key} = d.{own_key}") == count(table(fact)) > 0


def test_the_sqlite_shell_and_datasette_read_every_view(hostile):
    client = Datasette([str(hostile.db)], settings={"sql_time_limit_ms": 20000}).client
    for view in views(hostile):
        subprocess.run(
            ["sqlite3", "-readonly", hostile.db, f"SELECT * FROM {view}"], check=True, stdout=subprocess.DEVNULL
        )
        assert asyncio.run(client.get(f"/rcm/{view}")).status_code == 200
    assert len(views(hostile)) >= 10
