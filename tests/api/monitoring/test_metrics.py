"""/metrics, and the rules and panels that are shipped for it."""

import json
import re

import pytest
import yaml

from surefoot.storage.settings import Settings
from surefoot.storage.stats import Stats
from surefoot.storage.store import Store

from support import EXAMPLES
from support.problems import pigeons
from support.service import Api, Http, eventually

ADMIN, LIMITED, SHOP = "admin-key-0123456789", "limited-key-0123456789", "shop-key-0123456789"


@pytest.fixture(scope="module")
def second(service, tmp_path_factory):
    """Another API process on the same store. It has keys, and logs every request."""
    keys = f"admin:{ADMIN} monitor:{LIMITED}:camper sessions:{SHOP}"
    folder = tmp_path_factory.mktemp("second")
    with Api(folder, service.redis_url, keys=keys, api_key=ADMIN, log_level="debug") as api:
        yield api


def test_all_processes_report_the_sum_of_all(http, second, name, scrape):
    http.build(name, "camper", any_order=0)
    before = scrape(http)("request_duration_seconds_count", operation="take_back") or 0
    for api in (http, second.http):
        session = api.open(name)
        assert api.choose(session, "length", "long")["routed"] == "portfolio"
        assert api.delete(f"/v1/sessions/{session['id']}/choices/length").is_success
        assert api.open(name, sleeps=5, paint="moss")["routed"] == "on_demand"
    assert second.http.open(name, sleeps=5, season="winter")["code"] == "conflict"
    eventually(lambda: scrape(http)("routed_total", problem=name) >= 9)  # the second flushes by itself
    for api in (http, second.http):
        metrics = scrape(api)
        outcomes = [
            metrics("routed_total", problem=name, outcome=o) for o in ("portfolio", "on_demand", "refused")
        ]
        assert outcomes == [6, 2, 1]
        assert metrics("request_duration_seconds_bucket", operation="take_back", le="+Inf") == before + 2
        assert metrics("request_duration_seconds_sum", operation="take_back") > 0
        assert metrics("live_sessions", problem=name) >= 4


def test_coverage_follows_the_report_and_the_builds(http, name, scrape):
    http.build(name, "camper", nogoods=0, max_bfrs=1, any_order=0)
    report, metrics = http.get(f"/v1/problems/{name}/coverage").json(), scrape(http)
    covered, consistent = report["values"]["covered"], report["values"]["consistent"]
    assert metrics("value_coverage_ratio", problem=name) == covered / consistent < 1
    assert metrics("values", problem=name, state="uncovered") == consistent - covered
    solutions = report["solutions"]
    assert metrics("solution_share_ratio", problem=name, method=solutions["method"]) == solutions["share"]
    assert (metrics("bfrs", problem=name), metrics("portfolio_bytes", problem=name)) == (1, report["bytes"])
    assert metrics("demand_coverage_ratio", problem=name) is None
    assert (metrics("needs_no_worker", problem=name), metrics("needs_no_worker", problem="camper")) == (0, 1)

    http.build(name, "three-colours")
    assert http.ended(http.upload(name, pigeons(3, 2)))["state"] == "failed"
    metrics = scrape(http)
    assert [metrics(m, problem=name) for m in ("lossless", "servable", "last_build_failed")] == [1, 1, 1]
    assert [metrics("builds_total", problem=name, state=state) for state in ("done", "failed")] == [2, 1]
    assert metrics("build_duration_seconds_sum", problem=name) > 0
    http.delete(f"/v1/problems/{name}")
    assert name not in scrape(http).text


def test_dead_values_are_counted_and_not_their_runs(service, http, name, scrape):
    variables = [{"name": "n", "range": {"min": 1, "max": 1000}}]
    http.build(name, {"variables": variables, "constraints": [{"rule": "n <= 100"}]})
    store = Store(Settings(redis_url=service.redis_url))
    earlier = {"values": {"total": 1000, "consistent": 100, "covered": 100, "undecided": 0, "dead": 1}}
    Stats(store.connection).keep_figures(name, store.problems.get(name).current.portfolio, earlier)
    metrics = scrape(http)
    assert metrics("values", problem=name, state="dead") == 900
    assert metrics("value_coverage_ratio", problem=name) == 1


def test_strangers_cannot_add_labels(http, scrape):
    for path in ("/made-up", "/v1/problems/made-up", "/v1/sessions/made-up", "/static/made-up"):
        assert http.get(path).status_code == 404
    assert http.request("MADEUP", "/v1/problems").status_code == 405
    metrics = scrape(http)
    assert "made" not in metrics.text.lower()
    assert metrics("requests_total", operation="unknown") >= 2


