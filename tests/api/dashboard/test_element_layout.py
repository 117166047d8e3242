"""A long product on a short page: steps, rows, a choice of limits, several lines and a link."""

import base64
import secrets
import zlib
from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

SIZE = {"name": "size", "values": ["S", "M", "L"], "prices": {"L": 2}}
QUANTITY = {"name": "quantity", "range": {"min": 1, "max": 99}, "default": 5}
MOTTO = {"name": "motto", "group": "Print", "text": {"min": 1, "max": 20, "characters": "A-Za-z \n"}}
LIT = {"name": "lit", "values": [False, True]}
KIT = {
    "currency": "EUR",
    "variables": [
        {"name": "colour", "group": "Design", "values": ["red", "blue"], "prices": {"blue": 7}},
        {"name": "line", "repeat": {"min": 1, "max": 3}, "variables": [SIZE, QUANTITY]},
        MOTTO,
        {
            "name": "banner",
            "repeat": {"min": 2, "max": 2},
            "variables": [LIT, LIT | {"name": "wired", "when": "previous.lit"}],
        },
    ],
    "outputs": [{"name": "pieces", "value": "sum(line.quantity)"}, {"name": "boxes", "value": "count(line)"}],
    "prices": [{"name": "shirts", "amount": "10 * pieces"}],
    "constraints": [],
}


@pytest.fixture(scope="module")
def kit(service):
    service.http.build(name := f"kit-{secrets.token_hex(4)}", KIT, max_bfrs=1)
    yield name
    service.http.delete(f"/v1/problems/{name}")


def test_steps_open_in_any_order_and_show_their_answers(shopper, page, kit, violations):
    steps, opened = page.locator(".step > summary"), page.locator(".step[open] h2")
    page.set_viewport_size({"width": 390, "height": 800})
    shopper.visit(kit, start="default", steps="")
    shopper.pick("blue")
    page.get_by_role("button", name="Next").press("Enter")
    expect(opened).to_have_text(["Line"])
    expect(steps.nth(1)).to_be_focused()
    expect(steps.first.get_by_text("Colour: Blue", exact=True)).to_be_visible()
    expect(steps.nth(2).get_by_text("Required")).to_be_visible()
    steps.first.press("Enter")
    expect(opened).to_have_text(["Design"])
    shopper.press("Finish")
    expect(page.get_by_role("textbox", name="Motto")).to_be_focused()
    expect(opened).to_have_text(["Print"])
    assert (shopper.badly_set(), violations(page)) == ([], [])


def test_short_copies_are_rows_and_each_copy_has_the_same_control(shopper, page, kit, violations):
    shopper.visit(kit, start="default")
    shopper.press("Add Line 2")
    size, before = page.get_by_role("combobox", name="Line 2, Size"), shopper.total
    size.select_option(label="L · +€2")
    shopper.wait()
    shopper.type("Line 2, Quantity", 8)
    assert shopper.total - before == 2 + 30
    fields = size, page.get_by_role("spinbutton", name="Line 2, Quantity")
    menu, number = (field.bounding_box() for field in fields)
    assert abs(menu["y"] - number["y"]) < menu["height"] / 2
    for number in (1, 2):
        expect(shopper.question(f"banner[{number}].lit").get_by_role("radio")).to_have_count(2)
    assert violations(page) == []
    page.set_viewport_size({"width": 320, "height": 800})
    assert shopper.badly_set() == []


def test_the_shop_picks_the_limits(shopper, page, kit):
    shopper.visit(kit, limits="pieces")
    expect(page.get_by_label("Price limit")).to_have_count(0)
    expect(page.locator(".ends legend")).to_have_text(["Pieces"])
    shopper.visit(kit, limits="")
    expect(page.locator(".limits")).to_have_count(0)
    shopper.open({"max_price": 500})
    expect(page.get_by_label("Price limit")).to_have_value("500")


def test_a_link_reopens_the_product_without_its_lines_of_text(shopper, page, kit):
    shopper.visit(kit, start="default", share="")
    page.get_by_role("textbox", name="Motto").focus()
    page.keyboard.type("Go\nteam")
    page.keyboard.press("Tab")
    shopper.wait()
    shopper.pick("blue")
    shopper.press("Add Line 2")
    sent = shopper.state
    assert sent["configuration"]["motto"] == "Go\nteam"
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    shopper.press("Copy link")
    expect(page.get_by_text("The link is copied.")).to_be_visible()
    link = page.evaluate("navigator.clipboard.readText()")
    (packed,) = parse_qs(urlsplit(link).query)["surefoot"]
    assert b"team" not in zlib.decompress(base64.urlsafe_b64decode(packed + "=="), -zlib.MAX_WBITS)

    shopper.press("Start again")
    page.goto(link)
    shopper.wait()
    assert (shopper.choices, shopper.state["missing"]) == ({"colour": "blue", "line": 2}, ["motto"])
    assert shopper.total == sent["price"]
    expect(shopper.notice).to_have_count(0)
    shopper.pick("red")
    page.reload()
    expect(shopper.option("red")).to_be_checked()
    page.goto(link.replace(packed, packed[:-9]))
    expect(shopper.option("red")).to_be_checked()
