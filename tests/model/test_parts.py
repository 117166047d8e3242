"""Repeated parts, outputs, the bill and defaults from other answers."""

import json
from fractions import Fraction

import jsonschema
import pytest
import yaml

from surefoot.coverage.online.views import problem_view
from surefoot.model import InputError, parse_problem, read_problem
from surefoot.model.expression import evaluate, mentioned
from surefoot.model.lint import idle_rules
from surefoot.model.schema import schema_text

from support import EXAMPLES, problem_of, shared
from support.modular import Modular
from support.stored import stored


def all_solutions(problem):
    """By backtracking on the definitions: a constraint is tried once its last variable has a value."""
    variables, due = problem.variables, [[] for _ in problem.variables]
    for constraint in problem.constraints:
        due[max(constraint.scope, default=0)].append(constraint)
    rows = [()]
    for variable, constraints in zip(variables, due, strict=True):
        longer = ((*row, position) for row in rows for position in range(len(variable.values)))
        rows = [row for row in longer if all(c.holds(variables, row) for c in constraints)]
    return rows


def test_random_parts():
    validator, soluble = jsonschema.Draft202012Validator(json.loads(schema_text())), 0
    for seed in range(42):
        modular = Modular(seed)
        problem, found = problem_of(modular.document), {}
        assert stored(problem) == problem and not problem.warnings
        if seed < 10:
            validator.validate(modular.document)
        for row in all_solutions(problem):
            values = frozenset(pair for pair in problem.named(enumerate(row)).items() if pair[1] is not None)
            bill = {item.sku: item.quantity for item in problem.bill(row)}
            assert values not in found
            found[values] = problem.quote(row).total, problem.output_values(row)["area"], bill
        assert found == dict(modular.solutions()), seed
        soluble += bool(found)
    assert soluble > 30


@pytest.fixture(scope="module")
def wardrobe():
    return read_problem(EXAMPLES / "wardrobe.yaml")


def test_scopes_stay_within_a_copy(wardrobe):
    (part,) = wardrobe.parts
    assert (part.name, part.label, part.least, part.most) == ("module", "Module", 1, 8)
    assert [wardrobe.variables[index].name for index in part.copies[1]][:2] == [
        "module[2].width",
        "module[2].door",
    ]
    for item in (*wardrobe.price_lines, *(c for c in wardrobe.constraints if c.copy)):
        assert part.count not in item.scope
    assert all(len(c.scope) == 2 for c in wardrobe.constraints if c.name.startswith("when"))
    (fill,) = (c for c in wardrobe.constraints if c.name == "fill")
    assert fill.condition[1] == ("add", *(("var", copy[0]) for copy in part.copies))
    titles = list(map(wardrobe.title, range(len(wardrobe.constraints))))
    assert "swing (module[7])" in titles and "swing (module[8])" not in titles
    assert wardrobe.depends_on[part.copies[2][0]] == (part.count,)


def test_a_number_takes_the_nearest_default_that_fits(wardrobe):
    index = wardrobe.names.index("module[1].width")
    default, width = wardrobe.default_from[index], wardrobe.variables[index]
    given = wardrobe.positions({"wall": 1730, "module": 3})
    assert set(default.scope) == given.keys()
    masks = [width.full, width.between(None, Fraction(500)), width.between(Fraction(600), None)]
    masks.append(width.between(None, Fraction(570)) | width.between(Fraction(580), None))
    assert [width.values[default.position(wardrobe.variables, given, m)] for m in masks] == [
        576,
        500,
        600,
        580,
    ]
    assert default.position(wardrobe.variables, given, 0) is None
    assert wardrobe.missing([0] * len(wardrobe.variables), {}) == [wardrobe.names.index("wall")]


def read(text):
    return parse_problem(text.encode(), format="yaml")


def test_defaults_of_listed_values():
    problem = read("""
variables:
- {name: size, values: [1, 5]}
- {name: body, values: [red, blue, gold]}
- {name: roof, values: [blue, red], default_from: body}
- {name: trim, values: [plain, rich], default_from: if size > 2 then rich}
- {name: heavy, values: [false, true], default_from: size > 2}
- {name: bolts, values: [8, 2, 4], default_from: size}
- name: seat
  repeat: {min: 2, max: 2}
  variables: [{name: cover, values: [a, b], default_from: previous.cover}]
""")

    def defaults(**choices):
        given = problem.positions(choices | {"seat[1].cover": "b"})
        found = {index: own.position(problem.variables, given) for index, own in problem.default_from.items()}
        return list(problem.named((index, at) for index, at in found.items() if at is not None).values())

    assert defaults(size=1, body="red") == ["red", False, 2, "b"]
    assert defaults(size=5, body="gold") == ["rich", True, 4, "b"]


