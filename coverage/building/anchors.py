"""Anchored BFRs: one pinned to each value that a user may open with."""

from collections.abc import Sequence
from dataclasses import replace

from surefoot.coverage.bfr.chooser import Chooser
from surefoot.coverage.core.clock import FOREVER, Clock
from surefoot.coverage.core.layout import LONG, Box, Layout, Pins, as_cube
from surefoot.coverage.core.portfolio import Bfr, Portfolio, union

PRIVATE_NOGOODS = 256  # for one stored BFR
_FRESH_WORK = 1_000_000  # levels times values, up to which each anchor is built from whole domains


def fixed(layout: Layout, domains: Box) -> Box:
    """The values that are alone in their domain."""
    return layout.box([0 if mask & mask - 1 else mask for mask in layout.masks(domains)])


def wanted_anchors(portfolio: Portfolio) -> list[int]:
    """The bits of the consistent values of asked variables that no BFR serves yet as an opening.

    The first real question needs none: answering it is answering in order. Nor does a long range get any.
    """
    layout, domains = portfolio.guard.layout, portfolio.guard.domains
    first = next((level for level, mask in enumerate(domains) if mask & mask - 1), 0)
    served = union(fixed(layout, bfr.domains) for bfr in portfolio.bfrs)
    asked = {level for level in range(first + 1, len(portfolio.problem.asked)) if layout.sizes[level] <= LONG}
    return [bit for bit in layout.indices(portfolio.consistent & ~served) if layout.level_of[bit] in asked]


def pinned(portfolio: Portfolio, chooser: Chooser, pins: Pins, seeds: Sequence[Box], clock: Clock) -> Bfr:
    """A BFR for storing. Where the guard has run out of nogoods, private ones would run away too."""
    allowance = 0 if portfolio.guard.frontier else min(portfolio.budget, PRIVATE_NOGOODS)
    return chooser.make(seeds, clock, pins=pins, allowance=allowance)


def anchor(
    portfolio: Portfolio, chooser: Chooser, values: Sequence[int], clock: Clock
) -> tuple[list[Bfr], list[int]]:
    """BFRs for these values, and the values that a pause or the deadline left.

    Each is seeded by a wanted solution that is not reached yet, if there is one. Calls can run side by side.
    """
    layout, bfrs, served = portfolio.guard.layout, list[Bfr](), 0
    from_cover = len(portfolio.guard.unfinished) * layout.width > _FRESH_WORK
    known = [*portfolio.witnesses, *(bfr.seed for bfr in portfolio.bfrs)]
    for done, bit in enumerate(values):
        if clock.left <= 0 or (bfrs and clock.paused):
            return bfrs, list(values[done:])
        if served >> bit & 1:
            continue
        pins, value = (layout.value(bit),), 1 << bit
        seeds = [] if from_cover else [s for s in chooser.targets.unreached() if s & value]
        seeds = seeds or [solution for solution in known if solution & value]
        seeds = seeds or [chooser.solvers.oracle.solve(as_cube(pins), FOREVER) or 0]
        if from_cover:
            pairs = ((seed, bfr) for seed in seeds for bfr in portfolio.bfrs if bfr.has(seed))
            seed, start = next(pairs, (seeds[0], None))
            bfr = chooser.make([seed], clock, pins=pins, start=start)
        else:
            bfr = pinned(portfolio, chooser, pins, seeds, clock)
        bfrs.append(bfr)
        if portfolio.guard.frontier:  # with an exact guard, each value's own anchor loses nothing
            served |= fixed(layout, bfr.domains)
    return bfrs, []


def with_anchors(portfolio: Portfolio, anchors: Sequence[Bfr], room: int) -> Portfolio:
    """Adds the anchors, first to last, while the portfolio has at most `room` BFRs.

    When room is short, a BFR of the cover gives way unless it alone reaches some value. Such a value
    has no anchor, and neither has a value that the BFR alone serves, so n×d is room for all.
    """
    kept, layout = list(portfolio.bfrs), portfolio.guard.layout
    if len(kept) + len(anchors) > room and not portfolio.lossless:
        anchored = union(layout.bit(*bfr.pins[0]) for bfr in anchors)
        openings = union(1 << bit for bit in wanted_anchors(replace(portfolio, bfrs=())))
        gives = [
            union(w for w in (bfr.seed, *portfolio.witnesses) if bfr.has(w)) & ~openings
            | fixed(layout, bfr.domains) & openings & ~anchored
            for bfr in kept
        ]
        for number in reversed(range(len(kept))):
            others = union(gives[:number]) | union(gives[number + 1 :])
            if len(kept) + len(anchors) > room and len(kept) > 1 and not gives[number] & ~others:
                del kept[number], gives[number]
        result = replace(portfolio, bfrs=(*kept, *anchors))
        if len(result.bfrs) <= room and not portfolio.covered_in_order & ~result.covered_in_order:
            return result
        kept = list(portfolio.bfrs)
    return replace(portfolio, bfrs=(*kept, *anchors[: max(0, room - len(kept))]))
