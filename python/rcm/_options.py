"""The keyword arguments, for editors and type checkers. Each is the flag of its name in docs/commands.md."""

import datetime
import os
from collections.abc import Mapping, Sequence
from typing import Literal, TypeAlias, TypedDict

Texts: TypeAlias = str | Sequence[str]
# 0.05, or "5%".
Share: TypeAlias = float | str
# A period's label, a year or a day.
When: TypeAlias = str | int | datetime.date
Kinds: TypeAlias = Mapping[str, Literal["category", "number", "unit"]] | Texts
Bins: TypeAlias = Mapping[str, Sequence[float] | None] | Texts


class Reading(TypedDict, total=False):
    """How rows make transactions, and how a file is written."""

    time: Texts
    basket: Texts
    item: str
    quantity: str
    price: str
    items: str
    item_separator: str
    layout: str
    columns: Texts
    ignore: Texts
    unit: str
    kind: Kinds
    bins: Bins
    exclude: Texts
    date_format: str
    timezone: str
    decimal: Literal["point", "comma"]
    missing: Texts
    encoding: str
    delimiter: str
    header_row: int
    names: Texts
    sheet: str
    skip_bad_rows: bool


class Mining(TypedDict, total=False):
    """Which rules are mined."""

    min_support: Share
    min_confidence: Share
    max_items: int
    min_count: int
    max_rules: int
    head: Texts
    body: Texts


class Ingest(Reading, Mining, total=False):
    """How data is cut into periods and stored."""

    auto: bool
    every: str
    origin: When
    period: When
    sync: bool
    yes: bool
    append: bool
    allow_repeats: bool
    replace: bool
    no_keep_transactions: bool
    count: str
    weight: str
    metric: Texts


class Window(TypedDict, total=False):
    """The periods that a job uses."""

    last: int
    from_: When
    to: When
    season: int


class Budget(TypedDict, total=False):
    """The megabytes that histories may take."""

    memory: int


class Selection(TypedDict, total=False):
    """How findings are selected."""

    false_alarms: Share
    min_change: Share
    max_findings: int
    independent: bool


class Jobs(Window, Budget, Selection, total=False):
    """How the four jobs of an analysis work."""

    preset: Literal["default", "thesis"]
    mined_in: str
    blanks: str
    trend_test: str
    correction: str
    alpha: Share
    smooth: str | Sequence[float]
    min_coverage: Share
    min_stable_count: int
    prune_test: str
    related: str
    prune_alpha: Share
    tolerance: Share
    min_correlation: Share
    recent: int
    aggregate: str


class Analyze(Jobs, total=False):
    """What an analysis looks at."""

    head: Texts
    ignore: Texts
    kind: Kinds
    metric: Texts


class Findings(TypedDict, total=False):
    """Which findings are given."""

    new: bool
    fail_on_new: bool


class Run(Findings, Ingest, Jobs, total=False):
    """Those of an ingest, an analysis and the findings together."""


class Look(Reading, Window, Selection, total=False):
    """The choices that a look should not make itself, and the file that it writes."""

    output: str | os.PathLike[str]
    raw: bool
    every: str
    origin: When
    count: str
    weight: str
    metric: Texts
    head: Texts
    body: Texts


class Top(TypedDict, total=False):
    """Which rules are ranked, and by what."""

    by: str
    measure: Literal["supp", "asupp", "conf"]
    pattern: Texts
    with_: Texts
    head: Texts
    body: Texts
    derivative: bool
    limit: int


class Breakdown(Budget, total=False):
    """How far a change is broken down."""

    max_segments: int


class Forecast(Window, Budget, total=False):
    """What is forecast, and how."""

    all: bool
    horizon: int
    measure: Texts
    model: str
    degree: int
    level: Share


class Preferences(Window, total=False):
    """How the tree is grown."""

    horizon: int
    validate: int
    ignore: Texts
    max_depth: int
    min_rows: int
    alpha: Share
    entropy: str
    seasonal: bool


class Drift(Reading, total=False):
    """What a drift job watches for."""

    window: int
    detector: str
    restart: bool
    fail_on_new: bool
    limit: int
    # For "rare".
    min_rare_support: Share
    min_frequent_support: Share
    track: Texts
    false_alarms_per_million: float
    lambda_: float
    delta: Share
    thresholds: Literal["scaled", "fixed"]
    # For "utility".
    interval: int
    min_utility: float | str
    half_life: float
    max_items: int
    profits: str | os.PathLike[str]
    alpha: Share
    itemsets: bool


class Report(TypedDict, total=False):
    """The report's heading and colours."""

    title: str
    good: Texts
    bad: Texts


class Export(TypedDict, total=False):
    """The form of an exported file."""

    format: Literal["csv", "json", "jsonl", "parquet", "xlsx"]
    raw: bool


class Remine(Mining, total=False):
    """What changes when the stored rows are mined again."""

    every: str
    bins: Bins
    ignore: Texts
    exclude: Texts
    yes: bool
