"""Finishes a configuration, with any judge."""

import heapq
from collections import defaultdict
from collections.abc import Container, Iterable, Mapping

from surefoot.coverage.core.layout import Box, Pins
from surefoot.coverage.judging.bounds import Bounds
from surefoot.coverage.judging.effort import spend
from surefoot.coverage.judging.judge import Judge
from surefoot.coverage.portfolio.records import Portfolio
from surefoot.model.masks import lowest
from surefoot.model.problem import Problem
from surefoot.model.product.defaults import DefaultFrom


def turns(portfolio: Portfolio) -> list[int]:
    """The levels in the order of the questions, but each after all that its `when` or `default_from` reads.

    Say that a handle applies only if the window opens, and is asked first. To take its default first would
    make the window open. So it waits for that answer, and then goes ahead of all that have no default.
    """
    problem, order, rank = portfolio.problem, portfolio.guard.order, portfolio.guard.rank
    reads = {index: set(others) for index, others in problem.depends_on.items()}
    for index, formula in problem.default_from.items():
        reads[index] = reads.get(index, set()) | set(formula.scope) - {index}
    if not reads:
        return list(range(len(order)))
    readers = defaultdict(list)
    for index, others in reads.items():
        for other in others:
            readers[other].append(index)

    def place(index: int) -> tuple[int, int]:
        has_default = index in problem.default_from or problem.variables[index].default is not None
        return (0 if index in reads and has_default else 1), rank[index]

    ready = sorted(place(index) for index in order if not reads.get(index))
    found: dict[int, None] = {}
    in_order = iter(range(len(order)))
    while len(found) < len(order):
        # With none ready, some read each other in a circle, and the earliest goes first.
        level = heapq.heappop(ready)[1] if ready else next(k for k in in_order if k not in found)
        found[level] = None
        for reader in readers.pop(order[level], ()):
            reads[reader].discard(order[level])
            if not reads[reader]:
                heapq.heappush(ready, place(reader))
    return list(found)


def is_worked_out(formula: DefaultFrom, settled: Container[int]) -> bool:
    """Whether all that it reads is settled. Of its own variable it reads only that it applies."""
    return all(index in settled or index == formula.variable for index in formula.scope)


def computed_default(problem: Problem, index: int, settled: Mapping[int, int], fitting: int) -> int | None:
    """What `default_from` gives among the positions in a mask. `settled` has positions by variable index."""
    formula = problem.default_from.get(index)
    if formula is None or not is_worked_out(formula, settled):
        return None
    read = {other: 0 if other == index else settled[other] for other in formula.scope}
    return formula.position(problem.variables, read, fitting)


class _Filling:
    """`fixed` has the positions so far, by level. They always fit together."""

    def __init__(self, judge: Judge, choices: Pins, bounds: Bounds) -> None:
        self._judge, self._bounds, self.fixed = judge, bounds, dict(choices)
        self._problem, self._guard = judge.portfolio.problem, judge.portfolio.guard

    def masks(self) -> list[int]:
        outlook = self._judge.outlook(tuple(self.fixed.items()), self._bounds)
        return self._guard.layout.masks_of(outlook.within(self._bounds.limit))

    def _default(self, index: int, mask: int, settled: Mapping[int, int], last_chance: bool) -> int | None:
        """Among the positions in the mask. A formula waits for all that it reads, while it can."""
        if formula := self._problem.default_from.get(index):
            if not (last_chance or is_worked_out(formula, settled)):
                return None
            if (position := computed_default(self._problem, index, settled, mask)) is not None:
                return position
        default = self._problem.variables[index].default
        return default if default is not None and mask >> default & 1 else None

    def fill(self, levels: Iterable[int], or_first_value: bool) -> None:
        """Gives each level in turn its default if that fits, and else its first value or none.

        It tries the best values of many levels at once. The longest start of those that fits is just what
        one by one would give, so only a clash costs a new outlook.
        """
        open_levels = [level for level in levels if level not in self.fixed]
        while open_levels:
            spend(len(open_levels) + len(self.fixed))
            given, masks, tries = tuple(self.fixed.items()), self.masks(), dict[int, int]()
            for level in open_levels:
                if masks[level].bit_count() == 1:
                    self.fixed[level] = lowest(masks[level])
            settled = (
                dict(self._judge.portfolio.choices(self.fixed.items())) if self._problem.defaults else {}
            )
            for level in (level for level in open_levels if level not in self.fixed):
                index = self._guard.order[level]
                default = self._default(index, masks[level], settled, last_chance=or_first_value)
                if default is not None or or_first_value:
                    tries[level] = settled[index] = lowest(masks[level]) if default is None else default
            pins = tuple(tries.items())
            good = _longest(self._judge, given, pins, self._bounds)
            self.fixed.update(pins[:good])
            open_levels = [level for level, _ in pins[good:]]


def by_defaults(judge: Judge, choices: Pins, bounds: Bounds) -> Box:
    """Finishes choices that fit.

    First come the defaults of the questions that are sure to apply, in order. Then each other question in its
    turn takes its default, or else its first value.
    """
    portfolio, filling = judge.portfolio, _Filling(judge, choices, bounds)
    problem, masks, applying = portfolio.problem, filling.masks(), []
    for level, index in enumerate(portfolio.guard.order):
        variable = problem.variables[index]
        has_default = variable.default is not None or index in problem.default_from
        if has_default and not masks[level] & ~variable.present:
            applying.append(level)
    filling.fill(applying, or_first_value=False)
    filling.fill(turns(portfolio), or_first_value=True)
    return portfolio.guard.layout.solution([filling.fixed[level] for level in range(len(masks))])


def is_in_order(portfolio: Portfolio) -> bool:
    """Whether a fixed list of preferences, in the order of the questions, gives what `by_defaults` does."""
    problem = portfolio.problem
    conditional = any(each.default is not None and each.absent is not None for each in problem.variables)
    return not (problem.defaults or conditional) and turns(portfolio) == list(range(len(problem.variables)))


def _longest(judge: Judge, given: Pins, tries: Pins, bounds: Bounds) -> int:
    """How many of the first tries fit together. Each fits alone."""
    if len(tries) < 2 or judge.fits(given + tries, bounds):
        return len(tries)
    good, bad = 1, len(tries)
    while bad - good > 1:
        count = min(2 * good, (good + bad) // 2)
        if judge.fits(given + tries[:count], bounds):
            good = count
        else:
            bad = count
    return good
