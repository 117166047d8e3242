"""Lists of values that are out of stock. They go by names, so that they outlive a new version of the
model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from surefoot.coverage.core.layout import Box, Layout
from surefoot.coverage.core.portfolio import Portfolio
from surefoot.coverage.judging.bounds import joined
from surefoot.model.constraints import Cube
from surefoot.model.errors import InputError
from surefoot.model.problem import Problem
from surefoot.model.ranges import exact
from surefoot.model.variables import spell

Listing = Mapping[str, Sequence[object]]
"""By variable or list: values, and for numbers also pairs of a first and a last one."""


@dataclass(frozen=True)
class Stock:
    """What is sold out, in one portfolio's numbering: single values, and combinations."""

    unavailable: Cube = ()
    excluded: tuple[Cube, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.unavailable or self.excluded)

    def has(self, layout: Layout, solution: Box) -> bool:
        """Whether a configuration can be had."""
        if any(layout.mask(solution, level) & mask for level, mask in self.unavailable):
            return False
        return not any(all(layout.mask(solution, k) & mask for k, mask in cube) for cube in self.excluded)


ALL_IN_STOCK = Stock()


def _mask(problem: Problem, name: str, entry: object) -> tuple[int, int]:
    """The variable's index, and the values that an entry stands for. Raises InputError."""
    if name in problem.names.lists and isinstance(entry, str | int | float):
        name, entry = f"{name}[{spell(entry)}]", True
    variable = problem.variables[index := problem.names.index(name)]
    if not isinstance(entry, list | tuple):
        return index, 1 << variable.position(entry)
    first, last = map(exact, entry) if len(entry) == 2 else (None, None)
    if first is None or last is None or first > last:
        raise InputError(f"an interval of {name!r} is two numbers, the smaller first")
    return index, variable.between(first, last)


def read_stock(portfolio: Portfolio, listing: Listing) -> tuple[Cube, list[tuple[str, object, InputError]]]:
    """The unavailable values, and each entry that the model lacks."""
    pairs, unknown = [], []
    for name, entries in listing.items():
        for entry in entries:
            try:
                index, mask = _mask(portfolio.problem, name, entry)
                pairs += [(portfolio.guard.rank[index], mask)] if mask else []
            except InputError as error:
                unknown.append((name, entry, error))
    return joined(tuple(pairs)), unknown
