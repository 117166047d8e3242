"""One judge for a problem whose components are shared out between the graph and the seeds.

A desk comes with a lamp, and no rule ties the two. The customer limits the desk's weight, which the graph
cannot heed. So the seeds get the desk, and the graph keeps the lamp.

Both judges know only whole products. So each is asked with the other's variables fixed as they are in one
stored solution, the *base*. Say that the base is a desk for 100 and a lamp for 20. The seeds find a desk for
150, and say 170. The graph finds a lamp for 30, and says 130. Together that is 170 + 130 - 120 = 180.
"""

from dataclasses import dataclass, replace
from itertools import chain, islice, product
from typing import NamedTuple

import numpy as np

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.layout import Box, Pins
from surefoot.coverage.judging.bounds import Bounds, joined
from surefoot.coverage.judging.flags import Flags
from surefoot.coverage.judging.general import GeneralJudge
from surefoot.coverage.judging.judge import Judge, Tier
from surefoot.coverage.judging.verdicts import (
    IMPOSSIBLE,
    UNKNOWN,
    Completion,
    Granted,
    NoAnswer,
    Outlook,
    Reason,
    Refused,
    Wished,
)
from surefoot.coverage.portfolio.records import Portfolio
from surefoot.model.constraints import Cube
from surefoot.model.masks import mask_of


@dataclass(frozen=True)
class Side:
    """Some whole components."""

    levels: frozenset[int]
    values: Flags  # by bit, whether the value is of one of its levels
    pinned_to_base: Cube  # on the other side's levels, it rules out every value but the base's
    has_prices: bool
    has_outputs: bool  # whether the limits on outputs are its own

    def own(self, pairs: Pins) -> Pins:
        return tuple(pair for pair in pairs if pair[0] in self.levels)

    def bounds(self, bounds: Bounds) -> Bounds:
        """`Judges` divides so that a price limit, and each sold-out combination, concerns one side only."""
        return Bounds(
            self.own(bounds.unavailable),
            bounds.limit if self.has_prices else None,
            bounds.outputs if self.has_outputs else (),
            tuple(cube for cube in bounds.excluded if cube[0][0] in self.levels),
            joined(self.own(bounds.context), self.pinned_to_base),
        )


class Division:
    """The two sides, if the seeds take these levels. `base` is the total of the stored solution."""

    def __init__(self, portfolio: Portfolio, seeded: frozenset[int]) -> None:
        layout, priced = portfolio.guard.layout, portfolio.pricing.levels
        base = list(enumerate(layout.positions(portfolio.witnesses[0])))
        self.base = portfolio.problem.quote(dict(portfolio.choices(base))).units

        def side(levels: frozenset[int], has_prices: bool, has_outputs: bool) -> Side:
            values = np.isin(layout.level_of, list(levels))
            others = tuple((level, layout.full[level] ^ 1 << at) for level, at in base if level not in levels)
            return Side(levels, values, others, has_prices, has_outputs)

        self.seeds = side(seeded, has_prices=bool(priced & seeded), has_outputs=True)
        rest = frozenset(range(len(base))) - seeded
        self.graph = side(
            rest, has_prices=bool(priced & rest) or not self.seeds.has_prices, has_outputs=False
        )


class _Share(NamedTuple):
    """One side's share of a question."""

    side: Side
    judge: Judge
    choices: Pins
    bounds: Bounds


