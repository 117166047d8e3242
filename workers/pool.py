"""The Celery app of a worker, with its tasks, for a pool that is forked or spawned."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from celery import Celery, signals

from surefoot.storage.connection import StoreError
from surefoot.storage.settings import Settings
from surefoot.storage.store import Store
from surefoot.workers.queue import Queue, make_app
from surefoot.workers.tasks import Tasks

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Recipe:
    """All that a process of the pool starts from. `stopping` is in shared memory."""

    settings: Settings
    stopping: Any
    set_up_logging: Callable[[], None]
    stand_in: tuple[str, ...]


class _App(Celery):
    recipe: Recipe

    def __reduce__(self) -> Any:
        """A spawned process, as on macOS, gets the app by pickle. Celery's own leaves the tasks out."""
        return _spawned_app, (self.recipe,)


def worker_app(recipe: Recipe) -> Celery:
    app = make_app(recipe.settings, _App)
    vars(app)["recipe"] = recipe
    tasks = Tasks(Store(recipe.settings), Queue(app), lambda: bool(recipe.stopping.value), recipe.stand_in)
    named: dict[str, Any] = {
        "work": tasks.keep_working,
        "answer": tasks.answer,
        "warm": tasks.warm,
        "diff": tasks.diff,
    }
    for name, task in named.items():
        app.task(name=f"surefoot.{name}", shared=False, typing=False, lazy=False)(_as_function(task))
    signals.setup_logging.connect(_keep_logging)
    return app


def _spawned_app(recipe: Recipe) -> Celery:
    recipe.set_up_logging()
    return worker_app(recipe)


def _keep_logging(**_: object) -> None:
    """With a receiver of this signal, Celery leaves the logging set-up alone."""


def _as_function(task: Callable[..., None]) -> Callable[..., None]:
    def run(*args: Any) -> None:
        try:
            task(*args)
        except StoreError as error:  # a sweep or the caller's next poll queues the work again
            log.warning("the store is unavailable: %s", error)

    return run
