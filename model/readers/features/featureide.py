"""FeatureIDE's XML, with the attributes of its extended models.

The file is read as a stream, since FeatureIDE writes a long disjunction as that many nested pairs.
"""

import re
from dataclasses import dataclass, field
from fractions import Fraction
from xml.parsers import expat

from surefoot.model.errors import InputError, at, suggestion, unknown
from surefoot.model.limits import MAX_NESTING, MAX_TERMS
from surefoot.model.problem import Problem
from surefoot.model.readers.common.text import decode
from surefoot.model.readers.features.translation import by_name, translate
from surefoot.model.readers.features.tree import (
    NUMBER,
    Attribute,
    Feature,
    FeatureGroup,
    Formula,
    Remarks,
    Statement,
    check_tree,
    set_attribute,
)

_ROOTS = ("featureModel", "extendedFeatureModel")
_FEATURES = {"and": "", "feature": "", "or": "or", "alt": "alternative"}
_FLAGS = ("mandatory", "hidden", "abstract")
_ARITIES = {"var": 0, "not": 1, "imp": 2, "eq": 2, "conj": None, "disj": None, "atmost1": None}
_SIGNS = {"imp": " => ", "eq": " <=> ", "conj": " & ", "disj": " | ", "atmost1": ", "}
_OF_THE_EDITOR = ("graphics", "calculations", "comments", "tags", "coordinates")


@dataclass(slots=True)
class _Element:
    tag: str
    attributes: dict[str, str]
    line: int
    text: list[str] = field(default_factory=list)
    children: list["_Element"] = field(default_factory=list)

    @property
    def place(self) -> str:
        return f"line {self.line}"

    def flag(self, key: str) -> bool:
        if (word := self.attributes.get(key, "false").strip().lower()) not in ("true", "false"):
            raise InputError(f"{key} is {word[:40]!r}; expected true or false", self.place)
        return word == "true"


def _parse(text: str) -> _Element:
    """The elements. A <conj> or <disj> directly inside its like is merged into that."""
    parser, top = expat.ParserCreate("utf-8"), _Element("", {}, 0)
    stack, depth, features, terms = [top], 0, 0, 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, features, terms
        parent = stack[-1]
        if tag == parent.tag and tag in ("conj", "disj"):
            stack.append(parent)
            return
        parent.children.append(element := _Element(tag, attributes, parser.CurrentLineNumber))
        stack.append(element)
        depth, terms = depth + 1, 0 if tag == "rule" else terms + (tag in _ARITIES)
        if tag in _FEATURES and parent.tag != "featureOrder":
            check_tree(features := features + 1, depth - 3)
        if depth > MAX_NESTING + 4:
            raise InputError(f"the XML is nested more than {MAX_NESTING} deep")
        if terms > MAX_TERMS:
            raise InputError(f"the rule has more than {MAX_TERMS:,} terms")

    def end(tag: str) -> None:
        nonlocal depth
        depth -= stack.pop() is not stack[-1]

    def characters(data: str) -> None:
        if stack[-1].tag in ("var", "description") or not data.isspace():
            stack[-1].text.append(data)

    def doctype(*_: object) -> None:
        raise InputError("XML entities and DOCTYPE declarations are not supported")

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = characters, doctype
    try:
        parser.Parse(re.sub(r"\A\s*<\?xml\s[^>]*>", lambda found: "\n" * found[0].count("\n"), text), True)
    except expat.ExpatError as error:
        raise InputError(f"malformed XML: {expat.ErrorString(error.code)}", f"line {error.lineno}") from None
    except InputError as error:
        raise error.within(f"line {parser.CurrentLineNumber}") from None
    return top.children[0]


def read_featureide(content: bytes) -> Problem:
    remarks = Remarks()
    model = _parse(decode(content, remarks.plain))
    if model.tag not in _ROOTS:
        raise InputError(f"expected FeatureIDE's <featureModel>, found <{model.tag}>", model.place)
    roots, rules = list[_Element](), list[_Element]()
    for section in model.children:
        if section.tag in ("struct", "constraints"):
            _check_no_text(section)
            (roots if section.tag == "struct" else rules).extend(section.children)
        elif section.tag == "featureOrder":
            if section.flag("userDefined") and section.children:
                remarks.add(section.place, "<featureOrder> is not used; questions follow the tree")
        elif section.tag == "properties":
            for entry in section.children:
                _skip(entry, remarks)
        elif hint := suggestion(section.tag, ("struct", "constraints")):
            raise InputError(f"<{section.tag}> is not supported{hint}", section.place)
        else:
            _skip(section, remarks)
    if len(roots) != 1:
        place = roots[1].place if roots else model.place
        raise InputError(f"<struct> needs one root feature, but has {len(roots)}", place)
    root = _feature(roots[0], remarks)
    features = by_name(root)
    return translate(root, [_statement(rule, features, remarks) for rule in rules], remarks)


