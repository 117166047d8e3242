"""Splits a guard into components that share no check, so that each gets a solver of its own size.

A satisfiable call costs time in proportion to all of a solver's variables, whatever was asked.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.automaton import Automaton
from surefoot.coverage.core.guard import Guard
from surefoot.model.constraints import Cube


@dataclass
class Component:
    levels: list[int] = field(default_factory=list)  # rising
    cubes: list[Cube] = field(default_factory=list)
    automata: list[Automaton] = field(default_factory=list)

    def masks(self) -> dict[int, set[int]]:
        """By level, the sets of values that its checks tell apart."""
        masks: dict[int, set[int]] = defaultdict(set)
        for cube in self.cubes:
            for level, mask in cube:
                masks[level].add(mask)
        for automaton in self.automata:
            for level, layer in zip(automaton.levels, automaton.layers, strict=True):
                masks[level].update(mask for state in layer for mask, _ in state)
        return masks


def whole(guard: Guard) -> Component:
    return Component(list(range(len(guard.order))), *guard.checks)


def roots_of(count: int, scopes: Iterable[Sequence[int]]) -> list[int]:
    """For each level, one that stands for all that the scopes connect it to. No scope may be empty."""
    parents = list(range(count))

    def find(level: int) -> int:
        while parents[level] != level:
            parents[level] = parents[parents[level]]  # halves the way for the next time
            level = parents[level]
        return level

    for scope in scopes:
        root = find(scope[0])
        for level in scope[1:]:
            parents[find(level)] = root
    return [find(level) for level in range(count)]


def components(
    count: int, cubes: Sequence[Cube], automata: Sequence[Automaton], ties: Sequence[Sequence[int]] = ()
) -> list[Component]:
    """The smallest sets of levels that share no check, and that split none of the `ties`."""
    scopes = [[level for level, _ in cube] for cube in cubes if len(cube) > 1]
    roots = roots_of(count, (*scopes, *(automaton.levels for automaton in automata), *ties))
    by_root: dict[int, Component] = defaultdict(Component)
    for level, root in enumerate(roots):
        by_root[root].levels.append(level)
    for cube in cubes:
        level = cube[0][0] if cube else 0  # the empty cube forbids everything, so any component may have it
        by_root[roots[level]].cubes.append(cube)
    for automaton in automata:
        by_root[roots[automaton.levels[0]]].automata.append(automaton)
    return list(by_root.values())


def split(guard: Guard) -> tuple[list[Component], list[int]]:
    """A component for each solver, with the small ones joined, and the number of each level's."""
    smallest = components(len(guard.order), *guard.checks)
    joined = [Component()]
    numbers = [0] * len(guard.order)
    for component in sorted(smallest, key=lambda component: -len(component.levels)):
        if len(joined[-1].levels) >= thresholds.LEAST_LEVELS_PER_SOLVER:
            joined.append(Component())
        joined[-1].levels += component.levels
        joined[-1].cubes += component.cubes
        joined[-1].automata += component.automata
        for level in component.levels:
            numbers[level] = len(joined) - 1
    for component in joined:
        component.levels.sort()
    return joined, numbers
