"""A problem made ready for sweeps: its circuit, the families of its blocks, and the bounds on its sums."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.algebra import Extents, leaves, renamed
from surefoot.coverage.core.clock import Clock
from surefoot.coverage.core.recent import Recent
from surefoot.coverage.portfolio.records import Leaning
from surefoot.coverage.sweeps.arithmetic.fronts import Bound
from surefoot.coverage.sweeps.arithmetic.ledger import Frame, Ledger, PricedFront
from surefoot.coverage.sweeps.arithmetic.program import Program
from surefoot.coverage.sweeps.kernels import Family, Offer
from surefoot.coverage.sweeps.planning.blocks import Formulas, Grouping, TermBlock, group
from surefoot.coverage.sweeps.planning.circuit import Circuit
from surefoot.coverage.sweeps.planning.demands import Demands
from surefoot.coverage.sweeps.planning.skeleton import Shape, Skeleton, compile_skeleton
from surefoot.model.expression import evaluate, mentioned
from surefoot.model.language.arrays import INT64
from surefoot.model.language.intervals import Interval
from surefoot.model.masks import bits, flags_of
from surefoot.model.variables import Variable


@dataclass(frozen=True)
class Member:
    """A block as one of its family."""

    title: str
    family: Family
    measures: tuple[int, ...]
    outer: tuple[int, ...]  # the shared measures and parameters that it reads
    ends: tuple[int, ...]  # for each of the family's shapes, its number in the circuit


@dataclass(frozen=True)
class Frames:
    """By number in the circuit, the windows for what lies below it, and for all else. `whole` is for both."""

    inside: list[Frame]
    outside: list[Frame]
    whole: Frame


class Plan:
    """Costs are in units of money times `scale`. A `penalty` outweighs any difference in price, and `never`
    outweighs a penalty on every variable.

    `prices` has, by variable, what each of its values costs by itself.
    """

    def __init__(
        self, grouping: Grouping, skeleton: Skeleton, blocks: list[TermBlock], prices: Mapping[int, Any]
    ) -> None:
        self.variables = grouping.variables
        self.shared = grouping.shared
        self.parameters = grouping.parameters
        self.scale = grouping.scale
        self.unrounded = grouping.unrounded
        self._sums = grouping.sums

        extents = Extents(self.variables)
        costs = [cost for block in grouping.blocks for cost in (block.formulas.cost, block.formulas.smooth)]
        dearest = _reach(map(extents.of, costs)) // self.scale + 2  # in units of money
        self.penalty = 2 * dearest * self.scale
        self.never = self.penalty * (len(self.variables) + 2)
        # By block and by sum, the least and the most that it can add.
        self._amounts = [[extents.of(amount) for amount in block.formulas.amounts] for block in blocks]
        self.ledger = self._ledger()
        self.prices = {index: np.asarray(own, self.ledger.dtype) for index, own in prices.items()}

        self.circuit = _circuit(skeleton, blocks)
        self.leaves = skeleton.diagram.leaves  # by number, a variable and a mask
        self.leaves_of: dict[int, list[int]] = defaultdict(list)  # by variable, their numbers
        for number, (index, _) in enumerate(self.leaves):
            self.leaves_of[index].append(number)
        self.members = self._members(skeleton, blocks)
        self.end_of = {  # by number, which member it is, and under which of its shapes
            end: (which, shape)
            for which, member in enumerate(self.members)
            for shape, end in enumerate(member.ends)
        }
        self.cuts = self._cuts(blocks)
        unpriced = (it for block in blocks for it in (block.formulas.rule, *block.formulas.amounts))
        self.only_in_prices = set(self.shared).difference(*map(mentioned, unpriced))
        """The shared measures that no rule and no sum reads."""

        self.frames = Recent(self._frames, thresholds.KEPT_KERNELS)
        self.leaf_fronts = Recent(self._leaf_fronts, thresholds.KEPT_FRONTS)
        self.offered_prices = Recent(self._offered_prices, 4 * len(self.variables))
        self.leaf_flags = Recent(self._leaf_flags, thresholds.KEPT_FRONTS)

    def _ledger(self) -> Ledger:
        largest = max(self.never, sum(map(_reach, self._amounts)))
        dtype = np.int64 if 8 * largest < INT64 else object
        strict = [place for place, it in enumerate(self._sums, 1) if it.least is not None]
        return Ledger(strict, len(self._sums) + 1, self.never, dtype)

    def _members(self, skeleton: Skeleton, blocks: list[TermBlock]) -> list[Member]:
        """Blocks that are equal once their variables are numbered afresh get the same family."""
        ends: list[dict[Shape, int]] = [{} for _ in blocks]  # by block and shape, the number in the circuit
        for number, (which, shape) in enumerate(skeleton.ends, len(self.leaves)):
            ends[which][shape] = number
        families: dict[object, Family] = {}
        members = []
        for block, pinned, own_ends in zip(blocks, skeleton.pinned, ends, strict=True):
            inner = (*block.measures, *pinned)
            outer = tuple(index for index in mentioned(("add", *block.formulas.all)) if index not in inner)
            afresh = {index: new for new, index in enumerate((*inner, *outer))}
            rule, cost, smooth, *amounts = (renamed(formula, afresh) for formula in block.formulas.all)
            formulas = Formulas(rule, cost, smooth, tuple(amounts))
            variables = tuple(Variable("alike", self.variables[index].values) for index in afresh)
            shapes = tuple(sorted(own_ends))
            key = formulas, variables, shapes, block.summed
            if key not in families:
                families[key] = Family(*key, self.ledger)
            numbers = tuple(own_ends[shape] for shape in shapes)
            members.append(Member(block.title, families[key], block.measures, outer, numbers))
        return members

    def _cuts(self, blocks: list[TermBlock]) -> dict[int, int]:
        """For each shared measure, the positions at which a rule begins or ceases to hold, if few."""
        cuts = dict.fromkeys(self.shared, 0)
        formulas = (formula for block in blocks for formula in block.formulas.all)
        for leaf in chain.from_iterable(map(leaves, formulas)):
            match leaf:
                case ("is", index, mask) if index in cuts:
                    cuts[index] |= mask ^ (mask << 1)  # the positions that differ from the one before
        most = thresholds.MOST_BRANCHED_ATOMS
        return {index: own if own.bit_count() <= most else 0 for index, own in cuts.items()}

    def _frames(self, limits: tuple[int, ...]) -> Frames:
        """For the positions of the parameters."""
        given = dict(zip(self.parameters, limits, strict=True))

        def number(bound: Any) -> Any:
            return None if bound is None else evaluate(bound, self.variables, given)

        whole = [Bound(place, number(it.least), number(it.most)) for place, it in enumerate(self._sums, 1)]
        below = self.circuit.blocks_below
        everything = below[self.circuit.root]
        all_else = [everything ^ blocks for blocks in below]
        frames = {blocks: self._frame(whole, blocks, everything ^ blocks) for blocks in {*below, *all_else}}
        inside = [frames[blocks] for blocks in below]
        outside = [frames[blocks] for blocks in all_else]
        return Frames(inside, outside, frames[everything])

    def _frame(self, whole: Sequence[Bound], added: int, to_come: int) -> Frame:
        """The window for the outcomes of some blocks, to which the others are still to be added.

        If the weight is at most 100 and the others add 10 to 30, these may have 90, and 70 is harmless.
        """
        window = []
        for place, least, most, _ in whole:
            low, high = self._extent(place, to_come)
            if least is None:
                _, most_added = self._extent(place, added)
                window.append(Bound(place, None, most - low, harmless=min(most - high, most_added)))
            else:
                is_final = low == high == 0
                window.append(Bound(place, least - high, most - low, harmless=most if is_final else None))
        return self.ledger.frame(tuple(window))

    def _extent(self, place: int, blocks: int) -> Interval:
        """Of what some blocks add to one sum."""
        extents = [self._amounts[block][place - 1] for block in bits(blocks)]
        return sum(low for low, _ in extents), sum(high for _, high in extents)

    def _leaf_flags(self, index: int) -> Any:
        """A row for each leaf of a variable, and a column for each value."""
        size = len(self.variables[index].values)
        return np.array([flags_of(self.leaves[number][1], size) for number in self.leaves_of[index]])

    def _offered_prices(self, key: tuple[int, Offer]) -> Any:
        """What each of a variable's values costs by itself, or `never`."""
        index, offer = key
        size = len(self.variables[index].values)
        prices = np.full(size, self.never, self.ledger.dtype)
        for mask, extra in offer:
            flags = flags_of(mask, size)
            prices[flags] = self.prices[index][flags] + extra if index in self.prices else extra
        return prices

    def _leaf_fronts(self, key: tuple[int, Offer]) -> list[PricedFront]:
        """For each leaf of a variable, the cost of its cheapest value on offer."""
        index, _ = key
        least = np.where(self.leaf_flags[index], self.offered_prices[key], self.never).min(axis=1)
        return [(cost, self.ledger.nothing) if cost < self.never else None for cost in least.tolist()]


