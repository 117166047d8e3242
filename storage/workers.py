"""Which workers are alive, and how long their queues are. Owns `workers:*`."""

from surefoot.storage.connection import Connection
from surefoot.storage.formats.records import FORMAT
from surefoot.storage.keys import QUEUE_PREFIX, key

BUILDS, SESSIONS = QUEUES = ("builds", "sessions")
BEAT_SECONDS = 1.0
_SILENCE_SECONDS = 6.0
_FIRST_NUMBERED = 3  # the format since which a queue's name has one


def celery_queues(queue: str) -> list[str]:
    """Those that a worker of this release serves. The last is the one that this release sends to.

    Each format has its own queue of questions, so one that a worker is too old for waits for a newer worker.
    A message for builds holds no work, so any worker may get it.
    """
    if queue == BUILDS:
        return [queue]
    return [queue, *(f"{queue}.{version}" for version in range(_FIRST_NUMBERED, FORMAT + 1))]


class Workers:
    def __init__(self, connection: Connection) -> None:
        self._connection, self._redis = connection, connection.redis

    def beat(self, queue: str, worker: str) -> None:
        now, pipeline = self._connection.now(), self._redis.pipeline()
        pipeline.zadd(key("workers", queue), {worker: now + _SILENCE_SECONDS})
        pipeline.zremrangebyscore(key("workers", queue), "-inf", now)
        pipeline.execute()

    def leave(self, queue: str, worker: str) -> None:
        self._redis.zrem(key("workers", queue), worker)

    def alive(self, queue: str) -> list[str]:
        names = self._redis.zrangebyscore(key("workers", queue), self._connection.now(), "+inf")
        return sorted(name.decode() for name in names)

    def messages(self, queue: str) -> int:
        """The number of messages in Celery's lists for a queue."""
        return sum(self._redis.llen(QUEUE_PREFIX + name) for name in celery_queues(queue))
