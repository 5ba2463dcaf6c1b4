"""The experiments of the two drift papers, on generated streams."""

import argparse
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from harness import Store, print_table
from numpy.typing import NDArray

ITEMS = 100
PARTNERS = 4
DETECTORS = (
    "scan",
    "page-hinkley",
    "hoeffding",
    "page-hinkley --thresholds fixed",
    "hoeffding --thresholds fixed",
)
WINDOW = 50_000


def fimi(present: NDArray[np.bool_]) -> bytes:
    """One line a row, with the items numbered from 100."""
    words = np.array([f"{100 + item} ".encode() for item in range(present.shape[1])] + [b"   \n"])
    return bytes(words[np.nonzero(np.column_stack([present, np.ones(len(present), bool)]))[1]].tobytes())


class RareStream:
    """A background of 100 items, 5 to a transaction. Item 200 brings each of its 4 partners 3 times in 4."""

    def __init__(self, seed: int, length: int) -> None:
        self.rng = np.random.default_rng(seed)
        self.popularity = np.linspace(0.01, 0.09, ITEMS)
        self.background = self.rng.integers(0, 1 << 16, (length, ITEMS), np.uint16) < self.popularity * (1 << 16)
        self.background[~self.background.any(axis=1), -1] = True

    def write(self, path: Path, support: float, changed: float) -> None:
        length = len(self.background)
        present = np.column_stack([self.background, self.rng.random(length) < support])
        old, new = self.rng.choice(ITEMS, (2, PARTNERS), replace=False)
        rows = np.flatnonzero(present[:, ITEMS])
        for place in range(PARTNERS):
            partner = np.where((rows >= length // 2) & (place < changed * PARTNERS), new[place], old[place])
            present[rows, partner] |= self.rng.random(len(rows)) < 0.75
        path.write_bytes(fimi(present))


def rare_run(seed: int, support: float, changed: float) -> list[tuple[int | None, int]]:
    """For each detector, the delay and the false alarms. The first alarm after the change counts as its detection."""
    with tempfile.TemporaryDirectory() as folder:
        path, outcomes = Path(folder) / "stream.dat", []
        RareStream(seed, 1_000_000).write(path, support, changed)
        for detector in DETECTORS:
            store = Store(Path(folder) / f"{detector}.db")
            store.run("drift", "rare", path, "--track", 100 + ITEMS, "--detector", *detector.split())
            delays = [position - 500_001 for (position,) in store.rows("SELECT position FROM drift_events")]
            delay = next((delay for delay in delays if delay >= 0), None)
            outcomes.append((delay, len(delays) - (delay is not None)))
        return outcomes


def rare(runs: int, other_runs: int) -> None:
    rows = []
    cases = [(0.1, changed) for changed in (0.25, 0.5, 0.75, 1)] + [(support, 0.25) for support in (0.05, 0.15, 0.2)]
    for index, (support, changed) in enumerate(cases):
        count = other_runs if index else runs
        with ThreadPoolExecutor(2) as pool:
            outcomes = list(
                pool.map(rare_run, range(1000 * index, 1000 * index + count), [support] * count, [changed] * count)
            )
        for detector, own in zip(DETECTORS, zip(*outcomes, strict=True), strict=True):
            delays = [delay for delay, _ in own if delay is not None]
            delay = f"{np.mean(delays):,.0f}" if delays else ""
            rows.append(
                [
                    support,
                    f"{changed:.0%}",
                    detector,
                    f"{len(delays)} of {count}",
                    f"{np.mean([false for _, false in own]):.2f}",
                    delay,
                ]
            )
    print_table(["support", "changed", "detector", "found", "false alarms a million", "mean delay"], rows)


def tracking(folder: Path) -> None:
    RareStream(1, 1_000_000).write(folder / "1.dat", 0.1, 0.25)
    (folder / "10.dat").write_bytes((folder / "1.dat").read_bytes() * 10)
    tracked = [f"--track={item}" for item in range(151, 201)]
    costs = [
        (millions, Store(folder / "rare.db").run("drift", "rare", folder / f"{millions}.dat", *tracked))
        for millions in (1, 10)
    ]
    print_table(
        ["millions, 50 items tracked", "seconds", "MB"],
        ([size, f"{cost.seconds:.1f}", f"{cost.megabytes:.0f}"] for size, cost in costs),
    )


def spmf(rng: np.random.Generator, profits: NDArray[np.int64], length: float, most: int, scale: int) -> bytes:
    """Lengths are uniform around their mean; quantities are Gaussian within 1 and `most`."""
    sizes = np.rint(rng.uniform(0.5, 2 * length - 0.5, WINDOW)).clip(1, len(profits))
    present = rng.random((WINDOW, len(profits))).argsort(axis=1) < sizes[:, None]
    quantities = np.rint(rng.normal((most + 1) / 2, most / 4, present.shape)).clip(1, most).astype(int)
    lines = []
    for has, row in zip(present, quantities * profits * scale, strict=True):
        items, utilities = (" ".join(map(str, own.tolist())) for own in (np.flatnonzero(has) + 1, row[has]))
        lines.append(f"{items}:{row[has].sum()}:{utilities}\n")
    return "".join(lines).encode()


def utility_row(folder: Path, detector: str, scale: int, rounds: int) -> Sequence[object]:
    """As in the paper, three sets of 50,000 transactions follow as T, T, X, Y. The second T is drawn anew."""
    rng = np.random.default_rng(1)
    t, x, y = (rng.integers(1, most + 1, items) for items, most in [(10, 5), (15, 10), (20, 10)])
    cycle = b"".join(spmf(rng, *shape, scale) for shape in [(t, 5.5, 10), (t, 5.5, 10), (x, 7.98, 15), (y, 8.02, 15)])
    with (folder / "stream.txt").open("wb") as file:
        file.writelines([cycle] * rounds)
    store = Store(folder / f"{detector}-{scale}-{rounds}.db")
    cost = store.run(
        "drift",
        "utility",
        folder / "stream.txt",
        "--window",
        WINDOW,
        "--min-utility",
        1_500_000 * scale,
        "--detector",
        detector,
    )
    changes = {(window + 1) * WINDOW for window in range(1, 4 * rounds) if window % 4 != 1}
    alarms, overall = (
        {at for (at,) in store.rows("SELECT position FROM drift_events WHERE kind LIKE ?", kind)}
        for kind in ("%", "global")
    )
    found = f"{len(overall & changes)} of {len(changes)}"
    return [
        detector,
        scale,
        4 * rounds,
        found,
        len(alarms - changes),
        f"{cost.seconds / 4 / rounds:.3f}",
        f"{cost.megabytes:.0f}",
    ]


def utility(folder: Path) -> None:
    cases = [("scale-free", 1, 25), ("scale-free", 100, 25), ("published", 1, 25), ("scale-free", 1, 2)]
    header = [
        "detector",
        "prices times",
        "windows",
        "global drifts found",
        "false, of any kind",
        "seconds a window",
        "MB",
    ]
    print_table(header, (utility_row(folder, *case) for case in cases))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["rare", "tracking", "utility"])
    parser.add_argument("--runs", type=int, default=100, help="at support 0.1 with 25%% changed")
    parser.add_argument("--other-runs", type=int, default=100, help="in each other case")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if args.only in (None, "rare"):
            rare(args.runs, args.other_runs)
        if args.only in (None, "tracking"):
            tracking(Path(folder))
        if args.only in (None, "utility"):
            utility(Path(folder))


if __name__ == "__main__":
    main()
