"""What one version allows and the other does not. Seen from the old one these are losses, and else gains.

A rule that both versions have can rule out nothing new. So each of the other's *changed* rules is a question:
does one of our configurations break it? If none does, the rule was only reworded, or it follows from ours.

A rule on a private variable counts as broken only if no value of that variable will do. Say that the other
has a new question `legs`, and "a long table needs six legs". We ask for a table that breaks this with four
legs, and get a long one. The other can make that with six. So we ask for one that breaks the rule with four
legs and with six too, and there is none.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice

from surefoot.coverage.changes.clauses import is_logical
from surefoot.coverage.changes.naming import Json, example_of, rule_of
from surefoot.coverage.changes.pairing import Side
from surefoot.coverage.changes.restating import essence
from surefoot.coverage.changes.solver import Assignment, LeftUndecided, Solver, rules_of
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock
from surefoot.coverage.core.components import roots_of
from surefoot.coverage.core.layout import Pins, as_cube
from surefoot.coverage.judging.reasons import minimal
from surefoot.model.constraints import Constraint
from surefoot.model.masks import bits, lowest, run, runs
from surefoot.model.orders import Order
from surefoot.model.variables import Variable


class Version:
    """A side, with the rules that the other lacks, and its solver."""

    def __init__(self, side: Side, other: Side) -> None:
        self.side, self.problem, self._other = side, side.problem, other
        # The other's private variables follow ours, with one value each, so that its rules can be said here.
        self._variables = other.onto(side, [0] * len(other.problem.variables)).target

    @cached_property
    def changed(self) -> list[int]:
        onto = self._other.onto(self.side)
        theirs = {essence(onto.constraint(it)) for it in self._other.problem.constraints}
        narrowing, private = self.side.narrowing(onto.target), set(self.side.private)
        return [
            number
            for number, constraint in enumerate(self.problem.constraints)
            if essence(narrowing.constraint(constraint)) not in theirs or private & set(constraint.scope)
        ]

    @cached_property
    def solver(self) -> Solver:
        by_sat = is_logical(self.problem) and is_logical(self._other.problem)
        return Solver(rules_of(self._variables, self.problem.constraints), by_sat, self.changed)

    def groups(self) -> list[list[int]]:
        """The changed rules. Those that private variables tie together make one group."""
        private = set(self.side.private)
        scopes = {n: [i for i in self.problem.constraints[n].scope if i in private] for n in self.changed}
        roots = roots_of(len(self.problem.variables), filter(None, scopes.values()))
        groups = defaultdict[int, list[int]](list)
        for number, scope in scopes.items():
            groups[roots[scope[0]] if scope else ~number].append(number)
        return list(groups.values())

    def allows(self, pins: Pins, clock: Clock, ignoring: Collection[int] = ()) -> bool:
        return self.solver.solution(as_cube(pins), clock, ignoring=ignoring) is not None

    def blamed(self, cube: Sequence[tuple[int, int]], among: Sequence[int], clock: Clock) -> list[Json]:
        """The fewest of some changed rules that, with all unchanged ones, leave a cube no configuration."""

        def clash(some: Sequence[int]) -> bool:
            return not self.solver.solution(tuple(cube), clock, ignoring=set(self.changed).difference(some))

        with suppress(LeftUndecided):
            among = minimal(among, clash)
        return [rule_of(self.problem, number) for number in sorted(among)[: thresholds.MOST_NAMED_CAUSES]]


class Losses:
    """Of `ours` to `theirs`. `undecided` gathers the titles of what was too hard to tell."""

    def __init__(self, ours: Version, theirs: Version) -> None:
        self._ours, self._theirs = ours, theirs
        self.undecided: list[str] = []

    def causes(self, clock: Clock) -> Iterator[Json]:
        """Each has a small example, and the other's `rules` that forbid it: none if it lacks the value."""
        ours, theirs = self._ours, self._theirs
        for index, common in ours.side.common:
            variable = ours.problem.variables[index]
            try:
                found = ours.solver.solution(((index, variable.full & ~common),), clock)
            except LeftUndecided:
                self.undecided.append(f"the values of {variable.name}")
                continue
            if found:
                yield example_of(ours.problem, [(index, found[index])]) | {"rules": []}
        onto = theirs.side.onto(ours.side, [0] * len(theirs.problem.variables))
        rules = theirs.problem.constraints
        first_tries = [(group, [onto.constraint(rules[n]) for n in group]) for group in theirs.groups()]
        if len(first_tries) > 1:
            with suppress(LeftUndecided):
                every = (rule for _, own in first_tries for rule in own)
                ours.solver.prepare(every, clock.within(clock.left / 2))
        named = set[str]()  # the places of a repeated part's rules, for which one copy's example will do
        for done, (group, restated) in enumerate(first_tries):
            first = rules[group[0]]
            place = f"{first.place} {first.name}"
            if first.copy and place in named:
                continue
            try:
                share = clock.within(clock.left / min(2, len(first_tries) - done))
                if found := self._breaking(group, restated, share):
                    named.add(place)
                    yield self._explained(found, group, clock.within(clock.left / 2))
            except LeftUndecided:
                self.undecided.append(f"the rule {theirs.problem.title(group[0])!r}")

    def _across(self, pins: Sequence[tuple[int, int]]) -> Pins:
        return tuple(self._ours.side.across(index, position) for index, position in pins)

    def _shared(self, found: Assignment) -> Pins:
        return tuple((index, found[index]) for index in self._ours.side.partners)

    def _breaking(self, group: list[int], restated: list[Constraint], clock: Clock) -> Assignment | None:
        """One of our configurations that a group of their rules forbids, whatever their private values."""
        ours, theirs = self._ours, self._theirs
        tries, others = [restated], set(theirs.changed).difference(group)
        rules = [theirs.problem.constraints[number] for number in group]
        is_plain = all(index in theirs.side.partners for rule in rules for index in rule.scope)
        while found := ours.solver.solution(ours.side.common, clock, breaking=tries):
            if is_plain:
                return found
            pins = self._across(self._shared(found))
            if (way_out := theirs.solver.solution(as_cube(pins), clock, ignoring=others)) is None:
                return found
            if len(tries) == thresholds.MOST_PRIVATE_ROUNDS:
                raise LeftUndecided
            tries.append(list(map(theirs.side.onto(ours.side, way_out).constraint, rules)))
        return None

    def _explained(self, found: Assignment, group: list[int], clock: Clock) -> Json:
        """The fewest choices that they forbid because of this group. Asked variables are preferred."""
        ours, theirs = self._ours, self._theirs
        others = set(theirs.changed).difference(group)
        read = {index for number in group for index in theirs.problem.constraints[number].scope}

        def plainness(pin: tuple[int, int]) -> tuple[bool, ...]:
            variable = ours.problem.variables[pin[0]]
            is_internal = variable.hidden and not variable.context
            return is_internal, pin[1] == variable.absent, ours.side.partners[pin[0]] not in read

        pins = tuple(sorted(self._shared(found), key=plainness))
        try:
            pins = minimal(pins, lambda some: not theirs.allows(self._across(some), clock, others))
        except LeftUndecided:
            pins = tuple(pin for pin in pins if ours.side.partners[pin[0]] in read)
        rules = [rule_of(theirs.problem, group[0])]
        if len(group) > 1:
            rules = theirs.blamed(as_cube(self._across(pins)), group, clock)
        return example_of(ours.problem, pins) | {"rules": rules}

    def dead_values(self, clock: Clock) -> Json:
        """The values that both list, and that only we have a configuration with. Raises LeftUndecided."""
        ours, theirs = self._ours, self._theirs
        asked = [0] * len(theirs.solver.problem.variables)
        for index in theirs.side.partners:
            asked[index] = theirs.problem.variables[index].present
        for index, common in theirs.side.common:
            asked[index] &= common
        possible = theirs.solver.possible(asked, clock)
        dead, onto = [0] * len(ours.solver.problem.variables), theirs.side.onto(ours.side)
        for index, partner in theirs.side.partners.items():
            dead[partner] = onto.mask(index, asked[index] & ~possible[index])
        if any(dead):
            dead = ours.solver.possible(dead, clock)
        listed, back = list[Json](), ours.side.onto(theirs.side)
        for index, variable in enumerate(ours.problem.variables):
            room = thresholds.MOST_NAMED_CHANGED_VALUES - len(listed)
            for mask in stretches(variable, dead[index])[:room]:
                cube = back.cube(((index, mask),))
                rules = theirs.blamed(cube, theirs.changed, clock) if clock.left > 0 else []
                listed.append(stretch_of(variable, mask) | {"rules": rules})
        return {"count": sum(mask.bit_count() for mask in dead), "values": listed}

    def orders(self, orders: Sequence[Order], is_any_lost: bool, clock: Clock) -> Json:
        """How many of our past orders they no longer allow. One that we forbid too is not counted."""
        times = Counter(order.choices for order in orders if not order.fault)
        lost, undecided = dict[Pins, Json](), 0
        for choices in times if is_any_lost else ():
            try:
                if self._is_lost(choices, clock):
                    is_listed = len(lost) < thresholds.MOST_NAMED_LOST_ORDERS
                    lost[choices] = self._why(choices, clock) if is_listed else {}
            except LeftUndecided:
                undecided += times[choices]
        rows = (
            {"place": it.place} | lost[it.choices] for it in orders if not it.fault and lost.get(it.choices)
        )
        impossible = sum(map(times.__getitem__, lost))
        listed = list(islice(rows, thresholds.MOST_NAMED_LOST_ORDERS))
        return {"orders": len(orders), "impossible": impossible, "undecided": undecided, "rows": listed}

    def _known_to_them(self, choices: Pins) -> Pins:
        return tuple(pin for pin in choices if pin[0] in self._ours.side.partners)

    def _they_forbid(self, choices: Pins, clock: Clock) -> bool:
        theirs = self._across(choices)
        return any(position < 0 for _, position in theirs) or not self._theirs.allows(theirs, clock)

    def _is_lost(self, choices: Pins, clock: Clock) -> bool:
        return self._they_forbid(self._known_to_them(choices), clock) and self._ours.allows(choices, clock)

    def _why(self, choices: Pins, clock: Clock) -> Json:
        fewest = minimal(self._known_to_them(choices), lambda some: self._they_forbid(some, clock))
        theirs, rules = self._across(fewest), []
        if all(position >= 0 for _, position in theirs):
            rules = self._theirs.blamed(as_cube(theirs), self._theirs.changed, clock)
        return example_of(self._ours.problem, fewest) | {"rules": rules}


def stretches(variable: Variable, mask: int) -> list[int]:
    """A mask for each listed value, or for each run of a range's values. Many runs stay together."""
    if variable.is_range:
        spans = list(islice(runs(mask), thresholds.MOST_NAMED_RUNS + 1))
        return [mask] if len(spans) > thresholds.MOST_NAMED_RUNS else [run(*span) for span in spans]
    return [1 << position for position in bits(mask)]


def stretch_of(variable: Variable, mask: int) -> Json:
    """A run of several numbers has its last one as `to`. If it has gaps, it is `scattered`."""
    entry = {"variable": variable.name, "value": variable.values[lowest(mask)], "count": mask.bit_count()}
    if mask != run(lowest(mask), mask.bit_length()):
        entry["scattered"] = True
    return entry | ({"to": variable.values[mask.bit_length() - 1]} if mask.bit_count() > 1 else {})
