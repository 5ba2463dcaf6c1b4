"""From a source's rows to transactions of item numbers. Only distinct days and names reach the driver."""

import datetime as dt
import re
from argparse import Namespace
from dataclasses import dataclass

from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F

from .names import Item, as_number, bin_label, fold, tidy
from .options import Refusal
from .periods import Every

MOST_NAMES = 2_000_000
MOST_VALUES = 10_000
# In one period, as in src/input/limits.rs.
MOST_TRANSACTIONS = 4_000_000_000
# As in src/input/columns.rs: a numeric column with more values has to be binned.
MOST_CODES = 12
USUAL_OPTIONS = {
    # By default Spark reads every part by the first one's header, and ends a row at a line break within quotes.
    "csv": {"header": "true", "escape": '"', "mode": "FAILFAST", "enforceSchema": "false", "multiLine": "true"},
    "json": {"mode": "FAILFAST"},
    # By default the columns are those of one part.
    "parquet": {"mergeSchema": "true"},
}
# Below this, a double holds every digit of a whole number.
LARGEST_EXACT = 2**53
# The letters of a date pattern that read a zone, at its end, and such a zone at the end of a time.
ZONE_PATTERN = r"\s*(X+|x+|Z+)$"
ZONE_TEXT = r"\s*(Z|[+-]\d\d(:?\d\d)?)$"


@dataclass
class Data:
    # `period` and `items`, both as places in the lists below, and `times`, the transactions that a row stands for.
    transactions: DataFrame
    # Each period's span, and its first and last day with data.
    periods: list[tuple[str, dt.date, dt.date]]
    items: list[Item]
    origin: dt.date


def find(rows: DataFrame, name: str) -> str:
    for own in rows.columns:
        if fold(own) == fold(name):
            return own
    raise Refusal(f"there is no column `{name}`; the columns are {', '.join(rows.columns)}")


def column(rows: DataFrame, name: str) -> Column:
    return rows["`" + find(rows, name).replace("`", "``") + "`"]


def load(spark: SparkSession, options: Namespace) -> DataFrame:
    usual = USUAL_OPTIONS.get(options.format, {})
    reader = spark.read.options(**(usual | dict(option.split("=", 1) for option in options.option)))
    rows = reader.table(options.input) if options.format == "table" else reader.load(options.input, options.format)
    return rows.where(options.where) if options.where else rows


def as_text(rows: DataFrame, name: str) -> Column:
    """Spark would write the double 10000000 as 1.0E7."""
    own = column(rows, name)
    if dict(rows.dtypes)[find(rows, name)] not in ("double", "float"):
        return own.cast("string")
    is_whole = (own % 1 == 0) & (F.abs(own) <= LARGEST_EXACT)
    return F.when(is_whole, own.cast("long").cast("string")).otherwise(own.cast("string"))


def cell(rows: DataFrame, name: str, options: Namespace) -> Column:
    """Trimmed text, and NULL for a missing value."""
    text = F.regexp_replace(as_text(rows, name), r"^[\s\u00a0]+|[\s\u00a0]+$", "")
    return F.when(~F.lower(text).isin("", *(word.strip().lower() for word in options.missing)), text)


def count_of(rows: DataFrame, options: Namespace) -> Column:
    if not options.count:
        return F.lit(1).cast("long")
    text = cell(rows, options.count, options)
    number = text.cast("double")
    wrong = F.raise_error(F.concat(F.lit("this is no count: "), F.coalesce(text, F.lit("a blank"))))
    return F.when(number.between(0, MOST_TRANSACTIONS) & (number % 1 == 0), number.cast("long")).otherwise(wrong)


def select(rows: DataFrame, options: Namespace) -> tuple[DataFrame, list[str]]:
    """The columns `time`, `basket`, `cells` and `times`, and a table's column for each cell."""
    basket, columns = F.lit(None).cast("string"), []
    if options.item:
        basket, item = (
            F.regexp_replace(cell(rows, options.basket, options), r"(?<=.)\.0$", ""),
            cell(rows, options.item, options),
        )
        cells, is_used = F.array(item), item.isNotNull() & basket.isNotNull()
        if options.quantity:
            text = cell(rows, options.quantity, options)
            wrong = F.raise_error(F.concat(F.lit("this quantity is no number: "), text))
            is_used &= F.when(text.isNotNull(), F.coalesce(text.cast("double"), wrong)) > 0
    elif options.items and dict(rows.dtypes)[find(rows, options.items)].startswith("array"):
        cells = column(rows, options.items).cast("array<string>")
        is_used = cells.isNotNull()
    elif options.items:
        cells = F.split(cell(rows, options.items, options), re.escape(options.item_separator))
        is_used = cells.isNotNull()
    else:
        chosen = [find(rows, name) for name in options.columns] or rows.columns
        ignored = [find(rows, name) for name in (options.time, options.count, *options.ignore) if name]
        columns = [name for name in rows.columns if name in chosen and name not in ignored]
        cells, is_used = F.array(*(as_text(rows, name) for name in columns)), F.lit(True)
    time = F.trim(as_text(rows, options.time))
    parts = {"time": time, "basket": basket, "cells": cells, "times": count_of(rows, options)}
    return rows.where(is_used).select(*(own.alias(name) for name, own in parts.items())).where("times > 0"), columns


