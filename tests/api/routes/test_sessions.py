"""Sessions over HTTP."""

import random
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from os import killpg

import pytest

from surefoot.storage.settings import Settings
from surefoot.storage.store import Store

from support.brute import agreeing, random_document, solutions_of
from support.service import Api, StoreServer, Worker, eventually


def statuses(session):
    return {option["value"]: option["status"] for option in session["next"]["options"]}


def test_three_colours_has_no_dead_end(http, name):
    http.build(name, "three-colours", nogoods=0)
    opened = http.post(f"/v1/problems/{name}/sessions")
    assert (opened.status_code, opened.headers["ETag"]) == (201, '"1"')
    session = http.choose(opened.json(), "X", "red")
    assert statuses(session) == {"red": "offered", "blue": "on_request"}
    assert http.choose(session, "Y", "blue")["conflict"]["choices"] == {"X": "red", "Y": "blue"}
    done = http.choose(session, "Y", "red")
    assert (done["state"], done["next"], done["implied"], done["revision"]) == (
        "complete",
        None,
        {"Z": "blue"},
        3,
    )
    assert http.get(opened.headers["Location"]).json() == done
    assert http.delete(opened.headers["Location"]).status_code == 204
    assert http.get(opened.headers["Location"]).json()["code"] == "unknown_session"


def test_a_conflict_changes_nothing_and_one_call_repairs_it(http):
    session = http.choose(http.open("camper", paint="sand"), "sleeps", 4)
    reply = http.repeat(
        "GET", f"/v1/sessions/{session['id']}/why", params={"variable": "season", "value": "winter"}
    )
    assert (reply.json()["status"], reply.json()["repairs"]) == ("excluded", [{"drop": ["sleeps"]}])
    refusal = http.choose(session, "season", "winter")
    assert (refusal["status"], refusal["code"]) == (409, "conflict")
    assert refusal["conflict"]["choices"] == {"sleeps": 4, "season": "winter"}
    assert "canvas is not insulated" in refusal["detail"]
    assert http.get(f"/v1/sessions/{session['id']}").json() == session
    repaired = http.choose(session, "season", "winter", **refusal["repairs"][0])
    assert repaired["choices"] == {"paint": "sand", "season": "winter"}


def test_why_an_implied_value(http):
    session = http.open("camper", engine="electric")
    reason = http.repeat("GET", f"/v1/sessions/{session['id']}/why", params={"variable": "hob"}).json()
    assert (reason["status"], reason["value"], reason["choices"]) == (
        "implied",
        "induction",
        {"engine": "electric"},
    )
    assert [constraint["name"] for constraint in reason["constraints"]] == ["fuel"]


@pytest.mark.parametrize(
    ("body", "status", "words"),
    [
        ('{"variable": "rof", "value": "fixed"}', 422, "did you mean 'roof'"),
        ('{"variable": "sleeps", "value": "2"}', 422, "did you mean 2"),
        ('{"variable": "air_conditioning", "value": 1}', 422, "no value 1"),
        ('{"variable": "sleeps", "value": [2]}', 422, "a string, a number or a boolean"),
        ('{"variable": "sleeps"}', 422, "value"),
        ("[1]", 422, "JSON object"),
        ("{", 400, "not JSON"),
    ],
)
def test_bad_choices(http, body, status, words):
    reply = http.post(f"/v1/sessions/{http.open('camper')['id']}/choices", content=body)
    assert (reply.status_code, reply.headers["Content-Type"]) == (status, "application/problem+json")
    assert words in reply.json()["detail"]


def test_a_name_with_a_slash_can_be_taken_back(http, name):
    http.build(name, b"c 1 a/b c\np cnf 2 0\n")
    session = http.open(name, **{"a/b c": True})
    assert session["choices"]["a/b c"] is True
    assert http.delete(f"/v1/sessions/{session['id']}/choices/a%2Fb%20c").json()["choices"] == {}


@pytest.mark.parametrize("budget", [0, 1000])
def test_any_api_process_serves_any_step_as_brute_force_would(service, http, name, tmp_path, budget):
    with Api(tmp_path, service.redis_url) as other:
        for seed in (3, 11, 14, 21):
            document, rng = random_document(seed), random.Random(seed)
            solutions, choices = solutions_of(document), {}
            http.build(name, document, nogoods=budget)
            session = http.open(name)
            path = f"/v1/sessions/{session['id']}"
            for _ in range(12):
                client, variable = rng.choice((http, other.http)), rng.choice(document["variables"])
                key, value = variable["name"], rng.choice(variable["values"])
                if rng.random() < 0.25:
                    session = client.settled(client.delete(f"{path}/choices/{key}"))
                    choices.pop(key, None)
                elif agreeing(solutions, choices | {key: value}):
                    session, choices = client.choose(session, key, value), choices | {key: value}
                else:
                    assert client.choose(session, key, value)["code"] == "conflict"
                assert http.get(path).json()["choices"] == session["choices"] == choices
                options = client.repeat("GET", f"{path}/options").json()["options"]
                assert options == {
                    key: sorted({got[key] for got in agreeing(solutions, choices)}) for key in options
                }
                stateless = client.repeat(
                    "POST", f"/v1/problems/{name}/configure", json={"choices": choices}
                ).json()
                assert (stateless["id"], stateless["choices"]) == (None, choices)
                assert stateless["state"] == "open" or stateless["configuration"] in agreeing(
                    solutions, choices
                )


