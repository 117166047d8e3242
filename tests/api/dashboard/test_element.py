"""<surefoot-configurator> with a public key, on the example shop's page at another origin."""

import json
import re
import secrets
import signal
import socket
import sys
from threading import Event
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from support import EXAMPLES, shared
from support.relay import forwarding
from support.service import Api, Http, descendants, eventually, kill_all
from support.storefront import KEY

QUICK = {"max_bfrs": 1}  # a form needs only the any-order BFR
NO_SEARCH = """from surefoot.coverage.core import thresholds
thresholds.FIND_STEPS = thresholds.QUICK_FIND_STEPS = 0
thresholds.SURVEY_STEPS = thresholds.STEPS_PER_OPTION = 0
import surefoot.cli.__main__"""
"""The command, for an API that leaves to a worker what its seeds would settle."""
MARKUP = "<img src=x onerror=alert(1)>"
TREE = """features
    PC
        mandatory
            Processor
                alternative
                    Small
                        alternative
                            S1 {price 10}
                            S2 {price 20}
                    Large
                        alternative
                            L1 {price 100}
                            L2 {price 200}
        optional
            Extras
                or
                    Mouse {price 5}
                    Pad {price 2}
"""


@pytest.fixture(scope="module")
def products(service):
    files = {kind: (EXAMPLES / f"{kind}.yaml").read_bytes() for kind in ("window", "pc")} | {
        "tree": TREE.encode()
    }
    builds = {
        kind: service.http.upload(f"{kind}-{secrets.token_hex(4)}", file, **QUICK)
        for kind, file in files.items()
    }
    assert {service.http.ended(build)["state"] for build in builds.values()} == {"done"}
    yield {kind: build["problem"] for kind, build in builds.items()}
    for build in builds.values():
        service.http.delete(f"/v1/problems/{build['problem']}")


def test_the_window_is_sold_through_a_change_of_stock_and_a_reload(shopper, page, products, http):
    shopper.visit(products["window"])
    expect(shopper.price).to_have_text("From €123.20")
    expect(page.get_by_role("group", name="Handle")).to_have_count(0)
    shopper.type("Height", 1777)
    shopper.pick("Triple")
    expect(shopper.card("Laminated")).to_contain_text("+€39.09")
    expect(page.get_by_role("group", name="Width")).to_contain_text("400 to 1,969 mm")
    shopper.type("Width", 1200.5)
    expect(shopper.notice).to_contain_text("The nearest is 1,201 mm")
    shopper.type("Width", 2400)
    expect(shopper.dialog).to_contain_text("This glass is not made so large.")
    shopper.press("Use 1,969\u00a0mm")
    shopper.type("Width", 1000)
    shopper.pick("Wood", "Tilt and turn")

    shopper.stock(frame=["wood"])
    shopper.pick("With a lock")
    expect(shopper.notice).to_contain_text("We had to remove Frame: Wood. It is out of stock.")
    expect(shopper.card("Wood")).to_contain_text("Out of stock")
    assert shopper.heard("complete") == []
    shopper.press("Choose another")
    expect(shopper.option("PVC")).to_be_focused()

    page.reload()
    expect(shopper.option("With a lock")).to_be_checked()
    expect(page.get_by_role("spinbutton", name="Width")).to_have_value("1000")
    shopper.pick("Aluminium")
    (done,) = shopper.heard("complete")
    wanted = {"width": 1000, "height": 1777, "glass": "triple", "frame": "aluminium"}
    assert done["configuration"] == done["choices"] == wanted | {"opening": "tilt-turn", "handle": "locking"}
    assert done["price"] == 807.05  # 80 + 1.777 × 210 + 5.554 × 44 + 85 + 24.50
    expect(shopper.parts).to_contain_text(re.compile("With a lock HA-L €24.50.*Glazing €373.17"))
    shopper.press("Add to basket")
    expect(page.locator("#basket")).to_contain_text("807.05 EUR")

    expect(shopper.card("Fixed")).to_contain_text("-€109.50")  # though the handle rules it out
    shopper.pick("Fixed")
    assert shopper.heard("complete")[-1]["configuration"] == wanted | {"opening": "fixed", "handle": None}
    assert http.get(f"/internal/problems/{shopper.problem}").json()["live_sessions"] == 0


