"""Which context a caller may set, and whose sessions it may see. Both matter only for a public caller."""

from collections.abc import Mapping

from surefoot.api.plumbing.errors import ApiError
from surefoot.api.plumbing.keys import Caller
from surefoot.coverage.online.context import Given, is_variable
from surefoot.coverage.portfolio.records import Portfolio
from surefoot.model.variables import Variable, quote


def _variable(portfolio: Portfolio, name: str) -> Variable | None:
    problem = portfolio.problem
    return problem.variables[problem.names.index(name)] if is_variable(portfolio, name) else None


def _is_in_token(caller: Caller, name: str, value: object) -> bool:
    own = caller.context.get(name)
    return type(own) is type(value) and own == value


def permitted(portfolio: Portfolio, caller: Caller, given: Mapping[str, object]) -> Mapping[str, object]:
    """The request's context with the token's. Raises a 403 for what the caller may not set."""
    if not caller.is_public:
        return given
    for name, value in given.items():
        if name in caller.context:
            if not _is_in_token(caller, name, value):
                raise ApiError(403, "forbidden", f"the token fixes the context {quote(name)}")
        elif not ((variable := _variable(portfolio, name)) and variable.public):
            advice = "the shop's server can, or can issue a token for it"
            raise ApiError(403, "forbidden", f"a public key may not set the context {quote(name)}; {advice}")
    return {**given, **caller.context}


def check_session(portfolio: Portfolio, caller: Caller, context: Given) -> None:
    """Raises a 403 if the session shows prices that the caller could not have asked for."""
    for name, value in context:
        variable = _variable(portfolio, name)
        open_to_all = variable and (variable.public or variable.find(value) == variable.default)
        if not (open_to_all or _is_in_token(caller, name, value)):
            raise ApiError(403, "forbidden", "the session has a context that this key may not set")
