"""The Python package, as installed from its wheel."""

import logging
import os
import signal
import sqlite3
import subprocess
import sys
import threading
import time
import typing
from contextlib import closing
from pathlib import Path

import nbclient
import nbformat
import pandas as pd
import pytest
import rcm
from conftest import ROOT, Rcm
from rcm import _native, _options
from rcm._wording import for_python

SAMPLE = ROOT / "fixtures/repairs.csv"
PLANTED = "product=tv, region=north => satisfaction=low"


@pytest.fixture(scope="module")
def frame():
    return pd.read_csv(SAMPLE, parse_dates=["date"])


@pytest.fixture(scope="module")
def store(frame, tmp_path_factory):
    store = rcm.Store(tmp_path_factory.mktemp("package") / "shop.db")
    store.run(frame, every="month")
    return store


def test_a_look_has_the_findings_of_a_run_and_leaves_only_the_file_that_is_named(frame, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    looked = rcm.look(frame)
    assert not list(tmp_path.iterdir())
    assert "<svg" in looked._repr_html_()
    rcm.look(frame, every="quarter", output=tmp_path / "page.html")
    assert [path.name for path in tmp_path.iterdir()] == ["page.html"]
    summaries = [finding["summary"] for finding in rcm.Store("shop.db").run(frame, auto=True)]
    assert summaries and [finding["summary"] for finding in looked] == summaries


def dump(path):
    with closing(sqlite3.connect(path)) as connection:
        return list(connection.iterdump())


def test_a_frame_gives_the_findings_of_its_file_and_the_installed_command_does_too(store, tmp_path):
    program = Rcm(tmp_path)
    program("run", SAMPLE)
    expected = pd.read_sql("SELECT * FROM findings ORDER BY rank", sqlite3.connect(program.db))
    findings = store.findings()
    assert findings.columns == list(expected.columns)
    assert list(findings.to_pandas().summary) == list(expected.summary) == list(findings.to_polars()["summary"])
    assert PLANTED in [finding["rule"] for finding in findings]

    command = [Path(sys.executable).with_name("rcm"), "--db", store.path, "findings"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert printed.split() == str(findings).split()
    assert subprocess.run([*command, "--no-such-flag"], capture_output=True).returncode == 2


def test_every_method_answers(store, frame, tmp_path):
    north = frame[(frame.region == "north") & (frame["product"] == "tv") & (frame.date < "2024-02-01")]
    first = next(iter(store.show(PLANTED)))
    assert (first["body_count"], first["rule_count"]) == (len(north), (north.satisfaction == "low").sum())
    [counted] = store.sql("SELECT sum(transactions) AS n FROM PERIOD WHERE label >= :first", {"first": "2025"})
    assert counted["n"] == (frame.date >= "2025").sum()

    answered = frame.dropna(subset="satisfaction")
    low = (answered.satisfaction == "low").groupby(answered.date.dt.year).mean()
    parts = store.breakdown("satisfaction=low", before=2024, after=2025).to_pandas()
    assert (parts.mix + parts.rate).sum() == pytest.approx(low[2025] - low[2024])

    forecasts = store.forecast("satisfaction=low", horizon=2, measure="supp").to_pandas()
    assert list(forecasts.period) == ["2026-01", "2026-02"]
    assert next(iter(store.preferences("satisfaction", max_depth=1)))["parent_id"] is None
    assert len(store.preferences("satisfaction", predict=frame.head(7)).to_pandas().predicted_satisfaction) == 7
    assert "summary" in store.drift("rare", frame, window=1000).columns
    assert [kept["rule"] for kept in store.top(with_="region=north")] == [PLANTED]
    assert len(store.top(limit=3, with_="region=north", derivative=True)) == 3
    assert len(store.status()) == 24
    assert store.export("findings", tmp_path / "findings.parquet") == len(store.findings())
    assert "<h1>Repairs</h1>" in store.report(tmp_path / "report.html", title="Repairs").read_text()
    assert not store.check().alert

    store.backup(tmp_path / "copy.db")
    copy = rcm.Store(tmp_path / "copy.db")
    with pytest.raises(rcm.UsageError, match="yes=True"):
        copy.forget(before=2025)
    copy.forget(before=2025, yes=True)
    copy.remine(every="quarter")
    assert len(copy.status()) == 4
    assert all(finding["head"].startswith("waiting") for finding in copy.analyze(head="waiting=*", from_="2025-Q1"))


def test_cards_have_charts_and_users_text_stays_text(hostile):
    store = rcm.Store(hostile.db)
    for results in [store.findings(), store.sql("SELECT rule FROM findings")]:
        page = results._repr_html_()
        assert "&lt;script&gt;" in page
        assert "<script" not in page and "<img" not in page
    # The chart of the number of rows comes first, and then one for each finding.
    assert store.findings()._repr_html_().count('class="chart"') == 1 + len(store.findings())


def test_errors_name_arguments_and_notices_are_logged(store, frame, tmp_path, caplog):
    with pytest.raises(rcm.UsageError, match="every='week' contradicts") as raised:
        store.ingest(frame, every="week")
    assert "`Store.remine()`" in raised.value.remedy
    with pytest.raises(rcm.InputError, match="no column `day` for `time`"):
        rcm.Store(tmp_path / "new.db").run(frame, time="day")
    with pytest.raises(rcm.StoreError, match=r"Store\.run\(") as raised:
        rcm.Store(tmp_path / "new.db").findings()
    assert "--" not in raised.value.remedy
    with pytest.raises(TypeError, match="did you mean `min_support`"):
        store.run(frame, min_suport=0.1)
    with pytest.raises(ValueError, match="`min_support`"):
        store.run(frame, min_support=7)

    with caplog.at_level(logging.INFO, logger="rcm"):
        store.ingest(frame)
    assert any(record.name == "rcm" and "Nothing new" in record.message for record in caplog.records)


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("start again with --count 'n'.", "start again with count='n'."),
        ("--kind COL=category keeps one", "kind='COL=category' keeps one"),
        ("--max-items raises that", "`max_items` raises that"),
        ("add --sync if so; --append adds rows", "add sync=True if so; append=True adds rows"),
        ("choose others with --from and --to", "choose others with `from_` and `to`"),
        ("`rcm explain --max-findings N` lists more", "`Store.analyze(max_findings=N)` lists more"),
        ("--min-support=0.05 --every=month", "min_support=0.05 every='month'"),
        ("the item --special rose", "the item --special rose"),
    ],
)
def test_flags_become_arguments(message, expected):
    assert for_python(message) == expected


