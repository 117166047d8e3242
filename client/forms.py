"""Asks for only what has changed in a form, and hands on the whole."""

import pickle
from collections.abc import Callable
from typing import Any, cast

from surefoot.client.types import Form


class LastForm:
    """Threads may share one: each call builds on the form whose tag it sent."""

    def __init__(self) -> None:
        self._last: tuple[str, bytes] | None = (
            None  # the questions are pickled, as a caller may change its own
        )

    def next(self, fetch: Callable[[dict[str, str]], Any]) -> Form:
        """`fetch` gets the member `since`, if there is one to send."""
        last = self._last
        form = fetch({"since": last[0]} if last else {})
        if form.pop("changes_only", False) and last:
            changed = {question["variable"]: question for question in form["questions"]}
            form["questions"] = [changed.get(old["variable"], old) for old in pickle.loads(last[1])]
        self._last = form["tag"], pickle.dumps(form["questions"])
        return cast(Form, form)
