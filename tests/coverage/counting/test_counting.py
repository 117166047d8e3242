"""Each way of counting against brute force, and the whole against known counts."""

import json
import random
import sys
from dataclasses import replace
from itertools import pairwise
from math import factorial, perm

import pytest

from surefoot.coverage.build import Options, build_portfolio
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import FOREVER
from surefoot.coverage.core.guard import compile_guard
from surefoot.coverage.counting import count as counting
from surefoot.coverage.portfolio.records import Solutions
from surefoot.coverage.portfolio.router.router import Router
from surefoot.coverage.report import coverage_report
from surefoot.coverage.solving.matching import overcrowded
from surefoot.coverage.verify import verify_portfolio
from surefoot.model import read_problem

from support import problem_of, shared
from support.brute import random_document, solutions_of
from support.problems import pigeons


def counted(document):
    problem = problem_of(document)
    return counting.count_solutions(problem, compile_guard(problem), FOREVER)


def test_the_count_on_the_diagram():
    for document in map(random_document, range(150)):
        assert counted(document) == len(solutions_of(document))


@pytest.mark.parametrize("steps", [0, 10**6], ids=["ganak", "paths"])
def test_the_counters_of_wide_components(steps, monkeypatch):
    if not steps:
        pytest.importorskip("pyganak")
    monkeypatch.setattr(counting, "default_links", lambda guard: 4)
    monkeypatch.setattr(thresholds, "COUNT_PATH_STEPS", steps)
    for document in map(random_document, range(12)):
        if solutions := solutions_of(document):
            assert counted(document) == len(solutions)


def test_without_ganak_a_wide_part_is_not_counted(monkeypatch):
    monkeypatch.setattr(counting, "default_links", lambda guard: 4)
    monkeypatch.setattr(thresholds, "COUNT_PATH_STEPS", 0)
    monkeypatch.setattr(counting, "find_spec", lambda name: None)
    assert counted(pigeons(4, 4)) is None


def test_a_counter_that_starts_late_gets_all_of_a_large_request(monkeypatch, tmp_path):
    pytest.importorskip("pyganak")
    late = tmp_path / "python"
    late.write_text(f'#!/bin/sh\nsleep 0.7\nexec "{sys.executable}" "$@"\n')
    late.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(late))
    names = [f"x{number}" for number in range(9000)]  # far more than a pipe holds
    clauses = [{"clause": {a: False, b: True}} for a, b in pairwise([*names, names[0]])]
    problem = problem_of(
        {"variables": [{"name": n, "values": [False, True]} for n in names], "constraints": clauses}
    )
    assert counting._ganak(compile_guard(problem), FOREVER) == 2


@pytest.mark.parametrize("sizes", [(30,) * 30, (3, 5, 5, 9, *[40] * 20)], ids=["equal", "nested"])
def test_a_large_all_different(sizes, monkeypatch):
    monkeypatch.setattr(counting, "default_links", lambda guard: 4)
    variables = [{"name": f"v{n}", "values": list(range(size))} for n, size in enumerate(sizes)]
    document = {"variables": variables, "constraints": [{"all_different": [v["name"] for v in variables]}]}
    assert counted(document) == (factorial(30) if len(sizes) == 30 else 3 * 4 * 3 * 6 * perm(36, 20))


def test_an_all_different_is_overcrowded_just_when_it_has_no_solution():
    verdicts = set()
    for rng in map(random.Random, range(200)):
        variables = [{"name": f"v{n}", "values": rng.sample(range(6), rng.randint(1, 3))} for n in range(5)]
        document = {
            "variables": variables,
            "constraints": [{"name": "c", "all_different": [f"v{n}" for n in range(5)]}],
        }
        verdicts.add(crowded := overcrowded(problem_of(document)) is not None)
        assert crowded == (not solutions_of(document))
    assert verdicts == {True, False}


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
