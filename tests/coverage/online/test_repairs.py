"""The general search for repairs, on a judge that knows only some conflicts."""

import random
from itertools import combinations

import pytest

from surefoot.coverage.judging.bounds import UNBOUNDED
from surefoot.coverage.judging.effort import Effort, within
from surefoot.coverage.judging.repairs import first_repairs, smallest_repairs


class Conflicts:
    def __init__(self, conflicts):
        self.conflicts, self.calls = conflicts, 0

    def fits(self, choices, bounds):
        self.calls += 1
        return not any(dict(choices).keys() >= set(conflict) for conflict in self.conflicts)


def choices(count):
    return tuple((level, 0) for level in range(count))


@pytest.mark.parametrize("seed", range(30))
def test_it_finds_each_smallest_repair_once(seed):
    rng = random.Random(seed)
    conflicts = [rng.sample(range(9), rng.randint(1, 4)) for _ in range(rng.randint(0, 8))]
    every = (some for size in range(10) for some in combinations(range(9), size))
    repairs = [some for some in every if all(set(some).intersection(each) for each in conflicts)]
    smallest = [some for some in repairs if len(some) == len(repairs[0])]
    assert sorted(smallest_repairs(Conflicts(conflicts), choices(9), (), UNBOUNDED)) == smallest


def test_conflicts_that_share_nothing_do_not_multiply_the_work():
    judge = Conflicts([(level, level + 1) for level in range(0, 60, 2)])
    with within(Effort(200_000)):
        found, ended = first_repairs(judge, choices(60), (), UNBOUNDED, 5)
    assert (ended, list(map(len, found))) == (True, [30] * 5)
    assert judge.calls < 1000


def test_it_ends_with_its_budget_even_if_it_asks_the_judge_nothing_more():
    judge = Conflicts(list(combinations(range(40), 2)))
    with within(Effort(20_000)):
        assert first_repairs(judge, choices(40), (), UNBOUNDED, 5) == ((), False)
