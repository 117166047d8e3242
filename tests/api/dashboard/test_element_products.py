"""The element on the wardrobe and the pens: modules, texts, limits, contexts, surcharges and quotes."""

import json
import re
from decimal import Decimal

import pytest
from playwright.sync_api import expect

from surefoot.client import Client

from support.storefront import CLICKABLE, SERVER_KEY, amount, built_examples, click_and_compare, wander

LOOKS = [
    (1280, "light", "mouse"),
    (390, "dark", "keyboard"),
    (390, "light", "mouse"),
    (1280, "dark", "keyboard"),
]
AMPLE_KEY = SERVER_KEY
"""With cold caches, a public key's budget of work can leave a wardrobe's option without its total."""


@pytest.fixture(scope="module")
def products(service):
    yield from built_examples(service.http, "pens", "wardrobe")


def look(page, width, scheme):
    page.set_viewport_size({"width": width, "height": 800})
    page.emulate_media(color_scheme=scheme)


def each_in_turn(shopper):
    cards, before = shopper.page.locator(CLICKABLE), shopper.state
    assert cards.count() > 4
    for place in range(cards.count()):
        click_and_compare(shopper, cards.nth(place), "mouse")
        shopper.press("Undo")
        assert shopper.state == before


def modules(shopper, key):
    found = shopper.state["configuration"]
    return [found[f"module[{number}].{key}"] for number in range(1, found["module"] + 1)]


@pytest.mark.parametrize(("width", "scheme", "hand"), LOOKS)
def test_a_walk_through_the_wardrobe(shopper, page, products, violations, width, scheme, hand):
    look(page, width, scheme)
    shopper.visit(products["wardrobe"], key=AMPLE_KEY)
    shopper.type("Wall", 1637)
    shopper.press("Finish")
    wander(shopper, hand, f"{width}{scheme}", 6)
    assert sum(modules(shopper, "width")) == 1637
    assert (shopper.badly_set(), violations(page)) == ([], [])


@pytest.mark.parametrize(("width", "scheme", "hand"), LOOKS)
def test_a_walk_through_the_pens(shopper, page, products, violations, width, scheme, hand):
    look(page, width, scheme)
    shopper.visit(products["pens"])
    shopper.type("Quantity", 4000)
    shopper.write("Text", "Müller & Söhne")
    wander(shopper, hand, f"{width}{scheme}", 4)
    if not shopper.state["configuration"]:
        shopper.press("Finish")
    wander(shopper, hand, f"{scheme}{width}", 6)
    page.get_by_text("More limits").click()
    assert (shopper.badly_set(), violations(page)) == ([], [])


def test_every_surcharge_of_the_default_pens_is_what_its_click_does(shopper, page, products):
    shopper.visit(products["pens"], start="default")
    assert [url.rpartition("/")[2] for url in shopper.calls if url.endswith(".js")] == ["configurator.js"]
    expect(shopper.price).to_have_text("Total €267.45")  # (500 × (0.39 × 0.85 + 0.06) + 29) × 1.19
    each_in_turn(shopper)
    shopper.pick("metal")
    assert (shopper.state["configuration"]["quantity"], shopper.state["price"]) == (500, 1056.42)
    expect(page.locator(".total")).to_contain_text("€887.75 before tax")
    expect(shopper.parts).to_contain_text(re.compile("Net €887.75.*VAT €168.67.*Total €1,056.42"))
    shopper.press("Start again")
    shopper.pick("laser")
    expect(shopper.effects).to_contain_text(re.compile("Pen: Bamboo in place of Plastic.*from €267.45 to"))
    for width in range(320, 440, 10):
        look(page, width, "light")
        assert shopper.badly_set() == []


def test_every_surcharge_of_a_wardrobe_is_what_its_click_does(shopper, products):
    shopper.visit(products["wardrobe"], start="default", key=AMPLE_KEY)
    shopper.type("Wall", 1300)
    shopper.answer("module[2].door", "double")
    each_in_turn(shopper)


