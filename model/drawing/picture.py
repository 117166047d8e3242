"""A drawing of one configuration, ready to be shown.

A wardrobe is drawn in millimetres and a picture frame in inches, but both fill the same place on a page. So
lines and letters get their size from that of the whole drawing, unless the model gives them one.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from surefoot.model.drawing.marks import LETTER_WIDTH, Box, Mark, Point, box_of, width_of
from surefoot.model.drawing.measures import drawn_measure
from surefoot.model.drawing.shapes import Drawing
from surefoot.model.drawing.tracing import Tracer
from surefoot.model.expression import Assignment
from surefoot.model.variables import Variable

_LETTERS_ACROSS, _LETTERS_DOWN = 26, 17  # how many letter sizes the drawing is wide or high, at most
_PEN, _MARGIN = 1 / 14, 0.6  # as shares of a letter's size
_OUTLINE_SHARE = 1 / 8  # of a filled shape's breadth, at most
_FINEST_PEN = _PEN / 4
_LINE_HEIGHT = 1.2
_DIGITS = 4  # of the drawing's size, that its numbers keep
_ALIGNMENT = {"left": 0, "": 0.5, "right": 1}  # the share of a text that lies before its point
_NOT_IN_XML = re.compile("[^\t\n\r -\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


@dataclass(frozen=True)
class Picture:
    """`marks` are rects, lines, polygons, texts and images, from back to front. All lie within `box`.

    `copies` has the name and the place of each copy that is drawn, the outer ones before all inner ones.
    """

    box: Box
    marks: tuple[Mark, ...]
    copies: tuple[tuple[str, Box], ...]
    description: str
    is_cut: bool
    decimals: int

    def rounded(self, number: float) -> int | float:
        """A length or a coordinate, without the digits that nobody could see."""
        near = round(number, self.decimals)
        return int(near) if near == int(near) else near


def picture_of(
    drawing: Drawing, variables: Sequence[Variable], assignment: Assignment, texts: Mapping[int, str]
) -> Picture:
    """`texts` has what was typed, by variable."""
    tracer = Tracer(variables, assignment, texts)
    found = tracer.marks(drawing.shapes)
    traced = [mark for mark in found if mark.kind != "copy"]
    copies = sorted((mark for mark in found if mark.kind == "copy"), key=lambda copy: copy.text.count("["))
    extent = box_of(traced) if traced else Box(0, 0, 0, 0)
    letter = max(extent.width / _LETTERS_ACROSS, extent.height / _LETTERS_DOWN) or 1
    marks = [shown for mark in traced for shown in _shown(mark, drawing.unit, letter)]
    covered = Box.around([*extent.corners, *(point for mark in marks for point in _reach(mark))])
    box = covered.grown(_MARGIN * letter)
    return Picture(
        box,
        tuple(marks),
        copies=tuple((mark.text, box_of([mark]).cut_to(box)) for mark in copies),
        description=_printable(tracer.text(drawing.description)),
        is_cut=tracer.is_cut,
        decimals=max(_DIGITS - math.floor(math.log10(max(box.width, box.height))), 0),
    )


def _printable(text: str) -> str:
    return _NOT_IN_XML.sub("\ufffd", text)


def _shown(mark: Mark, unit: str, letter: float) -> Iterator[Mark]:
    if mark.kind == "measure":
        for piece in drawn_measure(mark, unit, letter):
            yield from _shown(piece, unit, letter)
    elif mark.kind == "text":
        yield from _lines_of(mark, letter)
    elif mark.stroke:
        yield mark._replace(thickness=mark.thickness or _pen_for(mark, letter))
    elif mark.kind == "image" or mark.fill:
        yield mark._replace(thickness=0, dashed=False)


def _pen_for(mark: Mark, letter: float) -> float:
    """The usual outline would hide the colour of a thin shape, so that gets a finer one."""
    if not mark.fill:
        return _PEN * letter
    return min(max(_OUTLINE_SHARE * _breadth(mark), _FINEST_PEN * letter), _PEN * letter)


def _breadth(mark: Mark) -> float:
    """That of a polygon is the breadth of a long strip with the same area and outline."""
    if mark.kind == "rect":
        box = box_of([mark])
        return min(box.width, box.height)
    edges = list(pairwise((*mark.points, mark.points[0])))
    twice_the_area = abs(sum(x * next_y - next_x * y for (x, y), (next_x, next_y) in edges))
    return twice_the_area / (sum(math.dist(*edge) for edge in edges) or 1)


def _lines_of(text: Mark, letter: float) -> Iterator[Mark]:
    """A mark for each line. Together they have their middle at the text's height."""
    lines, size = _printable(text.text).splitlines() or [""], text.size or letter
    if text.width:
        size = min(size, text.width / max(LETTER_WIDTH, *map(width_of, lines)))
    for number, line in enumerate(lines):
        down = (number - (len(lines) - 1) / 2) * _LINE_HEIGHT * size
        if line.strip():
            yield text._replace(text=line, size=size, unit=_printable(text.unit)).moved((0, down))


def _reach(mark: Mark) -> Sequence[Point]:
    """Points around all that a mark covers. The width of a text is an estimate."""
    if mark.kind != "text":
        return box_of([mark]).grown(mark.thickness / 2).corners
    ((x, y),) = mark.points
    width = width_of(mark.text) * mark.size
    left = -_ALIGNMENT[mark.align] * width
    cos, sin = math.cos(math.radians(mark.angle)), math.sin(math.radians(mark.angle))
    corners = ((across, down) for across in (left, left + width) for down in (-mark.size / 2, mark.size / 2))
    return [(x + across * cos - down * sin, y + across * sin + down * cos) for across, down in corners]
