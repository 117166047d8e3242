"""The connection to Redis, and the Lua scripts that make each change atomic."""

import hashlib
import re
from functools import cache
from importlib.resources import files
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.exceptions import NoScriptError
from redis.retry import Retry

from surefoot.model.errors import InputError
from surefoot.storage.keys import lua_keys
from surefoot.storage.records import FORMAT, check_format

StoreError = redis.RedisError
"""The store is away, loading or full."""

TIMEOUT_SECONDS = 5.0


class Full(Exception):
    """A limit is reached. The message says which."""


class Connection:
    """`redis` is the plain client, which decodes nothing."""

    def __init__(self, url: str, wait_seconds: float = 0) -> None:
        if not url:
            raise InputError(
                "is not set; give it a URL such as redis://localhost:6379/0", "SUREFOOT_REDIS_URL"
            )
        try:
            # No retries: a script whose reply was lost may well have run.
            self.redis: Any = redis.Redis.from_url(
                url,
                socket_timeout=TIMEOUT_SECONDS + wait_seconds,
                socket_connect_timeout=TIMEOUT_SECONDS,
                retry=Retry(NoBackoff(), 0),
                protocol=2,
            )
        except ValueError:
            raise InputError("expected a redis://, rediss:// or unix:// URL", "SUREFOOT_REDIS_URL") from None

    def run(self, script: str, *args: str | bytes | float) -> Any:
        """Runs `lua/SCRIPT.lua`. It is sent again if the server has forgotten it.

        Each session step comes here, so it goes past the client's command layer, which costs as much as
        the step itself.
        """
        source, digest = _script(script)
        words = [arg if isinstance(arg, bytes) else str(arg).encode() for arg in args]
        pool = self.redis.connection_pool
        link = pool.get_connection()
        try:
            try:
                link.send_packed_command([_command(b"EVALSHA", digest, b"0", *words)])
                return link.read_response()
            except NoScriptError:
                link.send_packed_command([_command(b"EVAL", source, b"0", *words)])
                return link.read_response()
        finally:
            pool.release(link)

    def now(self) -> float:
        """The store's time, which all processes share."""
        seconds, microseconds = self.redis.time()
        return float(seconds + microseconds / 1e6)


def _command(*words: bytes) -> bytes:
    return b"*%d\r\n%b" % (len(words), b"".join([b"$%d\r\n%b\r\n" % (len(word), word) for word in words]))


@cache
def _script(name: str) -> tuple[bytes, bytes]:
    """Its source, and the digest by which the server knows it."""
    source = f"local FORMAT = {FORMAT}\n{lua_keys()}{_lua(name)}".encode()
    return source, hashlib.sha1(source, usedforsecurity=False).hexdigest().encode()


def _lua(name: str) -> str:
    """A line `-- include NAME` stands for that file."""
    text = files("surefoot.storage").joinpath(f"lua/{name}.lua").read_text()
    return re.sub(r"^-- include (\w+)$", lambda found: _lua(found[1]), text, flags=re.MULTILINE)


def text_fields(kind: str, raw: dict[bytes, bytes]) -> dict[str, str]:
    """A hash as text, once its format version is checked. An absent hash is empty."""
    found = {name.decode(): value.decode() for name, value in raw.items()}
    if found:
        check_format(kind, int(found["format"]))
    return found
