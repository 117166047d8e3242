"""A model's drawing: where its shapes go, what it refuses, and what its SVG may hold."""

import json
import random
import re
from dataclasses import replace
from itertools import accumulate
from xml.etree import ElementTree

import jsonschema
import pytest
import yaml

from surefoot.model import InputError, limits, parse_problem, read_problem
from surefoot.model.drawing.picture import picture_of
from surefoot.model.drawing.svg import svg_of
from surefoot.model.limits import MAX_MARKS, MAX_TEXT
from surefoot.model.schema import schema_text

from support import EXAMPLES, ROOT
from support.banners import BANNERS, MARKUP
from support.stored import stored

HEAD = """context:
  - {name: customer, values: [retail, dealer], default: retail}
  - {name: market, values: [de, ch], default: de, public: true}
variables:
  - {name: width, range: {min: 0, max: 900}, default: 600}
  - {name: wood, values: [pine, oak, "javascript:x"], colours: {oak: tan}, labels: {oak: Old oak}}
  - {name: motto, text: {max: 99, characters: "a-z\\n\\x01"}}
  - {name: lock, values: [key], when: width > 800}
  - {name: run, repeat: {max: 2}, variables: [{name: gate, repeat: {max: 1}, variables: []}]}
outputs:
  - {name: ninth, value: width / 9, decimals: 1}
  - {name: rebate, value: customer == dealer}
drawing:
  unit: mm
  shapes:
"""


def with_shapes(*shapes):
    text = HEAD + "".join(f"    - {shape}\n" for shape in shapes)
    return parse_problem(text.encode(), source="shop.yaml")


def picture(problem, **choices):
    """What is not chosen takes its default, or else does not apply."""
    positions = [it.absent if it.absent is not None else it.default or 0 for it in problem.variables]
    for index, position in problem.positions(choices).items():
        positions[index] = position
    texts = {problem.names.index("motto"): choices["motto"]} if "motto" in choices else {}
    return picture_of(problem.drawing, problem.variables, positions, texts)


def marks(shape, **choices):
    return picture(with_shapes(shape), **choices).marks


@pytest.fixture(scope="module")
def banners():
    return parse_problem(BANNERS.encode())


def test_each_copy_stands_beside_the_one_before(banners):
    rng = random.Random(1)
    for count in (1, 2, 3) * 3:
        widths = [rng.choice((1000, 1500)) for _ in range(count)]
        choices = {f"banner[{number}].width": width for number, width in enumerate(widths, 1)}
        drawn = picture(banners, banner=count, **choices, **{f"banner[{count}].eyelet": 0})
        starts = list(accumulate((width + 100 for width in widths[:-1]), initial=0))
        cloths = [mark.points for mark in drawn.marks if mark.fill == "#eeddcc"]
        assert cloths == [((x, -600), (x + width, 0)) for x, width in zip(starts, widths, strict=True)]
        assert [(name, box.x) for name, box in drawn.copies] == [
            (f"banner[{number}]", x) for number, x in enumerate(starts, 1)
        ]
        assert sum(mark.dashed for mark in drawn.marks) == count - 1
        assert [mark.length for mark in drawn.marks if mark.length] == widths
        (left, top), (right, bottom) = drawn.box.corners
        assert all(left < x < right and top < y < bottom for mark in drawn.marks for x, y in mark.points)


def test_a_part_within_a_part_is_drawn_in_its_own_copy(banners):
    eyelets = {"banner[2].eyelet": 2, "banner[2].eyelet[1].brass": False, "banner[2].eyelet[2].brass": True}
    drawn = picture(banners, **{"banner[2].width": 1500}, **eyelets)
    circles = [(mark.points[0][0] + mark.radius, mark.fill) for mark in drawn.marks if mark.radius]
    assert circles == [(1200, "silver"), (1400, "gold")]
    assert [name for name, _ in drawn.copies][1:] == [
        "banner[2]",
        "banner[2].eyelet[1]",
        "banner[2].eyelet[2]",
    ]


