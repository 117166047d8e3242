"""The bill of materials: what a configuration is made of, and how much of each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from surefoot.model.expression import Assignment, Expression, quotient
from surefoot.model.ranges import plain, rounded
from surefoot.model.variables import Variable, spell

DECIMALS = 6  # of a quantity, and of a number in a SKU

Template = tuple[str | tuple[Any, ...], ...]
"""Text with gaps. A gap is `("value", variable)`, `("entry", variable, a text for each position)` or
`("number", top, bottom)`."""


@dataclass(frozen=True)
class BillLine:
    """Where `when` holds, it adds `top / bottom` of a SKU."""

    sku: Template
    top: Expression = 1
    bottom: Expression = 1
    when: Expression = 1
    label: Template = ()


class BillItem(NamedTuple):
    sku: str
    quantity: int | float
    label: str


def bill_of(
    lines: Sequence[BillLine], variables: Sequence[Variable], assignment: Assignment, texts: Mapping[int, str]
) -> list[BillItem]:
    """Lines with the same SKU and label are added up, and an item of which there is none is left out.

    A line without a label counts towards the SKU's first label. One that takes some away takes them from its
    own label, and then from the SKU's others in turn.
    """

    def filled(template: Template) -> str:
        return "".join(_piece(piece, variables, assignment, texts) for piece in template)

    counted = list[tuple[str, str, Fraction]]()
    for line in lines:
        if quantity := quotient(line.top, line.bottom, line.when, variables, assignment):
            counted.append((filled(line.sku), filled(line.label), quantity))
    labels: dict[str, list[str]] = {sku: [] for sku, _, _ in counted}
    for sku, label, quantity in sorted(counted, key=lambda entry: entry[2] < 0):  # removals come last
        if label and (quantity > 0 or not labels[sku]):
            labels[sku].append(label)

    def item_of(sku: str, label: str) -> tuple[str, str]:
        return sku, label if label in labels[sku] else next(iter(labels[sku]), "")

    quantities = {item_of(sku, label): Fraction(0) for sku, label, _ in counted}
    for sku, label, quantity in counted:
        quantities[item_of(sku, label)] += quantity
    for short in [item for item, quantity in quantities.items() if quantity < 0]:
        for other in ((short[0], label) for label in labels[short[0]]):
            moved = max(Fraction(0), min(-quantities[short], quantities[other]))
            quantities[short] += moved
            quantities[other] -= moved
    return [
        BillItem(sku, plain(rounded(quantity, DECIMALS)), label)
        for (sku, label), quantity in quantities.items()
        if quantity
    ]


def _piece(
    piece: str | tuple[Any, ...],
    variables: Sequence[Variable],
    assignment: Assignment,
    texts: Mapping[int, str],
) -> str:
    match piece:
        case ("value", index):
            variable = variables[index]
            if (value := variable.values[assignment[index]]) is None:
                return ""
            return texts.get(index, variable.text.default) if variable.text else spell(value)
        case ("entry", index, entries):
            return str(entries[assignment[index]])
        case ("number", top, bottom):
            number = quotient(top, bottom, 1, variables, assignment)
            return "" if number is None else spell(plain(rounded(number, DECIMALS)))
    return str(piece)
