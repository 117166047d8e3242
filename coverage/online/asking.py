"""The seeds' judge in the API process: what the loops leave open goes to a worker, one question at a time."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

from surefoot.coverage.core.layout import Pins
from surefoot.coverage.judging.bounds import Bounds
from surefoot.coverage.judging.flags import Flags
from surefoot.coverage.judging.judge import Tier
from surefoot.coverage.judging.questions import Answer, Kind, Question, Settled, Worker
from surefoot.coverage.judging.verdicts import Completion, NoAnswer, Reason
from surefoot.coverage.portfolio.seeds.judge import SeedJudge, sorted_query
from surefoot.coverage.portfolio.seeds.outlooks import Survey
from surefoot.coverage.portfolio.seeds.search import Finding, Positions, Query, Witness
from surefoot.coverage.portfolio.seeds.seeds import Seeds
from surefoot.model.masks import mask_of


class AskingJudge(SeedJudge):
    """It lives for one request. Unless that `waits`, only its own choices are put to the worker."""

    def __init__(self, seeds: Seeds, worker: Worker) -> None:
        super().__init__(seeds)
        self.worker, self._helped = worker, set[Query]()

    def _ask(self, kind: Kind, choices: Pins, bounds: Bounds, subject: Pins = (), wanted: int = 0) -> Answer:
        question = replace(Question.of(kind, choices, bounds, subject), by_seeds=True, wanted=wanted)
        answer = self.worker.ask(question)
        self._helped.add(sorted_query(choices, bounds))
        return answer

    def _improved(
        self, own: Completion | None, kind: Kind, query: Query, subject: Pins = ()
    ) -> Completion | None:
        """The worker's completion, if this one may not be the best and the request waits for that."""
        if own and not own.proved and self.worker.waits:
            with suppress(*self.worker.absences):
                theirs = self._ask(kind, query.choices, query.bounds, subject)
                if isinstance(theirs, Completion) and self._is_no_worse(theirs, own, kind, subject):
                    return theirs
        return own

    def _is_no_worse(self, theirs: Completion, own: Completion, kind: Kind, subject: Pins) -> bool:
        """A worker that has run out of time may have found less than the loops."""
        if theirs.proved or kind == "default":
            return True
        witnesses = [self._witness_of(it.solution) for it in (theirs, own)]
        if kind == "cheapest":
            return witnesses[0].total <= witnesses[1].total
        problem, searcher = self.portfolio.problem, self._seeds.searcher
        output = problem.outputs[subject[0][0]]
        new, old = (
            output.value(problem.variables, searcher.assignment(it.positions)) or 0 for it in witnesses
        )
        return new >= old if kind == "most" else new <= old

    def _witness_of(self, solution: int) -> Witness:
        positions = tuple(self.portfolio.guard.layout.positions(solution))
        return Witness(positions, self._seeds.searcher.total(positions))

    def _decide(self, query: Query) -> Finding:
        answer = self._ask("witness", query.choices, query.bounds)
        if isinstance(answer, Completion):
            return self._witness_of(answer.solution)
        return "refuted" if isinstance(answer, Reason) else "unsettled"

    def settle(self, survey: Survey, wanted: Flags) -> None:
        answer, flags = None, self.portfolio.guard.layout.flags
        if self.worker.waits:
            with suppress(*self.worker.absences):
                answer = self._ask("settle", survey.choices, survey.asked_bounds, wanted=mask_of(wanted))
        if isinstance(answer, Settled):
            survey.lower(flags(answer.possible), answer.totals)
            survey.impossible |= flags(answer.impossible)
            survey.too_dear |= flags(answer.too_dear)
            if answer.cheapest:
                survey.take(self._witness_of(answer.cheapest))
            survey.is_exact = False

    def _is_refuted_here(self, choices: Pins, bounds: Bounds) -> bool:
        return self._seeds.found[sorted_query(choices, bounds)] == "refuted"

    def refusal(self, kept: Pins, new: Pins, bounds: Bounds) -> Reason:
        """If only the worker could refute the choices, only it can tell which of them matter."""
        if sorted_query(kept + new, bounds) in self._helped and not self._is_refuted_here(kept + new, bounds):
            if isinstance(reason := self._ask("refusal", kept, bounds, new), Reason):
                return reason
            raise NoAnswer
        return super().refusal(kept, new, bounds)

    def rules(self, choices: Pins, bounds: Bounds) -> tuple[int, ...]:
        if self.worker.waits:
            with suppress(*self.worker.absences):
                if isinstance(reason := self._ask("rules", choices, bounds), Reason):
                    return reason.constraints
        return super().rules(choices, bounds)

    def completion(
        self, choices: Pins, bounds: Bounds, prefer: str, near: Collection[Positions] = ()
    ) -> Completion:
        own = super().completion(choices, bounds, prefer, near)
        return (
            self._improved(own, "cheapest" if prefer == "cheapest" else "default", Query(choices, bounds))
            or own
        )

    def optimum(self, choices: Pins, bounds: Bounds, output: int, most: bool) -> Completion | None:
        own = super().optimum(choices, bounds, output, most)
        return self._improved(own, "most" if most else "least", Query(choices, bounds), ((output, 0),))

    def tier(self, choices: Pins, bounds: Bounds) -> Tier:
        return "worker" if sorted_query(choices, bounds) in self._helped else "any-order"
