"""Settles which values are consistent, and keeps a witness of each."""

from contextlib import suppress
from dataclasses import replace

from surefoot.coverage.core.clock import Clock, OutOfTime
from surefoot.coverage.core.layout import Box, Layout
from surefoot.coverage.core.portfolio import Portfolio, union
from surefoot.coverage.solving.solvers import Solvers

_MANY_WITNESSES = 1000


def keep_witness(layout: Layout, found: Box, witnesses: list[Box], spans: list[Box]) -> None:
    """`found` is a solution or a span."""
    is_span = found.bit_count() > len(layout.sizes)
    witnesses.append(layout.corner(found) if is_span else found)
    spans += [found] * is_span


def settle(
    portfolio: Portfolio, solvers: Solvers, clock: Clock, most: int | None = None
) -> tuple[Portfolio, bool]:
    """Looks at each live value that has no witness. It pauses with the clock, or at `most` witnesses."""
    witnesses, spans, guard, paused = list(portfolio.witnesses), list(portfolio.spans), portfolio.guard, False
    live = guard.live
    with suppress(OutOfTime):
        for found, solved in solvers.oracle.sweep(live & ~portfolio.witnessed, (), clock):
            if solved:
                keep_witness(solvers.layout, found, witnesses, spans)
            else:
                live &= ~found
            if paused := clock.paused or len(witnesses) == most:
                break
    guard = guard if live == guard.live else replace(guard, live=live)
    return replace(portfolio, witnesses=tuple(witnesses), spans=tuple(spans), guard=guard), paused


def is_crawling(portfolio: Portfolio) -> bool:
    """Whether very many more witnesses are needed, at the pace of the latest or for one variable. Large
    groups of alternatives do that."""
    earlier = portfolio.witnesses[: len(portfolio.witnesses) // 2]
    pace = (portfolio.witnessed & ~union((*earlier, *portfolio.spans))).bit_count() / len(earlier)
    left = portfolio.guard.live & ~portfolio.witnessed
    if not left:
        return False
    counts = portfolio.guard.layout.tally(portfolio.guard.layout.flags(left))[0]
    return left.bit_count() > pace * _MANY_WITNESSES or (
        not portfolio.spans and counts.max() > _MANY_WITNESSES
    )


def propagated(portfolio: Portfolio, solvers: Solvers) -> Portfolio:
    """Without the values that arc consistency rules out. It is these that make a model fall into parts."""
    guard = portfolio.guard
    domains = list(guard.domains)
    for ((level, mask),) in (cube for cube in guard.cubes if len(cube) == 1):
        domains[level] &= ~mask
    solvers.propagator.propagate(domains, range(len(domains)))
    return replace(portfolio, guard=replace(guard, live=guard.layout.box(domains)))
