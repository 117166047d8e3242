"""Products at their real size: known figures, refusals, and faults that `verify` must notice."""

import json
from dataclasses import replace
from functools import cache

import pytest
import yaml

from surefoot.coverage.advising.advisor import Advisor
from surefoot.coverage.build import build_portfolio
from surefoot.coverage.core import thresholds
from surefoot.coverage.judging.questions import nobody
from surefoot.coverage.session import Configurator, Conflict
from surefoot.coverage.sweeps.arithmetic import boxes
from surefoot.coverage.sweeps.planning import blocks, sums
from surefoot.coverage.verifying import sweeps
from surefoot.model import read_problem

from support import EXAMPLES, problem_of, shared


@pytest.fixture(autouse=True)
def no_worker(monkeypatch):
    monkeypatch.setattr(Advisor, "answer", lambda _, question: nobody(question))


@cache
def configurator_of(path):
    return Configurator(build_portfolio(read_problem(path)))


@pytest.mark.parametrize("name", ["wardrobe.yaml", "carton.yaml", "rack.yaml", "pens.yaml", "bike.yaml"])
def test_the_catalogue(name):
    configurator = configurator_of(shared(f"catalogue/{name}"))
    for case in json.loads(shared("catalogue/expected.json").read_text())[name]:
        form, tolerance = configurator.form(**case["request"]), case.get("tolerance", 0) + 1e-9
        questions = {question["variable"]: question for question in form["questions"]}
        assert 0 <= form["price"]["from"] - case["from"] <= tolerance
        assert form["price"].get("exact", True) or "tolerance" in case
        for variable, expected in case["offered"].items():
            offered = [it for it in questions[variable]["options"] if it["status"] == "offered"]
            assert [it["value"] for it in offered] == [value for value, _ in expected]
            assert all(
                0 <= it["from"] - least <= tolerance for it, (_, least) in zip(offered, expected, strict=True)
            )
        assert {variable: questions[variable]["ranges"] for variable in case.get("ranges", ())} == case.get(
            "ranges", {}
        )
        if "price" in case:
            assert configurator.open(**case["request"]).complete()["price"] == case["price"]


def test_a_refusal_names_the_copy_and_the_nearest_number():
    session = configurator_of(EXAMPLES / "wardrobe.yaml").open({"module[2].door": "left", "finish": "oak"})
    with pytest.raises(Conflict) as caught:
        session.choose("module[2].width", 700)
    conflict = caught.value.document["conflict"]
    assert conflict["choices"] == {"module[2].door": "left", "module[2].width": 700}
    assert [it["name"] for it in conflict["constraints"]] == ["one leaf (module[2])"]
    assert conflict["nearest"] == [600]
    assert caught.value.document["repairs"] == [{"drop": ["module[2].door"]}]


def test_a_refusal_by_the_sum():
    session = configurator_of(EXAMPLES / "wardrobe.yaml").open({"wall": 1500, "module": 2})
    with pytest.raises(Conflict) as caught:
        session.choose("module[1].width", 400)
    conflict = caught.value.document["conflict"]
    assert ([it["name"] for it in conflict["constraints"]], conflict["nearest"]) == (["fill"], [500])
    assert caught.value.document["repairs"] == [{"drop": ["wall"]}, {"drop": ["module"]}]


def row_of_panels(**more):
    """Up to three panels fill a wall, and each costs by its area."""
    panel = {
        "name": "panel",
        "repeat": {"min": 1, "max": 3},
        "variables": [{"name": "width", "range": {"min": 100, "max": 200}}],
        "prices": [{"name": "sheet", "amount": "5 + width * height / 7000"}],
    }
    sizes = [
        {"name": name, "range": {"min": 100, "max": most}} for name, most in (("wall", 500), ("height", 300))
    ]
    rules = [{"name": "fill", "rule": "sum(panel.width) == wall"}]
    return {"currency": "EUR", "variables": [*sizes, panel | more], "constraints": rules}


