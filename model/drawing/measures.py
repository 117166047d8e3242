"""A measure as a line and a text. With an offset of 1, it stands one row above its points a and b:

|<---- 600 mm ---->|
a                  b
"""

import math

from surefoot.model.drawing.marks import LETTER_WIDTH, Mark, Point

# These are shares of the size of a letter.
_ROW = 1.9
_HEAD_LENGTH, _HEAD_WIDTH = 0.5, 0.17
_GAP = 0.3  # between the product and a line that leads away from it
_LABEL_HEIGHT = 0.72  # from the arrow to the middle of its label
_SMALLEST_LABEL = 0.6


def drawn_measure(measure: Mark, unit: str, letter: float) -> list[Mark]:
    """`letter` is the size of its label."""
    (x, y), (end_x, end_y) = measure.points
    if (end_x, -end_y) < (x, -y):  # so that the label reads from the left, or from below
        (x, y), (end_x, end_y) = (end_x, end_y), (x, y)
    length = math.hypot(end_x - x, end_y - y)
    if not length:
        return []
    along_x, along_y = (end_x - x) / length, (end_y - y) / length

    def point(along: float, above: float) -> Point:
        """So far from the start, and so far above the measure as its label reads."""
        return x + along * along_x + above * along_y, y + along * along_y - above * along_x

    # Above an upright measure is to its left, where the offset is negative.
    rows = -measure.offset if along_x == 0 else measure.offset
    height = _height(rows) * letter
    ends = [_end(height, letter, length, is_first) for is_first in (True, False)]
    path = tuple(point(*each) for each in (*ends[0], *reversed(ends[1])))
    line = Mark("line", path, stroke=measure.stroke)
    label = _label(measure, length, unit, letter)
    if label.size < _SMALLEST_LABEL * letter:
        return [line]
    middle = point(length / 2, height + _LABEL_HEIGHT * letter)
    return [line, label._replace(points=(middle,), angle=math.degrees(math.atan2(along_y, along_x)))]


def _height(rows: float) -> float:
    """How far the arrow stands from the measure's points, in letters.

    The label is above the arrow. So an arrow above the product can stand nearer than one below it.
    """
    return max(rows - 0.5, rows / 2) * _ROW if rows > 0 else rows * _ROW


def _end(height: float, letter: float, length: float, is_first: bool) -> list[Point]:
    """One stroke from the product to the arrow's tip, round its head, and back to the tip."""
    tip = 0 if is_first else length
    head = min(_HEAD_LENGTH * letter, length / 3)
    back = tip + head if is_first else tip - head
    gap = math.copysign(_GAP * letter, height)
    start = gap if abs(height) > 2 * abs(gap) else height - gap
    lead = [(tip, start), (tip, height + gap), (tip, height)]
    return [
        *lead,
        (back, height + _HEAD_WIDTH * letter),
        (back, height - _HEAD_WIDTH * letter),
        (tip, height),
    ]


def _label(measure: Mark, length: float, unit: str, letter: float) -> Mark:
    """Where there is little room, it loses its unit, and then it shrinks."""
    label = Mark("text", (), measure.text, fill=measure.stroke)
    if not measure.text:
        number = f"{length:.4f}".rstrip("0").rstrip(".")
        has_room = (len(number) + len(unit) + 4) * LETTER_WIDTH * letter <= length
        unit = unit if has_room else ""
        label = label._replace(text=f"{number} {unit}".rstrip(), length=float(number), unit=unit)
    return label._replace(size=min(letter, length / ((len(label.text) + 0.5) * LETTER_WIDTH)))
