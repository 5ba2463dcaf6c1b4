"""How many planted causes the findings name, and how many findings name none."""

import argparse
import tempfile
from collections import Counter
from pathlib import Path

from generate import Change, column, write_survey
from harness import Store, print_table

KEPT = "SELECT body, head FROM change_patterns WHERE measure = 'conf' AND pattern <> 'stable' AND NOT derivative"


def columns_of(body: str, head: str) -> set[str]:
    return {item.split("=")[0] for item in f"{body}, {head}".split(", ") if item}


def score(store: Store, planted: list[Change]) -> Counter[str]:
    """A finding names a cause if it has exactly the cause's columns."""
    findings = [
        (columns_of(body, head), head.split("=")[0], shape)
        for body, head, shape in store.rows("SELECT body, head, shape FROM findings")
    ]
    kept = [columns_of(body, head) for body, head in store.rows(KEPT)]
    found = sum(any(columns == change.columns() for columns, _, _ in findings) for change in planted)
    exact = sum((change.columns(), column(change.question), change.shape) in findings for change in planted)
    ruled = sum(change.columns() in kept for change in planted)
    return Counter(found=found, exact=exact, surplus=len(findings) - found, alarms=bool(findings), ruled=ruled)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=int, default=10, help="with six causes each; twice as many have none")
    surveys = parser.parse_args().surveys
    changed, flat = Counter[str](), Counter[str]()
    for seed in range(3 * surveys):
        with tempfile.TemporaryDirectory() as folder:
            data, store = Path(folder) / "survey.csv", Store(Path(folder) / "rcm.db")
            planted = write_survey(data, seed, changes=6 if seed < surveys else 0)
            store.run("ingest", data, "--every", "2w")
            store.run("analyze")
            (changed if planted else flat).update(score(store, planted))
    rows = [
        (f"Causes found, of {6 * surveys}", changed["found"]),
        ("... with the right outcome and shape", changed["exact"]),
        ("... with a rule that pruning keeps", changed["ruled"]),
        (f"Surplus findings, in {surveys} surveys", changed["surplus"]),
        (f"Surveys without a change that give a finding, of {2 * surveys}", flat["alarms"]),
    ]
    print_table(["", "count"], rows)


if __name__ == "__main__":
    main()
