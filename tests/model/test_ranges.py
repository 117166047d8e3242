"""Ranges, and rules on wide ones."""

import json
import random
from itertools import permutations, product

import numpy as np
import pytest

from surefoot.coverage.core.guard import compile_guard
from surefoot.model import InputError, Problem, read_problem
from surefoot.model.masks import Partition, bits, mask_of
from surefoot.storage.formats.problem import problem_content
from surefoot.storage.formats.records import seal

from support import EXAMPLES, problem_of
from support.guards import accepted_grid


def ranged(rule="true", **variables):
    entries = [
        {
            "name": name,
            **(
                {"values": own}
                if isinstance(own, list)
                else {"range": dict(zip(("min", "max", "step"), own, strict=False))}
            ),
        }
        for name, own in variables.items()
    ]
    return problem_of({"variables": entries, "constraints": [{"name": "tie", "rule": rule}]})


def test_decimal_steps_are_exact():
    (size,) = ranged(size=(0.1, 9, 0.1)).variables
    assert json.dumps(list(size.values)) == json.dumps([n / 10 for n in range(1, 91)])
    assert (size.span, size.find(0.3), size.find(9), size.position_of_text("8.5")) == (
        (0.1, 9, 0.1),
        2,
        89,
        84,
    )
    assert [size.find(value) for value in (0.1 + 0.2, "0.3", True, None, float("nan"))] == [None] * 5
    assert [size.around(number) for number in (0, 0.25, 0.3, 99)] == [(None, 0), (1, 2), (2, 2), (89, None)]
    assert size.intervals(0b110111) == [[0.1, 0.3], [0.5, 0.6]]
    with pytest.raises(InputError, match=r"nearest are 0\.2 and 0\.3"):
        size.position(0.25)


def test_a_range_is_stored_by_its_ends():
    assert len(seal("problem", problem_content(ranged("x > 5", x=(0, 10**6))))) < 400


def test_masks():
    rng = random.Random(1)
    for size in (1, 70, 3000):
        flags = [np.repeat([rng.random() < 0.5 for _ in range(size)], 3)[:size] for _ in range(4)]
        masks = list(map(mask_of, flags))
        assert list(bits(masks[0])) == np.flatnonzero(flags[0]).tolist()
        partition = Partition(masks, size)
        assert partition.size == len(set(zip(*flags, strict=True)))
        assert [sum(partition.masks[label] for label in partition.inside[mask]) for mask in masks] == masks


@pytest.mark.parametrize(
    "rule",
    [
        "x * y <= k * 300",
        "x <= k * y",
        "k == 2 -> 3 * x - y < 70",
        "x + y == 20 * k or x > 50",
        "(x + y) % 7 != k",
        "x // (y - 3) >= k",
        "x % 40 + y * y > 200 * k",
        "max(x, y) * 1000000000000 * 1000000000 * k < 70000000000000000000000",
        "if k > 1 then x > y else abs(x - y) < 9",
        "x / (y + 0.5) <= k",
    ],
)
def test_rules_on_wide_ranges_in_every_order(rule):
    problem = ranged(rule, x=(-10, 49), y=(0, 36), k=[1, 2, 5])
    holds = [not problem.broken(row) for row in product(range(60), range(37), range(3))]
    assert 0 < sum(holds) < len(holds)
    for order in permutations(range(3)):
        assert accepted_grid(problem, order).ravel().tolist() == holds, order


def test_the_window_has_its_solutions():
    window = read_problem(EXAMPLES / "window.yaml")
    width, height = np.ogrid[400:3001, 400:2501]
    fitting = (width <= 5 * height) & (height <= 5 * width)
    expected = np.stack([fitting & (width * height <= most) for most in (4.5e6, 3.5e6, 6e6)], -1)
    sizes = Problem(window.variables[:3], tuple(c for c in window.constraints if max(c.scope) < 3))
    assert (accepted_grid(sizes, (0, 1, 2)) == expected).all()
    assert 3 * (expected.sum() + 2 * expected[:1001].sum()) == 78_857_712


def test_a_condition_on_each_variable_makes_one_cube():
    problem = ranged("k == 2 -> x * 3 + 1 <= 1400", x=(0, 10**6), k=[1, 2])
    assert list(problem.constraints[0].parts(problem.variables, (0, 1))) == [
        ((1, 2), (0, (1 << 10**6 + 1) - (1 << 467)))
    ]


@pytest.mark.parametrize(
    ("rule", "most"),
    [("x <= y + 0 * z", 100_000), ("x * y * z <= 5000000000", 2600), ("x + y + z <= 4000", 2600)],
)
def test_too_many_wide_ranges(rule, most):
    with pytest.raises(InputError, match=r"'tie'.*too many wide ranges"):
        compile_guard(ranged(rule, x=(0, most), y=(0, most), z=(0, most)))


@pytest.mark.parametrize(
    "rule", ["on -> a + b <= x + 1", "x + a - b < 30 or on", "a - x * 2 <= b - 20 or x == 3"]
)
def test_a_sum_beside_a_range_that_may_not_apply(rule):
    variables = [{"name": "x", "range": {"min": 5, "max": 44}, "when": "a > 1"}]
    variables += [{"name": name, "values": [1, 9, 20]} for name in "ab"] + [
        {"name": "on", "values": [False, True]}
    ]
    problem = problem_of({"variables": variables, "constraints": [{"rule": rule}]})
    holds = [not problem.broken(row) for row in product(range(41), range(3), range(3), range(2))]
    for order in permutations(range(4)):
        assert accepted_grid(problem, order).ravel().tolist() == holds, order
