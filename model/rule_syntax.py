"""The rule language: text to a type-checked expression. Nothing is ever passed to `eval`."""

import re
from dataclasses import dataclass
from functools import cache
from typing import Any

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedInput, UnexpectedToken

from surefoot.model.errors import InputError
from surefoot.model.expression import Expression, checked_size
from surefoot.model.limits import MAX_NESTING
from surefoot.model.problem import Names
from surefoot.model.variables import Value, quote

_GRAMMAR = r"""
?start: iff
?iff: implies ("<->" implies)?
?implies: any ("->" implies)?
?any: all ("or" all)*
?all: negation ("and" negation)*
?negation: "not" negation -> negated | comparison
?comparison: sum (COMPARE sum)* | sum "in" list -> member | sum "not" "in" list -> outside
list: "[" items "]" | "(" items ")" | "{" items "}"
items: (sum ("," sum)* ","?)?
?sum: product ((PLUS | MINUS) product)*
?product: signed (TIMES signed)*
?signed: MINUS signed -> minus | atom
?atom: INTEGER -> integer | STRING -> string | "true" -> true | "false" -> false
     | NAME -> name | QUOTED_NAME -> name | NAME "(" items ")" -> call | "(" iff ")"
COMPARE: /==|!=|<=|>=|<(?!->)|>/
PLUS: "+"
MINUS: /-(?!>)/
TIMES: /\*|\/\/?|%/
INTEGER: /[0-9]+(\.[0-9]+)?/
NAME: /[^\W\d][\w.]*/
QUOTED_NAME: /`[^`]+`/
STRING: /'(\\.|[^'\\])*'|"(\\.|[^"\\])*"|\u2018[^\u2019]*\u2019|\u201c[^\u201d]*\u201d/
%ignore /\s+/
"""

_HINTS = {"=": "==", "&": "and", "|": "or", "!": "not"}


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", lexer="basic", propagate_positions=True)


@dataclass(frozen=True)
class _Term:
    """A part of a rule. A bare variable or literal gets its meaning from what it is compared with."""

    kind: str  # "condition", "number", "variable" or "literal"
    content: Any
    column: int


def parse_rule(text: str, names: Names, warnings: list[str]) -> Expression:
    """The condition that a rule states. What is legal but likely a slip is added to `warnings`."""
    try:
        tree = _parser().parse(text)
    except UnexpectedInput as error:
        raise _syntax_error(error) from None
    checker = _Checker(names, warnings)
    condition = checker.condition(checker.term(tree, 0))
    checked_size(condition)
    return condition


def _syntax_error(error: UnexpectedInput) -> InputError:
    if isinstance(error, UnexpectedCharacters):
        if error.char in "'\"`":
            return _error(f"the quote {error.char} is never closed", error.column)
        hint = f"; write {_HINTS[error.char]!r}" if error.char in _HINTS else ""
        return _error(f"unexpected {error.char!r}{hint}", error.column)
    if isinstance(error, UnexpectedToken) and error.token.type != "$END":
        word = str(error.token)
        miscased = word.lower() in ("and", "or", "not", "in") and not word.islower()
        hint = f"; write {word.lower()!r}" if miscased else ""
        return _error(f"unexpected {word[:80]!r}{hint}", error.column)
    return InputError("the rule ends too early")


def _error(cause: str, column: int) -> InputError:
    return InputError(cause, f"column {column} of the rule")


