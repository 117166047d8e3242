"""While the store is away, a shop's page goes on from the version and the stock that were seen last.

Only what a page shows goes on. Sessions and `configure`, by which a shop charges, fail.
"""

import math
import threading
import time
from contextlib import suppress
from typing import NamedTuple

from redis import TimeoutError as StoreTimeout

from surefoot.api.plumbing.log_context import ARRIVED, ENDPOINT, current_request
from surefoot.storage.connection import StoreError, known_away
from surefoot.storage.problems import ProblemEntry, Problems

OFFLINE = "surefoot.offline"  # in the WSGI environment: the age in seconds of what the reply rests on
_GO_ON = ("stateless.fill_form", "problems.get_problem")


class _Seen(NamedTuple):
    """What a read found that began at `asked`. With no entry, the problem was deleted or has changed."""

    entry: ProblemEntry | None
    asked: float


class Entries:
    """Reads problems' entries, and remembers each for `seconds`."""

    def __init__(self, problems: Problems, seconds: float) -> None:
        self._problems, self._seconds = problems, seconds
        self._seen: dict[str, _Seen] = {}
        self._noting = threading.Lock()
        self._silent = threading.Lock()  # held while the store neither answers nor refuses

    def get(self, name: str) -> ProblemEntry | None:
        if entry := self._read_since_arrival(name):
            return entry
        if self._silent.locked() and (entry := self._last_seen(name)):
            return entry
        asked = time.monotonic()
        try:
            entry = self._problems.get(name)
        except StoreError as error:
            if isinstance(error, StoreTimeout) and self._silent.acquire(blocking=False):
                threading.Thread(target=self._await_store, args=[name], daemon=True).start()
            if entry := self._last_seen(name):
                return entry
            raise
        if entry or name in self._seen:
            self._note(name, _Seen(entry, asked))
        return entry

    def __contains__(self, name: str) -> bool:
        return name in self._seen

    def forget(self, name: str) -> None:
        """After a write. A read that began before it, and ends later, is not remembered either."""
        self._note(name, _Seen(None, time.monotonic()))

    def _note(self, name: str, seen: _Seen) -> None:
        with self._noting:
            if seen.asked >= self._seen.get(name, seen).asked:
                self._seen[name] = seen

    def _read_since_arrival(self, name: str) -> ProblemEntry | None:
        """A read that began after a request came has every change that its sender can know of.

        So forms that waited side by side share one read. Other routes may need to see their own changes.
        """
        environ, seen = current_request.get(), self._seen.get(name)
        if not (environ and seen and environ.get(ENDPOINT) in _GO_ON):
            return None
        return seen.entry if seen.asked > environ.get(ARRIVED, math.inf) else None

    def _last_seen(self, name: str) -> ProblemEntry | None:
        """If this request may go on from it. The rest of the request then does not wait for the store."""
        environ, seen = current_request.get(), self._seen.get(name)
        if not (environ and seen and seen.entry and environ.get(ENDPOINT) in _GO_ON):
            return None
        if (age := time.monotonic() - seen.asked) > self._seconds:
            return None
        environ[OFFLINE] = age
        known_away.set(True)
        return seen.entry

    def _await_store(self, name: str) -> None:
        """One thread sits out the timeouts, so that no shopper has to."""
        try:
            while True:
                with suppress(StoreTimeout):
                    self._problems.get(name)
                    return
        except StoreError:
            return  # a refusal comes at once, so each request may try for itself
        finally:
            self._silent.release()
