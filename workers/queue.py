"""The Celery app, and how jobs are sent to it. The API imports this, so it imports no solver."""

from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

from celery import Celery
from kombu.exceptions import OperationalError

from surefoot.storage.answers import PATIENCE_SECONDS
from surefoot.storage.connection import TIMEOUT_SECONDS, StoreError
from surefoot.storage.keys import QUEUE_PREFIX
from surefoot.storage.settings import Settings
from surefoot.storage.workers import BUILDS, SESSIONS


def _broker(redis_url: str) -> dict[str, Any]:
    """The same server as redis-py's URL names, in Celery's terms. TLS certificates are checked by default."""
    parts = urlsplit(redis_url)
    query = dict(parse_qsl(parts.query))
    if parts.scheme == "unix":
        database = urlencode({"virtual_host": query.get("db", "0")})
        return {"broker_url": f"redis+socket://{parts.netloc}{parts.path}?{database}"}
    path = f"/{query['db']}" if "db" in query else parts.path
    found: dict[str, Any] = {"broker_url": f"{parts.scheme}://{parts.netloc}{path}"}
    if parts.scheme == "rediss":
        tls: dict[str, object] = {name: value for name, value in query.items() if name.startswith("ssl_")}
        tls["ssl_check_hostname"] = query.get("ssl_check_hostname", "true").lower() not in (
            "0",
            "false",
            "no",
        )
        found["broker_use_ssl"] = {"ssl_cert_reqs": "required"} | tls
    return found


def make_app(settings: Settings) -> Celery:
    """Redelivery is off, as it is slow and has no cap: leases and callers' retries take its place."""
    app = Celery("surefoot", set_as_current=False)
    app.conf.update(
        **_broker(settings.redis_url),
        broker_transport_options={
            "global_keyprefix": QUEUE_PREFIX,
            "ack_emulation": False,
            "priority_steps": [0],
            "socket_timeout": TIMEOUT_SECONDS,
            "socket_connect_timeout": TIMEOUT_SECONDS,
            "max_retries": 0,
        },
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_pool_limit=64,
        task_publish_retry=False,
        task_serializer="msgpack",
        accept_content=["msgpack"],
        task_ignore_result=True,
        task_acks_late=True,  # with no prefetch, a busy process then holds no message back
        worker_prefetch_multiplier=1,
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
        try:
            self._app.send_task(f"surefoot.{task}", args, queue=queue, expires=expires, ignore_result=True)
        except OperationalError as error:
            raise StoreError(str(error)) from error

    def work(self, units: int = 1) -> None:
        """Says that so many units of builds are ready."""
        for _ in range(units):
            self._send("work", BUILDS)

    def ask(self, problem: str, portfolio: str, question: bytes) -> None:
        self._send("answer", SESSIONS, problem, portfolio, question)

    def warm(self, problem: str, portfolio: str) -> None:
        self._send("warm", SESSIONS, problem, portfolio, expires=PATIENCE_SECONDS)
