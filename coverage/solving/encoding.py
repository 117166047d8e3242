"""The guard's pieces as clauses.

A *literal* is the number of a SAT variable, or its negative, and a clause is a list of literals of which one
must hold. Variable 1 is always true. A size (small, large) and a wood (pine, oak, teak) become:

    literals[size] = [-2, 2]          two values need one variable
    literals[wood] = [3, 4, 5]        with clauses for "exactly one": [3, 4, 5], [-3, -4], [-3, -5], [-4, -5]

The nogood "large, and pine or teak" says that one of the two lies outside its mask: the clause [-2, 4].
A long domain gets a `Ladder` instead, with no variable for each value.

Every auxiliary variable is a function of the values, so the formula has one model for each solution.
A long domain is the exception: a model tells only the interval that its value lies in.
"""

from collections.abc import Iterable, Sequence
from itertools import chain, combinations, compress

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


def holds(literal: int, model: Sequence[int]) -> bool:
    """A model lists the true literal of each variable, from variable 1 on."""
    return model[abs(literal) - 1] == literal


class Encoding:
    """Of some levels, by default all. Clauses gather in `clauses` until `take` hands them over."""

    def __init__(self, layout: Layout, levels: Sequence[int] | None = None) -> None:
        self.layout = layout
        self.top = TRUE  # the highest variable so far
        self.clauses: list[list[int]] = [[TRUE]]
        self.literals: dict[int, list[int]] = {}  # by level and position
        self.ladders: dict[int, Ladder] = {}  # by level, for the long domains
        self._single: dict[tuple[int, int], list[int]] = {}  # the results of `outside` that are one literal
        for level in range(len(layout.sizes)) if levels is None else levels:
            self._declare(level)

        # To read a model with numpy. The arrays have an entry for each value that has a literal.
        self._value_variables = self.top
        self._bits = layout.bits_of(list(self.literals))  # its bit in a box
        self._flat = np.array(list(chain(*self.literals.values())), np.int64)  # its literal
        self._places = np.abs(self._flat) - 1  # where a model has its variable

        for literals in self.literals.values():
            if len(literals) > 2:
                self._exactly_one(literals)
        self.box = self._box(np.ones(len(self._bits), np.bool_))  # all values of its levels
        self.box |= sum(layout.full[level] << layout.offsets[level] for level in self.ladders)

    def _declare(self, level: int) -> None:
        size = self.layout.sizes[level]
        if size == 2:
            variable = self.fresh()
            self.literals[level] = [-variable, variable]
        elif size > thresholds.LONG_DOMAIN:
            # `take` replaces the list of clauses, so it must be looked up each time.
            self.ladders[level] = Ladder(size, self.fresh, lambda clause: self.clauses.append(clause))
        elif size > 1:
            self.literals[level] = [self.fresh() for _ in range(size)]
        else:
            self.literals[level] = [TRUE]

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
        self._single = {pair: found for pair, found in self._single.items() if abs(found[0]) <= top}
        for ladder in self.ladders.values():
            ladder.forget(top)

    def take(self) -> list[list[int]]:
        clauses, self.clauses = self.clauses, []
        return clauses

    def _exactly_one(self, literals: list[int]) -> None:
        """Long lists are cut into groups, with a variable for "one of this group"."""
        self.clauses.append(literals)
        size = thresholds.AT_MOST_ONE_GROUP
        while len(literals) > thresholds.PAIRWISE_VALUES:
            groups = [literals[start : start + size] for start in range(0, len(literals), size)]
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
        if mask.bit_count() == 1:
            return [-literals[mask.bit_length() - 1]]
        others = self.layout.full[level] & ~mask
        if len(literals) > thresholds.MANY_VALUES:
            return list(compress(literals, flags_of(others, len(literals)).tolist()))
        return [literals[position] for position in bits(others)]

    def forbid(self, cube: Cube) -> list[int]:
        """The clause that rules a cube out."""
        clause: list[int] = []
        known = self._single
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
        """Rules out all values outside the box."""
        self.clauses += ([-literal] for literal in self.of(self.layout.everything & ~box))
        for level in self.ladders:
            self.clauses += [[literal] for literal in self.assume(((level, self.layout.mask(box, level)),))]

    def of(self, box: Box) -> list[int]:
        """The literal of each value in a box, but for those of long domains."""
        found: list[int] = self._flat[self.layout.flags(box)[self._bits]].tolist()
        return found

    def solution(self, model: Sequence[int]) -> Box:
        true_literals = np.fromiter(model, np.int64, self._value_variables)
        box = self._box(true_literals[self._places] == self._flat)
        for level, ladder in self.ladders.items():
            box |= self.layout.bit(level, ladder.position(model))
        return box

    def states(self, automaton: Automaton) -> list[list[int]]:
        """By depth and state: a literal, true just when the values lead there. This forbids nothing."""
        states = [[TRUE]]
        for depth, following in enumerate(automaton.layers[1:]):
            level = automaton.levels[depth]
            targets = [self.fresh() for _ in following]
            sources: list[list[int]] = [[] for _ in following]  # by target: the states with an arc to it
            for state, arcs in zip(states[-1], automaton.layers[depth], strict=True):
                for mask, number in arcs:
                    target = targets[number]
                    sources[number].append(state)
                    # From this state, the arc's values lead to the target, and no others do.
                    self.clauses.append([-state, target, *self.outside(level, mask)])
                    if others := self.layout.full[level] & ~mask:
                        self.clauses.append([-state, -target, *self.outside(level, others)])
            self.clauses += ([-target, *before] for target, before in zip(targets, sources, strict=True))
            states.append(targets)
        return states

    def enforce(self, automaton: Automaton, states: list[list[int]], gates: Iterable[int]) -> None:
        """Makes each layer refuse its missing arcs while its gate is true and the earlier layers' are."""
        for depth, gate in zip(range(len(states)), gates, strict=False):
            level, layer = automaton.levels[depth], automaton.layers[depth]
            # By position: "the value needs one of the states that have an arc for it".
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
            with_every_state = 2 + len(layer)  # the length of a support clause that says nothing
            self.clauses += (clause for clause in supports if len(clause) < with_every_state)


def encode(guard: Guard, component: Component | None = None) -> Encoding:
    """The guard, or one component of it. The models are the solutions."""
    component = component or whole(guard)
    encoding = Encoding(guard.layout, component.levels)
    encoding.restrict(guard.live)
    encoding.clauses += [encoding.forbid(cube) for cube in component.cubes]
    for automaton in component.automata:
        encoding.enforce(automaton, encoding.states(automaton), [TRUE] * len(automaton.levels))
    return encoding
