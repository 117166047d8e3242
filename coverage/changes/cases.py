"""The cases of a problem's tail: in each, the total is a function of the subtotal (see `judging/tail.py`)."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import product
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surefoot.coverage.changes.amounts import LineAmount
from surefoot.coverage.changes.solver import Breaking, LeftUndecided
from surefoot.coverage.core import thresholds
from surefoot.model.constraints import Cube
from surefoot.model.language.arrays import Formula, labels_of
from surefoot.model.masks import mask_of
from surefoot.model.rule import Rule
from surefoot.model.variables import Variable


def cases_of(classes: Sequence[Mapping[int, NDArray[Any]]], within: Cube) -> list[Cube]:
    """Each mix of classes that meets a cube. `classes` label positions, by variable. Raises LeftUndecided."""
    tables, allowed = defaultdict[int, list[NDArray[Any]]](list), dict(within)
    for labelling in classes:
        for index, labels in labelling.items():
            tables[index].append(labels)
    choices = []
    for index, own in tables.items():
        labels = labels_of(own, len(own[0]))
        if labels.max() >= thresholds.MOST_TAIL_CASES:
            raise LeftUndecided
        masks = (mask_of(labels == label) & allowed.get(index, -1) for label in np.unique(labels))
        choices.append([(index, mask) for mask in masks if mask])
    if prod(map(len, choices)) > thresholds.MOST_TAIL_CASES:
        raise LeftUndecided
    return list(product(*choices))


def reach_of(amount: LineAmount, variables: Sequence[Variable]) -> int:
    """No value of the amount is further from 0."""
    formula = Formula(amount.expression, variables)
    return int(max(-formula.low, formula.high, 1))


def between(amount: LineAmount, first: int, last: int) -> Breaking:
    """For a configuration whose amount lies from `first` to `last`."""
    return [Rule(("lt", amount.expression, first))], [Rule(("lt", last, amount.expression))]
