"""What a session may need a solver for, and the answers. Levels and positions stand for names."""

from dataclasses import dataclass
from typing import Literal

from surefoot.coverage.core.layout import Box, Pins
from surefoot.coverage.core.portfolio import Bfr

Kind = Literal["route", "options", "default", "cheapest", "why"]


@dataclass(frozen=True)
class Question:
    """`choices` are sorted, so that equal questions are equal records.

    The `subject` is not among them. It is the new choice of a "route", and the value that a "why"
    is about, where position -1 asks about whichever value the variable is left with.
    """

    kind: Kind
    choices: Pins
    subject: tuple[int, int] | None = None


@dataclass(frozen=True)
class Reason:
    """A minimal set of `choices`, the `constraints` that they run into, and the least to drop.

    `position` is the value that a "why" was about.
    """

    status: Literal["excluded", "implied", "possible"]
    choices: Pins = ()
    constraints: tuple[int, ...] = ()
    repairs: tuple[tuple[int, ...], ...] = ()
    position: int = -1


@dataclass(frozen=True)
class Possible:
    """Exactly the values of asked variables that some solution with the choices has."""

    values: Box


@dataclass(frozen=True)
class Completion:
    """`proved` is false when a time limit, or the lack of a worker, left a better one possible."""

    solution: Box
    prefer: str
    proved: bool


@dataclass(frozen=True)
class Undecided:
    """The solver ran out of time."""


Answer = Bfr | Reason | Possible | Completion | Undecided
