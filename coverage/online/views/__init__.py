"""What replies hold, as JSON data with names in place of levels."""

from surefoot.coverage.online.views.names import Json, named
from surefoot.coverage.online.views.problem import problem_view
from surefoot.coverage.online.views.refusals import conflict_view, dropped_view, why_view
from surefoot.coverage.online.views.session import form_text, options_view, state_view

__all__ = [
    "Json",
    "conflict_view",
    "dropped_view",
    "form_text",
    "named",
    "options_view",
    "problem_view",
    "state_view",
    "why_view",
]
