"""The threads on which requests run."""

import threading
from collections.abc import Callable
from queue import SimpleQueue

Job = Callable[[], None]

_MOST_IDLE = 32  # threads


class Threads:
    """No job waits for a thread, whatever the others wait for. The thread that was idle last goes first."""

    def __init__(self) -> None:
        self._idle: list[SimpleQueue[Job]] = []

    def start(self, job: Job) -> None:
        try:
            inbox = self._idle.pop()
        except IndexError:
            inbox = SimpleQueue()
            threading.Thread(target=self._serve, args=[inbox], daemon=True).start()
        inbox.put(job)

    def _serve(self, inbox: SimpleQueue[Job]) -> None:
        inbox.get()()
        while len(self._idle) < _MOST_IDLE:
            self._idle.append(inbox)
            inbox.get()()
