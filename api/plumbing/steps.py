"""Counts the steps that end in an error, each for its product. The dialogue counts all others."""

from flask import request

from surefoot.api.plumbing.log_context import ENDPOINT, SERVICE, current_request
from surefoot.api.plumbing.meter import meter

_STEP_OF = "surefoot.step_of"  # in the WSGI environment
_OF_SHOPPERS = ("sessions.", "stateless.")


def note_product(problem: str) -> None:
    """For a request whose path names only a session."""
    if (environ := current_request.get()) is not None:
        environ[_STEP_OF] = problem


def count_error(status: int, code: str) -> None:
    """Trying the held version leaves no trace. Nor does a name that this process has never found stored."""
    environ = request.environ
    if not environ.get(ENDPOINT, "").startswith(_OF_SHOPPERS) or "version" in request.args:
        return
    name = (request.view_args or {}).get("name")
    problem = name if name and environ[SERVICE].has_seen(name) else environ.get(_STEP_OF)
    if problem:
        meter().went_wrong(problem, status, code)
