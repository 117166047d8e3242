"""One random model, written in each of the three formats, against its meaning written in Python."""

import random
from itertools import product

import pytest

from surefoot.coverage.core.guard import compile_guard
from surefoot.model import InputError, parse_problem, read_problem
from surefoot.model.readers.features import clauses

from support import shared

NAMES = "RABCDE"
SIZES = {"mandatory": (9, 9), "optional": (0, 9), "alternative": (1, 1), "or": (1, 9)}
COUNTED = {"[0..1]": (0, 1), "[2..*]": (2, 9)}


def random_tree(rng, kinds):
    """The kind of group below each feature that has one, and its children."""
    children = {}
    for number, name in enumerate(NAMES[1:], 1):
        children.setdefault(rng.choice(NAMES[:number][:3]), []).append(name)
    return {parent: (rng.choice(kinds), below) for parent, below in children.items()}


def random_formula(rng, depth):
    if not depth:
        return rng.choice([(name := rng.choice(NAMES)), ("not", name)])
    op = rng.choice(("conj", "disj", "conj", "disj", "imp", "eq", "not"))
    size = {"not": 1, "imp": 2, "eq": 2}.get(op, rng.randint(2, 4))
    return op, *(random_formula(rng, rng.randrange(depth)) for _ in range(size))


def true(formula, on):
    if isinstance(formula, str):
        return on[formula]
    op, values = formula[0], [true(operand, on) for operand in formula[1:]]
    first, last = values[0], values[-1]
    meanings = {"conj": all(values), "disj": any(values), "imp": first <= last, "eq": first == last}
    return (meanings | {"not": not first, "atmost1": sum(values) <= 1})[op]


def expected(tree, formulas):
    def valid(on):
        for parent, (kind, children) in tree.items():
            count, (least, most) = sum(map(on.get, children)), (SIZES | COUNTED)[kind]
            least = len(children) if kind == "mandatory" else least
            if not (least <= count <= most if on[parent] else count == 0):
                return False
        return on["R"] and all(true(formula, on) for formula in formulas)

    return [row for row in product((False, True), repeat=6) if valid(dict(zip(NAMES, row, strict=True)))]


def as_uvl(tree, formulas):
    def feature(name, indent):
        kind, children = tree.get(name, ("", ()))
        below = "".join(feature(child, indent + "  ") for child in children)
        return f"{indent}{name}\n" + (f"{indent} {kind}\n{below}" if kind else "")

    def text(formula):
        if isinstance(formula, str):
            return formula
        sign = {"conj": " & ", "disj": " | ", "imp": " => ", "eq": " <=> ", "not": ""}[formula[0]]
        return f"{'' if sign else '!'}({sign.join(map(text, formula[1:]))})"

    return f"features\n{feature('R', ' ')}constraints\n" + "".join(f" {text(f)}\n" for f in formulas)


def as_featureide(tree, formulas):
    def feature(name, mandatory):
        kind, children = tree.get(name, ("", ()))
        tag = {"": "feature", "alternative": "alt", "or": "or"}.get(kind, "and")
        below = "".join(feature(child, kind != "optional") for child in children)
        return f'<{tag} name="{name}" mandatory="{str(mandatory).lower()}">\n{below}</{tag}>'

    def text(formula):
        if isinstance(formula, str):
            return f"<var>{formula}</var>"
        return f"<{formula[0]}>{''.join(map(text, formula[1:]))}</{formula[0]}>"

    rules = "".join(f"<rule>{text(formula)}</rule>\n" for formula in formulas)
    struct = f"<struct>{feature('R', False)}</struct>"
    return f"<featureModel>{struct}<constraints>{rules}</constraints></featureModel>"


def as_sxfm(tree, formulas):
    def feature(name, mark, indent):
        kind, children = tree.get(name, ("optional", ()))
        text, indent = f"{indent}:{mark} {name}(_{name})\n", indent + "\t"
        if kind in ("mandatory", "optional"):
            return text + "".join(feature(child, kind[0], indent) for child in children)
        least, most = (SIZES | COUNTED)[kind]
        text += f"{indent}:g (g{name}) [{least},{'*' if most == 9 else most}] \n"
        return text + "".join(feature(child, "", indent + "\t") for child in children)

    lines = (" or ".join(f"_{x}" if isinstance(x, str) else f"~_{x[1]}" for x in f[1:]) for f in formulas)
    rules = "".join(f"c{number}:{line}\n" for number, line in enumerate(lines))
    sections = f"<feature_tree>\n{feature('R', 'r', '')}</feature_tree>\n<constraints>\n{rules}</constraints>"
    return f'<!-- made by a test -->\n<feature_model name="m">\n{sections}\n</feature_model>'


