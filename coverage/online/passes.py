"""The two passes over the any-order BFR, which give the least total that each value can lead to.

A choice is not a filter but a penalty, above any total, on its variable's other values. So the pass up also
counts the fewest choices that must go. The pass down gives, for each value, the cheapest way to do all else;
that has no penalty from the value's own variable, and so judges it by the other choices alone.
(Andersen, Hadzic and Pisinger, "Interactive Cost Configuration Over Decision Diagrams", do this on MDDs.)
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.atoms import atoms_of
from surefoot.coverage.core.diagram import Diagram
from surefoot.coverage.core.layout import Layout
from surefoot.coverage.core.pricing import Pricing, Units
from surefoot.coverage.core.recent import Recent
from surefoot.coverage.online.layers import Layers
from surefoot.coverage.online.measures import Measures, Penalties
from surefoot.model.constraints import Cube
from surefoot.model.masks import flags_of
from surefoot.model.variables import bits


@dataclass(frozen=True)
class _Stock:
    """What values cost, by bit and by slot, when some are not to be had."""

    prices: Units
    slots: Units
    measures: list[Measures]
    cheapest: Mapping[int, int]  # the position, by leaf


@dataclass(frozen=True)
class Pass:
    """A pass up: the cost of each slot, the `least` of each leaf, block and node, and each branch's sum."""

    chosen: Penalties
    stock: _Stock
    slots: Units
    least: Units
    sums: Units

    @property
    def cost(self) -> int:
        return int(self.least[-1])


