"""A problem made ready for sweeps: its circuit, the families of its blocks, and the bounds on its sums."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock
from surefoot.coverage.core.portfolio import Leaning
from surefoot.coverage.core.recent import Recent
from surefoot.coverage.numbers.arithmetic.algebra import Extents, Interval, leaves, renamed
from surefoot.coverage.numbers.arithmetic.fronts import Bound
from surefoot.coverage.numbers.arithmetic.ledger import Frame, Ledger, Value
from surefoot.coverage.numbers.arithmetic.program import Program
from surefoot.coverage.numbers.kernels import Family, Offer
from surefoot.coverage.numbers.planning.blocks import Formulas, Grouping, TermBlock, group
from surefoot.coverage.numbers.planning.circuit import Circuit
from surefoot.coverage.numbers.planning.demands import Demands
from surefoot.coverage.numbers.planning.skeleton import Shape, Skeleton, compile_skeleton
from surefoot.model.expression import evaluate, mentioned
from surefoot.model.language.arrays import INT64
from surefoot.model.masks import bits, flags_of
from surefoot.model.variables import Variable


@dataclass(frozen=True)
class Member:
    """A block as one of its family. `ends` has the circuit's number for each of the family's shapes."""

    title: str
    family: Family
    measures: tuple[int, ...]
    outer: tuple[int, ...]  # the shared measures and parameters that it reads
    ends: tuple[int, ...]


@dataclass(frozen=True)
class Frames:
    """By number in the circuit, the windows for what lies below it, and for all else. `whole` is for both."""

    inside: list[Frame]
    outside: list[Frame]
    whole: Frame


class Plan:
    """Costs are in units of money times `scale`. A `penalty` outweighs any difference in price."""

    def __init__(
        self, grouping: Grouping, skeleton: Skeleton, blocks: list[TermBlock], prices: Mapping[int, Any]
    ) -> None:
        self.variables, self.shared, self.parameters = (
            grouping.variables,
            grouping.shared,
            grouping.parameters,
        )
        self.scale, self.unrounded, self._sums = grouping.scale, grouping.unrounded, grouping.sums
        self._extents = extents = Extents(self.variables)
        costs = (
            extents.of(it) for block in grouping.blocks for it in (block.formulas.cost, block.formulas.smooth)
        )
        self.penalty = 2 * self.scale * (1 + sum(max(-low, high) for low, high in costs) // self.scale + 1)
        self.never = never = self.penalty * (len(self.variables) + 2)
        self._amounts = [[extents.of(amount) for amount in block.formulas.amounts] for block in blocks]
        largest = sum(max(-low, high) for own in self._amounts for low, high in own)
        dtype = np.int64 if 8 * max(never, largest) < INT64 else object
        strict = [place for place, it in enumerate(self._sums, 1) if it.least is not None]
        self.ledger = Ledger(strict, len(self._sums) + 1, never, dtype)
        self.prices = {index: np.asarray(own, dtype) for index, own in prices.items()}
        self.leaves = skeleton.diagram.leaves
        self.leaves_of: dict[int, list[int]] = defaultdict(list)
        for number, (index, _) in enumerate(self.leaves):
            self.leaves_of[index].append(number)
        self.members = self._members(skeleton, blocks)
        self.end_of = {
            end: (m, shape) for m, it in enumerate(self.members) for shape, end in enumerate(it.ends)
        }
        sums = [
            sum(1 << k for k, amount in enumerate(block.formulas.amounts) if amount != 0) for block in blocks
        ]
        own = [number for number, _ in skeleton.ends]
        self.circuit = Circuit(skeleton.diagram, [bool(sums[n]) << n for n in own], [sums[n] for n in own])
        self.frames = Recent(self._frames, thresholds.KEPT_KERNELS)
        self.leaf_values = Recent(self._leaf_values, thresholds.KEPT_FRONTS)
        self.offered_prices = Recent(self._offered_prices, 4 * len(self.variables))
        self.leaf_flags = Recent(self._leaf_flags, thresholds.KEPT_FRONTS)
        self.cuts = self._cuts(blocks)

    def _members(self, skeleton: Skeleton, blocks: list[TermBlock]) -> list[Member]:
        ends: list[dict[Shape, int]] = [{} for _ in blocks]
        for end, (number, shape) in enumerate(skeleton.ends, len(self.leaves)):
            ends[number][shape] = end
        families: dict[object, Family] = {}
        members = []
        for block, pinned, own in zip(blocks, skeleton.pinned, ends, strict=True):
            inner = (*block.measures, *pinned)
            outer = tuple(index for index in mentioned(("add", *block.formulas.all)) if index not in inner)
            numbers = {index: number for number, index in enumerate((*inner, *outer))}
            rule, cost, smooth, *amounts = (renamed(it, numbers) for it in block.formulas.all)
            formulas, shapes = Formulas(rule, cost, smooth, tuple(amounts)), tuple(sorted(own))
            variables = tuple(Variable("alike", self.variables[index].values) for index in numbers)
            if (key := (formulas, variables, shapes, block.summed)) not in families:
                families[key] = Family(formulas, variables, shapes, block.summed, self.ledger)
            members.append(
                Member(block.title, families[key], block.measures, outer, tuple(map(own.__getitem__, shapes)))
            )
        return members

    def _cuts(self, blocks: list[TermBlock]) -> dict[int, int]:
        """For each shared measure, the positions at which a rule begins or ceases to hold, if few."""
        cuts = dict.fromkeys(self.shared, 0)
        for leaf in (leaf for block in blocks for it in block.formulas.all for leaf in leaves(it)):
            if leaf[0] == "is" and leaf[1] in cuts:
                cuts[leaf[1]] |= leaf[2] ^ leaf[2] << 1
        return {
            index: own if own.bit_count() <= thresholds.MOST_BRANCHED_ATOMS else 0
            for index, own in cuts.items()
        }

    @property
    def hardest(self) -> str:
        """The title of what is likeliest to make a sweep slow."""
        if self._sums:
            return max(self._sums, key=lambda it: (it.least is not None, len(it.addends))).title
        return (
            max(self.members, key=lambda it: len(it.measures) + len(it.outer)).title if self.members else ""
        )

    def _frames(self, limits: tuple[int, ...]) -> Frames:
        """For the positions of the parameters."""
        given = dict(zip(self.parameters, limits, strict=True))

        def number(bound: Any) -> Any:
            return None if bound is None else evaluate(bound, self.variables, given)

        whole = [Bound(k, number(it.least), number(it.most)) for k, it in enumerate(self._sums, 1)]
        everything = self.circuit.blocks[self.circuit.root]
        sets = {everything, *self.circuit.blocks, *(everything ^ blocks for blocks in self.circuit.blocks)}
        frames = {blocks: self._frame(whole, blocks, everything ^ blocks) for blocks in sets}
        inside = [frames[blocks] for blocks in self.circuit.blocks]
        outside = [frames[everything ^ blocks] for blocks in self.circuit.blocks]
        return Frames(inside, outside, frames[everything])

    def _frame(self, whole: Sequence[Bound], added: int, to_come: int) -> Frame:
        """The window for the outcomes of some blocks, to which the others are still to be added."""
        window = []
        for place, least, most, _ in whole:
            low, high = self._extent(place, to_come)
            if least is None:
                window.append(Bound(place, None, most - low, min(most - high, self._extent(place, added)[1])))
            else:
                window.append(Bound(place, least - high, most - low, most if low == high == 0 else None))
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

    def _leaf_values(self, key: tuple[int, Offer]) -> list[Value]:
        least = np.where(self.leaf_flags[key[0]], self.offered_prices[key], self.never).min(axis=1)
        return [(cost, self.ledger.nothing) if cost < self.never else None for cost in least.tolist()]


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
            prices[index] = program.values([np.arange(len(variable.values))])[1][0]
    skeleton = compile_skeleton(grouping, blocks, clock)
    return Plan(grouping, skeleton, blocks, prices) if skeleton else None


def _only_priced(block: TermBlock, grouping: Grouping) -> int | None:
    """The one variable that a block prices, if it does no more. Such a price goes on its leaves."""
    formulas = block.formulas
    if block.measures or formulas.rule != 1 or any(amount != 0 for amount in formulas.amounts):
        return None
    scope = list(mentioned(formulas.cost))
    return scope[0] if len(scope) == 1 and scope[0] not in (*grouping.shared, *grouping.parameters) else None
