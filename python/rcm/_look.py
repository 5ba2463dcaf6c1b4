"""The first page of a table, without a store."""

from typing import Unpack

from . import _data, _native, _options
from ._arguments import given
from ._errors import translated
from ._results import Results
from ._wording import log


@translated()
def look(data: _data.Table, *, threads: int | None = None, **options: Unpack[_options.Look]) -> Results:
    """The findings that `Store.run` gives with `auto=True`, without a store and without rules.

    It leaves no file, unless `output` names a report (.html) or a file for the findings.
    """
    arguments = given("look", options)
    # A look takes only the threads and the logger from a store, and never opens it.
    never_opened = _native.Store("", 0, threads or 0, False, log)
    return Results(never_opened.look(_data.native(data), arguments))
