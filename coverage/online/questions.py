"""What a session may need a solver for, and the answers. Levels and positions stand for names."""

from dataclasses import dataclass
from typing import Literal

from surefoot.coverage.core.layout import Box, Pins
from surefoot.coverage.core.portfolio import Bfr
from surefoot.model.constraints import Cube

Kind = Literal["route", "options", "default", "cheapest", "why", "totals", "refusal", "rules"]


@dataclass(frozen=True)
class Bounds:
    """What a solution must keep to besides the rules: no `unavailable` value, and a total within `limit`."""

    unavailable: Cube = ()
    limit: int | None = None


UNBOUNDED = Bounds()


@dataclass(frozen=True)
class Question:
    """`choices` are sorted, so that equal questions are equal records.

    The `subject` is not among them. It is the new choice of a "route" or a "refusal", and the value that a
    "why" is about, where position -1 asks about whichever value the variable is left with.
    "totals" is about the parts that are too wide for the any-order BFR, and "rules" names those in the way.
    """

    kind: Kind
    choices: Pins
    subject: tuple[int, int] | None = None
    unavailable: Cube = ()
    limit: int | None = None


@dataclass(frozen=True)
class Reason:
    """A minimal set of `choices`, the `constraints` that they run into, and the least to drop.

    `position` is the value that a "why" was about. `unavailable` has the values whose lack is to blame. If
    the price limit is, `least` is what the choices cost at least. `nearest` are numbers that fit in place
    of a refused one.
    """

    status: Literal["excluded", "implied", "possible"]
    choices: Pins = ()
    constraints: tuple[int, ...] = ()
    repairs: tuple[tuple[int, ...], ...] = ()
    position: int = -1
    unavailable: Cube = ()
    least: int | None = None
    nearest: tuple[int, ...] = ()


@dataclass(frozen=True)
class Possible:
    """Exactly the values of asked variables that some solution with the choices has.

    As the answer to a "route", that holds up to the first open question, and the rest is of one solution.
    """

    values: Box


@dataclass(frozen=True)
class Totals:
    """An outlook on some parts alone. `totals` has an entry for each `possible` value, or none if all are 0.

    `least` is None if the choices have no solution.
    """

    least: int | None
    possible: Box
    totals: tuple[int, ...] = ()
    cheapest: Pins = ()


@dataclass(frozen=True)
class Completion:
    """`proved` is false when a time limit, or the lack of a worker, left a better one possible."""

    solution: Box
    prefer: str
    proved: bool


@dataclass(frozen=True)
class Undecided:
    """The solver ran out of time."""


Answer = Bfr | Reason | Possible | Totals | Completion | Undecided
