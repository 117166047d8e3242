"""An exact judge with the seeds behind it, for whatever it cannot answer or can only estimate.

The sweeps may pass their budget, and a worker may be away. Then the seeds take the whole question.

A price may be an estimate that is a little high: a line that is not rounded yet, or a discount that other
answers could earn. What is within a limit by that estimate is within it for sure. What is over it, and might
not be, is left to the seeds.
"""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

import numpy as np

from surefoot.coverage.core.layout import Box, Pins
from surefoot.coverage.judging.bounds import UNBOUNDED, Bounds
from surefoot.coverage.judging.flags import Flags
from surefoot.coverage.judging.general import GeneralJudge
from surefoot.coverage.judging.judge import Judge, Tier
from surefoot.coverage.judging.reasons import leaving_out
from surefoot.coverage.judging.verdicts import (
    Completion,
    Granted,
    NoAnswer,
    NoSolver,
    Outlook,
    Possible,
    Reason,
    Repairs,
    Wished,
)
from surefoot.coverage.online.asking import AskingJudge
from surefoot.coverage.portfolio.records import Bfr

T = TypeVar("T")


class BackedJudge(GeneralJudge):
    def __init__(self, exact: Judge, seeds: AskingJudge) -> None:
        self.portfolio, self.quick = exact.portfolio, exact.quick
        self._exact, self._seeds, self._waits = exact, seeds, seeds.worker.waits

    def _is_estimated(self, choices: Pins, bounds: Bounds) -> bool:
        """Whether the choices are over the price limit only by an estimate."""
        if bounds.limit is None or not self._exact.estimates(bounds):
            return False
        return not (self._exact.fits(choices, bounds) or self._exact.clashes(choices, bounds))

    def _asked(self, choices: Pins, bounds: Bounds, question: Callable[[Judge], T]) -> T:
        """Of the exact judge, if it can tell whether the choices fit within the wait that is allowed."""
        if self._waits or self._exact.tier(choices, bounds) != "worker":
            with suppress(NoAnswer, NoSolver):
                if not self._is_estimated(choices, bounds):
                    return question(self._exact)
        return question(self._seeds)

    def fits(self, choices: Pins, bounds: Bounds) -> bool:
        return self._asked(choices, bounds, lambda judge: judge.fits(choices, bounds))

    def clashes(self, choices: Pins, bounds: Bounds) -> bool:
        return self._asked(choices, bounds, lambda judge: judge.clashes(choices, bounds))

    def least(self, choices: Pins, bounds: Bounds) -> int:
        return self._asked(choices, bounds, lambda judge: judge.least(choices, bounds))

    def proves_least(self, choices: Pins, bounds: Bounds) -> bool:
        return self._asked(choices, bounds, lambda judge: judge.proves_least(choices, bounds))

    def check(self, kept: Pins, new: Pins, bounds: Bounds) -> None:
        self._asked(kept + new, bounds, lambda judge: judge.check(kept, new, bounds))

    def refusal(self, kept: Pins, new: Pins, bounds: Bounds) -> Reason:
        return self._asked(kept + new, bounds, lambda judge: judge.refusal(kept, new, bounds))

    def repairs(self, others: Pins, keep: Pins, bounds: Bounds) -> Repairs:
        return self._asked(keep, bounds, lambda judge: judge.repairs(others, keep, bounds))

    def rules(self, choices: Pins, bounds: Bounds) -> tuple[int, ...]:
        judge = self._seeds if self.portfolio.computed else self._exact
        return judge.rules(choices, bounds)

    def why(self, others: Pins, level: int, position: int, bounds: Bounds) -> Reason:
        def why(judge: Judge) -> Reason:
            reason = judge.why(others, level, position, bounds)
            with_it, without_it = (
                (*others, (level, reason.position)),
                leaving_out(bounds, level, reason.position),
            )
            if judge is self._exact and (
                self._is_estimated(with_it, bounds) or self._is_estimated(others, without_it)
            ):
                raise NoAnswer
            return reason

        return self._asked(others, bounds, why)

    def grant(self, choices: Pins, wishes: Pins, bounds: Bounds) -> Granted:
        def grant(judge: Judge) -> Granted:
            granted = judge.grant(choices, wishes, bounds)
            if (
                judge is self._exact
                and len(granted.kept) < len(wishes)
                and self._is_estimated(choices + wishes, bounds)
            ):
                raise NoAnswer
            return granted

        return self._asked(choices, bounds, grant)

    def wished(self, choices: Pins, wishes: Pins, bounds: Bounds) -> Wished:
        return self._asked(choices, bounds, lambda judge: judge.wished(choices, wishes, bounds))

    def completion(self, choices: Pins, bounds: Bounds, prefer: str) -> Completion:
        def completion(judge: Judge) -> Completion:
            by_price = prefer == "cheapest" or bounds.limit is not None
            if judge is self._seeds or not by_price or judge.proves_least(choices, bounds):
                return judge.completion(choices, bounds, prefer)
            if prefer != "cheapest":
                return self._by_defaults_within_limit(choices, bounds)
            estimated = self.portfolio.guard.layout.positions(
                judge.completion(choices, bounds, prefer).solution
            )
            return self._seeds.completion(choices, bounds, prefer, [tuple(estimated)])

        return self._asked(choices, bounds, completion)

    def _by_defaults_within_limit(self, choices: Pins, bounds: Bounds) -> Completion:
        """An estimate could put a default over the limit. So the defaults are first tried without it."""
        free = self._exact.completion(choices, bounds.with_limit(None), "default")
        whole = tuple(enumerate(self.portfolio.guard.layout.positions(free.solution)))
        return free if self._exact.fits(whole, bounds) else self._seeds.completion(choices, bounds, "default")

    def outlook(self, choices: Pins, bounds: Bounds) -> Outlook:
        def outlook(judge: Judge) -> Outlook:
            found = judge.outlook(choices, bounds)
            return found if judge is self._seeds or found.exact else self._made_sure(found, choices, bounds)

        return self._asked(choices, bounds, outlook)

    def outlook_on(
        self, levels: Collection[int], choices: Pins, bounds: Bounds, priced: bool = True
    ) -> Outlook:
        """A sweep costs as much for one question as for all, and the seeds far less."""
        if self.portfolio.computed:
            with suppress(NoAnswer, NoSolver):
                found = self._seeds.outlook_on(levels, choices, bounds, priced)
                if (
                    found.unsettled is None
                    or not found.unsettled[self.portfolio.guard.layout.bits_of(list(levels))].any()
                ):
                    return found
        return self.outlook(choices, bounds)

    def known_outlook(self, choices: Pins, bounds: Bounds) -> Outlook | None:
        """None too where the seeds would have to add to the exact judge's."""

        def known(judge: Judge) -> Outlook | None:
            found = judge.known_outlook(choices, bounds)
            if judge is self._seeds or found is None or found.exact:
                return found
            unsettled = self._in_doubt(found, choices, bounds)
            return replace(self._with_real_least(found), unsettled=unsettled if unsettled.any() else None)

        return self._asked(choices, bounds, known)

    def _with_real_least(self, outlook: Outlook) -> Outlook:
        """The cheapest configuration gets its true price, so that its lines add up to it."""
        if not outlook.fits(None):
            return outlook
        cheapest, offsets = outlook.cheapest(), self.portfolio.guard.layout.offsets
        quote = self.portfolio.problem.quote(dict(self.portfolio.choices(cheapest.items())))
        least, totals = quote.units, outlook.totals.copy()
        bits = [offsets[level] + position for level, position in cheapest.items()]
        totals[bits] = np.minimum(totals[bits], least)
        return replace(outlook, totals=totals, least=least)

    def _in_doubt(self, outlook: Outlook, choices: Pins, bounds: Bounds) -> Flags:
        if bounds.limit is None:
            return np.zeros(len(outlook.totals), np.bool_)
        return self._exact.hopes(choices, bounds) & ~outlook.within(bounds.limit)

    def _made_sure(self, outlook: Outlook, choices: Pins, bounds: Bounds) -> Outlook:
        doubtful, outlook = self._in_doubt(outlook, choices, bounds), self._with_real_least(outlook)
        if not doubtful.any():
            return outlook
        totals, unsettled = outlook.totals.copy(), doubtful
        with suppress(NoAnswer, NoSolver):
            theirs = self._seeds.outlook_of_some(choices, bounds, doubtful)
            offered = doubtful & theirs.within(bounds.limit)
            totals[offered] = np.minimum(totals[offered], theirs.totals[offered])
            unsettled = doubtful & theirs.hoped_for(bounds.limit) & ~offered
        unsettled &= totals > outlook.ceiling(bounds.limit)
        return replace(outlook, totals=totals, unsettled=unsettled if unsettled.any() else None)

    def possible(self, choices: Pins, bounds: Bounds) -> Box:
        if bounds.limit is not None and self._exact.estimates(bounds):
            return super().possible(choices, bounds)
        return self._asked(choices, bounds, lambda judge: judge.possible(choices, bounds))

    def shortcut(self, kept: Pins, new: Pins) -> Bfr | Possible | None:
        return self._asked(kept + new, UNBOUNDED, lambda judge: judge.shortcut(kept, new))

    def tier(self, choices: Pins, bounds: Bounds) -> Tier:
        return (
            self._exact.tier(choices, bounds)
            if self._waits and not self.quick
            else self._seeds.tier(choices, bounds)
        )
