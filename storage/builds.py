"""Builds, as their users see them. Owns `builds`, `build:ID` and its upload."""

import json
import secrets
from collections.abc import Iterable
from dataclasses import dataclass

from surefoot.storage.connection import Connection, Full, text_fields
from surefoot.storage.keys import key
from surefoot.storage.problems import ProblemEntry, Problems
from surefoot.storage.settings import Settings
from surefoot.storage.units import Unit, encode_unit
from surefoot.storage.uploads import Upload, decode_upload, encode_upload

_KEPT = 20  # finished builds of one problem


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


class Builds:
    def __init__(self, connection: Connection, settings: Settings) -> None:
        self._connection, self._redis, self._settings = connection, connection.redis, settings

    def submit(self, name: str, upload: Upload, *, forced: bool = False) -> str:
        """The id of the upload's build, which is new unless the same upload was the last. Raises Full."""
        forced = forced or Problems(self._connection).is_damaged(name)
        identity = secrets.token_hex(8), upload.fingerprint, upload.version
        records = encode_upload(upload), encode_unit(Unit("start"))
        limits = self._settings.max_builds, _KEPT
        build = self._connection.run(
            "submit", name, *identity, *records, int(forced), *limits, secrets.token_hex(16)
        )
        if build is None:
            raise Full(
                f"{self._settings.max_builds} builds are queued already; try again when some have ended"
            )
        return str(build.decode())

    def get(self, build: str) -> Build | None:
        return _build(build, self._redis.hgetall(key("build", build)))

    def recent(self, count: int, problem: str | None = None) -> list[Build]:
        """The latest `count` builds and the oldest `count` that have not ended, the newest first."""
        return self._read(self._connection.run("recent", problem or "", count))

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
        """What the build has already published stays in service."""
        self._connection.run("cancel", build)

    def upload(self, build: str) -> Upload | None:
        """The upload of a build that has not ended."""
        record = self._redis.get(key("upload", build))
        return None if record is None else decode_upload(record)

    def latest_upload(self, entry: ProblemEntry) -> Upload | None:
        """The upload that is being built, else the one in service."""
        if entry.latest_build and (upload := self.upload(entry.latest_build)):
            return upload
        version = self._redis.hget(key("problem", entry.name), "version")  # the build may just have ended
        record = version and self._redis.get(key("source", entry.name, version.decode()))
        return decode_upload(record) if record else None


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
    )
