"""A picture as SVG. Its elements and attributes are those named here, and all text is escaped."""

from xml.etree.ElementTree import Element, SubElement, tostring

from surefoot.model.drawing.marks import Mark, box_of
from surefoot.model.drawing.picture import Picture

_TAGS = {"rect": "rect", "line": "polyline", "polygon": "polygon", "text": "text", "image": "image"}
_ANCHORS = {"left": "start", "": "middle", "right": "end"}
_DASH, _DASH_GAP = 6, 4  # times the line's thickness
_BASELINE = "0.35em"  # below the middle of a line of text


def svg_of(picture: Picture) -> str:
    root = Element(
        "svg",
        {
            "xmlns": "http://www.w3.org/2000/svg",
            "viewBox": _spelt(picture, *picture.box),
            "role": "img",
            "font-family": "sans-serif",
            "stroke-linejoin": "round",
        },
    )
    if picture.description:
        SubElement(root, "title").text = picture.description
    for mark in picture.marks:
        attributes = _place(picture, mark) | _paint(picture, mark)
        SubElement(root, _TAGS[mark.kind], attributes).text = mark.text if mark.kind == "text" else None
    return tostring(root, encoding="unicode")


def _spelt(picture: Picture, *numbers: float) -> str:
    return " ".join(str(picture.rounded(number)) for number in numbers)


def _place(picture: Picture, mark: Mark) -> dict[str, str]:
    if mark.kind in ("line", "polygon"):
        return {"points": " ".join(_spelt(picture, *point) for point in mark.points)}
    box = {name: _spelt(picture, number) for name, number in box_of([mark])._asdict().items()}
    if mark.kind == "image":
        return box | {"href": mark.text}
    if mark.kind == "rect":
        return box | ({"rx": _spelt(picture, mark.radius)} if mark.radius else {})
    place = {"x": box["x"], "y": box["y"], "dy": _BASELINE}
    place |= {"font-size": _spelt(picture, mark.size), "text-anchor": _ANCHORS[mark.align]}
    return place | ({"transform": f"rotate({mark.angle:.1f} {box['x']} {box['y']})"} if mark.angle else {})


def _paint(picture: Picture, mark: Mark) -> dict[str, str]:
    paint = {} if mark.kind == "image" else {"fill": mark.fill or "none"}
    if mark.stroke:
        paint |= {"stroke": mark.stroke, "stroke-width": _spelt(picture, mark.thickness)}
    if mark.opacity < 1:
        paint["opacity"] = f"{mark.opacity:.3g}"
    if mark.dashed:
        paint["stroke-dasharray"] = _spelt(picture, _DASH * mark.thickness, _DASH_GAP * mark.thickness)
    return paint
