"""Makes a diagram lower at the price of more links, since a pass pays for each layer as for many links.

A node takes in its tallest children by multiplying out:

    top = a and inner, inner = b or c        becomes        top = (a and b) or (a and c)

That is one layer less, with the same solutions. Here a diagram is a list of `nodes`, the root last. They are
numbered from `first` on, and the numbers below that are its leaves and blocks.
"""

from collections.abc import Sequence
from itertools import chain, product
from math import prod
from typing import NamedTuple

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.diagram import Branch

Node = tuple[Branch, ...]


class _Cost(NamedTuple):
    """What two passes spend on the nodes and on the layers, in the time of one link."""

    nodes: int
    layers: int

    @property
    def total(self) -> int:
        return self.nodes + self.layers


def heights_of(first: int, nodes: Sequence[Node]) -> list[int]:
    """By number: the longest way down to a leaf or a block."""
    heights = [0] * first
    for node in nodes:
        heights.append(1 + _tallest_child(node, heights))
    return heights


def depths_of(first: int, nodes: Sequence[Node]) -> list[int]:
    """By number: the longest way from the root, or -1 if there is none."""
    depths = [-1] * (first + len(nodes))
    depths[-1] = 0
    for index in reversed(range(len(nodes))):
        depth = depths[first + index]
        if depth < 0:
            continue
        for child in chain(*nodes[index]):
            if depths[child] <= depth:
                depths[child] = depth + 1
    return depths


def lowered(first: int, nodes: Sequence[Node]) -> Sequence[Node]:
    """Lowers in rounds while that pays. Nodes keep their numbers, but the root may no longer reach all."""
    cost = _diagram_cost(first, nodes)
    for growth in thresholds.LOWERING_GROWTHS:
        while cost.layers > thresholds.LOWERING_WORTHWHILE_SHARE * cost.nodes:
            lower = _one_round(first, nodes, growth)
            lower_cost = _diagram_cost(first, lower)
            if lower_cost.total > (1 - thresholds.LOWERING_LEAST_GAIN) * cost.total:
                break
            nodes, cost = lower, lower_cost
    return nodes


def _one_round(first: int, nodes: Sequence[Node], growth: int) -> list[Node]:
    """Lowers the nodes on the longest paths. Each may come to cost `growth` more."""
    depths = depths_of(first, nodes)
    goal = heights_of(first, nodes)[-1] * thresholds.LOWERING_HEIGHT_SHARE
    lower: list[Node] = []
    heights = [0] * first  # of what is in `lower`
    for number, original in enumerate(nodes, first):
        node, depth = original, depths[number]
        tallest = _tallest_child(node, heights)
        while depth >= 0 and tallest > 1 and depth + 1 + tallest > goal:
            # For each branch, and each of its children: the branches that can stand in the child's place.
            factors = [
                [lower[child - first] if heights[child] == tallest else ((child,),) for child in branch]
                for branch in node
            ]
            branch_count = sum(prod(map(len, own)) for own in factors)
            if branch_count * thresholds.BRANCH_COST > growth + _node_cost(node):
                break  # too many even to write out
            wider = tuple(tuple(chain(*pick)) for own in factors for pick in product(*own))
            if _node_cost(wider) > growth + _node_cost(original):
                break
            node = wider
            tallest = _tallest_child(node, heights)
        lower.append(node)
        heights.append(tallest + 1)
    return lower


def _tallest_child(node: Node, heights: list[int]) -> int:
    return max(map(heights.__getitem__, chain(*node)))


def _node_cost(node: Node) -> int:
    return sum(map(len, node)) + thresholds.BRANCH_COST * len(node)


def _diagram_cost(first: int, nodes: Sequence[Node]) -> _Cost:
    depths = depths_of(first, nodes)[first:]
    reached = (node for node, depth in zip(nodes, depths, strict=True) if depth >= 0)
    height = heights_of(first, nodes)[-1]
    return _Cost(nodes=sum(map(_node_cost, reached)), layers=thresholds.LAYER_COST * height)