def test_lists_and_texts_in_a_part():
    problem = read("""
variables:
- name: mug
  repeat: {max: 2}
  prices: {2: -1}
  variables:
  - {name: extras, values: [lid, box], select: {min: 1}, attributes: {g: {lid: 10, box: 25}}}
  - {name: name, text: {max: 1}}
  constraints: [{rule: "'box' in extras -> 'box' in next.extras"}]
  outputs: [{name: grams, value: 300 + sum(extras.g)}]
  bill: [{sku: "MUG{{{index}}}", label: "Mug for {name}, {grams} g"}, {sku: LID, when: "extras[lid]"}]
outputs: [{name: extras, value: count(mug.extras)}, {name: most, value: max(count(mug.extras))}]
constraints: [{rule: "sum(mug.extras.g) <= 60 and all(mug.extras[lid] or length(mug.name) == 0)"}]
""")
    chosen = {"mug": 2, "mug[1].extras[lid]": True, "mug[1].extras[box]": False, "mug[1].name": "A"}
    chosen |= {"mug[2].extras[lid]": True, "mug[2].extras[box]": True, "mug[2].name": ""}
    row = problem.positions(chosen)
    assert not problem.broken(row) and problem.price(row.items()) == -1
    assert problem.output_values(row) == {"extras": 3, "most": 2, "mug[1].grams": 310, "mug[2].grams": 335}
    assert problem.bill(row, {problem.names.index("mug[1].name"): "A"}) == [
        ("MUG{1}", 1, "Mug for A, 310 g"),
        ("LID", 2, ""),
        ("MUG{2}", 1, "Mug for , 335 g"),
    ]
    assert len(all_solutions(problem)) == 1 + 5 + 2 * 5 + 1 * 3 + 2 * 1


def test_a_models_own_names_win():
    problem = read("""
variables:
- {name: subtotal, values: [3]}
- {name: total, values: [5]}
- name: row
  repeat: {min: 1, max: 1}
  variables: [{name: index, values: [7]}, {name: next, values: [a], attributes: {door: {a: 11}}}]
  prices: [{name: sum, amount: subtotal + total + index + next.door}]
""")
    assert problem.quote([0] * 5).total == 26 and not problem.tail_lines


def test_a_limit_on_an_output_that_divides():
    problem = read("""
variables: [{name: a, values: [1, 2, 3]}, {name: b, values: [-2, 0, 3]}]
outputs: [{name: share, value: twice / 2 / b, decimals: 2}, {name: twice, value: 2 * a}]
""")
    share = problem.outputs[0]
    assert [problem.output_values([1, b])["share"] for b in range(3)] == [-1, None, 0.67]
    limit = share.within(Fraction(-1), Fraction(2, 3))
    fitting = [row for row in all_solutions(problem) if evaluate(limit, problem.variables, row)]
    assert fitting == [(0, 0), (0, 2), (1, 0), (1, 2)] and set(mentioned(limit)) == {0, 1}


def test_a_parts_rule_is_idle_only_if_it_is_so_in_every_copy():
    rules = [{"rule": "index == 2 -> width < 2"}, {"name": "idle", "rule": "width < 5"}]
    part = {"name": "m", "repeat": {"max": 3}, "variables": [{"name": "width", "values": [1, 2]}]}
    problem = problem_of({"variables": [part | {"constraints": rules}]})
    assert list(idle_rules(problem)) == ["line 1: the rule 'idle' can never fail, so it does nothing"]


def test_a_divisor_on_many_wide_ranges_is_not_unfolded():
    part = {
        "name": "m",
        "repeat": {"max": 8},
        "variables": [{"name": "w", "range": {"min": 300, "max": 999}}],
    }
    problem = problem_of({"variables": [part], "prices": [{"name": "p", "amount": "9 / sum(m.w)"}]})
    assert "may divide by zero" in problem.warnings[0]


PART = """
variables:
- {name: wall, range: {min: 1, max: 9}}
- name: module
  repeat: {min: 1, max: 3}
  variables:
  - {name: width, range: {min: 1, max: 3}}
"""


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("  constraints: [{name: r, rule: widht > 1}]", "line 8, rule 'r', column 1.*did you mean 'width'"),
        ("  constraints: [{rule: next.widht > 1}]", "did you mean 'next.width'"),
        ("constraints: [{rule: sum(module.widht) > 1}]", "column 5.*did you mean 'module.width'"),
        (
            "constraints: [{rule: module.width > 1}]",
            r"each copy has its own.*sum\(module.width\).*module\[1\].width",
        ),
        ("constraints: [{rule: 'module[4].width > 1'}]", "numbered from 1 to 3"),
        ("constraints: [{rule: next.width > 1}]", "only inside a repeated part"),
        ("constraints: [{rule: count(module.width) > 1}]", "not true or false"),
        ("  - {name: width, values: [1]}", r"line 8.*module\[1\].width' is declared twice"),
        ("  - {name: a, repeat: {min: 3, max: 2}}", "repeat: a part cannot have from 3 to 2 copies"),
        ("  - {name: a, repeat: {max: 5000}}", "fewer than 10,000 copies"),
        ("  - {name: a, repeat: {max: 1.5}}", "max: expected a whole number"),
        ("  - {name: a.b, repeat: {max: 1}}", "no dot"),
        ("  - {name: a, variables: []}", "needs 'repeat'"),
        ("  - {name: a, values: [1], default_from: a + 1}", "default_from.*depends on itself"),
        ("  - {name: a, values: [x], default_from: y}", 'default_from.*no value "y"'),
        ("  - {name: a, values: [x], required: true, hidden: true}", "cannot be required"),
        ("  when: sum(module.width) > 1", "line 8, part 'module'.*a cycle of 'when'"),
        ("  outputs: [{name: width, value: 1}]", "already a variable's"),
        ("outputs: [{name: a, value: b}, {name: b, value: a}]", "output 'b'.*a cycle of outputs"),
        ("outputs: [{name: a, value: wal}]", "line 8, output 'a', value, column 1.*did you mean 'wall'"),
        ("outputs: [{name: a, value: total}]\nconstraints: [{rule: a > 1}]", "only shown"),
        ("outputs: [{name: a, value: 1 / (wall - 2)}]\nprices: [{name: p, amount: a}]", "zero for wall = 2"),
        ("  bill: [{sku: 'A-{widht}'}]", r"bill line 'A-\{widht\}'.*did you mean 'width'"),
        ("  bill: [{sku: 'A-{'}]", "holds no name"),
    ],
)
def test_faults_have_their_place_and_cause(more, message):
    with pytest.raises(InputError, match=message):
        read(PART + more)


