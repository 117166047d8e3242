"""What UVL has beyond a tree and Boolean constraints."""

import io
import operator
import random
import zipfile
from fractions import Fraction
from itertools import product
from math import ceil, floor

import pytest

from surefoot.coverage.build import build_portfolio
from surefoot.coverage.session import Configurator
from surefoot.model import InputError, parse_problem, read_problem
from surefoot.model.readers.features import tree as feature_tree


def uvl(tree, *constraints):
    """The tree's lines stand below a root R, with `;` between them."""
    lines = ["features", " R", *(f"  {line}" for line in tree.split(";")), "constraints"]
    return parse_problem("\n".join([*lines, *(f" {text}" for text in constraints)]).encode())


@pytest.fixture
def rows(solutions):
    """The solutions, cut down to some variables. Those must settle the rest."""

    def cut(problem, *names):
        found = [tuple(row[problem.names.index(name)] for name in names) for row in solutions(problem)]
        assert len(set(found)) == len(found)
        return set(found)

    return cut


def test_an_alternative_is_one_question_and_its_features_can_be_chosen():
    text = b'features\n\tCar\n\t\talternative\n\t\t\tPetrol\n\t\t\tDiesel {price 900}\n\t\t\t"Plug in"\n'
    configurator = Configurator(build_portfolio(parse_problem(text)))
    session = configurator.open()
    assert [option["value"] for option in session.view["next"]["options"]] == ["Petrol", "Diesel", "Plug in"]
    view = session.choose("Car choice", "Diesel")
    assert (view["state"], view["price"], view["configuration"]["Petrol"]) == ("complete", 900, False)
    assert configurator.open({"Diesel": True}).view["configuration"] == view["configuration"]


def test_attributes():
    problem = uvl(
        "optional; A {Price {unit 'EUR', value 12.5, recursive true}, Box {width 3, colour 'red'}, sku 'A-1'}"
        "; B {price '1.299,00 €', abstract, description 'Bright', sizes [1, 2]}; C {Price {recursive true}}"
    )
    _, a, b, c = problem.variables
    assert (a.prices, b.prices, c.prices, problem.currency) == ((0, 12.5), (0, 1299), (), "EUR")
    assert dict(a.attributes) == {"Box.width": (0, 3), "Box.colour": (None, "red")}
    assert (a.skus, b.description, b.attributes) == (("", "A-1"), "Bright", ())
    assert problem.warnings == ("line 5: the attribute 'sizes' is a list, so it is not used",)


def test_hidden_features_are_not_asked(solutions):
    problem = uvl("optional; A {hidden true};  alternative;   X;   Y; B {hidden false}; C {hidden}")
    assert [problem.variables[index].name for index in problem.asked] == ["R", "B"]
    assert len(solutions(problem)) == 12


def test_comments_and_brackets_keep_the_line_numbers():
    text = "features /* a\n b */\n R // /*\n  or\n   /* c */ A {x '//',\n y 2}\n   B\n"
    text += "constraints\n (A\n | B)\n !A"
    problem = parse_problem(text.encode())
    assert [constraint.place for constraint in problem.constraints] == [
        "line 3",
        "line 4",
        "line 9",
        "line 11",
    ]
    assert dict(problem.variables[1].attributes)["x"] == (None, "//")


def term(rng, depth):
    """Its text, and its value for A, B and N. Dividing by zero raises."""
    if not depth:
        return rng.choice(
            [
                ("1.5", lambda a, b, n: Fraction(3, 2)),
                ("-2", lambda a, b, n: Fraction(-2)),
                ("N", lambda a, b, n: Fraction(n)),
                ("A.w", lambda a, b, n: a * Fraction(5, 2)),
                ("sum(w)", lambda a, b, n: a * Fraction(5, 2) - b),
                ("sum(B, w)", lambda a, b, n: Fraction(-b)),
                ("avg(w, R)", lambda a, b, n: (a * Fraction(5, 2) - b) / (a + b)),
            ]
        )
    (x, f), (y, g) = term(rng, depth - 1), term(rng, rng.randrange(depth))
    signs = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
    if sign := rng.choice([*signs, ""]):
        return f"({x} {sign} {y})", lambda *row: signs[sign](f(*row), g(*row))
    whole = rng.choice((floor, ceil))
    return f"{whole.__name__}({x})", lambda *row: Fraction(whole(f(*row)))


