"""Powers, roots and angles, against Python's own mathematics and against brute force."""

import math
import random
import re
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from surefoot.coverage.build import build_portfolio
from surefoot.coverage.changes.diff import compare
from surefoot.coverage.core.clock import FOREVER
from surefoot.coverage.session import Configurator
from surefoot.coverage.sweeps.planning.blocks import group
from surefoot.coverage.sweeps.planning.demands import demands_of
from surefoot.coverage.sweeps.planning.refusal import TooHard
from surefoot.coverage.sweeps.triage import is_better_computed
from surefoot.model import InputError
from surefoot.model.expression import ROUNDED, apply, evaluate
from surefoot.model.language.arrays import Formula
from surefoot.model.variables import Variable

from support import problem_of
from support.stored import stored

SIDES = [{"name": "a", "values": [-2, 0, 1, 3]}, {"name": "b", "values": [-1, 0, 2, 4]}]
PAIRS = list(product(*(side["values"] for side in SIDES)))


def values_of(formula, variables=SIDES):
    problem = problem_of({"variables": variables, "outputs": [{"name": "it", "value": formula}]})
    assert stored(problem) == problem
    rows = product(*(range(len(variable.values)) for variable in problem.variables))
    return [problem.outputs[0].value(problem.variables, row, Fraction(0)) for row in rows]


def six_places(number):
    return Fraction(f"{number:.6f}")


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("-2 ^ 2", "-4"),
        ("(-2) ^ 3", "-8"),
        ("2 ^ 3 ^ 2", "512"),
        ("2 * 3 ** 2", "18"),
        ("3 ^ -2", "1/9"),
        ("(2 / 3) ^ (6 / 2)", "8/27"),
        ("0 ^ 0", "1"),
        ("0 ^ 0.5", "0"),
        ("2 ^ 0.5", "1.414214"),
        ("0.25 ^ 3.5", "0.007813"),
        ("10 ^ 20.5", "316227766016837933199.889354"),
        ("sqrt(2)", "1.414214"),
        ("sqrt(10 ^ 30 + 2 * 10 ^ 15)", "1000000000000001"),
        ("PI", "3.141592654"),
        ("sin(30 + 360 * 10 ^ 30)", "0.5"),
        ("cos(-120)", "-0.5"),
        ("tan(135)", "-1"),
        ("tan(89.9999)", "572957.795130"),
        ("asin(-1)", "-90"),
        ("acos(0.5)", "60"),
        ("atan(3 / 4)", "36.869898"),
        *(
            (text, None)
            for text in ("sqrt(-1)", "tan(-270)", "asin(1.1)", "0 ^ -1", "0 ^ -0.5", "(-8) ^ 0.5")
        ),
        ("(1 / 0) ^ 0", None),
    ],
)
def test_known_values(formula, expected):
    assert values_of(formula)[0] == (expected and Fraction(expected))