@pytest.mark.parametrize("name", ["wardrobe.yaml", "carton.yaml", "pens.yaml"])
def test_the_catalogues_complete_configurations(name):
    problem = read_problem(path := shared(f"catalogue/{name}"))
    jsonschema.validate(json.loads(json.dumps(yaml.safe_load(path.read_text()))), json.loads(schema_text()))
    (case,) = (c for c in json.loads(shared("catalogue/expected.json").read_text())[name] if "price" in c)
    given = problem.positions(case["request"]["choices"]) | problem.context_positions({})
    row = [given.get(index, variable.absent) for index, variable in enumerate(problem.variables)]
    assert not problem.broken(row) and float(problem.quote(row).total) == case["price"]
    assert problem.output_values(row) == case.get("outputs", {})
    assert {item.sku: item.quantity for item in problem.bill(row)} == case.get("bill", {})


def nested(**inner):
    box = {"name": "b", "repeat": {"max": 1}, "variables": [{"name": "w", "values": [1, 2, 3]}], **inner}
    shelf = {"name": "s", "repeat": {"min": 1, "max": 2}, "variables": [{"name": "w", "values": [1, 2]}, box]}
    return problem_of({"variables": [shelf]})


@pytest.mark.parametrize(
    ("constraint", "holds"),
    [
        ({"rule": "w <= s.w"}, lambda w, number, widths: w <= widths[number - 1]),
        ({"rule": "w == s.index"}, lambda w, number, widths: w == number),
        ({"rule": "w == max(s.w, s.index)"}, lambda w, number, widths: w == max(widths[number - 1], number)),
        ({"rule": "w == sum(s.w) - s.w + 1"}, lambda w, n, widths: w == sum(widths) - widths[n - 1] + 1),
        (
            {"variables": ["w", "s.w"], "forbidden": [[3, 1]]},
            lambda w, n, widths: (w, widths[n - 1]) != (3, 1),
        ),
    ],
)
def test_a_nested_part_names_its_enclosing_copy(constraint, holds):
    def fits(values):
        widths = [values[f"s[{n}].w"] for n in range(1, values["s"] + 1)]
        return all(holds(w, n, widths) for n in (1, 2) if (w := values[f"s[{n}].b[1].w"]))

    free = nested()
    expected = [row for row in all_solutions(free) if fits(free.named(enumerate(row)))]
    assert all_solutions(nested(constraints=[constraint])) == expected


def test_the_enclosing_copy_in_a_bill():
    problem = nested(bill=[{"sku": "B{s.index}-{index}-{s.w}"}])
    skus = {item.sku for row in all_solutions(problem) for item in problem.bill(row)}
    assert skus == {"B1-1-1", "B1-1-2", "B2-1-1", "B2-1-2"}
    with pytest.raises(InputError, match="each copy has its own"):
        nested(constraints=[{"rule": "w <= s.b.w"}])


def test_a_question_of_a_copy_depends_only_on_what_its_when_names():
    lit = {"name": "lit", "values": [False, True]}
    whens = {"corner": "index > 1", "wire": "lit", "joint": "next.corner", "cap": "not previous.lit"}
    questions = [lit, *(lit | {"name": name, "when": when} for name, when in whens.items())]
    problem = problem_of({"variables": [{"name": "run", "repeat": {"max": 3}, "variables": questions}]})
    found = {it["name"]: it.get("depends_on") for it in problem_view(problem)["variables"]}
    assert [found[f"run[2].{name}"] for name in whens] == [
        ["run"],
        ["run", "run[2].lit"],
        ["run", "run[3].corner"],
        ["run", "run[1].lit"],
    ]
