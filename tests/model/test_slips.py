"""What shops get wrong in silence: gaps in price lists, hours, bills, texts and stock."""

import csv
import json
import re
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

import pytest

from surefoot.coverage.changes.slips import unpriced_products
from surefoot.coverage.core.clock import FOREVER
from surefoot.model import InputError, parse_problem, read_problem
from surefoot.model.readers.shops.export import read_records
from surefoot.model.readers.shops.stock import read_stock

from support import ROOT, problem_of
from support.commands import run
from support.sheets import read, told, zipped
from support.stored import stored

SLIPS = ROOT / "tests/support/slips"


def of_yaml(text):
    return parse_problem(text.encode(), format="yaml")


@pytest.fixture
def check(tmp_path):
    def checked(text, *flags):
        (model := tmp_path / "model.yaml").write_text(text)
        return run("check", model, "--strict", *flags)

    return checked


@pytest.mark.parametrize(
    ("name", "gap"),
    [
        ("price-list-points", "no row matches width = 300 to 599, 601 to 799, 801 to 999,"),
        ("grid-missing-band", 'no row matches band = "Basic",'),
    ],
)
def test_a_gap_is_told_once_and_on_reading(name, gap):
    assert told(read_problem(SLIPS / name)).count(gap) == 1
    result = run("check", SLIPS / name, "--strict")
    assert (result.exit_code, result.stderr.count("no row matches")) == (1, 1)


BLIND = """
variables:
- {name: band, values: [A, B, C, D]}
- {name: size, values: [S, M, L]}
- {name: width, range: {min: 300, max: 1000}}
outputs: [{name: kg, value: width / 100}]
prices:
- {name: base, amount: %s}
- name: list
  variables: %s
"""


@pytest.mark.parametrize(
    ("base", "table", "gap"),
    [
        (500, "[band, width]\n  table: [[[B, C], '*', 5], [D, '*', 9]]", 'band = "A"'),
        (500, "[band, size]\n  table: [[[A, B, C], '*', 5], [D, [S, M], 9]]", 'band = "D" with size = "L"'),
        (500, "[band]\n  table: [[A, 1], [B, 2], [D, 3]]", 'band = "C"'),
        (500, "[kg]\n  table: [[up to 4, 5], ['> 4 - 8', 9]]", "kg above 8"),
        (5, "[width]\n  table: [[500..799, 80], [800+, 90]]", "width = 300 to 499"),
        (5, "[width]\n  table: [[600, 80], [1000, 90]]", "width = 300 to 599, 601 to 999"),
        (0, "[width]\n  table: [[up to 900, width / 10]]", "width = 901 to 1000"),
        (500, "[width]\n  table: [[500..799, 80], [800+, 90]]", None),
        (500, "[band]\n  table: [[B, 1], [C, 2], [D, 3]]", None),
        (500, "[band, width]\n  table: [[D, up to 500, 5], [D, over 500, 9]]", None),
        (500, "[kg]\n  table: [[up to 4, 5], ['> 4 - 10', 9]]", None),
        (500, "[kg]\n  table: [[up to 4, 9], ['> 4 - 8', 5]]", None),
        (5, "[band]\n  table: [[A, 10], [B, 20], [D, 30]]\n  when: band != 'C'", None),
        (
            5,
            "[band]\n  table: [[A, 10], [B, 20]]\n- {name: rest, variables: [band], table: [[[C, D], 7]]}",
            None,
        ),
    ],
)
def test_what_falls_outside_a_table(base, table, gap, check):
    result = check(BLIND % (base, table))
    assert re.findall("no row matches (.*), so", result.stderr) == ([gap] if gap else [])
    assert result.exit_code == bool(gap)


@pytest.mark.parametrize(("rule", "gaps"), [("width % 200 == 0", 1), ("width in [600, 800, 1000]", 0)])
def test_sizes_that_the_rules_forbid_need_no_price(rule, gaps, check):
    table = f"[width]\n  table: [[600, 80], [800, 86], [1000, 94]]\nconstraints: [{{rule: '{rule}'}}]"
    assert check(BLIND % (0, table)).stderr.count("no row matches") == gaps


def test_a_row_without_a_price_is_told():
    problem = read({"options": "variable,value\nsize,S\n,L", "prices": "size,price\nS,\nL,9"})
    assert "cell B2: the row has no price" in told(problem)


