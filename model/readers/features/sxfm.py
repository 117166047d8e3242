"""SXFM, the format of the SPLOT repository: an indented tree and clauses, each as text inside XML.

SPLOT's editor does not escape the likes of & in names, so the two sections are cut out of the text.
"""

import html
import re
from collections import Counter
from collections.abc import Iterator

from surefoot.model.errors import InputError, at, suggestion
from surefoot.model.limits import MAX_TERMS
from surefoot.model.problem import Problem
from surefoot.model.readers.common.text import decode, line_at
from surefoot.model.readers.features.translation import translate
from surefoot.model.readers.features.tree import (
    Feature,
    FeatureGroup,
    Formula,
    Remarks,
    Statement,
    check_tree,
    counted_group,
)

_NODE = re.compile(r"(\s*):([rmog](?![^\s(\[])|(?!\S))(.*)", re.IGNORECASE)
_CARDINALITY = re.compile(r"\[\s*([0-9]{1,9})\s*,\s*([0-9]{1,9}|\*|-1)\s*\]$")
_MARKUP = re.compile(r"<!--.*?(?:-->|\Z)|<!\[CDATA\[|\]\]>", re.DOTALL)
_ENTITY = re.compile(r"&(?:amp|lt|gt|quot|apos|#[0-9]{1,7}|#x[0-9a-fA-F]{1,6});")


def read_sxfm(content: bytes) -> Problem:
    remarks = Remarks()
    text = _MARKUP.sub(lambda found: "\n" * found[0].count("\n"), decode(content, remarks.plain))
    if (offset := text.find("<!DOCTYPE")) >= 0:
        raise InputError(
            "XML entities and DOCTYPE declarations are not supported", f"line {line_at(text, offset)}"
        )
    sections, outside = _sections(text)
    tree = _Tree(remarks)
    for place, line in _lines(text, *sections["feature_tree"]):
        with at(place):
            tree.add(line, place)
    root = tree.finished()
    statements = [
        tree.clause(line, place) for place, line in _lines(text, *sections.get("constraints", (0, 0)))
    ]
    for start, end in outside:
        for place, line in _lines(text, start, end):
            if rest := re.sub(r"<\?xml[^<>]*>|</?feature_model\b[^<>]*>", "", line).strip():
                remarks.add(
                    place,
                    f"{rest[:40]!r} stands outside the tree and the constraints, and is not read",
                    "rest",
                )
    return translate(root, statements, remarks)


def _sections(text: str) -> tuple[dict[str, tuple[int, int]], list[tuple[int, int]]]:
    """Where the inside of each section starts and ends, and the stretches around them."""
    sections, outside, position = dict[str, tuple[int, int]](), [], 0
    opening = re.compile(r"<(meta|feature_tree|constraints)\s*(/?)>")
    while found := opening.search(text, position):
        tag, place = found[1], f"line {line_at(text, found.start())}"
        outside.append((position, found.start()))
        end = found.end() if found[2] else text.find(f"</{tag}>", found.end())
        if end < 0 or tag in sections:
            raise InputError(f"<{tag}> is never closed" if end < 0 else f"there is a second <{tag}>", place)
        sections[tag], position = (found.end(), end), end if found[2] else end + len(f"</{tag}>")
    if "feature_tree" not in sections:
        raise InputError("<feature_tree> is missing")
    if "</feature_model>" not in text[position:]:
        raise InputError(
            "<feature_model> is never closed; the file may be cut short", f"line {line_at(text, len(text))}"
        )
    return sections, [*outside, (position, len(text))]


def _lines(text: str, start: int, end: int) -> Iterator[tuple[str, str]]:
    for number, found in enumerate(re.compile(r"(.*)\n?").finditer(text, start, end), line_at(text, start)):
        if line := found[1].rstrip():
            yield f"line {number}", _ENTITY.sub(lambda entity: html.unescape(entity[0]), line)


def _name_and_id(text: str) -> tuple[str, str]:
    """The id stands in the last pair of brackets. Each stands in for the other."""
    name, opened, rest = text.rpartition("(")
    if opened and rest.endswith(")") and ")" not in rest[:-1]:
        return name.strip() or rest[:-1].strip(), rest[:-1].strip() or name.strip()
    return text, text


