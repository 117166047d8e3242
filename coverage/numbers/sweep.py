"""Carries fronts up and down the circuit, as the two passes carry prices.

Two modules must fill a wall of 900 mm. One takes 300 to 600 at 2 a millimetre, and the other 400 to 500 at 1.
Going *up*, their fronts add up to 700 to 1,100 mm, and the outcome at 900 costs 1,300. Going *down*, each
module gets the front of all else. That leaves the first 400 to 500 mm, each with its least total.

The front of all else owes nothing to a variable's own choice. So one sweep judges each variable by the
choices on the others.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from surefoot.coverage.core import thresholds
from surefoot.coverage.numbers.arithmetic.ledger import Frame, Front, Value
from surefoot.coverage.numbers.arithmetic.work import Work
from surefoot.coverage.numbers.kernels import Kernel, Offer, Offers
from surefoot.coverage.numbers.plan import Frames, Member, Plan
from surefoot.model.masks import flags_of, mask_of
from surefoot.model.variables import Variable

Totals = dict[int, Any]
"""By variable, the least cost with each value. A long measure has only `FITS`, or the plan's `never`."""

FITS = 0


def is_long(variable: Variable) -> bool:
    """Whether a form shows no price for each of its values."""
    return variable.is_range and variable.real_values > thresholds.MOST_LISTED_VALUES


@dataclass(frozen=True)
class Request:
    """By variable, what the choices `offer`, and what would be `free` to take with no choice on it."""

    offers: Sequence[Offer]
    free: Sequence[Offer]
    limits: tuple[int, ...]  # the positions of the parameters


