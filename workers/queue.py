"""The Celery app, and how jobs are sent to it. The API imports this, so it imports no solver."""

from contextlib import suppress
from functools import partial
from typing import Any
from urllib.parse import quote

from celery import Celery
from kombu.exceptions import OperationalError
from kombu.transport import redis as kombu_redis
from redis import SSLConnection

from surefoot.storage.address import Address, read_address
from surefoot.storage.answers import PATIENCE_SECONDS
from surefoot.storage.connection import TIMEOUT_SECONDS, StoreError, follows_failover
from surefoot.storage.keys import QUEUE_PREFIX
from surefoot.storage.settings import Settings
from surefoot.storage.workers import BUILDS, SESSIONS, celery_queues


class _Channel(kombu_redis.Channel):
    def _connparams(self, asynchronous: bool = False) -> dict[str, Any]:
        found: dict[str, Any] = super()._connparams(asynchronous)  # type: ignore[misc]
        return found | {"connection_class": follows_failover(found["connection_class"])}


class Transport(kombu_redis.Transport):
    """Kombu's own keeps its connections to a primary that has become a replica."""

    Channel = _Channel


def _broker(address: Address) -> dict[str, Any]:
    """The same server in Celery's terms. TLS certificates are checked by default."""
    options = address.options
    login = ":".join(quote(options.get(part, ""), safe="") for part in ("username", "password"))
    login, database = f"{login}@" if login != ":" else "", options.get("db", 0)
    if "path" in options:
        return {"broker_url": f"redis+socket://{login}{options['path']}?virtual_host={database}"}
    secure = options.get("connection_class") is SSLConnection
    scheme = "sentinel" if address.sentinels else "rediss" if secure else "redis"
    servers = address.sentinels or [(options.get("host", "localhost"), options.get("port", 6379))]
    places = (f"[{host}]:{port}" if ":" in host else f"{host}:{port}" for host, port in servers)
    tls = {name: value for name, value in options.items() if name.startswith("ssl_")}
    return {
        "broker_url": ";".join(f"{scheme}://{login}{place}/{database}" for place in places),
        "broker_transport": None if address.sentinels else f"{__name__}:Transport",
        "broker_use_ssl": secure and {"ssl_cert_reqs": "required", "ssl_check_hostname": True} | tls,
    }


def make_app(settings: Settings, kind: type[Celery] = Celery) -> Celery:
    """Redelivery is off, as it is slow and has no cap: leases and callers' retries take its place."""
    app, address = kind("surefoot", set_as_current=False), read_address(settings.redis_url)
    app.conf.update(
        **_broker(address),
        broker_transport_options={
            "global_keyprefix": QUEUE_PREFIX,
            "ack_emulation": False,
            "priority_steps": [0],
            "socket_timeout": TIMEOUT_SECONDS,
            "socket_connect_timeout": TIMEOUT_SECONDS,
            "max_retries": 0,
            "master_name": address.service,
            "sentinel_kwargs": {"password": address.sentinel_password, "socket_timeout": TIMEOUT_SECONDS},
        },
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_channel_error_retry=True,  # a full store, or one that has become a replica
        worker_enable_prefetch_count_reduction=False,
        broker_pool_limit=64,
        task_publish_retry=False,
        task_serializer="msgpack",
        accept_content=["msgpack"],
        task_ignore_result=True,
        task_acks_late=True,  # with no prefetch, a busy process then holds no message back
        worker_prefetch_multiplier=1,
        worker_lost_wait=0.5,  # until then, a killed process keeps its successor from getting a message
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_enable_remote_control=False,
        worker_hijack_root_logger=False,
        worker_redirect_stdouts=False,
    )
    return app


class Queue:
    def __init__(self, app: Celery) -> None:
        self._app = app

    def _send(self, task: str, queue: str, *args: str | bytes, expires: float | None = None) -> None:
        """Tries twice, as a pooled connection may be from before a failover. A repeat does no harm."""
        newest = celery_queues(queue)[-1]
        send = partial(self._app.send_task, f"surefoot.{task}", args, queue=newest, expires=expires)
        with suppress(OperationalError):
            send(ignore_result=True)
            return
        try:
            send(ignore_result=True)
        except OperationalError as error:
            raise StoreError(str(error)) from error

    def work(self, units: int = 1) -> None:
        """Says that so many units of builds are ready."""
        for _ in range(units):
            self._send("work", BUILDS)

    def diff(self, problem: str, old: str, new: str) -> None:
        self._send("diff", BUILDS, problem, old, new)

    def ask(self, problem: str, portfolio: str, question: bytes) -> None:
        self._send("answer", SESSIONS, problem, portfolio, question)

    def warm(self, problem: str, portfolio: str) -> None:
        self._send("warm", SESSIONS, problem, portfolio, expires=PATIENCE_SECONDS)
