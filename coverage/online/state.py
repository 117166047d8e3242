"""Where a session is, and what changes it.

No record here changes once it is made. They are not `frozen`, since that would slow a step by a fifth.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from surefoot.coverage.core.layout import Pins
from surefoot.coverage.judging.bounds import UNBOUNDED, Bounds
from surefoot.coverage.judging.verdicts import Completion, Reason, Texts
from surefoot.coverage.online.context import Given
from surefoot.coverage.portfolio.records import Bfr
from surefoot.coverage.portfolio.router.router import NOWHERE, PUT_OFF, Route
from surefoot.model.errors import InputError

NamedLimits = Mapping[str, Mapping[str, float | None]]
"""As a caller words them: `{"weight": {"max": 18}}`."""
Limits = tuple[tuple[str, float | None, float | None], ...]
"""As they are kept: an output's name, its least and its most."""


def named_limits(limits: Limits) -> dict[str, dict[str, float]]:
    return {
        name: {key: end for key, end in (("min", least), ("max", most)) if end is not None}
        for name, least, most in limits
    }


@dataclass(slots=True)
class Edit:
    """A change as a caller words it, by names. `Dialogue.read` makes a `Change` of it.

    `limits` replace those on outputs, unless they are None, and `wishes` likewise.
    """

    choices: Mapping[str, object] = field(default_factory=dict)
    drop: Sequence[str] = ()
    sets_max_price: bool = False
    max_price: float | None = None
    limits: NamedLimits | None = None
    wishes: Mapping[str, object] | None = None

    @classmethod
    def opening(
        cls,
        choices: Mapping[str, object],
        max_price: float | None = None,
        limits: NamedLimits | None = None,
        wishes: Mapping[str, object] | None = None,
    ) -> "Edit":
        return cls(choices, (), max_price is not None, max_price, limits or None, wishes)

    @classmethod
    def click(cls, variable: str | None = None, value: object = None, drop: Sequence[str] = ()) -> "Edit":
        """With no value, it takes the variable's answer back."""
        if variable is None:
            if value is not None:
                raise InputError("a value needs its variable", "click")
            return cls(drop=drop)
        return cls(drop=[variable, *drop]) if value is None else cls({variable: value}, drop)


@dataclass(slots=True)
class Change:
    """Takes back the `drop` levels, then makes the choices. Its `max_price` counts only if it sets that.

    A free text is chosen by its length, and `texts` has the text itself.
    """

    choose: Pins = ()
    drop: tuple[int, ...] = ()
    sets_max_price: bool = False
    max_price: float | None = None
    output_limits: Limits | None = None
    texts: Texts = ()
    wishes: Given | None = None

    @property
    def is_one_pin(self) -> bool:
        """Whether a level and a position say all that it sets."""
        sets_more = (
            self.sets_max_price or self.texts or self.output_limits is not None or self.wishes is not None
        )
        return len(self.choose) == 1 and not sets_more


@dataclass(slots=True)
class State:
    """`choices` stand in the order in which they were made. `route`, `bounds` and `conflict` follow from
    the rest, with the stock and the context, so they are never stored.

    `extra` is a BFR that was built on request for some of the choices. There is a `conflict` when the choices
    no longer fit, since a value has gone out of stock. `wishes` are kept by name, so they outlive a version.
    """

    choices: Pins = ()
    route: Route = field(default_factory=lambda: NOWHERE)
    extra: Bfr | None = None
    texts: Texts = ()
    completion: Completion | None = None
    max_price: float | None = None
    limits: Limits = ()
    wishes: Given | None = None
    bounds: Bounds = UNBOUNDED
    conflict: Reason | None = None

    @property
    def in_order(self) -> bool:
        """Whether no question before the next one was put off."""
        return self.route.tier == "ordered" or PUT_OFF not in self.route.prefix

    def changed(self, change: Change) -> "State":
        """What the user would then have asked for. Nobody has judged it yet, and it has no route."""
        if self is START:
            limits = change.output_limits or ()
            return State(
                change.choose, NOWHERE, None, change.texts, None, change.max_price, limits, change.wishes
            )
        gone = {*change.drop, *(level for level, _ in change.choose)}
        choices = (*(pin for pin in self.choices if pin[0] not in gone), *change.choose)
        return State(
            choices,
            NOWHERE,
            extra=self.extra if self.extra and set(self.extra.pins) <= set(choices) else None,
            texts=(*(entry for entry in self.texts if entry[0] not in gone), *change.texts),
            max_price=change.max_price if change.sets_max_price else self.max_price,
            limits=self.limits if change.output_limits is None else change.output_limits,
            wishes=self.wishes if change.wishes is None else change.wishes,
        )

    def extends(self, before: "State", change: Change) -> bool:
        """Whether the change that led here did nothing but add one choice."""
        return change.is_one_pin and len(self.choices) == len(before.choices) + 1

    def is_answered_by(self, change: Change) -> bool:
        """Whether the change only picks an offered value for the next question."""
        if change.drop or not change.is_one_pin:
            return False
        level, position = change.choose[0]
        return level == self.route.level and bool(self.route.offered >> position & 1)


START = State()
