"""How much an expression tells apart, which decides how it is best worked out."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.algebra import (
    addends,
    compared_sides,
    is_condition,
    leaves,
    made,
    renamed,
)
from surefoot.coverage.sweeps.arithmetic.lookups import table_of
from surefoot.coverage.sweeps.arithmetic.program import Program
from surefoot.model.expression import LEAVES, Expression, mentioned
from surefoot.model.language.arrays import labels_of
from surefoot.model.masks import mask_of
from surefoot.model.variables import Variable


class Sizes:
    """A *class* has the values of a variable that some expressions do not tell apart. A variable is *fine* in
    an expression if it has too many classes to branch on. A *shape* picks one class of each other variable.

    `variables` may grow. The `parameters` among them count for nothing, since a request fixes them.
    """

    def __init__(self, variables: list[Variable], parameters: range) -> None:
        self._variables, self._parameters = variables, parameters
        self._labels: dict[frozenset[tuple[Any, ...]], NDArray[np.intp]] = {}
        self._masks: dict[Expression, int] = {}
        self._ties: set[frozenset[int]] = set()

    def labels(self, expressions: Iterable[Expression]) -> dict[int, NDArray[np.intp]]:
        """For each variable, the number of each position's class."""
        by_variable = defaultdict(set)
        for expression in expressions:
            for leaf in leaves(expression):
                if leaf[1] not in self._parameters:
                    by_variable[leaf[1]].add(leaf)
        return {index: self._labels_by(index, frozenset(own)) for index, own in by_variable.items()}

    def _labels_by(self, index: int, own: frozenset[tuple[Any, ...]]) -> NDArray[np.intp]:
        if own not in self._labels:
            variable = self._variables[index]
            self._labels[own] = labels_of([table_of(leaf, variable) for leaf in own], len(variable.values))
        return self._labels[own]

    def classes(self, *expressions: Expression) -> dict[int, int]:
        return {index: int(labels.max()) + 1 for index, labels in self.labels(expressions).items()}

    def fine(self, *expressions: Expression) -> set[int]:
        counts = self.classes(*expressions).items()
        return {index for index, count in counts if self._is_fine(index, count)}

    def _is_fine(self, index: int, classes: int) -> bool:
        most = thresholds.MOST_BRANCHED_ATOMS if self._variables[index].is_range else thresholds.LONG_DOMAIN
        return classes > most

    def shapes(self, *expressions: Expression, without: Iterable[int] | None = None) -> int:
        """Without the fine variables, or else without those given."""
        left_out = self.fine(*expressions) if without is None else set(without)
        return prod(count for index, count in self.classes(*expressions).items() if index not in left_out)

    def reads_parameter(self, expression: Expression) -> bool:
        return any(leaf[1] in self._parameters for leaf in leaves(expression))

    def note_ties(self, expression: Expression) -> None:
        """Two fine variables are *tied* if they stand in one addend, as in a product."""
        for side in compared_sides(expression) if is_condition(expression) else [expression]:
            for addend in addends(side):
                self._ties.update(map(frozenset, combinations(self.fine(addend), 2)))

    def is_wide(self, expression: Expression) -> bool:
        return self.shapes(expression) > thresholds.MOST_TERM_SHAPES

    def spreads(self, expression: Expression) -> bool:
        """Whether it has three fine variables that are not tied, as `a + b == c` has.

        Such a sum has very many solutions of nearly one price, which a search on boxes would all have to
        visit.
        """
        apart: list[int] = []
        for index in sorted(self.fine(expression)):
            if not any(frozenset((index, other)) in self._ties for other in apart):
                apart.append(index)
        return len(apart) >= 3

    def with_masks(self, expression: Expression) -> Expression:
        """Each condition on a single variable as a set of its values. `width > 600` has just two classes."""
        if isinstance(expression, int) or expression[0] in LEAVES:
            return expression
        index, *others = mentioned(expression)
        if others or index in self._parameters or not is_condition(expression):
            return made(expression[0], *map(self.with_masks, expression[1:]))
        variable, alone = self._variables[index], renamed(expression, {index: 0})
        if expression not in self._masks:
            holds, _ = Program(alone, [], [variable]).values([np.arange(len(variable.values))])
            self._masks[expression] = mask_of(holds)
        mask = self._masks[expression]
        return int(mask != 0) if mask in (0, variable.full) else ("is", index, mask)
