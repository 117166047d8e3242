"""A form's questions as JSON text. A large form has thousands of options, so their text is written once.

The text is a row of *pieces*. One priced question with two values has six:

    {"variable":"bell","options":[     its head, which is replaced if it has `chosen` or the like
    {"value":false,"status":"offered"  one of five texts, picked by the value's status
    ,"from":30}                        its least total
    ,{"value":true,"status":"offered"
    ,"from":32}
    ]},                                its tail

So a form is two look-ups in arrays and one join.
"""

import json
from collections.abc import Collection
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.layout import Pins, is_long
from surefoot.coverage.core.pricing import Units
from surefoot.coverage.core.recent import Recent
from surefoot.coverage.judging.bounds import Bounds
from surefoot.coverage.judging.completion import computed_default
from surefoot.coverage.judging.flags import sole_values
from surefoot.coverage.judging.verdicts import Outlook, Texts
from surefoot.coverage.portfolio.records import Portfolio
from surefoot.model.masks import flags_of, mask_of
from surefoot.model.variables import Variable

STATUSES = ("offered", "over_budget", "excluded", "unavailable", "on_request")
OFFERED, OVER_BUDGET, EXCLUDED, UNAVAILABLE, ON_REQUEST = range(5)
_MAY_BE = np.array([status not in ("excluded", "unavailable") for status in STATUSES])
_COMPACT = json.JSONEncoder(separators=(",", ":"), check_circular=False)


def dumped(item: object) -> bytes:
    return _COMPACT.encode(item).encode()


def listed(variable: Variable) -> range:
    """The positions that a reply spells out."""
    return range(0 if is_long(variable) or variable.text else variable.real_values)


def intervals_view(variable: Variable, offered: int, unsettled: int) -> dict[str, object]:
    """Of a range or a text, from the masks of its values."""
    name = "lengths" if variable.text else "ranges"
    on_request = variable.intervals(unsettled)
    return {name: variable.intervals(offered)} | ({f"{name}_on_request": on_request} if on_request else {})


def listed_bits(portfolio: Portfolio) -> list[int]:
    """Of the options that a form has."""
    variables = (portfolio.problem.variables[index] for index in portfolio.problem.asked)
    offsets = zip(portfolio.guard.layout.offsets, variables, strict=False)
    return [offset + position for offset, variable in offsets for position in listed(variable)]


@dataclass(slots=True)
class Filled:
    """A form before it is written."""

    choices: Pins
    outlook: Outlook
    statuses: NDArray[np.uint8]
    """Of each value of the asked variables, by its bit."""
    texts: Texts
    defaults: dict[int, int]
    """By level, the positions that follow from other answers."""
    totals: dict[int, int] | None = None
    """By bit, what options cost with the wishes."""
    changes: dict[int, dict[str, object]] | None = None
    """By bit, the other answers that a click on the option would move."""
    widened: Collection[int] = ()
    """The levels that are judged without the answers that hang on them."""


def _head(variable: Variable, members: bytes) -> bytes:
    return b'{"variable":' + dumped(variable.name) + members + (b',"options":[' if listed(variable) else b"")


def money(units: int, decimals: int) -> int | float:
    """As JSON shows it. Python divides integers with one rounding, so no fraction is needed."""
    scale: int = 10**decimals
    return units / scale if units % scale else units // scale


def _amount(decimals: int, bound: int, units: int) -> bytes:
    return b"}" if units > bound else b',"from":%r}' % money(units, decimals)


def _amounts(key: tuple[int, int]) -> Recent[int, bytes]:
    return Recent(partial(_amount, *key), thresholds.KEPT_AMOUNTS)


