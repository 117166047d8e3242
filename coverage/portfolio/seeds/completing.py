"""Finishes a configuration by its defaults, with a search for each default that the last witness lacks.

It gives what `judging/completion.py` gives with an exact judge's outlooks, wherever each search is settled.
"""

from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from surefoot.coverage.judging.bounds import joined
from surefoot.coverage.judging.completion import is_worked_out
from surefoot.coverage.judging.effort import if_affordable
from surefoot.coverage.portfolio.seeds.loops.records import Ints
from surefoot.coverage.portfolio.seeds.search import Finding, Positions, Query, Witness
from surefoot.coverage.portfolio.seeds.seeds import Seeds
from surefoot.model.expression import quotient
from surefoot.model.masks import mask_of
from surefoot.model.ranges import Range

Find = Callable[[Query, Collection[Positions]], Finding]


class Completing:
    """`witness` always has the positions `fixed` so far. It is `sure` while no search was unsettled."""

    def __init__(self, seeds: Seeds, find: Find, query: Query, witness: Witness) -> None:
        self._turns, self._model, self._find, self._query = seeds.turns, seeds.searcher.model, find, query
        self._rank = seeds.portfolio.guard.rank
        self.witness, self.fixed, self.sure = witness, dict(query.choices), True

    def _with(self, level: int, mask: int) -> Witness | None:
        """A witness that has a value in the mask."""
        if mask >> self.witness.positions[level] & 1:
            return self.witness
        others = self._model.layout.full[level] & ~mask
        bounds = replace(self._query.bounds, context=joined(self._query.bounds.context, ((level, others),)))
        found = self._find(Query(tuple(self.fixed.items()), bounds), [self.witness.positions])
        self.sure &= found != "unsettled"
        return found if isinstance(found, Witness) else None

    def _take_first(self, level: int, preferred: Ints) -> bool:
        """Fixes the first of these positions that fits, by halving. False if none does."""
        flags, size = np.zeros(self._model.layout.sizes[level], np.bool_), len(preferred)
        too_few, enough, tried = 0, size + 1, min(1, size)
        while enough - too_few > 1:
            flags[:] = False
            flags[preferred[:tried]] = True
            if witness := self._with(level, mask_of(flags)):
                self.witness, enough = witness, 1 + int(np.argmax(preferred == witness.positions[level]))
            else:
                too_few = tried
            tried = size if enough > size else (too_few + enough) // 2
        if enough <= size:
            self.fixed[level] = self.witness.positions[level]
        return enough <= size

    def _is_settled(self, level: int) -> bool:
        others = self._model.layout.full[level] ^ 1 << self.witness.positions[level]
        return level in self.fixed or self._with(level, others) is None

    def _computed_defaults(self, level: int) -> Ints | None:
        """The positions that `default_from` allows, the best first. None while it reads what is open."""
        index, variable, problem = self._model.order[level], self._model.variables[level], self._model.problem
        formula = problem.default_from[index]
        if not is_worked_out(
            formula, [it for it in formula.scope if it != index and self._is_settled(self._rank[it])]
        ):
            return None
        read = {it: 0 if it == index else self.witness.positions[self._rank[it]] for it in formula.scope}
        wanted = quotient(formula.top, formula.bottom, formula.when, problem.variables, read)
        if wanted is None or not variable.is_numeric:
            return np.array([] if wanted is None or wanted < 0 else [int(wanted)], np.int64)
        if isinstance(variable.values, Range):
            distances = abs(np.arange(variable.real_values) - float(variable.values.offset(wanted)))
            return distances.argsort(kind="stable")
        numbers = variable.numbers or ()
        return np.array(sorted(range(len(numbers)), key=lambda at: (abs(numbers[at] - wanted), numbers[at])))

    def _take_default(self, level: int, last_chance: bool) -> bool:
        variable = self._model.variables[level]
        if self._model.order[level] in self._model.problem.default_from:
            computed = self._computed_defaults(level)
            if computed is None and not last_chance:
                return False
            if computed is not None and self._take_first(level, computed):
                return True
        return variable.default is not None and self._take_first(level, np.array([variable.default]))

    def _has_sure_default(self, level: int) -> bool:
        """Whether it has a default, and is sure to apply."""
        variable, problem = self._model.variables[level], self._model.problem
        if level in self.fixed or (
            variable.default is None and self._model.order[level] not in problem.default_from
        ):
            return False
        return variable.absent is None or self._with(level, 1 << variable.absent) is None

    def finish(self) -> Witness:
        """It is `proved` unless some default may have been missed."""
        is_done = False
        with if_affordable():
            for level in [level for level in range(len(self._turns)) if self._has_sure_default(level)]:
                self._take_default(level, last_chance=False)
            for level in self._turns:
                if (
                    level not in self.fixed
                    and not self._is_surely_absent(level)
                    and not self._take_default(level, True)
                ):
                    self._take_first(level, np.arange(self._model.layout.sizes[level]))
            is_done = True
        return self.witness._replace(proved=self.sure and is_done)

    def _is_surely_absent(self, level: int) -> bool:
        """That needs no search once all that its `when` reads is fixed."""
        reads = self._model.problem.depends_on.get(self._model.order[level])
        is_absent = self.witness.positions[level] == self._model.variables[level].absent
        if reads is not None and is_absent and all(self._rank[index] in self.fixed for index in reads):
            self.fixed[level] = self.witness.positions[level]
        return level in self.fixed
