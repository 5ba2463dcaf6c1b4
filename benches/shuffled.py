"""Whether `--auto` finds a change of a share where there can be none.

Each row gets the time of another, so every period keeps its number of rows. Further dates move along with the time, so
that each row keeps its durations.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from harness import Store, print_table
from recount import Table, dates, fold

ABOUT_SHARES = "SELECT 1 FROM finding_terms WHERE role = 'outcome' AND value <> ''"
WRITTEN_DATE = r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}"
# Findings do not rest on the rules.
FLAGS = ["--auto", "--max-items=1"]


def shuffled(frame: pd.DataFrame, table: Table, seed: int) -> pd.DataFrame:
    order = np.random.default_rng(seed).permutation(len(frame))
    times = {part for name, kind in table.kinds.items() if kind == "time" for part in name.split(",")}
    copy = frame.copy()
    for column in map(str, frame):
        if fold(column) in times:
            copy[column] = frame[column].to_numpy()[order]
        elif table.cells(column).dropna().str.match(WRITTEN_DATE).mean() > 0.5:
            duration = dates(table.cells(column), table.is_day_first) - table.time
            copy[column] = (duration + table.time.to_numpy()[order]).dt.strftime("%Y-%m-%d %H:%M:%S")
    return copy


def alarms(path: Path, copies: int, folder: Path) -> int:
    store = Store(folder / "original.db")
    store.run("run", path, *FLAGS)
    table = Table(path, store)
    time = ",".join(name for (name,) in store.rows("SELECT name FROM data_columns WHERE kind = 'time'"))
    frame = pd.read_csv(path, dtype=str, keep_default_na=False)
    count = 0
    for seed in range(copies):
        shuffled(frame, table, seed).to_csv(folder / "copy.csv", index=False)
        copy = Store(folder / f"{seed}.db")
        copy.run("run", folder / "copy.csv", "--time", time, *FLAGS)
        count += bool(copy.rows(ABOUT_SHARES))
    return count


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="+")
    parser.add_argument("--copies", type=int, default=10)
    arguments = parser.parse_args()

    def row(path: Path) -> list[str]:
        with tempfile.TemporaryDirectory() as folder:
            return [path.name, f"{alarms(path, arguments.copies, Path(folder))} of {arguments.copies}"]

    print_table(["file", "shuffled copies with a finding about a share"], map(row, arguments.files))


if __name__ == "__main__":
    main()
