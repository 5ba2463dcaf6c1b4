"""A finding's ready-made SQL on lists of options, in each database that it is said to run in."""

import html
import json
import random
import re
import sqlite3
import subprocess
from contextlib import closing
from urllib.request import urlopen

import duckdb
import pandas as pd
import pytest
from conftest import Rcm

DEVICES = ["TV", "Apple TV", "TV box", "radio", "phone"]


def joined(separator):
    return lambda options, _: separator.join(options)


def untidy(options, rng):
    def typed(option):
        spelt = rng.choice([option, option.lower(), option.upper()]).replace(" ", " " * rng.randint(1, 3))
        return " " * rng.randint(0, 11) + spelt + " " * rng.randint(0, 2)

    return ";".join(map(typed, options))


# How a cell is written, the options of which the first rises, and the flags.
CASES = {
    "plain": (joined(";"), DEVICES, []),
    "untidy": (untidy, ["smart TV", "smartTV", "old smart TV", "TV", "radio"], []),
    "lines": (joined("\n"), DEVICES, []),
    "wildcards": (joined("|"), ["5%_o'f\\f", "50 o'f\\f", "5%_o'ff", "radio", "phone"], []),
    "accents": (joined(";"), ["Écran", "Écran plat", "radio", "phone", "laptop"], []),
    "within brackets": (joined(", "), ["TV", "other (radio, TV, phone)", "radio", "phone", "laptop"], []),
    "json": (lambda options, _: json.dumps(options), ['thé "vert"', 'thé "vert", bio', "thé", "pain", "lait"], []),
    "python": (lambda options, _: repr(options), ["baker", "baker's", "tea, baker", "jam", "tea"], []),
    "basket": (joined(";"), ["tea", "tea, green", "green", "iced tea", "jam"], ["--items", "owns"]),
    "basket in braces": (lambda options, _: "{" + ",".join(options) + "}", DEVICES, ["--items", "owns"]),
    "basket with tabs": (joined("\t"), DEVICES, ["--items", "owns", "--item-separator", "\t"]),
}


def survey(write, options):
    """Also notes for each row whether it has the first option. One in ten is left blank."""
    rng = random.Random(1)
    rows = []
    for month in range(1, 9):
        for _ in range(300):
            chances = [0.2 if month <= 4 else 0.6] + [0.35] * (len(options) - 1)
            ticked = [option for option, chance in zip(options, chances, strict=True) if rng.random() < chance]
            ticked = rng.sample(ticked, len(ticked)) or ["pager"]
            cell = write(ticked, rng) if rng.random() > 0.1 else None
            rows.append((f"2024-{month:02}-15", cell, options[0] in ticked))
    return pd.DataFrame(rows, columns=["date", "owns", "has_first"])


def sql_of_first_finding(rcm):
    with subprocess.Popen(rcm.command("serve", "--port", 0), stdout=subprocess.PIPE, text=True) as server:
        try:
            page = urlopen(f"{server.stdout.readline().strip()}finding/1").read().decode()
        finally:
            server.kill()
    return html.unescape(re.search('id="on-your-rows"><code>(.*?)</code>', page, re.S)[1])


@pytest.mark.parametrize("case", CASES)
def test_the_sql_counts_whole_options(tmp_path, psql, case):
    write, options, flags = CASES[case]
    rows = survey(write, options)
    answered = rows.dropna()
    expected = pytest.approx(list(answered.groupby(answered["date"] > "2024-05")["has_first"].mean()))
    data = rows[["date", "owns"]]
    data.to_csv(tmp_path / "data.csv", index=False)
    rcm = Rcm(tmp_path)
    rcm("run", "data.csv", "--max-items", 2, *flags)
    sql = sql_of_first_finding(rcm)

    with closing(sqlite3.connect(rcm.db)) as store:
        assert [
            value for (value,) in store.execute("SELECT value FROM finding_claims WHERE finding_id = 1")
        ] == expected
    with closing(sqlite3.connect(":memory:")) as own:
        data.to_sql("data", own)
        assert [row[2] for row in own.execute(sql)] == expected
    with duckdb.connect() as own:
        own.register("data", data)
        assert sorted(row[2] for row in own.execute(sql).fetchall()) == expected
    steps = ["CREATE TEMP TABLE data (date date, owns text)", "COPY data FROM STDIN (FORMAT csv, HEADER)", sql]
    command = [*psql, "-qAt", *(f"--command={step}" for step in steps)]
    done = subprocess.run(command, input=data.to_csv(index=False), capture_output=True, text=True, check=True)
    assert sorted(float(line.split("|")[2]) for line in done.stdout.splitlines()) == expected
