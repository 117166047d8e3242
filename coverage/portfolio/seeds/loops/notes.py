"""Writes down what a search has found."""

from surefoot.coverage.portfolio.seeds.loops.native import loop
from surefoot.coverage.portfolio.seeds.loops.points import is_sure, price_of, shown
from surefoot.coverage.portfolio.seeds.loops.records import FOUND, NONE, UNSETTLED, Findings, Search

ROW_HEAD = 4
"""A witness's row has `only`, a level with the first and last of its positions that fit, and the point."""
DOUBT = -2
"""In place of that level, if only exact arithmetic can tell whether it is a witness, or at what price."""


@loop
def settle(search: Search, findings: Findings, level: int, first: int, last: int, status: int) -> None:
    """Of those positions that are not settled yet."""
    offset = search.program.slots[level].offset
    for bit in range(offset + first, offset + last + 1):
        if findings.status[bit] == UNSETTLED:
            findings.status[bit] = status


@loop
def add_row(search: Search, findings: Findings, only: int, level: int, first: int, last: int) -> None:
    run = search.run[0]
    if run.rows < len(findings.rows):
        row = findings.rows[run.rows]
        row[0], row[1], row[2], row[3] = only, level, first, last
        for other in range(len(search.point)):
            row[ROW_HEAD + other] = shown(search, other)
        run.rows += 1


@loop
def keep_witness(search: Search, findings: Findings) -> None:
    search.run[0].least = price_of(search)
    for level in range(len(search.point)):
        findings.shown[level] = shown(search, level)


@loop
def note(search: Search, findings: Findings, only: int) -> None:
    """A witness proves each of its values. If it changes the choice at a level, it proves `only` that one.

    A doubtful one is left to the caller, who has exact arithmetic.
    """
    is_doubtful = not is_sure(search)
    if is_doubtful or search.run[0].keeps_all:
        add_row(search, findings, only, DOUBT if is_doubtful else NONE, 0, 0)
    if is_doubtful:
        search.run[0].is_exact = 0
        return
    price = price_of(search)
    if only == NONE and price < search.run[0].least:
        keep_witness(search, findings)
    first, stop = (0, len(search.point)) if only == NONE else (only, only + 1)
    for level in range(first, stop):
        bit = search.program.slots[level].offset + shown(search, level)
        findings.status[bit] = FOUND
        findings.totals[bit] = min(findings.totals[bit], price)
    search.rules.tally[0].steps += (stop - first) // 8
