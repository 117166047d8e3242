"""The dashboard, in headless Chromium."""

import csv
import json
import re

from playwright.sync_api import expect

from support import EXAMPLES
from support.problems import pigeons
from support.service import Api, StoreServer

MARKUP = "<img src=x onerror=alert(1)>"


def region(page, name):
    return page.get_by_role("region", name=name, exact=True)


def button(within, name):
    return within.get_by_role("button", name=name)


def option(page, question, value):
    return button(region(page, "All questions").get_by_role("group", name=question, exact=True), value)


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
    report = http.get(f"/v1/problems/{name}/coverage").json()
    for words in (
        "59 of 59",
        f"proved · {int(report['solutions']['total']):,}",
        f"BFRs{report['bfrs']}of at most 80",
    ):
        expect(region(page, "Coverage")).to_contain_text(words)
    expect(region(page, "Values").locator(".map button")).to_have_count(59)

    page.get_by_role("main").get_by_role("link", name="Try it").click()
    receipt = region(page, "Your choices")
    option(page, "Berths", "5").click()
    option(page, "Paint", "moss").click()
    expect(receipt).to_contain_text("any-order")
    expect(option(page, "Seasons of use", "winter")).to_contain_class("excluded")
    option(page, "Seasons of use", "winter").click()
    expect(page.get_by_role("dialog")).to_contain_text("canvas is not insulated")
    button(page.get_by_role("dialog"), "Take back Berths = 5").click()
    expect(receipt.get_by_role("listitem")).to_have_text(["Paintmoss", "Seasons of usewinter"])
    button(page, "Undo").click()
    expect(receipt.get_by_role("listitem")).to_have_text(["Berths5", "Paintmoss"])
    option(page, "Berths", "Take back").click()
    button(region(page, "Next question"), "6.4 m").click()
    expect(receipt).to_contain_text("53,590")
    button(page, "as cheaply as possible").click()
    expect(region(page, "Complete configuration")).to_contain_text("✓ moss")
    wanted = {"choices": {"paint": "moss", "length": "long"}, "complete": "cheapest"}
    expect(receipt).to_contain_text(
        f"{http.repeat('POST', f'/v1/problems/{name}/configure', json=wanted).json()['price']:,}"
    )

    http.open(name, engine="electric", drive="all")
    page.get_by_role("link", name="Overview").click()
    expect(region(page, name)).to_contain_text("Refused 1")
    expect(region(page, name)).to_contain_text("engine = electric")
    page.get_by_role("link", name=name).click()
    expect(region(page, "Routing").get_by_role("img")).to_be_visible()
    expect(region(page, "Missed")).to_contain_text("sleeps = 5")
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
    option(page, "constructor", str(2**53 + 1)).click()
    expect(region(page, "Your choices")).to_contain_text(str(2**53 + 1))
    expect(region(page, "Next question")).to_contain_text(MARKUP)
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
        ("try/camper", "All questions"),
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
