"""An outside Redis with a password and TLS, and failovers with and without Sentinel."""

import shutil
import socket
import subprocess
import time
from contextlib import ExitStack, contextmanager, suppress
from urllib.parse import quote

import pytest
import redis

from surefoot.model import InputError
from surefoot.storage.connection import Connection, StoreError
from surefoot.storage.keys import key

from support.relay import forwarding
from support.rig import finish
from support.service import SUREFOOT, Process, StoreServer, Up, clean_environment, eventually, free_port

pytestmark = pytest.mark.skipif(not shutil.which("redis-server"), reason="redis-server is not installed")
PASSWORD = "hush/@;%hush"
LOGIN = f":{quote(PASSWORD, safe='')}@"


def succeeds(call):
    with suppress(StoreError):
        return call()
    return None


@contextmanager
def server(folder, name, *lines, flags=()):
    (home := folder / name).mkdir()
    (home / "conf").write_text("\n".join(["bind 127.0.0.1", 'save ""', f"dir {home}", *lines, ""]))
    with Process(["redis-server", home / "conf", *flags], home / "log") as process:
        yield process


def use(http, name):
    http.build(name, "camper", nogoods=0)
    session = http.open(name, sleeps=5, season="summer")
    assert session["routed"] == "on_demand"
    return session


def test_a_password_and_tls(tmp_path):
    key, certificate, port = tmp_path / "key.pem", tmp_path / "certificate.pem", free_port()
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=test"
    files = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run([*request.split(), *files], check=True, capture_output=True, timeout=60)
    tls = f"tls-port {port}", f"tls-cert-file {certificate}", f"tls-key-file {key}", "tls-auth-clients no"
    url = f"rediss://{LOGIN}127.0.0.1:{port}/3?ssl_ca_certs={certificate}"
    with server(tmp_path, "tls", "port 0", *tls, f'requirepass "{PASSWORD}"') as store:
        eventually(lambda: succeeds(Connection(url).now))
        with pytest.raises(StoreError, match="CERTIFICATE_VERIFY_FAILED"):
            Connection(url.partition("?")[0]).now()
        environment = clean_environment(redis_url=url.replace(LOGIN, ":hush-wrong@"))
        command = [*SUREFOOT, "up", "--port", str(free_port())]
        wrong = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=90)
        assert f"cannot use the store at 127.0.0.1:{port}" in wrong.stderr

        with Up(tmp_path, "--workers", 1, redis_url=url, log_level="debug") as up:
            use(up.http, "camper")
            assert list(Connection(url).redis.info("keyspace")) == ["db3"]
            store.kill()
            eventually(lambda: "waiting for the store" in up.log.read_text() and not up.http.answers())
    assert "hush" not in wrong.stderr + up.log.read_text()


def test_the_service_follows_a_failover(tmp_path):
    first, second, watcher = (free_port() for _ in range(3))
    secrets = f'requirepass "{PASSWORD}"', f'masterauth "{PASSWORD}"', "repl-diskless-sync-delay 0"
    watching = (
        f"port {watcher}",
        "requirepass hush",
        f"sentinel monitor shop 127.0.0.1 {first} 1",
        f'sentinel auth-pass shop "{PASSWORD}"',
        "sentinel down-after-milliseconds shop 1500",
        "sentinel failover-timeout shop 5000",
    )
    url = f"redis+sentinel://{LOGIN}127.0.0.1:{watcher}/shop/1?sentinel_password=hush"
    with ExitStack() as stack:
        master = stack.enter_context(server(tmp_path, "first", f"port {first}", *secrets))
        stack.enter_context(
            server(tmp_path, "second", f"port {second}", f"replicaof 127.0.0.1 {first}", *secrets)
        )
        direct = redis.Redis("127.0.0.1", first, 1, PASSWORD)
        eventually(lambda: succeeds(lambda: direct.info("replication")["connected_slaves"]))
        stack.enter_context(server(tmp_path, "sentinel", *watching, flags=["--sentinel"]))
        eventually(lambda: succeeds(Connection(url).now))
        http = stack.enter_context(Up(tmp_path, "--workers", 1, redis_url=url)).http
        session = use(http, "before")
        replica = redis.Redis("127.0.0.1", second, 1, PASSWORD)
        eventually(lambda: replica.exists(f"surefoot:session:{session['id']}"))
        master.kill()
        eventually(lambda: replica.info("replication")["role"] == "master" and http.answers())
        http.build("proof-that-the-workers-are-back", "three-colours")
        eventually(http.answers)
        assert finish(http, session)["state"] == "complete"
        use(http, "after")


def test_the_service_follows_a_failover_behind_one_address(tmp_path):
    """The old primary stays up as a replica, and keeps its connections. The URL's options do no harm."""
    ports = [free_port(), free_port()]
    old, new = (redis.Redis("127.0.0.1", port) for port in ports)
    with ExitStack() as stack:
        stack.enter_context(server(tmp_path, "old", f"port {ports[0]}", "repl-diskless-sync-delay 0"))
        stack.enter_context(server(tmp_path, "new", f"port {ports[1]}", f"replicaof 127.0.0.1 {ports[0]}"))
        eventually(lambda: succeeds(lambda: new.info("replication")["master_link_status"] == "up"))
        url = stack.enter_context(forwarding(lambda: socket.create_connection(("127.0.0.1", ports[0]))))
        url += "?protocol=3&decode_responses=true&retry_on_timeout=true"
        up = stack.enter_context(Up(tmp_path, "--workers", 1, redis_url=url))
        session = use(up.http, "before")
        eventually(lambda: new.exists(f"surefoot:session:{session['id']}"))
        new.replicaof("NO", "ONE")
        ports.reverse()
        old.replicaof("127.0.0.1", ports[0])
        assert finish(up.http, session)["state"] == "complete"
        up.http.build("proof-that-the-workers-are-back", "three-colours")
        eventually(up.http.answers)
        use(up.http, "after")
    assert "starting it again" not in up.log.read_text()


@pytest.mark.parametrize(
    "url",
    [
        "",
        "hush",
        "http://:hush@x",
        "redis://:hush@x:port",
        "redis://:hush@x?colour=red",
        "redis+sentinel://:hush@x",
    ],
)
def test_a_bad_url_is_refused_without_showing_its_password(url):
    with pytest.raises(InputError, match="SUREFOOT_REDIS_URL") as caught:
        Connection(url)
    assert "hush" not in str(caught.value)


@pytest.mark.parametrize("by_script", [True, False])
def test_the_timeout_is_for_progress_and_not_for_a_whole_send(tmp_path, by_script):
    """The link takes at least 2.5 s for what is sent, and the timeout is 1.5 s."""
    large = bytes(32 << 20)

    def connect():
        store = socket.socket(socket.AF_UNIX)
        store.connect(str(server.embedded.socket))
        return store

    with (
        StoreServer(tmp_path) as server,
        forwarding(connect, lambda data: time.sleep(len(data) / 13e6) or True) as url,
    ):
        connection = Connection(f"{url}?socket_timeout=1.5")
        if by_script:
            connection.redis.hset(key("problem", "p"), "format", 1)
            connection.run("set_availability", "p", large, "digest", 1, "")
        else:
            connection.redis.set(key("availability", "p"), large)
        assert connection.redis.strlen(key("availability", "p")) == len(large)
