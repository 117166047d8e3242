"""Wishes and clicks with every judge, against all solutions of small random products."""

import json
import random
from collections import Counter
from fractions import Fraction

import pytest

from surefoot.coverage.advising.advisor import Advisor
from surefoot.coverage.build import Options, build_portfolio
from surefoot.coverage.building import admission
from surefoot.coverage.core import thresholds
from surefoot.coverage.judging.verdicts import Refused
from surefoot.coverage.online.context import read_context
from surefoot.coverage.online.dialogue import Dialogue
from surefoot.coverage.online.engine import Engine
from surefoot.coverage.online.state import Edit
from surefoot.coverage.online.stock import read_stock
from surefoot.coverage.online.views import after_click, form_text
from surefoot.coverage.session import Configurator, Conflict

from support import problem_of
from support.checkout import Checkout
from support.numeric import all_solutions, numeric_document, units_of
from support.shopper import any_product
from support.signs import VALUES, Sign


def exact(number):
    return Fraction(str(number))


def has(got, name, value):
    """True and 1 are different values."""
    return got[name] == value and isinstance(got[name], bool) == isinstance(value, bool)


class Page:
    """Fills in forms as a shop's page does. `solutions` are pairs of values and total.

    A total may be `slack` above the least. With None, only a click is held to the total that it showed.
    """

    def __init__(self, problem, solutions, seed, options=None, context=None, slack=0, solvers_only=False):
        self.rng, self.slack, self.seen = random.Random(seed), slack, Counter()
        portfolio = build_portfolio(problem, options or Options())
        advisor = Advisor(portfolio)
        if solvers_only:
            advisor._whole = None
        self.names = [problem.variables[index].name for index in problem.asked]
        self.plain = [name for name in self.names if not problem.variables[problem.names.index(name)].text]
        self.all = self.solutions = solutions
        listing = {}
        if self.rng.random() < 0.4 and (lacking := self.some(self.plain, 1)):
            ((name, value),) = lacking.items()
            if left := [pair for pair in solutions if not has(pair[0], name, value)]:
                listing, self.solutions = {name: [value]}, left
        stock, context = read_stock(portfolio, listing)[0], read_context(portfolio, context or {})
        self.dialogue = Dialogue(Engine(portfolio), advisor.answer, stock, context)
        self.max_price, self.limits, self.priced = None, None, problem.priced

    def some(self, names, count, got=None):
        """Of one solution, or each of another."""
        picked = self.rng.sample(names, min(count, len(names)))
        values = {name: (got or self.rng.choice(self.all)[0])[name] for name in picked}
        return {name: value for name, value in values.items() if value is not None}

    def form(self, choices, wishes, click=None, complete=None):
        dialogue, members = self.dialogue, {}
        edit = Edit.opening(choices, self.max_price, self.limits, wishes)
        state = dialogue.open(dialogue.read(edit), routed=False)
        if click is not None:
            state, members = after_click(dialogue, state, Edit.click(**click))
        return json.loads(form_text(dialogue, state, members, complete=complete, clicks=click is not None))

    def best(self, choices, wishes):
        """The fewest missed wishes, and then the least total. None if the choices do not fit."""
        wishes = [(name, value) for name, value in wishes.items() if name not in choices]
        found = (
            (sum(not has(got, *wish) for wish in wishes), total)
            for got, total in self.solutions
            if all(has(got, *choice) for choice in choices.items())
            and (self.max_price is None or total <= exact(self.max_price))
        )
        return min(found, default=None)

    def check_price(self, price, choices, wishes):
        if self.priced and self.slack is not None:
            assert 0 <= exact(price) - self.best(choices, wishes)[1] <= self.slack

    def check_completion(self, form, choices, wishes):
        if "missing" in form:  # a text of some length that nobody wrote
            return
        got = form["completed"]["configuration"]
        (total,) = {
            total for one, total in self.solutions if all(has(one, n, got[n]) for n in one.keys() & got)
        }
        assert not self.priced or exact(form["completed"]["price"]) == total
        assert self.max_price is None or total <= exact(self.max_price)
        assert all(has(got, *choice) for choice in choices.items())
        missed = [name for name in wishes if name not in choices and not has(got, name, wishes[name])]
        assert [entry["variable"] for entry in form["unmet"]] == missed
        self.seen.update(entry["code"] for entry in form["unmet"])
        if self.slack == 0 or self.max_price is None:
            assert len(missed) == self.best(choices, wishes)[0]

    def offered(self, form):
        for question in form["questions"]:
            options = (each for each in question.get("options", ()) if each["status"] == "offered")
            yield from ((question["variable"], option) for option in options)

    def check_wishes(self, choices, wishes):
        form = self.form(choices, wishes)
        for name, option in self.offered(form) if self.priced else ():
            self.check_price(option["total"], choices | {name: option["value"]}, wishes)
        cheapest = self.form(choices, wishes, complete="cheapest")
        self.check_completion(cheapest, choices, wishes)
        if "completed" in cheapest:
            self.check_price(cheapest["completed"]["price"], choices, wishes)

    def check_clicks(self, choices, wishes):
        form = self.form(choices, wishes, {}, "default")
        self.check_completion(form, choices, wishes)
        wishes = form["completed"]["wishes"] if "completed" in form else wishes
        offered = list(self.offered(form))
        for name, option in self.rng.sample(offered, min(len(offered), 8)):
            after = self.form(choices, wishes, {"variable": name, "value": option["value"]}, "cheapest")
            assert "refused" not in after
            made = {each["variable"]: each["chosen"] for each in after["questions"] if "chosen" in each}
            left = {key: value for key, value in choices.items() if key not in after["taken_back"]}
            assert made == left | {name: option["value"]}
            assert not (after["taken_back"] and self.slack == 0 and self.best(choices | made, {}))
            self.check_completion(after, made, wishes)
            self.seen["taken back"] += bool(after["taken_back"])
            if self.priced and "completed" in after and (name in wishes or "total" in option):
                assert option["total"] == after["completed"]["price"]
                assert self.slack != 0 or option["from"] == after["price"]["from"]
                self.check_price(option["total"], made, wishes)
                self.seen["totals"] += 1

    def browse(self, visits=3):
        for _ in range(visits):
            got, total = self.rng.choice(self.solutions)
            self.max_price = float(total) if self.priced and self.rng.random() < 0.5 else None
            choices = self.some(self.names, self.rng.choice((0, 1, 2, 4)), got)
            wishes = self.some(self.names, self.rng.randint(1, 6))
            try:
                self.check_wishes(choices, wishes)
            except Refused:
                assert self.slack != 0 and self.max_price is not None
                continue
            self.check_clicks(choices, wishes)
        return self.seen


