"""Lets long work for one request give way to other requests, and stop when nobody waits for it.

    for choice in dropped:
        give_way()
        explain(choice)

A server gives each request a `Turn`. Anywhere else, such as in a worker, these calls do nothing.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar


class Abandoned(Exception):
    """Whoever asked has gone."""


class Turn:
    """One request's claim on the processor. This one never has to wait or stop."""

    def give_way(self) -> None:
        """May pause, or raise Abandoned. So call it with no lock held, and nothing shared half changed."""

    @contextmanager
    def aside(self) -> Iterator[None]:
        """For a wait, or for work that all requests gain by. It is not charged, paused or stopped."""
        yield


current_turn: ContextVar[Turn] = ContextVar("current_turn", default=Turn())  # noqa: B039 (it has no state)


def give_way() -> None:
    current_turn.get().give_way()


def aside() -> AbstractContextManager[None]:
    return current_turn.get().aside()
