"""The rules of a session: choices in any order, second thoughts and reasons."""

from contextlib import suppress
from dataclasses import replace

from surefoot.coverage.core.layout import Box
from surefoot.coverage.core.recent import once
from surefoot.coverage.judging.bounds import UNBOUNDED, Bounds, limit_at
from surefoot.coverage.judging.effort import if_affordable
from surefoot.coverage.judging.fitting import fitting, nearest
from surefoot.coverage.judging.judge import Judge
from surefoot.coverage.judging.questions import Ask, Worker
from surefoot.coverage.judging.reasons import blamed_by
from surefoot.coverage.judging.verdicts import NoAnswer, NoSolver, Reason, Refused
from surefoot.coverage.online.asking import AskingJudge
from surefoot.coverage.online.context import Context, read_context
from surefoot.coverage.online.engine import Engine
from surefoot.coverage.online.requests import (
    OffRange,
    Sorted,
    output_index,
    price_limit,
    read_limits,
    sort_out,
)
from surefoot.coverage.online.state import START, Change, Edit, State
from surefoot.coverage.online.stock import ALL_IN_STOCK, Stock
from surefoot.coverage.portfolio.router.handover import Handover, stands
from surefoot.coverage.portfolio.seeds.seeds import Seeds
from surefoot.model.errors import InputError
from surefoot.model.ranges import exact
from surefoot.model.variables import Variable


