"""The prices of features: those that an attribute states, and those that a constraint defines."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from surefoot.model.errors import at
from surefoot.model.readers.common.money import Money, is_money
from surefoot.model.readers.features.domains import conjuncts
from surefoot.model.readers.features.tree import Feature, Formula, Remarks, Statement


class Defined(NamedTuple):
    """A price that is worked out. `charged` is `whole` without the prices below that are part of it."""

    whole: Formula
    charged: Formula
    place: str


def is_price(name: str) -> bool:
    return name.lower() == "price"


def _has_amount(feature: Feature) -> bool:
    return feature.price is not None and feature.price.value is not True and feature.price.value != ""


def stated_prices(
    root: Feature, defined: dict[Feature, Defined], remarks: Remarks
) -> tuple[dict[Feature, float], str]:
    """The prices and their currency. Each price also becomes an attribute, for the constraints to read."""
    priced = {feature: feature.price for feature in root.descendants() if feature.price}
    money = Money(remarks.plain, (p.value for p in priced.values() if isinstance(p.value, str)), mark=".")
    prices = {}
    for feature, (name, value, unit) in priced.items():
        with at(feature.place):
            money.shows(unit)
            if _has_amount(feature):
                written = float(value) if isinstance(value, Fraction) else str(value)
                prices[feature] = money.read(written, feature.place)
            elif feature not in defined:
                remarks.add(
                    feature.place, f"the attribute {name!r} has no value, so the feature costs nothing"
                )
        if not is_money(f"1 {unit}"):
            remarks.add(feature.place, f"the price's unit {unit!r} is no currency, so it is not used")
        feature.attributes[name] = Fraction(str(prices.get(feature, 0)))
    return prices, money.currency


def defined_prices(
    statements: Sequence[Statement], remarks: Remarks
) -> tuple[dict[Feature, Defined], list[Statement]]:
    """The prices that have no amount and stand alone on one side of ==, and the statements that are left.

    A definition may follow a condition, as in `Large => Cup.Price == 2`. Of several, the first whose
    condition holds gives the price, and the others must agree with it where the feature is selected.
    """
    cases: dict[Feature, list[tuple[Formula, Formula, str]]] = defaultdict(list)
    left = []
    for statement in statements:
        parts = conjuncts(statement.formula)
        kept = [part for one in parts for part in _without_definitions(one, True, statement.place, cases)]
        if len(kept) == len(parts) and all(new is old for new, old in zip(kept, parts, strict=True)):
            left.append(statement)
        elif kept:
            left.append(statement._replace(formula=("and", *kept)))
    return {feature: _defined(feature, own, remarks) for feature, own in cases.items()}, left


def _without_definitions(
    formula: Formula, given: Formula, place: str, cases: dict[Feature, list[tuple[Formula, Formula, str]]]
) -> list[Formula]:
    """What is left of a formula that holds where `given` does, once its definitions are among the `cases`."""
    match formula:
        case ("eq", one, other):
            for side, amount in ((one, other), (other, one)):
                match side:
                    case ("attribute", feature, name) if is_price(name) and not _has_amount(feature):
                        cases[feature].append((given, amount, place))
                        return [("or", ("not", feature), formula)] if len(cases[feature]) > 1 else []
        case ("or", ("not", condition), then):
            both = condition if given is True else ("and", given, condition)
            parts = conjuncts(then)
            kept = [part for one in parts for part in _without_definitions(one, both, place, cases)]
            if len(kept) < len(parts) or any(new is not old for new, old in zip(kept, parts, strict=True)):
                return [("or", ("not", condition), ("and", *kept))] if kept else []
    return [formula]


def _defined(feature: Feature, cases: list[tuple[Formula, Formula, str]], remarks: Remarks) -> Defined:
    whole, charged, earlier = list[Formula](), list[Formula](), list[Formula]()
    below = set(feature.descendants())
    for condition, amount, place in cases:
        applies = ("and", condition, *(("not", other) for other in earlier))
        earlier.append(condition)
        included = list(dict.fromkeys(_prices_in(amount, below)))
        if included:
            text = f"the price of {feature.name!r} is taken to include those below it that it reads"
            remarks.add(place, f"{text}, so they are charged once")
        whole.append(("mul", applies, amount))
        charged.append(("mul", applies, ("add", amount, *(("neg", price) for price in included))))
    if not any(condition is True or condition is feature for condition in earlier):
        remarks.add(cases[0][2], f"where no constraint gives the price of {feature.name!r}, it costs nothing")
    return Defined(("add", *whole), ("add", *charged), cases[0][2])


def _prices_in(formula: Formula, features: set[Feature]) -> Iterator[Formula]:
    """The terms of a formula that read the prices of some features."""
    match formula:
        case ("attribute" | "sum", feature, name) if is_price(name):
            if feature in features:
                yield formula
        case (_, *operands):
            for operand in operands:
                yield from _prices_in(operand, features)
