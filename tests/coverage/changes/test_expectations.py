"""A model's own tests: right ones pass, and wrong ones fail with their reason."""

import json
import random
from dataclasses import replace
from itertools import product

import pytest
import yaml

from surefoot.coverage.build import FailedTests, Unsatisfiable, build_portfolio
from surefoot.coverage.changes.expectations import run_tests
from surefoot.coverage.changes.solver import Least, Solver
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import FOREVER
from surefoot.model.product.expectations import Expectation

from support import ROOT, problem_of
from support.checkout import Checkout
from support.commands import run
from support.numeric import all_solutions, numeric_document
from support.products import random_product

BIKE = {
    "currency": "EUR",
    "variables": [
        {"name": "frame", "values": ["steel", "carbon"], "prices": {"steel": 400, "carbon": 159}},
        {"name": "rack", "values": [False, True], "prices": {"true": 30}},
        {"name": "bags", "values": [0, 1, 2]},
    ],
    "constraints": [
        {"name": "no mounts", "rule": "frame == 'carbon' -> not rack", "message": "It has none."}
    ],
    "prices": [{"name": "VAT", "amount": "0.2 * subtotal"}],
    "outputs": [{"name": "litres", "value": "20 * bags"}],
}


def failures(problem, *tests):
    verdicts = run_tests(replace(problem, tests=tests), FOREVER)
    assert verdicts.undecided == []
    return verdicts.failures


def catalogue(name):
    return yaml.safe_load((ROOT / "tests/support/catalogue" / f"{name}.yaml").read_text())


def judge(problem, priced, rng, context=()):
    """`priced` has each configuration's choices and total."""
    name = rng.choice(list(priced[0][0]))
    variable = problem.variables[problem.names.index(name)]
    value = "x" if variable.text else variable.values[rng.randrange(variable.real_values)]
    totals = [total for chosen, total in priced if chosen[name] == value]
    test = Expectation("t", ((name, value),), tuple(context), possible=bool(totals))
    assert not failures(problem, test)
    assert failures(problem, replace(test, possible=not totals))[0]["what"] == "possible"
    if totals:
        assert not failures(problem, replace(test, price=float(min(totals))))
        for wrong in (min(totals) - 1, min(totals) + 1):
            assert failures(problem, replace(test, price=float(wrong)))[0]["found"] == float(min(totals))


