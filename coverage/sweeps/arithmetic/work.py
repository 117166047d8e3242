"""A limit on one question's arithmetic. It counts steps, so a busy machine changes nothing."""

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import FOREVER, Clock
from surefoot.coverage.judging import effort


class TooHard(Exception):
    """No method here is quick enough. `title` names the rule or price line, where that is known."""

    def __init__(self, cause: str, title: str = "") -> None:
        super().__init__(cause)
        self.cause, self.title = cause, title


class Work:
    """What one question may still spend. A step is about a microsecond."""

    def __init__(self, steps: int, clock: Clock = FOREVER) -> None:
        self.left, self._clock = steps, clock
        self._charged_at = steps  # what was left when the request's budget was last charged

    def spend(self, steps: int) -> None:
        self.left -= steps
        if self.left < 0:
            raise TooHard("it has too many combinations of numbers to work through")
        if self._charged_at - self.left > thresholds.STEPS_BETWEEN_PAUSES:
            self.settle()

    def settle(self) -> None:
        """Charges the request for what has been spent since the last time."""
        steps, self._charged_at = self._charged_at - self.left, self.left
        self._clock.check()
        effort.spend(steps)
