"""The bitset path against the SAT path, and the portfolios that it builds."""

import random
from dataclasses import replace
from itertools import islice

import pytest

from surefoot.coverage.build import Options, build_portfolio
from surefoot.coverage.building import admission, learning
from surefoot.coverage.core.clock import FOREVER
from surefoot.coverage.core.guard import compile_guard
from surefoot.coverage.counting.count import count_solutions
from surefoot.coverage.method import published_bfr
from surefoot.coverage.portfolio.records import union
from surefoot.coverage.report import coverage_report
from surefoot.coverage.solving.pairs import Pairs
from surefoot.coverage.solving.solvers import Solvers
from surefoot.coverage.verify import verify_portfolio
from surefoot.model.generator import random_problem

from support import problem_of


def boxes(constraints, tightness):
    """Random domains of random problems."""
    for seed in range(25):
        problem = random_problem(
            variables=6, values=4, constraints=constraints, tightness=tightness, seed=seed
        )
        shop, rng = Solvers(compile_guard(problem)), random.Random(seed)
        for _ in range(6):
            yield problem, shop, [rng.randrange(1, 16) | rng.randrange(16) for _ in range(6)]


def any_dead_end(finder, level, domains):
    return bool(list(islice(finder.dead_ends(level, domains, FOREVER), 1)))


@pytest.mark.parametrize(("constraints", "tightness"), [(8, 0.3), (15, 0.15)])
def test_it_finds_the_dead_ends_that_sat_finds(constraints, tightness):
    """With all 15 pairs constrained, every earlier level is a parent, so it finds no others."""
    seen = set()
    for _, shop, domains in boxes(constraints, tightness):
        for level in range(6):
            quick, slow = (any_dead_end(f, level, domains) for f in (shop.pairs, shop.finder_within(domains)))
            assert quick == slow or (quick and constraints < 15)
            seen.add((quick, slow))
    assert seen >= {(True, True), (False, False)}


def test_it_counts_propagates_and_judges_put_back_as_sat_does():
    verdicts = set()
    for problem, shop, domains in boxes(9, 0.2):
        box, plain = shop.layout.box(domains), Solvers(shop.guard)
        plain.pairs = None
        solutions = set(shop.pairs.solutions(box))
        assert (
            shop.pairs.count(box)
            == len(solutions)
            == count_solutions(problem, replace(shop.guard, live=box), FOREVER)
        )
        for level in range(6):
            verdicts.add(safe := shop.safe_after(level, box, FOREVER))
            assert safe == plain.safe_after(level, box, FOREVER)
        quick, slow = domains.copy(), domains.copy()
        shop.pairs.propagate(quick, range(6))
        shop.propagator.propagate(slow, range(6))  # which sees a table's nogoods one at a time
        assert not union(solutions) & ~shop.layout.box(quick)
        assert not all(quick) or not shop.layout.box(quick) & ~shop.layout.box(slow)
    assert verdicts == {True, False}


def test_checks_are_counted_pair_by_pair():
    """Arc consistency tests 3 pairs from b's side and 3 from a's. Then each a is tested against both b."""
    document = {
        "variables": [{"name": name, "values": [0, 1]} for name in "ab"],
        "constraints": [{"variables": ["a", "b"], "forbidden": [[0, 0], [1, 1]]}],
    }
    shop = Solvers(compile_guard(problem_of(document)))
    shop.pairs.counting = True
    published_bfr(problem_of(document), shop, Options(heuristic="max-deg", seeded=False), [], FOREVER)
    assert shop.pairs.checks == 3 + 3 + 4


def test_a_search_that_gives_up_hands_over_to_sat(monkeypatch):
    problem = random_problem(variables=9, values=4, constraints=18, tightness=0.25, seed=1)
    of = Pairs.of

    def impatient(guard):
        pairs = of(guard)
        pairs.most_nodes = 4
        return pairs

    monkeypatch.setattr(Pairs, "of", impatient)
    portfolio = build_portfolio(problem, Options(nogoods=0))
    assert verify_portfolio(portfolio) == []
    assert len(portfolio.bfrs) > 3


def test_put_back_brings_the_loosest_dense_problems_over_nine_tenths():
    problem = random_problem(variables=15, values=10, constraints=78, tightness=0.3, seed=3)
    default, without = (
        build_portfolio(problem, Options(nogoods=0, **options))
        for options in ({}, {"put_back": False, "patience": 0})
    )
    assert verify_portfolio(default) == []
    assert (default.solutions.method, len(default.bfrs) <= 150) == ("exact", True)
    assert default.solutions.share > 0.9 > without.solutions.share


@pytest.mark.parametrize("budget", [None, 40])
def test_when_learning_runs_away_the_budget_holds_and_every_value_is_covered(budget, monkeypatch):
    """Nogoods that the owner asked for are kept, however few levels they clear."""
    usual = learning.default_budget
    monkeypatch.setattr(admission, "default_budget", lambda guard: usual(guard) // 200)
    problem = random_problem(variables=16, values=5, constraints=50, tightness=0.24, seed=0)
    portfolio = build_portfolio(problem, Options(nogoods=budget, any_order=0))
    report = coverage_report(portfolio)
    assert verify_portfolio(portfolio) == []
    assert (report["nogoods"], report["lossless"]) == (budget or 0, False)
    assert report["values"]["covered"] == report["values"]["consistent"] > 60
    reached = {
        solution for bfr in portfolio.bfrs for solution in Pairs.of(portfolio.guard).solutions(bfr.domains)
    }
    assert report["solutions"]["share"] == len(reached) / int(report["solutions"]["total"])
