"""Works out a drawing's formulas for one configuration.

Say that two modules are 600 and 400 wide, and that each draws the rect `[0, 0, width, 2000]` with the step
`[width, 0]`. The first is drawn at 0, and its step takes the second to 600. A shape's formulas are worked out
once, however often it is repeated, since its marks are only moved.
"""

from collections.abc import Mapping, Sequence

from surefoot.model.drawing.marks import INK, Box, Mark, Point
from surefoot.model.drawing.paints import NO_PAINT, is_image_address
from surefoot.model.drawing.places import place_of, with_open_places
from surefoot.model.drawing.shapes import Formula, Shape
from surefoot.model.expression import Assignment, evaluate
from surefoot.model.limits import MAX_MARKS, MAX_TEXT
from surefoot.model.product.templates import Template, filled
from surefoot.model.variables import Variable

_FARTHEST = 10**12  # a greater number counts as having no value
# A mark counts once more for so much of each. An address may hold a whole image, and is never a customer's.
_LETTERS_A_MARK, _ADDRESS_CHARACTERS_A_MARK, _POINTS_A_MARK = 100, 1000, 50
_OPACITY_DECIMALS = 3
_ORIGIN = (0.0, 0.0)


class _NoValueError(Exception):
    """A formula divides by zero, or leaves the domain of a function."""


class Tracer:
    """`texts` has what was typed, by variable. `is_cut` tells that marks past the limit were left out."""

    def __init__(
        self, variables: Sequence[Variable], assignment: Assignment, texts: Mapping[int, str]
    ) -> None:
        self._variables, self._assignment, self._texts = variables, assignment, texts
        self._room = MAX_MARKS
        self.is_cut = False

    def marks(self, shapes: Sequence[Shape]) -> list[Mark]:
        return [mark for shape in shapes for mark in self._placed(shape, _ORIGIN)[0]]

    def text(self, template: Template) -> str:
        """It is cut to the length of the longest free text, since it may hold one many times."""
        text = ""
        for piece in template:
            text += self._filled((piece,))
            if len(text) > MAX_TEXT:
                return f"{text[: MAX_TEXT - 1]}…"
        return text

    def _filled(self, template: Template) -> str:
        return filled(template, self._variables, self._assignment, self._texts)

    def _placed(self, shape: Shape, start: Point) -> tuple[list[Mark], Point]:
        """Its marks from `start` on, and where its steps end. It has none if a formula has no value."""
        if self.is_cut or not evaluate(shape.when, self._variables, self._assignment):
            return [], start
        try:
            (at_x, at_y), (step_x, step_y) = (self._point(pair) for pair in (shape.at, shape.step))
            times = 1 if shape.repeat is None else max(int(self._number(shape.repeat)), 0)
            once = self._once(shape) if times else []
        except _NoValueError:
            return [], start
        marks: list[Mark] = []
        for turn in range(times if once else 0):
            if turn and not self._has_room(once):
                break
            by = start[0] + at_x + turn * step_x, start[1] + at_y + turn * step_y
            marks += once if by == _ORIGIN else (mark.moved(by) for mark in once)
        end = start[0] + times * step_x, start[1] + times * step_y
        if shape.copy and (marks or (end != start and not self.is_cut)):
            stride = Mark("copy", (start, end), shape.copy).moved((at_x, at_y))
            marks.insert(0, place_of(stride, marks))
        return marks, end

    def _once(self, shape: Shape) -> list[Mark]:
        """The marks of a shape before it is moved or repeated."""
        if shape.kind == "group":
            return self.marks(shape.shapes)
        if shape.kind == "copies":
            marks, start = list[Mark](), _ORIGIN
            for copy in shape.shapes:
                own, start = self._placed(copy, start)
                marks += own
            return with_open_places(marks, {copy.copy for copy in shape.shapes})
        mark = self._mark(shape)
        return [mark] if _is_seen(mark) and self._has_room([mark]) else []

    def _mark(self, shape: Shape) -> Mark:
        kind, numbers = shape.kind, list(map(self._number, shape.numbers))
        settings = {name: self._number(formula) for name, formula in shape.settings}
        if kind == "circle":
            kind, settings["radius"] = "rect", abs(numbers[2])
            points: tuple[Point, ...] = Box(numbers[0], -numbers[1], 0, 0).grown(settings["radius"]).corners
        elif kind in ("rect", "image"):
            x, y, width, height = numbers
            points = Box.around([(x, -y), (x + width, -y - height)]).corners
        else:
            points = tuple((x, -y) for x, y in zip(numbers[::2], numbers[1::2], strict=True)) or (_ORIGIN,)
        return Mark(
            kind,
            points,
            self._filled(shape.text) if kind == "image" else self.text(shape.text),
            fill=self._paint(shape.fill, INK if kind == "text" else ""),
            stroke=self._paint(shape.stroke, "" if kind in ("text", "image") else INK),
            dashed=shape.dashed,
            align=shape.align,
            opacity=round(min(max(settings.get("opacity", 1), 0), 1), _OPACITY_DECIMALS),
            radius=max(settings.get("radius", 0), 0),
            thickness=max(settings.get("thickness", 0), 0),
            size=max(settings.get("size", 0), 0),
            width=max(settings.get("width", 0), 0),
            offset=settings.get("offset", 0),
        )

    def _paint(self, template: Template, usual: str) -> str:
        """A colour, or "" for none. `usual` holds where the model gives no colour."""
        colour = self._filled(template) or usual
        return "" if colour == NO_PAINT else colour

    def _number(self, formula: Formula) -> float:
        top = evaluate(formula[0], self._variables, self._assignment)
        bottom = evaluate(formula[1], self._variables, self._assignment)
        if top is None or not bottom or abs(top) > _FARTHEST * abs(bottom):
            raise _NoValueError
        return top / bottom

    def _point(self, pair: Sequence[Formula]) -> Point:
        return (self._number(pair[0]), -self._number(pair[1])) if pair else _ORIGIN

    def _has_room(self, marks: Sequence[Mark]) -> bool:
        """Takes the room for these marks, if there is that much."""
        count = sum(map(_room_for, marks))
        self.is_cut |= count > self._room
        self._room -= 0 if self.is_cut else count
        return not self.is_cut


def _room_for(mark: Mark) -> int:
    """Each line of a text is a mark in the end, and a mark that is long in a reply counts as several."""
    lines = max(len(mark.text.splitlines()), 1)
    characters_a_mark = _ADDRESS_CHARACTERS_A_MARK if mark.kind == "image" else _LETTERS_A_MARK
    return lines + len(mark.text) // characters_a_mark + len(mark.points) // _POINTS_A_MARK


def _is_seen(mark: Mark) -> bool:
    """Whether a mark shows anything. An address that answers make up is first known, and checked, here."""
    if not mark.opacity:
        return False
    if mark.kind == "text":
        return bool(mark.text.strip())
    if mark.kind == "image" and not (mark.text and is_image_address(mark.text)):
        return False
    if mark.kind in ("rect", "image"):
        (left, top), (right, bottom) = mark.points
        return left < right and top < bottom
    return True
