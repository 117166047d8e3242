"""The conditions that a feature model's constraints stand for.

Arithmetic is exact. A feature that is not selected has 0 as its value and as each attribute, and no text.
A constraint on a feature inside a cardinality holds for each copy.
"""

from collections.abc import Iterator
from fractions import Fraction

from surefoot.model.errors import InputError, at, suggestion
from surefoot.model.expression import Expression, checked_size
from surefoot.model.group import ON
from surefoot.model.language.ratios import (
    Ratio,
    alike,
    combined,
    constant,
    inverse,
    negated,
    product,
    times,
    whole,
)
from surefoot.model.language.scope import Copy
from surefoot.model.limits import MAX_NESTING, MAX_TERMS
from surefoot.model.pricing.lines import FormulaLine
from surefoot.model.ranges import Range
from surefoot.model.readers.common.budget import Budget
from surefoot.model.readers.features.domains import conjuncts, leaves
from surefoot.model.readers.features.instances import Instance, Instances
from surefoot.model.readers.features.prices import Defined, is_price
from surefoot.model.readers.features.tree import Attribute, Feature, Formula, Remarks, Statement


class _WhichCopy(Exception):
    """A formula names a feature inside this cardinality, and no copy is picked yet."""

    def __init__(self, feature: Feature) -> None:
        self.feature = feature


