"""Context, dates, free text, lines on the subtotal, the exchange, and the warnings about prices."""

import json
from datetime import UTC, datetime
from fractions import Fraction

import jsonschema
import pytest

from surefoot.coverage.changes.slips import price_slips
from surefoot.coverage.core.clock import FOREVER
from surefoot.model import InputError, parse_problem, read_problem
from surefoot.model.schema import schema_text

from support import EXAMPLES, problem_of
from support.checkout import Checkout
from support.stored import stored


def read(text):
    return parse_problem(text.encode(), format="yaml")


def test_random_quotes():
    validator = jsonschema.Draft202012Validator(json.loads(schema_text()))
    for seed in range(16):
        checkout = Checkout(seed)
        validator.validate(checkout.document)
        problem = problem_of(checkout.document)
        assert stored(problem) == problem
        context = problem.context_positions(checkout.context)
        for chosen, total, net in list(checkout.solutions())[seed % 7 :: 7]:
            row = problem.positions(chosen) | context
            for hidden in range(len(row), len(problem.variables)):  # a condition of the tail
                row[hidden] = int(bool(problem.broken(row | {hidden: 0})))
            quote = problem.quote(row)
            assert not problem.broken(row) and (quote.total, quote.net) == (total, net), seed
            assert all((line.amount * 10**quote.shown.decimals).denominator == 1 for line in quote.lines)


def test_the_day_is_that_of_the_models_zone():
    text = "variables: [{name: a, values: [1]}]\nprices: [{name: offer, amount: 5, until: 2030-12-31}]\n"
    evening = datetime(2030, 12, 31, 23, 30, tzinfo=UTC).timestamp()
    for zone, price in (("", 5), ("time_zone: Europe/Berlin", 0), ("time_zone: America/Lima", 5)):
        problem = read(text + zone)
        assert problem.quote({0: 0} | problem.context_positions({}, evening)).total == price
    assert problem.asked == (0,)
    with pytest.raises(InputError, match="set by the shop"):
        problem.asking(["date"])


@pytest.mark.parametrize(
    ("context", "message"),
    [
        ({"markt": "ch"}, "unknown context 'markt'; did you mean 'market'"),
        ({"market": "fr"}, 'no value "fr"'),
        ({"quantity": 25}, "unknown context"),
        ({"date": "2030-02-30"}, "no day 2030-02-30"),
        ({"date": 2030}, "expected a date"),
    ],
)
def test_a_bad_context(context, message):
    with pytest.raises(InputError, match=message):
        read_problem(EXAMPLES / "pens.yaml").context_positions(context)


def test_free_text():
    problem = read("""
variables:
- {name: free, text: {max: 3}}
- {name: plate, text: {min: 2, max: 4, characters: 'A-Z0-9 \u00c4^]-'}}
- {name: motto, text: {min: 1, max: 9}, default: Hello}
prices: [{name: letters, variables: [free], table: [[0, 0], [{min: 1}, 2 + length(free)]]}]
""")
    free, plate, motto = problem.variables
    assert [free.position(text) for text in ("", "u\u0308", "<b>", "\U0001f600")] == [0, 1, 3, 1]
    assert [plate.position(text) for text in ("A\u0308-", "^] 9")] == [0, 2]
    assert (free.default, plate.required, motto.default, motto.required) == (0, True, 4, False)
    assert problem.price(problem.positions({"free": "abc"}).items()) == 5
    for variable, text, message in (
        (free, "abcd", "4 characters, and may have at most 3"),
        (free, "a\nb", "cannot be printed"),
        (free, "\ud800", "cannot be printed"),
        (free, 2, "takes text"),
        (plate, "A", "at least 2"),
        (plate, "Ab", "character 'b'"),
    ):
        with pytest.raises(InputError, match=message):
            variable.position(text)


def test_own_prices_are_rounded_but_formulas_read_them_exactly():
    problem = read("""
currency: EUR
variables: [{name: item, values: [plain], prices: {plain: 30.255}}]
prices: [{name: more, amount: 100 * item.price}]
""")
    assert [line.amount for line in problem.quote([0]).lines] == [Fraction("30.26"), Fraction("3025.5")]


SHOP = """
context:
- {name: market, values: [de, ch], default: de, attributes: {rate: {de: 1, ch: 0}, code: {de: EUR, ch: Fr}}}
outputs: [{name: twice, value: 2 * size}]
variables:
- {name: size, values: [1, 2]}
- {name: extras, values: [a, b], select: {}}
- {name: name, text: {max: 5}}
"""


