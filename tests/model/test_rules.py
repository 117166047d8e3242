"""The rule language against Python's own operators, which bind alike."""

import random
from itertools import product

import pytest

from surefoot.model import InputError, parse_problem

from support import problem_of

DOMAINS = {"a": [-2, 0, 3], "b": [0, 1, 2], "on": [False, True], "c": ["red", "blue"], "d": ["blue", "green"]}


def with_rule(rule):
    variables = [{"name": name, "values": values} for name, values in DOMAINS.items()]
    return problem_of({"variables": variables, "constraints": [{"rule": rule}]})


def number(rng, depth):
    if not depth:
        return rng.choice(("a", "b", "a", "b", "2", "-1"))
    a, b = number(rng, depth - 1), number(rng, depth - 1)
    forms = (
        "{} + {}",
        "{} - {}",
        "{} * {}",
        "({} - {}) // 2",
        "({} + {}) % 3",
        "abs({} - {})",
        "min({}, -{})",
    )
    return rng.choice((*forms, "max({}, {})", "{} + ({} > 0)")).format(a, b)


def condition(rng, depth):
    if depth:
        form = rng.choice(("{} and {}", "{} or {}", "not ({} or {})", "({} or {}) and not on"))
        return form.format(condition(rng, depth - 1), condition(rng, depth - 1))
    compared = f"{number(rng, 2)} {rng.choice(('<', '<=', '==', '!=', '>', '>='))} {number(rng, 1)}"
    others = ("on", "c == d", "d != 'green'", "a in [0, 3]", "a + b not in [1, 2]", "a < b <= 1")
    return rng.choice((compared, rng.choice(others)))


def test_random_rules(solutions):
    for seed in range(120):
        rng = random.Random(seed)
        left, right = condition(rng, 1), condition(rng, 1)
        rule, meaning = rng.choice(
            [
                (left, left),
                (f"{left} -> {right}", f"not ({left}) or ({right})"),
                (f"{left} <-> {right}", f"({left}) == ({right})"),
            ]
        )
        rows = product(*DOMAINS.values())
        expected = {row for row in rows if eval(meaning, {}, dict(zip(DOMAINS, row, strict=True)))}
        assert solutions(with_rule(rule)) == expected, rule


def test_a_comparison_with_a_division_by_zero_is_false(solutions):
    assert {row[:2] for row in solutions(with_rule("a / b != 1"))} == {
        (-2, 1),
        (-2, 2),
        (0, 1),
        (0, 2),
        (3, 1),
    }


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("c == 'rde'", "column 6.*did you mean 'red'"),
        ("onn", "did you mean 'on'"),
        ("a >= 1,5", "decimal point"),
        ("c + 1 > 0", "holds text"),
        ("a -> on", "not true or false"),
        ("__import__('os')", "holds text|unknown function"),
        ("not " * 500 + "on", "nested"),
    ],
)
def test_bad_rules(rule, message):
    with pytest.raises(InputError, match=message):
        with_rule(rule)


@pytest.mark.parametrize(
    ("written", "plain"),
    [
        ("IF c = 'red' THEN a >= 0", "c == 'red' -> a >= 0"),
        ("If on then a > 0 else b <> 1.", "(on -> a > 0) and (not on -> b != 1)"),
        ("C == „Red“ requires a ≥ 0 AND NOT on", "c == 'red' -> a >= 0 and not on"),
        ("c is red excludes d is not « green »", "not (c == 'red' and d != 'green')"),
        ("on => a == 0 || b == 0 && !on", "on -> a == 0"),
        ("on == TRUE <=> c is in [red]", "on <-> c == 'red'"),
        ("If a is between -2 and 0, then on xor b =< 1", "a <= 0 -> (on <-> b == 2)"),
        ("a in [0-3]", "a >= 0"),
        ("a + b not in -2..0", "a + b > 0"),
        ("b in [0; 1 to 1]", "b < 2"),
        ("a == '3'", "a == 3"),
        ("b / 0.8 > 1.25", "b == 2"),
        ("ceil(b * 0.1) + round(a * 0.5) == 3", "a == 3 and b > 0"),
    ],
)
def test_other_spellings(written, plain, solutions):
    assert solutions(with_rule(written)) == solutions(with_rule(plain))


def test_a_variable_may_be_named_like_a_word_of_the_language(solutions):
    variables = [{"name": name, "values": [False, True]} for name in ("if", "requires", "AND", "if.to")]
    problem = problem_of(
        {"variables": variables, "constraints": [{"rule": "if and requires and AND and if.to"}]}
    )
    assert solutions(problem) == {(True,) * 4}


def test_listed_numbers_compare_as_numbers_and_keep_their_type(solutions):
    text = b"variables:\n- {name: shoe, values: [8, 8.5, 9.0, 10]}\nconstraints:\n- rule: 8 < shoe < 10\n"
    assert solutions(parse_problem(text)) == {("8.5",), ("9.0",)}
