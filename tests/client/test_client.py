"""The Python client, on a real service."""

import pickle
import random
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import is_typeddict

import pytest

from surefoot.api.routes import drawing_replies, replies, schemas, stock_schemas
from surefoot.client import Client, Conflict, ServiceError, types
from surefoot.client.stock import StockList

from support import EXAMPLES
from support.problems import pigeons
from support.service import Api, free_port
from support.shop_models import BLIND

COLOURS = (EXAMPLES / "three-colours.json").read_bytes()


@pytest.fixture
def client(http):
    with Client(http.url) as found:
        yield found


@pytest.fixture
def lossy(http):
    """A client behind a proxy that passes every request on, and loses the next `lose` replies."""

    class Proxy(BaseHTTPRequestHandler):
        lose = 0

        def relay(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            headers = {"Idempotency-Key": self.headers["Idempotency-Key"]}
            reply = http.request(self.command, self.path, content=body, headers=headers)
            if Proxy.lose:
                Proxy.lose -= 1
                return
            self.send_response_only(reply.status_code)
            self.send_header("Content-Type", reply.headers.get("Content-Type", ""))
            self.end_headers()
            self.wfile.write(reply.content)

        do_GET = do_POST = do_PUT = do_DELETE = relay

    with ThreadingHTTPServer(("127.0.0.1", 0), Proxy) as server:
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        with Client(f"http://127.0.0.1:{server.server_port}") as client:
            client.problems()
            yield client, Proxy
        server.shutdown()


def code_of(call, *arguments, **keywords):
    with pytest.raises(ServiceError) as raised:
        call(*arguments, **keywords)
    return raised.value.code


@pytest.mark.parametrize("shape", [shape for shape in vars(types).values() if is_typeddict(shape)])
def test_the_types_have_the_keys_that_the_service_describes(shape):
    model = (
        replies.Session
        if shape is types.View
        else (vars(schemas) | vars(stock_schemas) | vars(drawing_replies) | vars(replies))[shape.__name__]
    )
    hidden = {types.View: {"pending", "rejected", "changes_only", "form"}, types.Form: {"changes_only"}}
    fields = {field.alias or name: field for name, field in model.model_fields.items()}
    assert set(shape.__annotations__) == set(fields) - hidden.get(shape, set())
    assert shape.__required_keys__ == {name for name, field in fields.items() if field.is_required()}


def test_the_life_of_a_problem(client, name):
    seen = []
    first = client.wait(client.upload(name, COLOURS, ask=["Z", "X"])["id"], watch=seen.append)
    assert (seen[-1], client.problem(name)["asked"]) == (first, ["Z", "X"])
    client.wait(client.upload_orders(name, b"X,Y\nred,red\n")["id"])
    assert client.coverage(name)["demand"]["reached"] == 1
    assert client.coverage(name)["bytes"] == len(client.portfolio(name))
    assert client.wait(client.upload(name, COLOURS)["id"])["version"] != first["version"]
    assert client.restore(name)["version"] == first["version"]
    rebuilt = client.wait(client.rebuild(name)["id"])
    assert [build["id"] for build in client.builds(name, limit=1)] == [rebuilt["id"]]
    client.wait(client.delete_orders(name)["id"])
    assert code_of(client.wait, client.upload(name, b"p cnf 1 2\n1 0\n-1 0\n")["id"]) == "unsatisfiable"
    client.delete(name)
    assert name not in [problem["name"] for problem in client.problems()]
    assert code_of(client.open, name) == "unknown_problem"


def test_waiting_ends_on_a_timeout_or_a_cancel(client, http, name):
    build = http.upload(name, pigeons(14, 13))["id"]
    assert code_of(client.wait, build, timeout=0) == "timeout"
    assert client.cancel(build)["state"] == "cancelled"
    assert code_of(client.wait, build) == "cancelled"


def test_polling_is_hidden(service, name, tmp_path):
    """This API hardly waits for a worker, so what needs one is answered with 202."""
    service.http.build(name, "camper", any_order=0)
    with Api(tmp_path, service.redis_url, wait_seconds=0.001) as api, Client(api.http.url) as client:
        assert code_of(client.open, name, {"engine": "electric", "drive": "all"}) == "conflict"
        assert api.http.get(f"/internal/problems/{name}").json()["live_sessions"] == 0
        with client.open(name, {"sleeps": 5, "paint": "moss"}) as session:
            assert (session.view["state"], session.view["routed"]) == ("open", "on_demand")
            assert session.options()["roof"] == ["pop-top"]
            assert session.why("air_conditioning", True)["value"] is True
            with pytest.raises(Conflict) as raised:
                session.choose("season", "winter")
            conflict = pickle.loads(pickle.dumps(raised.value))
            assert (conflict.choices, conflict.repairs) == ({"sleeps": 5, "season": "winter"}, [["sleeps"]])
            assert client.resume(session.id).view["choices"] == {"sleeps": 5, "paint": "moss"}
            session.choose("season", "winter", drop=conflict.repairs[0])
            cheapest = client.configure(name, session.view["choices"], complete="cheapest")
            assert session.complete("cheapest")["price"] == cheapest["price"]
        assert code_of(client.resume, session.id) == "unknown_session"
        reopened = client.open(name, {"sleeps": 4, "engine": "electric", "drive": "all"}, lenient=True)
        assert [entry["variable"] for entry in reopened.view["dropped"]] == ["drive"]
        assert reopened.form()["questions"] == client.form(name, reopened.view["choices"])["questions"]
        assert 'status="202"' in api.http.get("/metrics").text


def test_forms_are_whole_though_only_changes_travel(client, http, name, monkeypatch):
    http.build(name, BLIND)
    partial, settled = [], client._transport.settled

    def watched(*arguments, **keywords):
        partial.append((reply := settled(*arguments, **keywords)).get("changes_only", False))
        return reply

    monkeypatch.setattr(client._transport, "settled", watched)
    session, rng = client.open(name), random.Random(0)
    for step in range(16):
        if step == 8:
            client.set_availability(name, {"extras": ["guides"], "width": [[2500, 2600]]})
        limit = session.limit(rng.choice((None, 500))).get("max_price")
        form = session.form()
        whole = http.post(
            f"/v1/problems/{name}/form", json={"choices": session.view["choices"], "max_price": limit}
        )
        assert form == whole.json() == client.form(name, session.view["choices"], max_price=limit)
        question = rng.choice(form["questions"][1:-1])
        if values := [o["value"] for o in question["options"] if o["status"] == "offered"]:
            session.choose(question["variable"], rng.choice(values))
        question["options"].clear()  # the caller's copy is its own
    assert sum(partial) == 2 * (16 - 2)


def test_limits_stock_versions_and_quotes(client, http, name):
    def refusal(call, *arguments):
        with pytest.raises(Conflict) as raised:
            call(*arguments)
        return raised.value

    http.build(name, BLIND)
    session = client.open(name, {"width": 2000}, max_price=100)
    assert refusal(session.choose, "drop", 0.5).nearest == [1]
    assert refusal(session.choose, "motor", True).least_price > 200
    assert session.change({"drop": 1.5})["max_price"] == 100
    session.change({"motor": True, "control": "app"}, max_price=None)
    assert client.set_availability(name, {"control": ["app"]}) == client.availability(name)
    assert (session.refresh()["state"], session.view["repairs"]) == ("conflict", [{"drop": ["control"]}])
    assert refusal(session.complete).unavailable == {"control": ["app"]}
    quote = session.view["choices"]
    for reply in (
        client.open(name, quote, lenient=True).view,
        client.form(name, quote, lenient=True),
        client.configure(name, quote, lenient=True),
    ):
        assert [(entry["variable"], entry["code"]) for entry in reply["dropped"]] == [
            ("control", "unavailable")
        ]
    http.build(name, BLIND | {"prices": []})
    assert session.refresh()["stale"]
    assert (session.upgrade()["stale"], len(session.view["dropped"])) == (False, 1)
    assert [part.get("price") for part in session.complete("cheapest")["parts"]] == [None, None, 200, None]


def test_a_lost_reply_does_not_repeat_a_change(lossy, http, name):
    client, proxy = lossy
    first = http.build(name, "three-colours")
    http.build(name, "three-colours", nogoods=0)
    proxy.lose = 1
    assert code_of(client.restore, name) == "unreachable"
    assert client.problem(name)["version"] == first["version"]
    proxy.lose = 2
    session = client.open(name)
    assert http.get(f"/internal/problems/{name}").json()["live_sessions"] == 1
    proxy.lose = 2
    assert session.choose("X", "red")["revision"] == 2
    proxy.lose = 1
    assert session.take_back("X")["revision"] == 3
    proxy.lose = 1
    session.delete()
    assert code_of(client.resume, session.id) == "unknown_session"


SHIRT = {
    "variables": [{"name": "colour", "values": ["red", "moss"]}, {"name": "size", "values": ["S", "M"]}],
    "skus": [{"variables": ["colour", "size"], "table": [["red", "S", "RS"], ["red", "M", "RM"]]}],
}


def listed(stock):
    return stock["unavailable"], stock["unavailable_skus"]


def test_stock_that_is_not_named_stays(client, http, name):
    http.build(name, SHIRT)
    moss, small = {"colour": ["moss"]}, {"size": ["S"]}
    assert listed(client.set_availability(name, skus=["RM"])) == ({}, ["RM"])
    assert listed(client.set_availability(name, moss)) == (moss, ["RM"])
    assert listed(client.set_availability(name, skus=[])) == (moss, [])
    assert listed(client.set_availability(name, small, skus=["RS"])) == (small, ["RS"])
    assert listed(client.set_availability(name, unavailable={})) == ({}, ["RS"])
    assert listed(client.change_availability(name, add=moss, add_skus=["RM"])) == (moss, ["RS", "RM"])
    assert listed(client.change_availability(name, remove=moss, remove_skus=["RS"])) == ({}, ["RM"])
    for slip in ({}, {"skus": "RM"}):
        with pytest.raises(TypeError):
            client.set_availability(name, **slip)

    stock, tag = client.tagged_availability(name)
    assert stock == client.availability(name)
    client.change_availability(name, add=small, if_match=tag)
    assert code_of(client.change_availability, name, add=moss, if_match=tag) == "stale_revision"
    assert code_of(client.set_availability, name, moss, if_match=tag) == "stale_revision"
    assert code_of(client.set_availability, name, moss, skus=[], if_match=tag) == "stale_revision"
    tag = client.tagged_availability(name)[1]
    assert listed(client.set_availability(name, moss, if_match=tag)) == (moss, ["RM"])


def test_a_sku_that_sells_out_during_a_replacement_stays(client, http, name, monkeypatch):
    http.build(name, SHIRT)
    read = StockList.read

    def read_and_sell(self):
        found = read(self)
        client.change_availability(name, add_skus=["RS"])
        return found

    monkeypatch.setattr(StockList, "read", read_and_sell)
    assert listed(client.set_availability(name, {"size": ["M"]})) == ({"size": ["M"]}, ["RS"])


def test_any_name_can_be_taken_back(client, http, name):
    names = ["..", "a/b", "50% ?#", "é"]
    http.build(name, {"variables": [{"name": each, "values": [1, 2]} for each in names], "constraints": []})
    session = client.open(name, dict.fromkeys(names, 2))
    assert [len(session.take_back(each)["choices"]) for each in names] == [3, 2, 1, 0]


def test_a_wrong_address_or_key_is_reported_without_secrets():
    with pytest.raises(ServiceError, match=r"cannot reach http://127\.0\.0\.1"):
        Client(f"http://user:secret@127.0.0.1:{free_port()}", patience=3_600).problems()
    assert code_of(Client, key="two\nlines") == "unauthorized"


def test_the_manuals_example_runs(http, monkeypatch, capsys):
    monkeypatch.setenv("SUREFOOT_URL", http.url)
    exec((EXAMPLES.parent / "docs/clients.md").read_text().split("```python")[1].split("```")[0], {})
    refusal, result = capsys.readouterr().out.splitlines()
    assert ("cannot go together" in refusal, "'season': 'winter'" in result) == (True, True)


def test_a_click_costs_what_its_option_said(client, http, name):
    http.build(name, BLIND)
    choices = {"motor": True, "control": "app"}
    form = client.form(name, choices, click={}, complete="default")
    (motor,) = (question for question in form["questions"] if question["variable"] == "motor")
    click, wishes = {"variable": "motor", "value": False}, form["completed"]["wishes"]
    after = client.form(name, choices, click=click, wishes=wishes, complete="cheapest")
    assert (after["taken_back"], after["completed"]["price"]) == (["control"], motor["options"][0]["total"])
