"""Runs a Celery worker on one queue."""

import logging
import os
import select
import signal
import socket
import sys
import threading
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from typing import Any

from billiard.sharedctypes import RawValue
from celery import bootsteps, signals
from celery.exceptions import CPendingDeprecationWarning, SecurityWarning
from celery.worker.consumer import Consumer
from celery.worker.state import maybe_shutdown

from surefoot.coverage.portfolio.seeds.search import prepare_if_slow
from surefoot.storage.connection import StoreError
from surefoot.storage.settings import Settings
from surefoot.storage.store import Store
from surefoot.storage.workers import BEAT_SECONDS, BUILDS, celery_queues
from surefoot.workers.pool import Recipe, worker_app
from surefoot.workers.queue import Queue, make_app
from surefoot.workers.tasks import Tasks

log = logging.getLogger(__name__)

_BUILD_NICENESS = 10  # on a shared machine, sessions get the processor first
_RECONNECT_SECONDS = 0.25


def run_worker(
    settings: Settings,
    queue_name: str,
    processes: int,
    set_up_logging: Callable[[], None],
    stand_in: tuple[str, ...],
) -> None:
    """Returns on SIGTERM or Ctrl-C. Builds in hand are given back, and lose at most their current slice.

    `stand_in` is a command that calls `run_stand_in`.
    """
    prepare_if_slow()
    stopping = RawValue("b", 0)
    app, store = worker_app(Recipe(settings, stopping, set_up_logging, stand_in)), Store(settings)
    queue, name = Queue(app), f"{queue_name}-{os.getpid()}@{socket.gethostname()}"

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
    if queue_name == BUILDS:
        os.nice(_BUILD_NICENESS)
    warnings.filterwarnings("ignore", category=SecurityWarning)  # root is warned of pickle, which is off
    worker = app.Worker(
        hostname=name,
        queues=celery_queues(queue_name),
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


def run_stand_in(settings: Settings, stand_in: tuple[str, ...]) -> None:
    """Does units for a process that is held up, until none is ready or that process closes our input."""
    parent, stopping = os.getppid(), threading.Event()
    for signum in (signal.SIGINT, signal.SIGTERM):
        signal.signal(signum, lambda *_: stopping.set())
    queue = Queue(make_app(settings))
    tasks = Tasks(Store(settings), queue, lambda: stopping.is_set() or os.getppid() != parent, stand_in)
    with suppress(StoreError):
        tasks.keep_working(lambda: not select.select([sys.stdin], [], [], 0)[0])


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
