"""Which configurations need a SKU of the bill of materials.

Take the line `{sku: "DOOR-{colour}", when: door != 'none'}`. The SKU `DOOR-red` fills its gap with red, so it
is needed where the colour is red and there is a door. Stock takes such a condition as a few cubes.
"""

import re
from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache
from typing import Any

from surefoot.model.constraints import Cube
from surefoot.model.errors import InputError
from surefoot.model.expression import Expression, evaluate, mentioned
from surefoot.model.language.arrays import Formula
from surefoot.model.language.machine import machine
from surefoot.model.language.ratios import Ratio
from surefoot.model.pricing.lines import matching_amount
from surefoot.model.product.bill import BillLine
from surefoot.model.product.templates import DECIMALS, Template
from surefoot.model.ranges import plain
from surefoot.model.variables import Variable, spell

_MOST_CUBES = 1000  # of one condition; each is a rule in every request
_NUMBER = re.compile(r"-?[0-9]{1,15}(\.[0-9]{1,6})?")


def needing(sku: str, lines: Sequence[BillLine], variables: Sequence[Variable]) -> list[Cube] | None:
    """The combinations whose bill has a SKU. None if no line can spell it.

    An empty cube stands for every configuration. Raises InputError if there are too many.
    """
    tests, quantities = list[Expression](), list[Ratio]()
    for line in lines:
        if ways := [("and", 1, *way) for way in _fillings(line.sku, sku, variables)]:
            tests.append(("and", line.when, ("or", 0, *ways)))
            quantities.append(Ratio(line.top, line.bottom))
    if not tests:
        return None
    if any(Formula(quantity.top, variables).low < 0 for quantity in quantities):
        with suppress(InputError):  # else it counts as needed wherever some line adds it
            return _cubes(("lt", 0, matching_amount(tests, quantities).top), variables)
    adds = (("and", test, ("lt", 0, quantity.top)) for test, quantity in zip(tests, quantities, strict=True))
    return list(dict.fromkeys(cube for condition in adds for cube in _cubes(condition, variables)))


def _fillings(template: Template, text: str, variables: Sequence[Variable]) -> Iterator[list[Expression]]:
    """Each way to fill the gaps that gives the text, as the conditions for it."""
    if not template:
        yield from () if text else ([],)
        return
    first, rest = template[0], template[1:]
    if isinstance(first, str):
        if text.startswith(first):
            yield from _fillings(rest, text[len(first) :], variables)
        return
    for end in range(len(text) + 1) if rest else (len(text),):
        if (condition := _shows(first, text[:end], variables)) != 0:
            yield from ([condition, *others] for others in _fillings(rest, text[end:], variables))


def _shows(gap: tuple[Any, ...], text: str, variables: Sequence[Variable]) -> Expression:
    """The condition that a gap is filled with a text. What a customer types has no stock."""
    is_number = _NUMBER.fullmatch(text) and spell(plain(Fraction(text))) == text
    if gap[0] == "number":
        return _rounds_to(Fraction(text), *gap[1:]) if is_number else 0
    variable = variables[gap[1]]
    if gap[0] == "entry":
        mask = sum(1 << position for position, entry in enumerate(gap[2]) if entry == text)
    elif variable.text:
        mask = 0
    elif variable.is_range:
        mask = variable.between(Fraction(text), Fraction(text)) if is_number else 0
    else:
        mask = sum(1 << at for at, it in enumerate(variable.values) if it is not None and spell(it) == text)
    return ("is", gap[1], mask) if mask else 0


def _rounds_to(number: Fraction, top: Expression, bottom: Expression) -> Expression:
    """A half goes away from zero."""
    twice, scale = int(2 * number * 10**DECIMALS), 2 * 10**DECIMALS
    scaled = ("mul", scale, top)
    above = ("le" if number > 0 else "lt", ("mul", twice - 1, bottom), scaled)
    below = ("le" if number < 0 else "lt", scaled, ("mul", twice + 1, bottom))
    return ("and", above, below)


def _cubes(condition: Expression, variables: Sequence[Variable]) -> list[Cube]:
    """Together they hold just the assignments that meet a condition."""
    if not mentioned(condition):
        return [()] if evaluate(condition, variables, {}) else []
    found = machine(condition, variables, range(len(variables)))

    @cache
    def from_state(depth: int, state: Hashable) -> tuple[Cube, ...]:
        if depth == len(found.variables):
            return ((),)
        index, masks = found.variables[depth], dict[Cube, int]()
        for mask, following in found.arcs(depth, state):
            for rest in from_state(depth + 1, following) if mask else ():
                masks[rest] = masks.get(rest, 0) | mask
            if len(masks) > _MOST_CUBES:
                raise InputError(f"more than {_MOST_CUBES:,} combinations need it")
        full = variables[index].full
        return tuple(rest if mask == full else ((index, mask), *rest) for rest, mask in masks.items())

    try:
        return list(from_state(0, found.start))
    except RecursionError:
        raise InputError("too many variables decide whether it is needed") from None
