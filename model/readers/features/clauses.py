"""Restates the conditions of a feature model as clauses, where few are needed.

A clause is one cube of the guard, while any other condition is unfolded into a machine. No helper
variable is added, since that would change the configurations.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from itertools import chain, product
from math import prod

from surefoot.model.expression import Expression
from surefoot.model.group import OFF, ON

_Clauses = list[frozenset[int]]
"""A literal is a feature's variable plus one, or its negative. From `_OTHER` on, it is another condition."""

_OTHER = 1 << 40
_FEW_CLAUSES = 16  # of a disjunction that is multiplied out as it is written
_MOST_CLAUSES = 512  # of one that is shortened first
_MOST_IN_ALL = 500_000  # clauses of all those together
_MOST_REPEATED = 100  # literals that are written into each of as many clauses
_MOST_FACTORINGS = 12  # one inside another
_MOST_EQUIVALENCES = 3  # one inside another: each writes its operands twice
_MOST_IMPLIED = 50  # literals that are followed from one


class _TooMany(Exception):
    pass


def as_clauses(conditions: Iterable[Expression], parents: Mapping[int, int]) -> list[Expression]:
    """Each condition as a conjunction of clauses, and of what would need too many.

    `parents` has the variable of each feature, and of the one above it. Together with the tree, the results
    mean just what the conditions do. One alone may be weaker, since it can rely on the tree and on the
    others' clauses of two literals: in `a & b | c`, the `b` is left out if `a` implies it.
    """
    writer = _Writer(parents)
    drafts = [writer.draft(condition) for condition in conditions]
    return [writer.finished(*draft) for draft in drafts]


class _Writer:
    def __init__(self, parents: Mapping[int, int]) -> None:
        self._features = parents
        self._conditions: dict[int, Expression] = {}
        self._implies: dict[int, list[int]] = defaultdict(list)
        self._reach: dict[int, set[int]] = {}
        self._long: dict[int, list[_Clauses]] = {}  # the disjunctions that a draft puts off
        self._left = _MOST_IN_ALL

    def draft(self, condition: Expression) -> tuple[_Clauses, bool]:
        """The clauses, and whether a disjunction in them was put off."""
        known = len(self._long)
        clauses = self._clauses(condition, True, 0)
        for clause in clauses:
            if len(clause) == 2:
                one, other = clause
                self._implies[-one].append(other)
                self._implies[-other].append(one)
        return clauses, len(self._long) > known

    def finished(self, clauses: _Clauses, unfinished: bool) -> Expression:
        return self._written(self._resumed(clauses) if unfinished else clauses)

    def _written(self, clauses: _Clauses) -> Expression:
        known = self._conditions.__getitem__
        written = [("or", *map(known, sorted(clause, key=abs))) if clause else 0 for clause in clauses]
        return written[0] if len(written) == 1 else ("and", *written) if written else 1

    def _other(self, condition: Expression) -> int:
        self._conditions[literal := _OTHER + len(self._conditions)] = condition
        return literal

    def _literal(self, variable: int, true: bool) -> int:
        literal = variable + 1 if true else -variable - 1
        if literal not in self._conditions:
            self._conditions[literal] = "is", variable, ON if true else OFF
        return literal

    def _clauses(self, condition: Expression, true: bool, equivalences: int) -> _Clauses:
        if isinstance(condition, int):
            return [] if bool(condition) == true else [frozenset()]
        op = condition[0]
        if op == "is" and condition[1] in self._features:
            return [frozenset((self._literal(condition[1], true),))]
        if op == "not":
            return self._clauses(condition[1], not true, equivalences)
        if op in ("and", "or"):
            operands = [self._clauses(operand, true, equivalences) for operand in condition[1:]]
            if (op == "and") == true:
                return list(dict.fromkeys(chain.from_iterable(operands)))
            try:
                return _multiplied(operands, _FEW_CLAUSES)
            except _TooMany:
                self._long[literal := self._other(0)] = operands
                return [frozenset((literal,))]
        if op == "eq" and equivalences < _MOST_EQUIVALENCES and all(map(_is_logic, condition[1:])):
            left, right = condition[1], condition[2] if true else ("not", condition[2])
            both_ways = "and", ("or", ("not", left), right), ("or", left, ("not", right))
            return self._clauses(both_ways, True, equivalences + 1)
        return [frozenset((self._other(condition if true else ("not", condition)),))]

    def _resumed(self, clauses: _Clauses) -> _Clauses:
        resumed = []
        for clause in clauses:
            long = [literal for literal in clause if literal in self._long]
            operands = [
                self._shortened(self._resumed(own)) for literal in long for own in self._long[literal]
            ]
            operands.append([clause.difference(long)])
            try:
                resumed += (found := self._factored(operands, 0, _MOST_CLAUSES if self._left > 0 else 0))
                self._left -= len(found)
            except _TooMany:  # a machine is the quicker to unfold the shorter its condition is
                resumed += self._factored(operands, 0, 0)
        return list(dict.fromkeys(resumed))

    def _shortened(self, clauses: _Clauses) -> _Clauses:
        """A conjunction without the clauses that one of its own literals implies."""
        kept = dict.fromkeys(clauses)
        for unit in (clause for clause in clauses[:_MOST_IMPLIED] if len(clause) == 1 and clause in kept):
            implied = self._implied(*unit)
            kept = {clause: None for clause in kept if clause == unit or implied.isdisjoint(clause)}
        return list(kept)

    def _implied(self, literal: int) -> set[int]:
        if literal not in self._reach:
            found = [literal]
            for known in found:
                following = self._implies[known][:_MOST_IMPLIED]
                if known - 1 in self._features:
                    following.append(self._features[known - 1] + 1)
                found += [other for other in following if other not in found]
                if len(found) > _MOST_IMPLIED:
                    break
            self._reach[literal] = set(found)
        return self._reach[literal]

    def _factored(self, operands: list[_Clauses], depth: int, most: int) -> _Clauses:
        """A disjunction, with what its operands share taken out first. With `most` 0, it may stay one."""
        wide = [operand for operand in operands if len(operand) > 1]
        if len(wide) > 1 and depth < _MOST_FACTORINGS and len(sharing := _sharing(wide)) < len(wide):
            narrow = [operand for operand in operands if len(operand) < 2]
            fewer = [
                common + self._factored(rests, depth + 1, most) if rests else common
                for common, rests in sharing
            ]
            return self._factored(narrow + fewer, depth + 1, most)
        try:
            return _multiplied(operands, most)
        except _TooMany:
            if most:
                raise
            return [frozenset((self._other(("or", *map(self._written, operands))),))]


