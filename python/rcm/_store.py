"""The store, with a method for each of rcm's commands."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal, TypeAlias, Unpack

from . import _data, _native, _options
from ._arguments import given, text_of
from ._errors import UsageError, translated
from ._results import Results, Value
from ._wording import log

Parameters: TypeAlias = Mapping[str, Value] | Sequence[Value]


def _named(parameters: Parameters) -> list[tuple[str, Value]]:
    if isinstance(parameters, Mapping):
        return list(parameters.items())
    return [(str(position), value) for position, value in enumerate(parameters, 1)]


class Store:
    """One SQLite file of rule histories and results. The first ingest creates it, and it is only open during a call.

    Keyword arguments are the flags of the command of the same name, with `_` for `-`. Notices go to the logger `rcm`.
    Other threads run on during a call, and Ctrl-C stops it and leaves the store as it was.
    """

    def __init__(
        self, path: _data.Path = "rcm.db", *, wait: float = 30, threads: int | None = None, keep_log: bool = False
    ) -> None:
        # A notebook may change its folder between two calls.
        self.path = Path(os.path.abspath(path))
        self._native = _native.Store(self.path, wait, threads or 0, keep_log, log)

    def __repr__(self) -> str:
        return f"rcm.Store({str(self.path)!r})"

    @translated()
    def run(self, data: _data.Data, **options: Unpack[_options.Run]) -> Results:
        """Ingests the data, analyses, and returns the findings."""
        arguments = given("run", options)
        return Results(self._native.run(_data.native(data), arguments))

    @translated()
    def ingest(self, data: _data.Data, *, dry_run: bool = False, **options: Unpack[_options.Ingest]) -> Results | None:
        """Splits the data into periods, mines each, and stores the rules. A dry run returns what was understood."""
        arguments = given("ingest", options)
        if dry_run:
            return Results(self._native.preview(_data.native(data), arguments))
        self._native.ingest(_data.native(data), arguments)
        return None

    @translated()
    def analyze(self, **options: Unpack[_options.Analyze]) -> Results:
        """Analyses the stored periods, and returns the findings."""
        self._native.analyze(given("analyze", options))
        return self.findings()

    @translated()
    def findings(self, **options: Unpack[_options.Findings]) -> Results:
        """The findings of the last analysis."""
        return Results(self._native.findings(given("findings", options)))

    @translated()
    def acknowledge(self, *ids: int | str, all: bool = False, undo: bool = False) -> None:
        """Stops the events that these findings have so far from alerting."""
        self._native.acknowledge(given("acknowledge", {"ids": ids, "all": all, "undo": undo}))

    @translated()
    def top(self, **options: Unpack[_options.Top]) -> Results:
        """The rules with a change pattern, ranked."""
        return Results(self._native.top(given("top", options)))

    @translated()
    def show(self, rule: str | int, *, limit: int | None = None, vectors: bool | None = None) -> Results:
        """The history of a finding such as `"F3"`, or of a rule: its id, `a, b => c` or one item."""
        return Results(self._native.show(str(rule), given("show", {"limit": limit, "vectors": vectors})))

    @translated()
    def status(self) -> Results:
        """The stored periods. Printed, also the settings, the columns and the latest runs."""
        return Results(self._native.status())

    @translated()
    def sql(self, query: str, parameters: Parameters = ()) -> Results:
        """Runs SQL that only reads, or gives the view, the table or the named query of that name."""
        return Results(self._native.sql(query, _named(parameters)))

    @translated()
    def catalogue(self) -> Results:
        """The named queries, views and tables that `sql` can read."""
        return Results(self._native.catalogue())

    @translated()
    def breakdown(
        self, outcome: str, *, before: _options.When, after: _options.When, **options: Unpack[_options.Breakdown]
    ) -> Results:
        """Which segments an item's share, or a metric, differs in between two spans, or two groups such as arm=a."""
        return Results(self._native.breakdown(outcome, text_of(before), text_of(after), given("breakdown", options)))

    @translated()
    def forecast(self, rule: str | int | None = None, **options: Unpack[_options.Forecast]) -> Results:
        """Forecasts the findings, one rule or all rules, with intervals."""
        results = Results(self._native.forecast(given("forecast", {"rule": rule, **options})))
        return self.sql("forecasts") if options.get("all") else results

    @translated()
    def preferences(
        self, class_: str, *, predict: _data.Table | None = None, **options: Unpack[_options.Preferences]
    ) -> Results:
        """The coming period's decision tree for a column, or the rows of `predict` with their predicted class."""
        arguments = given("preferences", options)
        if predict is None:
            return Results(self._native.preferences(class_, arguments))
        return Results(self._native.predict(class_, _data.native(predict), arguments))

    @translated()
    def drift(
        self, method: Literal["rare", "utility"], data: _data.Table | None = None, **options: Unpack[_options.Drift]
    ) -> Results:
        """Looks for drift in the data, or without any in the stored transactions from where the last job stopped."""
        if method not in ("rare", "utility"):
            raise UsageError(f"there is no drift method {method!r}", "give 'rare' or 'utility'")
        arguments = given(method, options)
        return Results(self._native.drift(method == "rare", None if data is None else _data.native(data), arguments))

    @translated()
    def report(self, output: _data.Path = "report.html", **options: Unpack[_options.Report]) -> Path:
        """Writes the findings as one HTML file, and returns its path."""
        self._native.report(output, given("report", options))
        return Path(output)

    @translated()
    def export(
        self, query: str, output: _data.Path, parameters: Parameters = (), **options: Unpack[_options.Export]
    ) -> int:
        """Writes what `sql` would give to a file, and returns the number of rows."""
        return self._native.export(query, _named(parameters), output, given("export", options))

    @translated()
    def export_star(self, folder: _data.Path, **options: Unpack[_options.Export]) -> None:
        """Writes rules, items, periods, histories, patterns and findings to a folder, for BI tools."""
        self._native.export_star(folder, given("export", options))

    @translated()
    def check(self) -> Results:
        """Verifies the store. The results' `alert` says whether anything is damaged."""
        return Results(self._native.check())

    @translated()
    def backup(self, target: _data.Path, *, yes: bool = False) -> None:
        """Copies the store, also while it is in use. An existing file is overwritten only with `yes`."""
        self._native.backup(target, given("backup", {"yes": yes}))

    @translated()
    def forget(
        self, *, before: _options.When | None = None, period: _options.Texts | None = None, yes: bool = False
    ) -> None:
        """Drops periods, which takes `yes`."""
        self._native.forget(given("forget", {"before": before, "period": period, "yes": yes}))

    @translated()
    def remine(self, **options: Unpack[_options.Remine]) -> None:
        """Mines the stored transactions again with other thresholds, periods or bins."""
        self._native.remine(given("remine", options))
