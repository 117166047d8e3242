"""YAML text. Scalars are kept as they were typed, so that NO, on and 010 do not turn into something else."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import yaml

from surefoot.model.errors import InputError
from surefoot.model.limits import MAX_NESTING
from surefoot.model.problem import Problem
from surefoot.model.readers.common.budget import Budget
from surefoot.model.readers.common.text import decode, line_at
from surefoot.model.readers.native.document import read_document
from surefoot.model.readers.native.sizes import check_sizes
from surefoot.model.readers.native.walk import Bare, Path

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_CORE = "tag:yaml.org,2002:"
_PLAIN_TAGS = (None, *(_CORE + name for name in ("str", "int", "float", "bool", "null", "seq", "map")))
_BARE_COLOUR = re.compile(r"[:,\[] +(#[0-9a-fA-F]{3,8}) *[,}\]]")
_BARE_BRACES = re.compile(r"""\b(text|label|description): [^"'{},:]*\{[^"'{}:]+\}""")


@dataclass(slots=True)
class _Node:
    """`lines` has the line and the inner lines of each entry. `size` and `height` count through aliases."""

    value: Any
    lines: Any = None
    size: int = 1
    height: int = 0


def read_yaml(content: bytes) -> Problem:
    warnings: list[str] = []
    text = decode(content, warnings)
    check_sizes(text)
    builder = _Builder(yaml.parse(text, Loader=_LOADER))
    try:
        root, first_line = builder.document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text) from None
    except yaml.reader.ReaderError as error:
        line = line_at(text, text.find(chr(error.character)))
        raise InputError("malformed YAML: it holds a control character", f"line {line}") from None
    except UnicodeError:
        raise InputError("malformed YAML: a bad escape", f"line {builder.line}") from None
    except InputError as error:
        raise error.within(f"line {builder.line}") from None

    def line_of(path: Path) -> int:
        line, lines = first_line, root.lines
        for step in path:
            line, lines = lines[step]
        return line

    return read_document(root.value, line_of, warnings)


def _syntax_error(error: yaml.MarkedYAMLError, text: str) -> InputError:
    mark, cause = error.problem_mark, error.problem
    lines = text.split("\n")[: mark.line + 1] if mark else []
    if slip := _bare_colour(lines):
        return slip
    if "alias" in (error.context or ""):
        cause = 'a bare * starts an alias; for any value, write "*" in quotes'
    elif mark and "".join(text.split("\n")[mark.line : mark.line + 1]).lstrip(" ").startswith("\t"):
        cause = "a tab is used for indentation; use spaces"
    elif lines and _BARE_BRACES.search(lines[-1]):
        cause = f'{cause}; a text with braces needs quotes, as in "{{width}} mm"'
    return InputError(
        f"malformed YAML: {cause}", f"line {mark.line + 1}, column {mark.column + 1}" if mark else ""
    )


def _bare_colour(lines: list[str]) -> InputError | None:
    """Its comment swallows a closing bracket, which is missed in the last of these lines, or at the end."""
    filled = [number for number, line in enumerate(lines) if line.strip()[:1] not in ("", "#")]
    for number in filled[-2:]:
        if found := _BARE_COLOUR.search(lines[number]):
            cause = f'malformed YAML: a bare # starts a comment; write the colour in quotes: "{found[1]}"'
            return InputError(cause, f"line {number + 1}, column {found.start(1) + 1}")
    return None


class _Builder:
    def __init__(self, events: Iterator[Any]) -> None:
        self.line = 1
        self._events, self._anchors, self._budget = events, dict[str, _Node](), Budget()

    def _next(self) -> Any:
        event = next(self._events)
        self.line = event.start_mark.line + 1
        return event

    def document(self) -> tuple[_Node, int]:
        found = None
        while not isinstance(event := self._next(), yaml.StreamEndEvent):
            if isinstance(event, yaml.NodeEvent) and getattr(event, "value", None) != "":
                if found:
                    raise InputError("the file holds more than one YAML document")
                line = self.line
                found = self._node(event, 0), line
        if not found:
            raise InputError("the file is empty")
        return found

    def _node(self, event: Any, depth: int) -> _Node:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise InputError(f"the alias *{event.anchor} has no anchor before it")
            node = self._anchors[event.anchor]
            self._budget.spend(node.size)
            _check_depth(depth + node.height)
            return node
        if event.tag not in _PLAIN_TAGS:
            raise InputError(f"the tag {event.tag!r} is not supported; put text that starts with ! in quotes")
        _check_depth(depth)
        if not isinstance(event, yaml.ScalarEvent):
            node = self._collection(isinstance(event, yaml.MappingStartEvent), depth + 1)
        elif event.tag == _CORE + "str" or (event.style and not event.tag):
            node = _Node(event.value)
        else:
            node = _Node(None if event.value in ("", "~", "null") else Bare(event.value))
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _collection(self, mapping: bool, depth: int) -> _Node:
        node, merged = _Node({}, {}) if mapping else _Node([], []), []
        while not isinstance(event := self._next(), yaml.CollectionEndEvent):
            line, child = self.line, self._node(event, depth)
            if mapping:
                if not isinstance(key := getattr(event, "value", child.value), str):
                    raise InputError("a key must be text")
                if key in node.value:
                    raise InputError(f"the key {key!r} stands twice in one object")
                child = self._node(self._next(), depth)
                if key == "<<":
                    merged += _merge_sources(child)
                else:
                    node.value[str(key)], node.lines[key] = child.value, (line, child.lines)
            else:
                node.value.append(child.value)
                node.lines.append((line, child.lines))
            node.size, node.height = node.size + child.size, max(node.height, child.height + 1)
        for value, lines in merged:
            node.value, node.lines = value | node.value, lines | node.lines
        return node


def _check_depth(depth: int) -> None:
    if depth > MAX_NESTING:
        raise InputError(f"the YAML is nested more than {MAX_NESTING} deep")


def _merge_sources(node: _Node) -> list[tuple[Any, Any]]:
    sources = [(node.value, node.lines)]
    if isinstance(node.value, list):
        sources = [(value, lines) for value, (_, lines) in zip(node.value, node.lines, strict=True)]
    if not all(isinstance(value, dict) for value, _ in sources):
        raise InputError("<< merges only objects")
    return sources
