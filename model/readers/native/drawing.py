"""The drawing of a document."""

from collections import ChainMap
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from surefoot.model.drawing.shapes import Drawing, Formula, Shape
from surefoot.model.errors import InputError, suggestion, unknown
from surefoot.model.language.scope import Copy, Repeat
from surefoot.model.limits import MAX_SHAPES
from surefoot.model.readers.common.draft import Draft
from surefoot.model.readers.native.drawing_terms import Terms
from surefoot.model.readers.native.walk import Walk, typed_as

T = TypeVar("T")

DRAWING_KEYS = ("shapes", "description", "unit")
_OF_ALL = ("when", "at", "repeat", "step")
_OUTLINE = ("stroke", "thickness", "dashed", "opacity")
SHAPE_KEYS = {
    "rect": ("fill", *_OUTLINE, "radius", *_OF_ALL),
    "circle": ("fill", *_OUTLINE, *_OF_ALL),
    "polygon": ("fill", *_OUTLINE, *_OF_ALL),
    "line": (*_OUTLINE, *_OF_ALL),
    "text": ("fill", "size", "width", "align", "opacity", *_OF_ALL),
    "measure": ("label", "offset", "stroke", *_OF_ALL),
    "image": ("box", "opacity", *_OF_ALL),
    "shapes": ("each", *_OF_ALL),
}
"""The key that says what a shape is, and the others that go with it."""

_SETTINGS = ("radius", "thickness", "size", "width", "offset", "opacity")
_ALIGNMENTS = {"left": "left", "centre": "", "center": "", "right": "right"}
_BOX = ("x", "y", "width", "height")


def read_drawing(value: object, walk: Walk, draft: Draft) -> Drawing:
    if isinstance(value, list):
        raise InputError("expected an object; put the list under its key 'shapes'")
    draft.declared.is_drawing = True
    drawing = _Reader(walk, draft).drawing(walk.entry(value, DRAWING_KEYS, "shapes"))
    draft.declared.is_drawing = False
    return drawing


class _Reader:
    def __init__(self, walk: Walk, draft: Draft) -> None:
        self._walk, self._draft, self._terms = walk, draft, Terms(walk, draft)
        self._count = 0

    def drawing(self, entry: dict[str, Any]) -> Drawing:
        description = self._read(entry, "description", self._terms.text) or ()
        return Drawing(self._shapes(entry), description, self._walk.field(entry, "unit", str, ""))

    def _read(self, entry: dict[str, Any], key: str, read: Callable[[Any], T]) -> T | None:
        if key not in entry:
            return None
        with self._walk.at(key):
            return read(entry[key])

    def _shapes(self, owner: dict[str, Any]) -> tuple[Shape, ...]:
        """Leaves out a shape that is never drawn, such as one that names `next` in the last copy."""
        shapes = []
        for number, value in enumerate(self._walk.required(owner, "shapes", list)):
            with self._walk.at("shapes", number):
                shapes.append(self._entry(value))
        return tuple(shape for shape in shapes if shape.when != 0)

    def _entry(self, value: object) -> Shape:
        kind = self._kind(typed_as(value, dict))
        if kind != "shapes" and "each" in typed_as(value, dict):
            part_name = self._walk.required(typed_as(value, dict), "each", str)[:80]
            group = f"{{each: {part_name}, shapes: [{{{kind}: ...}}]}}"
            raise InputError(f"'each' goes on a group, and so does its 'step'; write {group}")
        entry = self._walk.entry(value, (kind, *SHAPE_KEYS[kind]))
        if "repeat" in entry and "step" not in entry:
            raise InputError("'repeat' needs a 'step', such as [100, 0]")
        if "step" in entry and "repeat" not in entry and "each" not in entry:
            raise InputError("'step' goes only with 'repeat' or 'each'")
        if "each" not in entry:
            return self._shape(kind, entry, self._draft.copy)
        with self._walk.at("each"):
            part = self._part(typed_as(entry["each"], str))
        copies = (self._shape(kind, entry, copy, copy.name) for copy in part.copies)
        return Shape("copies", shapes=tuple(copy for copy in copies if copy.when != 0))

    def _kind(self, entry: dict[str, Any]) -> str:
        kinds = [kind for kind in SHAPE_KEYS if kind in entry]
        if len(kinds) == 1:
            return kinds[0]
        known = dict.fromkeys(key for kind, keys in SHAPE_KEYS.items() for key in (kind, *keys))
        self._walk.entry(entry, tuple(known))
        hint = "; a measure's own text is its 'label'" if kinds == ["text", "measure"] else ""
        raise InputError(f"a shape needs exactly one of {', '.join(SHAPE_KEYS)}{hint}")

    def _part(self, name: str) -> Repeat:
        """The part of this name in the present copy, or in a copy around it."""
        parts = ChainMap(*(copy.parts for copy in self._draft.copy.lineage()))
        if name in parts:
            return parts[name]
        for part in self._draft.declared.parts.values():
            if part.within.part and part.name.endswith(f".{name}"):
                outer = part.within.part.name.rpartition(".")[2]
                raise InputError(f"{name!r} is a part of {outer!r}, so it goes inside 'each: {outer}'")
        raise InputError(f"{name!r} is not a repeated part{suggestion(name, parts)}")

    def _shape(self, kind: str, entry: dict[str, Any], copy: Copy, name: str = "") -> Shape:
        """Reads a shape's formulas in one copy. `name` is given for the group that stands for that copy."""
        self._count += 1
        if self._count > MAX_SHAPES:
            raise InputError(f"written out for each copy, the drawing has more than {MAX_SHAPES:,} shapes")
        terms, read = self._terms, partial(self._read, entry)
        with self._draft.inside(copy):
            point = partial(terms.numbers, names=("x", "y"))
            fields: dict[str, Any] = {
                "numbers": self._numbers(kind, entry),
                "at": read("at", point),
                "repeat": read("repeat", terms.number),
                "step": read("step", point),
                "text": read("text", terms.text) or read("label", terms.text) or read("image", terms.address),
                "fill": read("fill", terms.colour),
                "stroke": read("stroke", terms.colour),
                "dashed": self._walk.field(entry, "dashed", bool, False),
                "align": read("align", _alignment),
                "settings": tuple((key, read(key, terms.number)) for key in _SETTINGS if key in entry),
            }
            given = {name: found for name, found in fields.items() if found}
            condition = read("when", terms.condition)
            when = self._draft.language.scope.when(1 if condition is None else condition)
            if kind != "shapes":
                return Shape(kind, when=when, **given)
            return Shape("group", when=when, shapes=self._shapes(entry), copy=name, **given)

    def _numbers(self, kind: str, entry: dict[str, Any]) -> tuple[Formula, ...]:
        terms = self._terms
        if kind == "image" and "box" not in entry:
            raise InputError(f"an image needs a 'box': [{', '.join(_BOX)}]")
        readers: dict[str, Callable[[object], tuple[Formula, ...]]] = {
            "rect": partial(terms.numbers, names=_BOX),
            "box": partial(terms.numbers, names=_BOX),
            "circle": partial(terms.numbers, names=("x", "y", "radius")),
            "polygon": partial(terms.points, least=3),
            "line": partial(terms.points, least=2),
            "measure": partial(terms.points, least=2, most=2),
        }
        key = "box" if kind == "image" else kind
        return (self._read(entry, key, readers[key]) or ()) if key in readers else ()


def _alignment(item: object) -> str:
    if (word := typed_as(item, str).lower()) not in _ALIGNMENTS:
        raise unknown("alignment", word, ("left", "centre", "right"))
    return _ALIGNMENTS[word]
