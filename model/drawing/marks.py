"""What is drawn for one configuration. The y axis points down here, as it does in SVG."""

import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

Point = tuple[float, float]

INK = "#36403e"
LETTER_WIDTH = 0.58  # of an average letter, as a share of its size
# These are as in a wide sans-serif font, since the page chooses the font.
_WIDTHS = {
    **dict.fromkeys(" .,:;'|ijlIJ", 0.34),
    **dict.fromkeys("!()-/frt", 0.42),
    **dict.fromkeys("mwMW@%—…ÆŒæœ", 1.0),
}
_SMALL_LETTER, _CAPITAL, _IDEOGRAPH = 0.64, 0.79, 1.1


class Box(NamedTuple):
    x: float
    y: float
    width: float
    height: float

    @classmethod
    def around(cls, points: Iterable[Point]) -> "Box":
        """The smallest box that holds the points, of which there must be at least one."""
        xs, ys = zip(*points, strict=True)
        return cls(min(xs), min(ys), max(xs) - min(xs), max(ys) - min(ys))

    @property
    def corners(self) -> tuple[Point, Point]:
        return (self.x, self.y), (self.x + self.width, self.y + self.height)

    def grown(self, margin: float) -> "Box":
        return Box(self.x - margin, self.y - margin, self.width + 2 * margin, self.height + 2 * margin)

    def cut_to(self, frame: "Box") -> "Box":
        (left, top), (right, bottom) = frame.corners
        return Box.around((min(max(x, left), right), min(max(y, top), bottom)) for x, y in self.corners)


class Mark(NamedTuple):
    """A rect, a line, a polygon, a text, an image, a measure, or the place of a copy.

    A rect, an image and a copy have two corners for `points`. `text` is also an image's address, a measure's
    label and a copy's name. A `thickness` or a `size` of 0 is left for the picture to choose.
    """

    kind: str
    points: tuple[Point, ...]
    text: str = ""
    fill: str = ""
    stroke: str = ""
    dashed: bool = False
    align: str = ""
    opacity: float = 1
    radius: float = 0
    thickness: float = 0
    size: float = 0
    width: float = 0
    """A text that would be wider than this is made smaller."""
    offset: float = 0
    """How many rows a measure stands off from its points."""
    angle: float = 0
    """A text is turned clockwise by so many degrees."""
    length: float | None = None
    """What the text of a measure shows, with its `unit`, so that a page can write it in its own way."""
    unit: str = ""

    def moved(self, by: Point) -> "Mark":
        return self._replace(points=tuple((x + by[0], y + by[1]) for x, y in self.points))


def box_of(marks: Iterable[Mark]) -> Box:
    return Box.around(point for mark in marks for point in mark.points)


def width_of(line: str) -> float:
    """About how wide a line of text is at size 1. It errs on the wide side."""
    return max(len(line) * LETTER_WIDTH, sum(map(_letter_width, line)))


def _letter_width(letter: str) -> float:
    if letter in _WIDTHS:
        return _WIDTHS[letter]
    if unicodedata.east_asian_width(letter) in ("W", "F"):
        return _IDEOGRAPH
    return _SMALL_LETTER if letter.islower() or letter.isdigit() else _CAPITAL
