"""`surefoot export` and `surefoot import`, as commands."""

import subprocess

import msgpack
import pytest

from surefoot.storage.embedded import EmbeddedStore
from surefoot.storage.formats.records import FORMAT, seal
from surefoot.storage.keys import key

from support.rig import edition, finish, offered
from support.service import SUREFOOT, Up, clean_environment


def run(*arguments, **settings):
    command = [*SUREFOOT, *map(str, arguments)]
    found = subprocess.run(
        command, env=clean_environment(**settings), capture_output=True, text=True, timeout=90
    )
    assert "Traceback" not in found.stderr
    return found.returncode, found.stderr


def contents(rig):
    """Apart from the counters, which the API adds to at its own pace."""
    readers = {
        b"string": rig.redis.get,
        b"hash": rig.redis.hgetall,
        b"set": rig.redis.smembers,
        b"zset": lambda name: rig.redis.zrange(name, 0, -1),
    }
    names = (name for name in rig.stored_keys() if not name.endswith((":stats", ":timeline")))
    return {name: readers[rig.redis.type(name)](name) for name in names}


@pytest.fixture
def backup(rig, tmp_path):
    """Of two versions of p, a session on the older, and a queued build of q."""
    rig.build("p", edition(1))
    rig.old_session = rig.http.choose(rig.http.open("p"), "first", 1)
    rig.build("p", edition(2))
    rig.store.problems.tally("wishes", "p", {"v1": 1})
    rig.queued = rig.http.upload("q", "three-colours")
    file = tmp_path / "backup"
    assert run("export", file, redis_url=rig.server.url)[0] == 0
    return file


def test_from_an_outside_store_to_a_folder_and_back(rig, backup, tmp_path):
    """With TEST_STORE=redis-server, this goes from Redis to Valkey and back."""
    session, data, copy = rig.old_session, tmp_path / "data", tmp_path / "copy"
    assert backup.stat().st_mode & 0o077 == 0
    assert run("import", backup, "--data", data, "--problem", "p")[0] == 0
    assert not EmbeddedStore(data).answers()
    with Up(tmp_path, "--workers", 1) as up:
        assert run("import", backup, "--data", data, "--problem", "q")[0] == 0
        assert up.http.ended(rig.queued)["state"] == "done"
        assert up.http.get(f"/v1/sessions/{session['id']}").json() == session | {"stale": True}
        session = finish(up.http, session)
        up.http.post("/v1/problems/p/restore")
    assert run("export", copy, "--data", data)[0] == 0

    newer = rig.http.open("p")
    assert run("import", copy, "--replace", redis_url=rig.server.url)[0] == 0
    assert (rig.session(session).json(), rig.session(newer).status_code) == (session | {"stale": False}, 404)
    assert 0 < rig.redis.ttl(key("session", session["id"])) <= 86_400
    assert offered(rig.http.open("p")) == [1, 100]
    assert finish(rig.http, rig.http.open("q"))["state"] == "complete"
    for name in "pq":
        rig.http.delete(f"/v1/problems/{name}")
    assert rig.stored_keys() == set()


def test_an_import_gives_back_every_key(rig, backup):
    before = contents(rig)
    rig.redis.flushall()
    assert run("import", backup, redis_url=rig.server.url)[0] == 0
    rig.redis.hdel(key("build", rig.queued["id"]), "checkpoint")
    assert contents(rig) == before


def test_a_refused_import_changes_nothing(rig, backup, tmp_path):
    good, url = backup.read_bytes(), rig.server.url
    first = msgpack.unpackb(msgpack.unpackb(good)["body"])[0]
    strange = seal("snapshot", {"name": "q", "entries": [("problem", ["q"], "tree", [])], "sessions": []})
    bad_files = {
        "not a Surefoot backup": b"",
        "incomplete": good[:-20],
        "checksum": good[:-20] + bytes(20),
        "upgrade Surefoot": msgpack.packb(msgpack.unpackb(good) | {"format": FORMAT + 1}),
        "snapshot is damaged": seal("backup", [first, strange]),
    }
    rig.build("p", edition(3))
    before = contents(rig)
    for cause, content in bad_files.items():
        (bad := tmp_path / "bad").write_bytes(content)
        status, message = run("import", bad, "--replace", redis_url=url)
        assert (status, str(bad) in message, cause in message) == (2, True, True), message
    assert "--replace" in run("import", backup, redis_url=url)[1]
    with rig.full():
        status, message = run("import", backup, "--replace", redis_url=url)
        assert (status, "maxmemory" in message) == (1, True), message
    assert contents(rig) == before


def test_a_damaged_portfolio_is_reported_and_replaces_nothing(rig, tmp_path):
    rig.build("p", edition(1))
    rig.redis.append(key("portfolio", "p", rig.store.problems.get("p").current.portfolio), "?")
    file = tmp_path / "backup"
    assert "'p' is damaged" in run("export", file, redis_url=rig.server.url)[1]
    status, message = run("import", file, "--replace", redis_url=rig.server.url)
    assert (status, "nothing was imported" in message) == (2, True)


def test_a_failed_export_keeps_the_old_file(tmp_path):
    (file := tmp_path / "backup").write_text("old")
    status, message = run("export", file, "--data", tmp_path / "mistyped")
    assert (status, "holds no data" in message, (tmp_path / "mistyped").exists()) == (2, True, False)
    status, message = run("export", file, redis_url=f"unix://{tmp_path}/none")
    assert (status, "cannot use the store" in message, file.read_text()) == (1, True, "old")
