"""Tries the values of the shared measures from outside, a whole interval at a time.

Say that the height is from 1,800 to 2,600. A *hopeful* sweep takes the best case of every term over that
interval, so no height does better. A *wary* one takes the worst case, so every height does as well. Where the
two disagree about something that matters, the interval is split. Mostly a lower height is better in every
way. Then the hopeful sweep is just that of the lowest height, and one sweep gives all totals.
"""

import heapq
from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple, cast

import numpy as np

from surefoot.coverage.core.layout import Pins, is_long
from surefoot.coverage.judging.effort import Effort
from surefoot.coverage.sweeps import tracing
from surefoot.coverage.sweeps.kernels import Kernel, Offer, stretches
from surefoot.coverage.sweeps.plan import Plan
from surefoot.coverage.sweeps.reading import lower_totals
from surefoot.coverage.sweeps.sweep import FITS, Request, Sweep, Totals
from surefoot.model.constraints import Cube
from surefoot.model.language.intervals import Interval
from surefoot.model.masks import bits, flags_of, run

_LOWEST, _HIGHEST = 0, 1  # the ends of an interval


class Region(NamedTuple):
    """An interval for each shared measure, which is an *axis*, and what a point in it costs on top."""

    sides: tuple[Interval, ...]
    extra: int

    @property
    def is_point(self) -> bool:
        return all(first == last for first, last in self.sides)

    def corner(self, end: int, but: int | None = None) -> "Region":
        """Each side at this end, but for one axis that stays whole."""
        sides = (side if axis == but else (side[end], side[end]) for axis, side in enumerate(self.sides))
        return Region(tuple(sides), self.extra)

    def with_side(self, axis: int, side: Interval) -> "Region":
        return Region((*self.sides[:axis], side, *self.sides[axis + 1 :]), self.extra)

    def split(self, axis: int, last_of_lower: int) -> list["Region"]:
        first, last = self.sides[axis]
        return [
            self.with_side(axis, (last_of_lower + 1, last)),
            self.with_side(axis, (first, last_of_lower)),
        ]

    def longest(self) -> int:
        return max(range(len(self.sides)), key=lambda axis: self.sides[axis][1] - self.sides[axis][0])

    def halves(self) -> list["Region"]:
        """The upper one first."""
        axis = self.longest()
        first, last = self.sides[axis]
        return self.split(axis, (first + last) // 2)


def request_of(
    plan: Plan, choices: Pins, ruled_out: Cube, wishes: Pins = (), limits: Sequence[int] = ()
) -> Request:
    """All by variable. `limits` has the number of each parameter. To miss a wish costs the plan's penalty."""
    masks = [0 if index in plan.parameters else it.full for index, it in enumerate(plan.variables)]
    for index, mask in ruled_out:
        masks[index] &= ~mask
    free: list[Offer] = [((mask, 0),) for mask in masks]
    offers = list(free)
    for index, position in wishes:
        wished = 1 << position
        offers[index] = (masks[index] & wished, 0), (masks[index] & ~wished, plan.penalty)
    for index, position in choices:
        offers[index] = ((masks[index] & (1 << position), 0),)
    positions = []
    for index, limit in zip(plan.parameters, limits, strict=True):
        values = plan.variables[index].values
        positions.append(min(max(limit - cast(int, values[0]), 0), len(values) - 1))
    return Request(offers, free, tuple(positions))


class Inquiry:
    """All that is asked about one request. Costs are the plan's."""

    def __init__(self, plan: Plan, request: Request, work: Effort) -> None:
        self.plan, self._request, self.work = plan, request, work
        self._limits = {index: (at, at) for index, at in zip(plan.parameters, request.limits, strict=True)}
        self._sweeps: dict[tuple[Kernel, ...], Sweep] = {}

    def _sweep(self, region: Region, hopeful: bool = True) -> Sweep:
        given = self._limits | dict(zip(self.plan.shared, region.sides, strict=True))
        kernels = tuple(
            member.family.kernel(tuple([given[index] for index in member.outer]), hopeful, self.work)
            for member in self.plan.members
        )
        self.work.spend(3 * len(kernels))
        if kernels not in self._sweeps:
            self._sweeps[kernels] = Sweep(self.plan, self._request, kernels, self.work)
        return self._sweeps[kernels]

    def _cost(self, region: Region, hopeful: bool = True) -> int:
        cost = self._sweep(region, hopeful).cost
        return cost + region.extra if cost < self.plan.never else cost

    def _regions(self, offers: Sequence[Offer]) -> Iterator[Region]:
        """What some offers leave of the shared measures."""
        sides = [list(self._pieces(index, offers[index])) for index in self.plan.shared]
        for cell in product(*sides):
            yield Region(tuple(side for side, _ in cell), sum(extra for _, extra in cell))

    def _pieces(self, index: int, offer: Offer) -> Iterator[tuple[Interval, int]]:
        """The runs of an offer, cut wherever a rule begins or ceases to hold, each with its extra cost."""
        for mask, extra in offer:
            for first, last in stretches(self.plan.variables[index], mask):
                starts = [first, *bits(self.plan.cuts[index] & run(first + 1, last + 1)), last + 1]
                yield from (((start, stop - 1), extra) for start, stop in pairwise(starts))

    def least(self, enough: int | None = None) -> tuple[int, Region | None]:
        """The least cost, and a point that has it. Given `enough`, any cost up to that will do."""
        return self._least(list(self._regions(self._request.offers)), enough)

    def _least(self, regions: list[Region], enough: int | None) -> tuple[int, Region | None]:
        """Branch and bound. A hopeful sweep puts a floor under a region, and its corners are real points."""
        best, found = self.plan.never, None
        too_dear = best if enough is None else min(best, enough + 1)
        waiting = sorted((self._cost(region), region) for region in regions)
        while waiting and waiting[0][0] < min(best, too_dear):
            floor, region = heapq.heappop(waiting)
            for corner in (region.corner(_LOWEST), region.corner(_HIGHEST)):
                if floor < best and (cost := self._cost(corner)) < best:
                    best, found = cost, corner
            if enough is not None and best <= enough:
                break
            if floor < best:
                for half in region.halves():
                    heapq.heappush(waiting, (self._cost(half), half))
        return best, found

    def positions(self, point: Region) -> dict[int, int]:
        """Of every variable, in a cheapest solution at this point."""
        shared = {index: first for index, (first, _) in zip(self.plan.shared, point.sides, strict=True)}
        return tracing.cheapest(self._sweep(point)) | shared

    def is_exact(self) -> bool:
        """Whether no price is left unrounded, on a summed measure that may still take several values."""
        offers = self._request.offers
        rounding = (member.measures[0] for member in self.plan.members if member.family.rounds)
        is_open = any(mask.bit_count() > 1 for index in rounding for mask, _ in offers[index])
        return not (self.plan.unrounded or is_open)

    def totals(self, wanted: Sequence[int], limit: int | None) -> Totals:
        """Of these variables, each beside the choices on the others. Long ones are held to the limit."""
        plan = self.plan
        totals = {
            index: np.full(len(plan.variables[index].values), plan.never, plan.ledger.dtype)
            for index in wanted
        }
        self._lower_unshared({index: own for index, own in totals.items() if index not in plan.shared}, limit)
        for axis, index in enumerate(plan.shared):
            if index in totals:
                self._lower_shared(axis, totals[index], limit)
        return totals

    def _lower_unshared(self, totals: Totals, limit: int | None) -> None:
        """Reads the corners of each region, and halves it if its hopeful sweep still promises more."""
        waiting = list(self._regions(self._request.offers))[::-1]
        done: set[tuple[Sweep, int]] = set()
        while waiting:
            region = waiting.pop()
            hopeful = self._sweep(region)
            for end in (_LOWEST, _HIGHEST):
                corner = self._sweep(region.corner(end))
                if (corner, region.extra) not in done:
                    done.add((corner, region.extra))
                    lower_totals(totals, corner, region.extra, limit)
                if corner is hopeful or not self._promises(hopeful, totals, region.extra, limit):
                    break
            else:
                waiting += region.halves()

    def _promises(self, sweep: Sweep, totals: Totals, extra: int, limit: int | None) -> bool:
        """Whether a hopeful sweep has a total that is lower by a unit of money."""
        hopes, scale = {index: own.copy() for index, own in totals.items()}, self.plan.scale
        lower_totals(hopes, sweep, extra, limit)
        return any((hopes[index] // scale < own // scale).any() for index, own in totals.items())

    def _lower_shared(self, axis: int, totals: np.ndarray, limit: int | None) -> None:
        plan, offers = self.plan, list(self._request.offers)
        index = plan.shared[axis]
        offers[index] = self._request.free[index]
        regions = list(self._regions(offers))
        is_free = limit is None and index in plan.only_in_prices
        if is_long(plan.variables[index]) and is_free and self.least(plan.never - 1)[1]:
            # What fits at one of its values fits at all, so no further sweep is needed.
            for mask, _ in offers[index]:
                totals[flags_of(mask, len(totals))] = FITS
        elif is_long(plan.variables[index]):
            self._reach(axis, regions, totals, plan.never - 1 if limit is None else limit)
        else:
            for position in range(len(totals)):
                own = [it for it in regions if it.sides[axis][0] <= position <= it.sides[axis][1]]
                pinned = [region.with_side(axis, (position, position)) for region in own]
                totals[position], _ = self._least(pinned, None)

    def _reach(self, axis: int, regions: list[Region], totals: np.ndarray, limit: int) -> None:
        """Marks the values of one shared measure that fit within the limit.

        A hopeful sweep refutes a run of them, and a wary one proves it. Any other run is split, at a guess
        and at its middle by turns.
        """
        waiting = [(region, True) for region in regions]
        while waiting:
            region, may_guess = waiting.pop()
            first, last = region.sides[axis]
            unknown = first + np.flatnonzero(totals[first : last + 1] != FITS)
            if not len(unknown):
                continue
            first, last = int(unknown[0]), int(unknown[-1])
            region = region.with_side(axis, (first, last))
            if (best := self._cost(region)) > limit:
                continue
            worst = self._cost(region.corner(_LOWEST, but=axis), hopeful=False)
            if worst <= limit or self._cost(region.corner(_HIGHEST, but=axis), hopeful=False) <= limit:
                totals[first : last + 1] = FITS
            elif may_guess and worst < self.plan.never and region.longest() == axis and first < last:
                # Most prices are nearly straight, so this is where they are likely to pass the limit.
                crossing = first + (last - first) * (limit - best) // (worst - best)
                waiting += ((half, False) for half in region.split(axis, crossing))
            else:
                waiting += ((half, True) for half in region.halves())
