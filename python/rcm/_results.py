"""What a method gives back."""

from __future__ import annotations

import html
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, TypeAlias

from . import _native
from ._wording import for_python

if TYPE_CHECKING:
    import pandas
    import polars

Value: TypeAlias = int | float | str | None

# Beyond so many rows, a result describes itself at the prompt and is not printed whole.
_MOST_ROWS_AT_PROMPT = 300
_CODE = re.compile(r"<code>(rcm [^<]*)</code>")
_TEXT_WITH_FLAGS = re.compile(r"(?<=>)[^<>]*(?:--[a-z]|`rcm )[^<>]*(?=<)")


class Results:
    """The rows of a result. They print as the command does, and show as cards with charts in a notebook."""

    def __init__(self, native: _native.Results) -> None:
        self._native = native

    @property
    def columns(self) -> list[str]:
        return self._native.columns()

    @property
    def notes(self) -> list[str]:
        """What the page says that the rows do not, such as the notes on the data."""
        return [for_python(remark) for remark in self._native.remarks()]

    @property
    def outdated(self) -> bool:
        """Whether the data has changed since these results were worked out."""
        return self._native.is_outdated()

    @property
    def alert(self) -> bool:
        """Whether `fail_on_new` was asked for and something is new, or a check found damage."""
        return self._native.is_alert()

    def to_pandas(self) -> pandas.DataFrame:
        import pandas

        return pandas.DataFrame.from_records(self._native.rows(), columns=self.columns)

    def to_polars(self) -> polars.DataFrame:
        import polars

        # A column of SQLite's may begin with nulls or whole numbers, and go on with fractions.
        rows = self._native.rows()
        return polars.DataFrame(rows, schema=self.columns, orient="row", infer_schema_length=None, strict=False)

    def __len__(self) -> int:
        return self._native.row_count()

    def __iter__(self) -> Iterator[dict[str, Value]]:
        columns = self.columns
        return (dict(zip(columns, row, strict=True)) for row in self._native.rows())

    def __str__(self) -> str:
        return for_python(self._native.text()).rstrip("\n")

    def __repr__(self) -> str:
        if len(self) > _MOST_ROWS_AT_PROMPT:
            return f"<rcm.Results: {len(self):,} rows of {', '.join(self.columns)}; print them, or use to_pandas()>"
        return str(self)

    def _repr_html_(self) -> str:
        style, end, content = self._native.html().partition("</style>")
        content = _CODE.sub(lambda code: f"<code>{for_python(f'`{code[1]}`').strip('`')}</code>", content)
        content = _TEXT_WITH_FLAGS.sub(lambda text: html.escape(for_python(html.unescape(text[0]))), content)
        return style + end + content
