"""Tables from memory give the store that the same data gives as a file."""

import subprocess
import sys
from decimal import Decimal

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyreadstat
import pytest
import rcm
from mlxtend.frequent_patterns import apriori, association_rules

ROWS = 1500
HISTORIES = "SELECT rule, period, rule_count, body_count FROM rule_history ORDER BY 1, 2"
# A digest covers each row's time, items and exact numbers.
DIGESTS = "SELECT digest FROM batch ORDER BY batch_id"


def contents(data, path, **options):
    store = rcm.Store(path)
    store.ingest(data, **options)
    return store.sql(HISTORIES).to_pandas(), list(store.sql(DIGESTS))


@pytest.fixture(scope="module")
def frame():
    generator = np.random.default_rng(1)

    def with_gaps(values, dtype):
        return pd.Series(generator.choice(values, ROWS)).astype(dtype).mask(generator.random(ROWS) < 0.1)

    # Around the turn of a month in Tokyo, where it is still the month before in London.
    hours = pd.to_timedelta(np.sort(generator.integers(-30, 30, ROWS)), unit="h")
    return pd.DataFrame(
        {
            "when": pd.Timestamp("2024-02-01", tz="Asia/Tokyo") + hours,
            "region": with_gaps(["north", "south", "Île"], "category"),
            "member": with_gaps([True, False], "boolean"),
            "children": with_gaps([0, 1, 2], "Int64"),
            "amount": with_gaps(np.round(generator.random(200) * 90, 2), "Float64"),
            "band": pd.cut(generator.random(ROWS), [0, 0.5, 1]),
            "late": generator.random(ROWS) < 0.3,
        }
    )


@pytest.fixture(scope="module")
def of_file(frame, tmp_path_factory):
    folder = tmp_path_factory.mktemp("file")
    frame.to_csv(folder / "data.csv", index=False)
    return contents(folder / "data.csv", folder / "file.db")


def with_band_as_text(frame):
    return frame.assign(band=frame.band.astype(str))


def in_duckdb(frame):
    connection = duckdb.connect()
    connection.execute("SET TimeZone = 'Asia/Tokyo'")
    return connection.from_arrow(pa.table(with_band_as_text(frame)))


FORMS = {
    "pandas": lambda frame: frame,
    "shuffled index": lambda frame: frame.set_axis(np.arange(ROWS)[::-1]),
    "objects": lambda frame: frame.astype(object),
    "polars": lambda frame: pl.from_pandas(with_band_as_text(frame)),
    "pyarrow in chunks": lambda frame: pa.Table.from_batches(pa.table(with_band_as_text(frame)).to_batches(400)),
    "duckdb": in_duckdb,
}


def folded(histories):
    """A CSV file spells a truth value as True, and Arrow as true."""
    return histories.assign(rule=histories.rule.str.lower()).sort_values(["rule", "period"], ignore_index=True)


@pytest.mark.parametrize("form", FORMS)
def test_each_kind_of_table_gives_the_store_of_its_file(form, frame, of_file, tmp_path):
    histories, digests = contents(FORMS[form](frame), tmp_path / "frame.db")
    assert set(histories.period) == {"2024-01", "2024-02"}
    pd.testing.assert_frame_equal(folded(histories), folded(of_file[0]))
    assert digests == of_file[1]


