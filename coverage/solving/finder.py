"""Finds dead ends with a SAT solver for each component of the guard.

A dead end at level k is a prefix that the guard and a BFR accept, and after which they reject every value of
level k. Say that the last level is a wood, and two nogoods end there:

    never large and pine          a *reason*: its *body* "large" rejects pine
    never outdoor and oak         the body "outdoor" rejects oak

The query has a clause for each wood, "one of the bodies that reject it holds", and the solver finds the
prefix "large and outdoor". If some value has no reason, there is no dead end, and no solver is needed.

The solver holds the whole component, each check behind the *gate* of its level. A gate opens all earlier
ones, so one assumption switches on just the checks before level k.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.automaton import Arcs, accepted
from surefoot.coverage.core.clock import Clock
from surefoot.coverage.core.components import Component, split
from surefoot.coverage.core.guard import Guard, meet, restricted
from surefoot.coverage.solving.encoding import Encoding, holds
from surefoot.coverage.solving.ladder import TRUE
from surefoot.coverage.solving.sat import Sat
from surefoot.model.constraints import Cube
from surefoot.model.masks import bits

Reasons = dict[Cube, int]
"""By body, which is a nogood without its last level: the values of that level that it rejects."""


class Finder:
    """Works on one BFR at a time: `begin` it, then report what it loses with `forbid`."""

    def __init__(self, guard: Guard) -> None:
        components, numbers = split(guard)
        self._finders = [_ComponentFinder(guard, component) for component in components]
        self._of_level = [self._finders[number] for number in numbers]

    def learn(self, nogood: Cube) -> None:
        """Adds a nogood to the guard."""
        self._of_level[_last_level(nogood)].learn(nogood)

    def begin(self) -> None:
        """Forgets the last BFR."""
        for finder in self._finders:
            finder.begin()

    def forbid(self, nogoods: Iterable[Cube]) -> None:
        """Adds private nogoods, each within one component. A removed value is a nogood of one level."""
        for nogood in nogoods:
            self._of_level[_last_level(nogood)].forbid(nogood)

    def dead_ends(self, level: int, domains: Sequence[int], clock: Clock) -> Iterator[Cube]:
        """Cubes of prefixes that leave the level no value; the guard accepts a prefix in each.

        Each must be ruled out before the next is asked for. `domains` are the BFR's, and may shrink.
        """
        return self._of_level[level].dead_ends(level, domains, clock)


def _last_level(nogood: Cube) -> int:
    return nogood[-1][0]


def _too_few(reasons: Reasons, domain: int) -> bool:
    """Whether the earlier levels, each with its worst value, reject fewer values than there are.

    In an all-different, nine earlier variables cannot use up ten values. A solver cannot count, and would
    need for ever to see that.
    """
    if domain.bit_count() < thresholds.LEAST_VALUES_TO_COUNT:
        return False
    rejected: dict[int, dict[int, int]] = defaultdict(dict)  # by the first level of a body, and its position
    for body, mask in reasons.items():
        if not body:
            return False
        level, values = body[0]
        if values.bit_count() > thresholds.LEAST_VALUES_TO_COUNT:
            return False
        for position in bits(values):
            rejected[level][position] = rejected[level].get(position, 0) | mask
    worst = (max(map(int.bit_count, masks.values())) for masks in rejected.values())
    return sum(worst) < domain.bit_count()


class _ComponentFinder:
    def __init__(self, guard: Guard, component: Component) -> None:
        self._guard = guard
        self._component = component
        self._automata = component.automata
        self._before = {level: earlier for earlier, level in pairwise(component.levels)}

        # What can reject a value, by level.
        self._shared: dict[int, list[Cube]] = {level: [] for level in component.levels}  # the guard's nogoods
        self._private: dict[int, list[Cube]] = defaultdict(list)  # the BFR's
        self._layers: dict[int, list[tuple[int, int]]] = defaultdict(list)  # an automaton, and its depth
        for cube in component.cubes:
            self._shared[_last_level(cube)].append(cube)
        for number, automaton in enumerate(self._automata):
            for depth, level in enumerate(automaton.levels):
                self._layers[level].append((number, depth))

        self._learned: list[Cube] = []
        self._unsent: list[Cube] = []  # private nogoods that the solver lacks
        self._bfr_switch = 0  # the literal that turns the BFR's own clauses on, once it has any
        self._started = False

    def learn(self, nogood: Cube) -> None:
        self._shared[_last_level(nogood)].append(nogood)
        self._learned.append(nogood)
        if self._started:
            self._encoding.clauses.append(self._gated(nogood))

    def begin(self) -> None:
        if self._bfr_switch:
            self._encoding.clauses.append([-self._bfr_switch])
        self._bfr_switch = 0
        self._unsent = []
        self._private.clear()

    def forbid(self, nogood: Cube) -> None:
        self._private[_last_level(nogood)].append(nogood)
        self._unsent.append(nogood)

    def dead_ends(self, level: int, domains: Sequence[int], clock: Clock) -> Iterator[Cube]:
        reasons = self._reasons(level, domains)
        if self._plainly_safe(level, domains[level], reasons):
            return
        if not self._started:
            self._start()
        if self._is_cluttered():
            self._renew()
        encoding, sat = self._encoding, self._sat
        query = encoding.fresh()
        spent = [query]  # literals that serve only this query
        selectors = [self._selector(body, spent) for body in reasons]
        rejecters = self._rejecters(level, domains[level], zip(selectors, reasons.values(), strict=True))
        try:
            if not all(rejecters):
                return
            encoding.clauses += ([-query, *literals] for literals in rejecters)
            while self._solve(level, query, clock):
                model = self._sat.model()
                pairs = zip(selectors, reasons.items(), strict=True)
                matched = [reason for selector, reason in pairs if holds(selector, model)]
                yield self._explain(level, domains, matched, model)
        finally:
            if self._sat is sat:  # a renewed solver uses these numbers for other things
                encoding.clauses += ([-literal] for literal in spent)

    # ---- Without the solver

    def _reasons(self, level: int, domains: Sequence[int]) -> Reasons:
        """Of the nogoods that end at this level, and that the domains can match."""
        reasons: Reasons = {}
        domain = domains[level]
        for nogood in (*self._shared[level], *self._private.get(level, ())):
            _, mask = nogood[-1]
            if rejected := mask & domain:
                for body in restricted((nogood[:-1],), domains):
                    reasons[body] = reasons.get(body, 0) | rejected
        return reasons

    def _plainly_safe(self, level: int, domain: int, reasons: Reasons) -> bool:
        """Whether it takes no search to see that every prefix leaves a value."""
        spared = domain
        for rejected in reasons.values():
            spared &= ~rejected
        layers = self._layers.get(level, ())
        if not layers:
            return spared != 0 or _too_few(reasons, domain)
        if len(layers) == 1:
            return all(accepted(arcs) & spared for arcs in self._layer(*layers[0]))
        return False

    def _layer(self, number: int, depth: int) -> tuple[Arcs, ...]:
        return self._automata[number].layers[depth]

    # ---- The solver's life

    def _start(self) -> None:
        """Only once a level needs the solver, which many components never do."""
        self._started = True
        levels = self._component.levels
        encoding = self._encoding = Encoding(self._guard.layout, levels)
        encoding.restrict(self._guard.live)
        gates = self._gates = {level: encoding.fresh() for level in levels}
        encoding.clauses += ([-gate, earlier] for earlier, gate in pairwise(gates.values()))
        encoding.clauses += [self._gated(cube) for cube in self._component.cubes]
        self._states = [encoding.states(automaton) for automaton in self._automata]  # and by depth and state
        for automaton, states in zip(self._automata, self._states, strict=True):
            encoding.enforce(automaton, states, (gates[level] for level in automaton.levels))
        self._lasting = encoding.take()  # the clauses that every renewed solver starts from
        self._lasting_top = encoding.top
        self._renew()

    def _is_cluttered(self) -> bool:
        """Whether past queries have left so many variables that a new solver is worth its loading."""
        spent = self._encoding.top - self._lasting_top
        loading = (len(self._lasting) + len(self._learned)) // thresholds.CLAUSES_PER_SPARE_VARIABLE
        return spent > self._lasting_top + loading + thresholds.SPARE_SAT_VARIABLES

    def _renew(self) -> None:
        """Starts a solver without the selectors and switches of past queries, which slow every call."""
        self._encoding.restart(list(self._lasting), self._lasting_top)
        self._encoding.clauses += [self._gated(nogood) for nogood in self._learned]
        self._sat = Sat(self._encoding)
        self._bfr_switch = 0
        self._unsent = [nogood for nogoods in self._private.values() for nogood in nogoods]

    def _gated(self, nogood: Cube) -> list[int]:
        return [*self._encoding.forbid(nogood), -self._gates[_last_level(nogood)]]

    # ---- One query

    def _selector(self, body: Cube, spent: list[int]) -> int:
        """A literal that can be true only when the prefix matches the body. A new one is added to `spent`."""
        literals = self._encoding.assume(body)
        if len(literals) == 1:
            return literals[0]
        selector = self._encoding.fresh()
        spent.append(selector)
        self._encoding.clauses += ([-selector, literal] for literal in literals)
        return selector

    def _rejecters(self, level: int, domain: int, selected: Iterable[tuple[int, int]]) -> list[list[int]]:
        """For each value of the domain, the literals that reject it: selectors, and states with no arc."""
        rejecters: dict[int, list[int]] = {position: [] for position in bits(domain)}
        for selector, rejected in selected:
            for position in bits(rejected):
                rejecters[position].append(selector)
        for number, depth in self._layers.get(level, ()):
            for state, arcs in zip(self._states[number][depth], self._layer(number, depth), strict=True):
                for position in bits(domain & ~accepted(arcs)):
                    rejecters[position].append(state)
        return list(rejecters.values())

    def _solve(self, level: int, query: int, clock: Clock) -> bool:
        encoding = self._encoding
        self._bfr_switch = self._bfr_switch or encoding.fresh()
        for nogood in self._unsent:
            encoding.clauses.append([*self._gated(nogood), -self._bfr_switch])
        self._unsent = []
        gate = self._gates[self._before[level]] if level in self._before else TRUE
        return self._sat.solve([gate, self._bfr_switch, query], clock)

    def _explain(
        self, level: int, domains: Sequence[int], reasons: list[tuple[Cube, int]], model: list[int]
    ) -> Cube:
        """The meet of a few of the model's reasons that together reject the whole domain."""
        for number, depth in self._layers.get(level, ()):
            reasons.append(self._path(number, depth, model))
        left = domains[level]

        def merit(reason: tuple[Cube, int]) -> tuple[int, int]:
            body, rejected = reason
            return (rejected & left).bit_count(), -len(body)

        pairs: list[tuple[int, int]] = []
        while left:
            body, rejected = max(reasons, key=merit)
            pairs += body
            left &= ~rejected
        return restricted((meet(pairs),), domains)[0]

    def _path(self, number: int, depth: int, model: list[int]) -> tuple[Cube, int]:
        """An automaton's reason: the arcs that the model follows up to a layer, and what has no arc there."""
        automaton = self._automata[number]
        state, path = 0, []
        for before in range(depth):
            literals = self._states[number][before + 1]
            arcs = automaton.layers[before][state]
            mask, state = next((mask, target) for mask, target in arcs if holds(literals[target], model))
            path.append((automaton.levels[before], mask))
        full = self._guard.layout.full[automaton.levels[depth]]
        return tuple(path), full & ~accepted(automaton.layers[depth][state])
