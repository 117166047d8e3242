"""A session in this process, with no server. The names in `__all__` are public."""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from types import EllipsisType
from typing import Any

from surefoot.coverage.advising.advisor import Advisor
from surefoot.coverage.judging.effort import Effort, current_effort
from surefoot.coverage.judging.questions import Answer, Question
from surefoot.coverage.judging.verdicts import NoAnswer, Refused
from surefoot.coverage.online import completions
from surefoot.coverage.online.clicks import as_click
from surefoot.coverage.online.context import read_context
from surefoot.coverage.online.dialogue import Dialogue
from surefoot.coverage.online.engine import Engine
from surefoot.coverage.online.quotes import reopen
from surefoot.coverage.online.requests import Missing, Prefer
from surefoot.coverage.online.state import Edit, NamedLimits, State
from surefoot.coverage.online.views import (
    DrawingFormat,
    Json,
    after_click,
    conflict_view,
    dropped_view,
    form_text,
    options_view,
    state_view,
    why_view,
)
from surefoot.coverage.portfolio.records import Portfolio
from surefoot.model.errors import InputError
from surefoot.model.variables import Value

__all__ = ["Configurator", "Conflict", "Missing", "NoAnswer", "Session"]


class Conflict(Exception):
    """A choice is impossible. `document` has `detail`, `conflict` and `repairs`, as over HTTP."""

    def __init__(self, document: Json) -> None:
        super().__init__(document["detail"])
        self.document = document


class Configurator:
    """Opens sessions on one portfolio. Its solvers start when first needed, and serve one thread."""

    def __init__(self, portfolio: Portfolio) -> None:
        self._portfolio, self._engine = portfolio, Engine(portfolio)

    @cached_property
    def _advisor(self) -> Advisor:
        return Advisor(self._portfolio, self._engine.judges.seeds)

    def _ask(self, question: Question) -> Answer:
        return self._advisor.answer(question)

    def _dialogue(self, context: Mapping[str, Value] | None, wait: bool) -> Dialogue:
        read = read_context(self._portfolio, context or {})
        return Dialogue(self._engine, self._ask, context=read, waits=wait)

    def open(
        self,
        choices: Mapping[str, Value] | None = None,
        *,
        max_price: float | None = None,
        limits: NamedLimits | None = None,
        context: Mapping[str, Value] | None = None,
        wishes: Mapping[str, Value] | None = None,
        lenient: bool = False,
        wait: bool = True,
    ) -> "Session":
        """Raises Conflict. With `lenient`, the view's `dropped` has the choices that could not be kept."""
        dialogue = self._dialogue(context, wait)
        edit = Edit.opening(choices or {}, _checked(max_price), limits, wishes)
        with _Call(dialogue):
            if lenient:
                state, dropped = reopen(dialogue, edit)
                return Session(dialogue, state, dropped=dropped_view(self._portfolio, dropped))
            return Session(dialogue, dialogue.open(dialogue.read(edit)))

    def form(
        self,
        choices: Mapping[str, Value] | None = None,
        *,
        max_price: float | None = None,
        limits: NamedLimits | None = None,
        context: Mapping[str, Value] | None = None,
        wishes: Mapping[str, Value] | None = None,
        click: Mapping[str, Any] | None = None,
        complete: Prefer | None = None,
        drawing: DrawingFormat | None = None,
        wait: bool = True,
    ) -> Json:
        """Every question, each judged by the choices on the others. Raises Conflict.

        Unless it is to `wait` for the solver, what only that could settle is `on_request`.
        """
        dialogue = self._dialogue(context, wait)
        edit = Edit.opening(choices or {}, _checked(max_price), limits, wishes)
        with _Call(dialogue):
            state, members = dialogue.open(dialogue.read(edit), routed=False), Json()
            if click is not None:
                state, members = after_click(dialogue, state, Edit.click(**click), complete)
            found: Json = json.loads(
                form_text(
                    dialogue, state, members, complete=complete, clicks=click is not None, drawing=drawing
                )
            )
            return found


def _checked(max_price: float | None) -> float | None:
    if max_price is not None and not math.isfinite(max_price):
        raise InputError("expected a finite number", "max_price")
    return None if max_price is None else float(max_price)


