"""A dialogue on one portfolio, whose questions go to the workers."""

import time

from surefoot.api.plumbing.errors import ApiError
from surefoot.api.plumbing.keys import Caller
from surefoot.api.plumbing.meter import meter
from surefoot.api.plumbing.service import Service
from surefoot.coverage.online.dialogue import Change, Dialogue, Refused, State
from surefoot.coverage.online.questions import Answer, Question
from surefoot.coverage.online.views import conflict_view
from surefoot.model.variables import lowest
from surefoot.storage.answers import encode_question, question_id


class Waiting(Exception):
    """A worker has the question, and needs longer than the request waits."""


class QueuedDialogue(Dialogue):
    """Lives for one request, all of whose questions share one short wait."""

    def __init__(self, service: Service, problem: str, portfolio: str, caller: Caller) -> None:
        super().__init__(service.load(problem, portfolio).router, self._ask_worker)
        self._service, self._name, self._id, self._caller = service, problem, portfolio, caller
        self._deadline = time.monotonic() + service.settings.wait_seconds
        self._asked = False

    def _ask_worker(self, question: Question) -> Answer:
        answers, record = self._service.store.answers, encode_question(question)
        self._asked, identity = True, question_id(self._id, record)
        found = answers.ask(self._name, identity, self._caller.client, visitor=bool(self._caller.visitor))
        if not isinstance(found, str):
            return found
        if found == "new":
            self._service.queue.ask(self._name, self._id, record)
        seconds = self._deadline - time.monotonic()
        if (answer := answers.wait(self._name, identity, seconds, self._caller.visitor)) is None:
            raise Waiting
        return answer

    def move(self, before: State, change: Change) -> State:
        """Applies a change, and counts what came of it. A refusal becomes a 409."""
        portfolio, problems = self.portfolio, self._service.store.problems
        try:
            after = self.apply(before, change)
        except Refused as refusal:
            view = conflict_view(portfolio, refusal.reason)
            problems.tally("refusals", self._name, view["conflict"]["choices"])
            meter().routed(self._name, "refused", self._id)
            raise ApiError(409, "conflict", **view) from None
        if self._asked:
            problems.tally("wishes", self._name, portfolio.problem.named(portfolio.choices(after.choices)))
        return after

    def count(self, state: State) -> None:
        """Reports a state that is about to be served."""
        route = state.route
        best = lowest(route.matching) if route.matching else -1
        meter().routed(self._name, "on_demand" if route.on_demand else "portfolio", self._id, best)
