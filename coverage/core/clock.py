"""Deadlines. Long work calls `check` often, since a solver cannot be stopped from outside."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace


class OutOfTime(Exception):
    """A deadline passed."""


@dataclass(frozen=True)
class Clock:
    """At `deadline` work is broken off. From `pause` on, it stops where it can later go on.

    Both are readings of `time.monotonic`. `watch` is called at every check, and may raise to cancel.
    """

    deadline: float = math.inf
    pause: float = math.inf
    watch: Callable[[], None] | None = None

    def check(self) -> None:
        if self.watch:
            self.watch()
        if time.monotonic() >= self.deadline:
            raise OutOfTime

    @property
    def left(self) -> float:
        return self.deadline - time.monotonic()

    @property
    def paused(self) -> bool:
        return time.monotonic() >= self.pause

    def within(self, seconds: float) -> "Clock":
        """A clock whose deadline is at most so far away."""
        return replace(self, deadline=min(self.deadline, time.monotonic() + seconds))

    def pausing(self, seconds: float) -> "Clock":
        return replace(self, pause=time.monotonic() + seconds)


FOREVER = Clock()
