"""The predicates and global constraints of XCSP 2.1, against their meaning written in Python."""

from itertools import product

import pytest

from surefoot.model import InputError, parse_problem


def instance(reference, parameters, formula="lt(p,q)"):
    variables = "".join(f'<variable name="{name}" domain="D"/>' for name in "abc")
    given = "" if parameters is None else f"<parameters>{parameters}</parameters>"
    return f"""<instance><presentation format="XCSP 2.1"/><domains><domain name="D">-1..2</domain></domains>
<variables>{variables}<variable name="other" domain="D"/></variables>
<predicates><predicate name="P"><parameters>int p int q int a</parameters>
<expression><functional> {formula} </functional></expression></predicate></predicates>
<constraints><constraint name="C" scope="a b c" reference="{reference}">{given}</constraint></constraints>
</instance>""".encode()


@pytest.mark.parametrize(
    ("arguments", "holds"),
    [
        (("P", "c b a", "lt(p,add(q,a))"), lambda a, b, c: c < b + a),
        (("P", "a -1 c", "or(eq(abs(sub(p,a)),neg(q)),false)"), lambda a, b, c: abs(a - c) == 1),
        (("P", "b b a", "iff(gt(mul(p,q),1),ne(a,0))"), lambda a, b, c: (b * b > 1) == (a != 0)),
        (("P", None, "eq(if(ge(p,1),q,a),max(p,0))"), lambda a, b, c: (b if a >= 1 else c) == max(a, 0)),
        (("global:allDifferent", None), lambda a, b, c: len({a, b, c}) == 3),
        (("global:alldifferent", "[a c 1]"), lambda a, b, c: len({a, c, 1}) == 3),
        (("global:weightedSum", "[ {1 a} { 2 b }{-3 c} ] <le/> 1"), lambda a, b, c: a + 2 * b - 3 * c <= 1),
        (("global:element", "a [b 2] c"), lambda a, b, c: {1: b, 2: 2}.get(a) == c),
    ],
)
def test_a_constraint_with_parameters(arguments, holds, solutions):
    problem = parse_problem(instance(*arguments))
    assert solutions(problem) == {row for row in product(range(-1, 3), repeat=4) if holds(*row[:3])}
    assert (problem.constraints[0].name, problem.constraints[0].place) == ("C", "line 5")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("P", "a b"), "line 5.*takes 3 parameters"),
        (("P", "a b c", "lt(p,b)"), "line 3.*unknown parameter 'b'"),
        (("P", "a other c"), "line 5.*'other' is not in the scope"),
        (("Q", "a b c"), "line 5.*'Q' is not a declared relation or predicate"),
        (("global:cumulative", "[] 3"), "line 5.*'cumulative' is not supported"),
        (("global:weightedSum", "[{1 a}] 3"), "line 5.*expected <parameters>"),
    ],
)
def test_faults_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        parse_problem(instance(*arguments))
