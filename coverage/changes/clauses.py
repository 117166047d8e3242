"""Finds configurations by SAT, for rules without arithmetic, such as a feature model's or a car's tables.

The loops and CP-SAT give the same answers, but later. With one rule or row removed, a diff of automotive01
takes 0.6 s by SAT and 2.3 s by them. One of Renault big takes 2.6 s, and by them had not ended in 30 s.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from surefoot.coverage.core.automaton import accepted
from surefoot.coverage.core.clock import Clock
from surefoot.coverage.core.guard import Guard, compile_guard
from surefoot.coverage.core.layout import is_long
from surefoot.coverage.solving.encoding import Encoding
from surefoot.coverage.solving.ladder import TRUE
from surefoot.coverage.solving.oracle import Oracle
from surefoot.coverage.solving.sat import Sat
from surefoot.model.constraints import Constraint, Cube
from surefoot.model.expression import Expression, mentioned
from surefoot.model.problem import Problem
from surefoot.model.rule import Rule

Breaking = Sequence[Sequence[Constraint]]
"""Groups of constraints. A configuration must break at least one of each group."""


def is_logical(problem: Problem) -> bool:
    """Whether it has no long range, and no rule that calculates with several variables."""
    conditions = (it.condition for it in problem.constraints if isinstance(it, Rule))
    return not any(map(is_long, problem.variables)) and all(map(_is_logic, conditions))


def _is_logic(condition: Expression) -> bool:
    match condition:
        case ("and" | "or" | "not" | "eq" | "ne", *operands):
            return all(map(_is_logic, operands))
    return len(mentioned(condition)) <= 1


class Clauses:
    """One incremental SAT solver. An optional constraint binds only while its switch is assumed."""

    def __init__(self, problem: Problem, optional: Collection[int]) -> None:
        self._problem, self._optional = problem, optional
        self._guard: Guard | None = None
        self._sat: Sat | None = None
        self._switches: dict[int, int] = {}
        self._broken: dict[int, tuple[Constraint, list[int]]] = {}  # by id, with a literal for each way

    def guard(self, clock: Clock) -> Guard:
        """Its levels are the variables' indices."""
        self._guard = self._guard or self._compiled(self._problem.constraints, clock)
        return self._guard

    def _compiled(self, constraints: Iterable[Constraint], clock: Clock) -> Guard:
        problem = replace(self._problem, constraints=tuple(constraints))
        return compile_guard(problem, clock, tuple(range(len(problem.variables))))

    def _solver(self, clock: Clock) -> Sat:
        if self._sat is None:
            guard = self.guard(clock)
            encoding = Encoding(guard.layout)
            self._switches = switches = {number: encoding.fresh() for number in self._optional}
            for cube, origin in zip(guard.cubes, guard.origins, strict=True):
                encoding.clauses.append([*encoding.forbid(cube), -switches.get(origin, TRUE)])
            for automaton in guard.automata:
                gates = [switches.get(automaton.origin, TRUE)] * len(automaton.levels)
                encoding.enforce(automaton, encoding.states(automaton), gates)
            self._sat = Sat(encoding)
        return self._sat

    def prepare(self, constraints: Iterable[Constraint], clock: Clock) -> None:
        """Gets ready to break these, which is quicker for many at once."""
        if not (new := [it for it in constraints if id(it) not in self._broken]):
            return
        encoding, guard = self._solver(clock).encoding, self._compiled(new, clock)
        ways = defaultdict[int, list[int]](list)

        def add_way(origin: int, literals: list[int]) -> None:
            ways[origin].append(way := encoding.fresh())
            encoding.clauses += ([-way, literal] for literal in literals)

        for cube, origin in zip(guard.cubes, guard.origins, strict=True):
            add_way(origin, encoding.assume(cube))
        for automaton in guard.automata:
            layers = zip(automaton.levels, automaton.layers, encoding.states(automaton), strict=True)
            for level, layer, states in layers:
                for arcs, state in zip(layer, states, strict=True):
                    if missing := guard.layout.full[level] & ~accepted(arcs):
                        add_way(automaton.origin, [state, *encoding.assume(((level, missing),))])
        self._broken |= {id(constraint): (constraint, ways[n]) for n, constraint in enumerate(new)}

    def solution(
        self, within: Cube, clock: Clock, breaking: Breaking, ignoring: Collection[int]
    ) -> list[int] | None:
        sat = self._solver(clock)
        self.prepare((constraint for group in breaking for constraint in group), clock)
        encoding = sat.encoding
        assumed = [switch for number, switch in self._switches.items() if number not in ignoring]
        for group in breaking:
            assumed.append(switch := encoding.fresh())
            encoding.clauses.append([-switch, *(way for it in group for way in self._broken[id(it)][1])])
        if not sat.solve(assumed + encoding.assume(within), clock):
            return None
        return encoding.layout.positions(encoding.solution(sat.model()))

    def possible(self, among: Sequence[int], clock: Clock) -> list[int]:
        guard, possible = self.guard(clock), 0
        wanted = guard.layout.box(among)
        for found, solved in Oracle(guard).sweep(wanted, (), clock):
            possible |= found if solved else 0
        return guard.layout.masks(possible & wanted)
