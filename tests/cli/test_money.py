"""Money as the model rounds it, and outputs that are money: in replies, in the terminal and for agents."""

import pytest

from surefoot.client.briefs import session_brief
from surefoot.client.catalogue import Catalogue
from surefoot.coverage.build import build_portfolio
from surefoot.coverage.online.views import problem_view
from surefoot.coverage.session import Configurator
from surefoot.model import parse_problem
from surefoot.storage import save_portfolio

from support.commands import run

CRATES = b"""
currency: EUR
context:
  - name: market
    values: [de, hu]
    default: de
    attributes: {money: {de: EUR, hu: HUF}, rate: {de: 1, hu: 391.27}, places: {de: 2, hu: 0}}
exchange: {currency: market.money, rate: market.rate, decimals: market.places}
variables: [{name: crates, values: [1, 3]}]
outputs:
  - {name: deposit, value: 1.5 * crates, money: true}
  - {name: each, value: total / crates, money: true, unit: a crate}
prices: [{name: juice, amount: 10 * crates + deposit}]
"""
HUNGARY = {"market": "hu"}


@pytest.fixture(scope="module")
def crates():
    return build_portfolio(parse_problem(CRATES))


def test_an_output_of_money_is_in_the_currency_shown(crates):
    shop = Configurator(crates)
    assert shop.form({"crates": 3})["outputs"] == {"deposit": {"value": 4.5}, "each": {"value": 11.5}}
    view = shop.open({"crates": 3}, context=HUNGARY).view
    assert (view["price"], view["outputs"]) == (13499, {"deposit": {"value": 1761}, "each": {"value": 4500}})
    assert shop.form(context=HUNGARY)["outputs"]["deposit"] == {"min": 586, "max": 1761}
    (question,) = shop.form(context=HUNGARY, limits={"deposit": {"max": 1000}})["questions"]
    assert [option["status"] for option in question["options"]] == ["offered", "excluded"]


def test_the_terminal_has_the_decimals_of_the_reply(crates, tmp_path):
    save_portfolio(crates, saved := tmp_path / "crates.portfolio")
    said = run("configure", saved, "--context", "market=hu", typed=["3", ""]).stderr
    for words in ("from 4,500 HUF", "price 13,499 HUF", "deposit: 586 HUF to 1,761 HUF", "4,500 HUF a crate"):
        assert words in said
    assert "deposit: 4.50 EUR" in run("configure", saved, typed=["3", ""]).stderr


def test_an_agent_gets_them_too(crates):
    catalogue, session = Catalogue(problem_view(crates.problem)), Configurator(crates).open(context=HUNGARY)
    assert session_brief(catalogue, session.view, session.form())["least_total"] == "4,500 HUF"
    brief = session_brief(catalogue, session.choose("crates", 3))
    assert (brief["total"], brief["outputs"]["deposit"]) == ("13,499 HUF", "1,761 HUF")


def test_the_decimals_of_a_model_with_one_currency():
    model = b"{currency: HUF, decimals: 0, variables: [{name: a, values: [1], prices: {1: 1200}}]}"
    assert Catalogue(problem_view(parse_problem(model, format="yaml"))).money(1200) == "1,200 HUF"
