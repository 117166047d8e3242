"""Learning gives up component by component."""

from surefoot.coverage.build import Options, build_portfolio
from surefoot.coverage.building import admission
from surefoot.coverage.verify import verify_portfolio

from support import problem_of


def test_a_component_that_runs_away_spoils_no_other(monkeypatch):
    """The later component is learned first. Its last level alone needs more nogoods than the budget has."""
    monkeypatch.setattr(admission, "default_budget", lambda guard: 10)
    easy = [{"name": name, "values": [0, 1]} for name in "xyz"]
    hard = [{"name": name, "values": list(range(12))} for name in "abcd"]
    rules = ["x <= z", "y + z <= 1", "(a + b + d) % 12 == 0", "(a * c + d) % 12 == 0"]
    problem = problem_of({"variables": easy + hard, "constraints": [{"rule": rule} for rule in rules]})
    portfolio = build_portfolio(problem, Options(any_order=0, max_bfrs=60))
    assert portfolio.guard.unfinished == {3, 4, 5, 6}
    assert portfolio.guard.nogoods == (((0, 2), (1, 2)),)
    assert "a lack of progress ended learning with 4 levels to go" in portfolio.warnings
    assert verify_portfolio(portfolio) == []
