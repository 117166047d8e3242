"""What the keys of a shape hold: numbers, conditions, colours, texts and addresses."""

import re
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

from surefoot.model.drawing.paints import checked_address, checked_colour
from surefoot.model.drawing.shapes import Formula
from surefoot.model.errors import InputError, suggestion
from surefoot.model.expression import Expression, mentioned
from surefoot.model.language import ratios
from surefoot.model.product.templates import Template
from surefoot.model.readers.common.draft import Draft
from surefoot.model.readers.common.templates import read_template
from surefoot.model.readers.native.walk import Bare, Walk, typed_as
from surefoot.model.variables import Value, quote, spell

_CSS_COLOUR = re.compile(r"#|(rgba?|hsla?|url|var)\(")  # which the rule language would only puzzle over
_DECIMALS = 2  # of a formula in a text
_FORMULA_COST = 100  # items of the file's budget, since a formula is read again for each copy


def read_colour_text(item: object) -> str:
    """In YAML an unquoted # starts a comment, which leaves the key with nothing."""
    if item is None:
        raise InputError("the colour is missing; in YAML, put one that starts with # in quotes")
    return typed_as(item, str).strip()


def _torn_formula(items: list[object]) -> str:
    """The first formula that YAML has split at its commas, as it does with `[min(a, b)]`, put together."""
    pieces, depth = list[str](), 0
    for text in (item for item in items if isinstance(item, Bare)):
        depth += text.count("(") - text.count(")")
        if pieces or depth > 0:
            pieces.append(str(text))
        if pieces and depth <= 0:
            return ", ".join(pieces)
    return ""


