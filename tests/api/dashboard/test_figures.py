"""The dashboard's figures, against the enumerated solutions of small problems."""

import itertools
import random

import pytest

from surefoot.api.dashboard.bfr_table import bfr_table
from surefoot.api.dashboard.changes import compare
from surefoot.api.dashboard.reach import value_map
from surefoot.coverage.build import build_portfolio
from surefoot.coverage.core.options import Options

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


@pytest.mark.parametrize("options", [Options(), Options(nogoods=0), Options(nogoods=0, max_bfrs=1)])
@pytest.mark.parametrize("seed", range(5))
def test_the_map_and_the_table_agree_with_enumeration(seed, options):
    problem, solutions = random_case(seed)
    portfolio = build_portfolio(problem, options)
    layout, found = portfolio.guard.layout, value_map(portfolio)
    reached = [values_in(s for s in solutions if bfr.has(layout.solution(s))) for bfr in portfolio.bfrs]
    for row in found["variables"]:
        for value, state, keep, proved in zip(VALUES, row["states"], row["keep"], row["proved"], strict=True):
            truly = sum((row["name"], value) in values for values in reached)
            assert min(truly, 1) <= proved <= truly <= keep
            consistent = (row["name"], value) in values_in(solutions)
            assert state == ("covered" if truly else "uncovered" if consistent else "dead")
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


def test_changes_between_versions():
    def version(values, forbidden):
        rule = {"variables": ["x"], "forbidden": [[forbidden]]}
        return build_portfolio(
            problem_of({"variables": [{"name": "x", "values": values}], "constraints": [rule]})
        )

    changes = compare(version(["a", "b", 1], "a"), version([True, "b", "a"], "b"))
    listed = {kind: [repr(each["value"]) for each in change["values"]] for kind, change in changes.items()}
    assert listed == {"died": ["'b'"], "revived": ["'a'"], "added": ["True"], "removed": ["1"]}
