"""Held versions, with a real store and API."""

import json

from surefoot.client import Client
from surefoot.storage.backup import decode_backup, encode_backup, put_snapshot, take_snapshot
from surefoot.storage.history.diffs import Pair
from surefoot.storage.keys import key

from support.commands import run
from support.rig import refusal
from support.service import Api, Http

PATH = "/v1/problems/p"


def bike(price, **more):
    frame = {"name": "frame", "values": ["steel", "carbon"], "prices": {"steel": 400, "carbon": price}}
    return {"currency": "EUR", "variables": [frame, {"name": "rack", "values": [False, True]}]} | more


def price(http, **query):
    reply = http.post(f"{PATH}/form", json={"choices": {"frame": "carbon"}}, params=query)
    return reply.json()["price"]["from"] if reply.is_success else refusal(reply)


def test_a_held_version_is_tried_and_then_published(rig):
    first, held = rig.build("p", bike(1590)), rig.build("p", bike(1690), hold=True)
    assert (held["held"], held["servable"], first["held"]) == (True, False, False)
    assert rig.http.upload("p", bike(1690), hold=True)["id"] == held["id"]
    assert (price(rig.http), price(rig.http, version="held")) == (1590, 1690)
    tried = rig.http.post(f"{PATH}/configure?version=held", json={"complete": "cheapest"}).json()
    assert tried["version"] == rig.http.get(PATH).json()["held_version"] == held["version"]
    assert refusal(rig.http.post(f"{PATH}/publish?version=abc")) == (409, "other_version_held")
    summary = rig.http.post(f"{PATH}/publish", params={"version": held["version"]}).json()
    assert (summary["version"], summary["previous_version"]) == (held["version"], first["version"])
    assert (price(rig.http), price(rig.http, version="held")) == (1690, (404, "nothing_held"))
    assert refusal(rig.http.post(f"{PATH}/publish")) == (404, "nothing_held")
    assert rig.http.post(f"{PATH}/restore").is_success
    assert price(rig.http) == 1590


def test_discarding_leaves_nothing_behind(rig):
    rig.build("p", bike(1590))
    before = rig.stored_keys()
    rig.build("p", bike(159), hold=True)
    rig.build("p", bike(15), hold=True)
    queued = rig.http.upload("p", bike(1), hold=True)
    assert rig.http.delete(f"{PATH}/held").status_code == 204
    assert rig.http.ended(queued)["state"] == "cancelled"
    assert [key for key in rig.stored_keys() - before if ":source:" in key or ":portfolio:" in key] == []
    assert (price(rig.http), refusal(rig.http.delete(f"{PATH}/held"))) == (1590, (404, "nothing_held"))


def test_discarding_a_copy_of_the_version_in_service_keeps_that_one(rig):
    rig.build("p", bike(1590))
    rig.build("p", bike(1590), hold=True)
    rig.http.delete(f"{PATH}/held")
    assert rig.http.post(f"{PATH}/builds").status_code == 202
    assert price(rig.http) == 1590


def test_a_worker_that_knows_no_holds_prunes_no_held_version(rig):
    rig.build("p", bike(1590))
    rig.build("p", bike(159), hold=True)
    # To its `prune`, the problem's hash looks as it would without this field.
    held = rig.redis.hget(key("problem", "p"), "held_portfolio")
    rig.redis.hdel(key("problem", "p"), "held_portfolio")
    rig.store.problems.prune()
    rig.redis.hset(key("problem", "p"), "held_portfolio", held)
    rig.http.post(f"{PATH}/publish")
    assert not rig.store.problems.is_damaged("p")
    assert price(rig.http) == 159


def test_no_other_upload_publishes_a_held_model(rig):
    rig.build("p", bike(1590))
    rig.http.upload("p", bike(159), hold=True)
    rig.http.post(f"{PATH}/builds")
    rig.http.put(f"{PATH}/orders", content=b"frame\ncarbon\n")
    rig.work()
    assert (price(rig.http), price(rig.http, version="held")) == (1590, 159)
    rig.http.post(f"{PATH}/publish")
    rig.work()
    assert price(rig.http) == 159
    assert rig.http.get(f"{PATH}/coverage").json()["demand"]["orders"] == 1


def test_a_first_version_can_be_held_and_deleted(rig):
    rig.build("p", bike(1590), hold=True)
    assert (price(rig.http), price(rig.http, version="held")) == ((404, "not_built"), 1590)
    assert rig.http.get("/v1/problems").json()["problems"] == []
    assert rig.http.get(f"{PATH}?version=held").is_success
    rig.http.delete(PATH)
    assert [key for key in rig.stored_keys() if ":problem:p" in key] == []


