"""Lines on the subtotal and the exchange, applied after the passes, against brute force."""

import json
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from surefoot.coverage.advising.advisor import Advisor
from surefoot.coverage.build import Options, build_portfolio
from surefoot.coverage.building.computed import computed_portfolio, with_plans_for_limits
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import FOREVER
from surefoot.coverage.judging.bounds import Bounds, OutputLimit
from surefoot.coverage.judging.general import GeneralJudge
from surefoot.coverage.judging.subtotal.curves import Curve
from surefoot.coverage.judging.subtotal.judge import Tail, TailJudge
from surefoot.coverage.online.engine import Engine
from surefoot.coverage.session import Configurator
from surefoot.model import limits, read_problem

from support import problem_of, shared
from support.checkout import Checkout


class OnlySides(GeneralJudge):
    """Says no more of a long range than it must: on which side of the limit each value is."""

    def __init__(self, inner):
        self.portfolio, self.inner = inner.portfolio, inner

    def fits(self, choices, bounds):
        return self.inner.fits(choices, bounds)

    def least(self, choices, bounds):
        return self.inner.least(choices, bounds)

    def outlook(self, choices, bounds):
        outlook, guard = self.inner.outlook(choices, bounds), self.portfolio.guard
        totals = outlook.totals.copy()
        own = totals[guard.layout.slice_of(guard.rank[self.portfolio.problem.names.index("quantity")])]
        own[:] = np.where(
            own <= outlook.ceiling(bounds.limit), -outlook.bound, np.maximum(own, outlook.bound)
        )
        return replace(outlook, totals=totals)


def context_of(portfolio, context):
    problem, rank = portfolio.problem, portfolio.guard.rank
    positions = problem.context_positions(context)
    cube = sorted((rank[index], problem.variables[index].full ^ 1 << at) for index, at in positions.items())
    return tuple(cube), problem.shown(positions)


class Shop:
    def __init__(self, seed, options=None, computed=False):
        checkout = Checkout(seed)
        self.problem = problem = problem_of(checkout.document)
        self.portfolio = (
            computed_portfolio(problem, None, FOREVER)
            if computed
            else build_portfolio(problem, options or Options())
        )
        self.context, shown = context_of(self.portfolio, checkout.context)
        engine, self.layout = Engine(self.portfolio), self.portfolio.guard.layout
        self.judge = engine.judge(Bounds(context=self.context), Advisor(self.portfolio).answer)
        self.asked = len(problem.asked)
        solutions = list(checkout.solutions())
        self.rows = np.array([list(problem.positions(chosen).values()) for chosen, _, _ in solutions])
        self.totals = np.array([int(total * 10**shown.decimals) for _, total, _ in solutions])
        self.sizes = self.layout.sizes[: self.asked]

    def having(self, choices):
        """The totals of the solutions with these choices."""
        flags = np.ones(len(self.rows), bool)
        for level, position in choices:
            flags &= self.rows[:, level] == position
        return self.totals[flags]

    def total_of(self, solution):
        (total,) = self.having(enumerate(self.layout.positions(solution)[: self.asked]))
        return total

    def check(self, choices, bounds):
        """Returns the values that are offered."""
        outlook, limit, offered = self.judge.outlook(choices, bounds), bounds.limit, []
        assert outlook.least in self.having(choices)
        assert outlook.least == self.judge.least(choices, bounds)
        assert outlook.least == self.having(choices).min() or not outlook.exact
        quote = self.problem.quote(dict(self.portfolio.choices(outlook.cheapest().items())))
        assert quote.total * 10**quote.shown.decimals == outlook.least
        for level, size in enumerate(self.sizes):
            others = tuple(pin for pin in choices if pin[0] != level)
            for position, total in enumerate(outlook.totals[self.layout.slice_of(level)]):
                totals = self.having((*others, (level, position)))
                assert (total <= outlook.bound) == bool(len(totals))
                within = total <= outlook.ceiling(limit)
                assert within == self.judge.fits((*others, (level, position)), bounds)
                if len(totals) and size <= thresholds.MOST_LISTED_VALUES:
                    assert total == totals.min() if outlook.exact else total in totals
                if len(totals) and limit is not None:
                    assert (
                        within == (totals.min() <= limit)
                        if outlook.exact
                        else within <= (totals.min() <= limit)
                    )
                offered += [(level, position)] * bool(within)
        return offered, outlook.exact

    def shop(self, rng):
        """Returns whether all was exact."""
        choices, all_exact = (), True
        start = self.judge.least((), Bounds(context=self.context))
        limit = rng.choice([None, start, *rng.choices(self.totals[self.totals >= start].tolist(), k=3)])
        bounds = Bounds(limit=limit, context=self.context)
        for level in rng.sample(range(self.asked), self.asked):
            offered, exact = self.check(choices, bounds)
            all_exact &= exact
            self.check_completions(choices, bounds, exact)
            pin = level, rng.randrange(self.sizes[level])
            if pin not in offered:
                self.check_refusal(choices, pin, bounds)
                pin = rng.choice([pin for pin in offered if pin[0] == level])  # there is no dead end
            choices += (pin,)
        assert self.check(choices, bounds)[1]
        assert limit is None or self.having(choices)[0] <= limit
        return all_exact

    def check_completions(self, choices, bounds, exact):
        for prefer in ("default", "cheapest"):
            found = self.judge.completion(choices, bounds, prefer)
            total = self.total_of(found.solution)
            assert set(choices) <= set(enumerate(self.layout.positions(found.solution)))
            assert bounds.limit is None or total <= bounds.limit
        assert total == self.having(choices).min() or not found.proved
        assert found.proved or not exact

    def check_refusal(self, choices, pin, bounds):
        reason = self.judge.refusal(choices, (pin,), bounds)
        assert not self.judge.fits(reason.choices, bounds)
        if reason.least is None:
            assert not len(self.having(reason.choices))
        else:
            assert reason.least > bounds.limit and reason.least in self.having(reason.choices)
        for levels in reason.repairs:
            left = self.having((*(own for own in choices if own[0] not in levels), pin))
            assert len(left) and (bounds.limit is None or left.min() <= bounds.limit)


