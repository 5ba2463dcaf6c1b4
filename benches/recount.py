"""Whether every figure on the first page is true of the file.

    python benches/recount.py FILE... [FLAGS]

Each CSV file goes through `rcm run FILE --auto`. pandas then counts the findings' claims and companions again. From the
store it takes only what they are said to be of: the columns' kinds, the periods' bounds and the findings' terms.
"""

import itertools
import json
import math
import re
import sys
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from harness import Store, print_table

# Far below what a sentence's rounding could hide.
TOLERANCE = 1e-6
# As docs/input.md lists them.
MISSING = ["", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "nat", "null", "(null)", "\\n", "?", ".", "-"]
SECONDS = {"minute": 60.0, "hour": 3600.0, "day": 86_400.0, "year": 365.25 * 86_400}
ZONE = r"(?<=\d\d:\d\d)(:\d\d(?:\.\d+)?)?\s*(?:z|utc|[+-]\d\d(?::?\d\d)?)$"
MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]


def fold(text: str) -> str:
    return " ".join(text.casefold().split())


@dataclass(frozen=True)
class Value:
    """A named value, or the range `low <= x < high`."""

    column: str
    name: str
    low: float | None
    high: float | None

    def is_range(self) -> bool:
        return self.low is not None or self.high is not None

    def is_metric(self) -> bool:
        return not self.name and not self.is_range()


@dataclass(frozen=True)
class Figure:
    name: str
    stated: float
    counted: float

    def is_confirmed(self) -> bool:
        return math.isclose(self.stated, self.counted, rel_tol=TOLERANCE, abs_tol=TOLERANCE)


def dates(cells: pd.Series, is_day_first: bool) -> pd.Series:
    """Times stay as they are written, whatever zone they state."""
    distinct = pd.Series(cells.dropna().unique(), dtype=object)
    texts = distinct.str.replace(ZONE, r"\1", regex=True).str.replace(r"^(\d{4})\.0$", r"\1", regex=True).str.upper()
    begins_with_year = texts.str.match(r"\d{4}").all()
    with warnings.catch_warnings(action="ignore"):
        parsed = pd.to_datetime(texts, format="mixed", dayfirst=is_day_first and not begins_with_year, errors="coerce")
    return pd.to_datetime(cells.map(dict(zip(distinct, parsed, strict=True))))


def dates_in_parts(parts: Sequence[pd.Series]) -> pd.Series:
    """From the year, the month and, if there is one, the day."""
    months = {name: number for number, name in enumerate(MONTHS, 1)}
    year, month, *day = (pd.to_numeric(part, errors="coerce").fillna(part.str[:3].map(months)) for part in parts)
    return pd.to_datetime(pd.DataFrame({"year": year, "month": month, "day": day[0] if day else 1}), errors="coerce")


