"""Builds, as their users see them. Owns `builds`, `build:ID` and its upload."""

import itertools
import json
import secrets
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from surefoot.storage.connection import Connection, Full, text_fields
from surefoot.storage.formats.records import BadRecord, NewerRecord
from surefoot.storage.keys import key
from surefoot.storage.problems import Problems
from surefoot.storage.settings import Settings
from surefoot.storage.units import Lease, Unit, encode_unit
from surefoot.storage.uploads import Upload, decode_upload, encode_upload

_KEPT = 20  # finished builds of one problem
_TRIES = 20
_ANY_BASIS, _OF_A_BUILD = b"*", key("build", "").encode()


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


class Builds:
    def __init__(self, connection: Connection, settings: Settings) -> None:
        self._connection, self._redis, self._settings = connection, connection.redis, settings

    def submit(self, name: str, upload: Upload, *, forced: bool = False) -> str:
        """The id of the upload's build, which is new unless the same upload was the last. Raises Full."""
        return str(self._submit(name, upload, forced, _ANY_BASIS, always_new=False, hold=False).decode())

    def amend(
        self,
        name: str,
        change: Callable[[Upload | None], Upload],
        *,
        forced: bool = False,
        hold: bool = False,
    ) -> str:
        """Like `submit`, for an upload that keeps the model or the orders of the newest one, atomically.

        That is the upload of the last build that may yet publish, else the one in service. `change` gets
        None if there is neither. A damaged one raises BadRecord, unless `change` can do without it.
        Only an upload that is itself to `hold` builds on a held one.
        """
        for _ in range(_TRIES):
            basis, record = self._connection.run("basis", name, int(hold))
            try:
                newest = decode_upload(record) if record else None
            except NewerRecord:
                raise
            except BadRecord as damage:
                try:
                    newest, upload = None, change(None)
                except NoUpload:
                    raise damage from None
            else:
                upload = change(newest)
            # A build of new orders fails if they are bad. One that only inherits them must not fail with it.
            on_trial = bool(newest and newest.orders_are_new and basis.startswith(_OF_A_BUILD))
            always_new = on_trial and not upload.orders_are_new
            if build := self._submit(name, upload, forced, basis, always_new=always_new, hold=hold):
                return str(build.decode())
        raise Full(f"too many uploads of {name!r} are coming in at once; send this one again")

    def _submit(
        self, name: str, upload: Upload, forced: bool, basis: bytes, *, always_new: bool, hold: bool
    ) -> Any:
        forced = forced or Problems(self._connection).is_damaged(name)
        identity = secrets.token_hex(8), upload.fingerprint, upload.version
        records = encode_upload(upload), encode_unit(Unit("start"))
        limits, join = (self._settings.max_builds, _KEPT), (basis, int(always_new), int(hold))
        build = self._connection.run(
            "submit", name, *identity, *records, int(forced), *limits, secrets.token_hex(16), *join
        )
        if build is None:
            raise Full(f"{limits[0]} builds are queued already; try again when some have ended")
        return build

    def earlier_orders(self, build: str) -> Iterator[bytes | None]:
        """The orders of the builds under way before this one, the newest first, and then those in service."""
        for places in itertools.count(1):
            if (record := self._connection.run("earlier", build, places)) is None:
                return
            try:
                yield decode_upload(record).orders if record else None
            except NewerRecord:
                raise
            except BadRecord:
                continue

    def rejoin(self, lease: Lease, upload: Upload) -> None:
        """Replaces the upload, and so the version, of a build that has published nothing."""
        identity = upload.fingerprint, upload.version
        self._connection.run("rejoin", lease.build, lease.name, lease.token, *identity, encode_upload(upload))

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
        """What the build has already published stays in service."""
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
