"""How each problem stands, for the overview and the metrics."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from surefoot.api.plumbing.keys import Caller
from surefoot.coverage.core.layout import Box
from surefoot.coverage.portfolio.records import Portfolio
from surefoot.coverage.report import coverage_report
from surefoot.storage.builds import Build
from surefoot.storage.connection import StoreError
from surefoot.storage.formats.portfolio import decode_portfolio
from surefoot.storage.formats.records import BadRecord
from surefoot.storage.problems import Gone, ProblemEntry
from surefoot.storage.stats import Stats
from surefoot.storage.store import Store


@dataclass(frozen=True)
class Status:
    """`figures` is None until a build is published, and when the portfolio has a `fault`."""

    entry: ProblemEntry
    build: Build | None
    figures: dict[str, Any] | None
    fault: str | None
    live_sessions: int


def required_noes(portfolio: Portfolio) -> Box:
    """The dead values that only say no to a required feature. They are no fault of the model."""
    guard, variables = portfolio.guard, portfolio.problem.variables
    parents, picks = {v.parent for v in variables}, {v.asked_by for v in variables}
    picked = {v.name for v in variables if v.asked_by}
    noes = 0
    for variable, level in zip(variables, guard.rank, strict=True):
        if variable.name in picks:  # its "none" is the one value that names no feature
            if isinstance(last := variable.values[-1], str) and last not in picked:
                noes |= guard.layout.bit(level, len(variable.values) - 1)
        elif (variable.parent or variable.name in parents) and variable.values[0] is False:
            noes |= guard.layout.bit(level, 0)
    return noes & ~guard.live


def figures_of(portfolio: Portfolio, size: int) -> dict[str, Any]:
    """The coverage report without its long lists."""
    report = coverage_report(portfolio, size)
    values = report["values"]
    values["dead"] = values["total"] - values["consistent"] - values["undecided"]
    values["required"] = required_noes(portfolio).bit_count()  # among the dead
    del report["dead_values"], report["undecided_values"]
    if report["demand"]:
        del report["demand"]["invalid_rows"]
    return report


def _figures(store: Store, name: str, portfolio: str) -> dict[str, Any]:
    """Worked out once for all processes, and past the cache of portfolios, which sessions depend on."""
    stats = Stats(store.connection)
    figures = stats.figures(name, portfolio)
    if figures is None or "ordered" not in figures:  # earlier releases kept fewer
        record = store.problems.portfolio_record(name, portfolio)
        figures = figures_of(decode_portfolio(record), len(record))
        with suppress(StoreError):  # a full store must not hide the figures
            stats.keep_figures(name, portfolio, figures)
    return figures


def status_of(store: Store, entry: ProblemEntry) -> Status:
    figures = fault = None
    try:
        figures = _figures(store, entry.name, entry.current.portfolio) if entry.current else None
    except BadRecord as error:
        fault = str(error)
    except Gone:  # a fuller portfolio may just have replaced this one
        if (newer := store.problems.get(entry.name)) and newer.current != entry.current:
            return status_of(store, newer)
        fault = "the portfolio is missing from the store"
    build = store.builds.get(entry.latest_build) if entry.latest_build else None
    return Status(entry, build, figures, fault, store.problems.live_sessions(entry.name))


def visible_statuses(store: Store, caller: Caller) -> Iterator[Status]:
    for name in filter(caller.may_see, store.problems.names()):
        if entry := store.problems.get(name):
            yield status_of(store, entry)