def test_modules_are_added_copied_and_removed(shopper, page, products, violations):
    bar = page.locator(".questions .bar")
    shopper.visit(products["wardrobe"])
    shopper.press("Finish")
    expect(shopper.notice).to_have_text("Please answer this first.")
    expect(page.get_by_role("spinbutton", name="Wall")).to_be_focused()
    assert (shopper.heard("complete"), violations(page)) == ([], [])
    shopper.type("Wall", 1800)
    assert modules(shopper, "width") == [900, 900]
    shopper.answer("module[1].inside", "rail")
    shopper.answer("module[2].door", "double")

    shopper.press("Copy Module 1")
    expect(page.get_by_role("group", name="Module 2", exact=True).get_by_role("heading")).to_be_focused()
    assert modules(shopper, "inside") == ["rail", "rail", "shelves"]
    assert modules(shopper, "door") == ["none", "none", "double"]
    assert modules(shopper, "width") == [600, 600, 600]
    shopper.type("Module 1, Width", 400)
    expect(bar).to_contain_text("Wall 1,800 of 1,800 mm")
    expect(bar.locator(".piece small")).to_have_text(list(map(str, modules(shopper, "width"))))
    shopper.press("Add Module 4")
    assert (modules(shopper, "width")[0], sum(modules(shopper, "width"))) == (400, 1800)
    shopper.press("Remove Module 2")
    assert shopper.choices == {
        "wall": 1800,
        "module": 3,
        "module[1].inside": "rail",
        "module[1].width": 400,
        "module[2].door": "double",
    }
    headings = shopper.parts.locator("h3")
    expect(headings).to_contain_text(["Module 1", "Module 2", "Module 3", "Bill of materials"])
    assert sum(map(amount, headings.locator(".amount").all_inner_texts())) == shopper.total
    expect(shopper.parts).to_contain_text(re.compile("6 × SIDE-2200x600.*8 × HINGE"))

    shopper.press("Remove Module 3")  # 400 and at most 1,000 no longer fill the wall
    expect(shopper.notice).to_contain_text("we cleared Module 1, Width: 400 mm")
    assert modules(shopper, "width") == [900, 900]
    shopper.press("Remove Module 1")
    expect(shopper.dialog).to_contain_text("The modules must fill the wall.")
    assert violations(page) == []
    shopper.press("Choose it, and give up Wall: 1,800\u00a0mm")
    assert shopper.choices == {"module": 1, "module[1].door": "double"}


def test_the_bar_shows_what_is_left_and_a_copy_gives_way(shopper, page, products):
    shopper.visit(products["wardrobe"])
    shopper.type("Wall", 2400)
    shopper.type("Module 1, Width", 700)
    expect(page.locator(".bar figcaption")).to_have_text("Wall 700 of 2,400 mm 1,700 mm left")
    expect(page.locator(".piece small")).to_have_text(["700", "?", "?"])
    shopper.answer("module[1].inside", "drawers")
    shopper.press("Copy Module 1")
    expect(shopper.notice).to_contain_text("We had to remove Module 2, Inside: Drawers")
    assert (shopper.choices["module[2].width"], shopper.choices["module[1].inside"]) == (700, "drawers")
    shopper.answer("module[4].door", "left")
    shopper.answer("module", "3")
    assert (shopper.choices["module"], "module[4].door" in shopper.choices) == (3, False)
    shopper.press("OK")
    shopper.answer("module", "6")
    expect(shopper.notice).to_contain_text("we cleared Module 2, Width: 700 mm")


def test_the_keyboard_alone_sells_a_wardrobe(shopper, page, products):
    def tab_to(target):
        for _ in range(60):
            page.keyboard.press("Tab")
            shopper.wait()
            if target.evaluate("node => node.matches(':focus')"):
                return
        pytest.fail("Tab does not reach it")

    shopper.visit(products["wardrobe"], start="default")
    page.keyboard.press("Tab")
    page.keyboard.type("900")
    for target, key in (
        (shopper.option("white"), "ArrowRight"),
        (page.get_by_role("button", name="Add Module 2"), "Enter"),
        (shopper.question("module[2].door").get_by_label("none"), "ArrowRight"),
        (page.get_by_role("button", name="Add to basket"), "Enter"),
    ):
        tab_to(target)
        page.keyboard.press(key)
        shopper.wait()
    assert shopper.choices == {"wall": 900, "finish": "oak", "module": 2, "module[2].door": "left"}
    expect(page.locator("#basket")).to_contain_text("435.34 EUR")  # 2 × (77 + 0.99 × 95) + 0.99 × 76 + 18


