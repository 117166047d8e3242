"""What the API may ask a worker, and the answers. Levels and positions stand for names."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from surefoot.coverage.core.layout import Box, Pins
from surefoot.coverage.core.portfolio import Bfr
from surefoot.coverage.judging.bounds import Bounds
from surefoot.coverage.judging.verdicts import Completion, Granted, Possible, Reason
from surefoot.model.constraints import Cube

Kind = Literal[
    "route", "options", "default", "cheapest", "why", "totals", "refusal", "rules", "grant", "wished"
]


@dataclass(frozen=True)
class Question:
    """`choices` are sorted, so that equal questions are equal records.

    The `subject` is not among them. It is the new choice of a "route" or a "refusal", and the value that a
    "why" is about, where position -1 asks about whichever value the variable is left with.
    "totals" is about the components that are too wide for the any-order BFR, and "rules" names the
    constraints in the way. "grant" and "wished" are about the `wishes`.
    """

    kind: Kind
    choices: Pins
    subject: tuple[int, int] | None = None
    unavailable: Cube = ()
    limit: int | None = None
    context: Cube = ()
    wishes: Pins = ()

    @property
    def bounds(self) -> Bounds:
        return Bounds(self.unavailable, self.limit, context=self.context)


@dataclass(frozen=True)
class LeastTotals:
    """An outlook on some components alone. `least` is None if the choices have no solution.

    `totals` has an entry for each `possible` value, or none if all are 0. As the answer to "wished", it is
    about the whole problem, and each such value has an entry in `missed` too.
    """

    least: int | None
    possible: Box
    totals: tuple[int, ...] = ()
    cheapest: Pins = ()
    missed: tuple[int, ...] = ()


@dataclass(frozen=True)
class Undecided:
    """The solver ran out of time."""


Answer = Bfr | Reason | Possible | LeastTotals | Completion | Granted | Undecided
Ask = Callable[[Question], Answer]
"""An Advisor, or a queue in front of one. It raises NoSolver when nobody is there."""
