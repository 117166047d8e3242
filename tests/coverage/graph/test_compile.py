"""The any-order BFR: its budget, its measures, and the proof that it is right."""

import json
import random
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from surefoot.coverage.build import Options, build_portfolio
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.diagram import as_bytes, numbers_of, rectangles_of
from surefoot.coverage.report import coverage_report
from surefoot.coverage.session import Configurator, Conflict
from surefoot.coverage.verify import verify_portfolio
from surefoot.model import read_problem

from support import problem_of, shared
from support.brute import random_document, solutions_of
from support.problems import pigeons


def listed(diagram, count):
    """Every tree of branches as a tuple of positions, so a solution that lies on two is there twice."""
    ways = [
        [((level, p),) for p in range(mask.bit_length()) if mask >> p & 1] for level, mask in diagram.leaves
    ]
    for node in (*diagram.nodes, (diagram.root,)):
        ways.append(
            [sum(pick, ()) for branch in node for pick in product(*(ways[child] for child in branch))]
        )
    return sorted(
        tuple(position for _, position in sorted(way)) if len(dict(way)) == len(way) == count else ()
        for way in ways[-1]
    )


def damaged(diagram, rng):
    leaves, nodes = list(diagram.leaves), list(diagram.nodes)
    if rng.random() < 0.5 or not nodes:
        level, mask = leaves[number := rng.randrange(len(leaves))]
        leaves[number] = level, mask ^ 1 << rng.randrange(2)
    else:
        node = nodes[number := rng.randrange(len(nodes))]
        first, other = node[0], rng.randrange(diagram.first_node + number)
        nodes[number] = rng.choice((node[1:], (*node, first), ((*first[:-1], other), *node[1:])))
    return replace(diagram, leaves=tuple(leaves), nodes=tuple(nodes))


@pytest.mark.parametrize("large", [0, 5000], ids=["large automata", "small ones"])
def test_verify_passes_a_diagram_only_if_it_has_exactly_the_solutions(large, monkeypatch):
    monkeypatch.setattr(thresholds, "LARGE_AUTOMATON_STATES", large)
    monkeypatch.setattr("surefoot.coverage.core.thresholds.MANY_REFUSAL_PATHS", large)
    caught = set()
    for seed in range(60):
        document, rng = random_document(seed), random.Random(seed)
        if not (solutions := solutions_of(document)):
            continue
        portfolio = build_portfolio(problem_of(document), Options(max_bfrs=1))
        names = [portfolio.problem.variables[index].name for index in portfolio.guard.order]
        truth = sorted(tuple(got[name] for name in names) for got in solutions)
        assert (listed(portfolio.diagram, len(names)), verify_portfolio(portfolio)) == (truth, [])
        for _ in range(4):
            diagram = damaged(portfolio.diagram, rng)
            faults = verify_portfolio(replace(portfolio, diagram=diagram))
            assert faults or listed(diagram, len(names)) == truth
            caught.update(faults)
    for kind in ("lacks a solution", "breaks a constraint", "share a solution", "differ in their variables"):
        assert any(kind in fault for fault in caught), kind


def panel(amount="w * h / 7 * rate", size=60):
    measures = [{"name": name, "range": {"min": 1, "max": size}} for name in "wh"]
    return {
        "variables": [*measures, {"name": "rate", "values": [2, 3]}],
        "constraints": [{"name": "area", "rule": f"w * h * rate <= {size * size}"}],
        "prices": [{"name": "sheet", "amount": amount}],
    }


def test_verify_checks_a_blocks_shape_and_prices():
    portfolio = build_portfolio(problem_of(panel()))
    diagram, (first, second) = portfolio.diagram, portfolio.diagram.blocks

    def faults(**changes):
        return " ".join(verify_portfolio(replace(portfolio, diagram=replace(diagram, **changes))))

    def shaped(change):
        rectangles = rectangles_of(diagram.shapes[0])
        rectangles[-1, 3] += change
        return as_bytes(rectangles), *diagram.shapes[1:]

    assert faults() == ""
    assert "breaks a constraint" in faults(shapes=shaped(1))
    assert "lacks a solution" in faults(shapes=shaped(-1))
    assert "price of another" in faults(blocks=(replace(first, charges=second.charges), second))
    assert "differ in their variables" in faults(blocks=(replace(first, charges=()), second))
    assert "wrong least price" in faults(
        blocks=(replace(first, partners=as_bytes(numbers_of(first.partners) + 1)), second)
    )


