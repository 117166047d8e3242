"""What a loosely written wish means, and how money is printed."""

import pytest

from surefoot.client.catalogue import Catalogue, Currency
from surefoot.model.pricing.currencies import PLACES


@pytest.mark.parametrize(
    ("values", "wish", "meant"),
    [
        ([450, 650], "450", 450),
        ([450, 650], "450 w", 450),
        (["8", "8.5"], 8.5, "8.5"),
        ([8, 8.5], "8.50", 8.5),
        ([1, "1", True], 1, 1),
        ([1, "1", True], "1", "1"),
        ([1, "1", True], True, True),
        ([False, True], "Yes", True),
        (["no", "yes"], False, "no"),
        ([0, 1], "yes", 1),
        ([0, 1, 2], "yes", "yes"),
        (["yes", "on"], True, True),
        (["red", "RED"], "Red", "Red"),
        (["red", "RED"], "RED", "RED"),
        (["red", "blue"], "ruby", "red"),
        (["null", "a"], None, "null"),
        ([1, 2], "1e0", "1e0"),
    ],
)
def test_a_wish_becomes_a_value_only_if_just_one_is_meant(values, wish, meant):
    variable = {"name": "x", "values": values, "unit": "W", "labels": {"red": "Ruby"}}
    found = Catalogue({"variables": [variable], "lists": [], "currency": None}).value("x", wish)
    assert repr(found) == repr(meant)


def test_money_has_its_currencys_decimals_and_loses_none():
    assert all(Currency(code).money(1200) == f"{1200:,.{places}f} {code}" for code, places in PLACES.items())
    assert (Currency("EUR").money(649.9, "+"), Currency(None).money(-0.125)) == ("+649.90 EUR", "-0.125")
