"""The published method against brute force: both theorems, the heuristics, probing and MAC."""

from itertools import product
from typing import get_args

import pytest

from surefoot.coverage.build import Options
from surefoot.coverage.core.guard import compile_guard
from surefoot.coverage.core.options import Consistency, Heuristic
from surefoot.coverage.method import single_bfr
from surefoot.coverage.portfolio.bfr import bfrb
from surefoot.coverage.portfolio.bfr.mac import mac
from surefoot.coverage.solving.pairs import Pairs
from surefoot.model import InputError
from surefoot.model.generator import constraints_at, random_problem

from support import problem_of
from support.brute import binary_document, random_document, satisfies, solutions_of


def ends_of_walks(document, domains):
    """Takes, in order, any value with which each constraint on its own can still hold in the domains."""
    tuples = []
    for constraint in document["constraints"]:
        scope = [name for name in domains if name in repr(constraint)]
        rows = (dict(zip(scope, row, strict=True)) for row in product(*map(domains.get, scope)))
        tuples.append([row for row in rows if satisfies(constraint, row)])
    prefixes = [{}]
    for name, domain in domains.items():
        longer = []
        for prefix in prefixes:
            onward = [
                got
                for got in (prefix | {name: value} for value in domain)
                if all(
                    any(all(got.get(k, v) == v for k, v in row.items()) for row in rows) for rows in tuples
                )
            ]
            assert onward, f"a dead end at {name} after {prefix}"
            longer += onward
        prefixes = longer
    return prefixes


@pytest.mark.parametrize("consistency", get_args(Consistency))
@pytest.mark.parametrize("seeded", [True, False])
@pytest.mark.parametrize("make", [binary_document, random_document])
def test_a_soluble_problem_gets_a_bfr_and_an_insoluble_one_gets_failure(make, seeded, consistency):
    heuristics, outcomes = get_args(Heuristic), []
    for seed in range(120):
        document = make(seed)
        options = Options(heuristic=heuristics[seed % 7], seeded=seeded, arc_consistency=consistency)
        solutions, bfr = solutions_of(document), single_bfr(problem_of(document), options)
        assert (bfr is None) == (not solutions), seed
        outcomes.append(bfr is None)
        if bfr:
            inside = [got for got in solutions if all(got[name] in bfr.domains[name] for name in got)]
            assert len(ends_of_walks(document, bfr.domains)) == len(inside) == bfr.solutions > 0
            first = min(solutions, key=lambda got: [got[name] for name in bfr.domains])
            assert first in inside or not seeded
    assert 1 < sum(outcomes) < 90


@pytest.mark.parametrize("bitsets", [True, False])
def test_without_a_seed_it_backs_up_to_a_solution(bitsets, monkeypatch):
    backed_up, back_up = set(), bfrb._Run.back_up
    monkeypatch.setattr(bfrb._Run, "back_up", lambda run: (backed_up.add(seed), back_up(run)))
    if not bitsets:
        monkeypatch.setattr(Pairs, "of", lambda guard: None)
    for seed in range(150):
        if solutions_of(document := binary_document(seed, density=0.9)):
            options = Options(
                heuristic="max-dom", seeded=False, arc_consistency=get_args(Consistency)[seed % 3]
            )
            assert ends_of_walks(document, single_bfr(problem_of(document), options).domains)
    assert len(backed_up) > 3


@pytest.mark.parametrize(
    ("heuristic", "loser"), [("min-dom", "a"), ("max-dom", "b"), ("min-deg", "b"), ("max-deg", "a")]
)
def test_each_heuristic_removes_from_its_parent(heuristic, loser):
    """The one dead end is a = 1 with b = 1. a has the smaller domain and the higher degree."""
    document = {
        "variables": [
            {"name": n, "values": list(range(size))} for n, size in zip("abcd", (2, 3, 2, 2), strict=True)
        ],
        "constraints": [
            {"variables": ["a", "c"], "forbidden": [[1, 0]]},
            {"variables": ["b", "c"], "forbidden": [[1, 1]]},
            {"variables": ["a", "d"], "forbidden": [[0, 1]]},
        ],
    }
    domains = single_bfr(problem_of(document), Options(heuristic=heuristic)).domains
    assert [name for name in "ab" if 1 not in domains[name]] == [loser]


def test_probing_keeps_more():
    kept = []
    for seed in range(8):
        problem = random_problem(variables=10, values=5, constraints=22, tightness=0.28, seed=seed)
        kept.append(
            [single_bfr(problem, Options(heuristic="max-deg", patience=n)).solutions for n in (0, 30)]
        )
    assert all(probed >= plain for plain, probed in kept)
    assert sum(probed for _, probed in kept) > 1.5 * sum(plain for plain, _ in kept)


def plain_mac(problem):
    """MAC on sets: the first solution and the retreats."""
    arcs, retreats = [], 0
    for table in problem.constraints:
        rows = {tuple(cell.bit_length() - 1 for cell in row) for row in table.rows}
        arcs += (*table.columns, rows), (*table.columns[::-1], {row[::-1] for row in rows})

    def search(domains, level):
        nonlocal retreats
        before = None
        while domains != before:
            before = domains.copy()
            for x, y, forbidden in arcs:
                domains[x] = [a for a in domains[x] if any((a, b) not in forbidden for b in domains[y])]
        if not all(domains):
            return None
        if level == len(domains):
            return [value for (value,) in domains]
        for value in domains[level]:
            if found := search([*domains[:level], [value], *domains[level + 1 :]], level + 1):
                return found
        retreats += level > 0
        return None

    return search([list(variable.values) for variable in problem.variables], 0), retreats


def test_mac_finds_the_first_solution_and_counts_its_retreats():
    total = 0
    for seed in range(8):
        problem = random_problem(variables=12, values=7, constraints=55, tightness=0.33, seed=seed)
        pairs = Pairs.of(compile_guard(problem))
        solution, backtracks = mac(pairs)
        assert (solution and pairs.layout.positions(solution), backtracks) == plain_mac(problem)
        total += backtracks
    assert total > 10


def test_the_generator_makes_what_it_is_asked_for():
    assert (constraints_at(15, 0.3), constraints_at(15, 0.7)) == (41, 78)
    shape = {"variables": 15, "values": 10, "constraints": 14, "tightness": 0.37}
    problem = random_problem(**shape, seed=1)
    assert problem == random_problem(**shape, seed=1) != random_problem(**shape, seed=2)
    assert [len(set(table.rows)) for table in problem.constraints] == [37] * 14
    linked = {0}
    for _ in range(15):
        linked |= {n for table in problem.constraints if linked & set(table.columns) for n in table.columns}
    assert len(linked) == 15
    with pytest.raises(InputError, match="constraints: must be from 14 to 105"):
        random_problem(**shape | {"constraints": 106}, seed=1)


def test_an_unknown_heuristic_is_refused():
    with pytest.raises(InputError, match="heuristic: must be one of least-loss"):
        Options(heuristic="best")
