"""Limits, context, free text and sold-out variants against brute force, and what a completion may assume."""

import json
import random
from fractions import Fraction
from itertools import combinations

import pytest

from surefoot.coverage.advising.advisor import Advisor
from surefoot.coverage.build import Options, build_portfolio
from surefoot.coverage.core import thresholds
from surefoot.coverage.judging.verdicts import Refused
from surefoot.coverage.online import completions
from surefoot.coverage.online.context import read_context
from surefoot.coverage.online.dialogue import Dialogue
from surefoot.coverage.online.engine import Engine
from surefoot.coverage.online.quotes import reopen
from surefoot.coverage.online.state import Edit
from surefoot.coverage.online.stock import read_stock
from surefoot.coverage.online.views import conflict_view, form_text, state_view
from surefoot.coverage.session import Configurator, Conflict, Missing
from surefoot.model import InputError, parse_problem

from support import EXAMPLES, problem_of
from support.signs import RATES, VALUES, Sign


def exact(number):
    return Fraction(str(number))


class Visit:
    """One random request, with the solutions that its context has."""

    def __init__(self, sign, rng):
        self.context = {
            "customer": rng.choice(("retail", "dealer")),
            "market": rng.choice(("de", "ch")),
            "date": rng.choice(("2030-12-31", "2031-01-01")),
        }
        self.solutions = sign.solutions(self.context)
        self.skus = rng.choice(([], ["LAMP"], ["wood-1", "brass-1", "brass-2"]))
        self.again(rng)

    def again(self, rng):
        """Other choices and limits, under the same stock and context."""
        self.choices = {
            name: rng.choice(VALUES[name]) for name in rng.sample(list(VALUES), rng.randint(0, 3))
        }
        self.max_price = rng.choice((None, rng.choice(self.solutions)["total"]))
        self.limits = {
            name: {rng.choice(("min", "max")): round(float(rng.choice(self.solutions)[name]), 2)}
            for name in rng.sample(("weight", "slim"), rng.randint(0, 2))
        }

    @property
    def edit(self):
        choices = {name: "x" * value if name == "words" else value for name, value in self.choices.items()}
        return Edit.opening(choices, self.max_price, self.limits)

    def fitting(self, choices, **other):
        asked = {"max_price": self.max_price, "limits": self.limits, "skus": self.skus} | other
        return [
            got
            for got in self.solutions
            if choices.items() <= got.items()
            and not got["skus"] & set(asked["skus"])
            and (asked["max_price"] is None or got["total"] <= asked["max_price"])
            and all(
                exact(ends.get("min", 0)) <= got[name] <= exact(ends.get("max", 99))
                for name, ends in asked["limits"].items()
            )
        ]

    def check_form(self, form):
        assert form["price"]["currency"] == RATES[self.context["market"]][0]
        assert form["price"]["from"] == min(got["total"] for got in self.fitting(self.choices))
        assert sum(exact(line["amount"]) for line in form["price"]["lines"]) == exact(form["price"]["from"])
        for question in form["questions"]:
            name = question["variable"]
            others = {other: value for other, value in self.choices.items() if other != name}
            truly = {got[name] for got in self.fitting(others)}
            if name == "words":
                assert {n for low, high in question["lengths"] for n in range(low, high + 1)} == truly
                continue
            assert {each["value"] for each in question["options"] if each["status"] == "offered"} == truly
            for option in question["options"]:
                totals = [
                    got["total"] for got in self.fitting(others | {name: option["value"]}, max_price=None)
                ]
                assert option.get("from") == min(totals, default=None)
        weights, shown = [got["weight"] for got in self.fitting(self.choices)], form["outputs"]["weight"]
        assert exact(shown.get("min", shown.get("value"))) <= min(weights)
        assert exact(shown.get("max", shown.get("value"))) >= max(weights)

    def check_refusal(self, document):
        """What it blames is enough, and it blames a limit only where the rules and the stock allow it."""
        cause = document["conflict"]
        blamed = {name: len(value) if name == "words" else value for name, value in cause["choices"].items()}
        assert blamed.items() <= self.choices.items()
        named = {"skus": cause.get("unavailable_skus", []), "limits": cause.get("limits", {})}
        assert not self.fitting(blamed, **named, max_price=self.max_price if "least_price" in cause else None)
        assert ("least_price" in cause) == bool(self.fitting(self.choices, max_price=None))
        assert bool(cause.keys() & {"limits", "least_price"}) == bool(
            self.fitting(self.choices, max_price=None, limits={})
        )
        assert all(sku in document["detail"] for sku in named["skus"])
        if "weight" in cause.get("nearest_outputs", {}):
            weights = [
                got["weight"] for got in self.fitting(blamed, skus=named["skus"], limits={}, max_price=None)
            ]
            best = min if "max" in cause["limits"]["weight"] else max
            assert exact(cause["nearest_outputs"]["weight"]) == best(weights)
        droppable = list(self.choices) if len(self.choices) > 1 else []
        drops = (set(drop) for size in range(len(droppable) + 1) for drop in combinations(droppable, size))
        working = [d for d in drops if self.fitting({n: v for n, v in self.choices.items() if n not in d})]
        smallest = [drop for drop in working if len(drop) == len(working[0])]
        assert sorted(sorted(each["drop"]) for each in document["repairs"]) == sorted(map(sorted, smallest))
        return cause.keys()


