"""What the client raises."""

from typing import Any

from surefoot.client.types import ConstraintInfo, Value


class ServiceError(Exception):
    """The service refused, could not be reached, or failed a build. `document` has `code` and `detail`."""

    def __init__(self, document: dict[str, Any]) -> None:
        super().__init__(document)
        self.document = document
        self.code: str = document["code"]

    def __str__(self) -> str:
        return str(self.document["detail"])


class Conflict(ServiceError):
    """These `choices` cannot go together. Each of `repairs` lists variables to `drop` instead."""

    def __init__(self, document: dict[str, Any]) -> None:
        super().__init__(document)
        self.choices: dict[str, Value] = document["conflict"]["choices"]
        self.constraints: list[ConstraintInfo] = document["conflict"]["constraints"]
        self.repairs: list[list[str]] = [repair["drop"] for repair in document["repairs"]]


def error_from(document: dict[str, Any]) -> ServiceError:
    return Conflict(document) if document["code"] == "conflict" else ServiceError(document)
