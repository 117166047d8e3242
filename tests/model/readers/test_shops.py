"""Shopify's and WooCommerce's product exports."""

import csv
import io
import random
import re
from itertools import product

import openpyxl
import pytest

from surefoot.model import InputError, parse_problem

SHOPIFY = """Handle,Title,Body (HTML),Option1 Name,Option1 Value,Option2 Name,Option2 Value,Variant SKU,\
Variant Price,Image Src,Variant Image
mug,Mug,"<p>Big,
 ""bold"" mug</p>",Size,S,Glaze,white,'001,8.00,a.jpg,w.jpg
mug,,,,S,,green,002,9.50,,g.jpg
mug,,,,L,,white,003,11,,w.jpg
mug,,,,,,,,,b.jpg,
card,Gift card,,Title,Default Title,,,C,25,,
"""
MUG = {("S", "white"): (8, ["001"]), ("S", "green"): (9.5, ["002"]), ("L", "white"): (11, ["003"])}

WOOCOMMERCE = r"""ID,Type,SKU,Name,Published,Sale price,Date sale price ends,Regular price,Parent,Position,\
Attribute 1 name,Attribute 1 value(s),Attribute 1 default,Attribute 2 name,Attribute 2 value(s)
7,variable,,Tee,1,,,,,0,Length,"1\,5 m, Extra long, 3 m, 4 m",3 m,Cloth,"wool, silk"
8,variation,t1,Tee,1,15,,20,id:7,1,,,,Length,"1\,5 m"
9,"variation, virtual",t2,Tee,1,15,2030-01-01,21,id:7,2,Length,extra-long,,,
10,variation,t3,Tee,0,,,22,id:7,3,Length,3 m,,,
11,variation,t4,Tee,1,,,,id:7,4,Length,4 m,,,
12,simple,cap,Cap,1,,,5,,0,,,,,
""".replace("\\\n", "")


@pytest.fixture
def offers(solutions):
    """The price and SKUs of each solution."""

    def listed(problem):
        found = {}
        for row in solutions(problem):
            positions = [variable.position(v) for variable, v in zip(problem.variables, row, strict=True)]
            found[row] = problem.price(enumerate(positions)), problem.skus(positions)
        return found

    return listed


def test_a_shopify_product(offers):
    problem = parse_problem(SHOPIFY.encode(), product="mug")
    assert offers(problem) == MUG
    assert [(v.name, v.images) for v in problem.variables] == [("Size", ()), ("Glaze", ("w.jpg", "g.jpg"))]
    assert problem.warnings == ("line 1: these columns are not read: Body (HTML), Image Src",)
    assert offers(parse_problem(SHOPIFY.encode(), product="gift CARD")) == {("Gift card",): (25, ["C"])}


def test_shopify_in_other_forms(offers):
    rows = list(csv.reader(io.StringIO(SHOPIFY)))[:-1]
    newer = SHOPIFY.replace("Handle", "URL handle").replace("Variant P", "P").replace("1 Name", "1 name")
    pictured = SHOPIFY.replace("bold", "x" * 200_000)
    german, book, saved = io.StringIO(), openpyxl.Workbook(), io.BytesIO()
    csv.writer(german, delimiter=";").writerows(
        [cell.replace("9.50", "9,50") for cell in row] for row in rows
    )
    for row in rows:
        book.active.append(row)
    book.save(saved)
    for content in (newer.encode(), pictured.encode(), german.getvalue().encode("utf-16"), saved.getvalue()):
        assert offers(parse_problem(content, product="mug")) == MUG


def test_a_woocommerce_product(offers):
    problem = parse_problem(WOOCOMMERCE.encode(), product="Tee")
    assert offers(problem) == {("1,5 m",): (15, ["t1"]), ("Extra long",): (21, ["t2"])}
    assert (problem.variables[0].values, problem.variables[0].default) == (
        ("1,5 m", "Extra long", "3 m", "4 m"),
        2,
    )
    told = (
        "2, column 14.*'Cloth'",
        "5.*not published",
        "6.*no price",
        "3.*sale price counts",
        "4.*with dates",
    )
    for warning, pattern in zip(problem.warnings, told, strict=True):
        assert re.match(f"line {pattern}", warning)
    assert offers(parse_problem(WOOCOMMERCE.encode(), product="cap")) == {("Cap",): (5, ["cap"])}


@pytest.mark.parametrize(
    "headings",
    [
        "Type,SKU,Regular price,Parent,Position" + ",Attribute {0} name,Attribute {0} value(s)",
        "Typ,Artikelnummer,Regulärer Preis,Übergeordnetes Produkt,Position,"
        "Attribut {0} Name,Attribut {0} Wert(e)",
    ],
)
def test_the_first_variation_that_matches_gives_the_price(headings, offers):
    *start, name, values = headings.split(",")
    header = ",".join([*start, *(f"{name},{values}".format(number) for number in (1, 2, 3))])
    for seed in range(15):
        rng = random.Random(seed)
        variations = [
            (position, rng.choices(("a", "b", "c", "", ""), k=3)) for position in rng.sample(range(9), 6)
        ]
        lines = [header, 'variable,p,,,0,X,"a, b, c",Y,"a, b, c",Z,"a, b, c"']
        lines += (f"variation,v{n},{n}.25,p,{n},X,{x},Y,{y},Z,{z}" for n, (x, y, z) in variations)
        wanted = {}
        for row, (n, cells) in product(product("abc", repeat=3), sorted(variations)):
            if all(cell in ("", value) for cell, value in zip(cells, row, strict=True)):
                wanted.setdefault(row, (n + 0.25, [f"v{n}"]))
        assert offers(parse_problem("\n".join(lines).encode())) == wanted


@pytest.mark.parametrize(
    ("text", "picked", "message"),
    [
        (
            SHOPIFY,
            None,
            r"2 products; pick one with --product.*\?product=.*: mug \(Mug\); card \(Gift card\)",
        ),
        (SHOPIFY, "mugs", "no product 'mugs'; did you mean"),
        (WOOCOMMERCE, None, r"id:7 \(Tee\); cap \(Cap\)"),
        (WOOCOMMERCE.replace("Cap", "Tee"), "Tee", "2 products called 'Tee'"),
        (SHOPIFY.replace("green", ""), "mug", "line 4, column 7.*no value for 'Glaze'"),
        (SHOPIFY.replace("9.50", "ask"), "mug", "line 4, column 9.*expected a number"),
        (SHOPIFY.replace("Glaze", "Size"), "mug", "line 2, column 6.*twice"),
        (SHOPIFY.partition("\n")[0], None, "no products"),
        (WOOCOMMERCE.replace("20,id:7", "20,"), "Tee", "line 3.*no parent"),
        (WOOCOMMERCE.replace("simple", "variable"), "cap", "line 7.*no variations"),
    ],
)
def test_faults_are_named(text, picked, message):
    with pytest.raises(InputError, match=message):
        parse_problem(text.encode(), product=picked)


def test_a_product_that_is_named_in_vain_is_reported():
    assert "'mug' is not used" in parse_problem(b"p cnf 1 0\n", product="mug").warnings[0]
