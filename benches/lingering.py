"""False alarms on generated tables in which nothing changes, and whose noise lingers."""

import argparse
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from harness import Store, print_table
from numpy.typing import NDArray

LINGERING = [0.0, 0.3, 0.5, 0.8]


def wobble(rng: np.random.Generator, periods: int, lingers: float) -> NDArray[np.float64]:
    """AR(1) with a variance of one."""
    values = rng.normal(size=periods)
    for period in range(1, periods):
        values[period] = lingers * values[period - 1] + np.sqrt(1 - lingers**2) * values[period]
    return values


def answers(rng: np.random.Generator, lingers: float, months: int, wobbling: int) -> pd.DataFrame:
    """Six questions with 800 answers a month. The log odds of some wobble by 0.2."""
    month = np.repeat(np.arange(months), 800)
    table = {"date": (np.datetime64("2021-01") + month).astype(str)}
    for question in range(6):
        log_odds = -1 + 0.2 * wobble(rng, months, lingers) * (question < wobbling)
        is_yes = rng.random(len(month)) < 1 / (1 + np.exp(-log_odds[month]))
        table[f"q{question}"] = np.where(is_yes, "yes", "no")
    return pd.DataFrame(table)


def totals(rng: np.random.Generator, lingers: float) -> pd.DataFrame:
    """A year of daily sales in four shops, each of which wobbles by a tenth."""
    days = np.datetime64("2023-01-01") + np.arange(365)
    shops = [
        pd.DataFrame({"date": days, "shop": shop, "sales": (500 * np.exp(0.1 * wobble(rng, 365, lingers))).round(2)})
        for shop in ["north", "south", "east", "west"]
    ]
    return pd.concat(shops)


@dataclass(frozen=True)
class Kind:
    name: str
    make: Callable[[np.random.Generator, float], pd.DataFrame]
    flags: str = "--max-items 1"


KINDS = [
    Kind("36 months, one of six questions wobbles", lambda rng, lingers: answers(rng, lingers, 36, 1)),
    Kind("36 months, all six wobble", lambda rng, lingers: answers(rng, lingers, 36, 6)),
    Kind("18 months, all six wobble", lambda rng, lingers: answers(rng, lingers, 18, 6)),
    Kind("365 days of totals in four shops", totals, "--every day --metric sum(sales) --max-items 1"),
]


def has_finding(kind: Kind, lingers: float, seed: int) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        data, store = Path(folder) / "table.csv", Store(Path(folder) / "rcm.db")
        kind.make(np.random.default_rng(seed), lingers).to_csv(data, index=False)
        store.run("run", data, *kind.flags.split())
        return bool(store.rows("SELECT 1 FROM findings"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", type=int, default=40, help="of each kind and lingering")
    seeds = range(parser.parse_args().tables)
    print_table(
        [f"tables with a finding, of {len(seeds)}", *(f"lingers by {lingers}" for lingers in LINGERING)],
        (
            [kind.name, *(sum(has_finding(kind, lingers, seed) for seed in seeds) for lingers in LINGERING)]
            for kind in KINDS
        ),
    )


if __name__ == "__main__":
    main()
