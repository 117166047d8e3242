"""`sum`, `count`, `min`, `max`, `all` and `any` over the copies of a part.

The argument is read once for each copy, and the results are joined in one flat term. With two modules, of
which the second may be absent:

    sum(module.width)       is  module[1].width + module[2].width       (what does not apply counts as 0)
    sum(module.width + 5)   is  (module[1].width + 5) + (if module[2].width applies then its value + 5 else 0)

So each term mentions only the variables of its own copy.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from lark import Token, Tree

from surefoot.model.errors import InputError
from surefoot.model.expression import (
    DIVISIONS,
    ROUNDED,
    Expression,
    mentioned,
    reads_money,
    terms_of,
)
from surefoot.model.language import openness, ratios
from surefoot.model.language.arrays import Formula
from surefoot.model.language.ratios import Ratio
from surefoot.model.language.scope import Bound, Copy, NameRoute, Repeat, all_there, both
from surefoot.model.language.terms import Truth
from surefoot.model.variables import Variable

_ALWAYS = ("sum", "count", "all", "any")


def arguments(tree: Tree[Token]) -> list[Any] | None:
    """Those of a call that may run over copies. `min` and `max` do so only with a single argument."""
    if tree.data != "call":
        return None
    name: Any
    listed: Any
    name, listed = tree.children
    function, items = name.lower(), list(listed.children)
    return items if function in _ALWAYS or (function in ("min", "max") and len(items) == 1) else None


class Binder:
    """Finds the copies that an argument runs over.

    These are the copies of the parts that it names. A call within another runs anew over the innermost part
    that it names, and leaves those around it to the outer call: `max(sum(module.shelf.load))` is the load of
    the fullest module. `is_plural` tells a list or a part, which is an innermost level of its own.
    """

    def __init__(
        self, route: Callable[[str, Bound], NameRoute | None], is_plural: Callable[[str], bool]
    ) -> None:
        self._route, self._is_plural = route, is_plural

    def bindings(self, argument: Tree[Token], bound: Bound) -> Iterator[tuple[Bound, tuple[Copy, ...]]]:
        """Each way to bind the parts, with the copies that it adds."""
        names, inner = _names(argument)
        if deepest := self._deepest(names, bound):
            if not self._runs_over_itself(argument, bound):
                bound = {part: copy for part, copy in bound.items() if part is not deepest[-1]}
            return self._expanded([(name, 0) for name in names], bound, ())
        wanted: list[tuple[str, int]] = []
        for other in inner:
            kept = 0 if self._runs_over_itself(other, bound) else 1
            own = _names(other)[0]
            depth = len(self._deepest(own, bound))
            wanted += ((name, kept) for name in own if len(self._through(name, bound)) == depth)
        return self._expanded(wanted, bound, ())

    def _through(self, name: str, bound: Bound) -> tuple[Repeat, ...]:
        return route.through if (route := self._route(name, bound)) else ()

    def _deepest(self, names: list[str], bound: Bound) -> tuple[Repeat, ...]:
        return max((self._through(name, bound) for name in names), key=len, default=())

    def _runs_over_itself(self, argument: Tree[Token], bound: Bound) -> bool:
        route = self._route(str(argument.children[0]), bound) if argument.data == "name" else None
        return route is not None and self._is_plural(route.name)

    def _expanded(
        self, names: list[tuple[str, int]], bound: Bound, added: tuple[Copy, ...]
    ) -> Iterator[tuple[Bound, tuple[Copy, ...]]]:
        """Each name comes with how many of its last parts stay unbound."""
        for name, kept in names:
            through = self._through(name, bound)
            for part in through[: len(through) - kept]:
                if part not in bound:
                    for copy in part.copies:
                        yield from self._expanded(names, {**bound, part: copy}, (*added, copy))
                    return
        yield bound, added


def _names(argument: Tree[Token]) -> tuple[list[str], list[Tree[Token]]]:
    """The names in an argument, and the arguments of the calls in it that run over copies themselves."""
    names, inner, pending = list[str](), list[Tree[Token]](), [argument]
    while pending:
        tree = pending.pop()
        if tree.data == "name":
            names.append(str(tree.children[0]))
        elif (own := arguments(tree)) is not None:
            inner += own
        else:
            pending += (child for child in reversed(tree.children) if isinstance(child, Tree))
    return names, inner


class Each(NamedTuple):
    """A number that counts only where some copies are there, and where it is `chosen` from a list."""

    number: Ratio
    copies: Sequence[Copy]
    chosen: Expression = 1

    @property
    def there(self) -> Expression:
        return both(all_there(self.copies, mentioned(("add", *self.number))), self.chosen)

    def or_zero(self) -> Ratio:
        top, bottom = self.number
        if (there := self.there) == 1 or (isinstance(bottom, int) and self._vanishes(top)):
            return self.number
        return Ratio(("if", there, top, 0), bottom if isinstance(bottom, int) else ("if", there, bottom, 1))

    def _vanishes(self, top: Expression) -> bool:
        """Whether it is 0 anyway without the last copy."""
        last = self.copies[-1]
        if not all(map(last.implies, self.copies)):
            return False
        match top:
            case ("var", index):
                return index in last.variables
            case ("of", index, table):
                return index in last.variables and not table[-1]
            case ("is", index, mask):
                return index in last.markers and not mask & ~last.markers[index]
            case ("add" | "neg", *terms):
                return all(map(self._vanishes, terms))
            case ("mul", *factors):
                partial = any(term[0] in (*DIVISIONS, *ROUNDED) for term in terms_of(top))
                return not partial and any(map(self._vanishes, factors))
        return False


def total(items: Sequence[Each]) -> Ratio:
    terms = [item.or_zero() for item in items]
    return terms[0] if len(terms) == 1 else ratios.combined("add", terms)


def extreme(function: str, items: Sequence[Each], variables: Sequence[Variable]) -> Ratio:
    """The "min" or "max". An absent copy stands in with a number that cannot win. Of none it is 0."""
    theres = [item.there for item in items]
    tops, bottom = ratios.alike(
        [i.number if isinstance(i.number.bottom, int) else i.or_zero() for i in items]
    )
    if all(there == 1 for there in theres):
        return Ratio((function, *tops), bottom)
    if any(map(reads_money, tops)):
        raise InputError(f"{function} over copies cannot read the subtotal, the net or the total")
    formulas = [Formula(way, variables) for top in tops for way in openness.ways(top)]
    loser = max(f.high for f in formulas) if function == "min" else min(f.low for f in formulas)
    terms = (
        top if there == 1 else ("if", there, top, loser) for top, there in zip(tops, theres, strict=True)
    )
    if 1 in theres:
        return Ratio((function, *terms), bottom)
    firsts = (item.there for item in items if item.chosen != 1 or item.copies[-1].number == 1)
    return Ratio(("if", ("or", *firsts), (function, *terms), 0), bottom)


def quantified(function: str, items: Sequence[tuple[Truth, Sequence[Copy]]]) -> Truth:
    """The "all" or "any" of conditions, each of which counts only where its copies are there."""
    terms = []
    for truth, copies in items:
        if guard := all_there(copies, mentioned(truth.maybe)):
            there = Truth.of(both(guard))
            truth = (
                Truth.joined("or", [there.negated(), truth])
                if function == "all"
                else Truth.joined("and", [there, truth])
            )
        terms.append(truth)
    return Truth.joined("and" if function == "all" else "or", terms)
