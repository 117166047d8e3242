"""The functional expressions of XCSP3, such as eq(add(x,1),y)."""

import re
from collections.abc import Mapping, Sequence
from itertools import combinations, pairwise
from math import comb

from surefoot.model.errors import InputError, suggestion
from surefoot.model.expression import COMPARISONS, Expression
from surefoot.model.limits import MAX_NESTING, MAX_TERMS
from surefoot.model.readers.xcsp.markup import INTEGER
from surefoot.model.readers.xcsp.xcsp3_variables import XcspVariables

Term = Expression | str
"""A string is a symbol."""

ORDERINGS = ("lt", "le", "gt", "ge")

_TOKEN = re.compile(r"[^\s(),]+\s*\(|[^\s(),]+|\S")
_LARGEST_EXPONENT = 64
_FIXED_ARITY = (
    dict.fromkeys(("neg", "abs", "sqr", "not"), 1)
    | dict.fromkeys(("sub", "div", "mod", "pow", "dist", "imp", "iff", "in", "notin", *ORDERINGS), 2)
    | {"if": 3}
)
_ANY_ARITY = ("add", "mul", "min", "max", "and", "or", "xor", "eq", "ne", "set")


def _op(term: Term) -> str:
    return term[0] if isinstance(term, tuple) else ""


def check_pairs(count: int) -> None:
    """Refuses a constraint that would compare so many pairs, before they are made."""
    if count > MAX_TERMS:
        raise InputError(f"written out, the constraint has more than {MAX_TERMS:,} terms")


