"""Tells that a feature cannot be selected while some comparisons are false.

With `Small => N <= 3`, `Large => N <= 9` and Small or Large, no one constraint bounds N. But for an N above 9
both comparisons are false, so both features are off, which their group forbids. This follows such chains, and
tries both cases of each feature that stands in a constraint on N. What it cannot tell counts as possible.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from surefoot.model.readers.features.tree import COMPARISONS, Feature, Formula

_EFFORT = 2_000_000  # terms looked at for one feature, which takes a few seconds
_DEEPEST_IFF = 3  # each doubles what lies within it


class _Is(NamedTuple):
    feature: Feature
    selected: bool


class Comparison(NamedTuple):
    op: str
    left: Formula
    right: Formula

    @classmethod
    def of(cls, formula: Formula, true: bool) -> "Comparison":
        op, left, right = formula
        return cls(op, left, right) if true else cls(_OPPOSITE[op], right, left)


class _AtLeast(NamedTuple):
    """`and` needs all of its terms, and `or` one."""

    needed: int
    terms: list["_Term"]


_Term = _Is | _AtLeast | int
"""An integer is the index of a comparison."""

_OPPOSITE = {"eq": "ne", "ne": "eq", "lt": "le", "le": "lt"}
_TRUE, _FALSE = _AtLeast(0, []), _AtLeast(1, [])


class Cases:
    """`own` are the constraints that read the feature's value. `comparisons` are those that stand in them."""

    def __init__(
        self, feature: Feature, root: Feature, own: Sequence[Formula], others: Sequence[Formula]
    ) -> None:
        self._feature, self._root, self._effort = feature, root, _EFFORT
        self.comparisons: list[Comparison] = []
        self._known = set(self._in_one_copy(root))
        self._own = [self._term(formula, True, True) for formula in own]
        terms = [*self._own, *(self._term(formula, True, False) for formula in others), *self._tree()]
        self._naming: dict[Feature, list[_Term]] = defaultdict(list)
        for term in terms:
            for named in dict.fromkeys(_features(term)):
                self._naming[named].append(term)
        self._terms = terms
        self._split = list(dict.fromkeys(named for term in self._own for named in _features(term)))
        self._false: set[int] = set()

    def impossible(self, is_false: Callable[[Comparison], bool]) -> bool:
        self._false = {index for index, comparison in enumerate(self.comparisons) if is_false(comparison)}
        pending = [({self._root: True, self._feature: True}, list(self._terms))]
        while pending:
            selected, changed = pending.pop()
            if not self._follow(selected, changed):
                continue
            undecided = next((feature for feature in self._split if feature not in selected), None)
            self._effort -= len(selected)
            if undecided is None or self._effort < 0:
                return False
            pending += [(selected | {undecided: on}, list(self._naming[undecided])) for on in (True, False)]
        return True

    def _in_one_copy(self, top: Feature) -> Iterator[Feature]:
        """The features that are simply on or off, seen from the copy in which the feature lies."""
        yield top
        if not top.copies or self._feature in top.descendants():
            for group in top.groups:
                for child in group.children:
                    yield from self._in_one_copy(child)

    def _tree(self) -> Iterator[_Term]:
        for parent in self._root.descendants():
            for group in (group for group in parent.groups if group.children[0] in self._known):
                on: list[_Term] = [_Is(child, True) for child in group.children]
                off: list[_Term] = [_Is(child, False) for child in group.children]
                least = {"mandatory": len(on), "optional": 0}.get(group.kind, group.least)
                most = 1 if group.kind == "alternative" else len(on) if group.most is None else group.most
                yield _AtLeast(1, [_Is(parent, False), _AtLeast(least, on)])
                yield _AtLeast(1, [_Is(parent, True), _AtLeast(len(off), off)])
                yield _AtLeast(len(off) - most, off)

    def _term(self, formula: Formula, true: bool, own: bool, iffs: int = 0) -> _Term:
        """What follows from a formula that is true, or false."""
        if isinstance(formula, Feature):
            return _Is(formula, true) if formula in self._known else _TRUE
        if isinstance(formula, bool):
            return _TRUE if formula == true else _FALSE
        op = formula[0] if isinstance(formula, tuple) else ""
        if op == "not":
            return self._term(formula[1], not true, own, iffs)
        if op in ("and", "or"):
            terms = [self._term(operand, true, own, iffs) for operand in formula[1:]]
            return _AtLeast(len(terms) if (op == "and") == true else 1, terms)
        if op == "iff" and iffs < _DEEPEST_IFF:
            left, right = formula[1:]
            either = ("or", ("and", left, right), ("and", ("not", left), ("not", right)))
            return self._term(either, true, own, iffs + 1)
        if op in COMPARISONS and own:
            self.comparisons.append(Comparison.of(formula, true))
            return len(self.comparisons) - 1
        return _TRUE

    def _follow(self, selected: dict[Feature, bool], changed: list[_Term]) -> bool:
        """Adds what the terms force. False if one of them cannot hold."""
        while changed and self._effort > 0:
            if not self._may_hold(term := changed.pop(), selected):
                return False
            for feature, on in list(self._forced(term, selected)):
                if feature not in selected:
                    selected[feature] = on
                    changed += self._naming[feature]
        return True

    def _may_hold(self, term: _Term, selected: dict[Feature, bool]) -> bool:
        self._effort -= 1
        if isinstance(term, _Is):
            return selected.get(term.feature, term.selected) == term.selected
        if isinstance(term, _AtLeast):
            return sum(self._may_hold(inner, selected) for inner in term.terms) >= term.needed
        return term not in self._false

    def _forced(self, term: _Term, selected: dict[Feature, bool]) -> Iterator[_Is]:
        if isinstance(term, _Is):
            yield term
        elif isinstance(term, _AtLeast):
            left = [inner for inner in term.terms if self._may_hold(inner, selected)]
            for inner in left if len(left) == term.needed else ():
                yield from self._forced(inner, selected)


def _features(term: _Term) -> Iterator[Feature]:
    if isinstance(term, _Is):
        yield term.feature
    elif isinstance(term, _AtLeast):
        for inner in term.terms:
            yield from _features(inner)