def test_the_models_own_tests():
    first, second = read(
        SHOP
        + """tests:
- {name: big, choices: {size: 2, extras: [b], name: 12}, context: {market: ch, date: 2031-01-01},
   price: 9.90, outputs: {twice: 4}}
- {choices: {size: 1}, possible: false}
"""
    ).tests
    assert dict(first.choices) == {"size": 2, "extras[a]": False, "extras[b]": True, "name": "12"}
    assert dict(first.context) == {"market": "ch", "date": "2031-01-01"}
    assert (first.price, first.outputs, first.place) == (9.9, (("twice", 4),), "line 10")
    assert (second.name, second.possible) == ("test 2", False)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("exchange: {currency: CHF, rate: market.rate}", 'line 9, exchange: .*above 0.*market = "ch"'),
        ("exchange: {currency: CHF, rate: 0}", "the rate must be above 0$"),
        ("exchange: {currency: CHF, rate: size}", "only the context"),
        ("exchange: {currency: market.code, rate: 1}", "'Fr' is not an ISO 4217 code"),
        ("time_zone: Europe/Berln", "time_zone.*not a time zone"),
        ("time_zone: ../../etc", "not a time zone"),
        ("prices: [{name: p, amount: 1, from: 2031-01-02, until: 2031-01-01}]", "price 'p'.*after 'until'"),
        ("constraints: [{rule: size > 1, from: 1.1.2031}]", "expected a date such as"),
        ("constraints: [{rule: subtotal > 1}]", "only a price line can read 'subtotal'"),
        ("prices: [{name: p, amount: total / 2}]", "a price line has 'subtotal'"),
        ("prices: [{name: p, amount: subtotl / 2}]", "did you mean 'subtotal'"),
        ("prices: [" + "{name: p, amount: subtotal * subtotal}," * 5 + "]", "by itself too often"),
        ("constraints: [{rule: name == 'a'}]", r"only length\(name\)"),
        ("constraints: [{rule: length(size) > 1}]", "needs a variable of free text"),
        ("prices: [{name: p, variables: [size], table: [['*', 1 / (size - 1)]]}]", r"table\[0\].*by zero"),
        ("- {name: t, text: {max: 2}, default: abc}", "at most 2"),
        ("- {name: t, text: {max: 2, characters: z-a}}", "run backwards"),
        ("- {name: t, text: {min: 3, max: 2}}", "from 3 to 2 characters"),
        ("- {name: t, text: {max: 2}, values: [a]}", "does not go with 'text'"),
        ("tests: [{choices: {sise: 1}}]", "test 1.*did you mean 'size'"),
        ("tests: [{choices: {market: ch}}]", "belongs under 'context'"),
        ("tests: [{possible: false, price: 3}]", "have no price"),
        ("tests: [{outputs: {twise: 3}}]", "did you mean 'twice'"),
    ],
)
def test_faults_have_their_place_and_cause(more, message):
    with pytest.raises(InputError, match=message):
        read(SHOP + more)


def test_a_context_needs_a_default():
    with pytest.raises(InputError, match=r"context\[0\].*needs a 'default'"):
        read(SHOP.replace("default: de, ", ""))


TIERS = """
variables: [{name: n, range: {min: 1, max: 1000}}, {name: kind, values: [a, b]}]
prices:
- name: goods
"""


@pytest.mark.parametrize(
    ("more", "gap"),
    [
        ("table: [[1..99, '*', 50], [101..499, '*', 90]]", "n = 100, 500 to 1000"),
        ("table: [[1..99, '*', 2 * n], [200+, '*', n]]", "n = 100 to 199"),
        ("table: [[1..99, '*', 5], [100+, a, 9], [101+, b, 9]]", 'n = 100 with kind = "b"'),
        ("table: [[1..99, '*', 50], [101+, '*', 90]]\nconstraints: [{rule: n != 100}]", None),
        ("table: [[1..99, '*', 50], [100..499, '*', 90]]\n  when: n < 500", None),
        ("table: [[500..799, '*', 10], [800+, '*', 20]]", None),
        ("table: [[1..9, '*', 20], [10..49, '*', 10]]", None),
        ("table: [[1..49, '*', 20], [900+, '*', 30]]", None),
        ("table: [[13, '*', 1], [666, '*', 2]]", None),
    ],
)
def test_gaps_between_tiers(more, gap):
    found = list(price_slips(read(f"{TIERS}  variables: [n, kind]\n  {more}"), FOREVER))
    assert [gap in warning for warning in found] == [True] * bool(gap)


@pytest.mark.parametrize(
    ("more", "total"),
    [
        ("", '-0.50 EUR with menu = "kids", drink = "none"'),
        ("constraints: [{rule: menu == 'kids' -> drink == 'cola'}]", None),
        ("prices: [{name: least, amount: 'max(0, 1 - subtotal)'}]", None),
        ("prices: [{name: a, amount: 1}, {name: voucher, amount: -20, when: subtotal > 9}]", "-10.50 EUR"),
    ],
)
def test_a_total_below_zero(more, total):
    problem = read(f"""
currency: EUR
variables:
- {{name: menu, values: [kids, full], prices: {{kids: 3, full: 12}}}}
- {{name: drink, values: [cola, none], prices: {{none: -3.5}}}}
{more}""")
    assert [total in warning for warning in price_slips(problem, FOREVER)] == [True] * bool(total)


@pytest.mark.parametrize("name", ["window.yaml", "pc.yaml", "blind.xlsx", "wardrobe.yaml", "pens.yaml"])
def test_the_examples_have_no_slip(name):
    assert list(price_slips(read_problem(EXAMPLES / name), FOREVER)) == []


def test_many_roundings_are_no_power_of_the_subtotal():
    lines = "{name: cash, amount: round(subtotal) - subtotal}," * 8
    assert len(read(f"{SHOP}prices: [{lines}]").tail_lines) == 8
