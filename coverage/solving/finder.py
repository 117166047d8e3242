"""Finds dead ends with a SAT solver for each part of the guard.

A dead end at level k is a prefix that the guard and a BFR accept, and after which they reject every
value of level k. The solver holds the whole part, each check behind the gate of its level. A gate
opens all earlier ones, so one assumption switches on just the checks before level k.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.automaton import Automaton, accepted
from surefoot.coverage.core.clock import Clock
from surefoot.coverage.core.components import Component, split
from surefoot.coverage.core.guard import Guard, meet, restricted
from surefoot.coverage.solving.encoding import Encoding
from surefoot.coverage.solving.ladder import TRUE
from surefoot.coverage.solving.sat import Sat
from surefoot.model.constraints import Cube
from surefoot.model.variables import bits


class Finder:
    """Works on one BFR at a time: `begin` it, then report what it loses with `forbid`."""

    def __init__(self, guard: Guard) -> None:
        parts, numbers = split(guard)
        finders = [_PartFinder(guard, part) for part in parts]
        self._finders, self._of_level = finders, [finders[number] for number in numbers]

    def learn(self, nogood: Cube) -> None:
        """Adds a nogood to the guard."""
        self._of_level[nogood[0][0]].learn(nogood)

    def begin(self) -> None:
        """Forgets the last BFR."""
        for finder in self._finders:
            finder.begin()

    def forbid(self, nogoods: Iterable[Cube]) -> None:
        """Adds private nogoods, each within one part. A removal from a domain is a nogood of one level."""
        for nogood in nogoods:
            self._of_level[nogood[0][0]].forbid(nogood)

    def dead_ends(self, level: int, domains: Sequence[int], clock: Clock) -> Iterator[Cube]:
        """Cubes of prefixes that leave the level no value; the guard accepts a prefix in each.

        Each must be ruled out before the next is asked for. `domains` are the BFR's, and may shrink.
        """
        return self._of_level[level].dead_ends(level, domains, clock)


def _too_few(reasons: dict[Cube, int], domain: int) -> bool:
    """Whether the earlier levels, each with its worst value, reject fewer values than there are.

    A solver cannot count, and would need for ever to see this of an all-different.
    """
    if domain.bit_count() < thresholds.LEAST_VALUES_TO_COUNT:
        return False
    rejected: dict[int, dict[int, int]] = defaultdict(dict)  # by the first level of a reason, and its value
    for body, mask in reasons.items():
        if not body or body[0][1].bit_count() > thresholds.LEAST_VALUES_TO_COUNT:
            return False
        for position in bits(body[0][1]):
            rejected[body[0][0]][position] = rejected[body[0][0]].get(position, 0) | mask
    return sum(max(map(int.bit_count, masks.values())) for masks in rejected.values()) < domain.bit_count()


class _PartFinder:
    def __init__(self, guard: Guard, part: Component) -> None:
        self.layout, self._automata = guard.layout, part.automata
        self._shared: dict[int, list[Cube]] = {level: [] for level in part.levels}
        self._before = {level: earlier for earlier, level in pairwise(part.levels)}
        for cube in part.cubes:
            self._shared[cube[-1][0]].append(cube)
        self._layers: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for number, automaton in enumerate(self._automata):
            for depth, level in enumerate(automaton.levels):
                self._layers[level].append((number, depth))
        self._private: dict[int, list[Cube]] = defaultdict(list)
        self._unsent: list[Cube] = []
        self._bfr = 0  # the switch of the BFR's own clauses, once it has any
        self._learned: list[Cube] = []
        self._guard, self._part, self._started = guard, part, False

    def _start(self) -> None:
        """Only once a level needs the solver, which many parts never do."""
        part, self._started = self._part, True
        encoding = self._encoding = Encoding(self.layout, part.levels)
        encoding.restrict(self._guard.live)
        gates = self._gates = {level: encoding.fresh() for level in part.levels}
        encoding.clauses += ([-gate, earlier] for earlier, gate in pairwise(gates.values()))
        encoding.clauses += [self._gated(cube) for cube in part.cubes]
        self._states = [encoding.states(automaton) for automaton in self._automata]
        for automaton, states in zip(self._automata, self._states, strict=True):
            encoding.enforce(automaton, states, (gates[level] for level in automaton.levels))
        self._lasting, self._lasting_top = encoding.take(), encoding.top
        self._renew()

    def _renew(self) -> None:
        """Starts a solver without the selectors and switches of past queries, which slow every call."""
        self._encoding.restart(list(self._lasting), self._lasting_top)
        self._encoding.clauses += [self._gated(nogood) for nogood in self._learned]
        self._sat, self._bfr = Sat(self._encoding), 0
        self._unsent = [cube for cubes in self._private.values() for cube in cubes]

    def _gated(self, nogood: Cube) -> list[int]:
        return [*self._encoding.forbid(nogood), -self._gates[nogood[-1][0]]]

    def learn(self, nogood: Cube) -> None:
        self._shared[nogood[-1][0]].append(nogood)
        self._learned.append(nogood)
        if self._started:
            self._encoding.clauses.append(self._gated(nogood))

    def begin(self) -> None:
        if self._bfr:
            self._encoding.clauses.append([-self._bfr])
        self._bfr, self._unsent = 0, []
        self._private.clear()

    def forbid(self, nogood: Cube) -> None:
        self._private[nogood[-1][0]].append(nogood)
        self._unsent.append(nogood)

    def dead_ends(self, level: int, domains: Sequence[int], clock: Clock) -> Iterator[Cube]:
        reasons = self._reasons(level, domains)
        rejected = 0
        for mask in reasons.values():
            rejected |= mask
        if level not in self._layers and (domains[level] & ~rejected or _too_few(reasons, domains[level])):
            return
        if len(self._layers.get(level, ())) == 1:
            ((number, depth),) = self._layers[level]
            states = self._automata[number].layers[depth]
            if all(accepted(state) & domains[level] & ~rejected for state in states):
                return
        if not self._started:
            self._start()
        if (
            self._encoding.top
            > 2 * self._lasting_top
            + (len(self._lasting) + len(self._learned)) // 8
            + thresholds.SPARE_SAT_VARIABLES
        ):
            self._renew()
        encoding, query = self._encoding, self._encoding.fresh()
        sat, spent = self._sat, [query]
        selectors = [self._selector(body, spent) for body in reasons]
        ways: dict[int, list[int]] = {position: [-query] for position in bits(domains[level])}
        for selector, mask in zip(selectors, reasons.values(), strict=True):
            for position in bits(mask):
                ways[position].append(selector)
        for number, depth in self._layers.get(level, ()):
            for state, arcs in zip(
                self._states[number][depth], self._automata[number].layers[depth], strict=True
            ):
                for position in bits(domains[level] & ~accepted(arcs)):
                    ways[position].append(state)
        try:
            if all(len(way) > 1 for way in ways.values()):
                encoding.clauses += ways.values()
                while self._solve(level, query, clock):
                    model = self._sat.model()
                    used = [
                        reason
                        for s, reason in zip(selectors, reasons.items(), strict=True)
                        if model[abs(s) - 1] == s
                    ]
                    yield self._explain(level, domains, used, model)
        finally:
            if self._sat is sat:  # a renewed solver uses these numbers for other things
                encoding.clauses += ([-literal] for literal in spent)

    def _selector(self, body: Cube, spent: list[int]) -> int:
        """A literal that can be true only when the prefix matches the body. A new one is added to `spent`."""
        literals = self._encoding.assume(body)
        if len(literals) == 1:
            return literals[0]
        spent.append(selector := self._encoding.fresh())
        self._encoding.clauses += ([-selector, literal] for literal in literals)
        return selector

    def _reasons(self, level: int, domains: Sequence[int]) -> dict[Cube, int]:
        """The values that the nogoods ending at this level reject, by the rest of the nogood."""
        reasons: dict[Cube, int] = {}
        domain = domains[level]
        for cube in (*self._shared[level], *self._private.get(level, ())):
            if mask := cube[-1][1] & domain:
                for body in restricted((cube[:-1],), domains):
                    reasons[body] = reasons.get(body, 0) | mask
        return reasons

    def _solve(self, level: int, query: int, clock: Clock) -> bool:
        encoding = self._encoding
        self._bfr = self._bfr or encoding.fresh()
        for cube in self._unsent:
            encoding.clauses.append([*self._gated(cube), -self._bfr])
        self._unsent = []
        gate = self._gates[self._before[level]] if level in self._before else TRUE
        return self._sat.solve([gate, self._bfr, query], clock)

    def _explain(
        self, level: int, domains: Sequence[int], reasons: list[tuple[Cube, int]], model: list[int]
    ) -> Cube:
        """The meet of a few reasons that together reject the whole domain."""
        for number, depth in self._layers.get(level, ()):
            reasons.append(self._path(self._automata[number], self._states[number], depth, model))
        left, pairs = domains[level], list[tuple[int, int]]()
        while left:
            body, mask = max(reasons, key=lambda reason: ((reason[1] & left).bit_count(), -len(reason[0])))
            pairs += body
            left &= ~mask
        return restricted((meet(pairs),), domains)[0]

    def _path(
        self, automaton: Automaton, states: list[list[int]], depth: int, model: list[int]
    ) -> tuple[Cube, int]:
        """The arcs that the model's prefix follows up to a layer, and the values that have no arc there."""
        state, path = 0, []
        for before in range(depth):
            targets = states[before + 1]
            mask, state = next(
                arc for arc in automaton.layers[before][state] if model[targets[arc[1]] - 1] > 0
            )
            path.append((automaton.levels[before], mask))
        full = self.layout.full[automaton.levels[depth]]
        return tuple(path), full & ~accepted(automaton.layers[depth][state])
