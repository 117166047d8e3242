"""Answers the questions that the seeds' judge leaves to a worker."""

from dataclasses import replace

from surefoot.coverage.core.clock import Clock
from surefoot.coverage.judging.bounds import Bounds
from surefoot.coverage.judging.questions import Answer, Question, Settled, Undecided
from surefoot.coverage.judging.reasons import blamed_by
from surefoot.coverage.judging.verdicts import Completion, Reason
from surefoot.coverage.portfolio.seeds.search import Query
from surefoot.coverage.portfolio.seeds.seeds import Seeds
from surefoot.coverage.proving.judge import ProvingJudge
from surefoot.coverage.proving.prover import prover_of
from surefoot.model.masks import mask_of


class Proofs:
    def __init__(self, seeds: Seeds) -> None:
        self._seeds, self._layout = seeds, seeds.portfolio.guard.layout
        self._prover = prover_of(seeds)
        self._stocked: Proofs | None = None  # for the latest stock that the plain program has no rules for

    def knows(self, question: Question) -> bool:
        """Whether its program has a rule for each combination that the question excludes."""
        return self._prover.searcher.model.sold_out.keys() >= set(question.excluded)

    def warm(self) -> None:
        self._prover.searcher.find(Query())
        _ = self._prover.solver

    def answer(self, question: Question, clock: Clock) -> Answer:
        """Raises NoAnswer."""
        if self._seeds.portfolio.problem.bill_lines and not self.knows(question):
            if not (self._stocked and self._stocked.knows(question)):
                self._stocked = Proofs(self._seeds.under(question.excluded))
            return self._stocked.answer(question, clock)
        judge = ProvingJudge(self._seeds, self._prover, clock)
        choices, bounds, subject = question.choices, question.bounds, question.subject
        match question.kind:
            case "witness":
                found = judge.decided(choices, bounds)
                return (
                    Completion(self._layout.solution(found.positions), "", True)
                    if found
                    else Reason("excluded")
                )
            case "settle":
                return self._settled(judge, question)
            case "rules":
                return Reason("excluded", choices, judge.rules(choices, bounds))
            case "refusal":
                new = (subject,) if subject else ()
                if judge.decided(choices + new, bounds) is None:
                    return self._named(judge, judge.refusal(choices, new, bounds), bounds)
            case "why" if subject:
                return self._named(judge, judge.why(choices, *subject, bounds), bounds, subject[0])
            case "default" | "cheapest":
                return judge.completion(choices, bounds, question.kind)
            case "least" | "most" if subject:
                return judge.optimum(choices, bounds, subject[0], question.kind == "most") or Undecided()
        return Undecided()

    def _named(self, judge: ProvingJudge, reason: Reason, bounds: Bounds, subject: int = -1) -> Reason:
        """With the constraints to blame, if any are."""
        if reason.status == "possible" or reason.least is not None or reason.outputs:
            return reason
        blamed = blamed_by(reason, bounds, subject)
        return replace(reason, constraints=judge.rules(reason.choices, blamed))

    def _settled(self, judge: ProvingJudge, question: Question) -> Settled:
        choices, bounds, wanted = question.choices, question.bounds, self._layout.flags(question.wanted)
        survey = self._seeds.begun(choices, bounds, judge.decided(choices, bounds))
        judge.settle(survey, wanted)
        possible = wanted & (survey.totals < survey.never)
        return Settled(
            mask_of(possible),
            tuple(survey.totals[possible].tolist()),
            mask_of(wanted & survey.impossible),
            mask_of(wanted & survey.too_dear),
            self._layout.solution(survey.best.positions) if survey.best else 0,
            is_whole=not (wanted & survey.unsettled).any(),
        )
