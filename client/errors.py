"""What the client raises."""

from typing import Any


class ServiceError(Exception):
    """The service refused or could not be reached. `document` is its problem document."""

    def __init__(self, document: dict[str, Any]) -> None:
        super().__init__(document["detail"])
        self.document = document
        self.code: str = document["code"]


class Conflict(ServiceError):
    """A choice is impossible. The document has `conflict` and `repairs`."""


def error_from(document: dict[str, Any]) -> ServiceError:
    return Conflict(document) if document["code"] == "conflict" else ServiceError(document)
