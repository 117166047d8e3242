"""Each kind of XCSP3 constraint, on seeded random cases, against its meaning written in Python."""

import gzip
import lzma
import operator
import random
from itertools import combinations, pairwise, product

import pytest

from surefoot.model import InputError, limits, parse_problem
from surefoot.model.readers.xcsp import expansion, xcsp3

VALUES = (-1, 0, 1, 2)
OPS = {name: getattr(operator, name) for name in ("lt", "le", "gt", "ge", "eq", "ne")}


def instance(constraints, variables='<array id="x" size="[4]"> -1..2 </array>', more=""):
    head = f'<instance format="XCSP3" type="CSP">\n<variables>{variables}</variables>\n'
    return f"{head}<constraints>\n{constraints}\n</constraints>{more}</instance>".encode()


def words(items):
    return " ".join(map(str, items))


def condition(rng):
    op, bound = rng.choice(list(OPS)), rng.randint(0, 3)
    return rng.choice(
        [
            (f"({op},{bound})", lambda got, x: OPS[op](got, bound)),
            (f"({op},x[3])", lambda got, x: OPS[op](got, x[3])),
            (f"(in,1..{bound + 1})", lambda got, x: 1 <= got <= bound + 1),
            (f"(notin,1..{bound + 1})", lambda got, x: not 1 <= got <= bound + 1),
        ]
    )


def term(rng, depth):
    if not depth:
        n = rng.randrange(4)
        return rng.choice([(f"x[{n}]", lambda x: x[n])] * 2 + [(str(n), lambda x: n)])
    (a, f), (b, g), k = term(rng, depth - 1), term(rng, depth - 1), rng.choice((2, 3, -2))
    return rng.choice(
        [
            (f"add({a},{b},1)", lambda x: f(x) + g(x) + 1),
            (f"sub({a},{b})", lambda x: f(x) - g(x)),
            (f"mul({a},{b})", lambda x: f(x) * g(x)),
            (f"dist({a},{b})", lambda x: abs(f(x) - g(x))),
            (f"min({a},neg({b}))", lambda x: min(f(x), -g(x))),
            (f"max(abs({a}),{b})", lambda x: max(abs(f(x)), g(x))),
            (f"div({a},{k})", lambda x: int(f(x) / k)),
            (f"mod({a},{k})", lambda x: f(x) - k * int(f(x) / k)),
            (f"sqr({a})", lambda x: f(x) ** 2),
            (f"if(lt({a},{b}),{a},3)", lambda x: f(x) if f(x) < g(x) else 3),
        ]
    )


def intension(rng):
    def comparison():
        op, (a, f), (b, g) = rng.choice(list(OPS)), term(rng, 2), term(rng, 1)
        return f"{op}({a},{b})", lambda x: OPS[op](f(x), g(x))

    (a, f), (b, g) = comparison(), comparison()
    joins = {
        "and": operator.and_,
        "or": operator.or_,
        "xor": operator.xor,
        "iff": operator.eq,
        "imp": operator.le,
    }
    join = rng.choice(list(joins))
    text = f"<intension> and({join}({a},not({b})),in(x[0],set(-1,0,2))) </intension>"
    return text, lambda x: joins[join](f(x), not g(x)) and x[0] != 1


def extension(rng):
    rows, tag = [rng.choices((*VALUES, "*"), k=3) for _ in range(12)], rng.choice(("supports", "conflicts"))
    listed = "".join(f"({','.join(map(str, row))})" for row in rows)

    def holds(x):
        found = any(all(c in ("*", v) for c, v in zip(row, (x[2], x[0], x[1]), strict=True)) for row in rows)
        return found == (tag == "supports")

    return f"<extension><list> x[2] x[0..1] </list><{tag}>{listed}</{tag}></extension>", holds


def all_different(rng):
    cells = ((0, 1), (2, 3), (0, 2), (1, 3))
    return rng.choice(
        [
            ("<allDifferent> x[1..3] </allDifferent>", lambda x: len(set(x[1:])) == 3),
            ("<allDifferent> x[0] add(x[1],1) </allDifferent>", lambda x: x[0] != x[1] + 1),
            (
                "<allDifferent><list> x[] </list><except> 0 </except></allDifferent>",
                lambda x: all(x.count(v) < 2 for v in x if v),
            ),
            (
                "<allDifferent><matrix>(x[0],x[1])(x[2],x[3])</matrix></allDifferent>",
                lambda x: all(x[a] != x[b] for a, b in cells),
            ),
        ]
    )


def all_equal(rng):
    some = rng.sample(range(4), 3)
    return f"<allEqual>{words(f'x[{n}]' for n in some)}</allEqual>", lambda x: len({x[n] for n in some}) == 1


def ordered(rng):
    op, gaps = rng.choice(("lt", "le", "gt", "ge")), rng.choices((0, 0, 1, -1), k=3)
    text = f"<ordered><list>x[]</list><lengths>{words(gaps)}</lengths><operator>{op}</operator></ordered>"
    return text, lambda x: all(OPS[op](a + gap, b) for (a, b), gap in zip(pairwise(x), gaps, strict=True))