def places(*shapes):
    drawn = picture(with_shapes(*shapes), run=2, **{"run[1].gate": 1, "run[2].gate": 0})
    return [(name, *box) for name, box in drawn.copies]


def test_the_place_of_a_copy_reaches_as_far_as_its_step():
    beam = "{line: [[0, 0], [1200, 900]]}"
    posts = "{each: run, step: [width, 0], shapes: [{rect: [0, 100, 10, 200]}]}"
    assert places(beam, posts) == [("run[1]", 0, -300, 600, 200), ("run[2]", 600, -300, 600, 200)]
    assert places(beam, posts.replace("200]", "200], when: index == 1")) == places(beam, posts)
    aside = posts.replace("[0, 100,", "[5000, 100,")
    assert places(aside) == [("run[1]", 5000, -300, 10, 200), ("run[2]", 5600, -300, 10, 200)]


def test_the_place_of_a_copy_stays_within_the_picture():
    problem = with_shapes("{each: run, step: [width, 0], shapes: [{rect: [0, 0, 10, 200]}]}")
    drawn = picture(problem, run=1, **{"run[1].gate": 0})
    ((_, place),) = drawn.copies
    assert 10 < place.x + place.width == pytest.approx(drawn.box.x + drawn.box.width)
    assert drawn.box.width < 100


def test_inner_copies_lie_above_all_outer_ones():
    gates = "{each: run, shapes: [{each: gate, shapes: [{rect: [0, 0, 1, 1]}]}]}"
    found = places(gates, "{each: run, shapes: [{rect: [0, 0, 9, 9]}]}")
    assert [name for name, *_ in found] == ["run[1]", "run[1]", "run[2]", "run[1].gate[1]"]


def test_a_thin_shape_keeps_its_colour():
    shapes = (
        "{rect: [0, 0, 5200, 900], fill: tan}",
        "{rect: [0, 0, 40, 900], fill: tan}",
        "{polygon: [[0, 0], [40, 0], [940, 900], [900, 900]], fill: tan}",
        "{rect: [0, 0, 40, 900]}",
        "{rect: [0, 0, 40, 900], fill: tan, thickness: 30}",
    )
    wide, thin, slanted, empty, given = (mark.thickness for mark in picture(with_shapes(*shapes)).marks)
    assert 0 < slanted <= thin == 5 < wide == empty
    assert given == 30


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        ("{rect: [0, 0, 1, 1], fill: #c8a165}", 'line 16, column 34: .* the colour in quotes: "#c8a165"'),
        ("{text: Hello {motto}}", "line 16, .* a text with braces needs quotes"),
        ("text: {motto} and more", "line 16, .* a text with braces needs quotes"),
    ],
)
@pytest.mark.parametrize("further", [(), ("{text: a}",)])
def test_what_yaml_cannot_read_without_quotes(shape, message, further):
    with pytest.raises(InputError, match=message):
        with_shapes(shape, *further)


def test_repeats_and_groups_move_their_shapes():
    row = "{at: [5, 0], repeat: width / 250, step: [10, 0], shapes: [{line: [[0, 0], [1, 1]], at: [0, 2]}]}"
    assert [mark.points[0] for mark in marks(row)] == [(5, -2), (15, -2)]
    assert marks(row, width=0) == ()


@pytest.mark.parametrize(
    "shape",
    [
        "{rect: [0, 0, 1, 1], when: width > 600}",
        "{rect: [0, 0, 1, 1 / (width - 600)]}",
        "{rect: [0, 0, 1, sqrt(-width)]}",
        "{rect: [0, 0, 1, width ^ 30]}",
        "{rect: [0, 0, 1, width - 600]}",
        "{measure: [[0, 0], [width - 600, 0]]}",
        "{text: '{lock}'}",
        "{text: hello, opacity: 0}",
        "{text: hello, opacity: 0.0001}",
        "{text: '{" + "width ^ 30 * " * 5 + "1 / 7}'}",
        "{text: '{" + "width ^ 30 * " * 60 + "1}'}",
        "{repeat: 10 ^ 11, step: [1, 1], shapes: []}",
    ],
)
def test_a_shape_with_nothing_to_show_is_left_out(shape):
    drawn = picture(with_shapes(shape))
    assert drawn.marks == ()
    assert len(ElementTree.fromstring(svg_of(drawn))) == 0


