"""The drawing on a shop's page, with swatches, the name of one copy, and outputs of money."""

import json
import re

import pytest
from playwright.sync_api import expect

from support.banners import MARKUP, built_banners
from support.storefront import built_examples, click_and_compare


@pytest.fixture(scope="module")
def banners(service):
    yield from built_banners(service.http)


@pytest.fixture(scope="module")
def examples(service):
    yield from built_examples(service.http, "wardrobe")


def test_a_click_redraws_it_with_no_second_request(shopper, page, banners, violations):
    drawing = page.get_by_role("group", name="Drawing")
    shopper.visit(banners)
    expect(drawing).to_have_count(0)
    shopper.press("Finish")
    expect(drawing.get_by_role("img")).to_have_accessible_name("2 banners of linen")
    picture, price = drawing.bounding_box(), shopper.price.bounding_box()
    assert picture["y"] + picture["height"] < price["y"]
    silk = shopper.card("Silk")
    expect(silk.locator(".swatch")).to_have_css("background-color", "rgb(220, 20, 60)")
    click_and_compare(shopper, silk, "mouse")
    expect(drawing.locator("rect").first).to_have_css("fill", "rgb(220, 20, 60)")
    expect(drawing.locator("image")).to_have_count(2)
    shopper.write("Motto", MARKUP)
    expect(drawing.locator("text")).to_have_text([MARKUP, "1,000 mm"] * 2)
    expect(drawing.locator("script, a, b")).to_have_count(0)
    assert violations(page) == []
    page.emulate_media(media="print")
    expect(drawing.get_by_role("img")).to_be_visible()
    expect(drawing.get_by_role("button")).to_have_count(0)


@pytest.mark.parametrize("width", [1280, 390])
def test_a_copy_leads_to_its_card_by_mouse_and_keyboard(shopper, page, banners, width):
    page.set_viewport_size({"width": width, "height": 800})
    shopper.visit(banners, start="default", steps="")
    page.get_by_role("button", name="Go to Banner 2", exact=True).click()
    expect(page.get_by_role("heading", name="Banner 2", level=3).first).to_be_focused()
    shopper.press("Add an eyelet to Banner 2")
    page.locator(".step > summary").first.click()
    page.get_by_role("button", name="Go to Banner 2, Eyelet 1").press("Enter")
    heading = page.get_by_role("heading", name="Eyelet 1", exact=True)
    expect(heading).to_be_focused()
    expect(heading).to_be_in_viewport()
    expect(page.locator(".drawing")).to_be_in_viewport()
    assert heading.evaluate(
        "(it) => { const { x, y } = it.getBoundingClientRect();"
        " return it.getRootNode().elementFromPoint(x + 2, y + 2) === it; }"
    )
    assert shopper.badly_set() == []


def test_a_text_is_drawn_while_it_is_typed_and_is_one_step(shopper, page, banners):
    shopper.visit(banners, start="default")
    field, drawn = page.get_by_role("textbox", name="Motto"), page.locator(".drawing text").first
    field.fill("Good day")
    expect(drawn).to_have_text("Good day")
    page.keyboard.press("Home")
    page.keyboard.type("A ")
    expect(drawn).to_have_text("A Good day")
    expect(field).to_be_focused()
    assert field.evaluate("it => [it.value, it.selectionStart]") == ["A Good day", 2]
    assert (shopper.state["choices"], len(shopper.heard("change"))) == ({}, 1)
    field.press("Enter")
    shopper.wait()
    assert shopper.choices == {"motto": "A Good day"}
    shopper.press("Undo")
    expect(drawn).to_have_text("Hello")
    expect(page.get_by_role("button", name="Undo")).to_be_disabled()

    field.fill("Bye")
    expect(drawn).to_have_text("Bye")
    shopper.write("Motto", "a" * 61)
    expect(drawn).to_have_text("Hello")


