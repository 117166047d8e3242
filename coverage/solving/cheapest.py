"""The cheapest solution of a component, by core-guided MaxSAT (RC2).

It copes with large models, but is slow on wide domains with many different prices.
"""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
from pysat.formula import WCNF

from surefoot.coverage.core.clock import Clock, OutOfTime
from surefoot.coverage.core.components import Component
from surefoot.coverage.core.guard import Guard
from surefoot.coverage.core.layout import Box
from surefoot.coverage.core.pricing import Units
from surefoot.coverage.solving.encoding import encode
from surefoot.coverage.solving.maxsat import StratifiedMaxSat
from surefoot.model.constraints import Cube
from surefoot.model.masks import mask_of


class Optimiser:
    """Each step up a level's `prices` is a soft clause, "cheaper than this", weighted by the step."""

    def __init__(self, guard: Guard, component: Component, prices: Mapping[int, Units]) -> None:
        self._layout, self._encoding = guard.layout, encode(guard, component)
        self._steps = [
            (self._encoding.outside(level, mask_of(np.asarray(own >= step, np.bool_))), step - lower)
            for level, own in prices.items()
            for lower, step in pairwise(np.unique(own).tolist())
        ]

    def cheapest(self, cube: Cube, clock: Clock, among: Box = 0) -> Box:
        """Of the solutions in a cube that have some value of `among`, if given. There must be one."""
        encoding, layout, formula = self._encoding, self._layout, WCNF()
        given = [[literal] for literal in encoding.assume(cube)]
        if among:
            given.append(encoding.forbid(layout.cube(layout.everything & ~among, layout.everything)))
        formula.nv, formula.hard = encoding.top, [*encoding.clauses, *given]
        for clause, weight in self._steps:
            formula.append(clause, weight=weight)
        clock.check()
        with StratifiedMaxSat(formula, clock, solver="glucose4", adapt=True, exhaust=True, minz=True) as rc2:
            model = rc2.compute()
        if model is None:
            raise OutOfTime
        true = set(model)
        return encoding.solution([v if v in true else -v for v in range(1, encoding.top + 1)])
