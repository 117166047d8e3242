"""The rules of a session: choices in any order, second thoughts, reasons and completion.

Three tiers can serve it. Ordered BFRs come first. The any-order BFR takes what they do not match, and all
that has a price limit or stock. A worker takes what depends on a part that is too wide for that: such
questions go through `ask`, which may be an Advisor or a queue in front of one.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import TypeVar

import numpy as np

from surefoot.coverage.core.layout import Box, Pins
from surefoot.coverage.core.portfolio import Bfr
from surefoot.coverage.online import judge
from surefoot.coverage.online.judge import Outlook
from surefoot.coverage.online.questions import (
    UNBOUNDED,
    Answer,
    Bounds,
    Completion,
    Kind,
    Possible,
    Question,
    Reason,
    Totals,
)
from surefoot.coverage.online.router import OnDemand, Route, Router, Tier
from surefoot.coverage.online.state import Change, State
from surefoot.model.constraints import Cube
from surefoot.model.errors import InputError
from surefoot.model.masks import mask_of
from surefoot.model.ranges import exact
from surefoot.model.variables import Value, lowest

T = TypeVar("T")


class Refused(Exception):
    """The choices have no solution. `Dialogue.explained` adds the rules to blame."""

    def __init__(self, reason: Reason) -> None:
        self.reason = reason


class OffRange(InputError):
    """A number that its range lacks, with the `nearest` below and above it that fit the other choices."""

    def __init__(self, error: InputError, nearest: list[Value]) -> None:
        super().__init__(error.cause, error.place, error.source)
        self.nearest = nearest


class NoAnswer(Exception):
    """The solver ran out of time."""


class NoSolver(Exception):
    """Raised by `ask` when nobody is there to answer."""


class Dialogue:
    """With `for_form`, a form follows each change, so a worker is asked just once for both."""

    def __init__(
        self,
        router: Router,
        ask: Callable[[Question], Answer],
        unavailable: Cube = (),
        for_form: bool = False,
    ) -> None:
        self.router, self.portfolio, self._any_order = router, router.portfolio, router.any_order
        self._ask, self.unavailable, self._for_form = ask, unavailable, for_form

    @contextmanager
    def asking(self, ask: Callable[[Question], Answer]) -> Iterator[None]:
        """Has another take its questions for a while."""
        usual, self._ask = self._ask, ask
        try:
            yield
        finally:
            self._ask = usual

    def level(self, variable: str) -> int:
        return self.portfolio.guard.rank[self.portfolio.problem.names.index(variable)]

    def change(
        self, choose: Mapping[str, object], drop: Iterable[str] = (), state: State | None = None
    ) -> Change:
        """Names as levels and positions. Raises InputError, which for a number is judged by the `state`."""
        try:
            pins = self.portfolio.pins(self.portfolio.problem.positions(choose).items())
        except InputError as error:
            raise self._off_range(choose, state, error) or error from None
        return Change(pins, tuple(map(self.level, drop)))

    def _off_range(
        self, choose: Mapping[str, object], state: State | None, error: InputError
    ) -> "OffRange | None":
        problem, known, odd = self.portfolio.problem, dict(state.choices if state else ()), []
        for name, value in choose.items():
            if (index := problem.names.indices.get(name)) is None:
                return None
            if (position := problem.variables[index].find(value)) is None:
                odd.append((problem.variables[index], self.portfolio.guard.rank[index], value))
            else:
                known[self.portfolio.guard.rank[index]] = position
        variable, level, number = odd[0]
        if not (variable.is_range and type(number) in (int, float)) or not (
            outlook := self.known_outlook(tuple(known.items()))
        ):
            return None
        fitting = (
            mask_of(outlook.within(state.bounds.limit if state else None)[self.router.layout.span(level)])
            & variable.present
        )
        exactly = exact(number)
        below, above = fitting & variable.between(None, exactly), fitting & variable.between(exactly, None)
        positions = [below.bit_length() - 1] * bool(below) + [lowest(above)] * bool(above)
        return OffRange(error, [variable.values[position] for position in positions])

    def bounds(self, max_price: float | None) -> Bounds:
        if max_price is None and not self.unavailable:
            return UNBOUNDED
        return Bounds(self.unavailable, self.portfolio.pricing.limit(max_price))

    def _expect(self, kind: Kind, choices: Pins, answer_kind: type[T], bounds: Bounds, new: Pins = ()) -> T:
        answer = self._ask(
            Question(kind, tuple(sorted(choices)), new[0] if new else None, bounds.unavailable, bounds.limit)
        )
        if isinstance(answer, answer_kind):
            return answer
        raise Refused(answer) if isinstance(answer, Reason) else NoAnswer

    def _wide(self, pairs: Pins) -> Pins:
        """Those in the parts that are too wide."""
        return tuple(sorted(pair for pair in pairs if pair[0] in self._any_order.too_wide))

    def needs_worker(self, choices: Pins) -> bool:
        """Whether their outlook does."""
        if not self._any_order.too_wide:
            return False
        return bool(self._wide(choices) or self._wide(self.unavailable)) or self._any_order.untouched is None

    def known_outlook(self, choices: Pins) -> Outlook | None:
        """Their outlook, if it takes no question to a worker."""
        any_order, own = self._any_order, self._any_order.outlook(choices, self.unavailable)
        if not any_order.too_wide:
            return own
        key = self._wide(choices), self._wide(self.unavailable)
        theirs = any_order.answered.get(key) or (None if any(key) else any_order.untouched)
        return any_order.with_wide_parts(own, theirs) if theirs else None

    def outlook(self, choices: Pins) -> Outlook:
        if known := self.known_outlook(choices):
            return known
        any_order, wide, stock = self._any_order, self._wide(choices), self._wide(self.unavailable)
        any_order.answered.keep((wide, stock), theirs := self._expect("totals", wide, Totals, Bounds(stock)))
        return any_order.with_wide_parts(any_order.outlook(choices, self.unavailable), theirs)

    def _stands(self, route: Route) -> bool:
        """Whether the ordered BFRs serve as well as anything in this process could."""
        if route.complete or not route.offered:
            return route.complete
        if (absent := self.router.absent[route.level]) is not None and route.possible >> absent & 1:
            return False  # a question that may not apply is put off, and they cannot do that
        return route.offered == route.possible or bool(self._any_order.too_wide)

    def _ordered(self, choices: Pins, extra: Bfr | None) -> Route:
        return self.router.route(choices, OnDemand(extra, self.router.layout) if extra else None)

    def _refusal(self, kept: Pins, new: Pins, bounds: Bounds) -> Reason:
        wide = self._wide(self.unavailable) or self._wide(new or kept)
        if self._any_order.too_wide and (wide or bounds.limit is not None):
            return self._expect("refusal", kept, Reason, bounds, new)
        return judge.refusal(self._any_order, kept, new, bounds)

    def _check(self, kept: Pins, new: Pins, bounds: Bounds) -> Outlook:
        """The outlook of choices that fit. A worker is not asked for it if the other parts refuse them."""
        refused = self._any_order.too_wide and not self._any_order.fits(kept + new, Bounds(self.unavailable))
        if refused or not (outlook := self.outlook(kept + new)).fits(bounds.limit):
            raise Refused(self._refusal(kept, new, bounds))
        return outlook

    def _state(self, kept: Pins, new: Pins, extra: Bfr | None, max_price: float | None) -> State:
        """The `new` choice, if any, is the one that repairs keep. Raises Refused."""
        choices, bounds = kept + new, self.bounds(max_price)
        if bounds is UNBOUNDED:
            if self._stands(route := self._ordered(choices, extra)):
                return State(choices, route, extra)
            if not (route.served or self._for_form) and self.needs_worker(choices):
                if not self._any_order.fits(choices, bounds):
                    raise Refused(self._refusal(kept, new, bounds))
                answer: Bfr | Possible = self._expect("route", kept, Bfr | Possible, bounds, new)  # type: ignore[arg-type]
                if isinstance(answer, Possible):
                    flags = self.router.layout.flags(answer.values)
                    return State(choices, self.router.route_within(flags, choices, "worker"))
                if self._stands(route := self._ordered(choices, answer)):
                    return State(choices, route, answer)
        outlook = self._check(kept, new, bounds)
        tier: Tier = "worker" if self.needs_worker(choices) else "any-order"
        route = self.router.route_within(outlook.within(bounds.limit), choices, tier)
        if route.complete and self.router.asked < len(self.router.absent):
            route = self.router.route_to(self._completion(choices, "default", bounds).solution, tier)
        elif not route.complete and bounds.limit is not None:
            route.possible = mask_of(outlook.within(None)[self.router.layout.span(route.level)])
        return State(choices, route, extra, None, max_price, bounds)

    def locate(
        self,
        choices: Pins = (),
        extra: Bfr | None = None,
        completion: Completion | None = None,
        max_price: float | None = None,
    ) -> State:
        """The state of choices that were accepted, perhaps when more was in stock."""
        try:
            state = self._state(choices, (), extra, max_price)
        except Refused as refusal:
            reason, route = self.explained(refusal.reason), self.router.nowhere()
            return State(choices, route, extra, None, max_price, self.bounds(max_price), reason)
        layout = self.router.layout
        if completion and not any(layout.mask(completion.solution, k) & mask for k, mask in self.unavailable):
            return replace(state, completion=completion)
        return state

    def open(self, change: Change) -> State:
        """Raises Refused."""
        return self._changed((), None, change.max_price, change)

    def form_alone(self, change: Change) -> State:
        """Like `open`, where no next question is wanted."""
        choices, bounds = change.choose, self.bounds(change.max_price)
        new = choices if len(choices) == 1 else ()
        self._check(choices[len(new) :], new, bounds)
        return State(choices, self.router.nowhere(), max_price=change.max_price, bounds=bounds)

    def apply(self, before: State, change: Change) -> State:
        """The state after a change. Any completion is undone. Raises Refused, but never for a take-back."""
        if before.route.tier == "ordered" and before.is_answered_by(change):
            route = self.router.answer(before.route, change.choose[0][1])
            if self._stands(route):
                return State(before.choices + change.choose, route, before.extra)
        max_price = change.max_price if change.limits else before.max_price
        return self._changed(before.choices, before.extra, max_price, change, bool(before.conflict))

    def _changed(
        self,
        choices: Pins,
        extra: Bfr | None,
        max_price: float | None,
        change: Change,
        in_conflict: bool = False,
    ) -> State:
        gone = {*change.drop, *(level for level, _ in change.choose)}
        kept = tuple(pin for pin in choices if pin[0] not in gone)
        extra = extra if extra and set(extra.pins) <= {*kept, *change.choose} else None
        if in_conflict and not change.choose:
            return self.locate(kept, extra, None, max_price)
        if len(change.choose) == 1:
            return self._state(kept, change.choose, extra, max_price)
        return self._state(kept + change.choose, (), extra, max_price)

    def explained(self, reason: Reason, subject: int = -1) -> Reason:
        """With the rules to blame, if a solver can name them. `subject` is the level that is implied."""
        lacking = dict(reason.unavailable)
        if reason.constraints or reason.least is not None or reason.status == "possible":
            return reason
        if any(lacking.get(level, 0) >> position & 1 for level, position in reason.choices):
            return reason
        without = ((subject, 1 << reason.position),) if reason.status == "implied" else ()
        with suppress(NoSolver, NoAnswer):
            named = self._expect(
                "rules", reason.choices, Reason, Bounds(judge.joined(reason.unavailable, without))
            )
            return replace(reason, constraints=named.constraints)
        return reason

    def solution(self, state: State) -> Box | None:
        if state.completion:
            return state.completion.solution
        return self.router.layout.solution(state.route.prefix) if state.route.complete else None

    def options(self, state: State) -> Box:
        """The values that are still possible, at least for the asked variables."""
        if state.conflict:
            return 0
        if (solution := self.solution(state)) is not None:
            return solution
        portfolio, layout = self.portfolio, self.router.layout
        if not state.choices and state.bounds is UNBOUNDED and portfolio.consistent == portfolio.guard.live:
            return portfolio.consistent
        if state.bounds.limit is None and self.needs_worker(state.choices):
            return self._expect("options", state.choices, Possible, state.bounds).values
        flags = self.outlook(state.choices).within(state.bounds.limit)
        for level, position in state.choices:
            flags[layout.span(level)] = np.arange(layout.sizes[level]) == position
        return mask_of(flags)

    def why(self, state: State, level: int, value: int | None) -> Reason:
        """What the other choices mean for a value. With none given, for the chosen or the implied one."""
        chosen = dict(state.choices)
        own = chosen.pop(level, -1)
        others, position = tuple(chosen.items()), own if value is None else value
        if self._any_order.too_wide:
            return self._expect("why", others, Reason, state.bounds, ((level, position),))
        return self.explained(judge.why(self._any_order, others, level, position, state.bounds), level)

    def _completion(self, choices: Pins, prefer: str, bounds: Bounds) -> Completion:
        by_price = prefer == "cheapest" and self.portfolio.problem.priced
        if self._any_order.too_wide:
            found = self._expect("cheapest" if by_price else "default", choices, Completion, bounds)
            return replace(found, prefer=prefer)
        if by_price:
            bounds = Bounds(bounds.unavailable, self._any_order.least(choices, bounds.unavailable))
        return Completion(judge.completion(self._any_order, choices, bounds), prefer, True)

    def complete(self, state: State, prefer: str) -> State:
        """Raises Refused for a session in conflict."""
        if prefer not in ("default", "cheapest"):
            raise InputError("expected 'default' or 'cheapest'", "prefer")
        if state.conflict:
            raise Refused(state.conflict)
        if state.route.tier != "ordered" or (prefer == "cheapest" and self.portfolio.problem.priced):
            return replace(state, completion=self._completion(state.choices, prefer, state.bounds))
        solution, sure = self._walk_defaults(state)
        with suppress(NoSolver):
            if not sure:
                return replace(state, completion=self._completion(state.choices, prefer, state.bounds))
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
