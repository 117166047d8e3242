"""What the API may ask a worker, and the answers. Levels and positions stand for names."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from surefoot.coverage.core.layout import Box, Pins
from surefoot.coverage.judging.bounds import Bounds, OutputLimit
from surefoot.coverage.judging.verdicts import Completion, Granted, NoSolver, Possible, Reason
from surefoot.coverage.portfolio.records import Bfr
from surefoot.model.constraints import Cube

Kind = Literal[
    "route",
    "options",
    "default",
    "cheapest",
    "why",
    "totals",
    "refusal",
    "rules",
    "grant",
    "wished",
    "witness",
    "settle",
    "least",
    "most",
]


@dataclass(frozen=True)
class Question:
    """`choices` are sorted, so that equal questions are equal records.

    The `subject` is not among them. It is the new choice of a "route" or a "refusal", and the value that a
    "why" is about, where position -1 asks about whichever value the variable is left with.
    "totals" is about the components that are too wide for the any-order BFR, and "rules" names the
    constraints in the way. "grant" and "wished" are about the `wishes`.

    One that is asked `by_seeds` goes to CP-SAT. A "witness" is any solution, "settle" is about the `wanted`
    values of a form, and "least" and "most" are about the output that the subject starts with.
    """

    kind: Kind
    choices: Pins
    subject: tuple[int, int] | None = None
    unavailable: Cube = ()
    limit: int | None = None
    context: Cube = ()
    wishes: Pins = ()
    outputs: tuple[OutputLimit, ...] = ()
    excluded: tuple[Cube, ...] = ()
    by_seeds: bool = False
    wanted: Box = 0

    @classmethod
    def of(cls, kind: Kind, choices: Pins, bounds: Bounds, subject: Pins = ()) -> "Question":
        about, limits = subject[0] if subject else None, (bounds.unavailable, bounds.limit, bounds.context)
        return cls(
            kind, tuple(sorted(choices)), about, *limits, outputs=bounds.outputs, excluded=bounds.excluded
        )

    @property
    def bounds(self) -> Bounds:
        outputs = tuple(OutputLimit(*limit) for limit in self.outputs)  # a stored one has plain tuples
        return Bounds(self.unavailable, self.limit, outputs, self.excluded, self.context)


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
class Settled:
    """What a worker has found out about the wanted values of a form (see `portfolio/seeds/outlooks.py`).

    `totals` has an entry for each `possible` one. `cheapest` is its best solution with all the choices, or 0.
    """

    possible: Box
    totals: tuple[int, ...]
    impossible: Box
    too_dear: Box
    cheapest: Box
    is_whole: bool = True  # false if time ran out on some


@dataclass(frozen=True)
class Undecided:
    """The solver ran out of time."""


Answer = Bfr | Reason | Possible | LeastTotals | Settled | Completion | Granted | Undecided
Ask = Callable[[Question], Answer]
"""An Advisor, or a queue in front of one. It raises NoSolver when nobody is there."""


def nobody(question: Question) -> Answer:
    raise NoSolver


class Worker(NamedTuple):
    """Whom a request may ask, and whether it `waits` for what its reply can do without.

    `absences` are what `ask` raises when no answer can be had.
    """

    ask: Ask
    waits: bool = True
    absences: tuple[type[Exception], ...] = (NoSolver,)
