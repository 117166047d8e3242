"""Random sessions, with choices in any order, against brute force."""

import random
from itertools import combinations

import pytest

from surefoot.coverage.advising.advisor import Advisor
from surefoot.coverage.build import Options, build_portfolio
from surefoot.coverage.session import Configurator, Conflict

from support import problem_of
from support.brute import BUDGETS, agreeing, random_document, solutions_of


class Judge:
    """Follows one session, and knows every solution."""

    def __init__(self, document, solutions, session):
        self.document, self.solutions, self.session = document, solutions, session
        self.variables = {variable["name"]: variable for variable in document["variables"]}
        self.asked = [name for name, variable in self.variables.items() if not variable["hidden"]]
        self.choices, self.completed = {}, False

    def price(self, got):
        return sum(self.variables[name].get("prices", {}).get(str(value), 0) for name, value in got.items())

    def check_view(self):
        view, fitting = self.session.view, agreeing(self.solutions, self.choices)
        assert view["choices"] == self.choices
        assert agreeing(fitting, view["implied"]) == fitting
        if view["state"] == "complete":
            assert view["configuration"] in fitting
            assert self.completed or view["choices"].keys() | view["implied"].keys() >= set(self.asked)
        else:
            name = view["next"]["variable"]
            assert name == next(n for n in self.asked if n not in view["choices"] | view["implied"])
            statuses = {option["value"]: option["status"] for option in view["next"]["options"]}
            truly = {got[name] for got in fitting}
            assert set() < {value for value, status in statuses.items() if status == "offered"} <= truly
            assert not {value for value, status in statuses.items() if status == "excluded"} & truly
        assert (view["price"] or 0) == self.price(view["configuration"] or view["choices"] | view["implied"])
        assert self.session.options() == {name: sorted({got[name] for got in fitting}) for name in self.asked}

    def check_reason(self, cause, repairs, others, name, values):
        """The reason why `name` can take none of `values`, given the other choices."""

        def possible(choices, constraints=None):
            among = self.solutions if constraints is None else solutions_of(self.document, constraints)
            return any(got[name] in values for got in agreeing(among, choices))

        blamed = {n: value for n, value in cause["choices"].items() if n != name}
        assert blamed.items() <= others.items()
        assert not possible(blamed)
        assert all(possible({n: value for n, value in blamed.items() if n != spared}) for spared in blamed)
        constraints = {constraint["name"] for constraint in cause["constraints"]}
        assert not possible(blamed, constraints)
        assert all(possible(blamed, constraints - {spared}) for spared in constraints)

        drops = (set(drop) for size in range(len(others) + 1) for drop in combinations(others, size))
        working = [drop for drop in drops if possible({n: v for n, v in others.items() if n not in drop})]
        smallest = [drop for drop in working if len(drop) == len(working[0])]
        assert len(repairs) == min(5, len(smallest))
        assert all(set(repair["drop"]) in smallest for repair in repairs)

    def choose(self, name, value, repair):
        others = {n: v for n, v in self.choices.items() if n != name}
        if not agreeing(self.solutions, others | {name: value}):
            with pytest.raises(Conflict) as caught:
                self.session.choose(name, value)
            document = caught.value.document
            assert document["conflict"]["choices"][name] == value
            self.check_reason(document["conflict"], document["repairs"], others, name, [value])
            if not (repair and document["repairs"]):
                return
            drop = document["repairs"][-1]["drop"]
        else:
            drop = []
        self.session.choose(name, value, drop)
        self.choices, self.completed = (
            {n: v for n, v in others.items() if n not in drop} | {name: value},
            False,
        )

    def take_back(self, name):
        self.session.take_back(name)
        self.choices.pop(name, None)
        self.completed = False

    def why(self, name, value):
        others = {n: v for n, v in self.choices.items() if n != name}
        truly = {got[name] for got in agreeing(self.solutions, others)}
        reason = self.session.why(name, value)
        assert reason["status"] == (
            "excluded" if value not in truly else "possible" if truly - {value} else "implied"
        )
        if reason["status"] != "possible":
            values = [value] if value not in truly else set(self.variables[name]["values"]) - {value}
            self.check_reason(reason, reason["repairs"], others, name, values)

    def complete(self, prefer):
        view, fitting = self.session.complete(prefer), agreeing(self.solutions, self.choices)
        self.completed = True
        assert view["completion"] == {"prefer": prefer, "proved": True}
        if prefer == "cheapest":
            assert self.price(view["configuration"]) == min(map(self.price, fitting))
            return

        def missed(got):
            return [got[name] != self.variables[name].get("default", got[name]) for name in self.asked]

        assert missed(view["configuration"]) == min(map(missed, fitting))


@pytest.mark.parametrize("budget", BUDGETS)
@pytest.mark.parametrize("batch", range(3))
def test_sessions_agree_with_brute_force(batch, budget, monkeypatch):
    if batch % 2:  # leave the cheapest completion to MaxSAT, as happens in large models
        monkeypatch.setattr(Advisor, "_whole", None)
    routed = set()
    for seed in range(batch * 25, batch * 25 + 25):
        document, rng = random_document(1000 + seed), random.Random(seed)
        if not (solutions := solutions_of(document)):
            continue
        portfolio = build_portfolio(
            problem_of(document), Options(nogoods=budget, any_order=None if batch == 2 else 0)
        )
        judge = Judge(document, solutions, Configurator(portfolio).open())
        for _ in range(25):
            variable, roll, question = (
                rng.choice(document["variables"]),
                rng.random(),
                judge.session.view["next"],
            )
            if roll < 0.2 and question:
                judge.choose(question["variable"], rng.choice(question["options"])["value"], False)
            elif roll < 0.6:
                judge.choose(variable["name"], rng.choice(variable["values"]), rng.random() < 0.5)
            elif roll < 0.8:
                judge.take_back(variable["name"])
            elif roll < 0.9:
                judge.why(variable["name"], rng.choice(variable["values"]))
            else:
                judge.complete(rng.choice(("default", "cheapest")))
            judge.check_view()
            routed.add(judge.session.view["routed"])
    assert routed == ({"portfolio"} if batch == 2 and budget != 0 else {"portfolio", "on_demand"})
