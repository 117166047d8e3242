"""The Python client of a Surefoot service. The names in `__all__` are public, as are those in `types`."""

from surefoot.client import types
from surefoot.client.client import Client
from surefoot.client.errors import Conflict, ServiceError
from surefoot.client.session import Session

__all__ = ["Client", "Conflict", "ServiceError", "Session", "types"]
