"""`surefoot up` and its parts under kill -9."""

import signal
import subprocess
from pathlib import Path

from surefoot.storage.connection import Connection
from surefoot.storage.embedded import EmbeddedStore

from support.problems import pigeons
from support.rig import finish, free_choices
from support.service import SUREFOOT, Up, clean_environment, descendants, eventually, free_port, kill_all


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def store_pid(folder):
    return Connection(EmbeddedStore(folder / "data").url).redis.info("server")["process_id"]


def test_everything_is_there_after_everything_is_killed(tmp_path):
    with Up(tmp_path, "--workers", 1) as up:
        http = up.http
        built = http.build("p", free_choices(3))
        endless = http.upload("endless", pigeons(15, 14))  # holds the only worker
        queued = http.upload("queued", "three-colours")
        session = http.choose(http.open("p"), "v0", 1)
        everything = [up.process.pid, *descendants(up.process.pid)]
        kill_all(everything, signal.SIGSTOP)  # or the store may see its parent die, and shut down in time
        kill_all(everything)
        up.kill()
        assert EmbeddedStore(tmp_path / "data").socket.exists()

        up.start()
        assert http.get(f"/v1/sessions/{session['id']}").json() == session
        assert http.get("/v1/problems/p").json()["version"] == built["version"]
        assert http.delete(f"/v1/builds/{endless['id']}").json()["state"] == "cancelled"
        assert http.ended(queued)["state"] == "done"

        command = [*SUREFOOT, "up", "--data", tmp_path / "data", "--port", str(free_port())]
        second = subprocess.run(command, env=clean_environment(), capture_output=True, text=True, timeout=90)
        assert (second.returncode, "another `surefoot up`" in second.stderr) == (2, True)

        session = http.choose(session, "v1", 0)
        kill_all(parts := descendants(up.process.pid))
        eventually(lambda: not any(map(is_running, parts)) and http.answers())
        assert finish(http, session)["configuration"] == {"v0": 1, "v1": 0, "v2": 0}
        http.build("later", "three-colours")

        parts = descendants(up.process.pid)
        up.process.terminate()
        assert up.process.wait(60) == 0
        eventually(lambda: not any(map(is_running, parts)))


def test_an_orphaned_store_is_gone_before_the_next_one_starts(tmp_path):
    with Up(tmp_path, "--workers", 1) as up:
        up.http.build("p", free_choices(3))
        session, orphan, parts = up.http.open("p"), store_pid(tmp_path), descendants(up.process.pid)
        try:
            kill_all([orphan], signal.SIGSTOP)  # like one that is loading, it does not answer
            up.kill()
            eventually(lambda: not any(is_running(pid) for pid in parts if pid != orphan))
            super(Up, up).start()
            eventually(lambda: holds_lock(up.process.pid))
            assert not descendants(up.process.pid)
        finally:
            kill_all([orphan], signal.SIGCONT)
        eventually(up.http.answers)
        assert not is_running(orphan)
        assert up.http.get(f"/v1/sessions/{session['id']}").json() == session


def holds_lock(pid):
    return any(link.resolve().name == "store.lock" for link in Path(f"/proc/{pid}/fd").iterdir())
