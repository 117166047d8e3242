"""Expressions as shared nodes that know their bounds, and what is left of one as its variables get values.

Equal nodes are one object, constants are folded and bounds decide comparisons early, so a wide sum has one
*residual* for each running total that matters.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from surefoot.model.expression import CHAINS, COMPARISONS, apply
from surefoot.model.language import intervals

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


def bounded(op: str, args: tuple[Node, ...], first: int) -> Node:
    """An operator's node, with its bounds. A comparison or a test that is undefined counts as false."""
    operands = [(arg.low, arg.high) for arg in args]
    has_partial = any(arg.partial for arg in args)
    if op == "if" and args[0].partial:
        operands[0] = 0, 1
    low, high = intervals.bounds(op, operands)
    if op in COMPARISONS:
        return Node(op, args, first, 0 if has_partial else low, high)
    return Node(op, args, first, low, high, has_partial or intervals.may_be_undefined(op, operands))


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
                found = bounded(op, args, first)
                if found.low == found.high and not found.partial:
                    found = self.constant(found.low)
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