@pytest.mark.parametrize("seed", range(3))
def test_requests_agree_with_brute_force(seed, monkeypatch):
    sign, rng, blamed, compared = Sign(seed), random.Random(seed), set(), 0
    portfolio = build_portfolio(sign.problem)
    engine, ask = Engine(portfolio), Advisor(portfolio).answer
    for _ in range(20):
        visit, tag, questions = Visit(sign, rng), None, {}
        stock = read_stock(portfolio, {}, visit.skus)[0]
        dialogue = Dialogue(engine, ask, stock, read_context(portfolio, visit.context))
        for _ in range(4):
            visit.again(rng)
            try:
                state = dialogue.open(dialogue.read(visit.edit))
            except Refused as refusal:
                assert not visit.fitting(visit.choices)
                blamed |= visit.check_refusal(conflict_view(portfolio, dialogue.explained(refusal.reason)))
                continue
            whole, changes = (
                json.loads(form_text(dialogue, state, {}, "id", since)) for since in (None, tag)
            )
            visit.check_form(whole)
            questions |= {question["variable"]: question for question in changes["questions"]}
            assert list(questions.values()) == whole["questions"]
            tag, compared = whole["tag"], compared + changes.get("changes_only", 0)
            word, best = rng.choice((("least", min), ("most", max)))
            view = state_view(dialogue, completions.complete(dialogue, state, {word: "weight"}))
            made = view["configuration"] | {"words": len(view["configuration"]["words"])}
            (got,) = visit.fitting({name: made[name] for name in VALUES})
            assert (view["price"], exact(view["outputs"]["weight"]["value"])) == (got["total"], got["weight"])
            assert got["weight"] == best(each["weight"] for each in visit.fitting(visit.choices))
            assert view["completion"] == {"prefer": {word: "weight"}, "proved": True}
    assert compared and blamed >= {"limits", "nearest_outputs", "least_price", "unavailable_skus"}


@pytest.fixture(scope="module")
def signs():
    return Configurator(build_portfolio(problem_of(Sign().document)))


def test_the_cheapest_is_never_another_context(signs):
    view = signs.open().complete("cheapest")
    retail = Sign().solutions(view["context"])
    assert (view["context"]["customer"], view["price"]) == ("retail", min(got["total"] for got in retail))
    with pytest.raises(Conflict) as caught:
        signs.open({"plate": "steel", "size": 3})
    assert caught.value.document["repairs"] == [{"drop": ["plate"]}, {"drop": ["size"]}]
    for attempt in (lambda: signs.open({"customer": "dealer"}), lambda: signs.open().why("customer")):
        with pytest.raises(InputError, match="which the shop sets"):
            attempt()
    assert signs.open(view["configuration"]).view["price"] == view["price"]


