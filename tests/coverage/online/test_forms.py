"""Random customers, with forms, price limits, stock and new versions, against brute force."""

import json

import pytest

from surefoot.coverage.advising.advisor import Advisor
from surefoot.coverage.build import Options, build_portfolio
from surefoot.coverage.building import admission
from surefoot.coverage.core import thresholds
from surefoot.coverage.judging.verdicts import Refused
from surefoot.coverage.online import completions
from surefoot.coverage.online.dialogue import Dialogue
from surefoot.coverage.online.engine import Engine
from surefoot.coverage.online.quotes import reopen
from surefoot.coverage.online.state import Edit
from surefoot.coverage.online.stock import read_stock
from surefoot.coverage.online.views import (
    conflict_view,
    dropped_view,
    form_text,
    options_view,
    state_view,
    why_view,
)
from surefoot.coverage.verify import verify_portfolio
from surefoot.storage.formats.portfolio import decode_portfolio, encode_portfolio

from support import problem_of
from support.shopper import Shopper, any_product


class LocalShop:
    def __init__(self, document, options, solvers_only):
        self.options_, self.solvers_only, self.listing, self.asked = options, solvers_only, {}, set()
        self.publish(document)

    def publish(self, document):
        self.portfolio = decode_portfolio(
            encode_portfolio(build_portfolio(problem_of(document), self.options_))
        )
        assert verify_portfolio(self.portfolio) == []
        self.engine, self.advisor = Engine(self.portfolio), Advisor(self.portfolio)
        if self.solvers_only:
            self.advisor._whole = None
        self.dialogue = Dialogue(self.engine, self.ask, read_stock(self.portfolio, self.listing)[0])

    def ask(self, question):
        self.asked.add(question.kind)
        return self.advisor.answer(question)

    def moved(self, move):
        try:
            self.state = move()
        except Refused as refusal:
            return conflict_view(self.portfolio, self.dialogue.explained(refusal.reason))
        return self.read()

    def open(self):
        return self.moved(self.dialogue.locate)

    def read(self):
        return state_view(self.dialogue, self.state)

    def change(self, choices, drop, **limit):
        change = self.dialogue.read(Edit(choices, drop, bool(limit), **limit))
        return self.moved(lambda: self.dialogue.apply(self.state, change))

    def form(self):
        return json.loads(form_text(self.dialogue, self.state, {}))

    def options(self):
        return options_view(self.portfolio, self.dialogue.options(self.state))

    def why(self, name, value):
        ((level, position),) = self.dialogue.read(Edit({name: value})).choose
        return why_view(self.portfolio, level, self.dialogue.why(self.state, level, position))

    def complete(self, prefer):
        return self.moved(lambda: completions.complete(self.dialogue, self.state, prefer))

    def stock(self, listing):
        self.listing, state = listing, self.state
        self.dialogue = Dialogue(self.engine, self.ask, read_stock(self.portfolio, listing)[0])
        self.state = self.dialogue.locate(state)

    def upgrade(self, document):
        choices = self.read()["choices"]
        self.publish(document)
        self.state, dropped = reopen(self.dialogue, Edit.opening(choices, self.state.max_price))
        return self.read() | {"dropped": dropped_view(self.portfolio, dropped)}


def shop_around(seeds, options, solvers_only=False, clicks=14):
    seen, asked = set(), set()
    for seed in seeds:
        document, solutions = any_product(seed)
        if solutions:
            shop = LocalShop(document, options, solvers_only)
            shopper = Shopper(shop, shop.portfolio.problem, document, solutions, seed)
            for _ in range(clicks):
                shopper.act()
            assert shop.portfolio.solutions.total == len(shopper.solutions)
            seen, asked = seen | shopper.seen, asked | shop.asked
    assert seen >= {"over_budget", "unavailable", "conflict", "by rules", "by stock", "by price"}
    return seen, asked


def test_no_worker_is_needed_but_to_name_rules():
    seen, asked = shop_around(range(90), Options())
    assert (asked, "on_demand" in seen) == ({"rules"}, False)
    assert seen >= {"any-order", "b0", "dropped"}


@pytest.mark.usefixtures("short_ranges_are_long", "numbers_are_listed")
def test_small_ranges_as_measures(monkeypatch):
    monkeypatch.setattr(thresholds, "MOST_BRANCHED_ATOMS", 2)
    monkeypatch.setattr(thresholds, "BRANCH_COST", 0)
    assert shop_around(range(100, 190), Options())[1] == {"rules"}


def test_computed_numbers_need_a_worker_only_to_name_rules(monkeypatch):
    monkeypatch.setattr(admission, "is_better_computed", lambda problem: True)
    monkeypatch.setattr(thresholds, "MOST_BRANCHED_ATOMS", 2)
    seen, asked = shop_around(range(400, 430), Options())
    assert asked == {"rules"} and seen >= {"any-order", "dropped"}


@pytest.mark.parametrize("solvers_only", [False, True], ids=["compiled", "solvers"])
@pytest.mark.parametrize("options", [Options(any_order=6), Options(nogoods=0)], ids=["some parts", "all"])
def test_parts_that_are_left_to_a_worker(options, solvers_only, monkeypatch):
    if solvers_only:  # which cannot price a measure
        monkeypatch.setattr(thresholds, "MOST_BRANCHED_ATOMS", 100)
    seen, asked = shop_around(range(200, 236), options, solvers_only)
    assert {"on_demand", "portfolio"} <= seen
    assert {"totals", "refusal", "why"} <= asked


@pytest.mark.usefixtures("short_ranges_are_long")
def test_steps_by_solver_calls_alone(monkeypatch):
    monkeypatch.setattr(thresholds, "MOST_BRANCHED_ATOMS", 100)
    monkeypatch.setattr(thresholds, "MOST_UNFINISHED_LEVELS", 0)
    assert "route" in shop_around(range(300, 336), Options(nogoods=0), solvers_only=True)[1]
