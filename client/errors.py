"""What the client raises."""

from typing import Any

from surefoot.client.types import ConstraintInfo, Limits, Listing, Value


class ServiceError(Exception):
    """The service refused, could not be reached, or failed a build. `document` has `code` and `detail`."""

    def __init__(self, document: dict[str, Any]) -> None:
        super().__init__(document)
        self.document = document
        self.code: str = document["code"]

    def __str__(self) -> str:
        return str(self.document["detail"])


class Conflict(ServiceError):
    """These `choices` cannot go together. Each of `repairs` lists variables to `drop` instead.

    `unavailable`, `least_price` and `limits` are set if stock, the price limit or limits on outputs are the
    cause, and `nearest` for a refused number.
    """

    def __init__(self, document: dict[str, Any]) -> None:
        super().__init__(document)
        self.choices: dict[str, Value] = document["conflict"]["choices"]
        self.constraints: list[ConstraintInfo] = document["conflict"]["constraints"]
        self.unavailable: Listing = document["conflict"].get("unavailable", {})
        self.least_price: float | None = document["conflict"].get("least_price")
        self.limits: Limits = document["conflict"].get("limits", {})
        self.nearest: list[float] = document["conflict"].get("nearest", [])
        self.repairs: list[list[str]] = [repair["drop"] for repair in document["repairs"]]


def error_from(document: dict[str, Any]) -> ServiceError:
    return Conflict(document) if document["code"] == "conflict" else ServiceError(document)
