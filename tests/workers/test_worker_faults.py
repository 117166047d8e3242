"""Build workers that are killed, stopped and told to stop."""

import signal
import subprocess
import sys
from pathlib import Path
from queue import SimpleQueue

import pytest

from surefoot.coverage.building.draft import STAGES
from surefoot.coverage.verify import verify_portfolio
from surefoot.storage.formats.portfolio import decode_portfolio
from surefoot.storage.keys import key

from support.problems import pigeons
from support.relay import relay
from support.rig import edition
from support.service import Worker, descendants, eventually, kill_all


def state(rig, build):
    return rig.store.builds.get(build["id"]).state


def start_endless_build(rig, **query):
    build = rig.http.upload("hard", pigeons(15, 14), **query)
    eventually(lambda: rig.store.builds.get(build["id"]).stage == "values")
    return build


def test_a_kill_in_each_stage_loses_only_the_unit_in_hand(rig):
    arrivals, verdicts = SimpleQueue(), SimpleQueue()

    def passes():
        arrivals.put(None)
        return verdicts.get(timeout=90)

    with (
        relay(rig.server, "commit", passes) as url,
        Worker(rig.folder, url, "builds", slice_seconds=1e-9, lease_seconds=600) as worker,
    ):
        build, killed = rig.http.upload("camper", "camper", nogoods=0, any_order=1), []
        record = key("build", build["id"])
        while (
            eventually(lambda: not arrivals.empty() or state(rig, build) == "done") and not arrivals.empty()
        ):
            arrivals.get()
            checkpoint, stage = rig.redis.hmget(record, "checkpoint", "stage")
            stage = stage.decode() if checkpoint else "read"
            if stage in killed:
                verdicts.put(True)
                continue
            killed.append(stage)
            kill_all(descendants(worker.process.pid))
            if stage in ("learn", "anchor"):
                worker.kill()
                worker.start()
            verdicts.put(False)
            for unit in rig.redis.zrange(key("leased"), 0, -1):
                rig.redis.zadd(key("leased"), {unit: 0}, xx=True)  # spares the wait for the lease's end
            eventually(lambda: not arrivals.empty())
            assert rig.redis.hget(record, "checkpoint") == checkpoint
    assert {"read", *STAGES} - {"compile", "done"} == set(killed) - {"compile"}  # a quick one has no unit
    assert verify_portfolio(decode_portfolio(rig.http.get("/v1/problems/camper/portfolio").content)) == []


def test_a_model_that_kills_its_worker_each_time_fails_with_the_cause(rig):
    with Worker(rig.folder, rig.server.url, "builds", lease_seconds=1) as worker:
        build, killed = rig.http.upload("hard", pigeons(15, 14)), set()

        def kill_who_takes_it():
            token = rig.redis.hget(key("claims", build["id"]), "0")
            if token and token not in killed:
                killed.add(token)
                kill_all(descendants(worker.process.pid))
            return state(rig, build) == "failed"

        eventually(kill_who_takes_it)
        error = rig.http.ended(build)["error"]
        assert (error["code"], len(killed)) == ("worker_lost", 3)
        assert "died 3 times in the stage" in error["detail"]
        rig.http.build("next", edition(1))


def test_cancel_time_limit_and_shutdown_stop_a_solver_in_mid_call(rig, tmp_path):
    with Worker(tmp_path, rig.server.url, "builds", lease_seconds=600) as worker:
        build = start_endless_build(rig)
        assert rig.http.delete(f"/v1/builds/{build['id']}").json()["state"] == "cancelled"
        rig.http.build("next", edition(1))  # so the only process is free again

        error = rig.http.ended(rig.http.upload("hard", pigeons(15, 14), time_limit=1))["error"]
        assert error["code"] == "out_of_time"

        build = start_endless_build(rig)
        worker.process.terminate()
        assert worker.process.wait(60) == 0
    assert rig.store.units.ready() == 1
    assert not rig.redis.exists(key("claims", build["id"]))  # it did not count as a try
    assert all(line.startswith("{") for line in worker.log.read_text().splitlines())
    assert "py.warnings" not in worker.log.read_text()


@pytest.mark.parametrize(
    ("setting", "code"),
    [({"max_build_megabytes": 10}, "out_of_memory"), ({"max_build_seconds": 0.5}, "out_of_time")],
)
def test_the_limits_of_a_worker_end_a_build(rig, setting, code):
    with Worker(rig.folder, rig.server.url, "builds", **setting):
        assert rig.http.ended(rig.http.upload("hard", pigeons(15, 14)))["error"]["code"] == code


