"""Finds a cheapest solution, by walking down a sweep with the window that is left for each gate."""

from typing import Any

import numpy as np

from surefoot.coverage.numbers.arithmetic.fronts import Bound, Outcome, Window, clipped
from surefoot.coverage.numbers.arithmetic.ledger import Front
from surefoot.coverage.numbers.sweep import Sweep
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
        value = self._sweep.inside[number]
        return value[1] if value else Front(())

    def _cost(self, number: int, window: Window) -> int:
        """The least that lies below a number can cost within a window."""
        if (value := self._sweep.inside[number]) is None:
            return self._plan.never
        if not self._plan.circuit.sums[number]:
            return value[0]
        ends = (clipped(segment, window) for segment in value[1].segments)
        costs = (min(it.start[0], it.at(it.steps)[0]) + value[0] for it in ends if it)
        return min(costs, default=self._plan.never)

    def trace(self, number: int, window: Window) -> Outcome:
        """Notes the positions below a number, and returns what they add to the sums."""
        circuit, zero = self._plan.circuit, self._ledger.zero
        taken, waiting = zero, [number]
        while waiting:  # all but one of these add to no sum
            if (number := waiting.pop()) < len(self._plan.leaves):
                self._leaf(number)
            elif number < circuit.first:
                outcome = self._end(number, window)
                taken = outcome if circuit.sums[number] else taken
            elif (gate := circuit.gates[number - circuit.first]).is_choice:
                waiting.append(min(gate.children, key=lambda child: self._cost(child, window)))
            elif len(summed := [child for child in gate.children if circuit.sums[child]]) < 2:
                waiting += gate.children
            else:
                waiting += (child for child in gate.children if child not in summed)
                smaller, larger = sorted(summed, key=self._size)
                taken = self._pair(smaller, larger, window)
        return taken

    def _size(self, number: int) -> int:
        return sum(segment.steps + 1 for segment in self._front(number).segments)

    def _pair(self, smaller: int, larger: int, window: Window) -> Outcome:
        """Tries each outcome of the smaller front beside the larger one."""
        dtype, zero = self._ledger.dtype, self._ledger.zero
        outcomes = np.concatenate(
            [
                np.array(start, dtype) + np.arange(steps + 1)[:, None] * np.array(step or zero, dtype)
                for start, step, steps in self._front(smaller).segments
            ]
        )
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
        place, shape = self._plan.end_of[number]
        member, kernel, work = self._plan.members[place], self._sweep.kernels[place], self._sweep.work
        offers = self._sweep.offers_to(member)
        if not member.family.summed:
            self._note(member.measures, kernel.cheapest(offers, work)[1][:, shape])
            return kernel.fixed_amounts[shape]
        row, candidates = member.family.view_of[shape], []
        for mask, extra in offers[0]:
            profile = kernel.profile(offers[1:], mask, work)
            costs, amounts = profile.costs[row], [own[row] for own in profile.amounts]
            allowed = flags_of(mask & member.family.shapes[shape].masks[0], len(costs)) & (
                costs < self._plan.never
            )
            allowed &= self._ledger.beside(self._ledger.nothing, amounts, window, work) == 0
            if allowed.any():
                position = int(np.where(allowed, costs, self._plan.never).argmin())
                outcome = (0, *(int(own[position]) for own in amounts))
                candidates.append(
                    (costs[position] + extra, outcome, profile.points[:, row, position].tolist())
                )
        _, outcome, point = min(candidates)
        self._note(member.measures, point)
        return outcome

    def _note(self, measures: tuple[int, ...], point: Any) -> None:
        self.positions.update(zip(measures, map(int, point), strict=False))
