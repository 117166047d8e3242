"""A random customer, who knows every solution and its price, and holds each reply against them.

A `shop` has the calls `open`, `change`, `read`, `form`, `options`, `why`, `complete`, `stock` and `upgrade`,
which return what the routes do. Values are never both 1 and true in one variable, so `==` can judge them.
"""

import copy
import random
from fractions import Fraction
from itertools import combinations

from support.brute import random_document, solutions_of
from support.products import priced_solutions, random_product


def exact(number):
    return None if number is None else Fraction(str(number))


def any_product(seed):
    """A document with its priced solutions: by turns one of tight tables, and two with the newer
    constructs."""
    if seed % 3:
        return (document := random_product(seed, 700)), priced_solutions(document)
    document = random_document(seed)
    prices = {variable["name"]: variable.get("prices", {}) for variable in document["variables"]}
    solutions = solutions_of(document)
    return document, [
        (got, sum(exact(prices[n].get(str(v), 0)) for n, v in got.items())) for got in solutions
    ]


def next_version(document, rng):
    """Without one of its constraints, and with a new one against some value."""
    document = copy.deepcopy(document)
    plain = [v for v in document["variables"] if "values" in v and "select" not in v and "when" not in v]
    rules = document["constraints"][rng.random() < 0.5 :]
    if plain:
        variable = rng.choice(plain)
        rules.append(
            {
                "name": f"new{rng.random()}",
                "variables": [variable["name"]],
                "forbidden": [[rng.choice(variable["values"])]],
            }
        )
    document["constraints"] = rules
    if "prices" in document:
        return document, priced_solutions(document)
    prices = {variable["name"]: variable.get("prices", {}) for variable in document["variables"]}
    return document, [
        (g, sum(exact(prices[n].get(str(v), 0)) for n, v in g.items())) for g in solutions_of(document)
    ]