def weighted_sum(rng):
    factors, (test, holds) = rng.choices((-2, 1, 3), k=3), condition(rng)
    text = f"<sum><list>x[0..2]</list><coeffs>{words(factors)}</coeffs><condition>{test}</condition></sum>"
    return text, lambda x: holds(sum(map(operator.mul, factors, x)), x)


def count(rng):
    values, (test, holds) = rng.sample(VALUES, 2), condition(rng)
    text = f"<count><list>x[0..2]</list><values>{words(values)}</values><condition>{test}</condition></count>"
    return text, lambda x: holds(sum(v in values for v in x[:3]), x)


def cardinality(rng):
    (a, b), closed = rng.sample(VALUES, 2), rng.choice(("true", "false"))
    text = f'<list>x[0..2]</list><values closed="{closed}">{a} {b}</values><occurs>1..2 x[3]</occurs>'

    def holds(x):
        return (
            x[:3].count(a) in (1, 2) and x[:3].count(b) == x[3] and (closed == "false" or {*x[:3]} <= {a, b})
        )

    return f"<cardinality>{text}</cardinality>", holds


def element(rng):
    start, fixed = rng.choice((-1, 0, 1)), rng.choice(VALUES)
    text = (
        f'<element><list startIndex="{start}">x[0] {fixed} x[1]</list><index>x[2]</index><value>x[3]</value>'
    )
    return f"{text}</element>", lambda x: dict(enumerate((x[0], fixed, x[1]), start)).get(x[2]) == x[3]


def accepts(arcs, start, finals, x):
    states = {start}
    for value in x:
        states = {to for origin, label, to in arcs if origin in states and label == value}
    return bool(states & finals)


def transitions(arcs):
    return f"<list>x[]</list><transitions>{''.join(f'({a},{v},{b})' for a, v, b in arcs)}</transitions>"


def regular(rng):
    arcs = [("a", 0, "b"), *(arc for arc in product("abc", VALUES, "abc") if rng.random() < 0.3)]
    text = f"<regular>{transitions(arcs)}<start>a</start><final>b</final></regular>"
    return text, lambda x: accepts(arcs, "a", {"b"}, x)


def mdd(rng):
    layers = pairwise((["r"], ["a", "b"], ["c", "d"], ["e", "f"], ["t"]))
    arcs = [(a, rng.choice(VALUES), b) for above, below in layers for a in above for b in below]
    return f"<mdd>{transitions(arcs)}</mdd>", lambda x: accepts(arcs, "r", {"t"}, x)


def instantiation(rng):
    a, b = rng.choices(VALUES, k=2)
    text = f"<instantiation><list>x[3] x[1]</list><values>{a} {b}</values></instantiation>"
    return text, lambda x: (x[3], x[1]) == (a, b)


def group(rng):
    op, pairs = rng.choice(list(OPS)), [rng.sample(range(4), 2) for _ in range(2)]
    args = "".join(f"<args>x[{a}] x[{b}]</args>" for a, b in pairs)
    text = f"<block><group><intension>{op}(%0,%1)</intension>{args}</group></block>"
    return text, lambda x: all(OPS[op](x[a], x[b]) for a, b in pairs)


def slide(rng):
    op, circular = rng.choice(list(OPS)), rng.choice(("true", "false"))
    text = f'<slide circular="{circular}"><list>x[]</list><intension>{op}(%0,%1)</intension></slide>'
    return text, lambda x: all(OPS[op](a, b) for a, b in pairwise(x + x[:1] * (circular == "true")))


def all_equal_except(rng):
    free = rng.sample(VALUES, rng.randint(1, 2))
    text = f"<allEqual><list>x[]</list><except>{words(free)}</except></allEqual>"
    return text, lambda x: len(set(x) - set(free)) <= 1


def some_lists(rng, count, length):
    lists = [rng.sample(range(4), length) for _ in range(count)]
    text = "".join(f"<list>{words(f'x[{n}]' for n in items)}</list>" for items in lists)
    return text, lambda x: [tuple(x[n] for n in items) for items in lists]


def whole_lists(rng):
    tag, (text, taken) = rng.choice(("allDifferent", "allEqual")), some_lists(rng, rng.randint(2, 3), 2)
    free = rng.sample(list(product(VALUES, repeat=2)), rng.choice((0, 3)))
    text += f"<except>{''.join(f'({a},{b})' for a, b in free)}</except>" if free else ""

    def holds(x):
        pairs = combinations([row for row in taken(x) if row not in free], 2)
        return all((a == b) == (tag == "allEqual") for a, b in pairs)

    return f"<{tag}>{text}</{tag}>", holds


