"""A request's budget of work. These count passes, questions and suggestions, never time."""

import json
import random
from collections import Counter

import pytest

from surefoot.coverage.advising.advisor import Advisor
from surefoot.coverage.build import Options, build_portfolio
from surefoot.coverage.core import thresholds
from surefoot.coverage.graph.layers import Layers
from surefoot.coverage.judging.effort import Effort, if_affordable, spend, within
from surefoot.coverage.judging.verdicts import Refused
from surefoot.coverage.online.dialogue import Dialogue
from surefoot.coverage.online.engine import Engine
from surefoot.coverage.online.quotes import reopen
from surefoot.coverage.online.state import Edit
from surefoot.coverage.online.views import dropped_view, form_text
from surefoot.coverage.session import Configurator, Conflict
from surefoot.coverage.solving.oracle import Oracle
from surefoot.coverage.sweeps import judge as numbers
from surefoot.model import errors

from support import problem_of

PAIRS = 150
CLASHING = {f"{side}{number}": True for number in range(PAIRS) for side in "ab"}


def pairs(count=PAIRS):
    """Of each pair, at most one can be had."""
    rng = random.Random(0)
    variables = [
        {"name": f"{side}{number}", "values": [False, True], "prices": {"true": rng.randint(1, 99)}}
        for number in range(count)
        for side in "ab"
    ]
    return {"variables": variables, "constraints": [{"rule": f"not (a{n} and b{n})"} for n in range(count)]}


@pytest.fixture(scope="module")
def portfolio():
    return build_portfolio(problem_of(pairs()), Options(max_bfrs=1))


@pytest.fixture
def counts(monkeypatch):
    counts = Counter()

    def count(owner, name):
        real = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *args: counts.update([name]) or real(*args))

    for owner, name in ((Layers, "up"), (errors, "closest"), (numbers, "make_plan"), (Advisor, "answer")):
        count(owner, name)
    return counts


def visit(portfolio, choices, complete=None, engine=None, **more):
    """A lenient form for a public key."""
    dialogue = Dialogue(engine or Engine(portfolio), Advisor(portfolio).answer)
    with within(Effort(dialogue.engine.budget(trusted=False))):
        state, dropped = reopen(dialogue, Edit.opening(choices, **more), routed=False)
        members = {"dropped": dropped_view(portfolio, dropped)}
        return json.loads(form_text(dialogue, state, members, complete=complete, clicks=bool(complete)))


def test_a_block_ends_at_its_share_and_other_work_never_does():
    done = 0
    with within(Effort(spare=100)):
        with if_affordable(0.5):
            for _ in range(100):
                spend(10)
                done += 1
        spend(200)
        spend(10**9)
    assert done == 5


def test_only_the_first_dropped_choices_get_a_full_reason(portfolio, counts):
    dropped = visit(portfolio, CLASHING)["dropped"]
    assert len({entry["variable"][1:] for entry in dropped}) == len(dropped) == PAIRS
    assert {entry["code"] for entry in dropped} == {"conflict"}
    assert len(dropped[0]["conflict"]["choices"]) == 2 and "conflict" not in dropped[-1]
    assert counts["up"] < 300 and counts["answer"] < 20


def test_a_large_model_gives_few_reasons_and_one_repair_whatever_the_budget(counts):
    size = 1_000
    portfolio = build_portfolio(problem_of(pairs(size)), Options(max_bfrs=1))
    dialogue = Dialogue(Engine(portfolio), Advisor(portfolio).answer)
    clashing = {f"{side}{number}": True for number in range(size) for side in "ab"}
    counts.clear()
    dropped = dropped_view(portfolio, reopen(dialogue, Edit.opening(clashing), routed=False)[1])
    assert len({entry["variable"][1:] for entry in dropped}) == len(dropped) == size
    assert sum("conflict" in entry for entry in dropped) == thresholds.REASONS_TIMES_QUESTIONS // (2 * size)
    assert counts["up"] < 300
    with pytest.raises(Conflict) as refusal:
        Configurator(portfolio).form(clashing)
    assert len(refusal.value.document["repairs"]) == 1


