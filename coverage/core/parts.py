"""Splits a guard into parts that share no check, so that each gets a solver of its own size.

A satisfiable call costs time in proportion to all of a solver's variables, whatever was asked.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from surefoot.coverage.core.automaton import Automaton
from surefoot.coverage.core.guard import Guard
from surefoot.model.constraints import Cube

_LEAST_LEVELS = 200  # smaller components share a part


@dataclass
class Part:
    levels: list[int] = field(default_factory=list)  # rising
    cubes: list[Cube] = field(default_factory=list)
    automata: list[Automaton] = field(default_factory=list)


def whole(guard: Guard) -> Part:
    return Part(list(range(len(guard.order))), *guard.checks)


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


def split(guard: Guard) -> tuple[list[Part], list[int]]:
    """The parts, and the number of each level's part."""
    cubes, automata = guard.checks
    scopes = [[level for level, _ in cube] for cube in cubes if len(cube) > 1]
    components: dict[int, list[int]] = {}
    for level, root in enumerate(_roots(len(guard.order), (*scopes, *(a.levels for a in automata)))):
        components.setdefault(root, []).append(level)
    parts, numbers = [Part()], [0] * len(guard.order)
    for levels in sorted(components.values(), key=len, reverse=True):
        if len(parts[-1].levels) >= _LEAST_LEVELS:
            parts.append(Part())
        parts[-1].levels += levels
        for level in levels:
            numbers[level] = len(parts) - 1
    for part in parts:
        part.levels.sort()
    for cube in cubes:
        parts[numbers[cube[0][0]] if cube else 0].cubes.append(cube)
    for automaton in automata:
        parts[numbers[automaton.levels[0]]].automata.append(automaton)
    return parts, numbers