def lex(rng):
    op, (text, taken) = (
        rng.choice(("lt", "le", "gt", "ge")),
        some_lists(rng, rng.randint(2, 3), rng.randint(1, 4)),
    )
    if rng.random() < 0.3:
        text = f"<lex><matrix>(x[0],x[1])(x[2],x[3])</matrix><operator>{op}</operator></lex>"
        return text, lambda x: OPS[op](x[:2], x[2:]) and OPS[op](x[::2], x[1::2])
    return f"<lex>{text}<operator>{op}</operator></lex>", lambda x: all(
        OPS[op](*p) for p in pairwise(taken(x))
    )


def channel(rng):
    a, b, cut = rng.choice((-1, 0, 1)), rng.choice((-1, 0, 1)), rng.choice((1, 2))

    def points_back(first, start, second, other_start):
        return all(dict(enumerate(second, other_start)).get(j) == i for i, j in enumerate(first, start))

    return rng.choice(
        [
            ("<channel> x[0..2] </channel>", lambda x: points_back(x[:3], 0, x[:3], 0)),
            (
                f'<channel><list startIndex="{a}">x[0..{cut - 1}]</list>'
                f'<list startIndex="{b}">x[{cut}..3]</list></channel>',
                lambda x: points_back(x[:cut], a, x[cut:], b),
            ),
            (
                f'<channel><list startIndex="{a}">x[0..2]</list><value>x[3]</value></channel>',
                lambda x: [i for i, v in enumerate(x[:3], a) if v == 1] == [x[3]],
            ),
        ]
    )


def extremum(rng):
    (tag, pick), (test, holds) = rng.choice((("minimum", min), ("maximum", max))), condition(rng)
    return f"<{tag}><list>x[0..2]</list><condition>{test}</condition></{tag}>", lambda x: holds(
        pick(x[:3]), x
    )


KINDS = [intension, extension, all_different, all_equal, ordered, weighted_sum, count, cardinality, element]
KINDS += [all_equal_except, whole_lists, lex, channel, extremum]


@pytest.mark.parametrize("kind", [*KINDS, regular, mdd, instantiation, group, slide])
def test_a_kind_of_constraint(kind, solutions):
    for seed in range(40 if kind is intension else 10):
        text, holds = kind(random.Random(seed))
        assert solutions(parse_problem(instance(text))) == set(filter(holds, product(VALUES, repeat=4))), text


def test_clauses_and_symbols(solutions):
    variables = '<array id="b" size="[2]"> 0 1 </array><var id="c" type="symbolic"> red blue </var>'
    text = "<clause> b[0] not(b[1]) </clause><intension> iff(eq(c,red),eq(b[0],1)) </intension>"
    assert solutions(parse_problem(instance(text, variables))) == {
        (0, 0, "blue"),
        (1, 0, "red"),
        (1, 1, "red"),
    }


@pytest.mark.parametrize(
    "pack", [gzip.compress, lzma.compress, lambda data: lzma.compress(data, lzma.FORMAT_ALONE)]
)
def test_compressed_files(pack):
    plain = instance("<allDifferent> x[] </allDifferent>")
    assert parse_problem(pack(plain)) == parse_problem(plain)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (instance("<circuit> x[] </circuit>"), "line 4.*<circuit> is not supported"),
        (instance("", more="<objectives><minimize>x[0]</minimize></objectives>"), "line 5.*<objectives>"),
        (instance('<allEqual reifiedBy="x[0]"> x[1..2] </allEqual>'), "line 4.*reifiedBy"),
        (
            instance("<lex><list>x[0..1]</list><list>x[2]</list><operator>lt</operator></lex>"),
            "line 4.*1 items",
        ),
        (instance("<channel><list>x[0..2]</list><list>x[3]</list></channel>"), "line 4.*longer"),
        (instance("<intension> eq(y,1) </intension>"), "line 4.*'y'"),
    ],
)
def test_what_is_not_supported_is_refused_by_name_and_line(content, message):
    with pytest.raises(InputError, match=message):
        parse_problem(content)


def test_annotations_are_reported():
    problem = parse_problem(instance("", more="<annotations><decision>x[]</decision></annotations>"))
    assert problem.warnings == ("line 5: <annotations> are not used",)


def test_slices_past_the_limit_are_refused_before_any_is_written_out(monkeypatch):
    monkeypatch.delattr(xcsp3, "_Reader")
    sums = "<sum><list>x[]</list><condition>(ge,0)</condition></sum>" * 2001
    with pytest.raises(InputError, match=r"line 4.*20,000,000 items"):
        parse_problem(instance(sums, '<array id="x" size="[10000]">0 1</array>'))


def test_a_file_that_stands_for_much_more_is_counted_and_then_read_whole(monkeypatch):
    slide = "<slide><list>x[]</list><intension>ne(%0,%1)</intension></slide>"
    content = instance(slide, '<array id="x" size="[500]">0 1</array>')
    at_once = parse_problem(content)
    monkeypatch.setattr(expansion, "_HARMLESS", 0)
    assert parse_problem(content) == at_once
    monkeypatch.setattr(limits, "MAX_EXPANSION", 2000)
    with pytest.raises(InputError, match="2,000 items"):
        parse_problem(content)
