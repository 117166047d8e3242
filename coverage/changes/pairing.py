"""Which variables and values of two versions are the same.

They go by name, so their order does not matter. What is left over may have been renamed. A variable that only
one version has is *private* to it, and two configurations *correspond* if they agree on all other variables.
The context is never private: a version that does not know a context variable is the same for all its values.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from surefoot.coverage.changes.restating import Origins, Restating
from surefoot.model.constraints import Cube
from surefoot.model.expression import Expression, replaced
from surefoot.model.masks import mask_of
from surefoot.model.pricing.lines import FormulaLine, PriceLine
from surefoot.model.problem import Problem
from surefoot.model.product.dates import Calendar
from surefoot.model.ranges import Range
from surefoot.model.readers.common.guards import Dates, periods
from surefoot.model.rule import Rule
from surefoot.model.variables import Variable, spell


@dataclass(frozen=True)
class Side:
    """One version, and its view of the other.

    `partners` has the other's index for each variable that is not private. `matches` has for each such
    variable the other's position for each of its own, or -1; it is None where both list the same values.
    """

    problem: Problem
    partners: Mapping[int, int]
    matches: Mapping[int, Origins | None]

    @cached_property
    def private(self) -> list[int]:
        return [index for index in range(len(self.problem.variables)) if index not in self.partners]

    @cached_property
    def common(self) -> Cube:
        """The values that the other has too, for each variable of which it lacks some."""
        lacking = ((i, own) for i, own in self.matches.items() if own is not None and own.min() < 0)
        return tuple((index, mask_of(own >= 0)) for index, own in lacking)

    def across(self, index: int, position: int) -> tuple[int, int]:
        """The other's variable and position, which is -1 if it lacks the value."""
        matches = self.matches[index]
        return self.partners[index], position if matches is None else int(matches[position])

    def narrowing(self, target: Sequence[Variable]) -> Restating:
        """Onto variables that begin with its own, forgetting the values that the other lacks."""
        origins: list[Origins | None] = [None] * len(self.problem.variables)
        for index, own in self.matches.items():
            if own is not None:
                origins[index] = np.where(own >= 0, np.arange(len(own)), -1)
        return Restating(self.problem.variables, target, range(len(origins)), origins)

    def onto(self, other: "Side", fixed: Sequence[int] | None = None) -> Restating:
        """Onto the other's variables, which are followed by one for each private variable.

        Given an assignment that is `fixed`, each of those has just one value, which stands for that one.
        """
        variables, target = self.problem.variables, list(other.problem.variables)
        places, origins = [], list[Origins | None]()
        for index, variable in enumerate(variables):
            if index in self.partners:
                places.append(self.partners[index])
                origins.append(other.matches[self.partners[index]])
                continue
            places.append(len(target))
            target.append(Variable(f"({variable.name})", variable.values if fixed is None else (0,)))
            origins.append(None if fixed is None else np.array([fixed[index]]))
        return Restating(variables, target, places, origins)


def paired(old: Problem, new: Problem) -> tuple[Side, Side]:
    """The sides' problems keep their variables' indices, and may have further context variables."""
    old, new = _without_named_conditions(old), _without_named_conditions(new)
    partners = _partners(old, new)
    old = _with_context_of(old, new, partners)
    backwards = {theirs: ours for ours, theirs in partners.items()}
    new = _with_context_of(new, old, backwards)
    partners = {ours: theirs for theirs, ours in backwards.items()}
    if starts := sorted({start for it in (old, new) if it.calendar for start in it.calendar.starts}):
        (old, ours), (new, theirs) = _with_periods(old, starts), _with_periods(new, starts)
        partners[ours] = theirs
    forth = {i: _matches(old.variables[i], new.variables[j]) for i, j in partners.items()}
    back = {j: _inverse(forth[i], len(new.variables[j].values)) for i, j in partners.items()}
    return Side(old, partners, forth), Side(new, {j: i for i, j in partners.items()}, back)


def _without_named_conditions(problem: Problem) -> Problem:
    """Undoes `_conditions_named` of `pricing/tail.py`, whose variables mean nothing to another version."""
    variables, rules, lines = list(problem.variables), list(problem.constraints), problem.tail_lines
    while variables[-1].hidden and variables[-1].name.startswith("(condition "):
        variables.pop()
        match rules.pop():
            case Rule(condition=("and", ("or", ("not", flag), condition), _)):
                lines = tuple(_rewritten(line, _replacing(flag, condition)) for line in lines)
            case _:
                return problem
    if len(variables) == len(problem.variables):
        return problem
    return replace(problem, variables=tuple(variables), constraints=tuple(rules), tail_lines=lines)


def _replacing(old: Expression, new: Expression) -> Callable[[Expression], Expression]:
    return lambda expression: replaced(expression, old, new)


def _rewritten(line: PriceLine, rewrite: Callable[[Expression], Expression]) -> PriceLine:
    if isinstance(line, FormulaLine):
        line = replace(line, top=rewrite(line.top), bottom=rewrite(line.bottom))
    return replace(line, when=rewrite(line.when))


def _undated(problem: Problem) -> list[int]:
    dated = problem.calendar.variable if problem.calendar else None
    return [index for index in range(len(problem.variables)) if index != dated]


def _folded(text: str) -> str:
    return re.sub(r"[\s_-]+", "", text.casefold())


