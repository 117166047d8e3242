"""The XCSP3 constraints that relate whole lists: lex, channel, and allDifferent or allEqual on lists."""

from collections.abc import Sequence
from itertools import combinations, pairwise
from math import comb

from surefoot.model.errors import InputError, unknown
from surefoot.model.expression import Expression
from surefoot.model.readers.xcsp.markup import integer
from surefoot.model.readers.xcsp.xcsp3_node import StrictElement, tuples
from surefoot.model.readers.xcsp.xcsp3_terms import ORDERINGS, Term, Terms, check_pairs


def matrix(node: StrictElement, terms: Terms) -> list[list[Term]]:
    text = node.text("matrix")
    rows = [row.split(",") for row in tuples(text)] if "(" in text else terms.declared.matrix_slice(text)
    for row in rows:
        node.check_length("matrix", len(row), len(rows[0]))
    return [list(map(terms.parse, row)) for row in rows]


def _lists(node: StrictElement, terms: Terms) -> list[list[Term]]:
    """Two or more lists of one length."""
    lists = list(map(terms.listed, node.texts("list")))
    if len(lists) < 2 or not lists[0]:
        raise InputError(f"<{node.element.tag}> needs at least two <list> with items")
    for items in lists:
        node.check_length("list", len(items), len(lists[0]))
    return lists


def _differ(left: Sequence[Term], right: Sequence[Term], terms: Terms) -> Expression:
    return ("or", 0, *(terms.compare("ne", a, b) for a, b in zip(left, right, strict=True)))


def related_lists(node: StrictElement, terms: Terms, *, equal: bool) -> Expression:
    """Any two lists are equal, or differ, unless one of them is a tuple of <except>."""
    node.allow("list", "except", several="list")
    lists = _lists(node, terms)
    excepted = [row.split(",") for row in tuples(node.text("except"))] if node.has("except") else []
    for row in excepted:
        node.check_length("except", len(row), len(lists[0]))
    check_pairs((comb(len(lists), 2) + len(lists) * len(excepted)) * len(lists[0]))
    rows = [list(map(terms.parse, row)) for row in excepted]
    freed = [[("not", _differ(items, row, terms)) for row in rows] for items in lists]
    conditions = []
    for (left, left_free), (right, right_free) in combinations(zip(lists, freed, strict=True), 2):
        apart = _differ(left, right, terms)
        conditions.append(("or", *left_free, *right_free, ("not", apart) if equal else apart))
    return ("and", 1, *conditions)


def _in_order(op: str, left: Sequence[Term], right: Sequence[Term], terms: Terms) -> Expression:
    """The first halves are in order, and unless they differ, so are the second. Halving keeps it shallow."""
    if not (half := len(left) // 2):
        return terms.compare(op, left[0], right[0])
    first = _in_order(op[0] + "e", left[:half], right[:half], terms)
    second = _in_order(op, left[half:], right[half:], terms)
    return "and", first, ("or", _differ(left[:half], right[:half], terms), second)


def lex(node: StrictElement, terms: Terms) -> Expression:
    node.allow("matrix" if node.has("matrix") else "list", "operator", several="list")
    if (op := node.text("operator")) not in ORDERINGS:
        raise unknown("operator", op, ORDERINGS)
    if node.has("matrix"):
        rows = matrix(node, terms)
        pairs = [*pairwise(rows), *pairwise(map(list, zip(*rows, strict=True)))]
    else:
        pairs = list(pairwise(_lists(node, terms)))
    check_pairs(sum(len(left) * len(left).bit_length() for left, _ in pairs))
    return ("and", 1, *(_in_order(op, left, right, terms) for left, right in pairs))


def channel(node: StrictElement, terms: Terms) -> Expression:
    """Each item of the first list is an index of the second, whose item there points back.

    One list is its own second. With <value>, the list has a 1 at that index, and at no other.
    """
    node.allow("list", "value", inner=("list startIndex",), several="list")
    elements = node.element.findall("list")
    lists = list(map(terms.listed, node.texts("list") or [node.text("list", implicit=True)]))
    starts = [integer(element.get("startIndex", "0").strip()) for element in elements] or [0]
    if len(lists) + node.has("value") > 2:
        raise InputError("<channel> takes one <list>, two, or one and a <value>")
    first, second = list(enumerate(lists[0], starts[0])), list(enumerate(lists[-1], starts[-1]))
    indices = [index for index, _ in second]
    if node.has("value"):
        value = terms.parse(node.text("value"))
        ties = [(terms.equal(value, index), terms.equal(item, 1)) for index, item in first]
        both_ways = [*ties, *(tie[::-1] for tie in ties)]
        return ("and", terms.among(value, indices), *(("or", ("not", a), b) for a, b in both_ways))
    if len(first) > len(second):
        raise InputError("the first <list> of <channel> is longer than the second")
    check_pairs(len(first) * len(second))
    conditions = [terms.among(item, indices) for _, item in first]
    for i, item in first:
        for j, other in second:
            there, back = terms.equal(item, j), terms.equal(other, i)
            conditions.append(("or", ("not", there), back))
            if len(lists) == 2 and len(first) == len(second):  # implied, and refuses a value sooner
                conditions.append(("or", ("not", back), there))
    return ("and", 1, *conditions)
