"""The groups of a feature model. A feature is a variable with the values false and true."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from surefoot.model.constraints import Constraint, Machine, Part
from surefoot.model.variables import Variable

OFF, ON = 1, 2
"""The masks of a feature's values."""


@dataclass(frozen=True)
class Group(Constraint):
    """With the parent, from `least` to `most` of the children are on. Without it, none is."""

    kind = "group"
    parent: int
    children: tuple[int, ...]
    least: int
    most: int

    @property
    def scope(self) -> tuple[int, ...]:
        return self.parent, *self.children

    def holds(self, variables: Sequence[Variable], assignment: Sequence[int]) -> bool:
        count = sum(assignment[child] for child in self.children)
        return self.least <= count <= self.most if assignment[self.parent] else count == 0

    def parts(self, variables: Sequence[Variable], rank: Sequence[int]) -> Iterator[Part]:
        yield from (((self.parent, OFF), (child, ON)) for child in self.children)
        size = len(self.children)
        if self.most < size or self.least not in (0, 1, size):
            yield self._counter(tuple(sorted(self.scope, key=rank.__getitem__)))
        elif self.least == size:
            yield from (((self.parent, ON), (child, OFF)) for child in self.children)
        elif self.least:
            yield (self.parent, ON), *((child, OFF) for child in self.children)

    def _counter(self, order: tuple[int, ...]) -> Machine:
        """A state is the count so far, and whether the parent is on."""
        ceiling = self.least if self.most >= len(self.children) else self.most + 1

        def arcs(depth: int, state: tuple[int, int]) -> Iterator[tuple[int, tuple[int, int]]]:
            for on in (0, 1):
                count, parent = state
                if order[depth] == self.parent:
                    parent = on
                else:
                    count = min(count + on, ceiling)
                too_few = parent and count < self.least and depth == len(order) - 1
                if count <= self.most and not too_few:
                    yield 1 << on, (count, parent)

        return Machine(order, (0, 0), arcs)


@dataclass(frozen=True)
class Alternative(Constraint):
    """Child i is on just when `question` takes its value i. A further value means that the parent is off."""

    kind = "alternative"
    parent: int
    question: int
    children: tuple[int, ...]

    @property
    def scope(self) -> tuple[int, ...]:
        return self.parent, self.question, *self.children

    def holds(self, variables: Sequence[Variable], assignment: Sequence[int]) -> bool:
        chosen = [number for number, child in enumerate(self.children) if assignment[child]]
        answer = assignment[self.question]
        return chosen == [answer] if assignment[self.parent] else not chosen and answer == len(self.children)

    def parts(self, variables: Sequence[Variable], rank: Sequence[int]) -> Iterator[Part]:
        full = variables[self.question].full
        ties = [(child, 1 << number) for number, child in enumerate(self.children)]
        for feature, answers in ((self.parent, (1 << len(self.children)) - 1), *ties):
            yield (self.question, answers), (feature, OFF)
            if answers != full:
                yield (self.question, full & ~answers), (feature, ON)
