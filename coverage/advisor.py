"""Answers a session's questions with warm solvers. In a service it runs on a worker."""

from contextlib import suppress
from functools import cached_property

from surefoot.coverage.bfr.bfrb import bfrb
from surefoot.coverage.bfr.removal import Guided, vendor_weights
from surefoot.coverage.bfr.targets import Targets
from surefoot.coverage.building.anchors import PRIVATE_NOGOODS
from surefoot.coverage.core.clock import FOREVER, Clock, OutOfTime
from surefoot.coverage.core.layout import Box, as_cube
from surefoot.coverage.core.portfolio import Portfolio, union
from surefoot.coverage.counting.cheapest import Optimiser
from surefoot.coverage.online.questions import Answer, Completion, Possible, Question, Reason, Undecided
from surefoot.coverage.solving.reasons import repairs
from surefoot.coverage.solving.solvers import Solvers
from surefoot.model.constraints import Cube
from surefoot.model.variables import bits, lowest

ANSWER_SECONDS = 10.0
_PIN_SECONDS = 1.0  # then the rest of a BFR is fixed to its seed
_CHEAPEST_SHARE = 0.5  # of the time, so that some is left for a completion that is merely cheap
_EXACT_GUARD_NOGOODS = 4096  # private nogoods of a BFR on request, which no portfolio has to hold


class Advisor:
    def __init__(self, portfolio: Portfolio) -> None:
        self.portfolio, self.layout = portfolio, portfolio.guard.layout
        self.solvers = Solvers(portfolio.guard, portfolio.witnesses)
        self._removal = Guided("least-loss", Targets(self.layout, {}), vendor_weights(portfolio))

    @cached_property
    def _optimiser(self) -> Optimiser:
        return Optimiser(self.portfolio)

    def warm(self) -> None:
        """Makes the solvers, so that the first question does not wait for them."""
        self.solvers.warm()

    def answer(self, question: Question, clock: Clock = FOREVER) -> Answer:
        clock = clock.within(ANSWER_SECONDS)
        given = as_cube(question.choices)
        new = as_cube([question.subject] if question.subject and question.kind == "route" else [])
        try:
            solution = self.solvers.oracle.solve(given + new, clock)
            if solution is None:
                return self._refusal(given, new, clock)
            if question.kind == "route":
                pins = tuple(sorted((level, lowest(mask)) for level, mask in given + new))
                allowance = PRIVATE_NOGOODS if self.portfolio.guard.frontier else _EXACT_GUARD_NOGOODS
                self.solvers.warm_pinning()
                limit = clock.within(_PIN_SECONDS)
                return bfrb(self.solvers, solution, self._removal, limit, pins=pins, allowance=allowance)
            if question.kind == "options":
                return self._options(given, clock)
            if question.kind == "why" and question.subject:
                return self._why(given, *question.subject, solution, clock)
            return self._complete(given, question.kind, solution, clock)
        except OutOfTime:
            return Undecided()

    def _refusal(self, others: Cube, new: Cube, clock: Clock) -> Reason:
        blamed = self.solvers.oracle.minimal(others, new, clock) + new
        constraints = self.solvers.explainer.clash(blamed, clock.within(clock.left / 2)).constraints
        choices = tuple((level, lowest(mask)) for level, mask in blamed)
        return Reason("excluded", choices, constraints, repairs(self.solvers.oracle, new, others, clock))

    def _why(self, given: Cube, level: int, position: int, solution: Box, clock: Clock) -> Reason:
        if position < 0:
            position = lowest(self.layout.mask(solution, level))
        value, other = ((level, 1 << position),), ((level, self.layout.full[level] & ~(1 << position)),)
        if self.solvers.oracle.solve(given + value, clock) is None:
            found = self._refusal(given, value, clock)
            return Reason("excluded", found.choices, found.constraints, found.repairs, position)
        if self.solvers.oracle.solve(given + other, clock) is None:
            found = self._refusal(given, other, clock)
            return Reason("implied", found.choices[:-1], found.constraints, found.repairs, position)
        return Reason("possible", position=position)

    def _propagated(self, given: Cube) -> list[int]:
        domains = list(self.portfolio.guard.domains)
        for level, mask in given:
            domains[level] = mask
        self.solvers.propagator.propagate(domains, (level for level, _ in given))
        return domains

    def _options(self, given: Cube, clock: Clock) -> Possible:
        """Propagation and known solutions settle most values, and the solver the rest."""
        oracle, asked = self.solvers.oracle, len(self.portfolio.problem.asked)
        unsure = self.layout.box(self._propagated(given)) & (1 << sum(self.layout.sizes[:asked])) - 1
        known = oracle.known_values(given)
        found = union(box for box, solved in oracle.sweep(unsure & ~known, given, clock) if solved)
        return Possible(unsure & (known | found))

    def _complete(self, given: Cube, prefer: str, solution: Box, clock: Clock) -> Completion:
        """Defaults come first, in order, and then each variable's first possible value.

        Among the cheapest completions, likewise.
        """
        guard, proved = self.portfolio.guard, True
        variables = [self.portfolio.problem.variables[index] for index in guard.order]
        preferences = [(level, v.default) for level, v in enumerate(variables) if v.default is not None]
        preferences += ((level, p) for level, size in enumerate(guard.sizes) for p in range(size))
        domains = self._propagated(given)
        prices = self._optimiser.prices if prefer == "cheapest" else {}
        if any(len({costs[p] for p in bits(domains[level])}) > 1 for level, costs in prices.items()):
            best = self._optimiser.cheapest(domains, clock.within(clock.left * _CHEAPEST_SHARE))
            if best is None:
                proved, dearest = (
                    False,
                    sorted(prices, key=lambda level: min(prices[level]) - max(prices[level])),
                )
                by_price = ((k, sorted(bits(domains[k]), key=prices[k].__getitem__)) for k in dearest)
                preferences[:0] = [(level, p) for level, positions in by_price for p in positions]
            else:
                solution, positions = best, self.layout.positions(best)
                given += tuple(
                    (level, sum(1 << p for p, cost in enumerate(costs) if cost == costs[positions[level]]))
                    for level, costs in prices.items()
                )
        with suppress(OutOfTime):
            return Completion(
                self.solvers.oracle.first(given, preferences, clock) or solution, prefer, proved
            )
        return Completion(solution, prefer, proved and prefer == "cheapest")