def test_the_pc_is_sold_with_repairs_a_limit_and_undo(shopper, page, products):
    shopper.visit(products["pc"])
    shopper.pick("A 6-core", "A Pro", "Wi-Fi", "Sound", "Sound", "Z Pro")
    expect(shopper.dialog).to_contain_text(
        re.compile("Mainboard: Z Pro is not possible.*Processor: A 6-core.*The processor must fit the board")
    )
    shopper.press("Choose it, and give up Processor: A 6-core")
    assert shopper.choices == {"board": "z-pro", "cards[wifi]": True}
    shopper.press("Undo")
    assert shopper.choices == {"cpu": "a6", "board": "a-pro", "cards[wifi]": True}

    shopper.type("Price limit", 600)
    expect(shopper.dialog).to_contain_text("at least $764.00")
    shopper.press("Keep my choices")
    shopper.type("Price limit", 1500)
    expect(shopper.card("G90")).to_contain_text("Over your limit")
    shopper.pick("G90")
    page.keyboard.press("Escape")
    expect(shopper.option("G90")).to_be_focused()
    expect(shopper.option("G90")).not_to_be_checked()

    shopper.pick("Tower", "A 8-core", "Air tower", "450")
    shopper.stock(cards=["wifi"])
    shopper.press("Finish")
    expect(shopper.notice).to_contain_text("Expansion cards: Wi-Fi. It is out of stock.")
    assert shopper.heard("complete") == []
    page.reload()
    expect(page.get_by_role("spinbutton", name="Price limit")).to_have_value("1500")
    shopper.press("Finish at the lowest price")
    (done,) = shopper.heard("complete")
    assert (done["price"], done["currency"]) == (389 + 289 + 149 + 43 + 49 + 27 + 67, "USD")
    expect(shopper.parts).to_contain_text("A 8-core CPU-A8 $389.00")
    assert not re.search(r"\bNo\b(?! limit)|cards\[|BFR", shopper.parts.inner_text())


def test_stock_that_breaks_a_pair_of_choices_comes_with_a_repair(shopper, products):
    shopper.visit(products["pc"])
    shopper.pick("A 12-core", "G80")
    shopper.stock(psu=[850, 1200])
    shopper.pick("Tower")
    expect(shopper.notice).to_contain_text(
        re.compile("remove Graphics card: G80.*Out of stock: Power supply")
    )
    shopper.pick("Wi-Fi")  # a further click must not hide it
    shopper.press("Keep it, and give up Processor: A 12-core")
    assert shopper.choices == {"gpu": "g80", "case": "tower", "cards[wifi]": True}
    expect(shopper.notice).to_have_count(0)


def test_a_limit_that_nothing_meets_is_refused(shopper, page, products):
    shopper.visit(products["window"])
    shopper.type("Price limit", 5)
    expect(shopper.dialog).to_contain_text("at least €123.20")
    assert ["409" in fault for fault in page.faults] == [True]
    page.faults.clear()


def test_a_feature_model_is_a_tree_of_questions(shopper, page, products):
    shopper.visit(products["tree"])
    expect(page.locator(".option .name")).to_have_text(["Small", "Large", "Extras"])
    shopper.pick("Small", "S2", "Extras", "Mouse")
    expect(page.locator(".option .name")).to_have_text(
        ["Small", "Large", "S1", "S2", "Extras", "Mouse", "Pad"]
    )
    expect(shopper.card("Large")).to_contain_text("+80")
    shopper.pick("Large", "L2", "Extras")
    assert shopper.choices == {"Processor choice": "Large", "Large choice": "L2"}
    shopper.press("Finish")
    expect(shopper.parts.get_by_role("listitem")).to_have_text(["Processor L2 200.00"])
    shopper.pick("Extras", "Mouse", "Extras", "Small")
    expect(shopper.parts.get_by_role("listitem")).to_have_text(["Processor S1 10.00"])


def test_pc_richmond_asks_about_twenty_questions(shopper, page, http, name):
    http.build(name, shared("corpus/uvl/pc-richmond.uvl").read_bytes(), **QUICK)
    shopper.visit(name)
    expect(page.locator("legend").first).to_have_text("Processor")
    assert page.locator("legend").count() < 30
    shopper.pick("Intel Core i5", "i5-7500", "Intel Core i3", "i3-7100")
    shopper.press("Finish")
    expect(shopper.parts.get_by_role("listitem").first).to_have_text("Processor i3-7100 Kaby Lake")
    assert shopper.parts.get_by_role("listitem").count() < 15
    http.delete(f"/v1/problems/{name}")


