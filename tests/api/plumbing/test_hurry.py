"""Which requests run on the event loop, and that none of them waits there."""

import pytest

from surefoot.api.plumbing import hurry
from surefoot.api.plumbing.log_context import HAS_GONE, WILL_WAIT
from surefoot.storage.connection import Connection
from surefoot.storage.links import hurried

FORM = {"REQUEST_METHOD": "POST", "PATH_INFO": "/v1/problems/p/form"}
REPLY = 200, [], b"{}"


class Clock:
    now = 1

    def monotonic(self):
        return self.now

    thread_time = monotonic


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    monkeypatch.setattr(hurry, "time", clock := Clock())
    return clock


def test_only_a_form_that_was_quick_is_tried_on_the_loop(clock):
    def call(environ):
        clock.now += seconds
        return REPLY

    requests, step = hurry.Hurry(call), FORM | {"PATH_INFO": "/v1/sessions/a/choices"}
    for seconds in (0.1, 0.001):  # noqa: B007 (`call` reads it)
        assert requests.on_loop(FORM, b"") is None
        requests.on_thread(FORM)
        requests.on_thread(step)
    assert [requests.on_loop(*each) for each in ((FORM, b""), (step, b""), (FORM, bytes(99_999)))] == [
        REPLY,
        None,
        None,
    ]
    seconds = 0.1
    assert [requests.on_loop(FORM, b"") for _ in range(2)] == [REPLY, None]
    clock.now += 2
    assert requests.on_loop(FORM, b"") == REPLY


@pytest.mark.parametrize("wait", ["a pause", "long work", "a write", "a new link"])
def test_whatever_would_wait_goes_to_a_thread(rig, wait):
    connection = Connection(rig.server.url)
    waits = {
        "a pause": lambda environ: environ[WILL_WAIT](),
        "long work": lambda environ: environ[HAS_GONE](),
        "a write": lambda _: rig.store.problems.tally("wishes", "p", {"a": 1}),
        "a new link": lambda _: connection.run("read_problem", "p"),
    }

    def call(environ):
        if hurried.get():
            waits[wait](environ)
        return REPLY

    requests = hurry.Hurry(call)
    requests.on_thread(FORM)
    assert (requests.on_loop(FORM, b""), hurried.get()) == (None, False)
    assert rig.store.problems.most_tallied("wishes", "p", 1) == []
