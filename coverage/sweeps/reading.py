"""Reads each value's least total off a sweep: what the value costs itself, plus the best of all else.

If oak costs 80 and the cheapest rest beside its leaf costs 200, its total is 280. A measure that a sum reads
has another rest for each width: the cheapest outcome outside that brings the sum into its window.
"""

from typing import Any

import numpy as np

from surefoot.coverage.core.layout import is_long
from surefoot.coverage.sweeps.arithmetic.ledger import Front
from surefoot.coverage.sweeps.kernels import Kernel
from surefoot.coverage.sweeps.plan import Member
from surefoot.coverage.sweeps.sweep import FITS, Sweep, Totals
from surefoot.model.masks import flags_of, mask_of

Outsides = dict[int, tuple[int, Front]]
"""By shape of one block, the front of all else. A shape that the other choices rule out has none."""


def lower_totals(totals: Totals, sweep: Sweep, extra: int, limit: int | None) -> None:
    """Lowers the totals of these variables to what a sweep finds, at some extra cost."""
    sweep.work.spend(30 * len(totals))
    reader = _Reading(totals, sweep, extra, limit)
    reader.read_leaves()
    for member, kernel in zip(sweep.plan.members, sweep.kernels, strict=True):
        if any(index in totals for index in member.measures):
            reader.read_block(member, kernel)


class _Reading:
    def __init__(self, totals: Totals, sweep: Sweep, extra: int, limit: int | None) -> None:
        self._totals, self._sweep, self._extra, self._limit = totals, sweep, extra, limit
        self._plan, self._never, self._work = sweep.plan, sweep.plan.never, sweep.work

    def _is_long(self, index: int) -> bool:
        return is_long(self._plan.variables[index])

    def _plus(self, ours: Any, theirs: Any) -> Any:
        return np.where((ours < self._never) & (theirs < self._never), ours + theirs, self._never)

    def _note(self, index: int, found: Any) -> None:
        """`found` has a total for each of the variable's values."""
        totals = self._totals[index]
        if self._is_long(index):
            most = self._never - 1 if self._limit is None else self._limit
            totals[found <= most] = FITS
        else:
            np.minimum(totals, found, out=totals)

    def read_leaves(self) -> None:
        plan = self._plan
        outsides = self._sweep.outside[: len(plan.leaves)]
        # By leaf, the least cost of all else.
        rests = np.array([it[0] + self._extra if it else self._never for it in outsides], plan.ledger.dtype)
        for index, leaves in plan.leaves_of.items():
            if index in self._totals:
                rest = np.where(plan.leaf_flags[index], rests[leaves, None], self._never).min(axis=0)
                own = plan.offered_prices[index, self._sweep.request.free[index]]
                self._note(index, self._plus(rest, own))

    def read_block(self, member: Member, kernel: Kernel) -> None:
        ends = enumerate(self._sweep.outside[end] for end in member.ends)
        outsides = {shape: outside for shape, outside in ends if outside}
        # A `measure` counts within the block. The summed one is 0.
        wanted = [measure for measure, index in enumerate(member.measures) if index in self._totals]
        if member.family.summed and 0 in wanted:
            self._read_summed(member, kernel, outsides)
            wanted.remove(0)
        if not wanted:
            return
        rests = {shape: self._rest(member, kernel, shape, outside) for shape, outside in outsides.items()}
        if possible := {shape: rest for shape, rest in rests.items() if np.min(rest) < self._never}:
            for measure in wanted:
                self._search(member, kernel, measure, possible)

    def _rest(self, member: Member, kernel: Kernel, shape: int, outside: tuple[int, Front]) -> Any:
        """The least cost of all else beside an end, or beside each value of a summed measure."""
        cost, front = outside
        if not member.family.summed:
            return cost + self._extra
        profile = kernel.exact_profile(self._sweep.offers_to(member)[1:], self._work)
        amounts = [own[member.family.view_of[shape]] for own in profile.amounts]
        beside = self._plan.ledger.beside(front, amounts, self._sweep.frames.whole.window, self._work)
        return np.where(beside < self._never, beside + (cost + self._extra), self._never)

    def _read_summed(self, member: Member, kernel: Kernel, outsides: Outsides) -> None:
        """The ends with the most values go first, since they often leave nothing to find for the others."""
        family, index = member.family, member.measures[0]
        masks = {shape: family.shapes[shape].masks[0] for shape in outsides}
        unknown = self._unknown(index)

        def promise(shape: int) -> tuple[int, int]:
            cost, _ = outsides[shape]
            return -masks[shape].bit_count(), cost

        for shape in sorted(outsides, key=promise):
            if not masks[shape] & unknown:
                continue
            profile = kernel.exact_profile(self._sweep.offers_to(member)[1:], self._work)
            own = profile.costs[family.view_of[shape]]
            totals = self._plus(own, self._rest(member, kernel, shape, outsides[shape]))
            self._note(index, np.where(flags_of(masks[shape] & unknown, len(own)), totals, self._never))
            unknown = self._unknown(index)

    def _unknown(self, index: int) -> int:
        """The values whose total may still change. One of a long measure is done with once it fits."""
        free = sum(mask for mask, _ in self._sweep.request.free[index])
        return free & ~mask_of(self._totals[index] == FITS) if self._is_long(index) else free

    def _search(self, member: Member, kernel: Kernel, measure: int, rests: dict[int, Any]) -> None:
        """For a measure that no sum reads. Its own choice does not count."""
        index, offers = member.measures[measure], list(self._sweep.offers_to(member))
        offers[measure] = self._sweep.request.free[index]
        totals = self._totals[index]
        for program, boxes in kernel.outer_boxes(rests, tuple(offers), self._work):
            if not len(boxes):
                continue
            if self._is_long(index):
                fits = totals == FITS
                kernel.reach(program, boxes, measure, self._limit, fits, self._work)
                totals[fits] = FITS
            else:
                kernel.lower(program, boxes, measure, totals, self._work)
