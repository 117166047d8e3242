"""The rules of a session: choices in any order, second thoughts, reasons and completion."""

from contextlib import suppress
from dataclasses import replace

from surefoot.coverage.core.layout import Box, Pins
from surefoot.coverage.core.portfolio import Bfr
from surefoot.coverage.judging.bounds import UNBOUNDED, Bounds
from surefoot.coverage.judging.judge import Judge
from surefoot.coverage.judging.nearest import fitting, nearest
from surefoot.coverage.judging.reasons import leaving_out
from surefoot.coverage.judging.verdicts import Completion, Reason, Refused
from surefoot.coverage.judging.verdicts import NoAnswer as NoAnswer
from surefoot.coverage.judging.verdicts import NoSolver as NoSolver
from surefoot.coverage.online.engine import Engine
from surefoot.coverage.online.handover import Handover, walk_defaults
from surefoot.coverage.online.questions import Ask
from surefoot.coverage.online.router import NOWHERE
from surefoot.coverage.online.state import Change, Edit, State
from surefoot.coverage.online.stock import ALL_IN_STOCK, Stock
from surefoot.model.errors import InputError
from surefoot.model.ranges import exact
from surefoot.model.variables import Value, Variable, quote


class OffRange(InputError):
    """A number that its range lacks, with the `nearest` below and above it that fit the other choices."""

    def __init__(self, variable: Variable, number: object, nearest: list[Value]) -> None:
        least, most, step = variable.span
        cause = f"variable {variable.name!r} has no value {quote(number)}; "
        cause += f"it goes from {least} to {most} in steps of {step}"
        if nearest:
            verb = "fits is" if len(nearest) == 1 else "fit are"
            cause += f", and the nearest that {verb} {' and '.join(map(quote, nearest))}"
        super().__init__(cause)
        self.nearest = nearest


