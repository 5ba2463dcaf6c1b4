"""What a method reads: files, or a table of pandas, Polars, DuckDB or pyarrow."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

from . import _native
from ._wording import log

if TYPE_CHECKING:
    import pandas


class ArrowStream(Protocol):
    """A table with Arrow's stream interface."""

    def __arrow_c_stream__(self, *args: Any, **kwargs: Any) -> object: ...


Path: TypeAlias = "str | os.PathLike[str]"
Table: TypeAlias = "Path | Sequence[Path] | ArrowStream | pandas.DataFrame"


@dataclass(frozen=True)
class Rules:
    """Rules that were mined elsewhere, such as the DataFrame of mlxtend's `association_rules`.

    `transactions` is the size of the period, where the rules' figures do not determine it.
    """

    table: Table
    transactions: int | None = None


Data: TypeAlias = "Table | Rules"


def native(data: Data) -> _native.Data:
    if isinstance(data, Rules):
        return native(data.table).as_rules(data.transactions)
    if isinstance(data, str | os.PathLike):
        return _native.Data.of_paths([data])
    # Whoever has a DataFrame has imported pandas, and nobody else needs it.
    if "pandas" in sys.modules and isinstance(data, sys.modules["pandas"].DataFrame):
        return _of_pandas(data)
    if hasattr(data, "__arrow_c_stream__"):
        return _of_stream(data)
    if isinstance(data, Sequence) and all(isinstance(path, str | os.PathLike) for path in data):
        return _native.Data.of_paths(list(data))
    kinds = "a path, a list of paths, or a table of pandas, Polars, DuckDB or pyarrow"
    raise TypeError(f"`data` is {kinds}, and not {type(data).__name__}")


def _of_stream(table: object, numbers: list[str] | None = None) -> _native.Data:
    data = _native.Data.of_stream(table, numbers or [])
    if data.left_out:
        log(f"Left out {', '.join(data.left_out)}; cast a column to text or numbers to use it.", True)
    return data


def _of_pandas(frame: pandas.DataFrame) -> _native.Data:
    import pandas

    # Row numbers are no data, but an index with a name, or of dates, is.
    is_dated = isinstance(frame.index, pandas.DatetimeIndex | pandas.PeriodIndex)
    is_data = is_dated or any(name is not None and name not in frame.columns for name in frame.index.names)
    frame = frame.reset_index(drop=not is_data)
    # They are no data, and pyarrow warns of those that it cannot save.
    frame.attrs = {}
    frame.columns = pandas.Index([str(name) for name in frame.columns])
    numbers = [str(name) for name, column in frame.items() if _holds_fractions(column)]
    for position in range(frame.shape[1]):
        column = frame.iloc[:, position]
        if _needs_spelling(column.dtype):
            frame.isetitem(position, pandas.array(_texts(column), dtype="string"))
    try:
        return _of_stream(frame, numbers)
    except (ImportError, ValueError):
        # Without pyarrow, or with two columns of one name, pandas has no stream to give.
        columns = [_texts(frame.iloc[:, position]) for position in range(frame.shape[1])]
        return _native.Data.of_cells(list(frame.columns), zip(*columns, strict=True), numbers)


def _holds_fractions(column: pandas.Series[Any]) -> bool:
    """Whether any value is a number with a decimal point, which its text alone would not prove."""
    import numpy
    import pandas

    if isinstance(column.dtype, pandas.CategoricalDtype):
        return _holds_fractions(column.cat.categories.to_series())
    if str(column.dtype) == "object":
        kinds = set(map(type, column.dropna()))
        return any(issubclass(kind, float | numpy.floating | Decimal) for kind in kinds)
    return column.dtype.kind in "fm"


def _needs_spelling(dtype: object) -> bool:
    """Arrow has periods as bare counts and intervals as pairs, and refuses a column of mixed objects."""
    import pandas

    if isinstance(dtype, pandas.CategoricalDtype):
        return _needs_spelling(dtype.categories.dtype)
    return isinstance(dtype, pandas.PeriodDtype | pandas.IntervalDtype) or str(dtype) == "object"


def _texts(column: pandas.Series[Any]) -> list[str]:
    return ["" if is_missing else _text(value) for value, is_missing in zip(column, column.isna(), strict=True)]


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    # NumPy's numbers and arrays become Python's.
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, set | frozenset):
        return json.dumps(sorted(map(_text, value)), ensure_ascii=False)
    if isinstance(value, list | tuple):
        return json.dumps([_text(item) for item in value if item is not None], ensure_ascii=False)
    if getattr(value, "freqstr", None) == "W-SUN":
        return f"{value.start_time:%G-W%V}"
    if hasattr(value, "total_seconds"):
        value = value.total_seconds()
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
