"""Firm variables, fractions in ranges, and the least and most of a list."""

from itertools import product

import pytest

from surefoot.model import InputError, parse_problem

from support import problem_of
from support.sheets import read, totals
from support.stored import stored


def in_every_format(least, most, step, default):
    ends = {"min": least, "max": most, "step": step}
    yield lambda: problem_of(
        {"variables": [{"name": "bar", "range": ends, "default": default, "firm": True}]}
    )
    text = f"variables: [{{name: bar, range: {{min: {least}, max: {most}, step: {step}}}, default: {default}"
    yield lambda: parse_problem(f"{text}, firm: true}}]".encode(), format="yaml")
    yield lambda: read(
        {"options": f"variable,min,max,step,default,firm\nbar,{least},{most},{step},{default},x"}
    )


@pytest.mark.parametrize("most", ["47 5/8", "47-5/8", "47\u215d", "381/8"])
def test_a_firm_range_in_sixteenths(most):
    for load in in_every_format("1/2", most, "1/16", "12 3/16"):
        (bar,) = (problem := load()).variables
        assert (bar.span, bar.values[bar.default], bar.firm) == ((0.5, 47.625, 0.0625), 12.1875, True)
        assert stored(problem) == problem and not problem.warnings


def test_a_third_is_refused():
    for load in in_every_format("1", "5", "1/3", "2"):
        with pytest.raises(InputError, match="1/3 has no exact decimal"):
            load()


def test_a_variable_is_not_firm_unless_it_says_so():
    assert not problem_of({"variables": [{"name": "a", "values": [1, 2]}]}).variables[0].firm


@pytest.mark.parametrize("function", [min, max])
def test_the_least_and_most_of_a_list(function):
    prices = {"2": 4, "3": -1.5, "7": 0}
    amount = f"100 * {function.__name__}(sides.price) + 1000 * {function.__name__}(sides)"
    sides = {"name": "sides", "select": {}, "values": [2, 3, 7], "prices": prices}
    problem = problem_of({"variables": [sides], "prices": [{"name": "line", "amount": amount}]})
    for row in product((False, True), repeat=3):
        chosen = {int(value): prices[value] for value, taken in zip(prices, row, strict=True) if taken}
        line = 100 * function(chosen.values(), default=0) + 1000 * function(chosen, default=0)
        assert totals(problem)[row] == sum(chosen.values()) + line


def test_the_least_of_the_lists_of_all_copies():
    sides = {"name": "sides", "select": {}, "values": ["x", "y"], "attributes": {"kg": {"x": 2, "y": 5}}}
    meal = {"name": "meal", "repeat": {"max": 2}, "variables": [sides]}
    problem = problem_of({"variables": [meal], "prices": [{"name": "line", "amount": "min(meal.sides.kg)"}]})
    for (_, *taken), total in totals(problem).items():
        assert total == min((kg for kg, it in zip((2, 5, 2, 5), taken, strict=True) if it), default=0)
