"""What a click does to a finished product: what it moves, what it costs, and what is on request."""

import re
import secrets

import pytest
from playwright.sync_api import expect

from support import shared
from support.shop_models import SCREEN
from support.storefront import wander

PLAQUE = {
    "currency": "USD",
    "variables": [
        {
            "name": "size",
            "values": ["small", "large"],
            "prices": {"small": 40, "large": 120},
            "default": "large",
        },
        {"name": "plaque", "values": [False, True], "default": False, "prices": {"true": 18}},
        {"name": "engraving", "text": {"min": 1, "max": 60}, "when": "plaque"},
    ],
    "constraints": [],
}
MATS = {
    "currency": "HUF",
    "variables": [
        {"name": "length", "range": {"min": 1, "max": 144, "step": 0.0625}, "unit": "in", "default": 20},
        {
            "name": "mat",
            "repeat": {"min": 0, "max": 4},
            "default": 1,
            "variables": [{"name": "colour", "values": ["ivory", "white", "navy"], "default": "white"}],
            "constraints": [{"rule": "colour != previous.colour"}],
            "prices": [{"name": "board", "amount": "if colour == 'white' then 10 else 25"}],
        },
    ],
    "constraints": [],
    "prices": [
        {"name": "bar", "amount": "2.02 * length"},
        {"name": "VAT", "amount": "subtotal / 5", "tax": "included"},
    ],
}


@pytest.fixture(scope="module")
def products(service):
    models = {"screen": SCREEN, "plaque": PLAQUE, "mats": MATS}
    names = {kind: f"{kind}-{secrets.token_hex(4)}" for kind in models}
    for kind, model in models.items():
        service.http.build(names[kind], model, max_bfrs=1)
    yield names
    for name in names.values():
        service.http.delete(f"/v1/problems/{name}")


def test_an_option_says_what_it_moves_and_taking_it_back_returns_that(shopper, page, products, violations):
    shopper.visit(products["screen"], start="default")
    expect(shopper.card("Trellis")).to_contain_text(re.compile(r"\+£109\s+Height becomes 1,500\smm"))
    shopper.pick("Trellis")
    expect(shopper.effects).to_contain_text("Height: 1,500 mm in place of 1,800 mm")
    assert (shopper.total, violations(page)) == (339, [])
    shopper.pick("pine")
    page.reload()
    shopper.wait()
    shopper.pick("Trellis")
    assert (shopper.state["configuration"]["height"], shopper.total) == (1800, 180)


def test_a_firm_answer_never_moves(shopper, page, products):
    shopper.visit(products["screen"])
    shopper.pick("Trellis", "1,800")
    shopper.press("Finish")
    expect(shopper.notice).to_contain_text("do not go with the usual Allowed")
    assert shopper.heard("complete") == []
    assert ["409" in fault for fault in page.faults] == [True]
    page.faults.clear()
    shopper.type("Allowed", 2100)
    shopper.press("Finish")
    expect(shopper.notice).to_have_count(0)
    assert shopper.total == 369


def test_typing_what_is_filled_in_makes_it_the_visitors_own(shopper, page, products):
    shopper.visit(products["screen"], start="default")
    page.get_by_role("spinbutton", name="Allowed").focus()
    page.keyboard.press("Tab")
    assert shopper.choices == {}
    page.get_by_role("spinbutton", name="Allowed").select_text()
    page.keyboard.type("2000")
    page.keyboard.press("Tab")
    shopper.wait()
    assert shopper.choices == {"allowed": 2000}


def test_a_lacking_text_is_named_and_the_price_stays_the_products(shopper, page, products):
    shopper.visit(products["plaque"], start="default")
    assert shopper.surcharge(shopper.card("Yes")) == 18
    shopper.pick("Yes")
    expect(page.locator(".total")).to_contain_text(re.compile(r"So far \$138.00.*Still needed: Engraving"))
    expect(shopper.option("large")).to_be_checked()
    expect(page.get_by_role("button", name="Add to basket")).to_be_hidden()
    assert (shopper.state["configuration"], shopper.state["missing"]) == (None, ["engraving"])
    assert len(shopper.heard("complete")) == 1
    shopper.press("Finish")
    expect(page.get_by_role("textbox", name="Engraving")).to_be_focused()
    shopper.write("Engraving", "Ann")
    assert shopper.heard("complete")[-1]["price"] == 138


