"""Which prices differ between two versions, over the configurations that both allow.

The rules of both make one *joint* problem, on the new version's variables and the old one's private ones.
There each *item*, which is a variable's own prices or a price line, is paired with its namesake. Most are
equal and drop out. The *difference* is what the rest cost now, less what they cost before, and its least and
greatest value are the largest fall and rise of the subtotal. If both are 0, prices were at most moved about.

With lines on the subtotal or an exchange, the total's change is sought in each of their cases: on a grid if
that is small enough, and else at the configurations where it is likely to be largest.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from surefoot.coverage.changes.amounts import Amount, added, of_line, of_values, subtotal
from surefoot.coverage.changes.cases import between, cases_of, reach_of
from surefoot.coverage.changes.extremes import Grid, least
from surefoot.coverage.changes.naming import Json, example_of, some_of
from surefoot.coverage.changes.pairing import Side
from surefoot.coverage.changes.restating import Restating, unordered
from surefoot.coverage.changes.solver import TOO_HARD, Assignment, Solver, Undecided, rules_of
from surefoot.coverage.core.clock import Clock
from surefoot.coverage.judging.curves import Curve
from surefoot.coverage.numbers.triage import is_better_computed
from surefoot.model.constraints import Clause, Cube
from surefoot.model.expression import MONEY_SCALE, SUBTOTAL, Expression, evaluate, mentioned, with_money
from surefoot.model.pricing.lines import PriceLine, TableLine
from surefoot.model.pricing.tail import classes
from surefoot.model.pricing.totals import Quote, Shown
from surefoot.model.problem import Problem
from surefoot.model.ranges import plain
from surefoot.model.rule import Rule

MOST_ITEMS = 50  # that are listed
_MOST_ROWS = 20  # of one price table, that are looked at one by one
_MOST_SUBTOTALS = 2_000_000  # at which two tails are compared, in one case

_Name = tuple[str, int]
"""A line's name, and how many lines above it have that name too."""


