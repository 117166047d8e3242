"""Anchored BFRs: one pinned to each value that a user may open with."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace

from surefoot.coverage.building.draft import Draft
from surefoot.coverage.building.pace import is_short_of_time
from surefoot.coverage.building.step import Step, Tools
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock
from surefoot.coverage.core.guard import meet
from surefoot.coverage.core.layout import Box, Layout, Pins, as_cube
from surefoot.coverage.portfolio.bfr.chooser import Chooser
from surefoot.coverage.portfolio.bfr.diversity import SeedPicker
from surefoot.coverage.portfolio.bfr.removal import vendor_weights
from surefoot.coverage.portfolio.records import Bfr, Portfolio, n_times_d, union


def anchor_all(draft: Draft, tools: Tools, clock: Clock) -> Step:
    """The whole stage in one step. A value that its allowance leaves out is served by the graph."""
    bfrs, left = anchor(draft.portfolio, tools.chooser, plan(draft, tools), replace(clock, pause=math.inf))
    met_time_limit = draft.options.time_limit and time.monotonic() >= clock.deadline
    return Step(merged(draft, tools, bfrs, len(left) if met_time_limit else 0))


def plan(draft: Draft, tools: Tools) -> list[int]:
    """The values to anchor, as bits: the most ordered first, then the heaviest."""
    portfolio = draft.portfolio
    layout, weights = portfolio.guard.layout, vendor_weights(portfolio)
    ordered = [0] * layout.width
    for order in draft.wanted:
        for level, position in order.pins:
            ordered[layout.offsets[level] + position] += order.times
    values = sorted(wanted_anchors(portfolio), key=lambda bit: (-ordered[bit], -weights[bit]))
    if portfolio.diagram and len(values) * portfolio.guard.size > thresholds.CHEAP_ANCHOR_WORK:
        wide = {level for levels in portfolio.diagram.too_wide for level in levels}
        values = [bit for bit in values if layout.level_of[bit] in wide]
    room = _room(draft, tools)
    if portfolio.lossless:  # its one BFR never gives way
        room -= len(portfolio.bfrs)
    return values[:room]


def merged(draft: Draft, tools: Tools, bfrs: Sequence[Bfr], left: int) -> Draft:
    """The draft with these anchors. The stage's time has `left` some values of the plan without one."""
    portfolio = with_anchors(draft.portfolio, bfrs, _room(draft, tools))
    if left and is_short_of_time(draft):
        portfolio = portfolio.warning(f"the time limit left {left} values without an anchored BFR")
    return draft.having(portfolio)


def _room(draft: Draft, tools: Tools) -> int:
    """Under a lowered limit, half of what the cover leaves is kept for demand."""
    portfolio = draft.portfolio
    if portfolio.bfr_limit < n_times_d(portfolio.problem) and (draft.wishes or tools.chooser.targets.open):
        return (portfolio.bfr_limit + len(portfolio.bfrs)) // 2
    return portfolio.bfr_limit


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
    asked = {
        level
        for level in range(first + 1, len(portfolio.problem.asked))
        if layout.sizes[level] <= thresholds.LONG_DOMAIN
    }
    return [bit for bit in layout.indices(portfolio.consistent & ~served) if layout.level_of[bit] in asked]


def pinned(portfolio: Portfolio, chooser: Chooser, pins: Pins, seeds: Sequence[Box], clock: Clock) -> Bfr:
    """A BFR for storing. Where the guard has run out of nogoods, private ones would run away too."""
    allowance = 0 if portfolio.guard.frontier else min(portfolio.budget, thresholds.STORED_PRIVATE_NOGOODS)
    return chooser.make(seeds, clock, pins=pins, allowance=allowance)


def anchor(
    portfolio: Portfolio, chooser: Chooser, values: Sequence[int], clock: Clock
) -> tuple[list[Bfr], list[int]]:
    """BFRs for these values, and the values that a pause or the deadline left.

    Each is seeded by a wanted solution that is not reached yet, or else far from the other seeds. Calls can
    run side by side.
    """
    if not values:
        return [], []
    layout, bfrs, served = portfolio.guard.layout, list[Bfr](), 0
    from_cover = len(portfolio.guard.unfinished) * layout.width > thresholds.FRESH_ANCHOR_WORK
    seeds = SeedPicker(chooser.solvers, (bfr.seed for bfr in portfolio.bfrs), salt=values[0])
    for done, bit in enumerate(values):
        if clock.left <= 0 or (bfrs and clock.paused):
            return bfrs, list(values[done:])
        if served >> bit & 1:
            continue
        pins = (layout.value(bit),)
        if from_cover:
            bfr = _from_cover(portfolio, chooser, seeds, bit, clock)
        else:
            unreached = [solution for solution in chooser.targets.unreached() if solution >> bit & 1]
            bfr = pinned(
                portfolio, chooser, pins, unreached or [seeds.fresh(as_cube(pins), clock) or 0], clock
            )
        seeds.take(bfr.seed)
        bfrs.append(bfr)
        if portfolio.guard.frontier:  # with an exact guard, each value's own anchor loses nothing
            served |= fixed(layout, bfr.domains)
    return bfrs, []


def _from_cover(portfolio: Portfolio, chooser: Chooser, seeds: SeedPicker, bit: int, clock: Clock) -> Bfr:
    """Starts from a BFR of the cover, so that only the levels that the pin changes are redone."""
    guard = portfolio.guard
    pins = (guard.layout.value(bit),)
    known = [s for s in (*portfolio.witnesses, *(bfr.seed for bfr in portfolio.bfrs)) if s >> bit & 1]
    start = next((bfr for solution in known for bfr in portfolio.bfrs if bfr.has(solution)), None)
    within = guard.layout.cube(start.domains, guard.live) if start else ()
    seed = seeds.fresh(meet(as_cube(pins) + within), clock) or 0
    return chooser.make([seed], clock, pins=pins, start=start)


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