def test_keys_limit_what_is_seen(http, second, name, scrape):
    http.build(name, "three-colours")
    with (
        Http(second.http.url, LIMITED) as limited,
        Http(second.http.url, SHOP) as shop,
        Http(second.http.url) as nobody,
    ):
        assert {sample.labels.get("problem") for sample in scrape(limited).samples} == {"camper", None}
        assert [status["name"] for status in limited.get("/internal/problems").json()] == ["camper"]
        for end in (
            "",
            "/map",
            "/bfrs",
            "/changes",
            "/sold-out",
            "/values.csv",
            "/missed.csv",
            "/reason?variable=X&position=0",
        ):
            path = f"/internal/problems/{name}{end}"
            statuses = [api.repeat("GET", path).status_code for api in (second.http, limited, shop, nobody)]
            assert statuses == [200, 403, 403, 401], path
        for path in ("/metrics", "/internal/problems", "/internal/workers"):
            assert [api.get(path).status_code for api in (shop, nobody)] == [403, 401]


def test_logs_carry_ids_and_no_secrets(second, name):
    build = second.http.put(f"/v1/problems/{name}", content=b"?", headers={"X-Request-Id": "from-the-proxy"})
    session = second.http.post("/v1/problems/camper/sessions")
    step = second.http.post(
        f"{session.headers['Location']}/choices", json={"variable": "hob", "value": "gas"}
    )
    wrong = second.http.get(
        f"{session.headers['Location']}/x?key={SHOP}",
        headers={"Authorization": f"Bearer {SHOP}x", "X-Request-Id": "a b"},
    )
    text = second.log.read_text()
    lines = {line.get("request_id"): line for line in map(json.loads, text.splitlines())}
    upload, opening, choice, stray = (lines[r.headers["X-Request-Id"]] for r in (build, session, step, wrong))
    assert (upload["request_id"], upload["build_id"], upload["problem"]) == (
        "from-the-proxy",
        build.json()["id"],
        name,
    )
    assert (upload["level"], choice["level"], choice["operation"]) == ("INFO", "DEBUG", "choose")
    assert opening["session_id"] == choice["session_id"] == stray["session_id"]
    assert stray["request_id"] != "a b"
    assert [secret for secret in (ADMIN, LIMITED, SHOP, session.json()["id"]) if secret in text] == []


def test_a_worker_logs_its_build_and_a_step_logs_nothing(service, http, name):
    build = http.build(name, "three-colours")
    assert http.choose(http.open(name), "X", "red")["revision"] == 2
    eventually(lambda: re.search(f'"build done".*"build_id": "{build["id"]}"', service.log.read_text()))
    assert not re.search('"operation": "choose", "status": 20', service.log.read_text())


def shipped_queries():
    folder = EXAMPLES / "monitoring"
    (group,) = yaml.safe_load((folder / "alerts.yml").read_text())["groups"]
    grafana = json.loads((folder / "grafana.json").read_text())
    panels = [target["expr"] for panel in grafana["panels"] for target in panel["targets"]]
    return (
        [rule["expr"] for rule in group["rules"]]
        + panels
        + [v["query"] for v in grafana["templating"]["list"]]
    )


def test_rules_and_panels_name_metrics_and_labels_that_exist(http, name, scrape):
    http.build(name, "three-colours")
    http.ended(http.put(f"/v1/problems/{name}/orders", content=b"X,Y\nred,red\n").json())
    http.choose(http.open(name), "X", "red")
    samples = scrape(http).samples
    selectors = [s for query in shipped_queries() for s in re.findall(r"(surefoot_\w+)(?:{(.*?)})?", query)]
    assert len(selectors) > 25
    for metric, selector in selectors:
        labels = [sample.labels for sample in samples if sample.name == metric]
        assert labels, metric
        for label, operator, value in re.findall(r'(\w+)(=~|!=|=)"(.*?)"', selector):
            assert any(label in found and (operator != "=" or found[label] == value) for found in labels), (
                selector
            )


def test_the_manual_lists_every_metric(http, scrape):
    served = set(re.findall(r"^# TYPE (\w+)", scrape(http).text, re.MULTILINE))
    manual = (EXAMPLES.parent / "docs/monitoring.md").read_text()
    assert set(re.findall(r"`(surefoot_\w+)`", manual)) == served
