"""What every constraint can do, and the two simplest kinds.

A constraint answers in two independent ways. `holds` judges a full assignment from the definition.
`parts` restates it as cubes and machines, which can judge a partial one; the guard is made of these.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from math import comb
from typing import Any, ClassVar

from surefoot.model.errors import InputError
from surefoot.model.limits import MAX_AUTOMATON, MAX_DOMAIN
from surefoot.model.variables import Value, Variable

Cube = tuple[tuple[int, int], ...]
"""Pairs of variable and mask. As a part, it forbids that each variable takes a value in its mask."""


@dataclass(frozen=True)
class Machine:
    """Reads the values of distinct `variables`, which stand in the order of their rank.

    `arcs(depth, state)` gives pairs of a mask and the next state, with disjoint masks. A value without
    an arc is refused, and whatever passes the last variable is accepted. States should hold only
    what the rest of the constraint needs: equal states are expanded once.
    """

    variables: tuple[int, ...]
    start: Hashable
    arcs: Callable[[int, Any], Iterable[tuple[int, Hashable]]]


Part = Cube | Machine

KINDS: dict[str, type["Constraint"]] = {}
"""Constraint classes by the name under which they are stored."""


@dataclass(frozen=True, kw_only=True)
class Constraint(ABC):
    """A subclass's `kind` and its fields are stored in portfolios, so they are part of the format.

    Fields hold only integers, strings, booleans, None and tuples of these.
    """

    kind: ClassVar[str]
    name: str = ""
    message: str = ""
    place: str = ""
    copy: str = ""  # of a repeated part, such as module[2], if the constraint is that part's

    def __init_subclass__(cls) -> None:
        if "kind" in vars(cls):
            KINDS[cls.kind] = cls

    @property
    @abstractmethod
    def scope(self) -> tuple[int, ...]:
        """The distinct variables that it mentions."""

    @abstractmethod
    def holds(self, variables: Sequence[Variable], assignment: Sequence[int]) -> bool:
        """Whether a full assignment (a position for each of the problem's variables) satisfies it."""

    @abstractmethod
    def parts(self, variables: Sequence[Variable], rank: Sequence[int]) -> Iterator[Part]:
        """Parts that together accept just what `holds` does. `rank[i]` is variable i's place in the order."""


@dataclass(frozen=True)
class Clause(Constraint):
    """At least one of the variables takes a value in its mask."""

    kind = "clause"
    literals: Cube

    @property
    def scope(self) -> tuple[int, ...]:
        return tuple(dict(self.literals))

    def holds(self, variables: Sequence[Variable], assignment: Sequence[int]) -> bool:
        return any(mask >> assignment[variable] & 1 for variable, mask in self.literals)

    def parts(self, variables: Sequence[Variable], rank: Sequence[int]) -> Iterator[Part]:
        yield tuple((variable, variables[variable].full & ~mask) for variable, mask in self.literals)


@dataclass(frozen=True)
class AllDifferent(Constraint):
    """No two of the variables take the same value. Those that do not apply take none."""

    kind = "all_different"
    members: tuple[int, ...]

    @property
    def scope(self) -> tuple[int, ...]:
        return tuple(dict.fromkeys(self.members))

    def holds(self, variables: Sequence[Variable], assignment: Sequence[int]) -> bool:
        taken = [variables[member].values[assignment[member]] for member in self.members]
        keys = [self.identity(value) for value in taken if value is not None]
        return len(set(keys)) == len(keys)

    def parts(self, variables: Sequence[Variable], rank: Sequence[int]) -> Iterator[Part]:
        # Pair by pair: one machine would need a state for every set of values taken.
        takers: dict[tuple[type, Value], list[tuple[int, int]]] = {}
        for member in self.members:
            if variables[member].real_values > MAX_DOMAIN:
                raise InputError(f"the all-different has a range of more than {MAX_DOMAIN:,} values")
            for position, value in enumerate(variables[member].values):
                if value is not None:
                    takers.setdefault(self.identity(value), []).append((member, 1 << position))
        if sum(comb(len(pairs), 2) for pairs in takers.values()) > MAX_AUTOMATON:
            raise InputError(f"the all-different forbids more than {MAX_AUTOMATON:,} pairs of values")
        for pairs in takers.values():
            yield from combinations(pairs, 2)

    @staticmethod
    def identity(value: Value) -> tuple[type, Value]:
        """Python holds True and 1 equal. A range's 8.0 is a list's 8."""
        return int if type(value) is float else type(value), value
