"""Where a session is, and what changes it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from surefoot.coverage.core.layout import Pins
from surefoot.coverage.core.portfolio import Bfr
from surefoot.coverage.judging.bounds import UNBOUNDED, Bounds
from surefoot.coverage.judging.verdicts import Completion, Reason
from surefoot.coverage.online.router import PUT_OFF, Route


@dataclass(frozen=True)
class Edit:
    """A change as a caller words it, by names. `Dialogue.read` makes a `Change` of it."""

    choices: Mapping[str, object] = field(default_factory=dict)
    drop: Sequence[str] = ()
    sets_max_price: bool = False
    max_price: float | None = None

    @classmethod
    def opening(cls, choices: Mapping[str, object], max_price: float | None = None) -> "Edit":
        return cls(choices, (), max_price is not None, max_price)


@dataclass(frozen=True)
class Change:
    """Takes back the `drop` levels, then makes the choices. With `limits`, it sets `max_price` too."""

    choose: Pins = ()
    drop: tuple[int, ...] = ()
    limits: bool = False
    max_price: float | None = None


@dataclass(frozen=True)
class State:
    """`choices` stand in the order in which they were made; `route` follows from them and the `bounds`.

    `extra` is a BFR that was built on request for some of the choices. There is a `conflict` when the choices
    no longer fit, since a value has gone out of stock.
    """

    choices: Pins
    route: Route
    extra: Bfr | None = None
    completion: Completion | None = None
    max_price: float | None = None
    bounds: Bounds = UNBOUNDED
    conflict: Reason | None = None

    @property
    def in_order(self) -> bool:
        """Whether no question before the next one was put off."""
        return self.route.tier == "ordered" or PUT_OFF not in self.route.prefix

    def kept(self, change: Change) -> Pins:
        """The choices that a change neither takes back nor makes anew."""
        gone = {*change.drop, *(level for level, _ in change.choose)}
        return tuple(pin for pin in self.choices if pin[0] not in gone)

    def extends(self, before: "State", change: Change) -> bool:
        """Whether the change that led here did nothing but add one choice."""
        return (
            len(self.choices) == len(before.choices) + len(change.choose) == len(before.choices) + 1
            and not change.limits
        )

    def is_answered_by(self, change: Change) -> bool:
        """Whether the change only picks an offered value for the next question."""
        if change.drop or change.limits or len(change.choose) != 1:
            return False
        level, position = change.choose[0]
        return level == self.route.level and bool(self.route.offered >> position & 1)