def test_parts_within_parts_with_outputs_and_a_required_text(shopper, page, http, name, violations):
    shelf = {"name": "shelf", "repeat": {"max": 2}, "variables": [{"name": "load", "values": [10, 20]}]}
    extras = {"name": "extras", "select": {}, "values": ["lamp", "lock"], "prices": {"lamp": 9}}
    bay = {"name": "bay", "repeat": {"max": 2}, "variables": [extras, shelf]}
    bay["outputs"] = [{"name": "carries", "value": "sum(shelf.load)", "unit": "kg"}]
    sign = {"name": "sign", "text": {"min": 2, "max": 5, "characters": "A-Z"}, "required": True}
    http.build(name, {"variables": [sign, bay], "constraints": []}, max_bfrs=1)
    look(page, 390, "light")
    shopper.visit(name, start="default")
    shopper.write("Sign", "A")
    expect(shopper.notice).to_have_text("The text needs at least 2 characters.")
    assert shopper.heard("complete") == []
    shopper.write("Sign", "AB")
    shopper.press("Add Bay 1")
    shopper.press("Add Bay 1, Shelf 1")
    shopper.pick("20", "lamp")
    shopper.press("Copy Bay 1")
    shopper.press("Copy Bay 2, Shelf 1")
    expect(page.locator(".module .readings dd")).to_have_text(["20 kg", "40 kg"])
    assert (shopper.badly_set(), violations(page)) == ([], [])
    shopper.press("Remove Bay 1")
    loads = {"bay[1].shelf": 2, "bay[1].shelf[1].load": 20, "bay[1].shelf[2].load": 20}
    assert shopper.choices == {"sign": "AB", "bay": 1, "bay[1].extras[lamp]": True, **loads}
    expect(shopper.parts.locator("h3")).to_contain_text(["Bay 1", "Bay 1, Shelf 1", "Bay 1, Shelf 2"])


def test_a_text_is_counted_and_stays_text(shopper, page, products):
    field, counter = page.get_by_role("textbox", name="Text"), page.locator(".counter")
    shopper.visit(products["pens"], start="default")
    shopper.write("Text", "007")
    assert shopper.choices == {"imprint": "007"}
    shopper.write("Text", "<img src=x> e\u0301😀")
    expect(counter).to_have_text("14 / 30")
    expect(shopper.parts).to_contain_text("“<img src=x> é😀”")
    shopper.pick("laser")
    shopper.write("Text", "x" * 31)
    expect(shopper.notice).to_have_text("The text may have at most 30 characters.")
    shopper.write("Text", "a\u202eb")
    expect(shopper.dialog).to_contain_text("a character that cannot be used")
    shopper.press("Keep my choices")
    shopper.write("Text", "W" * 30)
    expect(counter).to_have_text("30 / 18")
    expect(shopper.dialog).to_contain_text(re.compile("and a short text.*18 characters would fit"))
    shopper.press("Keep my choices")
    expect(field).to_have_value("W" * 30)
    expect(shopper.notice).to_have_text("This text is not part of your product.")
    shopper.press("Clear Text")
    expect(field).to_have_value("")
    assert shopper.choices == {"method": "laser"}


def test_an_output_takes_a_limit(shopper, page, products):
    readings = page.locator(".readings")
    shopper.visit(products["pens"], start="default")
    expect(readings).to_contain_text(re.compile(r"Delivery\s*8\sworking days\s*Price each\s*0.535"))
    page.get_by_text("More limits").click()
    shopper.type("Delivery: At most", 4)
    expect(readings).to_contain_text("at most 4 working days")
    assert shopper.state["outputs"]["days"]["value"] <= 4
    expect(shopper.effects).to_contain_text("Express")
    page.reload()
    shopper.wait()
    shopper.pick("pad")
    expect(shopper.dialog).to_contain_text(
        re.compile(r"Delivery: at most 4\sworking days.*nearest is 5\sworking")
    )
    shopper.press("Choose it, and remove that limit")
    assert (shopper.choices, shopper.state["limits"]) == ({"method": "pad"}, {})
    page.get_by_text("More limits").click()
    shopper.type("Delivery: At most", 3)
    shopper.press("Set it, and give up Printing: Pad")
    assert (shopper.choices, shopper.state["limits"]) == ({}, {"days": {"max": 3}})


