"""Loads the seeds' compiled loops while the process starts to serve."""

import time
from threading import Thread

from surefoot.coverage.online.engine import prepare_loops

# A first compile takes far longer, and must not keep all other products from being served.
_LOADING_SECONDS = 10


class Starting:
    def __init__(self) -> None:
        self._thread, self._ends = Thread(target=prepare_loops, name="prepare", daemon=True), 0.0

    def begin(self) -> None:
        self._ends = time.monotonic() + _LOADING_SECONDS
        self._thread.start()

    @property
    def is_loading(self) -> bool:
        return self._thread.is_alive() and time.monotonic() < self._ends


starting = Starting()
