"""The form as JSON text. A large one has thousands of options, so all but their prices are written once."""

import json
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.layout import Pins
from surefoot.coverage.core.portfolio import Portfolio
from surefoot.coverage.core.pricing import Units
from surefoot.coverage.core.recent import Recent
from surefoot.coverage.judging.bounds import Bounds
from surefoot.coverage.judging.verdicts import Outlook
from surefoot.model.masks import flags_of, mask_of
from surefoot.model.variables import Variable

STATUSES = ("offered", "over_budget", "excluded", "unavailable")
OFFERED, OVER_BUDGET, EXCLUDED, UNAVAILABLE = range(4)


def dumped(item: object) -> bytes:
    return json.dumps(item, separators=(",", ":")).encode()


def listed(variable: Variable) -> range:
    """The positions that a reply spells out."""
    count = variable.real_values
    return range(0 if variable.is_range and count > thresholds.MOST_LISTED_VALUES else count)


@dataclass(frozen=True)
class Filled:
    """A form before it is written. `statuses` has a number for each value of the asked variables, by its
    bit."""

    choices: Pins
    outlook: Outlook
    statuses: NDArray[np.uint8]


class Forms:
    """The text is a row of pieces: for each question its head, each option and its price, and its tail."""

    def __init__(self, portfolio: Portfolio) -> None:
        self._portfolio, self._layout, problem = portfolio, portfolio.guard.layout, portfolio.problem
        self._variables = [problem.variables[index] for index in problem.asked]
        self._width = sum(self._layout.sizes[: len(self._variables)])
        self._priced, ending = problem.priced, "" if problem.priced else "}"
        pieces, self._heads, slots, bits, texts = (
            list[bytes](),
            list[int](),
            list[int](),
            list[int](),
            list[bytes](),
        )
        for level, variable in enumerate(self._variables):
            self._heads.append(len(pieces))
            pieces.append(self._head(variable, b""))
            for position in listed(variable):
                slots.append(len(pieces))
                bits.append(self._layout.offsets[level] + position)
                pieces += [b""] * (1 + self._priced)
                start = (
                    f'{"," if position else ""}{{"value":{json.dumps(variable.values[position])},"status":'
                )
                texts += (f'{start}"{status}"{ending}'.encode() for status in STATUSES)
            pieces.append(b"]}," if listed(variable) else b"},")
        self._pieces, self._texts = np.array(pieces, object), np.array(texts, object)
        self._slots, self._bits = np.array(slots, np.intp), np.array(bits, np.intp)
        self._rows, self._lengths = np.arange(len(bits)) * len(STATUSES), np.diff([*self._heads, len(pieces)])
        self._starts = np.array(self._layout.offsets[: len(self._variables)], np.intp)
        self._is_listed = np.isin(np.arange(self._width), self._bits)
        self._special = [k for k, v in enumerate(self._variables) if v.is_range or v.absent is not None]
        self._amounts = Recent(self._amount, thresholds.KEPT_AMOUNTS)
        self._chosen = Recent(self._choice, thresholds.KEPT_AMOUNTS)

    @staticmethod
    def _head(variable: Variable, members: bytes) -> bytes:
        return (
            b'{"variable":' + dumped(variable.name) + members + (b',"options":[' if listed(variable) else b"")
        )

    def _choice(self, pin: tuple[int, int]) -> bytes:
        variable = self._variables[pin[0]]
        return self._head(variable, b',"chosen":' + dumped(variable.values[pin[1]]))

    def _amount(self, units: int) -> bytes:
        if units > self._portfolio.pricing.bound:
            return b"}"
        return b',"from":%r}' % self._portfolio.problem.money(units)

    def fill(self, choices: Pins, outlook: Outlook, bounds: Bounds) -> Filled:
        totals, limit = outlook.totals[: self._width], outlook.ceiling(bounds.limit)
        statuses = (totals > limit).view(np.uint8) + (totals > outlook.bound).view(np.uint8)
        for level, mask in bounds.unavailable:
            if level < len(self._variables):
                statuses[self._layout.slice_of(level)][flags_of(mask, self._layout.sizes[level])] = (
                    UNAVAILABLE
                )
        return Filled(choices, outlook, statuses)

    def _totals(self, form: Filled) -> Units:
        """Of the listed values, with one number for all that have none."""
        return np.minimum(form.outlook.totals.take(self._bits), form.outlook.bound + 1)

    def _changed(self, form: Filled, since: Filled) -> NDArray[np.bool_]:
        differs = form.statuses != since.statuses
        if self._priced:
            differs[self._bits] |= self._totals(form) != self._totals(since)
        changed: NDArray[np.bool_] = np.logical_or.reduceat(differs, self._starts)
        changed[[level for level, _ in set(form.choices) ^ set(since.choices) if level < len(changed)]] = True
        return changed

    def questions(self, form: Filled, since: Filled | None = None) -> bytes:
        """A JSON list. With `since`, only the questions that differ from that form's."""
        if not self._variables:
            return b"[]"
        pieces = self._pieces.copy()
        pieces[self._slots] = self._texts.take(self._rows + form.statuses.take(self._bits))
        if self._priced:
            pieces[self._slots + 1] = list(map(self._amounts.__getitem__, self._totals(form).tolist()))
        for pin in form.choices:
            if pin[0] < len(self._heads):
                pieces[self._heads[pin[0]]] = self._chosen[pin]
        chosen = dict(form.choices) if self._special else {}
        for level in self._special:
            pieces[self._heads[level]] = self._special_head(level, chosen.get(level), form)
        if since:
            pieces = pieces[np.repeat(self._changed(form, since), self._lengths)]
        return b"[%b]" % b"".join(pieces.tolist())[:-1]

    def _special_head(self, level: int, chosen: int | None, form: Filled) -> bytes:
        variable, statuses = self._variables[level], form.statuses[self._layout.slice_of(level)]
        members: dict[str, object] = {} if chosen is None else {"chosen": variable.values[chosen]}
        if variable.absent is not None and statuses[variable.absent] <= OVER_BUDGET:
            if statuses[: variable.absent].min() > OVER_BUDGET:
                members["applies"] = False
            elif chosen is None:
                members["undecided"] = True
        if variable.is_range:
            members["ranges"] = variable.intervals(mask_of(statuses == OFFERED))
        return self._head(variable, b"," + dumped(members)[1:-1] if members else b"")

    def price(self, outlook: Outlook) -> dict[str, object] | None:
        """The least total, and the lines of a configuration that costs so much."""
        problem = self._portfolio.problem
        if not problem.priced:
            return None
        solved = outlook.fits(None)
        view: dict[str, object] = {
            "from": problem.money(outlook.least) if solved else None,
            "currency": problem.currency or None,
            "lines": price_lines(self._portfolio, outlook.cheapest().items()) if solved else [],
        }
        return view if outlook.exact else view | {"exact": False}


def price_lines(portfolio: Portfolio, pins: Iterable[tuple[int, int]]) -> list[dict[str, object]]:
    """The prices of the values, then the problem's own lines. Those that come to nothing are left out."""
    problem, positions = portfolio.problem, dict(sorted(portfolio.choices(pins)))
    lines: list[dict[str, object]] = []
    for index, position in positions.items():
        if (variable := problem.variables[index]).prices and (units := problem.units(index)[position]):
            lines.append(
                {"name": variable.name, "value": variable.values[position], "amount": problem.money(units)}
            )
    for line in problem.price_lines:
        if units := int(line.amounts(problem, positions)):
            lines.append({"name": line.name, "amount": problem.money(units)})
    return lines
