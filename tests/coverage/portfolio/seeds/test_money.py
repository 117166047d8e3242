"""Many lines on the subtotal, and the stock of a bill of materials, against brute force."""

import random
from fractions import Fraction

import pytest

from surefoot.coverage.advising.advisor import Advisor
from surefoot.coverage.build import build_portfolio
from surefoot.coverage.judging.bounds import Bounds
from surefoot.coverage.online.engine import Engine
from surefoot.coverage.online.stock import read_stock
from surefoot.coverage.portfolio.seeds.judge import SeedJudge
from surefoot.coverage.session import Configurator
from surefoot.model import parse_problem

from support import problem_of
from support.judges import JUDGES, served_by
from support.numeric import all_solutions
from support.products import rounded


@pytest.mark.parametrize("base", ["subtotal", "net"])
def test_twenty_optional_percentages(base):
    shares = [Fraction(n + 1, 100) * (-1 if n % 4 == 0 else 1) for n in range(20)]
    extras = [{"name": f"x{n}", "values": [False, True]} for n in range(20)]
    lines = [
        {"name": f"p{n}", "amount": f"{float(s)} * {base}", "when": f"x{n}"} for n, s in enumerate(shares)
    ]
    item = {"name": "item", "values": ["a", "b"], "prices": {"a": 100, "b": 249.99}}
    problem = problem_of({"currency": "EUR", "variables": [item, *extras], "prices": lines})
    configurator = Configurator(build_portfolio(problem))

    def total(price, taken):
        for n in sorted(taken):
            price += rounded(price * shares[n], 2)
        return float(price)

    discounts = set(range(0, 20, 4))
    form = configurator.form({"x1": True}, max_price=total(100, discounts | {1, 9}))
    assert form["price"]["from"] == total(100, discounts | {1})
    statuses = {it["variable"]: it["options"][1]["status"] for it in form["questions"]}
    assert (statuses["item"], statuses["x9"], statuses["x10"]) == ("over_budget", "offered", "over_budget")
    everything = {"item": "b"} | {f"x{n}": True for n in range(20)}
    assert configurator.open(everything).complete()["price"] == total(Fraction("249.99"), range(20))


def fits(judge, choices, bounds):
    """The seeds ask the worker where they cannot tell."""
    return bool(
        judge.decided(choices, bounds) if isinstance(judge, SeedJudge) else judge.fits(choices, bounds)
    )


KIT = b"""
variables:
  - {name: height, range: {min: 10, max: 14, step: 2}}
  - {name: wood, values: [oak, pine], attributes: {code: {oak: O, pine: P}}, prices: {pine: 1}}
  - name: module
    repeat: {min: 1, max: 2}
    variables: [{name: door, values: [none, left]}, {name: lock, values: [key, code], when: door == left}]
    bill:
      - {sku: "DOOR-{wood.code}{height}", when: door != none}
      - {sku: "LOCK-{lock}"}
      - {sku: CLIP, quantity: 1, when: lock != key}
bill:
  - {sku: "RAIL-{height * module / 8}"}
  - {sku: CLIP, quantity: -1, when: wood == oak}
  - {sku: JOINT, quantity: module - 1}
  - {sku: MANUAL}
"""


@pytest.mark.parametrize("judge", JUDGES)
def test_what_needs_a_sold_out_sku_of_the_bill_is_not_offered(judge):
    problem = parse_problem(KIT)
    bills = {
        it: {item.sku for item in problem.bill(it) if item.quantity > 0} for it in all_solutions(problem)
    }
    skus, rng = sorted(set().union(*bills.values())), random.Random(0)
    with served_by(judge, problem) as portfolio:
        engine, advisor, guard = Engine(portfolio), Advisor(portfolio), portfolio.guard
        assert len(read_stock(portfolio, {}, ["DOOR-O11", "LOCK-", "RAIL-1.50", "CLIPS"])[1]) == 4
        for sold_out in (
            ([sku] for sku in skus) if judge == "graph" else (rng.sample(skus, 3) for _ in range(6))
        ):
            stock, unknown = read_stock(portfolio, {}, sold_out)
            left = [it for it, bill in bills.items() if bill.isdisjoint(sold_out)]
            bounds = Bounds(stock.unavailable, excluded=stock.excluded)
            referee = engine.judge(bounds, advisor.answer)
            assert not unknown and fits(referee, (), bounds) == bool(left), sold_out
            for level, index in enumerate(guard.order):
                for position in range(guard.sizes[level]):
                    is_left = any(it[index] == position for it in left)
                    assert fits(referee, ((level, position),), bounds) == is_left, (sold_out, index, position)
