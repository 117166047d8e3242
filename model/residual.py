"""What is left of an expression as its variables get values, one by one in order.

Residuals are the states of a rule's machine. Equal ones are one object, constants are folded and
bounds decide comparisons early, so a wide sum has one state for each running total that matters.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from surefoot.model.constraints import Machine
from surefoot.model.expression import CHAINS, COMPARISONS, DIVISIONS, Expression, apply, mentioned
from surefoot.model.variables import Variable

_NEVER = 1 << 62
_NEUTRAL = {"add": 0, "mul": 1, "and": 1, "or": 0}


@dataclass(eq=False, slots=True)
class _Node:
    op: str
    args: tuple[Any, ...]
    first: int  # the least rank of a variable inside
    low: int
    high: int
    partial: bool = False  # may be undefined; the bounds hold where it is defined


_UNDEFINED = _Node("undefined", (), _NEVER, 0, 0, True)


def _bounds(op: str, args: Sequence[_Node]) -> tuple[int, int]:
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
    reach = max(abs(a.low), abs(a.high), abs(b.low), abs(b.high))
    if op == "pow":
        reach = max(reach, 1) ** b.high
    return (0 if op == "abs" else -reach), reach


class _Residuals:
    def __init__(self, variables: Sequence[Variable], rank: Sequence[int]) -> None:
        self.variables, self.rank = variables, rank
        self.known: dict[object, _Node] = {}

    def constant(self, value: int | None) -> _Node:
        if value is None:
            return _UNDEFINED
        if value not in self.known:
            self.known[value] = _Node("constant", (), _NEVER, value, value)
        return self.known[value]

    def node(self, op: str, args: tuple[_Node, ...]) -> _Node:
        found = self.known.get((op, args))
        if found is None:
            first = min(arg.first for arg in args)
            if op == "if" and args[0].first == _NEVER:
                found = args[1 if args[0].low else 2]
            elif first == _NEVER or (_UNDEFINED in args and op != "if"):
                found = self.constant(apply(op, [None if arg is _UNDEFINED else arg.low for arg in args]))
            else:
                low, high = _bounds(op, args)
                partial = op not in COMPARISONS and (op in DIVISIONS or any(a.partial for a in args))
                settled = low == high and not partial
                found = self.constant(low) if settled else _Node(op, args, first, low, high, partial)
            self.known[op, args] = found
        return found

    def chain(self, op: str, terms: list[_Node]) -> _Node:
        """Nests the terms to the right, earliest first, behind one constant.

        A step then changes only the head, and shares the tail with the residual before it.
        """
        constants, rest = list[int](), list[_Node]()
        for term in terms:
            if term.op == op and term.args[0].first == _NEVER:
                constants.append(term.args[0].low)
                rest.append(term.args[1])
            elif term is _UNDEFINED:
                return term
            elif term.first == _NEVER:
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

    def load(self, expression: Expression) -> _Node:
        if isinstance(expression, int):
            return self.constant(expression)
        op, *operands = expression
        if op in ("var", "is"):
            if expression not in self.known:
                values = self.variables[operands[0]].values
                table = [int(v) if op == "var" else operands[1] >> p & 1 for p, v in enumerate(values)]
                self.known[expression] = _Node(
                    "leaf", tuple(table), self.rank[operands[0]], min(table), max(table)
                )
            return self.known[expression]
        args = [self.load(operand) for operand in operands]
        return self.chain(op, args) if op in CHAINS else self.node(op, tuple(args))

    def assign(self, node: _Node, rank: int, position: int) -> _Node:
        """The residual once the variable of this rank, the least that is left, has a value."""
        if node.first != rank:
            return node
        op = node.op
        if op == "leaf":
            return self.constant(node.args[position])
        if op not in CHAINS:
            return self.node(op, tuple(self.assign(arg, rank, position) for arg in node.args))
        terms = []
        while node.op == op and node.first == rank:
            head, node = node.args
            terms.append(self.assign(head, rank, position))
        return self.chain(op, [*terms, self.assign(node, rank, position)])


def machine(condition: Expression, variables: Sequence[Variable], rank: Sequence[int]) -> Machine:
    """The machine of a condition that mentions at least one variable."""
    order = tuple(sorted(mentioned(condition), key=rank.__getitem__))
    residuals = _Residuals(variables, rank)

    def arcs(depth: int, state: _Node) -> Iterator[tuple[int, _Node]]:
        variable = order[depth]
        for position in range(len(variables[variable].values)):
            rest = residuals.assign(state, rank[variable], position)
            if rest.high:
                yield 1 << position, rest

    return Machine(order, residuals.load(condition), arcs)