class FeatureConditions:
    def __init__(self, instances: Instances, defined: dict[Feature, Defined], remarks: Remarks) -> None:
        self._defined, self._defining = defined, list[Feature]()
        self._instances, self._remarks, self._budget = instances, remarks, Budget()
        self._variables = instances.names.variables
        self._plain = {
            feature: ("is", instance.switch, ON)
            for (feature, copy), instance in instances.found.items()
            if copy is instances.product
        }
        self._has_values = any(instance.value is not None for instance in instances.found.values())
        self._picked: dict[Feature, Copy | None] = {}  # by cardinality: its copy, or None if it has none
        self._met = False  # whether a feature was found that is there
        self._aggregates: dict[tuple[Instance, str], tuple[Ratio, Expression]] = {}

    def of(self, statement: Statement) -> dict[str, Expression]:
        """The condition for each copy that it is about, by its name. The product's name is empty."""
        formula = statement.formula
        parts = (
            [self._bound(part, statement) for part in conjuncts(formula)] if self._has_values else [formula]
        )
        cases: dict[str, list[Expression]] = {}
        for part in parts:
            for copy, case in self._cases(part, (), statement.place):
                cases.setdefault(copy, []).append(case)
        return {copy: own[0] if len(own) == 1 else ("and", 1, *own) for copy, own in cases.items()} or {"": 1}

    def price_lines(self) -> Iterator[FormulaLine]:
        """A line for each feature, or copy of one, whose price a constraint defines."""
        for instance in self._instances.found.values():
            if (defined := self._defined.get(instance.feature)) and not instance.bare:
                with at(defined.place):
                    top, bottom = self._price(instance, defined.charged)
                    if not isinstance(bottom, int) or not bottom:
                        raise InputError("a price can be divided only by a fixed number other than 0")
                yield FormulaLine(name=instance.name, top=top, bottom=bottom, when=_selected(instance))

    def _price(self, instance: Instance | None, formula: Formula) -> Ratio:
        """A defined price as one copy of its feature sees it. It is 0 unless that is selected."""
        if not instance:
            return Ratio(0)
        feature, before = instance.feature, self._picked
        if feature in self._defining:
            raise InputError(f"the price of {feature.name!r} is defined by itself")
        if len(self._defining) > MAX_NESTING // 5:
            raise InputError(f"prices are defined by one another more than {MAX_NESTING // 5} deep")
        copies = list(instance.copy.lineage())[-2::-1]  # from the outermost, without the product
        self._picked = dict(zip((*self._instances.inside[feature], feature), copies, strict=False))
        self._defining.append(feature)
        try:
            price = product([self._number(formula), Ratio(_selected(instance))])
        except _WhichCopy as which:
            cause = (
                f"the price of {feature.name!r} reads a copy of {which.feature.name!r}, and none is its own"
            )
            raise InputError(f"{cause}; use sum") from None
        self._defining.pop()
        self._picked = before
        self._budget.spend(checked_size(price.top))
        return price

    def _bound(self, formula: Formula, statement: Statement) -> Formula:
        """A condition on nothing but one feature's value bounds that, and does not select the feature."""
        features = {(leaf, valued) for leaf, valued in leaves(formula) if isinstance(leaf, Feature)}
        if len(features) != 1:
            return formula
        ((feature, valued),) = features
        if not valued or feature.type == "Boolean" or feature.copies:
            return formula
        instance = self._instances.found.get((feature, self._instances.product))
        if instance and not instance.always:
            text = f"this bounds {feature.name!r} where it is selected, and does not make it mandatory"
            self._remarks.add(statement.place, text, "bound")
        return "or", ("not", feature), formula

    def _cases(
        self, formula: Formula, unless: tuple[Expression, ...], place: str, like: int = 1
    ) -> Iterator[tuple[str, Expression]]:
        """A condition for each choice of the copies, after the first copy's name.

        About `like` cases are as large as this one.
        """
        if like * len(unless) > MAX_TERMS:
            raise InputError(f"written out for each copy, the constraint has more than {MAX_TERMS:,} terms")
        self._met = False
        try:
            condition = self._condition(formula)
        except _WhichCopy as which:
            feature = which.feature
        else:
            if self._picked:
                self._budget.spend(checked_size(condition) + len(unless))
            if absent := list(self._picked.values()).count(None):
                if absent == 1 and not self._met:  # it is only about the inside of a copy
                    return
                text = "this ties a feature inside a cardinality to one outside; it holds for each copy"
                self._remarks.add(place, f"{text}, and where there is none, with that feature off")
            first = next(iter(self._picked.values()), None)
            yield first.name if first else "", ("or", *unless, condition) if unless else condition
            return
        cardinality = self._instance(feature)
        below = cardinality.below if cardinality else []
        exempt: dict[Copy | None, Expression] = {None: _selected(below[0] if below else None)}
        exempt |= {one.copy: ("not", _selected(one)) for one in below}
        for copy, condition in exempt.items():
            self._picked[feature] = copy
            yield from self._cases(formula, (*unless, condition), place, like * len(exempt))
        del self._picked[feature]

    def _instance(self, feature: Feature, *, copy: bool = False) -> Instance | None:
        """None where it lies in a copy that is not there. With `copy`, a cardinality stands for one copy."""
        within = self._instances.product
        for cardinality in self._instances.inside[feature] + ((feature,) if copy and feature.copies else ()):
            if cardinality not in self._picked:
                raise _WhichCopy(cardinality)
            if not (picked := self._picked[cardinality]):
                return None
            within = picked
        self._met = True
        return self._instances.found[feature, within]

    def _condition(self, formula: Formula) -> Expression:
        if type(formula) is Feature:
            if formula in self._plain:
                self._met = True
                return self._plain[formula]
            return _selected(self._instance(formula))
        if isinstance(formula, bool):
            return int(formula)
        op = formula[0] if isinstance(formula, tuple) else ""
        if op in ("not", "and", "or"):
            return (op, *map(self._condition, formula[1:]))
        if op == "iff":
            return ("eq", *map(self._condition, formula[1:]))
        if op == "atmost1":
            return "le", ("add", 0, *map(self._condition, formula[1:])), 1
        if op in ("eq", "ne", "lt", "le"):
            condition = self._comparison(*formula)
            self._budget.spend(checked_size(condition))
            return condition
        if op == "attribute" and isinstance(value := formula[1].attribute(formula[2]), bool):
            return _selected(self._instance(formula[1], copy=True)) if value else 0
        raise InputError("a number or a text stands where a condition is needed; compare it, as in 'x > 0'")

    def _comparison(self, op: str, left: Formula, right: Formula) -> Expression:
        texts, others = self._texts(left), self._texts(right)
        if texts is None and others is None:
            tops, _ = alike([self._number(left), negated(self._number(right))])
            return op, ("add", *tops), 0
        if texts is None or others is None or op not in ("eq", "ne"):
            raise InputError("a text can be compared only with a text, and by == or !=")
        same = ("or", 0, *(("and", texts[text], others[text]) for text in texts if text in others))
        return same if op == "eq" else ("not", same)

    def _texts(self, formula: Formula) -> dict[str, Expression] | None:
        """The condition under which a formula is each of its texts. None if it is no text."""
        match formula:
            case str():
                return {formula: 1}
            case Feature(type="String"):
                instance = self._instance(formula, copy=True)
                if not instance or (index := instance.value) is None:
                    return {}
                values = enumerate(self._variables[index].values)
                return {text: ("is", index, 1 << p) for p, text in values if isinstance(text, str)}
            case ("attribute", feature, name) if isinstance(text := feature.attribute(name), str):
                return {text: _selected(self._instance(feature, copy=True))}
        return None

    def _number(self, formula: Formula) -> Ratio:
        match formula:
            case Fraction():
                return constant(formula)
            case Feature(type="Integer" | "Real"):
                instance = self._instance(formula, copy=True)
                if not instance or instance.value is None:
                    return Ratio(0)
                values = self._variables[instance.value].values
                return Ratio(("var", instance.value), 10**values.places if isinstance(values, Range) else 1)
            case Feature(type="Boolean", copies=(_, _)):
                instance = self._instance(formula)
                return Ratio(("add", 0, *map(_selected, instance.below if instance else ())))
            case ("attribute", feature, name) if is_price(name) and feature in self._defined:
                return self._price(self._instance(feature, copy=True), self._defined[feature].whole)
            case ("attribute", feature, name):
                top, bottom = constant(_amount(feature, name))
                return Ratio(times(top, _selected(self._instance(feature, copy=True))), bottom)
            case ("sum" | "avg" as op, feature, name):
                total, number = self._aggregate(feature, name)
                return total if op == "sum" else product([total, inverse(Ratio(number))])
            case ("add", *operands):
                return combined("add", list(map(self._number, operands)))
            case ("neg", operand):
                return negated(self._number(operand))
            case ("mul" | "div" as op, left, right):
                second = self._number(right)
                return product([self._number(left), second if op == "mul" else inverse(second)])
            case ("floor" | "ceil" as op, operand):
                return whole(op, self._number(operand))
            case ("len", operand):
                if (texts := self._texts(operand)) is None:
                    raise InputError("len needs a text")
                return Ratio(("add", 0, *(times(len(text), condition) for text, condition in texts.items())))
        if self._texts(formula) is not None:
            raise InputError("a text stands where a number is needed")
        return Ratio(self._condition(formula))

    def _aggregate(self, top: Feature, name: str) -> tuple[Ratio, Expression]:
        """The sum of an attribute over the selected features that have it, and their number."""
        if not (scope := self._instance(top)):
            return Ratio(0), 0
        if (scope, name) in self._aggregates and not self._defining:
            return self._aggregates[scope, name]
        self._budget.spend(len(instances := list(scope.descendants())))
        defined = self._defined if is_price(name) else {}
        having = [
            one
            for one in instances
            if not one.bare and (one.feature.attribute(name) is not None or one.feature in defined)
        ]
        if not having:
            hint = suggestion(name, {key for instance in instances for key in instance.feature.attributes})
            raise InputError(f"no feature from {top.name!r} down has the attribute {name!r}{hint}")
        terms = [Ratio(0)] if self._defining else []
        for one in having:
            if one.feature not in defined:
                terms.append(product([constant(_amount(one.feature, name)), Ratio(_selected(one))]))
            elif one.feature not in self._defining[-1:]:  # a sum in its own definition is of the others
                terms.append(self._price(one, defined[one.feature].charged))
        found = combined("add", terms), ("add", *map(_selected, having))
        if not self._defining:
            self._aggregates[scope, name] = found
        return found


def _selected(instance: Instance | None) -> Expression:
    return ("is", instance.switch, ON) if instance else 0


def _amount(feature: Feature, name: str) -> Fraction:
    value: Attribute | None = feature.attribute(name)
    if value is None and is_price(name):
        raise InputError(f"{feature.name!r} has no attribute {name!r}, and no constraint defines it")
    if value is None or isinstance(value, str):
        raise InputError(f"the attribute {name!r} of {feature.name!r} is not a number")
    return Fraction(value)
