"""Included taxes, the net, a shop's own decimals and endings, in documents and in sheets."""

import json
import re
from fractions import Fraction

import jsonschema
import pytest

from surefoot.coverage.build import build_portfolio
from surefoot.coverage.session import Configurator
from surefoot.model import InputError, parse_problem
from surefoot.model.schema import schema_text
from surefoot.storage.formats.problem import problem_content

from support import problem_of
from support.sheets import read, zipped
from support.stored import stored
from support.taxes import Taxed

ITEM = "currency: EUR\nvariables: [{name: item, values: [a, b], prices: {a: 25, b: 19.99}}]\n"


def of_yaml(text):
    return parse_problem(text.encode(), format="yaml", source="shop.yaml")


def test_random_quotes():
    validator = jsonschema.Draft202012Validator(json.loads(schema_text()))
    for seed in range(60):
        shop = Taxed(seed)
        validator.validate(shop.document)
        problem = stored(problem_of(shop.document))
        assert problem == problem_of(shop.document)
        for chosen, total, net, ended in shop.solutions():
            quote = problem.quote(problem.positions(chosen) | problem.context_positions({}))
            assert (quote.total, quote.shown.decimals) == (ended, shop.shown_decimals), seed
            if ended == total:
                assert quote.net == net, seed
            else:  # each tax keeps its share, but for its rounding
                slack = Fraction(len(shop.lines), 2 * 10**shop.shown_decimals)
                assert abs(quote.net - net * ended / total) <= slack, seed


def test_a_model_without_the_new_names_stores_none():
    content = problem_content(of_yaml(ITEM + "prices: [{name: VAT, amount: subtotal / 5, tax: true}]"))
    assert content.keys() == {"variables", "constraints", "currency", "tail_lines"}
    assert content["tail_lines"][0][1].keys() == {"name", "tax", "top", "bottom"}


def test_replies_keep_included_taxes_out_of_the_lines():
    problem = of_yaml(f"""{ITEM}
prices: [{{name: VAT, amount: subtotal * 19 / 119, tax: included}}]
exchange: {{currency: "'PLN'", rate: 4.3, decimals: 1, ending: ceil(total) - 0.1}}""")
    configurator = Configurator(build_portfolio(problem))
    assert configurator.open().view["price"] == 0
    assert configurator.form({"item": "a"})["price"] == {
        "from": 107.9,
        "currency": "PLN",
        "decimals": 1,
        "lines": [{"name": "item", "value": "a", "amount": 107.5}, {"name": "rounding", "amount": 0.4}],
        "net": 90.6,
        "included_taxes": [{"name": "VAT", "amount": 17.3}],
    }
    done = configurator.open({"item": "a"}).complete()
    assert (done["price"], done["net"], done["decimals"], len(done["included_taxes"])) == (107.9, 90.6, 1, 1)


@pytest.mark.parametrize(
    ("more", "total"),
    [
        ("outputs: [{name: net, value: 3}]\nprices: [{name: x, amount: 2 * net}]", 31),
        ("- {name: net, values: [7]}\nprices: [{name: x, amount: net}]", 32),
        ("- {name: kind, values: [net, gross]}\nprices: [{name: x, amount: 1, when: kind == net}]", 26),
        ("- {name: kind, values: [net, x]}\nprices: [{name: x, amount: 1, when: 'kind in [net]'}]", 26),
        ("- {name: kind, values: [net, gross]}\nconstraints: [{rule: kind == net}]", 25),
    ],
)
def test_a_models_own_net_wins(more, total):
    problem = of_yaml(f"variables:\n- {{name: item, values: [a], prices: {{a: 25}}}}\n{more}")
    assert problem.quote([0] * len(problem.variables)).total == total and not problem.tail_lines


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ("decimals: 5", "money has from 0 to 4 decimals"),
        ("decimals: 1.5", "expected a whole number"),
        ("prices: [{name: x, amount: 1, tax: inside}]", "'tax' is true, false or included"),
        ("constraints: [{rule: net > 5}]", "only a price line can read 'net'"),
        ("exchange: {currency: \"'USD'\", rate: 2, decimals: 0.5}", "a whole number from 0 to 4"),
        ("exchange: {currency: \"'USD'\", rate: 2, ending: 0.99}", "must read 'total'"),
        ("exchange: {currency: \"'USD'\", rate: 2, ending: total + item.price}", "only the context"),
    ],
)
def test_a_refusal_names_its_place_and_cause(more, cause):
    with pytest.raises(InputError, match=f"shop.yaml.*line 3.*{re.escape(cause)}"):
        of_yaml(ITEM + more)


SHEETS = {
    "prices taxes": "name,amount,tax\nVAT,subtotal * 7 / 107,included\n"
    "GST,5% of net,yes\nQST,0.09975 * net,yes",
    "prices by item": "item,price,tax\na,2,no\nb,0.5,Incl.",
    "options": "variable,value,price\nitem,a,25\n,b,19.99",
    "context": "variable,value,default,money,rate,places\nmarket,de,x,EUR,1,3\n,hu,,HUF,391.27,0",
    "settings": "setting,value\ncurrency,EUR\ndecimals,3\nexchange currency,market.money\n"
    "exchange rate,market.rate\nexchange decimals,market.places\nexchange ending,ceil(total / 10) * 10 - 1",
}
AS_DOCUMENT = f"""{ITEM}
decimals: 3
context:
- name: market
  values: [de, hu]
  default: de
  attributes: {{money: {{de: EUR, hu: HUF}}, rate: {{de: 1, hu: 391.27}}, places: {{de: 3, hu: 0}}}}
exchange:
  currency: market.money
  rate: market.rate
  decimals: market.places
  ending: ceil(total / 10) * 10 - 1
prices:
- {{name: by item, amount: 2, when: item == a}}
- {{name: by item, amount: 0.5, when: item == b, tax: included}}
- {{name: VAT, amount: subtotal * 7 / 107, tax: included}}
- {{name: GST, amount: 0.05 * net, tax: true}}
- {{name: QST, amount: 0.09975 * net, tax: true}}
"""


def test_sheets_say_the_same():
    document = of_yaml(AS_DOCUMENT)
    for sheets in (read(SHEETS), parse_problem(zipped(SHEETS))):
        for row in ([0, 0], [0, 1], [1, 0], [1, 1]):
            ours, theirs = sheets.quote(row), document.quote(row)
            assert (ours.total, ours.net, ours.shown) == (theirs.total, theirs.net, theirs.shown)


def test_a_sheet_that_reads_the_net_comes_last():
    sheets = {"prices tax": "name,amount,tax\nGST,10% of net,yes", "prices more": "name,amount\nbox,5"}
    assert read(sheets | {"options": SHEETS["options"]}).quote([0]).total == 33


def test_sixteenths_and_the_cheapest_for_free_in_sheets():
    options = "variable,value,price,select,min,max,step\nsides,x,4,any\n,y,2\nlength,,,,1,1 1/2,1/16"
    problem = read({"options": options, "prices": "name,amount\nfree,-min(sides.price)\nbar,16 * length"})
    chosen = problem.positions({"sides[x]": True, "sides[y]": True, "length": 1.0625})
    assert problem.quote(chosen).total == 4 + 17