def test_too_many_marks_are_cut():
    grid = "{repeat: 10 ^ 9, step: [1, 0], shapes: [{text: '{motto}', repeat: width, step: [0, 1]}]}"
    drawn = picture(with_shapes(grid), motto="a\n" * 4)
    assert (drawn.is_cut, len(drawn.marks)) == (True, MAX_MARKS // 2400 * 2400)


def test_what_a_customer_types_cannot_make_the_drawing_huge():
    problem = with_shapes("{text: '" + "{motto}" * 10 + "', repeat: 3000, step: [0, 1]}")
    drawn = picture(problem, motto="a" * 99)
    assert drawn.is_cut
    assert 0 < sum(len(mark.text) for mark in drawn.marks) <= 100 * MAX_MARKS
    text = HEAD.replace("  unit: mm", "  description: '" + "{motto}" * 200 + "'") + "    - {text: a}"
    assert picture(parse_problem(text.encode()), motto="a" * 99).description == "a" * (MAX_TEXT - 1) + "…"


@pytest.mark.parametrize(
    "shape",
    [
        "{polygon: [" + "[0, 0], " * 50 + "]}",
        "{text: " + "a" * 10_000 + "}",
        "{image: " + "a" * 10_000 + ".png, box: [0, 0, 1, 1]}",
    ],
    ids=["points", "text", "address"],
)
def test_what_each_copy_draws_counts_towards_the_size_of_the_file(monkeypatch, shape):
    monkeypatch.setattr(limits, "MAX_EXPANSION", 100_000)
    text = f"{HEAD}    - {{each: run, shapes: [{shape}]}}"
    assert parse_problem(text.encode()).drawing
    with pytest.raises(InputError, match=r"drawing.*written out, the file has more than"):
        parse_problem(text.replace("repeat: {max: 2}", "repeat: {max: 20}").encode())


def test_an_amount_is_drawn_as_the_page_has_it_or_not_at_all():
    text = "currency: JPY\n" + HEAD.replace("decimals: 1", "money: true") + "    - {text: '{ninth}'}\n"
    assert [mark.text for mark in picture(parse_problem(text.encode())).marks] == ["67"]
    with pytest.raises(InputError, match="with an 'exchange' it cannot show 'ninth'"):
        parse_problem(f"{text}exchange: {{currency: EUR, rate: 0.006}}".encode())


def test_colours_follow_the_answers():
    shape = "{rect: [0, 0, 1, 1], fill: wood, stroke: \"if width > 600 then '#F00' else Navy\"}"
    assert [(it.fill, it.stroke) for it in marks(shape)] == [("", "navy")]
    assert [(it.fill, it.stroke) for it in marks(shape, wood="oak", width=700)] == [("tan", "#f00")]


def test_a_text_has_labels_rounded_numbers_and_lines_that_fit():
    (said,) = marks("{text: '{wood}, {ninth}, {width / 7} {{{market}}}'}", wood="oak")
    assert said.text == "Old oak, 66.7, 85.71 {de}"
    first, second = marks("{text: '{motto}', size: 10, width: 29}", motto="abcdefghij\nb")
    assert (first.size, first.points[0][1], second.points[0][1]) == pytest.approx((5, -3, 3))


@pytest.mark.parametrize(
    ("points", "offset", "side"),
    [
        ("[0, 0], [600, 0]", 1, (0, -1)),
        ("[600, 0], [0, 0]", -1, (0, 1)),
        ("[0, 0], [0, 600]", 1, (1, 0)),
        ("[0, 600], [0, 0]", -1, (-1, 0)),
    ],
)
def test_a_measure_stands_on_its_side_whichever_end_comes_first(points, offset, side):
    _, label = marks(f"{{measure: [{points}], offset: {offset}}}")
    ((x, y),) = label.points
    assert x * side[0] + y * side[1] > 0
    assert (label.text, label.angle) == ("600 mm", -90 if side[0] else 0)


def test_a_short_measure_loses_its_unit_and_then_its_label():
    problem = with_shapes("{rect: [0, 0, 2600, 1]}", "{measure: [[0, 0], [width, 0]]}")
    labels = [[it.text for it in picture(problem, width=width).marks if it.text] for width in (900, 300, 50)]
    assert labels == [["900 mm"], ["300"], []]


def test_text_stays_text_in_the_svg(banners):
    drawn = picture(banners, motto=MARKUP, cloth="silk", banner=1)
    root = ElementTree.fromstring(svg_of(drawn))
    tags = [node.tag.partition("}")[2] for node in root.iter()]
    assert tags == ["svg", "title", "rect", "image", "text", "polygon", "polyline", "text"]
    assert [node.text for node in root if node.text] == ["1 banners of Silk <b>& gold</b>", MARKUP, "1000 mm"]
    (text,) = ElementTree.fromstring(svg_of(picture(with_shapes("{text: '{motto}'}"), motto="a\x01")))
    assert text.text == "a\ufffd"


def test_an_address_that_answers_make_up_is_checked_too():
    layer = "{image: '{wood}.png', box: [0, 0, 1, 1]}"
    assert [mark.text for mark in marks(layer, wood="oak")] == ["oak.png"]
    assert marks(layer, wood="javascript:x") == ()


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        ("{rekt: [0, 0, 1, 1]}", ".rekt: unknown key 'rekt'; did you mean 'rect'?"),
        ("{fill: red}", ": a shape needs exactly one of rect, circle,"),
        ("{measure: [[0, 0], [1, 1]], text: a}", "a measure's own text is its 'label'"),
        ("{line: [[0, 0], [1, 1]], fill: red}", ".fill: unknown key 'fill'"),
        ("{rect: [0, 0, 1]}", ".rect: expected [x, y, width, height]"),
        ("{rect: [0, 0, 1, max(1, width)]}", "a formula with a comma needs quotes"),
        (
            "{rect: [0, 0, 1, widht]}",
            ".rect[3], column 1 of the rule: unknown variable 'widht'; did you mean",
        ),
        ("{rect: [0, min(width, 600), 20]}", 'a formula with a comma needs quotes: "min(width, 600)"'),
        ("{text: {motto}}", '.text: in YAML, a text with braces needs quotes: "{motto}"'),
        ("{each: run, rect: [0, 0, 1, 1]}", "write {each: run, shapes: [{rect: ...}]}"),
        ("{rect: [0, 0, 1, gate]}", "put the shape in a group: {each: run, shapes: [...]}"),
        ("{rect: [0, 0, 1, run.gate]}", "put the shape in a group: {each: run, shapes: [...]}"),
        ("{rect: [0, 0, 1, null]}", ".rect[3]: expected a number or a formula, found nothing"),
        ("{rect: [0, 0, 1, total]}", "only an output can read 'total'"),
        ("{polygon: [[0, 0], [1, 1]]}", ".polygon: expected a list of 3 or more points"),
        ("{line: [0, 0, 1, 1]}", "each as [x, y]"),
        ("{text: a, fill: }", ".fill: the colour is missing; in YAML, put one that starts with # in quotes"),
        ("{text: a, fill: '#12'}", '.fill: "#12" is not a colour'),
        ("{text: a, fill: c8a165}", "did you mean '#c8a165'?"),
        ("{text: a, fill: 'url(//x)'}", "is not a colour"),
        ("{text: a, fill: wod}", "is neither a colour nor a variable; did you mean 'wood'?"),
        ("{text: a, fill: lock}", "give its variable 'colours'"),
        ("{text: a, align: top}", ".align: unknown alignment 'top'"),
        ("{text: '{widht}'}", ".text: in {widht}: unknown variable"),
        ("{text: a, repeat: 2}", "'repeat' needs a 'step'"),
        ("{text: a, step: [1, 0]}", "'step' goes only with 'repeat' or 'each'"),
        ("{image: a.png}", "an image needs a 'box'"),
        ("{image: wood, box: [0, 0, 1, 1]}", "variable 'wood' has no 'images'"),
        ("{image: ' JavaScript:x', box: [0, 0, 1, 1]}", "is not the address of an image"),
        ('{image: "java\\tscript:x", box: [0, 0, 1, 1]}', "is not the address of an image"),
        ("{image: 'data:image/svg+xml,<svg/>', box: [0, 0, 1, 1]}", "is not the address of an image"),
        ("{image: '{motto}.png', box: [0, 0, 1, 1]}", "an address cannot hold a free text"),
        ("{each: rum, shapes: []}", ".each: 'rum' is not a repeated part; did you mean 'run'?"),
        ("{each: gate, shapes: []}", "so it goes inside 'each: run'"),
        ("{text: '{customer}'}", "cannot read the context 'customer'"),
        ("{text: a, when: customer == dealer}", "cannot read the context 'customer'"),
        ("{text: a, at: [rebate, 0]}", "cannot read the context 'customer'"),
        ("{text: a, fill: if customer == dealer then red}", "cannot read the context 'customer'"),
    ],
)
def test_a_slip_is_refused_with_its_place(shape, message):
    with pytest.raises(InputError) as raised:
        with_shapes(shape)
    assert str(raised.value).startswith("shop.yaml: line 16, drawing.shapes[0]")
    assert message in str(raised.value)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "silk: crimson",
            "silk: crimsen",
            "colours.silk: \"crimsen\" is not a colour; did you mean 'crimson'",
        ),
        ("singular: banner", "drawing: []", "in the model's own 'drawing', by a shape with 'each'"),
        ("repeat: {max: 2}", "repeat: {max: 999}", "the drawing has more than 5,000 shapes"),
    ],
)
def test_a_slip_outside_the_shapes(old, new, message):
    with pytest.raises(InputError, match="line") as raised:
        parse_problem(BANNERS.replace(old, new).encode())
    assert message in str(raised.value)


