"""A dialogue on one portfolio, whose questions go to the workers."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import wraps
from typing import Any, Literal, ParamSpec, TypeVar

from surefoot.api.plumbing.errors import ApiError
from surefoot.api.plumbing.keys import Caller
from surefoot.api.plumbing.meter import meter
from surefoot.api.plumbing.service import Service
from surefoot.coverage.core.layout import Pins
from surefoot.coverage.judging.effort import Effort, current_effort, within
from surefoot.coverage.judging.questions import Answer, Question
from surefoot.coverage.judging.verdicts import NoSolver, Reason
from surefoot.coverage.online.context import read_context
from surefoot.coverage.online.dialogue import Dialogue
from surefoot.coverage.online.requests import Prefer
from surefoot.coverage.online.state import Change, State
from surefoot.coverage.online.views import DrawingFormat, conflict_view, form_text
from surefoot.model.masks import lowest
from surefoot.storage.answers import encode_question, question_id
from surefoot.storage.connection import Full, StoreError
from surefoot.storage.problems import ProblemEntry
from surefoot.storage.stats import Outcome

P = ParamSpec("P")
T = TypeVar("T")
_MOMENT_SECONDS = 0.05  # that a request which does not wait gives a worker, for what it cannot do without


class Waiting(Exception):
    """A worker has the question, and needs longer than the request waits."""


class NeedsWorker(Exception):
    """What was tried `without_worker` needs one."""


def budgeted(route: Callable[P, T]) -> Callable[P, T]:
    """Gives a route one budget of work for all that it does. Its dialogue tells how large that is."""

    @wraps(route)
    def counted(*args: P.args, **named: P.kwargs) -> T:
        with within(Effort()):
            return route(*args, **named)

    return counted


class QueuedDialogue(Dialogue):
    """Lives for one request, all of whose questions share one short wait. `entry` tells the stock."""

    absences = (NoSolver, Full, StoreError)
    no_word = (*Dialogue.no_word, Waiting, NeedsWorker, Full, StoreError)

    def __init__(
        self,
        service: Service,
        entry: ProblemEntry,
        portfolio: str,
        caller: Caller,
        for_form: bool = False,
        context: Mapping[str, object] | None = None,
        day: str = "",
        wait: bool = True,
    ) -> None:
        """The `context` is one that the caller may use. `day` is when its session opened."""
        engine = service.load(entry.name, portfolio).engine
        stock, read = service.stock(entry, portfolio), read_context(engine.portfolio, context or {}, day)
        super().__init__(engine, self._ask_worker, stock, read, for_form, wait)
        self._service, self.entry, self._id, self._caller = service, entry, portfolio, caller
        self._began = time.monotonic()
        self._asked, self._may_ask = False, True
        in_service = entry.current and entry.current.portfolio == portfolio
        self._is_trial = bool(entry.held and entry.held.portfolio == portfolio and not in_service)
        if effort := current_effort.get():
            effort.spare = engine.budget(trusted=not caller.is_public)

    @contextmanager
    def without_worker(self) -> Iterator[None]:
        """Meanwhile, whatever needs a worker raises NeedsWorker."""
        self._may_ask = False
        try:
            yield
        finally:
            self._may_ask = True

    def _ask_worker(self, question: Question) -> Answer:
        if not self._may_ask:
            raise NeedsWorker
        answers, record, name = self._service.store.answers, encode_question(question), self.entry.name
        self._asked |= question.kind in ("route", "witness")
        identity = question_id(self._id, record)
        found = answers.ask(name, identity, self._caller.client, visitor=bool(self._caller.visitor))
        if not isinstance(found, str):
            return found
        if found == "new":
            self._service.queue.ask(name, self._id, record)
        patience = self._service.settings.wait_seconds
        if not self._worker.waits and question.kind != "rules":  # a refusal says little without its rules
            patience = min(patience, _MOMENT_SECONDS)
        seconds = self._began + patience - time.monotonic()
        if (answer := answers.wait(name, identity, seconds, self._caller.visitor)) is None:
            raise Waiting
        return answer

    def _tally(self, kind: Literal["wishes", "refusals"], choices: Pins) -> None:
        """What a customer wrote is their own, so no free text is counted."""
        plain = (pin for pin in choices if not self.variable(pin[0]).text)
        if named := self.portfolio.problem.named(self.portfolio.choices(plain)):
            self._service.store.problems.tally(kind, self.entry.name, named)

    def refused(self, reason: Reason, *, tally: bool = True) -> ApiError:
        """Counts a refusal, and gives its 409."""
        view = conflict_view(self.portfolio, self.explained(reason))
        if not self._is_trial:
            if tally:
                self._tally("refusals", reason.choices)
            meter().routed(self.entry.name, "refused", self._id)
        return ApiError(409, "conflict", **view)

    def move(self, before: State | None, change: Change) -> State:
        """Applies a change, to no state if it opens one. A form that is to follow is then sure to be had."""
        after = self.apply(before, change) if before else self.open(change)
        if self._for_form:
            self.judge(after.bounds).outlook(after.choices, after.bounds)
        return after

    def count(self, state: State) -> None:
        """Reports a state that is about to be served. Trying the held version leaves no trace.

        A reply is unsettled if it has waited, and still has options or ranges on request.
        """
        if self._is_trial:
            return
        route = state.route
        on_demand = route.on_demand
        if self._for_form:
            on_demand |= self.judge(state.bounds).tier(state.choices, state.bounds) == "worker"
        best = lowest(route.matching) if route.matching else -1
        served: Outcome = "on_demand" if on_demand else "portfolio"
        meter().routed(
            self.entry.name,
            "unsettled" if (self.shows_unsettled and self._worker.waits) or route.unsettled else served,
            self._id,
            best,
        )
        if self._asked:
            self._tally("wishes", state.choices)

    def form(
        self,
        state: State,
        version: str,
        since: str | None,
        complete: Prefer | None = None,
        clicks: bool = False,
        drawing: DrawingFormat | None = None,
        **members: Any,
    ) -> bytes:
        if state.conflict:
            members |= conflict_view(self.portfolio, state.conflict)
        return form_text(
            self, state, {"version": version, **members}, self._id, since, complete, clicks, drawing
        )
