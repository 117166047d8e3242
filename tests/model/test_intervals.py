"""Interval arithmetic against the plain evaluator, on every value within small intervals."""

import random
from itertools import product

import pytest

from surefoot.model.expression import CHAINS, COMPARISONS, DIVISIONS, apply
from surefoot.model.language.intervals import bounds, may_be_undefined

OPERANDS = dict.fromkeys((*COMPARISONS, *DIVISIONS, "pow"), 2) | dict.fromkeys((*CHAINS, "if"), 3)
OPERANDS |= dict.fromkeys(("abs", "neg", "not"), 1)


@pytest.mark.parametrize("op", OPERANDS)
def test_no_value_lies_outside_the_bounds(op):
    rng = random.Random(0)
    for _ in range(300):
        ends = [(-6, 6)] * OPERANDS[op]
        if op in ("if", "not", "pow"):
            ends[op == "pow"] = (0, 4) if op == "pow" else (0, 1)
        operands = [tuple(sorted(rng.randint(*own) for _ in "ab")) for own in ends]
        values = {apply(op, each) for each in product(*(range(low, high + 1) for low, high in operands))}
        low, high = bounds(op, operands)
        assert all(low <= value <= high for value in values - {None}), operands
        assert may_be_undefined(op, operands) == (None in values), operands
        if op not in (*DIVISIONS, "if"):
            assert (low, high) == (min(values), max(values)), operands