def test_an_extra_may_be_included_in_a_trim():
    options = "variable,value\ntrim,base\n,mid\n,top\nroof,false\n,true"
    assert not read({"options": options, "prices": "roof,trim,price\ntrue,base,19\ntrue,mid,9"}).warnings


def test_a_matrix_has_no_gaps():
    options = "variable,value\ntrim,base\n,mid\n,top\nroof,false\n,true"
    problem = read({"options": options, "matrix": "option,base,mid,top\nroof,19,9,S"})
    assert not problem.warnings and not list(unpriced_products(problem, FOREVER))
    assert stored(problem) == problem


def sale(start, end):
    def dated(book):
        book["prices"]["C2"], book["prices"]["D2"] = start, end

    return read({"options": "variable,value\nitem,a\n,b", "prices": "name,amount,from,until\nsale,5"}, dated)


def test_hours_are_told():
    warnings = told(read_problem(SLIPS / "sale-hours"))
    assert "column 3: the time 18:00 is not read" in warnings and "all of 2031-03-01" in warnings
    assert re.findall("time (.*) is", told(sale(datetime(2031, 3, 1, 18), "1.3.2031 8:00 pm"))) == [
        "18:00",
        "8:00 pm",
    ]
    assert not sale(datetime(2031, 3, 1), datetime(2031, 3, 2, 23, 59, 59)).warnings
    assert not sale("2031-03-01T00:00:00Z", "2031-03-02 23:59").warnings
    with pytest.raises(InputError, match="whole days"):
        of_yaml("variables: [{name: a, values: [1]}]\nprices: [{name: b, amount: 1, from: 2031-03-01 18:00}]")


def test_lines_with_different_labels_stay_apart():
    problem = read_problem(SLIPS / "bill-label.yaml")
    assert problem.bill([0, 100, 500]) == [("BOARD", 1, f"Board cut to {it} mm") for it in (400, 800)]
    assert problem.bill([0, 100, 100]) == [("BOARD", 2, "Board cut to 400 mm")]


def test_a_line_without_a_label_or_that_takes_away_joins_the_first():
    lines = "[{sku: S, quantity: -1, label: Spare}, {sku: S}, {sku: S, quantity: 4, label: Screw}]"
    assert of_yaml(f"variables: [{{name: a, values: [1]}}]\nbill: {lines}").bill([0]) == [("S", 4, "Screw")]


def test_what_is_taken_away_leaves_no_label_below_zero():
    lines = "[{sku: B, label: left}, {sku: B, quantity: 2, label: right}, {sku: B, quantity: -2}]"
    assert of_yaml(f"variables: [{{name: a, values: [1]}}]\nbill: {lines}").bill([0]) == [("B", 1, "right")]


@pytest.mark.parametrize(
    ("sku", "with_door", "without"),
    [
        ("L-{lock}", "L-key", None),
        ("L-{door}-{lock.code}", "L-true-K", None),
        ("L-{round(gap / 2) + 1}", "L-3", None),
        ("L-{8 / gap}", "L-2", None),
        ("L-{if door then gap else 9}", "L-4", "L-9"),
        ("L-{max(gap, 1)}", "L-4", "L-1"),
    ],
)
def test_a_sku_that_cannot_be_filled_is_not_billed(sku, with_door, without):
    variables = [
        {"name": "door", "values": [False, True]},
        {"name": "lock", "values": ["key"], "when": "door", "attributes": {"code": {"key": "K"}}},
        {"name": "gap", "values": [4], "when": "door"},
    ]
    problem = problem_of({"variables": variables, "bill": [{"sku": sku}]})
    assert [item.sku for item in problem.bill([1, 0, 0])] == [with_door]
    assert [item.sku for item in problem.bill([0, 1, 1])] == ([without] if without else [])


@pytest.mark.parametrize("text", [" ", "\xa0\u3000", "\u200b", "\u3164", " \u0301"])
def test_a_blank_is_no_required_text(text):
    for more in ({"text": {"min": 1, "max": 9}}, {"text": {"max": 9}, "required": True}):
        (badge,) = problem_of({"variables": [{"name": "badge", **more}]}).variables
        with pytest.raises(InputError, match="is blank"):
            badge.position(text)
        assert badge.values[badge.position(" a")] == 2
    (optional,) = problem_of({"variables": [{"name": "badge", "text": {"max": 9}}]}).variables
    assert optional.position(text) == len(text)


