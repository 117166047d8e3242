"""Keeps a finished product finished: after a change, all its other answers move as little as they can."""

from collections.abc import Callable
from typing import Any

from surefoot.client.catalogue import Catalogue, form_if_any
from surefoot.client.types import Form, Value, View


def answers(catalogue: Catalogue, view: View) -> dict[str, Value]:
    """The answers of a finished product, to send as wishes."""
    found = (view["configuration"] or {}).items()
    return {name: value for name, value in found if value is not None and name in catalogue.asked}


def moved(catalogue: Catalogue, before: View, after: View) -> dict[str, Value]:
    """The answers that the user did not choose and that have changed, with their new values."""
    old = answers(catalogue, before)
    return {
        name: value
        for name, value in answers(catalogue, after).items()
        if old.get(name, value) != value and name not in after["choices"]
    }


def form_around(catalogue: Catalogue, view: View, form: Callable[..., Any]) -> Form | None:
    """The form in which each option has the `total` and the `changes` of the product that it leads to.

    `form` gives the problem's form with no session. It has only the version in service.
    """
    if view.get("stale"):
        return None
    terms = {key: view.get(key) for key in ("max_price", "limits", "context")}
    wishes = answers(catalogue, view)
    return form_if_any(lambda: form(view["choices"], wishes=wishes, complete="nearest", wait=False, **terms))


def form_beside(view: View, choices: dict[str, Value], form: Callable[..., Any]) -> Form | None:
    """The form for other choices, under a session's limits and context. `form` is as for `form_around`."""
    if view.get("stale"):
        return None
    terms = {key: view.get(key) for key in ("max_price", "limits", "context")}
    return form_if_any(lambda: form(choices, wait=False, **terms))
