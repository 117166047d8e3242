"""Mangled and oversized input gives a clean error, and nothing else."""

import gzip
import random
import shutil

import pytest

from surefoot.coverage.core.guard import compile_guard
from surefoot.model import InputError, limits, parse_problem, read_problem
from surefoot.model.orders import parse_orders
from surefoot.model.readers.native import sizes

from support import EXAMPLES

XCSP3 = b"""<instance format="XCSP3" type="CSP"><variables><array id="x" size="[2][2]"> 0..2 </array>
</variables><constraints><group><intension> ne(add(%0,1),%1) </intension><args> x[0][] </args></group>
<sum><list> x[][1] </list><coeffs> 1 2 </coeffs><condition> (le,4) </condition></sum>
<extension><list> x[1][] </list><supports> (0,*)(1,2) </supports></extension></constraints></instance>"""
XCSP2 = b"""<instance><presentation format="XCSP 2.1"/><domains><domain name="D">0..2</domain></domains>
<variables><variable name="a" domain="D"/><variable name="b" domain="D"/></variables>
<relations><relation name="R" arity="2" semantics="conflicts">0 1|2 2</relation></relations>
<constraints><constraint name="c" arity="2" scope="a b" reference="R"/></constraints></instance>"""
FILES = ("three-colours.json", "bike.yaml", "coffee-machine.uvl", "template/options.csv", "template.xlsx")
SAMPLES = {"xcsp3": XCSP3, "xcsp2": XCSP2, "dimacs": b"c 1 a\np cnf 3 2\n1 -2 0\n2 3 0\n"}
SAMPLES |= {name: (EXAMPLES / name).read_bytes() for name in (*FILES, "pc.yaml")}


def mangled(content, count):
    for seed in range(count):
        rng, data = random.Random(seed), bytearray(content)
        for _ in range(rng.randint(1, 3)):
            at, source = rng.randrange(len(data)), rng.randrange(len(content))
            pieces = (
                b"",
                rng.randbytes(1),
                content[source : source + rng.randint(1, 12)],
                b"-",
                b"9" * 30,
                b'"',
                b"\n",
            )
            data[at : at + rng.randint(0, 6)] = rng.choice(pieces)
        yield bytes(data)


@pytest.mark.parametrize("name", SAMPLES)
def test_mangled_models(name):
    parse_problem(SAMPLES[name])
    refused = 0
    for content in mangled(SAMPLES[name], 60 if name.endswith("xlsx") else 400):
        try:
            compile_guard(parse_problem(content, source="model"))
        except InputError as error:
            refused += 1
            assert str(error).startswith("model: ")
    assert refused > 20


def test_mangled_orders():
    problem, faults = parse_problem(SAMPLES["three-colours.json"]), 0
    for content in mangled(b"X,Y,Z\nred,red,blue\nblue,,red\n", 400):
        try:
            faults += any(order.fault for order in parse_orders(content, problem))
        except InputError:
            faults += 1
    assert faults > 20


LAUGHS = (
    "a: &a0 [1, 1]\n"
    + "".join(f"a{n}: &a{n} [{f'*a{n - 1}, ' * 9}1]\n" for n in range(1, 12))
    + "variables: *a11"
)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (XCSP3.replace(b"0..2", b"0..999999999999"), "values"),
        (XCSP3.replace(b"[2][2]", b"[99999][99999]"), "variables"),
        (b"p cnf 999999999 0\n", "variables"),
        (b"[" * 100_000, "nested"),
        (LAUGHS.encode(), "more than"),
        (b'<!DOCTYPE i [<!ENTITY e "0..2">]>' + XCSP3.replace(b"0..2", b"&e;"), "entit"),
    ],
    ids=["domain", "array", "header", "nesting", "aliases", "entity"],
)
def test_limits(content, message):
    with pytest.raises(InputError, match=message):
        parse_problem(content)


def test_a_file_that_unpacks_past_the_limit(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED", 1 << 20)
    with pytest.raises(InputError, match="unpacked"):
        parse_problem(gzip.compress(bytes(2 << 20)))


@pytest.mark.parametrize("folder", ["template", "blind-sheets"])
def test_mangled_sheets(folder, tmp_path):
    refused = 0
    for path in sorted(shutil.copytree(EXAMPLES / folder, tmp_path / folder).iterdir()):
        whole = path.read_bytes()
        for content in mangled(whole, 25):
            path.write_bytes(content)
            try:
                read_problem(path.parent)
            except InputError:
                refused += 1
        path.write_bytes(whole)
    assert refused > 20


@pytest.mark.parametrize(
    ("limit", "start", "piece", "message"),
    [
        (
            "MAX_TERMS",
            '{"variables": [{"name": "a", "values": [true]}], "constraints": [{"rule": "',
            "a or ",
            "terms",
        ),
        ("MAX_VARIABLES", '{"variables": [', '{"name": "a", "values": [1]},', "variables"),
        ("MAX_VALUES", "variables:\n", "- name: a\n  values:\n  - 1\n  - 2\n", "variables or"),
        ("MAX_DOMAIN", '{"variables": [{"values": [', '"a,b", ', "a variable has more"),
        ("MAX_EXPANSION", '{"variables": [', "[], ", "items"),
        ("MAX_VARIABLES", "variable,value\n", "a{},1\n", "variables"),
    ],
)
def test_limits_hold_before_the_text_is_parsed(limit, start, piece, message, monkeypatch):
    """Each text has another fault too, which parsing it would find first."""
    monkeypatch.setattr(limits, limit, 100)
    monkeypatch.setattr(sizes, "_SMALL", 0)
    text = start + "".join(piece.replace("{}", str(n)) for n in range(200))
    with pytest.raises(InputError, match=message):
        parse_problem((text + ('"}]}' if limit == "MAX_TERMS" else ",,x")).encode())