def test_a_new_version_keeps_what_it_can(shopper, http, name):
    def version(*paints):
        lists = {"paint": paints, "size": ("8", 8.5, 9), "lace": ("flat", "round")}
        http.build(
            name, {"variables": [{"name": n, "values": v} for n, v in lists.items()], "constraints": []}
        )

    version("red", "blue")
    shopper.visit(name)
    shopper.pick("red", "9")
    version("blue", "green")
    shopper.pick("flat")
    expect(shopper.notice).to_contain_text(
        re.compile("has been updated.*Paint: Red. It is no longer offered")
    )
    shopper.pick("green")
    assert shopper.heard("complete")[-1]["configuration"] == {"paint": "green", "size": 9, "lace": "flat"}


def test_a_held_version_is_tried_and_a_click_outlives_its_question(shopper, page, http, name):
    def model(question):
        return {"variables": [{"name": question, "values": ["flat", "round"]}], "constraints": []}

    http.build(name, model("lace"))
    http.build(name, model("toe"), hold=True)
    page.goto(f"/#/try/{name}")
    expect(page.locator("legend")).to_have_text(["Lace"])
    shopper.element.evaluate("element => element.setAttribute('version', 'held')")
    expect(page.locator("legend")).to_have_text(["Toe"])

    shopper.visit(name)
    http.post(f"/v1/problems/{name}/publish").raise_for_status()
    shopper.pick("flat")
    expect(shopper.notice).to_contain_text("has been updated")
    expect(page.locator("legend")).to_have_text(["Toe"])
    assert ["422" in fault for fault in page.faults] == [True]
    page.faults.clear()


def test_it_waits_for_a_worker_and_outlasts_the_service(shopper, page, service, http, name, tmp_path, site):
    http.build(name, "camper", any_order=0)
    usual = site.api
    workers = [service.process.pid, *descendants(service.process.pid)]
    page.on("response", lambda response: response.status == 202 and kill_all(workers, signal.SIGCONT))
    settings = {"keys": f"public:{KEY}", "cors_origins": site.url, "wait_seconds": 0.001}
    try:
        with Api(
            tmp_path, service.redis_url, [sys.executable, "-P", "-c", NO_SEARCH], **settings
        ) as site.api:
            with page.expect_response(lambda response: response.status == 202):
                shopper.visit(name)
                kill_all(workers, signal.SIGSTOP)  # or one might answer before the API has to say 202
                shopper.pick("moss")
            assert page.faults == []
            site.api.kill()
            shopper.pick("automatic")
            expect(shopper.notice).to_contain_text("Your choices are kept")
            expect(shopper.option("automatic")).not_to_be_checked()
            assert shopper.heard("error")[0]["code"] == "unreachable"
            site.api.start()
            shopper.press("Try again")
            assert shopper.choices == {"paint": "moss", "gearbox": "automatic"}
            expect(shopper.notice).to_have_count(0)
            page.close()
    finally:
        kill_all(workers, signal.SIGCONT)
        site.api = usual
    page.faults.clear()


def test_it_says_when_a_form_rests_on_what_was_last_seen(
    shopper, page, products, service, site, tmp_path, monkeypatch
):
    def connect():
        store = socket.socket(socket.AF_UNIX)
        store.connect(urlsplit(service.redis_url).path)
        return store

    def is_told():
        shopper.element.evaluate("element => element.refresh()")
        return page.get_by_text("Prices and stock may be out of date").is_visible()

    away, settings = Event(), {"keys": f"public:{KEY}", "cors_origins": site.url}
    with forwarding(connect, lambda _: not away.is_set()) as url, Api(tmp_path, url, **settings) as api:
        monkeypatch.setattr(site, "api", api)
        shopper.visit(products["window"])
        assert not is_told()
        away.set()
        eventually(is_told)
        shopper.pick("Wood")
        shopper.press("Finish")
        assert shopper.heard("complete")[-1]["configuration"]["frame"] == "wood"
        away.clear()
        eventually(lambda: not is_told())


