"""The entry point for spark-submit; docs/spark.md has the whole route."""

import sys

from py4j.protocol import Py4JJavaError  # type: ignore[import-untyped]
from pyspark import cloudpickle
from pyspark.sql import SparkSession
from rcm_spark import bitmaps, job, levels
from rcm_spark.options import Refusal, parse


def main() -> None:
    options = parse()
    # The executors get this code with each task, and so need nothing but NumPy installed.
    for module in (bitmaps, levels):
        cloudpickle.register_pickle_by_value(module)  # type: ignore[no-untyped-call]
    # A date or a number that cannot be read has to come back as NULL, so that the job can name it.
    settings = {"session.timeZone": "UTC", "ansi.enabled": "false", "legacy.timeParserPolicy": "CORRECTED"}
    # Otherwise a part's header is only compared in the columns that one step happens to read.
    settings["csv.parser.columnPruning.enabled"] = "false"
    builder = SparkSession.builder.appName("rcm")
    spark = builder.config(map={f"spark.sql.{key}": value for key, value in settings.items()}).getOrCreate()
    try:
        print(job.run(spark, options))
    except Refusal as refusal:
        sys.exit(f"error: {refusal}")
    except Py4JJavaError as error:
        if "CSV header does not conform" not in str(error):
            raise
        sys.exit("error: the CSV parts differ in their columns or in their order; write them alike, or as Parquet")
    finally:
        spark.stop()


if __name__ == "__main__":
    main()
