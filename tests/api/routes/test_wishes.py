"""Wishes and clicks over HTTP, and what visitors and changes of stock can do to a session."""

import pytest

from surefoot.storage.keys import key

from support import EXAMPLES
from support.rig import free_choices


@pytest.fixture(scope="module")
def examples(service):
    for name in ("window", "wardrobe"):
        service.http.build(f"wished-{name}", (EXAMPLES / f"{name}.yaml").read_bytes())


@pytest.fixture
def post(http, examples):
    def post(name, route="form", **body):
        reply = http.repeat("POST", f"/v1/problems/wished-{name}/{route}", json=body)
        assert reply.is_success, reply.text
        return reply.json()

    return post


def option(form, name, value):
    (question,) = (each for each in form["questions"] if each["variable"] == name)
    return next(each for each in question["options"] if each["value"] == value)


def test_a_problem_tells_its_dependencies_and_sums(http, examples):
    window, wardrobe = (http.get(f"/v1/problems/wished-{name}").json() for name in ("window", "wardrobe"))
    assert [each.get("depends_on") for each in window["variables"]] == [None] * 5 + [["opening"]]
    (fill,) = wardrobe["sums"]
    assert (fill["terms"][1], len(fill["terms"]), fill["total"], fill["exact"]) == (
        "module[2].width",
        8,
        "wall",
        True,
    )


def test_a_click_takes_back_what_hangs_on_it(post):
    choices = {"opening": "tilt-turn", "handle": "locking"}
    assert option(post("window", choices=choices), "opening", "fixed")["status"] == "excluded"
    form = post("window", choices=choices, click={}, complete="default")
    fixed, wishes = option(form, "opening", "fixed"), form["completed"]["wishes"]
    click = {"variable": "opening", "value": "fixed"}
    after = post("window", choices=choices, click=click, wishes=wishes, complete="cheapest")
    assert (after["taken_back"], after["completed"]["price"]) == (["handle"], fixed["total"])
    assert after["completed"]["price"] == pytest.approx(form["completed"]["price"] - 85 - 24.5)
    assert [(each["variable"], each["applies"]) for each in after["unmet"]] == [("handle", False)]
    assert post("window", choices=choices, click={"variable": "opening"})["taken_back"] == ["handle"]


def test_a_refused_click_changes_nothing(post):
    choices = {"opening": "tilt-turn"}
    clash, off = (
        post("window", choices=choices, click={"variable": "width", "value": mm}) for mm in (2000, 9)
    )
    assert (clash["refused"]["conflict"]["nearest"], off["refused"]["nearest"]) == ([1400], [400])
    assert clash["questions"] == off["questions"] == post("window", choices=choices)["questions"]


def test_changes_since_a_form_add_up_with_clicks_too(post):
    first = post("window", choices={"opening": "tilt-turn"}, click={})
    request = {"choices": {"opening": "tilt-turn"}, "click": {"variable": "handle", "value": "plain"}}
    changes = post("window", **request, since=first["tag"])
    merged = {each["variable"]: each for each in first["questions"] + changes["questions"]}
    assert changes["changes_only"] and list(merged.values()) == post("window", **request)["questions"]
    assert "changes_only" not in post("window", **request, since=first["tag"], wishes={})


def test_each_total_of_the_wardrobe_is_what_its_click_costs(post):
    assert post("wardrobe", complete="default")["missing"] == ["wall"]
    choices = {"wall": 1500, "module": 3, "module[3].door": "left"}
    form = post("wardrobe", choices=choices, click={}, complete="default")
    for name, value in (("finish", "walnut"), ("module", 2), ("module", 4), ("module[1].door", "double")):
        click, wishes = {"variable": name, "value": value}, form["completed"]["wishes"]
        after = post("wardrobe", choices=choices, click=click, wishes=wishes, complete="cheapest")
        assert after["completed"]["price"] == option(form, name, value)["total"]


