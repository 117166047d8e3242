"""What holds for all files from other tools: detection, mangled input and limits."""

import json
import random
import re

import pytest

from surefoot.coverage.core.guard import compile_guard
from surefoot.model import InputError, limits, parse_problem, read_problem
from surefoot.model.readers.features import tree

from support import shared

UVL = """features
 R {Price {value 2.5, unit 'EUR'}}
  optional
   A cardinality [1..2] {w 2, hidden false}
    alternative
     B {w 1.5}
     "C c"
   Integer N {constraint N > 0 & N < 4}
   String S {values ['x', 'y']}
constraints
 sum(w) / 2 + A.w < N | S == 'x'
 B => !(avg(R, w) >= floor(1.5)) <=> "C c"
"""
FEATUREIDE = """<?xml version="1.0"?><extendedFeatureModel><struct><and name="R" mandatory="true">
<alt name="A"><feature name="B"><attribute name="Price" type="double" unit="€" value="4.0"/></feature>
<feature name="C"/></alt></and></struct><constraints><rule><imp><var>B</var><disj><not><var>C</var></not>
<var>A</var></disj></imp></rule></constraints></extendedFeatureModel>"""
SXFM = """<feature_model name="m"><feature_tree>
:r R(r)\n\t:o A(a)\n\t\t:g (g) [1,1]\n\t\t\t: B(b)\n\t\t\t: C(c)\n\t:m D(d)
</feature_tree><constraints>\nc1:~b or d\n</constraints></feature_model>"""
SAMPLES = {
    "uvl": UVL,
    "featureide": FEATUREIDE,
    "sxfm": SXFM,
    "shopify": "Handle,Title,Option1 Name,Option1 Value,Option2 Name,Option2 Value,Price,SKU\n"
    "mug,Mug,Size,S,Glaze,white,8,a\nmug,,,S,,green,9.50,b\nmug,,,L,,white,11,c\n",
    "woocommerce": "Type,SKU,Regular price,Parent,Position,Attribute 1 name,Attribute 1 value(s)\n"
    'variable,mug,,,0,Size,"S, L"\nvariation,s,8,mug,1,Size,S\nvariation,l,11,mug,2,Size,\n',
    "xcsp2": """<instance><domains><domain name="D">1..3</domain></domains><variables><variable name="a"
domain="D"/><variable name="b" domain="D"/></variables><predicates><predicate name="P"><parameters>int p int q
</parameters><expression><functional>lt(p,add(q,1))</functional></expression></predicate></predicates>
<constraints><constraint scope="a b" reference="P"><parameters>a b</parameters></constraint><constraint
scope="a b" reference="global:weightedSum"><parameters>[{1 a}{2 b}]<le/>5</parameters></constraint>
</constraints></instance>""",
    "xcsp3": """<instance format="XCSP3" type="CSP"><variables><array id="x" size="[2][2]">0 1</array>
</variables><constraints><lex><matrix>x[][]</matrix><operator>le</operator></lex><channel><list>x[0][]</list>
<list>x[1][]</list></channel><allDifferent><list>x[0][]</list><list>x[][1]</list><except>(0,1)</except>
</allDifferent></constraints></instance>""",
    "dimacs": 'c 1 CONFIG_A bool\nc 2$ fresh\nc 3 CONFIG_B nonbool "4"\np cnf 3 2\n1 -2 0\n2 3 0\n',
}


def slips(text, count):
    """With words dropped, repeated or swapped, which gets further into a reader than changed bytes do."""
    words = re.findall(r"\w+|\W", text)
    for seed in range(count):
        rng, changed = random.Random(seed), list(words)
        for _ in range(rng.randint(1, 2)):
            at = rng.randrange(len(changed))
            odd = rng.choice(("", "-", "0", "9" * 30, '"', "\n", chr(rng.randrange(300))))
            changed[at : at + rng.randint(0, 3)] = rng.choice(
                ([odd], rng.choices(words, k=rng.randint(1, 2)))
            )
        yield "".join(changed).encode()


@pytest.mark.parametrize("format", SAMPLES)
def test_mangled_files(format):
    assert parse_problem(SAMPLES[format].encode()) == parse_problem(SAMPLES[format].encode(), format=format)
    refused = 0
    for content in slips(SAMPLES[format], 300):
        try:
            compile_guard(parse_problem(content, source="model"))
        except InputError as error:
            refused += 1
            assert str(error).startswith("model: ")
    assert 20 < refused < 300


