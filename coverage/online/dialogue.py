"""The rules of a session: choices in any order, second thoughts, reasons and completion."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

from surefoot.coverage.core.layout import Box, Pins
from surefoot.coverage.judging.bounds import UNBOUNDED, Bounds, OutputLimit
from surefoot.coverage.judging.climbing import Climb
from surefoot.coverage.judging.effort import if_affordable
from surefoot.coverage.judging.flags import Flags
from surefoot.coverage.judging.judge import Judge
from surefoot.coverage.judging.nearest import fitting, nearest
from surefoot.coverage.judging.reasons import leaving_out
from surefoot.coverage.judging.verdicts import Completion, Granted, NoAnswer, NoSolver, Reason, Refused
from surefoot.coverage.judging.wishes import unchosen
from surefoot.coverage.online.context import Context, read_context
from surefoot.coverage.online.engine import Engine
from surefoot.coverage.online.handover import Handover, stands, walk_defaults
from surefoot.coverage.online.questions import Ask
from surefoot.coverage.online.requests import (
    Missing,
    OffRange,
    Prefer,
    Sorted,
    output_index,
    price_limit,
    read_limits,
    read_prefer,
    sort_out,
)
from surefoot.coverage.online.router import NOWHERE
from surefoot.coverage.online.state import START, Change, Edit, State
from surefoot.coverage.online.stock import ALL_IN_STOCK, Stock
from surefoot.model.errors import InputError
from surefoot.model.ranges import exact
from surefoot.model.variables import Variable


class Dialogue:
    """Turns one `State` into the next, under one stock and one context, which by default is today's.

    With `for_form`, a form follows each change.
    """

    no_word: tuple[type[Exception], ...] = (NoSolver, NoAnswer)
    """A refusal is right without its rules, so it goes out if one of these keeps them from being named."""

    def __init__(
        self,
        engine: Engine,
        ask: Ask,
        stock: Stock = ALL_IN_STOCK,
        context: Context | None = None,
        for_form: bool = False,
    ) -> None:
        self.engine, self.portfolio, self.stock = engine, engine.portfolio, stock
        self.context = read_context(engine.portfolio, {}) if context is None else context
        self._ask, self._for_form = ask, for_form

    def judge(self, bounds: Bounds) -> Judge:
        return self.engine.judge(bounds, self._ask)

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
        blamed = Bounds(reason.unavailable, excluded=reason.excluded, context=self.context.ruled_out)
        if reason.status == "implied":
            blamed = leaving_out(blamed, subject, reason.position)
        with if_affordable(), suppress(*self.no_word):
            if reason.least is not None:
                blamed = replace(blamed, outputs=reason.outputs)
                return replace(reason, may_fall=self.judge(blamed).may_fall(reason.choices, blamed))
            if len(reason.outputs) == 1:
                return replace(reason, best=self._best_beyond(reason, blamed))
            if _needs_rules(reason):
                return replace(reason, constraints=self.judge(blamed).rules(reason.choices, blamed))
        return reason

    def _best_beyond(self, reason: Reason, blamed: Bounds) -> int | None:
        """How near the choices come to the one limit that they miss."""
        (missed,) = reason.outputs
        judge = self.judge(replace(blamed, outputs=reason.outputs))
        if not judge.fits(reason.choices, blamed):
            return None
        too_small = missed.least is not None
        gauge = self.engine.gauges[missed.output]
        possible = self.portfolio.guard.layout.flags(judge.possible(reason.choices, blamed))
        best, proved, _ = gauge.best(partial(judge.witness, reason.choices), possible, blamed, too_small)
        if not proved:
            return None
        return best.least if too_small else best.most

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

    def complete(self, state: State, prefer: Prefer) -> State:
        """Raises Refused for a session in conflict, and Missing if it would have to guess."""
        word, output = read_prefer(self.portfolio.problem, prefer)
        if state.conflict:
            raise Refused(state.conflict)
        judge, bounds = self.judge(state.bounds), state.bounds
        wishes = unchosen(self.wishes(state).pins, state.choices)
        granted = judge.grant(state.choices, wishes, bounds) if wishes else Granted((), 0)
        kept = replace(state, choices=state.choices + granted.kept, route=NOWHERE) if wishes else state
        if output is not None:
            completion = self._by_output(state, wishes, granted.kept, output, most=word == "most")
        elif word == "cheapest" and self.portfolio.problem.priced:
            completion = judge.completion(kept.choices + granted.fixed, bounds, "cheapest")
        else:
            completion = self._by_defaults(kept)
        if guessed := self._guessed(state, wishes, completion.solution):
            raise Missing(guessed)
        by_price = word == "cheapest" or bounds.limit is not None
        proved = completion.proved and granted.proved
        if proved and by_price:
            proved = not judge.may_fall(state.choices, bounds)
        return replace(state, completion=replace(completion, prefer=word, proved=proved))

    def _by_defaults(self, state: State) -> Completion:
        judge = self.judge(state.bounds)
        if state.route.tier != "ordered":
            return judge.completion(state.choices, state.bounds, "default")
        solution, sure = walk_defaults(self.engine.router, state.route, state.choices)
        if not sure:
            with suppress(NoSolver):
                return judge.completion(state.choices, state.bounds, "default")
        return Completion(solution, "default", sure)

    def _by_output(self, state: State, wishes: Pins, kept: Pins, output: int, most: bool) -> Completion:
        """By defaults, among those with as many wishes as are `kept` in which the output is at its best."""
        gauge, bounds, choices = self.engine.gauges[output], state.bounds, state.choices
        judge = self.judge(replace(bounds, outputs=(*bounds.outputs, OutputLimit(output))))

        doubts: list[bool] = []

        def possible() -> Flags:
            return self.portfolio.guard.layout.flags(judge.possible(choices, bounds))

        def witness(tighter: Bounds) -> Pins | None:
            if not wishes:
                return judge.witness(choices, tighter)
            if not judge.fits(choices, tighter):
                return None
            granted = judge.grant(choices, wishes, tighter)
            doubts.append(not granted.proved)
            return judge.witness(choices + granted.kept, tighter) if len(granted.kept) >= len(kept) else None

        if len(kept) == len(wishes) or not gauge.applies(possible()):
            choices, wishes = choices + kept, ()
        left = possible()
        if not gauge.applies(left):
            raise InputError(
                f"the output {gauge.output.name!r} may not apply; choose what it belongs to first"
            )
        best = gauge.best(witness, left, bounds, most)
        if not (best.proved or wishes):
            start = best.pins or judge.witness(choices, bounds) or ()
            if start := tuple(pin for pin in start if pin[0] in gauge.levels):
                best = best._replace(pins=Climb(judge, gauge, choices, bounds, most).from_(start))
        tightest = replace(bounds, outputs=(*bounds.outputs, best.limit))
        if not best.pins and not judge.fits(choices, tightest):
            raise InputError(f"the output {gauge.output.name!r} has no value with these choices")

        def finished(fixed: Pins, within: Bounds) -> Completion:
            pins = choices + unchosen(fixed, choices)
            pins += judge.grant(pins, unchosen(wishes, pins), within).kept if wishes else ()
            solution = judge.completion(pins, within, "default").solution
            proved = best.proved and gauge.on_grid and not any(doubts)
            return Completion(solution, "", proved, gauge.output.name)

        # Few configurations meet so tight a limit, and to choose among them by defaults can be hard.
        if best.pins and best.proved:
            with if_affordable(), suppress(NoAnswer):
                return finished((), tightest)
        return finished(best.pins, bounds if best.pins else tightest)

    def _guessed(self, state: State, wishes: Pins, solution: Box) -> list[str]:
        """The required answers that the choices and the kept wishes leave open, and the unwritten texts."""
        layout, guessed = self.portfolio.guard.layout, []
        if kept := tuple(pin for pin in wishes if solution & layout.bit(*pin)):
            state = replace(state, choices=state.choices + kept, route=NOWHERE)
        chosen = dict(state.choices)
        levels = [level for level in self.engine.never_guessed if level not in chosen]
        levels = [k for k in levels if layout.mask(solution, k) & self.variable(k).present]
        possible = self.options(state) if any(self.variable(level).required for level in levels) else 0
        for level in levels:
            variable, position = self.variable(level), layout.mask(solution, level).bit_length() - 1
            is_open = (layout.mask(possible, level) & variable.present).bit_count() > 1
            unwritten = variable.text and variable.values[position] and position != variable.default
            if unwritten or (variable.required and is_open):
                guessed.append(variable.name)
        return guessed


def _needs_rules(reason: Reason) -> bool:
    """Not if a limit is to blame, nor if the choices themselves are what is sold out."""
    if reason.constraints or reason.least is not None or reason.outputs:
        return False
    chosen = {level: 1 << position for level, position in reason.choices}
    sold_out = [(pair,) for pair in reason.unavailable] + list(reason.excluded)
    return not any(all(chosen.get(level, 0) & mask for level, mask in cube) for cube in sold_out)