def _skip(element: _Element, remarks: Remarks) -> None:
    if element.tag not in _OF_THE_EDITOR:
        remarks.add(element.place, f"<{element.tag}> is not used")


def _check_no_text(element: _Element) -> None:
    if element.text:
        raise InputError(f"stray text {element.text[0].strip()[:40]!r} in <{element.tag}>", element.place)


def _description(element: _Element) -> str:
    return "\n".join(line.strip() for line in "".join(element.text).strip().splitlines())


def _feature(element: _Element, remarks: Remarks) -> Feature:
    if element.tag not in _FEATURES:
        raise unknown("kind of feature", element.tag, _FEATURES).within(element.place)
    if not (name := element.attributes.get("name", "")).strip():
        raise InputError(f"<{element.tag}> lacks the attribute 'name'", element.place)
    feature = Feature(name, element.place, hidden=element.flag("hidden"))
    for key in element.attributes:
        if key not in ("name", *_FLAGS, *_OF_THE_EDITOR):
            remarks.add(element.place, f"the XML attribute {key!r} is not used{suggestion(key, _FLAGS)}")
    _check_no_text(element)
    for child in element.children:
        if child.tag == "description":
            feature.description = _description(child)
        elif child.tag == "attribute":
            with at(child.place):
                _attribute(feature, child, remarks)
        elif child.tag in ("property", *_OF_THE_EDITOR):
            _skip(child, remarks)
        else:
            kind = _FEATURES[element.tag] or ("mandatory" if child.flag("mandatory") else "optional")
            if not feature.groups or feature.groups[-1].kind != kind:
                feature.groups.append(FeatureGroup(kind, element.place))
            feature.groups[-1].children.append(_feature(child, remarks))
    return feature


def _attribute(feature: Feature, element: _Element, remarks: Remarks) -> None:
    """A `recursive` attribute is declared for all below, but each feature has its own value or none."""
    name, text, kind, unit = (
        element.attributes.get(key, "").strip() for key in ("name", "value", "type", "unit")
    )
    if not name:
        raise InputError("<attribute> lacks the attribute 'name'")
    if element.flag("configurable"):
        remarks.add(
            element.place, f"the attribute {name!r} is configurable in FeatureIDE, but is not asked here"
        )
    value: Attribute = text
    if kind.lower() != "string" and NUMBER.fullmatch(text):
        value = Fraction(text)
    elif kind.lower() != "string" and text.lower() in ("true", "false"):
        value = text.lower() == "true"
    if text:
        set_attribute(feature, name, value, remarks, unit)


def _statement(rule: _Element, features: dict[str, Feature], remarks: Remarks) -> Statement:
    if rule.tag != "rule":
        raise InputError(f"expected <rule>, found <{rule.tag}>", rule.place)
    _check_no_text(rule)
    message, formulas = "", []
    for child in rule.children:
        if child.tag == "description":
            message = _description(child)
        elif child.tag in ("property", *_OF_THE_EDITOR):
            _skip(child, remarks)
        else:
            formulas.append(_formula(child, features))
    if len(formulas) > 1:
        raise InputError(f"<rule> needs one formula, but has {len(formulas)}", rule.place)
    if not formulas:
        remarks.add(rule.place, "the <rule> is empty")
    formula, text = formulas[0] if formulas else (True, "")
    return Statement(formula, rule.place, text, message=message)


def _formula(element: _Element, features: dict[str, Feature], inner: bool = False) -> tuple[Formula, str]:
    """The formula, and its text as UVL would have it."""
    tag, size = element.tag, len(element.children)
    if tag not in _ARITIES:
        raise unknown("operator", tag, _ARITIES).within(element.place)
    if _ARITIES[tag] not in (size, None) or (not size and tag != "var"):
        raise InputError(f"<{tag}> cannot have {size} operands", element.place)
    if tag == "var":
        name = "".join(element.text)
        if not (feature := features.get(name) or features.get(name.strip())):
            raise InputError(f"unknown feature {name[:200]!r}{suggestion(name, features)}", element.place)
        return feature, feature.name if feature.name.isidentifier() else f'"{feature.name}"'
    _check_no_text(element)
    operands, texts = zip(*(_formula(child, features, True) for child in element.children), strict=True)
    if tag == "not":
        return ("not", *operands), f"!{texts[0]}"
    text = _SIGNS[tag].join(texts)
    if tag == "atmost1":
        return (tag, *operands), f"atmost1({text})"
    if tag == "imp":
        operands = ("not", operands[0]), operands[1]
    return ({"conj": "and", "eq": "iff"}.get(tag, "or"), *operands), f"({text})" if inner else text
