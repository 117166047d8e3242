"""`verify` accepts a damaged portfolio only when brute force finds it still sound."""

import random
from dataclasses import replace

import pytest

from surefoot.coverage.build import Options, build_portfolio
from surefoot.coverage.verify import verify_portfolio
from surefoot.model import read_problem

from support import EXAMPLES, problem_of
from support.brute import random_document, solutions_of
from support.walks import reached_by


@pytest.fixture(scope="module")
def camper():
    return build_portfolio(read_problem(EXAMPLES / "camper.json"))


@pytest.fixture(scope="module")
def colours():
    return build_portfolio(read_problem(EXAMPLES / "three-colours.json"), Options(nogoods=0))


def with_guard(portfolio, **changes):
    return replace(portfolio, guard=replace(portfolio.guard, **changes))


def with_bfr(portfolio, number, **changes):
    bfrs = list(portfolio.bfrs)
    bfrs[number] = replace(bfrs[number], **changes)
    return replace(portfolio, bfrs=tuple(bfrs))


def faults(portfolio):
    return "; ".join(verify_portfolio(portfolio))


def test_sound_portfolios_pass(camper, colours):
    assert faults(camper) == faults(colours) == ""


def test_lost_nogoods_are_dead_ends(camper):
    assert "the guard has a dead end at" in faults(with_guard(camper, nogoods=()))
    number = max(range(len(camper.bfrs)), key=lambda n: len(camper.bfrs[n].nogoods))
    assert f"BFR b{number} has a dead end at" in faults(with_bfr(camper, number, nogoods=()))


def test_a_value_put_back_is_a_dead_end(colours):
    assert "has a dead end at Z, after X = " in faults(with_bfr(colours, 0, domains=colours.guard.live))


def test_a_lost_bfr_loses_values(colours):
    assert "no BFR is shown to reach X" in faults(replace(colours, bfrs=colours.bfrs[:1]))


def test_a_false_claim_of_losslessness(colours):
    assert "wrongly rules out" in faults(with_bfr(colours, 0, exact=True))


def test_a_nogood_that_cuts_solutions(camper):
    damaged = with_guard(camper, nogoods=(*camper.guard.nogoods, ((0, 1), (1, 1))))
    assert 'the nogood against length = "short", licence = "car" rejects' in faults(damaged)


def test_a_guard_that_lacks_a_constraint(camper):
    assert "breaks a constraint" in faults(with_guard(camper, automata=camper.guard.automata[:-1]))


def test_a_guard_that_is_stricter_than_the_problem(camper):
    loosened = replace(camper.problem, constraints=camper.problem.constraints[:-1])
    assert "rejects a solution" in faults(replace(camper, problem=loosened))


def test_a_witness_that_is_no_solution(colours):
    all_red = colours.guard.layout.solution([0, 0, 0])
    assert "breaks xz" in faults(replace(colours, witnesses=(all_red,)))


def test_a_live_value_called_dead(colours):
    only = replace(colours, bfrs=colours.bfrs[:1], witnesses=())
    assert "is called dead" in faults(with_guard(only, live=only.bfrs[0].domains))


def test_limits(camper):
    assert "over the budget" in faults(replace(camper, budget=1))
    assert "BFRs" in faults(replace(camper, bfr_limit=3))


def test_a_flipped_domain_bit_is_caught_exactly_when_it_makes_a_dead_end():
    verdicts = set()
    for seed in range(80):
        document, rng = random_document(seed), random.Random(seed)
        if not solutions_of(document):
            continue
        portfolio = build_portfolio(problem_of(document), Options(nogoods=0))
        number = rng.randrange(len(portfolio.bfrs))
        bfr = portfolio.bfrs[number]
        for bit in portfolio.guard.layout.indices(portfolio.guard.live & ~bfr.seed):
            damaged = with_bfr(portfolio, number, domains=bfr.domains ^ 1 << bit, exact=False, pins=())
            dead_end = reached_by(damaged, damaged.bfrs[number]) is None
            assert ("dead end" in faults(damaged)) == dead_end
            verdicts.add(dead_end)
    assert verdicts == {True, False}
