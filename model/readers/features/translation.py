"""From a feature model to a problem."""

from collections.abc import Sequence

from surefoot.model.errors import InputError
from surefoot.model.expression import Expression
from surefoot.model.problem import Problem
from surefoot.model.readers.common.copies import described
from surefoot.model.readers.features.clauses import as_clauses
from surefoot.model.readers.features.conditions import FeatureConditions
from surefoot.model.readers.features.domains import Domains
from surefoot.model.readers.features.instances import Instances
from surefoot.model.readers.features.prices import defined_prices, stated_prices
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
    defined, statements = defined_prices(statements, remarks)
    prices, currency = stated_prices(root, defined, remarks)
    instances = Instances(root, Domains(root, statements, remarks), prices, remarks)
    conditions, written = FeatureConditions(instances, defined, remarks), list[Expression]()
    sources: list[tuple[Statement, str]] = []
    for statement in statements:
        try:
            by_copy = conditions.of(statement)
        except InputError as error:
            raise error.within(statement.place) from None
        written += by_copy.values()
        sources += ((statement, copy) for copy in by_copy)
    rules = [
        Rule(condition, source.text, name=source.name, message=source.message, place=source.place, copy=copy)
        for condition, (source, copy) in zip(as_clauses(written, instances.parents), sources, strict=True)
    ]
    variables, lines = tuple(instances.names.variables), tuple(conditions.price_lines())
    return Problem(
        variables,
        (*instances.constraints, *rules),
        warnings=remarks.all(),
        currency=currency,
        price_lines=lines,
        parts=tuple(described(part, variables) for part in instances.parts if part.copies),
    )
