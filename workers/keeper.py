"""Watches over a unit of work from a thread: keeps its lease, and stops it when it must not go on."""

import logging
import math
import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from surefoot.storage.connection import StoreError
from surefoot.storage.store import Store
from surefoot.storage.units import FIRST, Lease, Outcome
from surefoot.workers.memory import stay_within
from surefoot.workers.stand_in import StandIn

log = logging.getLogger(__name__)

_LOOK_SECONDS = 0.25
_READ_SECONDS, _OVERRUN_SECONDS = 1.0, 8.0  # then the unit holds others up
_WAIT_SECONDS = 0.5  # a free process would have taken a ready unit by then
_GRACE_SECONDS = 3.0  # for work that does not check its clock, such as a parser


class Stopped(Exception):
    """The build was cancelled or failed, the lease is lost, or the worker is shutting down."""


def failure(code: str, detail: str, **more: object) -> Outcome:
    return Outcome("failed", {"code": code, "detail": detail, **more})


class Keeper:
    """`stage` and `progress` are passed on with each renewal. Past `overdue`, the build fails."""

    def __init__(
        self, store: Store, lease: Lease, shutting_down: Callable[[], bool], stand_in: tuple[str, ...] = ()
    ) -> None:
        self._store, self._lease, self._shutting_down = store, lease, shutting_down
        self._done, self._stopped = threading.Event(), False
        self._thread = threading.Thread(target=self._run, daemon=True)
        self.stage, self.progress = "", 0.0
        self.overdue = time.monotonic() + store.settings.max_build_seconds
        self._began, self._stand_in = time.monotonic(), StandIn(stand_in)

    def __enter__(self) -> "Keeper":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join()
        self._stand_in.dismiss()

    def watch(self) -> None:
        if self._stopped:
            raise Stopped

    def commit(self, outcome: Outcome) -> int | None:
        """Stores the outcome, waiting for a store that is away or full so that the work is not lost."""
        while True:
            try:
                return self._store.units.commit(self._lease, outcome)
            except StoreError:
                if self._stopped or self._shutting_down():
                    raise Stopped from None
                time.sleep(_LOOK_SECONDS)

    def _run(self) -> None:
        while not self._stopped:
            if self._done.wait(_LOOK_SECONDS):
                return
            with suppress(StoreError):  # the work goes on, and the store may be back in time
                self._look()
        if not self._done.wait(_GRACE_SECONDS):
            log.warning("ending a process whose work did not stop", extra={"build_id": self._lease.build})
            os._exit(1)

    def _look(self) -> None:
        """A reason to stop holds even if the store cannot be told. The lease then runs out."""
        units = self._store.units
        if self._shutting_down():
            self._stopped = True
            units.release(self._lease)
        elif breach := self._breach():
            self._stopped = True
            units.commit(self._lease, breach)
        else:
            self._stopped = not units.renew(self._lease, self.stage, self.progress)
            if self._holds_up() and self._stand_in.available and units.longest_wait() > _WAIT_SECONDS:
                self._stand_in.call()

    def _holds_up(self) -> bool:
        """Whether the work is still reading, or has run far past its slice."""
        seconds, reading = (
            time.monotonic() - self._began,
            self._lease.name == FIRST and self.overdue < math.inf,
        )
        return seconds > (_READ_SECONDS if reading else self._store.settings.slice_seconds + _OVERRUN_SECONDS)

    def _breach(self) -> Outcome | None:
        if not stay_within(limit := self._store.settings.max_build_megabytes):
            advice = "simplify the model, or raise SUREFOOT_MAX_BUILD_MEGABYTES"
            return failure("out_of_memory", f"the build needs over {limit} MB; {advice}")
        if time.monotonic() > self.overdue:
            return failure("out_of_time", "the time limit passed before the file was read")
        return None