NESTED = "".join(f"{' ' * (2 * n + 1)}F{n}\n{' ' * (2 * n + 2)}or\n" for n in range(200))
PAST = {
    "copies": (UVL.replace("[1..2]", "[1..999999999]"), "variables"),
    "copies of copies": (UVL.replace("[1..2]", "[999]").replace("B {", "B cardinality [999] {"), "variables"),
    "choices of copies": (
        "features\n R\n  or\n"
        + "".join(f"   A{n} cardinality [2]\n    or\n     B{n}\n" for n in range(2000))
        + f"constraints\n {' | '.join(f'B{n}' for n in range(2000))}",
        "terms",
    ),
    "range": (UVL.replace("N < 4", "N < 999999999"), "steps"),
    "uvl tree": (f"features\n{NESTED}", "nested"),
    "uvl brackets": (UVL + " " + "(" * 5000, "nested"),
    "uvl signs": (UVL + " " + "!-" * 5000 + "N", "nested"),
    "uvl chain": (UVL + " N" + " * N" * 5000, "nested"),
    "featureide tree": (FEATUREIDE.replace("<alt", '<or name="x">' * 5000 + "<alt", 1), "nested"),
    "featureide rule": (FEATUREIDE.replace("<not>", "<not>" * 5000), "nested"),
    "featureide entity": (FEATUREIDE.replace("?>", '?><!DOCTYPE m [<!ENTITY e "B">]>'), "entit"),
    "sxfm tree": (SXFM.replace("\t:m D(d)", "".join("\t" * n + ":o x\n" for n in range(1, 200))), "nested"),
    "sxfm entity": ('<!DOCTYPE m [<!ENTITY e "B">]>' + SXFM, "entit"),
    "values": (SAMPLES["shopify"] + "".join(f"mug,,,{n},,white,1,\n" for n in range(10_001)), "values"),
}


@pytest.mark.parametrize("case", PAST)
def test_limits(case):
    with pytest.raises(InputError, match=PAST[case][1]):
        parse_problem(PAST[case][0].encode())


@pytest.mark.parametrize("format", ["uvl", "featureide", "sxfm"])
def test_too_many_features_are_refused_where_they_start(format, monkeypatch):
    monkeypatch.setattr(tree, "MAX_VARIABLES", 2)
    with pytest.raises(InputError, match=r"line [256]: .*more than 2 variables"):
        parse_problem(SAMPLES[format].encode())


def test_a_constraint_for_too_many_copies(monkeypatch):
    monkeypatch.setattr(limits, "MAX_EXPANSION", 1000)
    text = "features\n R\n  or\n" + "".join(f"   {x} cardinality [20]\n    or\n     {x}1\n" for x in "ABC")
    with pytest.raises(InputError, match=r"line 14.*1,000 items"):
        parse_problem(f"{text}constraints\n A1 | B1 | C1".encode())


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"// a bike\nproduct {\n    Wheel front\n}\nenumeration Wheel { W14 W16 }\n", "COOM"),
        (b"# tests\nType: Primary, Logical\nFile system: FAT, NTFS\n", "PICT"),
        (b'Type: A, B\nSize: 10, 100\n\nIF [Type] = "A" THEN [Size] <= 10;\n', "PICT"),
        (b"[System]\nName: x\n[Parameter]\na (int): 1, 2\n", "ACTS"),
        (b"var 1..3: x;\nconstraint x > 1;\nsolve satisfy;\n", "MiniZinc"),
        (b"(set-logic QF_LIA)\n(declare-const x Int)\n", "SMT-LIB"),
        (b"* #variable= 2 #constraint= 1\n+1 x1 +1 x2 >= 1;\n", "OPB"),
        (b'config NET\n\tbool "Networking"\n', "Kconfig"),
        (b"Car : [Radio] Body :: _Car ;\n", "GUIDSL"),
        (b'<?xml version="1.0"?>\n<feature-model><feature name="a"/></feature-model>', "FaMa"),
        (b'<configuration><feature name="a" manual="selected"/></configuration>', "FeatureIDE configuration"),
        (
            b'<?xml version="1.0"?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"/>',
            "Excel 2003",
        ),
        (b"<!DOCTYPE html>\n<html><table></table></html>", "HTML"),
        (b"<catalog><item/></catalog>", "root <catalog>"),
        (b"%PDF-1.7\n\0\xff", "PDF"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", r"\.xls"),
    ],
)
def test_other_formats_are_named(content, name):
    with pytest.raises(InputError, match=f"{name}.*not supported"):
        parse_problem(content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"variabels:\n  - name: a\n    values: [1, 2]\n", "variables"),
        (b"<instance><variables>", "malformed XML"),
    ],
)
def test_a_broken_file_of_a_known_format_is_not_taken_for_another(content, message):
    with pytest.raises(InputError, match=message):
        parse_problem(content)


def test_files_as_saved(solutions):
    cases = json.loads(shared("as-saved/expected.json").read_text())
    names = [name for name in cases if name.endswith((".cnf", ".dimacs", ".uvl", ".xml", "-export.csv"))]
    assert len(names) >= 15
    for name in names:
        problem = read_problem(shared(f"as-saved/{name}"))
        found = {
            "solutions": str(len(solutions(problem))),
            "names": [variable.name for variable in problem.variables],
            "asked": len(problem.asked),
            "prices": sorted({price for variable in problem.variables for price in variable.prices} - {0}),
        }
        assert found == found | {key: cases[name][key] for key in found.keys() & cases[name]}, name
