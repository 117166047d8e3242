"""The place of a copy in a drawing, which a page makes its target for a click.

An open bay draws only a post, 100 wide, and its step of 2,000 leads to the next bay. Its place is as high as
the post, and 2,000 wide.
"""

from collections.abc import Container, Sequence

from surefoot.model.drawing.marks import Mark, box_of

_Span = tuple[float, float]


def place_of(stride: Mark, marks: Sequence[Mark]) -> Mark:
    """`stride` has the copy's name, and the points where its step starts and ends.

    A copy's measures may stand far from it, so they do not count if it has other marks.
    """
    solid = [mark for mark in marks if mark.kind != "measure"]
    drawn = _spans(solid or marks or [stride])
    return _spanning(stride, *map(_stretched, drawn, _spans([stride])))


def with_open_places(marks: list[Mark], names: Container[str]) -> list[Mark]:
    """A copy that draws nothing, or only a flat line, is as high or as wide as the row of these copies."""

    def is_place(mark: Mark) -> bool:
        return mark.kind == "copy" and mark.text in names

    def opened(place: Mark) -> Mark:
        pairs = zip(_spans([place]), row, strict=True)
        return _spanning(place, *(own if own[0] < own[1] else whole for own, whole in pairs))

    if not (places := list(filter(is_place, marks))):
        return marks
    row = _spans([place for place in places if _has_area(place)] or places)
    return [opened(mark) if is_place(mark) else mark for mark in marks]


def _has_area(place: Mark) -> bool:
    return all(start < end for start, end in _spans([place]))


def _stretched(drawn: _Span, step: _Span) -> _Span:
    """A step does not count along an axis where it stands still, or where the shapes lie apart from it."""
    if step[0] == step[1] or drawn[1] < step[0] or step[1] < drawn[0]:
        return drawn
    return min(drawn[0], step[0]), max(drawn[1], step[1])


def _spans(marks: Sequence[Mark]) -> tuple[_Span, _Span]:
    """Across, and down."""
    (left, top), (right, bottom) = box_of(marks).corners
    return (left, right), (top, bottom)


def _spanning(mark: Mark, across: _Span, down: _Span) -> Mark:
    return mark._replace(points=((across[0], down[0]), (across[1], down[1])))