class _Call:
    """One call's budget of work, and its refusal as a Conflict. A generator would slow each step."""

    def __init__(self, dialogue: Dialogue) -> None:
        self._dialogue = dialogue

    def __enter__(self) -> None:
        self._before = current_effort.set(Effort(self._dialogue.engine.budget(trusted=True)))

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        try:
            if isinstance(error, Refused):
                reason = self._dialogue.explained(error.reason)
                raise Conflict(conflict_view(self._dialogue.portfolio, reason)) from None
        finally:
            current_effort.reset(self._before)


class Session:
    """Methods return what the HTTP routes of the same name do. Unknown names raise InputError."""

    def __init__(self, dialogue: Dialogue, state: State, **opening: object) -> None:
        self._dialogue, self._portfolio, self._state = dialogue, dialogue.portfolio, state
        self._opening = opening  # further members of the view, until the first change

    @property
    def view(self) -> Json:
        with _Call(self._dialogue):
            return state_view(self._dialogue, self._state) | self._opening

    def _apply(self, edit: Edit, dependents: bool = False) -> Json:
        change, members = self._dialogue.read(edit, self._state), {}
        with _Call(self._dialogue):
            if dependents:
                change, members["taken_back"] = as_click(self._dialogue, self._state, change)
            self._state, self._opening = self._dialogue.apply(self._state, change), {}
            return state_view(self._dialogue, self._state) | members

    def choose(
        self, variable: str, value: Value, drop: Iterable[str] = (), *, dependents: bool = False
    ) -> Json:
        """Makes or changes a choice. `drop` applies a repair. Raises Conflict, and then changes nothing.

        With `dependents`, the answers that hang on this one are taken back if they cannot stay.
        """
        return self._apply(Edit({variable: value}, tuple(drop)), dependents)

    def take_back(self, variable: str, *, dependents: bool = False) -> Json:
        return self._apply(Edit(drop=[variable]), dependents)

    def limit(self, max_price: float | None, drop: Iterable[str] = ()) -> Json:
        """Sets the price limit, or with None lifts it. Raises Conflict, and then changes nothing."""
        return self.change({}, drop, max_price=max_price)

    def change(
        self,
        choices: Mapping[str, Value] | None = None,
        drop: Iterable[str] = (),
        *,
        max_price: float | EllipsisType | None = ...,
        limits: NamedLimits | EllipsisType | None = ...,
        wishes: Mapping[str, Value] | EllipsisType | None = ...,
        dependents: bool = False,
    ) -> Json:
        """Several choices and limits, all or nothing. The limits and `wishes` stay unless given."""
        price = None if max_price is ... else _checked(max_price)
        outputs = None if limits is ... else limits or {}
        wished = None if wishes is ... else wishes or {}
        return self._apply(
            Edit(choices or {}, tuple(drop), max_price is not ..., price, outputs, wished), dependents
        )

    def form(self) -> Json:
        with _Call(self._dialogue):
            found: Json = json.loads(form_text(self._dialogue, self._state, {}))
        return found

    def drawing(self, format: DrawingFormat = "svg") -> Json | None:
        """None until the session is complete, and for a model that has no drawing."""
        with _Call(self._dialogue):
            return state_view(self._dialogue, self._state, drawing=format).get("drawing")

    def options(self) -> dict[str, list[Value]]:
        """A range of many values is left out: the form has its intervals."""
        found: dict[str, list[Value]]
        found = options_view(self._portfolio, self._dialogue.options(self._state))["options"]
        return found

    def why(self, variable: str, value: Value | None = None) -> Json:
        with _Call(self._dialogue):
            reason = self._dialogue.why_named(self._state, variable, value)
        return why_view(self._portfolio, self._dialogue.level(variable), reason)

    def complete(self, prefer: Prefer = "default", *, wishes: Mapping[str, Value] | None = None) -> Json:
        """Also "cheapest", "nearest", or as in `{"least": "weight"}`.

        Raises Missing if it lacks a required answer.
        """
        state = self._state if wishes is None else replace(self._state, wishes=tuple(wishes.items()))
        with _Call(self._dialogue):
            self._state = completions.complete(self._dialogue, state, prefer)
        return self.view
