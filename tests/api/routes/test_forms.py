"""Forms, price limits, stock and versions over HTTP."""

import csv
import json
import random
import secrets

import pytest

from surefoot.storage.keys import key

from support import problem_of, shared
from support.rig import edition, finish, refusal
from support.service import Api, Worker, eventually
from support.shopper import Shopper, any_product

SETTINGS = {"wait_seconds": 30}


class HttpShop:
    """Takes turns among API processes, so each has to notice what the others did."""

    def __init__(self, rig, apis, document, query, rng):
        self.rig, self.apis, self.query, self.rng, self.name = rig, apis, query, rng, secrets.token_hex(4)
        rig.build(self.name, document, **query)
        self.tag, self.questions = None, {}

    def call(self, method, path, body=None, **params):
        reply = self.rng.choice(self.apis).request(method, path, json=body, params=params)
        assert reply.status_code in (200, 201, 409), reply.text
        return reply.json()

    def open(self):
        session = self.call("POST", f"/v1/problems/{self.name}/sessions")
        self.path = f"/v1/sessions/{session['id']}"
        return session

    def read(self):
        return self.call("GET", self.path)

    def change(self, choices, drop, **limit):
        form = {"form": "true"} if self.rng.random() < 0.5 else {}
        if len(choices) == 1 and not limit:
            ((variable, value),) = choices.items()
            view = self.call(
                "POST", f"{self.path}/choices", {"variable": variable, "value": value, "drop": drop}, **form
            )
        else:
            view = self.call(
                "POST", f"{self.path}/changes", {"choices": choices, "drop": drop, **limit}, **form
            )
        if form and "state" in view:
            assert view["form"] == self.call("GET", f"{self.path}/form")
        return view

    def form(self):
        """Put together from changes, and the same as the stateless one."""
        form, view = (
            self.call("GET", f"{self.path}/form", **({"since": self.tag} if self.tag else {})),
            self.read(),
        )
        self.questions = (self.questions if form.get("changes_only") else {}) | {
            q["variable"]: q for q in form["questions"]
        }
        self.tag, whole = form["tag"], form | {"questions": list(self.questions.values())}
        if view["state"] != "conflict" and not view["stale"]:
            body = {"choices": view["choices"], "max_price": view.get("max_price")}
            assert (
                self.call("POST", f"/v1/problems/{self.name}/form", body)["questions"] == whole["questions"]
            )
        return whole

    def options(self):
        return self.call("GET", f"{self.path}/options")

    def why(self, name, value):
        return self.call(
            "GET", f"{self.path}/why", variable=name, value=value if type(value) is str else json.dumps(value)
        )

    def complete(self, prefer):
        return self.call("POST", f"{self.path}/complete", {"prefer": prefer})

    def stock(self, listing):
        assert (
            self.call("PUT", f"/v1/problems/{self.name}/availability", {"unavailable": listing})["ignored"]
            == []
        )

    def upgrade(self, document):
        before, version = self.read(), self.rig.build(self.name, document, **self.query)["version"]
        assert self.read() == before | {"stale": version != before["version"]}
        view = self.call("POST", f"{self.path}/upgrade")
        assert (view["version"], view["stale"]) == (version, False)
        return view


@pytest.mark.parametrize("query", [{}, {"any_order": 6}], ids=["whole", "with a worker"])
def test_random_customers_on_two_processes(rig, tmp_path, query):
    seen = set()
    with Worker(tmp_path, rig.server.url, "sessions"), Api(tmp_path, rig.server.url, **SETTINGS) as second:
        eventually(lambda: rig.store.workers.alive("sessions"))
        for seed in range(400, 409):
            document, solutions = any_product(seed)
            if solutions:
                shop = HttpShop(rig, [rig.http, second.http], document, query, random.Random(seed))
                shopper = Shopper(shop, problem_of(document), document, solutions, seed)
                for _ in range(14):
                    shopper.act()
                shopper.upgrade()
                seen |= shopper.seen
    assert seen >= {"conflict", "over_budget", "unavailable", "complete"}
    assert ("on_demand" in seen) == bool(query)


def form_of(rig, name, **body):
    reply = rig.http.post(f"/v1/problems/{name}/form", json=body)
    assert reply.status_code == 200, reply.text
    return reply.json()


def statuses(form, variable):
    (question,) = (question for question in form["questions"] if question["variable"] == variable)
    return {option["value"]: option["status"] for option in question["options"]}


@pytest.mark.parametrize("file", ["window.yaml", "pc.yaml", "car.yaml"])
def test_the_products_with_no_worker(rig, file):
    expected = json.loads(shared("products/expected.json").read_text())[file]
    rig.build("p", shared(f"products/{file}").read_bytes(), max_bfrs=8)
    report = rig.http.get("/v1/problems/p/coverage").json()
    assert (report["solutions"]["total"], report["any_order"]["needs_worker"]) == (
        expected["solutions"],
        False,
    )
    for case in expected["forms"]:
        form = form_of(rig, "p", choices=case["choices"], max_price=case["max_price"])
        questions = {question["variable"]: question for question in form["questions"]}
        ranges = case.get("ranges", {})
        assert (form["routed"], form["price"]["from"]) == ("portfolio", case["from"])
        assert {name: questions[name]["ranges"] for name in ranges} == ranges
        for name, offered in case["offered"].items():
            assert [
                [o["value"], o["from"]] for o in questions[name]["options"] if o["status"] == "offered"
            ] == offered


