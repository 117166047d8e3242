"""The XCSP3 constraints that list their tuples or transitions: extension, regular and mdd."""

import re

from surefoot.model.errors import InputError, suggestion
from surefoot.model.readers.xcsp.markup import integer, interval
from surefoot.model.readers.xcsp.xcsp3_node import StrictElement, choice, tuples
from surefoot.model.readers.xcsp.xcsp3_variables import XcspVariables
from surefoot.model.regular import Regular
from surefoot.model.table import Row, Table
from surefoot.model.variables import Value, Variable

_CELL = re.compile(r"(?:^|,)(\{[^{}]*\}|[^,]*)")


class _Masks(dict[str, int]):
    """The mask of a cell. A table may serve several domains, so a value outside one matches nothing."""

    def __init__(self, variable: Variable, symbols: set[str]) -> None:
        self._variable, self._symbols = variable, symbols
        self["*"] = variable.full

    def value(self, word: str) -> Value:
        if not isinstance(self._variable.values[0], str):
            return integer(word)
        if word not in self._symbols:
            raise InputError(f"unknown value {word[:80]!r}{suggestion(word, sorted(self._symbols))}")
        return word

    def __missing__(self, word: str) -> int:
        if word.startswith("{") and word.endswith("}") and word.count("{") == 1:
            positions = [self._variable.find(self.value(part)) for part in word[1:-1].split(",") if part]
        elif ".." in word:
            span = interval(word)
            positions = [p for p, v in enumerate(self._variable.values) if isinstance(v, int) and v in span]
        elif word[:1] in tuple("≠≤≥﹤﹥<>=∁"):
            raise InputError(f"the hybrid cell {word[:40]!r} is not supported")
        else:
            positions = [self._variable.find(self.value(word))]
        self[word] = sum({1 << position for position in positions if position is not None})
        return self[word]


class Tables:
    def __init__(self, declared: XcspVariables) -> None:
        self._declared = declared
        self._masks: dict[tuple[Value, ...], _Masks] = {}
        self._last: tuple[str, list[int], tuple[Row, ...]] = ("", [], ())

    def _scope(self, node: StrictElement) -> tuple[tuple[int, ...], list[_Masks]]:
        names = self._declared.names
        scope = tuple(map(names.index, self._declared.words(node.text("list"))))
        if not scope:
            raise InputError(f"the <list> of <{node.element.tag}> is empty")
        variables = [names.variables[index] for index in scope]
        return scope, [
            self._masks.setdefault(tuple(v.values), _Masks(v, self._declared.symbols)) for v in variables
        ]

    def extension(self, node: StrictElement) -> Table:
        allowed = not node.has("conflicts")
        tag = "supports" if allowed else "conflicts"
        node.allow("list", tag, attributes=("type",))
        choice(node.element, "type", "", "hybrid-1", "starred", "short")
        (scope, masks), text = self._scope(node), node.text(tag)
        if self._last[:2] != (text, list(map(id, masks))):  # the constraints of a group share their rows
            self._last = text, list(map(id, masks)), self._rows(text, masks)
        return Table(scope, self._last[2], allowed)

    def _rows(self, text: str, masks: list[_Masks]) -> tuple[Row, ...]:
        rows, listed = [], text.split() if len(masks) == 1 and "(" not in text else tuples(text)
        self._declared.budget.spend(len(listed) * len(masks))
        for row in listed:
            cells = _CELL.findall(row) if "{" in row else row.split(",")
            if len(cells) != len(masks):
                raise InputError(
                    f"the tuple ({row[:80]}) has {len(cells)} values, but the list has {len(masks)}"
                )
            rows.append(tuple(map(_Masks.__getitem__, masks, cells)))
        return tuple(rows)

    def automaton(self, node: StrictElement) -> Regular:
        regular = node.element.tag == "regular"
        node.allow("list", "transitions", *(("start", "final") if regular else ()))
        scope, masks = self._scope(node)
        arcs = [row.split(",") for row in tuples(node.text("transitions"))]
        self._declared.budget.spend(3 * len(arcs))
        for arc in arcs:
            if len(arc) != 3:
                raise InputError(f"expected a transition (state,value,state), found ({','.join(arc)[:80]})")
        start, finals = (
            (node.text("start"), node.text("final").split()) if regular else _ends(arcs, len(scope))
        )
        states = dict.fromkeys(state for arc in arcs for state in arc[::2])
        for state in (start, *finals):
            if state not in states:
                raise InputError(f"the state {state[:80]!r} is in no transition{suggestion(state, states)}")
        numbers = {state: number for number, state in enumerate({start: None} | states)}
        transitions = tuple((numbers[origin], masks[0].value(word), numbers[to]) for origin, word, to in arcs)
        return Regular(scope, transitions, tuple(numbers[state] for state in finals))


def _ends(arcs: list[list[str]], length: int) -> tuple[str, list[str]]:
    """The root and the terminal of an MDD."""
    onward: dict[str, set[str]] = {}
    for origin, _, to in arcs:
        onward.setdefault(origin, set()).add(to)
    targets = {to for _, _, to in arcs}
    roots, terminals = sorted(onward.keys() - targets), sorted(targets - onward.keys())
    if len(roots) != 1 or len(terminals) != 1:
        raise InputError(
            f"an <mdd> needs one root and one terminal, but has {len(roots)} and {len(terminals)}"
        )
    layer, depth = set(roots), 0
    while depth < length and terminals[0] not in layer:
        layer, depth = {to for state in layer for to in onward[state]}, depth + 1
    if depth < length or layer != set(terminals):
        raise InputError(f"a path of the <mdd> does not have the length of its list, {length}")
    return roots[0], terminals
