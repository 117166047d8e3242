"""The dashboard's figures, against the enumerated solutions of small problems."""

import itertools
import json
import random

import pytest

from surefoot.api.dashboard.bfr_table import bfr_table
from surefoot.api.dashboard.reach import value_map
from surefoot.api.monitoring.status import figures_of
from surefoot.coverage.build import build_portfolio
from surefoot.coverage.core.options import Options
from surefoot.model import parse_problem

from support import problem_of

NAMES, VALUES = "abcde", range(3)


def random_case(seed):
    """A problem that has the solution of all zeros, and all its solutions."""
    rng, pairs = random.Random(seed), list(itertools.product(VALUES, VALUES))[1:]
    tables = {
        scope: rng.sample(pairs, 3) for scope in rng.sample(list(itertools.combinations(range(5), 2)), 6)
    }
    constraints = [{"variables": [NAMES[i], NAMES[j]], "forbidden": rows} for (i, j), rows in tables.items()]
    variables = [{"name": name, "values": list(VALUES)} for name in NAMES]
    rows = itertools.product(VALUES, repeat=5)
    solutions = [
        row for row in rows if all((row[i], row[j]) not in table for (i, j), table in tables.items())
    ]
    return problem_of({"variables": variables, "constraints": constraints}), solutions


def values_in(solutions):
    return {pair for solution in solutions for pair in zip(NAMES, solution, strict=True)}


@pytest.mark.parametrize(
    "options", [Options(), Options(nogoods=0), Options(nogoods=0, max_bfrs=1, any_order=0)]
)
@pytest.mark.parametrize("seed", range(5))
def test_the_map_and_the_table_agree_with_enumeration(seed, options):
    problem, solutions = random_case(seed)
    portfolio = build_portfolio(problem, options)
    layout, found = portfolio.guard.layout, value_map(portfolio)
    reached = [values_in(s for s in solutions if bfr.has(layout.solution(s))) for bfr in portfolio.bfrs]
    for row in found["variables"]:
        for value, cell in zip(VALUES, row["cells"], strict=True):
            truly = sum((row["name"], value) in values for values in reached)
            assert min(truly, 1) <= cell["proved"] <= truly <= cell["keep"]
            consistent = (row["name"], value) in values_in(solutions)
            covered = truly or (consistent and portfolio.any_order)
            assert cell["state"] == ("covered" if covered else "uncovered" if consistent else "dead")
    masks = [layout.masks(bfr.domains) for bfr in portfolio.bfrs]
    alone = [{(level, mask) for level, mask in enumerate(row) if mask.bit_count() == 1} for row in masks]
    assert found["fixed"] == [len(values) for values in itertools.accumulate(alone, set.union)]
    growth = [len(values) for values in itertools.accumulate(reached, set.union)]
    assert all(shown <= true for shown, true in zip(found["covered"], growth, strict=True))
    assert found["covered"][-1] == growth[-1]

    seeds, last = [layout.positions(bfr.seed) for bfr in portfolio.bfrs], len(portfolio.bfrs) - 1
    row = bfr_table(portfolio, {last: 9}, 0, by_use=True)["rows"][0]
    distances = [sum(a != b for a, b in zip(seeds[-1], other, strict=True)) for other in seeds[:-1]]
    assert (row["id"], row["uses"], row["nearest"]) == (f"b{last}", 9, min(distances, default=None))


def ranged(rule, **span):
    variables = [{"name": "n", "range": span}, {"name": "lid", "values": ["a", "b"], "when": "n > 2"}]
    return build_portfolio(problem_of({"variables": variables, "constraints": [{"rule": rule}]}))


def test_a_range_is_never_spelled_out():
    found = value_map(ranged("n % 2 == 0", min=1000, max=20_000))
    cells = {row["name"]: row["cells"] for row in found["variables"]}
    assert [(c["value"], c["to"], c["count"], c["scattered"], c["state"]) for c in cells["n"]] == [
        (1000, 20_000, 9501, True, "covered"),
        (1001, 19_999, 9500, True, "dead"),
    ]
    assert [cell["value"] for cell in cells["lid"]] == ["a", "b"]
    assert found["covered"][-1] == 9501 + 2
    assert len(json.dumps(found)) < 2000


def test_the_no_of_a_required_feature_is_not_a_dead_value():
    tree = "features\n\tR\n\t\toptional\n\t\t\tA\n\t\t\t\talternative\n\t\t\t\t\tX\n\t\t\t\t\tY\n\t\t\tB\n"
    portfolio = build_portfolio(parse_problem(f"{tree}constraints\n\tA\n\t!B\n".encode(), source="t.uvl"))
    rows = value_map(portfolio)["variables"]
    odd = {(r["name"], c["value"]): c["state"] for r in rows for c in r["cells"] if c["state"] != "covered"}
    required = dict.fromkeys([("R", False), ("A", False), ("A choice", "none")], "required")
    assert odd == required | {("B", True): "dead"}
    values = figures_of(portfolio, 0)["values"]
    assert (values["dead"], values["required"]) == (4, 3)
