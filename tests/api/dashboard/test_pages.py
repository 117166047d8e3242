"""The dashboard, in headless Chromium."""

import csv
import json
import re

from playwright.sync_api import expect

from support import EXAMPLES
from support.loft import LOFT, TEN_IN_NINE_HOLES
from support.problems import pigeons
from support.service import Api, StoreServer

SERVED = "Are customers served?"
MARKUP = "<img src=x onerror=alert(1)>"


def region(page, name):
    return page.get_by_role("region", name=name, exact=True)


def button(within, name):
    return within.get_by_role("button", name=name)


def option(page, question, value):
    return page.get_by_role("group", name=question, exact=True).get_by_role("radio", name=value)


def upload(page, name, content):
    page.get_by_label("Model file").set_input_files(
        {"name": f"{name}.json", "mimeType": "text/plain", "buffer": content}
    )
    button(page, "Upload and build").click()


def build_in(page, where, name):
    return region(page, where).get_by_role("listitem").filter(has_text=name).first


def test_from_upload_to_a_finished_product(page, http, name):
    page.goto("/")
    page.get_by_role("link", name="Builds").click()
    upload(page, name, (EXAMPLES / "camper.json").read_bytes())
    expect(build_in(page, "Ended", name)).to_contain_text("done")
    page.get_by_role("link", name=name).click()
    expect(region(page, SERVED)).to_contain_text("Serving, no worker needed")
    report = http.get(f"/v1/problems/{name}/coverage").json()
    for words in (
        "59 of 59",
        f"proved · {int(report['solutions']['total']):,}",
        f"BFRs{report['bfrs']}of at most 80",
    ):
        expect(region(page, "Coverage")).to_contain_text(words)
    expect(region(page, "Values").locator(".map button")).to_have_count(59)

    page.get_by_role("main").get_by_role("link", name="Try it").click()
    option(page, "Berths", re.compile("^5")).click()
    option(page, "Paint", "moss").click()
    button(page, "Finish at the lowest price").click()
    expect(region(page, "Parts list")).to_contain_text("moss")
    wanted = {"choices": {"paint": "moss", "sleeps": 5}, "complete": "cheapest"}
    price = http.repeat("POST", f"/v1/problems/{name}/configure", json=wanted).json()["price"]
    expect(page.get_by_role("status")).to_contain_text(f"{price:,}")

    http.choose(http.open(name), "length", "long")
    http.open(name, engine="electric", drive="all")
    page.get_by_role("link", name="Overview").click()
    expect(region(page, name)).to_contain_text("Refused 1")
    expect(region(page, name)).to_contain_text("engine = electric")
    page.get_by_role("link", name=name).click()
    expect(region(page, "Routing").get_by_role("img")).to_be_visible()
    expect(region(page, "Impossible")).to_contain_text("drive = all")
    expect(region(page, "BFRs")).to_contain_text(re.compile(r"[1-9] of \d+ BFRs served"))


def test_a_build_is_watched_and_cancelled_and_a_fault_is_shown(page, name):
    page.goto("/#/builds")
    upload(page, name, json.dumps(pigeons(14, 13)).encode())
    running = build_in(page, "Queue", name)
    expect(running).to_contain_text("Finding the consistent values")
    expect(running.get_by_role("progressbar")).to_be_visible()
    button(running, "Cancel").click()
    expect(build_in(page, "Ended", name)).to_contain_text("cancelled")
    upload(page, name, json.dumps({"variables": [{"name": MARKUP, "values": []}]}).encode())
    expect(build_in(page, "Ended", name)).to_contain_text(re.compile(f"failed.*{name}.json"))
    expect(region(page, "Workers")).to_contain_text(re.compile("builds-.*sessions-"))


def test_names_stay_text_and_a_dead_value_has_its_reason(page, http, name):
    variables = [
        {"name": MARKUP, "values": ["=1+1", "plain", "@gone"]},
        {"name": "constructor", "values": [2**53, 2**53 + 1]},
    ]
    http.build(name, {"variables": variables, "constraints": []})
    rule = {
        "name": "recall",
        "message": f"Withdrawn {MARKUP}",
        "variables": [MARKUP],
        "forbidden": [["@gone"]],
    }
    http.build(name, {"variables": variables, "constraints": [rule]})
    page.goto(f"/#/problems/{name}")
    expect(region(page, "Values died")).to_contain_text(f"{MARKUP} = @gone")

    button(page, "= =1+1").focus()
    for key in ("ArrowDown", "ArrowUp", "ArrowRight", "ArrowRight", "Enter"):
        page.keyboard.press(key)
    expect(page.get_by_role("dialog")).to_contain_text(f"Withdrawn {MARKUP}")
    page.keyboard.press("Escape")
    expect(button(page, "@gone: Dead")).to_be_focused()

    with page.expect_download() as download:
        button(region(page, "Values"), "Export CSV").click()
    _, *rows = csv.reader(download.value.path().read_text("utf-8-sig").splitlines())
    assert [row[:3] for row in rows[:3:2]] == [[MARKUP, "'=1+1", "covered"], [MARKUP, "'@gone", "dead"]]

    page.goto(f"/#/try/{name}")
    option(page, "Constructor", str(2**53 + 1)).click()
    expect(region(page, "Your choices")).to_contain_text(str(2**53 + 1))
    expect(page.get_by_role("group", name=MARKUP)).to_be_visible()
    assert page.locator("main img").count() == 0