def test_the_shop_sets_a_context_and_a_token(shopper, page, products):
    shopper.visit(products["pens"], context=json.dumps({"market": "ch"}))
    shopper.pick("metal")
    shopper.type("Quantity", 500)
    expect(shopper.price).to_have_text("From CHF 911.68")  # as the model's own test says
    shopper.type("Price limit", 2000)
    shopper.element.evaluate("element => element.context = {market: 'de'}")
    expect(shopper.price).to_have_text("From €1,056.42")
    expect(shopper.notice).to_contain_text("The currency has changed")
    shopper.press("Finish")

    shopper.element.evaluate("element => element.context = {customer: 'dealer'}")
    expect(page.get_by_role("button", name="Try again")).to_be_visible()
    assert (shopper.heard("error")[0]["code"], ["403" in fault for fault in page.faults]) == (
        "forbidden",
        [True],
    )
    page.faults.clear()
    with Client(shopper.site.api.http.url, SERVER_KEY) as client:
        token = client.token(products["pens"], {"customer": "dealer"})
    shopper.element.evaluate("(element, token) => element.setAttribute('token', token)", token)
    expect(shopper.parts).to_contain_text("Dealer discount -€266.33")
    assert shopper.state["context"]["customer"] == "dealer"
    assert shopper.choices == {"pen": "metal", "quantity": 500}


def test_a_saved_quote_reopens_as_the_same_product(shopper, page, http, name):
    def version(woods, **top):
        wood = {"name": "wood", "values": list(woods), "prices": woods}
        top = {"name": "top", "values": ["plain", "stone"], "prices": {"stone": 400}, **top}
        legs = {"name": "legs", "values": [3, 4], "prices": {"4": 77}}
        http.build(name, {"currency": "EUR", "variables": [wood, top, legs], "constraints": []})

    version({"pine": 1700, "oak": 1900})
    shopper.visit(name, remember="no")
    shopper.pick("4")
    shopper.press("Finish")
    quote = shopper.state
    assert quote["price"] == 1777

    version({"oak": 1900, "pine": 1700}, default="stone")
    shopper.visit(name, remember="no")
    shopper.open(quote)
    assert (shopper.state["configuration"], shopper.total) == (quote["configuration"], 1777)
    expect(shopper.notice).to_have_count(0)

    version({"oak": 1900, "ash": 1750.5}, default="stone")
    shopper.visit(name)
    shopper.open(quote)
    expect(shopper.notice).to_contain_text("Wood: Ash in place of Pine")
    expect(shopper.notice).to_contain_text("from €1,777.00 to €1,827.50 (+€50.50)")

    version({"ash": 1700}, default="stone")
    page.reload()
    expect(shopper.notice).to_contain_text(re.compile(r"has been updated.*€1,777.00 \(-€50.50\)"))
    assert (shopper.state["configuration"]["top"], shopper.total) == ("plain", Decimal(1777))


def test_the_largest_wardrobe_fits_a_phone_and_prints_on_one_page(shopper, page, products):
    look(page, 390, "dark")
    shopper.visit(products["wardrobe"])
    doors = {f"module[{number}].door": "double" for number in range(1, 9)}
    shopper.open({"choices": {"wall": 6000, "height": 2600, "finish": "walnut", **doors}})
    shopper.press("Finish")
    assert shopper.badly_set() == []
    page.emulate_media(media="print")
    expect(page.get_by_role("heading", name="Quote")).to_be_visible()
    expect(shopper.parts.get_by_text("HINGE")).to_be_visible()
    expect(page.get_by_role("radio").or_(page.get_by_role("button"))).to_have_count(0)
    margin = dict.fromkeys(("top", "right", "bottom", "left"), "15mm")
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper, margin=margin))) == 1
