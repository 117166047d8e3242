"""The names that DIMACS comments give."""

import pytest

from surefoot.model import parse_problem


@pytest.mark.parametrize(
    ("comments", "names", "warning"),
    [
        ("c 3 variables, 2 clauses", ["x1", "x2", "x3"], "line 1: remark"),
        ("c 3 variables\nc 2 clauses", ["x1", "x2", "x3"], "line 1: remark"),
        ("c 2 of the constraints were dropped", ["x1", "x2", "x3"], "line 1: remark"),
        ("c 1 A\nc 2 B\nc 3 variables, 2 clauses\nc 3 C", ["A", "B", "C"], "line 3: remark"),
        ("c 1 Out of the box\nc 2 variables", ["Out of the box", "variables", "x3"], ""),
        ("c 1 tow bar", ["tow bar", "x2", "x3"], "line 1: name"),
        ("c 1 NET bool\nc 2 Guitar string\nc 3 USB boolean", ["NET", "Guitar string", "USB"], ""),
        (
            'c 1 CONFIG_SIZE nonbool "64 K"\nc 2 CONFIG_N int',
            ["CONFIG_SIZE", "CONFIG_N", "x3"],
            "line 1: set",
        ),
        ("c 1 NET\nc 2 and\nc 3 and", ["NET", "and", "and#3"], "line 3: taken"),
        ("c 1 x2", ["x2#1", "x2", "x3"], "line 1: taken"),
        ("c 1 A\nc 1 B", ["A", "x2", "x3"], "line 2: already"),
        ("c 3 C\nc 4 D", ["x1", "x2", "C"], "line 2: no variable"),
        ("c 2019 edition", ["x1", "x2", "x3"], ""),
    ],
)
def test_names(comments, names, warning):
    problem = parse_problem(f"{comments}\np cnf 3 2\n1 -2 0\n2 3 0\n".encode())
    assert [variable.name for variable in problem.variables] == names
    place, _, word = warning.partition(": ")
    assert [word in found and found.startswith(place) for found in problem.warnings[:1]] == [True] * bool(
        word
    )


def test_helpers_are_not_asked(solutions):
    problem = parse_problem(b"c 1 NET\nc 2$ __fresh\nc 3 HAS_IO hidden_bool\np cnf 3 2\n-2 1 0 -3\n1 0\n")
    assert (problem.asked, len(solutions(problem))) == ((0,), 5)
    assert [clause.place for clause in problem.constraints] == ["line 5", "line 5"]
