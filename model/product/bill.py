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

    A line without a label, or one that takes some away, counts towards the SKU's first label.
    """

    def filled(template: Template) -> str:
        return "".join(_piece(piece, variables, assignment, texts) for piece in template)

    counted, labels = list[tuple[str, str, Fraction]](), dict[str, dict[str, None]]()
    for line in lines:
        if quantity := quotient(line.top, line.bottom, line.when, variables, assignment):
            sku, label = filled(line.sku), filled(line.label)
            counted.append((sku, label, quantity))
    for sku, label, quantity in sorted(counted, key=lambda entry: entry[2] < 0):
        if label and (quantity > 0 or sku not in labels):
            labels.setdefault(sku, {})[label] = None
    quantities = dict[tuple[str, str], Fraction]()
    for sku, label, quantity in counted:
        known = labels.get(sku, {})
        item = sku, label if label in known else next(iter(known), "")
        quantities[item] = quantities.get(item, 0) + quantity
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
