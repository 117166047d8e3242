"""XCSP3 satisfaction problems: the file's structure, with its blocks, groups and slides."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from math import inf

from surefoot.model.constraints import Constraint
from surefoot.model.errors import InputError, suggestion
from surefoot.model.expression import Expression, checked_size
from surefoot.model.problem import Problem
from surefoot.model.readers.xcsp.expansion import Tally, expanded
from surefoot.model.readers.xcsp.markup import Element, inside, integer, parse_xml, place_of
from surefoot.model.readers.xcsp.xcsp3_globals import CONDITIONS, all_different
from surefoot.model.readers.xcsp.xcsp3_node import PARAMETER, StrictElement, check, choice
from surefoot.model.readers.xcsp.xcsp3_tables import Tables
from surefoot.model.readers.xcsp.xcsp3_terms import Terms
from surefoot.model.readers.xcsp.xcsp3_variables import XcspVariables
from surefoot.model.rule import Rule

_TAGS = (*CONDITIONS, "allDifferent", "extension", "regular", "mdd", "block", "group", "slide")


def read_xcsp3(content: bytes) -> Problem:
    warnings: list[str] = []
    root = parse_xml(content, warnings)
    check(root, ("format", "type"), ("variables", "constraints", "annotations"))
    choice(root, "format", "XCSP3")
    choice(root, "type", "CSP")
    declared = XcspVariables()
    for section in root.iterfind("variables"):
        check(section, (), ("var", "array"))
        for element in section:
            with inside(element):
                declared.declare(element)
    warnings += (f"{place_of(hints)}: <annotations> are not used" for hints in root.iterfind("annotations"))
    sections, least = root.findall("constraints"), Tally()
    for element in (element for section in sections for element in section.iter("list", "args", "matrix")):
        with inside(element):
            least.spend(declared.items_in(element.text or ""))

    def read(budget: Tally) -> Iterator[Constraint]:
        declared.budget = budget
        return chain.from_iterable(map(_Reader(declared).block, sections))

    return Problem(tuple(declared.names.variables), expanded(read, len(content)), warnings=tuple(warnings))


def _parameters(template: Element) -> tuple[int, bool]:
    """How many arguments a template names by number, and whether it takes the rest with %...."""
    used = [found for text in template.itertext() for found in PARAMETER.findall(str(text))]
    return max((int(found) + 1 for found in used if found != "..."), default=0), "..." in used


class _Reader:
    def __init__(self, declared: XcspVariables) -> None:
        self._declared, self._terms, self._tables = declared, Terms(declared), Tables(declared)

    def block(self, block: Element) -> Iterator[Constraint]:
        check(block, (), None)
        for element in block:
            with inside(element):
                if element.tag == "block":
                    yield from self.block(element)
                elif element.tag == "group":
                    yield from self._group(element)
                elif element.tag == "slide":
                    yield from self._slide(element)
                else:
                    yield from self._constraints(element, (), 0, element.get("id", ""), place_of(element))

    def _template(self, element: Element, beside: str) -> Element:
        templates = [child for child in element if child.tag != beside]
        if len(templates) != 1 or len(element) == 1:
            tags = " ".join(f"<{child.tag}>" for child in list(element)[:5])
            raise InputError(
                f"<{element.tag}> needs one constraint and <{beside}>, but has {tags or 'nothing'}"
            )
        if templates[0].tag not in _TAGS[:-3]:
            raise _unsupported(templates[0])
        return templates[0]

    def _group(self, group: Element) -> Iterator[Constraint]:
        check(group, (), None)
        template = self._template(group, "args")
        named, takes_rest = _parameters(template)
        for number, args in enumerate(group.iterfind("args")):
            with inside(args):
                check(args)
                arguments = self._declared.words(args.text or "")
                if len(arguments) < named or (len(arguments) > named and not takes_rest):
                    raise InputError(f"<args> has {len(arguments)} items, but its constraint takes {named}")
                name = f"{group.get('id')}[{number}]" if group.get("id") else ""
                yield from self._constraints(template, arguments, named, name, place_of(args))

    def _slide(self, slide: Element) -> Iterator[Constraint]:
        check(slide, ("circular",), None)
        template, circular = (
            self._template(slide, "list"),
            choice(slide, "circular", "false", "true") == "true",
        )
        (named, takes_rest), lists = _parameters(template), slide.findall("list")
        sources = []
        for element in lists:
            check(element, ("offset", "collect"))
            collect = integer(element.get("collect", str(named if len(lists) == 1 else 1)))
            sources.append(
                (self._declared.words(element.text or ""), integer(element.get("offset", "1")), collect)
            )
        if not all(words and offset > 0 and collect > 0 for words, offset, collect in sources):
            raise InputError("a <list> of <slide> needs items, and a positive offset and collect")
        width = sum(collect for _, _, collect in sources)
        if width < named or (width > named and not takes_rest):
            raise InputError(f"<slide> collects {width} items, but its constraint takes {named}")
        counts = {
            len(range(0, len(words) if circular else len(words) - collect + 1, offset))
            for words, offset, collect in sources
        }
        if len(counts) > 1:
            raise InputError("the lists of <slide> give different numbers of windows")
        budget, windows, least = self._declared.budget, max(counts), inf
        budget.spend(windows * width)
        for step in range(windows):
            if budget.counting and step > 2:
                budget.spend(int(least) * (windows - step))
                return
            before = budget.spent
            window = [
                words[(step * offset + i) % len(words)] for words, offset, n in sources for i in range(n)
            ]
            name = f"{slide.get('id')}[{step}]" if slide.get("id") else ""
            yield from self._constraints(
                template, window, named, name, f"{place_of(slide)}, window {step + 1}"
            )
            least = min(least, budget.spent - before)

    def _constraints(
        self, element: Element, arguments: Sequence[str], named: int, name: str, place: str
    ) -> Iterator[Constraint]:
        node = StrictElement(element, self._declared.budget, arguments, named)
        found: Sequence[Constraint | Expression]
        if element.tag in CONDITIONS:
            found = [CONDITIONS[element.tag](node, self._terms)]
        elif element.tag == "allDifferent":
            found = list(all_different(node, self._terms))
        elif element.tag == "extension":
            found = [self._tables.extension(node)]
        elif element.tag in ("regular", "mdd"):
            found = [self._tables.automaton(node)]
        else:
            raise _unsupported(element)
        for item in found:
            if isinstance(item, Constraint):
                yield replace(item, name=name, place=place)
            else:
                node.budget.spend(checked_size(item))
                yield Rule(item, name=name, place=place)


def _unsupported(element: Element) -> InputError:
    hint = suggestion(element.tag, (tag for tag in _TAGS if tag != element.tag))
    return InputError(f"the constraint <{element.tag}> is not supported{hint}", place_of(element))
