"""From a feature model to a problem."""

from collections.abc import Sequence
from fractions import Fraction

from surefoot.model.errors import InputError, at
from surefoot.model.problem import Problem
from surefoot.model.readers.common.money import Money, is_money
from surefoot.model.readers.features.clauses import as_clauses
from surefoot.model.readers.features.conditions import Conditions
from surefoot.model.readers.features.domains import Domains
from surefoot.model.readers.features.instances import Instances
from surefoot.model.readers.features.tree import Feature, Remarks, Statement
from surefoot.model.rule import Rule


def by_name(root: Feature) -> dict[str, Feature]:
    features: dict[str, Feature] = {}
    for feature in root.descendants():
        if features.setdefault(feature.name, feature) is not feature:
            first = features[feature.name].place
            raise InputError(f"feature {feature.name!r} is declared twice; see {first}", feature.place)
    return features


def translate(root: Feature, statements: Sequence[Statement], remarks: Remarks) -> Problem:
    prices, currency = _prices(root, remarks)
    instances = Instances(root, Domains(root, statements, remarks), prices, remarks)
    conditions, written = Conditions(instances, remarks), []
    for statement in statements:
        try:
            written.append(conditions.of(statement))
        except InputError as error:
            raise error.within(statement.place) from None
    rules = [
        Rule(condition, text, name=name, message=message, place=place)
        for condition, (_, place, text, name, message) in zip(
            as_clauses(written, instances.parents), statements, strict=True
        )
    ]
    variables, constraints = tuple(instances.names.variables), (*instances.constraints, *rules)
    return Problem(variables, constraints, warnings=remarks.all(), currency=currency)


def _prices(root: Feature, remarks: Remarks) -> tuple[dict[Feature, float], str]:
    """Each price also becomes an attribute, for the constraints to read."""
    priced = {feature: feature.price for feature in root.descendants() if feature.price}
    money = Money(remarks.plain, (p.value for p in priced.values() if isinstance(p.value, str)), mark=".")
    prices = {}
    for feature, (name, value, unit) in priced.items():
        with at(feature.place):
            money.shows(unit)
            written = float(value) if isinstance(value, Fraction) else str(value)
            prices[feature] = money.read(written, feature.place)
        if not is_money(f"1 {unit}"):
            remarks.add(feature.place, f"the price's unit {unit!r} is no currency, so it is not used")
        feature.attributes[name] = Fraction(str(prices[feature]))
    return prices, money.currency
