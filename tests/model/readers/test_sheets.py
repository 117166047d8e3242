"""Sheets as people keep them: what they mean, and what is reported."""

import csv
import io
import json

import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

from surefoot.model import InputError, parse_problem, read_problem
from surefoot.model.orders import parse_orders

from support import EXAMPLES, shared
from support.products import priced_solutions, random_product
from support.sheets import read, told, totals, workbook, zipped

BIKE = "variable,value\nframe,steel\n,carbon\ngears,1\n,8\n,22\nrack,false\n,true"
RULE = "rule\nframe == 'carbon' -> gears >= 8"
CAR = "variable,value,price\ntrim,Base\n,Sport\nroof,false\n,true,900\nengine,petrol\n,diesel"
SIZES = "variable,value,min,max,unit\nwidth,,400,1200,mm\nheight,,500,2000,mm\nframe,pvc\n,wood"


def as_sheets(document):
    def cell(item):
        if isinstance(item, dict):
            return f"{item['min']}..{item['max']}" if "min" in item else f"<= {item['max']}"
        return str(item).lower()

    def text(*rows):
        written = io.StringIO()
        csv.writer(written, lineterminator="\n").writerows(rows)
        return written.getvalue()

    head = ["variable", "value", "min", "max", "step", "when", "select", "price", "size", "attribute kind"]
    options = [[*head, "currency"]]
    for variable in document["variables"]:
        ends, attributes = variable.get("range", {}), variable.get("attributes", {"size": {}, "kind": {}})
        select = cell(variable["select"]) if "select" in variable else ""
        for value in map(cell, variable.get("values", [""])):
            by_value = [own.get(value) for own in (variable.get("prices", {}), *attributes.values())]
            shared_cells = [*map(ends.get, head[2:5]), variable.get("when"), select]
            options.append([variable["name"], value, *shared_cells, *by_value, document.get("currency")])
    sheets = {"options": text(*options), "rules": "rule\n", "prices": "name,amount,when\n"}
    for entry in (*document["constraints"], *document["prices"]):
        kind = next(key for key in ("rule", "amount", "table", "allowed", "forbidden") if key in entry)
        if kind == "rule":
            sheets["rules"] += text([entry["rule"]])
        elif kind == "amount":
            sheets["prices"] += text([entry["name"], entry["amount"], entry.get("when")])
        else:
            header = entry["variables"] + ["price", "when"] * (kind == "table")
            rows = ([*map(cell, row), *[entry.get("when")] * (kind == "table")] for row in entry[kind])
            sheets[f"{kind.replace('table', 'prices')} {entry['name']}"] = text(header, *rows)
    return sheets


def as_numbers(values):
    """A sheet's listed decimals are text."""
    return [float(value) if isinstance(value, str) and value[0].isdigit() else value for value in values]


def test_sheets_can_say_all_that_a_document_does():
    for seed in range(45):
        document = random_product(seed, 200)
        expected = [(as_numbers(got.values()), float(total)) for got, total in priced_solutions(document)]
        found = totals(parse_problem((zipped if seed % 5 else workbook)(as_sheets(document))))
        assert [(as_numbers(values), total) for values, total in found.items()] == expected, seed


