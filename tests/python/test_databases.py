"""A GROUP BY in a database, piped into rcm, against the rows written out."""

import subprocess
import sys

from conftest import ROOT, Rcm

SURVEY = ROOT / "fixtures/repairs.csv"
COLUMNS = SURVEY.read_text().split("\n", 1)[0]
GROUPED = f"SELECT {COLUMNS}, count(*) AS n FROM repairs GROUP BY {COLUMNS}"
RESULTS = [
    "SELECT period, rule, rule_count, body_count FROM rule_history WHERE mined ORDER BY 1, 2",
    "SELECT summary, margin FROM findings",
]


def assert_equals_the_rows(source, tmp_path_factory):
    plain, piped = Rcm(tmp_path_factory.mktemp("plain")), Rcm(tmp_path_factory.mktemp("piped"))
    plain("run", SURVEY)
    with subprocess.Popen(source, stdout=subprocess.PIPE) as database:
        subprocess.run(piped.command("run", "-", "--count", "n"), stdin=database.stdout, check=True)
    assert database.returncode == 0
    for sql in RESULTS:
        assert piped("sql", sql, "--format=csv") == plain("sql", sql, "--format=csv")


def test_duckdb(tmp_path_factory):
    script = f"CREATE VIEW repairs AS FROM read_csv('{SURVEY}', all_varchar = true);"
    script += f"COPY ({GROUPED}) TO '/dev/stdout' (FORMAT csv)"
    assert_equals_the_rows(
        [sys.executable, "-c", "import duckdb, sys; duckdb.sql(sys.argv[1])", script], tmp_path_factory
    )


def test_postgresql(psql, tmp_path_factory):
    columns = ", ".join(f"{name} {'date' if name == 'date' else 'text'}" for name in COLUMNS.split(","))
    load = ["-c", f"CREATE TABLE repairs ({columns})", "-c", "COPY repairs FROM STDIN (FORMAT csv, HEADER)"]
    subprocess.run([*psql, *load], input=SURVEY.read_bytes(), check=True)
    assert_equals_the_rows([*psql, "--csv", "-c", GROUPED], tmp_path_factory)
