"""Measures, attributes, conditions, lists and price lines, against brute force on the document."""

import json
import random
import re
from fractions import Fraction
from itertools import product

import jsonschema
import numpy as np
import pytest
import yaml

from surefoot.model import InputError, parse_problem, read_problem
from surefoot.model.schema import schema_text

from support import EXAMPLES, ROOT, problem_of, shared
from support.guards import accepted_grid
from support.products import priced_solutions, random_product
from support.stored import stored

SEEDS = range(90)


def everything(problem):
    return product(*(range(len(variable.values)) for variable in problem.variables))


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


SIZE = {"name": "size", "range": {"min": 0, "max": 100}}
CPU = {"name": "cpu", "values": ["a", "b"]}


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (
            {"variables": [CPU | {"attributes": {"watts": {"a": 1}}}]},
            r"attributes\.watts.*missing for the value \"b\"",
        ),
        (
            {"variables": [CPU | {"when": "size > 1"}, SIZE | {"when": "cpu == 'a'"}]},
            "line 1, variable '.*cycle of 'when'.*depends on.*depends on",
        ),
        ({"variables": [SIZE | {"range": {"min": 0, "max": 10**7}}]}, "more than 1,000,000 steps"),
        ({"variables": [SIZE | {"range": {"min": 0, "max": 1, "step": 0}}]}, "step must be above 0"),
        ({"variables": [SIZE | {"default": 2.5}]}, "nearest are 2 and 3"),
        ({"variables": [CPU | {"select": {"min": 3}}]}, "no choice of its 2 values"),
        ({"currency": "Euro"}, "currency.*ISO 4217"),
        (
            {"constraints": [{"name": "heat", "rule": "cpu.wats > 1"}]},
            "line 1, rule 'heat', column 1.*no attribute",
        ),
        ({"constraints": [{"rule": "size > cpu"}]}, "rule 'size > cpu', column 8"),
        (
            {"prices": [{"name": "each", "amount": "5 / (size - 7)"}]},
            "price 'each', amount.*zero for size = 7",
        ),
        (
            {"prices": [{"name": "cut", "variables": ["size"], "table": [["0..50", 1], [{"min": 50}, 2]]}]},
            r"price 'cut', table\[1\]: two rows.*size = 50.*table\[0\]",
        ),
    ],
)
def test_faults_have_their_place_and_cause(more, message):
    with pytest.raises(InputError, match=message):
        problem_of({"variables": [SIZE, CPU]} | more)


@pytest.mark.parametrize(
    "line", [{"amount": "8 / depth", "when": "cpu == 'a'"}, {"amount": "if depth > 0 then 8 / depth else 0"}]
)
def test_a_division_that_is_guarded(line):
    depth = {"name": "depth", "values": [2, 4], "when": "cpu == 'a'"}
    problem = problem_of({"variables": [CPU, depth], "prices": [line | {"name": "share"}]})
    assert [problem.price(enumerate(row)) for row in everything(problem) if not problem.broken(row)] == [
        4,
        2,
        0,
    ]


def test_a_sum_splits_only_where_rounding_cannot_tell():
    variables = [SIZE, SIZE | {"name": "count"}]
    amounts = ("67 * size + 0.93 * count", "size / 3 + count", "size / 3 + count / 3", "count - size / 200")
    problem = problem_of({"variables": variables, "prices": [{"name": a, "amount": a} for a in amounts]})
    assert [len(line.summands(problem)) for line in problem.price_lines] == [2, 2, 1, 1]


def test_the_schema_fits():
    validator = jsonschema.Draft202012Validator(json.loads(schema_text()))
    for seed in SEEDS[:21]:
        validator.validate(random_product(seed))
    for name in ("window.yaml", "pc.yaml", "wardrobe.yaml", "pens.yaml"):
        validator.validate(json.loads(json.dumps(yaml.safe_load((EXAMPLES / name).read_text()))))
    assert not validator.is_valid({"variables": [SIZE | CPU]})


@pytest.mark.parametrize("name", ["window.yaml", "pc.yaml"])
def test_the_examples_keep_the_public_figures(name):
    ours, theirs, rng = (
        read_problem(EXAMPLES / name),
        read_problem(shared(f"products/{name}")),
        random.Random(0),
    )
    for _ in range(300):
        row = [rng.randrange(len(variable.values)) for variable in theirs.variables]
        assert (ours.broken(row), ours.price(enumerate(row))) == (
            theirs.broken(row),
            theirs.price(enumerate(row)),
        )


def products_of_the_guide():
    """A piece with a currency starts a product, and the others add to it."""
    documents = []
    for text in re.findall(r"```yaml\n(.*?)```", (ROOT / "docs/products.md").read_text(), re.DOTALL):
        if "currency" in (piece := yaml.safe_load(text)):
            documents.append({})
        for key, own in piece.items():
            documents[-1][key] = documents[-1].get(key, []) + own if isinstance(own, list) else own
    return [parse_problem(yaml.safe_dump(document).encode()) for document in documents]


def test_the_guides_wardrobe_and_pens():
    wardrobe, pens = products_of_the_guide()[1:3]
    choices = {"wall": 1000, "height": 2200, "module": 2, "module[1].door": "left", "module[2].door": "none"}
    given = wardrobe.positions(choices | {"module[1].width": 500, "module[2].width": 500})
    row = [given.get(index, variable.absent) for index, variable in enumerate(wardrobe.variables)]
    assert not wardrobe.broken(row) and wardrobe.quote(row).total == 222
    assert wardrobe.bill(row) == [("SIDE-2200", 4, ""), ("HINGE", 4, "")]
    assert len(pens.tests) == 2 and not pens.warnings + wardrobe.warnings
    for test in pens.tests:
        given = pens.positions(dict(test.choices)) | pens.context_positions(dict(test.context))
        assert pens.price(given.items()) == test.price


def test_the_guides_lamp_and_stair():
    lamp, stair = products_of_the_guide()[3:]
    quote = lamp.quote([0])
    assert (float(quote.total), float(quote.included[0].amount)) == (59.99, 9.58)
    assert stair.output_values([it.default for it in stair.variables]) == {"pitch": 36.6, "string": 4360}


def test_the_page_on_products():
    problem = products_of_the_guide()[0]
    choices = {"wood": "oak", "length": 180, "width": 90, "drawer": True, "lock": "key"}
    choices |= {"extras[cable tray]": True, "extras[oil]": True, "extras[castors]": False}
    assert not problem.warnings and not problem.broken(positions := problem.positions(choices))
    assert problem.price(positions.items()) == 947.1