def products(seeds, **settings):
    seen = Counter()
    for seed in seeds:
        document, solutions = any_product(seed)
        if solutions:
            seen += Page(problem_of(document), solutions, seed, **settings).browse()
    assert {"conflict", "over_budget", "totals"} <= set(seen)
    return seen


@pytest.fixture
def computed(monkeypatch):
    monkeypatch.setattr(admission, "is_better_computed", lambda problem: True)
    monkeypatch.setattr(thresholds, "MOST_BRANCHED_ATOMS", 2)


def test_the_graph():
    assert {"taken back", "unavailable"} <= set(products(range(70)))


@pytest.mark.usefixtures("short_ranges_are_long", "numbers_are_listed")
def test_measures_in_the_graph(monkeypatch):
    monkeypatch.setattr(thresholds, "MOST_BRANCHED_ATOMS", 2)
    monkeypatch.setattr(thresholds, "BRANCH_COST", 0)
    products(range(100, 150))


@pytest.mark.parametrize("solvers_only", [False, True], ids=["compiled", "solvers"])
def test_a_worker(solvers_only, monkeypatch):
    monkeypatch.setattr(thresholds, "MOST_BRANCHED_ATOMS", 100)
    monkeypatch.setattr(thresholds, "REPAIR_SECONDS", 100)
    products(range(200, 210), options=Options(nogoods=0), solvers_only=solvers_only)


