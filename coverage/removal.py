"""Which of a dead end's values to remove."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Protocol

from surefoot.coverage.layout import Box, Layout
from surefoot.coverage.portfolio import Portfolio
from surefoot.model.variables import bits

_UNCOVERED_WEIGHT = 4  # how much more a value is worth while no BFR reaches it


class Removal(Protocol):
    def begin(self, domains: Box) -> None:
        """A new BFR starts from these domains."""

    def choose(self, options: Sequence[tuple[int, int]], domains: Sequence[int]) -> tuple[int, int]:
        """One of these pairs of level and mask. Removing any of them rules the dead end out."""

    def removed(self, values: Iterable[tuple[int, int]]) -> None:
        """These pairs of level and mask have left the domains, by choice or by propagation."""


class LeastLoss:
    """Keeps the most weight of wanted solutions, then the largest weighted share of a domain.

    `wanted` maps solutions, such as past orders, to whole weights. Those that a finished BFR
    has `reached` count no longer, and neither do those that the BFR in hand has already lost.
    """

    def __init__(
        self, layout: Layout, weights: Sequence[float], wanted: Mapping[Box, int] | None = None
    ) -> None:
        self.layout, self._weights, wanted = layout, weights, wanted or {}
        self.uncovered: Box = 0
        self._wanted = list(wanted)
        self._columns = layout.columns(self._wanted)
        self._planes = [
            sum((weight >> plane & 1) << number for number, weight in enumerate(wanted.values()))
            for plane in range(max(wanted.values(), default=0).bit_length())
        ]
        self._unreached = self._kept = (1 << len(wanted)) - 1

    def _inside(self, domains: Box) -> int:
        return sum(1 << n for n in bits(self._unreached) if not self._wanted[n] & ~domains)

    def reached(self, domains: Box) -> None:
        self._unreached &= ~self._inside(domains)

    def unreached(self) -> list[Box]:
        return [self._wanted[number] for number in bits(self._unreached)]

    def begin(self, domains: Box) -> None:
        self._kept = self._inside(domains)

    def _using(self, level: int, mask: int) -> int:
        found, offset = 0, self.layout.offsets[level]
        for position in bits(mask):
            found |= self._columns[offset + position]
        return found & self._kept

    def removed(self, values: Iterable[tuple[int, int]]) -> None:
        for level, mask in values if self._kept else ():
            self._kept &= ~self._using(level, mask)

    def _worth(self, level: int, mask: int) -> float:
        offset, uncovered = self.layout.offsets[level], self.layout.mask(self.uncovered, level)
        return sum(
            self._weights[offset + p] * (_UNCOVERED_WEIGHT if uncovered >> p & 1 else 1) for p in bits(mask)
        )

    def choose(self, options: Sequence[tuple[int, int]], domains: Sequence[int]) -> tuple[int, int]:
        def loss(option: tuple[int, int]) -> tuple[int, float]:
            level, mask = option
            lost = self._using(level, mask)
            weight = sum((lost & members).bit_count() << plane for plane, members in enumerate(self._planes))
            return weight, self._worth(level, mask) / (self._worth(level, domains[level]) or 1)

        return min(options, key=loss)


def vendor_weights(portfolio: Portfolio) -> list[float]:
    """The owner's weight of each value, by its bit."""
    variables = (portfolio.problem.variables[index] for index in portfolio.guard.order)
    return [weight for variable in variables for weight in variable.weights or [1] * len(variable.values)]
