"""Forms, refusals and completions against brute force, with each judge forced in turn."""

import os
import random
import subprocess
import sys
from collections import Counter
from contextlib import suppress

import pytest

from surefoot.coverage.session import Configurator, Conflict, Missing, NoAnswer
from surefoot.coverage.verify import verify_portfolio

from support import ROOT, problem_of
from support.form_checks import check_completions, check_form, check_refusal
from support.judges import JUDGES, Truth, served_by, some_product
from support.numeric import all_solutions
from support.taxes import Taxed

SEEDS = range(int(os.environ.get("SUREFOOT_TEST_SEEDS", "42")))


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