class Dialogue:
    """Turns one `State` into the next, under one stock and one context, which by default is today's.

    With `for_form`, a form follows each change. Unless it `waits`, what only a worker could settle is on
    request.
    """

    absences: tuple[type[Exception], ...] = (NoSolver,)
    """What `ask` raises when no worker's answer can be had."""

    no_word: tuple[type[Exception], ...] = (NoSolver, NoAnswer)
    """A refusal is right without its rules, so it goes out if one of these keeps them from being named."""

    def __init__(
        self,
        engine: Engine,
        ask: Ask,
        stock: Stock = ALL_IN_STOCK,
        context: Context | None = None,
        for_form: bool = False,
        waits: bool = True,
    ) -> None:
        self.engine, self.portfolio, self.stock = engine, engine.portfolio, stock
        self.context = read_context(engine.portfolio, {}) if context is None else context
        self._worker, self._for_form = Worker(ask, waits, self.absences), for_form
        self.shows_unsettled = False  # whether its last form had anything on request

    @once
    def stocked_seeds(self) -> Seeds:
        return self.engine.judges.seeds.under(self.stock.excluded)

    @once
    def seeds(self) -> AskingJudge:
        """There is one for all bounds, since it keeps what workers have said."""
        return AskingJudge(self.stocked_seeds, self._worker)

    def judge(self, bounds: Bounds) -> Judge:
        return self.engine.judge(bounds, self._worker.ask, lambda: self.seeds)

    def bounds(self, state: State) -> Bounds:
        stock, context = self.stock, self.context
        if state.max_price is None and not (state.limits or stock or context.ruled_out):
            return UNBOUNDED
        outputs = tuple(
            self.engine.gauges[output_index(self.portfolio.problem, name, "limits")].limit(*map(exact, ends))
            for name, *ends in state.limits
        )
        limit = price_limit(self.portfolio, context, state.max_price)
        return Bounds(stock.unavailable, limit, outputs, stock.excluded, context.ruled_out)

    def variable(self, level: int) -> Variable:
        return self.portfolio.problem.variables[self.portfolio.guard.order[level]]

    def level(self, name: str) -> int:
        """Of a variable that a user may choose. Raises InputError."""
        problem = self.portfolio.problem
        if (index := problem.names.indices.get(name)) is None:
            if any(output.name == name for output in problem.outputs):
                raise InputError(f"{name!r} is worked out, so it cannot be chosen; give it limits instead")
            index = problem.names.index(name)
        if index in self.context.positions:
            raise InputError(f"{name!r} is part of the context, which the shop sets, so it is no choice")
        return self.portfolio.guard.rank[index]

    def read(self, edit: Edit, state: State = START) -> Change:
        """Names as levels and positions. Raises InputError, which for a number is judged by the `state`."""
        given = sort_out(self.portfolio, self.context, edit.choices.items())
        change = self.change_of(given, edit)
        for name, value in given.unknown.items():
            self._reject(self.level(name), value, state.changed(change))
        return change

    def change_of(self, given: Sorted, edit: Edit) -> Change:
        """With the `given` choices in place of the edit's own."""
        limits = None if edit.limits is None else read_limits(self.portfolio.problem, edit.limits)
        drop = tuple(map(self.level, dict.fromkeys(edit.drop))) if edit.drop else ()
        wishes = None if edit.wishes is None else tuple(edit.wishes.items())
        return Change(given.pins, drop, edit.sets_max_price, edit.max_price, limits, given.texts, wishes)

    def wishes(self, state: State) -> Sorted:
        return sort_out(self.portfolio, self.context, state.wishes or ())

    def _reject(self, level: int, value: object, state: State) -> None:
        """Raises InputError for a value that its variable lacks."""
        variable = self.variable(level)
        number = exact(value) if variable.is_range and not (variable.text or isinstance(value, str)) else None
        if number is not None:
            bounds, fits = self.bounds(state), 0
            others = tuple(pin for pin in state.choices if pin[0] != level)
            with suppress(NoAnswer):
                if outlook := self.judge(bounds).known_outlook(others, bounds):
                    fits = fitting(self.portfolio, outlook, level, bounds)
            raise OffRange(variable, value, [variable.values[at] for at in nearest(variable, fits, number)])
        variable.position(value)

    def judged(self, state: State, last_is_new: bool, routed: bool = True) -> State:
        """With its bounds and route. Raises Refused, whose repairs keep a new choice."""
        count = len(state.choices) - last_is_new
        kept, new = state.choices[:count], state.choices[count:]
        bounds, route, extra = self.bounds(state), state.route, state.extra
        judge = self.judge(bounds)
        try:
            if routed:
                handover = Handover(self.engine.router, judge, self._for_form)
                route, extra = handover.route(kept, new, bounds, extra)
            else:
                judge.check(kept, new, bounds)
        except Refused as refusal:
            raise Refused(replace(refusal.reason, texts=state.texts)) from None
        return State(
            state.choices,
            route,
            extra,
            state.texts,
            None,
            state.max_price,
            state.limits,
            state.wishes,
            bounds,
        )

    def locate(self, saved: State = START, routed: bool = True) -> State:
        """The state of choices that were accepted, perhaps when more was in stock."""
        try:
            state = self.judged(saved, False, routed)
        except Refused as refusal:
            conflict = self.explained(refusal.reason)
            return replace(saved.changed(Change()), bounds=self.bounds(saved), conflict=conflict)
        if saved.completion and self.stock.has(self.portfolio.guard.layout, saved.completion.solution):
            return replace(state, completion=saved.completion)
        return state

    def open(self, change: Change, routed: bool = True) -> State:
        """Raises Refused. A form alone needs no next question, so its state is not `routed`."""
        return self.judged(START.changed(change), len(change.choose) == 1, routed)

    def apply(self, before: State, change: Change) -> State:
        """The state after a change. Any completion is undone. Raises Refused."""
        if before.route.tier == "ordered" and before.is_answered_by(change):
            route = self.engine.router.answer(before.route, change.choose[0][1])
            if stands(self.engine.router, route, self.engine.judges_quickly):
                return State(
                    before.choices + change.choose, route, before.extra, before.texts, wishes=before.wishes
                )
        if before.conflict and not change.choose:
            return self.locate(before.changed(change))
        return self.judged(before.changed(change), len(change.choose) == 1)

    def explained(self, reason: Reason, subject: int = -1) -> Reason:
        """With all that its words need, as far as the judge can tell. `subject` is the level of a "why"."""
        if reason.status == "possible":
            return reason
        skus = self.stock.skus_of(reason.unavailable, reason.excluded)
        reason = replace(reason, skus=skus, context=tuple(self.context.positions.items()))
        blamed = blamed_by(reason, Bounds(context=self.context.ruled_out), subject)
        with if_affordable(), suppress(*self.no_word):
            if reason.least is not None:
                blamed = replace(blamed, outputs=reason.outputs)
                return replace(
                    reason, is_estimate=not self.judge(blamed).proves_least(reason.choices, blamed)
                )
            if len(reason.outputs) == 1:
                return replace(reason, best=self._best_beyond(reason, blamed))
            if _needs_rules(reason):
                return replace(reason, constraints=self.judge(blamed).rules(reason.choices, blamed))
        return reason

    def _best_beyond(self, reason: Reason, blamed: Bounds) -> int | None:
        """How near the choices come to the one limit that they miss."""
        (missed,) = reason.outputs
        too_small, problem = missed.least is not None, self.portfolio.problem
        if not self.judge(blamed).fits(reason.choices, blamed):
            return None
        best = self.seeds.optimum(reason.choices, blamed, missed.output, too_small)
        if best is None or not best.proved:
            return None
        assignment = dict(
            self.portfolio.choices(enumerate(self.portfolio.guard.layout.positions(best.solution)))
        )
        reached = limit_at(problem, missed.output, assignment, too_small)
        return reached.least if too_small else reached.most

    def options(self, state: State) -> Box:
        """The values that are still possible with the choices, at least for the asked variables."""
        portfolio = self.portfolio
        if state.conflict:
            return 0
        if state.route.complete:
            return portfolio.guard.layout.solution(state.route.prefix)
        untouched = not state.choices and state.bounds is UNBOUNDED and self.engine.router.knows_all_rules
        if untouched and portfolio.consistent == portfolio.guard.live:
            return portfolio.consistent
        return self.judge(state.bounds).possible(state.choices, state.bounds)

    def why(self, state: State, level: int, value: int | None, text: str | None = None) -> Reason:
        """What the other choices mean for a value. With none given, for the chosen or the implied one."""
        chosen = dict(state.choices)
        own = chosen.pop(level, -1)
        position = own if value is None else value
        reason = self.judge(state.bounds).why(tuple(chosen.items()), level, position, state.bounds)
        texts = state.texts if text is None else (*state.texts, (level, text))
        return self.explained(replace(reason, texts=texts), level)

    def why_named(self, state: State, name: str, value: object = None) -> Reason:
        level = self.level(name)
        if value is None:
            return self.why(state, level, None)
        change = self.read(Edit({name: value}), state)
        return self.why(state, level, change.choose[0][1], dict(change.texts).get(level))

    def firmed(self, state: State, is_judged: bool = True) -> State:
        """For "nearest", each firm variable's wish, or else its default, is a choice.

        Raises Refused, whose repairs keep the last choice and every fact, chosen or not.
        """
        wishes, chosen = dict(self.wishes(state).pins), dict(state.choices)
        wanted = ((level, wishes.get(level, self.variable(level).default)) for level in self.engine.firm)
        facts = tuple((level, at) for level, at in wanted if at is not None and level not in chosen)
        if is_judged and not facts:
            return state
        choices = facts + state.choices
        try:
            return self.judged(replace(state, choices=choices), bool(state.choices), routed=False)
        except Refused as refusal:
            reason, bounds = refusal.reason, self.bounds(state)
        held = {level: at for level, at in choices if self.variable(level).firm} | dict(state.choices[-1:])
        repairs = tuple(drop for drop in reason.repairs if held.keys().isdisjoint(drop))
        if reason.repairs and not repairs:  # a larger repair may spare the facts
            others = tuple(pin for pin in choices if pin[0] not in held)
            with if_affordable(), suppress(*self.no_word):
                repairs = self.judge(bounds).repairs(others, tuple(held.items()), bounds)
        raise Refused(replace(reason, repairs=repairs))


def _needs_rules(reason: Reason) -> bool:
    """Not if a limit is to blame, nor if the choices themselves are what is sold out."""
    if reason.constraints or reason.least is not None or reason.outputs:
        return False
    chosen = {level: 1 << position for level, position in reason.choices}
    sold_out = [(pair,) for pair in reason.unavailable] + list(reason.excluded)
    return not any(all(chosen.get(level, 0) & mask for level, mask in cube) for cube in sold_out)
