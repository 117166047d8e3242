"""Answers the questions of a diff or a test. Everything here goes by variable, and not by level.

Each answer is a configuration that keeps to the rules, or a proof that there is none. A question that the
clock leaves open raises LeftUndecided.
"""

from collections import deque
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from surefoot.coverage.changes.clauses import Breaking, Clauses
from surefoot.coverage.changes.program import GrowingModel, PinnedPrices, as_diagram
from surefoot.coverage.changes.subtotals import with_least_subtotal
from surefoot.coverage.changes.values import possible_values
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock, OutOfTime
from surefoot.coverage.core.guard import meet
from surefoot.coverage.core.layout import Pins, as_cube
from surefoot.coverage.judging.bounds import Bounds
from surefoot.coverage.portfolio.seeds.search import Finding, Positions, Query, Searcher, Witness
from surefoot.coverage.portfolio.seeds.terms import Number
from surefoot.coverage.proving.prover import Prover
from surefoot.model.constraints import Constraint, Cube
from surefoot.model.errors import InputError
from surefoot.model.masks import lowest
from surefoot.model.problem import Problem
from surefoot.model.variables import Variable

Assignment = list[int]
"""A position for each variable."""


class LeftUndecided(Exception):
    """A question was not settled in time."""


class Least(NamedTuple):
    """The best configuration that was found. If it is `proved`, none is better."""

    assignment: Assignment
    proved: bool


def rules_of(variables: Iterable[Variable], constraints: Iterable[Constraint]) -> Problem:
    """A problem without prices, whose variables are all asked."""
    bare = (Variable(it.name, it.values, default=it.default, when=it.when) for it in variables)
    return Problem(tuple(bare), tuple(constraints))


@contextmanager
def or_undecided() -> Iterator[None]:
    """For work that may meet its deadline, or a rule that is too large to be stated."""
    try:
        yield
    except (OutOfTime, InputError, RecursionError) as error:
        raise LeftUndecided from error


class Solver:
    """A question may ignore any of the `optional` constraints.

    `by_sat` says that the problem, and whatever is to be broken, is logical (see `clauses.py`).
    """

    def __init__(self, problem: Problem, by_sat: bool, optional: Collection[int] = ()) -> None:
        self.problem, self._optional = problem, set(optional)
        self._clauses = (
            Clauses(rules_of(problem.variables, problem.constraints), optional) if by_sat else None
        )
        self._known = deque[Assignment](maxlen=thresholds.KEPT_CONFIGURATIONS)

    @cached_property
    def model(self) -> GrowingModel:
        """A program takes a `when` for a definition, which always holds. So an optional one stays a rule."""
        variables = list(self.problem.variables)
        for index, number in self.problem.when_rules.items():
            if number in self._optional:
                variables[index] = replace(variables[index], when="")
        constraints = tuple(as_diagram(it, variables) for it in self.problem.constraints)
        with or_undecided():
            return GrowingModel(replace(self.problem, variables=tuple(variables), constraints=constraints))

    @cached_property
    def _prover(self) -> Prover:
        return Prover(Searcher(self.model))

    def prepare(self, constraints: Iterable[Constraint], clock: Clock) -> None:
        """Gets ready to break these, which for SAT is quicker with many at once."""
        if self._clauses:
            with or_undecided():
                self._clauses.prepare(constraints, clock)

    def solution(
        self, within: Cube, clock: Clock, breaking: Breaking = (), ignoring: Collection[int] = ()
    ) -> Assignment | None:
        within = meet(within)
        if not all(mask for _, mask in within):
            return None
        for known in () if breaking else self._known:
            if all(mask >> known[index] & 1 for index, mask in within):
                return known
        with or_undecided():
            clock.check()
            if self._clauses:
                found = self._clauses.solution(within, clock, breaking, ignoring)
            else:
                found = self._found(self._query(within, breaking, ignoring), clock)
        if found and not ignoring:
            self._known.appendleft(found)
        return found

    def affordable(
        self, limit: int, within: Cube, clock: Clock, breaking: Breaking = ()
    ) -> Assignment | None:
        """A configuration whose total is at most so many of the smallest units shown."""
        with or_undecided():
            query = self._query(meet(within), breaking)
            return self._found(replace(query, bounds=query.bounds.with_limit(limit)), clock)

    def least(self, amount: Number, start: Assignment, clock: Clock, breaking: Breaking = ()) -> Least:
        """Where an amount of the `model` is least. `start` is some configuration that fits."""
        if not amount.factor:
            return Least(start, True)
        with or_undecided():
            aim = self.model.lowering(amount)
            best = self._prover.best(replace(self._query((), breaking), aim=aim), clock, [tuple(start)])
        return Least(list(best.positions), best.proved) if isinstance(best, Witness) else Least(start, False)

    def with_least_subtotal(self, priced: Problem, within: Cube, clock: Clock) -> Assignment | None:
        """`priced` is the problem with any prices. None if it is not logical, or time runs out."""
        return with_least_subtotal(priced, self._clauses, within, clock) if self._clauses else None

    def cheapest(self, pins: Pins, start: Assignment, clock: Clock) -> Least:
        """Of the configurations with some choices. `start` is one of them."""
        problem = self.problem
        floor = self.with_least_subtotal(problem, as_cube(pins), clock.within(clock.left / 2))
        if floor and not (problem.tail_lines or problem.exchange):
            return Least(floor, True)
        with or_undecided():
            total = PinnedPrices(problem, self.model.translation, pins, floor).total()
            if not total.factor:
                return Least(start, True)
            aim, searcher = self.model.lowering(total), self._prover.searcher
            query = self._query(as_cube(pins), ())
            best = searcher.best(replace(query, aim=aim), [tuple(floor or start)])
            if not isinstance(best, Witness):
                best = Witness(tuple(start), searcher.total(start))
            cheaper = replace(query, bounds=query.bounds.with_limit(best.total - 1))
            if best.proved or searcher.find_quickly(cheaper) == "refuted":  # a limit has lemmas of its own
                return Least(list(best.positions), True)
            best = self._prover.solver.improve(replace(query, aim=aim), best, clock)
        return Least(list(best.positions), best.proved)

    def possible(self, among: Sequence[int], clock: Clock) -> list[int]:
        """Of a mask for each variable, the values that some configuration has."""
        if self._clauses:
            with or_undecided():
                return self._clauses.possible(among, clock)
        if (some := self.solution((), clock)) is None:
            return [0] * len(among)
        with or_undecided():
            return possible_values(self.problem, among, (some, *self._known), clock)

    def _query(self, within: Cube, breaking: Breaking, ignoring: Collection[int] = ()) -> Query:
        choices, ruled_out = [], []
        for index, mask in within:
            variable = self.problem.variables[index]
            if mask.bit_count() == 1 and mask & variable.present:
                choices.append((index, lowest(mask)))
            else:
                ruled_out.append((index, variable.full & ~mask))
        kept = (number for number in range(len(self.problem.constraints)) if number not in ignoring)
        only = (*kept, *map(self.model.breaking, breaking))
        self.model.pack()
        is_all = len(set(only)) == len(self.model.rules)
        return Query(tuple(choices), Bounds(tuple(ruled_out)), None if is_all else only)

    def _found(self, query: Query, clock: Clock) -> Assignment | None:
        near: list[Positions] = [tuple(self._known[0])] if self._known else []
        found: Finding = self._prover.find(query, clock, near)
        if found == "unsettled":
            raise LeftUndecided
        return list(found.positions) if isinstance(found, Witness) else None
