"""A deadline may come at any check. The clock here counts its readings, so the test is repeatable."""

import itertools
import time

import pytest

from surefoot.coverage.build import Options, OutOfTime, build_portfolio
from surefoot.coverage.core import thresholds
from surefoot.coverage.report import coverage_report
from surefoot.coverage.verify import verify_portfolio
from surefoot.model import read_problem

from support import EXAMPLES


@pytest.fixture
def camper(monkeypatch):
    monkeypatch.setattr(thresholds, "STALL_SECONDS", 10**6)
    monkeypatch.setattr(thresholds, "LOSSY_SECONDS", 10**6)
    monkeypatch.setattr(time, "monotonic", itertools.count().__next__)
    return read_problem(EXAMPLES / "camper.json")


def test_no_time_for_a_first_solution(camper):
    with pytest.raises(OutOfTime):
        build_portfolio(camper, Options(time_limit=3))


@pytest.mark.parametrize("budget", [0, None])
def test_every_limit_gives_a_valid_portfolio(camper, budget):
    warnings = ""
    for limit in (26, 32, 45, 70, 120, 300, 900, 2500):
        portfolio = build_portfolio(camper, Options(nogoods=budget, time_limit=limit))
        report = coverage_report(portfolio)
        values = report["values"]
        assert verify_portfolio(portfolio) == []
        assert report["dead_values"] == []  # the camper has none, and undecided is not dead
        assert values["covered"] == values["consistent"] == values["total"] - values["undecided"]
        assert len(report["undecided_values"]) == values["undecided"]
        warnings += " ".join(report["warnings"])
    assert "values undecided" in warnings
    assert "without an anchored BFR" in warnings
    assert budget == 0 or "the time limit ended learning" in warnings
    assert budget == 0 or "the any-order BFR lacks 20 variables, as time ran out" in warnings
