"""The cheapest completion.

A narrow tree decomposition gives it whatever the prices are. Otherwise it takes core-guided MaxSAT (RC2),
which copes with large models but is slow on wide domains with many different prices.
"""

import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from itertools import pairwise

from pysat.examples.rc2 import RC2Stratified
from pysat.formula import WCNF

from surefoot.coverage.core.clock import Clock, OutOfTime
from surefoot.coverage.core.guard import restricted
from surefoot.coverage.core.layout import Box
from surefoot.coverage.core.portfolio import Portfolio
from surefoot.coverage.counting.tree import cheapest_on_tree
from surefoot.coverage.solving.encoding import Encoding, encode

_TREE_NOGOODS = 5_000
_TREE_STEPS = 2_000_000


def whole_prices(portfolio: Portfolio) -> dict[int, list[int]]:
    """The prices of each priced level, all scaled alike to integers."""
    variables = (portfolio.problem.variables[index] for index in portfolio.guard.order)
    exact = {
        level: [Decimal(str(price)) for price in v.prices] for level, v in enumerate(variables) if v.prices
    }
    places = max(
        (-int(price.as_tuple().exponent) for prices in exact.values() for price in prices), default=0
    )
    return {level: [int(price.scaleb(max(places, 0))) for price in prices] for level, prices in exact.items()}


class _Rc2(RC2Stratified):  # type: ignore[misc]
    def _call_oracle(self, assumptions: Sequence[int] = (), expect_interrupt: bool = False) -> bool | None:
        """RC2's own calls to exhaust a core would hold the GIL, so that no timer could stop them."""
        answer: bool | None = super()._call_oracle(assumptions, expect_interrupt=True)
        return answer


class Optimiser:
    def __init__(self, portfolio: Portfolio) -> None:
        self._guard, self.prices = portfolio.guard, whole_prices(portfolio)
        self._cubes, self._automata = replace(portfolio.guard, nogoods=()).checks

    @cached_property
    def _encoding(self) -> Encoding:
        return encode(self._guard)

    def cheapest(self, domains: list[int], clock: Clock) -> Box | None:
        """A cheapest solution within domains that have one, or None if the deadline comes first."""
        cubes, layout = restricted(self._cubes, domains), self._guard.layout
        if not self._automata and len(cubes) <= _TREE_NOGOODS:
            with suppress(OutOfTime):
                if found := cheapest_on_tree(
                    cubes, domains, self.prices, _TREE_STEPS, clock.within(clock.left / 2)
                ):
                    return layout.solution(found)
        return self._by_cores(domains, clock)

    def _by_cores(self, domains: list[int], clock: Clock) -> Box | None:
        """Each step up a variable's prices is a soft clause, "cheaper than this", weighted by the step."""
        formula, encoding = WCNF(), self._encoding
        formula.nv = encoding.top
        formula.hard = [
            *encoding.clauses,
            *([literal] for literal in encoding.assume(tuple(enumerate(domains)))),
        ]
        for level, prices in self.prices.items():
            left = [(price, p) for p, price in enumerate(prices) if domains[level] >> p & 1]
            for lower, step in pairwise(sorted({price for price, _ in left})):
                formula.append(
                    [encoding.literals[level][p] for price, p in left if price < step], weight=step - lower
                )
        if not formula.soft:
            raise ValueError("no price is open")
        with _Rc2(formula, solver="glucose4", adapt=True, exhaust=True, minz=True) as rc2:
            timer = threading.Timer(max(0, clock.left), rc2.interrupt)
            timer.start()
            try:
                model = rc2.compute(expect_interrupt=True)
            finally:
                timer.cancel()
                timer.join()
            if model is None or rc2.interrupted:
                return None
        true = set(model)
        return encoding.solution([v if v in true else -v for v in range(1, encoding.top + 1)])