class Table:
    """A file's rows, each with its period and its weight."""

    def __init__(self, path: Path, store: Store) -> None:
        frame = pd.read_csv(path, dtype=str, keep_default_na=False, encoding_errors="replace")
        self.written = {fold(name): cells.map(fold) for name, cells in frame.items()}
        self.index = frame.index
        columns = store.rows("SELECT name, kind, reason FROM data_columns")
        self.kinds = {fold(name): kind for name, kind, _ in columns}
        self.reasons = {fold(name): reason for name, _, reason in columns}
        self.notes = fold(" ".join(note for (note,) in store.rows("SELECT note FROM data_notes")))
        self.periods = pd.DataFrame(
            store.rows("SELECT label, pstart, pend, transactions, dated FROM PERIOD ORDER BY pstart"),
            columns=["label", "start", "end", "size", "dated"],
        )
        self.numbers_read: dict[str, pd.Series] = {}
        self.time, self.is_day_first = min(self.readings_of_time(), key=lambda reading: self.misplaced(reading[0]))
        self.period = self.period_of(self.time)
        self.weight = self.product([name for name, kind in self.kinds.items() if kind in ("weight", "count")])

    def cells(self, column: str) -> pd.Series:
        cells = self.written[fold(column)]
        return cells.mask(cells.isin(MISSING))

    def readings_of_time(self) -> Iterator[tuple[pd.Series, bool]]:
        """The orders of day and month, or of a date's parts. The sizes of the periods tell which one rcm took."""
        names = [name for name, kind in self.kinds.items() if kind == "time"]
        split = (part for name in names for part in ([name] if name in self.written else name.split(",")))
        parts = [self.cells(name) for name in dict.fromkeys(split)]
        if not self.periods["dated"].all():
            yield parts[0], False
            return
        for order in itertools.permutations(parts):
            joined = order[0].str.cat(list(order[1:]), sep=" ") if order[1:] else order[0]
            if len(order) < 3:
                yield from ((dates(joined, is_day_first), is_day_first) for is_day_first in (False, True))
            if len(order) > 1:
                yield dates_in_parts(order), False

    def period_of(self, time: pd.Series) -> pd.Series:
        labels = self.periods["label"]
        if not self.periods["dated"].all():
            return time.map({fold(label): label for label in labels})
        starts, ends = (pd.to_datetime(self.periods[bound]).to_numpy() for bound in ("start", "end"))
        # A period's last day or second is included.
        ends = ends + np.timedelta64(1, "s" if ":" in self.periods["end"][0] else "D")
        place = np.searchsorted(starts, time.to_numpy(), side="right") - 1
        is_within = (place >= 0) & (time.to_numpy() < ends[place])
        return pd.Series(labels.to_numpy()[place], index=self.index).where(is_within)

    def misplaced(self, time: pd.Series) -> int:
        sizes = self.period_of(time).value_counts().reindex(self.periods["label"], fill_value=0)
        return int(np.abs(sizes.to_numpy() - self.periods["size"].to_numpy()).sum())

    def unit_of_duration(self, column: str) -> float | None:
        """In seconds. None unless the column holds further dates."""
        reason = fold(self.reasons.get(fold(column), ""))
        unit = re.search(rf"(?<!\w)({'|'.join(SECONDS)})s(?!\w)", reason)
        holds_numbers = pd.to_numeric(self.cells(column).dropna().head(1000), errors="coerce").notna().mean() > 0.5
        return SECONDS[unit[1]] if unit and not holds_numbers else None

    def numbers(self, column: str) -> pd.Series:
        if column not in self.numbers_read:
            cells = self.cells(column)
            if unit := self.unit_of_duration(column):
                exact = (dates(cells, self.is_day_first) - self.time).dt.total_seconds() / unit
                # As docs/auto.md says, to a hundredth. Halves go away from zero.
                numbers = np.sign(exact) * ((exact.abs() * 100 + 0.5) // 1) / 100
            else:
                numbers = pd.to_numeric(cells.str.replace(r"[$€£,% ]", "", regex=True), errors="coerce")
            self.numbers_read[column] = numbers.astype(float)
        return self.numbers_read[column]

    def product(self, columns: Sequence[str]) -> pd.Series:
        return math.prod((self.numbers(column) for column in columns), start=pd.Series(1.0, index=self.index))

    def answered(self, column: str) -> pd.Series:
        is_number = self.kinds.get(fold(column)) == "number" or self.unit_of_duration(column)
        return (self.numbers(column) if is_number else self.cells(column)).notna()

    def spellings(self, value: Value) -> list[str]:
        """Its own, and those that a note says it was renamed from or to."""
        column, own = fold(value.column), fold(value.name)

        def is_renamed(old: str, new: str) -> bool:
            return f"{column}={old} to {column}={new} " in self.notes

        others = self.cells(column).dropna().unique() if "renamed" in self.notes else []
        return [own, *(other for other in others if is_renamed(other, own) or is_renamed(own, other))]

    def has(self, value: Value) -> pd.Series:
        if value.is_range():
            low, high = -np.inf if value.low is None else value.low, np.inf if value.high is None else value.high
            return self.numbers(value.column).between(low, high, inclusive="left")
        cells = self.cells(value.column)
        if self.kinds.get(fold(value.column)) == "set":
            return cells.str.contains(rf"(?:^|[;,|]) ?{re.escape(fold(value.name))} ?(?:$|[;,|])", na=False)
        has_number = self.numbers(value.column) == pd.to_numeric(value.name, errors="coerce")
        return cells.isin(self.spellings(value)) | has_number

    def has_any(self, values: Sequence[Value]) -> pd.Series:
        return pd.Series(np.any([self.has(value) for value in values], axis=0), index=self.index)

    def on_side(self, segment: Sequence[Sequence[Value]], side: str) -> pd.Series:
        """The rows of the segment, or the others that answered all of its columns."""
        is_inside = is_placed = pd.Series(True, index=self.index)
        for values in segment:
            is_inside = is_inside & self.has_any(values)
            is_placed = is_placed & self.answered(values[0].column)
        return is_inside if side == "segment" else is_placed & ~is_inside

    def ratio(self, above: pd.Series, below: pd.Series, rows: pd.Series) -> float:
        rows = rows & above.notna() & below.notna()
        total = float((below * self.weight)[rows].sum())
        return float((above * self.weight)[rows].sum()) / total if total else math.nan

    def metric(self, name: str, rows: pd.Series, periods: int) -> float:
        """Counts and sums are stated as the mean of a period."""
        call = re.fullmatch(r"(count|sum|mean) ?\((.*)\)", fold(name))
        if not call:
            above, below = name.split("/", 1)
            return self.ratio(self.numbers(above), self.numbers(below), rows)
        function, argument = call.groups()
        factors = [] if function == "count" else [argument] if argument in self.written else argument.split("*")
        amounts = self.product(factors)
        if function == "mean":
            return self.ratio(amounts, self.product([]), rows)
        return float((amounts * self.weight)[rows].sum()) / periods

    def pooled(self, outcome: Sequence[Value], rows: pd.Series, periods: Sequence[str]) -> float:
        rows = rows & self.period.isin(periods)
        column = outcome[0].column
        if outcome[0].is_metric():
            return self.metric(column, rows, len(periods))
        return self.ratio(self.has_any(outcome).astype(float), self.product([]), rows & self.answered(column))

    def median(self, column: str, rows: pd.Series, near: float) -> float:
        """Where the weight splits evenly between two numbers, all from one to the other are medians."""
        numbers = self.numbers(column)[rows].dropna().sort_values()
        if numbers.empty:
            return math.nan
        so_far = self.weight[numbers.index].cumsum().to_numpy()
        half = so_far[-1] / 2
        low, high = numbers.iloc[np.searchsorted(so_far, [half * (1 - 1e-12), half * (1 + 1e-12)])]
        return float(min(max(near, low), high))


def terms(store: Store, finding: int, role: str) -> list[list[Value]]:
    """Each condition's values, of which a row needs one."""
    conditions = defaultdict(list)
    sql = "SELECT condition, attribute, value, low, high FROM finding_terms WHERE finding_id = ? AND role = ?"
    for condition, *value in store.rows(sql, finding, role):
        conditions[condition].append(Value(*value))
    return list(conditions.values())


def claims(table: Table, store: Store, finding: int) -> Iterator[Figure]:
    segment, [outcome] = terms(store, finding, "segment"), terms(store, finding, "outcome")
    sql = "SELECT position, side, periods, value, median FROM finding_claims WHERE finding_id = ?"
    for position, side, labels, value, median in store.rows(sql, finding):
        name, periods = f"F{finding} {outcome[0].column}, claim {position}", json.loads(labels)
        rows = table.on_side(segment, side) & table.period.isin(periods)
        yield Figure(name, value, table.pooled(outcome, rows, periods))
        if median is not None:
            yield Figure(f"{name}'s median", median, table.median(outcome[0].column, rows, median))


def companions(table: Table, store: Store, finding: int) -> Iterator[Figure]:
    rows = table.on_side([], "segment")
    for side in ("before", "after"):
        sql = f"""SELECT value_{side}, periods_{side}, attribute, value, low, high
                  FROM finding_companions WHERE finding_id = ?"""
        for stated, labels, *value in store.rows(sql, finding):
            counted = table.pooled([Value(*value)], rows, json.loads(labels))
            yield Figure(f"F{finding}'s companion {value[0]} {side}", stated, counted)


def recount(path: Path, flags: Sequence[str]) -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        store = Store(Path(folder) / "recount.db")
        store.run("run", path, "--auto", *flags)
        table = Table(path, store)
        findings = [finding for (finding,) in store.rows("SELECT finding_id FROM findings")]
        return [figure for own in findings for count in (claims, companions) for figure in count(table, store, own)]


def score(path: Path, figures: Sequence[Figure]) -> Sequence[object]:
    wrong = [figure for figure in figures if not figure.is_confirmed()]
    mismatches = "; ".join(f"{figure.name} is {figure.counted:.7g}, not {figure.stated:.7g}" for figure in wrong)
    return path.name, len(figures), len(figures) - len(wrong), mismatches


def main() -> None:
    paths = [Path(word) for word in itertools.takewhile(lambda word: not word.startswith("--"), sys.argv[1:])]
    if not paths:
        raise SystemExit(__doc__)
    flags = sys.argv[1 + len(paths) :]
    print_table(["file", "figures", "confirmed", "mismatches"], (score(path, recount(path, flags)) for path in paths))


if __name__ == "__main__":
    main()
