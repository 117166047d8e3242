"""Checks what a portfolio whose numbers are computed has stored: its seeds, its boxes and its dead values.

- Each seed is judged by the model's own definition, `Constraint.holds`.
- Each box must lie in one where interval arithmetic shows every rule to hold. Some of its points are judged
  by the definition too.
- No dead value may turn out to have a solution, when the rules alone are searched for one.
"""

import random
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import FOREVER
from surefoot.coverage.core.layout import Box
from surefoot.coverage.judging.bounds import UNBOUNDED
from surefoot.coverage.portfolio.records import Portfolio
from surefoot.coverage.portfolio.seeds.outlooks import Survey
from surefoot.coverage.portfolio.seeds.seeds import Seeds
from surefoot.coverage.proving.judge import ProvingJudge
from surefoot.coverage.proving.prover import prover_of
from surefoot.model.masks import bits
from surefoot.model.variables import quote

SUMMARY = (
    "Its numbers are computed: each seed was checked against the rules, each box by interval arithmetic, "
    "and no value that it calls dead was found to have a solution."
)


def faults(portfolio: Portfolio) -> list[str]:
    return list(islice(_Checker(portfolio).faults(), thresholds.MOST_NAMED_FAULTS))


class _Checker:
    def __init__(self, portfolio: Portfolio) -> None:
        self._portfolio, self._problem, self._layout = portfolio, portfolio.problem, portfolio.guard.layout
        trusting_nothing = replace(portfolio, guard=replace(portfolio.guard, live=self._layout.everything))
        self._seeds = Seeds(trusting_nothing)
        self._prover, self._luck = prover_of(self._seeds), random.Random(0)
        self._known: list[set[tuple[int, ...]]] = [set() for _ in self._problem.constraints]
        self._scopes = [constraint.scope for constraint in self._problem.constraints]

    def faults(self) -> Iterator[str]:
        for seed in self._portfolio.witnesses:
            if broken := self._broken(self._layout.positions(seed)):
                yield f"a seed or witness breaks {broken}"
        for number, bfr in enumerate(self._portfolio.bfrs):
            if fault := self._fault_of(bfr.seed, bfr.domains) or (bfr.exact and "is called exact"):
                yield f"BFR b{number} {fault}"
        if (
            self._portfolio.witnessed & ~self._portfolio.covered_in_order
            and self._portfolio.ordered_gap != "max_bfrs"
        ):
            yield "no ordered BFR is shown to reach the values of some witness"
        yield from self._wrongly_dead()

    def _broken(self, positions: list[int]) -> str | None:
        """The title of a constraint that a configuration breaks. Each is asked once for each tuple."""
        problem, assignment = self._problem, [positions[level] for level in self._portfolio.guard.rank]
        for number, (scope, known) in enumerate(zip(self._scopes, self._known, strict=True)):
            if (values := tuple(map(assignment.__getitem__, scope))) not in known:
                if not problem.constraints[number].holds(problem.variables, assignment):
                    return problem.title(number)
                known.add(values)
        return None

    def _fault_of(self, seed: Box, domains: Box) -> str | None:
        if seed & ~domains:
            return "lacks its seed"
        if broken := self._broken(self._layout.positions(seed)):
            return f"has a seed that breaks {broken}"
        if domains == seed:
            return None
        values = [list(bits(mask)) for mask in self._layout.masks(domains)]
        for _ in range(thresholds.SAMPLED_POINTS):
            point = [self._luck.choice((own[0], own[-1], self._luck.choice(own))) for own in values]
            if broken := self._broken(point):
                return f"has a configuration that breaks {broken}"
        if not self._prover.searcher.holds_throughout(domains):
            return "is a box in which the rules are not shown to hold"
        return None

    def _wrongly_dead(self) -> Iterator[str]:
        dead = ~self._layout.flags(self._portfolio.guard.live)
        survey = Survey(self._prover.searcher, (), UNBOUNDED)
        ProvingJudge(self._seeds, self._prover, FOREVER.within(thresholds.DEAD_VALUE_SECONDS)).settle(
            survey, dead
        )
        for level, position in map(
            self._layout.value, np.flatnonzero(dead & (survey.totals < survey.never)).tolist()
        ):
            variable = self._problem.variables[self._portfolio.guard.order[level]]
            yield f"{variable.name} = {quote(variable.values[position])} is called dead, but has a solution"