@pytest.mark.parametrize(
    ("sheets", "count", "warning"),
    [
        ({"Not allowed": "frame,rack\ncarbon,ja"}, 9, ""),
        ({"Exclusions": "frame,gears\ncarbon,all except 22"}, 8, ""),
        ({"forbidden": "frame,gears\ncarbon,8-22"}, 8, ""),
        ({"forbidden": "frame,rack\n~carbon,~true\nsteel,true"}, 9, "row 2: the struck-through row"),
        ({"forbidden": "frame,rack,Owner\ncarbon,true,sales"}, 9, "cell C1: the column 'Owner' is not read"),
        ({"forbidden": "frame,rack\ncarbon,true\n\n* since May 2026"}, 9, "row 4: the footnote"),
        ({"forbidden": "frame,1,8,22\ncarbon,x,,\nsteel,,,x"}, 8, ""),
        ({"allowed": "frame \\ gears,1,8,22\ncarbon,,x,x\nsteel,x,x,"}, 8, ""),
        ({"Notes and rules": RULE}, 10, "taken to mean a sheet of rules"),
        ({"Notes": RULE}, 12, "sheet of rules is not read"),
        ({"_checks": RULE}, 12, "sheet of rules is not read"),
        ({"Sheet2": RULE + "\n~rack"}, 10, "row 3: the struck-through row"),
        ({"rules": RULE + "\n# rack"}, 10, "the remark is not read"),
        ({"rules": "IF,THEN\nframe = carbon,gears >= 8"}, 10, ""),
        ({"Notes": "frame == 'carbon' -> rack"}, 12, "a rule in it is not read"),
        ({"rules (old)": RULE}, 10, "though its name says"),
        ({"rules": "rule\ngears != 8-22"}, 12, "taken to be a subtraction"),
        ({"rules": "rule\ngears > 1.000"}, 8, "a decimal point"),
        ({"rules": ""}, 12, "the sheet is empty"),
        ({"Changelog": "May,new frames"}, 12, "'Changelog': the sheet is not read"),
        ({"options": BIKE.replace(",22", ",~22")}, 8, "row 6: the struck-through row"),
        ({"options": BIKE.replace("gears,1", "~gears,~1")}, 8, "row 4: the struck-through row"),
        ({"options": BIKE.replace(",22", ",~22"), "forbidden": "gears,rack\n22;8,true"}, 6, "ruled out"),
        ({"options": BIKE.replace("gears,1", "gears\n,1")}, 12, ""),
        ({"options": BIKE + "\n\n,* all prices without VAT"}, 12, "the footnote"),
        ({"options": BIKE + "\nTotal,7"}, 12, "the total"),
        ({"options": BIKE.replace("value", "value,when") + ",gears > 1"}, 10, "only rack true needs this"),
        ({"options": "variable,value,group\nx,a,Old\n,b,New"}, 2, "'New' is not read"),
        ({"options": "variable,value\nseason,2026-2027\nsize,1..3"}, 3, "for a range, give a min"),
        ({"options": 'variable,value,Each\nx,a,"€ 1.200,50"\n,b,900', "rules": "rule\nx.each > 1000"}, 1, ""),
        ({"options": BIKE + "\nValid from May"}, 12, "the remark"),
        ({"options": BIKE + "\nframe,Steel"}, 18, 'another value than "steel"'),
        ({"options": BIKE + "\ncode,1.2E+21\n,7"}, 24, "may have made"),
        (
            {"options": BIKE + "\nc,Any\n,red", "forbidden": "c,rack\nany,true"},
            18,
            "for every value, write *",
        ),
    ],
)
def test_what_sheets_mean(sheets, count, warning):
    problem = read({"options": BIKE} | sheets)
    assert len(totals(problem)) == count
    assert warning in told(problem) if warning else not problem.warnings


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"Sheet2": "frame,rack\ncarbon,true"}, "must start with its one role"),
        ({"forbidden": "Material,rack\ncarbon,true"}, "did you mean 'frame'"),
        ({"rules": "name,rule\nrace,gear > 1"}, "cell B2, rule 'race', column 1.*did you mean 'gears'"),
        ({"prices": "name,amount\nshare,9 / (gears - 8)"}, "cell B2, price 'share'.*zero for gears = 8"),
        ({"prices x": "frame,gears,price\nsteel,*,1\n*,8,2"}, 'row 3: two rows.*"steel", gears = 8.*row 2'),
        ({"options": SIZES, "prices": ",800,1200\n1000,1,2\n2OOO,3,4"}, "cell A3: expected a size"),
        ({"matrix": "Option,steel,carbon\nrak,S,O"}, "row 2.*did you mean 'rack'"),
        ({"matrix": "Option,steel,carbn\nrack,S,O"}, "cell C1.*did you mean 'carbon'"),
        (
            {"options": "variable,value,watts\ncpu,a,1\n,b", "rules": "rule\ncpu.watts > 0"},
            'C3.*missing.*"b"',
        ),
        ({"options": "variable,value,price\nx,a,100 EUR\n,b,900 USD"}, "cell C3.*USD.*EUR"),
        ({"options": "variable,value,Price (€)\nx,a,100\n,b,$900"}, "one currency"),
    ],
)
def test_faults(sheets, message):
    with pytest.raises(InputError, match=message):
        read({"options": BIKE} | sheets)


