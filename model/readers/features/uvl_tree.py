"""The sections of a UVL file, and its tree of features."""

import re
from dataclasses import dataclass, field

from surefoot.model.errors import InputError, at, suggestion, unknown
from surefoot.model.limits import MAX_NESTING
from surefoot.model.readers.common.cells import amount
from surefoot.model.readers.features.uvl_tokens import Line, lines

_KINDS = ("mandatory", "optional", "alternative", "or")
_SECTIONS = ("namespace", "include", "features", "constraints")


@dataclass
class Feature:
    name: str
    place: str
    label: str = ""
    price: float | None = None
    groups: list["FeatureGroup"] = field(default_factory=list)


@dataclass
class FeatureGroup:
    """`kind` is the keyword, or a cardinality such as "[2..3]", which sets `least` and `most`."""

    kind: str
    place: str
    least: int = 1
    most: int | None = None
    children: list[Feature] = field(default_factory=list)


class Document:
    """`constraints` has a line for each, also for those that stand among a feature's attributes."""

    def __init__(self, text: str, warnings: list[str]) -> None:
        self.root: Feature | None = None
        self.constraints: list[Line] = []
        self._warnings = warnings
        self._open: list[tuple[str, Feature | FeatureGroup]] = []
        section, margin = "", None
        for line in lines(text):
            margin = line.indent if margin is None else margin
            with at(line.place):
                heading = len(line.indent) <= len(margin)
                if heading and (section != "constraints" or line.tokens in (["features"], ["constraints"])):
                    section = _section(line)
                elif section == "features":
                    self._tree_line(line)
                elif section == "constraints":
                    self.constraints.append(line)
                elif section != "include":
                    raise line.unexpected("a section such as 'features'")
                elif line.peek().partition(".")[0] != "Boolean":
                    raise InputError(f"the language level {''.join(line.tokens)!r} is not supported")

    def _parent(self, line: Line) -> Feature | FeatureGroup | None:
        """Closes what is indented as far as this line, or further."""
        closed = line.indent
        while self._open:
            indent, node = self._open[-1]
            if line.indent != indent and line.indent.startswith(indent):
                break
            if not indent.startswith(line.indent):
                raise InputError("the indentation mixes tabs and spaces unlike the lines above")
            closed = self._open.pop()[0]
        if closed != line.indent:
            raise InputError("the indentation matches no line above")
        if len(self._open) > 2 * MAX_NESTING:
            raise InputError(f"features are nested more than {MAX_NESTING} deep")
        return node if self._open else None

    def _tree_line(self, line: Line) -> None:
        parent = self._parent(line)
        node: Feature | FeatureGroup
        if isinstance(parent, Feature):
            parent.groups.append(node := _group(line))
        elif parent:
            parent.children.append(node := self._feature(line))
        elif self.root:
            raise InputError(f"there is a second root feature, beside {self.root.name!r}")
        else:
            self.root = node = self._feature(line)
        line.expect("")
        self._open.append((line.indent, node))

    def _feature(self, line: Line) -> Feature:
        if line.peek() in (*_KINDS, "[", "constraints"):
            raise InputError(f"expected a feature, found {line.peek()!r}; check the indentation")
        if line.peek() in ("Boolean", "Integer", "Real", "String") and line.peek(1) not in (
            "",
            "{",
            "cardinality",
        ):
            if line.peek() != "Boolean":
                raise InputError(f"features of type {line.peek()} are not supported")
            line.take()
        feature = Feature(line.name(), line.place)
        if line.peek() == "cardinality":
            raise InputError("feature cardinality is not supported")
        if line.peek() not in ("", "{"):
            raise InputError(
                f"unexpected {line.peek()[:80]!r}; a name with spaces or signs needs double quotes"
            )
        for key, *value in _items(line, "}") if line.accept("{") else ():
            self._attribute(feature, key.strip("\"'"), value, line)
        return feature

    def _attribute(self, feature: Feature, key: str, value: list[str], line: Line) -> None:
        text = " ".join(value).strip("\"'")
        if key in ("constraint", "constraints"):
            inner = _part(line, value)
            if key == "constraints":
                inner.expect("[")
                self.constraints += (_part(line, tokens) for tokens in _items(inner, "]"))
                inner.expect("")
            else:
                self.constraints.append(inner)
        elif key[0:1].isdigit():
            raise InputError(f"{key!r} is not an attribute's name; a number takes a decimal point")
        elif len(value) > 1 and value[0] not in ("{", "[") and key.lower() != "price":
            raise InputError(f"the attribute {key!r} has more than one value; is a comma missing?")
        elif key.lower() == "price":
            if feature.price is not None:
                raise InputError(f"{feature.name!r} has two prices")
            feature.price = amount(text, None if "," in text else ".")
        elif key.lower() == "label":
            feature.label = text
        elif 3 < len(key) < 7 and key[0] in "pP" and (hint := suggestion(key, ["price"])):
            self._warnings.append(f"{line.place}: the attribute {key!r} is not read{hint}")


def _part(line: Line, tokens: list[str]) -> Line:
    part = Line(0, "")
    part.place, part.tokens = line.place, tokens
    return part


def _items(line: Line, closer: str) -> list[list[str]]:
    """The tokens up to the closing bracket, split at the commas that are not nested."""
    items, depth = [list[str]()], 0
    while depth or not line.accept(closer):
        if not line.peek():
            raise line.unexpected(repr(closer))
        token = line.take()
        depth += (token in "([{") - (token in ")]}")
        if token == "," and not depth:
            items.append([])
        else:
            items[-1].append(token)
    return [item for item in items if item]


def _section(line: Line) -> str:
    word = line.take()
    if word == "imports":
        raise InputError("imports are not supported; put the imported features in this file")
    if word not in _SECTIONS:
        raise unknown("section", word, _SECTIONS)
    if word != "namespace":
        line.expect("")
    return word


def _group(line: Line) -> FeatureGroup:
    if not line.accept("["):
        if line.peek() not in _KINDS:
            raise unknown("group", line.peek(), (*_KINDS, "[n..m]"))
        return FeatureGroup(line.take(), line.place)
    text = " ".join(token for item in _items(line, "]") for token in (*item, ",")).removesuffix(" ,")
    found = re.fullmatch(r"([0-9]{1,9})(?: \.\. ([0-9]{1,9}|\*))?", text)
    if not found:
        raise InputError(f"expected a cardinality such as [2], [1..3] or [1..*], found [{text[:80]}]")
    least, most = int(found[1]), None if found[2] == "*" else int(found[2] or found[1])
    if most is not None and most < least:
        raise InputError(f"the cardinality [{least}..{most}] is empty")
    return FeatureGroup(f"[{text.replace(' ', '')}]", line.place, least, most)
