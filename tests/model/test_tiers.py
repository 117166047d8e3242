"""Price tables that are keyed by an output or by the subtotal."""

import json
from fractions import Fraction
from itertools import product

import pytest
import yaml

from surefoot.coverage.build import build_portfolio
from surefoot.coverage.session import Configurator
from surefoot.model import InputError, parse_problem

from support import problem_of
from support.sheets import read
from support.stored import stored

ROWS = [
    ["up to 2 kg", "*", "under 30", 6],
    ["> 2 - 6", "home", "under 30", 9],
    ["> 2 - 6", "abroad", "under 30", "2 * kg"],
    ["over 6", "*", "under 30", 20],
    ["*", "*", "from 30", 1],
]


def document(keys, rows, output="q * 0.4"):
    return {
        "currency": "EUR",
        "variables": [
            {"name": "q", "range": {"min": 1, "max": 25}},
            {"name": "zone", "values": ["home", "abroad"]},
        ],
        "outputs": [{"name": "kg", "value": output, "unit": "kg"}],
        "prices": [
            {"name": "goods", "amount": "q * 1.5"},
            {"name": "ship", "variables": keys, "table": rows},
        ],
    }


def sheets(table, name="prices ship"):
    return {
        "options": "variable,value,min,max\nq,,1,25\nzone,home\n,abroad",
        "outputs": "name,formula,unit\nkg,q * 0.4,kg",
        "prices": "name,amount\ngoods,q * 1.5" + "\nship,prices ship" * (name == "prices ship"),
        name: table,
    }


def shipping(problem):
    return {
        (q, zone): problem.quote((q - 1, zone)).total - Fraction(3, 2) * q
        for q, zone in product(range(1, 26), range(2))
    }


def test_every_format_charges_the_matching_row():
    def expected(q, abroad):
        kg = Fraction(2, 5) * q
        return 1 if q >= 20 else 6 if kg <= 2 else 20 if kg > 6 else 2 * kg if abroad else 9

    whole = document(["kg", "zone", "subtotal"], ROWS)
    table = "\n".join(["Kg (kg),zone,Subtotal,price", *(",".join(map(str, row)) for row in ROWS)])
    for problem in (
        parse_problem(json.dumps(whole).encode()),
        parse_problem(yaml.safe_dump(whole).encode(), format="yaml"),
        read(sheets(table)),
    ):
        assert shipping(problem) == {key: expected(*key) for key in shipping(problem)}
        assert stored(problem) == problem and not problem.warnings


@pytest.mark.parametrize("keys", [["kg", "zone", "subtotal"], ["kg", "zone", "goods"]])
def test_a_session_finds_the_cheapest_by_the_tiers(keys):
    whole = document(keys, ROWS)
    whole["outputs"].append({"name": "goods", "value": "q * 1.5"})
    problem = problem_of(whole)
    configurator = Configurator(build_portfolio(problem))
    for q in (5, 6, 15, 16, 19, 20):
        least = min(problem.quote((q - 1, zone)).total for zone in range(2))
        assert configurator.open({"q": q}).complete("cheapest")["price"] == float(least)


def test_a_table_needs_no_variable():
    for problem in (
        problem_of(document(["kg"], [[{"max": 5}, 6], [{"min": 5.01}, 9]])),
        read(sheets("kg,price\nup to 5,6\nover 5,9")),
    ):
        assert all(price == (6 if q <= 12 else 9) for (q, _), price in shipping(problem).items())
        assert not problem.warnings


def test_an_output_without_a_value_matches_no_interval():
    found = shipping(problem_of(document(["kg"], [["under 0", 3], ["from 0", 4]], output="6 / (q - 2)")))
    assert [found[q, 0] for q in (1, 2, 3)] == [3, 0, 4]


def test_each_copy_is_charged_by_its_own_output():
    part = {
        "name": "box",
        "repeat": {"min": 1, "max": 2},
        "variables": [{"name": "w", "values": [1, 3]}],
        "outputs": [{"name": "kg", "value": "w * 2"}],
        "prices": [{"name": "post", "variables": ["kg"], "table": [["up to 2", 5], ["over 2", 70]]}],
    }
    book = {
        "options": "variable,value,part,repeat\nbox,,,1-2\nw,1,box\n,3",
        "outputs": "name,formula,part\nkg,w * 2,box",
        "prices post": "kg,price\nup to 2,5\nover 2,70",
    }
    for problem in (problem_of({"variables": [part]}), read(book)):
        assert [problem.quote(row).total for row in ((0, 0, 2), (0, 1, 2), (1, 0, 1))] == [5, 70, 75]


@pytest.mark.parametrize(
    ("key", "cells", "gap"),
    [
        ("kg", ["up to 5", "from 6"], "kg between 5 and 6"),
        ("kg", ["under 2", "over 2"], "kg = 2"),
        ("kg", ["up to 2", "from 2.4"], None),
        ("subtotal", ["up to 49.99", "from 50"], None),
        ("subtotal", ["up to 49", "from 50"], "subtotal between 49 and 50"),
    ],
)
def test_a_gap_that_the_number_can_fall_in_is_told(key, cells, gap):
    warnings = problem_of(document([key], [[cell, 1] for cell in cells])).warnings
    assert [f"no row matches {gap}," in warning for warning in warnings] == [True] * bool(gap)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["up to 5", "from 5"], "two rows of the price table match kg = 5"),
        (["under 6", "over 5"], "two rows of the price table match kg = 5.5"),
        (["*", "7"], "two rows of the price table match kg = 7"),
        (["heavy"], "expected a number, an interval"),
        (["9 to 3"], "above its end"),
    ],
)
def test_bad_rows_are_refused(cells, cause):
    with pytest.raises(InputError, match=cause):
        problem_of(document(["kg"], [[cell, 1] for cell in cells]))
    with pytest.raises(InputError, match=cause):
        read(sheets("kg,price\n" + "\n".join(f"{cell},1" for cell in cells)))


def test_other_tables_are_told_to_use_a_rule():
    limit = {"constraints": [{"variables": ["zone", "kg"], "forbidden": [["abroad", "over 5"]]}]}
    with pytest.raises(InputError, match="write a rule such as kg <= 5"):
        problem_of(document(["kg"], [["*", 1]]) | limit)
    with pytest.raises(InputError, match="write a rule such as kg <= 5"):
        read(sheets("zone,kg\nabroad,over 5", "forbidden"))


def test_a_star_makes_no_gap_where_the_other_number_never_is():
    rows = [["up to 2", "*", 1], ["> 2 - 6", "0 - 30", 2], ["> 2 - 6", "over 30", 3], ["over 6", "*", 4]]
    assert problem_of(document(["kg", "subtotal"], rows)).warnings == ()
