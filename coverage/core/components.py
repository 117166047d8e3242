"""Splits a guard into parts that share no check, so that each gets a solver of its own size.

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


def _roots(count: int, scopes: Iterable[Sequence[int]]) -> list[int]:
    """Union-find: one level stands for all that the scopes connect."""
    parents = list(range(count))

    def find(level: int) -> int:
        while parents[level] != level:
            parents[level] = level = parents[parents[level]]
        return level

    for scope in scopes:
        root = find(scope[0])
        for level in scope[1:]:
            parents[find(level)] = root
    return [find(level) for level in range(count)]


def components(
    count: int, cubes: Sequence[Cube], automata: Sequence[Automaton], ties: Sequence[Sequence[int]] = ()
) -> list[Component]:
    """The smallest parts that share no check, and that split none of the `ties`."""
    scopes = [[level for level, _ in cube] for cube in cubes if len(cube) > 1]
    roots = _roots(count, (*scopes, *(automaton.levels for automaton in automata), *ties))
    parts: dict[int, Component] = defaultdict(Component)
    for level, root in enumerate(roots):
        parts[root].levels.append(level)
    for cube in cubes:
        parts[roots[cube[0][0] if cube else 0]].cubes.append(cube)
    for automaton in automata:
        parts[roots[automaton.levels[0]]].automata.append(automaton)
    return list(parts.values())


def split(guard: Guard) -> tuple[list[Component], list[int]]:
    """The parts, and the number of each level's part."""
    parts, numbers = [Component()], [0] * len(guard.order)
    for found in sorted(components(len(guard.order), *guard.checks), key=lambda part: -len(part.levels)):
        if len(parts[-1].levels) >= thresholds.LEAST_LEVELS_PER_SOLVER:
            parts.append(Component())
        parts[-1].levels += found.levels
        parts[-1].cubes += found.cubes
        parts[-1].automata += found.automata
        for level in found.levels:
            numbers[level] = len(parts) - 1
    for part in parts:
        part.levels.sort()
    return parts, numbers
