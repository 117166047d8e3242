"""The any-order BFR: an AND/OR decision diagram of the solutions.

A *node* is a choice among *branches*, and a branch is a conjunction of children that share no variable.
All branches of a node cover the same variables. Where there are several, each starts with a leaf of one and
the same variable, and those leaves share no value. So every solution lies on exactly one tree of branches.

Children are numbers: first the leaves, then the blocks, then the nodes, each after all of its children.
"""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from surefoot.model.masks import mask_of

Branch = tuple[int, ...]
Charge = tuple[int, tuple[tuple[int, int], ...]]
"""A price term's number (see `Pricing.terms`), and the level and position of its variables outside a
block."""


@dataclass(frozen=True)
class Block:
    """One or two *measures*: variables with too many values to branch on, such as a width and a height.

    `shape` numbers the diagram's shape that has their valid pairs, and `charges` are priced with them.
    `partners` has, for each value of the one and then of the other, its cheapest partner or -1.
    """

    levels: tuple[int, ...]
    shape: int
    charges: tuple[Charge, ...] = ()
    partners: bytes = b""


@dataclass(frozen=True)
class Diagram:
    """`root` is a branch over all levels but those of the `too_wide` components, which are left to a worker.

    A leaf is a level and a mask. Levels past the guard's stand for price terms, whose values are `amounts`.
    A shape is a set of disjoint rectangles, each as the first and the last position of each measure.
    """

    root: Branch
    leaves: tuple[tuple[int, int], ...]
    nodes: tuple[tuple[Branch, ...], ...]
    budget: int
    too_wide: tuple[tuple[int, ...], ...] = ()
    amounts: tuple[tuple[int, ...], ...] = ()
    blocks: tuple[Block, ...] = ()
    shapes: tuple[bytes, ...] = ()

    @property
    def first_node(self) -> int:
        return len(self.leaves) + len(self.blocks)

    @property
    def links(self) -> int:
        """The measure of its size that the budget limits."""
        rectangles = sum(map(len, self.shapes)) // 16
        return sum(len(branch) for node in self.nodes for branch in node) + rectangles

    def masks(self) -> dict[int, int]:
        """The values of each level that it has. Each of them is in a solution."""
        masks: dict[int, int] = defaultdict(int)
        for level, mask in self.leaves:
            masks[level] |= mask
        for levels, shape in {(block.levels, block.shape) for block in self.blocks}:
            for level, ends in zip(levels, np.hsplit(rectangles_of(self.shapes[shape]), 2), strict=False):
                size = ends.max() + 2
                steps = np.bincount(ends[:, 0], minlength=size) - np.bincount(ends[:, 1] + 1, minlength=size)
                masks[level] |= mask_of(steps.cumsum() > 0)
        return masks

    def count(self) -> int:
        """The solutions of the components that it has."""
        areas = [area(rectangles_of(shape)) for shape in self.shapes]
        counts = [mask.bit_count() for _, mask in self.leaves] + [areas[block.shape] for block in self.blocks]
        for node in (*self.nodes, (self.root,)):
            counts.append(sum(math.prod(map(counts.__getitem__, branch)) for branch in node))
        return counts[-1]


def as_bytes(numbers: NDArray[np.integer]) -> bytes:
    return numbers.astype("<i4").tobytes()


def numbers_of(stored: bytes) -> NDArray[np.intp]:
    return np.frombuffer(stored, "<i4").astype(np.intp)


def rectangles_of(shape: bytes) -> NDArray[np.intp]:
    """A row for each rectangle. With one measure, the other's positions are 0."""
    return numbers_of(shape).reshape(-1, 4)


def area(rectangles: NDArray[np.intp]) -> int:
    return int(((rectangles[:, 1] - rectangles[:, 0] + 1) * (rectangles[:, 3] - rectangles[:, 2] + 1)).sum())
