"""Every setting of a service. Each is read from `SUREFOOT_` and its name in capitals."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from surefoot.model.errors import InputError


@dataclass(frozen=True)
class Settings:
    redis_url: str = field(default="", repr=False)
    api_key: str = field(default="", repr=False)
    keys: str = field(default="", repr=False)
    cors_origins: str = ""
    trusted_proxies: str = ""  # addresses and networks whose X-Forwarded-For is believed
    path_prefix: str = ""  # that a proxy takes off, if it does not send X-Forwarded-Prefix
    forwarded_role: str = ""  # of a request through a proxy, when no key is set

    session_seconds: int = 86_400  # since a session's last change
    wait_seconds: float = 1.0  # for a worker's answer, before a reply says 202
    body_seconds: float = 20.0  # for each 64 KiB of a request's body
    drain_seconds: float = 25.0  # for the requests under way, after SIGTERM
    offline_seconds: float = 300.0  # for which forms go on from what was last seen, while the store is away
    cache_megabytes: int = 512  # of decoded portfolios, in each process
    cached_portfolios: int = 10_000  # and their number
    cached_answers: int = 10_000  # for each problem

    max_upload_bytes: int = 64 << 20
    max_request_bytes: int = 1 << 20  # any other body
    max_builds: int = 1_000  # queued or running
    max_sessions: int = 100_000  # live, for each problem
    max_client_jobs: int = 16  # questions of one client that wait for a worker
    max_visitor_sessions: int = 200  # live, opened from one address with a public key
    max_visitor_jobs: int = 4  # such a visitor's questions, and its waiting requests in one process
    max_build_seconds: float = 3_600.0
    max_build_megabytes: int = 4_096  # resident, in one worker process and its children
    max_store_megabytes: int = 8_192  # of data in the embedded store

    slice_seconds: float = 8.0  # of work in a task, between checkpoints
    lease_seconds: float = 20.0  # of silence, until a worker counts as lost

    @property
    def visitor_sessions(self) -> int:
        """A visitor's share stays a small one when the whole is lowered."""
        return max(1, min(self.max_visitor_sessions, self.max_sessions // 10))

    @classmethod
    def from_environment(cls, environment: Mapping[str, str] = os.environ) -> "Settings":
        found: dict[str, Any] = {}
        for setting in fields(cls):
            name, kind = f"SUREFOOT_{setting.name.upper()}", type(setting.default)
            if text := environment.get(name, "").strip():
                found[setting.name] = text if kind is str else _positive(name, text, kind)
        return cls(**found)


def _positive(name: str, text: str, kind: type) -> object:
    try:
        if 0 < (number := kind(text)) < math.inf:
            return number
    except ValueError:
        pass
    raise InputError(f"expected a positive {'integer' if kind is int else 'number'}, found {text!r}", name)
