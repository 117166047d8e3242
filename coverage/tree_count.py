"""Counts solutions along a tree decomposition.

Min-fill gives an elimination tree, in which each nogood's variables lie on one path from the root. Once
a variable and those above it have values, its subtrees are independent, and each depends on those values
only through the nogoods that they still match. So a subtree is counted once for each such set.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

from surefoot.coverage.clock import Clock
from surefoot.coverage.order import min_fill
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
    keep: dict[int, int] = field(default_factory=dict)  # what a value leaves matched, and how many values do
    counts: dict[int, int] = field(default_factory=dict)  # solutions of the subtree, by the matched nogoods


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
            node.keep[keep] = node.keep.get(keep, 0) + 1
    return nodes


def count_on_tree(cubes: Sequence[Cube], domains: Sequence[int], work: int, clock: Clock) -> int | None:
    """The assignments that match no cube, or None if that takes more than about so many steps."""
    if () in cubes:
        return 0
    nodes = _tree(cubes, domains, clock)
    everything = (1 << len(cubes)) - 1
    nodes[-1].counts[everything] = 0
    for node in reversed(nodes):  # downward: which sets does each subtree meet?
        clock.check()
        weight = 1 + node.size // 2000  # of a step on sets of this size
        if (work := work - len(node.counts) * len(node.keep) * weight) < 0:
            return None
        firing = (1 << len(node.ending)) - 1
        after = {
            left for matched in node.counts for keep in node.keep if not (left := matched & keep) & firing
        }
        if (work := work - len(after) * len(node.children) * weight) < 0:
            return None
        for child in node.children:
            shift, mask = child.first - node.first, (1 << child.size) - 1
            child.counts = dict.fromkeys((left >> shift & mask for left in after), 0)
    for node in nodes:
        clock.check()
        firing = (1 << len(node.ending)) - 1
        below = [(child.counts, child.first - node.first, (1 << child.size) - 1) for child in node.children]
        for matched in node.counts:
            total = 0
            for keep, ways in node.keep.items():
                if not (left := matched & keep) & firing:
                    for counts, shift, mask in below:
                        ways *= counts[left >> shift & mask]
                    total += ways
            node.counts[matched] = total
        for child in node.children:
            child.counts = {}
    return nodes[-1].counts[everything]
