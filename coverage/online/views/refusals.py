"""Reasons as data and in words."""

from collections.abc import Iterable, Iterator
from fractions import Fraction

from surefoot.coverage.judging.bounds import OutputLimit, steps_of
from surefoot.coverage.judging.verdicts import Reason
from surefoot.coverage.online.quotes import Dropped
from surefoot.coverage.online.views.names import Json, is_internal, named
from surefoot.coverage.portfolio.records import Portfolio
from surefoot.model.constraints import Cube
from surefoot.model.masks import bits
from surefoot.model.problem import Problem
from surefoot.model.ranges import plain, rounded
from surefoot.model.variables import quote

_MOST_IN_WORDS = 5  # rules, values or SKUs that one sentence names
_DECIMALS = 6  # of a limit; an output's own could make a miss look like a hit

_TOO_LONG_TO_SAY = 10**18

Said = Iterator[tuple[Json, str]]
"""Members of a conflict, each with its sentence."""


def _some(words: list[str]) -> str:
    return ", ".join(words[:_MOST_IN_WORDS]) + (", ..." if words[_MOST_IN_WORDS:] else ".")


def _constraint_view(problem: Problem, index: int) -> Json:
    constraint = problem.constraints[index]
    view: Json = {
        "name": problem.title(index),
        "message": constraint.message or None,
        "variables": [
            problem.variables[each].name for each in constraint.scope if not is_internal(problem, each)
        ],
    }
    return view | ({"copy": constraint.copy} if constraint.copy else {})


def _rules(problem: Problem, reason: Reason) -> Said:
    constraints = [_constraint_view(problem, index) for index in reason.constraints]
    sentences = [
        f"{each['copy']}: {each['message']}" if "copy" in each else each["message"]
        for each in constraints
        if each["message"]
    ]
    if unexplained := [each["name"] for each in constraints if not each["message"]]:
        sentences.append(f"See {_some(unexplained)}")
    yield {"constraints": constraints}, " ".join(dict.fromkeys(sentences))


def _listing(portfolio: Portfolio, unavailable: Cube) -> Json:
    listing = {}
    for level, mask in unavailable:
        variable = portfolio.problem.variables[portfolio.guard.order[level]]
        if variable.is_range:
            listing[variable.name] = [a if a == b else [a, b] for a, b in variable.intervals(mask)]
        else:
            listing[variable.name] = [variable.values[position] for position in bits(mask)]
    return listing


def _stock(portfolio: Portfolio, reason: Reason) -> Said:
    if reason.unavailable:
        listing = _listing(portfolio, reason.unavailable)
        lacking = [f"{name} = {quote(value)}" for name, values in listing.items() for value in values]
        yield {"unavailable": listing}, f"Out of stock: {_some(lacking)}"
    if reason.skus:
        yield {"unavailable_skus": list(reason.skus)}, f"Sold out: SKU {_some(list(reason.skus))}"


def _in_units(problem: Problem, limit: OutputLimit, steps: int) -> int | float:
    return plain(rounded(Fraction(steps, steps_of(problem.outputs[limit.output])), _DECIMALS))


def _limits(problem: Problem, reason: Reason) -> Said:
    limits: Json = {}
    sentences = []
    for limit in reason.outputs:
        output = problem.outputs[limit.output]
        key, end = ("max", limit.most) if limit.least is None else ("min", limit.least)
        must, would = ("at most", "at least") if key == "max" else ("at least", "at most")
        limits.setdefault(output.name, {})[key] = number = _in_units(problem, limit, end or 0)
        sentence = f"{output.name} must be {must} {number} {output.unit}".rstrip()
        if abs(number) >= _TOO_LONG_TO_SAY:
            sentence = f"{output.name} must be {must} a number that is out of all reach"
        if reason.best is not None:
            best = _in_units(problem, limit, reason.best)
            otherwise = "otherwise " if reason.status == "implied" else ""
            sentence += f", and would {otherwise}be {would} {best} {output.unit}".rstrip()
            yield {"nearest_outputs": {output.name: best}}, ""
        sentences.append(f"{sentence}.")
    if limits:
        yield {"limits": limits}, " ".join(sentences)


