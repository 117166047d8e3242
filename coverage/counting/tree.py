"""Counts solutions, or finds the cheapest, along a tree decomposition.

Min-fill gives an elimination tree, in which each nogood's variables lie on one path from the root. Once
a variable and those above it have values, its subtrees are independent, and each depends on those values
only through the nogoods that they still match. So a subtree is solved once for each such set.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property

from surefoot.coverage.core.clock import Clock
from surefoot.coverage.core.order import min_fill
from surefoot.model.constraints import Cube
from surefoot.model.variables import bits


@dataclass
class _Node:
    """A set of nogoods has a bit for each of the subtree's: first those that end here, then each child's."""

    level: int
    ending: list[Cube] = field(default_factory=list)
    children: list["_Node"] = field(default_factory=list)
    size: int = 0  # nogoods in the subtree
    first: int = 0  # the number of its first nogood among all
    keep: dict[int, int] = field(default_factory=dict)  # the values, by the nogoods that they leave matched
    results: dict[int, int] = field(default_factory=dict)  # for the subtree, by the matched nogoods

    @cached_property
    def below(self) -> list[tuple["_Node", int, int]]:
        """Each child, with the shift and the mask that pick out its nogoods."""
        return [(child, child.first - self.first, (1 << child.size) - 1) for child in self.children]

    def moves(self, matched: int) -> list[tuple[int, int]]:
        """For each group of values that fires no nogood: what it leaves matched, and its mask."""
        firing = (1 << len(self.ending)) - 1
        return [(left, values) for keep, values in self.keep.items() if not (left := matched & keep) & firing]

    def results_below(self, matched: int) -> list[int]:
        return [child.results[matched >> shift & mask] for child, shift, mask in self.below]


def _tree(cubes: Sequence[Cube], domains: Sequence[int], clock: Clock) -> list[_Node]:
    """The nodes, each after its children. The last is a root above all variables."""
    neighbours: dict[int, set[int]] = {level: set() for level in range(len(domains))}
    for scope in {tuple(level for level, _ in cube) for cube in cubes}:
        for level in scope:
            neighbours[level].update(other for other in scope if other != level)
    eliminated = list(min_fill(neighbours, clock))
    place = {level: number for number, (level, _) in enumerate(eliminated)}
    nodes = [_Node(level) for level, _ in eliminated] + [_Node(-1, keep={-1: 1})]
    for cube in cubes:
        nodes[min(place[level] for level, _ in cube)].ending.append(cube)
    for node, (_, above) in zip(nodes, eliminated, strict=False):
        parent = nodes[min((place[level] for level in above), default=-1)]
        node.size += len(node.ending)
        parent.size += node.size
        parent.children.append(node)

    numbers: dict[int, dict[int, int]] = {node.level: {} for node in nodes}  # by level and mask
    for node in reversed(nodes):
        for number, cube in enumerate(node.ending, node.first):
            for level, mask in cube:
                numbers[level][mask] = numbers[level].get(mask, 0) | 1 << number - nodes[place[level]].first
        first = node.first + len(node.ending)
        for child in node.children:
            child.first, first = first, first + child.size
    for node in nodes[:-1]:
        for position in bits(domains[node.level]):
            keep = ~sum(members for mask, members in numbers[node.level].items() if not mask >> position & 1)
            node.keep[keep] = node.keep.get(keep, 0) | 1 << position
    return nodes


def _explored(cubes: Sequence[Cube], domains: Sequence[int], work: int, clock: Clock) -> list[_Node] | None:
    """The tree, with the sets that each subtree can meet; None if that takes more than so many steps."""
    nodes = _tree(cubes, domains, clock)
    nodes[-1].results[(1 << len(cubes)) - 1] = 0
    for node in reversed(nodes):
        clock.check()
        weight = 1 + node.size // 2000  # of a step on sets of this size
        if (work := work - len(node.results) * len(node.keep) * weight) < 0:
            return None
        after = {left for matched in node.results for left, _ in node.moves(matched)}
        if (work := work - len(after) * len(node.children) * weight) < 0:
            return None
        for child, shift, mask in node.below:
            child.results = dict.fromkeys((left >> shift & mask for left in after), 0)
    return nodes


def count_on_tree(cubes: Sequence[Cube], domains: Sequence[int], work: int, clock: Clock) -> int | None:
    """The number of assignments that match no cube, or None if it takes too much work."""
    if () in cubes:
        return 0
    if (nodes := _explored(cubes, domains, work, clock)) is None:
        return None
    for node in nodes:
        clock.check()
        for matched in node.results:
            node.results[matched] = sum(
                values.bit_count() * math.prod(node.results_below(left))
                for left, values in node.moves(matched)
            )
        for child in node.children:
            child.results = {}
    return sum(nodes[-1].results.values())


def cheapest_on_tree(
    cubes: Sequence[Cube],
    domains: Sequence[int],
    prices: Mapping[int, Sequence[int]],
    work: int,
    clock: Clock,
) -> list[int] | None:
    """A cheapest assignment that matches no cube, or None if it takes too much work. There must be one."""
    if (nodes := _explored(cubes, domains, work, clock)) is None:
        return None
    impossible = 1 + 2 * sum(max(map(abs, costs)) for costs in prices.values())

    @cache
    def cheapest(level: int, values: int) -> tuple[int, int]:
        """The extra price and the position of the cheapest of these values."""
        costs = prices.get(level)
        return min((costs[p] - min(costs) if costs else 0, p) for p in bits(values))

    def best(node: _Node, matched: int) -> tuple[int, int, int]:
        offers = ((left, *cheapest(node.level, values)) for left, values in node.moves(matched))
        totals = ((price + sum(node.results_below(left)), position, left) for left, price, position in offers)
        return min(totals, default=(impossible, 0, 0))

    for node in nodes:
        clock.check()
        for matched in node.results:
            node.results[matched] = best(node, matched)[0]
    positions, stack = [0] * (len(domains) + 1), [(nodes[-1], (1 << len(cubes)) - 1)]
    while stack:
        node, matched = stack.pop()
        _, positions[node.level], left = best(node, matched)
        stack += ((child, left >> shift & mask) for child, shift, mask in node.below)
    return positions[:-1]
