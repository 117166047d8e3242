"""What the XCSP readers share: safe XML, integers and domains."""

import re
from contextlib import AbstractContextManager

from lxml import etree

from surefoot.model.errors import InputError, at
from surefoot.model.limits import MAX_DOMAIN, MAX_NESTING, MAX_VARIABLES
from surefoot.model.readers.common.text import decode, line_at

Element = etree._Element
INTEGER = re.compile(r"[-+]?[0-9]{1,18}")


def parse_xml(content: bytes, warnings: list[str]) -> Element:
    """Entities can be declared only in a DOCTYPE, so with that refused, none is expanded or fetched."""
    text = decode(content, warnings)
    if (offset := text.find("<!DOCTYPE")) >= 0:
        raise InputError(
            "XML entities and DOCTYPE declarations are not supported", f"line {line_at(text, offset)}"
        )
    if text.count("<var ") + text.count("<variable ") > MAX_VARIABLES:  # the tree would take far more room
        raise InputError(f"the problem has more than {MAX_VARIABLES:,} variables")
    text = re.sub(r"\A(\s*)<\?xml\s[^>]*>", lambda found: "\n" * found[0].count("\n"), text)
    parser = etree.XMLParser(
        encoding="utf-8",
        resolve_entities=False,
        no_network=True,
        remove_comments=True,
        remove_pis=True,
        huge_tree=True,
    )
    try:
        root = etree.fromstring(text.encode(errors="replace"), parser)
    except etree.XMLSyntaxError as error:
        cause = re.sub(r", line \d+, column \d+$", "", error.msg)
        raise InputError(f"malformed XML: {cause}", f"line {error.lineno}") from None
    if (deep := root.find("/".join("*" * MAX_NESTING))) is not None:
        raise InputError(f"the XML is nested more than {MAX_NESTING} deep", place_of(deep))
    for element in root.iter() if root.nsmap else ():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag != "instance":
        raise InputError(f"expected an XCSP <instance>, found <{root.tag}>", place_of(root))
    return root


def place_of(element: Element) -> str:
    return f"line {element.sourceline}"


def inside(element: Element) -> AbstractContextManager[None]:
    return at(place_of(element))


def attribute(element: Element, key: str) -> str:
    found = element.get(key)
    if found is None:
        raise InputError(f"<{element.tag}> lacks the attribute {key!r}", place_of(element))
    return found.strip()


def integer(word: str) -> int:
    if not INTEGER.fullmatch(word):
        raise InputError(f"{word[:40]!r} is not an integer")
    return int(word)


def interval(word: str) -> range:
    """An integer, or `low..high`."""
    low, dots, high = word.partition("..")
    span = range(integer(low), integer(high if dots else low) + 1)
    if not span:
        raise InputError(f"the range {word} is empty")
    return span


def integer_domain(text: str) -> tuple[int, ...]:
    values: list[int] = []
    for word in text.split():
        if "infinity" in word or len(values) + len(span := interval(word)) > MAX_DOMAIN:
            raise InputError(f"the domain has more than {MAX_DOMAIN:,} values")
        values += span
    return tuple(values)