@pytest.mark.parametrize(
    ("hints", "methods"),
    [
        (_options.Look, ["look"]),
        (_options.Run, ["run"]),
        (_options.Ingest, ["ingest"]),
        (_options.Analyze, ["analyze"]),
        (_options.Findings, ["findings"]),
        (_options.Top, ["top"]),
        (_options.Breakdown, ["breakdown"]),
        (_options.Forecast, ["forecast"]),
        (_options.Preferences, ["preferences"]),
        (_options.Drift, ["rare", "utility"]),
        (_options.Export, ["export"]),
        (_options.Remine, ["remine"]),
    ],
)
def test_the_type_hints_list_just_the_options(hints, methods):
    options = {name for method in methods for name, _ in _native.options_of(method)} - {"rule"}
    assert {name.removesuffix("_") for name in typing.get_type_hints(hints)} == options


@pytest.fixture
def ctrl_c():
    """A shell starts a background job with SIGINT ignored, and Python then leaves it so."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


class Interrupter(logging.Handler):
    """Presses Ctrl-C when the new periods have been stored, and the analysis is about to begin."""

    def emit(self, record):
        if record.getMessage().startswith("Stored"):
            os.kill(os.getpid(), signal.SIGINT)


@pytest.mark.usefixtures("ctrl_c")
def test_ctrl_c_leaves_the_store_unchanged_even_between_ingest_and_analysis(frame, tmp_path, caplog):
    store = rcm.Store(tmp_path / "shop.db")
    store.run(frame[frame.date < "2025"], min_support=0.002)
    before = dump(store.path)
    logger, interrupter = logging.getLogger("rcm"), Interrupter()
    logger.addHandler(interrupter)
    try:
        with caplog.at_level(logging.INFO, logger="rcm"), pytest.raises(KeyboardInterrupt):
            store.run(frame)
    finally:
        logger.removeHandler(interrupter)
    assert dump(store.path) == before
    assert os.listdir(tmp_path) == ["shop.db"]


@pytest.mark.usefixtures("ctrl_c")
def test_another_thread_runs_during_endless_sql_and_can_stop_it(store):
    def interrupt():
        time.sleep(0.3)
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        store.sql("WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT count(*) FROM n")


def test_the_example_notebook_runs_and_shows_cards(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    notebook = nbformat.read(ROOT / "examples/first_look.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    pages = "".join(output.get("data", {}).get("text/html", "") for output in outputs)
    assert '<b class="outcome">late=yes</b> rose in 2025-03' in pages
    assert 'class="chart"' in pages


def test_the_examples_of_the_manual_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = (ROOT / "docs/python.md").read_text().split("```python\n")[1:]
    names = {}
    for block in blocks:
        exec(block.partition("```")[0], names)
    assert len(blocks) > 3 and len(names["findings"]) > 0
