"""XCSP 2.1: the file's structure, and its tables."""

from collections.abc import Iterator
from dataclasses import replace

from surefoot.model.constraints import Constraint
from surefoot.model.errors import InputError, suggestion
from surefoot.model.expression import checked_size, mentioned
from surefoot.model.problem import Names, Problem
from surefoot.model.readers.common.budget import Budget
from surefoot.model.readers.xcsp.expansion import expanded
from surefoot.model.readers.xcsp.markup import (
    Element,
    attribute,
    inside,
    integer,
    integer_domain,
    parse_xml,
    place_of,
)
from surefoot.model.readers.xcsp.xcsp2_intension import global_constraint, predicate
from surefoot.model.readers.xcsp.xcsp3_terms import Terms
from surefoot.model.readers.xcsp.xcsp3_variables import XcspVariables
from surefoot.model.rule import Rule
from surefoot.model.table import Table
from surefoot.model.variables import Variable

_SECTIONS = {
    "presentation": None,
    "domains": "domain",
    "variables": "variable",
    "relations": "relation",
    "predicates": "predicate",
    "constraints": "constraint",
}


def read_xcsp2(content: bytes) -> Problem:
    warnings: list[str] = []
    root = parse_xml(content, warnings)
    _check_sections(root)
    domains = _by_name(root, "domains/domain")
    definitions = _by_name(root, "relations/relation", "predicates/predicate")
    declared = XcspVariables()
    names = declared.names
    for element in root.iterfind("variables/variable"):
        with inside(element):
            domain = _referred(element, "domain", domains)
            with inside(domain):
                values = integer_domain(domain.text or "")
            names.declare(Variable(attribute(element, "name"), values))

    def read(budget: Budget) -> Iterator[Constraint]:
        terms = Terms(declared)
        for element in root.iterfind("constraints/constraint"):
            with inside(element):
                constraint = _constraint(element, definitions, terms, budget)
            yield replace(constraint, name=element.get("name", ""), place=place_of(element))

    return Problem(tuple(names.variables), expanded(read, len(content)), warnings=tuple(warnings))


def _check_sections(root: Element) -> None:
    for section in root:
        if section.tag not in _SECTIONS:
            raise InputError(
                f"<{section.tag}> is not supported{suggestion(section.tag, _SECTIONS)}", place_of(section)
            )
        if section.tag == "presentation" and section.get("type", "CSP").strip() != "CSP":
            raise InputError(f"problems of type {section.get('type')} are not supported", place_of(section))
        for child in section if _SECTIONS[section.tag] else ():
            if child.tag != _SECTIONS[section.tag]:
                raise InputError(f"<{child.tag}> is not supported in <{section.tag}>", place_of(child))


def _by_name(root: Element, *paths: str) -> dict[str, Element]:
    found: dict[str, Element] = {}
    for element in (element for path in paths for element in root.iterfind(path)):
        with inside(element):
            if len(element) and element.tag != "predicate":
                raise InputError(f"<{element.tag}> may hold only text")
            if found.setdefault(attribute(element, "name"), element) is not element:
                raise InputError(f"{element.tag} {element.get('name')!r} is declared twice")
    return found


def _referred(element: Element, key: str, known: dict[str, Element]) -> Element:
    name = attribute(element, key)
    if name not in known:
        what = "domain" if key == "domain" else "relation or predicate"
        raise InputError(f"{name!r} is not a declared {what}{suggestion(name, known)}")
    return known[name]


class _Masks(dict[str, int]):
    """A variable's mask for each word of a relation. One relation may serve variables with other
    domains, so a value that the variable lacks matches nothing."""

    def __init__(self, variable: Variable) -> None:
        self.variable = variable

    def __missing__(self, word: str) -> int:
        position = self.variable.find(integer(word))
        self[word] = 0 if position is None else 1 << position
        return self[word]


def _constraint(
    element: Element, definitions: dict[str, Element], terms: Terms, budget: Budget
) -> Constraint:
    names, reference = terms.declared.names, attribute(element, "reference")
    definition = None if reference.startswith("global:") else _referred(element, "reference", definitions)
    columns = tuple(map(names.index, attribute(element, "scope").split()))
    for arity in (element.get("arity"), None if definition is None else definition.get("arity")):
        if arity is not None and integer(arity.strip()) != len(columns):
            raise InputError(f"the scope has {len(columns)} variables, but the arity is {arity}")
    if definition is None:
        found = global_constraint(reference.removeprefix("global:"), element, terms)
    elif definition.tag == "predicate":
        found = predicate(definition, element, terms)
    else:
        return _table(definition, columns, names, budget)
    if not isinstance(found, Constraint):
        budget.spend(checked_size(found))
    used = found.scope if isinstance(found, Constraint) else mentioned(found)
    if outside := set(used) - set(columns):
        raise InputError(f"the parameter {names.variables[min(outside)].name!r} is not in the scope")
    return found if isinstance(found, Constraint) else Rule(found)


def _table(relation: Element, columns: tuple[int, ...], names: Names, budget: Budget) -> Table:
    with inside(relation):
        semantics = attribute(relation, "semantics")
        if semantics not in ("supports", "conflicts"):
            raise InputError(f"the semantics {semantics!r} is not supported")
        masks = [_Masks(names.variables[column]) for column in columns]
        rows, text = [], (relation.text or "").strip()
        budget.spend((text.count("|") + 1) * len(columns))
        for number, row in enumerate(text.split("|") if text else (), 1):
            words = row.split()
            if len(words) != len(columns):
                raise InputError(f"tuple {number} has {len(words)} values, but the arity is {len(columns)}")
            rows.append(tuple(map(_Masks.__getitem__, masks, words)))
    return Table(columns, tuple(rows), semantics == "supports")
