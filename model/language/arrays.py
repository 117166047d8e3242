"""Expressions on whole arrays of positions. `expression.evaluate` is the slow definition of the same."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, reduce
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surefoot.model.expression import CHAINS, COMPARISONS, DIVISIONS, LEAVES, ROUNDED, Expression
from surefoot.model.language import rounded
from surefoot.model.language.nodes import NEVER, UNDEFINED, Node, Nodes, inside, operands
from surefoot.model.masks import flags_of
from surefoot.model.ranges import Range
from surefoot.model.variables import Variable

INT64 = 1 << 62
"""Magnitudes below this are safe in an int64."""

_SHORT = 64  # positions that Python sorts into classes sooner than numpy does
UFUNCS: dict[str, Callable[..., Any]] = {
    "add": np.add,
    "mul": np.multiply,
    "min": np.minimum,
    "max": np.maximum,
    "and": np.minimum,
    "or": np.maximum,
    "div": np.floor_divide,
    "mod": np.mod,
    "quot": lambda a, b: np.sign(a) * np.sign(b) * (abs(a) // abs(b)),
    "rem": lambda a, b: np.sign(a) * (abs(a) % abs(b)),
    "pow": lambda a, b: a ** np.maximum(b, 0),
    "neg": np.negative,
    "abs": np.abs,
    "not": np.logical_not,
}
_LOGICAL = ("and", "or", "not", *COMPARISONS)


class Formula:
    """An expression whose parts on a single variable are worked out, once, for all its positions.

    `rank` gives the order in which `nodes.assign` is to get the variables.
    """

    def __init__(
        self, expression: Expression, variables: Sequence[Variable], rank: Sequence[int] | None = None
    ) -> None:
        self.nodes, self._variables = Nodes(), variables
        self._rank = range(len(variables)) if rank is None else rank
        self.root = self._load(expression)
        self.low, self.high, self.partial = self.root.low, self.root.high, self.root.partial
        if self.partial:  # where it is undefined, `at` gives 0
            self.low, self.high = min(self.low, 0), max(self.high, 0)

    def _load(self, expression: Expression) -> Node:
        if isinstance(expression, int):
            return self.nodes.constant(expression)
        op, *rest = expression
        if op in LEAVES:
            if expression not in self.nodes.known:
                self.nodes.known[expression] = self._leaf(rest[0], _table(expression, self._variables))
            return self.nodes.known[expression]
        args = list(map(self._load, rest))
        if op not in CHAINS:
            return self._folded(self.nodes.node(op, tuple(args)))
        alone, others = defaultdict[int, list[Node]](list), list[Node]()
        for term in (term for arg in args for term in (operands(arg) if arg.op == op else [arg])):
            (alone[term.first] if term.op == "leaf" else others).append(term)
        others += (self._folded(self.nodes.chain(op, leaves)) for leaves in alone.values())
        return self._folded(self.nodes.chain(op, others))

    def _leaf(self, variable: int, table: NDArray[Any]) -> Node:
        few = table.tolist() if len(table) <= _SHORT else (table.min(), table.max())
        low, high = int(min(few)), int(max(few))
        if low == high:
            return self.nodes.constant(low)
        kind = np.bool_ if (low, high) == (0, 1) else np.int64 if max(-low, high) < INT64 else object
        return Node("leaf", (variable, table.astype(kind, copy=False)), self._rank[variable], low, high)

    def _folded(self, node: Node) -> Node:
        """A node over one variable as a leaf, unless it is undefined somewhere."""
        if node.op == "leaf" or node.first == NEVER:
            return node
        if ("folded", node) not in self.nodes.known:
            variables = set()
            for part in inside(node):
                variables |= {part.args[0]} if part.op == "leaf" else set()
                if len(variables) > 1:
                    return node
            (variable,) = variables
            table, defined = _values(node, {variable: slice(None)}, _is_huge(node))
            total = defined is None or np.all(defined)
            self.nodes.known["folded", node] = self._leaf(variable, table) if total else node
        return self.nodes.known["folded", node]

    @cached_property
    def huge(self) -> bool:
        """Whether some step may leave int64, so that Python's own integers must serve."""
        return _is_huge(self.root)

    @cached_property
    def _tables(self) -> dict[int, list[NDArray[Any]]]:
        found = defaultdict(list)
        for leaf in (node for node in inside(self.root) if node.op == "leaf"):
            found[leaf.args[0]].append(leaf.args[1])
        return found

    def tables(self, variable: int) -> list[NDArray[Any]]:
        """All that the expression sees of a variable, by position."""
        return self._tables.get(variable, [])

    def at(self, positions: Mapping[int, Any], residual: Node | None = None) -> Any:
        """The values at positions or arrays of them, with 0 for undefined. Conditions may be booleans."""
        found, defined = _values(residual or self.root, positions, self.huge)
        return found if defined is None else np.where(defined, found, 0)


def _table(leaf: tuple[Any, ...], variables: Sequence[Variable]) -> NDArray[Any]:
    values: Any = variables[leaf[1]].values
    if leaf[0] == "is":
        return flags_of(leaf[2] & variables[leaf[1]].full, len(values))
    if leaf[0] == "var" and isinstance(values, Range):
        table = np.arange(len(values), dtype=np.int64) * values.step + values.start
        table[values.size :] = 0
        return table
    return np.array(leaf[2] if leaf[0] == "of" else [int(value or 0) for value in values], object)


