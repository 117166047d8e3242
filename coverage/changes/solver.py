"""Finds configurations of any problem: by SAT, or by computing where its numbers are too many to list.

Everything here goes by variable, and not by level.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import TypeVar

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.automaton import accepted
from surefoot.coverage.core.clock import Clock, OutOfTime
from surefoot.coverage.core.guard import Guard, compile_guard, meet
from surefoot.coverage.core.recent import Bounded
from surefoot.coverage.numbers.arithmetic.algebra import made, negation
from surefoot.coverage.numbers.arithmetic.work import TooHard, Work
from surefoot.coverage.numbers.plan import Plan, make_plan
from surefoot.coverage.numbers.planning.demands import ChargeFormula, condition_of, demands_of
from surefoot.coverage.numbers.sharing import Inquiry, request_of
from surefoot.coverage.numbers.triage import is_better_computed
from surefoot.coverage.solving.encoding import Encoding
from surefoot.coverage.solving.ladder import TRUE
from surefoot.coverage.solving.oracle import Oracle
from surefoot.coverage.solving.sat import Sat
from surefoot.model.constraints import Constraint, Cube, Machine
from surefoot.model.errors import InputError
from surefoot.model.expression import Expression
from surefoot.model.masks import mask_of
from surefoot.model.problem import Problem
from surefoot.model.rule import Rule
from surefoot.model.variables import Variable

T = TypeVar("T")


Assignment = list[int]
"""A position for each variable."""
Breaking = Sequence[Sequence[Constraint]]
"""Groups of constraints. A configuration must break at least one of each group."""

TOO_HARD = (TooHard, InputError, OutOfTime, RecursionError)
"""What a method raises if a question is beyond it."""


class LeftUndecided(Exception):
    """No method could answer in time."""


def rules_of(variables: Iterable[Variable], constraints: Iterable[Constraint]) -> Problem:
    """A problem without prices, whose variables are all asked."""
    return Problem(tuple(Variable(it.name, it.values) for it in variables), tuple(constraints))


def first_answer(methods: Sequence[Callable[[Clock], T]], clock: Clock) -> T:
    """Each method but the last may take most of the time that is left. Raises LeftUndecided."""
    for number, method in enumerate(methods, 1):
        try:
            return method(clock if number == len(methods) else clock.within(clock.left * 2 / 3))
        except TOO_HARD:
            continue
    raise LeftUndecided


class Solver:
    """A question may ignore any of the `optional` constraints. Each method may raise LeftUndecided."""

    def __init__(self, problem: Problem, optional: Collection[int] = (), computed: bool = False) -> None:
        self.problem = problem
        self.computed = computed or is_better_computed(problem)
        self.listing, self.computing = Listing(problem, optional), Computing(problem)
        self._known = deque[Assignment](maxlen=thresholds.KEPT_CONFIGURATIONS)

    def _either(
        self, by_listing: Callable[[Clock], T], by_computing: Callable[[Clock], T], clock: Clock
    ) -> T:
        return first_answer(
            (by_computing, by_listing) if self.computed else (by_listing, by_computing), clock
        )

    def solution(
        self, within: Cube, clock: Clock, breaking: Breaking = (), ignoring: Collection[int] = ()
    ) -> Assignment | None:
        within = meet(within)
        if not all(mask for _, mask in within):
            return None
        for known in () if breaking else self._known:
            if all(mask >> known[index] & 1 for index, mask in within):
                return known
        found = self._either(
            lambda own: self.listing.solution(within, own, breaking, ignoring),
            lambda own: self.computing.solution(within, own, breaking, ignoring),
            clock,
        )
        if found and not ignoring:
            self._known.appendleft(found)
        return found

    def possible(self, among: Sequence[int], clock: Clock) -> list[int]:
        """Of a mask for each variable, the values that some configuration has."""
        methods = [partial(self.listing.possible, among), partial(self.computing.possible, among)]
        is_long = any(mask.bit_count() > thresholds.LONG_DOMAIN for mask in among)  # SAT goes value by value
        return first_answer(methods[::-1] if self.computed or is_long else methods, clock)


class Listing:
    """One incremental SAT solver. An optional constraint binds only while its switch is assumed."""

    def __init__(self, problem: Problem, optional: Collection[int]) -> None:
        self._problem, self._optional = problem, optional
        self._guard: Guard | InputError | None = None
        self._sat: Sat | None = None
        self._switches: dict[int, int] = {}
        self._broken: dict[int, tuple[Constraint, list[int]]] = {}  # by id, with a literal for each way

    def guard(self, clock: Clock) -> Guard:
        """Its levels are the variables' indices."""
        if self._guard is None:
            try:
                self._guard = self._compiled(self._problem.constraints, clock)
            except InputError as error:
                self._guard = error
        if isinstance(self._guard, InputError):
            raise self._guard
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
    ) -> Assignment | None:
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


class Computing:
    """Makes a plan of `coverage/numbers` for each set of rules and charges."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._plans = Bounded[object, Plan | TooHard | None](thresholds.KEPT_PLANS)

    @cached_property
    def _order(self) -> range:
        return range(len(self._problem.variables))

    def _violation(self, constraint: Constraint) -> Expression:
        if (condition := condition_of(constraint)) is not None:
            return negation(condition)
        ways = []
        for piece in constraint.parts(self._problem.variables, self._order):
            if isinstance(piece, Machine):
                raise TooHard("it has no formula")
            ways.append(made("and", *(("is", index, mask) for index, mask in piece)))
        return made("or", *ways)

    def inquiry(
        self,
        within: Cube,
        clock: Clock,
        breaking: Breaking = (),
        ignoring: Collection[int] = (),
        charges: tuple[ChargeFormula, ...] = (),
    ) -> tuple[Plan, Inquiry] | None:
        """None if it is plain that there is no solution."""
        clock.check()
        violations = tuple(made("or", *map(self._violation, group)) for group in breaking)
        key = violations, frozenset(ignoring), charges
        if key not in self._plans:
            kept = (it for number, it in enumerate(self._problem.constraints) if number not in ignoring)
            problem = replace(self._problem, constraints=(*kept, *map(Rule, violations)))
            try:
                self._plans.keep(key, make_plan(replace(demands_of(problem), charges=charges), clock))
            except TooHard as refusal:
                self._plans.keep(key, refusal)
        if isinstance(plan := self._plans[key], TooHard):
            raise plan
        if plan is None:
            return None
        ruled_out = tuple((index, self._problem.variables[index].full & ~mask) for index, mask in within)
        work = Work(8_000_000, clock)
        return plan, Inquiry(plan, request_of(plan, (), ruled_out), work)

    def cheapest(self, asked: tuple[Plan, Inquiry] | None) -> Assignment | None:
        if asked is None or (point := asked[1].least()[1]) is None:
            return None
        positions = asked[1].positions(point)
        return [int(positions[index]) for index in self._order]

    def solution(
        self, within: Cube, clock: Clock, breaking: Breaking, ignoring: Collection[int]
    ) -> Assignment | None:
        return self.cheapest(self.inquiry(within, clock, breaking, ignoring))

    def possible(self, among: Sequence[int], clock: Clock) -> list[int]:
        if (asked := self.inquiry((), clock)) is None:
            return [0] * len(among)
        plan, inquiry = asked
        totals = inquiry.totals(self._order, None)
        return [mask & mask_of(totals[index] < plan.never) for index, mask in enumerate(among)]
