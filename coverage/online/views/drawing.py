"""The drawing of a finished product, as data or as SVG."""

from typing import Literal

from surefoot.coverage.online.views.names import Json
from surefoot.model.drawing.marks import Mark, box_of
from surefoot.model.drawing.picture import Picture
from surefoot.model.drawing.svg import svg_of
from surefoot.model.errors import unknown

DrawingFormat = Literal["data", "svg"]


def drawing_view(picture: Picture, format: DrawingFormat) -> Json:
    if format not in ("data", "svg"):
        raise unknown("format of a drawing", str(format), ("data", "svg"))
    view: Json = {"box": list(map(picture.rounded, picture.box))}
    if picture.description:
        view["description"] = picture.description
    if picture.is_cut:
        view["cut"] = True
    view["copies"] = [{"name": name, "box": list(map(picture.rounded, box))} for name, box in picture.copies]
    if format == "svg":
        return view | {"svg": svg_of(picture)}
    return view | {"shapes": [_shape_view(picture, mark) for mark in picture.marks]}


def _shape_view(picture: Picture, mark: Mark) -> Json:
    rounded = picture.rounded
    view: Json = {"kind": mark.kind}
    if mark.kind in ("rect", "image"):
        view["box"] = list(map(rounded, box_of([mark])))
    elif mark.kind == "text":
        view["at"] = list(map(rounded, mark.points[0]))
    else:
        view["points"] = [[rounded(x), rounded(y)] for x, y in mark.points]
    optional = {
        "address" if mark.kind == "image" else "text": mark.text,
        "fill": mark.fill,
        "stroke": mark.stroke,
        "thickness": rounded(mark.thickness),
        "dashed": mark.dashed,
        "opacity": mark.opacity if mark.opacity < 1 else None,
        "radius": rounded(mark.radius),
        "size": rounded(mark.size),
        "align": mark.align,
        "angle": round(mark.angle, 1),
        "length": mark.length,
        "unit": mark.unit,
    }
    return view | {key: given for key, given in optional.items() if given}