class _Tree:
    def __init__(self, remarks: Remarks) -> None:
        self._remarks = remarks
        self._open: list[tuple[int, Feature | FeatureGroup]] = []
        self._features: list[tuple[str, Feature]] = []
        self._ids: dict[str, list[Feature | FeatureGroup]] = {}

    def add(self, line: str, place: str) -> None:
        if not (found := _NODE.fullmatch(line)):
            raise InputError(
                f"expected a line that starts with :r, :m, :o, :g or ': ', found {line.strip()[:40]!r}"
            )
        indent, kind, text = len(found[1].expandtabs(4)), found[2].lower(), found[3].strip()
        while self._open and self._open[-1][0] >= indent:
            self._open.pop()
        parent = self._open[-1][1] if self._open else None
        if (kind == "r") != (parent is None) or (kind == "r" and self._features):
            raise InputError("the tree needs one root, ':r', with all other lines indented below it")
        if kind == "g":
            if not isinstance(parent, Feature):
                raise InputError("a group stands directly in a group")
            node, key = self._group(text, parent, place)
            self._enter(node, key, indent)
            return
        name, key = _name_and_id(text)
        if not name:
            raise InputError("the feature has neither a name nor an id")
        self._features.append((key, feature := Feature(name, place)))
        check_tree(len(self._features), sum(isinstance(node, Feature) for _, node in self._open))
        if isinstance(parent, FeatureGroup):
            if kind:
                self._remarks.add(place, f"':{kind}' stands in a group, and is read as one of its members")
            parent.children.append(feature)
        elif parent:
            if not kind:
                self._remarks.add(place, "a member, ': ', stands in no group, and is read as optional")
            parent.groups.append(
                FeatureGroup("mandatory" if kind == "m" else "optional", place, children=[feature])
            )
        self._enter(feature, key, indent)

    def _enter(self, node: Feature | FeatureGroup, key: str, indent: int) -> None:
        self._open.append((indent, node))
        for spelling in {key, key.replace(" ", "_")}:
            self._ids.setdefault(spelling, []).append(node)

    def _group(self, text: str, parent: Feature, place: str) -> tuple[FeatureGroup, str]:
        if not (found := _CARDINALITY.search(text, max(text.rfind("["), 0))):
            raise InputError("a group needs a cardinality, such as [1,1] or [1,*]")
        group = counted_group(int(found[1]), int(found[2]) if found[2].isdigit() else None, place)
        group.kind = {"[1]": "alternative", "[1..*]": "or"}.get(group.kind, group.kind)
        parent.groups.append(group)
        return group, _name_and_id(text[: found.start()].strip())[1]

    def finished(self) -> Feature:
        """The root. Features that share a name get their ids too, and keep the name as their label."""
        if not self._features:
            raise InputError("the model has no features")
        uses = Counter(feature.name for _, feature in self._features)
        for key, feature in self._features:
            if uses[name := feature.name] > 1:
                feature.name, feature.label = f"{name} ({key})", name
                if uses[feature.name]:
                    feature.name = f"{name} ({key}, {feature.place})"
                uses[feature.name] = 1
            for group in feature.groups:
                if not group.children:
                    self._remarks.add(group.place, "the group has no members, so it is not used")
            feature.groups = [group for group in feature.groups if group.children]
        return self._features[0][1]

    def clause(self, line: str, place: str) -> Statement:
        name, _, text = line.partition(":") if ":" in line else ("", "", line)
        words = (
            re.split(r"(?<=[\s)])(?:or|OR|Or)(?=[\s(~])", text, maxsplit=MAX_TERMS) if text.strip() else []
        )
        if len(words) > MAX_TERMS:
            raise InputError(f"the clause has more than {MAX_TERMS:,} terms", place)
        if not words:
            self._remarks.add(place, "the constraint is empty, so it is not used")
            return Statement(True, place, name=name.strip())
        with at(place):
            bare = self._without_brackets([word.strip() for word in words])
        literals, shown = zip(*(self._literal(word, place) for word in bare), strict=True)
        return Statement(("or", *literals), place, " | ".join(shown), name.strip())

    def _without_brackets(self, words: list[str]) -> list[str]:
        """Brackets may stand around a literal, its id, or several literals that are not negated."""
        bare, depth = [], 0
        for word in words:
            if word.removeprefix("~").strip() in self._ids:  # an id may have brackets of its own
                bare.append(word)
                continue
            rest = word.lstrip("~([ \t")
            key, before = rest.rstrip(")] \t"), word[: len(word) - len(rest)]
            closed = len(re.findall(r"[)\]]", rest[len(key) :]))
            if len(re.findall(r"[(\[]", before.partition("~")[2])) > closed:
                raise InputError("only a single feature can be negated; a constraint is a clause")
            depth += len(re.findall(r"[(\[]", before)) - closed
            bare.append("~" * (before.count("~") % 2) + key)
            if depth < 0:
                break
        if depth and all(word.removeprefix("~").strip() in self._ids for word in bare):
            raise InputError("the brackets do not match")
        return bare

    def _literal(self, word: str, place: str) -> tuple[Formula, str]:
        key = word.removeprefix("~").strip()
        if not key or key not in self._ids:
            hint = suggestion(key, self._ids) or "; a constraint is a clause, such as 'c1: ~a or b'"
            raise InputError(f"unknown feature id {key[:80]!r}{hint}", place)
        node, *others = self._ids[key]
        if others:
            self._remarks.add(
                place, f"several features have the id {key!r}; it is read as that of {node.place}"
            )
        formula: Formula
        if isinstance(node, Feature):
            formula, text = node, node.name
        else:
            self._remarks.add(place, f"{key!r} is a group, and is read as any of its members")
            formula, text = ("or", False, *node.children), key
        return (("not", formula), f"!{text}") if word.startswith("~") else (formula, text)
