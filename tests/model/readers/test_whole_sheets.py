"""Sheets say all that a document can: each model here is written both ways, and must be one problem."""

from dataclasses import replace
from datetime import date, datetime

import pytest

from surefoot.model import InputError, parse_problem, read_problem
from surefoot.model.orders import parse_orders

from support import EXAMPLES, ROOT
from support.sheets import read, told, workbook, zipped

CATALOGUE = ROOT / "tests" / "support" / "catalogue"

BIKE = {
    "options": """variable,value,price (EUR),grams,days,select,min,max,default
frame,city,690,11800,5
,trekking,790,10900,9
,carbon,1590,7400,42
,cargo,1490,19500,21
motor,hub,290,2450,3
,mid,590,3200,7
,light,790,1950,28
,power,890,2900,10
battery,250,290,1500
,400,420,2350
,625,690,3520
,750,840,4300
gears,nine,90,1250
,twelve,240,1080
,belt,380,2140
brakes,rim,40,420
,disc,110,760
,abs,490,1190
extras,lights,79,210,,any
,rack,59,780
,seat,139,3400
,tracker,129,65
,guards,39,520
,lock,49,690
bags,,,,,,0,4,0""",
    "outputs": "name,label,unit,decimals,formula\nweight,,kg,1,(frame.grams + motor.grams + battery.grams"
    " + gears.grams + brakes.grams + sum(extras.grams) + 850 * bags) / 1000\n"
    'lead,Lead time,days,,"max(frame.days, motor.days)"',
    "rules": """name,rule,from,until
carrier,('seat' in extras or bags > 0) -> 'rack' in extras
longtail,"frame == 'cargo' -> motor in ['mid', 'power'] and brakes != 'rim'"
carbon,frame == 'carbon' -> battery <= 400 and 'seat' not in extras
rear hub,gears == 'belt' -> motor != 'hub'
no ABS yet,brakes != 'abs',,2030-12-31
no more rim brakes,brakes != 'rim',1.1.2031""",
    "prices": """name,amount,when,from,until
panniers,69 * bags
winter offer,-100,frame == 'city',1 Nov 2030,31/01/2031""",
}
CARTON = {
    "options": """variable,value,question,min,max,unit,default,price,rate,most litres,factor
length,,,100,1200,mm,400
width,,,80,800,mm,300
height,,,50,800,mm,200
board,E,,,,,,,0.62,40
,B,,,,,,,0.74,120
,BC,,,,,,,1.21,500
print,none,,,,,,0,0
,one,,,,,,45,0.11
,full,,,,,,140,0.38
quantity,50,,,,,,,,,1.6
,100,,,,,,,,,1.3
,250,,,,,,,,,1.15
,1000,,,,,,,,,1
parcel,false,Must go as a parcel
,true""",
    "outputs": "name,value,unit,decimals\nlitres,length * width * height / 1000000,l,1",
    "rules": """name,rule,message
sides,width <= length,The length is the longer side.
blank length,2 * (length + width) + 40 <= 3200
blank width,width + height <= 1300
strength,litres <= board.most_litres,This board is too weak for that volume.
girth,parcel -> length + 2 * (width + height) <= 3000""",
    "prices": "name,amount\nset-up,35\nboard,quantity * quantity.factor * (2 * (length + width) + 40)"
    " * (width + height) / 1000000 * (board.rate + print.rate)",
    "settings": "currency,EUR",
}
PENS = {
    "options": """variable,value,when,text,min,max,default,attribute unit,setup,days
pen,plastic,,,,,,0.39
,bamboo,,,,,,0.84
,metal,,,,,,1.95
method,pad,,,,,,0.06,29,8
,laser,,,,,,0.22,35,6
,digital,,,,,,0.31,49,5
inks,1,method == 'pad'
,2
,3
,4
imprint,,,up to 30
express,false
,true
quantity,,,,25,100000,500""",
    "context": """variable,value,default,public,vat,money,rate
customer,retail,x
,dealer
market,de,x,yes,19%,EUR,1
,ch,,,8.1%,CHF,0.95""",
    "settings": "setting,value\nCurrency,EUR\nExchange currency,market.money\nExchange rate,market.rate",
    "outputs": """name,formula,unit,decimals
days,method.days + quantity // 5000 - 3 * express,working days
each,total / quantity,,3""",
    "rules": "name,rule,message\nengraving,method == 'laser' -> pen != 'plastic' and length(imprint) <= 18,"
    '"A laser needs metal or wood, and a short text."\nrush,express -> quantity <= 5000',
    "prices": """name,amount,when,tax
printing,"quantity * (method.unit * max(1, inks) + 0.002 * length(imprint))"
set-up,"method.setup * max(1, inks)"
express,25% of subtotal,express
dealer discount,-30% of subtotal,customer == 'dealer'
minimum order,"max(0, 100 - subtotal)"
VAT,market.vat * subtotal,,yes""",
    "prices goods": """quantity,price
25-249,quantity * pen.unit * 1.0
250-999,quantity * pen.unit * 0.85
1000-2499,quantity * pen.unit * 0.75
2500-9999,quantity * pen.unit * 0.65
10000+,quantity * pen.unit * 0.55""",
}
RACK = {
    "options": """variable,value,part,repeat,unit,price (USD),load,u,watts,kg,ports
cabinet,24,,,U,690,400
,42,,,,990,800
feed,3600,,,W,190
,7300,,,,340
,11000,,,,620
,22000,,,,980
device,,,1..16
kind,web,device,,,2900,,1,450,14,2
,db,,,,7400,,2,780,27,2
,gpu,,,,38000,,4,3100,62,4
,store,,,,11900,,4,950,71,2
,switch,,,,1800,,1,150,6,0
,ups,,,,2300,,3,90,48,1""",
    "outputs": "name,formula,unit\npower,sum(device.kind.watts),W",
    "rules": """name,rule,message
room,sum(device.kind.u) <= cabinet
supply,power <= feed
load,sum(device.kind.kg) <= cabinet.load
network,sum(device.kind.ports) <= 24 * count(device.kind == 'switch'),Each port needs one on a switch.""",
}


