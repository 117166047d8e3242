"""A shop's product as a problem: a question for each option, and a table of its variants."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from surefoot.model.errors import at
from surefoot.model.pricing.currencies import places
from surefoot.model.pricing.lines import SkuTable, TableLine
from surefoot.model.pricing.rows import RowIndex
from surefoot.model.problem import Names, Problem
from surefoot.model.readers.common.budget import Budget
from surefoot.model.readers.common.money import Money
from surefoot.model.readers.common.notes import kept, note
from surefoot.model.table import Row, Table
from surefoot.model.variables import Variable


@dataclass
class Option:
    """`values` has the position of each."""

    name: str
    place: str
    values: dict[str, int] = field(default_factory=dict)
    default: str = ""
    label: str = ""

    def add(self, value: str) -> str:
        self.values.setdefault(value, len(self.values))
        return value


class Variant(NamedTuple):
    """It has one of its `values` for each option, or an empty one for any."""

    values: tuple[str, ...]
    place: str
    price: str
    price_place: str
    sku: str
    image: str


def sole_option(title: str, place: str) -> Option:
    """For a product that has none."""
    return Option("product", place, {title: 0})


def product_problem(
    title: str, options: Sequence[Option], variants: Sequence[Variant], warnings: list[str], mark: str = "."
) -> Problem:
    """Where variants overlap, the first gives the price and the SKU. `mark` is the shop's decimal mark."""
    names, budget = Names(), Budget()
    budget.spend(len(variants) * len(options))
    for number, option in enumerate(options):
        with at(option.place):
            default, images = option.values.get(option.default), _images(option, number, variants)
            names.declare(
                Variable(
                    option.name, tuple(option.values), default=default, images=images, label=option.label
                )
            )
    columns, variables = tuple(range(len(options))), tuple(names.variables)
    masks = [
        {"": variable.full} | {value: 1 << position for value, position in option.values.items()}
        for option, variable in zip(options, variables, strict=True)
    ]
    written = [tuple(map(dict.__getitem__, masks, variant.values)) for variant in variants]
    rows, owners = list[Row](), list[Variant]()
    for number, earlier in enumerate(_overlaps(written, variables)):
        pieces = [written[number]]
        for other in earlier:
            pieces = [piece for row in pieces for piece in _without(row, written[other])]
            budget.spend(len(pieces) * len(options))
        if earlier:
            text = (
                f"this variant overlaps that of {variants[earlier[0]].place}, whose price and SKU count there"
            )
            note(warnings, variants[number].place, text)
        rows += pieces
        owners += [variants[number]] * len(pieces)
    money = Money(warnings, (variant.price for variant in variants), mark=mark)
    prices = {}
    for variant in dict.fromkeys(owners):
        with at(variant.price_place):
            prices[variant] = money.read(variant.price or 0, variant.price_place)
    digits = places(money.currency)
    if finer := next((one for one, price in prices.items() if round(price, digits) != price), None):
        note(warnings, finer.price_place, f"a total is rounded to {digits} decimals, and this price has more")
    table = tuple(rows)
    line = TableLine(name=title, columns=columns, rows=table, prices=tuple(map(prices.__getitem__, owners)))
    skus = SkuTable(columns, table, tuple(variant.sku for variant in owners))
    message = f"{title} is not sold in this combination."
    return Problem(
        variables,
        (Table(columns, table, name=f"variants of {title}", message=message, place=variants[0].place),),
        warnings=kept(warnings),
        currency=money.currency,
        price_lines=(line,) if any(variant.price for variant in variants) else (),
        sku_tables=(skus,) if any(skus.skus) else (),
    )


def _images(option: Option, number: int, variants: Sequence[Variant]) -> tuple[str, ...]:
    """The values' pictures, if the picture depends on this option alone."""
    shown: dict[str, set[str]] = defaultdict(set)
    for variant in variants:
        if variant.image:
            shown[variant.values[number]].add(variant.image)
    images = tuple(min(shown[value], default="") for value in option.values)
    return images if all(len(own) < 2 for own in shown.values()) and len(set(images)) > 1 else ()


def _overlaps(rows: Sequence[Row], variables: Sequence[Variable]) -> list[list[int]]:
    """For each row, the earlier ones that win some of its combinations."""
    winners: list[set[int]] = [set() for _ in rows]
    for matching in RowIndex(rows, [len(variable.values) for variable in variables]).matches:
        for row in matching[1:]:
            winners[row].add(matching[0])
    return list(map(sorted, winners))


def _without(row: Row, other: Row) -> Iterator[Row]:
    """Disjoint rows with the combinations of one row that another lacks."""
    shared = tuple(map(int.__and__, row, other))
    if not all(shared):
        yield row
        return
    for column, cell in enumerate(row):
        if rest := cell & ~other[column]:
            yield *shared[:column], rest, *row[column + 1 :]