def _is_huge(root: Node) -> bool:
    """A chain is worked out in the order that is quickest, so any part of it must fit."""
    seen, pending = {root}, [root]
    while pending:
        node = pending.pop()
        args = [] if node.op == "leaf" else operands(node)
        sizes = [max(-arg.low, arg.high, 1) for arg in args]
        steps = prod(sizes) if node.op == "mul" else sum(sizes)
        if max(-node.low, node.high, steps) >= INT64:
            return True
        pending += set(args) - seen
        seen.update(args)
    return False


def _values(node: Node, positions: Mapping[int, Any], huge: bool) -> tuple[Any, Any]:
    """The values, and where they are defined, which is None for everywhere."""
    op = node.op
    if op == "leaf":
        found = node.args[1][positions[node.args[0]]]
        return (_boxed(found) if huge else found), None
    if node.first == NEVER:
        return (_boxed(node.low) if huge else node.low), np.False_ if node is UNDEFINED else None
    parts = operands(node)
    pairs = [_values(arg, positions, huge) for arg in parts]
    args, known = [pair[0] for pair in pairs], [pair[1] for pair in pairs if pair[1] is not None]
    if op == "if":
        test = np.not_equal(args[0], 0) if pairs[0][1] is None else np.logical_and(args[0], pairs[0][1])
        sides = [True if pair[1] is None else pair[1] for pair in pairs[1:]]
        return np.where(test, args[1], args[2]), np.where(test, sides[0], sides[1]) if known else None
    if (op in DIVISIONS and parts[1].low <= 0 <= parts[1].high) or (op in DIVISIONS and parts[1].partial):
        known.append(np.not_equal(args[1], 0))
        args[1] = np.where(known[-1], args[1], 1)
    defined = reduce(np.logical_and, known) if known else None
    if op in (*ROUNDED, "pow") and defined is not None:  # what stands in for no value may be of any size
        args = [np.where(defined, arg, 1) for arg in args]
    if op in ROUNDED:
        found, within_domain = rounded.on_arrays(op, args, object if huge else np.int64)
        return found, within_domain if defined is None else np.logical_and(defined, within_domain)
    if op in COMPARISONS:
        found = COMPARISONS[op](*args)
        return (found if defined is None else np.logical_and(found, defined)), None
    if huge:
        args = list(map(_boxed, args))
    elif op not in _LOGICAL:
        args = [arg.astype(np.int64) if getattr(arg, "dtype", None) == np.bool_ else arg for arg in args]
    if op in ("and", "or"):
        args = [bool(arg) if type(arg) is int and arg in (0, 1) else arg for arg in args]
    if op in CHAINS:
        args.sort(key=lambda arg: getattr(arg, "size", 0))  # so that few steps see the largest shape
    if huge:
        return _exactly(op, args), defined
    if op not in CHAINS and op not in ("div", "mod"):
        return UFUNCS[op](*args), defined
    # A large array that a step below has just made is overwritten, which saves its allocation.
    spare = [pair[0] for part, pair in zip(parts, pairs, strict=True) if part.op != "leaf"]
    found = args[0]
    for arg in args[1:]:
        found = UFUNCS[op](found, arg, out=_room(found, arg, spare))
        spare.append(found)
    return found, defined


def _room(a: Any, b: Any, spare: list[Any]) -> Any:
    for large, other in ((a, b), (b, a)):
        if getattr(large, "size", 0) > 4096 and large.dtype == np.int64 and any(large is s for s in spare):
            return large if np.broadcast_shapes(large.shape, np.shape(other)) == large.shape else None
    return None


def _boxed(values: Any) -> NDArray[Any]:
    """As an array of Python's integers, also if it is a single one."""
    found = np.asarray(values, object) if type(values) is int else np.asarray(values)
    return (found.astype(np.int64) if found.dtype == np.bool_ else found).astype(object, copy=False)


def _exactly(op: str, args: list[NDArray[Any]]) -> NDArray[Any]:
    """With an axis more, since numpy unboxes the result of arrays that have none."""
    args = [arg[..., None] for arg in args]
    return _boxed(reduce(UFUNCS[op], args) if op in CHAINS else UFUNCS[op](*args))[..., 0]


def labels_of(tables: Sequence[NDArray[Any]], size: int) -> NDArray[np.intp]:
    """A label for each position, equal where all tables are. Labels first appear in rising order."""
    if not tables:
        return np.zeros(size, np.intp)
    if size <= _SHORT:
        known: dict[tuple[Any, ...], int] = {}
        rows = zip(*(table.tolist() for table in tables), strict=True)
        return np.array([known.setdefault(row, len(known)) for row in rows], np.intp)
    if any(np.all(table[1:] > table[:-1]) for table in tables):
        return np.arange(size)
    changes = reduce(np.logical_or, (table[1:] != table[:-1] for table in tables))
    starts = np.concatenate(([0], np.flatnonzero(changes) + 1))
    labels = firsts = np.zeros(len(starts), np.intp)
    for table in tables:
        own = np.unique(table[starts], return_inverse=True)[1]
        _, firsts, labels = np.unique(labels * len(starts) + own, return_index=True, return_inverse=True)
    return np.repeat(np.argsort(np.argsort(firsts))[labels], np.diff(starts, append=size))
