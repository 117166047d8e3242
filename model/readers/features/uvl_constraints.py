"""The constraints of UVL."""

import re
from collections.abc import Mapping
from fractions import Fraction

from surefoot.model.errors import InputError, suggestion, unknown
from surefoot.model.limits import MAX_NESTING
from surefoot.model.readers.features.tree import NUMBER, Feature, Formula, Remarks, Statement
from surefoot.model.readers.features.uvl_tokens import Line


class _Levels(dict[str, int]):
    """How tightly each operator binds, and 0 for any other token. In `a -1`, the number is added."""

    def __missing__(self, token: str) -> int:
        return _ADD if token.startswith("-") else 0


_COMPARISONS = {"==": "eq", "!=": "ne", "<": "lt", "<=": "le", ">": "lt", ">=": "le"}
_NOT, _COMPARE, _ADD, _MULTIPLY, _SIGN = 5, 6, 7, 8, 9
_LEVELS = _Levels({"<=>": 1, "=>": 2, "|": 3, "&": 4, "+": _ADD, "-": _ADD, "*": _MULTIPLY, "/": _MULTIPLY})
_LEVELS.update(dict.fromkeys(_COMPARISONS, _COMPARE) | {"": 0, ")": 0})
_FUNCTIONS = ("sum", "avg", "len", "floor", "ceil")
_SPACED = frozenset((*_FUNCTIONS, "."))


