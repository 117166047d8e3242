"""Tokens, by which a shop's server lets a page use a context that a public key may not set."""

import math
import time

from flask import Response
from pydantic import Field

from surefoot.api.plumbing.access import allow, caller
from surefoot.api.plumbing.errors import ApiError
from surefoot.api.plumbing.groups import route_group
from surefoot.api.plumbing.service import reply, service
from surefoot.api.plumbing.tokens import MOST_CHARACTERS
from surefoot.api.routes.schemas import ProblemPath, Strict, Value
from surefoot.coverage.online.context import read_context
from surefoot.model.errors import InputError

routes = route_group("Tokens", "/v1/problems")

_MOST_SECONDS = 30 * 86_400


class TokenRequest(Strict):
    context: dict[str, Value] = Field({}, description="What holds for whoever has the token.")
    seconds: int = Field(3_600, strict=True, ge=1, le=_MOST_SECONDS, description="How long it is valid.")


class Token(Strict):
    token: str = Field(description="Sent like a key, as `Authorization: Bearer TOKEN`.")
    problem: str
    context: dict[str, Value]
    expires: int = Field(description="Unix time.")


@routes.post("/<name>/tokens", responses={200: Token})
@allow("sessions")
def issue_token(path: ProblemPath, body: TokenRequest) -> Response:
    """Get a token, which acts as a public key for this problem and context until it expires"""
    if not caller().may_issue_tokens(path.name):
        raise ApiError(403, "forbidden", "a public key or a token cannot get a token; use a 'sessions' key")
    entry, published = service().published(path.name)
    read_context(service().load(path.name, published.portfolio).engine.portfolio, body.context)
    expires = math.ceil(time.time()) + body.seconds
    token = service().tokens.issue(caller(), path.name, entry.salt, body.context, expires)
    if len(token) > MOST_CHARACTERS:
        raise InputError("is too long to fit into a token", "context")
    issued = {"token": token, "problem": path.name, "context": body.context, "expires": expires}
    return reply(issued, headers={"Cache-Control": "no-store"})
