"""The sampled share against the exact one."""

from surefoot.coverage import share
from surefoot.coverage.build import Options, build_portfolio
from surefoot.coverage.clock import FOREVER
from surefoot.model import read_problem

from support import EXAMPLES


def test_a_sampled_share_has_the_exact_one_in_its_interval(monkeypatch):
    portfolio = build_portfolio(read_problem(EXAMPLES / "camper.json"), Options(nogoods=0, max_bfrs=12))
    exact = portfolio.solutions
    monkeypatch.setattr(share, "_EXACT_STEPS", 0)
    monkeypatch.setattr(share, "_SAMPLED_STEPS", 0)
    sampled = share.measure_share(portfolio, exact.total, FOREVER)
    low, high = sampled.interval
    assert (exact.method, sampled.method) == ("exact", "sampled")
    assert 0 < low < exact.share < high < 2 * exact.share


def test_the_share_is_unknown_without_a_count():
    portfolio = build_portfolio(read_problem(EXAMPLES / "three-colours.json"), Options(nogoods=0))
    assert share.measure_share(portfolio, None, FOREVER).method == "unknown"