def test_the_map_of_six_thousand_variables(page, http, name):
    units = "".join(f"{number} 0\n" for number in range(1, 5_996))
    http.build(name, f"p cnf 6000 5995\n{units}".encode())
    page.goto(f"/#/problems/{name}")
    values = region(page, "Values")
    expect(values).to_contain_text("of 6,000")
    assert values.locator(".map li").count() < 100
    values.get_by_role("img").click(position={"x": 600, "y": 5})
    expect(values).to_contain_text(re.compile(r"\d,\d{3} of 6,000"))
    values.get_by_role("searchbox").fill("X599")
    expect(values.locator(".map li")).to_have_count(11)
    button(values, "Dead (5,995)").click()
    expect(values.locator(".map li")).to_have_count(7)
    http.delete(f"/v1/problems/{name}")


def test_a_phone_needs_no_scrolling_sideways_and_the_theme_follows(page):
    page.set_viewport_size({"width": 360, "height": 740})
    page.emulate_media(color_scheme="dark")
    for path, last in (
        ("", "camper"),
        ("builds", "Ended"),
        ("try/camper", "Your choices"),
        ("stock/camper", "Out of stock now"),
        ("problems/camper", "Changes"),
    ):
        page.goto(f"/#/{path}")
        expect(region(page, last)).to_be_visible()
        expect(page.get_by_text("Loading…")).to_have_count(0)
        assert page.evaluate("document.documentElement.scrollWidth") == 360, path
    expect(page.locator("body")).to_have_css("background-color", "rgb(16, 21, 20)")
    button(page, "Light theme").click()
    page.reload()
    expect(page.locator("body")).to_have_css("background-color", "rgb(245, 246, 244)")


def test_a_monitor_key_signs_in_and_only_looks(page, service, tmp_path):
    key = "monitor-key-0123456789"
    with Api(tmp_path, service.redis_url, keys=f"monitor:{key}:camper") as api:
        page.goto(api.http.url)
        page.get_by_label("API key").fill("not-the-key")
        page.keyboard.press("Enter")
        expect(page.get_by_role("alert")).to_contain_text("does not know this key")
        assert ["401" in fault for fault in page.faults] == [True]
        page.faults.clear()
        page.get_by_label("API key").fill(key)
        page.keyboard.press("Enter")
        expect(page.get_by_role("heading", level=2)).to_have_text(["camper"])
        for link, shown in (("camper", "Values"), ("Builds", "Ended")):
            page.get_by_role("link", name=link).click()
            expect(region(page, shown)).to_be_visible()
            expect(
                page.locator("a, button").filter(has_text=re.compile("Upload|Rebuild|Try it"))
            ).to_have_count(0)
        page.reload()
        button(page, "Sign out").click()
        expect(page.get_by_label("API key")).to_be_visible()
        assert page.evaluate("sessionStorage.length") == 0


def test_a_stock_key_changes_the_stock_and_nothing_else(page, service, http, name, tmp_path):
    variables = [
        {"name": "paint", "values": ["red", "blue"]},
        {"name": "width", "range": {"min": 1, "max": 900}, "unit": "mm"},
        {"name": "cards", "values": ["wifi", "sound"], "select": {"min": 0, "max": 2}},
    ]
    http.build(name, {"variables": variables, "constraints": []})
    path, key = f"/v1/problems/{name}/availability", "stock-key-0123456789"
    http.put(path, json={"unavailable": {"cards": ["wifi"]}})
    with Api(tmp_path, service.redis_url, keys=f"stock:{key}:{name}") as api:
        page.goto(api.http.url)
        page.get_by_label("API key").fill(key)
        page.keyboard.press("Enter")
        expect(page.get_by_role("navigation").get_by_role("link")).to_have_text(["Stock", "API"])
        values, out = region(page, "Mark what is out of stock"), region(page, "Out of stock now")
        expect(button(values, "wifi")).to_have_attribute("aria-pressed", "true")
        for value in ("wifi", "sound", "red"):
            button(values, value).click()
        values.get_by_label("From").fill("500")
        values.get_by_label("to", exact=True).fill("600")
        page.keyboard.press("Enter")
        expect(out).to_contain_text("width: 500 to 600 mm")
        listed = {"cards[sound]": [True], "paint": ["red"], "width": [[500, 600]]}
        assert http.get(path).json()["unavailable"] == listed
        button(values, "blue").click()
        expect(page.get_by_text("no configuration can be sold")).to_be_visible()
        assert http.get(f"/internal/problems/{name}").json()["sold_out"]
        button(out, "Back in stock: paint: red").click()
        expect(page.get_by_text("no configuration can be sold")).to_have_count(0)
        page.close()


