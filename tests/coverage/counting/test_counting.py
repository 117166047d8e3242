"""Each way of counting against brute force, and the whole against known counts."""

import json
from dataclasses import replace

import pytest

from surefoot.coverage.build import Options, build_portfolio
from surefoot.coverage.core.clock import FOREVER
from surefoot.coverage.core.guard import compile_guard
from surefoot.coverage.core.portfolio import Solutions
from surefoot.coverage.counting import count as counting
from surefoot.coverage.counting.tree import count_on_tree
from surefoot.coverage.online.router import Router
from surefoot.coverage.report import coverage_report
from surefoot.coverage.verify import verify_portfolio
from surefoot.model import read_problem

from support import problem_of, shared
from support.brute import random_document, solutions_of


def test_the_tree_count():
    for document in map(random_document, range(150)):
        guard = compile_guard(problem_of(document))
        cubes = [*guard.cubes, *(c for a in guard.automata for c in a.refusals(guard.layout.full, 10_000))]
        assert count_on_tree(cubes, guard.domains, 10**6, FOREVER) == len(solutions_of(document))


@pytest.mark.parametrize("steps", [0, 10**6], ids=["ganak", "paths"])
def test_the_other_counters(steps, monkeypatch):
    monkeypatch.setattr(counting, "_TREE_STEPS", 0)
    monkeypatch.setattr(counting, "_PATH_STEPS", steps)
    for document in map(random_document, range(12)):
        if solutions := solutions_of(document):
            assert counting.count_solutions(compile_guard(problem_of(document)), FOREVER) == len(solutions)


def test_a_wide_sum_and_a_wide_domain_stay_small():
    variables = [{"name": f"x{number}", "values": [0, 1, 2]} for number in range(24)]
    rule = " + ".join(variable["name"] for variable in variables) + " == total"
    document = {"variables": [*variables, {"name": "total", "values": list(range(20, 100)), "hidden": True}]}
    portfolio = build_portfolio(problem_of(document | {"constraints": [{"rule": rule}]}), Options(max_bfrs=2))
    ways = [1]  # by the sum so far
    for _ in variables:
        ways = [sum(ways[max(0, total - 2) : total + 1]) for total in range(len(ways) + 2)]
    assert portfolio.guard.checks[1], "the sum should stay an automaton"
    assert portfolio.solutions.total == sum(ways[20:])
    assert portfolio.lossless
    assert verify_portfolio(portfolio) == []
    router = Router(portfolio)
    route = router.route(())
    while not route.complete:
        route = router.answer(route, 0 if route.offered & 1 else 1 if route.offered & 2 else 2)
    assert route.prefix == [0] * 14 + [2] * 10 + [0]


def test_a_count_with_more_digits_than_python_prints():
    portfolio = build_portfolio(problem_of({"variables": [{"name": "x", "values": [1]}]}))
    report = coverage_report(replace(portfolio, solutions=Solutions(10**5000)))
    assert report["solutions"]["total"] == "1" + "0" * 5000


@pytest.mark.parametrize("path", ["renault/medium.xml", "dimacs/busybox.dimacs", "dimacs/berkeleydb.dimacs"])
def test_real_products(path):
    expected = json.loads(shared("corpus/expected.json").read_text())[path]
    portfolio = build_portfolio(read_problem(shared(f"corpus/{path}")))
    report = coverage_report(portfolio)
    assert (report["values"]["covered"], report["lossless"]) == (expected["consistent_values"], True)
    assert report["solutions"]["total"] == expected["solutions"]
    assert verify_portfolio(portfolio) == []
