"""The nearest product and firm variables, with each judge forced in turn."""

import random
import textwrap

import pytest

from surefoot.coverage.build import build_portfolio
from surefoot.coverage.session import Configurator, Conflict
from surefoot.model import InputError, parse_problem

from support import problem_of
from support.judges import JUDGES, served_by, some_product
from support.pages import Page
from support.shop_models import SHELF

SHED = b"""
currency: EUR
variables:
  - {name: plot, range: {min: 200, max: 600, step: 10}, default: 310, firm: true}
  - {name: width, range: {min: 200, max: 420, step: 10}, default: 300}
  - {name: porch, values: [false, true], default: false, prices: {true: 80}}
  - {name: wired, values: [false, true], default: false}
  - {name: sockets, range: {min: 1, max: 6}, default: 3, when: wired}
  - {name: roof, values: [felt, tin, slate], required: true, prices: {tin: 50, slate: 200}}
constraints:
  - {rule: width + 90 * porch <= plot}
prices:
  - {name: walls, amount: 2 * width}
  - {name: sockets, amount: 10 * sockets}
"""


@pytest.fixture(params=JUDGES)
def shed(request):
    with served_by(request.param, parse_problem(SHED)) as portfolio:
        yield Configurator(portfolio)


def test_a_number_moves_no_further_than_it_must(shed):
    choices = {"porch": True, "wired": True, "roof": "tin"}
    product = shed.open(choices).complete("nearest", wishes={"width": 280})
    assert product["configuration"] == {"plot": 310, "width": 220, "sockets": 3, **choices}


@pytest.mark.parametrize("judge", JUDGES)
def test_a_repair_spares_the_facts_and_works(judge):
    ends = {"left": True, "right": True}
    with served_by(judge, problem_of(SHELF)) as portfolio:
        shelf = Configurator(portfolio)

        def clicked(choices, size, drop=(), wishes=None):
            click = {"variable": "size", "value": size, "drop": drop}
            return shelf.form(choices, click=click, wishes=wishes, complete="nearest")

        for size in (400, 600):
            refused = clicked({"wall": 300}, size)["refused"]
            assert (refused["conflict"]["choices"], refused["repairs"]) == ({"wall": 300, "size": size}, [])
        for choices, wishes in ((ends | {"wall": 400}, None), (ends, {"wall": 400})):
            (repair,) = clicked(choices, 400, wishes=wishes)["refused"]["repairs"]
            assert sorted(repair["drop"]) == ["left", "right"]
            repaired = clicked(choices, 400, repair["drop"], wishes)["completed"]["configuration"]
            assert (repaired["wall"], repaired["size"]) == (400, 400)


def test_an_option_says_what_its_click_would_move(shed):
    form = shed.form({"roof": "felt"}, wishes={"width": 280}, click={}, complete="nearest")
    porch = next(question for question in form["questions"] if question["variable"] == "porch")
    shown = [(option["total"], option["changes"]) for option in porch["options"]]
    assert shown == [(560, {}), (440 + 80, {"width": 220})]


def test_a_firm_variable_never_gives_way(shed):
    with pytest.raises(Conflict):
        shed.form({"width": 400}, complete="nearest")
    assert shed.form({"width": 400}, wishes={"plot": 450}, complete="nearest")["completed"]["price"] == 800
    assert shed.open({"width": 400, "roof": "felt"}).complete("cheapest")["configuration"]["plot"] >= 400


def test_only_a_form_prices_a_product_that_lacks_a_required_answer(shed):
    form = shed.form(complete="nearest")
    assert (form["completed"]["price"], form["missing"]) == (600, ["roof"])


@pytest.mark.parametrize("judge", ["graph", "seeds"])
def test_each_total_shown_is_what_the_click_gives(judge):
    compared = 0
    for seed in range(21):
        if (truth := some_product(seed)) is None or not truth.problem.priced:
            continue
        with served_by(judge, truth.problem, seed) as portfolio:
            form = Configurator(portfolio).form
            page = Page(truth.problem, lambda request, form=form: form(**request), random.Random(seed))
            for _ in range(5):
                variable, option = page.some_offer()
                product = page.click(variable, option["value"])["completed"]
                truth.solution_of(product["configuration"])
                assert product["price"] == option.get("total", product["price"]), seed
                compared += "total" in option
    assert compared > 20


def loan(months, factor):
    text = f"""
    variables: [{{name: sum, range: {{min: 100, max: 900, step: 100}}}}, {{name: months, values: {months}}}]
    prices: [{{name: repaid, amount: "sum * {factor}"}}]
    """
    return parse_problem(textwrap.dedent(text).encode())


@pytest.mark.parametrize(
    ("months", "factor"), [(36, "1.005 ^ months"), (360, "round(1000000 * 1.005 ^ months) / 1000000")]
)
def test_compound_interest(months, factor):
    with served_by("seeds", loan([12, months], factor)) as portfolio:
        form = Configurator(portfolio).form({"sum": 500, "months": months}, complete="nearest")
    assert form["completed"]["price"] == round(500 * 1.005**months, 2)


def test_a_fraction_that_is_too_long_is_named_by_the_build():
    with pytest.raises(InputError, match=r"price line 'repaid': .* more than 140 digits; round"):
        build_portfolio(loan([12, 360], "1.005 ^ months"))


def test_the_most_may_lie_inside_a_range():
    sides = [{"name": name, "range": {"min": 1, "max": 900}, "default": 5} for name in "ab"]
    output = {"name": "yield", "value": "sqrt(a * (800 - a)) + sqrt(b * (600 - b))"}
    with served_by("seeds", problem_of({"variables": sides, "outputs": [output]})) as portfolio:
        product = Configurator(portfolio).open(wait=False).complete({"most": "yield"})
    assert product["configuration"] == {"a": 400, "b": 300}