def meaning(problem):
    """All but where things stand in the file."""
    constraints = tuple(replace(constraint, place="") for constraint in problem.constraints)
    tests = tuple(replace(test, place="") for test in problem.tests)
    return vars(replace(problem, constraints=constraints, tests=tests, warnings=()))


def same(sheets, document):
    wanted = meaning(parse_problem(document.encode()))
    for pack in (workbook, zipped):
        problem = parse_problem(pack(sheets))
        assert meaning(problem) == wanted
        assert problem.warnings == ()


@pytest.mark.parametrize(
    ("name", "sheets"), {"bike": BIKE, "carton": CARTON, "pens": PENS, "rack": RACK}.items()
)
def test_the_catalogue(name, sheets):
    same(sheets, (CATALOGUE / f"{name}.yaml").read_text())


@pytest.mark.parametrize("name", ["wardrobe-sheets", "wardrobe.xlsx"])
def test_the_example_is_the_wardrobe(name):
    problem = read_problem(EXAMPLES / name)
    assert meaning(replace(problem, tests=())) == meaning(read_problem(CATALOGUE / "wardrobe.yaml"))
    assert (len(problem.tests), problem.warnings) == (2, ())


SHELF = """variable,value,part,repeat,min,max,step
wood,pine
,oak
bay,,,1..3
door,none,bay
,glass
width,,bay,,400,800,400
height,,bay,,1000,2000,1000
drawer,,bay,0..2
lock,false,drawer
,true"""


