"""The whole problem's judge, joined from those of its components: the any-order BFR, and a worker."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.layout import Box, Pins
from surefoot.coverage.graph.any_order import AnyOrder
from surefoot.coverage.judging.bounds import UNBOUNDED, Bounds
from surefoot.coverage.judging.effort import affords
from surefoot.coverage.judging.general import GeneralJudge
from surefoot.coverage.judging.judge import Tier
from surefoot.coverage.judging.questions import Answer, Ask, LeastTotals, Question
from surefoot.coverage.judging.verdicts import (
    UNKNOWN,
    Completion,
    Granted,
    NoAnswer,
    Outlook,
    Possible,
    Reason,
    Refused,
    Repairs,
    Wished,
)
from surefoot.coverage.portfolio.records import Bfr

T = TypeVar("T")
_SEARCHES = ("why", "refusal", "grant", "wished")


def _expect(kind: type[T], answer: Answer) -> T:
    if isinstance(answer, kind):
        return answer
    raise Refused(answer) if isinstance(answer, Reason) else NoAnswer


class GraphJudge(GeneralJudge):
    """The any-order BFR has every component. It has no names of rules, so for those a worker is asked."""

    weighs_wishes = True

    def __init__(self, any_order: AnyOrder, ask: Ask) -> None:
        self.portfolio, self._graph, self._worker = any_order.portfolio, any_order, ask

    def _ask(self, question: Question) -> Answer:
        """It is charged even if its answer is cached, so that a repeated request asks for no more."""
        if question.kind == "rules":
            affords(thresholds.STEPS_PER_NAMING)
        else:
            forms = thresholds.WORKER_FORMS_PER_SEARCH if question.kind in _SEARCHES else 1
            affords(forms * thresholds.STEPS_PER_WORKER_FORM)
        return self._worker(question)

    def fits(self, choices: Pins, bounds: Bounds) -> bool:
        return self._graph.fits(choices, bounds)

    def least(self, choices: Pins, bounds: Bounds) -> int:
        return self._graph.least(choices, bounds)

    def outlook(self, choices: Pins, bounds: Bounds) -> Outlook:
        return self._graph.outlook(choices, bounds)

    def repairs(self, others: Pins, keep: Pins, bounds: Bounds) -> Repairs:
        return self._graph.repairs(others, keep, bounds)

    def grant(self, choices: Pins, wishes: Pins, bounds: Bounds) -> Granted:
        return self._graph.grant(choices, wishes, bounds)

    def wished(self, choices: Pins, wishes: Pins, bounds: Bounds) -> Wished:
        return self._graph.wished(choices, wishes, bounds)

    def rules(self, choices: Pins, bounds: Bounds) -> tuple[int, ...]:
        question = Question.of("rules", choices, Bounds(bounds.ruled_out, excluded=bounds.excluded))
        return _expect(Reason, self._ask(replace(question, by_seeds=bool(bounds.excluded)))).constraints


class GraphAndWorkerJudge(GraphJudge):
    """Some components are too wide for the any-order BFR, and a worker answers for them.

    Each question is a round trip. So what the graph can settle alone is never asked, and what would take
    many calls of `fits`, such as a refusal or a completion, goes to the worker as one question.
    """

    quick = False

    def _wide(self, pairs: Pins) -> Pins:
        """The choices or masks that lie in the worker's components."""
        return tuple(sorted(pair for pair in pairs if pair[0] in self._graph.too_wide))

    def _needs_worker(self, choices: Pins, bounds: Bounds) -> bool:
        touched = self._wide(choices) or self._wide(bounds.ruled_out)
        return bool(touched) or self._graph.untouched is None

    def tier(self, choices: Pins, bounds: Bounds) -> Tier:
        return "worker" if self._needs_worker(choices, bounds) else "any-order"

    def known_outlook(self, choices: Pins, bounds: Bounds) -> Outlook | None:
        if self._needs_worker(choices, bounds):
            theirs = self._graph.answered.of_this_request((self._wide(choices), self._wide(bounds.ruled_out)))
        else:
            theirs = self._graph.untouched
        return self._graph.outlook_with(theirs, choices, bounds) if theirs else None

    def outlook(self, choices: Pins, bounds: Bounds) -> Outlook:
        if known := self.known_outlook(choices, bounds):
            return known
        wide, ruled_out = self._wide(choices), self._wide(bounds.ruled_out)
        question = Question.of("totals", wide, Bounds(ruled_out))
        theirs = self._graph.answered.recall(
            (wide, ruled_out), lambda: _expect(LeastTotals, self._ask(question))
        )
        return self._graph.outlook_with(theirs, choices, bounds)

    def _graph_allows(self, choices: Pins, bounds: Bounds) -> bool:
        return self._graph.fits(choices, bounds.with_limit(None))

    def fits(self, choices: Pins, bounds: Bounds) -> bool:
        return self._graph_allows(choices, bounds) and self.outlook(choices, bounds).fits(bounds.limit)

    def least(self, choices: Pins, bounds: Bounds) -> int:
        return self.outlook(choices, bounds).least

    def repairs(self, others: Pins, keep: Pins, bounds: Bounds) -> Repairs:
        return GeneralJudge.repairs(self, others, keep, bounds)

    def check(self, kept: Pins, new: Pins, bounds: Bounds) -> None:
        if not self._graph_allows(kept + new, bounds):
            raise Refused(self.refusal(kept, new, bounds))
        super().check(kept, new, bounds)

    def refusal(self, kept: Pins, new: Pins, bounds: Bounds) -> Reason:
        if self._wide(new or kept) or self._wide(bounds.ruled_out) or bounds.limit is not None:
            return _expect(Reason, self._ask(Question.of("refusal", kept, bounds, new)))
        return self._graph.refusal(kept, new, bounds)

    def why(self, others: Pins, level: int, position: int, bounds: Bounds) -> Reason:
        return _expect(Reason, self._ask(Question.of("why", others, bounds, ((level, position),))))

    def completion(self, choices: Pins, bounds: Bounds, prefer: str) -> Completion:
        question = Question.of("cheapest" if prefer == "cheapest" else "default", choices, bounds)
        return replace(_expect(Completion, self._ask(question)), prefer=prefer)

    def grant(self, choices: Pins, wishes: Pins, bounds: Bounds) -> Granted:
        return _expect(Granted, self._ask(replace(Question.of("grant", choices, bounds), wishes=wishes)))

    def wished(self, choices: Pins, wishes: Pins, bounds: Bounds) -> Wished:
        theirs = _expect(
            LeastTotals, self._ask(replace(Question.of("wished", choices, bounds), wishes=wishes))
        )
        layout = self.portfolio.guard.layout
        missed, totals = np.full(layout.width, UNKNOWN), np.zeros(layout.width, self.portfolio.pricing.dtype)
        known = layout.flags(theirs.possible)
        missed[known], totals[known] = theirs.missed, theirs.totals
        return Wished(missed, totals)

    def possible(self, choices: Pins, bounds: Bounds) -> Box:
        if bounds.limit is None and not bounds.excluded and self._needs_worker(choices, bounds):
            return _expect(Possible, self._ask(Question.of("options", choices, bounds))).values
        return super().possible(choices, bounds)

    def shortcut(self, kept: Pins, new: Pins) -> Bfr | Possible | None:
        if not self._needs_worker(kept + new, UNBOUNDED):
            return None
        if not self._graph_allows(kept + new, UNBOUNDED):
            raise Refused(self.refusal(kept, new, UNBOUNDED))
        answer = self._ask(Question.of("route", kept, UNBOUNDED, new))
        return answer if isinstance(answer, Bfr) else _expect(Possible, answer)