def ranges_of(document, choices):
    form = Configurator(build_portfolio(problem_of(document))).form(choices)
    return {question["variable"]: question.get("ranges") for question in form["questions"]}


def test_two_rows_fill_one_wall():
    document = row_of_panels()
    document["variables"].append(
        document["variables"][-1] | {"name": "upper", "repeat": {"min": 2, "max": 2}}
    )
    document["constraints"].append({"name": "above", "rule": "sum(upper.width) == wall"})
    ranges = ranges_of(document, {"upper[1].width": 190, "panel": 3})
    assert (ranges["wall"], ranges["upper[2].width"], ranges["panel[1].width"]) == (
        [[300, 390]],
        [[110, 200]],
        [[100, 190]],
    )


def test_what_the_sweeps_cannot_plan_is_served_by_seeds():
    document = yaml.safe_load((EXAMPLES / "wardrobe.yaml").read_text())
    (module,) = (variable for variable in document["variables"] if "repeat" in variable)
    module["constraints"].append({"name": "narrowing", "rule": "width >= next.width"})
    portfolio = build_portfolio(problem_of(document))
    questions = Configurator(portfolio).form({"wall": 1500, "module": 2})["questions"]
    assert not portfolio.plans
    assert [it["ranges"] for it in questions if it["variable"] == "module[1].width"] == [[[750, 1000]]]


def test_a_question_that_is_too_hard_for_the_sweeps_goes_to_the_seeds(monkeypatch):
    portfolio = build_portfolio(problem_of(row_of_panels()))
    by_sweeps = Configurator(portfolio).form({"wall": 350})
    monkeypatch.setattr(thresholds, "MOST_STEPS_PER_QUESTION", 100)
    by_seeds = Configurator(portfolio).form({"wall": 350})
    assert [it.get("ranges") for it in by_seeds["questions"]] == [
        it.get("ranges") for it in by_sweeps["questions"]
    ]
    assert by_seeds["price"]["from"] == pytest.approx(by_sweeps["price"]["from"], abs=0.02)


def sums_off_by_one(monkeypatch):
    carry = sums.Splitter._carry
    monkeypatch.setattr(sums.Splitter, "_carry", lambda self, terms: carry(self, [*terms, -1]))


def lines_left_unrounded(monkeypatch):
    monkeypatch.setattr(blocks, "rounded", lambda top, bottom: ("div", top, bottom))


def values_lost(monkeypatch):
    costs = boxes.BoxSearch._costs

    def without_odd_positions(self, some):
        found = costs(self, some)
        found[some.first.sum(axis=0) % 2 == 1] = self._never
        return found

    monkeypatch.setattr(boxes.BoxSearch, "_costs", without_odd_positions)


@pytest.mark.parametrize(
    ("plant", "words"),
    [(sums_off_by_one, "breaks fill"), (lines_left_unrounded, "its price"), (values_lost, "is valid")],
)
def test_verify_notices_a_planted_fault(plant, words, monkeypatch):
    portfolio = build_portfolio(problem_of(row_of_panels()))
    assert portfolio.computed and sweeps.faults(portfolio) == []
    plant(monkeypatch)
    assert any(words in fault for fault in sweeps.faults(replace(portfolio)))


def test_a_long_chain_of_measures():
    post = {
        "name": "post",
        "repeat": {"min": 10, "max": 10},
        "variables": [{"name": "at", "range": {"min": 0, "max": 999}}],
        "constraints": [{"rule": "next.at - at between 30 and 120"}],
    }
    ranges = ranges_of({"variables": [post]}, {"post[4].at": 200})
    assert [ranges[f"post[{n}].at"] for n in (1, 4, 10)] == [[[0, 110]], [[90, 819]], [[380, 920]]]


def test_measures_of_one_sum_that_are_tied_too():
    document = row_of_panels(constraints=[{"rule": "width == next.width"}])
    assert ranges_of(document, {"panel": 3, "height": 100})["wall"] == [[n, n] for n in range(300, 501, 3)]
