"""Small random products of every kind, served by each judge in turn, and their forms by brute force."""

import random
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction

import pytest

from surefoot.coverage.build import Options, build_portfolio
from surefoot.coverage.building.computed import computed_portfolio, with_plans_for_limits
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import FOREVER
from surefoot.model import InputError

from support import problem_of
from support.brute import random_document
from support.checkout import Checkout
from support.modular import Modular
from support.numeric import all_solutions, numeric_document
from support.products import random_product

JUDGES = ("graph", "sweeps", "seeds", "solver")
_WEAK_LOOPS = {"FIND_STEPS": 1, "QUICK_FIND_STEPS": 1, "SURVEY_STEPS": 1, "STEPS_PER_OPTION": 0}
_SMALL_MEASURES = {"MOST_BRANCHED_ATOMS": 2, "MOST_TERM_SHAPES": 4, "MOST_TERM_MEASURES": 2}
_ODD_FORMULAS = [
    "sqrt({a} ^ 2 + {b} ^ 2 + 1)",
    "atan({a} / ({b} + 7)) / 10",
    "5 * sin({a} * 15) + cos({b} * 50)",
    "tan({a} * 45) + acos({b} / 4) / 30",
    "3.141592654 * 2.718281828 * {a} * {b} / 7.000000001",
    "{a} / ({b} - 2) + {a} % ({b} - 3)",
    "abs({a}) ^ 1.5 - 2 ^ abs({b} % 3)",
    "round({a} / 2 - {b})",
]
_TAILS = [
    {"name": "discount", "amount": "-0.3 * subtotal", "when": "subtotal >= 9"},
    {"name": "shipping", "amount": 4, "when": "subtotal < 6"},
    {"name": "VAT", "amount": "0.19 * subtotal", "tax": True},
]


def _with_odd_arithmetic(seed):
    """Roots, angles, long constants, division by zero, and lines on the subtotal."""
    rng, document = random.Random(seed), numeric_document(seed)
    ranges = [it for it in document["variables"] if "range" in it]

    def formula():
        return rng.choice(_ODD_FORMULAS).format(a=rng.choice(ranges)["name"], b=rng.choice(ranges)["name"])

    for variable in ranges:
        if rng.random() < 0.6:
            variable["default"] = variable["range"]["min"] + variable["range"]["step"]
    document["outputs"].append({"name": "odd", "value": formula()})
    document["constraints"] += [{"rule": f"{formula()} {rng.choice(('<= 6', '>= 1'))}"}] * rng.randint(0, 1)
    priced = rng.choice(_ODD_FORMULAS[:3] + _ODD_FORMULAS[4:5]).format(
        a=ranges[0]["name"], b=ranges[-1]["name"]
    )
    document["prices"] += [{"name": "odd", "amount": priced}, *rng.sample(_TAILS, rng.randint(0, 2))]
    return document


_KINDS = [
    numeric_document,
    _with_odd_arithmetic,
    lambda seed: Modular(seed).document,
    _with_odd_arithmetic,
    lambda seed: Checkout(seed).document,
    random_product,
    random_document,
]


def some_product(seed):
    """None if this seed gives one that cannot be read, or has no solution or too many."""
    document = _KINDS[seed % len(_KINDS)](seed)
    try:
        problem = problem_of(document() if callable(document) else document)
    except InputError:
        return None
    solutions = all_solutions(problem)
    return Truth(problem, solutions) if solutions else None


@contextmanager
def served_by(judge, problem, seed=0):
    """A portfolio for which this judge answers. Odd seeds treat ranges of four values as long."""
    with pytest.MonkeyPatch.context() as patch:
        settings = {"solver": _WEAK_LOOPS, "sweeps": _SMALL_MEASURES}.get(judge, {})
        for name, value in (settings | {"MOST_LISTED_VALUES": 3 if seed % 2 else 50}).items():
            patch.setattr(thresholds, name, value)
        if judge == "graph":
            yield build_portfolio(problem, Options(any_order=10**6, max_bfrs=1))
        elif judge == "sweeps":
            yield with_plans_for_limits(computed_portfolio(problem, None, FOREVER), FOREVER)
        else:
            portfolio = computed_portfolio(problem, None, FOREVER, may_sweep=False)
            yield replace(portfolio, witnesses=portfolio.witnesses[-1:])


class Truth:
    """Every solution with its price and outputs, from the model's definition alone."""

    def __init__(self, problem, solutions):
        self.problem, self.variables = problem, problem.variables
        context = problem.context_positions({}).items()
        self.solutions = [it for it in solutions if all(it[index] == at for index, at in context)]
        self.price = {it: problem.quote(it).total for it in self.solutions}
        self.outputs = {it.name: it for it in problem.outputs if not it.only_shown and it.when == 1}
        self.asked = [index for index in problem.asked if not problem.variables[index].text]

    def output(self, name, solution):
        return self.outputs[name].value(self.variables, solution)

    def named(self, solution, indices):
        pairs = (
            (self.variables[index].name, self.variables[index].values[solution[index]]) for index in indices
        )
        return {name: value for name, value in pairs if value is not None}

    def solution_of(self, configuration):
        """It must be one."""
        shown = [index for index, it in enumerate(self.variables) if it.name in configuration and not it.text]
        wanted = {name: value for name, value in configuration.items() if value is not None}
        wanted = {
            name: value
            for name, value in wanted.items()
            if not self.variables[self.problem.names.index(name)].text
        }
        found = [it for it in self.solutions if self.named(it, shown) == wanted]
        assert found, configuration
        return found[0]

    def random_request(self, rng):
        """Its choices and limits mostly fit."""
        known, other = rng.choice(self.solutions), rng.choice(self.solutions)
        chosen = rng.sample(self.asked, min(rng.choice((0, 1, 2, 3, 8)), len(self.asked)))
        request = {"choices": self.named(known, chosen)}
        if rng.random() < 0.2:
            request["choices"] |= self.named(other, chosen[:1])
        if self.problem.priced and rng.random() < 0.5:
            request["max_price"] = float(self.price[known] + rng.choice((0, 0, Fraction(-1, 100), 2)))
        name = rng.choice(sorted(self.outputs)) if self.outputs and rng.random() < 0.5 else None
        if name and (value := self.output(name, known)) is not None:
            request["limits"] = {name: {rng.choice(("min", "max")): round(float(value), 3)}}
        return request

    def fitting(self, request, without=None, at_any_price=False):
        choices = {name: value for name, value in request["choices"].items() if name != without}
        pins = self.problem.positions(choices).items()
        found = [it for it in self.solutions if all(it[index] == at for index, at in pins)]
        for name, ends in request.get("limits", {}).items():
            ((key, end),) = ends.items()
            values = ((it, self.output(name, it)) for it in found)
            sign = 1 if key == "max" else -1
            found = [
                it for it, value in values if value is not None and sign * value <= sign * Fraction(str(end))
            ]
        if "max_price" in request and not at_any_price:
            found = [it for it in found if self.price[it] <= Fraction(str(request["max_price"]))]
        return found
