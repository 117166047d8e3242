"""Carries fronts up and down the circuit, as the two passes carry prices.

Two modules must fill a wall of 900 mm. One takes 300 to 600 at 2 a millimetre, and the other 400 to 500 at 1.
Going *up*, their fronts add up to 700 to 1,100 mm, and the outcome at 900 costs 1,300. Going *down*, each
module gets the front of all else. That leaves the first 400 to 500 mm, each with its least total.

The front of all else owes nothing to a variable's own choice. So one sweep judges each variable by the
choices on the others.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from surefoot.coverage.judging.effort import Effort
from surefoot.coverage.sweeps.arithmetic.ledger import Frame, Front, PricedFront, dearer
from surefoot.coverage.sweeps.kernels import Kernel, Offer, Offers
from surefoot.coverage.sweeps.plan import Frames, Member, Plan

Totals = dict[int, Any]
"""By variable, the least cost with each value. A long measure has only `FITS`, or the plan's `never`."""

FITS = 0


@dataclass(frozen=True)
class Request:
    """By variable, what the choices `offer`, and what would be `free` to take with no choice on it."""

    offers: Sequence[Offer]
    free: Sequence[Offer]
    limits: tuple[int, ...]  # the positions of the parameters


class Sweep:
    """For one request, and one kernel for each member. `cost` is the least, or the plan's `never`.

    `inside` has, for each number of the circuit, the front of what lies below it.
    """

    def __init__(self, plan: Plan, request: Request, kernels: Sequence[Kernel], work: Effort) -> None:
        self.plan, self.request, self.kernels, self.work = plan, request, kernels, work
        self.frames: Frames = plan.frames[request.limits]
        self._ledger = plan.ledger
        work.spend(200 + 2 * len(plan.circuit.blocks_below))
        self.inside = self._up()
        whole = self._added(self.inside[plan.circuit.root], (0, self._ledger.nothing), self.frames.whole)
        self.cost: int = whole[0] if whole else plan.never

    def offers_to(self, member: Member) -> Offers:
        return tuple([self.request.offers[index] for index in member.measures])

    def _up(self) -> list[PricedFront]:
        plan = self.plan
        inside: list[PricedFront] = [None] * plan.circuit.first_gate
        for index, numbers in plan.leaves_of.items():
            fronts = plan.leaf_fronts[index, self.request.offers[index]]
            for number, front in zip(numbers, fronts, strict=True):
                inside[number] = front
        for member, kernel in zip(plan.members, self.kernels, strict=True):
            for end, front in zip(member.ends, kernel.fronts(self.offers_to(member), self.work), strict=True):
                inside[end] = front
        for gate, frame in zip(
            plan.circuit.gates, self.frames.inside[plan.circuit.first_gate :], strict=True
        ):
            combine = self._best_of if gate.is_choice else self._all_of
            inside.append(combine([inside[child] for child in gate.children], frame))
        return inside

    def _best_of(self, options: list[PricedFront], frame: Frame) -> PricedFront:
        costs: dict[Front, int] = {}
        for option in options:
            if option:
                cost, front = option
                if front not in costs or cost < costs[front]:
                    costs[front] = cost
        return self._ledger.union(costs, frame, self.work)

    def _all_of(self, factors: list[PricedFront], frame: Frame) -> PricedFront:
        """At most two of them add to a sum."""
        total, fronts, nothing = 0, [], self._ledger.nothing
        for factor in factors:
            if factor is None:
                return None
            cost, front = factor
            total += cost
            if front is not nothing:
                fronts.append(front)
        if len(fronts) < 2:
            return total, fronts[0] if fronts else nothing
        return dearer(self._ledger.sum(fronts[0], fronts[1], frame, self.work), total)

    def _added(self, ours: PricedFront, theirs: PricedFront, frame: Frame) -> PricedFront:
        if ours is None or theirs is None:
            return None
        (our_cost, our_front), (their_cost, their_front) = ours, theirs
        return dearer(self._ledger.sum(our_front, their_front, frame, self.work), our_cost + their_cost)

    @cached_property
    def outside(self) -> list[PricedFront]:
        """For each leaf and end, the front of all else. Where no sum is below, only its cost counts."""
        circuit, frames = self.plan.circuit, self.frames.outside
        self.work.spend(3 * len(circuit.blocks_below))
        from_parents: list[list[PricedFront]] = [[] for _ in circuit.blocks_below]
        from_parents[circuit.root].append((0, self._ledger.nothing))
        for number in range(circuit.root, circuit.first_gate - 1, -1):
            if not from_parents[number]:
                continue
            if (outside := self._best_of(from_parents[number], frames[number])) is None:
                continue
            gate = circuit.gates[number - circuit.first_gate]
            if gate.is_choice:
                for child in gate.children:
                    from_parents[child].append(outside)
            else:
                for child, beside in self._beside_each_child(number, outside):
                    from_parents[child].append(beside)
        return list(map(self._best_of, from_parents[: circuit.first_gate], frames))

    def _beside_each_child(
        self, number: int, outside: tuple[int, Front]
    ) -> Iterator[tuple[int, PricedFront]]:
        """What lies outside a product, together with its other children.

        A child that the choices leave no outcome is *empty*. It leaves its siblings nothing, but has an
        outside itself.
        """
        circuit, frames = self.plan.circuit, self.frames
        empty: list[int] = []
        summed: dict[int, PricedFront] = {}  # the children that add to a sum, which are two at most
        plain: dict[int, int] = {}  # the cost of each other child
        for child in circuit.gates[number - circuit.first_gate].children:
            if (inside := self.inside[child]) is None:
                empty.append(child)
            if circuit.sums_below[child]:
                summed[child] = inside
            else:
                plain[child] = inside[0] if inside else 0
        if len(empty) > 1:
            return
        around = dearer(outside, sum(plain.values()))
        for child in summed:
            if not empty or child in empty:
                siblings = [inside for other, inside in summed.items() if other != child]
                yield child, self._added(around, siblings[0], frames.outside[child]) if siblings else around
        if plain and summed:
            all_summed = self._all_of(list(summed.values()), frames.inside[number])
            around = self._added(around, all_summed, frames.whole)
        if around is None:
            return
        total, _ = around
        for child, own_cost in plain.items():
            if not empty or child in empty:
                yield child, (total - own_cost, self._ledger.nothing)
