"""Each component has its own judge, so a limit or a sold-out variant in one leaves the others exact."""

import os
import random
from collections import Counter
from itertools import product

import pytest

from surefoot.coverage.build import Options, build_portfolio
from surefoot.coverage.core import thresholds
from surefoot.coverage.judging.questions import nobody
from surefoot.coverage.judging.split import SplitJudge
from surefoot.coverage.online.dialogue import Dialogue
from surefoot.coverage.online.stock import read_stock
from surefoot.coverage.session import Configurator, Conflict

from support import problem_of, shared
from support.form_checks import check_completions, check_form, check_refusal, exact
from support.judges import Truth
from support.numeric import all_solutions

SEEDS = range(int(os.environ.get("SUREFOOT_TEST_SEEDS", "16")))
TAILS = [
    [],
    [],
    [{"name": "VAT", "amount": "0.19 * subtotal", "tax": True}],
    [{"name": "discount", "amount": "-0.3 * subtotal", "when": "subtotal >= 20"}],
]


def desk_and_lamp(rng):
    """No rule ties the two. Each may have prices, and has a table of SKUs. A third table has both."""
    variables, rules = [], []
    for thing, count in (("desk", 2), ("lamp", 3)):
        is_priced, names = rng.random() < 0.7, [f"{thing}{number}" for number in range(count)]
        for name in names:
            prices = {"prices": {value: rng.randint(-2, 9) for value in (1, 2, 3)}} if is_priced else {}
            variables.append({"name": name, "values": [1, 2, 3], "default": rng.randint(1, 3), **prices})
        rules.append({"rule": f"{' + '.join(names)} != {rng.randint(count + 1, 2 * count)}"})
        rules.append({"rule": f"{names[0]} == {rng.randint(1, 3)} -> {names[1]} != {rng.randint(1, 3)}"})
    tables = [
        {"variables": [a, b], "table": [[x, y, f"{a}={x} {b}={y}"] for x, y in product((1, 2, 3), repeat=2)]}
        for a, b in (("desk0", "desk1"), ("lamp0", "lamp2"), ("desk1", "lamp1"))
    ]
    rng.shuffle(variables)
    outputs = [{"name": "weight", "value": "desk0 * desk1 + desk1"}]
    document = {"variables": variables, "constraints": rules, "skus": tables, "outputs": outputs}
    return document | {"prices": rng.choice(TAILS)}


def shop_with(portfolio, skus, has_worker=True):
    shop, stock = Configurator(portfolio), read_stock(portfolio, {}, skus)[0]
    ask = shop._ask if has_worker else nobody
    shop._dialogue = lambda _, wait: Dialogue(shop._engine, ask, stock, waits=wait)
    return shop


def truth_without(problem, skus):
    sold_out = [dict(pair.split("=") for pair in sku.split()) for sku in skus]
    pins = [
        problem.positions({name: int(value) for name, value in each.items()}).items() for each in sold_out
    ]
    left = (it for it in all_solutions(problem) if not any(all(it[i] == at for i, at in own) for own in pins))
    return Truth(problem, list(left))


def check_wishes(truth, shop, request, rng):
    """The completion is valid, and each option's total is what its click then costs."""
    wishes = truth.named(rng.choice(truth.solutions), truth.asked)
    form = shop.form(**request, wishes=wishes, complete="cheapest")
    assert truth.solution_of(form["completed"]["configuration"]) in truth.fitting(request)
    for question in form["questions"]:
        for option in (it for it in question["options"] if "total" in it):
            clicked = request | {"choices": request["choices"] | {question["variable"]: option["value"]}}
            after = shop.form(**clicked, wishes=form["completed"]["wishes"], complete="cheapest")["completed"]
            assert exact(option["total"]) == truth.price[truth.solution_of(after["configuration"])]


def check_why(truth, shop, request, rng):
    name, value = truth.variables[rng.choice(truth.asked)].name, rng.randint(1, 3)
    fits = truth.fitting(request | {"choices": request["choices"] | {name: value}})
    assert (shop.open(**request).why(name, value)["status"] in ("possible", "implied")) == bool(fits)


