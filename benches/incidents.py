"""How well the first finding names the recorded causes of real outages."""

import argparse
import gzip
import itertools
import json
import tempfile
from pathlib import Path

from harness import Store, print_table

Cause = frozenset[tuple[str, str]]
FIRST_SEGMENT = """SELECT attribute, value FROM finding_terms JOIN findings USING (finding_id)
                   WHERE rank = 1 AND role = 'segment' ORDER BY attribute"""


def named_causes(path: Path) -> set[Cause]:
    """A condition with several values names one cause for each."""
    with gzip.open(path, "rt") as file:
        dimensions = [name for name in file.readline().strip().split(",") if name not in ("min", "value", "cnt")]
    with tempfile.TemporaryDirectory() as folder:
        store = Store(Path(folder) / "rcm.db")
        store.run("run", path, "--time=min", "--every=minute", "--metric=value/cnt", "--columns", ",".join(dimensions))
        if not store.rows("SELECT 1 FROM findings"):
            return set()
        terms = [(column, value.lower()) for column, value in store.rows(FIRST_SEGMENT)]
    conditions = [list(values) for _, values in itertools.groupby(terms, key=lambda term: term[0])]
    return set(map(frozenset, itertools.product(*conditions)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="gzipped CSV files, and causes.json with a list of causes for each")
    folder = parser.parse_args().folder
    right = named = recorded = 0
    for name, causes in json.loads((folder / "causes.json").read_text()).items():
        truth = {frozenset((column, str(value).lower()) for column, value in cause.items()) for cause in causes}
        found = named_causes(folder / name)
        right += len(found & truth)
        named += len(found)
        recorded += len(truth)
    print_table(
        ["right", "named", "recorded", "F1"], [[right, named, recorded, f"{2 * right / (named + recorded):.2f}"]]
    )


if __name__ == "__main__":
    main()
