"""The cheapest solution of a component, by core-guided MaxSAT (RC2).

It copes with large models, but is slow on wide domains with many different prices.
"""

import threading
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
from pysat.examples.rc2 import RC2Stratified
from pysat.formula import WCNF

from surefoot.coverage.core.clock import Clock, OutOfTime
from surefoot.coverage.core.components import Component
from surefoot.coverage.core.guard import Guard
from surefoot.coverage.core.layout import Box
from surefoot.coverage.core.pricing import Units
from surefoot.coverage.solving.encoding import encode
from surefoot.coverage.solving.sat import interruptible
from surefoot.model.constraints import Cube
from surefoot.model.masks import mask_of


class _Rc2(RC2Stratified):  # type: ignore[misc]
    def _call_oracle(self, assumptions: Sequence[int] = (), expect_interrupt: bool = False) -> bool | None:
        """RC2's own calls to exhaust a core would hold the GIL, so that no timer could stop them."""
        answer: bool | None = super()._call_oracle(assumptions, expect_interrupt=True)
        return answer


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
        with _Rc2(formula, solver="glucose4", adapt=True, exhaust=True, minz=True) as rc2:
            timer = threading.Timer(min(max(0, clock.left), threading.TIMEOUT_MAX), rc2.interrupt)
            timer.start()
            try:
                with interruptible():
                    model = rc2.compute(expect_interrupt=True)
            finally:
                timer.cancel()
                timer.join()
            if model is None or rc2.interrupted:
                raise OutOfTime
        true = set(model)
        return encoding.solution([v if v in true else -v for v in range(1, encoding.top + 1)])
