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

from surefoot.coverage.core import thresholds
from surefoot.coverage.numbers.arithmetic.ledger import Frame, Front, Value
from surefoot.coverage.numbers.arithmetic.work import Work
from surefoot.coverage.numbers.kernels import Kernel, Offer, Offers
from surefoot.coverage.numbers.plan import Frames, Member, Plan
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
    """For one request, and one kernel for each member. `cost` is the least, or the plan's `never`.

    `inside` has, for each number of the circuit, the front of what lies below it.
    """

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
            values = plan.leaf_values[index, self.request.offers[index]]
            for number, value in zip(numbers, values, strict=True):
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
    def outside(self) -> list[Value]:
        """For each leaf and end, the front of all else. Where no sum is below, only its cost counts."""
        circuit, frames = self.plan.circuit, self.frames.outside
        self.work.spend(3 * len(circuit.blocks))
        from_parents: list[list[Value]] = [[] for _ in circuit.blocks]
        from_parents[circuit.root].append((0, self._ledger.nothing))
        for number in range(circuit.root, circuit.first - 1, -1):
            if not from_parents[number]:
                continue
            if (outside := self._best_of(from_parents[number], frames[number])) is None:
                continue
            gate = circuit.gates[number - circuit.first]
            if gate.is_choice:
                for child in gate.children:
                    from_parents[child].append(outside)
            else:
                for child, beside in self._beside_each_child(number, outside):
                    from_parents[child].append(beside)
        return list(map(self._best_of, from_parents[: circuit.first], frames))

    def _beside_each_child(self, number: int, outside: tuple[int, Front]) -> Iterator[tuple[int, Value]]:
        """What lies outside a product, together with its other children.

        A child that the choices *block* has no outcome. It leaves its siblings nothing, but has an outside
        itself.
        """
        circuit, frames = self.plan.circuit, self.frames
        blocked: list[int] = []
        summed: dict[int, Value] = {}
        plain: dict[int, int] = {}  # the cost of each child that adds to no sum
        for child in circuit.gates[number - circuit.first].children:
            if (value := self.inside[child]) is None:
                blocked.append(child)
            if circuit.sums[child]:
                summed[child] = value
            else:
                plain[child] = value[0] if value else 0
        if len(blocked) > 1:
            return
        around: Value = outside[0] + sum(plain.values()), outside[1]
        for child in summed:
            if not blocked or child in blocked:
                siblings = [value for other, value in summed.items() if other != child]
                yield child, self._added(around, siblings[0], frames.outside[child]) if siblings else around
        if plain and summed:
            around = self._added(
                around, self._all_of(list(summed.values()), frames.inside[number]), frames.whole
            )
        for child, own in plain.items():
            if around and (not blocked or child in blocked):
                yield child, (around[0] - own, self._ledger.nothing)
