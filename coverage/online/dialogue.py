"""The rules of a session: choices in any order, second thoughts, reasons and completion.

Whatever needs a solver goes through `ask`, which may be an Advisor or a queue in front of one.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

from surefoot.coverage.core.layout import Box, Pins
from surefoot.coverage.core.portfolio import Bfr
from surefoot.coverage.online.questions import Answer, Completion, Possible, Question, Reason
from surefoot.coverage.online.router import OnDemand, Route, Router
from surefoot.model.errors import InputError
from surefoot.model.variables import lowest

T = TypeVar("T")


class Refused(Exception):
    """The choices have no solution."""

    def __init__(self, reason: Reason) -> None:
        self.reason = reason


class NoAnswer(Exception):
    """The solver ran out of time."""


class NoSolver(Exception):
    """Raised by `ask` when nobody is there to answer."""


@dataclass(frozen=True)
class Change:
    """Takes back the `drop` levels, then makes the choices."""

    choose: Pins = ()
    drop: tuple[int, ...] = ()


@dataclass(frozen=True)
class State:
    """Where a session is. `choices` stand in the order in which they were made; `route` follows from them.

    `extra` is a BFR that was built on request for some of the choices.
    """

    choices: Pins
    route: Route
    extra: Bfr | None = None
    completion: Completion | None = None

    def is_answered_by(self, change: Change) -> bool:
        """Whether the change only picks an offered value for the next question."""
        if change.drop or len(change.choose) != 1:
            return False
        level, position = change.choose[0]
        return level == self.route.level and bool(self.route.offered >> position & 1)


class Dialogue:
    def __init__(self, router: Router, ask: Callable[[Question], Answer]) -> None:
        self.router, self.portfolio, self._ask = router, router.portfolio, ask

    def level(self, variable: str) -> int:
        return self.portfolio.guard.rank[self.portfolio.problem.names.index(variable)]

    def change(self, choose: Mapping[str, object], drop: Iterable[str] = ()) -> Change:
        """Names as levels and positions. Raises InputError."""
        pins = self.portfolio.pins(self.portfolio.problem.positions(choose).items())
        return Change(pins, tuple(map(self.level, drop)))

    def locate(
        self, choices: Pins = (), extra: Bfr | None = None, completion: Completion | None = None
    ) -> State:
        route = self.router.route(choices, OnDemand(extra, self.router.layout) if extra else None)
        return State(choices, route, extra, completion)

    def _expect(self, question: Question, kind: type[T]) -> T:
        answer = self._ask(question)
        if isinstance(answer, kind):
            return answer
        raise Refused(answer) if isinstance(answer, Reason) else NoAnswer

    def apply(self, before: State, change: Change) -> State:
        """The state after a change. Any completion is undone. Raises Refused."""
        if before.is_answered_by(change):
            route = self.router.answer(before.route, change.choose[0][1])
            return State(before.choices + change.choose, route, before.extra)
        gone = {*change.drop, *(level for level, _ in change.choose)}
        new = change.choose[0] if len(change.choose) == 1 else None
        kept = tuple(pin for pin in before.choices if pin[0] not in gone)
        choices = kept + change.choose
        extra = before.extra if before.extra and set(before.extra.pins) <= set(choices) else None
        state = self.locate(choices, extra)
        if state.route.served:
            return state
        question = Question("route", tuple(sorted(kept if new else choices)), new)
        return self.locate(choices, self._expect(question, Bfr))

    def solution(self, state: State) -> Box | None:
        if state.completion:
            return state.completion.solution
        return self.router.layout.solution(state.route.prefix) if state.route.complete else None

    def options(self, state: State) -> Box:
        """The values that are still possible, at least for the asked variables."""
        portfolio, choices = self.portfolio, state.choices
        if (solution := self.solution(state)) is not None:
            return solution
        if not choices and portfolio.consistent == portfolio.guard.live:
            return portfolio.consistent
        return self._expect(Question("options", tuple(sorted(choices))), Possible).values

    def why(self, state: State, level: int, value: int | None) -> Reason:
        """What the other choices mean for a value. With none given, for the chosen or the implied one."""
        others = dict(state.choices)
        own = others.pop(level, -1)
        subject = level, own if value is None else value
        return self._expect(Question("why", tuple(sorted(others.items())), subject), Reason)

    def complete(self, state: State, prefer: str) -> State:
        if prefer not in ("default", "cheapest"):
            raise InputError("expected 'default' or 'cheapest'", "prefer")
        choices, by_price = tuple(sorted(state.choices)), prefer == "cheapest"
        by_price &= self.portfolio.problem.priced
        solution, sure = self._walk_defaults(state)
        if by_price or not sure:
            try:
                found = self._expect(Question("cheapest" if by_price else "default", choices), Completion)
                solution, sure = found.solution, found.proved
            except NoSolver:
                if by_price:
                    raise
        return replace(state, completion=Completion(solution, prefer, sure))

    def _walk_defaults(self, state: State) -> tuple[Box, bool]:
        """Answers with offered values, and tells whether a solver could not keep more defaults.

        It could not if each answer was the best possible one, and no default was lost after an
        answer that was not a default.
        """
        route, router, sure = state.route, self.router, True
        free_from = router.asked
        while not route.complete:
            default = router.defaults[route.level]
            if default is None or not route.possible >> default & 1:
                default, free_from = lowest(route.possible), min(free_from, route.level + 1)
            if not route.offered >> default & 1:
                default, sure = lowest(route.offered), False
            route = router.answer(route, default)
        values, chosen = route.prefix, dict(state.choices)
        late = range(free_from, len(values))
        sure &= all(router.defaults[level] in (None, values[level]) or level in chosen for level in late)
        return router.layout.solution(values), sure
