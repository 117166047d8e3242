"""Whether a build lists or computes numbers, and what `check`, orders and `verify` make of computed ones."""

from dataclasses import replace

from surefoot.coverage.build import Options, build_portfolio
from surefoot.coverage.building import graph
from surefoot.coverage.core import thresholds
from surefoot.coverage.diagnosis import diagnose
from surefoot.coverage.portfolio.records import Bfr
from surefoot.coverage.report import coverage_report
from surefoot.coverage.verify import verify_portfolio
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


def test_the_report_and_verify_say_what_is_computed(tmp_path):
    portfolio = build_portfolio(problem_of(BOX))
    report = coverage_report(portfolio)
    assert (report["lossless"], report["any_order"]["computed"]) == (False, True)
    assert report["solutions"]["method"] == "unknown" and report["clicks"]["without_worker"] == 1
    assert not report["any_order"]["needs_worker"]
    assert report["values"]["covered"] == report["values"]["consistent"] == 3 * 601
    assert report["ordered"] == {"covered": 3 * 601, "lossless": False}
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


def test_a_product_that_takes_too_long_to_list_is_computed(monkeypatch):
    document = SMALL | {"prices": [{"name": "all", "amount": "a * b * c"}]}
    assert build_portfolio(problem_of(document)).any_order
    monkeypatch.setattr(thresholds, "MOST_LISTING_CHECKS", 0)
    assert build_portfolio(problem_of(document)).computed
    assert diagnose(problem_of(document)).undecided == 0


def test_verify_notices_a_wrong_seed_box_or_dead_value():
    portfolio = build_portfolio(problem_of(BOX))
    layout, (first, *others) = portfolio.guard.layout, portfolio.bfrs
    too_large = layout.solution([600, 600, 600])
    for planted, words in (
        (replace(portfolio, witnesses=(too_large,)), "a seed or witness breaks girth"),
        (replace(portfolio, bfrs=(Bfr(too_large, too_large), *others)), "has a seed that breaks girth"),
        (replace(portfolio, bfrs=(replace(first, domains=portfolio.guard.live), *others)), "breaks girth"),
    ):
        assert any(words in fault for fault in verify_portfolio(planted))
    unused = next(bit for bit in layout.indices(portfolio.guard.live & ~portfolio.witnessed))
    guard = replace(portfolio.guard, live=portfolio.guard.live ^ 1 << unused)
    assert any("is called dead" in fault for fault in verify_portfolio(replace(portfolio, guard=guard)))


def test_orders_become_seeds():
    problem = problem_of(BOX)
    portfolio = build_portfolio(
        problem, orders=parse_orders(b"a,b,c\n217,333,129\n", problem, source="o.csv")
    )
    assert portfolio.guard.layout.solution([117, 233, 29]) in portfolio.witnesses


def test_a_service_builds_it_with_no_worker_needed(rig):
    rig.build("box", BOX)
    assert rig.http.post("/v1/problems/box/form", json={"choices": {"a": 700}}).status_code == 200
