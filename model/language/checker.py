"""The meaning of a parsed text, as type-checked expressions. Nothing is ever passed to `eval`."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, NamedTuple

from lark import Token, Tree

from surefoot.model.errors import InputError
from surefoot.model.expression import ROUNDED, Expression
from surefoot.model.language import aggregates, openness, powers, ratios
from surefoot.model.language.aggregates import Each
from surefoot.model.language.lookup import NameLookup
from surefoot.model.language.ratios import Ratio
from surefoot.model.language.scope import Copy, all_there, both
from surefoot.model.language.syntax import error_at
from surefoot.model.language.terms import Column, Derived, Literal, Several, Span, Truth, Word
from surefoot.model.limits import MAX_NESTING
from surefoot.model.ranges import exact, plain
from surefoot.model.variables import Value, quote

_ROUNDED = tuple(op for op in ROUNDED if op != "power")
_OF_ONE = ("abs", "floor", "ceil", "round", "length", *_ROUNDED)
_FUNCTIONS = (*_OF_ONE, "min", "max", "count", "sum", "all", "any")


class _Term(NamedTuple):
    """A bare variable or literal gets its meaning from what it is compared with."""

    it: Truth | Ratio | Column | Several | Derived | Literal | Word | Span
    column: int


@contextmanager
def _at(column: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise (error if error.place else error_at(error.cause, column)) from None


class Checker:
    """Reads one text. If it is `exact`, no `/` rounds down.

    `zeros` gathers where it divides by zero, or leaves the domain of a function.
    """

    def __init__(self, lookup: NameLookup, warnings: list[str], exact: bool) -> None:
        self.lookup, self.warnings, self.exact, self.zeros = lookup, warnings, exact, lookup.zeros
        self.opens = 0  # how many open conditions stand in numbers

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def term(self, tree: Tree[Token], depth: int) -> _Term:
        rule, children = str(tree.data), tree.children
        if depth > MAX_NESTING:
            raise InputError(f"the rule is nested more than {MAX_NESTING} deep")
        self.lookup.spend()
        last: Any = children[-1]
        if (arguments := aggregates.arguments(tree)) is not None:
            function: Any = children[0]
            with _at(function.column):
                return _Term(self.aggregate(function.lower(), arguments, depth + 1), function.column)
        if rule in ("member", "outside", "call") and last.data == "items":  # the items count as operands
            items = last.children if rule == "call" else map(self.dashed, last.children)
            children = [*children[:-1], *items]
        words = [str(child) for child in children if isinstance(child, Token)]
        terms, starts, was_exact = [], [], self.exact
        self.exact |= rule == "power" or (rule == "call" and words[0].lower() in _ROUNDED)
        for child in children:
            if isinstance(child, Tree):
                starts.append(len(self.zeros))
                terms.append(self.term(child, depth + 1))
        self.exact = was_exact
        column = (children[0].column or 1) if isinstance(children[0], Token) else terms[0].column
        try:
            if rule in ("member", "outside") and last.data == "name":
                found: Any = self.picked(*terms)
                return _Term(found if rule == "member" else found.negated(), column)
            if rule == "branch":
                return _Term(self.branch(terms, starts), column)
            return _Term(self.meaning(rule, words, terms, depth), column)
        except InputError as error:
            raise (error if error.place else error_at(error.cause, column)) from None

    def dashed(self, item: Any) -> Any:
        """Nobody lists a difference of two plain numbers, so [8-22] is an interval."""
        match item:
            case Tree(data="sum", children=[Tree(data="number") as a, "-", Tree(data="number") as b]):
                low, high = str(a.children[0]), str(b.children[0])
                if float(low) < float(high):
                    self.warn(f"{low}-{high} is taken to mean from {low} to {high}; write {low}..{high}")
                    return Tree("span", [a, b])
                self.warn(f"{low}-{high} is taken to be a subtraction; for an interval, write {high}..{low}")
        return item

    def meaning(self, rule: str, words: list[str], terms: list[_Term], depth: int) -> Any:
        match rule:
            case "name":
                return self.lookup.find(words[0], loosely=False) or Word(words[0])
            case "number":
                if re.fullmatch(r"[1-9]\d{0,2}\.\d\d0", words[0]):
                    self.warn(f"the point in {words[0]} is taken to be a decimal point")
                return _literal(words[0])
            case "string":
                return Literal(words[0], words[0])
            case "true" | "false":
                return Literal(rule == "true", rule)
            case "minus":
                if isinstance(it := terms[0].it, Literal) and isinstance(it.value, Fraction):
                    return Literal(-it.value, f"-{it.text}")
                return ratios.negated(self.number(terms[0]))
            case "plus":
                return self.number(terms[0])
            case "span" | "bare_span":
                return Span(*map(self.number, terms))
            case "sum":
                if words == ["-"] and all(isinstance(t.it, Literal) for t in terms):
                    a, b = (term.it.text for term in terms)  # type: ignore[union-attr]
                    if (exact(a) or 0) < (exact(b) or 0):
                        self.warn(
                            f"{a}-{b} is taken to be a subtraction; for an interval, write: in [{a}..{b}]"
                        )
                signed = zip(["+", *words], map(self.number, terms), strict=True)
                return ratios.combined("add", [n if sign == "+" else ratios.negated(n) for sign, n in signed])
            case "product":
                if depth + len(words) > MAX_NESTING and set(words) != {"*"}:
                    raise InputError(f"the rule is nested more than {MAX_NESTING} deep")
                for sign, left in zip(words, terms, strict=False):
                    if sign == "%" and self.exact and isinstance(left.it, Literal):
                        advice = "for a percentage, multiply, as in 0.05 * subtotal"
                        self.warn(f"the % after {left.it.text} is taken to be a remainder; {advice}")
                return self.product(words, list(map(self.number, terms)))
            case "power":
                base, exponent = map(self.number, terms)
                return self.noted(powers.power(base, exponent, self.lookup.variables))
            case "call":
                return self.call(words[0].lower(), terms)
            case "comparison":
                links = [self.compare(*link) for link in zip(words, terms, terms[1:], strict=False)]
                return links[0] if len(links) == 1 else Truth.joined("and", links)
            case "between":
                return self.member(terms[0], [_Term(Span(*map(self.number, terms[1:])), terms[1].column)])
            case "member" | "outside":
                inside = self.member(terms[0], terms[1:])
                return inside if rule == "member" else inside.negated()
        first, *rest = map(self.truth, terms)
        match rule:
            case "negated":
                return first.negated()
            case "iff" | "either":
                return first.same(rest[0] if rule == "iff" else rest[0].negated())
            case "implies" | "excludes":
                return Truth.joined(
                    "or", [first.negated(), rest[0] if rule == "implies" else rest[0].negated()]
                )
        return Truth.joined("or" if rule == "any" else "and", [first, *rest])

    def resolved(self, term: _Term) -> Any:
        """What a term stands for, where a word can only be a variable or `pi`."""
        if not isinstance(term.it, Word):
            return term.it
        with _at(term.column):
            if found := self.lookup.find(term.it.text):
                return found
            if term.it.text.lower() in ("pi", "\u03c0"):
                return powers.PI
            raise self.lookup.unknown(term.it.text)

    def beside(self, term: _Term, other: Column | Several) -> _Term:
        """A word as a value of what it is compared with, if it is one."""
        if isinstance(term.it, Word):
            literal = Literal(term.it.text, term.it.text)
            try:
                other.mask(literal) if isinstance(other, Column) else other.mask_by_member(literal)
            except InputError as error:
                if not self.lookup.knows(literal.text, loosely=True) and "did you mean" in error.cause:
                    raise error_at(error.cause, term.column) from None
            else:
                return _Term(literal, term.column)
        return _Term(self.resolved(term), term.column)

    def types(self, term: _Term) -> set[type]:
        it = self.resolved(term)
        if isinstance(it, Several):
            first = it.members[0].variable.member_value
            hint = f"write '{first}' in {it.name}, count({it.name}) or sum({it.name}.ATTRIBUTE)"
            raise error_at(f"{it} takes several values; {hint}", term.column)
        if isinstance(it, Span):
            raise error_at("an interval can only follow 'in'", term.column)
        if isinstance(it, Column):
            if it.variable.text:
                name = it.variable.short_name
                raise error_at(f"{it} is free text, of which only length({name}) can be read", term.column)
            return it.types
        return {type(it.value) if isinstance(it, Literal) else bool if isinstance(it, Truth) else Fraction}

    def describe(self, term: _Term) -> str:
        it = self.resolved(term)
        if isinstance(it, Literal):
            return quote(plain(it.value) if isinstance(it.value, Fraction) else it.value)
        if isinstance(it, Truth):
            return "a condition"
        return "a number" if isinstance(it, Ratio | Derived) else str(it)

    def number(self, term: _Term) -> Ratio:
        """True counts as 1 and false as 0, so that conditions can be added up."""
        if str in self.types(term):
            raise error_at(f"{self.describe(term)} holds text, where a number is needed", term.column)
        it: Any = self.resolved(term)
        if isinstance(it, Literal):
            return ratios.constant(Fraction(it.value))
        if isinstance(it, Truth):
            return Ratio(self.counted(it))
        return it.number if isinstance(it, Column | Derived) else it

    def counted(self, truth: Truth) -> Expression:
        """A condition as 0 or 1, which may be open."""
        if truth.surely is truth.maybe:
            return truth.surely
        self.opens += 1
        return ("open", self.opens, *truth)

    def closed(self, condition: Expression) -> Truth:
        return openness.closed(condition) if self.opens else Truth.of(condition)

    def truth(self, term: _Term) -> Truth:
        if self.types(term) != {bool}:
            raise error_at(
                f"{self.describe(term)} is not true or false; compare it with a value", term.column
            )
        it = self.resolved(term)
        if isinstance(it, Column):
            return Truth.of(("is", it.index, sum(1 << p for p, entry in enumerate(it.entries) if entry)))
        return it if isinstance(it, Truth) else Truth.of(int(it.value))

    def product(self, signs: list[str], numbers: list[Ratio]) -> Ratio:
        factors = numbers[:1]
        for sign, number in zip(signs, numbers[1:], strict=True):
            if sign == "*":
                factors.append(number)
                continue
            if not isinstance(number.top, int) or not number.top:
                self.zeros.append(("eq", number.top, 0))
            left = ratios.product(factors)
            if sign == "/" and (self.exact or (left.bottom, number.bottom) != (1, 1)):
                factors.append(ratios.inverse(number))
            elif sign == "%":
                factors = [ratios.combined("mod", [left, number])]
            else:
                if sign == "/":
                    self.warn(
                        "/ between integers rounds down; write // if you mean that, or else multiply out"
                    )
                factors = [ratios.floor_quotient(left, number)]
        return ratios.product(factors)

    def call(self, function: str, terms: list[_Term]) -> Ratio:
        if function not in _FUNCTIONS:
            raise InputError(f"unknown function {function!r}; there are {', '.join(_FUNCTIONS)}")
        if not terms or (len(terms) > 1 and function in _OF_ONE):
            raise InputError(f"{function} cannot take {len(terms)} arguments")
        if function == "length":
            if not isinstance(it := self.resolved(terms[0]), Column) or not it.variable.text:
                raise InputError(
                    f"length needs a variable of free text, and {self.describe(terms[0])} is none"
                )
            return it.number
        numbers = list(map(self.number, terms))
        if function in ("min", "max"):
            return ratios.combined(function, numbers)
        if function in _ROUNDED:
            return self.noted(powers.function_of(function, numbers[0]))
        top, bottom = numbers[0]
        return Ratio(("abs", top), bottom) if function == "abs" else ratios.whole(function, numbers[0])

    def noted(self, partial: powers.Partial) -> Ratio:
        """The number, once `zeros` has where it is undefined."""
        if partial.undefined != 0:
            self.zeros.append(partial.undefined)
        return partial.number

    def aggregate(self, function: str, arguments: list[Tree[Token]], depth: int) -> Ratio | Truth:
        if not arguments:
            raise InputError(f"{function} cannot take 0 arguments")
        terms = [found for argument in arguments for found in self.for_each_copy(argument, depth)]
        if function in ("all", "any"):
            return aggregates.quantified(function, [(self.truth(term), copies) for term, copies in terms])
        if function in ("min", "max"):
            numbers = [each for term, copies in terms for each in self.compared(term, copies)]
            return aggregates.extreme(function, numbers, self.lookup.variables)
        return aggregates.total(
            [Each(n, copies) for term, copies in terms for n in self.summed(function, term)]
        )

    def for_each_copy(self, argument: Tree[Token], depth: int) -> Iterator[tuple[_Term, tuple[Copy, ...]]]:
        """An argument as each of the copies that it runs over has it. Without any, it is read once."""
        for copies in self.lookup.each_binding(argument):
            start = len(self.zeros)
            term = self.term(argument, depth)
            term = _Term(self.resolved(term), term.column)
            self.zeros[start:] = [both(all_there(copies, ()), zero) for zero in self.zeros[start:]]
            yield term, copies

    def compared(self, term: _Term, copies: tuple[Copy, ...]) -> Iterator[Each]:
        """The numbers that `min` or `max` runs over. A list has one for each value that is chosen."""
        if not isinstance(it := self.resolved(term), Several):
            yield Each(self.number(term), copies)
            return
        for member in it.members:
            if member.attribute:
                number = self.number(_Term(member, term.column))
            elif (value := exact(member.variable.member_value)) is not None:
                number = ratios.constant(value)
            else:
                raise InputError(f"{it} holds text; name an attribute, as in min({it.name}.price)")
            yield Each(number, copies, ("is", member.index, 2))

    def summed(self, function: str, term: _Term) -> list[Ratio]:
        it = self.resolved(term)
        if not isinstance(it, Several):
            counted = isinstance(it, Column) and not it.attribute and self.lookup.is_count(it.index)
            return [
                self.number(term if function == "sum" or counted else _Term(self.truth(term), term.column))
            ]
        if function == "count" and not it.members[0].attribute:
            return [member.number for member in it.members]
        if not it.members[0].attribute:
            raise InputError(
                f"sum needs an attribute, as in sum({it.name}.weight); or write count({it.name})"
            )
        return [n for member in it.members for n in self.summed(function, _Term(member, term.column))]

    def choice(
        self, tree: Tree[Token], code: Callable[[Value, bool], int], by_value: str = "", depth: int = 0
    ) -> Expression:
        """A text that gives a value, not a number, as the value's `code`, or -1 for none.

        `code` is also told whether the text spells the value out. `by_value` names a field of variables,
        such as "colours". A variable that has it stands for its entry there, in place of its value.
        """
        parts = [child for child in tree.children if isinstance(child, Tree)]
        if tree.data == "branch" and depth <= MAX_NESTING:
            sides = [self.choice(side, code, by_value, depth + 1) for side in parts[1:]]
            return ("if", self.truth(self.term(parts[0], depth + 1)).surely, *[*sides, -1][:2])
        term = self.term(tree, depth)
        with _at(term.column):
            if isinstance(term.it, Word) and not self.lookup.knows(term.it.text, loosely=True):
                return code(term.it.text, True)
            it = self.resolved(term)
            if isinstance(it, Literal):
                return code(plain(it.value) if isinstance(it.value, Fraction) else it.value, True)
            if isinstance(it, Column) and not it.attribute and (own := getattr(it.variable, by_value, ())):
                return ("of", it.index, tuple(code(entry, False) for entry in own))
            if isinstance(it, Column) and not it.variable.is_range:
                return ("of", it.index, tuple(-1 if e is None else code(e, False) for e in it.entries))
            return ("if", self.truth(term).surely, code(True, True), code(False, True))

    def branch(self, terms: list[_Term], starts: list[int]) -> Truth | Ratio:
        """`starts` counts the divisions before each term. One in a branch matters only if it is taken."""
        test = self.truth(terms[0])
        for n in range(starts[1], len(self.zeros)):
            taken = test.surely if len(starts) < 3 or n < starts[2] else ("not", test.surely)
            self.zeros[n] = ("and", taken, self.zeros[n])
        if all(self.types(term) == {bool} for term in terms[1:]):
            return test.branching(*map(self.truth, terms[1:]))
        if len(terms) < 3 and not self.exact:
            self.truth(terms[1])
        tops, bottom = ratios.alike(self.both_branches(terms))
        holds = self.counted(test)
        if isinstance(bottom, int):
            return Ratio(("if", holds, *tops), bottom)
        yes, no = self.both_branches(terms)
        return Ratio(("if", holds, yes.top, no.top), ("if", holds, yes.bottom, no.bottom))

    def both_branches(self, terms: list[_Term]) -> tuple[Ratio, Ratio]:
        """The numbers after `then` and `else`. Without an `else` it is 0."""
        return self.number(terms[1]), self.number(terms[2]) if len(terms) > 2 else Ratio(0)

    def gone(self, *sides: _Term) -> list[Expression]:
        """For each that may not apply, the condition that it does not."""
        gone: list[Expression] = []
        for it in map(self.resolved, sides):
            if isinstance(it, Derived) and it.there != 1:
                gone.append(("not", it.there))
            elif (
                isinstance(it, Column)
                and it.variable.absent is not None
                and not self.lookup.is_sure(it.index)
            ):
                gone.append(("is", it.index, 1 << it.variable.absent))
        return gone

    def opened(self, condition: Expression, *sides: _Term) -> Truth:
        """A comparison, which is open where one of its sides is a variable that does not apply."""
        found = self.closed(condition)
        if not (gone := self.gone(*sides)):
            return found
        return Truth(("and", *(("not", g) for g in gone), found.surely), ("or", *gone, found.maybe))

    def compare(self, sign: str, left: _Term, right: _Term) -> Truth:
        if sign in ("==", "!="):
            return self.equal(left, right, sign == "==")
        if sign[0] == ">":
            left, right = right, left
        tops, _ = ratios.alike([self.number(_unquoted(left)), self.number(_unquoted(right))])
        return self.opened(("le" if sign[1:] else "lt", *tops), left, right)

    def picked(self, term: _Term, among: _Term) -> Truth:
        several = self.resolved(among)
        if not isinstance(several, Several):
            raise InputError(f"{self.describe(among)} takes one value; write == in place of 'in'")
        it = self.beside(term, several).it
        if not isinstance(it, Literal):
            raise InputError(f"only a written value can be looked for in {several}")
        return Truth.of(("or", *(("is", index, 2) for index in several.mask_by_member(it))))

    def member(self, term: _Term, items: list[_Term]) -> Truth:
        it, mask, others = self.resolved(term), 0, []
        if isinstance(it, Column):
            self.types(term)  # refuses free text
        for item in items:
            item = self.beside(item, it) if isinstance(it, Column) else item
            if isinstance(item.it, Span):
                low, inner, high = ratios.alike([item.it.least, self.number(term), item.it.most])[0]
                within = self.closed(("and", ("le", low, inner), ("le", inner, high)))
                there = [Truth.of(("not", gone)) for gone in self.gone(term)]
                others.append(Truth.joined("and", [*there, within]) if there else within)
            elif isinstance(it, Column) and isinstance(item.it, Literal):
                mask |= self.mask(it, item.it, item.column)
            else:
                others.append(self.equal(term, item))
        if mask or not others:
            others.insert(0, Truth.of(("is", it.index, mask) if isinstance(it, Column) else 0))
        return others[0] if len(others) == 1 else Truth.joined("or", others)

    def mask(self, column: Column, literal: Literal, at: int) -> int:
        try:
            return column.mask(literal)
        except InputError as error:
            if not isinstance(literal.value, Fraction) or Fraction not in column.types:
                raise error_at(error.cause, at) from None
            self.warn(error.cause)
            return 0

    def equal(self, left: _Term, right: _Term, wanted: bool = True) -> Truth:
        if isinstance(left.it, Literal) or (isinstance(left.it, Word) and isinstance(right.it, Column)):
            left, right = right, left
        a = self.resolved(left)
        right = self.beside(right, a) if isinstance(a, Column) else right
        b = self.resolved(right)
        ours, theirs = self.types(left), self.types(right)
        if isinstance(a, Column) and isinstance(b, Literal):
            same = self.member(left, [right])
        elif not ours & theirs and not (isinstance(a, Column) and isinstance(b, Column) and _meet(a, b)):
            raise error_at(f"{self.describe(left)} can never equal {self.describe(right)}", left.column)
        elif ours == theirs == {Fraction}:
            tops, _ = ratios.alike([self.number(left), self.number(right)])
            return self.opened(("eq" if wanted else "ne", *tops), left, right)
        elif (
            isinstance(a, Column)
            and isinstance(b, Column)
            and not (a.variable.is_range or b.variable.is_range)
        ):
            same = self.opened(("eq", *_coded(a, b)), left, right)
        elif ours == theirs == {bool}:
            same = self.truth(left).same(self.truth(right))
        elif isinstance(a, Literal):
            same = Truth.of(int(a.value == b.value))
        else:  # one side is a variable of mixed values
            column, other = (a, right) if len(ours) > 1 else (b, left)
            cases = []
            for position, key in enumerate(column.keys):
                if key and key[0] in self.types(other):
                    tops, _ = ratios.alike([self.number(other), ratios.constant(Fraction(key[1]))])
                    cases.append(("and", ("is", column.index, 1 << position), ("eq", *tops)))
            same = self.opened(("or", 0, *cases), left, right)
        return same if wanted else same.negated()


def _meet(a: Column, b: Column) -> bool:
    """Whether two lists share a text, though one of them counts as numbers."""
    return (
        not a.variable.is_range
        and not b.variable.is_range
        and bool(set(a.entries) & set(b.entries) - {None, 0, 1})
    )


def _coded(a: Column, b: Column) -> list[Expression]:
    """Both as numbers that are equal where their values are."""
    codes: dict[object, int] = {}
    return [
        ("of", c.index, tuple(codes.setdefault((type(e), e), len(codes)) for e in c.entries)) for c in (a, b)
    ]


def _unquoted(term: _Term) -> _Term:
    """A number in quotes as that number."""
    if isinstance(term.it, Literal) and (number := exact(term.it.value)) is not None:
        return _Term(Literal(number, term.it.text), term.column)
    return term


def _literal(word: str) -> Literal:
    """With a leading zero it is a code, and so text."""
    if len(word) > 100:
        raise InputError("the number has more than 100 digits")
    whole = word.partition(".")[0]
    return Literal(Fraction(word) if whole == str(int(whole)) else word, word)
