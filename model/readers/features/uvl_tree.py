"""The sections of one UVL file, and its tree of features."""

import re
from fractions import Fraction

from surefoot.model.errors import InputError, unknown
from surefoot.model.readers.features.tree import (
    NUMBER,
    Attribute,
    Feature,
    FeatureGroup,
    Remarks,
    check_tree,
    counted_group,
    set_attribute,
)
from surefoot.model.readers.features.uvl_tokens import Line, lines

_KINDS = ("mandatory", "optional", "alternative", "or")
_TYPES = ("Boolean", "Integer", "Real", "String")
_SECTIONS = ("namespace", "include", "imports", "features", "constraints")
_LEVELS = ("Boolean", "Arithmetic", "Type", "SAT", "SMT", "TYPE")  # the last are older, as in SAT-level
_OF_AN_ATTRIBUTE = ("value", "unit", "type", "recursive", "configurable")  # as FeatureIDE writes it


class Document:
    """`constraints` has a line for each, also for those that stand among a feature's attributes.

    `imports` has the dotted path and the place of each alias.
    """

    def __init__(self, text: str, remarks: Remarks, file: str = "") -> None:
        self.root: Feature | None = None
        self.constraints: list[Line] = []
        self.imports: dict[str, tuple[str, str]] = {}
        self._remarks, self._features, self._groups = remarks, 0, list[FeatureGroup]()
        self._open: list[tuple[str, Feature | FeatureGroup]] = []
        section, margin = "", None
        for line in lines(text, file):
            margin = line.indent if margin is None else margin
            try:
                heading = len(line.indent) <= len(margin)
                if heading and (section != "constraints" or line.tokens in (["features"], ["constraints"])):
                    section = _section(line)
                elif section == "features":
                    self._tree_line(line)
                elif section == "constraints":
                    self.constraints.append(line)
                elif section == "imports":
                    self._import(line)
                elif section != "include":
                    raise line.unexpected("a section such as 'features'")
                elif (level := line.peek().partition(".")[0]) not in _LEVELS:
                    raise unknown("language level", level, _LEVELS[:3])
            except InputError as error:
                raise error if error.place else error.within(line.place) from None
        for group in self._groups:
            if not group.children:
                cause = f"the {group.kind} group has no features; check the indentation"
                raise InputError(cause, group.place)

    def _import(self, line: Line) -> None:
        path = line.name()
        alias = line.name() if line.accept("as") else path
        line.expect("")
        if alias in self.imports:
            raise InputError(f"{alias!r} names two imports; tell them apart with 'as'")
        self.imports[alias] = path, line.place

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
        return node if self._open else None

    def _tree_line(self, line: Line) -> None:
        parent = self._parent(line)
        node: Feature | FeatureGroup
        if isinstance(parent, Feature):
            parent.groups.append(node := _group(line))
            self._groups.append(node)
        elif parent:
            parent.children.append(node := self._feature(line))
        elif self.root:
            raise InputError(f"there is a second root feature, beside {self.root.name!r}")
        else:
            self.root = node = self._feature(line)
        if line.taken < len(line.tokens):
            raise line.unexpected("the end of the line")
        self._open.append((line.indent, node))

    def _feature(self, line: Line) -> Feature:
        self._features += 1
        check_tree(self._features, len(self._open) // 2)
        if (first := line.peek()) in (*_KINDS, "[", "constraints"):
            raise InputError(f"expected a feature, found {first!r}; check the indentation")
        if len(line.tokens) == 1 and first.isidentifier():
            return Feature(line.take(), line.place)
        typed = first in _TYPES and line.peek(1) not in ("", "{", "cardinality")
        line.taken += typed
        feature = Feature(line.name(), line.place, type=first if typed else "Boolean")
        if line.accept("cardinality"):
            line.expect("[")
            span = _cardinality(line)
            if span.most is None:
                raise InputError(
                    f"the feature cardinality {span.kind} has no upper bound; "
                    f"give it one, as in [{span.least}..{span.least + 9}]"
                )
            feature.copies = span.least, span.most
        if line.peek() not in ("", "{"):
            raise InputError(
                f"unexpected {line.peek()[:80]!r}; a name with spaces or signs needs double quotes"
            )
        for key, *value in _items(line, "}") if line.accept("{") else ():
            self._attribute(feature, _unquoted(key), value)
        return feature

    def _attribute(self, feature: Feature, key: str, value: list[str]) -> None:
        line = Line(feature.place, value)
        if key == "constraint":
            self.constraints.append(line)
        elif key == "constraints":
            line.expect("[")
            self.constraints += (Line(line.place, tokens) for tokens in _items(line, "]"))
            line.expect("")
        elif key[0:1].isdigit():
            raise InputError(f"{key!r} is not an attribute's name; a number takes a decimal point")
        elif line.accept("{"):
            self._nested(feature, key, {_unquoted(name): rest for name, *rest in _items(line, "}")})
            line.expect("")
        elif line.accept("["):
            items = [_unquoted(" ".join(item)) for item in _items(line, "]")]
            line.expect("")
            if key.lower() == "values" and feature.type == "String":
                feature.values = tuple(dict.fromkeys(items))
            else:
                self._remarks.add(feature.place, f"the attribute {key!r} is a list, so it is not used")
        elif len(value) > 1 and key.lower() != "price":
            raise InputError(f"the attribute {key!r} has more than one value; is a comma missing?")
        else:
            set_attribute(feature, key, _value(value), self._remarks)

    def _nested(self, feature: Feature, key: str, inner: dict[str, list[str]]) -> None:
        """`Price {value 12, unit 'EUR'}` is the attribute Price. Others are named as in `Box.width`."""
        if "value" in inner or inner.keys() <= set(_OF_AN_ATTRIBUTE):
            if value := inner.get("value"):
                unit = _unquoted(" ".join(inner.pop("unit", []) or inner.pop("currency", [])))
                set_attribute(feature, key, _value(value), self._remarks, unit)
            inner = {name: tokens for name, tokens in inner.items() if name not in _OF_AN_ATTRIBUTE}
        elif key.lower() == "price":
            self._remarks.add(feature.place, f"the attribute {key!r} has no 'value', so it is not a price")
        for name, tokens in inner.items():
            self._attribute(
                feature, name if name in ("constraint", "constraints") else f"{key}.{name}", tokens
            )


def _unquoted(token: str) -> str:
    return token[1:-1] if token.startswith(('"', "'")) and token[-1] == token[0] else token


def _value(tokens: list[str]) -> Attribute:
    """An attribute without a value is true."""
    text = " ".join(tokens) or "true"
    if text in ("true", "false"):
        return text == "true"
    return Fraction(text) if NUMBER.fullmatch(text) else _unquoted(text)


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
    if word not in _SECTIONS:
        raise unknown("section", word, _SECTIONS)
    if word != "namespace":
        line.expect("")
    return word


def _group(line: Line) -> FeatureGroup:
    if line.accept("["):
        return _cardinality(line)
    if line.peek() not in _KINDS:
        raise unknown("group", line.peek(), (*_KINDS, "[n..m]"))
    return FeatureGroup(line.take(), line.place)


def _cardinality(line: Line) -> FeatureGroup:
    text = " , ".join(map(" ".join, _items(line, "]")))
    found = re.fullmatch(r"([0-9]{1,9})(?: \.\. ([0-9]{1,9}|\*))?", text)
    if not found:
        raise InputError(f"expected a cardinality such as [2], [1..3] or [1..*], found [{text[:80]}]")
    return counted_group(int(found[1]), None if found[2] == "*" else int(found[2] or found[1]), line.place)
