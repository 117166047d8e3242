"""A problem's prices by level, in whole units of money."""

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surefoot.coverage.core.guard import Guard
from surefoot.model.pricing.lines import PriceLine
from surefoot.model.pricing.totals import Exchange
from surefoot.model.problem import Problem

Units = NDArray[Any]
"""64-bit integers, or Python's own where those could overflow."""


class Pricing:
    """A total is the `constant`, the `values` that are taken, and the `terms`, which each have several
    levels.

    Diagrams refer to terms by their number, so their order is part of the stored format. If the problem has
    `tail_lines` or an exchange, this total is only the subtotal that `judging/subtotal/` starts from.
    """

    def __init__(self, problem: Problem, guard: Guard) -> None:
        self.problem, self._guard = problem, guard
        summands = [summand for line in problem.price_lines for summand in line.summands(problem)]
        self.terms = [summand for summand in summands if len(summand.scope) > 1]
        self.scopes = [tuple(sorted(guard.rank[index] for index in term.scope)) for term in self.terms]
        self.constant = sum(summand.amount(problem, {}) for summand in summands if not summand.scope)
        self._own = [problem.units(index) for index in guard.order] if problem.priced else []
        self._classes: dict[tuple[int, int], NDArray[np.integer]] = {}
        self._single = [summand for summand in summands if len(summand.scope) == 1]
        self.bound = sum(summand.bound(problem) for summand in summands)
        """No total, and no sum of some of its prices, is further from 0."""
        self.bound += sum(max(map(abs, units), default=0) for units in self._own)
        # The passes add a penalty above any total for each level, and one above all those for each level.
        self.dtype = (
            np.int64 if (self.bound + 1) * (len(guard.order) + len(self.terms) + 4) ** 2 < 2**59 else object
        )

    @cached_property
    def values(self) -> Units:
        """The price of each value, by its bit."""
        layout = self._guard.layout
        prices = np.zeros(layout.width, self.dtype)
        for level, units in enumerate(self._own):
            if len(units):
                prices[layout.slice_of(level)] = units
        for summand in self._single:
            level = self._guard.rank[summand.scope[0]]
            found = summand.amounts(self.problem, {summand.scope[0]: np.arange(layout.sizes[level])})
            prices[layout.slice_of(level)] += np.asarray(found, self.dtype)
        return prices

    @cached_property
    def levels(self) -> frozenset[int]:
        """Those that some price depends on, also in the tail."""
        problem = self.problem
        readers: tuple[PriceLine | Exchange, ...] = (*problem.lines, *filter(None, [problem.exchange]))
        lines = (self._guard.rank[index] for reader in readers for index in reader.scope)
        return frozenset((*lines, *(level for level, units in enumerate(self._own) if any(units))))

    def limit(self, max_price: float | None) -> int | None:
        """In units, rounded down. No limit lies above the bound, which would let in what has no solution."""
        if max_price is None:
            return None
        units: int = math.floor(Fraction(str(max_price)) * 10**self.problem.decimals)
        return max(-self.bound - 1, min(units, self.bound))

    def of(self, level: int) -> Units:
        return self.values[self._guard.layout.slice_of(level)]

    def amounts(self, term: int, positions: Mapping[int, Any]) -> Units:
        """For positions by level, which are numbers or arrays that broadcast."""
        given = {self._guard.order[level]: positions[level] for level in self.scopes[term]}
        return np.asarray(self.terms[term].amounts(self.problem, given), self.dtype)

    def classes(self, term: int, level: int) -> NDArray[np.integer]:
        """A label for each position. The term does not tell equal labels apart."""
        if (term, level) not in self._classes:
            found = self.terms[term].classes(self.problem, self._guard.order[level])
            self._classes[term, level] = np.arange(self._guard.sizes[level]) if found is None else found
        return self._classes[term, level]

    def usable(self, level: int) -> int:
        """How many of a level's first positions are real values, and not "does not apply"."""
        return self.problem.variables[self._guard.order[level]].real_values
