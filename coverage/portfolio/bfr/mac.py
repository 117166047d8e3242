"""Maintaining arc consistency (MAC) in lexicographic order: what a user without a BFR would go through."""

from surefoot.coverage.core.layout import Box
from surefoot.coverage.solving.pairs import Pairs


def mac(pairs: Pairs) -> tuple[Box | None, int]:
    """The first solution, and the backtracks on the way: the retreats to the previous variable."""
    box = pairs.consistent(pairs.allowed, pairs.layout.everything)
    stack = [(box, box & pairs.fields[0])] if pairs.whole(box) else []  # with the level's untried values
    backtracks = 0
    while stack:
        box, untried = stack.pop()
        if not untried:
            backtracks += bool(stack)
            continue
        value, level = untried & -untried, len(stack)
        stack.append((box, untried ^ value))
        box = pairs.consistent(box & ~pairs.fields[level] | value, value)
        if pairs.whole(box):
            if level + 1 == len(pairs.fields):
                return box, backtracks
            stack.append((box, box & pairs.fields[level + 1]))
    return None, backtracks
