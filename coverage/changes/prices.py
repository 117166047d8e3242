"""Which prices differ between two versions, over the configurations that both allow.

Each *item*, which is a variable's own prices or a price line, is paired with its namesake. Most are equal and
drop out. The *difference* is what the rest cost now, less what they cost before. If it is 0 in every
configuration, prices were at most moved about. Every figure reported is the price of a real configuration.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from surefoot.coverage.changes.amounts import LineAmount, added, of_values
from surefoot.coverage.changes.joint import Joint, LineName, VersionPrices
from surefoot.coverage.changes.naming import Json, example_of, some_of
from surefoot.coverage.changes.restating import unordered
from surefoot.coverage.changes.solver import Assignment, LeftUndecided
from surefoot.coverage.changes.totals import TotalSearch
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock
from surefoot.model.constraints import Cube
from surefoot.model.expression import evaluate, mentioned
from surefoot.model.pricing.lines import TableLine
from surefoot.model.pricing.totals import Quote, Shown
from surefoot.model.ranges import plain
from surefoot.model.rule import Rule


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
    """`undecided` gathers what was too hard to tell."""

    def __init__(self, joint: Joint) -> None:
        self._joint, self._old, self._new = joint, joint.old, joint.new
        self._variables, self._named = joint.variables, joint.new.problem
        self.undecided: list[str] = []

    @cached_property
    def _value_steps(self) -> dict[int, list[int]]:
        """By variable, how much dearer each value is."""
        steps = {}
        for index in sorted({*self._old.own_prices, *self._new.own_prices}):
            before, now = (self._own_prices(side, index) for side in (self._old, self._new))
            if before != now:
                steps[index] = [after - earlier for earlier, after in zip(before, now, strict=True)]
        return steps

    def _own_prices(self, side: VersionPrices, index: int) -> tuple[int, ...]:
        return side.own_prices.get(index) or (0,) * len(self._variables[index].values)

    @cached_property
    def _line_steps(self) -> dict[LineName, LineAmount]:
        """How much dearer each line above the tail is, unless it is plainly the same."""
        steps = {}
        for name in dict.fromkeys((*self._new.head, *self._old.head)):
            before, now = (side.amounts.get(name, LineAmount()) for side in (self._old, self._new))
            if unordered(before.expression) != unordered(now.expression):
                steps[name] = added((now, -before))
        return steps

    def report(self, clock: Clock) -> Json:
        """`totals` has the largest rise and fall in each currency. `items` has what they come from."""
        nothing: Json = {"totals": [], "items": [], "count": 0, "exact": True}
        if not (self._value_steps or self._line_steps) and self._joint.has_same_tail:
            return nothing
        try:
            if not (some := self._joint.solver.solution((), clock)):
                return nothing
        except LeftUndecided:
            self.undecided.append("whether any price changed")
            return nothing | {"exact": False}
        self._joint.found.append(some)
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
        search = TotalSearch(self._joint)
        is_decided = search.run(added(steps), clock)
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
            "items": entries[: thresholds.MOST_NAMED_PRICES],
            "count": len(entries),
            "exact": search.is_exact,
        }

    def _entry(
        self, kind: str, name: str, before: Fraction, now: Fraction, pins: Sequence[tuple[int, int]]
    ) -> _Change:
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
        unit, changes = 10**self._joint.decimals, list[tuple[int, int, int]]()
        for index, steps in self._value_steps.items():
            changes += ((-abs(step), index, position) for position, step in enumerate(steps) if step)
        for number, (_, index, position) in enumerate(sorted(changes)):
            if number < 2 * thresholds.MOST_NAMED_PRICES:
                with suppress(LeftUndecided):
                    if not (found := self._joint.solver.solution(((index, 1 << position),), clock)):
                        self._value_steps[index][position] = 0
                        continue
                    self._joint.found.append(found)
            before, now = (
                Fraction(self._own_prices(it, index)[position], unit) for it in (self._old, self._new)
            )
            variable = self._variables[index]
            name = variable.name if index < len(self._named.variables) else variable.name[1:-1]
            change = self._entry("value", name, before, now, ())
            change.entry["context" if variable.context else "choices"][name] = variable.values[position]
            yield change

    def _line_changes(self, name: LineName, step: LineAmount, clock: Clock) -> tuple[list[_Change], bool]:
        """A line's largest rise and fall, and its changed rows. With that, whether nothing is larger."""
        with suppress(LeftUndecided):
            if not self._applies(name, clock.within(clock.left / 4)):
                return [], True
        found, is_exact = self._joint.extremes(step, (), clock.within(clock.left * 3 / 4))
        if not is_exact:
            found = [*found, *self._joint.found[-thresholds.MOST_COMPARED_ROWS :]]
        for row in self._changed_rows(name):
            with suppress(LeftUndecided):
                found += filter(None, [self._joint.solver.solution(row, clock)])
        changes: dict[tuple[Fraction, Fraction], _Change] = {}
        for assignment in found:
            before, now = (it.charged(assignment).get(name, Fraction(0)) for it in (self._old, self._new))
            if before != now and (before, now) not in changes:
                self._joint.found.append(assignment)
                pins = [(index, assignment[index]) for index in mentioned(step.expression)]
                changes[before, now] = self._entry("line", name[0], before, now, pins)
        listed = list(changes.values())
        return (listed if is_exact else sorted(listed, key=lambda it: -it.size)[:2]), is_exact

    def _applies(self, name: LineName, clock: Clock) -> bool:
        """Whether a line's `when` ever holds, which it does not in a copy that only one version can have."""
        sides = (side for side in (self._old, self._new) if name in side.lines)
        whens = [side.restating.expression(side.lines[name].when) for side in sides]
        never = [Rule(("not", when)) for when in whens]
        if any(evaluate(when, self._variables, found) for when in whens for found in self._joint.found):
            return True
        return self._joint.solver.solution((), clock, [never]) is not None

    def _changed_rows(self, name: LineName) -> list[Cube]:
        """The rows that a price table has in both versions at another price, the largest change first."""
        prices = []
        for side in (self._old, self._new):
            if not isinstance(line := side.lines.get(name), TableLine):
                return []
            cubes = (side.restating.cube(tuple(zip(line.columns, row, strict=True))) for row in line.rows)
            prices.append({tuple(sorted(cube)): it for cube, it in zip(cubes, line.prices, strict=True)})
        sizes = {row: abs(price - prices[0][row]) for row, price in prices[1].items() if row in prices[0]}
        return sorted(filter(sizes.__getitem__, sizes), key=lambda row: -sizes[row])[
            : thresholds.MOST_COMPARED_ROWS
        ]

    @cached_property
    def _quotes(self) -> list[tuple[Assignment, Quote, Quote]]:
        distinct = map(list, dict.fromkeys(map(tuple, self._joint.found)))
        return [(found, self._old.quote(found), self._new.quote(found)) for found in distinct]

    def _totals(self) -> list[Json]:
        read = {i for it in (self._old, self._new) for i in (*mentioned(it.subtotal.expression), *it.classes)}
        largest: dict[object, tuple[Fraction, _Change]] = {}
        for found, before, now in self._quotes:
            step, currencies = now.total - before.total, (before.shown.currency, now.shown.currency)
            if not step and currencies[0] == currencies[1]:
                continue
            if (key := (currencies, step > 0)) not in largest or abs(step) > largest[key][0]:
                entry: Json = {"old": plain(before.total), "new": plain(now.total), "change": plain(step)}
                entry |= {"currency": currencies[1], "old_currency": currencies[0]}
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
            changes = []
            for found, before, now in charged:
                pins = [(index, found[index]) for index in read]
                changes.append(
                    self._entry("line", name[0], before.get(name, zero), now.get(name, zero), pins)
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
            pins = [(index, found[index]) for index in read]
            entry = self._entry("rate", "exchange", then.rate, shown.rate, pins).entry
            entry |= {"currency": shown.currency, "old_currency": then.currency}
            size = abs(now.total * (shown.rate - then.rate)) / shown.rate**2
            if key not in changes or size > changes[key].size:
                changes[key] = _Change(size, entry)
        yield from changes.values()