def test_a_drawing_is_the_same_in_json_and_once_stored(banners):
    texts = [BANNERS, *((EXAMPLES / f"{name}.yaml").read_text() for name in ("window", "wardrobe", "stair"))]
    for text in texts:
        problem, as_json = parse_problem(text.encode()), json.dumps(yaml.safe_load(text))
        jsonschema.validate(json.loads(as_json), json.loads(schema_text()))
        assert problem.warnings == ()
        assert parse_problem(as_json.encode()).drawing == problem.drawing
        assert stored(problem) == problem


def test_the_picture_in_the_docs_is_that_of_their_example():
    text = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs/drawings.md").read_text(), re.DOTALL)[0]
    copies = zip((1, 2, 3), (400, 800, 400), (True, False, True), strict=True)
    choices = {}
    for number, width, door in copies:
        choices |= {f"cupboard[{number}].width": width, f"cupboard[{number}].door": door}
    drawn = picture(parse_problem(text.encode()), wood="oak", cupboard=3, **choices)
    assert svg_of(drawn) == (ROOT / "docs/img/cupboards.svg").read_text().strip()


def test_a_drawing_changes_nothing_else():
    text = (EXAMPLES / "wardrobe.yaml").read_text().partition("\ndrawing:")[0]
    assert replace(read_problem(EXAMPLES / "wardrobe.yaml"), drawing=None) == parse_problem(text.encode())