@pytest.mark.parametrize("last", ["\n,Total,1000", ",Summe,1000", "Total,,1000", "\n,,1000", "\n,Total:,990"])
def test_a_total_is_no_option(last):
    problem = read({"options": f"variable,value,price\nframe,steel,100\n,carbon,900\n{last}"})
    assert totals(problem) == {("steel",): 100, ("carbon",): 900}
    assert "the total is not read" in told(problem)


def test_prices_on_a_sheet_of_their_own():
    problem = read({"options": BIKE, "Price list": "variable,value,price\nframe,Carbon,900\nrack,yes,45"})
    assert [variable.prices for variable in problem.variables] == [(0, 900), (), (0, 45)]


def test_a_value_may_be_called_total():
    assert len(totals(read({"options": "variable,value,price\ncover,none,0\n,partial,40\n,total,90"}))) == 3


@pytest.mark.parametrize("heading", ["Weight (kg)", "Price (% of base)", "Stock", "Height"])
def test_a_column_that_means_something_else(heading):
    problem = read({"options": f"variable,value,{heading}\nx,a,1\n,b,2"})
    assert not problem.variables[0].weights and not problem.priced
    assert f"the column {heading!r} is not read" in told(problem)


def test_what_a_workbook_hides_or_formats():
    def change(book):
        book["rules"].sheet_state = "hidden"
        book["options"].row_dimensions[3].hidden = True
        book["options"]["B2"].number_format = '0" %"'
        book["options"]["C3"].number_format = "#,##0.00 [$€-407]"
        book["forbidden"]["A2"] = CellRichText("10", TextBlock(InlineFont(strike=True), "; 35"))

    options = "variable,value,price,hidden\ntint,10\n,35,5\nrack,false\n,true,,yes"
    problem = read({"options": options, "rules": "rule\nrack", "forbidden": "tint,rack\n10,true"}, change)
    assert totals(problem) == {(10, False): 0, (35, False): 5, (35, True): 5}
    assert problem.currency == "EUR"
    for text in (
        "the hidden sheet is not read",
        "row 3: this row is hidden",
        "leaves '10'",
        "whole question",
    ):
        assert text in told(problem)


def test_files_beside_the_sheets(tmp_path):
    for name, text in (
        ("Options 2027 - options.csv", BIKE),
        ("Options 2027 - rules.csv", RULE),
        ("old.xlsx", ""),
    ):
        (tmp_path / name).write_text(text)
    problem = read_problem(tmp_path)
    assert len(totals(problem)) == 10
    assert "old.xlsx: it is not read" in told(problem)


def test_a_price_and_a_sku_for_each_allowed_row():
    problem = read({"options": BIKE, "variants": "SKU,frame,gears,Price\nA1,steel,1,10\nA2,carbon,8;22,12.5"})
    assert {key[:2]: total for key, total in totals(problem).items()} == {
        ("steel", 1): 10,
        ("carbon", 8): 12.5,
        ("carbon", 22): 12.5,
    }
    assert [problem.skus(row) for row in ((0, 0, 0), (1, 2, 1), (0, 1, 0))] == [["A1"], ["A2"], []]


@pytest.mark.parametrize(
    "sheets",
    [
        {"matrix": "Option,Base,Sport\nroof,O,S\npetrol,S,O\ndiesel,-,150"},
        {"allowed by trim": "Range 2027\n,,Base,Sport\nroof,,○,●\nengine,petrol,●,○\n,diesel,—,+ € 150"},
        {"Equipment": ",trim: Base,Sport\nroof,opt,std\nengine\npetrol,std,opt\nengine: diesel,n/a,150"},
        {
            "options": "variable,value,price,Base,Sport\ntrim,Base\n,Sport\nroof,false\n,true,900,O,S\n"
            "engine,petrol,,S,O\n,diesel,,-,150"
        },
    ],
)
def test_a_matrix_of_options_by_trims(sheets):
    problem = read({"options": CAR} | sheets)
    assert totals(problem) == {
        ("Base", False, "petrol"): 0,
        ("Base", True, "petrol"): 900,
        ("Sport", True, "petrol"): 0,
        ("Sport", True, "diesel"): 150,
    }
    assert problem.variables[2].default == 0