def test_a_text_travels_with_the_choices(signs):
    session = signs.open({"words": "<é>", "size": 2})
    session.choose("plate", "wood")
    assert {"variable": "words", "chosen": "<é>", "lengths": [[0, 3]]} in session.form()["questions"]
    for value, words in (("four", "at most 3"), (12, "takes text")):
        with pytest.raises(InputError, match=words):
            session.choose("words", value)
    view = session.complete()
    assert view["choices"]["words"] == view["configuration"]["words"] == "<é>"
    assert view["bill"][1] == {"sku": "TEXT-<é>", "quantity": 1}
    assert view["net"] == sum(line["amount"] for line in view["lines"] if not line.get("tax")) < view["price"]
    with pytest.raises(Conflict) as caught:
        signs.open({"width": 10}).choose("words", "abc")
    assert caught.value.document["conflict"]["choices"] == {"width": 10, "words": "abc"}
    assert caught.value.document["conflict"]["nearest_lengths"] == [2]


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        ({"limits": {"wieght": {"max": 1}}}, "did you mean 'weight'"),
        ({"limits": {"weight": {"min": 2, "max": 1}}}, "above max"),
        ({"limits": {"weight": 3}}, "expected 'min', 'max' or both"),
        ({"limits": {"weight": {"max": float("nan")}}}, "finite"),
        ({"limits": {"each": {"max": 3}}}, "only shown"),
        ({"choices": {"weight": 3}}, "give it limits"),
        ({"context": {"market": "us"}}, "no value"),
        ({"context": {"date": "2031-02-30"}}, "no day"),
        ({"context": {"plate": "wood"}}, "unknown context"),
    ],
)
def test_bad_requests(signs, request_, words):
    with pytest.raises(InputError, match=words):
        signs.open(**request_)


def test_far_limits(signs):
    assert (
        signs.open(limits={"weight": {"min": -1e300, "max": 1e300}}, max_price=1e300).view["state"] == "open"
    )
    with pytest.raises(Conflict, match="No configuration is within the limits"):
        signs.open(limits={"weight": {"min": 1e300}})


def test_an_optimum_that_ran_out_of_work_says_so(signs, monkeypatch):
    monkeypatch.setattr(thresholds, "FIND_STEPS", 50)
    view = signs.open(max_price=70, wait=False).complete({"most": "weight"})
    assert (view["completion"]["proved"], view["price"] <= 70) == (False, True)


SHELVES = {
    "variables": [
        {"name": "wall", "range": {"min": 10, "max": 24}, "required": True},
        {
            "name": "shelf",
            "repeat": {"min": 1, "max": 3},
            "variables": [
                {"name": "width", "range": {"min": 4, "max": 9}, "default_from": "wall // count(shelf)"}
            ],
        },
    ],
    "constraints": [{"rule": "sum(shelf.width) == wall"}],
}
HANDLE = {
    "name": "handle",
    "values": ["plain", "locking"],
    "default": "locking",
    "when": "opening != 'fixed'",
}
OPENING = {"name": "opening", "values": ["fixed", "tilt"]}
BY_WHOM = pytest.mark.parametrize("options", [Options(), Options(any_order=0)], ids=["graph", "worker"])


@BY_WHOM
def test_computed_defaults_and_required_answers(options):
    shelves = Configurator(build_portfolio(problem_of(SHELVES), options))
    with pytest.raises(Missing) as caught:
        shelves.open().complete()
    assert caught.value.missing == ["wall"]
    session = shelves.open({"wall": 22})
    assert list(session.complete()["configuration"].values()) == [22, 3, 7, 7, 8]
    assert [question.get("default") for question in session.form()["questions"]] == [None, None, 7, 7, 7]
    assert session.choose("shelf[3].width", 4)["configuration"]["shelf[1].width"] == 9
    assert (
        shelves.open({"shelf": 2, "shelf[1].width": 5, "shelf[2].width": 6}).complete()["state"] == "complete"
    )


