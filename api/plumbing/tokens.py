"""Tokens: short-lived public keys for one problem, which carry a context that the shop vouches for.

    surefoot~camper~eyJjb250ZXh0Ijp7Im1hcmtldCI6ImNoIn0sImV4cGlyZXMiOjE5MjQ5OTIwMDB9.SIGNATURE

The secret behind the signature is the problem's random salt together with the key that asked for the token.
So every process can check it, nothing is stored, and a token ends when that key is withdrawn or the problem
is deleted. The salt also keeps a token's holder from guessing at the key.
"""

import hashlib
import time
from collections.abc import Callable, Mapping
from functools import lru_cache

from itsdangerous import BadData, URLSafeSerializer

from surefoot.api.plumbing.errors import ApiError
from surefoot.api.plumbing.keys import Caller

PREFIX = "surefoot~"
MOST_CHARACTERS = 4_096  # proxies allow a header about twice that
_REMEMBERED = 4_096  # tokens whose signature was checked


def _serializer(problem: str, salt: str, key_digests: list[str]) -> URLSafeSerializer:
    """It signs with the last of the keys, and accepts any."""
    secrets = [salt + digest for digest in key_digests]
    signer = {"digest_method": hashlib.sha256, "key_derivation": "hmac"}
    return URLSafeSerializer(secrets, salt=f"token for {problem}", signer_kwargs=signer)


def _refusal(detail: str) -> ApiError:
    return ApiError(401, "unauthorized", f"{detail}; get a new one from the shop's server")


class Tokens:
    """`callers` are by their key's digest. `salt_of` gives a problem's salt, or None if there is no such."""

    def __init__(self, callers: Mapping[str, Caller], salt_of: Callable[[str], str | None]) -> None:
        self._callers, self._salt_of = callers, salt_of
        self._checked = lru_cache(_REMEMBERED)(self._check)

    def issue(
        self, issuer: Caller, problem: str, salt: str, context: Mapping[str, object], expires: int
    ) -> str:
        key_digest = next((digest for digest, each in self._callers.items() if each.id == issuer.id), "")
        signed = _serializer(problem, salt, [key_digest]).dumps({"context": context, "expires": expires})
        return f"{PREFIX}{problem}~{signed}"

    def holder(self, token: str) -> Caller:
        """Raises a 401, which does not tell whether the problem exists."""
        problem, _, signed = token.removeprefix(PREFIX).partition("~")
        salt = self._salt_of(problem) if len(token) <= MOST_CHARACTERS and ":" not in problem else None
        if salt is None:
            raise _refusal("the token is not valid")
        found, expires = self._checked(problem, salt, signed)
        if time.time() >= expires:
            raise _refusal("the token has expired")
        return found

    def _check(self, problem: str, salt: str, signed: str) -> tuple[Caller, int]:
        issuers = [digest for digest, each in self._callers.items() if each.may_issue_tokens(problem)]
        if self._callers and not issuers:
            raise _refusal("the token is not valid")
        try:
            content = _serializer(problem, salt, issuers or [""]).loads(signed)
        except BadData:
            raise _refusal("the token is not valid") from None
        # All tokens of a problem have one id, so that a visitor gains no second share by getting another.
        found = Caller(f"token {problem}", "public", frozenset([problem]), context=content["context"])
        return found, content["expires"]
