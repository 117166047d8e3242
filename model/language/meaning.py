"""The door of the rule language: texts to expressions."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from lark import Token, Tree

from surefoot.model.errors import InputError
from surefoot.model.expression import SUBTOTAL, Expression, checked_size
from surefoot.model.language import openness
from surefoot.model.language.checker import Checker
from surefoot.model.language.lookup import Declared, NameLookup
from surefoot.model.language.ratios import Ratio
from surefoot.model.language.scope import Copy, Scope
from surefoot.model.language.syntax import parse
from surefoot.model.language.terms import Column, Derived, Vocabulary
from surefoot.model.limits import MAX_NESTING
from surefoot.model.problem import Names
from surefoot.model.variables import Value, spell

_DEEPEST = 3 * MAX_NESTING  # levels of an expression, once its fractions are written out
_ARITHMETIC = ("sum", "product", "minus", "plus", "power", "call", "items")
_SUMS = ("subtotal", "net")
_OF_SEVERAL = ("sum", "count", "all", "any", "min", "max")


class AmountFormula(NamedTuple):
    """`zeros` has a condition for each division or function, which holds where that has no value."""

    value: Ratio
    zeros: list[Expression]


def only_for_prices(name: str) -> InputError:
    advice = "no constraint reads it" if name in _SUMS else f"to limit it, write a rule such as {name} <= 5"
    return InputError(f"{name!r} is worked out, so only a table of prices can have it as a column; {advice}")


def _operand_names(tree: Tree[Token]) -> Iterator[Tree[Token]]:
    """The names in plain arithmetic. A condition, a sum over copies, `min` and `max` can do without one."""
    if tree.data == "name":
        yield tree
    elif tree.data in _ARITHMETIC and str(tree.children[0]).lower() not in _OF_SEVERAL:
        for child in tree.children:
            yield from _operand_names(child) if isinstance(child, Tree) else ()


class Language:
    """Reads texts about some variables, in a `scope`. What is legal but likely a slip is added to `warnings`.

    `money` is the one of `SUBTOTAL` and `TOTAL` that a text may read.
    """

    def __init__(self, names: Names | Declared) -> None:
        self._declared = Declared(names) if isinstance(names, Names) else names
        self._vocabulary = Vocabulary(self._declared.names, self._declared.outputs)
        self.scope = self.scope_in(self._declared.product)

    def scope_in(self, copy: Copy) -> Scope:
        return Scope(self._vocabulary, copy)

    def rule(self, text: str, warnings: list[str]) -> Expression:
        """The condition that a constraint states. An open one does not break it."""
        checker, tree = self._parsed(text, warnings, False)
        return self._checked(checker.truth(checker.term(tree, 0)).maybe)

    def condition(self, text: str, warnings: list[str], money: Expression | None = None) -> Expression:
        """The condition of a `when`. An open one does not hold."""
        checker, tree = self._parsed(text, warnings, False, money)
        return self._checked(checker.truth(checker.term(tree, 0)).surely)

    def amount(self, text: str, warnings: list[str], money: Expression | None = None) -> AmountFormula:
        """In an amount, every division with `/` is exact."""
        checker, tree = self._parsed(text, warnings, True, money)
        number = checker.number(checker.term(tree, 0))
        return AmountFormula(Ratio(*map(self._settled, number)), list(map(self._settled, checker.zeros)))

    def choice(
        self, text: str, warnings: list[str], code: Callable[[Value, bool], int], by_value: str = ""
    ) -> Expression:
        """See `Checker.choice`."""
        checker, tree = self._parsed(text, warnings, False)
        return self._checked(checker.choice(tree, code, by_value))

    def gap(self, text: str, warnings: list[str]) -> tuple[Any, ...]:
        """What stands in braces in a SKU, as a gap of a `Template`."""
        checker, tree = self._parsed(f"`{text}`" if self.knows(text) else text, warnings, True)
        term = checker.term(tree, 0)
        if not isinstance(it := checker.resolved(term), Column):
            return ("number", *map(self._settled, checker.number(term)))
        if not it.attribute:
            return ("value", it.index)
        return ("entry", it.index, tuple("" if entry is None else spell(entry) for entry in it.entries))

    def gap_is_filled(self, text: str) -> list[Expression]:
        """The conditions under which such a gap has a value: what it names applies, and it is defined."""
        checker, tree = self._parsed(f"`{text}`" if self.knows(text) else text, [], True)
        checker.term(tree, 0)
        zeros = list(map(self._settled, checker.zeros))
        gone = checker.gone(*(checker.term(name, 0) for name in _operand_names(tree)))
        return [("not", fault) for fault in (*gone, *zeros)]

    def knows(self, name: str) -> bool:
        return self._lookup().knows(name, loosely=True)

    def is_worked_out(self, name: str) -> bool:
        """Whether a name is that of an output, the subtotal, the net or a copy's number."""
        if route := self.scope.route(name, self.scope.enclosing):
            return route.number is not None or route.name in self._declared.outputs
        return name in _SUMS

    def worked_out(self, name: str) -> Derived:
        """The number that such a name stands for in a price line."""
        found = self._lookup(SUBTOTAL).find(name)
        if isinstance(found, Ratio):
            return Derived(found, 1)
        if not isinstance(found, Derived):
            raise InputError(f"{name!r} is not a single number")
        return found

    def variable(self, name: str) -> int:
        """The variable that a table's column names."""
        if name not in self._declared.names.indices and self.is_worked_out(name):
            raise only_for_prices(name)
        if not self._declared.parts or (name in self._declared.names.lists and not self.scope.copy.part):
            return self._declared.names.index(name)
        lookup = self._lookup()
        if (found := lookup.find(name, loosely=False)) is None:
            raise lookup.unknown(name)
        if not isinstance(found, Column) or found.attribute:
            raise InputError(f"{name!r} is not a single variable")
        return found.index

    def variables(self, name: str) -> list[int]:
        """Likewise, but `module.door` stands for that variable of every copy."""
        route = self.scope.route(name, {}, loosely=False)
        if route is None or not route.through:
            return [self.variable(name)]
        lookup = self._lookup()
        found = [lookup.find(name) for _ in lookup.each_binding(Tree("name", [Token("NAME", name)]))]
        columns = [column for column in found if isinstance(column, Column) and not column.attribute]
        if len(columns) < len(found):
            raise InputError(f"{name!r} is not a variable of each copy")
        return [column.index for column in columns]

    def _lookup(self, money: Expression | None = None) -> NameLookup:
        return NameLookup(self._declared, self._vocabulary, self.scope, money)

    def _parsed(
        self, text: str, warnings: list[str], exact: bool, money: Expression | None = None
    ) -> tuple[Checker, Tree[Token]]:
        lookup = self._lookup(money)
        return Checker(lookup, warnings, exact), parse(text, lookup.knows)

    def _settled(self, number: Expression) -> Expression:
        """What is still open in a number counts as false."""
        return openness.taken(number) if openness.opens_in(self._checked(number)) else number

    def _checked(self, expression: Expression) -> Expression:
        size = checked_size(expression, _DEEPEST)
        if self._declared.outputs:  # a short text can then stand for a long one
            self._declared.spend(size)
        return expression
