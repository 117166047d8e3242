"""The judge that offers what has a witness, and excludes only what is refuted. It can serve any model."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.layout import Pins
from surefoot.coverage.core.recent import Bounded
from surefoot.coverage.judging.bounds import Bounds, limit_at
from surefoot.coverage.judging.effort import if_affordable
from surefoot.coverage.judging.flags import Flags
from surefoot.coverage.judging.general import GeneralJudge
from surefoot.coverage.judging.reasons import leaving_out, minimal
from surefoot.coverage.judging.verdicts import (
    UNKNOWN,
    Completion,
    Granted,
    NoAnswer,
    Outlook,
    Reason,
    Refused,
    Wished,
)
from surefoot.coverage.judging.wishes import unchosen
from surefoot.coverage.portfolio.seeds.completing import Completing
from surefoot.coverage.portfolio.seeds.outlooks import Survey
from surefoot.coverage.portfolio.seeds.search import Finding, Positions, Query, Witness
from surefoot.coverage.portfolio.seeds.seeds import Seeds


def sorted_query(choices: Pins, bounds: Bounds) -> Query:
    return Query(tuple(sorted(choices)), bounds)


class SeedJudge(GeneralJudge):
    """It has only the loops. Its subclasses get help from a worker, or from the solver.

    `fits` and `clashes` can both be false. What needs to know, such as `check`, then raises NoAnswer.
    """

    quick = False

    def __init__(self, seeds: Seeds) -> None:
        self.portfolio, self._seeds = seeds.portfolio, seeds
        self._decided = Bounded[Query, Finding](thresholds.KEPT_OUTLOOKS)
        self._outlooks = Bounded[Query, Outlook](thresholds.KEPT_TAIL_OUTLOOKS)

    def _find(self, query: Query, near: Collection[Positions] = ()) -> Finding:
        if near:
            return self._seeds.searcher.find(query, near)
        return self._decided.get(query) or self._seeds.found[query]

    def _best(self, query: Query, near: Collection[Positions] = ()) -> Finding:
        return self._seeds.searcher.best(query, near)

    def _decide(self, query: Query) -> Finding:
        """Decides a query that the loops have left unsettled. Subclasses ask a worker or the solver."""
        return "unsettled"

    def settle(self, survey: Survey, wanted: Flags) -> None:
        """Works on values that the loops have left unsettled."""

    def decided(self, choices: Pins, bounds: Bounds) -> Witness | None:
        """A witness, or None if there is proof that there is none. Raises NoAnswer or NoSolver."""
        query = sorted_query(choices, bounds)
        found = self._seeds.found[query] if query not in self._decided else self._decided[query]
        found = self._as_offered(choices, bounds) if found == "unsettled" else found
        if found == "unsettled" and (found := self._decide(query)) == "unsettled":
            raise NoAnswer
        self._decided.keep(query, found)
        return found if isinstance(found, Witness) else None

    def _as_offered(self, choices: Pins, bounds: Bounds) -> Finding:
        """The witness by which the form of the earlier choices has offered the last one, if it has."""
        with if_affordable(0.5):
            for known in range(len(choices) - 1, -1, -1):
                if (found := self._seeds.found[sorted_query(choices[:known], bounds)]) != "unsettled":
                    break
            for count in range(known, len(choices)) if choices else ():
                if not isinstance(found, Witness):
                    return found
                found = self._seeds.offer(choices[:count], bounds, found, choices[count]) or "unsettled"
            return found if choices else "unsettled"
        return "unsettled"

    def fits(self, choices: Pins, bounds: Bounds) -> bool:
        return isinstance(self._find(sorted_query(choices, bounds)), Witness)

    def clashes(self, choices: Pins, bounds: Bounds) -> bool:
        return self._find(sorted_query(choices, bounds)) == "refuted"

    def least(self, choices: Pins, bounds: Bounds) -> int:
        found = self._seeds.searcher.best(sorted_query(choices, bounds.with_limit(None)))
        witness = found if isinstance(found, Witness) else self.decided(choices, bounds.with_limit(None))
        return witness.total if witness else self._seeds.searcher.model.bound + 1

    def proves_least(self, choices: Pins, bounds: Bounds) -> bool:
        found = self._seeds.searcher.best(sorted_query(choices, bounds.with_limit(None)))
        return isinstance(found, Witness) and found.proved

    def _survey(self, choices: Pins, bounds: Bounds) -> Survey:
        return self._seeds.surveys[tuple(sorted(choices)), bounds, self.decided(choices, bounds)]

    def outlook(self, choices: Pins, bounds: Bounds) -> Outlook:
        if (query := sorted_query(choices, bounds)) not in self._outlooks:
            self._outlooks.keep(
                query, self._settled(self._survey(choices, bounds), self._seeds.searcher.model.asked)
            )
        return self._outlooks[query]

    def _settled(self, survey: Survey, wanted: Flags) -> Outlook:
        if (left := wanted & survey.unsettled).any():
            self.settle(survey := survey.copy(), left)
        return survey.outlook()

    def outlook_of_some(self, choices: Pins, bounds: Bounds, wanted: Flags) -> Outlook:
        """It works on just these values, which another judge has found to be possible at some price."""
        survey = self._seeds.begun(tuple(sorted(choices)), bounds, self.decided(choices, bounds))
        survey.totals[wanted] = np.minimum(survey.totals[wanted], survey.never - 1)
        survey.search(wanted)
        return self._settled(survey, wanted & self._seeds.searcher.model.asked)

    def outlook_on(
        self, levels: Collection[int], choices: Pins, bounds: Bounds, priced: bool = True
    ) -> Outlook:
        layout = self.portfolio.guard.layout
        wanted = np.zeros(layout.width, np.bool_)
        for level in levels:
            wanted[layout.slice_of(level)] = True
        survey = self._seeds.begun(tuple(sorted(choices)), bounds, self.decided(choices, bounds))
        survey.search(wanted, descends=priced or bounds.limit is not None)
        return self._settled(survey, wanted)

    def known_outlook(self, choices: Pins, bounds: Bounds) -> Outlook | None:
        if self._find(sorted_query(choices, bounds)) == "unsettled":
            return None
        return self._survey(choices, bounds).outlook()

    def check(self, kept: Pins, new: Pins, bounds: Bounds) -> None:
        if self.decided(kept + new, bounds) is None:
            raise Refused(self.refusal(kept, new, bounds))

    def refusal(self, kept: Pins, new: Pins, bounds: Bounds) -> Reason:
        if bounds.limit is not None:  # the price is to blame only if the choices are possible at some price
            self.decided(kept + new, bounds.with_limit(None))
        return super().refusal(kept, new, bounds)

    def rules(self, choices: Pins, bounds: Bounds) -> tuple[int, ...]:
        """A `when` is no rule here. So those of the chosen questions are named if no rule is to blame."""
        model = self._seeds.searcher.model
        problem, chosen = model.problem, {model.order[level] for level, _ in choices}

        def clash(some: Sequence[int]) -> bool:
            return self._find(Query(choices, bounds, tuple(sorted(some)))) == "refuted"

        numbers = [number for number, nodes in enumerate(model.rules) if nodes]
        numbers.sort(key=lambda number: -len(chosen.intersection(problem.constraints[number].scope)))
        if not clash(()):
            return tuple(sorted(minimal(numbers, clash))) if clash(numbers) else ()
        touched = chosen | {model.order[level] for level, _ in bounds.ruled_out}
        return tuple(sorted(number for index, number in problem.when_rules.items() if index in touched))

    def why(self, others: Pins, level: int, position: int, bounds: Bounds) -> Reason:
        """The general way takes "does not fit" for a proof, so both of its questions are decided first."""
        if position < 0:
            witness = self.decided(others, bounds)
            position = witness.positions[level] if witness else 0
        if self.decided((*others, (level, position)), bounds):
            self.decided(others, leaving_out(bounds, level, position))
        return super().why(others, level, position, bounds)

    def witness(self, choices: Pins, bounds: Bounds) -> Witness:
        """Of choices that fit."""
        if (found := self.decided(choices, bounds)) is None:
            raise Refused(self.refusal(choices, (), bounds))
        return found

    def _finished(self, witness: Witness, prefer: str, output: str = "") -> Completion:
        return Completion(
            self.portfolio.guard.layout.solution(witness.positions), prefer, witness.proved, output
        )

    def _among_ties(self, query: Query, best: Witness) -> Witness:
        """By defaults, as far as the loops can tell at once. The query's bounds let in nothing worse."""
        return (
            Completing(self._seeds, self._seeds.searcher.find_quickly, query, best)
            .finish()
            ._replace(proved=best.proved)
        )

    def completion(
        self, choices: Pins, bounds: Bounds, prefer: str, near: Collection[Positions] = ()
    ) -> Completion:
        query, witness = sorted_query(choices, bounds), self.witness(choices, bounds)
        if prefer != "cheapest":
            return self._finished(Completing(self._seeds, self._find, query, witness).finish(), prefer)
        best = self._best(query, [*near, witness.positions])
        best = best if isinstance(best, Witness) else witness
        return self._finished(
            self._among_ties(replace(query, bounds=bounds.with_limit(best.total)), best), prefer
        )

    def optimum(self, choices: Pins, bounds: Bounds, output: int, most: bool) -> Completion | None:
        """For choices that fit, the product with the least or most of an output. None if it has no value.

        What is `proved` holds in the output's steps (`steps_of`).
        """
        searcher = self._seeds.searcher
        query = Query(tuple(sorted(choices)), bounds, aim=searcher.model.aims[output, most])
        best = self._best(query, [self.witness(choices, bounds).positions])
        if best == "unsettled":
            raise NoAnswer
        if not isinstance(best, Witness):
            return None
        definition = self.portfolio.problem.outputs[output]
        reached = limit_at(self.portfolio.problem, output, searcher.assignment(best.positions), most)
        tied = self._among_ties(
            Query(query.choices, replace(bounds, outputs=(*bounds.outputs, reached))), best
        )
        tied = tied._replace(proved=best.proved)
        return self._finished(tied, "most" if most else "least", definition.name)

    def grant(self, choices: Pins, wishes: Pins, bounds: Bounds) -> Granted:
        """Its `fixed` values are a whole configuration, so that a completion costs just the total."""
        query, closeness = sorted_query(choices, bounds), self._seeds.closeness
        found = closeness.product(query, wishes, True)
        found = found or closeness.product(query, wishes, True, self.witness(choices, bounds).positions)
        assert found, "it had a witness"
        wishes = unchosen(wishes, choices)
        kept = tuple(pin for pin in wishes if found.positions[pin[0]] == pin[1])
        fixed = unchosen(tuple(enumerate(found.positions)), choices + kept)
        return Granted(kept, found.total, fixed, proved=False, repeatable=True)

    def wished(self, choices: Pins, wishes: Pins, bounds: Bounds) -> Wished:
        model, width = self._seeds.searcher.model, self.portfolio.guard.layout.width
        wanted = self.outlook(choices, bounds).within(bounds.limit) & model.listed
        missed, totals = np.full(width, UNKNOWN), np.zeros(width, np.int64)
        for bit, prospect in self._seeds.closeness.options(
            sorted_query(choices, bounds), wishes, True, wanted
        ).items():
            missed[bit], totals[bit] = len(prospect.changes), prospect.total
        return Wished(missed, totals)
