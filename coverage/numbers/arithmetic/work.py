"""A limit on one question's arithmetic. It counts steps, so a busy machine changes nothing."""

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import FOREVER, Clock
from surefoot.coverage.core.turn import give_way


class TooHard(Exception):
    """No method here is quick enough. `title` names the rule or price line, where that is known."""

    def __init__(self, cause: str, title: str = "") -> None:
        super().__init__(cause)
        self.cause, self.title = cause, title


class Work:
    """What one question may still spend. A step is about a microsecond."""

    def __init__(self, steps: int, clock: Clock = FOREVER) -> None:
        self.left, self._next_pause, self._clock = steps, steps, clock

    def spend(self, steps: int) -> None:
        self.left -= steps
        if self.left < 0:
            raise TooHard("it has too many combinations of numbers to work through")
        if self.left < self._next_pause:
            self._next_pause = self.left - thresholds.STEPS_BETWEEN_PAUSES
            self._clock.check()
            give_way()
