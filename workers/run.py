"""Runs a Celery worker on one queue."""

import logging
import multiprocessing
import os
import socket
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from itertools import count
from typing import Any

from celery import bootsteps, signals
from celery.exceptions import CPendingDeprecationWarning, SecurityWarning
from celery.worker.consumer import Consumer
from celery.worker.state import maybe_shutdown

from surefoot.storage.connection import StoreError
from surefoot.storage.settings import Settings
from surefoot.storage.store import Store
from surefoot.storage.workers import BEAT_SECONDS, BUILDS
from surefoot.workers.queue import Queue, make_app
from surefoot.workers.tasks import Tasks

log = logging.getLogger(__name__)

_BUILD_NICENESS = 10  # on a shared machine, sessions get the processor first
_RECONNECT_SECONDS = 0.25


def run_worker(settings: Settings, queue_name: str, processes: int) -> None:
    """Returns on SIGTERM or Ctrl-C. Builds in hand are given back, and lose at most their current slice."""
    app, store = make_app(settings), Store(settings)
    queue, name = Queue(app), f"{queue_name}-{os.getpid()}@{socket.gethostname()}"
    stopping = multiprocessing.RawValue("b", 0)  # shared with the pool's processes
    tasks = Tasks(store, queue, lambda: bool(stopping.value))
    for task in (tasks.work, tasks.answer, tasks.warm):
        app.task(name=f"surefoot.{task.__name__}", shared=False, typing=False)(_as_function(task))

    def beat() -> None:
        """Also makes up for messages that were lost, and for units whose worker was."""
        if stopping.value:
            return
        with suppress(StoreError):
            if queue_name == BUILDS:
                store.problems.prune()  # first, since a full store refuses the rest
            store.workers.beat(queue_name, name)
            if queue_name == BUILDS:
                queue.work(min(processes, store.units.sweep() - store.workers.messages(BUILDS)))

    class Heartbeat(bootsteps.StartStopStep):
        """It belongs to the consumer, so a worker that cannot take messages does not count as alive."""

        requires = ("celery.worker.consumer.tasks:Tasks",)
        timer: Any = None

        def start(self, parent: Any) -> None:
            beat()
            self.timer = parent.timer.call_repeatedly(BEAT_SECONDS, beat)

        def stop(self, parent: Any) -> None:
            if self.timer:
                self.timer.cancel()

    class PatientConsumer(Consumer):
        def ensure_connected(self, conn: Any) -> Any:
            _wait_for_store(store)
            return super().ensure_connected(conn)

    def leave(**_: object) -> None:
        stopping.value = 1

    app.steps["consumer"].add(Heartbeat)
    signals.worker_shutting_down.connect(leave)
    signals.setup_logging.connect(_keep_logging)
    if queue_name == BUILDS:
        os.nice(_BUILD_NICENESS)
    warnings.filterwarnings("ignore", category=SecurityWarning)  # root is warned of pickle, which is off
    worker = app.Worker(
        hostname=name,
        queues=[queue_name],
        concurrency=processes,
        pool="prefork",
        consumer_cls=PatientConsumer,
        quiet=True,
        max_memory_per_child=settings.max_build_megabytes * 1024 // 2,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    _quieten_celery()  # only now, since making a worker resets the filters
    try:
        worker.start()
    finally:
        with suppress(StoreError):
            store.workers.leave(queue_name, name)


def _wait_for_store(store: Store) -> None:
    """Celery's own pauses between tries grow to 30 s, and it logs each as an error."""
    for tries in count():
        maybe_shutdown()
        try:
            store.problems.prune()
            store.connection.check_writable()
            return
        except StoreError as error:
            if not tries:
                log.warning("waiting for the store: %s", error)
            time.sleep(_RECONNECT_SECONDS)


def _quieten_celery() -> None:
    """It prints its shutdown on standard output."""
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    warnings.filterwarnings("ignore", category=CPendingDeprecationWarning)


def _keep_logging(**_: object) -> None:
    """With a receiver of this signal, Celery leaves the logging set-up alone."""


def _as_function(task: Callable[..., None]) -> Callable[..., None]:
    @wraps(task)
    def run(*args: Any) -> None:
        try:
            task(*args)
        except StoreError as error:  # a sweep or the caller's next poll queues the work again
            log.warning("the store is unavailable: %s", error)

    return run
