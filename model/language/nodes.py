"""Expressions as shared nodes that know their bounds, and what is left of one as its variables get values.

Equal nodes are one object, constants are folded and bounds decide comparisons early, so a wide sum has one
*residual* for each running total that matters.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from surefoot.model.expression import CHAINS, COMPARISONS, DIVISIONS, ROUNDED, apply
from surefoot.model.language import rounded

NEVER = 1 << 62
_NEUTRAL = {"add": 0, "mul": 1, "and": 1, "or": 0}


@dataclass(eq=False, slots=True)
class Node:
    """A "leaf" depends on one variable. Its `args` are that variable, and an array of values by position."""

    op: str
    args: tuple[Any, ...]
    first: int  # the least rank of a variable inside
    low: int
    high: int
    partial: bool = False  # may be undefined; the bounds hold where it is defined


UNDEFINED = Node("undefined", (), NEVER, 0, 0, True)


def operands(node: Node) -> list[Node]:
    """The arguments, with a nested chain of the same operator spread out."""
    if node.op not in CHAINS:
        return list(node.args)
    found, pending = [], [node]
    while pending:
        if (term := pending.pop()).op == node.op:
            pending += term.args[::-1]
        else:
            found.append(term)
    return found


def inside(node: Node) -> Iterator[Node]:
    """The node and all below it, each once."""
    seen, pending = {node}, [node]
    while pending:
        yield (node := pending.pop())
        for arg in () if node.op == "leaf" else node.args:
            if arg not in seen:
                seen.add(arg)
                pending.append(arg)


def bounds(op: str, args: Sequence[Node]) -> tuple[int, int]:
    a, b = args[0], args[-1]
    if op == "mul":
        corners = [x * y for x in (a.low, a.high) for y in (b.low, b.high)]
        return min(corners), max(corners)
    if op in CHAINS:
        return CHAINS[op]((a.low, b.low)), CHAINS[op]((a.high, b.high))
    if op in COMPARISONS:
        if op in ("eq", "ne"):
            apart = a.high < b.low or b.high < a.low
            surely, maybe = (False, not apart) if op == "eq" else (apart, True)
        else:
            surely, maybe = COMPARISONS[op](a.high, b.low), COMPARISONS[op](a.low, b.high)
        return int(surely and not a.partial and not b.partial), int(maybe)
    if op == "not":
        return 1 - a.high, 1 - a.low
    if op == "neg":
        return -a.high, -a.low
    if op == "if":
        return min(args[1].low, b.low), max(args[1].high, b.high)
    if op == "div" and b.low >= 0:
        corners = [x // max(y, 1) for x in (a.low, a.high) for y in (b.low, b.high)]
        return min(corners), max(corners)
    if op in ROUNDED:
        return rounded.ends(op, [(arg.low, arg.high) for arg in args])
    if op == "pow":
        return _power_bounds(a, b)
    reach = max(abs(a.low), abs(a.high), abs(b.low), abs(b.high))
    return (0 if op == "abs" else -reach), reach


def _power_bounds(base: Node, exponent: Node) -> tuple[int, int]:
    """A negative base changes sign with each step of the exponent, so two steps count at each end."""
    least, most = max(exponent.low, 0), max(exponent.high, 0)
    exponents = {least, min(least + 1, most), max(most - 1, least), most}
    bases = {base.low, base.high, min(max(base.low, 0), base.high)}
    corners = [x**y for x in bases for y in exponents]
    return min(corners), max(corners)


def may_be_undefined(op: str, args: Sequence[Node]) -> bool:
    """Whether the operator itself may have no value, though its operands have."""
    if op in ROUNDED:
        return rounded.may_be_undefined(op, [(arg.low, arg.high) for arg in args])
    return op in DIVISIONS and args[1].low <= 0 <= args[1].high


class Nodes:
    def __init__(self) -> None:
        self.known: dict[object, Node] = {}

    def constant(self, value: int | None) -> Node:
        if value is None:
            return UNDEFINED
        if value not in self.known:
            self.known[value] = Node("constant", (), NEVER, value, value)
        return self.known[value]

    def node(self, op: str, args: tuple[Node, ...]) -> Node:
        found = self.known.get((op, args))
        if found is None:
            first = min(arg.first for arg in args)
            if op == "if" and args[0].first == NEVER:
                found = args[1 if args[0].low else 2]
            elif first == NEVER or (UNDEFINED in args and op != "if"):
                found = self.constant(apply(op, [None if arg is UNDEFINED else arg.low for arg in args]))
            else:
                low, high = bounds(op, args)
                doubtful = may_be_undefined(op, args) or any(a.partial for a in args)
                partial = doubtful and op not in COMPARISONS
                settled = low == high and not partial
                found = self.constant(low) if settled else Node(op, args, first, low, high, partial)
            self.known[op, args] = found
        return found

    def chain(self, op: str, terms: list[Node]) -> Node:
        """Nests the terms to the right, earliest first, behind one constant.

        A step then changes only the head, and shares the tail with the residual before it.
        """
        constants, rest = list[int](), list[Node]()
        for term in terms:
            if term.op == op and term.args[0].first == NEVER:
                constants.append(term.args[0].low)
                rest.append(term.args[1])
            elif term is UNDEFINED:
                return term
            elif term.first == NEVER:
                constants.append(term.low)
            else:
                rest.append(term)
        rest.sort(key=lambda term: term.first)
        if constants and ((folded := CHAINS[op](constants)) != _NEUTRAL.get(op) or not rest):
            rest.insert(0, self.constant(folded))
        result = rest.pop()
        while rest:
            result = self.node(op, (rest.pop(), result))
        return result

    def assign(self, node: Node, rank: int, position: int) -> Node:
        """The residual once the variable of this rank, the least that is left, has a value."""
        if node.first != rank:
            return node
        op = node.op
        if op == "leaf":
            return self.constant(int(node.args[1][position]))
        if op not in CHAINS:
            return self.node(op, tuple(self.assign(arg, rank, position) for arg in node.args))
        terms = []
        while node.op == op and node.first == rank:
            head, node = node.args
            terms.append(self.assign(head, rank, position))
        return self.chain(op, [*terms, self.assign(node, rank, position)])
