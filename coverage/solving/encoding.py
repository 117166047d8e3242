"""The guard's pieces as clauses.

Every auxiliary variable is a function of the values, so the formula has one model for each solution.
A long domain is the exception: a model tells only the interval that its value lies in.
"""

from collections.abc import Iterable, Sequence
from itertools import combinations, compress

import numpy as np
from numpy.typing import NDArray

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.automaton import Automaton, accepted
from surefoot.coverage.core.components import Component, whole
from surefoot.coverage.core.guard import Guard
from surefoot.coverage.core.layout import Box, Layout
from surefoot.coverage.solving.ladder import TRUE, Ladder
from surefoot.model.constraints import Cube
from surefoot.model.masks import flags_of, mask_of
from surefoot.model.variables import bits

WIDE = thresholds.MANY_VALUES


class Encoding:
    """Of some levels, by default all. Clauses gather in `clauses` until `take` hands them over."""

    def __init__(self, layout: Layout, levels: Sequence[int] | None = None) -> None:
        self.layout, self.top = layout, TRUE
        self.clauses: list[list[int]] = [[TRUE]]
        self.literals: dict[int, list[int]] = {}
        self.ladders: dict[int, Ladder] = {}
        self._short: dict[tuple[int, int], list[int]] = {}  # the results of `outside` that are one literal
        for level in range(len(layout.sizes)) if levels is None else levels:
            if (size := layout.sizes[level]) == 2:
                self.literals[level] = [-self.fresh(), self.top]
            elif size > thresholds.LONG_DOMAIN:
                self.ladders[level] = Ladder(size, self.fresh, lambda clause: self.clauses.append(clause))
            else:
                self.literals[level] = [self.fresh() for _ in range(size)] if size > 1 else [TRUE]
        self._decided, self._bits = self.top, layout.bits_of(list(self.literals))
        self._flat = np.array(
            [literal for literals in self.literals.values() for literal in literals], np.int64
        )
        self._indices = np.abs(self._flat) - 1
        for literals in self.literals.values():
            if len(literals) > 2:
                self._exactly_one(literals)
        self.box = self._box(np.ones(len(self._bits), np.bool_))
        self.box |= sum(layout.full[level] << layout.offsets[level] for level in self.ladders)

    def _box(self, own: NDArray[np.bool_]) -> Box:
        flags = np.zeros(self.layout.width, np.bool_)
        flags[self._bits] = own
        return mask_of(flags)

    def fresh(self) -> int:
        self.top += 1
        return self.top

    def restart(self, clauses: list[list[int]], top: int) -> None:
        """Goes back to these clauses, which have the variables up to `top`."""
        self.clauses, self.top = clauses, top
        self._short = {pair: found for pair, found in self._short.items() if abs(found[0]) <= top}
        for ladder in self.ladders.values():
            ladder.forget(top)

    def take(self) -> list[list[int]]:
        clauses, self.clauses = self.clauses, []
        return clauses

    def _exactly_one(self, literals: list[int]) -> None:
        """Long lists are cut into groups, with a variable for "one of this group"."""
        self.clauses.append(literals)
        while len(literals) > thresholds.PAIRWISE_VALUES:
            groups = [literals[start : start + 6] for start in range(0, len(literals), 6)]
            literals = [self.fresh() for _ in groups]
            for group, head in zip(groups, literals, strict=True):
                self.clauses += [[-head, *group], *([-member, head] for member in group)]
                self.clauses += ([-a, -b] for a, b in combinations(group, 2))
        self.clauses += ([-a, -b] for a, b in combinations(literals, 2))

    def outside(self, level: int, mask: int) -> list[int]:
        """Literals of which one is true just when the level's value is not in the mask."""
        if level in self.ladders:
            return self.ladders[level].inside(self.layout.full[level] & ~mask)
        literals = self.literals[level]
        if mask and not mask & mask - 1:
            return [-literals[mask.bit_length() - 1]]
        others = self.layout.full[level] & ~mask
        if len(literals) > thresholds.MANY_VALUES:
            return list(compress(literals, flags_of(others, len(literals)).tolist()))
        return [literals[position] for position in bits(others)]

    def forbid(self, cube: Cube) -> list[int]:
        clause, known = list[int](), self._short
        for pair in cube:
            if (literals := known.get(pair)) is None:
                literals = self.outside(*pair)
                if len(literals) == 1:
                    known[pair] = literals
            clause += literals
        return clause

    def assume(self, cube: Cube) -> list[int]:
        """Literals that are all true just when the cube is matched."""
        return [-literal for literal in self.forbid(cube)]

    def restrict(self, box: Box) -> None:
        self.clauses += ([-literal] for literal in self.of(self.layout.everything & ~box))
        for level in self.ladders:
            self.clauses += [[literal] for literal in self.assume(((level, self.layout.mask(box, level)),))]

    def of(self, box: Box) -> list[int]:
        """The literal of each value in a box, but for those of long domains."""
        found: list[int] = self._flat[self.layout.flags(box)[self._bits]].tolist()
        return found

    def solution(self, model: Sequence[int]) -> Box:
        box = self._box(np.fromiter(model, np.int64, self._decided)[self._indices] == self._flat)
        return box | sum(
            self.layout.bit(level, ladder.position(model)) for level, ladder in self.ladders.items()
        )

    def states(self, automaton: Automaton) -> list[list[int]]:
        """A literal for each state, true just when the values lead there. This forbids nothing."""
        states = [[TRUE]]
        for depth, following in enumerate(automaton.layers[1:]):
            level, targets = automaton.levels[depth], [self.fresh() for _ in following]
            sources: list[list[int]] = [[] for _ in following]
            for state, arcs in zip(states[-1], automaton.layers[depth], strict=True):
                for mask, number in arcs:
                    target, other = targets[number], self.layout.full[level] & ~mask
                    sources[number].append(state)
                    self.clauses.append([-state, target, *self.outside(level, mask)])
                    if other:
                        self.clauses.append([-state, -target, *self.outside(level, other)])
            self.clauses += ([-target, *before] for target, before in zip(targets, sources, strict=True))
            states.append(targets)
        return states

    def enforce(self, automaton: Automaton, states: list[list[int]], gates: Iterable[int]) -> None:
        """Makes each layer refuse its missing arcs while its gate is true and the earlier layers' are."""
        for depth, gate in zip(range(len(states)), gates, strict=False):
            level, layer = automaton.levels[depth], automaton.layers[depth]
            supports: list[list[int]] = [[-gate, -literal] for literal in self.literals.get(level, ())]
            for state, arcs in zip(states[depth], layer, strict=True):
                allowed = accepted(arcs)
                if missing := self.layout.full[level] & ~allowed:
                    self.clauses.append([-gate, -state, *self.outside(level, missing)])
                # The rest is implied, and lets unit propagation see as much as arc consistency does.
                for position in bits(allowed) if supports else ():
                    supports[position].append(state)
                if depth + 1 < len(states):
                    self.clauses.append([-gate, -state, *(states[depth + 1][number] for _, number in arcs)])
            self.clauses += (clause for clause in supports if len(clause) < len(layer) + 2)


def encode(guard: Guard, part: Component | None = None) -> Encoding:
    """The guard or a part of it. The models are the solutions."""
    part = part or whole(guard)
    encoding = Encoding(guard.layout, part.levels)
    encoding.restrict(guard.live)
    encoding.clauses += [encoding.forbid(cube) for cube in part.cubes]
    for automaton in part.automata:
        encoding.enforce(automaton, encoding.states(automaton), [TRUE] * len(automaton.levels))
    return encoding
