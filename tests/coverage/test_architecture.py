"""The table in docs/architecture.md behaves as that page says."""

import pytest

from surefoot.coverage.build import Options, build_portfolio
from surefoot.coverage.session import Configurator
from surefoot.model import parse_problem

from support import ROOT


@pytest.fixture(scope="module")
def table():
    page = (ROOT / "docs/architecture.md").read_text()
    return parse_problem(page.split("```yaml\n")[1].split("```")[0].encode())


@pytest.fixture(scope="module")
def by_removal(table):
    return build_portfolio(table, Options(nogoods=0, any_order=1000))


def test_one_bfr_lacks_outdoor_and_the_other_large(by_removal):
    layout = by_removal.guard.layout
    unpinned = [layout.masks(bfr.domains) for bfr in by_removal.bfrs if not bfr.pins]
    assert sorted(unpinned) == [[0b01, 0b11, 0b11], [0b11, 0b01, 0b11]]
    assert (len(by_removal.bfrs), by_removal.solutions.total) == (4, 4)


def test_a_default_build_learns_never_large_and_outdoor(table):
    portfolio = build_portfolio(table)
    assert portfolio.lossless
    assert portfolio.guard.nogoods == (((0, 0b10), (1, 0b10)),)


@pytest.mark.parametrize(
    ("choices", "in_order", "implied", "offered"),
    [
        ({}, True, {}, ["small", "large"]),
        ({"size": "small"}, True, {}, ["indoor", "outdoor"]),
        ({"size": "small", "place": "outdoor"}, True, {"wood": "pine"}, []),
        ({"wood": "oak"}, True, {}, ["small", "large"]),
        ({"size": "large"}, False, {"place": "indoor", "wood": "oak"}, []),
    ],
)
def test_the_routed_session(by_removal, choices, in_order, implied, offered):
    view = Configurator(by_removal).open(choices).view
    options = view["next"]["options"] if view["next"] else []
    assert (view["bfr"] != "any-order", view["implied"]) == (in_order, implied)
    assert [option["value"] for option in options if option["status"] == "offered"] == offered


def test_the_form_after_choosing_large(by_removal):
    questions = Configurator(by_removal).form({"size": "large"})["questions"]
    totals = {option["value"]: option.get("from") for question in questions for option in question["options"]}
    assert totals == {"small": 120, "large": 280, "indoor": 280, "outdoor": None, "pine": None, "oak": 280}
