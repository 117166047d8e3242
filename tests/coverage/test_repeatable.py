"""No reply depends on what a process has in its caches, and no plan on how busy the machine is."""

import random
import time

import pytest

from surefoot.coverage.build import Options, build_portfolio
from surefoot.coverage.building.stages import Builder
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import FOREVER
from surefoot.coverage.judging.bounds import UNBOUNDED
from surefoot.coverage.judging.effort import Effort, within
from surefoot.coverage.judging.verdicts import TooMuchWork
from surefoot.coverage.online.engine import Engine
from surefoot.coverage.session import Configurator
from surefoot.model import read_problem

from support import EXAMPLES

PRODUCTS = {
    "graph": ("window.yaml", {}),
    "worker": ("camper.json", {"any_order": 100}),
    "sweeps": ("wardrobe.yaml", {}),
    "seeds": ("stair.yaml", {}),
}


@pytest.fixture(scope="module", params=PRODUCTS)
def portfolio(request):
    file, options = PRODUCTS[request.param]
    return build_portfolio(read_problem(EXAMPLES / file), Options(max_bfrs=1, **options))


def walk(portfolio, clicks):
    """The choices after each of some random clicks."""
    rng, shop, walked = random.Random(0), Configurator(portfolio), [{}]
    while len(walked) <= clicks:
        questions = (
            it for it in shop.form(walked[-1], wait=False)["questions"] if it["variable"] not in walked[-1]
        )
        offered = [
            {question["variable"]: option["value"]}
            for question in questions
            for option in question.get("options", ())
            if option["status"] == "offered"
        ]
        walked.append(walked[-1] | rng.choice(offered))
    return walked


def test_a_cold_process_is_charged_as_a_warm_one(portfolio, monkeypatch):
    def steps(engine, choices):
        pins = portfolio.pins(portfolio.problem.positions(choices).items())
        with within(Effort()) as effort:
            judge = engine.judge(UNBOUNDED, Configurator(portfolio)._ask)
            judge.outlook(pins, UNBOUNDED)
            judge.least(pins[1:], UNBOUNDED)
        return effort.spent

    monkeypatch.setattr(thresholds, "KEPT_KERNELS", 4)  # so that some results are dropped and made again
    monkeypatch.setattr(thresholds, "KEPT_FRONTS", 500)
    warm, walked = Engine(portfolio), walk(portfolio, 3)
    cold = [steps(Engine(portfolio), choices) for choices in walked]
    assert all(cold)
    for _ in range(2):
        assert [steps(warm, choices) for choices in walked] == cold


def test_a_reply_whose_budget_ends_is_the_same_each_time(portfolio, monkeypatch):
    monkeypatch.setattr(thresholds, "TRUSTED_EFFORT", 1)
    monkeypatch.setattr(thresholds, "REPAIR_SECONDS", 100)
    monkeypatch.setattr(thresholds, "SPARE_FORMS", 8)
    warm, request = Configurator(portfolio), {"wishes": {}, "complete": "nearest", "wait": False}
    for choices in walk(portfolio, 2):
        # What CP-SAT finds for a request that waits depends on its time.
        for asked in (request, request | {"complete": "cheapest", "wait": not portfolio.computed}):
            cold = Configurator(portfolio).form(choices, **asked)
            assert [warm.form(choices, **asked) for _ in range(2)] == [cold, cold]


def test_the_sweeps_give_a_question_up_whether_they_are_cold_or_warm():
    portfolio = build_portfolio(read_problem(EXAMPLES / "wardrobe.yaml"), Options(max_bfrs=1))
    sweeps = Engine(portfolio).judges.sweeps
    with within(Effort()) as effort:
        sweeps.outlook((), UNBOUNDED)
    sweeps._outlooks._known.clear()  # all that it was worked out from stays
    sweeps._steps = effort.spent - 1
    with pytest.raises(TooMuchWork):
        sweeps.outlook((), UNBOUNDED)


def plan_of(file):
    builder = Builder.start(read_problem(EXAMPLES / file), Options(max_bfrs=1), FOREVER)
    while builder.draft.stage not in ("learn", "demand"):
        builder.advance(FOREVER)
    portfolio = builder.draft.portfolio
    return portfolio.computed, portfolio.plans, portfolio.diagram


@pytest.mark.parametrize("file", [file for file, _ in PRODUCTS.values()])
def test_a_model_is_planned_alike_on_a_machine_that_is_thirty_times_slower(file, monkeypatch):
    idle = plan_of(file)
    for clock in (time.monotonic, time.thread_time):
        monkeypatch.setattr(time, clock.__name__, lambda real=clock: 30 * real())
    assert plan_of(file) == idle
