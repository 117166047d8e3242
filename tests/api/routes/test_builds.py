"""Uploads and builds over HTTP, on real workers."""

import json
import random
import subprocess

import pytest

from surefoot.coverage.verify import verify_portfolio
from surefoot.storage.formats.portfolio import decode_portfolio
from surefoot.storage.uploads import Upload

from support import EXAMPLES
from support.brute import random_document, solutions_of
from support.problems import pigeons
from support.service import SUREFOOT, clean_environment

CAMPER = json.loads((EXAMPLES / "camper.json").read_text())


def test_a_build_publishes_a_portfolio_that_verifies(http, name):
    build = http.build(name, "camper")
    assert (build["stage"], build["progress"], build["servable"], build["error"]) == ("done", 1, True, None)
    problem = http.get(f"/v1/problems/{name}").json()
    assert (problem["version"], problem["variables"]) == (build["version"], CAMPER["variables"])
    assert name in [entry["name"] for entry in http.get("/v1/problems").json()["problems"]]
    record, report = (
        http.get(f"/v1/problems/{name}/portfolio").content,
        http.get(f"/v1/problems/{name}/coverage").json(),
    )
    assert report["bytes"] == len(record)
    assert report["lossless"]
    assert verify_portfolio(decode_portfolio(record)) == []


@pytest.mark.parametrize("budget", [0, 2, None])
def test_a_batch_of_builds_agrees_with_brute_force(http, name, budget):
    documents = [random_document(seed) for seed in range(12)]
    query = {} if budget is None else {"nogoods": budget}
    builds = [http.upload(f"{name}-{number}", document, **query) for number, document in enumerate(documents)]
    for document, build in zip(documents, map(http.ended, builds), strict=True):
        if solutions := solutions_of(document):
            report = http.get(f"/v1/problems/{build['problem']}/coverage").json()
            assert report["solutions"]["total"] == str(len(solutions))
            assert report["values"]["covered"] == len({pair for got in solutions for pair in got.items()})
        else:
            assert build["error"]["code"] == "unsatisfiable"


def test_the_same_upload_twice_is_one_build(http, name):
    first = http.upload(name, "three-colours")
    assert http.upload(name, "three-colours")["id"] == first["id"]
    http.ended(first)
    assert http.upload(name, "three-colours")["id"] == first["id"]
    assert http.build(name, "three-colours", nogoods=0)["version"] != first["version"]
    again = http.build(name, "three-colours")
    assert (again["id"] != first["id"], again["version"]) == (True, first["version"])


def test_ask_orders_the_questions_and_hides_the_rest(http, name):
    http.build(name, "camper", ask="roof,sleeps")
    problem = http.get(f"/v1/problems/{name}").json()
    assert problem["asked"] == ["roof", "sleeps"]
    assert [v["name"] for v in problem["variables"] if not v.get("hidden")] == ["sleeps", "roof"]
    session = http.choose(http.choose(http.open(name), "roof", "fixed"), "sleeps", 3)
    assert session["configuration"]["bed"] == "bunks"
    assert len(session["configuration"]) == len(CAMPER["variables"])


@pytest.mark.parametrize(
    ("content", "query", "code", "words"),
    [
        (b'{"variables": [\n{"name": "a" "values": [1]}]}', {}, "bad_input", "line 2"),
        (b"p cnf 1 1\n1 2 0\n", {"filename": "m.cnf"}, "bad_input", "m.cnf: line 2"),
        ("camper", {"ask": "rof"}, "bad_input", "did you mean 'roof'"),
        (pigeons(3, 2), {}, "unsatisfiable", "bird0 != bird1"),
        (pigeons(14, 13), {"time_limit": 0.5}, "out_of_time", "time limit"),
    ],
)
def test_a_failed_rebuild_says_why_and_leaves_the_old_version(http, name, content, query, code, words):
    version = http.build(name, "three-colours")["version"]
    failed = http.ended(http.upload(name, content, **query))
    assert (failed["state"], failed["error"]["code"], failed["servable"]) == ("failed", code, False)
    assert words in failed["error"]["detail"]
    assert http.open(name)["version"] == version


@pytest.mark.parametrize("query", ["nogoods=-1", "max_bfrs=0", "time_limit=nan", "format=doc", "nogood=1"])
def test_a_bad_query_is_refused_at_once(http, name, query):
    reply = http.put(f"/v1/problems/{name}?{query}", content=b"{}")
    assert reply.status_code == 422
    assert query.partition("=")[0] in reply.json()["detail"]
    assert http.get(f"/v1/problems/{name}").json()["code"] == "unknown_problem"