class Terms:
    """Each method reads the item at the walk's place, in the draft's present copy."""

    def __init__(self, walk: Walk, draft: Draft) -> None:
        self._walk, self._draft = walk, draft

    def number(self, item: object) -> Formula:
        if not (text := self._walk.formula_text(item)):
            raise InputError("expected a number or a formula, found nothing")
        with self._reading(text) as slips:
            top, bottom = self._draft.language.amount(text, slips).value
        return self._public(top), self._public(bottom)

    def numbers(self, item: object, names: tuple[str, ...]) -> tuple[Formula, ...]:
        """A list with one formula for each name."""
        torn = _torn_formula(item) if isinstance(item, list) else ""
        if torn or not isinstance(item, list) or len(item) != len(names):
            hint = f"; in YAML, a formula with a comma needs quotes: {quote(torn)}" if torn else ""
            raise InputError(f"expected [{', '.join(names)}], found {quote(item)}{hint}")
        found = []
        for place, each in enumerate(item):
            with self._walk.at(place):
                found.append(self.number(each))
        return tuple(found)

    def points(self, item: object, least: int, most: int | None = None) -> tuple[Formula, ...]:
        """x and y of each."""
        is_list = isinstance(item, list) and all(isinstance(point, list) for point in item)
        if not isinstance(item, list) or not is_list or not least <= len(item) <= (most or len(item)):
            count = least if most else f"{least} or more"
            raise InputError(f"expected a list of {count} points, each as [x, y], found {quote(item)}")
        found: list[Formula] = []
        for place, point in enumerate(item):
            with self._walk.at(place):
                found += self.numbers(point, ("x", "y"))
        return tuple(found)

    def condition(self, item: object) -> Expression:
        text = self._walk.formula_text(item)
        with self._reading(text) as slips:
            return self._public(self._draft.language.condition(text, slips))

    def colour(self, item: object) -> Template:
        text = read_colour_text(item)
        if _CSS_COLOUR.match(text):
            return (checked_colour(text),)
        return self._choice(text, "colours", self._colour_of)

    def _colour_of(self, value: Value, is_spelt_out: bool) -> str:
        try:
            return checked_colour(spell(value))
        except InputError as error:
            if not is_spelt_out:
                raise InputError(f"{quote(value)} is not a colour; give its variable 'colours'") from None
            names = {variable.short_name: None for variable in self._draft.names.variables}
            if hint := suggestion(spell(value), names, 0.75):
                raise InputError(f"{quote(value)} is neither a colour nor a variable{hint}") from None
            raise error from None

    def text(self, item: object) -> Template:
        if isinstance(item, dict) and item and all(each is None for each in item.values()):
            braced = quote(f"{{{', '.join(item)}}}")
            raise InputError(f"in YAML, a text with braces needs quotes: {braced}")
        return self._template(self._walk.formula_text(item), self._shown_gap)

    def address(self, item: object) -> Template:
        """A variable's name stands for the image of its value."""
        text = typed_as(item, str).strip()
        if self._draft.language.knows(text):
            index = self._draft.language.variable(text)
            if not self._draft.names.variables[index].images:
                raise InputError(f"variable {text!r} has no 'images'")
            return self._choice(f"`{text}`", "images", lambda value, _: checked_address(spell(value)))
        template = self._template(text, self._address_gap)
        checked_address("".join(piece for piece in template if isinstance(piece, str)))
        return template

    def _choice(self, text: str, by_value: str, check: Callable[[Value, bool], str]) -> Template:
        """A formula that picks one of several texts. A bare variable stands for its field `by_value`."""
        places: dict[str, int] = {}

        def place_of(value: Value, is_spelt_out: bool) -> int:
            return -1 if value == "" else places.setdefault(check(value, is_spelt_out), len(places))

        try:
            with self._reading(text) as slips:
                picked = self._public(self._draft.language.choice(text, slips, place_of, by_value))
        except InputError as error:
            raise (InputError(error.cause) if text.isidentifier() else error) from None
        return tuple(places) if isinstance(picked, int) else (("choice", picked, tuple(places)),)

    def _reading(self, formula: str) -> AbstractContextManager[list[str]]:
        """Charges a formula to the file's budget. What is added to the list becomes a warning about it."""
        self._draft.budget.spend(_FORMULA_COST + len(formula))
        return self._draft.slips(self._walk.place())

    def _template(self, text: str, read_gap: Callable[[str], tuple[Any, ...]]) -> Template:
        self._draft.budget.spend(len(text))
        return read_template(text, read_gap)

    def _gap(self, text: str) -> tuple[Any, ...]:
        with self._reading(text) as slips:
            gap = self._draft.language.gap(text, slips)
        self._public(("add", *gap[1:]) if gap[0] == "number" else ("var", gap[1]))
        return gap

    def _address_gap(self, text: str) -> tuple[Any, ...]:
        gap = self._gap(text)
        if gap[0] == "value" and self._draft.names.variables[gap[1]].text:
            raise InputError("an address cannot hold a free text")
        return gap

    def _shown_gap(self, text: str) -> tuple[Any, ...]:
        """A value goes by its label, and an output has its own decimals."""
        gap = self._gap(text)
        if gap[0] == "number":
            scale = 10 ** self._decimals_of(text)
            scaled = ratios.Ratio(ratios.times(gap[1], scale), gap[2])
            return "number", ratios.whole("round", scaled).top, scale
        variable = self._draft.names.variables[gap[1]]
        if gap[0] != "value" or not variable.labels:
            return gap
        spelt = ("" if value is None else spell(value) for value in variable.values)
        return "entry", gap[1], tuple(label or own for label, own in zip(variable.labels, spelt, strict=True))

    def _decimals_of(self, formula: str) -> int:
        """Raises InputError for an amount that the drawing would show in another currency than the page."""
        output = self._draft.output_named(formula)
        if output is None:
            return _DECIMALS
        if output.money and self._draft.exchange:
            raise InputError(
                f"a drawing does not convert money, so with an 'exchange' it cannot show {formula!r}"
            )
        if output.decimals is not None:
            return output.decimals
        return self._draft.places if output.money else _DECIMALS

    def _public(self, expression: Expression) -> Expression:
        """Refuses an expression that reads a private context, since a visitor can pass the drawing on."""
        for index in mentioned(expression):
            variable = self._draft.names.variables[index]
            if variable.context and not variable.public:
                raise InputError(
                    f"a drawing is public, so it cannot read the context {variable.name!r}, which is not"
                )
        return expression