@pytest.mark.parametrize("links", [10**6, 12, 0], ids=["whole graph", "some too wide", "no graph"])
def test_two_components_agree_with_brute_force(links, monkeypatch):
    monkeypatch.setattr(thresholds, "REPAIR_SECONDS", 100)  # so that a busy machine changes no total
    seen, outlook = Counter(), SplitJudge.outlook
    monkeypatch.setattr(SplitJudge, "outlook", lambda *given: seen.update(["split"]) or outlook(*given))
    for seed in SEEDS:
        rng = random.Random(seed)
        problem = problem_of(desk_and_lamp(rng))
        portfolio = build_portfolio(problem, Options(any_order=links, max_bfrs=1))
        seen["partly wide"] += 0 < len(portfolio.worker_levels) < len(problem.variables)
        every_sku = [sku for table in problem.sku_tables[: rng.randint(1, 3)] for sku in table.skus]
        skus = rng.sample(every_sku, rng.choice((0, 2, 4)))
        truth, shop = truth_without(problem, skus), shop_with(portfolio, skus)
        for _ in range(5 if truth.solutions else 0):
            request = truth.random_request(rng)
            if rng.random() < 0.4:
                request["choices"] |= {truth.variables[index].name: rng.randint(1, 3) for index in (0, 1, 2)}
            try:
                assert check_form(truth, shop.form(**request), request, seen), (seed, request)
            except Conflict as conflict:
                check_refusal(truth, conflict, request)
                seen["refusals"] += 1
                continue
            check_completions(truth, shop, request, seen)
            check_wishes(truth, shop, request, rng)
            check_why(truth, shop, request, rng)
    assert bool(seen["split"]) == bool(links)
    assert all(seen[kind] for kind in ("refusals", "unavailable", "over_budget", "excluded"))
    assert bool(seen["partly wide"]) == (links == 12)


@pytest.fixture(scope="module")
def ecos_and_caps():
    """A public feature model of 1,245 variables, beside an unrelated table of four SKUs."""
    lines = shared("corpus/dimacs/ecos.dimacs").read_text().splitlines()
    count = next(int(line.split()[2]) for line in lines if line.startswith("p "))
    clauses = [list(map(int, line.split()[:-1])) for line in lines if line and line[0] not in "cp"]
    rows = list(product(("S", "L"), ("red", "blue")))
    document = {
        "variables": [
            *({"name": f"f{number}", "values": [False, True]} for number in range(1, count + 1)),
            {"name": "size", "values": ["S", "L"], "prices": {"S": 10, "L": 12}},
            {"name": "colour", "values": ["red", "blue"]},
        ],
        "constraints": [
            {"rule": " or ".join(f"{'not ' * (it < 0)}f{abs(it)}" for it in clause)} for clause in clauses
        ],
        "skus": [{"variables": ["size", "colour"], "table": [[*row, "-".join(row)] for row in rows]}],
        "outputs": [{"name": "weight", "value": "(size == 'L') * 20 + (colour == 'red') * 5"}],
    }
    return build_portfolio(problem_of(document), Options(max_bfrs=1))


@pytest.mark.parametrize(("skus", "limits"), [(["L-red"], {}), ([], {"weight": {"max": 22}})])
def test_a_large_model_beside_a_small_table_needs_no_worker(ecos_and_caps, skus, limits):
    def statuses(form):
        return {it["variable"]: [option["status"] for option in it["options"]] for it in form["questions"]}

    plain, shop = shop_with(ecos_and_caps, [], False), shop_with(ecos_and_caps, skus, False)
    rng, choices = random.Random(0), {"size": "L"}
    for _ in range(6):
        expected, found = statuses(plain.form(choices)), statuses(shop.form(choices, limits=limits))
        assert found == expected | {"colour": ["unavailable" if skus else "excluded", "offered"]}
        name = rng.choice([name for name, own in found.items() if own == ["offered"] * 2 and name != "size"])
        choices[name] = rng.random() < 0.5
    assert shop.open(choices, limits=limits).complete()["configuration"]["colour"] == "blue"
