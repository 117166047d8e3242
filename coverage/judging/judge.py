"""A judge says what follows from some choices. Its callers do not know how it finds that out."""

from abc import ABC, abstractmethod
from collections.abc import Collection
from typing import Literal

from surefoot.coverage.core.layout import Box, Pins
from surefoot.coverage.core.portfolio import Bfr, Portfolio
from surefoot.coverage.judging import completion, reasons
from surefoot.coverage.judging import wishes as wishing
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
from surefoot.model.masks import mask_of

Tier = Literal["ordered", "any-order", "worker"]
"""Who served a request, as replies and metrics report it."""


class Judge(ABC):
    """A new judge needs `fits`, `least` and `outlook`. All else has a general way over those three, which a
    judge overrides where it knows a quicker one. Any method may raise NoAnswer or NoSolver.
    """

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
        """Also of choices that do not fit. A click and its form ask for the same one, so keep the latest."""

    def repairs(self, others: Pins, keep: Pins, bounds: Bounds) -> Repairs:
        """Some of the smallest sets of levels to drop from `others`, so that the rest fits with `keep`."""
        return reasons.repairs(self, others, keep, bounds)

    def rules(self, choices: Pins, bounds: Bounds) -> tuple[int, ...]:
        """A minimal set of constraints that leave the choices no solution, if this judge can name them.

        The bounds have neither a price limit nor limits on outputs.
        """
        return ()

    def check(self, kept: Pins, new: Pins, bounds: Bounds) -> None:
        """Raises Refused unless the choices fit. Their outlook is nearly always wanted next."""
        if not self.outlook(kept + new, bounds).fits(bounds.limit):
            raise Refused(self.refusal(kept, new, bounds))

    def refusal(self, kept: Pins, new: Pins, bounds: Bounds) -> Reason:
        """Why choices do not fit. `new` has the one choice that repairs must keep, or none."""
        return reasons.refusal(self, kept, new, bounds)

    def why(self, others: Pins, level: int, position: int, bounds: Bounds) -> Reason:
        """What the other choices mean for a value, or with position -1 for the first that they leave."""
        return reasons.why(self, others, level, position, bounds)

    def completion(self, choices: Pins, bounds: Bounds, prefer: str) -> Completion:
        """Of choices that fit. `prefer` is "default" or "cheapest"."""
        if prefer == "cheapest":
            bounds = bounds.with_limit(self.least(choices, bounds))
        return Completion(completion.by_defaults(self, choices, bounds), prefer, proved=True)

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

    def grant(self, choices: Pins, wishes: Pins, bounds: Bounds) -> Granted:
        """Of choices that fit, and wishes on other variables."""
        return wishing.by_search(self, choices, wishes, bounds)

    def wished(self, choices: Pins, wishes: Pins, bounds: Bounds) -> Wished:
        """What `grant` would say after each value is chosen, as far as that can be told for all at once."""
        return wishing.with_all_kept(self, choices, wishes, bounds)

    def possible(self, choices: Pins, bounds: Bounds) -> Box:
        """The values that some solution with all the choices has, at least of the asked variables."""
        flags = self.outlook(choices, bounds).within(bounds.limit)
        narrow(self.portfolio.guard.layout, flags, choices)
        return mask_of(flags)

    def hoped_for(self, choices: Pins, bounds: Bounds) -> Box:
        """Those, and the values that are unsettled."""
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
        """To whom their outlook is credited."""
        return "any-order"
