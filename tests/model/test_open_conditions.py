"""Comparisons of variables that do not apply: a rule is broken only if it fails however they are taken."""

import random
from itertools import product

import pytest

from surefoot.model import InputError

from support import problem_of

VARIABLES = [
    {"name": "on", "values": [0, 1, 2]},
    {"name": "a", "values": [1, 2], "when": "on >= 1"},
    {"name": "b", "values": [1, 3], "when": "on == 2"},
    {"name": "c", "values": [0, 1, 2]},
]
ATOMS = ("a <= 1", "b > c", "a == b", "b < 2", "c >= 1")
FORMS = [  # in the rule language, and in Python if that differs
    ("{0} + {1} + c >= 2", None),
    ("{0} + {1} - {2} == c", None),
    ("2 * {0} + 2 * {1} != c + 1", None),
    ("3 * {0} + {1} == c + 1", None),
    ("({0} - {1}) * (c - 1) < {2}", None),
    ("abs({0} + {1} - 1) * 2 <= c", None),
    ("max({0}, {1}) // 1 > min({2}, c)", None),
    ("count({0}, {1}, {2}) in [0, 2]", "{0} + {1} + {2} in [0, 2]"),
    ("3 * {0} + c between 1 and 2", "1 <= 3 * {0} + c <= 2"),
    ("if {0} then c == 1 else c == 2", "(c == 1 if {0} else c == 2)"),
    ("if {0} then {1} else c == 2", "({1} if {0} else c == 2)"),
    ("not (if {0} then c >= 1 else {1})", "not (c >= 1 if {0} else {1})"),
    ("(if {0} then 2 else c) + {1} == 1", "(2 if {0} else c) + {1} == 1"),
    ("2 // ({0} + c) >= 1", "{0} + c > 0 and 2 // ({0} + c) >= 1"),
]


def ways(form, atoms, values):
    """The form's truth for each way to take the open comparisons."""
    each = [
        (False, True) if any(values[name] is None for name in "ab" if name in atom) else [eval(atom, values)]
        for atom in atoms
    ]
    return [bool(eval(form.format(*taken), values)) for taken in product(*each)]


@pytest.mark.parametrize(("text", "python"), FORMS)
def test_rules_and_conditions(text, python, solutions):
    rows = [(0, None, None), (1, 1, None), (1, 2, None), *product([2], (1, 2), (1, 3))]
    rows = [dict(zip(("on", "a", "b", "c"), (*row, c), strict=True)) for row in rows for c in range(3)]
    for seed in range(6):
        atoms = random.Random(seed).sample(ATOMS, 3)
        rule = text.format(*(f"({atom})" for atom in atoms))
        truths = {tuple(row.values()): ways(python or text, atoms, dict(row)) for row in rows}
        found = solutions(problem_of({"variables": VARIABLES, "constraints": [{"rule": rule}]}))
        assert found == {row for row, each in truths.items() if any(each)}, rule
        problem = problem_of({"variables": VARIABLES, "prices": [{"name": "p", "amount": 1, "when": rule}]})
        for row, each in truths.items():
            positions = [v.values.index(value) for v, value in zip(problem.variables, row, strict=True)]
            assert problem.quote(positions).total == all(each), rule


def test_many_open_comparisons():
    variables = [{"name": "on", "values": [False, True]}]
    variables += [{"name": f"v{n}", "values": [1, 2], "when": "on"} for n in range(30)]
    opens = ", ".join(f"v{n} > 1" for n in range(30))
    problem = problem_of({"variables": variables, "constraints": [{"rule": f"count({opens}) == 7"}]})
    assert [not problem.broken(row) for row in ([0] + [2] * 30, [1] * 8 + [0] * 23, [1] * 31)] == [
        True,
        True,
        False,
    ]
    with pytest.raises(InputError, match="split the rule"):
        problem_of({"variables": variables, "constraints": [{"rule": f"max({opens}) == 1"}]})
