"""Changing the list of what is out of stock: by several writers, by SKU, and from a shop's export."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from surefoot.api.plumbing import shelves
from surefoot.coverage.build import build_portfolio
from surefoot.coverage.online.engine import Engine
from surefoot.storage.availability import StockList

from support import ROOT, problem_of
from support.rig import free_choices, refusal
from support.service import Api, Http

PATH = "/v1/problems/p/availability"
SHIRTS = b"""Handle,Title,Option1 Name,Option1 Value,Option2 Name,Option2 Value,Variant SKU,Variant Price,\
Variant Inventory Tracker,Variant Inventory Qty,Variant Inventory Policy
shirt,Shirt,size,S,colour,red,S-RED,10,shopify,3,deny
shirt,,,S,,blue,S-BLUE,10,shopify,3,deny
shirt,,,M,,red,M-RED,10,shopify,3,deny
shirt,,,M,,blue,M-BLUE,10,shopify,3,deny
"""
CAP = b"cap,Cap,size,S,colour,red,CAP,10,shopify,0,deny\n"


def patch(http, headers=None, **sides):
    return http.patch(
        PATH, json={side: {"unavailable": each} for side, each in sides.items()}, headers=headers
    )


def offered(rig, variable, **choices):
    form = rig.http.post("/v1/problems/p/form", json={"choices": choices}).json()
    (question,) = (question for question in form["questions"] if question["variable"] == variable)
    return [option["value"] for option in question["options"] if option["status"] == "offered"]


def test_a_patch_changes_some_entries_or_none(rig):
    rig.build("p", free_choices(2, 10))
    patch(rig.http, add={"v0": [1, [4, 6], 8], "v1": [0]})
    changed = patch(rig.http, add={"v0": [8, 9]}, remove={"v0": [1, 2], "v1": [[0, 3]]}).json()
    assert changed["unavailable"] == {"v0": [[4, 6], 8, 9]}
    assert offered(rig, "v0") == [0, 1, 2, 3, 7]
    for sides, place in (
        ({"add": {"v0": [0, 77]}}, "add.unavailable"),
        ({"add": {"v0": [0]}, "remove": {"v7": [1]}}, "remove.unavailable"),
        ({"add": {"v0": [0]}, "remove": {"v0": [5]}}, "interval [4, 6]"),
    ):
        reply = patch(rig.http, **sides)
        assert (*refusal(reply), place in reply.json()["detail"]) == (422, "bad_input", True)
    assert rig.http.get(PATH).json() == changed


def test_if_match(rig):
    rig.build("p", free_choices(2))
    first = {"If-Match": rig.http.get(PATH).headers["ETag"]}
    second = {"If-Match": patch(rig.http, first, add={"v0": [0]}).headers["ETag"]}
    assert refusal(patch(rig.http, first, add={"v1": [0]})) == (412, "stale_revision")
    assert refusal(rig.http.put(PATH, json={"unavailable": {}}, headers=first)) == (412, "stale_revision")
    assert rig.http.get(PATH).headers["ETag"] == second["If-Match"]
    assert patch(rig.http, {"If-Match": "*"}, add={"v0": [0]}).is_success
    assert rig.http.put(PATH, json={"unavailable": {}}, headers=second).json()["unavailable"] == {}


def test_writers_on_two_processes_lose_nothing(rig):
    rig.build("p", free_choices(1, 101))

    def by_patch(http, value):
        patch(http, add={"v0": [value]}).raise_for_status()

    def by_put(http, value):
        while True:
            seen = http.get(PATH)
            body = {"unavailable": {"v0": [*seen.json()["unavailable"].get("v0", []), value]}}
            if http.put(PATH, json=body, headers={"If-Match": seen.headers["ETag"]}).status_code != 412:
                return

    with Api(rig.folder, rig.server.url) as other, ThreadPoolExecutor(4) as pool:
        clients = rig.http, Http(other.http.url)
        list(pool.map(lambda n: (by_patch if n % 3 else by_put)(clients[n % 2], n), range(100)))
    assert sorted(rig.http.get(PATH).json()["unavailable"]["v0"]) == list(range(100))


def test_skus_and_a_shops_export(rig):
    rig.build("p", SHIRTS)
    assert rig.http.put(PATH, json={"unavailable_skus": ["S-RED"]}).json()["unavailable_skus"] == ["S-RED"]
    assert (offered(rig, "colour", size="S"), offered(rig, "colour", size="M")) == (["blue"], ["red", "blue"])
    assert refusal(rig.http.patch(PATH, json={"add": {"unavailable_skus": ["CAP"]}})) == (422, "bad_input")
    change = {"add": {"unavailable_skus": ["M-RED"]}, "remove": {"unavailable_skus": ["S-RED"]}}
    assert rig.http.patch(PATH, json=change).json()["unavailable_skus"] == ["M-RED"]

    export = SHIRTS.replace(b"BLUE,10,shopify,3", b"BLUE,10,shopify,0") + CAP
    listed = rig.http.put(PATH, content=export).json()
    assert (listed["unavailable_skus"], listed["ignored"]) == (["S-BLUE", "M-BLUE"], [])
    assert offered(rig, "colour") == ["red"]

    rig.build("p", SHIRTS.replace(b"M-BLUE", b"M-NAVY"))
    assert [entry["sku"] for entry in rig.http.get(PATH).json()["ignored"]] == ["M-BLUE"]


def test_an_export_can_name_a_sku_of_the_bill(rig):
    kit = ROOT / "tests/support/slips/stock-kit.yaml"
    rig.build("p", kit.read_bytes())
    listed = rig.http.put(PATH, content=kit.with_suffix(".csv").read_bytes()).json()
    assert (listed["unavailable_skus"], offered(rig, "case")) == (["ERASER"], ["plain"])


@pytest.mark.parametrize(
    "body",
    [b"", b"{}", b"[]", b'{"unavailable": ', b"a,b\n1,2\n", SHIRTS.splitlines(True)[0] + CAP, b"\xff\x00"],
)
def test_a_body_that_is_no_list_of_this_product_clears_nothing(rig, body):
    rig.build("p", SHIRTS)
    listed = rig.http.put(PATH, json={"unavailable_skus": ["S-RED"]}).json()
    assert rig.http.put(PATH, content=body).status_code in (400, 422)
    assert rig.http.get(PATH).json() == listed


def test_each_unknown_entry_is_looked_up_once(monkeypatch):
    looked_up, read_stock = [], shelves.read_stock

    def counted(portfolio, listing, *skus):
        looked_up.extend(listing.get("v0", ()))
        return read_stock(portfolio, listing, *skus)

    monkeypatch.setattr(shelves, "read_stock", counted)
    of_portfolio = shelves.Shelves(Engine(build_portfolio(problem_of(free_choices(1, 5)))))
    lost = [f"lost {number}" for number in range(200)]
    for value in range(3):
        listed = str(value), StockList({"v0": [value, *lost]})
        with ThreadPoolExecutor(8) as shoppers:
            found = [
                shoppers.submit(of_portfolio.get, "p", listed[0], lambda _, x=listed: x) for _ in range(8)
            ]
        assert {len(each.result().ignored) for each in found} == {200}
    assert looked_up == [0, *lost, 1, 2]