class Shopper:
    def __init__(self, shop, problem, document, solutions, seed):
        self.shop, self.document, self.solutions, self.rng = shop, document, solutions, random.Random(seed)
        self.variables = {variable.name: variable for variable in problem.variables}
        self.values = {v.name: [value for value in v.values if value is not None] for v in problem.variables}
        self.asked, self.priced = [problem.variables[index].name for index in problem.asked], problem.priced
        self.choices, self.limit, self.stock, self.seen = {}, None, {}, set()
        self.check(shop.open())

    def fitting(self, choices, limit=..., stock=None):
        limit, stock = self.limit if limit is ... else limit, self.stock if stock is None else stock
        return [
            (got, price)
            for got, price in self.solutions
            if choices.items() <= got.items()
            and (limit is None or price <= exact(limit))
            and not any(got[name] in values for name, values in stock.items())
        ]

    def others(self, name):
        return {other: value for other, value in self.choices.items() if other != name}

    def spelled(self, name, intervals):
        return [value for value in self.values[name] if any(low <= value <= high for low, high in intervals)]

    def check(self, view):
        fitting = self.fitting(self.choices)
        assert view["choices"] == self.choices
        assert view.get("max_price") == self.limit
        self.seen |= {view["state"], view["routed"], view["bfr"]}
        if not fitting:
            assert view["state"] == "conflict"
            self.check_refusal(view, self.choices, {}, self.limit)
        elif view["state"] == "complete":
            (price,) = [price for got, price in fitting if got == view["configuration"]]
            assert exact(view["price"] or 0) == price == sum(exact(line["amount"]) for line in view["lines"])
            assert view["completion"] or len({tuple(got[n] for n in self.asked) for got, _ in fitting}) == 1
            assert all(view["configuration"][part["variable"]] == part["value"] for part in view["parts"])
            assert all(part["value"] is not False or part["price"] for part in view["parts"])
        else:
            assert all(view["implied"].items() <= got.items() for got, _ in fitting)
            self.check_next(view["next"], fitting)
        self.check_form(self.shop.form())
        if not view["completion"] and view["state"] != "complete":
            found = self.shop.options()
            for name in self.asked:
                truly = [
                    value for value in self.values[name] if any(got[name] == value for got, _ in fitting)
                ]
                assert found["options"].get(name, truly) == truly
                assert not self.variables[name].is_range or self.spelled(name, found["ranges"][name]) == truly

    def check_next(self, question, fitting):
        name = question["variable"]
        truly = {got[name] for got, _ in fitting}
        statuses = {option["value"]: option["status"] for option in question.get("options", ())}
        offered = {value for value, status in statuses.items() if status == "offered"}
        assert set() < offered | set(self.spelled(name, question.get("ranges", ()))) <= truly
        assert {statuses[value] for value in truly if value in statuses} <= {"offered", "on_request"}
        if None in truly:  # a question that may not apply waits for all others
            assert all(
                None in taken or len(taken) == 1 for taken in ({g[n] for g, _ in fitting} for n in self.asked)
            )

    def check_form(self, form):
        assert [question["variable"] for question in form["questions"]] == self.asked
        least = min((price for _, price in self.fitting(self.choices, None)), default=None)
        if self.priced:
            assert exact(form["price"]["from"]) == least
            assert sum(exact(line["amount"]) for line in form["price"]["lines"]) == (least or 0)
        else:
            assert form["price"] is None
        for question in form["questions"]:
            name, totals = question["variable"], {}
            for got, price in self.fitting(self.others(name), None):
                totals[got[name]] = min(price, totals.get(got[name], price))
            assert question.get("chosen") == self.choices.get(name)
            assert question.get("applies", True) == (set(totals) != {None})
            offered = [
                v
                for v in self.values[name]
                if v in totals and (self.limit is None or totals[v] <= exact(self.limit))
            ]
            assert not self.variables[name].is_range or self.spelled(name, question["ranges"]) == offered
            assert ("options" in question) == (len(self.values[name]) <= 50)
            for option, value in zip(question.get("options", ()), self.values[name], strict=False):
                status = "offered" if value in offered else "over_budget" if value in totals else "excluded"
                status = "unavailable" if value in self.stock.get(name, ()) else status
                assert (option["value"], option["status"]) == (value, status)
                assert exact(option.get("from")) == (totals.get(value) if self.priced else None)
                self.seen.add(status)

    def check_refusal(self, document, others, new, limit):
        cause = document.get("conflict", document)
        blamed = {name: value for name, value in cause["choices"].items() if name not in new}
        assert blamed.items() <= others.items() and new.items() <= cause["choices"].items()
        by_rules = not self.fitting(others | new, None, {})
        by_stock = not by_rules and not self.fitting(others | new, None)
        assert ("least_price" in cause) == (not by_rules and not by_stock)
        bounds = (None, {}) if by_rules else (None, self.stock) if by_stock else (limit, self.stock)
        assert not self.fitting(blamed | new, *bounds)
        assert all(
            self.fitting({n: v for n, v in blamed.items() if n != spared} | new, *bounds) for spared in blamed
        )
        if by_rules:
            assert cause["constraints"] and "unavailable" not in cause
        elif by_stock:
            lacking = {
                name: [
                    v
                    for entry in entries
                    for v in (self.spelled(name, [entry]) if type(entry) is list else [entry])
                ]
                for name, entries in cause["unavailable"].items()
            }
            assert not self.fitting(blamed | new, None, lacking)
        else:
            assert exact(cause["least_price"]) == min(price for _, price in self.fitting(blamed | new, None))
        drops = (set(drop) for size in range(len(others) + 1) for drop in combinations(others, size))
        working = [
            d for d in drops if self.fitting({n: v for n, v in others.items() if n not in d} | new, limit)
        ]
        smallest = [drop for drop in working if len(drop) == len(working[0])]
        assert len(document["repairs"]) == min(5, len(smallest))
        assert all(set(repair["drop"]) in smallest for repair in document["repairs"])
        for name, value in new.items():
            near = (
                sorted({got[name] for got, _ in self.fitting(others, limit)} - {None})
                * self.variables[name].is_range
            )
            assert (
                cause.get("nearest", [])
                == [v for v in near if v < value][-1:] + [v for v in near if v > value][:1]
            )
        self.seen.add("by rules" if by_rules else "by stock" if by_stock else "by price")

    def change(self, new, drop=(), **limit):
        others = {name: value for name, value in self.choices.items() if name not in new and name not in drop}
        max_price, in_conflict = limit.get("max_price", self.limit), not self.fitting(self.choices)
        reply = self.shop.change(new, list(drop), **limit)
        if self.fitting(others | new, max_price) or (in_conflict and not new):
            self.choices, self.limit = others | new, max_price
            return self.check(reply)
        assert "state" not in reply
        self.check_refusal(reply, *((others, new) if len(new) == 1 else (others | new, {})), max_price)
        if reply["repairs"] and len(new) < 2 and self.rng.random() < 0.5:
            self.change(new, [*drop, *self.rng.choice(reply["repairs"])["drop"]], **limit)
        return None

    def why(self, name, value):
        truly, reason = {got[name] for got, _ in self.fitting(self.others(name))}, self.shop.why(name, value)
        assert reason["status"] == (
            "excluded" if value not in truly else "possible" if truly - {value} else "implied"
        )
        if reason["status"] == "excluded":
            self.check_refusal(reason, self.others(name), {name: value}, self.limit)
        elif reason["status"] == "implied":
            assert {got[name] for got, _ in self.fitting(reason["choices"])} == {value}

    def complete(self, prefer):
        view, fitting = self.shop.complete(prefer), self.fitting(self.choices)
        if not fitting:
            return self.check_refusal(view, self.choices, {}, self.limit)
        assert view["completion"] == {"prefer": prefer, "proved": True}
        self.check(view)
        if prefer == "cheapest":
            assert exact(view["price"] or 0) == min(price for _, price in fitting)
            return None
        applying = [name for name in self.asked if all(got[name] is not None for got, _ in fitting)]
        firm = [v for v in map(self.variables.get, applying) if v.default is not None]

        def missed(got):
            return [got[variable.name] != variable.values[variable.default] for variable in firm]

        assert missed(view["configuration"]) == min(missed(got) for got, _ in fitting)
        return None

    def restock(self):
        names = self.rng.sample(list(self.values), self.rng.randint(0, 2))
        self.stock = {
            name: self.rng.sample(self.values[name], 1 + len(self.values[name]) // 4) for name in names
        }
        self.shop.stock(self.stock)
        self.check(self.shop.read())

    def upgrade(self):
        document, solutions = next_version(self.document, self.rng)
        old, self.solutions = self.solutions, solutions
        if not self.fitting({}):
            self.solutions = old
            return
        view, self.document = self.shop.upgrade(document), document
        sizes = range(len(self.choices), -1, -1)
        most = next(
            n for n in sizes if any(self.fitting(dict(c)) for c in combinations(self.choices.items(), n))
        )
        dropped = {entry["variable"]: entry["value"] for entry in view["dropped"] if entry["reason"]}
        assert view["choices"] | dropped == self.choices
        assert (len(view["choices"]), len(dropped)) == (most, len(self.choices) - most)
        self.choices = view["choices"]
        self.seen |= {"dropped"} if dropped else set()
        self.check(view)

    def act(self):
        rng = self.rng
        picks = {name: rng.choice(self.values[name]) for name in rng.sample(list(self.values), 2)}
        (name, value), roll = next(iter(picks.items())), rng.random()
        question = self.shop.read()["next"]
        if roll < 0.15 and question:
            self.change({question["variable"]: rng.choice(self.values[question["variable"]])})
        elif roll < 0.45:
            self.change({name: value})
        elif roll < 0.5:
            self.change(picks)
        elif roll < 0.62:
            self.change({}, [name])
        elif roll < 0.72:
            price = float(rng.choice(self.solutions)[1] + rng.choice((0, 0, exact(-0.001))))
            self.change({}, max_price=rng.choice((None, price, price)))
        elif roll < 0.8:
            self.why(name, value)
        elif roll < 0.88:
            self.complete(rng.choice(("default", "cheapest")))
        elif roll < 0.97:
            self.restock()
        else:
            self.upgrade()
