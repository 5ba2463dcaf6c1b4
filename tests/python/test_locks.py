"""Python's sqlite3 and rcm's own SQLite, on one store in one process."""

import logging
import multiprocessing
import os
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pandas as pd
import pytest
import rcm

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux gives threads descriptors of their own")
in_both_modes = pytest.mark.parametrize("keep_log", [False, True])
PERIODS = "SELECT count(*) FROM PERIOD"


def month(number):
    return pd.DataFrame({"date": f"2024-{number:02}-15", "size": ["s", "m"] * 30, "colour": ["r", "g", "b"] * 20})


def two_months(folder, keep_log):
    store = rcm.Store(folder / "rcm.db", wait=0.3, keep_log=keep_log)
    store.ingest(pd.concat([month(1), month(2)]), every="month")
    return store


def connect(store):
    return closing(sqlite3.connect(store.path, timeout=0, isolation_level=None))


def one(connection, sql):
    return connection.execute(sql).fetchall()[0][0]


def is_locked_for_others(store, sql):
    script = "import sqlite3, sys; sqlite3.connect(sys.argv[1], timeout=0).executescript(sys.argv[2])"
    done = subprocess.run([sys.executable, "-c", script, store.path, sql], capture_output=True, text=True)
    assert done.returncode == 0 or "locked" in done.stderr, done.stderr
    return done.returncode != 0


def assert_whole(store, periods):
    assert not store.check().alert
    with connect(store) as connection:
        assert (one(connection, "PRAGMA integrity_check"), one(connection, PERIODS)) == ("ok", periods)


def test_a_read_holds_up_a_write_to_a_store_without_a_log(tmp_path):
    store = two_months(tmp_path, keep_log=False)
    with connect(store) as reader:
        reader.execute("BEGIN")
        assert one(reader, PERIODS) == 2
        with pytest.raises(rcm.BusyError):
            store.ingest(month(3))
        reader.execute("COMMIT")
        store.ingest(month(3))
    assert_whole(store, 3)


def test_a_read_keeps_its_state_during_a_write_to_the_log(tmp_path):
    store = two_months(tmp_path, keep_log=True)
    with connect(store) as reader:
        reader.execute("BEGIN")
        # Leaves the table's pages unread, so that no cache can answer.
        reader.execute("PRAGMA schema_version").fetchall()
        store.ingest(month(3))
        assert one(reader, PERIODS) == 2
        reader.execute("COMMIT")
        assert one(reader, PERIODS) == 3
    assert_whole(store, 3)


@in_both_modes
def test_an_idle_connection_sees_each_write_and_loses_none_of_its_own(tmp_path, keep_log, caplog):
    store = two_months(tmp_path, keep_log)
    with connect(store) as idle:
        idle.execute("CREATE TABLE mine (month)")
        for number in (3, 4):
            store.ingest(month(number))
            assert one(idle, PERIODS) == number
            idle.execute("INSERT INTO mine VALUES (?)", [number])
        assert list(store.sql("SELECT sum(month) AS total FROM mine")) == [{"total": 7}]
    assert_whole(store, 4)
    assert [record for record in caplog.records if record.levelno >= logging.WARNING] == []


@in_both_modes
def test_a_write_of_sqlite3_keeps_its_lock_through_rcms_calls(tmp_path, keep_log):
    store = two_months(tmp_path, keep_log)
    with connect(store) as writer:
        writer.execute("BEGIN IMMEDIATE")
        writer.execute("CREATE TABLE mine (x)")
        assert len(store.status()) == 2
        assert is_locked_for_others(store, "BEGIN IMMEDIATE")
        with pytest.raises(rcm.BusyError):
            store.ingest(month(3))
        writer.execute("COMMIT")
    assert len(store.sql("SELECT * FROM mine")) == 0
    assert_whole(store, 2)


