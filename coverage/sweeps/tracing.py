"""Finds a cheapest solution, by walking down a sweep with the window that is left for each gate.

Two modules must fill 900 mm. Each outcome of the one with the smaller front is tried beside the other's
front. Say that 500 mm is best. The other is then traced with the window "exactly 400", and the first with
what that leaves.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from surefoot.coverage.sweeps.arithmetic.fronts import Bound, Outcome, Window, clipped, spelt_out
from surefoot.coverage.sweeps.arithmetic.ledger import Front
from surefoot.coverage.sweeps.kernels import Kernel, Offers
from surefoot.coverage.sweeps.sweep import Sweep
from surefoot.model.masks import flags_of


def cheapest(sweep: Sweep) -> dict[int, int]:
    """The position of each variable but the shared ones, in a sweep that has a solution."""
    tracer = _Tracer(sweep)
    tracer.trace(sweep.plan.circuit.root, sweep.frames.whole.window)
    return tracer.positions


def _after(window: Window, outcome: Outcome) -> Window:
    """What is left of a window once an outcome is added."""
    return tuple(
        Bound(place, None if least is None else least - outcome[place], most - outcome[place])
        for place, least, most, _ in window
    )


class _Tracer:
    def __init__(self, sweep: Sweep) -> None:
        self._sweep, self._plan, self._ledger = sweep, sweep.plan, sweep.plan.ledger
        self.positions: dict[int, int] = {}

    def _front(self, number: int) -> Front:
        _, front = self._sweep.inside[number] or (0, Front((), 0))
        return front

    def _cost(self, number: int, window: Window) -> int:
        """The least that lies below a number can cost within a window."""
        if (inside := self._sweep.inside[number]) is None:
            return self._plan.never
        cost, front = inside
        if not self._plan.circuit.sums_below[number]:
            return cost
        pieces = (clipped(segment, window) for segment in front.segments)
        return min((cost + piece.least_cost for piece in pieces if piece), default=self._plan.never)

    def trace(self, top: int, window: Window) -> Outcome:
        """Notes the positions below a number, and returns what they add to the sums."""
        circuit, added = self._plan.circuit, self._ledger.zero
        waiting = [top]  # at most one of these adds to a sum
        while waiting:
            number = waiting.pop()
            if number < len(self._plan.leaves):
                self._leaf(number)
            elif number < circuit.first_gate:
                outcome = self._end(number, window)
                if circuit.sums_below[number]:
                    added = outcome
            else:
                gate = circuit.gates[number - circuit.first_gate]
                if gate.is_choice:
                    waiting.append(min(gate.children, key=lambda child: self._cost(child, window)))
                    continue
                summed = [child for child in gate.children if circuit.sums_below[child]]
                if len(summed) < 2:
                    waiting += gate.children
                else:
                    waiting += (child for child in gate.children if child not in summed)
                    smaller, larger = sorted(summed, key=self._size)
                    added = self._pair(smaller, larger, window)
        return added

    def _size(self, number: int) -> int:
        return sum(segment.steps + 1 for segment in self._front(number).segments)

    def _pair(self, smaller: int, larger: int, window: Window) -> Outcome:
        """Tries each outcome of the smaller front beside the larger one."""
        outcomes = spelt_out(self._front(smaller).segments, self._ledger.dtype)
        best = 0
        if len(outcomes) > 1:
            rest = self._ledger.beside(self._front(larger), list(outcomes.T[1:]), window, self._sweep.work)
            best = int(np.argmin(rest + outcomes[:, 0]))
        theirs = self.trace(larger, _after(window, tuple(outcomes[best].tolist())))
        ours = self.trace(smaller, _after(window, theirs))
        return tuple(a + b for a, b in zip(ours, theirs, strict=True))

    def _leaf(self, number: int) -> None:
        index, mask = self._plan.leaves[number]
        prices = self._plan.offered_prices[index, self._sweep.request.offers[index]]
        self.positions[index] = int(np.where(flags_of(mask, len(prices)), prices, self._plan.never).argmin())

    def _end(self, number: int, window: Window) -> Outcome:
        which, shape = self._plan.end_of[number]
        member, kernel = self._plan.members[which], self._sweep.kernels[which]
        offers = self._sweep.offers_to(member)
        if member.family.summed:
            _, outcome, point = min(self._candidates(kernel, shape, offers, window))
            self._note(member.measures, point)
            return outcome
        _, points = kernel.cheapest(offers, self._sweep.work)
        self._note(member.measures, points[:, shape])
        return kernel.fixed_amounts[shape]

    def _candidates(
        self, kernel: Kernel, shape: int, offers: Offers, window: Window
    ) -> Iterator[tuple[int, Outcome, list[int]]]:
        """For each piece of the summed measure's offer, the cost, amounts and positions of its best point."""
        family, never, work = kernel.family, self._plan.never, self._sweep.work
        row, left_by_shape = family.view_of[shape], family.shapes[shape].masks[0]
        for mask, extra in offers[0]:
            profile = kernel.profile(offers[1:], mask, work)
            costs = profile.costs[row]
            amounts = [own[row] for own in profile.amounts]
            is_in_window = self._ledger.beside(self._ledger.nothing, amounts, window, work) == 0
            allowed = flags_of(mask & left_by_shape, len(costs)) & (costs < never) & is_in_window
            if allowed.any():
                position = int(np.where(allowed, costs, never).argmin())
                outcome = (0, *(int(own[position]) for own in amounts))
                yield costs[position] + extra, outcome, profile.points[:, row, position].tolist()

    def _note(self, measures: tuple[int, ...], point: Any) -> None:
        self.positions.update(zip(measures, map(int, point), strict=False))