def test_random_arithmetic(rows):
    signs = {"==": "eq", "!=": "ne", "<": "lt", "<=": "le", ">": "gt", ">=": "ge"}
    for seed in range(80):
        rng = random.Random(seed)
        sign, (x, f), (y, g) = rng.choice(list(signs)), term(rng, 2), term(rng, rng.randrange(2))
        problem = uvl("optional; A {w 2.5}; B {w -1};mandatory; Integer N {min -1, max 2}", f"{x} {sign} {y}")

        def holds(row, f=f, g=g, sign=sign):
            try:
                return getattr(operator, signs[sign])(f(*row), g(*row))
            except ZeroDivisionError:
                return False

        assert rows(problem, "A", "B", "N") == set(filter(holds, product((0, 1), (0, 1), range(-1, 3)))), seed


@pytest.mark.parametrize(
    ("declared", "constraints", "values"),
    [
        ("Integer N", ["20 < N & N < 24"], [21, 22, 23]),
        ("Integer N {constraint N >= 0 & !(N > 2)}", [], [0, 1, 2]),
        ("Integer N", ["N == 2 | N == 2*2"], [2, 3, 4]),
        ("Integer N", ["N => N-1 >= 0", "R => 7 >= 2 * N"], [1, 2, 3]),
        ("Integer N; Integer M", ["N + M <= 3", "M >= 1", "-N <= 0"], [0, 1, 2]),
        ("Integer N {min 5, max 20, step 5}", ["N < 20"], [5, 10, 15]),
        ("Real N {step 0.5}", ["N > 0 & N <= 1.5"], [0.5, 1, 1.5]),
        ("Real N", ["N >= 0.25 & N / 2 < 0.14"], [0.25, 0.26, 0.27]),
        ("String N {values ['b', 'a']}", [], ["b", "a"]),
        ("String N {usual 'y'}", ["N == 'x' | N.usual == N"], ["x", "y"]),
    ],
)
def test_the_values_of_a_typed_feature(declared, constraints, values):
    problem = uvl(f"mandatory; {declared}", *constraints)
    assert list(problem.variables[problem.names.index("N")].values) == values
    assert any("steps of 0.01" in warning for warning in problem.warnings) == (declared == "Real N")


@pytest.mark.parametrize(
    ("tree", "constraints", "values"),
    [
        ("mandatory; Integer N;optional; A", ["A => N == 1", "!A => N == 4"], {1, 4}),
        ("mandatory; Integer N;alternative; A; B", ["A => N > 0 & N < 3", "B => N == 5"], {1, 2, 5}),
        ("optional; Integer N; A; B", ["N => B", "B => A", "A => N >= 2 & N <= 3"], {None, 2, 3}),
        ("mandatory; Integer N {min 0};or; A; B", ["A => N < 2", "B <=> N == 7"], {0, 1, 7}),
        ("optional; A;  optional;   Integer N", ["!A"], {None}),
        ("mandatory; A;optional; Real N", ["A => !N"], {None}),
        ("mandatory; String N;alternative; A; B", ["A => N == 'a'", "B => N == 'b'"], {"a", "b"}),
    ],
)
def test_bounds_that_only_the_cases_give(tree, constraints, values, solutions):
    problem = uvl(tree, *constraints)
    assert {row[problem.names.index("N")] for row in solutions(problem)} == values