def shelf(bay="", drawer="", product=""):
    return f"""
variables:
- {{name: wood, values: [pine, oak]}}
- name: bay
  repeat: {{min: 1, max: 3}}
  variables:
  - {{name: door, values: [none, glass]}}
  - {{name: width, range: {{min: 400, max: 800, step: 400}}}}
  - {{name: height, range: {{min: 1000, max: 2000, step: 1000}}}}
  - name: drawer
    repeat: {{min: 0, max: 2}}
    variables: [{{name: lock, values: [false, true]}}]
    {drawer}
  {bay}
{product}"""


@pytest.mark.parametrize(
    ("sheets", "document"),
    [
        ({"notes": "Nothing but options."}, {}),
        (
            {
                "rules": "part,rule\ndrawer,lock -> index == 1\n"
                "bay,count(drawer.lock) <= 1\n,sum(bay.width) > 400"
            },
            {
                "drawer": "constraints: [{rule: lock -> index == 1}]",
                "bay": "constraints: [{rule: count(drawer.lock) <= 1}]",
                "product": "constraints: [{rule: sum(bay.width) > 400}]",
            },
        ),
        (
            {"prices": "name,part,amount,tax\nVAT,,0.2 * subtotal,yes\nrunner,bay.drawer,width / 100"},
            {
                "drawer": "prices: [{name: runner, amount: width / 100}]",
                "product": "prices: [{name: VAT, amount: 0.2 * subtotal, tax: true}]",
            },
        ),
        (
            {"outputs": "name,part,formula\narea,bay,width * height\nfront,,sum(bay.area)"},
            {
                "bay": "outputs: [{name: area, value: width * height}]",
                "product": "outputs: [{name: front, value: sum(bay.area)}]",
            },
        ),
        (
            {"BOM": "sku,part,qty,label,when\n0042,,2.5,Glue,\nL-{wood},drawer,,,lock"},
            {
                "drawer": "bill: [{sku: 'L-{wood}', when: lock}]",
                "product": "bill: [{sku: '0042', quantity: 2.5, label: Glue}]",
            },
        ),
        (
            {"forbidden x": "Door,next.door\nglass,glass"},
            {"bay": "constraints: [{name: x, variables: [door, next.door], forbidden: [[glass, glass]]}]"},
        ),
        (
            {"allowed x": "wood,bay.door,lock\noak,*,*\npine,none,no"},
            {
                "drawer": "constraints: [{name: x, variables: [wood, door, lock],"
                " allowed: [[oak, '*', '*'], [pine, none, false]]}]"
            },
        ),
        (
            {"forbidden x": "bay,bay[2].door\n2,glass"},
            {"product": "constraints: [{name: x, variables: [bay, 'bay[2].door'], forbidden: [[2, glass]]}]"},
        ),
        (
            {"prices x": "wood,price,part\npine,5,bay\noak,width / 10,"},
            {"bay": "prices: [{name: x, variables: [wood], table: [[pine, 5], [oak, width / 10]]}]"},
        ),
        (
            {"prices x": "height \\ width,400,800\n1000,1,2\n2000,3,4"},
            {
                "bay": "prices: [{name: x, variables: [height, width],"
                " table: [[1000, 400, 1], [1000, 800, 2], [2000, 400, 3], [2000, 800, 4]]}]"
            },
        ),
        (
            {"matrix": "Option,pine,oak\ndoor: glass,-,O"},
            {
                "bay": "constraints: [{name: door glass not available, variables: [wood, door],"
                " message: Door glass is not available with pine., forbidden: [[pine, glass]]}]"
            },
        ),
        (
            {
                "prices": "name,amount\nsale,-10% of subtotal\nfreight,prices far",
                "prices far": "wood,price\noak,9",
            },
            {
                "product": "prices: [{name: sale, amount: -0.1 * subtotal},"
                " {name: freight, variables: [wood], table: [[oak, 9]]}]"
            },
        ),
        (
            {
                "prices x": "wood,price,from,until,tax\n"
                "oak,9,2030-01-01,2030-12-31,yes\noak,11,2031-01-01,,yes"
            },
            {
                "product": "prices:\n"
                "- {name: x, variables: [wood], table: [[oak, 9]], tax: true,"
                " from: 2030-01-01, until: 2030-12-31}\n"
                "- {name: x, variables: [wood], table: [[oak, 11]], tax: true, from: 2031-01-01}"
            },
        ),
        ({"settings": "Time zone,Europe/Berlin"}, {"product": "time_zone: Europe/Berlin"}),
    ],
)
def test_parts_and_all_else(sheets, document):
    same({"options": SHELF} | sheets, shelf(**document))


