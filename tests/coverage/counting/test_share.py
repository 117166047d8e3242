"""The sampled share against the exact one."""

import random
import statistics
from itertools import product

import pytest

from surefoot.coverage.build import Options, build_portfolio
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import FOREVER
from surefoot.coverage.core.guard import compile_guard
from surefoot.coverage.counting import share
from surefoot.coverage.counting.estimate import estimate_solutions
from surefoot.coverage.solving.solvers import Solvers
from surefoot.model import read_problem
from surefoot.model.generator import random_problem

from support import EXAMPLES, problem_of
from support.brute import binary_document, solutions_of


def test_a_sampled_share_has_the_exact_one_in_its_interval(monkeypatch):
    portfolio = build_portfolio(read_problem(EXAMPLES / "camper.json"), Options(nogoods=0, max_bfrs=12))
    exact = portfolio.solutions
    monkeypatch.setattr(thresholds, "EXACT_SHARE_STEPS", 0)
    monkeypatch.setattr(thresholds, "SAMPLED_SHARE_STEPS", 0)
    sampled = share.share_reached(portfolio, exact.total, FOREVER)
    low, high = sampled.interval
    assert (exact.method, sampled.method) == ("exact", "sampled")
    assert 0 < low < exact.share < high < 2 * exact.share


def test_without_a_count_the_total_is_estimated_and_not_reported(monkeypatch):
    portfolio = build_portfolio(read_problem(EXAMPLES / "camper.json"), Options(nogoods=0, max_bfrs=12))
    monkeypatch.setattr(thresholds, "ESTIMATE_WIDTHS", (100,))
    sampled = share.share_reached(portfolio, None, FOREVER)
    low, high = sampled.interval
    assert (sampled.total, sampled.method) == (None, "sampled")
    assert low < sampled.share < high < low + 0.3
    assert abs(sampled.share - portfolio.solutions.share) < high - low  # one interval in twenty misses


def test_the_share_is_unknown_if_the_runs_disagree(monkeypatch):
    portfolio = build_portfolio(read_problem(EXAMPLES / "three-colours.json"), Options(nogoods=0))
    runs = iter([0] * 9 + [1000])
    monkeypatch.setattr(thresholds, "ESTIMATE_WIDTHS", (1,))
    monkeypatch.setattr(share, "estimate_solutions", lambda *_: next(runs))
    assert share.share_reached(portfolio, None, FOREVER).method == "unknown"


def test_an_estimate_that_drops_no_branch_is_the_count():
    """Some of these problems forbid a single value, which the raw guard still has as live."""
    for document in map(binary_document, range(300)):
        if solutions := solutions_of(document):
            shop = Solvers(compile_guard(problem_of(document)))
            assert estimate_solutions(shop, 10**6, random.Random(0), FOREVER) == len(solutions)


@pytest.mark.parametrize("seed", range(6))
def test_narrow_estimates_average_to_the_count(seed):
    """Solutions lie at uneven depths here, so an unweighted walk would be far off."""
    problem = random_problem(variables=6, values=4, constraints=8, tightness=0.3, seed=seed)
    count = sum(not problem.broken(row) for row in product(range(4), repeat=6))
    shop, rng = Solvers(compile_guard(problem)), random.Random(seed)
    if seed % 2:
        shop.pairs = None
    runs = [estimate_solutions(shop, 3, rng, FOREVER) for _ in range(400)]
    assert len(set(runs)) > 10
    assert abs(statistics.fmean(runs) - count) < 4 * statistics.stdev(runs) / len(runs) ** 0.5 < count / 3