def test_bounds_found_by_cases_lose_no_solution(solutions):
    accepted = 0
    for seed in range(60):
        rng = random.Random(seed)
        tree = f"mandatory; Integer N{{}};{rng.choice(['or', 'alternative', 'optional'])}; A; B"
        constraints = [
            f"{given} {rng.choice(['=>', '=>', '<=>'])} N >= {rng.randint(-2, 1)} & N < {rng.randint(0, 3)}"
            for given in rng.sample(["A", "B", "!A", "!B", "A & B", "A | B"], 3)
        ]
        wide = solutions(uvl(tree.format(" {min -4, max 4}"), *constraints))
        if any(abs(row[1]) == 4 for row in wide):
            with pytest.raises(InputError, match="bound"):
                uvl(tree.format(""), *constraints)
        else:
            accepted += 1
            assert solutions(uvl(tree.format(""), *constraints)) == wide, seed
    assert accepted > 20


@pytest.mark.parametrize(
    ("tree", "constraints", "prices"),
    [
        ("optional; Integer N {min 1, max 2}", ["N.Price == 1.5 * N + 1"], [0, 2.5, 4]),
        ("optional; Integer N {min 1, max 3, Price}", ["2 * N == N.Price", "sum(Price) < 5"], [0, 2, 4]),
        ("optional; A; B", ["A => B.Price == 2", "!A => B.Price == 3"], [0, 0, 2, 3]),
        ("optional; A {Price 4}; B", ["B.Price == A.Price / 2 + 1", "B.Price < 2"], [0, 1, 4]),
        ("optional; A {Price 4}; B {Price 1}", ["R.Price == sum(Price)", "R.Price < 5"], [0, 1, 4]),
        ("mandatory; Integer N cardinality [2] {min 1, max 2}", ["N.Price == 3 * N"], [6, 9, 9, 12]),
        ("optional; A {Price}; B {Price 2}", ["A.Price < 1"], [0, 0, 2, 2]),
    ],
)
def test_prices_without_an_amount(tree, constraints, prices):
    problem = uvl(tree, *constraints)
    rows = product(*(range(len(variable.values)) for variable in problem.variables))
    assert sorted(problem.price(enumerate(row)) for row in rows if not problem.broken(row)) == prices


def test_an_optional_number_stays_optional_and_counts_as_zero(rows):
    problem = uvl("optional; Integer N {price 3}; B", "N >= 1 & N <= 3", "B => N < 2")
    assert rows(problem, "N", "B") == {(None, 0), (None, 1), (1, 0), (1, 1), (2, 0), (3, 0)}
    assert problem.variables[problem.names.index("N selected")].prices == (0, 3)
    assert problem.warnings[0].startswith("line 7: this bounds 'N'")


def test_texts(rows):
    tree = "optional; String S {values ['ab', 'c']};mandatory; String T {values ['c', 'd']}; String Free"
    problem = uvl(tree, "S != T", "len(S) + len(T) < 3")
    assert rows(problem, "S", "T") == {(None, "c"), (None, "d"), ("c", "d")}
    assert problem.warnings == (
        "line 7: the String feature 'Free' lists no values, so its text is not asked",
    )


@pytest.mark.parametrize(
    ("tree", "constraints", "count"),
    [
        ("mandatory; A cardinality [1..3]", [], 3),
        ("mandatory; A cardinality [0..2]", [], 3),
        ("optional; A cardinality [2]", [], 2),
        ("optional; A cardinality [1..2];  optional;   B", [], 1 + 2 + 4),
        ("mandatory; A cardinality [2];  optional;   B;   C", ["B => C"], 9),
        ("optional; A cardinality [2];  optional;   B", ["B"], 2),
        ("optional; A cardinality [2];  optional;   B; D", ["D => B"], 5 + 1),
        ("optional; A cardinality [1];  optional;   B;   C; D", ["B => C", "D => C & B"], 4 + 1),
        ("mandatory; A cardinality [2];  mandatory;   B cardinality [0..1]", [], 4),
        ("mandatory; A cardinality [1..4] {price 2}", ["sum(price) < 7", "A > 1"], 2),
        ("mandatory; Integer A cardinality [1..2]", ["A > 0 & A < 4"], 3 + 9),
        ("alternative; A cardinality [1..2]; B", [], 3),
    ],
)
def test_feature_cardinalities(tree, constraints, count, solutions):
    assert len(solutions(uvl(tree, *constraints))) == count