@pytest.mark.parametrize(
    "amount", ["abs(w - 300) * rate + abs(h - w) / 4", "w * h / 100 * rate"], ids=["dips", "rises"]
)
def test_two_long_measures_against_a_grid(amount):
    configurator = Configurator(build_portfolio(problem_of(panel(amount, 700))))
    w, h, rate = np.ix_(np.arange(1, 701), np.arange(1, 701), np.array([2, 3]))
    cents = 100 * abs(w - 300) * rate + 25 * abs(h - w) if "abs" in amount else w * h * rate
    cents = np.where(w * h * rate <= 700 * 700, cents, 10**9)
    form = configurator.form({"h": 650}, max_price=250)
    for question, least in zip(form["questions"], (cents[:, 649].min(1), cents.min((0, 2))), strict=False):
        offered = [value for low, high in question["ranges"] for value in range(low, high + 1)]
        assert offered == (1 + np.flatnonzero(least <= 25_000)).tolist()
    assert [option["from"] for option in form["questions"][2]["options"]] == (
        cents[:, 649].min(0) / 100
    ).tolist()
    with pytest.raises(Conflict) as caught:
        configurator.open({"h": 650}).choose("w", 600)
    assert caught.value.document["conflict"]["nearest"] == [700 * 700 // 2 // 650]


@pytest.mark.usefixtures("numbers_are_listed")
def test_three_measures(monkeypatch):
    monkeypatch.setattr(thresholds, "MOST_BRANCHED_ATOMS", 3)
    variables = [
        {"name": name, "range": {"min": 1, "max": size}} for name, size in zip("whd", (9, 8, 7), strict=True)
    ]
    prices = [{"name": "volume", "amount": "w * h * d"}, {"name": "door", "amount": "abs(w - 5) * d * 9"}]
    portfolio = build_portfolio(
        problem_of({"variables": variables, "constraints": [{"rule": "w + h + d >= 14"}], "prices": prices})
    )
    boxes = [
        (w * h * d + abs(w - 5) * d * 9, w, h, d)
        for w, h, d in product(range(1, 10), range(1, 9), range(1, 8))
        if w + h + d >= 14
    ]
    assert (verify_portfolio(portfolio), portfolio.solutions.total) == ([], len(boxes))
    options = Configurator(portfolio).form({"h": 3})["questions"][2]["options"]
    assert [o.get("from") for o in options] == [
        min((b[0] for b in boxes if b[2:] == (3, d)), default=None) for d in range(1, 8)
    ]


def test_a_price_on_too_many_values_is_computed(monkeypatch):
    monkeypatch.setattr("surefoot.coverage.building.admission.is_better_computed", lambda problem: False)
    assert build_portfolio(problem_of(panel(size=100_000) | {"constraints": []})).computed


def test_prices_past_64_bits_stay_exact():
    variables = [{"name": f"v{n}", "values": [0, 1], "prices": {"1": 10**14 + n}} for n in range(90)]
    portfolio = build_portfolio(
        problem_of({"variables": variables, "constraints": [{"rule": "v1 + v2 >= 1"}]})
    )
    form = Configurator(portfolio).form({"v89": 1}, max_price=3 * 10**14 + 93)
    assert portfolio.pricing.dtype is object
    assert form["price"]["from"] == 2 * 10**14 + 90
    assert [form["questions"][n]["options"][1]["status"] for n in (3, 4)] == ["offered", "over_budget"]


def test_a_wide_part_spoils_no_other():
    wide = pigeons(7, 7)
    variables = [*wide["variables"], {"name": "a", "values": [1, 2]}, {"name": "b", "values": [1, 2]}]
    document = {"variables": variables, "constraints": [*wide["constraints"], {"rule": "a <= b"}]}
    portfolio = build_portfolio(problem_of(document), Options(any_order=50, max_bfrs=1))
    report, configurator = coverage_report(portfolio), Configurator(portfolio)
    assert report["any_order"]["worker_variables"] == [f"bird{n}" for n in range(7)]
    assert report["any_order"]["links"] <= 50
    assert (report["solutions"]["total"], verify_portfolio(portfolio)) == (str(5040 * 3), [])
    assert [configurator.form(c)["routed"] for c in ({"b": 1}, {"bird3": 1})] == ["portfolio", "on_demand"]


def test_values_come_from_the_diagram_when_witnesses_crawl(monkeypatch):
    monkeypatch.setattr("surefoot.coverage.core.thresholds.MANY_WITNESSES", 100)
    variables = [{"name": "a", "values": list(range(400))}, {"name": "b", "values": list(range(3))}]
    portfolio = build_portfolio(
        problem_of({"variables": variables, "constraints": [{"rule": "a % 7 != 0 and a > b * 100"}]})
    )
    assert len(portfolio.witnesses) == 50
    assert coverage_report(portfolio)["values"]["covered"] == sum(a % 7 != 0 for a in range(400)) + 3
    assert verify_portfolio(portfolio) == []


@pytest.mark.parametrize(
    "path", ["dimacs/automotive01.dimacs", "uvl/pc-richmond.uvl", "xcsp3/Queens-0008-m1.xml"]
)
def test_real_models_need_no_worker(path):
    expected = json.loads(shared("corpus/expected.json").read_text())[path]
    portfolio = build_portfolio(read_problem(shared(f"corpus/{path}")), Options(max_bfrs=1))
    assert (portfolio.any_order, str(portfolio.solutions.total)) == (True, expected["solutions"])


@pytest.mark.parametrize(("amount", "cheapest"), [(-100, -50), (100, 0), (0, 0)])
def test_a_bundle_price_on_a_long_list_of_extras(amount, cheapest):
    extras = [f"e{n}" for n in range(30)]
    variable = {"name": "extras", "values": extras, "select": {}, "prices": dict.fromkeys(extras, 10)}
    line = {"name": "bundle", "when": "count(extras) >= 5", "amount": amount}
    portfolio = build_portfolio(problem_of({"variables": [variable], "prices": [line]}), Options(max_bfrs=1))
    assert (portfolio.solutions.total, verify_portfolio(portfolio)) == (2**30, [])
    configurator = Configurator(portfolio)
    assert configurator.form()["price"]["from"] == cheapest
    for taken in (4, 5):
        price = configurator.form({f"extras[{name}]": n < taken for n, name in enumerate(extras)})["price"]
        assert price["from"] == 10 * taken + amount * (taken >= 5)
