"""XCSP 2.1, with constraints given as tables."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from lxml import etree

from surefoot.model.errors import InputError, suggestion
from surefoot.model.limits import MAX_DOMAIN
from surefoot.model.problem import Names, Problem
from surefoot.model.table import Table
from surefoot.model.variables import Variable

Element = etree._Element


def read_xcsp2(content: bytes) -> Problem:
    parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True)
    try:
        root = etree.fromstring(content, parser)
    except etree.XMLSyntaxError as error:
        raise InputError(f"malformed XML: {error.msg}", f"line {error.lineno}") from None
    if root.tag != "instance" or root.find("domains") is None:
        raise InputError("expected an XCSP 2.1 <instance> with <domains>", f"line {root.sourceline}")
    domains, relations = _by_name(root, "domains/domain"), _by_name(root, "relations/relation")
    names = Names()
    for element in root.iterfind("variables/variable"):
        with _at(element):
            domain = _referred(element, "domain", domains)
        with _at(domain):
            values = _domain(domain.text or "")
        with _at(element):
            names.declare(Variable(_attribute(element, "name"), values))
    tables = [_table(element, names, relations) for element in root.iterfind("constraints/*")]
    return Problem(tuple(names.variables), tuple(tables))


@contextmanager
def _at(element: Element) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise error.within(f"line {element.sourceline}") from None


def _attribute(element: Element, key: str) -> str:
    found = element.get(key)
    if found is None:
        raise InputError(f"<{element.tag}> lacks the attribute {key!r}")
    return found


def _by_name(root: Element, path: str) -> dict[str, Element]:
    found: dict[str, Element] = {}
    for element in root.iterfind(path):
        with _at(element):
            if len(element):
                raise InputError(f"<{element.tag}> may hold only text")
            if found.setdefault(_attribute(element, "name"), element) is not element:
                raise InputError(f"{element.tag} {element.get('name')!r} is declared twice")
    return found


def _referred(element: Element, key: str, known: dict[str, Element]) -> Element:
    name = _attribute(element, key)
    if name not in known:
        what = "domain" if key == "domain" else "relation (only tables are supported)"
        raise InputError(f"{name!r} is not a declared {what}{suggestion(name, known)}")
    return known[name]


def _integer(word: str) -> int:
    if not re.fullmatch(r"[-+]?[0-9]{1,18}", word):
        raise InputError(f"{word[:40]!r} is not an integer")
    return int(word)


def _domain(text: str) -> tuple[int, ...]:
    values: list[int] = []
    for word in text.split():
        low, dots, high = word.partition("..")
        span = range(_integer(low), _integer(high if dots else low) + 1)
        if len(values) + len(span) > MAX_DOMAIN:
            raise InputError(f"the domain has more than {MAX_DOMAIN:,} values")
        values += span
    return tuple(values)


class _Masks(dict[str, int]):
    """A variable's mask for each word of a relation. One relation may serve variables with other
    domains, so a value that the variable lacks matches nothing."""

    def __init__(self, variable: Variable) -> None:
        self.variable = variable

    def __missing__(self, word: str) -> int:
        position = self.variable.find(_integer(word))
        self[word] = 0 if position is None else 1 << position
        return self[word]


def _table(element: Element, names: Names, relations: dict[str, Element]) -> Table:
    with _at(element):
        relation = _referred(element, "reference", relations)
        columns = tuple(map(names.index, _attribute(element, "scope").split()))
        for arity in (element.get("arity"), relation.get("arity")):
            if arity is not None and _integer(arity.strip()) != len(columns):
                raise InputError(f"the scope has {len(columns)} variables, but the arity is {arity}")
    with _at(relation):
        semantics = _attribute(relation, "semantics")
        if semantics not in ("supports", "conflicts"):
            raise InputError(f"the semantics {semantics!r} is not supported")
        masks = [_Masks(names.variables[column]) for column in columns]
        rows, text = [], (relation.text or "").strip()
        for number, row in enumerate(text.split("|") if text else (), 1):
            words = row.split()
            if len(words) != len(columns):
                raise InputError(f"tuple {number} has {len(words)} values, but the arity is {len(columns)}")
            rows.append(tuple(map(_Masks.__getitem__, masks, words)))
    name, place = element.get("name", ""), f"line {element.sourceline}"
    return Table(columns, tuple(rows), semantics == "supports", name=name, place=place)
