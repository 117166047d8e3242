"""What a drawing in a reply holds, for the OpenAPI description."""

from typing import Annotated, Literal

from pydantic import Field

from surefoot.api.routes.schemas import Strict

Point = Annotated[list[float], Field(min_length=2, max_length=2)]
Box = Annotated[list[float], Field(min_length=4, max_length=4)]
_BOX = "x and y of the upper left corner, the width and the height."


class DrawnShape(Strict):
    """Lengths are in the model's unit. The y axis points down, as in SVG."""

    kind: Literal["rect", "line", "polygon", "text", "image"]
    box: Box | None = Field(None, description=f"Of a rect or an image: {_BOX}")
    points: list[Point] | None = Field(None, description="Of a line or a polygon.")
    at: Point | None = Field(None, description="Of a text: its middle, or the end that `align` names.")
    fill: str | None = Field(None, description="A colour as in CSS. Absent for none, as is `stroke`.")
    stroke: str | None = None
    thickness: float | None = None
    dashed: bool = False
    opacity: float = 1
    radius: float | None = Field(None, description="Of a rect's corners. A circle is such a rect.")
    text: str | None = Field(None, description="One line of plain text, which may be a customer's.")
    size: float | None = None
    align: Literal["left", "right"] | None = None
    angle: float | None = Field(None, description="Clockwise about `at`, in degrees.")
    length: float | None = Field(None, description="The number in the text of a measure.")
    unit: str | None = Field(None, description="The unit in the text of a measure.")
    address: str | None = Field(None, description="Of an image, which is fitted into its box.")


class DrawnCopy(Strict):
    name: str
    box: Box = Field(description=_BOX)


class Drawing(Strict):
    box: Box = Field(description=f"All lies within it: {_BOX}")
    description: str | None = None
    copies: list[DrawnCopy] = Field(description="Where the copies of parts are, an outer one first.")
    shapes: list[DrawnShape] | None = Field(None, description="As `data`: from back to front.")
    svg: str | None = Field(None, description="As `svg`: a whole document, with no script.")
    cut: bool = Field(False, description="It has too many shapes, so the last are left out.")
