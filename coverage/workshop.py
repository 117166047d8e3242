"""The warm solvers of one guard, each made when it is first needed."""

from collections.abc import Sequence
from functools import cached_property

from surefoot.coverage.finder import Finder
from surefoot.coverage.guard import Guard
from surefoot.coverage.layout import Box
from surefoot.coverage.oracle import Oracle
from surefoot.coverage.propagation import Propagator
from surefoot.coverage.reasons import Explainer


class Workshop:
    def __init__(self, guard: Guard, known: Sequence[Box] = ()) -> None:
        self.guard, self.layout, self._known = guard, guard.layout, known

    @cached_property
    def oracle(self) -> Oracle:
        return Oracle(self.guard, self._known)

    @cached_property
    def finder(self) -> Finder:
        return Finder(self.guard)

    @cached_property
    def propagator(self) -> Propagator:
        return Propagator(self.guard)

    @cached_property
    def explainer(self) -> Explainer:
        return Explainer(self.guard)

    def warm_pinning(self) -> None:
        _ = self.oracle, self.finder, self.propagator

    def warm(self) -> None:
        self.warm_pinning()
        _ = self.explainer
