"""Which prices differ between two versions, over the configurations that both allow.

Each *item*, which is a variable's own prices or a price line, is paired with its namesake. Most are equal and
drop out. For each of the rest, and for the total, the solver seeks the largest rise and fall. If no total
differs, prices were at most moved about. Every figure reported is the price of a real configuration.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from surefoot.coverage.changes.joint import Joint
from surefoot.coverage.changes.naming import Json, example_of, some_of
from surefoot.coverage.changes.program import LineName
from surefoot.coverage.changes.solver import Assignment, LeftUndecided
from surefoot.coverage.changes.totals import changes_included_tax, extremes, in_each_context, seek_totals
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock
from surefoot.model.constraints import Cube
from surefoot.model.expression import mentioned
from surefoot.model.pricing.lines import TableLine
from surefoot.model.pricing.totals import Quote, Shown
from surefoot.model.ranges import plain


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
    """After the `report`, `is_changed` says that a total or a net differs, and `undecided` what is open."""

    def __init__(self, joint: Joint) -> None:
        self._joint, self._old, self._new = joint, joint.old, joint.new
        self._variables, self._named = joint.variables, joint.new.problem
        self.is_changed = False
        self.undecided: list[str] = []

    def report(self, clock: Clock) -> Json:
        """`totals` has the largest rise and fall in each currency. `items` has what they come from."""
        nothing: Json = {"totals": [], "items": [], "count": 0, "exact": True}
        if not (self._joint.value_steps or self._joint.changed_lines) and self._joint.has_same_tail:
            return nothing
        try:
            if not (some := self._joint.solver.solution((), clock)):
                return nothing
        except LeftUndecided:
            self.undecided.append("whether any price changed")
            return nothing | {"exact": False}
        self._joint.found.append(some)
        items = list(self._value_changes(clock.within(clock.left / 4)))
        lines_clock, unsure = clock.within(clock.left / 2), []
        for done, name in enumerate(self._joint.changed_lines):
            share = lines_clock.within(lines_clock.left / min(4, len(self._joint.changed_lines) - done))
            own, is_exact = self._line_changes(name, share)
            items += own
            if not own and not is_exact:
                unsure.append(repr(name[0]))
        if self._old.exchange != self._new.exchange:
            with suppress(LeftUndecided):
                contexts = in_each_context(self._joint, clock.within(clock.left / 4))
                self._joint.found += islice(contexts, thresholds.MOST_NAMED_PRICES)
        is_exact = seek_totals(self._joint, clock)
        totals = self._totals()
        self.is_changed = bool(totals) or self._changes_net(clock)
        if not totals and not is_exact:
            self.undecided.append("whether any total changed")
        elif not self.is_changed:
            return nothing
        elif unsure:
            self.undecided.append(f"whether the price line {some_of(unsure)} changed")
        items += self._rate_changes()
        items.sort(key=lambda change: -change.size)
        entries = _without_copies([change.entry for change in items])
        return {
            "totals": totals,
            "items": entries[: thresholds.MOST_NAMED_PRICES],
            "count": len(entries),
            "exact": is_exact,
        }

    def _changes_net(self, clock: Clock) -> bool:
        try:
            return changes_included_tax(self._joint, clock)
        except LeftUndecided:
            self.undecided.append("whether any included tax changed")
            return False

    def _entry(
        self, kind: str, name: str, before: Fraction, now: Fraction, pins: Sequence[tuple[int, int]]
    ) -> _Change:
        amounts = {"old": plain(before), "new": plain(now), "change": plain(now - before)}
        entry = {"kind": kind, "name": name, **amounts, "currency": self._named.currency, "exact": True}
        return _Change(abs(now - before), entry | self._example(pins))

    def _example(self, pins: Sequence[tuple[int, int]]) -> Json:
        """Without the old version's private variables, and those that do not apply."""
        variables = self._named.variables
        shown = (pin for pin in pins if pin[0] < len(variables) and pin[1] != variables[pin[0]].absent)
        return example_of(self._named, shown)

    def _value_changes(self, clock: Clock) -> Iterator[_Change]:
        """Of values that can be had. Only the largest changes are tried for that."""
        unit, changes = 10**self._joint.decimals, list[tuple[int, int, int]]()
        for index, steps in self._joint.value_steps.items():
            changes += ((-abs(step), index, position) for position, step in enumerate(steps) if step)
        for number, (_, index, position) in enumerate(sorted(changes)):
            if number < 2 * thresholds.MOST_NAMED_PRICES:
                with suppress(LeftUndecided):
                    if not (found := self._joint.solver.solution(((index, 1 << position),), clock)):
                        continue
                    self._joint.found.append(found)
            before, now = (Fraction(it.prices_of(index)[position], unit) for it in (self._old, self._new))
            variable = self._variables[index]
            name = variable.name if index < len(self._named.variables) else variable.name[1:-1]
            change = self._entry("value", name, before, now, ())
            change.entry["context" if variable.context else "choices"][name] = variable.values[position]
            yield change

    def _line_changes(self, name: LineName, clock: Clock) -> tuple[list[_Change], bool]:
        """A line's largest rise and fall, and its changed rows. With that, whether nothing is larger."""

        def charged(found: Assignment) -> tuple[Fraction, Fraction]:
            before, now = (it.charged(found).get(name, Fraction(0)) for it in (self._old, self._new))
            return before, now

        def differs(found: Assignment) -> bool:
            before, now = charged(found)
            return before != now

        found, is_exact = list[Assignment](), False
        with suppress(LeftUndecided):
            step = self._joint.line_step(name)
            ends = extremes(self._joint, step, differs, clock.within(clock.left * 3 / 4))
            found, is_exact = [end.assignment for end in ends], all(end.proved for end in ends)
        for row in self._changed_rows(name):
            with suppress(LeftUndecided):
                found += filter(None, [self._joint.solver.solution(row, clock)])
        read = mentioned(("add", self._old.formula(name), self._new.formula(name)))
        changes: dict[tuple[Fraction, Fraction], _Change] = {}
        for assignment in filter(differs, found):
            self._joint.found.append(assignment)
            before, now = charged(assignment)
            change = self._entry("line", name[0], before, now, [(index, assignment[index]) for index in read])
            change.entry["exact"] = is_exact
            changes.setdefault((before, now), change)
        return list(changes.values()), is_exact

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
        read = self._old.scope | self._new.scope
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

    def _rate_changes(self) -> Iterator[_Change]:
        changes: dict[tuple[Shown, Shown], _Change] = {}
        for found, before, now in self._quotes:
            key = then, shown = before.shown, now.shown
            if (then.currency, then.rate) == (shown.currency, shown.rate):
                continue
            pins = [(index, found[index]) for index in self._joint.rate_scope]
            entry = self._entry("rate", "exchange", then.rate, shown.rate, pins).entry
            entry |= {"currency": shown.currency, "old_currency": then.currency}
            size = abs(now.total * (shown.rate - then.rate)) / shown.rate**2
            if key not in changes or size > changes[key].size:
                changes[key] = _Change(size, entry)
        yield from changes.values()
