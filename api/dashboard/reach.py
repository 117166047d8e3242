"""Which ordered BFRs reach which values, as far as that can be told without a solver."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surefoot.api.dashboard.states import STATES, stretch_view, stretches, value_states
from surefoot.coverage.portfolio.records import Portfolio, union

_MOST_TESTS = 1_000_000  # of a known solution against a BFR, once all covered values are accounted for


@dataclass(frozen=True)
class Reach:
    """For each value, the number of BFRs that `keep` it in their domains, and that are `proved` to reach it.

    The number that do reach it lies between the two. For each BFR, `covered` counts the values that it and
    the earlier ones reach, and `fixed` those that one of them has as its variable's only value: these can
    be a session's first choice without a worker.
    """

    keep: NDArray[np.int64]
    proved: NDArray[np.int64]
    covered: list[int]
    fixed: list[int]


def measure_reach(portfolio: Portfolio) -> Reach:
    layout, bfrs = portfolio.guard.layout, portfolio.bfrs
    keep, proved = np.zeros((2, layout.width), np.int64)
    ever_fixed = np.zeros(layout.width, np.bool_)
    level_of, ends = np.array(layout.level_of), np.cumsum(layout.sizes) - 1
    known = list(dict.fromkeys((*portfolio.spans, *portfolio.witnesses, *(bfr.seed for bfr in bfrs))))
    sample = known[:: len(known) * len(bfrs) // _MOST_TESTS + 1]
    real = np.ones(layout.width, np.bool_)
    for variable, level in zip(portfolio.problem.variables, portfolio.guard.rank, strict=True):
        real[ends[level]] = variable.absent is None
    so_far, covered, fixed, wanted = 0, [], [], portfolio.covered_in_order
    for bfr in bfrs:
        if bfr.exact and not bfr.pins:
            reached = portfolio.consistent
        else:
            tried = sample if so_far & wanted == wanted else known
            reached = bfr.seed | union(filter(bfr.has, tried))
        flags = layout.flags(bfr.domains)
        keep += flags
        proved += layout.flags(reached)
        left = np.diff(np.cumsum(flags, dtype=np.int32)[ends], prepend=0)
        ever_fixed |= flags & (left == 1)[level_of]
        so_far |= reached
        covered.append(int(np.count_nonzero(layout.flags(so_far) & real)))
        fixed.append(int(np.count_nonzero(ever_fixed & real)))
    return Reach(keep, proved, covered, fixed)


def value_map(portfolio: Portfolio) -> dict[str, Any]:
    """The variables in the order of the questions, each with a cell for a value or a stretch of a range."""
    reach, rows = measure_reach(portfolio), []
    for offset, (variable, states) in zip(
        portfolio.guard.layout.offsets, value_states(portfolio), strict=True
    ):
        cells = [
            stretch_view(variable, positions)
            | {
                "position": int(positions[0]),
                "state": STATES[states[positions[0]]],
                "keep": int(reach.keep[offset + positions].max()),
                "proved": int(reach.proved[offset + positions].min()),
            }
            for positions in stretches(variable, states)
        ]
        texts = {key: text for key in ("label", "hidden", "unit", "when") if (text := getattr(variable, key))}
        rows.append({"name": variable.name, **texts, "cells": cells})
    return {
        "variables": rows,
        "bfrs": len(portfolio.bfrs),
        "any_order": portfolio.is_whole,
        "covered": reach.covered,
        "fixed": reach.fixed,
    }