def test_a_session_keeps_its_wishes(http, post):
    wishes = {"frame": "wood", "opening": "tilt-turn", "colour": "red"}
    session = post("window", "sessions", choices={"glass": "triple"}, wishes=wishes)
    path = f"/v1/sessions/{http.choose(session, 'width', 2000)['id']}"
    done = http.repeat("POST", f"{path}/complete", json={"prefer": "cheapest"}).json()
    assert [(each["variable"], each["code"]) for each in done["unmet"]] == [
        ("opening", "conflict"),
        ("colour", "unknown_variable"),
    ]
    assert (done["configuration"]["frame"], http.post(f"{path}/upgrade").json()["wishes"]) == ("wood", wishes)
    stateless = post("window", "configure", choices=done["choices"], wishes=wishes, complete="cheapest")
    assert stateless["configuration"] == done["configuration"]
    assert "wishes" not in http.post(f"{path}/changes", json={"wishes": None}).json()
    done = http.repeat("POST", f"{path}/complete", json={"wishes": {"frame": "aluminium"}}).json()
    assert (done["configuration"]["frame"], done["unmet"]) == ("aluminium", [])
    assert len(http.get(f"{path}/options").json()["options"]["frame"]) == 3


def test_a_session_takes_back_dependents_if_asked(http, post):
    session = post("window", "sessions", choices={"handle": "plain"})
    assert http.choose(session, "opening", "fixed")["code"] == "conflict"
    after = http.choose(session, "opening", "fixed", dependents=True)
    assert (after["choices"], after["taken_back"]) == ({"opening": "fixed"}, ["handle"])


def test_stock_can_name_every_copy_and_the_bill(http, post):
    path = "/v1/problems/wished-wardrobe/availability"
    assert "unknown SKU" in http.put(path, json={"unavailable_skus": ["HINGES"]}).json()["detail"]
    assert http.put(path, json={"unavailable_skus": ["HINGE"]}).is_success
    assert option(post("wardrobe"), "module[1].door", "left")["status"] == "unavailable"
    assert http.put(path, json={"unavailable": {"module.door": ["double"]}}).is_success
    form = post("wardrobe")
    http.put(path, json={"unavailable": {}})
    assert {option(form, f"module[{n}].door", "double")["status"] for n in range(1, 9)} == {"unavailable"}


def test_mistakes_in_a_request_are_named(http, examples):
    path = "/v1/problems/wished-window"
    assert http.post(f"{path}/sessions?version=held").status_code == 422
    assert '{"max": 18}' in http.post(f"{path}/form", json={"limits": {"weight": 18}}).json()["detail"]
    http.build("wished-area", free_choices(2) | {"outputs": [{"name": "sum", "value": "v0 + v1"}]})
    far = http.post("/v1/problems/wished-area/form", json={"limits": {"sum": {"min": 1e300}}})
    assert (far.status_code, "out of all reach" in far.json()["detail"]) == (409, True)


def test_a_session_stores_little_of_what_its_model_lacks(rig):
    rig.build("small", free_choices(3))
    unknown = {f"{number}{'x' * 1000}": "y" * 1000 for number in range(200)}
    opened = rig.http.post("/v1/problems/small/sessions", json={"choices": unknown, "lenient": True}).json()
    again = rig.session(opened).json()
    assert len(opened["dropped"]) == len(again["dropped"]) + again["more_dropped"] == 200
    assert rig.redis.hstrlen(key("session", opened["id"]), "record") < 5000
    for wishes in (unknown, {"v0": 10**30}):
        assert rig.http.post("/v1/problems/small/sessions", json={"wishes": wishes}).status_code == 422


def test_a_change_of_stock_does_not_make_a_click_start_again(rig):
    rig.build("stocked", free_choices(3))
    session = rig.http.open("stocked")
    record, seen = rig.store.sessions.get(session["id"]), rig.store.problems.get("stocked")
    rig.http.put("/v1/problems/stocked/availability", json={"unavailable": {"v0": [1]}})
    assert rig.http.choose(session, "v0", 1)["code"] == "conflict", "stock from before the request counts"
    assert rig.store.sessions.save(record, seen, same_stock=True) is None
    assert rig.store.sessions.save(record, seen) is not None
