"""The two passes over the any-order BFR, which give the least total that each value can lead to.

A choice is not a filter but a penalty, above any total, on its variable's other values. Take a table that is
small (10) and steel (5), or large (20) and oak (8). The user has chosen small, and the penalty is 100:

    value                                  small   steel   large   oak
    its cost, with the penalty               10       5     120      8     the pass up finds 15
    all else, from the pass down              5      10       8    120
    its total: all else, and its price       15      15      28    128

Oak's total has a penalty in it, so oak does not fit. Large's has none: a value is judged by the choices on
the other variables alone, so the form can offer it as a change. The number of penalties in a cost is the
fewest choices that must go. (Andersen, Hadzic and Pisinger, "Interactive Cost Configuration Over Decision
Diagrams", do this on MDDs.)

`layers.py` takes the passes through the nodes. This module leads from values to the *ends* of the diagram,
its leaves and blocks, and back. In brackets, a comment says what an array has an entry for.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial

import numpy as np

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.diagram import Diagram
from surefoot.coverage.core.layout import Layout
from surefoot.coverage.core.pricing import Pricing, Units
from surefoot.coverage.core.recent import Recent
from surefoot.coverage.graph.layers import Indices, Layers, Lists
from surefoot.coverage.graph.measures import Measures, Penalties
from surefoot.coverage.judging.effort import spend
from surefoot.coverage.portfolio.records import union
from surefoot.model.constraints import Cube
from surefoot.model.masks import Partition, flags_of

_STEPS_PER_PASS = 20  # however small the diagram is
_VALUES_PER_STEP = 100


@dataclass(frozen=True)
class _Slots:
    """A *slot* is one value, or several that no leaf tells apart, so a long range costs a pass little.

    Leaves with the widths 1 to 60 and 41 to 90 make three slots: 1 to 40, 41 to 60, and 61 to 90. The first
    leaf has the first two, and the second leaf the last two. Slot 0 has all values that are in no leaf.
    """

    of_value: Indices  # [value] its slot
    levels: Indices  # [slot] its level; for slot 0, one past the last
    members: Indices  # the slots of each leaf, leaf after leaf
    member_starts: Indices  # [leaf] where it starts in `members`
    holders: Indices  # the leaves that have each slot, slot after slot
    holder_starts: Indices  # [slot from 1 on] where it starts in `holders`


def _slots_of(leaves: Sequence[tuple[int, int]], layout: Layout) -> _Slots:
    masks_at: dict[int, dict[int, int]] = defaultdict(dict)  # by level and leaf
    for leaf, (level, mask) in enumerate(leaves):
        masks_at[level][leaf] = mask

    partition_of = cache(Partition)  # most levels of a large model have the same few masks
    of_value = np.zeros(layout.width, np.intp)
    levels = [len(layout.sizes)]
    slots_in: list[list[int]] = [[] for _ in leaves]
    for level, masks in masks_at.items():
        classes = partition_of(tuple(masks.values()), layout.sizes[level])
        slot_of_class = [0] * classes.size
        for leaf, mask in masks.items():
            for label in classes.inside[mask]:
                if not slot_of_class[label]:
                    slot_of_class[label] = len(levels)
                    levels.append(level)
                slots_in[leaf].append(slot_of_class[label])
        of_value[layout.slice_of(level)] = np.array(slot_of_class)[classes.labels]

    members = Lists.of(slots_in)
    holders = members.inverted(len(levels))
    return _Slots(
        of_value=of_value,
        levels=np.array(levels),
        members=members.items,
        member_starts=members.starts,
        holders=holders.items,
        holder_starts=holders.starts[1:],
    )


@dataclass(frozen=True)
class _Prices:
    """What things cost before any choice, with some values out of stock."""

    values: Units  # [value] its price, or `never`
    slots: Units  # [slot] its cheapest value's
    measures: list[Measures]  # the blocks, in groups that have the same levels
    cheapest: Mapping[int, int]  # [leaf] the position of its cheapest value


@dataclass(frozen=True)
class Pass:
    """A pass up. Its costs include the penalties."""

    chosen: Penalties
    prices: _Prices
    slots: Units  # [slot] its cost
    least: Units  # [end or node] its least cost; the root is last
    sums: Units  # [branch] the sum of its children's

    @property
    def cost(self) -> int:
        return int(self.least[-1])


class Passes:
    """`penalty` is more than any two totals differ by. `never` is more than all penalties together."""

    def __init__(self, diagram: Diagram, layout: Layout, pricing: Pricing) -> None:
        self.diagram = diagram
        self.layers = Layers(diagram)
        self.penalty = 2 * pricing.bound + 1
        self.never = self.penalty * (len(layout.sizes) + 2)
        self._pricing = pricing

        # A price term is a further level of the diagram, and each of its amounts is a value with that price.
        self._own_values = layout.width
        self._layout = Layout((*layout.sizes, *map(len, diagram.amounts))) if diagram.amounts else layout
        amounts = np.array([amount for amounts in diagram.amounts for amount in amounts], pricing.dtype)
        self._list_prices = np.concatenate([pricing.values, amounts])  # [value]
        self._slots = _slots_of(diagram.leaves, self._layout)

        self._blocks_on: dict[tuple[int, ...], list[int]] = defaultdict(list)  # by their levels
        for number, block in enumerate(diagram.blocks):
            self._blocks_on[block.levels].append(number)

        self.measure_levels = {level for levels in self._blocks_on for level in levels}

        room = thresholds.KEPT_STOCK_CELLS // (layout.width * (1 + len(diagram.blocks)))
        kept = max(thresholds.KEPT_STOCKS, min(room, thresholds.MOST_KEPT_STOCKS))
        self._prices = Recent(self._prices_without, kept)
        self._measures = {
            levels: Recent(partial(self._measures_without, levels), thresholds.KEPT_STOCKS)
            for levels in self._blocks_on
        }
        links = self.layers.link_count + thresholds.LAYER_COST * len(self.layers.layers)
        links += thresholds.BRANCH_COST * (self.layers.branch_count + len(diagram.leaves))
        links += (
            sum(layout.sizes[level] for block in diagram.blocks for level in block.levels)
            // thresholds.BLOCK_VALUES_PER_LINK
        )
        self.steps = _STEPS_PER_PASS + links * 10**6 // thresholds.LINKS_PER_SECOND // 2
        """What a request is charged for one pass."""
        self._branch_edges = self.layers.branch_edges
        self._to_trace = Recent(self._priced_children, thresholds.KEPT_TRACES)

    def missed(self, cost: int) -> int:
        """How many penalties a cost has in it."""
        return (cost + self.penalty // 2) // self.penalty

    def up(self, chosen: Penalties, unavailable: Cube) -> Pass:
        prices, slots, ends = self.ends(chosen, unavailable)
        least, sums = self.layers.up(ends)
        return Pass(chosen, prices, slots, least, sums)

    def ends(self, chosen: Penalties, unavailable: Cube) -> tuple[_Prices, Units, Units]:
        """The prices, the cost of each slot, and that of each end. A leaf costs its cheapest slot."""
        spend(self.steps + len(chosen) // 2)
        prices, slots = self._prices[unavailable], self._slots
        costs = self._slot_costs(prices, chosen) if chosen else prices.slots
        ends = np.empty(self.layers.first, costs.dtype)
        if leaf_count := len(slots.member_starts):
            np.minimum.reduceat(costs.take(slots.members), slots.member_starts, out=ends[:leaf_count])
        for group in prices.measures:
            ends[group.ends] = group.costs(chosen)
        return prices, costs, ends

    def _slot_costs(self, prices: _Prices, chosen: Penalties) -> Units:
        """Each slot of a chosen level has the penalty, but the chosen value can be had at its own price."""
        offsets = self._layout.offsets
        penalties = np.zeros(len(offsets) + 1, prices.slots.dtype)  # [level], and none for slot 0
        penalties[list(chosen)] = [penalty for _, penalty in chosen.values()]
        costs: Units = prices.slots + penalties.take(self._slots.levels)
        values = np.array([offsets[level] + position for level, (position, _) in chosen.items()])
        slots = self._slots.of_value[values]
        costs[slots] = np.minimum(costs[slots], prices.values[values])
        return costs

    def totals(self, up: Pass) -> Units:
        """For each value, by its bit. Above the pricing's bound where there is no solution, or no diagram."""
        slots, count = self._slots, self._own_values
        spend(self.steps + count // _VALUES_PER_STEP)
        beside_end = self.layers.down(up.least, up.sums)  # [end] the least that all else costs
        beside_slot = np.empty_like(up.slots)  # [slot] the same, in the best leaf that has it
        beside_slot[0] = self.never
        if len(beside_slot) > 1:
            np.minimum.reduceat(beside_end.take(slots.holders), slots.holder_starts, out=beside_slot[1:])
        totals: Units = beside_slot.take(slots.of_value[:count]) + up.prices.values[:count]
        for group in up.prices.measures:
            for side, level in enumerate(group.levels):
                in_blocks = group.totals(side, beside_end[group.ends], up.chosen)
                if in_blocks is not None:
                    own = totals[self._layout.slice_of(level)]
                    np.minimum(own, in_blocks, out=own)
        return totals

    def cheapest(self, up: Pass) -> dict[int, int]:
        """The positions, at the levels that a price depends on, of a cheapest solution with the choices.

        It follows each node's cheapest branch, down from the root.
        """
        leaves, first_node = self.diagram.leaves, self.layers.first
        positions: dict[int, int] = {}
        stack = [self.layers.size - 1]
        while stack:
            number = stack.pop()
            if number >= first_node:
                start, stop = self._branch_edges[number], self._branch_edges[number + 1]
                best = start if stop - start == 1 else start + int(up.sums[start:stop].argmin())
                stack += self._to_trace[best]
            elif number >= len(leaves):  # a block
                levels = self.diagram.blocks[number - len(leaves)].levels
                group = next(group for group in up.prices.measures if group.levels == levels)
                positions |= group.cheapest(number, up.chosen)
            else:
                level, _ = leaves[number]
                positions[level] = up.chosen[level][0] if level in up.chosen else up.prices.cheapest[number]
        return positions

    def _prices_without(self, unavailable: Cube) -> _Prices:
        values = self._list_prices.copy()
        offsets = self._layout.offsets
        gone = union(mask << offsets[level] for level, mask in unavailable)
        values[flags_of(gone, len(values))] = self.never
        slots = np.full(len(self._slots.levels), self.never, values.dtype)
        np.minimum.at(slots, self._slots.of_value, values)
        masks = dict(unavailable)
        measures = [
            kept[tuple(masks.get(level, 0) for level in levels)] for levels, kept in self._measures.items()
        ]
        cheapest = Recent(partial(self._cheapest_in, values), thresholds.KEPT_TRACES)
        return _Prices(values, slots, measures, cheapest)

    def _measures_without(self, levels: tuple[int, ...], unavailable: tuple[int, ...]) -> Measures:
        """The blocks on these levels. `unavailable` has a mask for each level."""
        usable = {
            level: ~flags_of(mask, self._layout.sizes[level])
            for level, mask in zip(levels, unavailable, strict=True)
        }
        return Measures(self.diagram, self._pricing, self._blocks_on[levels], usable, self.never)

    def _cheapest_in(self, prices: Units, leaf: int) -> int:
        level, mask = self.diagram.leaves[leaf]
        positions = np.flatnonzero(flags_of(mask, self._layout.sizes[level]))
        own_prices = prices[self._layout.offsets[level] + positions]
        return int(positions[own_prices.argmin()])

    @cached_property
    def _priced(self) -> list[bool]:
        """For each end and node, whether it has a variable that a price depends on."""
        levels, layers = self._pricing.levels, self.layers
        flags = [level in levels for level, _ in self.diagram.leaves]
        flags += [True] * len(self.diagram.blocks)
        for node in range(layers.first, layers.size):
            branch = layers.branches_of(node)[0]  # all of a node's branches have the same variables
            flags.append(any(flags[child] for child in layers.children_of(branch)))
        return flags

    def _priced_children(self, branch: int) -> list[int]:
        return [child for child in self.layers.children_of(branch) if self._priced[child]]