@pytest.mark.parametrize(
    ("formula", "meaning"),
    [
        ("a ^ b", lambda a, b: Fraction(a) ** b),
        ("(a / b) ^ -3", lambda a, b: Fraction(a, b) ** -3),
        ("1.5 ^ (a - b)", lambda a, b: Fraction(3, 2) ** (a - b)),
        ("2 ^ (a // b)", lambda a, b: Fraction(2) ** (a // b)),
        ("(a + 0.5) ^ (b / 3)", lambda a, b: six_places(math.pow(a + 0.5, b / 3) + 0 * math.sqrt(a + 0.5))),
        ("sqrt(a / b)", lambda a, b: six_places(math.sqrt(a / b))),
        ("acos(a / b)", lambda a, b: six_places(math.degrees(math.acos(a / b)))),
        ("sin(50 * a + b / 7)", lambda a, b: six_places(math.sin(math.radians(50 * a + b / 7)))),
    ],
)
def test_formulas_and_rules_mean_what_python_does(formula, meaning, solutions):
    def expected(a, b):
        try:
            return meaning(a, b)
        except (ValueError, ZeroDivisionError):
            return None

    assert values_of(formula) == [expected(*pair) for pair in PAIRS]
    problem = problem_of({"variables": SIDES, "constraints": [{"rule": f"{formula} >= 0.7"}]})
    assert solutions(problem) == {pair for pair in PAIRS if (expected(*pair) or 0) >= 0.7}


@pytest.mark.parametrize("op", [*ROUNDED, "pow"])
def test_arrays_and_bounds_agree_with_the_definition(op):
    for seed in range(150):
        rng = random.Random(seed)
        size = rng.choice((1, 1, 15, 45, 10**6, 10**20)) if op != "power" else rng.choice((1, 3))
        spans = [(-9, 12), (rng.choice((0, 1)), 8), (-7, 9), (1, 6)]
        spans = [(-5, 5), (0, 6)] if op == "pow" else spans if op == "power" else spans[:2]
        scales = [size, rng.choice((1, size)), 1, 1] if op != "pow" else [size, 1]
        variables = [
            Variable(f"v{n}", tuple(scales[n] * it for it in rng.sample(range(*span), rng.randint(1, 4))))
            for n, span in enumerate(spans)
        ]
        expression = (op, *(("var", n) for n in range(len(variables))))
        rows = list(product(*(range(len(variable.values)) for variable in variables)))
        expected = [evaluate(expression, variables, row) for row in rows]
        formula = Formula(expression, variables)
        found = np.broadcast_to(formula.at(dict(enumerate(np.array(rows).T))), len(rows))
        assert found.tolist() == [value or 0 for value in expected], seed
        assert formula.partial or None not in expected, seed
        assert all(formula.root.low <= it <= formula.root.high for it in expected if it is not None), seed


def test_bounds_of_a_rising_function_are_its_ends():
    variables = [Variable("top", (4, 9, 16)), Variable("bottom", (1, 4))]
    formula = Formula(("sqrt", ("var", 0), ("var", 1)), variables)
    assert (formula.low, formula.high, formula.partial) == (1_000_000, 4_000_000, False)
    assert apply("sqrt", [1, 4 * 10**12]) == 1  # a half goes up


def test_a_models_own_names_win():
    variables = [{"name": "pi", "values": [4]}, {"name": "sin", "values": [30]}]
    assert values_of("pi + sin + sin(sin)", variables) == [34.5]


@pytest.mark.parametrize(
    ("amount", "cause"),
    [
        ("sqrt(a)", "a root, a power or an angle that does not exist for a = -2"),
        ("tan(30 * a)", "does not exist for a = 3"),
        ("asin(a / 2)", "does not exist for a = 3"),
        ("abs(a) ^ (b / 3)", "does not exist for a = 0"),
        ("a ^ b", "divides by zero for a = 0, b = -1"),
        ("9 ^ 9 ^ 9", "more than 100 digits"),
        ("(a + 3) ^ (1000.5 * b)", "more than 100 digits"),
        ("1.000001 ^ (1000 * b)", "over 1,000 digits"),
        ("2 ^ subtotal", "an exponent cannot read the subtotal"),
        ("sqrt(a, b)", "sqrt cannot take 2 arguments"),
    ],
)
def test_refused_amounts(amount, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        problem_of({"variables": SIDES, "prices": [{"name": "line", "amount": amount}]})


def ramp(fee="3 * sqrt(subtotal - 60)", rate=7):
    return {
        "currency": "EUR",
        "variables": [
            {"name": "rise", "range": {"min": 1, "max": 9}},
            {"name": "run", "range": {"min": 2, "max": 80}},
        ],
        "outputs": [{"name": "slope", "value": "sqrt(rise ^ 2 + run ^ 2)"}],
        "constraints": [{"rule": "atan(rise / run) <= 20"}],
        "prices": [
            {"name": "deck", "amount": f"{rate} * slope"},
            {"name": "rail", "amount": "sqrt(run - 10)", "when": "run >= 10"},
            {"name": "fee", "amount": fee},
        ],
    }


@pytest.mark.parametrize(
    ("text", "fee"),
    [
        ("3 * sqrt(subtotal - 60)", lambda subtotal: 3 * math.sqrt(max(subtotal - 60, 0))),
        ("subtotal ^ 2 / 700", lambda subtotal: subtotal**2 / 700),
        ("subtotal ^ 0.8", lambda subtotal: subtotal**0.8),
    ],
)
def test_a_built_model_offers_and_charges_what_brute_force_does(text, fee):
    def price(rise, run):
        subtotal = round(7 * math.hypot(rise, run), 2) + round(math.sqrt(max(run - 10, 0)), 2)
        return round(subtotal + fee(subtotal), 2)

    configurator = Configurator(build_portfolio(problem_of(ramp(text))))
    for rise in (1, 5, 9):
        runs = [run for run in range(2, 81) if math.degrees(math.atan2(rise, run)) <= 20]
        assert configurator.open({"rise": rise}).complete("cheapest")["price"] == price(rise, runs[0])
        limited = configurator.open({"rise": rise}, max_price=price(rise, 40)).form()
        (asked,) = (question for question in limited["questions"] if question["variable"] == "run")
        assert asked["ranges"] == [[runs[0], 40]]


def test_the_diff_sees_a_dearer_root():
    before, after = problem_of(ramp("0")), problem_of(ramp("0", rate=8))
    assert compare(before, after, FOREVER)["same"] is False
    assert compare(before, problem_of(ramp("0")), FOREVER)["same"] is True


def test_the_sweeps_decline_rounded_functions():
    problem = problem_of(ramp())
    assert not is_better_computed(problem)
    with pytest.raises(TooHard, match="a root, a power or an angle"):
        group(demands_of(problem))
