"""SUREFOOT_REDIS_URL, read once for both redis-py and Celery. No message here repeats a password."""

from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit

from redis.connection import parse_url

from surefoot.model.errors import InputError

SETTING = "SUREFOOT_REDIS_URL"
_SENTINEL = "redis+sentinel"
_SENTINEL_PORT = 26379


@dataclass(frozen=True, repr=False)
class Address:
    """`options` are the keywords of a redis-py pool. With `sentinels`, they apply to the master `service`."""

    options: dict[str, Any]
    sentinels: tuple[tuple[str, int], ...] = ()
    service: str = ""
    sentinel_password: str | None = None


def read_address(url: str) -> Address:
    """Takes redis-py's URLs, and `redis+sentinel://[USER:PASSWORD@]HOST:PORT,HOST:PORT/SERVICE[/DB]`."""
    if not url:
        raise InputError("is not set; give it a URL such as redis://localhost:6379/0", SETTING)
    read: Any = parse_url
    try:
        if not url.startswith(f"{_SENTINEL}://"):
            return Address(read(url))
        parts = urlsplit(url)
        login, _, hosts = parts.netloc.rpartition("@")
        service, _, database = parts.path.strip("/").partition("/")
        found = [urlsplit(f"//{host}") for host in hosts.split(",")]
        if service and all(each.hostname for each in found):
            options = read(f"redis://{login}@/{database}?{parts.query}")
            sentinels = tuple((str(each.hostname), each.port or _SENTINEL_PORT) for each in found)
            return Address(options, sentinels, service, options.pop("sentinel_password", None))
    except ValueError:
        pass
    raise InputError(
        f"expected a redis://, rediss:// or unix:// URL, or {_SENTINEL}://HOST:PORT,HOST:PORT/SERVICE",
        SETTING,
    )


def describe_address(url: str) -> str:
    parts = urlsplit(url)
    return parts.netloc.rpartition("@")[2] or parts.path