def test_a_required_answer_with_a_default_opens_at_the_products_price(shopper, page, http, name):
    size, *others = PLAQUE["variables"]
    http.build(name, PLAQUE | {"variables": [size | {"required": True}, *others]}, max_bfrs=1)
    shopper.visit(name, start="default")
    expect(page.locator(".total")).to_contain_text(re.compile(r"So far \$120.00.*Still needed: Size"))
    assert (shopper.state["configuration"], shopper.state["missing"]) == (None, ["size"])
    shopper.pick("large")
    assert shopper.heard("complete")[-1]["price"] == 120


def press_and_compare(shopper, name):
    button = shopper.page.get_by_role("button", name=name, exact=True)
    told = button if name.startswith("Add") else button.locator("..")
    surcharge, before = shopper.surcharge(told), shopper.total
    shopper.press(name)
    assert shopper.total - before == surcharge, name
    return surcharge


def test_add_copy_and_remove_cost_what_they_show_and_leave_the_original(shopper, products):
    def colours():
        found = shopper.state["configuration"]
        return [found[f"mat[{number}].colour"] for number in range(1, found["mat"] + 1)]

    shopper.visit(products["mats"], start="default")
    two = shopper.surcharge(shopper.question("mat").get_by_label(re.compile("^2")).locator(".."))
    assert press_and_compare(shopper, "Add Mat 2") == two == 25
    first, second = colours()
    assert press_and_compare(shopper, "Copy Mat 1") == 25
    assert colours()[::2] == [first, second]
    assert press_and_compare(shopper, "Remove Mat 1") == -10
    assert press_and_compare(shopper, "Remove Mat 2") == -25


def test_fractions_are_read_and_shown_and_forints_keep_their_decimals(shopper, page, products):
    field = page.get_by_role("spinbutton", name="Length")
    shopper.visit(products["mats"], start="default")
    expect(shopper.price).to_have_text("Total HUF 50.40")
    expect(shopper.parts).to_contain_text("Includes VAT HUF 10.08")
    expect(shopper.question("length")).to_contain_text("in steps of 1/16")
    shopper.type("Length", "5' 3 3/8\"")
    expect(field).to_have_value("63 3/8")
    field.press("ArrowUp")
    expect(shopper.parts).to_contain_text("63 7/16 in")
    shopper.type("Length", "1 1 2")
    expect(shopper.notice).to_contain_text("We cannot read that number")
    assert shopper.choices == {"length": 63.4375}
    shopper.visit(products["mats"], lang="de")
    shopper.type("Length", "1,5")
    shopper.type("Price limit", "1.000,5")
    assert (shopper.choices, shopper.state["max_price"]) == ({"length": 1.5}, 1000.5)


NUMERALS = {
    ("en", "in"): {
        "1 1/2": 1.5,
        "11-3/8": 11.375,
        "1½": 1.5,
        "3/4 in": 0.75,
        "2 ft": 24,
        "2'6": 30,
        "5\u2032 1\u2033": 61,
    }
    | dict.fromkeys(("1 3/2", "1/0", "1/2/3", "'", "2 cm", "1e2", "0x10", "2²", "-")),
    ("en", "ft"): {"6' 6\"": 6.5, "18 in": 1.5, "7": 7},
    ("en", "mm"): {"1,500": 1500, "1,500.5 mm": 1500.5, "1,5": 1.5, ".5": 0.5, "\u22123": -3}
    | dict.fromkeys(("2'", '3"', "1 500", "1.500,5", "1,50,0", "1.2.3")),
    ("de", "m"): {"1,5": 1.5, "1.500": 1500, "1,500": 1.5, "1.5": 1.5, "0.125": 0.125, "1,500.5": None},
    ("fr", "mm"): {"1 500,5": 1500.5, "1.500": None},
    ("de-CH", "mm"): {"1'500.5": 1500.5},
    ("ar-EG", "mm"): {"\u0661\u0662\u066b\u0665": 12.5},
}


