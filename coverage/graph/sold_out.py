"""Marks combinations in the any-order BFR, so that one that is sold out is just a value that is out of stock.

A cap is small or large, and red or blue. The large red one has a SKU of its own:

    (small or large) and (red or blue)     becomes     (small and (red or blue))
                                                       or (large and ((red and MARK) or blue))

A *mark* is a leaf of a further level, which has one value and costs nothing. While the large red cap is sold
out, that value is ruled out, and the same two passes serve what is left. So stock needs no new graph.

The marker walks down a branch with the set of combinations that are still *open*: they agree with every leaf
so far. It leaves a mark where some of them have been met in full. Where none is open, the rest of the diagram
is used as it is. A set of combinations is a mask of their numbers.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import chain

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.diagram import Branch, Diagram
from surefoot.model.constraints import Cube
from surefoot.model.masks import Partition, bits

Leaf = tuple[int, int]
Node = tuple[Branch, ...]
Marks = Mapping[Cube, Sequence[Leaf]]
"""For each combination, the marks that are ruled out while it is sold out."""


class TooTangled(Exception):
    """Combinations on many different variables can each double the diagram."""


def marked(diagram: Diagram, variables: int, combinations: Sequence[Cube]) -> tuple[Diagram, Marks]:
    """For a problem with so many variables. No combination may name a block's level, or one that it lacks.

    Raises TooTangled.
    """
    marker = _Marker(diagram, variables + len(diagram.amounts), combinations)
    root = marker.branch(diagram.root, (1 << len(combinations)) - 1)
    marks: dict[Cube, list[Leaf]] = {cube: [] for cube in combinations}
    for met, level in marker.mark_levels.items():
        for number in bits(met):
            marks[combinations[number]].append((level, 1))
    return marker.diagram(root), marks


class _Marker:
    """The diagram's children keep their numbers. A new one gets the next, which is above its children's."""

    def __init__(self, diagram: Diagram, first_mark: int, combinations: Sequence[Cube]) -> None:
        self._original, self._first_mark = diagram, first_mark
        self.mark_levels: dict[int, int] = {}  # by the combinations that the mark stands for
        self._naming: dict[int, int] = defaultdict(int)  # by level, the combinations that name it
        self._masks: dict[int, dict[int, int]] = defaultdict(dict)  # the same by level and mask
        for number, cube in enumerate(combinations):
            for level, mask in cube:
                self._naming[level] |= 1 << number
                self._masks[level][mask] = self._masks[level].get(mask, 0) | 1 << number
        self._alike = cache(self._alike_values)
        self._depth = 0

        self._leaves: dict[int, Leaf] = {}
        self._nodes: dict[int, Node] = {}
        self._named_in: list[int] = []  # by child, the combinations that name one of its levels
        self._leaf_numbers = {leaf: self._add_leaf(leaf) for leaf in diagram.leaves}
        self._blocks = dict(enumerate(diagram.blocks, len(diagram.leaves)))
        self._named_in += [0] * len(diagram.blocks)
        for node in diagram.nodes:
            self._add_node(node)
        self._split = cache(self._split_first)
        self._splits_left = thresholds.MOST_MARKING_SPLITS + 2 * (
            len(diagram.nodes) + sum(map(len, combinations))
        )

    def _add_leaf(self, leaf: Leaf) -> int:
        self._leaves[len(self._named_in)] = leaf
        self._named_in.append(self._naming[leaf[0]])
        return len(self._named_in) - 1

    def _leaf(self, leaf: Leaf) -> int:
        if leaf not in self._leaf_numbers:
            self._leaf_numbers[leaf] = self._add_leaf(leaf)
        return self._leaf_numbers[leaf]

    def _add_node(self, node: Node) -> int:
        self._nodes[len(self._named_in)] = node
        self._named_in.append(self._named_by(node[0]))  # all branches have the same levels
        return len(self._named_in) - 1

    def _named_by(self, branch: Branch) -> int:
        named = 0
        for child in branch:
            named |= self._named_in[child]
        return named

    def branch(self, branch: Branch, open_ones: int) -> Branch:
        """With marks for the open combinations."""
        if not open_ones:
            return branch
        if met := open_ones & ~self._named_by(branch):  # these need nothing more
            level = self.mark_levels.setdefault(met, self._first_mark + len(self.mark_levels))
            return (*self.branch(branch, open_ones ^ met), self._leaf((level, 1)))
        touched = tuple(sorted(child for child in branch if self._named_in[child] & open_ones))
        others = tuple(child for child in branch if child not in touched)
        return others + self._split(touched, open_ones)

    def _split_first(self, touched: Branch, open_ones: int) -> Branch:
        """Has a way for each branch of the first child, or for each class of its values."""
        self._splits_left -= 1
        self._depth += 1
        if self._splits_left < 0 or self._depth > thresholds.MOST_MARKING_DEPTH:
            raise TooTangled
        first, rest = touched[0], touched[1:]
        if first in self._nodes:
            ways = [self.branch(own + rest, open_ones) for own in self._nodes[first]]
        else:
            classes = self._classes(self._leaves[first], open_ones)
            ways = [(leaf, *self.branch(rest, still_open)) for leaf, still_open in classes]
        self._depth -= 1
        return ways[0] if len(ways) == 1 else (self._add_node(tuple(ways)),)

    def _alike_values(self, level: int) -> list[tuple[int, int]]:
        """The classes of values that no combination tells apart, each with the combinations that have it."""
        masks = self._masks[level]
        classes = Partition(masks, size := max(masks).bit_length())
        having = [0] * classes.size
        for mask, combinations in masks.items():
            for label in classes.inside[mask]:
                having[label] |= combinations
        all_further_values = -1 << size
        return [*zip(classes.masks, having, strict=True), (all_further_values, 0)]

    def _classes(self, leaf: Leaf, open_ones: int) -> list[tuple[int, int]]:
        """Leaves of those values that leave the same combinations open, each with these."""
        level, mask = leaf
        elsewhere = ~self._naming[level]
        masks: dict[int, int] = defaultdict(int)
        for values, having in self._alike(level):
            if values & mask:
                masks[open_ones & (elsewhere | having)] |= values & mask
        return [(self._leaf((level, own)), still_open) for still_open, own in masks.items()]

    def diagram(self, root: Branch) -> Diagram:
        """Of the children that this root reaches, numbered afresh."""
        reached = set(root)
        for number, node in reversed(self._nodes.items()):
            if number in reached:
                reached.update(chain(*node))
        leaves = [number for number in self._leaves if number in reached]
        blocks = [number for number in self._blocks if number in reached]
        nodes = [number for number in self._nodes if number in reached]
        new_numbers = {old: new for new, old in enumerate(chain(leaves, blocks, nodes))}

        def renumbered(branch: Branch) -> Branch:
            return tuple(new_numbers[child] for child in branch)

        return replace(
            self._original,
            root=renumbered(root),
            amounts=(*self._original.amounts, *[(0,)] * len(self.mark_levels)),
            leaves=tuple(self._leaves[number] for number in leaves),
            blocks=tuple(self._blocks[number] for number in blocks),
            nodes=tuple(tuple(map(renumbered, self._nodes[number])) for number in nodes),
        )
