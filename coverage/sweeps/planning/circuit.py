"""The skeleton's graph as gates that each add at most two fronts.

A branch with four modules a, b, c and d becomes `(a + b) + (c + d)`. A click on d then leaves `a + b` as it
was, and the ledger has that sum already.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from operator import or_

from surefoot.coverage.core.diagram import Diagram


@dataclass(frozen=True)
class Gate:
    """A choice among its children, or else all of them. Then at most two of them add to a sum."""

    is_choice: bool
    children: tuple[int, ...]


class Circuit:
    """Numbers run over the diagram's leaves, then its ends, then the gates, each after its children.

    `blocks_below` has, for each number, the blocks below it that add to some sum, as the bits of an integer.
    `sums_below` has those sums likewise. `blocks` and `sums` give both for each end.
    """

    def __init__(self, diagram: Diagram, blocks: Sequence[int], sums: Sequence[int]) -> None:
        self.first_gate = diagram.first_node
        self.blocks_below = [0] * len(diagram.leaves) + list(blocks)
        self.sums_below = [0] * len(diagram.leaves) + list(sums)
        self._numbers: dict[Gate, int] = {}
        numbers = list(range(self.first_gate))  # by number in the diagram, that in the circuit
        for node in diagram.nodes:
            branches = [self._product([numbers[child] for child in branch]) for branch in node]
            numbers.append(branches[0] if len(branches) == 1 else self._gate(branches, is_choice=True))
        self.root = self._gate([self._product([numbers[child] for child in diagram.root])])
        self.gates = list(self._numbers)

    def _gate(self, children: list[int], is_choice: bool = False) -> int:
        gate = Gate(is_choice, tuple(children))
        if gate not in self._numbers:
            self._numbers[gate] = len(self.blocks_below)
            for below in (self.blocks_below, self.sums_below):
                below.append(reduce(or_, (below[child] for child in children), 0))
        return self._numbers[gate]

    def _product(self, children: list[int]) -> int:
        plain = [child for child in children if not self.sums_below[child]]
        summed = sorted(
            (child for child in children if self.sums_below[child]), key=self.blocks_below.__getitem__
        )
        while len(summed) > 2:
            summed = self._paired(summed)
        factors = plain + summed
        return factors[0] if len(factors) == 1 else self._gate(factors)

    def _paired(self, children: list[int]) -> list[int]:
        """Fewer children for the same product. Those that add to the same sums are paired first.

        A front then has few sums that are still open, and stays small.
        """
        waiting: dict[int, int] = {}  # by its sums, a child that has no partner yet
        fewer = []
        for child in children:
            if (partner := waiting.pop(self.sums_below[child], None)) is None:
                waiting[self.sums_below[child]] = child
            else:
                fewer.append(self._gate([partner, child]))
        if fewer:
            return fewer + list(waiting.values())
        first, *rest = sorted(children, key=lambda child: self.sums_below[child].bit_count())
        partner = max(rest, key=lambda child: (self.sums_below[child] & self.sums_below[first]).bit_count())
        rest.remove(partner)
        return [self._gate([first, partner]), *rest]