def test_cancel_and_delete(http, name):
    build = http.upload(name, pigeons(14, 13))
    assert http.get(f"/v1/problems/{name}").json()["code"] == "not_built"
    assert http.delete(f"/v1/builds/{build['id']}").json()["state"] == "cancelled"
    assert [b["id"] for b in http.get("/v1/builds", params={"problem": name}).json()["builds"]] == [
        build["id"]
    ]
    assert http.delete(f"/v1/problems/{name}").status_code == 204
    assert http.get(f"/v1/builds/{build['id']}").status_code == 404


def test_a_session_keeps_its_version(http, name):
    old = http.build(name, "three-colours")["version"]
    session = http.open(name)
    http.build(name, "camper")
    new = http.build(name, "camper", ask="roof")["version"]
    done = http.choose(session, "X", "red")
    assert (done["version"], done["configuration"]) == (old, {"X": "red", "Y": "red", "Z": "blue"})
    assert http.open(name)["version"] == new


def walk(http, name, rng):
    session = http.open(name)
    while question := session["next"]:
        offered = [option["value"] for option in question["options"] if option["status"] == "offered"]
        session = http.choose(session, question["variable"], rng.choice(offered))
    return session["configuration"]


def test_orders_steer_the_build_and_bad_rows_are_listed(http, name):
    rng, columns = random.Random(0), ["length", "engine", "sleeps", "season", "roof", "battery"]
    rows = [",".join(str(got[c]) for c in columns) for got in (walk(http, "camper", rng) for _ in range(5))]
    table = "\n".join([",".join(columns), *rows, "long,,5,winter,,", "long,steam,2,summer,fixed,100"])
    http.build(name, "camper", nogoods=0, max_bfrs=30)
    assert http.ended(http.put(f"/v1/problems/{name}/orders", content=table).json())["state"] == "done"
    demand = http.get(f"/v1/problems/{name}/coverage").json()["demand"]
    assert (demand["orders"], demand["valid"], demand["invalid"], demand["share"]) == (7, 5, 2, 1)
    clash, unknown = demand["invalid_rows"]
    assert clash == {
        "place": "line 7",
        "reason": 'sleeps = 5 with season = "winter" is ruled out by berths, canvas',
    }
    assert "steam" in unknown["reason"]

    failed = http.ended(http.put(f"/v1/problems/{name}/orders", content="lenght,roof\nlong,fixed").json())
    assert "lenght" in failed["error"]["detail"]
    http.build(name, "camper")
    assert http.get(f"/v1/problems/{name}/coverage").json()["demand"]["orders"] == 7
    assert "orders were not used" in http.build(name, "three-colours")["warnings"][0]
    assert http.ended(http.delete(f"/v1/problems/{name}/orders").json())["warnings"] == []


def test_choices_that_often_needed_a_worker_enter_the_next_build(http, name):
    http.build(name, "camper", any_order=0)
    often, once = {"paint": "moss", "rear": "bike rack"}, {"paint": "slate", "water": 40}
    assert [http.open(name, **choices)["routed"] for choices in (often, often, once)] == ["on_demand"] * 3
    assert http.ended(http.post(f"/v1/problems/{name}/builds").json())["state"] == "done"
    assert [http.open(name, **choices)["routed"] for choices in (often, once)] == ["portfolio", "on_demand"]


@pytest.mark.parametrize("chunked", [False, True])
def test_a_large_upload_arrives_whole(http, name, chunked):
    content = (b" " * 150_000).join([b'{"variables":', b'[{"name": "a", "values": [1, 2]}]', b"}"])
    build = http.put(f"/v1/problems/{name}", content=iter([content]) if chunked else content).json()
    assert (http.ended(build)["state"], build["version"]) == ("done", Upload(content).version)


def test_one_product_of_a_shops_export(http, name, tmp_path):
    (file := tmp_path / "export.csv").write_text(
        "Handle,Title,Option1 Name,Option1 Value,Variant SKU,Variant Price\n"
        "mug,Mug,Colour,red,M1,5\nmug,,,blue,M2,6\ncap,Cap,Size,small,C1,7\ncap,,,large,C2,8\ncap,,,huge,C3,9\n"
    )

    def run(*arguments):
        command = [*SUREFOOT, *map(str, arguments), "--product", "cap"]
        return subprocess.check_output(command, env=clean_environment(), text=True, timeout=90)

    assert "?product=" in http.ended(http.upload(name, file.read_bytes()))["error"]["detail"]
    http.build(name, file.read_bytes(), product="mug")
    assert http.ended(http.post(f"/v1/problems/{name}/builds").json())["state"] == "done"
    assert http.open(name)["next"]["variable"] == "Colour"
    run("push", file, "--url", http.url, "--name", name)
    assert http.open(name)["next"]["variable"] == "Size"
    assert json.loads(run("build", file, "--json"))["solutions"]["total"] == "3"