def test_a_part_on_a_sheet_of_its_own_with_a_price_list():
    sheets = {
        "options": "variable,value,repeat,min,max,default,when\nseat,,yes,0,2,1,big\nbig,false\n,true",
        "options seat": "variable,value,part\nbig,false,Seat\nbig,true",
        "price list": "variable,value,price,part\nbig,true,7,seat",
    }
    same(
        sheets,
        "variables:\n- {name: seat, repeat: {max: 2}, default: 1, when: big,"
        " variables: [{name: big, values: [false, true], prices: {true: 7}}]}\n"
        "- {name: big, values: [false, true]}",
    )


def test_free_text():
    sheets = {
        "options": "variable,value,text,characters,default,required\nname,,2..9,A-Z &,A & B\nnote,,5,,,yes",
        "prices x": "name,price\n4+,3",
    }
    same(
        sheets,
        "variables:\n- {name: name, text: {min: 2, max: 9, characters: A-Z &}, default: A & B}\n"
        "- {name: note, text: {max: 5}, required: true}\n"
        "prices: [{name: x, variables: [name], table: [[{min: 4}, 3]]}]",
    )


def test_tests():
    rows = """test,pen,imprint,quantity,market,date,expected price,possible,days,#why
small,metal,007,"1 000",ch,2031-01-01,CHF 1234.50,,8,any
,plastic,,,,,,no"""
    document = """
tests:
- name: small
  choices: {pen: metal, imprint: '007', quantity: 1000}
  context: {market: ch, date: '2031-01-01'}
  price: 1234.5
  outputs: {days: 8}
- {choices: {pen: plastic}, possible: false}"""
    same(PENS | {"tests": rows}, (CATALOGUE / "pens.yaml").read_text() + document)
    document = (
        "tests: [{choices: {extras: [seat, rack]}, price: 5}, {choices: {extras: []}, possible: false}]"
    )
    rows = "extras,price\nseat; rack,5\nnone,impossible"
    same(BIKE | {"tests": rows}, (CATALOGUE / "bike.yaml").read_text() + document)


def test_date_cells():
    def dated(book):
        book["rules"]["D6"], book["rules"]["C7"] = date(2030, 12, 31), datetime(2031, 1, 1, 8, 30)

    assert meaning(read(BIKE, dated)) == meaning(read(BIKE))


def test_a_row_of_an_allowed_table_may_have_dates():
    problem = read(
        {"options": "variable,value\nwood,pine\n,oak", "allowed": "wood,from\npine,\noak,2031-01-01"}
    )
    for day, wanted in (("2030-12-31", [0]), ("2031-01-01", [0, 1])):
        period = problem.context_positions({"date": day})[1]
        assert [wood for wood in (0, 1) if not problem.broken([wood, period])] == wanted


def test_the_skus_of_a_part_count_only_its_copies():
    options = "variable,value,part,repeat\nleg,,,1..2\nfoot,flat,leg\n,wheel"
    problem = read({"options": options, "allowed": "foot,sku\n*,LEG"})
    assert (problem.skus([0, 0, 2]), problem.skus([1, 0, 1])) == (["LEG"], ["LEG", "LEG"])


def test_orders_name_copies_and_texts():
    problem = read(
        {"options": "variable,value,part,repeat,text\nleg,,,1..2\nfoot,flat,leg\n,wheel\ntag,,,,5"}
    )
    first, second = parse_orders(b"leg,leg[2].foot,tag\n2,wheel,4\n1,-,too long", problem)
    assert problem.named(first.choices) == {"leg": 2, "leg[2].foot": "wheel", "tag": 1}
    assert "at most 5" in second.fault


