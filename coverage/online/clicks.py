"""A click is a change before which the answers that hang on it give way.

A window has a locking handle, and the user clicks "fixed". A fixed window has no handle, so as a plain
choice that is refused. As a click it is made, and the handle is taken back.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from surefoot.coverage.core.layout import Pins
from surefoot.coverage.judging.bounds import Bounds
from surefoot.coverage.judging.effort import if_affordable
from surefoot.coverage.judging.reasons import without
from surefoot.coverage.judging.repairs import kept_in_order
from surefoot.coverage.judging.verdicts import UNKNOWN, Outlook
from surefoot.coverage.judging.wishes import fill_in, unchosen
from surefoot.coverage.online.completions import nearest_product
from surefoot.coverage.online.dialogue import Dialogue
from surefoot.coverage.online.form import listed
from surefoot.coverage.online.state import Change, State
from surefoot.coverage.portfolio.seeds.closeness import Prospect
from surefoot.coverage.portfolio.seeds.judge import sorted_query


def _surely_applies(dialogue: Dialogue, level: int, masks: list[int], chosen: dict[int, int]) -> bool:
    if masks[level] & ~dialogue.variable(level).present:
        return False
    if (parent := dialogue.engine.dependents.parents.get(level)) is None:
        return True
    above, selected = parent
    return chosen[above] == selected if above in chosen else masks[above] == 1 << selected


def _staying(dialogue: Dialogue, standing: Pins, hanging: Pins, bounds: Bounds) -> Pins:
    """Those that surely apply and fit, the earlier ones first. One that stays may make others apply."""
    judge, layout, kept = dialogue.judge(bounds), dialogue.portfolio.guard.layout, Pins()
    parents = dialogue.engine.dependents.parents
    while hanging:
        levels = {level for level, _ in hanging}
        levels |= {parents[level][0] for level in levels if level in parents}
        masks = layout.masks_of(
            judge.outlook_on(levels, standing + kept, bounds, priced=False).within(bounds.limit)
        )
        chosen = dict(standing + kept)
        ready = {level for level, _ in hanging if _surely_applies(dialogue, level, masks, chosen)}
        offered = tuple((level, at) for level, at in hanging if level in ready and masks[level] >> at & 1)
        if not offered:
            break
        kept += kept_in_order(judge, offered, standing + kept, bounds, whole=True)
        hanging = without(hanging, ready)
    return kept


def _giving_way(dialogue: Dialogue, state: State, change: Change) -> tuple[int, ...]:
    """The levels of the answers that give way. A new value that fits with them all leaves them alone.

    If the change does not fit even without them, that is all of them, so that no refusal blames one.
    """
    after = state.changed(change)
    touched = {*change.drop, *(level for level, _ in change.choose)}
    below = dialogue.engine.dependents.among(level for level, _ in without(after.choices, touched))
    levels = set[int]().union(*(below.get(level, ()) for level in touched))
    bounds = dialogue.bounds(after)
    judge = dialogue.judge(bounds)
    if not levels or (not change.drop and judge.fits(after.choices, bounds)):
        return ()
    standing, hanging = (
        without(after.choices, levels),
        tuple(pin for pin in after.choices if pin[0] in levels),
    )
    kept = _staying(dialogue, standing, hanging, bounds) if judge.fits(standing, bounds) else ()
    return tuple(level for level, _ in unchosen(hanging, kept))


def as_click(dialogue: Dialogue, state: State, change: Change) -> tuple[Change, list[str]]:
    """The change together with the answers that give way, and their names."""
    gone = _giving_way(dialogue, state, change)
    return replace(change, drop=change.drop + gone), [dialogue.variable(level).name for level in gone]


class Prospects:
    """What each option of a form would lead to.

    With `clicks`, the `outlook` also offers the values that only dependent answers are in the way of.
    `conditions` has the levels for which that was looked into.
    """

    def __init__(self, dialogue: Dialogue, state: State, outlook: Outlook, clicks: bool) -> None:
        self._dialogue, self._choices, self._bounds = dialogue, state.choices, state.bounds
        self._judge, self._layout = dialogue.judge(state.bounds), dialogue.portfolio.guard.layout
        self._freed: dict[int, Pins | None] = {}  # by bit, the choices after its click, if they are known
        self._state, self.outlook = state, outlook
        self.conditions = dialogue.engine.dependents.among(dict(state.choices)) if clicks else {}
        if self.conditions:
            unsettled = (
                np.zeros(self._layout.width, np.bool_) if outlook.unsettled is None else outlook.unsettled
            )
            self.outlook = replace(outlook, totals=outlook.totals.copy(), unsettled=unsettled.copy())
            with if_affordable(0.6):
                for level, hanging in sorted(self.conditions.items()):
                    self._free(level, hanging)
                for bit in self._freed if dialogue.portfolio.problem.priced else ():
                    self._price(bit, self.conditions[self._layout.value(bit)[0]])

    def _free(self, level: int, hanging: set[int]) -> None:
        variable, bits = self._dialogue.variable(level), self._layout.slice_of(level)
        totals, ceiling = self.outlook.totals[bits], self.outlook.ceiling(self._bounds.limit)
        blocked = np.flatnonzero(totals[: variable.real_values] > ceiling)
        if len(blocked) and not variable.hidden:
            loose = self._judge.outlook_on([level], without(self._choices, hanging), self._bounds)
            theirs = loose.totals[bits][blocked]
            is_within = theirs <= loose.ceiling(self._bounds.limit)
            over = np.where(
                theirs <= loose.bound, np.minimum(theirs, self.outlook.bound), self.outlook.bound + 1
            )
            totals[blocked] = np.where(is_within, np.minimum(theirs, ceiling), over)
            assert self.outlook.unsettled is not None
            self.outlook.unsettled[bits][blocked] = (
                loose.unsettled is not None and loose.unsettled[bits][blocked]
            )
            if listed(variable):
                self._freed |= dict.fromkeys((bits.start + blocked[totals[blocked] <= ceiling]).tolist())

    def _price(self, bit: int, hanging: set[int]) -> None:
        pin = self._layout.value(bit)
        standing = (*without(self._choices, {pin[0], *hanging}), pin)
        answers = tuple(own for own in self._choices if own[0] in hanging)
        after = standing + _staying(self._dialogue, standing, answers, self._bounds)
        self.outlook.totals[bit] = self._judge.least(after, self._bounds)
        self._freed[bit] = after

    def totals(self, wishes: Pins, only_wished: bool) -> dict[int, int]:
        """By bit, the total of each offered option with as many wishes as fit, as far as that is affordable.

        With `only_wished`, no work goes into a question that has no wish.
        """
        judge, choices, bounds, layout = self._judge, self._choices, self._bounds, self._layout
        options = self._dialogue.engine.forms.bits
        offered = options[self.outlook.within(bounds.limit)[options]].tolist()
        plain = [bit for bit in offered if bit not in self._freed]
        shown = dict(wishes) if only_wished else range(len(layout.sizes))
        totals, open_wishes = dict[int, int](), unchosen(wishes, choices)
        wished = judge.wished(choices, open_wishes, bounds)
        with if_affordable(0.6):
            for bit, after in self._freed.items():
                if after and (granted := judge.grant(after, unchosen(wishes, after), bounds)).is_sure:
                    totals[bit] = granted.total
        wanted = (bit for bit in plain if layout.level_of[bit] in shown)
        fill_in(judge, wished, wanted, choices, open_wishes, bounds)
        return totals | {bit: int(wished.totals[bit]) for bit in plain if wished.missed[bit] != UNKNOWN}

    def nearest(self, wishes: Pins) -> dict[int, Prospect]:
        """By bit, the nearest product after a click on each offered option, as far as that is affordable.

        It leaves out the questions that do not apply in the wished product, since no page shows those.
        """
        dialogue, bounds, layout = self._dialogue, self._bounds, self._layout
        options = dialogue.engine.forms.bits
        offered = options[self.outlook.within(bounds.limit)[options]].tolist()
        answered = dict(self._choices + wishes)
        shown = [bit for bit in offered if layout.level_of[bit] in answered or self._is_required(bit)]
        wanted = np.zeros(layout.width, np.bool_)
        wanted[[bit for bit in shown if bit not in self._freed]] = True
        found = dialogue.stocked_seeds.closeness.options(
            sorted_query(self._choices, bounds), wishes, False, wanted
        )
        with if_affordable(0.15), suppress(*dialogue.no_word):
            for bit in (bit for bit in shown if bit not in found):
                pin = layout.value(bit)
                if after := self._freed.get(bit, (*without(self._choices, pin[:1]), pin)):
                    product = nearest_product(dialogue, replace(self._state, choices=after), wishes)
                    moved = (
                        (level, product.positions[level])
                        for level, at in unchosen(wishes, after)
                        if at != product.positions[level]
                    )
                    changes = tuple(it for it in moved if it[1] != dialogue.variable(it[0]).absent)
                    found[bit] = Prospect(product.total, changes)
        return found

    def _is_required(self, bit: int) -> bool:
        """A required question is shown too, though the product's guess at it is no wish."""
        return self._dialogue.variable(self._layout.level_of[bit]).required