def test_verdicts_agree_with_brute_force(method):
    judged = 0
    for seed in range(40):
        problem = problem_of(numeric_document(seed // 2) if seed % 2 else random_product(seed, 300))
        if solutions := all_solutions(problem):
            priced = [(problem.named(enumerate(it)), problem.quote(it).total) for it in solutions]
            judge(problem, priced, random.Random(seed))
            judged += 1
    assert judged >= 20


def test_so_they_do_with_context_and_totals_that_fall(method):
    for seed in range(16):
        checkout = Checkout(seed)
        if priced := [(chosen, total) for chosen, total, _ in checkout.solutions()]:
            judge(problem_of(checkout.document), priced, random.Random(seed), checkout.context.items())


def test_a_least_total_that_a_form_only_estimates_is_exact():
    """Each module's price is rounded, so the best way to share out the wall is known only by trying all."""
    document = catalogue("wardrobe")
    document["variables"][4]["repeat"]["max"] = 2
    choices = {"wall": 901, "height": 2011, "depth": 600, "finish": "oak", "module": 2}
    problem = problem_of(document)
    rest = {
        f"module[{n}].{name}": value for n in (1, 2) for name, value in (("door", "none"), ("inside", "rail"))
    }
    splits = ({"module[1].width": width, "module[2].width": 901 - width} for width in range(300, 602))
    least = float(min(problem.quote(problem.positions(choices | rest | it)).total for it in splits))
    test = Expectation("t", tuple(choices.items()), price=least)
    assert not failures(problem, test)
    wrong = [replace(test, price=round(least + step, 2)) for step in (-1, -0.01, 0.01, 0.05)]
    assert [it["found"] for it in failures(problem, *wrong)] == [least] * 4


def test_so_it_is_along_a_long_wall():
    choices = {"wall": 5903, "height": 2011, "finish": "oak"}
    problem, test = problem_of(catalogue("wardrobe")), Expectation("t", tuple(choices.items()), price=1)
    (failure,) = failures(problem, test)
    assert failure["choices"]["module"] == 6
    assert not failures(problem, replace(test, price=failure["found"]))


@pytest.mark.parametrize("lines", [[], [{"name": "VAT", "amount": "0.19 * subtotal"}]])
def test_a_long_table_is_priced(method, lines):
    rng, names = random.Random(1), list("abc")
    prices = [{str(value): rng.randrange(99) for value in range(6)} for _ in names]
    variables = [
        {"name": n, "values": [*range(6)], "prices": own} for n, own in zip(names, prices, strict=True)
    ]
    rows = [list(row) for row in product(range(6), repeat=3) if rng.random() < 0.4]
    assert len(rows) > thresholds.MOST_TRANSLATED_ROWS
    rules = [{"variables": names, "allowed": rows}]
    problem = problem_of({"variables": variables, "constraints": rules, "prices": lines})
    priced = [(dict(zip(names, row, strict=True)), problem.quote(row).total) for row in rows]
    for seed in range(4):
        judge(problem, priced, random.Random(seed))


def test_outputs_are_those_of_a_cheapest_configuration():
    def tried(outputs, **choices):
        return run_tests(problem_of(BIKE | {"tests": [{"choices": choices, "outputs": outputs}]}), FOREVER)

    assert not tried({"litres": 40}, bags=2).failures
    assert not tried({"litres": 20}, rack=True).failures
    (failure,) = tried({"litres": 20}, bags=2).failures
    assert (failure["output"], failure["expected"], failure["found"]) == ("litres", 20, 40)


def test_check_shows_the_price_lines_and_the_rule(tmp_path):
    tests = [
        {"name": "racer", "choices": {"frame": "carbon"}, "price": 1908},
        {"name": "tourer", "choices": {"frame": "carbon", "rack": True, "bags": 1}},
        {"name": "no bags alone", "choices": {"rack": False, "bags": 2}, "possible": False},
        {"choices": {"frame": "steel"}, "price": 480},
    ]
    (path := tmp_path / "bike.json").write_text(json.dumps(BIKE | {"tests": tests}))
    result = run("check", path)
    assert result.exit_code == 1
    for text in (
        "Tests: 1 of 4 pass",
        "expected 1,908 EUR, found 190.80 EUR",
        '159  frame = "carbon"',
        "31.80  VAT",
    ):
        assert text in result.output
    assert 'in conflict: frame = "carbon", rack = true\n    ruled out by no mounts' in result.output
    assert "impossible, but they are possible" in result.output
    assert len(json.loads(run("check", path, "--json").stdout)["tests"]["failures"]) == 3
    built = run("build", path, "-o", tmp_path / "bike.portfolio")
    assert (built.exit_code, (tmp_path / "bike.portfolio").exists()) == (1, False)
    assert "tests failed: 3 of 4" in built.output


def test_a_computed_model_is_tested_too():
    test = {"choices": {"wall": 1000, "module": 1, "module[1].door": "none"}, "price": 172}
    document = catalogue("wardrobe")
    document["variables"][4]["repeat"]["max"] = 3
    assert build_portfolio(problem_of(document | {"tests": [test]})).computed
    with pytest.raises(FailedTests, match="expected 170 EUR, found 172 EUR"):
        build_portfolio(problem_of(document | {"tests": [test | {"price": 170}]}))


def test_a_model_without_a_solution_fails_for_that_reason():
    rules = [{"rule": "rack"}, {"rule": "not rack"}]
    with pytest.raises(Unsatisfiable):
        build_portfolio(problem_of(BIKE | {"constraints": rules, "tests": [{"choices": {"bags": 1}}]}))


def test_a_least_total_without_proof_can_fail_a_test_but_pass_none(monkeypatch):
    monkeypatch.setattr(Solver, "cheapest", lambda self, pins, start, clock: Least([0, 0, 0], proved=False))
    tests = [{"name": str(price), "choices": {"frame": "steel"}, "price": price} for price in (479, 480, 481)]
    verdicts = run_tests(problem_of(BIKE | {"tests": tests}), FOREVER)
    assert ([it["name"] for it in verdicts.failures], verdicts.undecided) == (["481"], ["479", "480"])


def test_a_test_that_time_leaves_open_does_not_pass():
    problem = problem_of(BIKE | {"tests": [{"name": "late", "choices": {"bags": 1}}]})
    assert run_tests(problem, FOREVER.within(0)).undecided == ["late"]
