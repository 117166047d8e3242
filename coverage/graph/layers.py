"""A diagram laid out for numpy: the nodes of one height form a layer, which a pass takes in a few calls.

The leaves and blocks of a diagram are its *ends*. Take four ends, and a root with two branches:

    end   0: small   1: steel   2: large   3: oak        root = (small and steel) or (large and oak)
    cost     10         5          20         8

The pass *up* adds the children of each branch, 15 and 28, and gives a node its cheapest branch, 15. The pass
*down* tells each end what all else costs at least in a solution that has it: 5, 10, 8 and 20.

numpy has no lists of lists, so each is kept as one flat array and the start of each list in it. The root's
branches are `children = [0, 1, 2, 3]` with `child_starts = [0, 2]`, and `np.add.reduceat` sums both at once.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, pairwise

import numpy as np
from numpy.typing import NDArray

from surefoot.coverage.core.diagram import Diagram
from surefoot.coverage.core.lowering import depths_of, heights_of, lowered

Indices = NDArray[np.intp]
Costs = NDArray[np.int64]

_sums, _minima = np.add.reduceat, np.minimum.reduceat
"""They take the numbers, the starts, an axis, a type and the place for the result."""


@dataclass(frozen=True)
class Lists:
    """Lists of numbers, end to end. List `i` is `items[edges[i] : edges[i + 1]]`."""

    items: Indices
    edges: Indices  # [list + 1]

    @classmethod
    def of(cls, lists: Sequence[Sequence[int]]) -> "Lists":
        return cls(np.fromiter(chain(*lists), np.intp), _edges([len(own) for own in lists]))

    @property
    def starts(self) -> Indices:
        """As `reduceat` wants them."""
        return self.edges[:-1]

    def between(self, start: int, stop: int) -> "Lists":
        """The lists from `start` up to, but without, `stop`."""
        edges = self.edges[start : stop + 1]
        return Lists(self.items[edges[0] : edges[-1]], edges - edges[0])

    def inverted(self, count: int) -> "Lists":
        """For each number below `count`, the lists that have it: [[0, 1], [1]] gives [[0], [0, 1]]."""
        by_item = np.argsort(self.items, kind="stable")
        edges = np.searchsorted(self.items[by_item], np.arange(count + 1))
        return Lists(_list_of_each_item(self.edges)[by_item], edges)


def _edges(lengths: Sequence[int]) -> Indices:
    return np.cumsum([0, *lengths], dtype=np.intp)


def _list_of_each_item(edges: Indices) -> Indices:
    return np.repeat(np.arange(len(edges) - 1), np.diff(edges))


@dataclass(frozen=True)
class Layer:
    """The nodes of one height. In brackets: what an array has an entry for, within this layer."""

    nodes: slice  # their numbers
    branches: slice  # the numbers of their branches
    children: Indices  # [link down] the child that it leads to, branch after branch
    child_starts: Indices  # [branch] where it starts in `children`
    branch_starts: Indices  # [node] where it starts among the layer's branches
    parents: Indices  # [link from above] the branch that it comes from, node after node
    parent_starts: Indices  # [node] where it starts in `parents`
    owners: Indices  # [branch] its node


class Layers:
    """Numbers the nodes afresh, by height, from `first` on. The last of all `size` numbers is the root.

    The ends keep their numbers. They are the first layer, which has no branches.
    """

    def __init__(self, diagram: Diagram) -> None:
        self.first = first = diagram.first_node
        root = (diagram.root,)
        nodes = lowered(first, (*diagram.nodes, root))
        heights = heights_of(first, nodes)
        depths = depths_of(first, nodes)

        reached = [number for number in range(first, len(heights)) if depths[number] >= 0]
        reached.sort(key=heights.__getitem__)
        self.size = first + len(reached)
        new_numbers = np.arange(len(heights))  # [old number]
        new_numbers[reached] = np.arange(first, self.size)

        branches = [branch for number in reached for branch in nodes[number - first]]
        self.branch_count = len(branches)
        self.link_count = sum(map(len, branches))
        old_children = Lists.of(branches)
        self._children = Lists(new_numbers[old_children.items], old_children.edges)  # [branch]
        parents = self._children.inverted(self.size)  # [end or node] the branches that have it
        branch_counts = [0] * first + [len(nodes[number - first]) for number in reached]
        branch_edges = _edges(branch_counts)  # [end or node, + 1] its first branch
        self.owners = _list_of_each_item(branch_edges)  # [branch] its node

        # Python reads single entries faster from a list than from an array.
        self._child_edges: list[int] = self._children.edges.tolist()
        self.branch_edges: list[int] = branch_edges.tolist()

        layer_sizes = np.bincount([heights[number] for number in reached]).tolist()  # [height]
        layer_sizes[0] = first
        self.layers = [
            self._layer(low, high, branch_edges, parents)
            for low, high in pairwise(_edges(layer_sizes).tolist())
        ]
        self._upwards, self._downwards = self.layers[1:], self.layers[-2::-1]

    def _layer(self, low: int, high: int, branch_edges: Indices, all_parents: Lists) -> Layer:
        start, stop = self.branch_edges[low], self.branch_edges[high]
        children = self._children.between(start, stop)
        parents = all_parents.between(low, high)
        return Layer(
            nodes=slice(low, high),
            branches=slice(start, stop),
            children=children.items,
            child_starts=children.starts,
            branch_starts=branch_edges[low:high] - start,
            parents=parents.items,
            parent_starts=parents.starts,
            owners=self.owners[start:stop],
        )

    def branches_of(self, node: int) -> range:
        return range(self.branch_edges[node], self.branch_edges[node + 1])

    def children_of(self, branch: int) -> list[int]:
        start, stop = self._child_edges[branch], self._child_edges[branch + 1]
        found: list[int] = self._children.items[start:stop].tolist()
        return found

    def up(self, ends: NDArray[np.generic]) -> tuple[Costs, Costs]:
        """From the cost of each end: the least cost of each end and node, and the sum of each branch."""
        least = np.empty(self.size, ends.dtype)
        sums = np.empty(self.branch_count, ends.dtype)
        least[: self.first] = ends
        for layer in self._upwards:
            own_sums = sums[layer.branches]
            _sums(least.take(layer.children), layer.child_starts, 0, None, own_sums)
            _minima(own_sums, layer.branch_starts, 0, None, least[layer.nodes])
        return least, sums

    def down(self, least: Costs, sums: Costs) -> Costs:
        """For each end, the least cost of all else in a solution that has it.

        The cheapest solution through a node goes through one of its parents. The cheapest one through a
        branch costs as much more than that through its node as the branch costs more than the node's best.
        """
        through_node = np.empty_like(least)  # [end or node]
        through_branch = sums - least.take(self.owners)  # [branch] at first only that surcharge
        top = self.layers[-1]
        through_branch[top.branches] = sums[top.branches]
        for layer in self._downwards:
            _minima(
                through_branch.take(layer.parents), layer.parent_starts, 0, None, through_node[layer.nodes]
            )
            own = through_branch[layer.branches]  # a view, so the sum is made in place
            own += through_node.take(layer.owners)
        return through_node[: self.first] - least[: self.first]
