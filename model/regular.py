"""A sequence of values that an automaton accepts. It also states an MDD."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from surefoot.model.constraints import Constraint, Machine, Part
from surefoot.model.errors import InputError
from surefoot.model.limits import MAX_AUTOMATON
from surefoot.model.variables import Value, Variable

_Moves = frozenset[tuple[int, int]]
"""Pairs of states: where the automaton may be before a stretch of the sequence, and then after it."""

_Stretches = frozenset[tuple[int, int, _Moves]]
"""The start, end and moves of each longest stretch whose values are known."""


@dataclass(frozen=True)
class Regular(Constraint):
    """Some path from state 0 to one of `finals` spells the values. A transition is (from, value, to)."""

    kind = "regular"
    sequence: tuple[int, ...]
    transitions: tuple[tuple[int, Value, int], ...]
    finals: tuple[int, ...]

    @property
    def scope(self) -> tuple[int, ...]:
        return tuple(dict.fromkeys(self.sequence))

    def holds(self, variables: Sequence[Variable], assignment: Sequence[int]) -> bool:
        states = {0}
        for variable in self.sequence:
            taken = variables[variable].values[assignment[variable]]
            states = {to for origin, value, to in self.transitions if origin in states and value == taken}
        return not states.isdisjoint(self.finals)

    def parts(self, variables: Sequence[Variable], rank: Sequence[int]) -> Iterator[Part]:
        """The questions need not follow the sequence, so a state keeps the moves of each known stretch."""
        order, moves = tuple(sorted(self.scope, key=rank.__getitem__)), self._useful_moves(variables)
        places = defaultdict(list)
        for place, variable in enumerate(self.sequence):
            places[variable].append(place)

        def arcs(depth: int, state: _Stretches) -> Iterator[tuple[int, _Stretches]]:
            own = places[order[depth]]
            for position in moves[own[0]]:
                after = state
                for place in own:
                    after = _joined(after, place, frozenset(moves[place].get(position, ())))
                if all(pairs for _, _, pairs in after):
                    yield 1 << position, after

        yield Machine(order, frozenset(), arcs)

    def _useful_moves(self, variables: Sequence[Variable]) -> list[dict[int, list[tuple[int, int]]]]:
        """For each place and value position, the transitions that lie on an accepting path."""
        leaving = defaultdict(list)
        for origin, value, to in self.transitions:
            leaving[origin].append((value, to))
        layers, states, size = [], {0}, 0
        for variable in self.sequence:
            find = variables[variable].find
            layer = [(s, p, to) for s in states for value, to in leaving[s] if (p := find(value)) is not None]
            if (size := size + len(layer)) > MAX_AUTOMATON:
                raise InputError(f"its automaton has over {MAX_AUTOMATON:,} arcs")
            layers.append(layer)
            states = {to for _, _, to in layer}
        moves: list[dict[int, list[tuple[int, int]]]] = [{} for _ in layers]
        states = set(self.finals)
        for layer, by_position in zip(reversed(layers), reversed(moves), strict=True):
            for origin, position, to in layer:
                if to in states:
                    by_position.setdefault(position, []).append((origin, to))
            states = {origin for origin, _, to in layer if to in states}
        return moves


def _joined(stretches: _Stretches, place: int, moves: _Moves) -> _Stretches:
    start, end, apart = place, place + 1, []
    for first, last, known in stretches:
        if last == place:
            start, moves = first, _composed(known, moves)
        elif first == place + 1:
            end, moves = last, _composed(moves, known)
        else:
            apart.append((first, last, known))
    return frozenset((*apart, (start, end, moves)))


def _composed(first: _Moves, second: _Moves) -> _Moves:
    onward = defaultdict(list)
    for middle, to in second:
        onward[middle].append(to)
    return frozenset((origin, to) for origin, middle in first for to in onward.get(middle, ()))
