"""A constraint as a layered automaton (an MDD) along the order, which can judge a partial tuple."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock
from surefoot.model.constraints import Cube, Machine
from surefoot.model.errors import InputError
from surefoot.model.limits import MAX_AUTOMATON

State = tuple[tuple[int, int], ...]
"""A state's arcs: pairs of a mask and the number of a state in the next layer."""


@dataclass(frozen=True)
class Automaton:
    """Starts in state 0 of layer 0. Every state leads to acceptance, so a missing arc is the only refusal.

    `origin` is the index of its constraint.
    """

    levels: tuple[int, ...]
    layers: tuple[tuple[State, ...], ...]
    origin: int

    @property
    def states(self) -> int:
        return sum(map(len, self.layers))

    def few_refusals(self, full: Sequence[int]) -> list[Cube] | None:
        """The refusals, if they are cheaper to check than the automaton."""
        return self.refusals(full, min(thresholds.MOST_REFUSALS, 8 + 2 * self.states))

    def refusals(self, full: Sequence[int], most: int) -> list[Cube] | None:
        """The same check as nogoods, one for each path to a missing arc; None if over `most` are needed."""
        counts = [0]  # for each state, the paths from it to a missing arc
        ahead = []
        for level, layer in zip(reversed(self.levels), reversed(self.layers), strict=True):
            ahead.append(counts)
            counts = [(accepted(s) != full[level]) + sum(counts[target] for _, target in s) for s in layer]
        if counts[0] > most:
            return None
        cubes: list[Cube] = []
        paths: list[tuple[int, Cube]] = [(0, ())]
        for level, layer, leads_on in zip(self.levels, self.layers, reversed(ahead), strict=True):
            longer = []
            for state, path in paths:
                if missing := full[level] & ~accepted(layer[state]):
                    cubes.append((*path, (level, missing)))
                for mask, target in layer[state]:
                    if leads_on[target]:
                        longer.append((target, path if mask == full[level] else (*path, (level, mask))))
            paths = longer
        return cubes


def accepted(state: State) -> int:
    """The values that have an arc."""
    return sum(mask for mask, _ in state)


def unfold(machine: Machine, rank: Sequence[int], origin: int, clock: Clock) -> Automaton | None:
    """The smallest automaton of a machine, or None if it accepts nothing."""
    raw: list[list[list[tuple[int, int]]]] = []
    states: dict[Hashable, int] = {machine.start: 0}
    size = 0
    for depth in range(len(machine.variables)):
        following: dict[Hashable, int] = {}
        raw.append([])
        for state in states:
            arcs = [
                (m, following.setdefault(to, len(following))) for m, to in machine.arcs(depth, state) if m
            ]
            raw[-1].append(arcs)
            size += len(arcs)
            if size > MAX_AUTOMATON:
                raise InputError(
                    f"its automaton has over {MAX_AUTOMATON:,} arcs; split it, or change the order"
                )
            if not len(raw[-1]) % 256:
                clock.check()
        states = following

    # From the end: drop the states that lead nowhere, and merge those with equal arcs.
    layers: list[tuple[State, ...]] = []
    numbers: list[int | None] = [0] * len(states)
    while raw:
        distinct: dict[State, int] = {}
        merged: list[int | None] = []
        for arcs in raw.pop():
            masks: dict[int, int] = {}
            for mask, target in arcs:
                if (number := numbers[target]) is not None:
                    masks[number] = masks.get(number, 0) | mask
            key = tuple(sorted(zip(masks.values(), masks, strict=True)))
            merged.append(distinct.setdefault(key, len(distinct)) if key else None)
        layers.append(tuple(distinct))
        numbers = merged
    if numbers[0] is None:
        return None
    return Automaton(tuple(rank[v] for v in machine.variables), tuple(reversed(layers)), origin)
