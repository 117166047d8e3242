"""The example shop's page, and a visitor who uses the element on it."""

import html
import random
import re
import secrets
from decimal import Decimal
from http.server import BaseHTTPRequestHandler
from urllib.parse import parse_qsl, urlencode, urlsplit

from playwright.sync_api import expect

from support import EXAMPLES

KEY = "public-key-0123456789"
SERVER_KEY = "server-key-0123456789"
CLICKABLE = ".option:not(.on, .off)"
LISTEN = """window.heard = [];
for (const type of ["surefoot-change", "surefoot-complete", "surefoot-error"])
  addEventListener(type, ({ detail }) => heard.push({ ...detail, type }));"""
BADLY_SET = r"""(element) => {
  const faults = [], range = new Range(), words = /[+-]?[^\s-]+/g;
  const walker = document.createTreeWalker(element.shadowRoot, NodeFilter.SHOW_TEXT);
  const unseen = ".unseen, .module .short .included, .part .short .excluded";
  while (walker.nextNode()) {
    const node = walker.currentNode, parent = node.parentElement;
    if (!parent.checkVisibility() || parent.closest(unseen)) continue;
    const frame = parent.closest(".option, .piece, button, .module, .card, .notice, dialog");
    const box = frame.getBoundingClientRect();
    for (const word of node.data.matchAll(words)) {
      const hyphenated = word[0].startsWith("-") && /\S/.test(node.data[word.index - 1] ?? "");
      range.setStart(node, word.index + hyphenated);
      range.setEnd(node, word.index + word[0].length);
      const pieces = [...range.getClientRects()];
      if (pieces.some(({ top }) => top >= pieces[0].bottom - 2)) faults.push(`breaks: ${word}`);
      const [left, right] = [Math.max(0, box.left), Math.min(innerWidth, box.right)];
      if (pieces.some((piece) => piece.left < left || piece.right > right)) faults.push(`overflows: ${word}`);
    }
  }
  if (document.documentElement.scrollWidth > innerWidth) faults.push("the page scrolls sideways");
  return faults;
}"""


def built_examples(http, *kinds):
    """For a fixture: yields the name that each example is in service under, and deletes them afterwards."""
    names = {kind: f"{kind}-{secrets.token_hex(4)}" for kind in kinds}
    for kind, name in names.items():
        http.build(name, (EXAMPLES / f"{kind}.yaml").read_bytes(), max_bfrs=1)
    yield names
    for name in names.values():
        http.delete(f"/v1/problems/{name}")


def amount(text):
    """The number in a price as the page shows it, with its sign."""
    return Decimal(re.sub(r"[^-\d.]", "", text))


class ShopPage(BaseHTTPRequestHandler):
    """examples/shop.html, with the query as the element's attributes."""

    def do_GET(self):
        given = {"key": KEY} | dict(parse_qsl(urlsplit(self.path).query, keep_blank_values=True))
        attributes = " ".join(f'{name}="{html.escape(value)}"' for name, value in given.items())
        text = (EXAMPLES / "shop.html").read_text().replace("http://127.0.0.1:8000", self.server.api.http.url)
        self.send_response(200)
        self.send_header("Content-Type", "text/html")
        self.end_headers()
        self.wfile.write(text.replace('problem="window"', attributes).encode())

    def log_message(self, *_):
        pass


class Shopper:
    def __init__(self, page, site, http):
        self.page, self.site, self.http = page, site, http
        self.dialog, self.notice = page.get_by_role("dialog"), page.get_by_role("alert")
        self.price, self.parts = page.locator(".price p"), page.get_by_role("region", name="Parts list")
        self.effects, self.calls = page.locator(".effects"), []
        page.add_init_script(LISTEN)
        page.on("request", self._note)

    def _note(self, request):
        """A preview is a click that the visitor has not made. It builds on no form, so it has no `since`."""
        body = request.post_data_json or {}
        is_preview = body.get("click") and "since" not in body
        if request.method != "OPTIONS" and not is_preview:
            self.calls.append(request.url)

    def visit(self, problem, **attributes):
        self.problem = problem
        self.stock()
        self.page.goto(f"{self.site.url}/?{urlencode({'problem': problem, **attributes})}")
        self.wait()

    def wait(self):
        self.page.locator(".layout[aria-busy=false]").wait_for()

    def surcharge(self, control):
        """What an option or a button says that it costs. One that takes a call is asked for when in view."""
        control.scroll_into_view_if_needed()
        control.locator(".awaited").wait_for(state="detached")
        return sum(map(amount, control.locator(".extra").all_inner_texts()))

    def stock(self, **unavailable):
        path = f"/v1/problems/{self.problem}/availability"
        assert self.http.put(path, json={"unavailable": unavailable}).is_success

    def option(self, name):
        return self.page.get_by_label(re.compile(f"^{re.escape(name)}")).and_(
            self.page.locator(".option input")
        )

    def card(self, name):
        return self.option(name).locator("..")

    def pick(self, *names):
        for name in names:
            self.option(name).click()
            self.wait()

    def type(self, name, number):
        field = self.page.get_by_role("spinbutton", name=name)
        field.fill(str(number))
        field.press("Enter")
        self.wait()

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()
        self.wait()

    def heard(self, kind):
        return [event for event in self.page.evaluate("heard") if event["type"] == f"surefoot-{kind}"]

    @property
    def choices(self):
        return self.heard("change")[-1]["choices"]

    @property
    def element(self):
        return self.page.locator("surefoot-configurator")

    @property
    def state(self):
        return self.element.evaluate("element => element.state")

    @property
    def total(self):
        return amount(self.price.locator("strong").inner_text())

    def open(self, quote):
        self.element.evaluate("(element, quote) => element.open(quote)", quote)

    def write(self, name, text):
        field = self.page.get_by_role("textbox", name=name)
        field.fill(text)
        field.press("Enter")
        self.wait()

    def question(self, variable):
        return self.page.locator(f'fieldset[data-variable="{variable}"]')

    def answer(self, variable, label):
        self.question(variable).get_by_label(re.compile(f"^{re.escape(label)}")).click()
        self.wait()

    def badly_set(self):
        """The words and prices that break across lines, or stick out of their frame or the screen."""
        return self.element.evaluate(BADLY_SET)


def click_and_compare(shopper, card, hand):
    """Asserts that a click is one request, and changes the price by the surcharge shown. Returns that."""
    surcharge, before, label = shopper.surcharge(card), shopper.total, card.inner_text()
    assert "Price may change" not in label
    shopper.calls.clear()
    if hand == "mouse":
        card.click()
    else:
        card.locator("input").press("Space")
    shopper.wait()
    assert shopper.total - before == surcharge, (label, shopper.state)
    assert [url.rpartition("/")[2] for url in shopper.calls] == ["form"]
    expect(shopper.dialog).to_have_count(0)
    return surcharge


def wander(shopper, hand, seed, clicks):
    rng, cards = random.Random(seed), shopper.page.locator(CLICKABLE)
    found = [click_and_compare(shopper, cards.nth(rng.randrange(cards.count())), hand) for _ in range(clicks)]
    assert len(set(found)) > 2