@BY_WHOM
def test_a_conditional_default_neither_makes_it_apply_nor_loses_to_a_first_value(options):
    colour, rule = {"name": "colour", "values": ["red", "grey"]}, "handle == 'locking' -> colour == 'grey'"
    document = {"variables": [colour, HANDLE, OPENING], "constraints": [{"rule": rule}]}
    windows = Configurator(build_portfolio(problem_of(document), options))
    assert list(windows.open().complete()["configuration"].values()) == ["red", None, "fixed"]
    tilted = windows.open({"opening": "tilt"}).complete()
    assert list(tilted["configuration"].values()) == ["grey", "locking", "tilt"]


def test_a_text_of_one_length_is_still_asked():
    document = {"variables": [{"name": "code", "text": {"min": 4, "max": 4}}, OPENING]}
    session = Configurator(build_portfolio(problem_of(document))).open({"opening": "tilt"})
    assert session.view["next"] == {"variable": "code", "lengths": [[4, 4]], "required": True}
    with pytest.raises(Missing):
        session.complete()
    assert session.choose("code", "0042")["configuration"] == {"code": "0042", "opening": "tilt"}


def test_one_nearest_number():
    windows = Configurator(build_portfolio(parse_problem((EXAMPLES / "window.yaml").read_bytes())))
    chosen = {"opening": "tilt-turn"}
    for attempt in (
        lambda: windows.open(chosen).choose("width", 3500),
        lambda: windows.open(chosen).why("width", 3500),
    ):
        with pytest.raises(InputError, match=r"the nearest is 1400$") as caught:
            attempt()
        assert caught.value.nearest == [1400]
    assert (
        windows.open(chosen | {"width": 3500}, lenient=True).view["dropped"][0]["reason"].endswith("is 1400")
    )
    assert windows.open(chosen).why("width", 2900)["nearest"] == [1400]


def test_a_sold_out_variant_is_unavailable_once_the_rest_of_it_is_chosen():
    portfolio = build_portfolio(Sign().problem)
    stock, unknown = read_stock(portfolio, {}, ["brass-2", "no such SKU"])
    dialogue = Dialogue(Engine(portfolio), Advisor(portfolio).answer, stock)
    assert [entry for _, entry, _ in unknown] == ["no such SKU"]
    for plate, status in (("brass", "unavailable"), ("wood", "offered")):
        state = dialogue.open(dialogue.read(Edit({"plate": plate})))
        sizes = (
            json.loads(form_text(dialogue, state, {}))["questions"][1],
            state_view(dialogue, state)["next"],
        )
        assert [question["options"][1]["status"] for question in sizes] == [status, status]


@pytest.mark.parametrize("limits", [None, {"weight": {"max": 9}}], ids=["graph", "numbers"])
def test_a_tag_that_names_another_context_has_none_of_its_prices(limits):
    portfolio = build_portfolio(Sign().problem)
    dialogue = Dialogue(Engine(portfolio), Advisor(portfolio).answer)
    bounds = dialogue.open(dialogue.read(Edit(limits=limits))).bounds
    dealer = portfolio.pins(portfolio.problem.positions({"customer": "dealer"}).items())
    offered = portfolio.guard.layout.masks_of(dialogue.judge(bounds).outlook(dealer, bounds).within(None))
    assert not any(offered[: len(portfolio.problem.asked)])


def test_a_form_never_touches_the_router():
    """So no ordered BFR is credited with one, lenient or not."""
    dialogue = Dialogue(engine := Engine(build_portfolio(problem_of(SHELVES))), ask=None)
    state, dropped = reopen(dialogue, Edit({"wall": 22, "colour": "red"}), routed=False)
    form_text(dialogue, state, {})
    assert ([entry.variable for entry in dropped], state.route.matching) == (["colour"], 0)
    assert "router" not in vars(engine)
