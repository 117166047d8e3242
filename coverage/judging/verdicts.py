"""What a judge answers. Levels and positions stand for names."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from surefoot.coverage.core.layout import Box, Pins
from surefoot.coverage.core.pricing import Units
from surefoot.coverage.judging.bounds import OutputLimit
from surefoot.model.constraints import Cube

Repairs = tuple[tuple[int, ...], ...]
"""Each repair has the levels whose choices it drops."""
Texts = tuple[tuple[int, str], ...]
"""By level, what the user wrote. A judge sees only the lengths."""


@dataclass(frozen=True)
class Outlook:
    """`totals` has, by bit, the least total with each value and the choices on the *other* variables.

    Say that a frame costs 10 or 30, a bell 0 or 2, and the dear frame is chosen. Then the totals are 10 and
    30 for the frames, and 30 and 32 for the bell. `least`, the least total with all the choices, is 30.

    Whatever is above `bound` has no solution. The price limit hides no total, but for a value of a long
    range, which no form lists, the total need only be on the right side of that limit.

    `cheapest` gives the positions, at the levels that prices depend on, of a solution that costs `least`.
    Unless the outlook is `exact`, a total may be above the least one. It is never below.

    An `unsettled` value is not known to be within the limit, and not proved to be outside it.
    """

    totals: Units
    least: int
    bound: int
    cheapest: Callable[[], dict[int, int]]
    exact: bool = True
    unsettled: NDArray[np.bool_] | None = None

    def within(self, limit: int | None) -> NDArray[np.bool_]:
        """By bit, whether the value can be had for at most so much."""
        found: NDArray[np.bool_] = self.totals <= self.ceiling(limit)
        return found

    def hoped_for(self, limit: int | None) -> NDArray[np.bool_]:
        """By bit, whether there is no proof against the value."""
        return self.within(limit) if self.unsettled is None else self.within(limit) | self.unsettled

    def knowing(self, prices: Mapping[int, int]) -> "Outlook":
        """With the estimates lowered to what some solutions cost, by the bit of a value that each has."""
        if self.exact or not prices:
            return self
        totals, bits = self.totals.copy(), list(prices)
        totals[bits] = np.minimum(totals[bits], np.array(list(prices.values()), totals.dtype))
        return replace(self, totals=totals)

    def fits(self, limit: int | None) -> bool:
        return self.least <= self.ceiling(limit)

    def ceiling(self, limit: int | None) -> int:
        return self.bound if limit is None else min(limit, self.bound)


@dataclass(frozen=True)
class Granted:
    """The wishes that are `kept`: as many as fit, and of equally many, those with the least `total`.

    Where a judge's totals are not exact, `fixed` has further values, with which it costs just that total.
    Unless it is `proved`, more wishes may fit. It may still be `repeatable`: the same whenever it is asked.
    """

    kept: Pins
    total: int
    fixed: Pins = ()
    proved: bool = True
    repeatable: bool = False

    @property
    def is_sure(self) -> bool:
        """Whether a later request will be granted the same."""
        return self.proved or self.repeatable


UNKNOWN, IMPOSSIBLE = -1, 1 << 40


@dataclass(frozen=True)
class Wished:
    """By bit, what would be granted if that value were chosen: how many wishes are missed, and the total.

    The variable's own choice and wish do not count. `missed` may also be UNKNOWN or IMPOSSIBLE.
    """

    missed: NDArray[np.int64]
    totals: Units


@dataclass(frozen=True)
class Reason:
    """A minimal set of `choices`, the `constraints` that they run into, and the least to drop.

    `position` is the value that a "why" was about. `nearest` are the positions of the numbers that fit in
    place of a refused one. The rest says which bounds are to blame, if the rules alone are not.
    """

    status: Literal["excluded", "implied", "possible"]
    choices: Pins = ()
    constraints: tuple[int, ...] = ()
    repairs: Repairs = ()
    position: int = -1
    unavailable: Cube = ()
    least: int | None = None
    """What the choices cost at least, if the price limit is to blame."""
    nearest: tuple[int, ...] = ()
    excluded: tuple[Cube, ...] = ()
    outputs: tuple[OutputLimit, ...] = ()
    """Each has just the one end that is in the way."""

    # No judge sets the rest. The dialogue adds it, for the reason's words.
    best: int | None = None
    """If one limit on an output is to blame: the nearest that the choices come to it, in steps."""
    is_estimate: bool = False
    """Whether some solution may cost less than `least`, though none is within the limit."""
    skus: tuple[str, ...] = ()
    texts: Texts = ()
    context: tuple[tuple[int, int], ...] = ()
    """Positions by variable index, which tell the currency."""


@dataclass(frozen=True)
class Possible:
    """Exactly the values of asked variables that some solution with the choices has.

    As a shortcut, that holds up to the first open question, and the rest is of one solution.
    """

    values: Box


@dataclass(frozen=True)
class Completion:
    """`proved` is false when a time limit, or the lack of a worker, left a better one possible.

    `prefer` is "default", "cheapest" or "nearest", or else "least" or "most" of the `output` with that name.
    """

    solution: Box
    prefer: str
    proved: bool
    output: str = ""


class Refused(Exception):
    """The choices have no solution. The reason may yet lack the rules to blame."""

    def __init__(self, reason: Reason) -> None:
        self.reason = reason


class NoAnswer(Exception):
    """A judge has passed its limit of time or work."""


class TooMuchWork(NoAnswer):
    """A question has passed the budget of the sweeps, and would do so again."""


class NoSolver(Exception):
    """A judge needs a worker, and none is there."""