@pytest.mark.parametrize("long", [False, True])
def test_random_customers(long, monkeypatch):
    if long:
        monkeypatch.setattr(thresholds, "MOST_LISTED_VALUES", 5)
    inexact = 0
    for seed in range(20 * long, 20 * long + 20):
        shop = Shop(seed)
        if long and isinstance(shop.judge, TailJudge):
            shop.judge = TailJudge(OnlySides(Engine(shop.portfolio).judges.graph), Tail(shop.portfolio))
        exact = all([shop.shop(random.Random(seed + turn)) for turn in range(2)])  # noqa: C419
        assert exact or seed % 2, seed
        inexact += not exact
    assert inexact


def test_with_computed_numbers(monkeypatch):
    monkeypatch.setattr(thresholds, "MOST_LISTED_VALUES", 5)
    for seed in range(40, 46):
        Shop(seed, computed=True).shop(random.Random(seed))


def test_with_a_worker():
    for seed in range(60, 66):
        Shop(seed, Options(any_order=0)).shop(random.Random(seed))


def test_a_tail_of_too_many_cases_goes_to_the_seeds(monkeypatch):
    monkeypatch.setattr(limits, "MAX_CASES", 2)
    hidden = 0
    for seed in range(70, 90):
        shop = Shop(seed)
        assert shop.shop(random.Random(seed)) or shop.problem.tail_lines
        hidden += any("condition" in variable.name for variable in shop.problem.variables)
    assert hidden


def test_curves_against_every_subtotal(monkeypatch):
    monkeypatch.setattr(thresholds, "SHORT_STRETCH", 8)
    for seed in range(30):
        checkout, rng = Checkout(seed), random.Random(seed)
        problem = problem_of(checkout.document)
        positions = {index: rng.randrange(len(v.values)) for index, v in enumerate(problem.variables)}
        curve, subtotals = Curve(problem, positions, 4000), np.arange(-4000, 4001)
        totals = curve.totals(subtotals)
        falls = subtotals[:-1][totals[1:] < totals[:-1]].tolist()
        assert curve.last_fall == max(falls, default=None), seed
        assert abs(totals).max() <= curve.bound
        for limit in rng.choices(totals.tolist(), k=5):
            within = [s for first, last in curve.within(limit) for s in range(first, last + 1)]
            assert within == subtotals[totals <= limit].tolist(), seed


