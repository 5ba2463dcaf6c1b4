"""A dashboard's chart, built from the star schema with the query that docs/bi.md gives."""

import re

import duckdb
import pytest
from conftest import ROOT, Rcm


def low_of_fifty(month, group):
    return 40 if month >= 7 and group == "north,tv" else 10


def test_duckdb_builds_a_findings_chart(tmp_path):
    rows = ["date,region,product,mood"]
    for month in range(1, 13):
        for group in ["north,tv", "north,radio", "south,tv", "south,radio"]:
            low = low_of_fifty(month, group)
            rows += [f"2024-{month:02}-01,{group},{'low' if at < low else 'high'}" for at in range(50)]
    (tmp_path / "data.csv").write_text("\n".join(rows))
    rcm = Rcm(tmp_path)
    rcm("run", "data.csv", "--head", "mood=low")
    rcm("export", "--star", "bi", "--format", "parquet")
    sql = re.search("```duckdb\n(.*?)```", (ROOT / "docs/bi.md").read_text(), re.S)[1]
    with duckdb.connect() as dashboard:
        dashboard.execute(f"SET file_search_path = '{tmp_path}'")
        chart = dashboard.execute(sql).df()

    shares = pytest.approx([0.2] * 6 + [0.8] * 6)
    assert list(chart["period"]) == [f"2024-{month:02}" for month in range(1, 13)]
    assert list(chart["value"]) == shares
    assert list(chart["claimed"]) == shares
    assert list(chart["outside_value"]) == pytest.approx([0.2] * 12)
    assert ((chart["low"] < chart["value"]) & (chart["value"] < chart["high"])).all()
    assert chart.dropna(subset="event")[["period", "event"]].to_numpy().tolist() == [["2024-07", "shift"]]
