"""An XCSP3 element that is read strictly: an attribute, child or text that nobody asks for is refused."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from surefoot.model.errors import InputError, suggestion
from surefoot.model.readers.common.budget import Budget
from surefoot.model.readers.xcsp.markup import Element, place_of

PARAMETER = re.compile(r"%(\.\.\.|[0-9]{1,9})")
_REMARKS = ("id", "class", "note")


def check(element: Element, attributes: Sequence[str] = (), children: Sequence[str] | None = ()) -> None:
    """With `children` None, any child is allowed."""
    for key in map(str, element.attrib):
        if key not in attributes and key not in _REMARKS and not key.startswith("{"):
            hint = suggestion(key, attributes)
            raise InputError(
                f"the attribute {key!r} of <{element.tag}> is not supported{hint}", place_of(element)
            )
    for child in element:
        if children is not None and child.tag not in children:
            hint = suggestion(child.tag, children)
            raise InputError(f"<{child.tag}> is not supported in <{element.tag}>{hint}", place_of(child))
    if len(element) or children is None:
        for text in (element.text, *(child.tail for child in element)):
            if text and not text.isspace():
                raise InputError(f"stray text {text.strip()[:40]!r} in <{element.tag}>", place_of(element))


def choice(element: Element, key: str, *allowed: str) -> str:
    """An attribute with one of a few values. The first is its default."""
    found = element.get(key, allowed[0]).strip()
    if found not in allowed:
        raise InputError(f'{key}="{found[:40]}" of <{element.tag}> is not supported', place_of(element))
    return found


@dataclass(frozen=True)
class StrictElement:
    """A constraint's element. In a group or slide, %i is `arguments[i]`, and %... those from `named` on."""

    element: Element
    budget: Budget
    arguments: Sequence[str] = ()
    named: int = 0

    def allow(
        self, *children: str, attributes: Sequence[str] = (), inner: Sequence[str] = (), several: str = ""
    ) -> None:
        """`inner` has the attributes that children may carry, each as "child attribute".

        Only the child that `several` names may be repeated.
        """
        check(self.element, attributes, children)
        seen = set()
        for child in self.element:
            check(child, [entry.split()[1] for entry in inner if entry.split()[0] == child.tag])
            if child.tag in seen and child.tag != several:
                raise InputError(
                    f"<{self.element.tag}> with several <{child.tag}> is not supported", place_of(child)
                )
            seen.add(child.tag)

    def has(self, tag: str) -> bool:
        return self.element.find(tag) is not None

    def child(self, tag: str) -> Element:
        found = self.element.find(tag)
        if found is None:
            raise InputError(f"<{self.element.tag}> lacks <{tag}>")
        return found

    def text(self, tag: str, *, implicit: bool = False) -> str:
        """A child's text. An `implicit` child may have its tags left out."""
        return self._filled(
            (self.element if implicit and not len(self.element) else self.child(tag)).text or ""
        )

    def texts(self, tag: str) -> list[str]:
        return [self._filled(child.text or "") for child in self.element.iterfind(tag)]

    def check_length(self, tag: str, found: int, wanted: int) -> None:
        if found != wanted:
            raise InputError(f"<{tag}> of <{self.element.tag}> has {found} items, where {wanted} are needed")

    def _filled(self, text: str) -> str:
        depth, counted = 0, 0

        def argument(found: re.Match[str]) -> str:
            nonlocal depth, counted
            if found[1] != "...":
                if int(found[1]) >= len(self.arguments):
                    raise InputError(f"{found[0]} has no argument")
                filled = self.arguments[int(found[1])]
            else:
                depth += text.count("(", counted, found.start()) - text.count(")", counted, found.start())
                counted, filled = found.start(), ("," if depth else " ").join(self.arguments[self.named :])
            self.budget.spend(len(filled) // 8)
            return filled

        return (PARAMETER.sub(argument, text) if "%" in text else text).strip()


def tuples(text: str) -> list[str]:
    """What stands inside each pair of brackets of "(a,b)(c,d)", without white space."""
    if spaced := re.search(r"[\w*]\s+[-\w*]", text):
        raise InputError(f"expected tuples such as (1,2), found {text[spaced.start() :][:40]!r}")
    text = "".join(text.split())
    if text and (text[0] != "(" or text[-1] != ")"):
        raise InputError(f"expected tuples such as (1,2), found {text[:40]!r}")
    return text[1:-1].split(")(") if text else []
