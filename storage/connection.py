"""The connection to Redis, and the Lua scripts that make each change atomic."""

import hashlib
import re
from collections.abc import Callable
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.exceptions import MasterDownError, NoScriptError, ReadOnlyError
from redis.retry import Retry
from redis.sentinel import Sentinel

from surefoot.model.errors import InputError
from surefoot.storage.address import SETTING, read_address
from surefoot.storage.formats.records import FORMAT, BadRecord, check_format
from surefoot.storage.keys import PREFIX, lua_keys
from surefoot.storage.links import PIECE, Links

StoreError = redis.RedisError
"""The store is away, loading or full."""

known_away: ContextVar[bool] = ContextVar("known_away", default=False)
"""Set within a request that has found the store away, so that its further scripts fail at once."""

TIMEOUT_SECONDS = 5.0
_UNLIMITED = 2**31  # a thread has one connection at most, and should never be refused it

# Options that change what replies look like, or repeat a command. A URL that others share may have them.
_OURS = (
    "protocol",
    "legacy_responses",
    "decode_responses",
    "encoding",
    "encoding_errors",
    "retry",
    "retry_on_timeout",
    "retry_on_error",
)


class Full(Exception):
    """A limit is reached. The message says which."""


class Demoted(redis.ConnectionError):
    """The server has become a replica, and has refused the command."""


def _says_demoted(error: redis.RedisError) -> bool:
    return isinstance(error, ReadOnlyError | MasterDownError) or str(error).startswith("UNBLOCKED")


def follows_failover(kind: type, also: Callable[[], object] = lambda: None) -> type:
    """A subclass of a redis-py connection, which calls `also` when it finds that its server is demoted."""

    class Following(kind):  # type: ignore[misc]
        def read_response(self, *args: Any, **kwargs: Any) -> Any:
            try:
                return super().read_response(*args, **kwargs)
            except redis.RedisError as error:
                if not _says_demoted(error):
                    raise
                self.disconnect()
                also()
                raise Demoted(f"the store has become a replica: {error}") from None

    return Following


def sends_in_pieces(kind: type) -> type:
    """A subclass of a redis-py connection whose timeout holds for each piece sent, not for the whole."""

    class Patient(kind):  # type: ignore[misc]
        def send_packed_command(self, command: Any, check_health: bool = True) -> None:
            pieces = [
                memoryview(item)[start : start + PIECE]
                for item in command
                for start in range(0, len(item), PIECE)
            ]
            super().send_packed_command(pieces, check_health)

    return Patient


class Connection:
    """`redis` is the plain client, which decodes nothing."""

    def __init__(self, url: str, wait_seconds: float = 0) -> None:
        address, retry = read_address(url), Retry(NoBackoff(), 0)  # a script with a lost reply may have run
        shared = {"socket_connect_timeout": TIMEOUT_SECONDS, "retry": retry, "protocol": 2}
        options: Any = shared | {"socket_timeout": TIMEOUT_SECONDS, "max_connections": _UNLIMITED}
        options |= {name: value for name, value in address.options.items() if name not in _OURS}
        options["socket_timeout"] += wait_seconds
        self.redis: Any
        if address.sentinels:
            asking = shared | {"socket_timeout": TIMEOUT_SECONDS, "password": address.sentinel_password}
            sentinel: Any = Sentinel
            self.redis = sentinel(address.sentinels, 0, asking).master_for(address.service, **options)
        else:
            options["connection_class"] = follows_failover(
                options.get("connection_class", redis.Connection),
                self._close_idle,
            )
            self.redis = redis.Redis.from_pool(redis.ConnectionPool(**options))
        pool = self.redis.connection_pool
        pool.connection_class = sends_in_pieces(pool.connection_class)
        self._links = Links(lambda: pool.connection_class(**pool.connection_kwargs))
        try:
            pool.connection_class(**pool.connection_kwargs)  # does not connect yet
        except (TypeError, StoreError) as error:
            raise InputError(f"has an option that cannot be used: {error}", SETTING) from None

    def _close_idle(self) -> None:
        """After a failover, they would read from the old primary."""
        self.redis.connection_pool.disconnect(inuse_connections=False)
        self._links.close_idle()

    def run(self, script: str, *args: str | bytes | float) -> Any:
        """Runs a script of `lua/`. It is sent again if the server has forgotten it."""
        if known_away.get():
            raise redis.ConnectionError("the store was away a moment ago")
        words = [arg if isinstance(arg, bytes) else str(arg).encode() for arg in args]
        try:
            return self._run(*_script(script), words)
        except StoreError as error:
            if not _says_demoted(error):
                raise
        self._close_idle()
        return self._run(*_script(script), words)  # its first write was refused, so nothing has changed

    def _run(self, source: bytes, digest: bytes, words: list[bytes]) -> Any:
        try:
            return self._links.call(b"EVALSHA", digest, b"0", *words)
        except NoScriptError:
            return self._links.call(b"EVAL", source, b"0", *words)

    def check_writable(self) -> None:
        """Raises StoreError if the store is away, loading, full or a replica. Writes nothing."""
        self.redis.set(PREFIX, b"", xx=True)

    def now(self) -> float:
        """The store's time, which all processes share."""
        seconds, microseconds = self.redis.time()
        return float(seconds + microseconds / 1e6)


@cache
def _script(name: str) -> tuple[bytes, bytes]:
    """Its source, and the digest by which the server knows it."""
    source = f"local FORMAT = {FORMAT}\n{lua_keys()}{_lua(name)}".encode()
    return source, hashlib.sha1(source, usedforsecurity=False).hexdigest().encode()


def script_source(name: str) -> bytes:
    """For a script inside a transaction, where the server must not be found to have forgotten it."""
    return _script(name)[0]


def _lua(name: str) -> str:
    """The script of this name, in any folder of `lua/`. A line `-- include NAME` stands for that script."""
    (path,) = Path(__file__).with_name("lua").rglob(f"{name}.lua")
    text = path.read_text()
    return re.sub(r"^-- include (\w+)$", lambda found: _lua(found[1]), text, flags=re.MULTILINE)


def text_fields(kind: str, raw: dict[bytes, bytes]) -> dict[str, str]:
    """A hash as text, once its format version is checked. An absent hash is empty."""
    found = {name.decode(errors="replace"): value.decode(errors="replace") for name, value in raw.items()}
    if found:
        if not found.get("format", "").isdecimal():
            raise BadRecord(f"the {kind} is damaged: it has no format version")
        check_format(kind, int(found["format"]))
    return found
