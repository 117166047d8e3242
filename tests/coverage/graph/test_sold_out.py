"""Sold-out combinations are marked in the graph, so forms stay exact and need no worker."""

import itertools
import random

import pytest

from surefoot.coverage.build import build_portfolio
from surefoot.coverage.core.diagram import Diagram
from surefoot.coverage.graph import any_order
from surefoot.coverage.graph.sold_out import TooTangled, marked
from surefoot.coverage.judging.bounds import Bounds
from surefoot.coverage.judging.questions import nobody
from surefoot.coverage.online.dialogue import Dialogue
from surefoot.coverage.online.engine import Engine
from surefoot.coverage.online.stock import read_stock
from surefoot.coverage.session import Configurator, Conflict
from surefoot.model import parse_problem

from support.judges import served_by, some_product
from support.numeric import all_solutions

SIZES = {"Size": 20, "Colour": 10, "Cloth": 10}


def some_combinations(rng, portfolio, solutions):
    """Each holds some solution, and sometimes further values."""
    order, sizes = portfolio.guard.order, portfolio.guard.layout.sizes
    in_blocks = {level for block in portfolio.diagram.blocks for level in block.levels}
    levels = sorted(set(range(len(order))) - in_blocks)
    for solution in rng.choices(solutions, k=rng.choice((1, 3, 12))) if levels else ():
        named = sorted(rng.sample(levels, min(len(levels), rng.randint(2, 4))))
        yield tuple((k, 1 << solution[order[k]] | rng.choice((0, rng.getrandbits(sizes[k])))) for k in named)


def test_the_marks_leave_just_the_solutions_in_stock():
    kinds = set()
    for seed in range(40):
        if (truth := some_product(seed)) is None or truth.problem.tail_lines or truth.problem.exchange:
            continue
        rng, solutions = random.Random(seed), all_solutions(truth.problem)
        with served_by("graph", truth.problem) as portfolio:
            if not portfolio.any_order:
                continue
            order, offsets = portfolio.guard.order, portfolio.guard.layout.offsets
            cubes = tuple(some_combinations(rng, portfolio, solutions))
            left = [
                solution
                for solution in solutions
                if not any(all(mask >> solution[order[k]] & 1 for k, mask in cube) for cube in cubes)
            ]
            assert marked(portfolio.diagram, len(order), cubes)[0].count() == len(solutions), seed

            bounds = Bounds(excluded=cubes)
            judge = Engine(portfolio).judge(bounds, nobody)
            outlook = judge.outlook((), bounds)
            possible = {offsets[k] + it[index] for it in left for k, index in enumerate(order)}
            assert set(outlook.within(None).nonzero()[0]) == possible, seed
            for solution in rng.sample(solutions, min(len(solutions), 20)):
                pins = portfolio.pins(enumerate(solution))
                assert judge.fits(pins, bounds) == (solution in left), seed
            kinds.add(bool(left))
    assert kinds == {False, True}


@pytest.fixture(scope="module")
def caps():
    """A shop's export of 2,000 variants, and the price of each."""
    rng = random.Random(0)
    prices = {row: rng.randint(10, 99) for row in itertools.product(*map(range, SIZES.values()))}
    options = ",".join(f"Option{number} Name,Option{number} Value" for number in (1, 2, 3))
    lines = [f"Handle,Title,{options},Variant SKU,Variant Price"]
    for row, price in prices.items():
        cells = ",".join(f"{name},v{value}" for name, value in zip(SIZES, row, strict=True))
        lines.append(f"cap,Cap,{cells},{sku_of(row)},{price}")
    return build_portfolio(parse_problem("\n".join(lines).encode())), prices


def sku_of(row):
    return "-".join(map(str, row))


def shop_without(portfolio, rows):
    """It has no worker."""
    shop, stock = Configurator(portfolio), read_stock(portfolio, {}, map(sku_of, rows))[0]
    shop._dialogue = lambda *_: Dialogue(shop._engine, nobody, stock)
    return shop


@pytest.mark.parametrize("chosen", [(), (3,), (3, 7)])
def test_two_thousand_variants_of_which_six_hundred_are_sold_out(caps, chosen):
    portfolio, prices = caps
    sold_out = set(random.Random(1).sample(sorted(prices), 600))
    choices = {name: f"v{value}" for name, value in zip(SIZES, chosen, strict=False)}
    for column, question in enumerate(shop_without(portfolio, sold_out).form(choices)["questions"]):
        for value, option in enumerate(question["options"]):
            wanted = (dict(enumerate(chosen)) | {column: value}).items()
            rows = [row for row in prices.keys() - sold_out if all(row[k] == at for k, at in wanted)]
            right = ("offered", min(map(prices.get, rows))) if rows else ("unavailable", None)
            assert (option["status"], option.get("from")) == right


@pytest.mark.parametrize("chosen", [(3,), (3, 7), (3, 7, 1)])
def test_a_refusal_names_just_the_variants_that_would_have_served(caps, chosen):
    portfolio, prices = caps
    in_the_way = {row for row in prices if row[: len(chosen)] == chosen}
    shop = shop_without(portfolio, in_the_way | {row for row in prices if row[0] == 0})
    with pytest.raises(Conflict) as refusal:
        shop.open({name: f"v{value}" for name, value in zip(SIZES, chosen, strict=False)})
    assert set(refusal.value.document["conflict"]["unavailable_skus"]) == set(map(sku_of, in_the_way))


def test_a_change_of_stock_makes_no_new_graph(caps, monkeypatch):
    portfolio, prices = caps
    engine = Engine(portfolio)
    engine.prepare_for_stock()
    monkeypatch.setattr(any_order, "marked", None)
    for seed in range(3):
        stock = read_stock(portfolio, {}, map(sku_of, random.Random(seed).sample(sorted(prices), 600)))[0]
        assert len(stock.excluded) == 600
        assert not engine.is_sold_out(stock)


@pytest.mark.parametrize("pairs", [[(n, n + 30) for n in range(30)], [(n, n + 1) for n in range(0, 900, 2)]])
def test_a_marking_that_would_grow_without_end_gives_up(pairs):
    count = 2 * len(pairs)
    free = Diagram(tuple(range(count)), tuple((level, 0b11) for level in range(count)), (), budget=0)
    with pytest.raises(TooTangled):
        marked(free, count, [((one, 0b10), (other, 0b10)) for one, other in pairs])


def test_a_long_range_is_marked_by_its_bands_and_not_value_by_value():
    size, band = 10**7, (1 << 10**6) - 1
    free = Diagram((0, 1), ((0, (1 << size) - 1), (1, 0b111)), (), budget=0)
    rows = [((0, band << 10**6 * number), (1, 1 << colour)) for number in range(4) for colour in range(3)]
    diagram, marks = marked(free, 2, rows)
    assert (diagram.count(), set(map(len, marks.values()))) == (3 * size, {1})