class _Priced:
    """One version's prices, on the joint problem's variables and in the units of both."""

    def __init__(self, problem: Problem, restating: Restating, decimals: int) -> None:
        self.problem, self.restating = problem, restating
        self.scale: int = 10 ** (decimals - problem.decimals)
        self.lines: dict[_Name, PriceLine] = {}
        seen = Counter[str]()
        for line in (*problem.price_lines, *problem.tail_lines):
            self.lines[line.name, seen[line.name]] = line
            seen[line.name] += 1
        names = list(self.lines)
        self.head, self.tail = names[: len(problem.price_lines)], names[len(problem.price_lines) :]

    def _joint(self, amount: Amount) -> Amount:
        return amount.restated(self.restating).times(self.scale)

    @cached_property
    def subtotal(self) -> Amount:
        return self._joint(subtotal(self.problem))

    @cached_property
    def amounts(self) -> dict[_Name, Amount]:
        return {name: self._joint(of_line(self.problem, self.lines[name])) for name in self.head}

    @cached_property
    def own_prices(self) -> dict[int, tuple[int, ...]]:
        """By joint variable."""
        found = {}
        for index, place in enumerate(self.restating.places):
            if any(units := self.problem.units(index)):
                found[place] = self.restating.table(index, [unit * self.scale for unit in units])
        return found

    def formula(self, name: _Name) -> Expression:
        """All that a line's amount depends on, or 0 if there is no such line."""
        if name not in self.lines:
            return 0
        line = self.lines[name].as_formula(self.problem.variables)
        return self.restating.expression(("if", line.when, line.top, line.bottom))

    @cached_property
    def classes(self) -> dict[int, NDArray[Any]]:
        """Of the tail and the exchange, by joint variable."""
        own = classes(self.problem).items()
        return {self.restating.places[i]: np.array(self.restating.table(i, it.tolist())) for i, it in own}

    def curve(self, found: Assignment) -> Curve:
        """Of the case that a configuration is in."""
        reach = reach_of(self.subtotal, self.restating.target) // self.scale + 1
        return Curve(self.problem, dict(enumerate(self.restating.assignment(found))), reach)

    def quote(self, found: Assignment) -> Quote:
        return self.problem.quote(self.restating.assignment(found))

    def charged(self, found: Assignment) -> dict[_Name, Fraction]:
        """What each line costs, in the model's own currency."""
        problem, assignment = self.problem, self.restating.assignment(found)
        total = sum(problem.units(i)[at] for i, at in enumerate(assignment) if problem.units(i))
        unit, charged = 10**problem.decimals, {}
        for name, line in self.lines.items():
            given = (
                with_money(assignment, SUBTOTAL, total * MONEY_SCALE // unit) if name in self.tail else None
            )
            units = line.amount(problem, given or assignment)
            charged[name], total = Fraction(units, unit), total + units
        return charged


class _Change(NamedTuple):
    size: Fraction  # in the model's own currency, to sort by
    entry: Json


def _without_copies(entries: Sequence[Json]) -> list[Json]:
    """The first copy of a repeated part stands for all that change alike, and `copies` counts them."""
    alike: dict[object, Json] = {}
    for entry in entries:
        name, is_copy = re.subn(r"\[\d+\](?=[.)])", "[]", entry["name"])
        values = repr(list(entry["choices"].values())) if entry["kind"] == "value" else ""
        key = (name, values, entry["old"], entry["new"]) if is_copy else id(entry)
        alike.setdefault(key, entry | {"copies": 0})["copies"] += 1
    return list(alike.values())


class PriceChanges:
    """`changed` has the numbers of the old rules that the new version lacks."""

    def __init__(self, old: Side, new: Side, changed: Sequence[int]) -> None:
        onto = old.onto(new)
        self._variables, self._named = onto.target, new.problem
        self._decimals = max(old.problem.decimals, new.problem.decimals)
        self._old = _Priced(old.problem, onto, self._decimals)
        self._new = _Priced(new.problem, new.narrowing(onto.target), self._decimals)
        self._common, self._changed = new.common, changed
        self._found: list[Assignment] = []  # every configuration in which some change is large
        self._is_exact = True
        self.undecided: list[str] = []

    @cached_property
    def _solver(self) -> Solver:
        old, new = self._old, self._new
        rules = [*new.problem.constraints, *(Clause((pair,)) for pair in self._common)]
        rules += (old.restating.constraint(old.problem.constraints[number]) for number in self._changed)
        computed = is_better_computed(old.problem) or is_better_computed(new.problem)
        return Solver(rules_of(self._variables, rules), computed=computed)

    @cached_property
    def _value_steps(self) -> dict[int, list[int]]:
        """By variable, how much dearer each value is."""
        steps = {}
        for index in sorted({*self._old.own_prices, *self._new.own_prices}):
            before, now = (self._own_prices(side, index) for side in (self._old, self._new))
            if before != now:
                steps[index] = [after - earlier for earlier, after in zip(before, now, strict=True)]
        return steps

    def _own_prices(self, side: _Priced, index: int) -> tuple[int, ...]:
        return side.own_prices.get(index) or (0,) * len(self._variables[index].values)

    @cached_property
    def _line_steps(self) -> dict[_Name, Amount]:
        """How much dearer each line above the tail is, unless it is plainly the same."""
        steps = {}
        for name in dict.fromkeys((*self._new.head, *self._old.head)):
            before, now = (side.amounts.get(name, Amount()) for side in (self._old, self._new))
            if unordered(before.expression) != unordered(now.expression):
                steps[name] = added((now, -before))
        return steps

    @cached_property
    def _has_same_tail(self) -> bool:
        """Whether equal subtotals plainly give equal totals."""

        def essence(side: _Priced) -> object:
            problem, exchange = side.problem, side.problem.exchange
            rate = exchange and side.restating.expression(
                ("if", exchange.currency, exchange.top, exchange.bottom)
            )
            return (
                [unordered(side.formula(name)) for name in side.tail],
                rate,
                exchange and exchange.currencies,
                problem.currency,
            )

        return essence(self._old) == essence(self._new)

    def report(self, clock: Clock) -> Json:
        """`totals` has the largest rise and fall in each currency. `items` has what they come from."""
        nothing: Json = {"totals": [], "items": [], "count": 0, "exact": True}
        if not (self._value_steps or self._line_steps) and self._has_same_tail:
            return nothing
        try:
            if not (some := self._solver.solution((), clock)):
                return nothing
        except Undecided:
            self.undecided.append("whether any price changed")
            return nothing | {"exact": False}
        self._found.append(some)
        items = list(self._value_changes(clock.within(clock.left / 4)))
        steps = [of_values(index, own) for index, own in self._value_steps.items()]
        lines_clock, unsure = clock.within(clock.left * 2 / 3), []
        for done, (name, step) in enumerate(self._line_steps.items()):
            share = lines_clock.within(lines_clock.left / min(4, len(self._line_steps) - done))
            own, is_exact = self._line_changes(name, step, share)
            items += own
            if own or not is_exact:
                steps.append(step)
            if not own and not is_exact:
                unsure.append(repr(name[0]))
        is_decided = self._seek_totals(added(steps), clock)
        totals = self._totals()
        if not totals and not is_decided:
            self.undecided.append("whether any total changed")
        elif not totals:
            return nothing
        elif unsure:
            self.undecided.append(f"whether the price line {some_of(unsure)} changed")
        items += self._tail_changes()
        items.sort(key=lambda change: -change.size)
        entries = _without_copies([change.entry for change in items])
        return {
            "totals": totals,
            "items": entries[:MOST_ITEMS],
            "count": len(entries),
            "exact": self._is_exact,
        }

    def _entry(self, kind: str, name: str, before: Fraction, now: Fraction, pins: Any) -> _Change:
        amounts = {"old": plain(before), "new": plain(now), "change": plain(now - before)}
        entry = {"kind": kind, "name": name, **amounts, "currency": self._named.currency}
        return _Change(abs(now - before), entry | self._example(pins))

    def _example(self, pins: Sequence[tuple[int, int]]) -> Json:
        """Without the old version's private variables, and those that do not apply."""
        variables = self._named.variables
        shown = (pin for pin in pins if pin[0] < len(variables) and pin[1] != variables[pin[0]].absent)
        return example_of(self._named, shown)

    def _value_changes(self, clock: Clock) -> Iterator[_Change]:
        """Of values that can be had. Only the largest changes are tried for that."""
        unit, changes = 10**self._decimals, list[tuple[int, int, int]]()
        for index, steps in self._value_steps.items():
            changes += ((-abs(step), index, position) for position, step in enumerate(steps) if step)
        for number, (_, index, position) in enumerate(sorted(changes)):
            if number < 2 * MOST_ITEMS:
                with suppress(Undecided):
                    if not (found := self._solver.solution(((index, 1 << position),), clock)):
                        self._value_steps[index][position] = 0
                        continue
                    self._found.append(found)
            before, now = (
                Fraction(self._own_prices(it, index)[position], unit) for it in (self._old, self._new)
            )
            variable = self._variables[index]
            name = variable.name if index < len(self._named.variables) else variable.name[1:-1]
            change = self._entry("value", name, before, now, ())
            change.entry["context" if variable.context else "choices"][name] = variable.values[position]
            yield change

    def _extremes(self, amount: Amount, within: Cube, clock: Clock) -> tuple[list[Assignment], bool]:
        """Where an amount is least and greatest, and whether that is certain."""
        found, is_exact = [], True
        for signed, share in ((amount, 2), (-amount, 1)):
            try:
                best = least(self._solver, signed, within, clock.within(clock.left / share))
            except Undecided:
                is_exact = False
                continue
            if best:
                found.append(best.assignment)
                is_exact = is_exact and not best.slack
        self._found += found
        return found, is_exact

    def _line_changes(self, name: _Name, step: Amount, clock: Clock) -> tuple[list[_Change], bool]:
        """A line's largest rise and fall, and its changed rows. With that, whether nothing is larger."""
        with suppress(Undecided):
            if not self._applies(name, clock.within(clock.left / 4)):
                return [], True
        found, is_exact = self._extremes(step, (), clock.within(clock.left * 3 / 4))
        if not is_exact:
            found = [*found, *self._found[-_MOST_ROWS:]]
        for row in self._changed_rows(name):
            with suppress(Undecided):
                found += filter(None, [self._solver.solution(row, clock)])
        changes: dict[tuple[Fraction, Fraction], _Change] = {}
        for assignment in found:
            before, now = (it.charged(assignment).get(name, Fraction(0)) for it in (self._old, self._new))
            if before != now and (before, now) not in changes:
                self._found.append(assignment)
                pins = [(index, assignment[index]) for index in mentioned(step.expression)]
                changes[before, now] = self._entry("line", name[0], before, now, pins)
        listed = list(changes.values())
        return (listed if is_exact else sorted(listed, key=lambda it: -it.size)[:2]), is_exact

    def _applies(self, name: _Name, clock: Clock) -> bool:
        """Whether a line's `when` ever holds, which it does not in a copy that only one version can have."""
        sides = (side for side in (self._old, self._new) if name in side.lines)
        whens = [side.restating.expression(side.lines[name].when) for side in sides]
        never = [Rule(("not", when)) for when in whens]
        if any(evaluate(when, self._variables, found) for when in whens for found in self._found):
            return True
        return self._solver.solution((), clock, [never]) is not None

    def _changed_rows(self, name: _Name) -> list[Cube]:
        """The rows that a price table has in both versions at another price, the largest change first."""
        prices = []
        for side in (self._old, self._new):
            if not isinstance(line := side.lines.get(name), TableLine):
                return []
            cubes = (side.restating.cube(tuple(zip(line.columns, row, strict=True))) for row in line.rows)
            prices.append({tuple(sorted(cube)): it for cube, it in zip(cubes, line.prices, strict=True)})
        sizes = {row: abs(price - prices[0][row]) for row, price in prices[1].items() if row in prices[0]}
        return sorted(filter(sizes.__getitem__, sizes), key=lambda row: -sizes[row])[:_MOST_ROWS]

    def _seek_totals(self, difference: Amount, clock: Clock) -> bool:
        """Gathers the configurations whose total changes most. Returns whether any change would be found."""
        if not any(side.tail or side.problem.exchange for side in (self._old, self._new)):
            self._is_exact = self._extremes(difference, (), clock)[1]
            return self._is_exact
        extremes, is_exact = self._extremes(difference, (), clock.within(clock.left / 4))
        is_level = is_exact and not any(difference.at(self._variables, found) for found in extremes)
        if is_level and self._has_same_tail:
            return True
        try:
            cases = cases_of((self._old.classes, self._new.classes), self._common)
        except Undecided:
            self._is_exact = False
            return False
        is_decided = True
        for done, case in enumerate(cases):
            try:
                share = clock.within(clock.left / min(4, len(cases) - done))
                is_decided &= self._seek_in_case(case, difference, is_level, share)
            except Undecided:
                self._is_exact = is_decided = False
        return is_decided

    def _seek_in_case(self, case: Cube, difference: Amount, is_level: bool, clock: Clock) -> bool:
        """`is_level` says that no subtotal has changed."""
        if not (some := self._solver.solution(case, clock)):
            return True
        self._found.append(some)
        old, new = self._old, self._new
        curves, shown = (old.curve(some), new.curve(some)), (old.quote(some).shown, new.quote(some).shown)
        places = max(it.decimals for it in shown)

        def change(before: NDArray[Any], now: NDArray[Any]) -> NDArray[Any]:
            """Of the total, for the subtotals of both versions."""
            earlier = curves[0].totals(before // old.scale) * 10 ** (places - shown[0].decimals)
            later: NDArray[Any] = curves[1].totals(now // new.scale) * 10 ** (places - shown[1].decimals)
            return later - earlier  # type: ignore[no-any-return]

        with suppress(*TOO_HARD):
            grid, share = Grid(self._solver, (old.subtotal, new.subtotal), case), clock.within(clock.left / 2)
            self._found += filter(None, [grid.least(change, share)])
            self._found += filter(None, [grid.least(lambda before, now: -change(before, now), share)])
            return True
        likely = self._extremes(difference, case, clock.within(clock.left / 3))[0]
        ends, has_exact_ends = self._extremes(old.subtotal, case, clock.within(clock.left / 2))
        reach = reach_of(old.subtotal, self._variables)
        low, high = (
            (old.subtotal.at(self._variables, it) for it in ends) if has_exact_ends else (-reach, reach)
        )
        stride = (high - low) // _MOST_SUBTOTALS + 1
        subtotals = np.arange((high - low) // stride + 1).astype(curves[0].dtype) * stride + low
        is_same = is_level and stride == 1
        for step in {difference.at(self._variables, found) for found in likely}:
            changes = change(subtotals, subtotals + step)
            is_same = is_same and not changes.any()
            self._seek_by_subtotal(case, subtotals, changes, clock)
        self._is_exact = self._is_exact and is_same and bool(likely)
        return is_same and bool(likely)

    def _seek_by_subtotal(
        self, case: Cube, subtotals: NDArray[Any], changes: NDArray[Any], clock: Clock
    ) -> None:
        """Looks between the ends too: a new threshold for free shipping shows only near the old one."""
        for signed in (changes, -changes):
            peak = int(signed.argmax())
            if signed[peak] <= max(0, signed[0], signed[-1]) * 1.01:
                continue
            for floor in (signed[peak], signed[peak] // 2 + 1, 1):
                below = np.flatnonzero(signed < floor)
                first = below[below < peak].max(initial=-1) + 1
                last = below[below > peak].min(initial=len(signed)) - 1
                wanted = between(self._old.subtotal, int(subtotals[first]), int(subtotals[last]))
                with suppress(Undecided):
                    if found := self._solver.solution(case, clock.within(clock.left / 3), wanted):
                        self._found.append(found)
                        break

    @cached_property
    def _quotes(self) -> list[tuple[Assignment, Quote, Quote]]:
        distinct = map(list, dict.fromkeys(map(tuple, self._found)))
        return [(found, self._old.quote(found), self._new.quote(found)) for found in distinct]

    def _totals(self) -> list[Json]:
        read = {i for it in (self._old, self._new) for i in (*mentioned(it.subtotal.expression), *it.classes)}
        largest: dict[object, tuple[Fraction, _Change]] = {}
        for found, before, now in self._quotes:
            step, currencies = now.total - before.total, (before.shown.currency, now.shown.currency)
            if not step and currencies[0] == currencies[1]:
                continue
            if (key := (currencies, step > 0)) not in largest or abs(step) > largest[key][0]:
                entry = {"old": plain(before.total), "new": plain(now.total), "change": plain(step)}
                entry |= {"currency": currencies[1], "old_currency": currencies[0]}  # type: ignore[dict-item]
                example = self._example([(index, found[index]) for index in read])
                largest[key] = abs(step), _Change(abs(step) / now.shown.rate, entry | example)
        return [change.entry for _, change in sorted(largest.values(), key=lambda it: -it[1].size)]

    def _tail_changes(self) -> Iterator[_Change]:
        """Of the lines on the subtotal that read differently, and the rates: the most seen of each."""
        old, new = self._old, self._new
        names = [name for name in dict.fromkeys(new.tail + old.tail) if name not in self._line_steps]
        names = [name for name in names if unordered(old.formula(name)) != unordered(new.formula(name))]
        charged = [(found, old.charged(found), new.charged(found)) for found, _, _ in self._quotes if names]
        for name in names:
            formulas = (side.formula(name) for side in (old, new))
            read, zero = mentioned(("add", *formulas)), Fraction(0)
            changes = (
                self._entry(
                    "line", name[0], a.get(name, zero), b.get(name, zero), [(i, found[i]) for i in read]
                )
                for found, a, b in charged
            )
            if (change := max(changes, key=lambda it: it.size)).size:
                yield change
        yield from self._rate_changes()

    def _rate_changes(self) -> Iterator[_Change]:
        sides = self._old, self._new
        read = {
            it.restating.places[i] for it in sides if it.problem.exchange for i in it.problem.exchange.scope
        }
        changes: dict[tuple[Shown, Shown], _Change] = {}
        for found, before, now in self._quotes:
            key = then, shown = before.shown, now.shown
            if (then.currency, then.rate) == (shown.currency, shown.rate):
                continue
            entry = self._entry(
                "rate", "exchange", then.rate, shown.rate, [(i, found[i]) for i in read]
            ).entry
            entry |= {"currency": shown.currency, "old_currency": then.currency}
            size = abs(now.total * (shown.rate - then.rate)) / shown.rate**2
            if key not in changes or size > changes[key].size:
                changes[key] = _Change(size, entry)
        yield from changes.values()