def test_a_build_that_is_cut_short_has_no_green_tick(page, http, name):
    http.build(name, "camper", nogoods=0, max_bfrs=1, any_order=1)
    page.goto("/#/builds")
    expect(build_in(page, "Ended", name).locator(".badge.warn")).to_contain_text("cut short")
    page.get_by_role("link", name=name).click()
    expect(region(page, SERVED)).to_contain_class("warn")
    expect(region(page, SERVED)).to_contain_text("may wait for")


def test_a_range_is_shown_and_exported_by_its_stretches(page, http, name):
    variables = [{"name": "n", "range": {"min": 1, "max": 5000}}]
    http.build(name, {"variables": variables, "constraints": [{"name": "short", "rule": "n <= 4000"}]})
    page.goto(f"/#/problems/{name}")
    expect(region(page, "Values").locator(".map button > span")).to_have_text(["1 to 4000", "4001 to 5000"])
    button(page, "4001 to 5000: Dead").click()
    expect(page.get_by_role("dialog")).to_contain_text("short")
    _, *rows = csv.reader(http.get(f"/internal/problems/{name}/values.csv").text.splitlines())
    assert [row[1:3] + row[5:] for row in rows] == [
        ["1", "covered", "4000", "4000"],
        ["4001", "dead", "5000", "1000"],
    ]


def test_the_pages_pass_axe(page, violations):
    for path, last in (("", "camper"), ("stock/camper", "Out of stock now"), ("problems/camper", "Changes")):
        page.goto(f"/#/{path}")
        expect(region(page, last)).to_be_visible()
        expect(page.get_by_text("Loading…")).to_have_count(0)
        assert violations(page) == [], path


def test_an_empty_service_and_a_lost_store_say_so(page, tmp_path):
    with StoreServer(tmp_path) as store, Api(tmp_path, store.url) as api:
        page.goto(api.http.url)
        expect(page.get_by_role("main")).to_contain_text("No problems yet")
        expect(page.get_by_role("main")).to_contain_text("No worker takes builds")
        assert page.faults == []
        store.kill()
        button(page, "30 days").click()
        expect(page.get_by_role("alert")).to_contain_text("store")
        page.close()
    page.faults.clear()


def test_the_api_reference_works_offline(page):
    page.goto("/docs/swagger")
    page.get_by_text("Read the coverage report").click()
    expect(page.locator("body")).to_contain_text('"lossless": true')


def test_steps_that_fail_or_stay_unsettled_show(page, rig, violations):
    rig.build("broken", "camper")
    rig.build("wide", LOFT, any_order=0, max_bfrs=2)
    for name in ("broken", "wide"):
        rig.http.open(name)
    wide = rig.http.post("/v1/problems/wide/configure", json=TEN_IN_NINE_HOLES)
    with rig.full():
        refused = rig.http.post("/v1/problems/broken/sessions")
    assert (wide.status_code, refused.status_code) == (503, 503)
    page.goto(str(rig.http.base_url))
    for words in ("Served at once50%", "Unsettled25%", "Failed25%"):
        expect(region(page, "Traffic")).to_contain_text(words)
    expect(region(page, "broken")).to_contain_text("Some steps fail")
    expect(region(page, "wide")).to_contain_text("Unsettled 1 (50%)")
    expect(region(page, SERVED)).to_contain_text("Customers are turned away on broken")
    assert violations(page) == []
    page.get_by_role("link", name="broken").click()
    expect(region(page, "Routing")).to_contain_text("Failed 1 (50%)")


def test_a_model_that_is_too_wide_for_the_graph_was_not_cut_short(page, http, name):
    assert "any-order BFR lacks" in http.build(name, "camper", any_order=1)["warnings"][0]
    page.goto(f"/#/problems/{name}")
    expect(region(page, SERVED)).to_contain_text("Serving, with a worker's help")
