"""The rules of a session: choices in any order, second thoughts, reasons and completion.

Whatever needs a solver goes through `ask`, which may be an Advisor or a queue in front of one.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

from surefoot.coverage.layout import Box, Pins
from surefoot.coverage.portfolio import Bfr
from surefoot.coverage.questions import Answer, Completion, Possible, Question, Reason
from surefoot.coverage.router import OnDemand, Route, Router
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
class Standing:
    """All that a session has to remember. `choices` stand in the order in which they were made."""

    choices: Pins = ()
    extra: Bfr | None = None
    completion: Completion | None = None


@dataclass(frozen=True)
class Change:
    """Takes back the `drop` levels, then makes the choices."""

    choose: Pins = ()
    drop: tuple[int, ...] = ()


@dataclass(frozen=True)
class Position:
    """A standing, and its route."""

    standing: Standing
    route: Route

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

    def locate(self, standing: Standing) -> Position:
        extra = OnDemand(standing.extra, self.router.layout) if standing.extra else None
        return Position(standing, self.router.route(standing.choices, extra))

    def _expect(self, question: Question, kind: type[T]) -> T:
        answer = self._ask(question)
        if isinstance(answer, kind):
            return answer
        raise Refused(answer) if isinstance(answer, Reason) else NoAnswer

    def apply(self, before: Position, change: Change) -> Position:
        """The position after a change. Any completion is undone. Raises Refused."""
        standing, route = before.standing, before.route
        if before.is_answered_by(change):
            after = Standing(standing.choices + change.choose, standing.extra)
            return Position(after, self.router.answer(route, change.choose[0][1]))
        gone = {*change.drop, *(level for level, _ in change.choose)}
        new = change.choose[0] if len(change.choose) == 1 else None
        kept = tuple(pin for pin in standing.choices if pin[0] not in gone)
        choices = kept + change.choose
        extra = standing.extra if standing.extra and set(standing.extra.pins) <= set(choices) else None
        position = self.locate(Standing(choices, extra))
        if position.route.served:
            return position
        question = Question("route", tuple(sorted(kept if new else choices)), new)
        return self.locate(Standing(choices, self._expect(question, Bfr)))

    def solution(self, position: Position) -> Box | None:
        if position.standing.completion:
            return position.standing.completion.solution
        return self.router.layout.solution(position.route.prefix) if position.route.complete else None

    def options(self, position: Position) -> Box:
        """The values that are still possible, at least for the asked variables."""
        portfolio, choices = self.portfolio, position.standing.choices
        if (solution := self.solution(position)) is not None:
            return solution
        if not choices and portfolio.consistent == portfolio.guard.live:
            return portfolio.consistent
        return self._expect(Question("options", tuple(sorted(choices))), Possible).values

    def why(self, position: Position, level: int, value: int | None) -> Reason:
        """What the other choices mean for a value. With none given, for the chosen or the implied one."""
        others = dict(position.standing.choices)
        own = others.pop(level, -1)
        subject = level, own if value is None else value
        return self._expect(Question("why", tuple(sorted(others.items())), subject), Reason)

    def complete(self, position: Position, prefer: str) -> Position:
        if prefer not in ("default", "cheapest"):
            raise InputError("expected 'default' or 'cheapest'", "prefer")
        choices, by_price = tuple(sorted(position.standing.choices)), prefer == "cheapest"
        by_price &= self.portfolio.problem.priced
        solution, sure = self._walk_defaults(position)
        if by_price or not sure:
            try:
                found = self._expect(Question("cheapest" if by_price else "default", choices), Completion)
                solution, sure = found.solution, found.proved
            except NoSolver:
                if by_price:
                    raise
        standing = replace(position.standing, completion=Completion(solution, prefer, sure))
        return Position(standing, position.route)

    def _walk_defaults(self, position: Position) -> tuple[Box, bool]:
        """Answers with offered values, and tells whether a solver could not keep more defaults.

        It could not if each answer was the best possible one, and no default was lost after an
        answer that was not a default.
        """
        route, router, sure = position.route, self.router, True
        free_from = router.asked
        while not route.complete:
            default = router.defaults[route.level]
            if default is None or not route.possible >> default & 1:
                default, free_from = lowest(route.possible), min(free_from, route.level + 1)
            if not route.offered >> default & 1:
                default, sure = lowest(route.offered), False
            route = router.answer(route, default)
        values, chosen = route.prefix, dict(position.standing.choices)
        late = range(free_from, len(values))
        sure &= all(router.defaults[level] in (None, values[level]) or level in chosen for level in late)
        return router.layout.solution(values), sure
