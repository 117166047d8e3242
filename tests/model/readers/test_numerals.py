"""One reading of numbers, and the rows and sheets that are not part of a model."""

import pytest

from surefoot.model import InputError, parse_problem
from surefoot.model.orders import parse_orders

from support.sheets import read, told, totals, zipped

WIDTH = "variable;value;price;min;max;step;unit\nwidth;;;400;3000;100;mm\nglass;double;{};;;;\n;triple;;;;;"


def charged(problem):
    return sorted({row[0] for row, price in totals(problem).items() if price >= 7000})


@pytest.mark.parametrize("beside", ["1.249,50", "1249.50", "1249"])
@pytest.mark.parametrize(
    ("cell", "widths"),
    [
        ("> 2.800", [2900, 3000]),
        ("> 2,800", [2900, 3000]),
        ("über 2 800 mm", [2900, 3000]),
        ("1.000 - 1.100", [1000, 1100]),
        ("1'000..1'100", [1000, 1100]),
        ("1.000,0 bis 1.100,5", [1000, 1100]),
        ("1.200", [1200]),
        ("1.200 mm", [1200]),
        ('"500; 1.200"', [500, 1200]),
        ("500,600", [500, 600]),
        ("400-500,800", [400, 500, 800]),
    ],
)
def test_thousands_in_a_table(cell, widths, beside):
    problem = parse_problem(
        zipped({"options": WIDTH.format(beside), "prices x": f"width;price\n{cell};7000"})
    )
    assert charged(problem) == widths


def test_the_other_numbers_settle_a_doubt_and_a_guess_is_told():
    def up_to(price, step):
        options = f"variable;value;min;max;step\nn;;1;7;{step}"
        return parse_problem(zipped({"options": options, "prices x": f"n;price\nup to 2.000;{price}"}))

    assert (charged(commas := up_to("7000,00", 3)), commas.warnings) == ([1, 4, 7], ())
    assert (charged(points := up_to("7000.00", 3)), points.warnings) == ([1], ())
    assert "line 2, column 1: '2.000' is taken to mean 2, not 2000" in told(up_to("7000", 3))
    wide = {"options": "variable;value;min;max;step\nn;;0;3000;0.5", "prices x": "n;price\n> 1.250;5"}
    with pytest.raises(InputError, match=r"line 2, column 1.*may mean 1.25 or 1250"):
        parse_problem(zipped(wide))


@pytest.mark.parametrize(
    ("row", "span"),
    [
        (";400;2.500;", (400, 2500, 1)),
        (";1.200;2.400;50", (1200, 2400, 50)),
        (";1.000;2.000;0,5", (1000, 2000, 0.5)),
        (";1.125;2.500;0.125", (1.125, 2.5, 0.125)),
        (";1 000;10.000;1.000", (1000, 10000, 1000)),
        (";4.00E+02;1,5E+03;", (400, 1500, 1)),
        ("500..1.500;;;", (500, 1500, 1)),
    ],
)
def test_thousands_in_a_range(row, span):
    assert parse_problem(f"variable;value;min;max;step\nn;{row}".encode()).variables[0].span == span


def test_thousands_among_listed_values():
    sheets = {"options": "variable;value;price\nn;500;0,50\n;1.000;\n;2.500;", "rules": "rule\nn > 600"}
    problem = parse_problem(zipped(sheets | {"forbidden x": "n\n2.500"}))
    assert (totals(problem), problem.warnings) == ({(1000,): 0}, ())
    inches = parse_problem(b"variable,value,price\nn,1.125,0.50\n,1.250,")
    assert inches.variables[0].numbers == (1.125, 1.25)


def test_thousands_in_a_grid():
    options = "variable;value;min;max;step\nwidth;;500;900;400\nheight;;500;900;400"
    grid = "height \\ width;up to 600;up to 1.000\nup to 600;1,50;2\nup to 1.000;3;4"
    problem = parse_problem(zipped({"options": options, "prices": grid}))
    assert totals(problem) == {(500, 500): 1.5, (900, 500): 2, (500, 900): 3, (900, 900): 4}


def test_thousands_in_orders():
    problem = parse_problem(b"variables: [{name: n, range: {min: 1, max: 3000}}]")

    def ordered(text):
        warnings = []
        orders = parse_orders(text.encode(), problem, warnings=warnings)
        return [order.fault or problem.named(order.choices)["n"] for order in orders], warnings

    assert ordered("n;#paid\n2.000;9,50\n1.200;3") == ([2000, 1200], [])
    assert "no value 5000" in ordered("n;#paid\n5.000;9,50")[0][0]
    assert ordered("n;#paid\n2.000;9.50") == ([2], [])
    numbers, warnings = ordered("n\n2.000")
    assert (numbers, warnings[0][:39]) == ([2000], "line 2: '2.000' is taken to mean 2000, ")


RANGES = "variable,value,min,max,unit\nwidth,,4,5,mm\nheight,,6,7,mm\n"


@pytest.mark.parametrize(
    "row", ["Total,,10,12", "Summe:,,1,99", "Total (all),,10,12", ",Total,10,12", ",,10,12"]
)
def test_a_row_of_totals_is_no_range(row):
    problem = read({"options": RANGES + row})
    assert [variable.name for variable in problem.variables] == ["width", "height"]
    assert "row 4: the total is not read" in told(problem)


def test_a_range_may_be_called_total():
    for sheets in (
        {"options": RANGES + "total,,10,12,mm"},
        {"options": RANGES + "total,,10,12", "rules": "rule\ntotal == width + height"},
        {"options": RANGES + "total length,,10,30"},
    ):
        assert len(read(sheets).variables) == 3


def test_totals_on_other_sheets():
    lines = "name,amount\nfitting,5\npacking,2\nGrand total,7"
    problem = read({"options": RANGES, "prices": lines, "prices x": "width,height,price\n4,6,1\nTotal,6,1"})
    assert sorted(totals(problem).values()) == [7, 7, 7, 8]


@pytest.mark.parametrize(
    "name",
    [
        "rules (do not use)",
        "rules_DO_NOT_USE",
        "rules - not used",
        "obsolete rules",
        "rules backup 2024",
        "rules (old)",
    ],
)
def test_a_sheet_that_is_not_to_be_used(name):
    problem = read({"options": RANGES, "rules": "rule\nheight == 6", name: "rule\nwidth == 4"})
    assert set(totals(problem)) == {(4, 6), (5, 6)}
    assert f"sheet {name!r}: the sheet is not read; its name says" in told(problem)


def test_a_word_of_the_product_withdraws_no_sheet():
    problem = read(
        {"options": "variable,value\nbackup,false\n,true", "prices backup": "backup,price\ntrue,5"}
    )
    assert (totals(problem), problem.warnings) == ({(False,): 0, (True,): 5}, ())
    assert "is read, though" in told(read({"options": RANGES, "rules (old)": "rule\nwidth == 4"}))