def price_at(problem, width, height, frame="pvc"):
    positions = problem.positions({"width": width, "height": height, "frame": frame})
    return None if problem.broken(positions) else problem.price(positions.items())


@pytest.mark.parametrize(
    ("name", "grid"),
    [
        ("prices", "height \\ width,800,1200\n1000,10,20\n2000,30,-"),
        (
            "Price list",
            "Blinds (EUR)\n\nH x W,800 mm,1200 mm\n1000 mm,10,20\n2000 mm,30,\n\n* no VAT",
        ),
        ("Sheet2", "Width / Height,1000,2000\n800,10,30\n1200,20,n/a"),
        ("prices", ",,Width (mm)\n,,800,1200\nHeight,1000,10,20\n,2000,30,-"),
        ("prices", ",800,1200\n1000,10,20\n2000,30,-"),
        ("prices", "Height \\ Width (cm),80,120\n200,30,-\n100,10,20"),
        ("prices", "height \\ width,400-800,801-1200\nup to 1.000,€ 10,€ 20\nover 1.000,€ 30,-"),
    ],
)
@pytest.mark.parametrize("pack", [workbook, zipped])
def test_a_price_grid(name, grid, pack):
    problem = parse_problem(pack({"options": SIZES, name: grid}))
    sizes = ((400, 500), (800, 1000), (801, 1000), (800, 1001), (801, 1001))
    assert [price_at(problem, *size) for size in sizes] == [10, 10, 20, 30, None]
    assert "not offered" in told(problem)


def test_a_grid_for_each_material():
    grids = "PVC windows\nheight \\ width;800;1200\n2000;10,50;20\n\n"
    grids += "frame: wood\nheight \\ width;800;1000\n2000;15;25"
    problem = parse_problem(zipped({"options": SIZES, "prices": grids}))
    found = [price_at(problem, width, 900, frame) for frame in ("pvc", "wood") for width in (500, 1100)]
    assert found == [10.5, 20, 15, None]
    with pytest.raises(InputError, match="several grids"):
        parse_problem(zipped({"options": SIZES, "prices": grids.replace("PVC", "Plain")}))


def test_order_exports():
    problem, warnings = read_problem(EXAMPLES / "template.xlsx"), []
    export = "Order No,Option: Frame,Gears,Frame size (cm),Luggage rack,Extras\n"
    export += "1,Carbon fibre,Hub,54.5,Yes,Bell; lock\n~2,~Steel,~Hub\n3,FR-S,7"
    sheets = {"Orders": export, "Lists": "frame\nsteel"}
    content = workbook(sheets, lambda book: setattr(book["Lists"], "sheet_state", "hidden"))
    good, bad = parse_orders(content, problem, warnings=warnings)
    extras = {"extras[bell]": True, "extras[lights]": False, "extras[lock]": True}
    assert problem.named(good.choices) == {"frame": "carbon", "gears": 8, "size": 54.5, "rack": True} | extras
    assert "has no value" in bad.fault
    assert len(warnings) == 3
    for header, message in (
        (b"fraem,gears", "did you mean 'frame'"),
        (b"a,b", "no heading names a variable"),
    ):
        with pytest.raises(InputError, match=message):
            parse_orders(header + b"\nsteel,8", problem)


def test_files_as_saved():
    for name, expected in json.loads(shared("as-saved/expected.json").read_text()).items():
        path = shared(f"as-saved/{name}")
        if not path.is_dir() and path.suffix not in (".xlsx", ".yaml"):
            continue
        try:
            problem = read_problem(path)
        except InputError:
            assert expected["must"] == "tell", name
            continue
        prices = sorted({price for variable in problem.variables for price in variable.prices if price})
        right = str(len(totals(problem))) == expected.get("solutions") and prices == expected.get(
            "prices", prices
        )
        assert right or (expected["must"] == "tell" and problem.warnings), name