def test_totals_past_64_bits():
    variables = [{"name": "ship", "values": ["a", "b"], "prices": {"a": 999_999_999_999.99, "b": 1}}]
    lines = [{"name": "interest", "amount": "subtotal * subtotal / 7", "when": "subtotal > 0"}]
    portfolio = build_portfolio(problem_of({"variables": variables, "prices": lines}), Options())
    outlook = Engine(portfolio).judge(Bounds(), None).outlook((), Bounds(limit=500))
    assert outlook.totals.tolist() == [portfolio.problem.quote([at]).total * 100 for at in (0, 1)]


def test_a_share_of_thirty_prices_needs_no_larger_graph():
    portfolio = build_portfolio(read_problem(shared("faults/discount-on-a-sum.json")), Options())
    judge = Engine(portfolio).judge(Bounds(), None)
    assert judge.least((), Bounds()) == 0
    assert judge.least(((0, 1), (1, 1)), Bounds()) == 13281 + 10201 - 2348


@pytest.mark.parametrize("name", ["pens.yaml", "bike.yaml"])
def test_the_catalogue(name):
    portfolio = computed_portfolio(problem := read_problem(shared(f"catalogue/{name}")), None, FOREVER)
    portfolio = with_plans_for_limits(portfolio, FOREVER)
    engine, guard = Engine(portfolio), portfolio.guard
    for case in json.loads(shared("catalogue/expected.json").read_text())[name]:
        request = case["request"]
        days = [
            OutputLimit(0, most=ends["max"] * problem.outputs[0].bottom)
            for ends in request.get("limits", {}).values()
        ]
        context, shown = context_of(portfolio, request.get("context", {}))
        limit = int(Fraction(str(request["max_price"])) * 100) if "max_price" in request else None
        bounds = Bounds(limit=limit, outputs=tuple(days), context=context)
        choices = tuple(
            (guard.rank[index], at) for index, at in problem.positions(request["choices"]).items()
        )
        outlook = engine.judge(bounds, None).outlook(choices, bounds)
        assert shown.money(outlook.least) == case["from"] and outlook.exact
        for index, variable in enumerate(problem.variables):
            totals = outlook.totals[guard.layout.slice_of(guard.rank[index])][: variable.real_values]
            fitting = np.flatnonzero(totals <= outlook.ceiling(limit)).tolist()
            if variable.name in case["offered"]:
                found = [[variable.values[at], shown.money(totals[at])] for at in fitting]
                assert found == case["offered"][variable.name]
            elif variable.name in case.get("ranges", {}):
                ((first, last),) = case["ranges"][variable.name]
                assert [variable.values[at] for at in fitting] == list(range(first, last + 1))


DISCOUNT = {"name": "discount", "amount": "-0.3 * subtotal", "when": "extra and subtotal >= 100"}


@pytest.mark.parametrize("when", [{}, {"when": "extra"}], ids=["always asked", "comes to apply"])
def test_a_switch_that_could_earn_a_discount_is_not_over_budget(when):
    variables = [
        {"name": "extra", "values": [False, True], "prices": {True: 4}},
        {"name": "size", "values": ["S", "L"], "prices": {"S": 0, "L": 1}, **when},
    ]
    problem = problem_of({"variables": variables, "prices": [{"name": "base", "amount": 95}, DISCOUNT]})
    shop = Configurator(build_portfolio(problem))
    switch = shop.form({"extra": False}, max_price=96)["questions"][0]["options"][1]
    assert switch["status"] == "offered"
    assert not shop.form({"extra": False})["price"].get("exact", True)
    assert shop.form({"extra": True}, complete="cheapest")["completed"]["price"] == 70
