"""Fair shares of one process's time among visitors, and the end of work for a client who has gone.

A visitor earns a quarter of a second of processor time each second, and may save up a little. One who has
used more is in debt, and rests while somebody who owes less has a request under way. Say that a visitor is in
the middle of a long request when another's form comes. At its next `give_way` it rests, and it goes on as
soon as that form is done. If others' forms never stop coming, it goes on whenever its debt is paid.

So somebody is always at work, with one exception. A visitor who has worked for most of a second with no pause
is deep in debt, and rests for a moment longer. The others' next requests then find the process free.
"""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from surefoot.coverage.core.turn import Abandoned, Turn
from surefoot.storage.cache import Cache

SHARE = 0.25  # of a process's time
_MOST_SAVED = 0.1  # seconds of processor time
_MOST_OWED = 1.0
_DEEP_DEBT = 0.4
_MOMENT_SECONDS = 0.03  # that a visitor who is deep in debt rests on, after a request of one who has none
_REQUEST_SECONDS, _BYTE_SECONDS = 2e-4, 4e-9  # about what the server spends, outside the request's thread
_STRETCH = 0.005  # a rest aims to save so much, so that few requests rest and the others are quick
_LOOK_SECONDS = 0.001  # between two looks at the account, in a long request
_WATCH_SECONDS = 0.002  # of a request, before it asks whether its client has gone
_NAP_SECONDS = 0.1  # between two looks for the client, in a wait
_VISITORS = 10_000  # whose accounts are remembered

Wait = Callable[[Callable[[], bool], float], object]
"""Waits until a condition holds, for so many seconds at most."""


class _Account:
    """One visitor's processor time. A request that is long or has company must have `seat` to work."""

    def __init__(self, now: float) -> None:
        self.seat = threading.Lock()
        self._saved, self._at = _MOST_SAVED, now

    def balance(self, now: float) -> float:
        """It is below zero for a debt."""
        return min(self._saved + (now - self._at) * SHARE, _MOST_SAVED)

    def charge(self, seconds: float, now: float) -> float:
        """Returns the balance."""
        saved = self._saved + (now - self._at) * SHARE - seconds
        self._saved, self._at = min(max(saved, -_MOST_OWED), _MOST_SAVED), now
        return self._saved


class Shares:
    """The clocks and `wait` are arguments so that a test can count instead of wait."""

    def __init__(
        self,
        now: Callable[[], float] = time.monotonic,
        worked: Callable[[], float] = time.thread_time,
        wait: Wait | None = None,
    ) -> None:
        self.now, self.worked, self._change = now, worked, threading.Condition(threading.Lock())
        self._wait = wait or self._change.wait_for
        self._accounts: Cache[_Account] = Cache(_VISITORS)
        self._under_way: dict[RequestTurn, _Account | None] = {}
        self._resting = 0
        self._latest: _Account | None = None  # of the last client who ended a request without a debt
        self._moment_ends = -math.inf

    def turn(self, client: str, is_visitor: bool, has_gone: Callable[[], bool]) -> "RequestTurn":
        """Only a visitor is held to a share. Any client is company for the others."""
        if not is_visitor:
            return RequestTurn(self, has_gone)
        return _VisitorTurn(self, has_gone, self._accounts.fetch(client, lambda: _Account(self.now())))

    def enter(self, turn: "RequestTurn", account: _Account | None) -> None:
        self._under_way[turn] = account

    def leave(self, turn: "RequestTurn") -> None:
        if turn not in self._under_way:  # it ended while it stood aside
            return
        account, now = self._under_way.pop(turn), self.now()
        if account is None or account.balance(now) >= 0:
            self._latest, self._moment_ends = account, now + _MOMENT_SECONDS
        if self._resting:
            with self._change:
                self._change.notify_all()

    def has_company(self, account: _Account) -> bool:
        """Whether somebody else has a request under way, or had one a moment ago."""
        return bool(self._others(account)) or (self.now() < self._moment_ends and self._latest is not account)

    def _others(self, account: _Account) -> list[_Account | None]:
        return [other for other in self._under_way.copy().values() if other is not account]

    def is_behind(self, account: _Account, margin: float = 0) -> bool:
        """Whether a visitor in debt must give way, even if it owed less by this margin."""
        now = self.now()
        own = account.balance(now) + margin
        if own < -_DEEP_DEBT and now < self._moment_ends:
            return True
        return any(other is None or other.balance(now) > own for other in self._others(account))

    def rest(self, account: _Account, seconds: float) -> None:
        """It ends early once the visitor is behind nobody. One who has rested so far may now be first."""
        with self._change:
            self._resting += 1
            self._change.notify_all()
            try:
                self._wait(lambda: not self.is_behind(account), seconds)
            finally:
                self._resting -= 1


class RequestTurn(Turn):
    """Stops for a client who has gone. `begin` may wait, and `end` must follow it whatever happens."""

    def __init__(self, shares: Shares, has_gone: Callable[[], bool]) -> None:
        self._shares, self._has_gone = shares, has_gone
        self._next_look = shares.now() + _WATCH_SECONDS
        self._is_aside = False

    def begin(self) -> None:
        self._shares.enter(self, None)

    def end(self) -> None:
        self._shares.leave(self)

    def add_transfer(self, size: int) -> None:
        """Counts the server's own work on a request whose body had so many bytes."""

    def give_way(self) -> None:
        if self._shares.now() >= self._next_look and not self._is_aside:
            self._check_client()
            self._settle()
            self._next_look = self._shares.now() + _LOOK_SECONDS

    def _check_client(self) -> None:
        if self._has_gone():
            raise Abandoned

    def _settle(self) -> None:
        pass

    @contextmanager
    def aside(self) -> Iterator[None]:
        if self._is_aside:
            yield
            return
        self.end()
        self._is_aside = True
        try:
            yield
        finally:
            self._is_aside = False
        self.begin()


class _VisitorTurn(RequestTurn):
    def __init__(self, shares: Shares, has_gone: Callable[[], bool], account: _Account) -> None:
        super().__init__(shares, has_gone)
        self._account, self._is_seated = account, False
        self._charged_to = shares.worked()

    def begin(self) -> None:
        self._shares.enter(self, self._account)
        self._charged_to = self._shares.worked()
        if self._account.seat.locked() or self._shares.has_company(self._account):
            self._settle()

    def end(self) -> None:
        self._charge()
        if self._is_seated:
            self._is_seated = False
            self._account.seat.release()
        super().end()

    def add_transfer(self, size: int) -> None:
        self._charged_to -= _REQUEST_SECONDS + size * _BYTE_SECONDS

    def _charge(self) -> float:
        before, self._charged_to = self._charged_to, self._shares.worked()
        return self._account.charge(self._charged_to - before, self._shares.now())

    def _settle(self) -> None:
        """Waits for the visitor's other requests. Then rests, while it is in debt and behind somebody."""
        shares, account = self._shares, self._account
        while not self._is_seated:
            self._is_seated = account.seat.acquire(timeout=_NAP_SECONDS)
            if not self._is_seated:
                self._check_client()
        if (saved := self._charge()) >= 0 or not shares.is_behind(account, _STRETCH):
            return
        while saved < _STRETCH / 2 and shares.is_behind(account):
            shares.rest(account, min((_STRETCH - saved) / SHARE, _MOMENT_SECONDS))
            self._check_client()
            saved = self._charge()
