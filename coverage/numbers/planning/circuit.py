"""The skeleton's graph as gates that each add at most two fronts."""

from collections.abc import Sequence
from dataclasses import dataclass

from surefoot.coverage.core.diagram import Diagram


@dataclass(frozen=True)
class Gate:
    """A choice among its children, or else all of them. Then at most two of them add to a sum."""

    is_choice: bool
    children: tuple[int, ...]


class Circuit:
    """Numbers run over the diagram's leaves and blocks, and then over the gates, each after its children.

    `blocks` has, for each number, the blocks below it that add to some sum, as the bits of an integer. `sums`
    has those sums likewise. Both are given for the diagram's own blocks.
    """

    def __init__(self, diagram: Diagram, blocks: Sequence[int], sums: Sequence[int]) -> None:
        self.first = diagram.first_node
        self.blocks = [0] * len(diagram.leaves) + list(blocks)
        self.sums = [0] * len(diagram.leaves) + list(sums)
        self._numbers: dict[Gate, int] = {}
        numbers = list(range(self.first))
        for node in diagram.nodes:
            branches = [self._product([numbers[child] for child in branch]) for branch in node]
            numbers.append(branches[0] if len(branches) == 1 else self._gate(True, branches))
        self.root = self._gate(False, [self._product([numbers[child] for child in diagram.root])])
        self.gates = list(self._numbers)

    def _gate(self, is_choice: bool, children: list[int]) -> int:
        gate = Gate(is_choice, tuple(children))
        if gate not in self._numbers:
            self._numbers[gate] = len(self.blocks)
            for sets in (self.blocks, self.sums):
                union = 0
                for child in children:
                    union |= sets[child]
                sets.append(union)
        return self._numbers[gate]

    def _product(self, children: list[int]) -> int:
        plain = [child for child in children if not self.sums[child]]
        summed = sorted((child for child in children if self.sums[child]), key=self.blocks.__getitem__)
        while len(summed) > 2:
            summed = self._paired(summed)
        return (plain + summed)[0] if len(plain + summed) == 1 else self._gate(False, plain + summed)

    def _paired(self, children: list[int]) -> list[int]:
        """Fewer children for the same product. Those that add to the same sums are paired first.

        A front then has few sums that are still open, and stays small.
        """
        waiting: dict[int, int] = {}
        fewer = []
        for child in children:
            if (partner := waiting.pop(self.sums[child], None)) is None:
                waiting[self.sums[child]] = child
            else:
                fewer.append(self._gate(False, [partner, child]))
        if fewer:
            return fewer + list(waiting.values())
        first, *rest = sorted(children, key=lambda child: self.sums[child].bit_count())
        partner = max(rest, key=lambda child: (self.sums[child] & self.sums[first]).bit_count())
        rest.remove(partner)
        return [self._gate(False, [first, partner]), *rest]
