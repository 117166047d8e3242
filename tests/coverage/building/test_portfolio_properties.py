"""Portfolios of small random problems against brute force."""

import random
from typing import get_args

import pytest

from surefoot.coverage.build import Options, Unsatisfiable, build_portfolio
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.options import Consistency, Heuristic
from surefoot.coverage.portfolio.router.router import Router
from surefoot.coverage.report import coverage_report
from surefoot.coverage.verify import verify_portfolio
from surefoot.model.variables import bits
from surefoot.storage.formats.portfolio import decode_portfolio, encode_portfolio

from support import problem_of
from support.brute import BUDGETS, agreeing, binary_document, random_document, solutions_of
from support.walks import reached_by


def explore(router, solutions, choices=()):
    """Follows every offered value, checking each status. Returns the configurations at the ends."""
    portfolio = router.portfolio
    problem = portfolio.problem
    ends, stack = [], [(router.route(choices), choices)]
    while stack:
        route, made = stack.pop()
        again = router.route(made)
        assert (route.prefix, route.possible, route.offered) == (again.prefix, again.possible, again.offered)
        assert route.matching == again.matching
        fitting = agreeing(solutions, problem.named(portfolio.choices(made)))
        prefix = problem.named(portfolio.choices(enumerate(route.prefix)))
        asked = dict(list(prefix.items())[: len(problem.asked)])
        assert agreeing(fitting, asked) == fitting, "a skipped question had another answer"
        if route.complete:
            assert prefix in fitting
            ends.append(prefix)
            continue
        variable = problem.variables[portfolio.guard.order[route.level]]
        truly = sum({1 << variable.position(got[variable.name]) for got in fitting})
        assert route.offered, "a dead end"
        assert not route.offered & ~truly, "offered, yet impossible"
        assert not truly & ~route.possible, "excluded, yet possible"
        if portfolio.lossless and not choices:
            assert route.offered == route.possible == truly
        stack += ((router.answer(route, p), (*made, (route.level, p))) for p in bits(route.offered))
    return ends


@pytest.mark.parametrize("budget", BUDGETS)
@pytest.mark.parametrize("batch", range(6))
def test_portfolios_agree_with_brute_force(batch, budget, monkeypatch):
    if batch % 2:  # keep every automaton as an automaton, as happens to large ones
        monkeypatch.setattr(thresholds, "MOST_REFUSALS", 0)
    soluble = 0
    for seed in range(batch * 30, batch * 30 + 30):
        document = random_document(seed)
        if solutions := solutions_of(document):
            check_portfolio(document, solutions, budget)
            soluble += 1
    assert soluble > 10


@pytest.mark.parametrize("heuristic", get_args(Heuristic))
def test_every_way_to_remove_gives_a_sound_portfolio(heuristic):
    rng, checked = random.Random(heuristic), 0
    while checked < 24:
        document = rng.choice((random_document, binary_document))(rng.randrange(10**6))
        if solutions := solutions_of(document):
            method = {
                "seeded": checked % 2 == 0,
                "arc_consistency": get_args(Consistency)[checked % 3],
                "patience": rng.choice((0, 3)),
                "put_back": rng.random() < 0.7,
            }
            check_portfolio(document, solutions, rng.choice((0, 0, 2)), heuristic=heuristic, **method)
            checked += 1


def check_portfolio(document, solutions, budget, **method):
    built = build_portfolio(
        problem_of(document), Options(nogoods=budget, any_order=None if budget is None else 0, **method)
    )
    portfolio = decode_portfolio(encode_portfolio(built))
    assert portfolio == built
    assert verify_portfolio(portfolio) == []
    report, variables = coverage_report(portfolio), document["variables"]

    consistent = {pair for got in solutions for pair in got.items()}
    everything = {(variable["name"], value) for variable in variables for value in variable["values"]}
    assert {(dead["variable"], dead["value"]) for dead in report["dead_values"]} == everything - consistent
    assert report["values"]["consistent"] == report["values"]["covered"] == len(consistent)
    assert report["bfrs"] <= len(variables) * max(len(variable["values"]) for variable in variables)
    assert report["nogoods"] <= report["nogood_budget"]
    assert report["lossless"] or budget is not None
    assert budget != 0 or report["nogoods"] == report["private_nogoods"] == 0

    reached = {tuple(sorted(got.items())) for bfr in portfolio.bfrs for got in reached_by(portfolio, bfr)}
    assert reached <= {tuple(sorted(got.items())) for got in solutions}
    assert {pair for got in reached for pair in got} == consistent
    assert report["solutions"]["total"] == str(len(solutions))
    assert report["solutions"]["share"] == len(reached) / len(solutions)

    router = Router(portfolio)
    explore(router, solutions)
    for variable in (variable for variable in variables if not variable["hidden"]):
        for value in variable["values"]:
            pins = portfolio.pins(portfolio.problem.positions({variable["name"]: value}).items())
            assert router.route(pins).served == ((variable["name"], value) in consistent)
            if router.route(pins).served:
                explore(router, solutions, pins)


def test_a_problem_without_solution_names_a_minimal_clash():
    insoluble = [d for d in map(random_document, range(900)) if not solutions_of(d)]
    assert len(insoluble) > 20
    for document in insoluble:
        with pytest.raises(Unsatisfiable) as caught:
            build_portfolio(problem_of(document))
        clash = set(caught.value.constraints)
        assert not solutions_of(document, clash)
        assert all(solutions_of(document, clash - {name}) for name in clash)


@pytest.mark.parametrize("budget", BUDGETS)
def test_a_low_limit_on_bfrs_holds_and_the_report_stays_true(budget):
    for seed in range(60):
        document = random_document(seed)
        if solutions := solutions_of(document):
            portfolio = build_portfolio(problem_of(document), Options(nogoods=budget, max_bfrs=2))
            assert len(portfolio.bfrs) <= 2
            explore(Router(portfolio), solutions)
            reached = {
                pair for bfr in portfolio.bfrs for got in reached_by(portfolio, bfr) for pair in got.items()
            }
            values = coverage_report(portfolio)["values"]
            assert values["covered"] <= len(reached)
            assert values["covered"] == values["consistent"] or "max_bfrs" in " ".join(portfolio.warnings)
