"""Errors for an agent, each with the next thing to do."""

from collections.abc import Mapping, Sequence

from surefoot.client.briefs import compact
from surefoot.client.errors import Conflict, ServiceError

_ADVICE = {
    "unknown_problem": "Call list_problems for the names.",
    "not_built": "Call list_problems for those that are ready.",
    "unknown_session": "Call start, with the choices so far as `choices`.",
    "bad_input": "Call list_variables for the exact names and values.",
    "missing_answers": "Ask the user for that, and give it as a choice.",
    "invalid_request": "Use a name from list_problems, or a session from start.",
    "no_worker": "Answer the question in `next` with one of its `values`, or try again later.",
    "undecided": "Try again, or make more choices first.",
    "unauthorized": "Ask the user to set SUREFOOT_API_KEY to a key with the role `sessions`.",
    "forbidden": "Ask the user for a key with the role `sessions` for this problem and context.",
    "unreachable": "Ask the user to start the service with `surefoot up`, or to correct its URL.",
}
_OPENING = {"start": "No session was opened.", "configure": "Nothing was configured."}


def unknown_arguments(tool: str, unknown: Sequence[str], takes: Mapping[str, Sequence[str]]) -> str:
    """`takes` has the arguments of every tool."""
    sentences = [
        f"{tool} has no argument {' or '.join(unknown)}. Nothing was done.",
        f"It takes {', '.join(takes[tool]) or 'none'}.",
    ]
    for name in unknown:
        if others := [other for other, arguments in takes.items() if name in arguments]:
            sentences.append(f"For {name}, call {' or '.join(others)}.")
    return " ".join(sentences)


def _ways_out(error: Conflict, tool: str) -> list[str]:
    ways = []
    choosing = tool in ("choose", "change")
    if error.choices and tool == "start":
        ways.append("call start again without one of these choices")
    elif error.choices and tool == "configure":
        ways.append("move one of these choices to `wishes`")
    elif error.choices and choosing:
        ways.append("choose another value")
    if error.least_price is not None:
        ways.append("raise max_price")
    if error.limits:
        ways.append(f"widen the limit on {' or '.join(error.limits)}")
    if error.repairs and tool == "start":
        ways.append("pass lenient=true to keep as many as fit")
    elif error.repairs and tool != "configure":
        repairs = " or ".join(f"drop={compact(drop)}" for drop in error.repairs)
        ways.append(f"call {f'{tool} again' if choosing else 'change'} with {repairs}")
    return ways


def error_brief(error: ServiceError, tool: str) -> str:
    if isinstance(error, Conflict):
        advice = ", or ".join(_ways_out(error, tool)) or "tell the user"
        return f"{error} {_OPENING.get(tool, 'Nothing changed.')} {advice[0].upper()}{advice[1:]}."
    sentence = str(error) if str(error).endswith("?") else f"{str(error).rstrip('.')}."
    if tool in _OPENING and error.code == "bad_input":
        return f"{sentence} {_OPENING[tool]} Correct it, or call describe for the exact names and values."
    return f"{sentence} {_ADVICE.get(error.code, 'Try again in a moment.')}"