def test_a_child_past_the_memory_limit_is_killed_and_the_build_goes_on():
    script = """
import subprocess, sys
from surefoot.workers.memory import stay_within
hog = "data = b'x' * 200_000_000; print(flush=True); input()"
with subprocess.Popen([sys.executable, "-c", hog], stdin=-1, stdout=-1) as child:
    child.stdout.readline()
    print(stay_within(1000), child.poll(), stay_within(150), child.wait(30))
"""
    found = subprocess.run([sys.executable, "-P", "-c", script], capture_output=True, text=True, timeout=60)
    assert found.stdout.split() == ["True", "None", "True", "-9"], found.stderr


def test_repeated_and_lost_messages_do_no_harm(rig):
    first = rig.http.upload("lost", "camper")
    rig.redis.delete("surefoot:celery:builds")
    assert rig.store.workers.messages("builds") == 0
    with Worker(rig.folder, rig.server.url, "builds", processes=2):
        assert rig.http.ended(first)["state"] == "done"
        second = rig.http.upload("repeated", "camper")
        rig.queue.work(30)
        assert rig.http.ended(second)["state"] == "done"
        eventually(lambda: rig.store.workers.messages("builds") == 0)
    reports = [rig.http.get(f"/v1/problems/{name}/coverage").json() for name in ("lost", "repeated")]
    assert reports[0]["solutions"] == reports[1]["solutions"]
    assert rig.redis.hget(key("stats", "repeated"), "builds:done") == b"1"


def test_workers_whose_pool_is_spawned_as_on_macos(rig, tmp_path):
    url, prelude = rig.server.url, "import billiard; billiard.set_start_method('spawn')"
    with (
        Worker(tmp_path, url, "builds", prelude=prelude, lease_seconds=600) as builds,
        Worker(tmp_path, url, "sessions", prelude=prelude) as sessions,
    ):
        rig.http.build("camper", "camper", nogoods=0)
        eventually(rig.http.answers)
        assert rig.http.open("camper", sleeps=5, season="summer")["routed"] == "on_demand"
        children = (Path(f"/proc/{pid}/cmdline").read_text() for pid in descendants(builds.process.pid))
        assert any("spawn_main" in command for command in children)
        start_endless_build(rig)
        builds.process.terminate()
        assert builds.process.wait(60) == 0
    assert rig.store.units.ready() == 1  # so the child heard of the shutdown
    lines = (builds.log.read_text() + sessions.log.read_text()).splitlines()
    assert all(line.startswith("{") for line in lines), lines
    assert any("build done" in line for line in lines)


SLOW_READER = """
import os, time
from surefoot.workers import building
parse = building.parse_problem
def held(content, **how):
    while how["source"] == "long" and not os.path.exists({gate!r}):
        time.sleep(0.02)
    return parse(content, **how)
building.parse_problem = held
"""


def test_a_short_build_does_not_wait_for_a_long_ones_reading(rig, tmp_path):
    gate = tmp_path / "gate"
    with Worker(tmp_path, rig.server.url, "builds", prelude=SLOW_READER.format(gate=str(gate))) as worker:
        long = rig.http.upload("long", edition(1))
        eventually(lambda: state(rig, long) == "running")
        rig.http.build("short", "camper")
        assert rig.store.builds.get(long["id"]).stage == "read"
        eventually(lambda: len(descendants(worker.process.pid)) == 1)  # the stand-in has left
        gate.touch()
        assert rig.http.ended(long)["state"] == "done"


ENDLESS_CALLS = """
from surefoot.coverage.solving.sat import Sat
import pathlib, time
attempt = Sat.attempt
def endless(self, assumptions, clock):
    self._load()
    pathlib.Path({sign!r}).touch()
    return attempt(self, assumptions, clock)
Sat.attempt = endless
"""


def test_ctrl_c_inside_a_sat_call_gives_the_unit_back(rig, tmp_path):
    sign = tmp_path / "solving"
    prelude = ENDLESS_CALLS.format(sign=str(sign))
    with Worker(tmp_path, rig.server.url, "builds", prelude=prelude, lease_seconds=600) as worker:
        build = rig.http.upload("hard", pigeons(15, 14))
        eventually(sign.exists)
        children = descendants(worker.process.pid)
        worker.process.send_signal(signal.SIGINT)

        def ended_by_the_signal():
            kill_all(
                children, signal.SIGINT
            )  # as a terminal would; one that comes before the call is ignored
            return worker.process.poll() is not None

        eventually(ended_by_the_signal)
    assert state(rig, build) in ("queued", "running")
    assert rig.store.units.ready() == 1
    assert not rig.redis.exists(key("claims", build["id"]))  # it did not count as a try
