"""Money as people write it."""

import pytest

from surefoot.model import InputError, parse_problem
from surefoot.model.readers.common.money import Money

from support import problem_of


@pytest.mark.parametrize(
    ("text", "amount"),
    [
        ("+ € 150", 150),
        ("€ +150", 150),
        ("(200)", -200),
        ("($1,200.50)", -1200.5),
        ("\u2212 49,90 €", -49.9),
        ("200-", -200),
        ("1.299,-", 1299),
        ("1.299,\u2013 €", 1299),
        ("CHF 1'299.\u2014", 1299),
        ("1\u202f299,50 kr", 1299.5),
        ("$1,299", 1299),
        ("₹1,29,999", 129999),
        ("1.234.567", 1234567),
        ("0.125", 0.125),
        ("1e3", 1000),
        ("incl.", 0),
        ("No charge", 0),
        ("\u2013", 0),
    ],
)
def test_amounts_that_leave_no_doubt(text, amount):
    warnings = []
    assert (Money(warnings).read(text), warnings) == (amount, [])


@pytest.mark.parametrize(
    ("text", "beside", "amount", "guess"),
    [
        ("1.299", "49,90", 1299, False),
        ("1,299", "49.90", 1299, False),
        ("1,299", "49,90", 1.299, True),
        ("1.299 €", "", 1299, True),
        ("$1.299", "", 1.299, True),
        ("$1,299", "49,90", 1299, False),
    ],
)
def test_three_digits_after_a_mark(text, beside, amount, guess):
    warnings = []
    assert (Money(warnings, [beside]).read(text), bool(warnings)) == (amount, guess)


@pytest.mark.parametrize(
    "text", ["1,299", "on request", "5%", "1.2.3", "12 34", "--5", "10-20", "1e99", "9 abc"]
)
def test_what_is_refused(text):
    with pytest.raises(InputError):
        Money([]).read(text)


def test_documents_use_the_same_parser():
    text = "variables:\n- name: x\n  values: [a, b]\n  prices:\n    a: 49,90 €\n    b: 1.299 €\n"
    prices = {"a": "49,90 €", "b": "1.299 €"}
    for problem in (
        parse_problem(text.encode()),
        problem_of({"variables": [{"name": "x", "values": ["a", "b"], "prices": prices}]}),
    ):
        assert (problem.variables[0].prices, problem.currency) == ((49.9, 1299), "EUR")
    with pytest.raises(InputError, match=r"line 6.*one currency"):
        parse_problem(f"currency: USD\n{text}".encode())