def test_pandas_needs_no_pyarrow(frame, of_file, tmp_path):
    frame.to_csv(tmp_path / "data.csv", index=False)
    script = """
import sys
sys.modules["pyarrow"] = None
import pandas, rcm
frame = pandas.read_csv("data.csv", parse_dates=["when"], dtype={"region": "category", "member": "boolean"})
rcm.Store("plain.db").ingest(frame)
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert list(rcm.Store(tmp_path / "plain.db").sql(DIGESTS)) == of_file[1]


def test_an_index_of_periods_is_the_time_and_lists_are_baskets(tmp_path):
    months = pd.PeriodIndex(["2024-01"] * 10 + ["2024-02"] * 10, freq="M", name="month")
    store = rcm.Store(tmp_path / "baskets.db")
    store.ingest(pd.DataFrame({"bought": [["tea", "cake, iced"], ["tea"]] * 10}, index=months), items="bought")
    assert [(row["period"], row["conf"]) for row in store.show("tea => cake, iced")] == [
        ("2024-01", 0.5),
        ("2024-02", 0.5),
    ]


def test_a_struct_gives_columns_and_an_unread_type_is_named(tmp_path, caplog):
    customers = pa.array([{"region": "north"}, None, {"region": "south"}] * 10)
    table = pa.table({"date": ["2024-01-05"] * 30, "customer": customers, "photo": [b"\x00\x01"] * 30})
    store = rcm.Store(tmp_path / "nested.db")
    store.ingest(table)
    assert next(iter(store.show("customer.region=north")))["rule_count"] == 10
    assert "Left out photo" in caplog.text


@pytest.mark.parametrize("suffix", ["sav", "dta"])
def test_surveys_of_spss_and_stata_arrive_with_their_value_labels(suffix, tmp_path):
    coded = pd.DataFrame({"wave": [2020] * 40 + [2022] * 40, "trust": [1, 1, 1, 2] * 10 + [1, 2, 2, 2] * 10})
    path = tmp_path / f"survey.{suffix}"
    write, read = {"sav": (pyreadstat.write_sav, pd.read_spss), "dta": (pyreadstat.write_dta, pd.read_stata)}[suffix]
    write(coded, str(path), variable_value_labels={"trust": {1: "a lot", 2: "hardly"}})
    store = rcm.Store(tmp_path / "survey.db")
    store.ingest(read(path), time="wave", every="year")
    assert [(row["period"], row["supp"]) for row in store.show("trust=a lot")] == [("2020", 0.75), ("2022", 0.25)]


def test_rules_come_straight_from_mlxtend(tmp_path):
    baskets = pd.DataFrame({"tea": [True] * 60 + [False] * 40, "cake, iced": [True] * 45 + [False] * 40 + [True] * 15})
    rules = association_rules(apriori(baskets, min_support=0.1, use_colnames=True), min_threshold=0.1)
    store = rcm.Store(tmp_path / "rules.db")
    store.ingest(rcm.Rules(rules, transactions=100), period="2024-01")
    [row] = store.show("tea => cake, iced")
    assert (row["rule_count"], row["body_count"]) == (45, 60)


@pytest.mark.parametrize(
    "rates",
    [
        pd.Series([1.125, 2.375]),
        pd.Series([1.125, 2.375], dtype=object),
        pd.Series([1.125, 2.375], dtype="category"),
        pd.Series([Decimal("1.125"), Decimal("2.375")]),
    ],
)
@pytest.mark.parametrize("form", [pd.DataFrame, pa.table])
def test_a_number_keeps_its_value_beside_decimal_commas(form, rates, tmp_path):
    store = rcm.Store(tmp_path / "rates.db")
    store.ingest(form(pd.DataFrame({"date": "2024-01-05", "size": ["1,3", "2,4"], "rate": rates})))
    names = store.sql("SELECT name FROM ITEM WHERE name LIKE 'rate=%' ORDER BY name")
    assert [row["name"] for row in names] == ["rate=1.125", "rate=2.375"]


def test_a_zone_has_its_current_rules(tmp_path):
    # Vancouver stays at UTC-7 from 2026 on, so this is half past midnight there.
    times = pa.array([pd.Timestamp("2026-12-01T07:30Z")] * 5).cast(pa.timestamp("us", "America/Vancouver"))
    store = rcm.Store(tmp_path / "zone.db")
    store.ingest(pa.table({"time": times, "kind": ["a"] * 5}))
    assert [row["label"] for row in store.sql("SELECT label FROM PERIOD")] == ["2026-12"]
