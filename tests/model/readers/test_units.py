"""A unit in a heading or a cell is converted or refused, in every kind of sheet."""

import pytest

from surefoot.model import InputError, read_problem
from surefoot.model.orders import parse_orders

from support import ROOT
from support.sheets import read, told

OPTIONS = "variable,value,min,max,unit\nwidth,,100,3000,mm\ndrop,,10,300,cm\nload,500,,,g\n,1000\n,2000"


def model(**sheets):
    return read({"options": OPTIONS} | sheets)


def price(problem, **choices):
    positions = problem.positions({"width": 100, "drop": 10, "load": 500} | choices)
    return None if problem.broken([positions[n] for n in range(3)]) else problem.quote(positions).total


def test_a_folder_with_centimetres_in_a_heading():
    problem = read_problem(ROOT / "tests/support/slips/table-heading-cm")
    assert [problem.quote(problem.positions({"width": it})).total for it in (900, 1200, 1201)] == [10, 10, 20]
    assert not problem.warnings


@pytest.mark.parametrize(
    ("heading", "edge", "last"),
    [
        ("width (cm)", "120", 1200),
        ("Width [M]", "1.2", 1200),
        ("width (in cm)", "120", 1200),
        ('"width (outer, inches)"', "24", 609),
        ("width (in)", "24", 609),
        ("width (ft)", "3", 914),
        ("width (mm)", "700", 700),
        ("width (outer)", "700", 700),
        ("width", "70 cm", 700),
        ("width (cm)", "700 mm", 700),
    ],
)
def test_a_price_table(heading, edge, last):
    problem = model(prices=f"{heading},price\nup to {edge},10\nover {edge},20")
    assert [price(problem, width=it) for it in (last, last + 1)] == [10, 20]
    assert not problem.warnings


def test_listed_numbers():
    problem = model(forbidden="load (kg),drop (m)\n0.5; 2,1")
    assert [price(problem, load=it, drop=100) for it in (500, 1000, 2000)] == [None, 0, None]
    assert price(model(prices="variable,value (kg),price\nload,1,7"), load=1000) == 7
    with pytest.raises(InputError, match="no value 500000"):
        model(forbidden="load (kg),drop\n500,*")


def test_tiers_of_an_output():
    problem = model(
        outputs="name,formula,unit\nmass,load,g", prices="mass (lb),price\nup to 2.2,5\nover 2.2,9"
    )
    assert [price(problem, load=it) for it in (500, 1000)] == [5, 9]


def test_tests_and_orders():
    problem = model(outputs="name,formula,unit\nmass,load,g", tests="name,width (cm),mass (kg)\nwide,120,0.5")
    assert (problem.tests[0].choices, problem.tests[0].outputs) == ((("width", 1200),), (("mass", 500),))
    (order,) = parse_orders(b"width (m),load (kg)\n1.5,2", problem)
    assert problem.named(order.choices) == {"width": 1500, "load": 2000}


@pytest.mark.parametrize(
    "grid",
    [
        "drop (in) \\ width (in),up to 50,over 50\nup to 50,1,2\nover 50,3,4",
        "drop (mm) \\ width (cm),up to 127,over 127\nup to 1270,1,2\nover 1270,3,4",
        "drop \\ width,up to 50 in,over 50 in\nup to 1.27 m,1,2\nover 1270 mm,3,4",
        "All sizes in inches\ndrop \\ width,up to 50,over 50\nup to 50,1,2\nover 50,3,4",
        "25 mm slats per m\ndrop \\ width,up to 1270,over 1270\nup to 127,1,2\nover 127,3,4",
    ],
)
def test_a_grid(grid):
    problem = model(prices=grid)
    assert [price(problem, drop=d, width=w) for d in (127, 128) for w in (1270, 1271)] == [1, 2, 3, 4]


@pytest.mark.parametrize("title", ["Roller blind model M", "Surcharge per running metre"])
def test_a_title_may_say_metre_and_mean_no_unit(title):
    problem = model(prices=f"{title}\ndrop \\ width,up to 600,up to 3000\nup to 100,1,2\nup to 300,3,4")
    assert price(problem, drop=200, width=1000) == 4


def test_feet_and_inches_are_no_interval():
    with pytest.raises(InputError, match="5'-6"):
        model(prices="width,price\n5'-6,10")


@pytest.mark.parametrize(
    ("sheets", "cause"),
    [
        ({"prices": "width (kg),price\n*,1"}, "cell A1: kg cannot be converted to the unit 'mm'"),
        ({"options": "variable,min (cm),max (cm),unit\nwidth,10,300,mm"}, "cell B2: 'min .cm.' is in cm"),
        ({"options": "variable,min (cm),max (m)\nwidth,1,3"}, "cell C2: 'max .m.' is in m"),
        ({"matrix": "drop \\ load (kg),500,1000\n10,x,-"}, "'load .kg.' is in kg"),
        ({"prices": "drop \\ width (cm) (m),1,2\n1,1,2"}, "several units"),
    ],
)
def test_what_is_not_converted_is_refused(sheets, cause):
    with pytest.raises(InputError, match=cause):
        model(**sheets)


def test_a_label_is_no_unit():
    options = "variable,question,min,max,unit\nlarge,Shirts (L),0,9,pcs"
    problem = read({"options": options, "prices": "Shirts (L),price\nup to 4,1\nover 4,2"})
    assert [problem.quote([it]).total for it in (4, 5)] == [1, 2] and not problem.warnings


def test_a_variable_without_a_unit_is_told():
    problem = read({"options": "variable,min,max\nwidth,1,9", "prices": "width (cm),price\n*,1"})
    assert "cell A1: the unit cm is not read; give 'width' a unit" in told(problem)
