"""A session in this process, with no server. The names in `__all__` are public."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from types import EllipsisType

from surefoot.coverage.advisor import Advisor
from surefoot.coverage.core.portfolio import Portfolio
from surefoot.coverage.judging.verdicts import NoAnswer, Refused
from surefoot.coverage.online.dialogue import Dialogue
from surefoot.coverage.online.engine import Engine
from surefoot.coverage.online.quotes import reopen
from surefoot.coverage.online.state import Edit, State
from surefoot.coverage.online.views import (
    Json,
    conflict_view,
    dropped_view,
    form_text,
    options_view,
    state_view,
    why_view,
)
from surefoot.model.errors import InputError
from surefoot.model.variables import Value

__all__ = ["Configurator", "Conflict", "NoAnswer", "Session"]


class Conflict(Exception):
    """A choice is impossible. `document` has `detail`, `conflict` and `repairs`, as over HTTP."""

    def __init__(self, document: Json) -> None:
        super().__init__(document["detail"])
        self.document = document


class Configurator:
    """Opens sessions on one portfolio. Its solvers start when first needed, and serve one thread."""

    def __init__(self, portfolio: Portfolio) -> None:
        self._portfolio = portfolio
        self._dialogue = Dialogue(Engine(portfolio), lambda question: self._advisor.answer(question))

    @cached_property
    def _advisor(self) -> Advisor:
        return Advisor(self._portfolio)

    def open(
        self,
        choices: Mapping[str, Value] | None = None,
        *,
        max_price: float | None = None,
        lenient: bool = False,
    ) -> "Session":
        """Raises Conflict. With `lenient`, the view's `dropped` has the choices that could not be kept."""
        with _conflicts(self._dialogue):
            if lenient:
                state, dropped = reopen(self._dialogue, choices or {}, _checked(max_price))
                return Session(self._dialogue, state, dropped=dropped_view(self._portfolio, dropped))
            change = self._dialogue.read(Edit.opening(choices or {}, _checked(max_price)))
            return Session(self._dialogue, self._dialogue.open(change))

    def form(self, choices: Mapping[str, Value] | None = None, *, max_price: float | None = None) -> Json:
        """Every question, each judged by the choices on the others. Raises Conflict."""
        return self.open(choices, max_price=max_price).form()


def _checked(max_price: float | None) -> float | None:
    if max_price is not None and not math.isfinite(max_price):
        raise InputError("expected a finite number", "max_price")
    return None if max_price is None else float(max_price)


@contextmanager
def _conflicts(dialogue: Dialogue) -> Iterator[None]:
    try:
        yield
    except Refused as refusal:
        raise Conflict(conflict_view(dialogue.portfolio, dialogue.explained(refusal.reason))) from None


class Session:
    """Methods return what the HTTP routes of the same name do. Unknown names raise InputError."""

    def __init__(self, dialogue: Dialogue, state: State, **opening: object) -> None:
        self._dialogue, self._portfolio, self._state = dialogue, dialogue.portfolio, state
        self._opening = opening  # further members of the view, until the first change

    @property
    def view(self) -> Json:
        return state_view(self._portfolio, self._state) | self._opening

    def _apply(self, edit: Edit) -> Json:
        change = self._dialogue.read(edit, self._state)
        with _conflicts(self._dialogue):
            self._state, self._opening = self._dialogue.apply(self._state, change), {}
        return self.view

    def choose(self, variable: str, value: Value, drop: Iterable[str] = ()) -> Json:
        """Makes or changes a choice. `drop` applies a repair. Raises Conflict, and then changes nothing."""
        return self._apply(Edit({variable: value}, tuple(drop)))

    def take_back(self, variable: str) -> Json:
        return self._apply(Edit(drop=[variable]))

    def limit(self, max_price: float | None, drop: Iterable[str] = ()) -> Json:
        """Sets the price limit, or with None lifts it. Raises Conflict, and then changes nothing."""
        return self.change({}, drop, max_price=max_price)

    def change(
        self,
        choices: Mapping[str, Value] | None = None,
        drop: Iterable[str] = (),
        *,
        max_price: float | EllipsisType | None = ...,
    ) -> Json:
        """Several choices and a price limit, all or nothing. Without `max_price` the limit stays."""
        limit = None if max_price is ... else _checked(max_price)
        return self._apply(Edit(choices or {}, tuple(drop), max_price is not ..., limit))

    def form(self) -> Json:
        found: Json = json.loads(form_text(self._dialogue, self._state.choices, self._state.bounds, {}))
        return found

    def options(self) -> dict[str, list[Value]]:
        """A range of many values is left out: the form has its intervals."""
        found: dict[str, list[Value]]
        found = options_view(self._portfolio, self._dialogue.options(self._state))["options"]
        return found

    def why(self, variable: str, value: Value | None = None) -> Json:
        level = self._dialogue.level(variable)
        position = (
            None if value is None else self._dialogue.read(Edit({variable: value}), self._state).choose[0][1]
        )
        return why_view(self._portfolio, level, self._dialogue.why(self._state, level, position))

    def complete(self, prefer: str = "default") -> Json:
        self._state = self._dialogue.complete(self._state, prefer)
        return self.view
