"""Runs a Celery worker on one queue."""

import logging
import multiprocessing
import os
import socket
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import Any

from celery import bootsteps, signals

from surefoot.storage.connection import StoreError
from surefoot.storage.settings import Settings
from surefoot.storage.store import Store
from surefoot.storage.workers import BEAT_SECONDS, BUILDS
from surefoot.workers.queue import Queue, make_app
from surefoot.workers.tasks import Tasks

log = logging.getLogger(__name__)

_BUILD_NICENESS = 10  # on a shared machine, sessions get the processor first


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
        with suppress(StoreError):
            if not stopping.value:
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

    def leave(**_: object) -> None:
        stopping.value = 1

    app.steps["consumer"].add(Heartbeat)
    signals.worker_shutting_down.connect(leave)
    signals.setup_logging.connect(_keep_logging)
    if queue_name == BUILDS:
        os.nice(_BUILD_NICENESS)
    worker = app.Worker(
        hostname=name,
        queues=[queue_name],
        concurrency=processes,
        pool="prefork",
        quiet=True,
        max_memory_per_child=settings.max_build_megabytes * 1024 // 2,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    try:
        worker.start()
    finally:
        with suppress(StoreError):
            store.workers.leave(queue_name, name)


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