class Forms:
    def __init__(self, portfolio: Portfolio) -> None:
        self._portfolio, self._layout, problem = portfolio, portfolio.guard.layout, portfolio.problem
        self._variables = [problem.variables[index] for index in problem.asked]
        self._width = sum(self._layout.sizes[: len(self._variables)])
        self._priced, ending = problem.priced, "" if problem.priced else "}"
        pieces: list[bytes] = []
        self._heads: list[int] = []  # for each question, the place of its head among the pieces
        places: list[int] = []  # for each option, the place of its piece
        texts: list[bytes] = []  # for each option, one for each status
        for variable in self._variables:
            self._heads.append(len(pieces))
            pieces.append(_head(variable, b""))
            for position in listed(variable):
                places.append(len(pieces))
                pieces += [b"", b""] if self._priced else [b""]
                start = f'{"," if position else ""}{{"value":{json.dumps(variable.values[position])}'
                texts += (f'{start},"status":"{status}"{ending}'.encode() for status in STATUSES)
            pieces.append(b"]}," if listed(variable) else b"},")
        self._pieces, self._texts = np.array(pieces, object), np.array(texts, object)
        self._places = np.array(places, np.intp)
        self.bits = np.array(listed_bits(portfolio), np.intp)  # for each option, its value's
        self._first_texts = np.arange(len(places)) * len(STATUSES)
        self._piece_counts = np.diff([*self._heads, len(pieces)])
        self._first_bits = np.array(self._layout.offsets[: len(self._variables)], np.intp)
        self._computed = {level for level, index in enumerate(problem.asked) if index in problem.default_from}
        self._special = [  # the questions whose head says more than what is chosen
            level
            for level, variable in enumerate(self._variables)
            if variable.is_range or variable.absent is not None or level in self._computed
        ]
        self._amounts = Recent(_amounts, thresholds.KEPT_CONTEXTS)  # by decimals and bound
        self._chosen = Recent(self._chosen_head, thresholds.KEPT_AMOUNTS)

    def _chosen_head(self, pin: tuple[int, int]) -> bytes:
        variable = self._variables[pin[0]]
        return _head(variable, b',"chosen":' + dumped(variable.values[pin[1]]))

    def fill(self, choices: Pins, outlook: Outlook, bounds: Bounds, texts: Texts = ()) -> Filled:
        totals, layout = outlook.totals[: self._width], self._layout
        over_limit, impossible = totals > outlook.ceiling(bounds.limit), totals > outlook.bound
        statuses = over_limit.view(np.uint8) + impossible.view(np.uint8)  # OFFERED, OVER_BUDGET or EXCLUDED
        if outlook.unsettled is not None:
            statuses[outlook.unsettled[: self._width]] = ON_REQUEST
        for level, mask in bounds.sold_out(choices):
            if level < len(self._variables):
                mask &= self._variables[level].present
                statuses[layout.slice_of(level)][flags_of(mask, layout.sizes[level])] = UNAVAILABLE
        defaults = self._defaults(choices, outlook, bounds) if self._computed else {}
        return Filled(choices, outlook, statuses, texts, defaults)

    def has_unsettled(self, outlook: Outlook) -> bool:
        """Whether a form would have anything on request."""
        return outlook.unsettled is not None and bool(outlook.unsettled[: self._width].any())

    def widen(self, form: Filled, outlook: Outlook, bounds: Bounds, levels: Collection[int]) -> None:
        """Judges these levels by an outlook that may offer more."""
        if levels:
            wider = self.fill(form.choices, outlook, bounds).statuses
            form.statuses = np.where(outlook.within(bounds.limit)[: self._width], np.uint8(OFFERED), wider)
            form.outlook, form.widened = outlook, levels

    def _defaults(self, choices: Pins, outlook: Outlook, bounds: Bounds) -> dict[int, int]:
        """A formula gives a default once each variable that it reads has one value left."""
        portfolio, offered = self._portfolio, outlook.within(bounds.limit)
        implied = sole_values(self._layout, outlook.hoped_for(bounds.limit))
        settled, defaults = dict(portfolio.choices((*implied, *choices))), {}
        for level in self._computed:
            index, fitting = portfolio.guard.order[level], mask_of(offered[self._layout.slice_of(level)])
            if (position := computed_default(portfolio.problem, index, settled, fitting)) is not None:
                defaults[level] = position
        return defaults

    def _totals(self, form: Filled) -> Units:
        """Of the listed values, with one number for all that have none."""
        return np.minimum(form.outlook.totals.take(self.bits), form.outlook.bound + 1)

    def _changed(self, form: Filled, since: Filled) -> NDArray[np.bool_]:
        """For each question. No tag holds a text, so one that has any counts as changed."""
        differs = form.statuses != since.statuses
        if self._priced:
            differs[self.bits] |= self._totals(form) != self._totals(since)
        changed: NDArray[np.bool_] = np.logical_or.reduceat(differs, self._first_bits)
        answers = set(form.choices) ^ set(since.choices)
        defaults = form.defaults.items() ^ since.defaults.items()
        changed[[level for level, _ in (*answers, *defaults, *form.texts) if level < len(changed)]] = True
        changed[[level for level in (*form.widened, *since.widened) if level < len(changed)]] = True
        return changed

    def questions(self, form: Filled, since: Filled | None = None, decimals: int = 0) -> bytes:
        """A JSON list. With `since`, only the questions that differ from that form's.

        `decimals` are those of the currency shown.
        """
        if not self._variables:
            return b"[]"
        pieces = self._pieces.copy()
        pieces[self._places] = self._texts.take(self._first_texts + form.statuses.take(self.bits))
        if self._priced:
            amounts = self._amounts[decimals, form.outlook.bound]
            pieces[self._places + 1] = list(map(amounts.__getitem__, self._totals(form).tolist()))
        if form.totals:
            places = self._places[self.bits.searchsorted(list(form.totals))] + 1
            for place, units in zip(places.tolist(), form.totals.values(), strict=True):
                pieces[place] = b',"total":%r%b' % (money(units, decimals), pieces[place])
        if form.changes:
            places = self._places[self.bits.searchsorted(list(form.changes))]
            for place, moved in zip(places.tolist(), form.changes.values(), strict=True):
                text, ending = (pieces[place], b"") if self._priced else (pieces[place][:-1], b"}")
                pieces[place] = b'%b,"changes":%b%b' % (text, dumped(moved) if moved else b"{}", ending)
        for pin in form.choices:
            if pin[0] < len(self._heads):
                pieces[self._heads[pin[0]]] = self._chosen[pin]
        chosen = dict(form.choices) if self._special else {}
        for level in self._special:
            pieces[self._heads[level]] = self._special_head(level, chosen.get(level), form)
        if since:
            pieces = pieces[np.repeat(self._changed(form, since), self._piece_counts)]
        return b"[%b]" % b"".join(pieces.tolist()).removesuffix(b",")

    def _special_head(self, level: int, chosen: int | None, form: Filled) -> bytes:
        variable, statuses = self._variables[level], form.statuses[self._layout.slice_of(level)]
        members: dict[str, object] = {}
        if chosen is not None:
            members["chosen"] = dict(form.texts)[level] if variable.text else variable.values[chosen]
        if variable.absent is not None and _MAY_BE[statuses[variable.absent]]:
            if not _MAY_BE[statuses[: variable.absent]].any():
                members["applies"] = False
            elif chosen is None:
                members["undecided"] = True
        if level in form.defaults:
            members["default"] = variable.values[form.defaults[level]]
        if variable.is_range:
            unsettled = 0 if form.outlook.unsettled is None else mask_of(statuses == ON_REQUEST)
            members |= intervals_view(variable, mask_of(statuses == OFFERED), unsettled)
        return _head(variable, b"," + dumped(members)[1:-1] if members else b"")
