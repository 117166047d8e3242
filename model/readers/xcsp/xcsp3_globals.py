"""The XCSP3 constraints that are restated as conditions, and allDifferent.

A conjunction compiles piece by piece, and a sum keeps only its running total, so none of them
grows with the product of its domains.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, pairwise
from math import comb

from surefoot.model.constraints import AllDifferent
from surefoot.model.errors import InputError, unknown
from surefoot.model.expression import Expression
from surefoot.model.readers.xcsp.markup import integer, interval
from surefoot.model.readers.xcsp.xcsp3_lists import channel, lex, matrix, related_lists
from surefoot.model.readers.xcsp.xcsp3_node import StrictElement, choice
from surefoot.model.readers.xcsp.xcsp3_terms import ORDERINGS, Term, Terms, check_pairs

_RELATIONS = (*ORDERINGS, "eq", "ne", "in", "notin")


def _all(conditions: Iterator[Expression] | Sequence[Expression]) -> Expression:
    return ("and", 1, *conditions)


def _within(term: Expression, span: range) -> Expression:
    return "and", ("le", span.start, term), ("le", term, span.stop - 1)


def _condition(node: StrictElement, terms: Terms) -> Callable[[Term], Expression]:
    """The test that a <condition> such as (le,10) or (in,1..3) makes."""
    text = node.text("condition")
    found = re.fullmatch(r"\(\s*(\w+)\s*,(.*)\)", text, re.DOTALL)
    if not found:
        raise InputError(f"expected a condition such as (le,10), found {text[:40]!r}")
    op, operand = found[1], found[2].strip()
    if op not in _RELATIONS:
        raise unknown("operator", op, _RELATIONS)
    if op not in ("in", "notin"):
        other = terms.parse(operand)
        return lambda term: _compared(op, term, other, terms)
    listed = re.fullmatch(r"\{(.*)\}|set\((.*)\)", operand, re.DOTALL)
    options = terms.listed((listed[1] or listed[2] or "").replace(",", " ")) if listed else []

    def test(term: Term) -> Expression:
        inside = terms.among(term, options) if listed else _within(terms.number(term), interval(operand))
        return inside if op == "in" else ("not", inside)

    return test


def _compared(op: str, term: Term, other: Term, terms: Terms) -> Expression:
    """A variable on the right joins a sum on the left, so that a state is one total and not two."""
    if isinstance(term, tuple) and term[0] == "add" and isinstance(other, tuple):
        term, other = (*term, ("neg", terms.number(other))), 0
    return terms.compare(op, term, other)


def all_different(node: StrictElement, terms: Terms) -> Iterator[AllDifferent | Expression]:
    if len(node.element.findall("list")) > 1:
        yield related_lists(node, terms, equal=False)
        return
    node.allow("matrix" if node.has("matrix") else "list", "except")
    if node.has("matrix"):
        rows = matrix(node, terms)
        lists = [*rows, *map(list, zip(*rows, strict=True))]
    else:
        lists = [terms.listed(node.text("list", implicit=True))]
    excepted = terms.listed(node.text("except")) if node.has("except") else []
    for items in lists:
        members = tuple(item[1] for item in items if isinstance(item, tuple) and item[0] == "var")
        if len(members) == len(items) and not excepted:
            yield AllDifferent(members)
        else:
            check_pairs(comb(len(items), 2))
            pairs = combinations(
                [(item, terms.among(item, excepted) if excepted else 0) for item in items], 2
            )
            yield _all(("or", free, terms.compare("ne", a, b)) for (a, free), (b, _) in pairs)


def _intension(node: StrictElement, terms: Terms) -> Expression:
    node.allow("function")
    return terms.condition(terms.parse(node.text("function", implicit=True)))


def _all_equal(node: StrictElement, terms: Terms) -> Expression:
    if len(node.element.findall("list")) > 1:
        return related_lists(node, terms, equal=True)
    node.allow("list", "except")
    items = terms.listed(node.text("list", implicit=True))
    if not node.has("except"):
        return _all(terms.equal(*pair) for pair in pairwise(items))
    excepted = terms.listed(node.text("except"))
    check_pairs(comb(len(items), 2) + len(items) * len(excepted))
    pairs = combinations([(item, terms.among(item, excepted)) for item in items], 2)
    return _all(("or", a_free, b_free, terms.equal(a, b)) for (a, a_free), (b, b_free) in pairs)


def _extremum(node: StrictElement, terms: Terms) -> Expression:
    node.allow("list", "condition")
    if not (numbers := list(map(terms.number, terms.listed(node.text("list"))))):
        raise InputError(f"the <list> of <{node.element.tag}> is empty")
    return _condition(node, terms)((node.element.tag[:3], *numbers))


def _ordered(node: StrictElement, terms: Terms) -> Expression:
    if node.element.get("case") is None:
        node.allow("list", "lengths", "operator")
        if (op := node.text("operator")) not in ORDERINGS:
            raise unknown("operator", op, ORDERINGS)
    else:
        node.allow("list", "lengths", attributes=("case",))
        cases = {
            "strictlyIncreasing": "lt",
            "increasing": "le",
            "strictlyDecreasing": "gt",
            "decreasing": "ge",
        }
        op = cases[choice(node.element, "case", *cases)]
    pairs = list(pairwise(map(terms.number, terms.listed(node.text("list", implicit=True)))))
    lengths = terms.listed(node.text("lengths")) if node.has("lengths") else [0] * len(pairs)
    node.check_length("lengths", len(lengths), len(pairs))
    return _all(
        terms.compare(op, ("add", a, terms.number(n)), b) for (a, b), n in zip(pairs, lengths, strict=True)
    )


def _sum(node: StrictElement, terms: Terms) -> Expression:
    node.allow("list", "coeffs", "condition")
    addends = list(map(terms.number, terms.listed(node.text("list"))))
    if node.has("coeffs"):
        factors = terms.listed(node.text("coeffs"))
        node.check_length("coeffs", len(factors), len(addends))
        addends = [
            ("mul", terms.number(factor), addend) for factor, addend in zip(factors, addends, strict=True)
        ]
    return _condition(node, terms)(("add", 0, *addends))


def _occurrences(items: list[Term], values: list[Term], terms: Terms) -> Expression:
    return ("add", 0, *(terms.among(item, values) for item in items))


def _count(node: StrictElement, terms: Terms) -> Expression:
    node.allow("list", "values", "condition")
    items, values = terms.listed(node.text("list")), terms.listed(node.text("values"))
    check_pairs(len(items) * len(values))
    return _condition(node, terms)(_occurrences(items, values, terms))


def _cardinality(node: StrictElement, terms: Terms) -> Expression:
    node.allow("list", "values", "occurs", inner=("values closed",))
    items, values = terms.listed(node.text("list")), terms.listed(node.text("values"))
    occurs, conditions = terms.declared.words(node.text("occurs")), []
    node.check_length("occurs", len(occurs), len(values))
    check_pairs(len(items) * len(values))
    for value, times in zip(values, occurs, strict=True):
        total = _occurrences(items, [value], terms)
        ranged = ".." in times
        conditions.append(
            _within(total, interval(times)) if ranged else _compared("eq", total, terms.parse(times), terms)
        )
    if choice(node.child("values"), "closed", "false", "true") == "true":
        conditions += (terms.among(item, values) for item in items)
    return _all(conditions)


def _element(node: StrictElement, terms: Terms) -> Expression:
    """Stated for each index apart: as one condition, it would have to remember the whole list."""
    source, target = (
        "matrix" if node.has("matrix") else "list",
        "condition" if node.has("condition") else "value",
    )
    starts = ("startRowIndex", "startColIndex") if source == "matrix" else ("startIndex",)
    node.allow(source, "index", target, inner=("index rank", *(f"{source} {key}" for key in starts)))
    value = terms.parse(node.text("value")) if target == "value" else None
    test = _condition(node, terms) if value is None else lambda term: terms.equal(term, value)
    rows = matrix(node, terms) if source == "matrix" else [terms.listed(node.text("list"))]
    if source == "list" and not node.has("index"):
        return ("or", 0, *map(test, rows[0]))
    choice(node.child("index"), "rank", "any")
    indices = terms.listed(node.text("index"))
    node.check_length("index", len(indices), len(starts))
    firsts = [integer(node.child(source).get(key, "0").strip()) for key in starts]
    if source == "list":
        indices, firsts = [0, *indices], [0, *firsts]
    in_row = [terms.equal(indices[0], firsts[0] + number) for number in range(len(rows))]
    in_column = [terms.equal(indices[1], firsts[1] + number) for number in range(len(rows[0]))]
    cases = (
        ("or", ("not", here), ("not", there), test(item))
        for here, row in zip(in_row, rows, strict=True)
        for there, item in zip(in_column, row, strict=True)
    )
    return _all([("or", 0, *in_row), ("or", 0, *in_column), *cases])


def _instantiation(node: StrictElement, terms: Terms) -> Expression:
    node.allow("list", "values")
    items, values = terms.listed(node.text("list")), terms.declared.words(node.text("values"))
    node.check_length("values", len(values), len(items))
    return _all(
        terms.equal(item, terms.parse(word)) for item, word in zip(items, values, strict=True) if word != "*"
    )


def _clause(node: StrictElement, terms: Terms) -> Expression:
    node.allow("list")
    return ("or", 0, *map(terms.condition, terms.listed(node.text("list", implicit=True))))


CONDITIONS: dict[str, Callable[[StrictElement, Terms], Expression]] = {
    "intension": _intension,
    "allEqual": _all_equal,
    "ordered": _ordered,
    "sum": _sum,
    "count": _count,
    "cardinality": _cardinality,
    "element": _element,
    "instantiation": _instantiation,
    "clause": _clause,
    "minimum": _extremum,
    "maximum": _extremum,
    "lex": lex,
    "channel": channel,
}
