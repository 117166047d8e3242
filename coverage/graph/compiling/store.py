"""Gathers a diagram's pieces, each only once, and keeps the compilation within its budget."""

from collections.abc import Iterable

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import FOREVER
from surefoot.coverage.core.diagram import Block, Branch, Diagram

Piece = tuple[int, int] | Block | tuple[Branch, ...]
"""A leaf, as its level and mask; a block; or a node, as its branches."""

_RECTANGLE_BYTES = 16  # of a shape; a rectangle counts as one link


class OverBudget(Exception):
    """A component is too wide."""


class NodeStore:
    """Pieces are numbered as they come, and in the diagram's way only at the end."""

    def __init__(self, budget: int) -> None:
        """The search of each component is bounded too, in proportion to the budget."""
        self._most_steps = thresholds.SEARCH_STEPS_PER_LINK * budget
        self.budget = budget  # in links
        self.clock = FOREVER
        self.links = 0
        self._steps = self._next_check = 0
        self._numbers: dict[Piece, int] = {}
        self._shapes: dict[bytes, int] = {}

    def spend(self, steps: int) -> None:
        """Counts work, which may make no link at all. Raises OverBudget or OutOfTime."""
        self._steps += steps + 1
        if self._steps >= self._next_check:
            self._next_check = self._steps + thresholds.SEARCH_STEPS_PER_CHECK
            self.clock.check()
            if self._steps > self._most_steps:
                raise OverBudget

    def _add(self, piece: Piece, links: int) -> int:
        if (number := self._numbers.get(piece)) is None:
            number = self._numbers[piece] = len(self._numbers)
            self._grow(links)
        return number

    def _grow(self, links: int) -> None:
        self.afford(links)
        self.links += links

    def afford(self, links: int) -> None:
        """Raises OverBudget unless there is room for so many more."""
        if self.links + links > self.budget:
            raise OverBudget

    def leaf(self, level: int, mask: int) -> int:
        return self._add((level, mask), 0)

    def block(self, block: Block, links: int) -> int:
        return self._add(block, links)

    def node(self, branches: tuple[Branch, ...]) -> int:
        return self._add(branches, sum(map(len, branches)))

    def shape(self, rectangles: bytes) -> int:
        if rectangles not in self._shapes:
            self._shapes[rectangles] = len(self._shapes)
            self._grow(len(rectangles) // _RECTANGLE_BYTES)
        return self._shapes[rectangles]

    def rectangles(self, shape: int) -> bytes:
        return list(self._shapes)[shape]

    def mark(self) -> tuple[int, int, int]:
        """Where to `undo` to. Each component starts with no steps spent."""
        self._steps = self._next_check = 0
        return len(self._numbers), len(self._shapes), self.links

    def undo(self, mark: tuple[int, int, int]) -> None:
        pieces, shapes, self.links = mark
        while len(self._numbers) > pieces:
            self._numbers.popitem()
        while len(self._shapes) > shapes:
            self._shapes.popitem()

    def diagram(self, root: Iterable[int]) -> Diagram:
        """Without the pieces that were made for a branch that then had no solution."""
        pieces, root = list(self._numbers), list(root)
        used = set(root)
        leaves: dict[int, tuple[int, int]] = {}
        blocks: dict[int, Block] = {}
        nodes: dict[int, tuple[Branch, ...]] = {}
        for number in reversed(range(len(pieces))):  # parents come before their children
            if number in used:
                match piece := pieces[number]:
                    case Block():
                        blocks[number] = piece
                    case (int(level), int(mask)):
                        leaves[number] = level, mask
                    case _:
                        nodes[number] = piece
                        used.update(*nodes[number])
        in_order = (*leaves, *blocks, *reversed(nodes))
        new_numbers = {old: new for new, old in enumerate(in_order)}

        def renumbered(branch: Iterable[int]) -> Branch:
            return tuple(map(new_numbers.__getitem__, branch))

        return Diagram(
            root=renumbered(root),
            leaves=tuple(leaves.values()),
            nodes=tuple(tuple(map(renumbered, node)) for node in reversed(nodes.values())),
            budget=self.budget,
            blocks=tuple(blocks.values()),
            shapes=tuple(self._shapes),
        )
