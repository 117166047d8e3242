"""The bill of materials: what a configuration is made of, and how much of each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from surefoot.model.expression import Assignment, Expression, quotient
from surefoot.model.product.templates import DECIMALS, Template, filled
from surefoot.model.ranges import plain, rounded
from surefoot.model.variables import Variable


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
    counted = list[tuple[str, str, Fraction]]()
    for line in lines:
        if quantity := quotient(line.top, line.bottom, line.when, variables, assignment):
            sku, label = (filled(text, variables, assignment, texts) for text in (line.sku, line.label))
            counted.append((sku, label, quantity))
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
