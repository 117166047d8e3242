"""A second process, for as long as one unit keeps its own process from the builds that wait.

Reading a file cannot be cut into slices, so it cannot take turns as the rest of a build does.
"""

import logging
import subprocess
import threading

log = logging.getLogger(__name__)


class StandIn:
    """With no command, it never comes."""

    def __init__(self, command: tuple[str, ...]) -> None:
        self._command, self._dismissed = command, threading.Event()
        self._thread: threading.Thread | None = None

    @property
    def available(self) -> bool:
        return bool(self._command) and not (self._thread and self._thread.is_alive())

    def call(self) -> None:
        self._thread = threading.Thread(target=self._attend, daemon=True)
        self._thread.start()

    def dismiss(self) -> None:
        """It still finishes the unit in its hands."""
        self._dismissed.set()

    def _attend(self) -> None:
        """As this thread's child, the process does not count as the build's memory. It has its own limit."""
        try:
            with subprocess.Popen(self._command, stdin=subprocess.PIPE) as process:
                while process.poll() is None and not self._dismissed.wait(0.1):
                    pass
        except OSError as error:
            self._command = ()
            log.warning("cannot start a process for the builds that wait: %s", error)