class Terms:
    def __init__(self, declared: XcspVariables) -> None:
        self.declared, self.variables = declared, declared.names.variables
        self._words: dict[str, Term] = {}

    def parse(self, text: str, arguments: Mapping[str, Term] | None = None) -> Term:
        """With `arguments`, the text is a predicate, and names those in place of variables."""
        check_pairs(text.count(","))
        calls: list[tuple[str, list[Term]]] = [("", [])]
        wants_operand, powers = True, 0
        for token in _TOKEN.findall(text):
            op, operands = calls[-1]
            if token == ")" and op and (not wants_operand or not operands):
                calls.pop()
                powers -= op in ("pow", "sqr")
                calls[-1][1].append(self.call(op, operands))
            elif token in "(,)" or not wants_operand:
                if token != "," or wants_operand or not op:
                    raise InputError(f"unexpected {token[:40]!r} in {text[:80]!r}")
            elif token[-1] == "(":
                calls.append((token[:-1].strip(), []))
                powers += calls[-1][0] in ("pow", "sqr")
                if len(calls) > MAX_NESTING or powers > 2:
                    raise InputError(f"the expression is nested more than {MAX_NESTING} deep, or 2 in powers")
            else:
                operands.append(self._leaf(token) if arguments is None else _argument(token, arguments))
            wants_operand = token[-1] in "(,"
        if len(calls) > 1 or wants_operand:
            raise InputError(f"the expression {text[:80]!r} ends too early")
        return calls[0][1][0]

    def listed(self, text: str) -> list[Term]:
        words, known = self.declared.words(text), self._words
        check_pairs(len(words))
        return [known[word] if word in known else self.parse(word) for word in words]

    def _leaf(self, word: str) -> Term:
        names = self.declared.names
        if word in names.indices:
            return self._words.setdefault(word, ("var", names.indices[word]))
        if INTEGER.fullmatch(word):
            return int(word)
        if word in self.declared.symbols:
            return word
        if word in ("true", "false"):
            return int(word == "true")
        hint = suggestion(word, [*names.indices, *sorted(self.declared.symbols)])
        raise InputError(f"unknown variable or value {word[:80]!r}{hint}")

    def _symbolic(self, term: Term) -> bool:
        if isinstance(term, tuple) and term[0] == "var":
            return isinstance(self.variables[term[1]].values[0], str)
        return isinstance(term, str)

    def number(self, term: Term) -> Expression:
        if isinstance(term, int):
            return term
        if isinstance(term, str) or term[0] == "set" or (self.declared.symbols and self._symbolic(term)):
            raise InputError("a symbol or a set stands where a number is needed")
        return term

    def condition(self, term: Term) -> Expression:
        number = self.number(term)
        if isinstance(number, tuple) and number[0] == "var":
            return "not", self.among(number, [0])
        return number if _op(number) in ("is", "not", "and", "or", *COMPARISONS) else ("ne", number, 0)

    def among(self, term: Term, options: Sequence[Term]) -> Expression:
        if isinstance(term, tuple) and term[0] == "var" and not any(map(_op, options)):
            if any(isinstance(option, str) != self._symbolic(term) for option in options):
                raise InputError("a symbol is compared with a number")
            positions = map(self.variables[term[1]].find, options)
            return "is", term[1], sum({1 << position for position in positions if position is not None})
        return ("or", 0, *(self.equal(term, option) for option in options))

    def equal(self, left: Term, right: Term) -> Expression:
        if _op(right) == "var":
            left, right = right, left
        if _op(left) == "var" and not _op(right):
            return self.among(left, [right])
        if not (self._symbolic(left) and self._symbolic(right)):
            return "eq", self.number(left), self.number(right)
        if not isinstance(left, tuple):
            return int(left == right)
        values = [value for value in self.variables[left[1]].values if isinstance(value, str | int)]
        self.declared.budget.spend(len(values))
        return ("or", *(("and", self.among(left, [value]), self.among(right, [value])) for value in values))

    def compare(self, op: str, left: Term, right: Term) -> Expression:
        if op in ORDERINGS:
            low, high = (left, right) if op[0] == "l" else (right, left)
            return "l" + op[1], self.number(low), self.number(high)
        same = self.equal(left, right)
        if op == "eq":
            return same
        return ("ne", *same[1:]) if isinstance(same, tuple) and same[0] == "eq" else ("not", same)

    def call(self, op: str, operands: list[Term]) -> Term:
        if op not in _FIXED_ARITY and op not in _ANY_ARITY:
            raise InputError(
                f"the operator {op[:40]!r} is not supported{suggestion(op, [*_FIXED_ARITY, *_ANY_ARITY])}"
            )
        fewest = {"set": 0, "eq": 2, "ne": 2}.get(op, 1)
        if len(operands) != _FIXED_ARITY.get(op, max(len(operands), fewest)):
            raise InputError(f"{op} with {len(operands)} operands is not supported")
        match op, operands:
            case "set", _:
                return (op, *operands)
            case "in" | "notin", [term, ("set", *options)]:
                return self.among(term, options) if op == "in" else ("not", self.among(term, options))
            case "in" | "notin", _:
                raise InputError(f"{op} needs a set(...) as its second operand")
            case "eq" | "ne" | "lt" | "le" | "gt" | "ge", _:
                check_pairs(comb(len(operands), 2) if op == "ne" else 0)
                pairs = combinations(operands, 2) if op == "ne" else pairwise(operands)
                links = [self.compare(op, *pair) for pair in pairs]
                return links[0] if len(links) == 1 else ("and", *links)
            case "if", [test, *branches]:
                return (op, self.condition(test), *map(self.number, branches))
            case "not" | "and" | "or" | "xor" | "imp" | "iff", _:
                return _logic(op, list(map(self.condition, operands)))
        return self._arithmetic(op, list(map(self.number, operands)))

    def _arithmetic(self, op: str, numbers: list[Expression]) -> Expression:
        first, last = numbers[0], numbers[-1]
        if op in ("sub", "dist"):
            difference = ("add", first, ("neg", last))
            return difference if op == "sub" else ("abs", difference)
        if op == "sqr":
            return "pow", first, 2
        if op == "pow":
            exponents = (
                self.variables[last[1]].values if isinstance(last, tuple) and last[0] == "var" else [last]
            )
            if not all(exponent in range(_LARGEST_EXPONENT + 1) for exponent in exponents):
                raise InputError(
                    f"pow is supported with a constant or variable from 0 to {_LARGEST_EXPONENT} as exponent"
                )
        return ({"div": "quot", "mod": "rem"}.get(op, op), *numbers)


def _argument(word: str, arguments: Mapping[str, Term]) -> Term:
    if word in arguments:
        return arguments[word]
    if word in ("true", "false"):
        return int(word == "true")
    if not INTEGER.fullmatch(word):
        raise InputError(f"unknown parameter {word[:80]!r}{suggestion(word, arguments)}")
    return int(word)


def _logic(op: str, conditions: list[Expression]) -> Expression:
    if op == "imp":
        return "or", ("not", conditions[0]), conditions[1]
    if op == "xor":
        return "eq", ("mod", ("add", *conditions), 2), 1
    return ("eq" if op == "iff" else op, *conditions)
