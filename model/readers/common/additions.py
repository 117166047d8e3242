"""What a draft may get once its conditions are applied, and no solver sees: a bill, an exchange and tests."""

from collections.abc import Mapping, Sequence
from functools import partial
from math import prod

import numpy as np

from surefoot.model.errors import InputError, suggestion
from surefoot.model.expression import TOTAL, Expression, reads
from surefoot.model.language.arrays import Formula
from surefoot.model.pricing.currencies import MOST_PLACES, checked_currency, places
from surefoot.model.pricing.lines import example
from surefoot.model.pricing.totals import Exchange
from surefoot.model.product.bill import BillLine
from surefoot.model.product.dates import read_date
from surefoot.model.product.expectations import Expectation
from surefoot.model.readers.common.cells import Positions
from surefoot.model.readers.common.draft import Draft
from surefoot.model.readers.common.notes import note
from surefoot.model.readers.common.templates import gaps_in, read_template
from surefoot.model.variables import Value, Variable, quote, spell

_MOST_CONTEXTS = 1_000_000  # that an exchange tells apart


def add_bill_line(draft: Draft, sku: str, quantity: str, label: str, when: str, place: str) -> None:
    """Each is text. `quantity` is a formula, and all but the SKU may be empty.

    The line counts only where each gap of its SKU can be filled.
    """
    if not sku.strip():
        raise InputError("a line of the bill needs a SKU")
    language = draft.language
    with draft.slips(place) as slips:
        pieces, shown = (read_template(text, partial(language.gap, warnings=slips)) for text in (sku, label))
        (top, bottom), zeros = language.amount(quantity or "1", slips)
        wanted = language.condition(when, slips) if when else 1
        filled = [condition for gap in gaps_in(sku) for condition in language.gap_is_filled(gap)]
        holds = language.scope.when(("and", wanted, *filled) if filled else wanted, top, bottom)
    if holds != 0:
        draft.check_divisions(zeros, holds, place)
        draft.bill.append(BillLine(pieces, top, bottom, holds, shown))


def set_exchange(
    draft: Draft, currency: str, rate: str, place: str, *, decimals: str = "", ending: str = ""
) -> None:
    """Each is a formula on the context, and the ending can read `total` too."""
    variables, language, codes = draft.names.variables, draft.language, dict[str, int]()
    with draft.slips(place) as slips:
        picked = language.choice(
            currency, slips, lambda value, _: codes.setdefault(checked_currency(spell(value)), len(codes))
        )
        top, bottom = language.amount(rate, slips).value
        count = language.amount(decimals, slips).value if decimals else None
        ended = language.amount(ending, slips, TOTAL) if ending else None
    if ended and not reads(("add", *ended.value), TOTAL):
        raise InputError("the ending is the new total, so it must read 'total', as in ceil(total) - 0.01")
    faults: list[tuple[Expression, str]] = [
        (("not", ("lt", 0, top)), "the rate must be above 0, and is not"),
        (("lt", picked, 0), "there is no currency"),
    ]
    if count:
        own_places: Expression | None = ("div", *count) if count.bottom != 1 else count.top
        fits = ("and", ("eq", ("mod", *count), 0), ("le", 0, own_places), ("le", own_places, MOST_PLACES))
        faults.append(
            (("not", fits), f"the decimals must be a whole number from 0 to {MOST_PLACES}, and are not")
        )
    else:
        own_places = _places_by_currency(draft, picked, list(codes))
    exchange = Exchange(tuple(codes), picked, top, bottom, own_places, tuple(ended.value) if ended else ())
    _check_contexts(exchange.scope, faults, variables)
    if ended and ended.zeros:
        note(draft.warnings, place, "the ending may have no value", "wherever it has none, the total stays")
    draft.exchange = exchange


def _places_by_currency(draft: Draft, picked: Expression, codes: Sequence[str]) -> Expression | None:
    """The model's own decimals hold wherever its own currency is shown. None if it has none."""
    if draft.decimals is None:
        return None
    counts = (draft.decimals if code == draft.money.currency else places(code) for code in codes)
    return ("add", 0, *(("mul", count, ("eq", picked, number)) for number, count in enumerate(counts)))


def _check_contexts(
    scope: Sequence[int], faults: Sequence[tuple[Expression, str]], variables: Sequence[Variable]
) -> None:
    """Raises InputError with the cause of the first fault whose condition holds in some context."""
    for index in scope:
        if not variables[index].context:
            raise InputError(
                f"the exchange may read only the context, and {variables[index].name!r} is asked"
            )
    sizes = [len(variables[index].values) for index in scope]
    if prod(sizes) > _MOST_CONTEXTS:
        raise InputError(f"the exchange depends on more than {_MOST_CONTEXTS:,} contexts")
    grid = dict(zip(scope, np.indices(sizes, sparse=True), strict=True))
    for fault, cause in faults:
        if (faulty := np.broadcast_to(Formula(fault, variables).at(grid), sizes)).any():
            first = map(int, np.unravel_index(int(faulty.argmax()), sizes))
            where = example(variables, dict(zip(scope, first, strict=True)))
            raise InputError(f"{cause} for {where}" if where else cause.partition(", and ")[0])


def add_test(
    draft: Draft,
    name: str,
    choices: Mapping[str, object],
    place: str,
    *,
    context: Mapping[str, object] | None = None,
    possible: bool = True,
    price: float | None = None,
    outputs: Mapping[str, float] | None = None,
) -> None:
    """A value may be bare text, as in a cell. A `select` takes a list: these values, and no others."""
    if not possible and (price is not None or outputs):
        raise InputError("choices that are not possible have no price and no outputs")
    for output in outputs or {}:
        if output not in draft.declared.outputs:
            raise InputError(f"unknown output {output!r}{suggestion(output, draft.declared.outputs)}")
    chosen = [pair for key, value in choices.items() for pair in _chosen(draft, key, value)]
    settings = [(key, _setting(draft, key, value)) for key, value in (context or {}).items()]
    name = name or f"test {len(draft.tests) + 1}"
    expected = tuple((outputs or {}).items())
    draft.tests.append(Expectation(name, tuple(chosen), tuple(settings), possible, price, expected, place))


def _chosen(draft: Draft, name: str, value: object) -> list[tuple[str, Value]]:
    variables = draft.names.variables
    if listed := draft.names.lists.get(name):
        members = [variables[index] for index in listed.members]
        offered = Positions(Variable(name, tuple(member.member_value for member in members)))
        items = value if isinstance(value, list) else [value]
        taken = {offered[item if isinstance(item, str) else quote(item)] for item in items}
        return [(member.name, position in taken) for position, member in enumerate(members)]
    variable = variables[draft.names.index(name)]
    if variable.context:
        raise InputError(f"{name!r} is set by the shop, so it belongs under 'context'")
    return [(name, _value(variable, value))]


def _setting(draft: Draft, name: str, value: object) -> Value:
    known = {variable.name: variable for variable in draft.names.variables if variable.context}
    if name in known:
        return _value(known[name], value)
    if name != "date":
        raise InputError(f"unknown context {name!r}{suggestion(name, [*known, 'date'])}")
    return read_date(value).isoformat()


def _value(variable: Variable, value: object) -> Value:
    if variable.text:
        variable.position(value)
        return str(value)
    return variable.values[Positions(variable)[value] if isinstance(value, str) else variable.position(value)]
