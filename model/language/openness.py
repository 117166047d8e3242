"""Numbers that depend on *open* conditions, which compare a variable that does not apply.

An open condition may be taken as true or as false. Where `depth` does not apply, `(depth <= 600) + wall >= 1`
may thus hold, but without `wall` it does not surely hold. While a text is read, such a condition stands in a
number as `("open", a number of its own, surely, maybe)`. None is left in what the language gives out.
"""

from collections.abc import Collection, Sequence
from itertools import product

from surefoot.model.errors import InputError
from surefoot.model.expression import (
    COMPARISONS,
    DIVISIONS,
    LEAVES,
    ROUNDED,
    Expression,
    checked_size,
    terms_of,
)
from surefoot.model.language.ratios import addends
from surefoot.model.language.terms import Truth

_MOST_OPEN = 8  # conditions whose ways are all written out


def opens_in(expression: Expression) -> list[int]:
    return sorted({term[1] for term in terms_of(expression) if term[0] == "open"})


def taken(expression: Expression, as_true: Collection[int] = ()) -> Expression:
    """With these open conditions taken as true, and all others as false."""
    if isinstance(expression, int) or expression[0] in LEAVES:
        return expression
    if expression[0] == "open":
        chosen: Expression = expression[3 if expression[1] in as_true else 2]
        return chosen
    return (expression[0], *(taken(operand, as_true) for operand in expression[1:]))


def ways(expression: Expression) -> list[Expression]:
    """The expression for each way to take its open conditions."""
    opens = opens_in(expression)
    if len(opens) > _MOST_OPEN:
        raise InputError(
            f"more than {_MOST_OPEN} comparisons here are of variables that may not apply, and they are not "
            "simply added up; split the rule"
        )
    choices = product(*(((), (number,)) for number in opens))
    return [taken(expression, sum(choice, ())) for choice in choices]


def closed(condition: Expression) -> Truth:
    """A condition on numbers holds surely if it does in every way, and maybe if it does in one."""
    checked_size(condition)
    if not opens_in(condition):
        return Truth.of(condition)
    match condition:
        case (op, left, right) if op in COMPARISONS and not _may_be_undefined(condition):
            if found := _by_ends(op, addends(("add", left, ("neg", right)))):
                return found
        case ("and", ("le", _, inner) as lower, ("le", same, _) as upper) if inner == same:
            if len(opens_in(condition)) > _MOST_OPEN and _step(addends(inner)) == 1:
                return Truth.joined("and", [closed(lower), closed(upper)])
    each = ways(condition)
    return Truth(("and", *each), ("or", *each))


def _by_ends(op: str, terms: list[Expression]) -> Truth | None:
    """Compares a sum with 0 by its least and greatest value, which keeps a wide sum a sum."""
    groups: list[tuple[set[int], list[Expression]]] = []  # terms that share no open condition with others
    for term in terms:
        opens, together = set(opens_in(term)), [term]
        for group in [group for group in groups if group[0] & opens] if opens else ():
            groups.remove(group)
            opens, together = opens | group[0], together + group[1]
        groups.append((opens, together))
    each = [ways(("add", *together)) for _, together in groups]
    low, high = (("add", *((end, *own) if own[1:] else own[0] for own in each)) for end in ("min", "max"))
    if op in ("lt", "le"):
        return Truth((op, high, 0), (op, low, 0))
    if (step := _step(terms)) is None:
        return None
    reached = ("and", ("le", low, 0), ("le", 0, high), *([("eq", ("mod", low, step), 0)] if step > 1 else []))
    equal = Truth(("and", ("eq", low, 0), ("eq", high, 0)), reached)
    return equal if op == "eq" else equal.negated()


def _step(terms: Sequence[Expression]) -> int | None:
    """If each open condition adds or takes away the same amount, so that no sum between is missed: that."""
    open_terms = [term for term in terms if opens_in(term)]
    weights = set(map(_weight, open_terms))
    once = len(open_terms) == len(opens_in(("add", *open_terms)))
    return weights.pop() or None if once and len(weights) == 1 else None


def _weight(term: Expression) -> int | None:
    match term:
        case ("open", *_):
            return 1
        case ("neg", inner):
            return _weight(inner)
        case ("if", test, inner, 0) if not opens_in(test):
            return _weight(inner)
        case ("mul", int() as factor, inner):
            return abs(factor) * (_weight(inner) or 0)
    return None


def _may_be_undefined(expression: Expression) -> bool:
    if any(term[0] in ROUNDED for term in terms_of(expression)):
        return True
    divisors = (term[2] for term in terms_of(expression) if term[0] in DIVISIONS)
    return any(not isinstance(divisor, int) or not divisor for divisor in divisors)