def with_periods(rows: DataFrame, options: Namespace) -> tuple[DataFrame, list[tuple[str, dt.date, dt.date]], dt.date]:
    # The date as it is written: a zone moves no row to another day.
    day = F.to_date(F.substring("time", 1, 10))
    if options.date_format:
        pattern, has_zone = re.subn(ZONE_PATTERN, "", options.date_format)
        day = F.to_date(F.regexp_replace("time", ZONE_TEXT, "") if has_zone else F.col("time"), pattern)
    rows = rows.withColumn("day", day)
    days = rows.groupBy("day").agg(F.max("time"), F.max(F.length("time"))).collect()
    if not days:
        raise Refusal("no row can be used; check --where and the columns' names")
    for first, example, _ in days:
        if first is None:
            raise Refusal(f"`{example or ''}` in `{options.time}` is no date; see --date-format and --where")
    origin = options.every.floor(options.origin or min(first for first, _, _ in days))
    spans: dict[str, list[dt.date]] = {}
    for first, _, length in days:
        # A year or a month alone covers all its days.
        unit = None if options.date_format else {4: "year", 7: "month"}.get(length)
        last = dt.date.fromisoformat(Every(1, unit).span(first, first)[-10:]) if unit else first
        spans.setdefault(options.every.span(first, origin), []).extend((first, last))
    places = {span: place for place, span in enumerate(sorted(spans))}
    by_day = [(first, places[options.every.span(first, origin)]) for first, _, _ in days]
    rows = rows.join(F.broadcast(rows.sparkSession.createDataFrame(by_day, "day date, period int")), "day")
    return rows, [(span, min(spans[span]), max(spans[span])) for span in places], origin


def edges_of(name: str, values: list[str], options: Namespace) -> list[float] | None:
    """None for a column of text, and no edges for one whose numbers each are a value."""
    given: dict[str, list[float]] = dict(options.bins)
    numbers = [value for value in values if as_number(value) is not None]
    if fold(name) in given:
        return given[fold(name)]
    if len(numbers) * 10 < len(values) * 8 or any(re.match(r"0[0-9]", value) for value in numbers):
        return None
    if len(set(map(as_number, numbers))) > MOST_CODES:
        raise Refusal(f"`{name}` holds many numbers; give --bins {name}=EDGES or {name}=none, or --ignore it")
    return []


def spell_items(
    rows: DataFrame, columns: list[str], options: Namespace
) -> tuple[list[Item], list[tuple[int, str, int]]]:
    """The items, each in its first spelling, and the item for each column's spellings."""
    cells = rows.select(F.monotonically_increasing_id().alias("row"), "cells").select("row", F.posexplode("cells"))
    place = F.col("pos") if columns else F.lit(0)
    firsts = cells.where(F.col("col").isNotNull()).groupBy(place.alias("place"), "col").agg(F.min("row").alias("row"))
    found = sorted((row, place, text) for place, text, row in firsts.limit(MOST_NAMES + 1).collect())
    missing = {"", *(word.strip().lower() for word in options.missing)}
    if len(found) > MOST_NAMES:
        raise Refusal(f"there are more than {MOST_NAMES:,} distinct items; leave out ids with --ignore")
    spellings = [(place, text, value) for _, place, text in found if (value := tidy(text)).lower() not in missing]
    edges = []
    for index, name in enumerate(columns):
        values = [value for place, _, value in spellings if place == index]
        edges.append(edges_of(name, values, options))
        if len(values) > MOST_VALUES and not edges[-1]:
            raise Refusal(f"`{name}` has more than {MOST_VALUES:,} values; leave it out with --ignore")
    items: dict[str, tuple[int, Item]] = {}
    numbers = []
    for place, text, value in spellings:
        own, number = (edges[place] if columns else None), as_number(value)
        item = Item(
            columns[place] if columns else None, value if own is None or number is None else bin_label(own, number)
        )
        if not item.matches(options.exclude):
            numbers.append((place, text, items.setdefault(item.key, (len(items), item))[0]))
    return [item for _, item in items.values()], numbers


def read(spark: SparkSession, options: Namespace) -> Data:
    source = load(spark, options)
    for name, _ in options.bins:
        find(source, name)
    selected, columns = select(source, options)
    items, numbers = spell_items(selected, columns, options)
    rows, periods, origin = with_periods(selected, options)
    if options.item:
        known = F.broadcast(spark.createDataFrame(numbers, "place int, text string, item int"))
        lines = rows.join(known, rows["cells"][0] == known["text"], "left")
        transactions = lines.groupBy("period", "basket").agg(
            F.collect_set("item").alias("items"), F.max("times").alias("times")
        )
    else:
        lookup = spark.sparkContext.broadcast({(place, text): item for place, text, item in numbers})
        step = 1 if columns else 0

        def number_cells(cells: list[str]) -> list[int]:
            return list(
                {item for at, text in enumerate(cells) if (item := lookup.value.get((at * step, text))) is not None}
            )

        transactions = rows.withColumn("items", F.udf(number_cells, "array<int>")("cells"))
    return Data(transactions.select("period", F.sort_array("items").alias("items"), "times"), periods, items, origin)
