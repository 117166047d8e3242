"""Prices and weights."""

from itertools import combinations

import pytest

from surefoot.coverage.advising.advisor import Advisor
from surefoot.coverage.build import Options, build_portfolio
from surefoot.coverage.building.stages import Builder
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import FOREVER
from surefoot.coverage.session import Configurator

from support import problem_of


def with_witnesses_alone(problem):
    """As a build first publishes it. The later stages would meet the same hard proofs."""
    builder = Builder.start(problem, Options(any_order=0), FOREVER)
    while not builder.draft.servable:
        builder.advance(FOREVER)
    return builder.draft.best


def test_an_unproved_cheapest_says_so_and_is_valid(monkeypatch):
    """A bird may stay out at a price. To prove that one must takes a solver hours."""
    monkeypatch.setattr(thresholds, "CHEAPEST_SHARE", 0.02)
    monkeypatch.setattr(Advisor, "_whole", None)
    names, holes = [f"bird{number}" for number in range(15)], list(range(14))
    document = {
        "variables": [{"name": name, "values": ["out", *holes], "prices": {"out": 1}} for name in names],
        "constraints": [
            {"variables": pair, "forbidden": [[h, h] for h in holes]} for pair in combinations(names, 2)
        ],
    }
    portfolio = with_witnesses_alone(problem_of(document))
    view = Configurator(portfolio).open().complete("cheapest")
    inside = [value for value in view["configuration"].values() if value != "out"]
    assert view["completion"] == {"prefer": "cheapest", "proved": False}
    assert len(set(inside)) == len(inside) == len(names) - view["price"]


def test_prices_add_up_as_decimals():
    variables = [
        {"name": name, "values": [1], "prices": {"1": price}} for name, price in (("a", 0.1), ("b", 0.2))
    ]
    assert Configurator(build_portfolio(problem_of({"variables": variables}))).open().view["price"] == 0.3


@pytest.mark.parametrize(("heavy", "light"), [("sunroof", "rack"), ("rack", "sunroof")])
def test_the_heavier_value_is_kept(heavy, light):
    """Either extra fits, but not both, and that shows only at the roof. One BFR can keep just one."""
    extras = [{"name": name, "values": [False, True]} for name in ("sunroof", "rack")]
    next(extra for extra in extras if extra["name"] == heavy)["weights"] = {"true": 10}
    document = {
        "variables": [*extras, {"name": "roof", "values": ["glass", "steel"]}],
        "constraints": [{"rule": "sunroof -> roof == 'glass'"}, {"rule": "rack -> roof == 'steel'"}],
    }
    configurator = Configurator(build_portfolio(problem_of(document), Options(nogoods=0, max_bfrs=1)))
    questions = [configurator.open(choices).view["next"] for choices in ({}, {"sunroof": False})]
    sunroof, rack = (question["options"][1]["status"] for question in questions)
    assert {"sunroof": sunroof, "rack": rack} == {heavy: "offered", light: "on_request"}
