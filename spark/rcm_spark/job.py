"""The job from source to output. src/input/spark.rs reads what it writes."""

import json
import math
from argparse import Namespace
from collections.abc import Sequence
from fractions import Fraction

from pyspark import StorageLevel
from pyspark.sql import DataFrame, SparkSession, Window
from pyspark.sql import functions as F

from . import bitmaps, levels
from .names import Item
from .options import Refusal
from .reading import MOST_TRANSACTIONS, read

FORMAT = 2


def known_itemsets(spark: SparkSession, path: str | None, items: list[Item]) -> list[levels.Itemset]:
    """Adds the items that the data lacks, since their rules have a count too."""
    if path is None:
        return []
    places = {item.key: place for place, item in enumerate(items)}
    itemsets = []
    for (keys,) in (
        spark.read.parquet(path).groupBy("rule_id").agg(F.collect_set("item")).select("collect_set(item)").collect()
    ):
        for key in keys:
            if places.setdefault(key, len(items)) == len(items):
                items.append(Item(None, key))
        itemsets.append(tuple(sorted(places[key] for key in keys)))
    return itemsets


def sample(transactions: DataFrame, sizes: list[int], most: int) -> DataFrame:
    """Each period's distinct rows with their counts, or where those are over `most`, that many transactions."""
    distinct = transactions.groupBy("period", "items").agg(F.sum("times").alias("times")).persist()
    few = [period for period, rows in distinct.groupBy("period").count().collect() if rows <= most]
    # A first draw of somewhat too many keeps the sort small. A row is drawn in proportion to its count.
    share = F.array(*(F.lit(min(1.0, (1.2 * most + 50) / size)) for size in sizes))[F.col("period")]
    draws = distinct.where(~F.col("period").isin(few)).withColumn("draws", F.col("times") * share + F.rand(1))
    drawn = draws.select("period", "items", F.explode(F.array_repeat(F.lit(1), F.floor("draws").cast("int"))))
    place = F.row_number().over(Window.partitionBy("period").orderBy("draw"))
    kept = drawn.withColumn("draw", F.rand(2)).withColumn("place", place).where(F.col("place") <= most)
    sampled = kept.select("period", "items", F.lit(1).cast("long").alias("times"))
    return distinct.where(F.col("period").isin(few)).union(sampled)


def run(spark: SparkSession, options: Namespace) -> str:
    def write(name: str, rows: DataFrame, mode: str = "overwrite") -> None:
        rows.write.mode(mode).parquet(f"{options.output}/{name}")

    def write_manifest(**content: object) -> None:
        text = spark.createDataFrame([(json.dumps({"format": FORMAT, **content}),)], "json string")
        write("rcm-manifest", text.coalesce(1))

    # Written first and last, so that what a failed job leaves is refused, even over an earlier output.
    write_manifest()
    data = read(spark, options)
    transactions = data.transactions.persist(StorageLevel.DISK_ONLY)
    blocks = transactions.rdd.map(tuple).mapPartitions(bitmaps.blocks).persist(StorageLevel.MEMORY_AND_DISK)
    by_period = dict(transactions.groupBy("period").sum("times").rdd.map(tuple).collect())
    sizes = [by_period[place] for place in range(len(data.periods))]
    if not data.items or max(sizes) > MOST_TRANSACTIONS:
        raise Refusal("there is no item, or a period has more than 4 billion transactions; check the flags")
    for flag in ("head", "body"):
        for pattern in getattr(options, flag):
            if not any(item.matches([pattern]) for item in data.items):
                raise Refusal(f"no item matches --{flag} {pattern}; check its spelling")
    known = known_itemsets(spark, options.known, data.items)
    constraints = levels.Constraints(
        [max(1, options.min_count, math.ceil(Fraction(options.min_support) * size)) for size in sizes],
        [not options.head or item.matches(options.head) for item in data.items],
        [not options.body or item.matches(options.body) for item in data.items],
        options.max_items,
        options.max_itemsets,
    )
    found = 0
    for itemsets, counts in levels.mine(levels.count_on_spark(blocks, len(sizes)), constraints, known):
        rows = spark.sparkContext.parallelize(
            list(zip(itemsets, counts.tolist(), strict=True)), 1 + len(itemsets) // 20_000
        )
        frame = spark.createDataFrame(rows, "items array<int>, counts array<long>", verifySchema=False)
        write("itemsets", frame, "append" if found else "overwrite")
        found += len(itemsets)
    periods = [
        (span, str(first), str(last), size) for (span, first, last), size in zip(data.periods, sizes, strict=True)
    ]
    items = [(item.column, item.value) for item in data.items]
    listed: list[tuple[str, Sequence[tuple[object, ...]], str]] = [
        ("periods", periods, "span string, first_day string, last_day string, transactions long"),
        ("items", items, "column string, value string"),
    ]
    for name, table, schema in listed:
        write(
            name,
            spark.createDataFrame([(at, *row) for at, row in enumerate(table)], f"place int, {schema}").coalesce(1),
        )
    write("sample", sample(transactions, sizes, options.sample))
    sampled = spark.read.parquet(f"{options.output}/sample").count()
    mining = {name: getattr(options, name) for name in ("max_items", "min_count", "head", "body")}
    mining |= {name: f"{getattr(options, name):f}" for name in ("min_support", "min_confidence")}
    rows_written = {"periods": len(periods), "items": len(items), "itemsets": found, "sample": sampled}
    write_manifest(finished={"rows": rows_written, "every": str(options.every), "origin": str(data.origin), **mining})
    return f"Counted {found:,} itemsets in {sum(sizes):,} transactions of {len(sizes):,} periods."