@pytest.mark.usefixtures("computed")
def test_computed_numbers():
    products(range(400, 420))


@pytest.mark.usefixtures("computed")
def test_sums_whose_totals_are_a_little_high(monkeypatch):
    for name, value in {"MOST_TERM_SHAPES": 4, "MOST_TERM_MEASURES": 2, "MOST_LISTED_COUNT": 0}.items():
        monkeypatch.setattr(thresholds, name, value)
    seen = Counter()
    for seed in range(1, 14):
        problem = problem_of(numeric_document(seed))
        if rows := all_solutions(problem):
            solutions = [
                (problem.named(enumerate(row)), Fraction(units_of(problem, row), 100)) for row in rows
            ]
            seen += Page(problem, solutions, seed, slack=Fraction(2 * len(problem.price_lines), 100)).browse(
                2
            )
    assert seen["totals"] > 50


@pytest.mark.parametrize("judge", ["graph", "numbers", "worker"])
def test_lines_on_the_subtotal(judge, request):
    if judge == "numbers":
        request.getfixturevalue("computed")
    options, seen = Options(nogoods=0) if judge == "worker" else None, Counter()
    for seed in range(8 if judge == "graph" else 4):
        checkout = Checkout(seed, most=10)
        solutions = [(got, total) for got, total, _ in checkout.solutions()]
        slack = None if seed % 2 else 0  # with an odd seed, the total can fall as the subtotal rises
        seen += Page(problem_of(checkout.document), solutions, seed, options, checkout.context, slack).browse(
            2
        )
    assert seen["totals"] > 30


def test_nothing_is_called_proved_or_least_where_a_discount_may_beat_it():
    size = {
        "name": "size",
        "values": ["s", "l"],
        "prices": {"s": 85, "l": 95},
        "attributes": {"kg": {"s": 1, "l": 2}},
    }
    document = {
        "variables": [size, {"name": "box", "values": [False, True], "prices": {"true": 8}}],
        "outputs": [{"name": "kg", "value": "size.kg"}],
        "prices": [{"name": "big", "amount": "-0.2 * subtotal", "when": "subtotal >= 100"}],
    }
    form = Configurator(build_portfolio(problem_of(document))).form
    assert not form(wishes={"size": "l"}, complete="cheapest")["completed"]["proved"]
    for request in ({"complete": {"most": "kg"}}, {"wishes": {"size": "l"}, "complete": "default"}):
        assert form(max_price=90, **request)["completed"]["configuration"] == {"size": "l", "box": True}
    assert form(wishes={"size": "l"}, complete="default")["completed"]["proved"]
    assert form({"size": "l"}, max_price=90)["price"]["from"] == 82.4
    with pytest.raises(Conflict, match="over the price limit"):
        form({"size": "l"}, max_price=82.39)
    assert form({"size": "l", "box": True}, max_price=90)["price"]["from"] == 82.4


def test_limits_on_outputs_and_the_lightest_with_most_wishes():
    seen = Counter()
    for seed in range(6):
        sign, context = Sign(seed), {"customer": "dealer", "market": "ch", "date": "2031-01-01"}
        solutions = [
            (got | {"words": "x" * got["words"]}, exact(got["total"])) for got in sign.solutions(context)
        ]
        page = Page(sign.problem, solutions, seed, context=context)
        most = sorted(got["weight"] for got, _ in page.solutions)[len(page.solutions) // 3]
        page.limits = {"weight": {"max": float(most)}}
        page.solutions = [pair for pair in page.solutions if pair[0]["weight"] <= most]
        seen += page.browse(2)

        page.max_price, wishes = None, page.some(list(VALUES), 5)
        form = page.form({}, wishes, complete={"least": "weight"})
        best = min(
            (sum(not has(got, *wish) for wish in wishes.items()), got["weight"]) for got, _ in page.solutions
        )
        assert (len(form["unmet"]), exact(form["completed"]["outputs"]["weight"]["value"])) == best
    assert seen["over_limit"] and seen["totals"]