def _multiplied(operands: list[_Clauses], most: int) -> _Clauses:
    """The clauses of a disjunction: one for each way to take a clause of every operand."""
    if not all(operands):
        return []
    base = frozenset[int]().union(*[operand[0] for operand in operands if len(operand) == 1])
    if any(-literal in base for literal in base):
        return []
    if not (wide := [operand for operand in operands if len(operand) > 1]):
        return [base]
    if len(wide) > 1 and (len(wide) > most.bit_length() or prod(map(len, wide)) > most):
        raise _TooMany
    if min(len(base), max(map(len, wide))) > _MOST_REPEATED or max(chain(base, *chain(*wide))) >= _OTHER:
        raise _TooMany
    merged = dict.fromkeys(base.union(*taken) for taken in product(*wide))
    return [clause for clause in merged if not any(-literal in clause for literal in clause)]


def _sharing(operands: list[_Clauses]) -> list[tuple[_Clauses, list[_Clauses]]]:
    """Sets of operands, each as the clauses that they share and their rests: a & b | a & c is a & (b | c)."""
    shares = Counter(chain.from_iterable(operands))
    alike: dict[frozenset[int], list[_Clauses]] = {}
    for operand in operands:
        commonest = max(operand, key=lambda clause: (shares[clause], hash(clause)))
        alike.setdefault(commonest, []).append(operand)
    sets = []
    for first, *others in alike.values():
        common = set(first).intersection(*others)
        rests = [[clause for clause in operand if clause not in common] for operand in (first, *others)]
        sets.append(([clause for clause in first if clause in common], rests if others else []))
    return sets


def _is_logic(term: Expression) -> bool:
    return not isinstance(term, int) and term[0] in ("is", "not", "and", "or", "eq")
