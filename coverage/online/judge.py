"""What follows from some choices, whoever can tell: the any-order BFR in the API, or solvers on a worker."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from surefoot.coverage.core.layout import Box, Pins
from surefoot.coverage.core.portfolio import Portfolio
from surefoot.coverage.core.pricing import Units
from surefoot.coverage.online.questions import UNBOUNDED, Bounds, Reason
from surefoot.model.constraints import Cube
from surefoot.model.variables import bits, lowest

MOST_REPAIRS = 5
_STOCK_BY_VALUE = 200  # unavailable values, up to which a reason names just those that matter

T = TypeVar("T")
Repairs = tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class Outlook:
    """`totals` has, by bit, the least total with each value and the choices on the other variables.

    `least` is the least total with all the choices. Whatever is above `bound` has no solution. `cheapest`
    gives the positions, at the levels that prices depend on, of a solution that costs `least`.
    """

    totals: Units
    least: int
    bound: int
    cheapest: Callable[[], dict[int, int]]

    def within(self, limit: int | None) -> NDArray[np.bool_]:
        found: NDArray[np.bool_] = self.totals <= (self.bound if limit is None else limit)
        return found

    def fits(self, limit: int | None) -> bool:
        return self.least <= (self.bound if limit is None else limit)


class Judge(Protocol):
    portfolio: Portfolio

    def fits(self, choices: Pins, bounds: Bounds) -> bool:
        """Whether some solution has the choices and keeps within the bounds."""

    def least(self, choices: Pins, unavailable: Cube) -> int:
        """The least total of choices that have a solution."""

    def outlook(self, choices: Pins, unavailable: Cube) -> Outlook: ...

    def repairs(self, others: Pins, keep: Pins, bounds: Bounds) -> Repairs:
        """Some of the smallest sets of levels to drop from `others`, so that the rest fits with `keep`."""


def minimal(items: Sequence[T], clash: Callable[[tuple[T, ...]], bool]) -> tuple[T, ...]:
    """Some of the items that still clash, and of which each is needed (Junker's QuickXplain)."""

    def needed(given: tuple[T, ...], grown: bool, rest: tuple[T, ...]) -> tuple[T, ...]:
        if grown and clash(given):
            return ()
        if len(rest) <= 1:
            return rest
        early, late = rest[: len(rest) // 2], rest[len(rest) // 2 :]
        late = needed(given + early, True, late)
        return needed(given + late, bool(late), early) + late

    return needed((), True, tuple(items))


def joined(*cubes: Cube) -> Cube:
    """The values that are in any of these."""
    masks: dict[int, int] = {}
    for level, mask in (pair for cube in cubes for pair in cube):
        masks[level] = masks.get(level, 0) | mask
    return tuple(sorted(masks.items()))


def refusal(judge: Judge, others: Pins, new: Pins, bounds: Bounds, without: Cube = ()) -> Reason:
    """Why choices do not fit, when the values `without` are left out too. It names no constraint.

    The rules are blamed if they are enough, else stock if that is, else the price limit.
    """

    def under(unavailable: Cube, limit: int | None = None) -> Bounds:
        return Bounds(joined(unavailable, without), limit)

    causes = dict.fromkeys(
        (under(()), under(bounds.unavailable), whole := under(bounds.unavailable, bounds.limit))
    )
    cause = next(cause for cause in causes if cause == whole or not judge.fits(others + new, cause))
    choices = minimal(others, lambda some: not judge.fits(some + new, cause)) + new
    stock: Cube = ()
    if cause != under(()):
        stock = minimal(bounds.unavailable, lambda some: not judge.fits(choices, under(some, cause.limit)))
        if sum(mask.bit_count() for _, mask in stock) <= _STOCK_BY_VALUE:
            values = [(level, 1 << position) for level, mask in stock for position in bits(mask)]
            stock = joined(minimal(values, lambda some: not judge.fits(choices, under(some, cause.limit))))
    least = None if cause.limit is None else judge.least(choices, whole.unavailable)
    repairs, close = judge.repairs(others, new, whole), _nearest(judge, others, new[0], whole) if new else ()
    return Reason("excluded", choices, (), repairs, unavailable=stock, least=least, nearest=close)


def _fitting(judge: Judge, others: Pins, level: int, bounds: Bounds) -> NDArray[np.bool_]:
    return judge.outlook(others, bounds.unavailable).within(bounds.limit)[
        judge.portfolio.guard.layout.span(level)
    ]


def _nearest(judge: Judge, others: Pins, pin: tuple[int, int], bounds: Bounds) -> tuple[int, ...]:
    """For a refused number of a range, the closest below and above it that do fit."""
    variable = judge.portfolio.problem.variables[judge.portfolio.guard.order[pin[0]]]
    if not variable.is_range:
        return ()
    fitting = np.flatnonzero(_fitting(judge, others, pin[0], bounds)[: variable.absent])
    place = int(np.searchsorted(fitting, pin[1]))
    return tuple(fitting[max(0, place - 1) : place + 1].tolist())


def why(judge: Judge, others: Pins, level: int, position: int, bounds: Bounds = UNBOUNDED) -> Reason:
    """What the other choices mean for a value, or with position -1 for the first that they leave."""
    if position < 0:
        position = int(_fitting(judge, others, level, bounds).argmax())
    if not judge.fits((*others, (level, position)), bounds):
        return replace(refusal(judge, others, ((level, position),), bounds), position=position)
    without = ((level, 1 << position),)
    if judge.fits(others, Bounds(joined(bounds.unavailable, without), bounds.limit)):
        return Reason("possible", position=position)
    return replace(refusal(judge, others, (), bounds, without), status="implied", position=position)


def preferences(portfolio: Portfolio) -> tuple[list[int], list[int | None]]:
    """The levels whose defaults come before all else, and each level's default.

    That of a conditional question waits its turn, or it would make the question apply.
    """
    variables = [portfolio.problem.variables[index] for index in portfolio.guard.order]
    first = [level for level, v in enumerate(variables) if v.default is not None and v.absent is None]
    return first, [variable.default for variable in variables]


def completion(judge: Judge, choices: Pins, bounds: Bounds) -> Box:
    """Of choices that fit: each default in order if it still fits, and then each variable's first value.

    It tries the best values of many variables at once. The longest start of those that fits is just what
    one by one would give, so only a clash costs a new outlook.
    """
    layout, fixed = judge.portfolio.guard.layout, dict(choices)
    first, defaults = preferences(judge.portfolio)
    for levels in (first, range(len(defaults))):
        open_levels = [level for level in levels if level not in fixed]
        while open_levels:
            given, tries = tuple(fixed.items()), []
            masks = layout.masks_of(judge.outlook(given, bounds.unavailable).within(bounds.limit))
            for level in open_levels:
                mask, default = masks[level], defaults[level]
                if not mask & mask - 1:
                    fixed[level] = lowest(mask)
                elif default is not None and mask >> default & 1:
                    tries.append((level, default))
                elif levels is not first:
                    tries.append((level, lowest(mask)))
            good = _longest(judge, given, tuple(tries), bounds)
            fixed.update(tries[:good])
            open_levels = [level for level, _ in tries[good:]]
    return layout.solution([fixed[level] for level in range(len(defaults))])


def _longest(judge: Judge, given: Pins, tries: Pins, bounds: Bounds) -> int:
    """How many of the first tries fit together. Each fits alone."""
    if len(tries) < 2 or judge.fits(given + tries, bounds):
        return len(tries)
    good, bad = 1, len(tries)
    while bad - good > 1:
        count = min(2 * good, (good + bad) // 2)
        good, bad = (count, bad) if judge.fits(given + tries[:count], bounds) else (good, count)
    return good
