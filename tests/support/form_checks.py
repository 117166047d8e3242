"""Checks forms, refusals and completions against a `Truth` of `support.judges`."""

from contextlib import suppress
from fractions import Fraction

from surefoot.coverage.session import Missing


def exact(number):
    return Fraction(str(number))


def spelled(variable, intervals):
    values = variable.values[: variable.real_values]
    return {at for at, value in enumerate(values) for first, last in intervals if first <= value <= last}


def check_option(truth, option, prices, request, is_exact):
    """`prices` are those of all solutions with this value and the other choices."""
    limit = exact(request["max_price"]) if "max_price" in request else None
    within = [price for price in prices if limit is None or price <= limit]
    right = "offered" if within else "over_budget" if prices else "excluded"
    assert option["status"].replace("unavailable", "excluded") in (right, "on_request")
    if "from" in option:
        assert exact(option["from"]) >= min(prices)
        assert exact(option["from"]) == min(prices) or not is_exact
    assert "from" in option or option["status"] != "offered" or not truth.problem.priced


def check_form(truth, form, request, seen):
    """Returns whether nothing is on request."""
    is_exact, is_settled = not form["price"] or form["price"].get("exact", True), True
    for question in form["questions"]:
        index = truth.problem.names.index(name := question["variable"])
        variable, possible = truth.variables[index], truth.fitting(request, name, at_any_price=True)
        for option in question.get("options", ()):
            prices = [truth.price[it] for it in possible if it[index] == variable.find(option["value"])]
            check_option(truth, option, prices, request, is_exact)
            is_settled &= option["status"] != "on_request"
            seen[option["status"]] += 1
        if "ranges" in question:
            fitting = {it[index] for it in truth.fitting(request, name)} - {variable.absent}
            offered, open_ones = (
                spelled(variable, question.get(key, ())) for key in ("ranges", "ranges_on_request")
            )
            assert offered <= fitting <= offered | open_ones, name
            is_settled &= not open_ones
        if question.get("applies") is False:
            assert all(it[index] == variable.absent for it in possible), name
    if form["price"]:
        prices = {truth.price[it] for it in truth.fitting(request)}
        assert exact(form["price"]["from"]) in ({min(prices)} if is_exact else prices)
        assert sum(exact(line["amount"]) for line in form["price"]["lines"]) == exact(form["price"]["from"])
    return is_settled


def check_refusal(truth, conflict, request):
    assert not truth.fitting(request)
    assert not truth.fitting(request | {"choices": conflict.document["conflict"]["choices"]})
    for repair in conflict.document["repairs"]:
        kept = {name: value for name, value in request["choices"].items() if name not in repair["drop"]}
        assert truth.fitting(request | {"choices": kept})


def check_completions(truth, configurator, request, seen):
    fitting, session = truth.fitting(request), configurator.open(**request)
    measures = [("cheapest", truth.price.get, min)]
    for name in list(truth.outputs)[-1:]:
        if any(truth.output(name, it) is not None for it in fitting):
            measures += [
                ({word: name}, lambda it, name=name: truth.output(name, it), pick)
                for word, pick in (("least", min), ("most", max))
            ]
    for prefer, measure, pick in measures:
        with suppress(Missing):
            view = session.complete(prefer)
            assert (found := truth.solution_of(view["configuration"])) in fitting
            best = pick(value for value in map(measure, fitting) if value is not None)
            assert abs(measure(found) - best) < (1e-6 if not view["completion"]["proved"] else 1e-30)
            seen["proved"] += view["completion"]["proved"]
