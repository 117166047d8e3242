"""The guard: the online check that all BFRs share. It never rejects a prefix that has a solution.

A *nogood* is a cube over levels in rising order. It rejects the values in its last mask once the
prefix lies in all its other masks.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.automaton import Automaton, unfold
from surefoot.coverage.core.clock import FOREVER, Clock
from surefoot.coverage.core.layout import Box, Layout
from surefoot.coverage.core.order import variable_order
from surefoot.model.constraints import Cube, Machine
from surefoot.model.errors import InputError
from surefoot.model.problem import Problem
from surefoot.model.variables import bits


@dataclass(frozen=True)
class Guard:
    """`cubes` and `automata` restate the constraints; `origins` has the constraint of each cube.

    `live` lacks the values proved dead. `nogoods` are the learned ones. No level from `frontier`
    on has a dead end, so with a frontier of 0 the guard accepts exactly the prefixes of solutions.
    Nor has any level in the mask `cleared`: learning may be given up in one component and not in another.
    """

    order: tuple[int, ...]
    sizes: tuple[int, ...]
    cubes: tuple[Cube, ...]
    origins: tuple[int, ...]
    automata: tuple[Automaton, ...]
    live: Box
    nogoods: tuple[Cube, ...]
    frontier: int
    cleared: int = 0

    @cached_property
    def unfinished(self) -> frozenset[int]:
        """The levels that may have a dead end."""
        before_frontier = (1 << self.frontier) - 1
        return frozenset(bits(before_frontier & ~self.cleared))

    @property
    def suits_removal(self) -> bool:
        """Whether a BFR by removal is quick to build, and keeps enough to be of use."""
        return len(self.unfinished) <= thresholds.MOST_UNFINISHED_LEVELS and not self.ties_long_domains

    @cached_property
    def ties_long_domains(self) -> bool:
        """Whether a rule has so many states before a long domain that dead ends cannot be sought value by
        value."""
        return any(
            self.sizes[level] > thresholds.LONG_DOMAIN
            and self.sizes[level] * len(layer) > thresholds.MOST_WAYS_INTO_LONG_DOMAIN
            for automaton in self.automata
            for level, layer in zip(automaton.levels, automaton.layers, strict=True)
        )

    @cached_property
    def layout(self) -> Layout:
        return Layout(self.sizes)

    @cached_property
    def rank(self) -> list[int]:
        """The level of each variable."""
        return ranks(self.order)

    @cached_property
    def domains(self) -> list[int]:
        return self.layout.masks(self.live)

    @cached_property
    def checks(self) -> tuple[list[Cube], list[Automaton]]:
        """The whole guard as nogoods over live values, and the automata that would need too many of them."""
        cubes, large = [*self.cubes, *self.nogoods], []
        for automaton in self.automata:
            refusals = automaton.few_refusals(self.layout.full)
            if refusals is None:
                large.append(automaton)
            else:
                cubes += refusals
        return restricted(cubes, self.domains), large

    @property
    def size(self) -> int:
        """Values, cubes and automaton states: the default budgets are linear in it."""
        return self.layout.width + len(self.cubes) + sum(automaton.states for automaton in self.automata)


def ranks(order: Sequence[int]) -> list[int]:
    return sorted(range(len(order)), key=order.__getitem__)


def restricted(cubes: Iterable[Cube], domains: Sequence[int]) -> list[Cube]:
    """The distinct cubes that the domains can match, each without the levels that always match."""
    kept: dict[Cube, None] = {}
    for cube in cubes:
        shorter = []
        for level, mask in cube:
            if not mask & domains[level]:
                break
            if domains[level] & ~mask:
                shorter.append((level, mask & domains[level]))
        else:
            unchanged = len(cube) == len(shorter) and list(cube) == shorter
            kept[cube if unchanged else tuple(shorter)] = None  # the same object, so that it is held once
    return list(kept)


def meet(pairs: Iterable[tuple[int, int]]) -> Cube:
    """Pairs of level and mask as one cube: sorted, with the masks of a level intersected."""
    masks: dict[int, int] = {}
    for level, mask in pairs:
        masks[level] = masks.get(level, mask) & mask
    return tuple(sorted(masks.items()))


def compile_guard(problem: Problem, clock: Clock = FOREVER, order: tuple[int, ...] | None = None) -> Guard:
    """The guard of the constraints alone, before anything is learned."""
    order = order or variable_order(problem, clock)
    rank, sizes = ranks(order), tuple(len(problem.variables[variable].values) for variable in order)
    full = [(1 << size) - 1 for size in sizes]
    cubes: list[Cube] = []
    origins: list[int] = []
    automata: list[Automaton] = []
    for origin, constraint in enumerate(problem.constraints):
        clock.check()
        try:
            for piece in constraint.parts(problem.variables, rank):
                if not isinstance(piece, Machine):
                    cubes.append(meet((rank[variable], mask) for variable, mask in piece))
                elif (automaton := unfold(piece, rank, origin, clock)) is None:
                    cubes.append(())
                elif (refusals := automaton.refusals(full, 1)) is None:
                    automata.append(automaton)
                else:
                    cubes += refusals
        except InputError as error:
            title = problem.title(origin)
            named = title in str(error) or title == constraint.place
            raise error.within(
                ", ".join(filter(None, (constraint.place, "" if named else repr(title))))
            ) from None
        origins += [origin] * (len(cubes) - len(origins))
    everything = (1 << sum(sizes)) - 1
    return Guard(order, sizes, tuple(cubes), tuple(origins), tuple(automata), everything, (), len(order))
