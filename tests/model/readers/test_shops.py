"""Shopify's and WooCommerce's product exports."""

import csv
import io
import random
import re
from itertools import product

import openpyxl
import pytest

from surefoot.model import InputError, parse_problem
from surefoot.model.readers.shops.stock import read_stock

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


SMALL = (
    "ID,Type,SKU,Sale price,Regular price,Parent,Attribute 1 name,Attribute 1 value(s),Attribute 1 default\n"
)


@pytest.mark.parametrize(
    ("rows", "wanted"),
    [
        ("1,variable,p,,,,X,a,\n2,variation,v,12,10,p,X,a,", {("a",): (10, ["v"])}),
        ("1,variable,p,,,,X,a,\n2,variation,v,9.5,10,p,X,a,", {("a",): (9.5, ["v"])}),
        ("1,variable,p,,,,X,a,\n2,variation,,,10,p,X,a,", {("a",): (10, ["p"])}),
        ("2,variation,,,10,p,X,a,", {("a",): (10, ["p"])}),
        ("1,variable,p,,,,X,a | b,\n2,variation,v,,10,p,X,,", {("a | b",): (10, ["v"])}),
        ("7.0,variable,p,,,,X,a,\n8.0,variation,v,,10,id:7,X,a,", {("a",): (10, ["v"])}),
        ('1,variable,p,,,,X,a,\n2,variation,v,,"1,250",p,X,a,', {("a",): (1.25, ["v"])}),
        ("1,variable,p,,,,X,a,\n2,variation,v,,1.250,p,X,a,", {("a",): (1.25, ["v"])}),
        ("1,variable,p,,,,X,,\n2,variation,v,,10,p,X,,", {("p",): (10, ["v"])}),
        ("1,variable,p,,,,X,Rot & Grün,\n2,variation,v,,10,p,X,rot-grun,", {("Rot & Grün",): (10, ["v"])}),
    ],
)
def test_woocommerce_is_read_as_the_shop_reads_it(rows, wanted, offers):
    assert offers(parse_problem((SMALL + rows).encode(), product="p")) == wanted


def test_a_number_under_parent_is_a_sku(offers):
    text = (
        SMALL
        + "7,variable,p,,,,X,a,\n8,variable,7,,,,X,b,\n9,variation,v,,1,7,X,b,\n10,variation,w,,2,p,X,a,"
    )
    assert offers(parse_problem(text.encode(), product="7")) == {("b",): (1, ["v"])}
    assert offers(parse_problem(text.encode(), product="p")) == {("a",): (2, ["w"])}
    absent = text.replace("8,variable,7,,,,X,b,\n", "")
    assert offers(parse_problem(absent.encode(), product="p")) == {("a",): (2, ["w"])}
    by_hand = parse_problem((SMALL + "7,variable,p,,,,X,a,\n9,variation,v,,1,7,X,a,").encode())
    assert "write id:7" in by_hand.warnings[0]


def test_a_default_with_an_entity():
    text = SMALL + '1,variable,p,,,,X,"a, b & c",b &amp; c\n2,variation,v,,10,p,X,,'
    assert parse_problem(text.encode()).variables[0].default == 1
    assert "the default 'd'" in parse_problem(text.replace("b &amp; c", "d").encode()).warnings[0]


def test_two_attributes_with_one_label(offers):
    header = "Type,SKU,Regular price,Parent" + "".join(
        f",Attribute {n} name,Attribute {n} value(s)" for n in "12"
    )
    rows = '\nvariable,p,,,Size,"S, M",Size,"M, 32"'
    rows += "\nvariation,a,1,p,Size,32,Size,S\nvariation,b,2,p,Size,,Size,M"
    problem = parse_problem((header + rows).encode())
    assert [(v.name, v.label) for v in problem.variables] == [("Size", ""), ("Size 2", "Size")]
    assert offers(problem) == {("S", "32"): (1, ["a"]), ("S", "M"): (2, ["b"]), ("M", "M"): (2, ["b"])}


