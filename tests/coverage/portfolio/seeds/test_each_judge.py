"""Forms, refusals and completions against brute force, with each judge forced in turn."""

import os
import random
import subprocess
import sys
from collections import Counter
from contextlib import suppress
from fractions import Fraction

import pytest

from surefoot.coverage.session import Configurator, Conflict, Missing, NoAnswer
from surefoot.coverage.verify import verify_portfolio

from support import ROOT, problem_of
from support.judges import JUDGES, Truth, served_by, some_product
from support.numeric import all_solutions
from support.taxes import Taxed

SEEDS = range(int(os.environ.get("SUREFOOT_TEST_SEEDS", "42")))


def exact(number):
    return Fraction(str(number))


def spelled(variable, intervals):
    values = variable.values[: variable.real_values]
    return {at for at, value in enumerate(values) for first, last in intervals if first <= value <= last}


def check_option(truth, option, prices, request, is_exact):
    """`prices` are those of all solutions with this value and the other choices."""
    limit = exact(request["max_price"]) if "max_price" in request else None
    within = [price for price in prices if limit is None or price <= limit]
    right = "offered" if within else "over_budget" if prices else "excluded"
    assert option["status"] in (right, "on_request")
    if "from" in option:
        assert exact(option["from"]) >= min(prices)
        assert exact(option["from"]) == min(prices) or not is_exact
    assert "from" in option or option["status"] != "offered" or not truth.problem.priced


def check_form(truth, form, request, seen):
    """Returns whether nothing is on request."""
    is_exact, is_settled = not form["price"] or form["price"].get("exact", True), True
    for question in form["questions"]:
        index = truth.problem.names.index(name := question["variable"])
        variable, possible = truth.variables[index], truth.fitting(request, name, at_any_price=True)
        for option in question.get("options", ()):
            prices = [truth.price[it] for it in possible if it[index] == variable.find(option["value"])]
            check_option(truth, option, prices, request, is_exact)
            is_settled &= option["status"] != "on_request"
            seen[option["status"]] += 1
        if "ranges" in question:
            fitting = {it[index] for it in truth.fitting(request, name)} - {variable.absent}
            offered, open_ones = (
                spelled(variable, question.get(key, ())) for key in ("ranges", "ranges_on_request")
            )
            assert offered <= fitting <= offered | open_ones, name
            is_settled &= not open_ones
        if question.get("applies") is False:
            assert all(it[index] == variable.absent for it in possible), name
    if form["price"]:
        prices = {truth.price[it] for it in truth.fitting(request)}
        assert exact(form["price"]["from"]) in ({min(prices)} if is_exact else prices)
        assert sum(exact(line["amount"]) for line in form["price"]["lines"]) == exact(form["price"]["from"])
    return is_settled


def check_refusal(truth, conflict, request):
    assert not truth.fitting(request)
    assert not truth.fitting(request | {"choices": conflict.document["conflict"]["choices"]})
    for repair in conflict.document["repairs"]:
        kept = {name: value for name, value in request["choices"].items() if name not in repair["drop"]}
        assert truth.fitting(request | {"choices": kept})


def check_completions(truth, configurator, request, seen):
    fitting, session = truth.fitting(request), configurator.open(**request)
    measures = [("cheapest", truth.price.get, min)]
    for name in list(truth.outputs)[-1:]:
        if any(truth.output(name, it) is not None for it in fitting):
            measures += [
                ({word: name}, lambda it, name=name: truth.output(name, it), pick)
                for word, pick in (("least", min), ("most", max))
            ]
    for prefer, measure, pick in measures:
        with suppress(Missing):
            view = session.complete(prefer)
            assert (found := truth.solution_of(view["configuration"])) in fitting
            best = pick(value for value in map(measure, fitting) if value is not None)
            assert abs(measure(found) - best) < (1e-6 if not view["completion"]["proved"] else 1e-30)
            seen["proved"] += view["completion"]["proved"]


def try_product(judge, seed, seen):
    if (truth := some_product(seed)) is None:
        return
    rng = random.Random(seed)
    with served_by(judge, truth.problem, seed) as portfolio:
        configurator = Configurator(portfolio)
        seen["planned"] += portfolio.computed and bool(portfolio.plans)
        assert not portfolio.computed or verify_portfolio(portfolio) == []
        for number in range(4):
            request = truth.random_request(rng)
            try:
                try:
                    seen["at once"] += check_form(
                        truth, configurator.form(**request, wait=False), request, seen
                    )
                    assert check_form(truth, configurator.form(**request), request, seen)
                    if number % 2:
                        check_completions(truth, configurator, request, seen)
                    seen["forms"] += 1
                except Conflict as conflict:
                    check_refusal(truth, conflict, request)
                    seen["refusals"] += 1
            except (AssertionError, NoAnswer) as error:
                error.add_note(f"{judge}, seed {seed}: {request}")
                raise


@pytest.mark.parametrize("judge", JUDGES)
def test_a_judge_agrees_with_brute_force(judge):
    seen = Counter()
    for seed in SEEDS:
        try_product(judge, seed, seen)
    assert all(seen[kind] for kind in ("forms", "refusals", "offered", "over_budget", "excluded", "proved"))
    assert bool(seen["planned"]) == (judge == "sweeps")
    if judge == "solver":
        assert seen["on_request"] > 100
    else:
        assert seen["at once"] >= 0.95 * seen["forms"]


@pytest.mark.parametrize("judge", JUDGES)
def test_taxes_and_endings(judge):
    seen = Counter()
    for seed in range(14):
        problem, rng = problem_of(Taxed(seed).document), random.Random(seed)
        truth = Truth(problem, all_solutions(problem))
        with served_by(judge, problem, seed) as portfolio:
            configurator = Configurator(portfolio)
            for _ in range(3):
                request = truth.random_request(rng)
                try:
                    assert check_form(truth, configurator.form(**request), request, seen), seed
                    check_completions(truth, configurator, request, seen)
                except Conflict as conflict:
                    check_refusal(truth, conflict, request)
    assert seen["offered"] and seen["over_budget"]


def defaults_of(truth, judge, seed, requests):
    found = []
    with served_by(judge, truth.problem, seed) as portfolio:
        configurator = Configurator(portfolio)
        for request in requests:
            try:
                found.append(configurator.open(request["choices"]).complete()["configuration"])
            except (Conflict, Missing) as error:
                found.append(type(error))
    return found


def test_the_seeds_complete_by_defaults_as_the_graph_does():
    for seed in SEEDS:
        if truth := some_product(seed):
            requests = [truth.random_request(random.Random(seed + number)) for number in range(3)]
            assert defaults_of(truth, "seeds", seed, requests) == defaults_of(
                truth, "graph", seed, requests
            ), seed


def forms_of_some_products():
    forms = []
    for seed in range(8):
        if truth := some_product(seed):
            with served_by("seeds", truth.problem, seed) as portfolio, suppress(Conflict):
                request = truth.random_request(random.Random(seed))
                forms.append(Configurator(portfolio).form(**request, complete="nearest", wait=False))
    return forms


def test_the_loops_give_the_same_as_plain_python():
    forms = f"runpy.run_path({__file__!r})['forms_of_some_products']()"
    code = f"import runpy, sys; print({forms}, 'numba' in sys.modules)"
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "PYTHONPATH": str(ROOT / "tests")}
    plain = subprocess.run(
        [sys.executable, "-P", "-c", code], env=environment, capture_output=True, text=True
    )
    assert plain.stdout.strip() == f"{forms_of_some_products()} False", plain.stderr