def test_it_outlives_a_backup_and_so_does_the_hold_on_a_queued_build(rig):
    rig.build("p", bike(1590))
    rig.build("p", bike(159), hold=True)
    rig.http.upload("p", bike(15), hold=True)
    (snapshot,) = decode_backup(encode_backup([take_snapshot(rig.store.connection, "p")]))
    rig.http.delete(PATH)
    put_snapshot(rig.store.connection, snapshot, replace=False)
    rig.store.problems.prune()
    assert price(rig.http, version="held") == 159
    rig.work()
    assert (price(rig.http), price(rig.http, version="held")) == (1590, 15)


def test_only_admins_see_it_also_from_a_new_process(rig, tmp_path):
    in_service, held = rig.build("p", bike(1590)), rig.build("p", bike(159), hold=True)
    keys = {role: f"{role}-key-0123456789" for role in ("admin", "sessions", "public", "monitor")}
    with Api(tmp_path, rig.server.url, keys=",".join(f"{role}:{key}" for role, key in keys.items())) as api:
        callers = {role: Http(api.http.url, key) for role, key in keys.items()}
        token = callers["sessions"].post(f"{PATH}/tokens", json={}).json()["token"]
        assert price(callers.pop("admin"), version="held") == 159
        for http in (*callers.values(), Http(api.http.url, token)):
            for method, route in (
                ("POST", "/form"),
                ("POST", "/configure"),
                ("GET", ""),
                ("GET", "/diff"),
                ("GET", "/coverage"),
            ):
                assert http.request(method, f"{PATH}{route}?version=held", json={}).status_code == 403
            assert http.post(f"{PATH}/publish").status_code == http.delete(f"{PATH}/held").status_code == 403
            shown = http.get(PATH).text
            assert in_service["version"] in shown
            assert held["version"] not in shown and held["id"] not in shown


def test_a_build_whose_tests_fail_is_never_published(rig):
    tests = [{"name": "racer", "choices": {"frame": "carbon"}, "price": 1590}]
    rig.build("p", bike(1590, tests=tests))
    for hold in (False, True):
        build = rig.http.upload("p", bike(159, tests=tests), hold=hold)
        rig.work()
        error = rig.http.ended(build)["error"]
        assert (error["code"], error["tests"][0]["found"]) == ("tests_failed", 159)
        assert "expected 1,590 EUR, found 159 EUR" in error["detail"]
    assert (price(rig.http), price(rig.http, version="held")) == (1590, (404, "nothing_held"))


def test_the_api_leaves_the_diff_to_one_worker(rig):
    old, new = (rig.build("p", bike(price))["version"] for price in (1590, 159))
    waiting = rig.http.get(f"{PATH}/diff")
    assert (waiting.status_code, set(waiting.json())) == (202, {"state", "detail"})
    assert rig.store.diffs.ask(Pair("p", old, new)) is False
    rig.tasks.diff("p", old, new)
    assert rig.http.get(f"{PATH}/diff").json()["prices"]["items"][0]["change"] == -1431
    assert not rig.store.diffs.take(Pair("p", old, new))


def test_push_and_the_client(http, name, tmp_path):
    model, orders = tmp_path / f"{name}.json", tmp_path / "orders.csv"
    orders.write_text("frame,rack\ncarbon,true\nsteel,true\n")

    def push(*flags, document=None):
        if document:
            model.write_text(json.dumps(document))
        return run("push", model, "--url", http.url, *flags)

    assert "is held" in push("--hold", document=bike(1590)).output
    assert push("--publish").exit_code == 0
    rules = [{"rule": "rack -> frame == 'steel'"}]
    held = push("--hold", "--orders", orders, document=bike(159, constraints=rules))
    assert held.exit_code == 0
    assert "1,590 -> 159 EUR" in held.output and "no longer possible: 1 of 2" in held.output
    with Client(http.url) as client:
        assert client.form(name, {"frame": "carbon"}, held=True)["price"]["from"] == 159
        assert client.configure(name, {"frame": "carbon"}, complete="cheapest")["price"] == 1590
        assert client.diff(name, held=True)["lost"]["any"]
    assert (push("--discard").exit_code, push("--publish").exit_code) == (0, 4)
    assert push(document=bike(159, tests=[{"choices": {"frame": "carbon"}, "price": 1590}])).exit_code == 1
