"""A judge says what follows from some choices. Its callers do not know how it finds that out."""

from abc import ABC, abstractmethod
from collections.abc import Collection
from typing import Literal

from surefoot.coverage.core.layout import Box, Pins
from surefoot.coverage.judging.bounds import Bounds
from surefoot.coverage.judging.flags import Flags, narrow
from surefoot.coverage.judging.verdicts import (
    Completion,
    Granted,
    Outlook,
    Possible,
    Reason,
    Refused,
    Repairs,
    Wished,
)
from surefoot.coverage.portfolio.records import Bfr, Portfolio
from surefoot.model.masks import mask_of

Tier = Literal["ordered", "any-order", "worker"]
"""Who served a request, as replies and metrics report it."""


class Judge(ABC):
    """A new judge starts from `GeneralJudge`. Any method may raise NoAnswer or NoSolver."""

    portfolio: Portfolio
    quick = True
    """Whether every outlook is had at once. If not, the router makes do with what the ordered BFRs offer."""
    weighs_wishes = False
    """Whether `wished` also knows values that cost a wish."""

    @abstractmethod
    def fits(self, choices: Pins, bounds: Bounds) -> bool:
        """Whether some solution has the choices and keeps within the bounds."""

    @abstractmethod
    def least(self, choices: Pins, bounds: Bounds) -> int:
        """The least total of choices that have a solution. The price limit is ignored."""

    @abstractmethod
    def outlook(self, choices: Pins, bounds: Bounds) -> Outlook:
        """The choices need not fit. A click and its form ask for the same outlook, so keep the latest."""

    @abstractmethod
    def repairs(self, others: Pins, keep: Pins, bounds: Bounds) -> Repairs:
        """Some of the smallest sets of levels to drop from `others`, so that the rest fits with `keep`."""

    def rules(self, choices: Pins, bounds: Bounds) -> tuple[int, ...]:
        """A minimal set of constraints that leave the choices no solution, if this judge can name them.

        The bounds have neither a price limit nor limits on outputs.
        """
        return ()

    def check(self, kept: Pins, new: Pins, bounds: Bounds) -> None:
        """Raises Refused unless the choices fit. Their outlook is nearly always wanted next."""
        if not self.outlook(kept + new, bounds).fits(bounds.limit):
            raise Refused(self.refusal(kept, new, bounds))

    @abstractmethod
    def refusal(self, kept: Pins, new: Pins, bounds: Bounds) -> Reason:
        """Why choices do not fit. `new` has the one choice that repairs must keep, or none."""

    @abstractmethod
    def why(self, others: Pins, level: int, position: int, bounds: Bounds) -> Reason:
        """What the other choices mean for a value, or with position -1 for the first that they leave."""

    @abstractmethod
    def completion(self, choices: Pins, bounds: Bounds, prefer: str) -> Completion:
        """Finishes choices that fit. `prefer` is "default" or "cheapest"."""

    def estimates(self, bounds: Bounds) -> bool:
        """Whether a total may be above the least one. Then it cannot prove a price limit too low."""
        return False

    def clashes(self, choices: Pins, bounds: Bounds) -> bool:
        """Whether it is proved that the choices do not fit."""
        return not self.fits(choices, bounds)

    def hopes(self, choices: Pins, bounds: Bounds) -> Flags:
        """By bit, the values that are not proved to clash with the choices on the other variables."""
        return self.outlook(choices, bounds).hoped_for(bounds.limit)

    def proves_least(self, choices: Pins, bounds: Bounds) -> bool:
        """Whether no solution with the choices costs less than their `least`."""
        return not self.estimates(bounds) or self.outlook(choices, bounds.with_limit(None)).exact

    @abstractmethod
    def grant(self, choices: Pins, wishes: Pins, bounds: Bounds) -> Granted:
        """Keeps as many of the wishes as fit. The choices must fit, and the wishes be on other variables."""

    @abstractmethod
    def wished(self, choices: Pins, wishes: Pins, bounds: Bounds) -> Wished:
        """What `grant` would say after each value is chosen, as far as that can be told for all at once."""

    def possible(self, choices: Pins, bounds: Bounds) -> Box:
        """The values that some solution with all the choices has, at least of the asked variables."""
        flags = self.outlook(choices, bounds).within(bounds.limit)
        narrow(self.portfolio.guard.layout, flags, choices)
        return mask_of(flags)

    def hoped_for(self, choices: Pins, bounds: Bounds) -> Box:
        """The values that are `possible`, and those that are unsettled."""
        known = self.known_outlook(choices, bounds)
        if known is None or known.unsettled is None:
            return self.possible(choices, bounds)
        flags = self.outlook(choices, bounds).hoped_for(bounds.limit)
        narrow(self.portfolio.guard.layout, flags, choices)
        return mask_of(flags)

    def outlook_on(
        self, levels: Collection[int], choices: Pins, bounds: Bounds, priced: bool = True
    ) -> Outlook:
        """An outlook that need be right only at these levels. Unless it is `priced`, any total will do."""
        return self.outlook(choices, bounds)

    def known_outlook(self, choices: Pins, bounds: Bounds) -> Outlook | None:
        """The outlook, unless it would have to be waited for."""
        return self.outlook(choices, bounds)

    def shortcut(self, kept: Pins, new: Pins) -> Bfr | Possible | None:
        """Enough to find the next question under no bounds, if that is cheaper than an outlook.

        Raises Refused.
        """
        return None

    def tier(self, choices: Pins, bounds: Bounds) -> Tier:
        """Who works out the outlook of these choices."""
        return "any-order"
