"""Fair shares of one process's time among visitors, and the end of work for a client who has gone.

A visitor earns a quarter of a second of processor time each second, and may save up a little. Say that a
request takes 0.1 s and nothing is saved. Then the visitor's next one rests for 0.3 s first, and others have
the process to themselves meanwhile. A long request rests likewise whenever it calls `give_way`.

That holds only while somebody else is being served. A visitor who is alone may have the whole process.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from surefoot.coverage.core.turn import Abandoned, Turn
from surefoot.storage.cache import Cache

SHARE = 0.25  # of a process's time
_MOST_SAVED = 0.1  # seconds of processor time
_MOST_OWED = 1.0
_REQUEST_SECONDS, _BYTE_SECONDS = 2e-4, 4e-9  # about what the server spends, outside the request's thread
_STRETCH = 0.005  # a rest aims to save so much, so that few requests rest and the others are quick
_COMPANY_SECONDS = 5.0  # for so long after somebody else's request, a visitor is not alone
_LOOK_SECONDS = 0.002  # between two looks at the account, in a long request
_NAP_SECONDS = 0.1  # between two looks for the client, in a wait
_VISITORS = 10_000  # whose accounts are remembered


class Asker(NamedTuple):
    """`has_gone` tells whether the client has. `will_wait` is called before the request waits."""

    has_gone: Callable[[], bool]
    will_wait: Callable[[], object]


class _Account:
    """One visitor's processor time. In company, a request must have `seat` to work."""

    def __init__(self, now: float) -> None:
        self.seat = threading.Lock()
        self._saved, self._at = _MOST_SAVED, now

    def charge(self, seconds: float, now: float) -> float:
        """Returns what is left, which is below zero for a debt."""
        saved = self._saved + (now - self._at) * SHARE - seconds
        self._saved, self._at = min(max(saved, -_MOST_OWED), _MOST_SAVED), now
        return self._saved


class Shares:
    """The clocks and `sleep` are arguments so that a test can count instead of wait."""

    def __init__(
        self,
        now: Callable[[], float] = time.monotonic,
        worked: Callable[[], float] = time.thread_time,
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        self.now, self.worked, self.sleep = now, worked, sleep
        self._accounts: Cache[_Account] = Cache(_VISITORS)
        self._latest, self._latest_at = "", -_COMPANY_SECONDS
        self._other_at = -_COMPANY_SECONDS  # when somebody other than the latest client came

    def turn(self, client: str, is_visitor: bool, asker: Asker) -> "RequestTurn":
        """Only a visitor is held to a share. Any client is company for the others."""
        now = self.now()
        if client != self._latest:
            self._latest, self._other_at = client, self._latest_at
        self._latest_at = now
        if not is_visitor:
            return RequestTurn(self, asker)
        return _VisitorTurn(self, asker, client, self._accounts.fetch(client, lambda: _Account(now)))

    def has_company(self, client: str) -> bool:
        return self.now() - (self._other_at if client == self._latest else self._latest_at) < _COMPANY_SECONDS


class RequestTurn(Turn):
    """Stops for a client who has gone. `begin` may wait, and `end` must follow it whatever happens."""

    def __init__(self, shares: Shares, asker: Asker) -> None:
        self._shares, self._asker = shares, asker
        self._next_look = shares.now() + _LOOK_SECONDS
        self._is_aside = False

    def begin(self) -> None:
        pass

    def end(self) -> None:
        pass

    def add_transfer(self, size: int) -> None:
        """Counts the server's own work on a request whose body had so many bytes."""

    def give_way(self) -> None:
        if self._shares.now() >= self._next_look and not self._is_aside:
            self._check_client()
            self._settle()
            self._next_look = self._shares.now() + _LOOK_SECONDS

    def _check_client(self) -> None:
        if self._asker.has_gone():
            raise Abandoned

    def _settle(self) -> None:
        pass

    @contextmanager
    def aside(self) -> Iterator[None]:
        if self._is_aside:
            yield
            return
        self.end()
        self._asker.will_wait()
        self._is_aside = True
        try:
            yield
        finally:
            self._is_aside = False
        self.begin()


class _VisitorTurn(RequestTurn):
    def __init__(self, shares: Shares, asker: Asker, client: str, account: _Account) -> None:
        super().__init__(shares, asker)
        self._client, self._account = client, account
        self._is_seated = False
        self._charged_to = shares.worked()

    def begin(self) -> None:
        if self._shares.has_company(self._client):
            self._charged_to = self._shares.worked()
            self._settle()

    def end(self) -> None:
        self._charge()
        if self._is_seated:
            self._is_seated = False
            self._account.seat.release()

    def add_transfer(self, size: int) -> None:
        self._charged_to -= _REQUEST_SECONDS + size * _BYTE_SECONDS

    def _charge(self) -> float:
        """Time that nobody else wanted is free."""
        before, self._charged_to = self._charged_to, self._shares.worked()
        seconds = self._charged_to - before if self._shares.has_company(self._client) else 0
        return self._account.charge(seconds, self._shares.now())

    def _settle(self) -> None:
        """In company, waits for the visitor's other requests, and then rests until any debt is paid."""
        seat = self._account.seat
        while not self._is_seated and self._shares.has_company(self._client):
            self._is_seated = seat.acquire(blocking=False)
            if not self._is_seated:
                self._asker.will_wait()
                self._is_seated = seat.acquire(timeout=_NAP_SECONDS)
                self._check_client()
        if (saved := self._charge()) >= 0:
            return
        self._asker.will_wait()
        while saved < _STRETCH / 2 and self._shares.has_company(self._client):
            self._shares.sleep(min((_STRETCH - saved) / SHARE, _NAP_SECONDS))
            self._check_client()
            saved = self._charge()
