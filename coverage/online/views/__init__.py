"""What replies hold, as JSON data with names in place of levels."""

from surefoot.coverage.online.views.drawing import DrawingFormat
from surefoot.coverage.online.views.form import after_click, form_text
from surefoot.coverage.online.views.names import Json, named
from surefoot.coverage.online.views.problem import problem_view
from surefoot.coverage.online.views.refusals import conflict_view, dropped_view, why_view
from surefoot.coverage.online.views.session import options_view, state_view

__all__ = [
    "DrawingFormat",
    "Json",
    "after_click",
    "conflict_view",
    "dropped_view",
    "form_text",
    "named",
    "options_view",
    "problem_view",
    "state_view",
    "why_view",
]
