"""The Spark route against a local ingest, with two executor processes on loopback."""

import contextlib
import csv
import datetime as dt
import os
import random
import shutil
import sqlite3
import subprocess
import sys
from pathlib import Path

import pandas as pd
import psutil
import pyspark
import pytest
from conftest import ROOT, Rcm

HOME = Path(pyspark.__file__).parent
HISTORY = "SELECT period, transactions, rule, rule_count, body_count FROM rule_history WHERE mined ORDER BY 1, 3"
PATTERNS = "SELECT rule, measure, pattern, statistic, q_value, derivative FROM change_patterns ORDER BY 1, 2"


def submit(*words, master="local-cluster[2,1,1024]"):
    settings = ["ui.enabled=false", "sql.shuffle.partitions=4", "driver.host=127.0.0.1"]
    command = [HOME / "bin/spark-submit", "--master", master, *(f"--conf=spark.{own}" for own in settings)]
    variables = {"SPARK_HOME": HOME, "SPARK_LOCAL_IP": "127.0.0.1", "PYSPARK_PYTHON": sys.executable}
    return subprocess.Popen(
        [str(word) for word in (*command, ROOT / "spark/mine.py", *words)],
        env=os.environ | {name: str(value) for name, value in variables.items()} | {"SPARK_SCALA_VERSION": "2.12"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def mine(*words, code=0, **options):
    job = submit(*words, **options)
    log = job.communicate()[0]
    assert job.returncode == code, log[-4000:]
    return log


def rows(rcm, sql):
    with contextlib.closing(sqlite3.connect(rcm.db)) as connection:
        return connection.execute(sql).fetchall()


def refusal(rcm, *words):
    done = subprocess.run(rcm.command(*words), capture_output=True, text=True)
    assert done.returncode in (1, 2)
    return done.stderr


@pytest.fixture
def stores(tmp_path_factory):
    return Rcm(tmp_path_factory.mktemp("local")), Rcm(tmp_path_factory.mktemp("spark"))


def test_a_survey_gives_the_same_store_though_an_executor_is_killed(stores):
    local, remote = stores
    survey, output = ROOT / "fixtures/repairs.csv", remote.folder / "out"
    job, log, is_killed = submit(survey, output, "--format=csv", "--time=date"), "", False
    for line in job.stdout:
        log += line
        if not is_killed and "Starting job: collect" in line and "levels.py" in line:
            own = psutil.Process(job.pid).children()
            # as_dict bears with a child that has already ended, as the launcher has.
            next(child for child in own if "CoarseGrainedExecutorBackend" in str(child.as_dict(["cmdline"]))).kill()
            is_killed = True
    assert job.wait() == 0 and is_killed and "Lost executor" in log, log[-4000:]

    local("run", survey)
    remote("run", "--rules", output)
    for sql in (HISTORY, PATTERNS, "SELECT label, partial FROM period", "SELECT rule FROM findings ORDER BY 1"):
        assert rows(remote, sql) == rows(local, sql) != []
    assert rows(remote, "SELECT DISTINCT kept FROM period") == [("sample",)]
    remote("check")

    before = remote.db.read_bytes()
    remote("ingest", "--rules", output)
    for lost, cause in [("itemsets/part-00000*", "not whole"), ("sample/_SUCCESS", "did not finish")]:
        copy = shutil.copytree(output, remote.folder / lost.split("/")[0])
        next(copy.glob(lost)).unlink()
        assert cause in refusal(remote, "ingest", "--rules", copy)
    assert remote.db.read_bytes() == before


def test_baskets_keep_their_histories_whole_when_periods_are_added(stores):
    local, remote = stores
    rng, data, output = random.Random(1), local.folder / "lines.csv", remote.folder / "out"
    spellings = [["Café", "CAFE\u0301 "], ["it's", "It\u2019s"], ["7", "7.0"], ["a, b"], ["tea"], ["bag"], ["n/a"]]
    with data.open("w", newline="") as file:
        out = csv.writer(file)
        out.writerow(["day", "bill", "item", "units"])
        for bill in range(1200):
            chances = [0.5, 0.4, 0.3, 0.6 - bill / 2000, bill / 1500, 0.5, 0.1]
            bought = [rng.choice(own) for own, chance in zip(spellings, chances, strict=True) if rng.random() < chance]
            day = dt.date(2024, 1, 1) + dt.timedelta(bill * 14 // 150)
            out.writerows([day, bill, item, rng.choice([1, 1, 1, 2, 0, -1])] for item in bought)
    flags = ["--time=day", "--every=2w", "--basket=bill", "--item=item", "--quantity=units", "--exclude=bag"]
    flags += ["--min-support=0.07", "--min-confidence=28%", "--origin=2024-01-01"]
    local("run", data, *flags)
    job = [data, output, "--format=csv", "--sample=100", *flags]

    mine(*job, "--where=day < '2024-02-26'", master="local[2]")
    remote("ingest", "--rules", output)
    remote("export", "known_rules", "-o", "known.parquet")
    early = "SELECT rule FROM rules ORDER BY 1"
    known = {rule for (rule,) in rows(remote, early)}
    mine(*job, "--where=day >= '2024-02-26'", "--known", remote.folder / "known.parquet", master="local[2]")
    remote("run", "--rules", output)
    assert rows(remote, HISTORY) == rows(local, HISTORY)
    fading = "{} => a, b"
    assert fading in known
    for rule in known:
        assert remote("show", rule, "--format=csv") == local("show", rule, "--format=csv")

    # A job that fails leaves an output that is refused; one over all the periods fills the early gaps.
    assert "no item matches" in mine(*job, "--head=nothing", code=1, master="local[2]")
    assert "did not finish" in refusal(remote, "ingest", "--rules", output)
    mine(*job, master="local[2]")
    remote("run", "--rules", output)
    assert rows(remote, PATTERNS) == rows(local, PATTERNS) != []
    # No period has over 32 distinct baskets, so they all came.
    assert "sample of" not in remote("findings")


def test_counted_rows_give_the_local_findings_and_too_many_a_sample(stores, tmp_path):
    local, remote = stores
    survey = pd.read_csv(ROOT / "fixtures/repairs.csv", dtype=str, keep_default_na=False)
    survey["date"] = survey["date"].str[:7]
    survey.value_counts(sort=False).mul(3).rename("n").to_csv(tmp_path / "counts.csv")
    flags = ["--time=date", "--count=n", "--max-items=3"]
    local("run", tmp_path / "counts.csv", *flags)
    job = [tmp_path / "counts.csv", tmp_path / "out", "--format=csv", *flags]
    mine(*job, master="local[2]")
    remote("run", "--rules", tmp_path / "out")
    for sql in (HISTORY, "SELECT summary, margin FROM findings"):
        assert rows(remote, sql) == rows(local, sql) != []

    sampled = Rcm(tmp_path)
    mine(*job, "--sample=50", master="local[2]")
    sampled("run", "--rules", tmp_path / "out")
    assert "sample of 1,200 transactions" in " ".join(sampled("findings").split())


def test_line_breaks_offsets_and_large_doubles_are_read_as_locally(stores):
    local, remote = stores
    times = [f"2024-0{month}-01T00:30:00+02:00" for month in (2, 3) for _ in range(10)]
    frame = pd.DataFrame({"when": times, "note": ["two\nlines", "one"] * 10, "code": [1e7, 12345678.0, 1e7, 5.0] * 5})
    frame.to_csv(local.folder / "data.csv", index=False)
    frame.to_parquet(local.folder / "data.parquet")
    local("ingest", "data.csv", "--kind", "code=category")
    for form in ("csv", "parquet"):
        flags = [f"--format={form}", "--time=when", "--date-format=yyyy-MM-dd'T'HH:mm:ssXXX"]
        mine(local.folder / f"data.{form}", remote.folder / form, *flags, master="local[2]")
        remote.db = remote.folder / f"{form}.db"
        remote("ingest", "--rules", remote.folder / form)
        assert rows(remote, HISTORY) == rows(local, HISTORY)


def test_csv_parts_with_columns_in_another_order_are_refused(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/a.csv").write_text("date,kind,size\n2024-01-05,x,s\n")
    (tmp_path / "parts/b.csv").write_text("date,size,kind\n2024-02-05,s,x\n")
    log = mine(tmp_path / "parts", tmp_path / "out", "--format=csv", "--time=date", master="local[2]", code=1)
    assert "error: the CSV parts differ" in log
