"""Where a request comes from and which path it had, when proxies may stand in between."""

import re
from collections.abc import Iterable
from functools import lru_cache
from ipaddress import IPv4Address, IPv6Address, IPv6Network, ip_address, ip_network
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from surefoot.model.errors import InputError

_SIGNS = (
    "HTTP_FORWARDED",
    "HTTP_VIA",
    "HTTP_X_FORWARDED_FOR",
    "HTTP_X_FORWARDED_HOST",
    "HTTP_X_FORWARDED_PORT",
    "HTTP_X_FORWARDED_PREFIX",
    "HTTP_X_FORWARDED_PROTO",
    "HTTP_X_FORWARDED_SERVER",
    "HTTP_X_REAL_IP",
    "HTTP_CF_CONNECTING_IP",
    "HTTP_TRUE_CLIENT_IP",
)
_PREFIX = re.compile(r"(/[A-Za-z0-9._~-]+){0,16}")  # so it cannot name another host
_HOUSEHOLD_BITS = 64  # whoever has one IPv6 address has all that begin with the same bits


def is_forwarded(environ: WSGIEnvironment) -> bool:
    return not environ.keys().isdisjoint(_SIGNS)


def _parse(text: str) -> IPv4Address | IPv6Address | None:
    """Some proxies add the port."""
    if text.startswith("["):
        text = text[1:].partition("]")[0]
    elif text.count(":") == 1:
        text = text.partition(":")[0]
    try:
        address = ip_address(text)
    except ValueError:
        return None
    return (address.ipv4_mapped or address) if isinstance(address, IPv6Address) else address


class Proxies:
    def __init__(self, trusted: str) -> None:
        try:
            self._trusted = [ip_network(each, strict=False) for each in trusted.replace(",", " ").split()]
        except ValueError as error:
            raise InputError(str(error), "SUREFOOT_TRUSTED_PROXIES") from None
        self._judge = lru_cache(4096)(self._read)

    def _read(self, text: str) -> tuple[str, bool]:
        """The address as limits count it, and whether it is a trusted proxy's."""
        if (address := _parse(text)) is None:
            return "", False
        counted = (
            address if address.version == 4 else IPv6Network((int(address), _HOUSEHOLD_BITS), strict=False)
        )
        return str(counted), any(address in network for network in self._trusted)

    def address(self, environ: WSGIEnvironment) -> str:
        """Each proxy appends the address that it saw. All before the last untrusted one may be made up."""
        address, trusted = self._judge(environ.get("REMOTE_ADDR", ""))
        hops = environ.get("HTTP_X_FORWARDED_FOR", "").split(",") if trusted else []
        while trusted and hops:
            earlier, trusted = self._judge(hops.pop().strip()[:64])
            address = earlier or address
        return address


def read_prefix(setting: str) -> str:
    if not _PREFIX.fullmatch(prefix := setting.rstrip("/")):
        raise InputError("expected a path such as /shop/configurator", "SUREFOOT_PATH_PREFIX")
    return prefix


def under_prefix(app: WSGIApplication, setting: str) -> WSGIApplication:
    """The header needs no trust, since it changes only the links in its own sender's reply."""
    usual = read_prefix(setting)

    def prefixed(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        given = environ.get("HTTP_X_FORWARDED_PREFIX", "").rstrip("/")
        if prefix := usual or (given if given and _PREFIX.fullmatch(given) else ""):
            environ["SCRIPT_NAME"] = prefix
        return app(environ, start_response)

    return prefixed