def test_shuffled_sales_replay_with_no_worker(rig):
    with shared("corpus/renault/medium-sales.txt").open() as file:
        sales = [
            {name: int(value) for name, value in row.items() if name}
            for row in csv.DictReader(file, delimiter=" ")
        ]
    rig.build("p", shared("corpus/renault/medium.xml").read_bytes(), ask=",".join(sales[0]))
    rng = random.Random(0)
    for sale in rng.sample(sales, 6):
        form, choices = form_of(rig, "p"), {}
        for name in rng.sample(list(sale), len(sale)):
            assert statuses(form, name)[sale[name]] == "offered"
            choices[name] = sale[name]
            form = form_of(rig, "p", choices=choices)


def test_the_stateless_form_writes_nothing(rig):
    rig.build("camper", "camper")

    def stored():
        counters = {key("stats", "camper"), key("timeline", "camper")}
        return {name: rig.redis.dump(name) for name in rig.stored_keys() - counters}

    before = stored()
    form = form_of(rig, "camper", choices={"rear": "tow bar"}, max_price=60_000)
    assert statuses(form, "engine")["electric"] == "excluded"
    refused = rig.http.post("/v1/problems/camper/form", json={"choices": {"sleeps": 5, "season": "winter"}})
    assert (refused.status_code, refused.json()["conflict"]["constraints"]) == (
        409,
        [],
    )  # no worker names them
    assert refused.json()["repairs"] == [{"drop": ["sleeps"]}, {"drop": ["season"]}]
    assert stored() == before


@pytest.mark.parametrize("tag", ["", "nonsense", "AAAA..00000000", "a.b.c.d"])
def test_a_tag_that_does_not_hold_gets_the_whole_form(rig, tag):
    rig.build("p", edition(1))
    first = form_of(rig, "p")
    changes = form_of(rig, "p", choices={"v0": 1}, since=first["tag"])
    assert (changes["changes_only"], [question["variable"] for question in changes["questions"]]) == (
        True,
        ["v0"],
    )
    assert form_of(rig, "p", since=tag) == first


def test_stock_outlives_an_upload_and_is_checked(rig):
    http, path = rig.http, "/v1/problems/p/availability"
    assert refusal(http.put(path, json={"unavailable": {}})) == (404, "unknown_problem")
    rig.build("p", edition(1))
    for listing in ({"first": [2]}, {"frist": [1]}, {"first": [[100, 1]]}):
        assert refusal(http.put(path, json={"unavailable": listing})) == (422, "bad_input")
    assert http.put(path, json={"unavailable": {"first": [1], "v0": [0]}}).status_code == 200
    rig.build("p", edition(2))
    assert statuses(form_of(rig, "p"), "v0") == {0: "unavailable", 1: "offered"}
    listed = http.get(path).json()
    assert [(entry["variable"], entry["value"]) for entry in listed["ignored"]] == [("first", 1)]
    assert http.put(path, json={"unavailable": listed["unavailable"]}).status_code == 200
    http.post("/v1/problems/p/restore")
    assert statuses(form_of(rig, "p"), "first") == {1: "unavailable", 100: "offered"}
    http.delete("/v1/problems/p")
    assert not rig.redis.exists(key("availability", "p"))


def test_a_saved_quote_says_what_it_lost(rig):
    rig.build("camper", "camper")
    rig.http.put("/v1/problems/camper/availability", json={"unavailable": {"paint": ["moss"]}})
    saved = {"sleeps": 5, "sauna": True, "season": "winter", "paint": "moss", "length": "huge", "water": 40}
    reply = rig.http.post("/v1/problems/camper/sessions", json={"choices": saved, "lenient": True})
    assert (reply.status_code, reply.json()["choices"]) == (201, {"sleeps": 5, "water": 40})
    assert [(entry["variable"], entry["code"]) for entry in reply.json()["dropped"]] == [
        ("sauna", "unknown_variable"),
        ("season", "conflict"),
        ("paint", "unavailable"),
        ("length", "unknown_value"),
    ]
    assert form_of(rig, "camper", choices=saved, lenient=True)["dropped"] == reply.json()["dropped"]


def test_a_first_build_serves_its_witnesses_and_sessions_move_on(rig, monkeypatch):
    monkeypatch.setattr("surefoot.workers.building._SMALL_GUARD", 0)
    http, build = rig.http, rig.http.upload("camper", "camper")
    rig.tasks.work()
    early = http.get("/v1/problems/camper/coverage").json()
    assert http.get(f"/v1/builds/{build['id']}").json()["servable"]
    assert (early["lossless"], early["values"]["covered"]) == (False, early["values"]["total"])
    session = http.open("camper")
    assert finish(http, http.open("camper"))["state"] == "complete"
    rig.work()
    moved = http.choose(session, "paint", "moss")
    assert (moved["routed"], moved["revision"], moved["stale"]) == ("portfolio", 2, False)

    http.upload("camper", "camper", max_bfrs=30)
    rig.tasks.work()  # a second version waits until it is as good
    assert not http.get("/v1/problems/camper/coverage").json()["any_order"]["needs_worker"]
    assert rig.session(session).json()["stale"]


def test_a_refused_number_comes_with_the_nearest_that_fit(rig):
    variables = [
        {"name": "size", "range": {"min": 1, "max": 9, "step": 0.5}},
        {"name": "slim", "values": [False, True]},
    ]
    rig.build("p", {"variables": variables, "constraints": [{"rule": "slim -> size <= 4"}]})
    session = rig.http.open("p", slim=True)
    assert rig.http.choose(session, "size", 6.5)["conflict"]["nearest"] == [4]
    assert [rig.http.choose(session, "size", number)["nearest"] for number in (2.2, 12, -1)] == [
        [2, 2.5],
        [4],
        [1],
    ]
