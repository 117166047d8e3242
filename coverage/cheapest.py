"""The cheapest completion, by core-guided MaxSAT (RC2)."""

import threading
from decimal import Decimal
from itertools import pairwise

from pysat.examples.rc2 import RC2Stratified
from pysat.formula import WCNF

from surefoot.coverage.clock import Clock
from surefoot.coverage.encoding import encode
from surefoot.coverage.layout import Box
from surefoot.coverage.portfolio import Portfolio
from surefoot.model.constraints import Cube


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


class Optimiser:
    def __init__(self, portfolio: Portfolio) -> None:
        self._encoding = encode(portfolio.guard)
        self._hard = self._encoding.take()
        self.prices = whole_prices(portfolio)

    def cheapest(self, cube: Cube, domains: list[int], clock: Clock) -> Box | None:
        """A cheapest solution in a cube that has one, or None if the deadline comes first.

        Each step up a variable's price list is a soft clause, "cheaper than this", weighted by the step.
        """
        formula, encoding = WCNF(), self._encoding
        formula.nv = encoding.top
        formula.hard = [*self._hard, *([literal] for literal in encoding.assume(cube))]
        for level, prices in self.prices.items():
            left = [(price, p) for p, price in enumerate(prices) if domains[level] >> p & 1]
            for lower, step in pairwise(sorted({price for price, _ in left})):
                formula.append(
                    [encoding.literals[level][p] for price, p in left if price < step], weight=step - lower
                )
        if not formula.soft:
            raise ValueError("no price is open")
        with RC2Stratified(formula, solver="glucose4", adapt=True, exhaust=True, minz=True) as rc2:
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