def test_a_number_is_read_as_it_is_meant_or_not_at_all(page):
    read = """async ([locale, unit, texts]) => {
      const { notation, readNumber } = await import("/static/element/numerals.js");
      const numbers = texts.map((text) => readNumber(text, notation(locale), [unit]));
      return numbers.map((number) => (Number.isNaN(number) ? null : number));
    }"""
    page.goto("/")
    for (locale, unit), meant in NUMERALS.items():
        assert dict(zip(meant, page.evaluate(read, [locale, unit, list(meant)]), strict=True)) == meant


class SlowWorker:
    """Stands between the page and the service, as if only a worker could tell whether pine fits."""

    def __init__(self, page):
        self.held, self.is_away, self.has_answered = [], False, False
        page.route("**/form", self._answer)

    def _answer(self, route):
        body = route.request.post_data_json
        if body["wait"] or body["click"].get("value") == "pine":
            self.held.append(route)
            if self.is_away:
                self.fail()
            elif self.has_answered:
                self.answer()
            return
        form = (reply := route.fetch()).json()
        for question in form["questions"]:
            if question["variable"] == "wood":
                question["options"][0] = {"value": "pine", "status": "on_request"}
        route.fulfill(response=reply, json=form)

    def answer(self):
        self.has_answered = True
        while self.held:
            self.held.pop().continue_()

    def fail(self):
        problem = {"status": 503, "code": "no_worker", "detail": "No worker is running."}
        self.held.pop().fulfill(status=503, json=problem, headers={"Access-Control-Allow-Origin": "*"})


def test_what_is_on_request_settles_when_a_worker_answers(shopper, page, products):
    worker = SlowWorker(page)
    with page.expect_request(lambda request: request.method == "POST" and request.post_data_json["wait"]):
        shopper.visit(products["screen"], start="default")
    expect(shopper.card("pine")).to_contain_text("On request")
    worker.answer()
    expect(shopper.card("pine")).to_contain_text("-£50")
    assert len(shopper.heard("change")) == 1


def test_what_is_on_request_can_be_clicked_and_no_error_covers_the_price(shopper, page, products):
    worker = SlowWorker(page)
    worker.is_away = True
    shopper.visit(products["screen"], start="default")
    shopper.pick("pine")
    expect(page.locator(".total")).to_contain_text(re.compile("Total £230.00.*could not check that"))
    expect(page.locator(".notice")).to_have_count(0)
    assert all("503" in fault for fault in page.faults)
    worker.is_away = False
    with page.expect_request(lambda request: request.method == "POST" and request.post_data_json["click"]):
        shopper.option("pine").click()
    expect(shopper.card("pine")).to_contain_text("Checking")
    worker.answer()
    expect(shopper.price).to_have_text("Total £180.00")
    page.faults.clear()


@pytest.mark.parametrize("draft", ["fence", "frame", "stair", "teamwear"])
def test_each_surcharge_of_a_draft_is_what_its_click_does(shopper, page, http, name, draft):
    page.route("**/img/*.svg", lambda route: route.fulfill(content_type="image/svg+xml", body="<svg/>"))
    http.build(name, shared(f"drafts/{draft}.yaml").read_bytes(), max_bfrs=1)
    shopper.visit(name, start="default")
    wander(shopper, "mouse", draft, 5)
    page.set_viewport_size({"width": 390, "height": 800})
    wander(shopper, "keyboard", f"{draft} on a phone", 5)
    assert shopper.badly_set() == []
    expect(page.get_by_text("Price may change")).to_have_count(0)
    for kind in ("Add", "Copy", "Remove"):
        for button in page.get_by_role("button", name=re.compile(f"^{kind} (?!to basket)")).all()[:1]:
            press_and_compare(shopper, button.get_attribute("aria-label"))
    http.delete(f"/v1/problems/{name}")
