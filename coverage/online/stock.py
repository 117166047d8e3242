"""What is out of stock. It is listed by names and SKUs, so that the list outlives a version of the model."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from surefoot.coverage.core.guard import meet
from surefoot.coverage.core.layout import Box, Layout
from surefoot.coverage.core.recent import once
from surefoot.coverage.judging.bounds import Bounds, joined
from surefoot.coverage.portfolio.records import Portfolio
from surefoot.model.constraints import Cube
from surefoot.model.errors import InputError
from surefoot.model.problem import Problem
from surefoot.model.product.needs import needing
from surefoot.model.ranges import exact
from surefoot.model.variables import spell

Listing = Mapping[str, Sequence[object]]
"""By variable or list: values, and for numbers also pairs of a first and a last one."""
Skus = Mapping[str, Sequence[Cube]]
"""By SKU, the values and combinations that have it."""
Unknown = tuple[str, object, InputError]
"""A variable's name and its entry, or no name and a SKU, with what is wrong."""


def unknown_sku(sku: str) -> str:
    """The reason for one that no value, no row of a table and no line of the bill has."""
    return f"unknown SKU {sku!r}"


class _Combinations(tuple[Cube, ...]):
    """There may be thousands, and a request looks them up in several caches. So their hash is kept."""

    @once
    def _hash(self) -> int:
        return super().__hash__()

    def __hash__(self) -> int:
        return self._hash


@dataclass(frozen=True)
class Stock:
    """What is sold out, in one portfolio's numbering: single values, and combinations."""

    unavailable: Cube = ()
    excluded: tuple[Cube, ...] = ()
    skus: tuple[tuple[str, Cube], ...] = ()
    """Each listed SKU, with a value or a combination that has it."""

    def __bool__(self) -> bool:
        return bool(self.unavailable or self.excluded)

    @property
    def bounds(self) -> Bounds:
        return Bounds(self.unavailable, excluded=self.excluded)

    def skus_of(self, unavailable: Cube, excluded: tuple[Cube, ...]) -> tuple[str, ...]:
        """The SKUs by which these values and combinations are sold out."""
        lacking, combinations = dict(unavailable), set(excluded)

        def is_meant(cube: Cube) -> bool:
            if len(cube) == 1:
                return bool(lacking.get(cube[0][0], 0) & cube[0][1])
            return cube in combinations

        return tuple(dict.fromkeys(sku for sku, cube in self.skus if is_meant(cube)))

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
    if variable.text or variable.context:
        raise InputError(
            f"{name!r} is {'a free text' if variable.text else 'part of the context'}, so it has no stock"
        )
    if not isinstance(entry, list | tuple):
        return index, 1 << variable.position(entry)
    first, last = map(exact, entry) if len(entry) == 2 else (None, None)
    if first is None or last is None or first > last:
        raise InputError(f"an interval of {name!r} is two numbers, the smaller first")
    return index, variable.between(first, last)


def _in_each_copy(problem: Problem, name: str) -> list[str]:
    """`seat.kind` stands for `seat[1].kind`, `seat[2].kind` and so on. Any other name stands for itself."""
    path, dot, inner = name.rpartition(".")
    if not dot or name in problem.names.indices or name in problem.names.lists:
        return [name]
    parts = (each for each in problem.parts if re.sub(r"\[\d+\]", "", each.name) == path)
    names = (f"{each.name}[{number}].{inner}" for each in parts for number in range(1, each.most + 1))
    return [each for each in names if each in problem.names.indices or each in problem.names.lists] or [name]


def by_sku(portfolio: Portfolio) -> Skus:
    """The values and the tables' rows that have each SKU. Columns that take any value are left out."""
    problem, rank = portfolio.problem, portfolio.guard.rank
    cubes: dict[str, list[Cube]] = defaultdict(list)
    for index, variable in enumerate(problem.variables):
        for position, sku in enumerate(variable.skus):
            if sku and variable.values[position] != 0:  # none of a thing needs no stock
                cubes[sku].append(((rank[index], 1 << position),))
    for table in problem.sku_tables:
        for row, sku in zip(table.rows, table.skus, strict=True):
            cells = list(zip(table.columns, row, strict=True))
            telling = [(index, mask) for index, mask in cells if mask != problem.variables[index].full]
            if sku:
                cubes[sku].append(meet((rank[index], mask) for index, mask in telling or cells[:1]))
    return dict(cubes)


def _by_the_bill(portfolio: Portfolio, sku: str) -> list[Cube] | None:
    """The combinations whose bill has a SKU, or None if no line can have it. Raises InputError."""
    problem, rank = portfolio.problem, portfolio.guard.rank
    try:
        cubes = needing(sku, problem.bill_lines, problem.variables)
    except InputError as error:
        advice = "list the values that need it instead"
        raise InputError(
            f"the SKU {sku!r} of the bill cannot be marked, since {error.cause}; {advice}"
        ) from None
    if cubes is None:
        return None
    everything = ((0, problem.variables[portfolio.guard.order[0]].full),)
    return [meet((rank[index], mask) for index, mask in cube) or everything for cube in cubes]


def read_stock(
    portfolio: Portfolio, listing: Listing, skus: Iterable[str] = (), known: Skus | None = None
) -> tuple[Stock, list[Unknown]]:
    """The stock, and each entry that the model lacks. `known` is what `by_sku` gives, if that is at hand."""
    values: list[tuple[int, int]] = []
    unknown: list[Unknown] = []
    for name, entries in listing.items():
        names = _in_each_copy(portfolio.problem, name)
        for entry in entries:
            try:
                masks = [_mask(portfolio.problem, each, entry) for each in names]
                values += [(portfolio.guard.rank[index], mask) for index, mask in masks if mask]
            except InputError as error:
                unknown.append((name, entry, error))
    sold_out, unknown_skus = _read_skus(portfolio, list(dict.fromkeys(skus)), known)
    values += [cube[0] for _, cube in sold_out if len(cube) == 1]
    combinations = dict.fromkeys([cube for _, cube in sold_out if len(cube) > 1])
    return Stock(joined(tuple(values)), _Combinations(combinations), tuple(sold_out)), unknown + unknown_skus


def _read_skus(
    portfolio: Portfolio, skus: list[str], known: Skus | None
) -> tuple[list[tuple[str, Cube]], list[Unknown]]:
    """Each SKU with each value or combination that has it, and the SKUs that the model lacks."""
    if known is None:
        known = by_sku(portfolio) if skus else {}
    sold_out = [(sku, cube) for sku in skus for cube in known.get(sku, ())]
    unknown: list[Unknown] = []
    for sku in skus if portfolio.problem.bill_lines else (sku for sku in skus if sku not in known):
        try:
            if (billed := _by_the_bill(portfolio, sku)) is not None:
                sold_out += [(sku, cube) for cube in billed]
            elif sku not in known:
                raise InputError(unknown_sku(sku))
        except InputError as error:
            unknown.append(("", sku, error))
    return sold_out, unknown
