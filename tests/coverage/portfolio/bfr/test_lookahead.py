"""BFRs for a user who looks ahead, against the manual's definitions carried out on sets."""

import random
from itertools import product
from typing import get_args

import pytest

from surefoot.coverage.build import Options
from surefoot.coverage.core.options import Consistency, Heuristic
from surefoot.coverage.method import single_bfr
from surefoot.model import InputError

from support import problem_of
from support.brute import binary_document, random_document, satisfies, solutions_of


def loose_document(seed, arities=(2,)):
    """Large enough to have dead ends that looking ahead does not see. Tables may share their variables."""
    rng, names = random.Random(seed), [f"v{number}" for number in range(7)]
    constraints = []
    for _ in range(rng.randint(12, 18)):
        scope = rng.sample(names, rng.choice(arities))
        rows = [list(row) for row in product(range(3), repeat=len(scope)) if rng.random() < 0.24]
        constraints.append({"variables": scope, "forbidden": rows})
    return {"variables": [{"name": name, "values": [0, 1, 2]} for name in names], "constraints": constraints}


def wide_document(seed):
    return loose_document(seed, (2, 3))


class User:
    def __init__(self, document, domains, online):
        self.domains, self.online, self.tables = domains, online, []
        for constraint in document["constraints"]:
            scope = [name for name in domains if name in repr(constraint)]
            rows = (dict(zip(scope, row, strict=True)) for row in product(*map(domains.get, scope)))
            self.tables.append((scope, [row for row in rows if satisfies(constraint, row)]))

    def pruned(self, domains, tables):
        left = dict(domains)
        for scope, rows in tables:
            inside = [row for row in rows if all(row[name] in domains[name] for name in scope)]
            left |= {name: left[name] & {row[name] for row in inside} for name in scope}
        return left

    def accepts(self, prefix):
        domains = {name: {prefix[name]} if name in prefix else set(own) for name, own in self.domains.items()}
        if self.online == "forward":
            domains = self.pruned(domains, [table for table in self.tables if set(table[0]) & set(prefix)])
        while self.online == "mac" and (left := self.pruned(domains, self.tables)) != domains:
            domains = left
        return all(domains.values())

    def walks(self):
        """How many reach a solution, or None if one meets a dead end."""
        prefixes = [{}]
        for name, own in self.domains.items():
            onward = [list(filter(self.accepts, (p | {name: value} for value in own))) for p in prefixes]
            if not all(onward):
                return None
            prefixes = [prefix for longer in onward for prefix in longer]
        return len(prefixes)


def checked_bfr(document, options, online):
    solutions, bfr = solutions_of(document), single_bfr(problem_of(document), options, online=online)
    assert (bfr is None) == (not solutions)
    if bfr:
        inside = [got for got in solutions if all(got[name] in bfr.domains[name] for name in got)]
        assert User(document, bfr.domains, online).walks() == len(inside) == bfr.solutions > 0
    return bfr


@pytest.mark.parametrize("online", ["forward", "mac"])
@pytest.mark.parametrize("make", [binary_document, random_document, loose_document, wide_document])
def test_each_bfr_is_backtrack_free_for_its_own_algorithm(make, online):
    for seed in range(14 if make is wide_document else 42):
        options = Options(
            heuristic=get_args(Heuristic)[seed % 7],
            seeded=seed % 2 == 0,
            arc_consistency=get_args(Consistency)[seed % 3],
            patience=2 * (seed % 5 == 0),
        )
        checked_bfr(make(seed), options, online)


def test_looking_further_keeps_more_and_would_fail_a_user_who_looks_less_far():
    kept, stuck = dict.fromkeys(("check", "forward", "mac"), 0), 0
    for document in map(loose_document, range(25)):
        for online in kept:
            if bfr := single_bfr(problem_of(document), Options(heuristic="max-deg"), online=online):
                kept[online] += bfr.solutions
                stuck += online == "mac" and User(document, bfr.domains, "forward").walks() is None
    assert kept["check"] < kept["forward"] < kept["mac"]
    assert stuck > 3


@pytest.mark.parametrize("online", ["forward", "mac"])
def test_no_solution_is_lost_where_the_user_meets_no_dead_end(online):
    spared = 0
    for seed in range(60):
        document = (loose_document if seed % 2 else binary_document)(seed)
        domains = {variable["name"]: variable["values"] for variable in document["variables"]}
        if count := User(document, domains, online).walks():
            problem, options = problem_of(document), Options(heuristic="max-deg")
            assert single_bfr(problem, options, online=online).solutions == count
            spared += single_bfr(problem, options).solutions < count
    assert spared > 1


def test_a_search_that_gives_up_costs_only_solutions(monkeypatch):
    monkeypatch.setattr("surefoot.coverage.core.thresholds.MOST_RETREATS", 0)
    for seed in range(10):
        checked_bfr(wide_document(seed), Options(heuristic="max-deg"), ("forward", "mac")[seed % 2])


def test_an_unknown_algorithm_is_refused():
    with pytest.raises(InputError, match="online: must be one of check, forward, mac"):
        single_bfr(problem_of(binary_document(0)), online="ac")