class _Checker:
    def __init__(self, names: Names, warnings: list[str]) -> None:
        self.names, self.variables, self.warnings = names, names.variables, warnings

    def term(self, tree: Tree[Token], depth: int) -> _Term:
        column = getattr(tree.meta, "column", 1)
        if depth > MAX_NESTING:
            raise _error(f"the rule is nested more than {MAX_NESTING} deep", column)
        rule, children = str(tree.data), tree.children
        if rule in ("member", "outside", "call"):  # the items of the list count as operands
            items: Any = children[1]
            children = [children[0], *(items if rule == "call" else items.children[0]).children]
        words = [str(child) for child in children if isinstance(child, Token)]
        terms = [self.term(child, depth + 1) for child in children if isinstance(child, Tree)]
        try:
            kind, content = self.meaning(rule, words, terms, depth)
        except InputError as error:
            raise (error if error.place else _error(error.cause, column)) from None
        return _Term(kind, content, column)

    def meaning(self, rule: str, words: list[str], terms: list[_Term], depth: int) -> tuple[str, Any]:
        match rule:
            case "name":
                return "variable", self.variable(words[0].strip("`"))
            case "integer":
                return "literal", _integer(words[0])
            case "string":
                return "literal", re.sub(r"\\(.)", r"\1", words[0][1:-1])
            case "true" | "false":
                return "literal", rule == "true"
            case "minus" if terms[0].kind == "literal" and type(terms[0].content) is int:
                return "literal", -terms[0].content
            case "product" if depth + len(words) > MAX_NESTING and set(words) != {"*"}:
                raise InputError(f"the rule is nested more than {MAX_NESTING} deep")
            case "minus" | "sum" | "product" | "call":
                return "number", _arithmetic(rule, words, [self.number(term) for term in terms])
            case "comparison":
                links = [self.compare(*link) for link in zip(words, terms, terms[1:], strict=False)]
                return "condition", links[0] if len(links) == 1 else ("and", *links)
            case "member" | "outside":
                inside = self.member(terms[0], terms[1:])
                return "condition", inside if rule == "member" else ("not", inside)
        first, *rest = (self.condition(term) for term in terms)
        if rule == "implies":
            return "condition", ("or", ("not", first), *rest)
        return "condition", ({"iff": "eq", "any": "or", "all": "and", "negated": "not"}[rule], first, *rest)

    def variable(self, name: str) -> int:
        if name not in self.names.indices:
            if name.lower() in ("true", "false"):
                raise InputError(f"unknown variable {name!r}; did you mean {name.lower()}?")
            if any(name in variable.values for variable in self.variables):
                raise InputError(f"unknown variable {name!r}; for the value, write it in quotes: '{name}'")
        return self.names.index(name)

    def types(self, term: _Term) -> set[type]:
        if term.kind == "variable":
            return set(map(type, self.variables[term.content].values))
        return {type(term.content) if term.kind == "literal" else int if term.kind == "number" else bool}

    def describe(self, term: _Term) -> str:
        if term.kind == "variable":
            return f"variable {self.variables[term.content].name!r}"
        return quote(term.content) if term.kind == "literal" else f"a {term.kind}"

    def number(self, term: _Term) -> Expression:
        """True counts as 1 and false as 0, so that conditions can be added up."""
        if str in self.types(term):
            raise _error(f"{self.describe(term)} holds text, where a number is needed", term.column)
        if term.kind == "variable":
            return "var", term.content
        found: Expression = int(term.content) if term.kind == "literal" else term.content
        return found

    def condition(self, term: _Term) -> Expression:
        if self.types(term) != {bool}:
            raise _error(f"{self.describe(term)} is not true or false; compare it with a value", term.column)
        return self.number(term)

    def compare(self, sign: str, left: _Term, right: _Term) -> Expression:
        if sign in ("==", "!="):
            same = self.equal(left, right)
            if sign == "==":
                return same
            return ("ne", *same[1:]) if isinstance(same, tuple) and same[0] == "eq" else ("not", same)
        if sign[0] == ">":
            left, right = right, left
        return "le" if sign[1:] else "lt", self.number(left), self.number(right)

    def member(self, term: _Term, items: list[_Term]) -> Expression:
        if term.kind == "variable" and all(item.kind == "literal" for item in items):
            return "is", term.content, sum({self.mask(term.content, item) for item in items})
        return ("or", 0, *(self.equal(term, item) for item in items))

    def mask(self, index: int, literal: _Term) -> int:
        variable, value = self.variables[index], literal.content
        try:
            return 1 << variable.position(value)
        except InputError as error:
            if type(value) is not int or int not in map(type, variable.values):
                raise _error(error.cause, literal.column) from None
            self.warnings.append(error.cause)
            return 0

    def equal(self, left: _Term, right: _Term) -> Expression:
        if right.kind == "variable":
            left, right = right, left
        if left.kind == "variable" and right.kind == "literal":
            return self.member(left, [right])
        ours, theirs = self.types(left), self.types(right)
        if not ours & theirs:
            raise _error(f"{self.describe(left)} can never equal {self.describe(right)}", left.column)
        if ours == theirs and ours in ({int}, {bool}):
            return "eq", self.number(left), self.number(right)
        if left.kind == "literal":
            return int(left.content == right.content)
        cases = [
            ("and", ("is", left.content, 1 << position), self.takes(right, value))
            for position, value in enumerate(self.variables[left.content].values)
            if type(value) in theirs
        ]
        return ("or", *cases)

    def takes(self, term: _Term, value: Value) -> Expression:
        if term.kind != "variable":
            return "eq", term.content, int(value)
        position = self.variables[term.content].find(value)
        return 0 if position is None else ("is", term.content, 1 << position)


def _integer(word: str) -> int:
    whole, _, fraction = word.partition(".")
    if len(word) > 100:
        raise InputError("the number has more than 100 digits")
    if fraction not in ("", "0", "00") or whole != str(int(whole)):
        raise InputError(f"{word} is not a plain integer; for a text value, write it in quotes: '{word}'")
    return int(whole)


def _arithmetic(rule: str, words: list[str], numbers: list[Expression]) -> Expression:
    if rule == "minus":
        return "neg", numbers[0]
    if rule == "call":
        if words[0] not in ("abs", "min", "max"):
            raise InputError(f"unknown function {words[0]!r}; there are abs, min and max")
        if not numbers or (words[0] == "abs" and len(numbers) > 1):
            raise InputError(f"{words[0]} cannot take {len(numbers)} arguments")
        return (words[0], *numbers)
    result, rest = numbers[0], zip(words, numbers[1:], strict=True)
    if rule == "sum":
        return ("add", result, *(number if sign == "+" else ("neg", number) for sign, number in rest))
    if set(words) == {"*"}:
        return ("mul", *numbers)
    for sign, number in rest:
        result = ({"*": "mul", "%": "mod"}.get(sign, "div"), result, number)
    return result
