"""The job's flags. Those that `rcm ingest` has too mean the same."""

import argparse
import datetime as dt
from collections.abc import Sequence
from decimal import Decimal

from .names import MISSING, fold
from .periods import Every


class Refusal(Exception):
    """A fault in the flags or the data, with its remedy."""


def share(text: str) -> Decimal:
    try:
        value = Decimal(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
        if 0 <= value <= 1:
            return value
    except ArithmeticError:
        pass
    raise ValueError(text)


def bins(text: str) -> tuple[str, list[float]]:
    column, edges = text.rsplit("=", 1)
    return fold(column), [] if edges == "none" else sorted({float(edge) for edge in edges.split(",")})


def names(text: str) -> list[str]:
    return text.split(",")


def parse(words: Sequence[str] | None = None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description="Count itemsets on Spark, for `rcm ingest --rules OUTPUT`.")
    add = parser.add_argument
    add("input", help="a path that Spark reads, or with --format table a table's name")
    add("output", help="the folder to write")
    add("--format", default="parquet", help="any of Spark's formats, or table [default: parquet]")
    add("--option", action="append", default=[], metavar="KEY=VALUE", help="for Spark's reader")
    add("--where", metavar="SQL", help="read only the rows that meet this condition")
    add("--time", required=True, metavar="COL")
    add("--date-format", metavar="PATTERN", help="Spark's pattern, as in dd.MM.yyyy [default: ISO]")
    add("--every", type=Every.parse, default=Every(1, "month"), help="day, week, month, quarter, year, 2w, ...")
    add("--origin", type=dt.date.fromisoformat, metavar="DATE", help="a day on which a period such as 2w starts")
    add("--basket", metavar="COL", help="one item a row: the column that names the basket")
    add("--item", metavar="COL", help="one item a row: the column that names the item")
    add("--quantity", metavar="COL", help="one item a row: rows with zero or less are left out")
    add("--items", metavar="COL", help="one basket a row: an array, or text with --item-separator")
    add("--item-separator", default=",", metavar="TEXT")
    add("--count", metavar="COL", help="each row stands for so many transactions")
    add("--columns", type=names, default=[], metavar="A,B", help="use only these columns of a table")
    add("--ignore", type=names, default=[], metavar="A,B", help="leave out these columns of a table")
    add("--bins", type=bins, action="append", default=[], metavar="COL=EDGES", help="as in age=18,30,50 or age=none")
    add("--missing", type=names, default=MISSING, metavar="A,B", help="the spellings of a missing value")
    for flag, role in [("exclude", "are dropped"), ("head", "may be a head"), ("body", "may be in a body")]:
        add(f"--{flag}", action="append", default=[], metavar="PATTERN", help=f"the items that {role}")
    add("--min-support", type=share, metavar="SHARE", help="[default: 5%% for tables, 2%% for baskets]")
    add("--min-confidence", type=share, metavar="SHARE", help="[default: 20%% for tables, 10%% for baskets]")
    add("--max-items", type=int, metavar="N", help="0 for no limit [default: 4 for tables, 3 for baskets]")
    add("--min-count", type=int, default=5, metavar="N")
    add("--max-itemsets", type=int, default=5_000_000, metavar="N", help="the cap on candidates of one length")
    add("--known", metavar="PATH", help="the store's rules, from `rcm export known_rules -o known.parquet`")
    add("--sample", type=int, default=25_000, metavar="N", help="rows a period, for findings [default: 25000]")
    options = parser.parse_args(words)
    if bool(options.basket) != bool(options.item) or (options.item and options.items):
        parser.error("give --basket with --item, or --items, or neither for a table")
    if options.count and options.item:
        parser.error("--count takes one transaction a row; for one item a row there is --quantity")
    if options.quantity and not options.item:
        parser.error("--quantity needs --basket and --item")
    if min(options.sample, options.min_count, options.max_items or 0) < 0 or not all("=" in o for o in options.option):
        parser.error("counts cannot be negative, and --option takes KEY=VALUE")
    options.is_table = not (options.item or options.items)
    if not options.is_table and (options.columns or options.ignore or options.bins):
        parser.error("--columns, --ignore and --bins apply to tables; --exclude drops items")
    usual = (share("5%"), share("20%"), 4) if options.is_table else (share("2%"), share("10%"), 3)
    for name, value in zip(("min_support", "min_confidence", "max_items"), usual, strict=True):
        if getattr(options, name) is None:
            setattr(options, name, value)
    return options