def test_only_the_first_unknown_names_get_a_suggestion(portfolio, counts):
    dropped = visit(portfolio, {f"a{number}x": True for number in range(1000)})["dropped"]
    assert [entry["code"] for entry in dropped] == ["unknown_variable"] * 1000
    assert "did you mean 'a0'" in dropped[0]["reason"]
    assert counts["closest"] < 30


def test_wishes_under_a_price_limit_end_within_it(portfolio, counts):
    form = visit(portfolio, {}, "cheapest", wishes=CLASHING, max_price=900)
    assert form["completed"]["price"] <= 900 and not form["completed"]["proved"]
    assert PAIRS < len(form["unmet"]) < 2 * PAIRS
    assert counts["up"] < 600


def test_without_a_limit_the_passes_give_all_totals(portfolio, counts):
    form = visit(portfolio, {}, wishes={f"a{number}": True for number in range(PAIRS)})
    assert all("total" in option for question in form["questions"] for option in question["options"])
    assert counts["up"] <= 3


def test_totals_from_the_passes_need_no_spare_work(portfolio, monkeypatch):
    monkeypatch.setattr(thresholds, "SPARE_FORMS", 0)
    form = visit(portfolio, {"a0": True}, "default")
    assert all("total" in option for option in form["questions"][5]["options"])


def test_a_worker_out_of_time_for_the_smallest_repair_still_gives_one(monkeypatch, counts):
    monkeypatch.setattr(thresholds, "REPAIR_SECONDS", 0)
    document = pairs(30)
    for variable in document["variables"]:
        del variable["prices"]
    portfolio = build_portfolio(problem_of(document), Options(any_order=0, max_bfrs=1))
    choices = dict(list(CLASHING.items())[:60])
    dropped = {entry["variable"] for entry in visit(portfolio, choices)["dropped"]}
    assert all(dropped & {f"a{number}", f"b{number}"} for number in range(30))
    assert counts["answer"] < 12


def test_a_worker_refuses_tied_ranges_without_a_solver(monkeypatch):
    sides = [{"name": name, "range": {"min": 1, "max": 600}} for name in "wh"]
    rules = [{"name": "area", "rule": "w * h <= 20000"}, {"name": "girth", "rule": "w + h >= 400"}]
    portfolio = build_portfolio(problem_of({"variables": sides, "constraints": rules}), Options(any_order=0))
    assert not portfolio.computed
    monkeypatch.setattr(Oracle, "solve", None)
    with pytest.raises(Conflict) as refusal:
        Configurator(portfolio).open().choose("w", 200)
    fitting = [w for w in range(1, 601) if any(w * h <= 20000 and w + h >= 400 for h in range(1, 601))]
    cause = refusal.value.document["conflict"]
    assert cause["nearest"] == [max(w for w in fitting if w < 200), min(w for w in fitting if w > 200)]
    assert [rule["name"] for rule in cause["constraints"]] == ["area", "girth"]


def test_an_optimum_is_found_and_proved_under_a_price_limit():
    document = {
        "variables": [{"name": name, "range": {"min": 1, "max": 200}} for name in "wh"],
        "outputs": [{"name": "area", "value": "w * h"}],
        "prices": [{"name": "frame", "amount": "w + 2 * h"}],
    }
    view = Configurator(build_portfolio(problem_of(document))).open(max_price=200).complete({"most": "area"})
    assert (view["outputs"]["area"]["value"], view["completion"]["proved"]) == (100 * 50, True)


def test_a_refusal_makes_no_plan_however_many_limits_it_has(counts):
    document = pairs(6) | {
        "outputs": [{"name": f"o{n}", "value": f"a{n % 6} + {n} * b{n % 5}"} for n in range(60)]
    }
    portfolio = build_portfolio(problem_of(document), Options(max_bfrs=1))
    limits = {f"o{n}": {"min": 1, "max": n + 1} for n in range(60)}
    counts.clear()
    with pytest.raises(Refused):
        visit(portfolio, {}, limits=limits | {"o0": {"min": 1}, "o30": {"max": 0}})
    assert not counts["make_plan"]
