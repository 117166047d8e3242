"""Whether a build lists or computes numbers, and what `check`, orders and `verify` make of computed ones."""

from dataclasses import replace

import pytest

from surefoot.coverage.build import Options, build_portfolio
from surefoot.coverage.building import admission, graph
from surefoot.coverage.core import thresholds
from surefoot.coverage.diagnosis import diagnose
from surefoot.coverage.report import coverage_report
from surefoot.coverage.verify import verify_portfolio
from surefoot.model import InputError
from surefoot.model.orders import parse_orders
from surefoot.storage import save_portfolio

from support import problem_of
from support.commands import run

BOX = {
    "variables": [{"name": name, "range": {"min": 100, "max": 800}} for name in "abc"],
    "constraints": [{"name": "girth", "rule": "a + b + c <= 900"}],
    "prices": [{"name": "fill", "amount": "a * b * c / 100000"}],
}
SMALL = {
    "variables": [{"name": name, "values": [1, 2, 3]} for name in "abc"],
    "constraints": [{"rule": "a + b + c <= 6"}],
}


def refuse(*_):
    raise InputError("it is too hard", "girth")


def test_the_report_and_verify_say_what_is_computed(tmp_path):
    portfolio = build_portfolio(problem_of(BOX))
    report = coverage_report(portfolio)
    assert (report["lossless"], report["any_order"]["computed"]) == (True, True)
    assert not report["any_order"]["needs_worker"]
    assert report["values"]["covered"] == report["values"]["consistent"] == 3 * 601
    assert report["ordered"]["limited_by"] == "tied_measures"
    save_portfolio(portfolio, tmp_path / "p")
    result = run("verify", tmp_path / "p")
    assert (result.exit_code, "only sampled" in result.output, "Proved" in result.output) == (0, True, False)


def test_check_names_the_rule_behind_dead_values():
    diagnosis = diagnose(problem_of(BOX))
    dead = [(each.variable, each.position, each.last, each.reason.constraints) for each in diagnosis.dead]
    assert dead == [(variable, 601, 700, (0,)) for variable in range(3)]
    assert diagnosis.undecided == 0


def test_past_orders_are_judged_by_all_rules():
    problem = problem_of(BOX)
    orders = parse_orders(b"a,b,c\n200,200,200\n500,500,100\n", problem, source="orders.csv")
    demand = coverage_report(build_portfolio(problem, orders=orders))["demand"]
    assert (demand["valid"], demand["reached"], demand["invalid"]) == (1, 1, 1)
    assert demand["invalid_rows"][0]["reason"] == "a = 500 with b = 500 is ruled out by girth"


def test_a_graph_that_is_too_wide_gives_way_to_computing(monkeypatch):
    assert not build_portfolio(problem_of(SMALL)).computed
    assert not build_portfolio(problem_of(SMALL), Options(any_order=1)).computed
    monkeypatch.setattr(graph, "default_links", lambda guard: 1)
    portfolio = build_portfolio(problem_of(SMALL))
    assert (portfolio.computed, verify_portfolio(portfolio)) == (True, [])
    assert "no ordered BFR" in verify_portfolio(replace(portfolio, bfrs=portfolio.bfrs[:1]))[0]


def test_what_cannot_be_computed_is_listed_only_if_that_is_quick(monkeypatch):
    monkeypatch.setattr(admission, "is_better_computed", lambda problem: True)
    monkeypatch.setattr(admission, "computed_portfolio", refuse)
    assert build_portfolio(problem_of(SMALL)).any_order
    monkeypatch.setattr(thresholds, "BRIEF_LISTING_SECONDS", -1)
    for way in (build_portfolio, diagnose):
        with pytest.raises(InputError, match="girth"):
            way(problem_of(SMALL))


def test_a_service_builds_it_with_no_worker_needed(rig):
    rig.build("box", BOX)
    assert rig.http.post("/v1/problems/box/form", json={"choices": {"a": 700}}).status_code == 200
