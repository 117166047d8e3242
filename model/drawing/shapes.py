"""A drawing as the model states it. These records are stored."""

from dataclasses import dataclass

from surefoot.model.expression import Expression
from surefoot.model.product.templates import Template

Formula = tuple[Expression, Expression]
"""A number, as the numerator and the denominator of a fraction."""


@dataclass(frozen=True)
class Shape:
    """One entry of a drawing, in the model's own unit of length. The y axis points up.

    The `numbers` of a rect or an image are x, y, width and height. Those of a circle are x, y and radius, and
    those of a line, a polygon or a measure are x and y of each point. `text` is what a text says, the label
    of a measure, or the address of an image.

    A group holds `shapes`. So does `copies`, which has one group for each `copy` of a part.

    A shape is drawn where `when` holds, moved by `at`. It is drawn `repeat` times, each a `step` further on.
    Among copies, the next one goes on from there.
    """

    kind: str
    numbers: tuple[Formula, ...] = ()
    when: Expression = 1
    at: tuple[Formula, ...] = ()
    repeat: Formula | None = None
    step: tuple[Formula, ...] = ()
    shapes: tuple["Shape", ...] = ()
    copy: str = ""
    text: Template = ()
    fill: Template = ()
    stroke: Template = ()
    dashed: bool = False
    align: str = ""
    settings: tuple[tuple[str, Formula], ...] = ()
    """Those of `radius`, `thickness`, `size`, `width`, `offset` and `opacity` that it has, by that name."""


@dataclass(frozen=True)
class Drawing:
    """`unit` is that of its lengths, which the measures show."""

    shapes: tuple[Shape, ...]
    description: Template = ()
    unit: str = ""