class Passes:
    """A *slot* is a value of a leaf, or a class of values. Slot 0 stands for all that are in no leaf."""

    def __init__(self, diagram: Diagram, layout: Layout, pricing: Pricing) -> None:
        self.diagram, self.layers, self._layout, self._pricing = diagram, Layers(diagram), layout, pricing
        self.penalty = 2 * pricing.bound + 1
        self.never = self.penalty * (len(layout.sizes) + 2)
        sizes = (*layout.sizes, *map(len, diagram.amounts))
        self._offsets = Layout(sizes).offsets if diagram.amounts else layout.offsets
        amounts = np.array([amount for amounts in diagram.amounts for amount in amounts], pricing.dtype)
        self._prices = np.concatenate([pricing.values, amounts])
        masks: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for number, (level, mask) in enumerate(diagram.leaves):
            masks[level].append((number, mask))
        self._slot_of, levels = np.zeros(len(self._prices), np.intp), [len(sizes)]
        members: list[list[int]] = [[] for _ in diagram.leaves]
        for level, leaves in masks.items():
            first, size, offset, domain = len(levels), sizes[level], self._offsets[level], 0
            for _, mask in leaves:
                domain |= mask
            if size < thresholds.MANY_VALUES:
                slots = {position: slot for slot, position in enumerate(bits(domain), first)}
                for position, slot in slots.items():
                    self._slot_of[offset + position] = slot
                for number, mask in leaves:
                    members[number] = [slots[position] for position in bits(mask)]
                levels += [level] * len(slots)
                continue
            atoms = atoms_of(size, domain, (mask for _, mask in leaves))
            self._slot_of[offset : offset + size] = np.where(atoms.labels < 0, 0, first + atoms.labels)
            for number, mask in leaves:
                members[number] = (first + np.flatnonzero(flags_of(mask, size)[atoms.firsts])).tolist()
            levels += [level] * len(atoms.firsts)
        self._level_of, self._levels = np.array(levels), len(sizes) + 1
        counts = np.array(list(map(len, members)), np.intp)
        self._members = np.array([slot for slots in members for slot in slots], np.intp)
        self._member_starts = np.cumsum(counts) - counts
        by_slot = np.argsort(self._members, kind="stable")
        self._holders = np.repeat(np.arange(len(members)), counts)[by_slot]
        self._holder_starts = np.searchsorted(self._members[by_slot], np.arange(1, len(levels)))
        self._groups: dict[tuple[int, ...], list[int]] = defaultdict(list)
        for number, block in enumerate(diagram.blocks):
            self._groups[block.levels].append(number)
        self._measures = {levels: Recent(self._grouped, thresholds.KEPT_STOCKS) for levels in self._groups}
        self._to_trace = Recent(self._priced_children, thresholds.KEPT_TRACES)
        self._stocks = Recent(self._stock, thresholds.KEPT_STOCKS)

    def _grouped(self, key: tuple[tuple[int, ...], tuple[int, ...]]) -> Measures:
        levels, unavailable = key
        usable = {
            k: ~flags_of(mask, self._layout.sizes[k]) for k, mask in zip(levels, unavailable, strict=True)
        }
        return Measures(self.diagram, self._pricing, self._groups[levels], usable, self.never)

    def _stock(self, unavailable: Cube) -> _Stock:
        prices, masks = self._prices.copy(), dict(unavailable)
        for level, mask in unavailable:
            prices[self._layout.slice_of(level)][flags_of(mask, self._layout.sizes[level])] = self.never
        slots = np.full(len(self._level_of), self.never, prices.dtype)
        np.minimum.at(slots, self._slot_of, prices)
        measures = [
            kept[levels, tuple(masks.get(k, 0) for k in levels)] for levels, kept in self._measures.items()
        ]
        return _Stock(
            prices, slots, measures, Recent(partial(self._cheapest_in, prices), thresholds.KEPT_TRACES)
        )

    def ends(self, chosen: Penalties, unavailable: Cube) -> tuple[_Stock, Units, Units]:
        """The costs of the slots, and of the leaves and blocks."""
        stock = self._stocks[unavailable]
        slots, ends = stock.slots, np.empty(self.layers.first, stock.slots.dtype)
        if chosen:
            penalties, offsets = np.zeros(self._levels, slots.dtype), self._offsets
            penalties.put(list(chosen), [penalty for _, penalty in chosen.values()])
            picked = np.array([offsets[level] + position for level, (position, _) in chosen.items()])
            slots, own = slots + penalties.take(self._level_of), self._slot_of.take(picked)
            slots[own] = np.minimum(slots.take(own), stock.prices.take(picked))
        if leaves := len(self._member_starts):
            np.minimum.reduceat(slots.take(self._members), self._member_starts, out=ends[:leaves])
        for group in stock.measures:
            ends[group.ends] = group.costs(chosen)
        return stock, slots, ends

    def up(self, chosen: Penalties, unavailable: Cube) -> Pass:
        stock, slots, ends = self.ends(chosen, unavailable)
        return Pass(chosen, stock, slots, *self.layers.up(ends))

    def totals(self, up: Pass) -> Units:
        """For each value, by its bit. Above the pricing's bound where there is no solution, or no diagram."""
        outside, width = self.layers.down(up.least, up.sums), self._layout.width
        beside = np.empty_like(up.slots)
        beside[0] = self.never
        if len(beside) > 1:
            np.minimum.reduceat(outside.take(self._holders), self._holder_starts, out=beside[1:])
        totals: Units = beside.take(self._slot_of[:width]) + up.stock.prices[:width]
        for group in up.stock.measures:
            for side, level in enumerate(group.levels):
                if (found := group.totals(side, outside[group.ends], up.chosen)) is not None:
                    own = totals[self._layout.slice_of(level)]
                    np.minimum(own, found, out=own)
        return totals

    @cached_property
    def _priced(self) -> list[bool]:
        """For each leaf, block and node, whether it has a variable that a price depends on."""
        levels, layers = self._pricing.levels, self.layers
        flags = [level in levels for level, _ in self.diagram.leaves] + [True] * len(self.diagram.blocks)
        for node in range(layers.first, layers.size):
            flags.append(any(flags[child] for child in layers.children_of(layers.branches_of(node)[0])))
        return flags

    def _priced_children(self, branch: int) -> list[int]:
        return [child for child in self.layers.children_of(branch) if self._priced[child]]

    def _cheapest_in(self, prices: Units, leaf: int) -> int:
        level, mask = self.diagram.leaves[leaf]
        positions = np.flatnonzero(flags_of(mask, self._layout.sizes[level]))
        return int(positions[prices[self._offsets[level] + positions].argmin()])

    def cheapest(self, up: Pass) -> dict[int, int]:
        """The positions, at the levels that a price depends on, of a cheapest solution with the choices."""
        layers, leaves, sums = self.layers, self.diagram.leaves, up.sums
        found, stack = dict[int, int](), [layers.size - 1]
        while stack:
            if (number := stack.pop()) >= layers.first:
                branches = layers.branches_of(number)
                best = 0 if len(branches) == 1 else sums[branches.start : branches.stop].argmin()
                stack += self._to_trace[branches[best]]
            elif number >= len(leaves):
                levels = self.diagram.blocks[number - len(leaves)].levels
                found |= next(g for g in up.stock.measures if g.levels == levels).cheapest(number, up.chosen)
            else:
                level = leaves[number][0]
                found[level] = up.chosen[level][0] if level in up.chosen else up.stock.cheapest[number]
        return found
