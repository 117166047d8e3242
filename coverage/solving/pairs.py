"""Small problems whose constraints each have at most two variables, as bitsets.

All domains are one box, so checking a value against every other variable is one AND. That makes these
searches many times quicker than SAT calls, but they learn nothing, so each gives up after `most_nodes`.

One addition also tells which domains are empty. Add ones to all bits of a level but its top bit: a carry
reaches the top bit just if one of them was set, and never gets further. With two levels of three values:

    box                   010 000
    (box & low) + low     101 011        low = 011 011
    ... | box, & top      100 000        top = 100 100: the right-hand level is empty

That is `_inhabited`. The inner loops spell it out under that name, since a call would cost as much again.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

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
        self.layout = layout
        self.compatible = compatible  # [bit, bit]
        self.most_nodes: float = thresholds.MOST_BITSET_NODES
        self.counting = False
        self.checks = 0
        self.allowed: Box = mask_of(compatible.diagonal())
        self.fields = [  # by level: all its values
            full << offset for full, offset in zip(layout.full, layout.offsets, strict=True)
        ]
        self._tops = [1 << (field.bit_length() - 1) for field in self.fields]  # by level: its top bit
        self._top = sum(self._tops)
        self._low = layout.everything ^ self._top

        packed = np.packbits(compatible, axis=1, bitorder="little")
        self.rows = [  # by bit: what goes with that value, and all of its own level
            int.from_bytes(row.tobytes(), "little") | self.fields[level]
            for row, level in zip(packed, layout.level_of, strict=True)
        ]
        clashes = np.add.reduceat(~compatible, layout.offsets, axis=0)  # [level, bit]
        linked = np.add.reduceat(clashes, layout.offsets, axis=1) > 0  # [level, level]
        np.fill_diagonal(linked, False)
        self.neighbours: list[list[int]] = [np.flatnonzero(row).tolist() for row in linked]  # by level
        self._around = [self._values_of(others) for others in self.neighbours]
        self._supports: dict[Box, Box] = {}  # by one level's domain: what goes with any of its values

    @classmethod
    def of(cls, guard: Guard) -> "Pairs | None":
        """None unless the problem is small and binary. Learned nogoods are left out."""
        layout, cubes = guard.layout, list(guard.cubes)
        if layout.width > thresholds.MOST_BITSET_VALUES:
            return None
        if any(len(automaton.levels) > 2 for automaton in guard.automata):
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
        return (((box & self._low) + self._low) | box) & self._top

    def whole(self, box: Box) -> bool:
        """Whether no domain is empty."""
        return self._inhabited(box) == self._top

    def _values_of(self, levels: Iterable[int]) -> Box:
        return sum(self.fields[level] for level in levels)

    def consistent(self, box: Box, changed: Box) -> Box:
        """AC-3, from the levels at which `changed` has a value. It stops at the first empty domain."""
        low, top, level_of = self._low, self._top, self.layout.level_of
        queue = self._inhabited(changed)  # a set of levels, by their top bits
        while queue:
            level = level_of[queue.bit_length() - 1]
            queue ^= self._tops[level]
            domain = box & self.fields[level]
            if self.counting:
                self._count_checks(domain, box & self._around[level])
            support = self._supports.get(domain) or self._support(domain)
            if lost := box & ~support:
                box ^= lost
                inhabited = (((box & low) + low) | box) & top
                if inhabited != top:
                    break
                inhabited_by_lost = (((lost & low) + low) | lost) & top
                queue |= inhabited_by_lost
        return box

    def _count_checks(self, domain: Box, unsupported: Box) -> None:
        """Each neighbouring value is checked against the domain's values, up to its first support."""
        for bit in bits(domain):
            self.checks += unsupported.bit_count()
            unsupported &= ~self.rows[bit]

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
        lost = before ^ self.consistent(before & self.allowed, self._values_of(set(changed)))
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
        low, rows, fields = self._low, self.rows, self.fields
        target = fields[level]
        if not parents:
            if not self.box(domains) & target:
                yield ()
            return
        # By depth, which is a place in `parents`:
        later = [parents[depth + 1 :] for depth in range(len(parents))]
        later_tops = [sum(self._tops[other] for other in others) for others in later]
        checked = [  # the values that forward checking tests
            self._around[parent] & (target | self._values_of(others))
            for parent, others in zip(parents, later, strict=True)
        ]
        chosen = [0] * len(parents)  # the value, as a box
        stack = [self.box(domains)]  # what is left; of that depth's parent, the values yet to try

        nodes = self.most_nodes
        while stack:
            depth = len(stack) - 1
            left = stack[-1]
            untried = left & fields[parents[depth]]
            if not untried:
                stack.pop()
                continue
            nodes -= 1
            if nodes < 0:
                raise TooWide
            chosen[depth] = first_untried = untried & -untried
            stack[-1] ^= first_untried
            if self.counting:
                self.checks += (left & checked[depth]).bit_count()
            left &= rows[first_untried.bit_length() - 1]
            if needed := later_tops[depth]:
                inhabited = (((left & low) + low) | left) & needed
                if inhabited == needed:
                    stack.append(left)
            elif not left & target:
                offsets = self.layout.offsets
                yield tuple([(at, value >> offsets[at]) for at, value in zip(parents, chosen, strict=True)])
                # The caller may have removed values. Go back to the first chosen one that is gone.
                box = self.box(domains)
                gone = next((depth for depth, value in enumerate(chosen) if not value & box), depth)
                stack = [left & box for left in stack[: gone + 1]]

    def count(self, box: Box, safe_after: int | None = None) -> int | None:
        """The solutions in a box, or None if it has a dead end at a level after `safe_after`.

        Prefixes that leave the same values have the same future, so they are merged.
        """
        low, rows, nodes = self._low, self.rows, self.most_nodes
        futures = {box & self.allowed: 1}  # by the values that they leave: the number of prefixes
        on_the_way = self._top if safe_after is None else sum(self._tops[: safe_after + 1])
        for level, field in enumerate(self.fields):
            later = -1 << field.bit_length()  # all bits above this level
            # A prefix that empties a domain meets a dead end. It matters if it gets as far as `safe_after`.
            fatal = safe_after is not None and level >= safe_after
            needed = later & (self._top if fatal else on_the_way)
            following: dict[Box, int] = defaultdict(int)
            for left, number in futures.items():
                domain = left & field
                for bit in bits(domain):
                    after = left & rows[bit] & later
                    inhabited = (((after & low) + low) | after) & needed
                    if inhabited == needed:
                        following[after] += number
                    elif fatal:
                        return None
                nodes -= domain.bit_count()
                if nodes < 0:
                    raise TooWide
            futures = following
        return sum(futures.values())

    def solutions(self, box: Box) -> Iterator[Box]:
        """Every solution in a box, by forward checking."""
        fields = [self.fields[level] for level in self._most_constrained_first()]
        low, top, rows = self._low, self._top, self.rows
        nodes = self.most_nodes * thresholds.BITSET_LISTING_FACTOR
        stack = [(0, box & self.allowed)]
        while stack:
            depth, left = stack.pop()
            if depth == len(fields):
                yield left
                continue
            untried = left & fields[depth]
            left ^= untried
            nodes -= untried.bit_count()
            if nodes < 0:
                raise TooWide
            while untried:
                first_untried = untried & -untried
                untried ^= first_untried
                after = (left & rows[first_untried.bit_length() - 1]) | first_untried
                inhabited = (((after & low) + low) | after) & top
                if inhabited == top:
                    stack.append((depth + 1, after))

    def _most_constrained_first(self) -> list[int]:
        """Next comes the level with the most neighbours before it; of equals, that with the most in all."""
        count = len(self.fields)
        scores = [len(others) / count for others in self.neighbours]  # below 1, so it only breaks ties
        order = []
        for _ in range(count):
            level = max(range(count), key=scores.__getitem__)
            order.append(level)
            scores[level] = -math.inf
            for other in self.neighbours[level]:
                scores[other] += 1
        return order
