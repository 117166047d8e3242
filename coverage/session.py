"""A session in this process, with no server. The names in `__all__` are public."""

from collections.abc import Iterable, Mapping
from functools import cached_property

from surefoot.coverage.advisor import Advisor
from surefoot.coverage.core.portfolio import Portfolio
from surefoot.coverage.online.dialogue import Dialogue, NoAnswer, Refused, State
from surefoot.coverage.online.router import Router
from surefoot.coverage.online.views import Json, conflict_view, options_view, state_view, why_view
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
        self._dialogue = Dialogue(Router(portfolio), lambda question: self._advisor.answer(question))

    @cached_property
    def _advisor(self) -> Advisor:
        return Advisor(self._portfolio)

    def open(self, choices: Mapping[str, Value] | None = None) -> "Session":
        session = Session(self._dialogue, self._dialogue.locate())
        session._change(choices or {}, ())
        return session


class Session:
    """Methods return what the HTTP routes of the same name do. Unknown names raise InputError."""

    def __init__(self, dialogue: Dialogue, state: State) -> None:
        self._dialogue, self._portfolio, self._state = dialogue, dialogue.portfolio, state

    @property
    def view(self) -> Json:
        return state_view(self._portfolio, self._state)

    def _change(self, choose: Mapping[str, Value], drop: Iterable[str]) -> Json:
        try:
            self._state = self._dialogue.apply(self._state, self._dialogue.change(choose, drop))
        except Refused as refusal:
            raise Conflict(conflict_view(self._portfolio, refusal.reason)) from None
        return self.view

    def choose(self, variable: str, value: Value, drop: Iterable[str] = ()) -> Json:
        """Makes or changes a choice. `drop` applies a repair. Raises Conflict, and then changes nothing."""
        return self._change({variable: value}, drop)

    def take_back(self, variable: str) -> Json:
        return self._change({}, [variable])

    def options(self) -> dict[str, list[Value]]:
        found: dict[str, list[Value]]
        found = options_view(self._portfolio, self._dialogue.options(self._state))["options"]
        return found

    def why(self, variable: str, value: Value | None = None) -> Json:
        level = self._dialogue.level(variable)
        position = None if value is None else self._dialogue.change({variable: value}).choose[0][1]
        return why_view(self._portfolio, level, self._dialogue.why(self._state, level, position))

    def complete(self, prefer: str = "default") -> Json:
        self._state = self._dialogue.complete(self._state, prefer)
        return self.view
