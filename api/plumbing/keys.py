"""Bearer keys: who a caller is, and what they may do."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from surefoot.model.errors import InputError
from surefoot.storage.keys import NAME_PATTERN
from surefoot.storage.settings import Settings

ROLES = ("admin", "monitor", "sessions", "public", "stock")
_KEY = re.compile(r"[A-Za-z0-9._~+/=-]{16,}")
_KEY_RULE = "a key has at least 16 characters, from letters, digits and ._~+/=-"


@dataclass(frozen=True, eq=False)
class Caller:
    """`id` tells callers apart without giving their key away. No `problems` means all of them.

    `client` stands for the key and the address together. Limits count by it. `context` is what a token
    was issued for, and its problem is then the only one of `problems`.
    """

    id: str
    role: str
    problems: frozenset[str] = frozenset()
    client: str = ""
    context: Mapping[str, object] = field(default_factory=dict)

    @property
    def is_public(self) -> bool:
        """Whether it sent a public key or a token, and so may set only the public context."""
        return self.role == "public"

    @property
    def visitor(self) -> str:
        """The client, if its key is one that anybody may have. It then gets only a share of each limit."""
        return self.client if self.is_public else ""

    def at(self, address: str) -> "Caller":
        """Visitors are strangers to each other, so each has its own id, and its own idempotency keys."""
        client = digest(f"{self.id} {address}")[:16]
        return replace(self, id=client if self.is_public else self.id, client=client)

    def has_role(self, roles: tuple[str, ...]) -> bool:
        return self.role == "admin" or ("sessions" if self.is_public else self.role) in roles

    def may_issue_tokens(self, problem: str) -> bool:
        return self.role in ("admin", "sessions") and self.may_see(problem)

    def may_see(self, problem: str) -> bool:
        return not self.problems or problem in self.problems


def digest(key: str) -> str:
    """Keys are looked up by digest, so the time that a look-up takes says nothing about them."""
    return hashlib.sha256(key.encode(errors="replace")).hexdigest()


def read_keys(settings: Settings) -> dict[str, Caller]:
    """Callers by their key's digest, from entries `ROLE:KEY` or `ROLE:KEY:PROBLEM+PROBLEM`.

    SUREFOOT_API_KEY, which clients send, is an admin's key too, unless the list gives it another role.
    """
    entries = settings.keys.replace(",", " ").split()
    if settings.keys and not entries:
        raise InputError("lists no key", "SUREFOOT_KEYS")
    callers: dict[str, Caller] = {}
    for number, entry in enumerate(entries, 1):
        place = f"SUREFOOT_KEYS, entry {number}"
        role, _, rest = entry.partition(":")
        key, limited, names = rest.partition(":")
        problems = frozenset(names.split("+") if limited else ())
        if role not in ROLES:
            raise InputError(f"expected ROLE:KEY, where the role is one of {', '.join(ROLES)}", place)
        if not _KEY.fullmatch(key):
            raise InputError(_KEY_RULE, place)
        if not all(re.match(NAME_PATTERN, name) for name in problems):
            raise InputError("expected problem names, joined by +, after the key", place)
        if digest(key) in callers:
            raise InputError("this key is listed twice", place)
        callers[digest(key)] = Caller(digest(key)[:16], role, problems)
    if _KEY.fullmatch(settings.api_key):
        callers.setdefault(found := digest(settings.api_key), Caller(found[:16], "admin"))
    elif settings.api_key and not callers:
        raise InputError(_KEY_RULE, "SUREFOOT_API_KEY")
    return callers
