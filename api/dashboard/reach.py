"""Which BFRs reach which values, as far as that can be told without a solver."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from surefoot.coverage.core.portfolio import Portfolio, union

_MOST_TESTS = 1_000_000  # of a known solution against a BFR, once all covered values are accounted for


@dataclass(frozen=True)
class Reach:
    """For each value, the number of BFRs that `keep` it in their domains, and that are `proved` to reach it.

    The number that do reach it lies between the two. For each BFR, `covered` counts the values that it and
    the earlier ones reach, and `fixed` those that one of them has as its variable's only value: these can
    be a session's first choice without a worker.
    """

    keep: list[int]
    proved: list[int]
    covered: list[int]
    fixed: list[int]


def measure_reach(portfolio: Portfolio) -> Reach:
    layout, bfrs = portfolio.guard.layout, portfolio.bfrs
    keep, proved = np.zeros((2, layout.width), np.int64)
    ever_fixed = np.zeros(layout.width, np.bool_)
    level_of, ends = np.array(layout.level_of), np.cumsum(layout.sizes) - 1
    known = list(dict.fromkeys((*portfolio.witnesses, *(bfr.seed for bfr in bfrs))))
    sample = known[:: len(known) * len(bfrs) // _MOST_TESTS + 1]
    so_far, covered, fixed = 0, [], []
    for bfr in bfrs:
        if bfr.exact and not bfr.pins:
            reached = portfolio.consistent
        else:
            tried = sample if so_far & portfolio.covered == portfolio.covered else known
            reached = bfr.seed | union(filter(bfr.has, tried))
        flags = layout.flags(bfr.domains)
        keep += flags
        proved += layout.flags(reached)
        left = np.diff(np.cumsum(flags, dtype=np.int32)[ends], prepend=0)
        ever_fixed |= flags & (left == 1)[level_of]
        so_far |= reached
        covered.append(so_far.bit_count())
        fixed.append(int(np.count_nonzero(ever_fixed)))
    return Reach(keep.tolist(), proved.tolist(), covered, fixed)


def value_states(portfolio: Portfolio) -> list[str]:
    """For each bit of the layout: "covered", "uncovered", "undecided" or "dead"."""
    boxes = portfolio.guard.live, portfolio.consistent, portfolio.covered
    depth = np.sum([portfolio.guard.layout.flags(box) for box in boxes], axis=0)
    return [("dead", "undecided", "uncovered", "covered")[boxes_in] for boxes_in in depth.tolist()]


def value_map(portfolio: Portfolio) -> dict[str, Any]:
    """The variables in the order of the questions, each with its values' states and counts."""
    layout, reach, states = portfolio.guard.layout, measure_reach(portfolio), value_states(portfolio)
    rows = []
    for level, index in enumerate(portfolio.guard.order):
        variable = portfolio.problem.variables[index]
        span = slice(layout.offsets[level], layout.offsets[level] + layout.sizes[level])
        row = {"name": variable.name, "label": variable.label, "hidden": variable.hidden}
        counts = {"states": states[span], "keep": reach.keep[span], "proved": reach.proved[span]}
        rows.append(row | {"values": variable.values} | counts)
    return {"variables": rows, "bfrs": len(portfolio.bfrs), "covered": reach.covered, "fixed": reach.fixed}