def test_finish_for_me(http):
    session = http.open("camper", sleeps=3, length="long")
    path = f"/v1/sessions/{session['id']}/complete"
    assert session["price"] == 52300
    default = http.repeat("POST", path).json()
    cheapest = http.repeat("POST", path, json={"prefer": "cheapest"}).json()
    assert default["choices"] == cheapest["choices"] == session["choices"]
    assert (default["configuration"]["season"], cheapest["configuration"]["season"]) == (
        "three seasons",
        "summer",
    )
    assert (cheapest["price"], cheapest["completion"]["proved"]) == (
        52300 + 1600,
        True,
    )  # bunks beat a pop-top
    assert http.choose(session, "paint", "moss")["state"] == "open"
    body = {"choices": session["choices"], "complete": "cheapest", "options": True}
    stateless = http.repeat("POST", "/v1/problems/camper/configure", json=body).json()
    unfinished = http.repeat("POST", "/v1/problems/camper/configure", json=body | {"complete": None}).json()
    assert (stateless["configuration"], stateless["options"]) == (
        cheapest["configuration"],
        unfinished["options"],
    )
    assert len(stateless["options"]["bed"]) > 1


def test_brief_replies_add_up_to_the_session(http):
    session, rng = http.open("camper", paint="sand", battery=100), random.Random(1)
    path, total = f"/v1/sessions/{session['id']}", dict(session)
    while True:
        value = rng.choice([value for value, status in statuses(session).items() if status == "offered"])
        body = {"variable": session["next"]["variable"], "value": value}
        session = http.post(f"{path}/choices", json=body, headers={"Prefer": "return=minimal"}).json()
        if session["state"] == "complete":
            break
        assert session.pop("changes_only")
        added = {key: total[key] | session[key] for key in ("choices", "implied")}
        total = session | added | {"price": total["price"] + session["price"]}
        assert total == http.get(path).json()
    assert total["implied"]
    assert session == http.get(path).json()


@contextmanager
def frozen(worker):
    """A worker that counts as alive for some seconds more, and answers nothing."""
    killpg(worker.process.pid, signal.SIGSTOP)
    try:
        yield
    finally:
        killpg(worker.process.pid, signal.SIGCONT)


def test_a_slow_worker_and_then_none(tmp_path):
    with (
        StoreServer(tmp_path) as server,
        Worker(tmp_path, server.url, "builds"),
        Worker(tmp_path, server.url, "sessions") as worker,
        Api(tmp_path, server.url, wait_seconds=0.05) as api,
    ):
        http, store = api.http, Store(Settings(redis_url=server.url))
        eventually(http.answers)
        http.build("camper", "camper", any_order=0)
        sessions = [http.open("camper", sleeps=5) for _ in range(4)]
        http.repeat("GET", f"/v1/sessions/{sessions[0]['id']}/options")  # so the worker's queue is empty

        def choose(session, value):
            return http.post(
                f"/v1/sessions/{session['id']}/choices", json={"variable": "season", "value": value}
            )

        with frozen(worker), ThreadPoolExecutor(4) as pool:
            replies = list(pool.map(choose, sessions, ["summer", "summer", "summer", "winter"]))
            assert {(reply.status_code, reply.json()["state"]) for reply in replies} == {(202, "routing")}
            assert store.workers.messages("sessions") <= 2  # equal requests share one job
            assert http.get(f"/v1/sessions/{sessions[0]['id']}/options").status_code == 202
        routed, *_, refusal = map(http.settled, replies)
        assert (routed["routed"], routed["choices"]) == ("on_demand", {"sleeps": 5, "season": "summer"})
        assert refusal["code"] == "conflict"
        assert http.get(f"/v1/sessions/{sessions[3]['id']}").json()["choices"] == {"sleeps": 5}

        worker.stop()
        eventually(lambda: not http.answers())
        by_seeds = http.open("camper", season="summer", paint="moss")
        assert by_seeds["choices"] == {"season": "summer", "paint": "moss"}
        assert choose(http.open("camper", sleeps=5), "summer").status_code == 200  # from the cache
        store.connection.redis.delete(*store.connection.redis.keys("*:answer:*"))
        for session in (routed, http.open("camper", hob="induction")):
            while session["next"]:
                value = next(value for value, status in statuses(session).items() if status == "offered")
                session = http.choose(session, session["next"]["variable"], value)
            assert session["state"] == "complete"