class ConstraintParser:
    """For one file, whose tree starts at `root` and whose features have a `prefix` among all `features`."""

    def __init__(self, features: Mapping[str, Feature], root: Feature, prefix: str, remarks: Remarks) -> None:
        self._features, self._root, self._prefix, self._remarks = features, root, prefix, remarks
        self._line = Line("", [])

    def statement(self, source: Line) -> Statement:
        self._line = line = Line(source.place, [*source.tokens, ""])
        try:
            formula, _ = self._binary(1, 0)
        except InputError as error:
            raise error if error.place else error.within(line.place) from None
        line.expect("")
        text = " ".join(source.tokens).replace("! ", "!").replace("( ", "(").replace(" )", ")")
        if not _SPACED.isdisjoint(source.tokens):
            text = re.sub(r"\b(sum|avg|len|floor|ceil) (?=\()| (?=, )| (\.) ", r"\1\2", text)
        return Statement(self._condition(formula), line.place, text)

    def _binary(self, loosest: int, depth: int) -> tuple[Formula, int]:
        """A formula and its height."""
        line = self._line
        left, height = self._operand(depth)
        tokens = line.tokens
        while (level := _LEVELS[tokens[line.taken]]) >= loosest:
            signs, operands = [], []
            while _LEVELS[sign := tokens[line.taken]] == level:
                line.taken += sign in _LEVELS
                signs.append(sign if sign in _LEVELS else "+")
                operand, below = self._binary(level + 1, depth + 1)
                operands.append(operand)
                height = max(height, below)
            height += 1 if signs[0] in "&|+-" else len(signs)
            if height > MAX_NESTING:
                raise InputError(f"the constraint is nested more than {MAX_NESTING} deep")
            left = self._joined(level, left, signs, operands)
        return left, height

    def _joined(self, level: int, left: Formula, signs: list[str], operands: list[Formula]) -> Formula:
        if level < _NOT and str in map(type, (left, *operands)):
            left, operands = self._condition(left), list(map(self._condition, operands))
        if signs[0] in "&|":
            return ("and" if signs[0] == "&" else "or", left, *operands)
        pairs = list(zip(signs, operands, strict=True))
        if level == _ADD:
            return ("add", left, *(operand if sign == "+" else ("neg", operand) for sign, operand in pairs))
        if level == _COMPARE:
            if len(pairs) > 1:
                raise InputError("comparisons do not chain; write 'a < b & b < c'")
            sides = (operands[0], left) if signs[0][0] == ">" else (left, operands[0])
            return _COMPARISONS[signs[0]], *sides
        if signs[:2] == ["=>", "=>"]:
            self._remarks.add(self._line.place, "a => b => c is read as (a => b) => c, as UVL has it")
        for sign, operand in pairs:
            op = {"=>": "or", "<=>": "iff", "*": "mul", "/": "div"}[sign]
            left = op, ("not", left) if sign == "=>" else left, operand
        return left

    def _condition(self, formula: Formula) -> Formula:
        """Where no text can stand, single quotes are those of a name."""
        return self._reference(formula) if type(formula) is str else formula

    def _operand(self, depth: int) -> tuple[Formula, int]:
        line = self._line
        token = line.tokens[line.taken]
        feature = self._features.get(self._prefix + token)
        if feature and token[:1].isalpha() and line.tokens[line.taken + 1] not in (".", "("):
            line.taken += 1
            return feature, 0
        if depth > 3 * MAX_NESTING + 1:  # a level may be an operator, a sign and a bracket
            raise InputError(f"the constraint is nested more than {MAX_NESTING} deep")
        if token in ("!", "-"):
            odd = False
            while line.tokens[line.taken] == token:
                line.taken, odd = line.taken + 1, not odd
            inner, height = self._binary(_COMPARE if token == "!" else _SIGN, depth + 1)
            inner = self._condition(inner) if token == "!" else inner
            return (("not" if token == "!" else "neg", inner) if odd else inner), height
        if line.accept("("):
            found = self._binary(1, depth + 1)
            line.expect(")")
            return found
        if token[:1].isalpha() and line.peek(1) == "(":
            return self._call(depth)
        if not feature and (token in ("true", "false") or NUMBER.fullmatch(token)):
            return line.take() == "true" if token.isalpha() else Fraction(line.take()), 0
        if token.startswith("'") and line.peek(1) != ".":
            return line.take()[1:-1], 0
        return self._reference(line.name()), 0

    def _call(self, depth: int) -> tuple[Formula, int]:
        line = self._line
        if (function := line.take()) not in _FUNCTIONS:
            raise unknown("function", function, _FUNCTIONS)
        line.expect("(")
        formula: Formula
        if function in ("sum", "avg"):
            formula, height = (function, *self._scope_and_attribute()), 0
        else:
            operand, height = self._binary(_ADD, depth + 1)
            formula = function, operand
        line.expect(")")
        return formula, height + 1

    def _scope_and_attribute(self) -> tuple[Feature, str]:
        """The grammar has `sum(Feature, attribute)`, and some of the language's own examples the reverse."""
        first = self._line.name()
        if not self._line.accept(","):
            owner, _, name = first.rpartition(".")
            scope = self._features.get(self._prefix + owner) if owner else None
            return (scope, name) if scope else (self._root, first)
        second = self._line.name()
        if self._prefix + first not in self._features and self._prefix + second in self._features:
            first, second = second, first
        if not isinstance(scope := self._reference(first), Feature):
            raise InputError(f"expected a feature, found the attribute {first!r}")
        return scope, second

    def _reference(self, name: str) -> Formula:
        if feature := self._features.get(self._prefix + name):
            return feature
        parts = name.split(".", MAX_NESTING)
        for cut in range(len(parts) - 1, 0, -1):
            if feature := self._features.get(self._prefix + ".".join(parts[:cut])):
                key = ".".join(parts[cut:])
                known = [*feature.attributes, *([feature.price.name] if feature.price else ())]
                if key.lower() not in ("price", *map(str.lower, known)):  # a constraint may define a price
                    raise InputError(f"{feature.name!r} has no attribute {key!r}{suggestion(key, known)}")
                return "attribute", feature, key
        known = [other.removeprefix(self._prefix) for other in self._features]
        raise InputError(f"unknown feature {name[:200]!r}{suggestion(name, known)}")