@pytest.fixture
def check(solutions):
    def compare(write, tree, formulas):
        problem = parse_problem(write(tree, formulas).encode())
        found = [tuple(row[problem.names.index(name)] for name in NAMES) for row in solutions(problem)]
        assert sorted(found) == expected(tree, formulas), write(tree, formulas)
        assert problem.warnings == ()
        return problem

    return compare


@pytest.mark.parametrize("write", [as_uvl, as_featureide, as_sxfm])
def test_random_models(write, check):
    for seed in range(30):
        rng = random.Random(seed)
        tree = random_tree(rng, [*SIZES, "optional", *(() if write is as_featureide else COUNTED)])
        formulas = [random_formula(rng, 3)]
        if write is not as_uvl:
            formulas.append(
                ("disj" if write is as_sxfm else "atmost1", *(random_formula(rng, 0) for _ in "abc"))
            )
        problem = check(write, tree, formulas[write is as_sxfm :])
        variables = {variable.name: variable for variable in problem.variables}
        for parent, (kind, children) in tree.items():
            question = f"{parent} choice" if kind == "alternative" and len(children) > 1 else ""
            assert {(variables[c].parent, variables[c].asked_by) for c in children} == {(parent, question)}
            assert not question or variables[question].parent == parent


@pytest.mark.parametrize("most", [0, 4, 512])
def test_long_disjunctions_keep_their_meaning(most, check, monkeypatch):
    monkeypatch.setattr(clauses, "_MOST_CLAUSES", most)
    monkeypatch.setattr(clauses, "_FEW_CLAUSES", 2)
    for seed in range(25):
        rng = random.Random(seed)
        terms = [("conj", *(random_formula(rng, rng.choice((0, 0, 0, 2))) for _ in "abc")) for _ in range(6)]
        pair = ("imp", random_formula(rng, 0), random_formula(rng, 0))
        check(
            as_uvl, random_tree(rng, ["optional"]), [("eq", random_formula(rng, 1), ("disj", *terms)), pair]
        )


def test_a_definition_as_kconfig_writes_it_becomes_clauses():
    drivers = [f"D{n}" for n in range(30)]
    tree = "".join(f"   Bus{n}\n    optional\n     {name}\n" for n, name in enumerate(drivers))
    users = " | ".join(f"{name} & Bus{n} & Net" for n, name in enumerate(drivers))
    problem = parse_problem(
        f"features\n R\n  optional\n   Net\n   Lib\n{tree}constraints\n Lib <=> {users}".encode()
    )
    guard = compile_guard(problem)
    assert (guard.automata, guard.origins.count(len(problem.constraints) - 1)) == ((), 32)


def featureide(inside, rest=""):
    return f'<featureModel>\n<struct><and name="R">\n{inside}</and></struct>\n{rest}</featureModel>'.encode()


def test_featureide_attributes_and_what_is_not_used():
    problem = parse_problem(
        featureide(
            """<description>\n\t\tA lamp\n\t</description><graphics key="collapsed" value="false"/>
<feature name="A &amp; B" hidden="true"><attribute name="Price" unit="€" value="1.0E3"/></feature>
<feature name="C" mandatroy="true"><attribute name="Watts" type="long" value="40" configurable="true"/>
<attribute name="Price" recursive="true" type="double"/></feature>""",
            """<constraints><rule><description>No way</description><tags>t</tags>
<not><var>A &amp; B</var></not></rule></constraints><calculations Auto="true"/><comments/>
<featureOrder userDefined="true"><feature name="C"/></featureOrder>""",
        )
    )
    root, first, second = problem.variables
    assert (root.description, first.prices, first.hidden, problem.currency) == (
        "A lamp",
        (0, 1000),
        True,
        "EUR",
    )
    assert (second.prices, second.attributes) == ((), (("Watts", (0, 40)),))
    assert (problem.constraints[-1].text, problem.constraints[-1].message) == ('!"A & B"', "No way")
    assert [warning[:36] for warning in sorted(problem.warnings)] == [
        "line 11: <featureOrder> is not used;",
        "line 7: the XML attribute 'mandatroy",
        "line 7: the attribute 'Watts' is con",
    ]


