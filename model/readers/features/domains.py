"""The values of a feature of type Integer, Real or String, as far as the model bounds them.

Bounds come from the attributes `min`, `max` and `values`, and from what the constraints say of a feature
that is selected. They need not be tight, since the constraints still hold.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from math import ceil, floor, inf
from typing import Any

from surefoot.model.errors import InputError, at
from surefoot.model.limits import MAX_STEPS
from surefoot.model.ranges import Range, places_of, plain
from surefoot.model.readers.common.budget import Budget
from surefoot.model.readers.features.cases import Cases, Comparison
from surefoot.model.readers.features.tree import COMPARISONS, Feature, Formula, Remarks, Statement

Domain = Range | tuple[str, ...]

_Bound = Fraction | float
_Interval = tuple[_Bound, _Bound]
_Linear = tuple[Fraction, _Bound, _Bound]
"""A factor for the feature in question, and the least and most of what is added to that."""

_ROUNDS = 8  # of passing bounds on from one feature to another
_UNKNOWN: _Linear = Fraction(0), -inf, inf


def conjuncts(formula: Formula) -> list[Formula]:
    if isinstance(formula, tuple) and formula[0] == "and":
        return [part for operand in formula[1:] for part in conjuncts(operand)]
    return [formula]


def leaves(formula: Formula, valued: bool = False) -> Iterator[tuple[Any, bool]]:
    """The features and constants, each with whether it stands for a value and not for a condition."""
    if not isinstance(formula, tuple):
        yield formula, valued
    elif formula[0] in ("attribute", "sum", "avg"):
        yield formula[1], False
    else:
        for operand in formula[1:]:
            yield from leaves(operand, valued or formula[0] in COMPARISONS)


class Domains(dict[Feature, Domain]):
    """A String that no constraint reads and that lists no values has none."""

    def __init__(self, root: Feature, statements: Sequence[Statement], remarks: Remarks) -> None:
        features = list(root.descendants())
        self._about: dict[Feature, list[Formula]] = {f: [] for f in features if f.type != "Boolean"}
        if not self._about:
            return
        self._parents = {child: f for f in features for group in f.groups for child in group.children}
        self._always, self._budget = {root}, Budget()
        for feature in features:
            if feature in self._always and not feature.copies:
                self._always.update(*(g.children for g in feature.groups if g.kind == "mandatory"))
        self._sizes: dict[int, int] = {}
        self._places: dict[Feature, int] = dict.fromkeys(self._about, 1)
        self._root = root
        self._formulas = [part for statement in statements for part in conjuncts(statement.formula)]
        for formula in self._formulas:
            found = list(leaves(formula))
            self._sizes[id(formula)] = len(found)
            places = max((places_of(leaf) for leaf, _ in found if isinstance(leaf, Fraction)), default=0)
            for feature in {leaf for leaf, valued in found if valued and leaf in self._about}:
                self._about[feature].append(formula)
                self._places[feature] = max(self._places[feature], places)
        self._intervals: dict[Feature, _Interval] = {}
        self._numbers([feature for feature in self._about if feature.type != "String"], remarks)
        for feature in self._about:
            if feature.type == "String":
                self._texts(feature, remarks)

    def _given(self, feature: Feature) -> Callable[[Feature], bool]:
        """Whether another feature is surely selected with this one."""
        above = {feature}
        while feature in self._parents:
            above.add(feature := self._parents[feature])
        return lambda other: other in above or other in self._always

    def _allowed(self, feature: Feature, lattice: "_Intervals | _Texts") -> Any:
        given = self._given(feature)

        def allowed(formula: Formula, true: bool) -> Any:
            op = formula[0] if isinstance(formula, tuple) else ""
            if op == "not":
                return allowed(formula[1], not true)
            if op in ("and", "or"):
                operands = [allowed(operand, true) for operand in formula[1:]]
                return lattice.meet(operands) if (op == "and") == true else lattice.join(operands)
            if op in COMPARISONS:
                return lattice.compared(*Comparison.of(formula, true))
            surely = isinstance(formula, Feature) and given(formula)
            return lattice.join([]) if surely and not true else lattice.meet([])

        self._budget.spend(sum(self._sizes[id(formula)] for formula in self._about[feature]))
        return lattice.meet([allowed(formula, True) for formula in self._about[feature]])

    def _texts(self, feature: Feature, remarks: Remarks) -> None:
        values = feature.values or self._allowed(feature, _Texts(feature))
        if values is None and self._about[feature]:
            values = self._texts_by_cases(feature)
        if values is not None:
            self[feature] = tuple(values) or ("none",)  # with no value left, the constraints rule it out
        elif self._about[feature]:
            raise InputError(
                f"the String feature {feature.name!r} may be any text; "
                "list its values, as in {values ['a', 'b']}",
                feature.place,
            )
        else:
            text = f"the String feature {feature.name!r} lists no values, so its text is not asked"
            remarks.add(feature.place, text, "text")

    def _cases(self, feature: Feature) -> Cases:
        own = {id(formula) for formula in self._about[feature]}
        others = [formula for formula in self._formulas if id(formula) not in own]
        self._budget.spend(sum(self._sizes.values()) + len(self._parents))
        return Cases(feature, self._root, self._about[feature], others)

    def _texts_by_cases(self, feature: Feature) -> dict[str, None] | None:
        """The texts that the constraints name, if the feature can have no other."""
        cases, texts = self._cases(feature), _Texts(feature)
        if not cases.impossible(lambda comparison: texts.compared(*comparison) is not None):
            return None
        return {text: None for comparison in cases.comparisons for text in texts.compared(*comparison) or ()}

    def _by_cases(self, feature: Feature, intervals: "_Intervals") -> _Interval:
        """Each end is the nearest beyond which too many comparisons fail for the feature to be selected."""
        cases = self._cases(feature)
        if cases.impossible(lambda _: False):
            return inf, -inf
        allowed = {id(comparison): intervals.compared(*comparison) for comparison in cases.comparisons}

        def furthest(reach: Callable[[_Interval], _Bound]) -> _Bound:
            def is_a_bound(end: _Bound) -> bool:
                return cases.impossible(lambda comparison: reach(allowed[id(comparison)]) <= end)

            ends = sorted({reach(interval) for interval in allowed.values()} - {inf})
            return [*ends, inf][bisect_left(ends, True, key=is_a_bound)]

        return -furthest(lambda interval: -interval[0]), furthest(lambda interval: interval[1])

    def _narrow(
        self,
        grids: dict[Feature, tuple[Fraction, Fraction]],
        positions: dict[Feature, _Interval],
        by_cases: bool,
    ) -> None:
        for _ in range(_ROUNDS):
            before = dict(positions)
            for feature, (origin, step) in grids.items():
                low, high = positions.get(feature, (-inf, inf))
                if high - low > MAX_STEPS:
                    intervals = _Intervals(feature, origin, step, self._given(feature), self._intervals)
                    found = [intervals.stated(), self._allowed(feature, intervals)]
                    if by_cases:
                        found.append(self._by_cases(feature, intervals))
                    low, high = positions[feature] = intervals.meet(found)
                    if low > high:  # the constraints rule the feature out
                        low, high = positions[feature] = Fraction(0), Fraction(0)
                    self._intervals[feature] = origin + low * step, origin + high * step
            if positions == before:
                break

    def _numbers(self, features: list[Feature], remarks: Remarks) -> None:
        grids = {feature: self._grid(feature, remarks) for feature in features}
        positions: dict[Feature, _Interval] = {}
        self._narrow(grids, positions, by_cases=False)
        self._narrow(grids, positions, by_cases=True)
        for feature, (least, most) in self._intervals.items():
            if isinstance(least, float) or isinstance(most, float):
                end = "lower" if least == -inf else "upper"
                raise InputError(
                    f"the {feature.type} feature {feature.name!r} has no {end} bound; "
                    "give it one in a constraint, or as in {min 0, max 100}",
                    feature.place,
                )
            with at(feature.place):
                self[feature] = Range.of(least, most, grids[feature][1])

    def _grid(self, feature: Feature, remarks: Remarks) -> tuple[Fraction, Fraction]:
        """One value, and the step to the next."""
        least, most, step = (_stated(feature, name) for name in ("min", "max", "step"))
        if least is not None and most is not None and least > most:
            raise InputError(f"the min of {feature.name!r} is above its max", feature.place)
        if step is not None:
            if step <= 0 or (feature.type == "Integer" and (step.denominator > 1 or (least or 0) % 1)):
                raise InputError(f"the step of {feature.name!r} does not fit its type", feature.place)
            return least or Fraction(0), step
        if feature.type == "Integer":
            return Fraction(0), Fraction(1)
        step = Fraction(
            1, 10 ** max(self._places[feature], *(places_of(n or Fraction(0)) for n in (least, most)))
        )
        text = f"the Real feature {feature.name!r} goes in steps of {plain(step)}; {{step 0.5}} gives others"
        remarks.add(feature.place, text)
        return Fraction(0), step


def _stated(feature: Feature, name: str) -> Fraction | None:
    if (value := feature.attribute(name)) is None or isinstance(value, Fraction):
        return value
    raise InputError(f"the {name} of {feature.name!r} is not a number", feature.place)


class _Texts:
    """Sets of texts, as the keys of a dict. None is any text."""

    def __init__(self, feature: Feature) -> None:
        self._feature = feature

    def meet(self, sets: list[dict[str, None] | None]) -> dict[str, None] | None:
        known = [texts for texts in sets if texts is not None]
        return {text: None for text in known[0] if all(text in texts for texts in known)} if known else None

    def join(self, sets: list[dict[str, None] | None]) -> dict[str, None] | None:
        return None if None in sets else {text: None for texts in sets for text in texts or ()}

    def compared(self, op: str, left: Formula, right: Formula) -> dict[str, None] | None:
        if op != "eq" or self._feature not in (left, right):
            return None
        other = right if left is self._feature else left
        if isinstance(other, tuple) and other[0] == "attribute":
            other = other[1].attribute(other[2])
        return {other: None} if isinstance(other, str) else None


class _Intervals:
    """Intervals of n, where the feature's value is `origin + n * step`. The `given` features are selected."""

    def __init__(
        self,
        feature: Feature,
        origin: Fraction,
        step: Fraction,
        given: Callable[[Feature], bool],
        known: Mapping[Feature, _Interval],
    ) -> None:
        self._feature, self._origin, self._step, self._given, self._known = (
            feature,
            origin,
            step,
            given,
            known,
        )

    def meet(self, intervals: list[_Interval]) -> _Interval:
        least = max((low for low, _ in intervals), default=-inf)
        most = min((high for _, high in intervals), default=inf)
        return least, most

    def join(self, intervals: list[_Interval]) -> _Interval:
        intervals = [(low, high) for low, high in intervals if low <= high]
        least = min((low for low, _ in intervals), default=inf)
        most = max((high for _, high in intervals), default=-inf)
        return least, most

    def stated(self) -> _Interval:
        least, most = _stated(self._feature, "min"), _stated(self._feature, "max")
        pairs = [pair for pair in ((least, self._feature), (self._feature, most)) if None not in pair]
        return self.meet([self.compared("le", *pair) for pair in pairs])

    def compared(self, op: str, left: Formula, right: Formula) -> _Interval:
        if op == "eq":
            return self.meet([self.compared("le", left, right), self.compared("le", right, left)])
        factor, least, _ = self._linear(("add", left, ("neg", right)))
        if op == "ne" or not factor or least == -inf:
            return -inf, inf
        limit = -least / abs(factor)
        last = Fraction(ceil(limit) - 1 if op == "lt" else floor(limit))
        return (-inf, last) if factor > 0 else (-last, inf)

    def _linear(self, formula: Formula) -> _Linear:
        match formula:
            case Fraction():
                return Fraction(0), formula, formula
            case Feature() if formula is self._feature:
                return self._step, self._origin, self._origin
            case Feature() if formula in self._known:
                return self._unless_off(formula, *self._known[formula])
            case ("attribute", feature, name) if isinstance(value := feature.attribute(name), Fraction):
                return self._unless_off(feature, value, value)
            case ("add", *operands):
                factors, lows, highs = zip(*map(self._linear, operands), strict=True)
                return sum(factors), sum(lows), sum(highs)
            case ("neg", operand):
                return _scaled(self._linear(operand), Fraction(-1))
            case ("mul" | "div" as op, left, right):
                return _product(self._linear(left), self._linear(right), op)
        return _UNKNOWN

    def _unless_off(self, feature: Feature, low: _Bound, high: _Bound) -> _Linear:
        if self._given(feature) and not feature.copies:
            return Fraction(0), low, high
        return Fraction(0), min(low, Fraction(0)), max(high, Fraction(0))


def _scaled(linear: _Linear, by: Fraction) -> _Linear:
    low, high = sorted((linear[1] * by, linear[2] * by))
    return linear[0] * by, low, high


def _product(left: _Linear, right: _Linear, op: str) -> _Linear:
    """Known only where a factor, or the divisor, is a constant other than 0."""
    for linear, (factor, low, high) in [(left, right), (right, left)][: 2 if op == "mul" else 1]:
        if not factor and isinstance(low, Fraction) and low == high != 0:
            return _scaled(linear, low if op == "mul" else 1 / low)
    return _UNKNOWN
