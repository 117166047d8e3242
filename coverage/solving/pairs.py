"""Small problems whose constraints each have at most two variables, as bitsets.

All domains are one box, so checking a value against every other variable is one AND. That makes these
searches many times quicker than SAT calls, but they learn nothing, so each gives up after `most_nodes`.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock
from surefoot.coverage.core.guard import Guard
from surefoot.coverage.core.layout import Box, Layout
from surefoot.model.constraints import Cube
from surefoot.model.masks import mask_of
from surefoot.model.variables import bits


class TooWide(Exception):
    """A search gave up."""


class Pairs:
    """`compatible` tells for any two values whether they go together; its diagonal has the unary constraints.

    While `counting`, `checks` counts the pairs of values that a search without bitsets would have tested.
    """

    def __init__(self, layout: Layout, compatible: NDArray[np.bool_]) -> None:
        self.layout, self.compatible, self.most_nodes = layout, compatible, 20_000.0
        self.counting, self.checks = False, 0
        self.allowed: Box = mask_of(compatible.diagonal())
        self.fields = [full << offset for full, offset in zip(layout.full, layout.offsets, strict=True)]
        self._tops = [1 << field.bit_length() - 1 for field in self.fields]
        self._top = sum(self._tops)
        self._low = layout.everything ^ self._top
        packed = np.packbits(compatible, axis=1, bitorder="little")
        self.rows = [
            int.from_bytes(row.tobytes(), "little") | self.fields[level]
            for row, level in zip(packed, layout.level_of, strict=True)
        ]
        linked = np.add.reduceat(np.add.reduceat(~compatible, layout.offsets, 0), layout.offsets, 1) > 0
        np.fill_diagonal(linked, False)
        self.neighbours: list[list[int]] = [np.flatnonzero(row).tolist() for row in linked]
        self._around = [sum(self.fields[other] for other in others) for others in self.neighbours]
        self._supports: dict[Box, Box] = {}

    @classmethod
    def of(cls, guard: Guard) -> "Pairs | None":
        """None unless the problem is small and binary. Learned nogoods are left out."""
        layout, cubes = guard.layout, list(guard.cubes)
        if layout.width > thresholds.MOST_BITSET_VALUES or any(
            len(automaton.levels) > 2 for automaton in guard.automata
        ):
            return None
        for automaton in guard.automata:
            cubes += automaton.refusals(layout.full, layout.width) or ()
        if not all(0 < len(cube) <= 2 for cube in cubes):
            return None
        clashes: dict[int, Box] = defaultdict(int)
        for cube in cubes:
            (first, mask), (last, others) = cube[0], cube[-1]
            for position in bits(mask):
                clashes[layout.offsets[first] + position] |= others << layout.offsets[last]
        clash = np.array([layout.flags(clashes[bit]) for bit in range(layout.width)])
        return cls(layout, ~(clash | clash.T))

    def box(self, domains: Sequence[int]) -> Box:
        return sum(map(int.__lshift__, domains, self.layout.offsets)) & self.allowed

    def _inhabited(self, box: Box) -> Box:
        """The top bit of each level at which the box has a value."""
        return ((box & self._low) + self._low | box) & self._top

    def whole(self, box: Box) -> bool:
        """Whether no domain is empty."""
        return self._inhabited(box) == self._top

    def consistent(self, box: Box, changed: Box) -> Box:
        """AC-3, from the levels at which `changed` has a value. It stops at the first empty domain."""
        queue, low, top, level_of = self._inhabited(changed), self._low, self._top, self.layout.level_of
        while queue:
            level = level_of[queue.bit_length() - 1]
            queue ^= self._tops[level]
            domain = box & self.fields[level]
            if self.counting:
                unsupported = box & self._around[level]
                for bit in bits(domain):
                    self.checks += unsupported.bit_count()
                    unsupported &= ~self.rows[bit]
            if lost := box & ~(self._supports.get(domain) or self._support(domain)):
                box ^= lost
                if ((box & low) + low | box) & top != top:
                    break
                queue |= ((lost & low) + low | lost) & top
        return box

    def _support(self, domain: Box) -> Box:
        if len(self._supports) >= thresholds.KEPT_SUPPORTS:
            self._supports.clear()
        support = 0
        for bit in bits(domain):
            support |= self.rows[bit]
        self._supports[domain] = support
        return support

    def propagate(self, domains: list[int], changed: Sequence[int]) -> dict[int, int]:
        """As `Propagator.propagate`."""
        layout = self.layout
        before = sum(map(int.__lshift__, domains, layout.offsets))  # with any values that are not allowed
        lost = before ^ self.consistent(before & self.allowed, sum(self.fields[k] for k in set(changed)))
        removed = {}
        for bit in bits(self._inhabited(lost)):
            level = layout.level_of[bit]
            removed[level] = layout.mask(lost, level)
            domains[level] &= ~removed[level]
        return removed

    def dead_ends(self, level: int, domains: Sequence[int], clock: Clock) -> Iterator[Cube]:
        """The published search: each solution of the level's parents that leaves the level no value.

        It does not ask whether a whole prefix leads there, so it finds all that `Finder` does, and more.
        """
        clock.check()
        parents = [other for other in self.neighbours[level] if other < level]
        target, low, rows, fields = self.fields[level], self._low, self.rows, self.fields
        if not parents and not self.box(domains) & target:
            yield ()
        tops = [sum(self._tops[other] for other in parents[depth + 1 :]) for depth in range(len(parents))]
        checked = [
            self._around[parent] & (target | sum(fields[other] for other in parents[depth + 1 :]))
            for depth, parent in enumerate(parents)
        ]
        stack = [self.box(domains)] if parents else []  # what is left, with a level's values yet to try
        chosen, nodes = [0] * len(parents), self.most_nodes
        while stack:
            depth, left = len(stack) - 1, stack[-1]
            if not (untried := left & fields[parents[depth]]):
                stack.pop()
                continue
            if (nodes := nodes - 1) < 0:
                raise TooWide
            chosen[depth] = value = untried & -untried
            stack[-1] ^= value
            if self.counting:
                self.checks += (left & checked[depth]).bit_count()
            left &= rows[value.bit_length() - 1]
            if top := tops[depth]:
                if ((left & low) + low | left) & top == top:
                    stack.append(left)
            elif not left & target:
                offsets = self.layout.offsets
                yield tuple([(at, value >> offsets[at]) for at, value in zip(parents, chosen, strict=True)])
                box = self.box(domains)
                gone = next((depth for depth, value in enumerate(chosen) if not value & box), depth)
                stack = [left & box for left in stack[: gone + 1]]

    def count(self, box: Box, safe_after: int | None = None) -> int | None:
        """The solutions in a box, or None if it has a dead end at a level after `safe_after`.

        Prefixes that leave the same values have the same future, so they are merged.
        """
        futures, nodes, low, rows = {box & self.allowed: 1}, self.most_nodes, self._low, self.rows
        on_the_way = self._top if safe_after is None else sum(self._tops[: safe_after + 1])
        for level, field in enumerate(self.fields):
            later, following = -1 << field.bit_length(), defaultdict[Box, int](int)
            # A prefix that empties a domain meets a dead end. It matters if it gets as far as `safe_after`.
            fatal = safe_after is not None and level >= safe_after
            needed = later & (self._top if fatal else on_the_way)
            for left, number in futures.items():
                for bit in bits(left & field):
                    after = left & rows[bit] & later
                    if ((after & low) + low | after) & needed == needed:
                        following[after] += number
                    elif fatal:
                        return None
                if (nodes := nodes - (left & field).bit_count()) < 0:
                    raise TooWide
            futures = following
        return sum(futures.values())

    def solutions(self, box: Box) -> Iterator[Box]:
        """Every solution in a box, by forward checking with the most constrained levels first."""
        order, links = list[int](), [len(others) / len(self.fields) for others in self.neighbours]
        for _ in self.fields:
            order.append(max(range(len(links)), key=links.__getitem__))
            links[order[-1]] = -math.inf
            for other in self.neighbours[order[-1]]:
                links[other] += 1
        fields, low, top, rows = [self.fields[level] for level in order], self._low, self._top, self.rows
        stack, nodes = [(0, box & self.allowed)], self.most_nodes * 100
        while stack:
            depth, left = stack.pop()
            if depth == len(fields):
                yield left
                continue
            untried = left & fields[depth]
            left ^= untried
            if (nodes := nodes - untried.bit_count()) < 0:
                raise TooWide
            while untried:
                untried ^= (value := untried & -untried)
                after = left & rows[value.bit_length() - 1] | value
                if ((after & low) + low | after) & top == top:
                    stack.append((depth + 1, after))