def test_featureide_nests_a_long_disjunction_deeply():
    features = "".join(f'<feature name="F{n}"/>' for n in range(3000))
    rule = "".join(f"<disj><var>F{n}</var>" for n in range(2999)) + "<var>F2999</var>" + "</disj>" * 2999
    problem = parse_problem(featureide(features, f"<constraints><rule>{rule}</rule></constraints>"))
    assert len(problem.constraints[-1].scope) == 3000


def sxfm(tree, rules=""):
    sections = f"<feature_tree>\n:r R\n{tree}\n</feature_tree><constraints>\n{rules}</constraints>"
    return f"<feature_model><meta><data>R&D <x></data></meta>{sections}</feature_model>".encode()


def test_sxfm_as_splot_saves_it(solutions):
    tree = "\t:o Q&A (<5) (a)\n\t\t:g [1,*]\n\t:o Other(b)\n\t:m Tom &amp; Jo\n\t\t:o Other(c)\n\t:o (d)"
    problem = parse_problem(sxfm(tree, "one: ~b or c\ntwo:\nthree:~Tom_&_Jo OR d"))
    assert [v.name for v in problem.variables] == ["R", "Q&A (<5)", "Other (b)", "Tom & Jo", "Other (c)", "d"]
    assert (problem.variables[2].label, len(solutions(problem))) == ("Other", 6)
    assert [warning[:24] for warning in problem.warnings] == [
        "line 4: the group has no",
        "line 11: the constraint ",
    ]


def rule(formula):
    return featureide('<feature name="Alpha"/>', f"<constraints><rule>{formula}</rule></constraints>")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (featureide('<feature name="R"/>'), "line 3.*twice"),
        (featureide("<feature/>"), "line 3.*'name'"),
        (featureide('<xor name="A"/>'), "line 3.*unknown kind"),
        (featureide('<feature name="A" mandatory="yes"/>'), "line 3.*true or false"),
        (featureide("<feature"), "line 3.*malformed XML"),
        (featureide("", "<constraint/>"), "line 4.*did you mean 'constraints'"),
        (rule("<var>Alpah</var>"), "line 4.*did you mean 'Alpha'"),
        (rule("<imp><var>Alpha</var></imp>"), "line 4.*1 operands"),
        (rule("<lt><var>Alpha</var></lt>"), "line 4.*unknown operator"),
        (rule("<var>Alpha</var><var>R</var>"), "line 4.*one formula"),
        (sxfm("\t:x A"), "line 3.*:r, :m"),
        (sxfm(":o A"), "line 3.*one root"),
        (sxfm("\t:g (g)"), "line 3.*cardinality"),
        (sxfm("\t:o A(alpha)", "c: alpah"), "line 5.*did you mean 'alpha'"),
        (sxfm("\t:o A(a)", "c: a and R"), "line 5.*is a clause"),
        (sxfm("\t:o A")[:-20], "never closed"),
    ],
)
def test_faults_are_named(content, message):
    with pytest.raises(InputError, match=message):
        parse_problem(content)


def test_a_real_shop_with_its_prices():
    problem = read_problem(shared("featureide/pc-richmond.xml"))
    features = [variable for variable in problem.variables if variable.values == (False, True)]
    assert (len(features), features[0].prices, problem.currency) == (377, (0, 841.9), "EUR")
    assert problem.warnings == ()


def lamp(clause):
    tree = "<feature_tree>\n:r R(r)\n\t:o A(a)\n\t:o B(b)\n</feature_tree>"
    text = f"<feature_model>\n{tree}\n<constraints>\nc1: {clause}\n</constraints>\n</feature_model>"
    return parse_problem(text.encode())


@pytest.mark.parametrize("clause", ["(~a) or b", "~(a) or (b)", "(~a or b)", "((~a)or(b))", "[~a] or ~(~b)"])
def test_sxfm_literals_in_brackets(clause, solutions):
    assert solutions(lamp(clause)) == solutions(lamp("~a or b"))


@pytest.mark.parametrize(
    ("clause", "message"), [("~(a or b)", "negated"), ("(a or b", "brackets"), ("a) or (b", "brackets")]
)
def test_sxfm_brackets_that_make_no_clause(clause, message):
    with pytest.raises(InputError, match=f"line 8.*{message}"):
        lamp(clause)