def whole_export(lacking=()):
    """As the exporter writes it, with headings in a language that nobody speaks."""
    keys = "id type sku gtin name published featured visibility short long from until tax class available"
    keys += " stock low back single weight length width height reviews note sale price categories tags"
    keys += " shipping images limit expiry parent grouped up cross url button position"
    keys = [key for key in keys.split() if key not in lacking]
    keys += ["1 file", "1 called", "1 link", "1 trait", "1 kinds", "1 seen", "1 shared", "1 usual"]
    common = {"name": "Kupa", "published": 1, "visibility": "visible", "tax": "taxable", "available": 1}
    common |= {"weight": 3, "height": 9, "long": "Not: a: b\nvariables: c", "1 trait": "Name", "1 shared": 1}
    variation = common | {"type": "variation", "parent": "kupa"}
    rows = [
        common | {"id": 1, "type": "variable", "sku": "kupa", "1 kinds": "S, L", "1 seen": 1, "1 usual": "L"},
        variation | {"id": 2, "sku": "s", "price": 8, "sale": "7,5", "1 kinds": "S", "1 link": "a.pdf"},
        variation | {"id": 3, "sku": "l", "price": 11, "1 kinds": "L", "available": 0},
    ]
    return [[f"ş{key}" for key in keys], *([row.get(key, "") for key in keys] for row in rows)]


@pytest.mark.parametrize("lacking", [(), ("gtin",), ("gtin", "low")])
def test_woocommerce_in_any_language(lacking, offers):
    text, book, saved = io.StringIO(), openpyxl.Workbook(), io.BytesIO()
    csv.writer(text).writerows(whole_export(lacking))
    for row in whole_export(lacking):
        book.active.append(row)
    book.save(saved)
    for content in (
        text.getvalue().encode(),
        text.getvalue().replace(",v", ", v").encode(),
        saved.getvalue(),
    ):
        problem = parse_problem(content)
        assert offers(problem) == {("S",): (7.5, ["s"]), ("L",): (11, ["l"])}
        assert problem.variables[0].default == 1
        assert read_stock(content).sold_out == ("l",)


def test_some_columns_in_an_unknown_language_are_not_guessed_at_random():
    text = io.StringIO()
    csv.writer(text).writerows(whole_export(("tags", "class", "note")))
    with pytest.raises(InputError, match=r"line 1: .*WooCommerce.*'şweight'.*'şprice'.*export all columns"):
        parse_problem(text.getvalue().encode())


@pytest.mark.parametrize(
    ("text", "sold_out", "in_stock"),
    [
        (
            "Type,SKU,In stock?,Parent\nvariable,p,1,\nvariation,a,0,p\nvariation,b,backorder,p"
            "\nsimple,c,0.0,",
            "a c",
            "b",
        ),
        ("Type,SKU,In stock?,Parent\nvariable,p,1,\nvariation,,0,p\nvariation,b,1,p", "p", "b"),
        ("SKU,Stock,Backorders allowed?\na,0,0\nb,'-2,notify\nc,,0\nd,3,0\nTotal,1", "a", "b c d"),
        (
            "Handle,Variant SKU,Variant Inventory Tracker,Variant Inventory Qty,Variant Inventory Policy\n"
            "m,'01,shopify,0,deny\nm,b,shopify,0,continue\nm,c,,0,deny\nm,d,shopify,-1,deny\nm,e,shopify,2,deny\n"
            "m,,,,",
            "01 d",
            "b c e",
        ),
        (
            "Handle,SKU,Location,Available (not editable),On hand (current)\n"
            "m,a,Shed,0,4\nm,a,Shop,not stocked,not stocked\nm,b,Shed,0,0\nm,b,Shop,1,1",
            "a",
            "b",
        ),
    ],
)
def test_an_export_as_a_stock_list(text, sold_out, in_stock):
    assert read_stock(text.encode()) == (tuple(sold_out.split()), tuple(in_stock.split()), ())


def test_what_a_stock_list_cannot_mark_is_told():
    stock = read_stock(
        b"Type,SKU,In stock?,Parent\nvariable,p,1,\nvariation,,0,p\nvariation,,1,p\nsimple,,0,"
    )
    assert stock.sold_out == ()
    assert re.match(r"line 3.*shares the SKU 'p'.*line 5.*has no SKU", " ".join(stock.warnings))
    for text, message in (
        (SHOPIFY, "no stock list"),
        ("", "no stock list"),
        ("SKU,In stock?\na,perhaps", "line 2, column 2.*yes or no"),
        ("SKU,Available\na,few", "line 2, column 2.*a quantity"),
    ):
        with pytest.raises(InputError, match=f"^stock.csv: .*{message}"):
            read_stock(text.encode(), source="stock.csv")