BOARD = b"""
variables:
  - {name: words, text: {max: 30}, default: WELCOME HOME MUM AND DAD}
  - {name: bay, repeat: {min: 2, max: 2}, variables: [{name: width, values: [50, 40]}]}
drawing:
  shapes:
    - {rect: [0, 0, 100, 30]}
    - {text: "{words}", at: [50, 15], size: 20, width: 100}
    - {each: bay, step: [width, 0], shapes: [{rect: [0, 0, 1, 30], fill: tan}]}
"""


def test_wide_letters_fit_and_an_open_bay_can_be_clicked(shopper, page, http, name):
    http.build(name, BOARD)
    shopper.visit(name, start="default")
    drawn = page.locator(".drawing text")
    for words in ("WELCOME HOME MUM AND DAD", "W" * 30, "m" * 20, "GOOD DOG", "0123456789"):
        shopper.write("Words", words)
        expect(drawn).to_have_text(words)
        assert 70 < drawn.evaluate("it => it.getComputedTextLength()") <= 100
    board = page.locator(".drawing rect").first.bounding_box()
    page.mouse.click(board["x"] + 0.75 * board["width"], board["y"] + board["height"] / 2)
    expect(page.get_by_role("heading", name="Bay 2", level=3).first).to_be_focused()


def test_the_shops_button_stays_in_view_on_a_low_screen(shopper, page, banners):
    page.set_viewport_size({"width": 1280, "height": 500})
    shopper.visit(banners, start="default")
    page.evaluate("scrollTo(0, 150)")
    expect(page.get_by_role("button", name="Add to basket")).to_be_in_viewport(ratio=0.99)


def test_an_option_tells_first_what_it_moves_in_its_own_copy(shopper, examples):
    shopper.visit(examples["wardrobe"], start="default")
    shopper.type("Wall", 2600)
    left = shopper.question("module[2].door").locator(".option", has_text="Left")
    expect(left.locator(".moves")).to_have_text(
        re.compile(r"^Width becomes 600\smm; and \w+ other changes?$")
    )
    more = shopper.question("module").locator(".option").nth(3)
    assert shopper.surcharge(more) > 0
    expect(more.locator(".moves")).to_have_count(0)


def test_one_copy_has_a_name_and_an_output_is_money(shopper, page, banners):
    shopper.visit(banners, start="default")
    expect(page.locator(".add")).to_contain_text(["Add an eyelet", "Add an eyelet", "Add a banner"])
    expect(page.locator(".summary .readings dd")).to_have_text("€13.70")
    model = {"banner": "Fahne", "Eyelets": "Ösen", "Hello": "Hallo"}
    words = {"add": "{copy} dazu", "addOne": "{part} dazu", "model": model}
    shopper.visit(banners, start="default", lang="de", words=json.dumps(words))
    expect(page.locator(".add")).to_contain_text(
        ["Fahne 1, Ösen 1 dazu", "Fahne 2, Ösen 1 dazu", "Fahne dazu"]
    )
    expect(page.locator(".summary .readings dd")).to_have_text("13,70 €")
    expect(page.locator(".drawing text")).to_have_text(["Hello", "1.000 mm"] * 2)


KEGS = b"""
currency: EUR
context:
  - name: market
    values: [de, hu]
    default: de
    public: true
    attributes: {money: {de: EUR, hu: HUF}, rate: {de: 1, hu: 400}}
exchange: {currency: market.money, rate: market.rate}
variables: [{name: kegs, values: [1, 3], prices: {1: 80, 3: 210}}]
outputs:
  - {name: deposit, value: 30 * kegs, money: true}
  - {name: litres, value: 50 * kegs}
"""


def test_a_limit_on_money_is_lifted_when_the_currency_changes(shopper, page, http, name):
    http.build(name, KEGS)
    shopper.visit(name, context=json.dumps({"market": "hu"}))
    page.get_by_text("More limits").click()
    shopper.type("Deposit: At most", 20000)
    shopper.type("Litres: At most", 500)
    shopper.element.evaluate("element => element.context = {market: 'de'}")
    expect(shopper.notice).to_contain_text("we removed your limits on amounts")
    assert shopper.state["limits"] == {"litres": {"max": 500}}
