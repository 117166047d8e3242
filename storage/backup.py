"""Backups. They hold plain values, since Valkey and Redis cannot read each other's dumps.

The file is a `backup` record: a list of compressed `snapshot` records, one for each problem.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from redis.exceptions import WatchError

from surefoot.model.errors import InputError
from surefoot.storage.connection import Connection, script_source
from surefoot.storage.formats.records import check_format, seal, unsealed
from surefoot.storage.keys import NAME_PATTERN, key
from surefoot.storage.problems import portfolio_id
from surefoot.storage.units import START_RECORD

_BATCH = 1_000  # sessions read in one round trip

Entry = tuple[str, tuple[str, ...], str, Any]
"""A key's kind, its parts, its Redis type, and its content as Redis lists it."""


@dataclass(frozen=True)
class Snapshot:
    """One problem. Each session has its id, its expiry in Unix milliseconds, and its hash's content."""

    name: str
    entries: tuple[Entry, ...]
    sessions: tuple[tuple[str, int, tuple[bytes, ...]], ...]

    @property
    def damaged(self) -> bool:
        """Whether one of its portfolios fails its checksum."""
        records = ((parts[1], record) for kind, parts, _, record in self.entries if kind == "portfolio")
        return any(portfolio_id(record) != portfolio for portfolio, record in records)


def _pairs(flat: Any) -> Iterator[tuple[Any, Any]]:
    return zip(flat[::2], flat[1::2], strict=True)


def _flat(pairs: Iterable[tuple[Any, Any]]) -> tuple[Any, ...]:
    return tuple(word for pair in pairs for word in pair)


def take_snapshot(connection: Connection, name: str) -> Snapshot | None:
    """Sessions are read afterwards, in batches, so that the store is never held up for long."""
    entries = tuple(
        (kind.decode(), tuple(part.decode() for part in parts), shape.decode(), content)
        for kind, parts, shape, content in connection.run("snapshot", name)
    )
    users: list[tuple[bytes, float]] = []
    for portfolio in [parts for kind, parts, _, _ in entries if kind == "portfolio"]:
        if listed := dict(connection.redis.zscan_iter(key("users", *portfolio), count=_BATCH)):
            users += listed.items()
            entries += (("users", portfolio, "zset", _flat(listed.items())),)
    sessions = []
    for start in range(0, len(users), _BATCH):
        batch, pipeline = users[start : start + _BATCH], connection.redis.pipeline(transaction=False)
        for session, _ in batch:
            pipeline.hgetall(key("session", session.decode()))
        for (session, expiry), found in zip(batch, pipeline.execute(), strict=True):
            if found:
                sessions.append((session.decode(), int(float(expiry) * 1000), _flat(found.items())))
    snapshot = Snapshot(name, entries, tuple(sessions))
    _check_formats(snapshot)
    return snapshot if entries else None


def _check_formats(snapshot: Snapshot) -> None:
    """A newer release may keep keys that this one would leave out."""
    for kind, _, shape, content in snapshot.entries:
        if shape == "hash":
            check_format(kind, int(dict(_pairs(content)).get(b"format", 0)))


def encode_backup(snapshots: Iterable[Snapshot]) -> bytes:
    return seal("backup", [seal("snapshot", snapshot, compress=True) for snapshot in snapshots])


def decode_backup(data: bytes) -> list[Snapshot]:
    """Checks the whole file, so that a bad one is refused before anything is written."""
    snapshots = []
    with unsealed("backup", data) as records:
        for record in records:
            with unsealed("snapshot", record) as content:
                snapshots.append(snapshot := Snapshot(**content))
                if not re.fullmatch(NAME_PATTERN, snapshot.name):
                    raise ValueError("a problem has an impossible name")
                _check_formats(snapshot)
                list(_commands(snapshot))
    return snapshots


def _commands(snapshot: Snapshot) -> Iterator[tuple[Any, ...]]:
    for kind, parts, shape, content in snapshot.entries:
        if shape == "zset":
            content = _flat((float(score), member) for member, score in _pairs(content))
        command = {"string": "SET", "hash": "HSET", "set": "SADD", "zset": "ZADD"}[shape]
        yield command, key(kind, *parts), *((content,) if shape == "string" else content)
    for session, expiry, content in snapshot.sessions:
        yield "HSET", key("session", session), *_flat(_pairs(content))
        yield "PEXPIREAT", key("session", session), int(expiry)


def put_snapshot(connection: Connection, snapshot: Snapshot, *, replace: bool) -> None:
    """One transaction, so a store that is full or is killed has the old problem or the new one."""
    name = snapshot.name
    with connection.redis.pipeline() as pipeline:
        try:
            if not replace:
                pipeline.watch(key("problem", name))
                if pipeline.exists(key("problem", name)):
                    raise WatchError
            pipeline.multi()
            pipeline.eval(script_source("delete"), 0, name)
            for command in _commands(snapshot):
                pipeline.execute_command(*command)
            pipeline.eval(script_source("enlist"), 0, name, START_RECORD)
            pipeline.execute()
        except WatchError:
            raise InputError(f"the problem {name!r} changed during the import; run it again") from None