def test_copies_are_asked_for_by_their_number():
    problem = uvl("mandatory; Seat cardinality [1..3] {price 50};  optional;   Heated {price 20}")
    view = Configurator(build_portfolio(problem)).open({"Seat count": 2, "Seat[2].Heated": True}).view
    assert view["next"]["variable"] == "Seat[1].Heated"


def test_a_cardinality_is_a_repeated_part_and_a_rule_names_its_copy():
    tree = "mandatory; Seat cardinality [1..2];  optional;   Heated;   Arm cardinality [2]"
    problem = uvl(tree, "Heated => Arm")
    assert [(part.name, part.least, part.most, part.within) for part in problem.parts] == [
        ("Seat", 1, 2, ""),
        ("Seat[1].Arm", 0, 2, "Seat[1]"),
        ("Seat[2].Arm", 0, 2, "Seat[2]"),
    ]
    second = [problem.variables[index] for index in problem.parts[0].copies[1]]
    assert {variable.name: variable.copy for variable in second} == dict.fromkeys(
        ("Seat[2]", "Seat[2].Heated", "Seat[2].Arm"), "Seat[2]"
    )
    assert [problem.title(index) for index in (-2, -1)] == [f"Heated => Arm (Seat[{n}])" for n in (1, 2)]
    earlier = {
        "Seat": True,
        "Seat count": 1,
        "Seat[2]": False,
        "Seat[2].Heated": False,
        "Seat[1].Arm[2]": True,
    }
    assert Configurator(build_portfolio(problem)).open(earlier).view["next"]["variable"] == "Seat[1].Heated"


FILES = {
    "Car.uvl": "imports\n parts.Wheel as front\n parts.Wheel as rear\nfeatures\n Car\n  mandatory\n"
    "   front.Wheel {price 5}\n  optional\n   rear.Wheel\nconstraints\n rear.t.Studs => front.t.Studs\n",
    "parts/Wheel.uvl": "imports\n Tyre as t\nfeatures\n Wheel\n  optional\n   t.Tyre\n"
    "constraints\n Wheel => t.Tyre\n",
    "parts/Tyre.uvl": "namespace Tyre\nfeatures\n Tyre\n  optional\n   Studs {price 9}\n",
}


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return packed.getvalue()


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "car" / "parts").mkdir(parents=True)
    for name, text in FILES.items():
        (tmp_path / "car" / name).write_text(text)
    return tmp_path / "car"


def test_imports_from_a_zip_a_folder_or_beside_the_file(folder, rows):
    problem = parse_problem(zipped(FILES))
    assert problem == read_problem(folder) == read_problem(folder / "Car.uvl")
    found = rows(problem, "front.t.Studs", "rear.Wheel", "rear.t.Studs")
    assert found == {(0, 0, 0), (0, 1, 0), (1, 0, 0), (1, 1, 0), (1, 1, 1)}
    assert [v.name for v in problem.variables if v.prices] == ["front.Wheel", "front.t.Studs", "rear.t.Studs"]
    assert problem.constraints[-2].place == "parts/Wheel.uvl, line 8"


