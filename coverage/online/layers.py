"""A diagram laid out for numpy: the nodes of one height form a layer, which a pass takes in a few calls.

A call costs as much as some hundreds of links, so the diagram is first made lower at the price of more links.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, chain, pairwise, product
from math import prod

import numpy as np
from numpy.typing import NDArray

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.diagram import Branch, Diagram

Node = tuple[Branch, ...]
Indices = NDArray[np.intp]


@dataclass(frozen=True)
class Layer:
    """`children` and `parents` (as branches) are lists of lists, each with the starts of its lists."""

    nodes: slice
    branches: slice
    children: Indices
    child_starts: Indices
    branch_starts: Indices
    parents: Indices
    parent_starts: Indices
    owners: Indices  # the node of each branch


def _cost(node: Node) -> int:
    return sum(map(len, node)) + thresholds.BRANCH_COST * len(node)


def _heights(first: int, nodes: Sequence[Node]) -> list[int]:
    heights = [0] * first
    for node in nodes:
        heights.append(1 + max(map(heights.__getitem__, chain(*node))))
    return heights


def _depths(first: int, nodes: Sequence[Node]) -> list[int]:
    """The longest way down from the root, which is the last node. -1 for what it does not reach."""
    depths = [-1] * (first + len(nodes) - 1) + [0]
    for number in reversed(range(len(nodes))):
        if below := depths[first + number] + 1:
            for child in chain(*nodes[number]):
                if depths[child] < below:
                    depths[child] = below
    return depths


def _lowered(first: int, nodes: Sequence[Node], growth: int) -> list[Node]:
    """Multiplies out the tallest children of the nodes on the longest paths: a·(b + c) becomes a·b + a·c."""
    depths, old = _depths(first, nodes), _heights(first, nodes)
    heights, lower, goal = [0] * first, list[Node](), old[-1] * 0.7
    for number, node in enumerate(nodes, first):
        tallest = max(map(heights.__getitem__, chain(*node)))
        while tallest > 1 and depths[number] >= 0 and depths[number] + tallest + 1 > goal:
            ways = [
                [lower[child - first] if heights[child] == tallest else ((child,),) for child in branch]
                for branch in node
            ]
            if sum(prod(map(len, way)) for way in ways) * thresholds.BRANCH_COST > growth + _cost(node):
                break
            wider = tuple(tuple(chain(*pick)) for way in ways for pick in product(*way))
            if _cost(wider) > growth + _cost(nodes[number - first]):
                break
            node, tallest = wider, max(map(heights.__getitem__, chain(*wider)))
        lower.append(node)
        heights.append(tallest + 1)
    return lower


def _flattened(first: int, nodes: Sequence[Node]) -> Sequence[Node]:
    def cost(found: Sequence[Node]) -> tuple[int, int]:
        used = (node for node, depth in zip(found, _depths(first, found)[first:], strict=True) if depth >= 0)
        return sum(map(_cost, used)), thresholds.LAYER_COST * _heights(first, found)[-1]

    least = cost(nodes)
    for growth in thresholds.LOWERING_GROWTHS:
        while 4 * least[1] > least[0]:
            lower = _lowered(first, nodes, growth)
            if sum(now := cost(lower)) > 0.98 * sum(least):
                break
            nodes, least = lower, now
    return nodes


class Layers:
    """Numbers the nodes afresh, by height; leaves and blocks keep their numbers. The last node is the root.

    The first layer has just the leaves and blocks, and no branches.
    """

    def __init__(self, diagram: Diagram) -> None:
        self.first = first = diagram.first_node
        nodes = _flattened(first, (*diagram.nodes, (diagram.root,)))
        heights, depths = _heights(first, nodes), _depths(first, nodes)
        order = sorted((n for n in range(first, len(heights)) if depths[n] >= 0), key=heights.__getitem__)
        numbers = np.arange(len(heights))
        numbers[order] = np.arange(first, first + len(order))
        branches = [branch for number in order for branch in nodes[number - first]]
        self.size, self.branch_count = first + len(order), len(branches)
        children = numbers[np.fromiter(chain(*branches), np.intp)]
        child_starts = np.array([0, *accumulate(map(len, branches))])
        branch_starts = np.array([0] * (first + 1) + list(accumulate(len(nodes[n - first]) for n in order)))
        self.owners = np.repeat(np.arange(self.size), np.diff(branch_starts))
        by_child = np.argsort(children, kind="stable")
        parents = np.repeat(np.arange(len(branches)), np.diff(child_starts))[by_child]
        parent_starts = np.searchsorted(children[by_child], np.arange(self.size + 1))
        ends = first + np.flatnonzero(np.diff([0, *(heights[number] for number in order), -1]))
        self.layers: list[Layer] = []
        for low, high in pairwise([0, *ends.tolist()]):
            start, end = branch_starts[low], branch_starts[high]
            self.layers.append(
                Layer(
                    nodes=slice(low, high),
                    branches=slice(int(start), int(end)),
                    children=children[child_starts[start] : child_starts[end]],
                    child_starts=child_starts[start:end] - child_starts[start],
                    branch_starts=branch_starts[low:high] - start,
                    parents=parents[parent_starts[low] : parent_starts[high]],
                    parent_starts=parent_starts[low:high] - parent_starts[low],
                    owners=self.owners[start:end],
                )
            )
        self._children, self._child_starts = children, child_starts.tolist()
        self._branch_starts: list[int] = branch_starts.tolist()

    def branches_of(self, node: int) -> range:
        return range(self._branch_starts[node], self._branch_starts[node + 1])

    def children_of(self, branch: int) -> list[int]:
        found: list[int] = self._children[
            self._child_starts[branch] : self._child_starts[branch + 1]
        ].tolist()
        return found

    def up(self, ends: NDArray[np.generic]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """From the costs of the leaves and blocks, the least cost of each node and of each branch."""
        least, sums = np.empty(self.size, ends.dtype), np.empty(self.branch_count, ends.dtype)
        least[: self.first] = ends
        for layer in self.layers[1:]:
            np.add.reduceat(least.take(layer.children), layer.child_starts, out=(own := sums[layer.branches]))
            np.minimum.reduceat(own, layer.branch_starts, out=least[layer.nodes])
        return least, sums

    def down(self, least: NDArray[np.int64], sums: NDArray[np.int64]) -> NDArray[np.int64]:
        """For each leaf and block, the least cost of all else in a solution that has it."""
        through, extra = np.empty_like(least), sums - least.take(self.owners)
        extra[self.layers[-1].branches] = sums[self.layers[-1].branches]
        for layer in self.layers[-2::-1]:
            np.minimum.reduceat(extra.take(layer.parents), layer.parent_starts, out=through[layer.nodes])
            own = extra[layer.branches]
            own += through.take(layer.owners)
        return through[: self.first] - least[: self.first]
