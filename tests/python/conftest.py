"""Tests that need other programs: a browser, data tools, Spark. `.ci/run` installs those."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BINARY = Path(os.environ.get("RCM", ROOT / "target/debug/rcm")).resolve()

HOSTILE = {
    "tv": "<script>document.title='hit'</script>",
    "north": "=1+1 \"x\" 'y' </svg><img src=x onerror=alert(1)>",
    "app": "\x1b[31mred\x07\nsecond line",
}


class Rcm:
    def __init__(self, folder):
        self.folder = Path(folder)
        self.db = self.folder / "rcm.db"

    def command(self, *words):
        return [str(word) for word in (BINARY, "--db", self.db, *words)]

    def __call__(self, *words):
        done = subprocess.run(self.command(*words), cwd=self.folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout


@pytest.fixture(scope="session")
def hostile(tmp_path_factory):
    """The fixture's store, with three of its values renamed to what might be taken for code."""
    rcm = Rcm(tmp_path_factory.mktemp("hostile"))
    text = (ROOT / "fixtures/repairs.csv").read_text().replace("region", "@region", 1)
    for plain, name in HOSTILE.items():
        text = text.replace(f",{plain},", ',"{}",'.format(name.replace('"', '""')))
    (rcm.folder / "data.csv").write_text(text)
    rcm("run", "data.csv")
    rcm("forecast")
    rcm("breakdown", "satisfaction=low", "--before", 2024, "--after", 2025)
    rcm("preferences", "--class", "satisfaction", "--validate", 6)
    return rcm


@pytest.fixture(scope="module")
def psql():
    """The command for a server of its own, which listens only on a socket in its folder."""
    programs = max(Path("/usr/lib/postgresql").glob("*/bin/initdb")).parent
    # PostgreSQL refuses to run as root.
    user = "nobody" if os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, user)

        def run(program, *words):
            subprocess.run([programs / program, "-D", f"{folder}/data", *words], user=user, cwd=folder, check=True)

        run("initdb", "--username=rcm", "--auth=trust", "--no-sync")
        run("pg_ctl", "start", "--wait", f"--log={folder}/log", f"--options=-k {folder} -p 5432 -c listen_addresses=")
        yield [programs / "psql", "--no-psqlrc", "-h", folder, "-p", "5432", "-U", "rcm", "-d", "postgres"]
        run("pg_ctl", "stop", "--mode=immediate")
