"""Measures, attributes, conditions, lists and price lines, against brute force on the document."""

import json
import random
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
import yaml

from surefoot.model import parse_problem
from surefoot.storage.formats.problem import problem_content, problem_from
from surefoot.storage.formats.records import seal, unsealed

from support import problem_of
from support.guards import accepted_grid
from support.products import priced_solutions, random_product

SEEDS = range(90)


def everything(problem):
    return product(*(range(len(variable.values)) for variable in problem.variables))


def stored(problem):
    with unsealed("problem", seal("problem", problem_content(problem))) as content:
        return problem_from(content)


def test_solutions_and_totals():
    soluble = 0
    for seed in SEEDS:
        document = random_product(seed, 600)
        problem = problem_of(document)
        assert stored(problem) == problem
        solutions = [positions for positions in everything(problem) if not problem.broken(positions)]
        found = [(problem.named(enumerate(s)), Fraction(str(problem.price(enumerate(s))))) for s in solutions]
        assert found == priced_solutions(document), seed
        order = random.Random(seed).sample(range(len(problem.variables)), len(problem.variables))
        assert list(map(tuple, np.argwhere(accepted_grid(problem, order)))) == solutions, seed
        soluble += bool(solutions)
    assert soluble > len(SEEDS) * 0.7


def test_lines_on_arrays_agree_with_their_definition():
    split = 0
    for seed in SEEDS:
        problem = problem_of(random_product(seed, 300))
        sizes = [len(variable.values) for variable in problem.variables]
        grid = dict(enumerate(np.indices(sizes, sparse=True)))
        for line in problem.price_lines:
            slow = np.array([line.amount(problem, positions) for positions in everything(problem)]).reshape(
                sizes
            )
            assert (line.amounts(problem, grid) == slow).all(), seed
            assert abs(slow).max() <= line.bound(problem)
            assert (sum(part.amounts(problem, grid) for part in line.summands(problem)) == slow).all(), seed
            split += len(line.summands(problem)) > 1
            for index in line.scope:
                if (labels := line.classes(problem, index)) is not None:
                    twins = [labels.tolist().index(label) for label in labels]
                    assert (slow.take(twins, index) == slow).all(), seed
    assert split


@pytest.mark.parametrize(
    "amount", ["a * a * a * b / 7", "a * a * a * b / (a * a * a + 1)", "-(a * a * a * b)"]
)
def test_amounts_past_64_bits(amount):
    variables = [{"name": "a", "values": [3, 10**9]}, {"name": "b", "range": {"min": -1, "max": 2}}]
    problem = problem_of({"variables": variables, "prices": [{"name": "huge", "amount": amount}]})
    (line,) = problem.price_lines
    slow = [line.amount(problem, positions) for positions in everything(problem)]
    assert line.amounts(problem, dict(enumerate(np.indices((2, 4), sparse=True)))).ravel().tolist() == slow
    assert [
        int(line.amounts(problem, dict(enumerate(positions)))) for positions in everything(problem)
    ] == slow


def test_yaml_says_the_same_as_json():
    for seed in SEEDS[:30]:
        document = json.loads(json.dumps(random_product(seed, 300)))
        ours, theirs = problem_of(document), parse_problem(yaml.safe_dump(document).encode())
        for positions in everything(ours):
            assert ours.broken(positions) == theirs.broken(positions)
            assert ours.price(enumerate(positions)) == theirs.price(enumerate(positions))
