"""Feature models."""

import random
from itertools import product

import pytest

from surefoot.coverage.build import build_portfolio
from surefoot.coverage.session import Configurator
from surefoot.model import InputError, parse_problem

SIZES = {
    "mandatory": (2, 2),
    "optional": (0, 2),
    "alternative": (1, 1),
    "or": (1, 2),
    "[0..1]": (0, 1),
    "[2..*]": (2, 2),
}


def test_random_trees(solutions):
    for seed in range(25):
        rng = random.Random(seed)
        top, inner = rng.choices(list(SIZES), k=2)
        a, b, c = rng.sample("ABCD", 3)
        tree = f"features\n R\n  {top}\n   A\n    {inner}\n     C\n     D\n   B\n"
        problem = parse_problem(f"{tree}constraints\n {a} => !{b} | {c} & R\n".encode())

        def valid(on, top=top, inner=inner, a=a, b=b, c=c):
            groups = (("R", "AB", top), ("A", "CD", inner))
            counts = [
                (on[parent], sum(on[child] for child in children), *SIZES[kind])
                for parent, children, kind in groups
            ]
            fits = all(least <= n <= most if parent else n == 0 for parent, n, least, most in counts)
            return on["R"] and fits and (not on[a] or not on[b] or on[c])

        expected = [
            row for row in product((False, True), repeat=5) if valid(dict(zip("RABCD", row, strict=True)))
        ]
        found = [tuple(row[problem.names.index(name)] for name in "RABCD") for row in solutions(problem)]
        assert sorted(found) == expected


def test_an_alternative_is_one_question_and_its_features_can_be_chosen():
    text = b'features\n\tCar\n\t\talternative\n\t\t\tPetrol\n\t\t\tDiesel {price 900}\n\t\t\t"Plug in"\n'
    configurator = Configurator(build_portfolio(parse_problem(text)))
    session = configurator.open()
    assert [option["value"] for option in session.view["next"]["options"]] == ["Petrol", "Diesel", "Plug in"]
    view = session.choose("Car choice", "Diesel")
    assert (view["state"], view["price"], view["configuration"]["Petrol"]) == ("complete", 900, False)
    assert configurator.open({"Diesel": True}).view["configuration"] == view["configuration"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("imports\n x as y\nfeatures\n A\n", "line 1.*imports"),
        ("features\n A\n  optional\n   Integer B\n", "line 4.*Integer"),
        ("features\n A\n  optional\n   B cardinality [1..2]\n", "line 4.*feature cardinality"),
        ("features\n A\nconstraints\n sum(price) < 3\n", "line 4.*arithmetic"),
        ("features\n Alpha\nconstraints\n Alpah\n", "line 4.*did you mean 'Alpha'"),
    ],
)
def test_other_syntax_is_refused_by_name(text, message):
    with pytest.raises(InputError, match=message):
        parse_problem(text.encode())