def test_letters_have_their_vowel_marks_and_no_underscore():
    (engraving,) = read_problem(SLIPS / "text-letters.yaml").variables
    for word in ("नमस्ते", "สวัสดี", "வணக்கம்", "\u0645\u06cc\u200c\u0631\u0648\u0645", "Zoë 7"):
        assert engraving.position(word) == len(word)
    for word in ("a_b", "a!"):
        with pytest.raises(InputError, match="may have only"):
            engraving.position(word)
    listed = {"name": "a", "text": {"max": 9, "characters": r"\w_"}}
    assert problem_of({"variables": [listed]}).variables[0].position("a_b") == 3


def test_a_line_end_is_one_character():
    (card,) = read_problem(SLIPS / "text-lines.yaml").variables
    assert card.position("One\r\nTwo") == card.position("One\nTwo") == 7


def test_an_inventory_with_a_column_for_each_location():
    text = (SLIPS / "stock-by-location.csv").read_text()
    assert read_stock(text.encode()) == (("PEN-R",), ("PEN-B",), ())
    header, red, blue = text.splitlines()
    two = f"{header},Depot 2,Note\n{red},4,7\n{blue},-9,7\npen,,,,,,,,PEN-G,,,not stocked,0,7"
    assert read_stock(two.encode()) == (("PEN-B", "PEN-G"), ("PEN-R",), ())


def test_a_barcode_is_no_location():
    assert read_stock(b"Handle,Title,SKU,Barcode,Warehouse\npen,Pen,P,4006381333931,0")[:2] == (("P",), ())


def test_a_sheet_of_options_may_use_the_words_of_woocommerce():
    problem = parse_problem(b"option,choice,price\nexternal,yes,10\nexternal,no,0", source="options.csv")
    assert [variable.name for variable in problem.variables] == ["external"]


def test_what_is_not_published_is_not_in_stock():
    rows = "variable,p,1,1,\nvariation,a,0,1,p\nvariation,b,1,1,p\nvariable,q,-1,1,\nvariation,c,1,1,q"
    assert read_stock(f"Type,SKU,Published,In stock?,Parent\n{rows}".encode()) == (("a", "c"), ("b",), ())


@pytest.mark.parametrize(
    "text",
    [
        (SLIPS / "woo-russian.csv").read_text(),
        "種類;名前;価格\nsimple;杯;240",
        "ID,Όνομα,Τιμή\n1,Κούπα,240",
    ],
)
def test_some_columns_of_woocommerce_in_another_language_get_advice(text):
    with pytest.raises(InputError, match=r"WooCommerce.*export all columns"):
        parse_problem(text.encode())


def test_woocommerce_with_an_unknown_heading_for_the_price():
    problem = parse_problem(b"ID,Tipo,SKU,Nome,Prezzo di listino\n1,simple,K1,Tazza,24")
    assert "is known as the price; export all columns" in told(problem)


SHELVES = """
variables:
- name: module
  repeat: {min: 1, max: 3}
  variables:
  - {name: joint, values: [clip, screw], default: clip, when: index > 1}
  - {name: gap, range: {min: 1, max: 9}, when: index > 1}
"""


def test_a_value_that_another_copy_can_have_is_no_fault(check):
    result = check(SHELVES)
    assert (result.exit_code, result.stderr) == (0, "") and "Dead values: none" in result.stdout
    result = check(SHELVES + "  constraints: [{rule: joint != 'screw'}]", "--json")
    dead = json.loads(result.stdout)["dead_values"]
    assert result.exit_code == 1
    assert {entry["value"] for entry in dead if "in_other_copies" not in entry} == {"screw"}


def test_a_long_cell_is_read_while_another_export_ends():
    """The first reader ends while the second has begun, as on two threads."""
    export = "Handle,SKU,Available,Title\ne,ERASER,0," + "x" * 200_000
    has_begun, may_go_on = (threading.Event(), threading.Event()), (threading.Event(), threading.Event())

    def read_when_told(number):
        def layout(sheet, grid, columns, warnings):
            has_begun[number].set()
            may_go_on[number].wait(10)
            return grid, columns

        return len(read_records(zipped({"a": export, "b": export}), {"sku": "sku"}, "", [], layout))

    csv.field_size_limit(131_072)  # as in a new process
    with ThreadPoolExecutor(2) as pool:
        readers = []
        for number in range(2):
            readers.append(pool.submit(read_when_told, number))
            has_begun[number].wait(10)
        for number in range(2):
            may_go_on[number].set()
            assert readers[number].result() == 2
