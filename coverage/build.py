"""Builds a portfolio. Public: `build_portfolio`, `Options`, and the exceptions in `__all__`."""

from collections.abc import Callable
from contextlib import suppress

from surefoot.coverage.building.draft import Unsatisfiable
from surefoot.coverage.building.stages import Builder
from surefoot.coverage.changes.expectations import FailedTests
from surefoot.coverage.changes.slips import new_slips
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import FOREVER, Clock, OutOfTime
from surefoot.coverage.core.options import Options
from surefoot.coverage.portfolio.records import Bfr, Portfolio
from surefoot.model.errors import InputError
from surefoot.model.orders import Order
from surefoot.model.problem import Problem

__all__ = ["FailedTests", "Interrupted", "Options", "OutOfTime", "Unsatisfiable", "build_portfolio"]

_SLIP_SECONDS = 5


class Interrupted(KeyboardInterrupt):
    """Ctrl-C came when there was a valid portfolio already. `portfolio` is the best so far."""

    def __init__(self, portfolio: Portfolio) -> None:
        self.portfolio = portfolio


def build_portfolio(
    problem: Problem,
    options: Options | None = None,
    *,
    orders: list[Order] | None = None,
    progress: Callable[[str, float], None] | None = None,
) -> Portfolio:
    """Runs every stage in this process. `progress` gets the stage's name and a number from 0 to 1.

    Raises Unsatisfiable, FailedTests, OutOfTime if the time limit passes before any solution is found, and
    InputError for a rule or a price that is too large. On Ctrl-C it raises Interrupted, if a solution is
    known.
    """
    report = progress or (lambda stage, done: None)
    report("read", 0)
    builder = Builder.start(problem, options or Options(), FOREVER, orders)
    try:
        _run(builder, report)
        portfolio = with_slips(builder.draft.best, FOREVER.within(builder.draft.time_left))
    except KeyboardInterrupt:
        if not builder.draft.portfolio.witnesses:
            raise
        raise Interrupted(builder.interrupted()) from None
    report("done", 1)
    return portfolio


def with_slips(portfolio: Portfolio, clock: Clock) -> Portfolio:
    """With a warning for each likely slip in its prices. A build looks for them last, and only briefly."""
    problem, brief = portfolio.problem, clock.within(_SLIP_SECONDS)
    with suppress(OutOfTime, InputError):  # a model that is too large for this search is no worse for it
        for slip in new_slips(problem, brief):
            if slip not in portfolio.warnings:
                portfolio = portfolio.warning(slip)
    return portfolio


def _run(builder: Builder, report: Callable[[str, float], None]) -> None:
    def clock() -> Clock:
        return FOREVER.pausing(thresholds.REPORT_SECONDS)

    while builder.draft.stage != "done":
        report(builder.draft.stage, builder.draft.progress)
        if not builder.fans_out:
            builder.advance(clock())
            continue
        values, anchors = builder.anchor_plan(), list[Bfr]()
        planned, limit = len(values), FOREVER.within(builder.draft.stage_left)
        while values and limit.left > 0:
            made, values = builder.anchor(values, clock().within(limit.left))
            anchors += made
            report("anchor", builder.draft.progress_at(1 - len(values) / planned))
        builder.add_anchors(anchors, len(values), builder.draft.stage_left - limit.left)