def _price(problem: Problem, reason: Reason) -> Said:
    if reason.least is not None:
        shown = problem.shown(dict(reason.context))
        least = shown.money(reason.least)
        amount = f"{least:.{shown.decimals}f} {shown.currency}".strip()
        subject = "Anything else" if reason.status == "implied" else "That"
        if reason.is_estimate:
            yield (
                {"least_price": least, "exact": False},
                f"{subject} costs {amount} at the lowest that was found.",
            )
        else:
            yield {"least_price": least}, f"{subject} costs at least {amount}."


def _nearest(portfolio: Portfolio, reason: Reason) -> Said:
    if reason.nearest:
        variable = portfolio.problem.variables[portfolio.guard.order[reason.choices[-1][0]]]
        close = [variable.values[position] for position in reason.nearest]
        key, what = ("nearest_lengths", "length of ") if variable.text else ("nearest", "")
        numbers = " or ".join(map(quote, close))
        yield {key: close}, f"With the other choices, the nearest {what}{variable.name} is {numbers}."


def _cause(portfolio: Portfolio, reason: Reason) -> tuple[Json, list[Json], str]:
    """The conflict, the repairs, and the sentences that follow the verdict."""
    problem, order = portfolio.problem, portfolio.guard.order
    said = (
        *_rules(problem, reason),
        *_stock(portfolio, reason),
        *_limits(problem, reason),
        *_price(problem, reason),
        *_nearest(portfolio, reason),
    )
    cause: Json = {"choices": named(portfolio, reason.choices, reason.texts)}
    for members, _ in said:
        cause |= members
    repairs = [{"drop": [problem.variables[order[level]].name for level in drop]} for drop in reason.repairs]
    return cause, repairs, " ".join(sentence for _, sentence in said if sentence)


def _listed(choices: Json) -> str:
    return " and ".join(f"{name} = {quote(value)}" for name, value in choices.items())


def _verdict(choices: Json, reason: Reason) -> str:
    over_price = reason.least is not None
    if not choices:
        if over_price or reason.outputs:
            return f"No configuration is within the {'limits' if reason.outputs else 'price limit'}"
        return "No configuration can be had"
    subject, several = _listed(choices), len(choices) > 1
    if reason.outputs:
        return f"{subject} cannot keep within the limits"
    if over_price:
        verb = "are" if several else "is"
        return f"{subject} {verb} over the price limit"
    if several:
        return f"{subject} cannot go together"
    if reason.unavailable or reason.excluded:
        return f"{subject} cannot be had"
    return f"{subject} is in no valid configuration"


def conflict_view(portfolio: Portfolio, reason: Reason) -> Json:
    """The members of a refusal: `detail`, `conflict` and `repairs`."""
    cause, repairs, because = _cause(portfolio, reason)
    detail = f"{_verdict(cause['choices'], reason)}. {because}".strip()
    return {"detail": detail, "conflict": cause, "repairs": repairs}


def why_view(portfolio: Portfolio, level: int, reason: Reason) -> Json:
    ((name, value),) = named(portfolio, [(level, reason.position)], reason.texts).items()
    variable = portfolio.problem.variables[portfolio.guard.order[level]]
    cause, repairs, because = _cause(portfolio, reason)
    subject = f"{name} = {quote(value)}"
    if variable.text and value is not None:
        subject = f"A length of {variable.values[reason.position]} for {name}"
    if reason.status == "excluded":
        detail = f"{_verdict(cause['choices'], reason)}. {because}"
    elif reason.status == "implied":
        by_bounds = reason.unavailable or reason.excluded or reason.outputs or reason.least is not None
        alone = "is all that is left" if by_bounds else "always holds"
        verdict = f"follows from {_listed(cause['choices'])}" if reason.choices else alone
        detail = f"{subject} {verdict}. {because}"
    else:
        detail = f"{subject} is possible, and so is another value."
    view = {"variable": name, "value": value, "status": reason.status, "detail": detail.strip()}
    return view | cause | {"repairs": repairs}


def dropped_view(portfolio: Portfolio, dropped: Iterable[Dropped]) -> list[Json]:
    views = []
    for entry in dropped:
        view = {"variable": entry.variable, "value": entry.value, "code": entry.code}
        if not entry.applies:
            view["applies"] = False
        if entry.nearest:
            view["nearest"] = list(entry.nearest)
        if isinstance(entry.why, str):
            views.append(view | {"reason": entry.why})
        else:
            found = conflict_view(portfolio, entry.why)
            views.append(view | {"reason": found.pop("detail")} | found)
    return views