class Dialogue:
    """Turns one `State` into the next. With `for_form`, a form follows each change."""

    def __init__(self, engine: Engine, ask: Ask, stock: Stock = ALL_IN_STOCK, for_form: bool = False) -> None:
        self.engine, self.portfolio, self.stock = engine, engine.portfolio, stock
        self._ask, self._for_form = ask, for_form

    def judge(self, bounds: Bounds) -> Judge:
        return self.engine.judge(bounds, self._ask)

    def bounds(self, max_price: float | None) -> Bounds:
        if max_price is None and not self.stock:
            return UNBOUNDED
        limit = self.portfolio.pricing.limit(max_price)
        return Bounds(self.stock.unavailable, limit, excluded=self.stock.excluded)

    def level(self, variable: str) -> int:
        return self.portfolio.guard.rank[self.portfolio.problem.names.index(variable)]

    def read(self, edit: Edit, state: State | None = None) -> Change:
        """Names as levels and positions. Raises InputError, which for a number is judged by the `state`."""
        variables, order = self.portfolio.problem.variables, self.portfolio.guard.order
        pins, unknown = [], []
        for name, value in edit.choices.items():
            level = self.level(name)
            if (position := variables[order[level]].find(value)) is None:
                unknown.append((level, value))
            else:
                pins.append((level, position))
        drop = tuple(map(self.level, edit.drop))
        change = Change(tuple(pins), drop, edit.sets_max_price, edit.max_price)
        if unknown:
            self._reject(*unknown[0], state or State((), NOWHERE), change)
        return change

    def _reject(self, level: int, value: object, state: State, change: Change) -> None:
        """Raises InputError for a value that its variable lacks."""
        variable = self.portfolio.problem.variables[self.portfolio.guard.order[level]]
        number = exact(value) if variable.is_range and not isinstance(value, str) else None
        if number is not None:
            others = tuple(pin for pin in state.kept(change) + change.choose if pin[0] != level)
            bounds = self.bounds(change.max_price if change.limits else state.max_price)
            outlook = self.judge(bounds).known_outlook(others, bounds)
            fits = fitting(self.portfolio, outlook, level, bounds) if outlook else 0
            raise OffRange(variable, value, [variable.values[at] for at in nearest(variable, fits, number)])
        variable.position(value)

    def _state(
        self, kept: Pins, new: Pins, extra: Bfr | None, max_price: float | None, routed: bool = True
    ) -> State:
        """The `new` choice, if any, is the one that repairs keep. Raises Refused."""
        bounds = self.bounds(max_price)
        judge, route = self.judge(bounds), NOWHERE
        if routed:
            route, extra = Handover(self.engine.router, judge, self._for_form).route(kept, new, bounds, extra)
        else:
            judge.check(kept, new, bounds)
        return State(kept + new, route, extra, None, max_price, bounds)

    def locate(
        self,
        choices: Pins = (),
        extra: Bfr | None = None,
        completion: Completion | None = None,
        max_price: float | None = None,
        routed: bool = True,
    ) -> State:
        """The state of choices that were accepted, perhaps when more was in stock."""
        try:
            state = self._state(choices, (), extra, max_price, routed)
        except Refused as refusal:
            reason = self.explained(refusal.reason)
            return State(choices, NOWHERE, extra, None, max_price, self.bounds(max_price), reason)
        if completion and self.stock.has(self.portfolio.guard.layout, completion.solution):
            return replace(state, completion=completion)
        return state

    def open(self, change: Change, routed: bool = True) -> State:
        """Raises Refused. A form alone needs no next question, so its state is not `routed`."""
        new = change.choose if len(change.choose) == 1 else ()
        return self._state(change.choose[len(new) :], new, None, change.max_price, routed)

    def apply(self, before: State, change: Change) -> State:
        """The state after a change. Any completion is undone. Raises Refused, but never for a take-back."""
        if before.route.tier == "ordered" and before.is_answered_by(change):
            handover = Handover(self.engine.router, self.judge(UNBOUNDED))
            if route := handover.answer(before.route, change.choose[0][1]):
                return State(before.choices + change.choose, route, before.extra)
        kept, extra = before.kept(change), before.extra
        max_price = change.max_price if change.limits else before.max_price
        if extra and not set(extra.pins) <= {*kept, *change.choose}:
            extra = None
        if before.conflict and not change.choose:
            return self.locate(kept, extra, None, max_price)
        if len(change.choose) == 1:
            return self._state(kept, change.choose, extra, max_price)
        return self._state(kept + change.choose, (), extra, max_price)

    def explained(self, reason: Reason, subject: int = -1) -> Reason:
        """With the rules to blame, if the judge can name them. `subject` is the level that is implied."""
        if reason.constraints or reason.least is not None or reason.outputs or reason.status == "possible":
            return reason
        lacking = dict(reason.unavailable)
        if any(lacking.get(level, 0) >> position & 1 for level, position in reason.choices):
            return reason
        bounds = Bounds(reason.unavailable, excluded=reason.excluded)
        if reason.status == "implied":
            bounds = leaving_out(bounds, subject, reason.position)
        with suppress(NoSolver, NoAnswer):
            return replace(reason, constraints=self.judge(bounds).rules(reason.choices, bounds))
        return reason

    def options(self, state: State) -> Box:
        """The values that are still possible, at least for the asked variables."""
        portfolio = self.portfolio
        if state.conflict:
            return 0
        if state.completion:
            return state.completion.solution
        if state.route.complete:
            return portfolio.guard.layout.solution(state.route.prefix)
        untouched = not state.choices and state.bounds is UNBOUNDED and self.engine.router.knows_all_rules
        if untouched and portfolio.consistent == portfolio.guard.live:
            return portfolio.consistent
        return self.judge(state.bounds).possible(state.choices, state.bounds)

    def why(self, state: State, level: int, value: int | None) -> Reason:
        """What the other choices mean for a value. With none given, for the chosen or the implied one."""
        chosen = dict(state.choices)
        own = chosen.pop(level, -1)
        position = own if value is None else value
        reason = self.judge(state.bounds).why(tuple(chosen.items()), level, position, state.bounds)
        return self.explained(reason, level)

    def complete(self, state: State, prefer: str) -> State:
        """Raises Refused for a session in conflict."""
        if prefer not in ("default", "cheapest"):
            raise InputError("expected 'default' or 'cheapest'", "prefer")
        if state.conflict:
            raise Refused(state.conflict)
        by_price = prefer == "cheapest" and self.portfolio.problem.priced
        if by_price:
            completion = self.judge(state.bounds).completion(state.choices, state.bounds, "cheapest")
        else:
            completion = self._by_defaults(state)
        return replace(state, completion=replace(completion, prefer=prefer))

    def _by_defaults(self, state: State) -> Completion:
        judge = self.judge(state.bounds)
        if state.route.tier != "ordered":
            return judge.completion(state.choices, state.bounds, "default")
        solution, sure = walk_defaults(self.engine.router, state.route, state.choices)
        if not sure:
            with suppress(NoSolver):
                return judge.completion(state.choices, state.bounds, "default")
        return Completion(solution, "default", sure)