def test_rcms_read_holds_up_sqlite3_and_outlasts_its_closing(tmp_path):
    store = two_months(tmp_path, keep_log=False)
    os.mkfifo(tmp_path / "pipe")
    # Far more than a pipe holds, so that the export stays in the middle of its read.
    long = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 100000) SELECT i FROM n, PERIOD"
    with ThreadPoolExecutor() as threads:
        export = threads.submit(store.export, long, tmp_path / "pipe", format="csv")
        with open(tmp_path / "pipe") as pipe:
            pipe.readline()
            with connect(store) as writer, pytest.raises(sqlite3.OperationalError, match="locked"):
                writer.execute("BEGIN EXCLUSIVE")
            assert is_locked_for_others(store, "BEGIN EXCLUSIVE")
            pipe.read()
        assert export.result() == 200_000


@in_both_modes
def test_readers_of_both_kinds_go_on_beside_rcms_writes(tmp_path, keep_log):
    store = rcm.Store(two_months(tmp_path, keep_log).path, keep_log=keep_log)

    def with_sqlite3():
        with closing(sqlite3.connect(store.path, timeout=30)) as reader:
            return one(reader, PERIODS)

    def watch(count):
        seen = [count()]
        while not writing.done():
            seen.append(count())
        return [*seen, count()]

    with ThreadPoolExecutor(3) as threads:
        writing = threads.submit(lambda: [store.ingest(month(number)) for number in range(3, 9)])
        for seen in threads.map(watch, [with_sqlite3, lambda: len(store.status())]):
            assert seen == sorted(seen) and seen[-1] == 8
        writing.result()
    assert_whole(store, 8)


def test_a_pipe_of_this_process_can_be_read_to_its_end(tmp_path):
    store = rcm.Store(tmp_path / "rcm.db")
    reading, writing = os.pipe()
    with ThreadPoolExecutor() as threads:
        ingest = threads.submit(store.ingest, f"/dev/fd/{reading}", every="month")
        with open(writing, "w") as pipe:
            # More than a pipe holds, so that it is closed only after the call has begun.
            pd.concat([month(1)] * 200).to_csv(pipe, index=False)
        ingest.result()
    os.close(reading)
    assert_whole(store, 1)


def test_a_forked_child_can_call(tmp_path):
    store = two_months(tmp_path, keep_log=False)
    child = multiprocessing.get_context("fork").Process(target=store.ingest, args=[month(3)])
    child.start()
    child.join()
    assert_whole(store, 3)


# Has the kernel answer close_range, call 436, with "not implemented", as one before 5.9 does.
ON_AN_OLD_KERNEL = """
import ctypes, struct
steps = [(0x20, 0, 0, 0), (0x15, 0, 1, 436), (0x06, 0, 0, 0x50000 | 38), (0x06, 0, 0, 0x7FFF0000)]
program = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *step) for step in steps))
prctl, long = ctypes.CDLL(None).prctl, ctypes.c_ulong
NO_NEW_PRIVILEGES, SECCOMP, FILTER = 38, 22, 2
assert prctl(NO_NEW_PRIVILEGES, long(1), long(0), long(0), long(0)) == 0
assert prctl(SECCOMP, long(FILTER), struct.pack("HP", len(steps), ctypes.addressof(program))) == 0
"""


@pytest.mark.parametrize("is_open", [False, True])
def test_where_locks_cannot_be_kept_apart_an_open_store_gets_a_warning(tmp_path, is_open):
    store = two_months(tmp_path, keep_log=False)
    script = ON_AN_OLD_KERNEL + "import rcm, sqlite3, sys\nmine = sqlite3.connect(sys.argv[1])\n"
    script += "" if is_open else "mine.close()\n"
    script += "assert len(rcm.Store(sys.argv[1]).status()) == 2"
    done = subprocess.run([sys.executable, "-c", script, store.path], capture_output=True, text=True, check=True)
    assert ("has the store open" in done.stderr) == is_open
