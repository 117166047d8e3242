"""Possible values and least totals, by solvers, for the components that an any-order BFR lacks."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from surefoot.coverage.core.clock import FOREVER, Clock, OutOfTime
from surefoot.coverage.core.components import Component
from surefoot.coverage.core.guard import Guard
from surefoot.coverage.core.layout import Box, Pins, as_cube
from surefoot.coverage.core.pricing import Units
from surefoot.coverage.graph.any_order import AnyOrder
from surefoot.coverage.graph.compiling.amounts import PricedGuard, with_amounts
from surefoot.coverage.judging.questions import LeastTotals
from surefoot.coverage.portfolio.records import union
from surefoot.coverage.solving.cheapest import Optimiser
from surefoot.coverage.solving.solvers import Solvers
from surefoot.model.constraints import Cube
from surefoot.model.masks import lowest, mask_of


def allowed(guard: Guard, choices: Pins, unavailable: Cube) -> Cube:
    """What choices and stock leave, as one cube."""
    masks = {level: guard.layout.full[level] & ~mask for level, mask in unavailable}
    for level, mask in as_cube(choices):
        masks[level] = masks.get(level, mask) & mask
    return tuple(masks.items())


def beside_the_others(
    guard: Guard, choices: Pins, unavailable: Cube, among: Box
) -> Iterator[tuple[Cube, Box]]:
    """Cubes, each with the values of `among` that it judges: a variable's own choice does not count for
    it."""
    for level, _ in choices:
        values = guard.layout.full[level] << guard.layout.offsets[level]
        yield allowed(guard, tuple(pin for pin in choices if pin[0] != level), unavailable), values
        among &= ~values
    yield allowed(guard, choices, unavailable), among


def possible(solvers: Solvers, cube: Cube, among: Box, clock: Clock) -> Box:
    """The values of `among` that a solution in the cube has. Propagation and known solutions settle most."""
    layout, oracle = solvers.layout, solvers.oracle
    if not among or oracle.solve(cube, clock) is None:
        return 0
    if (level := layout.level_of[lowest(among)]) == layout.level_of[among.bit_length() - 1]:
        live = layout.mask(among & solvers.guard.live, level)
        return oracle.possible(level, live, cube, clock) << layout.offsets[level]
    unsure, known = layout.box(solvers.propagated(cube)) & among, oracle.known_values(cube)
    found = union(box for box, solved in oracle.sweep(unsure & ~known, cube, clock) if solved)
    return unsure & (known | found)


class WideComponents:
    """A cube that it is given has only these components' levels. Price terms get levels of their own, after
    those of the variables."""

    def __init__(self, any_order: AnyOrder, solvers: Solvers) -> None:
        self._any_order, self._plain, self._pricing = any_order, solvers, any_order.pricing

    @cached_property
    def _priced(self) -> PricedGuard:
        priced = with_amounts(self._plain.guard, self._pricing, FOREVER)
        if any(self._pricing.scopes[term][0] in self._any_order.too_wide for term in priced.charged):
            raise OutOfTime  # only a block can price a measure
        return priced

    @cached_property
    def _solvers(self) -> Solvers:
        return Solvers(self._priced.guard) if self._pricing.terms else self._plain

    @cached_property
    def _component(self) -> Component:
        guard, levels = self._solvers.guard, set(self._any_order.too_wide)
        levels.update(automaton.levels[-1] for automaton in guard.automata if automaton.levels[0] in levels)
        cubes, automata = guard.checks
        return Component(
            sorted(levels),
            [c for c in cubes if c[0][0] in levels],
            [a for a in automata if a.levels[0] in levels],
        )

    @cached_property
    def prices(self) -> dict[int, Units]:
        """Of each level that has any but 0."""
        if not self._any_order.too_wide & self._pricing.levels:
            return {}
        return {level: prices for level in self._component.levels if (prices := self._prices_of(level)).any()}

    def _prices_of(self, level: int) -> Units:
        term = level - len(self._plain.guard.order)
        if term < 0:
            return self._pricing.of(level)
        return np.array(self._priced.amounts[term], self._pricing.dtype)

    @cached_property
    def _optimiser(self) -> Optimiser | None:
        if all(prices.min() == prices.max() for prices in self.prices.values()):
            return None
        return Optimiser(self._solvers.guard, self._component, self.prices)

    def cheapest(self, cube: Cube, clock: Clock, among: Box = 0) -> tuple[int, Cube]:
        """The least price in a cube that has a solution, and a cube of solutions that cost just so much."""
        if not self._optimiser:
            return sum(int(prices[0]) for prices in self.prices.values()), ()
        solution, layout = self._optimiser.cheapest(cube, clock, among), self._solvers.layout
        paid = {
            level: prices[layout.mask(solution, level).bit_length() - 1]
            for level, prices in self.prices.items()
        }
        alike = tuple(
            (k, mask_of(np.asarray(self.prices[k] == price, np.bool_))) for k, price in paid.items()
        )
        return int(sum(paid.values())), alike

    def first(self, cube: Cube, preferences: list[tuple[int, int]], clock: Clock) -> Box:
        """As `Oracle.first`, in a cube that may have price terms."""
        solvers = self._solvers if self.prices else self._plain
        return (solvers.oracle.first(cube, preferences, clock) or 0) & self._any_order.wide_values

    def _by_price(self, cube: Cube, among: Box, clock: Clock) -> Iterator[tuple[int, Box]]:
        """The possible values with their least prices. One optimum settles all that can be had at its
        prices."""
        left = possible(self._plain, cube, among, clock)
        while left:
            price, alike = self.cheapest(cube, clock, left)
            found = possible(self._solvers, cube + alike, left, clock) if alike else left
            yield price, found
            left &= ~found

    def totals(self, choices: Pins, unavailable: Cube, clock: Clock) -> LeastTotals:
        guard, layout = self._plain.guard, self._plain.layout
        cube = allowed(guard, choices, unavailable)
        judged = beside_the_others(guard, choices, unavailable, self._any_order.wide_values)
        groups = [group for within, among in judged for group in self._by_price(within, among, clock)]
        found, least, cheapest = union(box for _, box in groups), None, Pins()
        if self._plain.oracle.solve(cube, clock) is not None:
            least, alike = self.cheapest(cube, clock)
            if levels := sorted(self._any_order.too_wide & self._pricing.levels):
                solution = (self._solvers if alike else self._plain).oracle.solve(cube + alike, clock) or 0
                cheapest = tuple((level, layout.mask(solution, level).bit_length() - 1) for level in levels)
        totals = np.zeros(layout.width, self._pricing.dtype)
        for price, box in groups:
            totals[layout.flags(box)] = price
        return LeastTotals(
            least, found, tuple(totals[layout.flags(found)].tolist()) if totals.any() else (), cheapest
        )