def test_everyday_headings_of_older_sheets_are_still_passed_over():
    sheets = {
        "options": "variable,value,Part,Required,Text\nwood,pine,P-1,a saw,Soft and light\n,oak,P-2,,Hard",
        "rules": "rule,From\nwood == 'oak',Engineering",
        "Tests": "Who,What\nAnna,Drop",
        "Settings": "Printer,A4",
    }
    problem = read(sheets)
    assert (len(problem.variables), len(problem.constraints), len(problem.warnings)) == (1, 1, 6)


def test_rows_and_sheets_that_are_about_something_else():
    sheets = {"tests": "name,wood,price\na,oak,1\nTotal,,1", "Suppliers": "Part,Name\nP-1,Anna"}
    problem = read({"options": SHELF} | sheets)
    assert ([test.name for test in problem.tests], len(problem.warnings)) == (["a"], 2)


def test_a_thousand_in_a_rule_is_told():
    assert "'2.000' is taken to mean 2;" in told(
        read({"options": SHELF, "rules": "rule\nsum(bay.width) > 2.000"})
    )


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"rules": "part,rule\nbays,width > 1"}, "'rules', cell A2: unknown part 'bays'; did you mean 'bay'"),
        ({"rules": "part,rule\nbay,wdith > 1"}, "'rules', cell B2.*did you mean 'width'"),
        ({"options": SHELF.replace("1..3", "3+")}, "cell D4: expected whole numbers with an end"),
        ({"options": SHELF.replace("bay,,,1", "bay,,drawer,1")}, "cell C4: a part cannot lie within itself"),
        ({"options": SHELF.replace("door,none,bay", "bay.door,none")}, "cell A5.*column 'part'"),
        ({"options": SHELF.replace(",glass", ",glass,drawer")}, "cell C6.*another part"),
        (
            {"options 2": "variable,value,part,repeat\ntop,,,2\ndoor,a,top\n,b", "allowed": "door\n*"},
            "may be about",
        ),
        ({"allowed": "door,next.dor\n*,*"}, "'allowed', cell B1.*dor"),
        ({"rules": "rule,from\nbay > 1,01/02/2031"}, "cell B2.*2031-02-01 or 2031-01-02"),
        ({"rules": "rule,from\nbay > 1,2031-02-30"}, "cell B2: there is no day"),
        ({"rules": "rule,from\nbay > 1,47788"}, "cell B2: expected a date"),
        ({"rules": "rule,from,until\nbay > 1,2031-02-03,2031-02-01"}, "cell B2.*after 'until'"),
        ({"prices": "name,amount\nVAT,19%"}, "cell B2.*'19% of subtotal'"),
        ({"prices x": "wood,price\noak,10-20"}, "cell B2: expected a number"),
        ({"prices x": "wood,price,from\noak,1,\noak,2,2031-01-01"}, "row 3: two rows"),
        ({"context": "variable,value,default\nland,de\n,ch"}, "'context', cell A2.*needs a 'default'"),
        ({"settings": "time zone,Berlin"}, "cell B1.*not a time zone"),
        ({"settings": "currency,EUR\nexchange rate,2"}, "cell B2.*needs both"),
        ({"settings": "currency,EUR\ntime zome,UTC"}, "cell A2.*did you mean 'time zone'"),
        ({"outputs": "name,formula\narea,widht"}, "'outputs', cell B2, output 'area'"),
        ({"bill": "sku,quantity\nA-{wod},1"}, "'bill', row 2.*wod"),
        ({"tests": "wod,price\noak,1"}, "'tests', cell A1.*did you mean 'wood'"),
        ({"tests": "wood,price\nash,1"}, "'tests', cell A2.*no value"),
    ],
)
def test_faults_are_named(sheets, message):
    with pytest.raises(InputError, match=message):
        read({"options": SHELF} | sheets)