def _reach(extents: Iterable[Interval]) -> int:
    """How far from 0 a sum of numbers can be, with one from each of these intervals."""
    return sum(max(-low, high) for low, high in extents)


def _circuit(skeleton: Skeleton, blocks: list[TermBlock]) -> Circuit:
    sums_of = [  # by block, a bit for each sum that it adds to
        sum(1 << bit for bit, amount in enumerate(block.formulas.amounts) if amount != 0) for block in blocks
    ]
    block_bits = [1 << which if sums_of[which] else 0 for which, _ in skeleton.ends]
    sum_bits = [sums_of[which] for which, _ in skeleton.ends]
    return Circuit(skeleton.diagram, block_bits, sum_bits)


def make_plan(demands: Demands, clock: Clock, leaning: Leaning = "sums") -> Plan | None:
    """None if the rules that are not numbers have no solution. Raises TooHard."""
    grouping = group(demands, leaning)
    prices, blocks = {}, []
    for block in grouping.blocks:
        if (index := _only_priced(block, grouping)) is None:
            blocks.append(block)
        else:
            variable = grouping.variables[index]
            program = Program(1, [renamed(block.formulas.cost, {index: 0})], [variable])
            _, (prices[index],) = program.values([np.arange(len(variable.values))])
    skeleton = compile_skeleton(grouping, blocks, clock)
    return Plan(grouping, skeleton, blocks, prices) if skeleton else None


def _only_priced(block: TermBlock, grouping: Grouping) -> int | None:
    """The one variable that a block prices, if it does no more. Such a price goes on its leaves."""
    formulas = block.formulas
    if block.measures or formulas.rule != 1 or any(amount != 0 for amount in formulas.amounts):
        return None
    scope = list(mentioned(formulas.cost))
    return scope[0] if len(scope) == 1 and scope[0] not in (*grouping.shared, *grouping.parameters) else None
