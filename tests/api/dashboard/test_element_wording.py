"""What the element says of a refusal, and of the answers that a click would move."""

import json
import secrets

import pytest
from playwright.sync_api import expect

from support.shop_models import SHELF

PERGOLA = b"""
currency: EUR
variables:
  - {name: length, range: {min: 20, max: 120}, default: 60, firm: true, group: Size}
  - name: timber
    group: Wood
    values: [larch, oak]
    default: larch
    prices: {oak: 1000}
    attributes: {span: {larch: 32, oak: 38}}
  - {name: lights, values: [false, true], default: false, group: Extras}
  - {name: swing, values: [false, true], default: false, group: Extras}
  - name: bay
    label: Bays
    repeat: {min: 1, max: 5}
    default: 2
    variables:
      - {name: width, range: {min: 12, max: 38}, default_from: length // count(bay)}
      - {name: screen, values: [open, slats], default: open, descriptions: {slats: For shade.}}
    constraints: [{rule: width <= timber.span}, {rule: screen == slats -> width <= 24}]
constraints:
  - {rule: sum(bay.width) == length}
  - {rule: swing -> count(bay) >= 3}
  - {rule: "lights -> any(bay.screen == open)"}
skus:
  - {variables: [timber, lights], table: [[oak, true, OAK-LIT], [larch, true, LARCH-LIT]]}
"""


@pytest.fixture(scope="module")
def pergola(service):
    service.http.build(name := f"pergola-{secrets.token_hex(4)}", PERGOLA, max_bfrs=1)
    yield name
    service.http.delete(f"/v1/problems/{name}")


@pytest.mark.parametrize("start", [{"start": "default"}, {}], ids=["finished", "open"])
def test_a_fact_is_named_and_not_given_up(shopper, http, name, start):
    http.build(name, SHELF)
    shopper.visit(name, **start)
    shopper.type("Wall", 300)
    for size in (600, 400):
        shopper.pick(str(size))
        expect(shopper.dialog.locator("p")).to_have_text(
            [
                "It does not go with Wall: 300.",
                "We take Wall as given, and do not change it to make this fit.",
                f"It would fit with Wall: {size}.",
            ]
        )
        expect(shopper.dialog.get_by_role("button")).to_have_text(["Keep my choices"])
        shopper.press("Keep my choices")
    assert shopper.choices == {"wall": 300}


def test_the_gravest_change_comes_first_and_all_can_be_read(shopper, page, pergola, violations):
    shopper.visit(pergola, start="default")
    question = shopper.question("bay[1].screen")
    expect(question.locator(".moves")).to_have_text("Timber becomes Oak; and 2 other changes")
    question.get_by_text("What else would change").press("Enter")
    told = ["Timber becomes Oak", "Width becomes 24", "Bay 2, Width becomes 36"]
    expect(question.get_by_role("definition")).to_have_text(told)
    assert (shopper.badly_set(), violations(page)) == ([], [])
    shopper.answer("bay[1].screen", "slats")
    expect(shopper.effects.locator("li").first).to_have_text("Timber: Oak in place of Larch")


def test_a_number_of_copies_is_called_so(shopper, pergola):
    shopper.visit(pergola, start="default")
    expect(shopper.card("Swing")).to_contain_text("Number of bays becomes 3")
    shopper.answer("bay", "1")
    expect(shopper.dialog.get_by_role("heading")).to_have_text("Number of bays: 1 is not possible")
    words = {"becomes": "{question} wird {value}", "andMore": "und {count} mehr", "model": {"Bays": "Felder"}}
    shopper.visit(pergola, start="default", words=json.dumps(words))
    expect(shopper.card("Swing")).to_contain_text("Felder wird 3")


def test_semicolons_part_the_answers_of_copies(shopper, pergola):
    shopper.visit(pergola)
    shopper.open({"choices": {"length": 40, "bay": 2, "bay[1].screen": "slats", "bay[2].screen": "slats"}})
    shopper.pick("Lights")
    expect(shopper.dialog).to_contain_text("; Bay 1, Screen: Slats; and Bay 2, Screen: Slats.")


def test_a_sold_out_variant_is_out_of_stock(shopper, http, pergola):
    shopper.visit(pergola, start="default")
    shopper.pick("Lights")
    assert http.put(f"/v1/problems/{pergola}/availability", json={"unavailable_skus": ["OAK-LIT"]}).is_success
    shopper.pick("oak")
    expect(shopper.dialog.locator("p")).to_have_text(["It is out of stock with Lights."])


def test_a_closed_step_with_nothing_ticked_says_so(shopper, page, pergola):
    shopper.visit(pergola, start="default", steps="")
    expect(page.locator(".answers")).to_have_text(
        ["Length: 60", "Timber: Larch", "Nothing chosen", "Number of bays: 2"]
    )