class Sweep:
    """For one request, and one kernel for each member. `cost` is the least, or the plan's `never`."""

    def __init__(self, plan: Plan, request: Request, kernels: Sequence[Kernel], work: Work) -> None:
        self.plan, self.request, self.kernels, self.work = plan, request, kernels, work
        self.frames: Frames = plan.frames[request.limits]
        self._ledger = plan.ledger
        work.spend(200 + 2 * len(plan.circuit.blocks))
        self.inside = self._up()
        root = self.inside[plan.circuit.root]
        whole = root and self._ledger.sum(root[1], self._ledger.nothing, self.frames.whole, work)
        self.cost: int = root[0] + whole[0] if root and whole else plan.never

    def offers_to(self, member: Member) -> Offers:
        return tuple([self.request.offers[index] for index in member.measures])

    def _up(self) -> list[Value]:
        plan = self.plan
        inside: list[Value] = [None] * plan.circuit.first
        for index, numbers in plan.leaves_of.items():
            for number, value in zip(
                numbers, plan.leaf_values[index, self.request.offers[index]], strict=True
            ):
                inside[number] = value
        for member, kernel in zip(plan.members, self.kernels, strict=True):
            for end, value in zip(member.ends, kernel.values(self.offers_to(member), self.work), strict=True):
                inside[end] = value
        for gate, frame in zip(plan.circuit.gates, self.frames.inside[plan.circuit.first :], strict=True):
            combine = self._best_of if gate.is_choice else self._all_of
            inside.append(combine([inside[child] for child in gate.children], frame))
        return inside

    def _best_of(self, values: list[Value], frame: Frame) -> Value:
        costs: dict[Front, int] = {}
        for value in values:
            if value and (value[1] not in costs or value[0] < costs[value[1]]):
                costs[value[1]] = value[0]
        return self._ledger.union(costs, frame, self.work)

    def _all_of(self, values: list[Value], frame: Frame) -> Value:
        cost, fronts, nothing = 0, [], self._ledger.nothing
        for value in values:
            if value is None:
                return None
            cost += value[0]
            if value[1] is not nothing:
                fronts.append(value[1])
        if len(fronts) < 2:
            return cost, fronts[0] if fronts else nothing
        both = self._ledger.sum(fronts[0], fronts[1], frame, self.work)
        return both and (cost + both[0], both[1])

    def _added(self, ours: Value, theirs: Value, frame: Frame) -> Value:
        if ours is None or theirs is None:
            return None
        both = self._ledger.sum(ours[1], theirs[1], frame, self.work)
        return both and (ours[0] + theirs[0] + both[0], both[1])

    @cached_property
    def _outside(self) -> list[Value]:
        """For each leaf and end, the front of all else. Where no sum is below, only its cost counts."""
        circuit, never = self.plan.circuit, self.plan.never
        self.work.spend(3 * len(circuit.blocks))
        offered: list[dict[Front, int]] = [{} for _ in circuit.blocks]
        start = (0, self._ledger.nothing)
        offered[circuit.root][start[1]] = 0
        for number in range(circuit.root, circuit.first - 1, -1):
            if not offered[number]:
                continue
            outside = self._ledger.union(offered[number], self.frames.outside[number], self.work)
            if outside is None:
                continue
            gate = circuit.gates[number - circuit.first]
            handed = (
                [(child, outside) for child in gate.children]
                if gate.is_choice
                else self._shares(number, outside)
            )
            for child, value in handed:
                if value and value[0] < offered[child].get(value[1], never):
                    offered[child][value[1]] = value[0]
        ends = zip(offered[: circuit.first], self.frames.outside, strict=False)
        return [self._ledger.union(costs, frame, self.work) for costs, frame in ends]

    def _shares(self, number: int, outside: tuple[int, Front]) -> list[tuple[int, Value]]:
        """For each child of a product, what lies outside the product together with the other children."""
        circuit, inside, frames = self.plan.circuit, self.inside, self.frames
        children = circuit.gates[number - circuit.first].children
        blocked = [child for child in children if inside[child] is None]
        if len(blocked) > 1:
            return []
        summed = [child for child in children if circuit.sums[child]]
        plain = {child: (inside[child] or (0,))[0] for child in children if not circuit.sums[child]}
        around: Value = outside[0] + sum(plain.values()), outside[1]
        shares = []
        for child in summed:
            if blocked in ([], [child]):
                others = [inside[other] for other in summed if other != child]
                shares.append(
                    (child, self._added(around, others[0], frames.outside[child]) if others else around)
                )
        if plain and not (blocked and blocked[0] in summed):
            if summed:
                below = (
                    inside[summed[0]]
                    if len(summed) == 1
                    else self._added(inside[summed[0]], inside[summed[1]], frames.inside[number])
                )
                around = self._added(around, below, frames.whole)
            for child in blocked or plain:
                shares.append((child, around and (around[0] - plain[child], self._ledger.nothing)))
        return shares

    def lower(self, totals: Totals, extra: int, limit: int | None) -> None:
        """Lowers the totals of these variables to what this sweep finds, at some extra cost."""
        plan = self.plan
        self.work.spend(30 * len(totals))
        rests = np.array(
            [it[0] + extra if it else plan.never for it in self._outside[: len(plan.leaves)]],
            self._ledger.dtype,
        )
        for index, numbers in plan.leaves_of.items():
            if index in totals:
                rest = np.where(plan.leaf_flags[index], rests[numbers, None], plan.never).min(axis=0)
                self._note(
                    totals,
                    index,
                    self._plus(rest, plan.offered_prices[index, self.request.free[index]]),
                    limit,
                )
        for member, kernel in zip(plan.members, self.kernels, strict=True):
            if any(index in totals for index in member.measures):
                outsides = {shape: it for shape, end in enumerate(member.ends) if (it := self._outside[end])}
                self._lower_measures(totals, member, kernel, outsides, extra, limit)

    def _plus(self, ours: Any, theirs: Any) -> Any:
        never = self.plan.never
        return np.where((ours < never) & (theirs < never), ours + theirs, never)

    def _note(self, totals: Totals, index: int, found: Any, limit: int | None) -> None:
        if is_long(self.plan.variables[index]):
            totals[index][found <= (self.plan.never - 1 if limit is None else limit)] = FITS
        else:
            np.minimum(totals[index], found, out=totals[index])

    def _lower_measures(
        self,
        totals: Totals,
        member: Member,
        kernel: Kernel,
        outsides: Mapping[int, tuple[int, Front]],
        extra: int,
        limit: int | None,
    ) -> None:
        offers, family = self.offers_to(member), member.family
        if family.summed and member.measures[0] in totals:
            self._lower_summed(totals, member, kernel, outsides, extra, limit)
        searched = [
            m for m, index in enumerate(member.measures) if index in totals and (m or not family.summed)
        ]
        if not searched:
            return
        found = {
            shape: self._rest(kernel, offers, shape, outside, extra) for shape, outside in outsides.items()
        }
        rests = {shape: rest for shape, rest in found.items() if np.min(rest) < self.plan.never}
        for measure in searched if rests else ():
            index = member.measures[measure]
            relaxed = (*offers[:measure], self.request.free[index], *offers[measure + 1 :])
            for program, boxes in kernel.outer_boxes(rests, relaxed, self.work):
                if not len(boxes):
                    continue
                if is_long(self.plan.variables[index]):
                    fits = totals[index] == FITS
                    kernel.reach(program, boxes, measure, limit, fits, self.work)
                    totals[index][fits] = FITS
                else:
                    kernel.lower(program, boxes, measure, totals[index], self.work)

    def _rest(
        self, kernel: Kernel, offers: Offers, shape: int, outside: tuple[int, Front], extra: int
    ) -> Any:
        """The least cost of all else beside an end, or beside each value of a summed measure."""
        family, ledger = kernel.family, self._ledger
        if not family.summed:
            return outside[0] + extra
        profile = kernel.exact_profile(offers[1:], self.work)
        amounts = [own[family.view_of[shape]] for own in profile.amounts]
        beside = ledger.beside(outside[1], amounts, self.frames.whole.window, self.work)
        return np.where(beside < self.plan.never, beside + (outside[0] + extra), self.plan.never)

    def _lower_summed(
        self,
        totals: Totals,
        member: Member,
        kernel: Kernel,
        outsides: Mapping[int, tuple[int, Front]],
        extra: int,
        limit: int | None,
    ) -> None:
        """The ends with the most values go first, since they often leave nothing to find for the others."""
        family, index, offers = member.family, member.measures[0], self.offers_to(member)
        free = sum(mask for mask, _ in self.request.free[index])
        long = is_long(self.plan.variables[index])
        unknown = free & ~mask_of(totals[index] == FITS) if long else free
        for shape in sorted(
            outsides, key=lambda it: (-family.shapes[it].masks[0].bit_count(), outsides[it][0])
        ):
            if mask := family.shapes[shape].masks[0] & unknown:
                own = kernel.exact_profile(offers[1:], self.work).costs[family.view_of[shape]]
                rest = self._rest(kernel, offers, shape, outsides[shape], extra)
                found = np.where(flags_of(mask, len(own)), self._plus(own, rest), self.plan.never)
                self._note(totals, index, found, limit)
                unknown = free & ~mask_of(totals[index] == FITS) if long else free
