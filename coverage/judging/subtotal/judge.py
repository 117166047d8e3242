"""Applies the lines on the subtotal, and the exchange, to what another judge says.

That judge knows only the subtotal. Say that express adds 25%. There are then two *cases*, with and without
it, and in each the total is a function of the subtotal: a `Curve`. The inner judge is asked once for each
case, with the other case's values ruled out, and a value's total is the least that any case gives it.

Where a curve never falls, the least subtotal gives the least total, and a price limit is a limit on the
subtotal. Where it can fall, a value still gets the total of its least subtotal. That may not be its least
total, but it is a real solution's, and this solution stays the one of least subtotal for each of its values.
So what is offered under a limit can be finished within it.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.layout import Box, Pins, is_long
from surefoot.coverage.core.recent import Recent
from surefoot.coverage.judging.bounds import Bounds, joined
from surefoot.coverage.judging.effort import Results
from surefoot.coverage.judging.flags import Flags
from surefoot.coverage.judging.general import GeneralJudge
from surefoot.coverage.judging.judge import Judge, Tier
from surefoot.coverage.judging.subtotal.curves import Curve
from surefoot.coverage.judging.verdicts import (
    IMPOSSIBLE,
    UNKNOWN,
    Completion,
    Granted,
    Outlook,
    Possible,
    Reason,
    Repairs,
    Wished,
)
from surefoot.coverage.judging.wishes import unchosen
from surefoot.coverage.portfolio.records import Bfr, Portfolio
from surefoot.model.constraints import Cube
from surefoot.model.language.intervals import Interval
from surefoot.model.masks import lowest, mask_of
from surefoot.model.pricing.tail import classes


@dataclass(frozen=True, eq=False)
class Case:
    """`ruled_out` has the values of the other cases, and those that the context rules out."""

    ruled_out: Cube
    curve: Curve

    def bounds(self, bounds: Bounds, limit: int | None = None) -> Bounds:
        """For the inner judge, with a limit on the subtotal."""
        return Bounds(bounds.unavailable, limit, bounds.outputs, bounds.excluded, self.ruled_out)

    def clashes(self, choices: Pins) -> list[int]:
        """The levels whose choices belong to another case."""
        masks = dict(self.ruled_out)
        return [level for level, position in choices if masks.get(level, 0) >> position & 1]


class Tail:
    """What all judges of one portfolio share: the cases of each context, and the latest outlooks."""

    def __init__(self, portfolio: Portfolio) -> None:
        self._problem, self._guard = portfolio.problem, portfolio.guard
        self.reach = portfolio.pricing.bound
        self._classes = {
            index: [mask_of(labels == label) for label in range(labels.max() + 1)]
            for index, labels in classes(self._problem).items()
        }
        self._curves = Recent(self._curve, thresholds.KEPT_CURVES)
        self.cases = Recent(self._cases, thresholds.KEPT_CASES)
        self.within = Recent[tuple[Curve, int], list[Interval]](
            lambda key: key[0].within(key[1]), thresholds.KEPT_CURVES
        )
        self.highest = Recent[tuple[Curve, int], int](
            lambda key: key[0].highest(key[1]), thresholds.KEPT_CURVES
        )
        self.outlooks = Results[tuple[Pins, Bounds], Outlook](thresholds.KEPT_TAIL_OUTLOOKS)

        layout = self._guard.layout
        variables = [self._problem.variables[index] for index in self._guard.order]
        long = [level for level, variable in enumerate(variables) if is_long(variable)]
        self.long = [layout.slice_of(level) for level in long]
        """The bits of each range that no form lists."""
        self.listed = np.setdiff1d(np.arange(layout.width), layout.bits_of(long) if long else [])
        """All other bits."""
        pricing = portfolio.pricing
        self.in_subtotal = {level for level in pricing.levels if pricing.of(level).any()}.union(
            *pricing.scopes
        )
        """The levels that the subtotal depends on."""

    def _curve(self, positions: tuple[int, ...]) -> Curve:
        return Curve(self._problem, dict(zip(self._classes, positions, strict=True)), self.reach)

    def _cases(self, context: Cube) -> list[Case]:
        rank, gone, variables = self._guard.rank, dict(context), self._problem.variables
        left = [
            [mask for mask in masks if mask & ~gone.get(rank[index], 0)] or masks[:1]
            for index, masks in self._classes.items()
        ]
        cases = []
        for masks in product(*left):
            pairs = zip(self._classes, masks, strict=True)
            others = tuple(
                (rank[i], variables[i].full ^ mask) for i, mask in pairs if mask != variables[i].full
            )
            cases.append(Case(joined(context, others), self._curves[tuple(map(lowest, masks))]))
        return cases


class _Cheapest(NamedTuple):
    total: int
    subtotal: int
    case: Case


class TailJudge(GeneralJudge):
    """Its limits and totals are in units of the currency shown."""

    def __init__(self, inner: Judge, tail: Tail) -> None:
        self.portfolio, self.quick = inner.portfolio, inner.quick
        self._inner, self._tail = inner, tail

    def _open_cases(self, choices: Pins, bounds: Bounds) -> list[Case]:
        return [case for case in self._tail.cases[bounds.context] if not case.clashes(choices)]

    def _ceiling(self, curve: Curve, limit: int | None) -> int | None:
        """The limit on the subtotal, for a curve that never falls."""
        if limit is None:
            return None
        stretches = self._tail.within[curve, limit]
        return stretches[0][1] if stretches else -self._tail.reach - 1

    def _translated(self, bounds: Bounds) -> Bounds | None:
        """Bounds that mean the same to the inner judge, if there are such."""
        if bounds.limit is None:
            return bounds
        case, *others = self._tail.cases[bounds.context]
        if others or case.curve.last_fall is not None:
            return None
        return bounds.with_limit(self._ceiling(case.curve, bounds.limit))

    def _each_cheapest(self, choices: Pins, bounds: Bounds, cases: list[Case]) -> Iterator[_Cheapest]:
        for case in cases:
            if self._inner.fits(choices, own := case.bounds(bounds)):
                subtotal = self._inner.least(choices, own)
                yield _Cheapest(case.curve.total(subtotal), subtotal, case)

    def fits(self, choices: Pins, bounds: Bounds) -> bool:
        if (limit := bounds.limit) is None:
            return self._inner.fits(choices, bounds)
        for case in self._open_cases(choices, bounds):
            if case.curve.last_fall is None:
                if self._inner.fits(choices, case.bounds(bounds, self._ceiling(case.curve, limit))):
                    return True
            elif any(found.total <= limit for found in self._each_cheapest(choices, bounds, [case])):
                return True
        return False

    def least(self, choices: Pins, bounds: Bounds) -> int:
        found = self._each_cheapest(choices, bounds, self._open_cases(choices, bounds))
        return min((cheapest.total for cheapest in found), default=self._bound(bounds) + 1)

    def _bound(self, bounds: Bounds) -> int:
        """Above every total, so that it can stand for "over the limit"."""
        return max(case.curve.bound for case in self._tail.cases[bounds.context]) + 1

    def outlook(self, choices: Pins, bounds: Bounds) -> Outlook:
        key = tuple(sorted(choices)), bounds
        return self._tail.outlooks.recall(key, lambda: self._outlook(choices, bounds, self._inner.outlook))

    def known_outlook(self, choices: Pins, bounds: Bounds) -> Outlook | None:
        def known(choices: Pins, bounds: Bounds) -> Outlook:
            if (found := self._inner.known_outlook(choices, bounds)) is None:
                raise _Unknown
            return found

        try:
            return self.outlook(choices, bounds) if self.quick else self._outlook(choices, bounds, known)
        except _Unknown:
            return None

    def _outlook(self, choices: Pins, bounds: Bounds, ask: Callable[[Pins, Bounds], Outlook]) -> Outlook:
        tail, bound, limit = self._tail, self._bound(bounds), bounds.limit
        cases = tail.cases[bounds.context]
        dtype = np.int64 if all(case.curve.dtype is np.int64 for case in cases) else object
        totals = np.full(self.portfolio.guard.layout.width, bound + 1, dtype)
        listed, least, exact = totals[tail.listed], bound + 1, True
        # With all that the subtotal reads given, each value has just one subtotal in each case.
        is_all_given = tail.in_subtotal <= dict(choices + bounds.context).keys()
        cheapest: Callable[[], dict[int, int]] = dict
        for case in cases:
            curve, falls, clashes = case.curve, case.curve.last_fall, case.clashes(choices)
            if len(clashes) > 1:  # changing one choice does not lead here
                continue
            if clashes and (pin := self._only_way_in(case, clashes[0], bounds)):
                others = tuple(own for own in choices if own[0] != pin[0])
                if (subtotal := self._inner.least((*others, pin), case.bounds(bounds))) <= tail.reach:
                    at = tail.listed.searchsorted(self.portfolio.guard.layout.offsets[pin[0]] + pin[1])
                    listed[at] = min(listed[at], curve.total(subtotal))
                continue
            inner = ask(choices, case.bounds(bounds, self._ceiling(curve, limit) if falls is None else None))
            subtotals = np.append(inner.totals.take(tail.listed), inner.least)
            solved = subtotals <= inner.bound
            own = np.where(solved, curve.totals(np.where(solved, subtotals, 0)).astype(dtype), bound + 1)
            np.minimum(listed, own[:-1], out=listed)
            if own[-1] < least:
                least, cheapest = int(own[-1]), inner.cheapest
            may_fall = falls is not None and subtotals.min() <= falls
            exact = exact and inner.exact and (is_all_given or not may_fall)
            for bits, within in zip(tail.long, self._long(choices, bounds, case, inner, ask), strict=True):
                np.minimum(totals[bits], bound, out=totals[bits], where=inner.totals[bits] <= inner.bound)
                if limit is not None:
                    totals[bits][within] = min(limit, bound)
        totals[tail.listed] = listed
        return Outlook(totals, least, bound, cheapest, exact)

    def _only_way_in(self, case: Case, level: int, bounds: Bounds) -> tuple[int, int] | None:
        """If a case that clashes with the choice at a level adds just one total to the outlook: whose.

        That needs only the inner judge's `least`, which is above its bound where there is no solution.
        """
        variable = self.portfolio.problem.variables[self.portfolio.guard.order[level]]
        values = variable.full & ~dict(case.ruled_out)[level]
        is_plain = self.quick and bounds.limit is None and case.curve.last_fall is None
        return (
            (level, lowest(values))
            if is_plain and values.bit_count() == 1 and not variable.is_range
            else None
        )

    def _long(
        self,
        choices: Pins,
        bounds: Bounds,
        case: Case,
        inner: Outlook,
        ask: Callable[[Pins, Bounds], Outlook],
    ) -> list[NDArray[np.bool_]]:
        """For each long range, which values are within the price limit.

        Of these the inner judge tells only on which side of its own limit they are. So it is asked at both
        ends of each stretch of subtotals that are cheap enough.
        """
        tail = self._tail
        if bounds.limit is None or not tail.long:
            return [np.zeros(0, np.bool_)] * len(tail.long)
        if case.curve.last_fall is None:
            flags = inner.within(self._ceiling(case.curve, bounds.limit))
            return [flags[bits] for bits in tail.long]
        stretches = tail.within[case.curve, bounds.limit]
        stretches = sorted(stretches, key=lambda ends: max(ends[0] - inner.least, inner.least - ends[1]))
        del stretches[thresholds.MOST_STRETCHES :]  # the nearest to the least subtotal are kept
        found = any(first <= inner.least <= last for first, last in stretches)
        if not found and inner.fits(None) and case.curve.total(inner.least) <= bounds.limit:
            stretches.append((inner.least, inner.least))
        flags = np.zeros(len(inner.totals), np.bool_)
        for first, last in stretches:
            up_to, below = (ask(choices, case.bounds(bounds, end)).within(end) for end in (last, first - 1))
            flags |= up_to & ~below
        return [flags[bits] for bits in tail.long]

    def proves_least(self, choices: Pins, bounds: Bounds) -> bool:
        """That takes less than an exact outlook, in which any choice may be switched."""
        if not self.estimates(bounds):
            return True
        for case in self._open_cases(choices, bounds):
            inner, falls = self._inner.outlook(choices, case.bounds(bounds)), case.curve.last_fall
            may_fall = falls is not None and inner.least <= falls and not self._is_settled(choices, inner)
            if may_fall or not inner.exact:
                return False
        return True

    def _is_settled(self, choices: Pins, inner: Outlook) -> bool:
        """Whether all that a price depends on is chosen, does not apply, or is hidden and implied."""
        guard, variables = self.portfolio.guard, self.portfolio.problem.variables
        for level in self.portfolio.pricing.levels - dict(choices).keys():
            variable = variables[guard.order[level]]
            left = inner.totals[guard.layout.slice_of(level)] <= inner.bound
            is_open = np.count_nonzero(left) > 1 if variable.hidden else left[: variable.real_values].any()
            if is_open:
                return False
        return True

    def repairs(self, others: Pins, keep: Pins, bounds: Bounds) -> Repairs:
        if inner := self._translated(bounds):
            return self._inner.repairs(others, keep, inner)
        return super().repairs(others, keep, bounds)

    def refusal(self, kept: Pins, new: Pins, bounds: Bounds) -> Reason:
        if inner := self._translated(bounds):
            return self._in_totals(self._inner.refusal(kept, new, inner), bounds)
        return super().refusal(kept, new, bounds)

    def why(self, others: Pins, level: int, position: int, bounds: Bounds) -> Reason:
        if inner := self._translated(bounds):
            return self._in_totals(self._inner.why(others, level, position, inner), bounds)
        return super().why(others, level, position, bounds)

    def _in_totals(self, reason: Reason, bounds: Bounds) -> Reason:
        if reason.least is None:
            return reason
        return replace(reason, least=self._tail.cases[bounds.context][0].curve.total(reason.least))

    def completion(self, choices: Pins, bounds: Bounds, prefer: str) -> Completion:
        if prefer != "cheapest" and (inner := self._translated(bounds)):
            return self._inner.completion(choices, inner, prefer)
        cases = self._open_cases(choices, bounds)
        rises = all(case.curve.last_fall is None for case in cases)
        if rises and self.quick and len(cases) > 1:
            return super().completion(choices, bounds, prefer)
        limit = bounds.limit
        if prefer != "cheapest" and limit is not None:
            free = self._inner.completion(choices, bounds.with_limit(None), prefer)
            if self.fits(tuple(enumerate(self.portfolio.guard.layout.positions(free.solution))), bounds):
                return free
        # The cheapest case is finished within the stretch of subtotals that its least one lies in.
        best = min(self._each_cheapest(choices, bounds, cases), key=lambda cheapest: cheapest.total)
        stretches = self._tail.within[
            best.case.curve, best.total if prefer == "cheapest" or limit is None else limit
        ]
        ceiling = next((last for first, last in stretches if first <= best.subtotal <= last), best.subtotal)
        fall = best.case.curve.last_fall
        aim = prefer if prefer != "cheapest" or (fall is not None and best.subtotal <= fall) else "default"
        found = self._inner.completion(choices, best.case.bounds(bounds, ceiling), aim)
        if prefer == "cheapest":
            return replace(found, prefer=prefer, proved=found.proved and self.proves_least(choices, bounds))
        return replace(found, proved=found.proved and (prefer == "default" or (rises and len(cases) == 1)))

    def estimates(self, bounds: Bounds) -> bool:
        falls = any(case.curve.last_fall is not None for case in self._tail.cases[bounds.context])
        return falls or self._inner.estimates(bounds)

    def _hopeful(self, case: Case, bounds: Bounds) -> Bounds:
        """For the inner judge. No subtotal above their limit has a total within these bounds."""
        return case.bounds(
            bounds, None if bounds.limit is None else self._tail.highest[case.curve, bounds.limit]
        )

    def clashes(self, choices: Pins, bounds: Bounds) -> bool:
        if bounds.limit is None:
            return self._inner.clashes(choices, bounds)
        if self.fits(choices, bounds):
            return False
        cases = self._open_cases(choices, bounds)
        return all(self._inner.clashes(choices, self._hopeful(case, bounds)) for case in cases)

    def hopes(self, choices: Pins, bounds: Bounds) -> Flags:
        flags = np.zeros(self.portfolio.guard.layout.width, np.bool_)
        for case in self._tail.cases[bounds.context]:
            if len(case.clashes(choices)) <= 1:
                flags |= self._inner.hopes(choices, self._hopeful(case, bounds))
        return flags

    def grant(self, choices: Pins, wishes: Pins, bounds: Bounds) -> Granted:
        """The best that any case grants. Where a curve falls, a price limit is none on the subtotal."""
        found = [
            granted
            for case in self._open_cases(choices, bounds)
            if (granted := self._granted_in(case, choices, wishes, bounds))
        ]
        best = min(found, key=lambda granted: (-len(granted.kept), granted.total))
        if bounds.limit is None or (best.total <= bounds.limit and self.fits(choices + best.kept, bounds)):
            return replace(best, proved=all(granted.proved for granted in found))
        searched = super().grant(choices, wishes, bounds)
        priced = self.grant(choices + searched.kept, (), bounds.with_limit(None))
        return replace(priced, kept=searched.kept, proved=searched.proved)

    def _granted_in(self, case: Case, choices: Pins, wishes: Pins, bounds: Bounds) -> Granted | None:
        falls = case.curve.last_fall is not None
        own = case.bounds(bounds, None if falls else self._ceiling(case.curve, bounds.limit))
        if not self._inner.fits(choices, own):
            return None
        granted = self._inner.grant(choices, wishes, own)
        if falls and not granted.fixed:  # a completion is held to the solution that has this total
            cheapest = self._inner.outlook(choices + granted.kept, own).cheapest()
            granted = replace(granted, fixed=unchosen(tuple(cheapest.items()), choices + granted.kept))
        return replace(granted, total=case.curve.total(granted.total))

    def wished(self, choices: Pins, wishes: Pins, bounds: Bounds) -> Wished:
        cases = self._tail.cases[bounds.context]
        if not self._inner.weighs_wishes or any(case.curve.last_fall is not None for case in cases):
            return super().wished(choices, wishes, bounds)
        width, listed = self.portfolio.guard.layout.width, self._tail.listed
        dtype = np.int64 if all(case.curve.dtype is np.int64 for case in cases) else object
        fewest, least = np.full(len(listed), IMPOSSIBLE), np.zeros(len(listed), dtype)
        for case in cases:
            if len(case.clashes(choices)) > 1:
                continue
            inner = self._inner.wished(
                choices, wishes, case.bounds(bounds, self._ceiling(case.curve, bounds.limit))
            )
            missed = inner.missed[listed]
            solved = (missed != UNKNOWN) & (missed != IMPOSSIBLE)
            totals = case.curve.totals(np.where(solved, inner.totals[listed], 0)).astype(dtype)
            better = (missed < fewest) | ((missed == fewest) & (totals < least))  # UNKNOWN is below all
            fewest, least = np.where(better, missed, fewest), np.where(better, totals, least)
        wished = Wished(np.full(width, UNKNOWN), np.zeros(width, dtype))
        wished.missed[listed], wished.totals[listed] = fewest, least
        return wished

    def possible(self, choices: Pins, bounds: Bounds) -> Box:
        if inner := self._translated(bounds):
            return self._inner.possible(choices, inner)
        return super().possible(choices, bounds)

    def rules(self, choices: Pins, bounds: Bounds) -> tuple[int, ...]:
        return self._inner.rules(choices, bounds)

    def shortcut(self, kept: Pins, new: Pins) -> Bfr | Possible | None:
        return self._inner.shortcut(kept, new)

    def tier(self, choices: Pins, bounds: Bounds) -> Tier:
        return self._inner.tier(choices, self._tail.cases[bounds.context][0].bounds(bounds))


class _Unknown(Exception):
    """An inner outlook would have to be waited for."""