def _pair_up(
    ours: Iterable[int], theirs: Iterable[int], signs: Iterable[Callable[[int, int], Hashable]]
) -> dict[int, int]:
    """Pairs those that alone share a sign, trying one sign after another. A sign gets the side, 0 or 1."""
    left, pairs = (list(ours), list(theirs)), dict[int, int]()
    for sign in signs:
        holders = defaultdict[Hashable, tuple[list[int], list[int]]](lambda: ([], []))
        for side in (0, 1):
            for item in left[side]:
                if found := sign(side, item):
                    holders[found][side].append(item)
        pairs |= {one[0]: other[0] for one, other in holders.values() if len(one) == len(other) == 1}
        taken = set(pairs.values())
        left = [it for it in left[0] if it not in pairs], [it for it in left[1] if it not in taken]
    return pairs


def _partners(old: Problem, new: Problem) -> dict[int, int]:
    """A variable counts as renamed if its values are the same, and so is its label or its place."""
    both = old.variables, new.variables

    def values(side: int, index: int) -> Hashable:
        own = both[side][index]
        return own.hidden, own.context, own.values if own.is_range else frozenset(map(repr, own.values))

    signs: list[Callable[[int, int], Hashable]] = [
        lambda side, i: both[side][i].name,
        lambda side, i: (_folded(both[side][i].name), values(side, i)),
        lambda side, i: both[side][i].label and (both[side][i].label, values(side, i)),
        lambda side, i: not both[side][i].hidden and (i, both[side][i].prices, values(side, i)),
    ]
    return _pair_up(_undated(old), _undated(new), signs)


def _with_context_of(problem: Problem, other: Problem, partners: dict[int, int]) -> Problem:
    """With the other's private context variables, which it enters in `partners`."""
    variables, taken = list(problem.variables), set(partners.values())
    for index in _undated(other):
        if other.variables[index].context and index not in taken:
            partners[len(variables)] = index
            variables.append(replace(other.variables[index], prices=()))
    return (
        problem if len(variables) == len(problem.variables) else replace(problem, variables=tuple(variables))
    )


def _with_periods(problem: Problem, starts: Sequence[str]) -> tuple[Problem, int]:
    """With a calendar whose periods begin on these days, and that calendar's variable."""
    own = problem.calendar or Calendar(len(problem.variables), ())
    days = [date.fromisoformat(start) for start in starts]
    name = problem.variables[own.variable].name if problem.calendar else "(date)"
    variable, calendar = periods([Dates(first=day) for day in days], name, own.variable)
    variables = (*problem.variables[: own.variable], variable, *problem.variables[own.variable + 1 :])
    finer = replace(problem, variables=variables, calendar=calendar)
    if not problem.calendar or own == calendar:
        return finer, own.variable
    origins: list[Origins | None] = [None] * len(variables)
    origins[own.variable] = np.array([0, *map(own.position, days)])
    restating = Restating(problem.variables, variables, range(len(variables)), origins)
    rules = (restating.constraint(it) if own.variable in it.scope else it for it in problem.constraints)
    head, tail, included = (
        tuple(_rewritten(line, restating.expression) for line in lines)
        for lines in (problem.price_lines, problem.tail_lines, problem.included_lines)
    )
    finer = replace(finer, price_lines=head, tail_lines=tail, included_lines=included)
    return replace(finer, constraints=tuple(rules)), own.variable


def _numbers(variable: Variable) -> NDArray[np.float64]:
    """Equal decimals give equal floats. A value that is no number gives NaN, which equals nothing."""
    if isinstance(values := variable.values, Range):
        return np.true_divide(values.start + values.step * np.arange(values.size), 10.0**values.places)
    real = values[: variable.real_values]
    return np.array([value if type(value) in (int, float) else np.nan for value in real], np.float64)


def _matches(ours: Variable, theirs: Variable) -> Origins | None:
    if ours.is_range and ours.values == theirs.values:
        return None
    found = np.full(len(ours.values), -1, np.intp)
    if ours.is_range or theirs.is_range:
        _, here, there = np.intersect1d(_numbers(ours), _numbers(theirs), return_indices=True)
        found[here] = there
    elif repr(ours.values) == repr(theirs.values):  # Python holds True and 1 equal
        return None
    else:
        for position, partner in _value_partners(ours, theirs).items():
            found[position] = partner
    if ours.absent is not None and theirs.absent is not None:
        found[ours.absent] = theirs.absent
    return found


def _value_partners(ours: Variable, theirs: Variable) -> dict[int, int]:
    """A value counts as renamed if its SKU or its label is the same, or its spelling nearly."""
    both = ours, theirs

    def exactly(side: int, position: int) -> Hashable:
        value = both[side].values[position]
        return isinstance(value, bool), value

    def nearly(side: int, position: int) -> Hashable:
        value = both[side].values[position]
        return isinstance(value, str) and _folded(value) if both[side].numbers is None else spell(value)

    signs: list[Callable[[int, int], Hashable]] = [
        exactly,
        lambda side, at: both[side].skus and both[side].skus[at],
        lambda side, at: both[side].labels and both[side].labels[at],
        nearly,
    ]
    return _pair_up(range(ours.real_values), range(theirs.real_values), signs)


def _inverse(matches: Origins | None, size: int) -> Origins | None:
    if matches is None:
        return None
    found = np.full(size, -1, np.intp)
    matched = np.flatnonzero(matches >= 0)
    found[matches[matched]] = matched
    return found
