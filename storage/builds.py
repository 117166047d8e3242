"""Builds, as their users see them. Owns `builds`, `build:ID` and its upload."""

import hashlib
import json
import secrets
from collections.abc import Iterable
from dataclasses import dataclass, replace

from surefoot.storage.connection import Connection, Full, text_fields
from surefoot.storage.formats.records import BadRecord, NewerRecord
from surefoot.storage.history.old_orders import adopt_orders
from surefoot.storage.history.orders import encode_orders
from surefoot.storage.keys import key
from surefoot.storage.problems import Problems
from surefoot.storage.settings import Settings
from surefoot.storage.units import START_RECORD
from surefoot.storage.uploads import Upload, decode_upload, encode_upload

_TRIES = 20


class NoUpload(Exception):
    """A change needs an earlier upload, and there is none."""


@dataclass(frozen=True)
class Build:
    """Times are Unix times. `error` has `code` and `detail`."""

    id: str
    problem: str
    version: str
    state: str
    stage: str
    progress: float
    servable: bool
    warnings: list[str]
    error: dict[str, object] | None
    created: float
    started: float | None
    finished: float | None
    held: bool = False  # whether its version is kept out of service


def new_build_id() -> str:
    return secrets.token_hex(8)


class Builds:
    def __init__(self, connection: Connection, settings: Settings) -> None:
        self._connection, self._redis, self._settings = connection, connection.redis, settings

    def submit(
        self,
        name: str,
        model: Upload | None = None,
        *,
        orders: bytes | None = None,
        forgets_orders: bool = False,
        wishes: tuple[str, ...] = (),
        forced: bool = False,
        hold: bool = False,
    ) -> str:
        """The id of a build, which is new unless the latest does the same. Raises Full.

        With no `model`, it is a build of the newest one: that of the last build that may yet publish, else
        the one in service. If that is absent or damaged, this raises NoUpload or BadRecord. Only a build
        that is itself to `hold` goes on from a held one. The newest model keeps its version.
        """
        adopt_orders(self._connection, name)
        asked = {
            "forced": forced or Problems(self._connection).is_damaged(name),
            "hold": hold,
            "forgets_orders": forgets_orders,
            "wishes": hashlib.sha256(json.dumps(wishes).encode()).hexdigest()[:20],
            "most_active": self._settings.max_builds,
            "build": new_build_id(),
            "salt": secrets.token_hex(16),
        }
        new_orders = b"" if orders is None else encode_orders(orders)
        for _ in range(_TRIES):
            basis, newest = self._newest(name, hold, is_needed=model is None)
            if (upload := model or newest) is None:
                raise NoUpload
            version = basis if newest and newest.model == upload.model else upload.version
            record = encode_upload(replace(upload.model, source=upload.source, wishes=wishes))
            facts = json.dumps(asked | {"basis": basis, "version": version})
            build = self._connection.run("submit", name, facts, record, START_RECORD, new_orders)
            if build is None:
                raise Full(
                    f"{asked['most_active']} builds are queued already; try again when some have ended"
                )
            if build:
                return str(build.decode())
        raise Full(f"too many uploads of {name!r} are coming in at once; send this one again")

    def _newest(self, name: str, hold: bool, *, is_needed: bool) -> tuple[str, Upload | None]:
        """The newest model's version and its upload. Damage raises BadRecord only if that `is_needed`."""
        version, record = self._connection.run("basis", name, int(hold))
        try:
            return version.decode(), decode_upload(record) if record else None
        except BadRecord as damage:
            if is_needed or isinstance(damage, NewerRecord):
                raise
            return version.decode(), None

    def get(self, build: str) -> Build | None:
        return _build(build, self._redis.hgetall(key("build", build)))

    def recent(self, count: int, problem: str | None = None) -> list[Build]:
        """The latest `count` builds and the oldest `count` that have not ended, the newest first."""
        return self._read(self._connection.run("recent", problem or "", count))

    def recent_of(self, count: int, problems: Iterable[str]) -> list[Build]:
        """Like `recent`, among the builds of several problems."""
        found = sorted((b for name in problems for b in self.recent(count, name)), key=lambda b: -b.created)
        oldest = [build for build in found if build.finished is None][-count:]
        return found[:count] + [build for build in found[count:] if build in oldest]

    def active(self) -> list[Build]:
        """All that have not ended, the newest first."""
        return self._read(self._redis.smembers(key("active")))

    def _read(self, members: Iterable[bytes]) -> list[Build]:
        ids = {build.decode() for build in members}
        pipeline = self._redis.pipeline(transaction=False)
        for build in ids:
            pipeline.hgetall(key("build", build))
        found = filter(None, map(_build, ids, pipeline.execute()))
        return sorted(found, key=lambda build: -build.created)

    def cancel(self, build: str) -> None:
        """What the build has already published stays in service. Otherwise its new orders go with it."""
        self._connection.run("cancel", build)

    def upload(self, build: str) -> Upload | None:
        """The upload of a build that has not ended."""
        record = self._redis.get(key("upload", build))
        return None if record is None else decode_upload(record)


def _build(build: str, raw: dict[bytes, bytes]) -> Build | None:
    if not (found := text_fields("build", raw)):
        return None
    started, finished = (float(found[when]) if when in found else None for when in ("started", "finished"))
    return Build(
        build,
        found["problem"],
        found["version"],
        found["state"],
        found["stage"],
        round(float(found["progress"]), 4),
        "servable" in found,
        json.loads(found.get("warnings", "[]")),
        json.loads(found.get("error") or "null"),
        float(found["created"]),
        started,
        finished,
        "held" in found and "servable" not in found,
    )