class SplitJudge(GeneralJudge):
    quick = False

    def __init__(self, division: Division, graph: Judge, seeds: Judge) -> None:
        self.portfolio, self._base = graph.portfolio, division.base
        self._judges = (division.graph, graph), (division.seeds, seeds)

    def _shares(self, choices: Pins, bounds: Bounds) -> list[_Share]:
        return [_Share(side, judge, side.own(choices), side.bounds(bounds)) for side, judge in self._judges]

    def fits(self, choices: Pins, bounds: Bounds) -> bool:
        return all(it.judge.fits(it.choices, it.bounds) for it in self._shares(choices, bounds))

    def clashes(self, choices: Pins, bounds: Bounds) -> bool:
        return any(it.judge.clashes(it.choices, it.bounds) for it in self._shares(choices, bounds))

    def least(self, choices: Pins, bounds: Bounds) -> int:
        return sum(it.judge.least(it.choices, it.bounds) for it in self._shares(choices, bounds)) - self._base

    def proves_least(self, choices: Pins, bounds: Bounds) -> bool:
        priced = (it for it in self._shares(choices, bounds) if it.side.has_prices)
        return all(it.judge.proves_least(it.choices, it.bounds) for it in priced)

    def outlook(self, choices: Pins, bounds: Bounds) -> Outlook:
        return self._joined([it.judge.outlook(it.choices, it.bounds) for it in self._shares(choices, bounds)])

    def known_outlook(self, choices: Pins, bounds: Bounds) -> Outlook | None:
        ours, theirs = (it.judge.known_outlook(it.choices, it.bounds) for it in self._shares(choices, bounds))
        return self._joined([ours, theirs]) if ours and theirs else None

    def _joined(self, outlooks: list[Outlook]) -> Outlook:
        """A value costs what its own side says, and what the other side's cheapest adds to the base."""
        sides = [side for side, _ in self._judges]
        bound = max(outlook.bound for side, outlook in zip(sides, outlooks, strict=True) if side.has_prices)
        totals = np.full(len(outlooks[0].totals), bound + 1, np.result_type(*(it.totals for it in outlooks)))
        unsettled, exact = np.zeros(len(totals), np.bool_), True
        for side, own, other in zip(sides, outlooks, outlooks[::-1], strict=True):
            if not other.fits(None):
                continue
            possible = side.values & own.within(None)
            own_totals = own.totals[possible] if side.has_prices else self._base
            totals[possible] = np.minimum(own_totals + (other.least - self._base), bound)
            if own.unsettled is not None:
                unsettled |= side.values & own.unsettled
            exact &= own.exact or not side.has_prices

        def cheapest() -> dict[int, int]:
            pins = (side.own(tuple(it.cheapest().items())) for side, it in zip(sides, outlooks, strict=True))
            return dict(chain(*pins))

        is_solved = all(it.fits(None) for it in outlooks)
        least = sum(it.least for it in outlooks) - self._base if is_solved else bound + 1
        return Outlook(totals, least, bound, cheapest, exact, unsettled if unsettled.any() else None)

    def check(self, kept: Pins, new: Pins, bounds: Bounds) -> None:
        """If both sides refuse, the reason is the new choice's, and each repair mends both."""
        reasons: list[Reason] = []
        for it in sorted(self._shares(kept, bounds), key=lambda it: not it.side.own(new)):
            try:
                it.judge.check(it.choices, it.side.own(new), it.bounds)
            except Refused as refusal:
                reasons.append(refusal.reason)
        if reasons:
            repairs = (tuple(sorted(chain(*each))) for each in product(*(it.repairs for it in reasons)))
            raise Refused(replace(reasons[0], repairs=tuple(islice(repairs, thresholds.MOST_REPAIRS))))

    def refusal(self, kept: Pins, new: Pins, bounds: Bounds) -> Reason:
        try:
            self.check(kept, new, bounds)
        except Refused as refusal:
            return refusal.reason
        raise NoAnswer

    def why(self, others: Pins, level: int, position: int, bounds: Bounds) -> Reason:
        own, other = sorted(self._shares(others, bounds), key=lambda it: level not in it.side.levels)
        if other.judge.clashes(other.choices, other.bounds):
            position = max(position, 0)
            return replace(self.refusal(others, ((level, position),), bounds), position=position)
        return own.judge.why(own.choices, level, position, own.bounds)

    def rules(self, choices: Pins, bounds: Bounds) -> tuple[int, ...]:
        graph, seeds = self._shares(choices, bounds)
        blamed = graph if graph.judge.clashes(graph.choices, graph.bounds) else seeds
        return blamed.judge.rules(blamed.choices, blamed.bounds)

    def completion(self, choices: Pins, bounds: Bounds, prefer: str) -> Completion:
        solution: Box = 0
        proved = True
        for it in self._shares(choices, bounds):
            found = it.judge.completion(it.choices, it.bounds, prefer if it.side.has_prices else "default")
            solution |= found.solution & mask_of(it.side.values)
            proved &= found.proved
        return Completion(solution, prefer, proved)

    def _grants(self, shares: list[_Share], wishes: Pins) -> list[Granted]:
        return [it.judge.grant(it.choices, it.side.own(wishes), it.bounds) for it in shares]

    def grant(self, choices: Pins, wishes: Pins, bounds: Bounds) -> Granted:
        shares = self._shares(choices, bounds)
        grants = self._grants(shares, wishes)
        kept = set(chain(*(granted.kept for granted in grants)))
        fixed = (it.side.own(granted.fixed) for it, granted in zip(shares, grants, strict=True))
        return Granted(
            kept=tuple(wish for wish in wishes if wish in kept),
            total=sum(granted.total for granted in grants) - self._base,
            fixed=tuple(chain(*fixed)),
            proved=all(granted.proved for granted in grants),
            repeatable=all(granted.is_sure for granted in grants),
        )

    def wished(self, choices: Pins, wishes: Pins, bounds: Bounds) -> Wished:
        shares, width = self._shares(choices, bounds), self.portfolio.guard.layout.width
        missed, totals = np.full(width, UNKNOWN), np.zeros(width, object)
        for it, other, beside in zip(shares, shares[::-1], self._grants(shares[::-1], wishes), strict=True):
            if beside.is_sure:
                own = it.judge.wished(it.choices, it.side.own(wishes), it.bounds)
                known = it.side.values & (own.missed != UNKNOWN) & (own.missed != IMPOSSIBLE)
                missed[known] = own.missed[known] + len(other.side.own(wishes)) - len(beside.kept)
                totals[known] = own.totals[known] + (beside.total - self._base)
        return Wished(missed, totals)

    def tier(self, choices: Pins, bounds: Bounds) -> Tier:
        tiers = [it.judge.tier(it.choices, it.bounds) for it in self._shares(choices, bounds)]
        return "worker" if "worker" in tiers else "any-order"
