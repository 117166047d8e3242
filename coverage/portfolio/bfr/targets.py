"""The solutions that a lossy portfolio aims for: past orders and a sample."""

from collections.abc import Mapping

from surefoot.coverage.core.layout import Box, Layout
from surefoot.model.variables import bits


class Targets:
    """`weights` maps solutions to whole numbers. A *group* is a set of them, with a bit for each.

    `open` is the group that no BFR has reached yet.
    """

    def __init__(self, layout: Layout, weights: Mapping[Box, int]) -> None:
        self.layout, self.weights, self._solutions = layout, weights, list(weights)
        self._columns = layout.columns(self._solutions)
        self._planes = [
            sum((weight >> plane & 1) << number for number, weight in enumerate(weights.values()))
            for plane in range(max(weights.values(), default=0).bit_length())
        ]
        self.all = self.open = (1 << len(weights)) - 1

    def inside(self, domains: Box, group: int) -> int:
        missing = self.layout.everything & ~domains
        if group.bit_count() < missing.bit_count():
            return sum(1 << number for number in bits(group) if not self._solutions[number] & missing)
        for bit in bits(missing):
            group &= ~self._columns[bit]
        return group

    def using(self, level: int, mask: int) -> int:
        group, offset = 0, self.layout.offsets[level]
        for position in bits(mask):
            group |= self._columns[offset + position]
        return group

    def weight(self, group: int) -> int:
        return sum([(group & plane).bit_count() << n for n, plane in enumerate(self._planes) if plane])

    def reached(self, domains: Box) -> None:
        self.open &= ~self.inside(domains, self.open)

    def unreached(self) -> list[Box]:
        return [self._solutions[number] for number in bits(self.open)]
