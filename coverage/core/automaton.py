"""A constraint as a layered automaton (an MDD) along the order, which can judge a partial tuple.

It has a layer for each of its variables, and a state for each thing that the earlier ones can leave to do.
For "a + b + c = 1", each 0 or 1:

    layer   state          arcs
    a       0              a=0 -> 0, a=1 -> 1
    b       0 (needs 1)    b=0 -> 0, b=1 -> 1
            1 (needs 0)    b=0 -> 1
    c       0 (needs 1)    c=1 -> accept
            1 (needs 0)    c=0 -> accept

State 1 of layer b has no arc for b=1, so "a=1, b=1" is refused before c is asked. Prefixes that leave the
same to do share a state, which is why a wide sum keeps only its running total.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock
from surefoot.model.constraints import Cube, Machine
from surefoot.model.errors import InputError
from surefoot.model.limits import MAX_AUTOMATON

Arcs = tuple[tuple[int, int], ...]
"""One state's arcs: pairs of a mask and the number of a state in the next layer. The masks are disjoint."""

_RawLayer = list[list[tuple[int, int]]]
"""The arcs of each state, before the states are merged."""


@dataclass(frozen=True)
class Automaton:
    """Starts in state 0 of layer 0. Every state leads to acceptance, so a missing arc is the only refusal.

    `origin` is the index of its constraint.
    """

    levels: tuple[int, ...]
    layers: tuple[tuple[Arcs, ...], ...]
    origin: int

    @property
    def states(self) -> int:
        return sum(map(len, self.layers))

    def few_refusals(self, full: Sequence[int]) -> list[Cube] | None:
        """The refusals, if they are cheaper to check than the automaton."""
        as_cheap = thresholds.BASE_REFUSALS + thresholds.REFUSALS_PER_STATE * self.states
        return self.refusals(full, min(thresholds.MOST_REFUSALS, as_cheap))

    def refusals(self, full: Sequence[int], most: int) -> list[Cube] | None:
        """The same check as nogoods, one for each path to a missing arc; None if over `most` are needed.

        `full` has the mask of all values of each level.
        """
        counts = self._refusal_counts(full)
        if counts[0][0] > most:
            return None
        nogoods: list[Cube] = []
        paths: list[tuple[int, Cube]] = [(0, ())]  # a state, and a way there
        for level, layer, refusals_ahead in zip(self.levels, self.layers, counts[1:], strict=True):
            longer = []
            for state, path in paths:
                if missing := full[level] & ~accepted(layer[state]):
                    nogoods.append((*path, (level, missing)))
                for mask, target in layer[state]:
                    if refusals_ahead[target]:
                        longer.append((target, path if mask == full[level] else (*path, (level, mask))))
            paths = longer
        return nogoods

    def _refusal_counts(self, full: Sequence[int]) -> list[list[int]]:
        """By layer and state: the paths from it to a missing arc. The accepting state is a last layer."""
        counts = [[0]]
        for level, layer in zip(reversed(self.levels), reversed(self.layers), strict=True):
            ahead, own = counts[-1], []
            for arcs in layer:
                refuses = accepted(arcs) != full[level]
                own.append(refuses + sum(ahead[target] for _, target in arcs))
            counts.append(own)
        return counts[::-1]


def accepted(arcs: Arcs) -> int:
    """The values that have an arc."""
    return sum(mask for mask, _ in arcs)


def unfold(machine: Machine, rank: Sequence[int], origin: int, clock: Clock) -> Automaton | None:
    """The smallest automaton of a machine, or None if it accepts nothing."""
    layers = _merged(*_explored(machine, clock))
    if layers is None:
        return None
    return Automaton(tuple(rank[variable] for variable in machine.variables), layers, origin)


def _explored(machine: Machine, clock: Clock) -> tuple[list[_RawLayer], int]:
    """Every state that the machine can reach, layer by layer, and the number of those that it ends in."""
    layers: list[_RawLayer] = []
    states: dict[Hashable, int] = {machine.start: 0}  # of the current layer, with their numbers
    arc_count = 0
    for depth in range(len(machine.variables)):
        following: dict[Hashable, int] = {}
        layer: _RawLayer = []
        for state in states:
            arcs = [
                (mask, following.setdefault(target, len(following)))
                for mask, target in machine.arcs(depth, state)
                if mask
            ]
            layer.append(arcs)
            arc_count += len(arcs)
            if arc_count > MAX_AUTOMATON:
                raise InputError(
                    f"its automaton has over {MAX_AUTOMATON:,} arcs; split it, or change the order"
                )
            if len(layer) % thresholds.STATES_PER_CHECK == 0:
                clock.check()
        layers.append(layer)
        states = following
    return layers, len(states)


def _merged(raw: list[_RawLayer], final_states: int) -> tuple[tuple[Arcs, ...], ...] | None:
    """From the end: drops the states that lead nowhere, and merges those with equal arcs. Uses up `raw`."""
    layers: list[tuple[Arcs, ...]] = []
    numbers: list[int | None] = [0] * final_states  # by raw state of the next layer: its new number, if any
    while raw:
        distinct: dict[Arcs, int] = {}
        own_numbers: list[int | None] = []
        for raw_arcs in raw.pop():
            masks: dict[int, int] = {}  # by new target
            for mask, target in raw_arcs:
                if (number := numbers[target]) is not None:
                    masks[number] = masks.get(number, 0) | mask
            arcs = tuple(sorted(zip(masks.values(), masks, strict=True)))
            own_numbers.append(distinct.setdefault(arcs, len(distinct)) if arcs else None)
        layers.append(tuple(distinct))
        numbers = own_numbers
    return None if numbers[0] is None else tuple(reversed(layers))