def test_the_keyboard_alone_sells_a_window(shopper, page, products):
    shopper.visit(products["window"])
    page.keyboard.press("Tab")
    page.keyboard.type("2000")
    for key in ("Tab", "Tab", "ArrowRight", "Tab", "Space", "Tab", "ArrowRight"):
        page.keyboard.press(key)
        shopper.wait()
    expect(shopper.option("Tilt and turn")).to_be_focused()  # too wide for it, so it is only passed over
    assert shopper.choices == {"width": 2000, "glass": "triple", "frame": "pvc"}
    page.keyboard.press("Space")
    expect(shopper.dialog).to_contain_text("A wider sash would sag")
    page.keyboard.press("Enter")
    expect(shopper.option("Tilt and turn")).to_be_focused()
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", name="Parts list")).to_be_focused()


@pytest.mark.parametrize(("width", "scheme"), [(390, "dark"), (1200, "light")])
def test_it_passes_axe(shopper, page, products, violations, width, scheme):
    page.set_viewport_size({"width": width, "height": 800})
    page.emulate_media(color_scheme=scheme)
    shopper.visit(products["pc"])
    shopper.pick("A 6-core", "Wi-Fi", "Z Pro")
    assert violations(page) == []
    shopper.press("Keep my choices")
    shopper.stock(cards=["wifi"])
    shopper.press("Finish")
    shopper.press("Finish")
    assert violations(page) == []
    shopper.visit(products["window"])
    assert violations(page) == []


def test_on_a_phone_the_first_question_is_first_and_the_price_stays(shopper, page, products):
    page.set_viewport_size({"width": 390, "height": 740})
    shopper.visit(products["pc"])
    expect(shopper.option("A 4-core")).to_be_in_viewport()
    expect(shopper.price).to_be_in_viewport(ratio=1)
    shopper.pick("Tower")
    expect(shopper.price).to_be_in_viewport(ratio=1)
    assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_it_takes_the_shops_words_look_and_saved_quote(shopper, page, products):
    words = {"from": "Ab", "model": {"Wood": "Holz"}}
    shopper.visit(products["window"], lang="de", words=json.dumps(words), style="--surefoot-accent: #a01020")
    expect(shopper.price).to_have_text("Ab 123,20 €")
    expect(page.get_by_role("button", name="Finish", exact=True)).to_have_css(
        "background-color", "rgb(160, 16, 32)"
    )
    quote = {"choices": {"frame": "wood", "blind": True}}
    page.locator("surefoot-configurator").evaluate("(element, quote) => element.open(quote)", quote)
    expect(shopper.option("Holz")).to_be_checked()
    expect(shopper.notice).to_contain_text("Blind. It is no longer offered")


def test_model_text_stays_text_and_a_picture_runs_nothing(shopper, page, http, name):
    drawing = "<svg xmlns='http://www.w3.org/2000/svg' width='9' height='9' onload='alert(1)'/>"
    images = {"a": "javascript:alert(1)", "b": "data:text/html,<script>alert(1)</script>"}
    images |= {"c": f"data:image/svg+xml,{drawing}", "d": " JaVa\tScript:alert(1)"}
    texts = dict.fromkeys(("label", "group", "description", "unit"), MARKUP)
    texts |= {key: {"a": f"a {MARKUP}"} for key in ("labels", "descriptions", "skus")}
    variables = [{"name": "__proto__", "values": list(images), "images": images, **texts}]
    http.build(
        name, {"variables": variables, "constraints": [{"rule": "`__proto__` != 'b'", "message": MARKUP}]}
    )
    page.on("dialog", lambda dialog: page.faults.append(dialog.message))
    shopper.visit(name)
    shopper.pick("a <", "b")
    expect(shopper.dialog).to_contain_text(MARKUP)
    expect(shopper.parts).to_contain_text(MARKUP)
    (picture,) = page.locator("main img").all()
    expect(picture).to_have_js_property("naturalWidth", 9)


def test_the_public_key_can_only_configure(site, products):
    path = f"/v1/problems/{products['window']}"
    with Http(site.api.http.url, KEY) as public, Http(site.api.http.url) as nobody:
        assert nobody.get("/v1/configurator.js").headers["Access-Control-Allow-Origin"] == "*"
        assert nobody.post(f"{path}/form", json={}).status_code == 401
        assert public.post(f"{path}/form", json={}).status_code == 200
        for method, end in (("PUT", "/availability"), ("PUT", ""), ("DELETE", ""), ("GET", "/portfolio")):
            assert public.request(method, path + end, json={"unavailable": {}}).status_code == 403
        assert [public.get(other).status_code for other in ("/metrics", "/internal/problems")] == [403, 403]