def test_no_import_comes_from_outside(folder):
    with pytest.raises(InputError, match=r"line 2: imports parts/Wheel\.uvl.*folder or a zip"):
        parse_problem(FILES["Car.uvl"].encode(), source=str(folder / "Car.uvl"))
    outside = (folder / "parts" / "Tyre.uvl").rename(folder.parent / "Tyre.uvl")
    (folder / "parts" / "Tyre.uvl").symlink_to(outside)
    for written in ("Tyre", '"../../Tyre"', f'"{outside.with_suffix("")}"'):
        (folder / "parts" / "Wheel.uvl").write_text(
            FILES["parts/Wheel.uvl"].replace("Tyre as", f"{written} as")
        )
        for path in (folder, folder / "Car.uvl"):
            with pytest.raises(InputError, match=r"parts/Wheel\.uvl, line 2: .*not among the files"):
                read_problem(path)


def test_imports_that_double_at_each_step(monkeypatch):
    monkeypatch.setattr(feature_tree, "MAX_VARIABLES", 1000)
    text = "imports\n m{0} as a\n m{0} as b\nfeatures\n R\n  or\n   a.R\n   b.R\n"
    files = {f"m{n}.uvl": text.format(n + 1) for n in range(40)} | {"m40.uvl": "features\n R\n"}
    with pytest.raises(InputError, match="1,000 variables"):
        parse_problem(zipped(files))


def test_several_models_in_a_zip():
    content = zipped(FILES | {"Bike.uvl": "imports\n parts.Tyre\nfeatures\n Bike\n"})
    with pytest.raises(InputError, match=r"2 products.*--product.*Bike\.uvl; Car\.uvl"):
        parse_problem(content)
    assert parse_problem(content, product="bike").warnings == (
        "Car.uvl: not imported, so it is not read",
        "parts/Wheel.uvl: not imported, so it is not read",
        "Bike.uvl, line 2: the root of 'parts.Tyre' is not in the tree, so that import is not used",
    )


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"parts/Tyre.uvl": "imports\n Wheel\nfeatures\n Tyre\n"}, r"Tyre\.uvl, line 2.*imports itself"),
        ({"parts/Tyre.uvl": "features\n Tire\n"}, r"Wheel\.uvl, line 6: only the root.*'t\.Tire'"),
        ({"parts/Tyre.uvl": "features\n Tyre {\n"}, r"Tyre\.uvl, line 2: a bracket"),
    ],
)
def test_faulty_imports(changed, message):
    with pytest.raises(InputError, match=message):
        parse_problem(zipped(FILES | changed))


@pytest.mark.parametrize(
    ("tree", "constraint", "message"),
    [
        ("optional; Integer B", "B > 0", "line 4.*Integer feature 'B' has no upper bound"),
        ("optional; Integer B; C", "C => B == 1", "line 4.*no lower bound"),
        ("optional; String B", "len(B) == 3", "line 4.*any text"),
        ("optional; B cardinality [1..*]", "B", r"line 4.*\[1\.\.\*\] has no upper bound"),
        ("optional; B {price 1}", "sum(prise) < 3", "line 6.*did you mean 'price'"),
        ("optional; B {w 'x'}", "sum(w) < 3", "line 6.*not a number"),
        ("optional; B {w 1}", "B.v < 3", "line 6.*no attribute 'v'"),
        ("optional; B {w 1}", "B.w + 1", "line 6.*condition is needed"),
        ("optional; B {w 1}", "0 < B.w < 2", "line 6.*do not chain"),
        ("optional; B {w 1}", "max(B.w) < 2", "line 6.*unknown function"),
        ("optional; Alpha", "Alpah", "line 6.*did you mean 'Alpha'"),
        ("optional; B; C", "B.Price == C.Price + 1 & C.Price == B.Price", "line 7.*defined by itself"),
        ("optional; B", "B.Price < 3", "line 6.*no constraint defines it"),
        ("optional; B; B", "B", "line 5.*twice.*line 4"),
        ("optional; B {price '1 €'}; C {price '$2'}", "B", "line 5.*one currency"),
    ],
)
def test_faults_are_named(tree, constraint, message):
    with pytest.raises(InputError, match=message):
        uvl(tree, constraint)
