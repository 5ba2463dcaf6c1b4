"""How well findings name the known causes of changes in totals: real outages, or planted ones."""

import argparse
import gzip
import itertools
import json
import tempfile
from pathlib import Path
from typing import Any

from harness import Store, print_table

Cause = frozenset[tuple[str, str]]
SEGMENTS = """SELECT rank, attribute, value FROM finding_terms JOIN findings USING (finding_id)
              WHERE role = 'segment' AND rank <= ? ORDER BY rank, attribute"""
EVERY_FINDING = 1000


def outage_flags(path: Path) -> list[str]:
    with gzip.open(path, "rt") as file:
        dimensions = [name for name in file.readline().strip().split(",") if name not in ("min", "value", "cnt")]
    return ["--time=min", "--every=minute", "--metric=value/cnt", "--columns", ",".join(dimensions)]


def named_causes(path: Path, flags: list[str], findings: int) -> set[Cause]:
    """A condition with several values names one cause for each."""
    with tempfile.TemporaryDirectory() as folder:
        store = Store(Path(folder) / "rcm.db")
        store.run("run", path, *flags)
        rows = store.rows(SEGMENTS, findings)
    causes: set[Cause] = set()
    for _, own in itertools.groupby(rows, key=lambda row: row[0]):
        terms = [(column, value.lower()) for _, column, value in own]
        conditions = [list(values) for _, values in itertools.groupby(terms, key=lambda term: term[0])]
        causes.update(map(frozenset, itertools.product(*conditions)))
    return causes


def known_cause(cause: str | dict[str, Any]) -> Cause:
    """From `a=a1&b=b2`, or from the same as an object."""
    terms = dict(term.split("=") for term in cause.split("&")) if isinstance(cause, str) else cause
    return frozenset((column, str(value).lower()) for column, value in terms.items())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=["outages", "cubes"])
    parser.add_argument("folder", type=Path, help="gzipped CSV files, and causes.json with a list of causes for each")
    arguments = parser.parse_args()
    right = named = known = 0
    for name, causes in json.loads((arguments.folder / "causes.json").read_text()).items():
        path = arguments.folder / name
        if arguments.kind == "outages":
            found = named_causes(path, outage_flags(path), findings=1)
        else:
            found = named_causes(path, ["--every=day", "--metric=sum(x)"], EVERY_FINDING)
        truth = set(map(known_cause, causes))
        right += len(found & truth)
        named += len(found)
        known += len(truth)
    print_table(["right", "named", "known", "F1"], [[right, named, known, f"{2 * right / (named + known):.2f}"]])


if __name__ == "__main__":
    main()
