"""The requests and replies of the routes for availability."""

from typing import Annotated

from pydantic import Field

from surefoot.api.routes.schemas import Interval, Strict, Value
from surefoot.storage.availability import StockList

Sku = Annotated[str, Field(strict=True, min_length=1)]


class Stock(Strict):
    unavailable: dict[str, list[Value | Interval]] = Field(
        default={},
        description="By variable: values, and for numbers also intervals.",
        examples=[{"paint": ["moss"]}],
    )
    unavailable_skus: list[Sku] = Field(default=[], description="SKUs, of values or of combinations.")

    def as_list(self) -> StockList:
        values = {name: entries for name, entries in self.unavailable.items() if entries}
        return StockList(values, tuple(dict.fromkeys(self.unavailable_skus)))


class StockChange(Strict):
    add: Stock = Field(Stock(), description="What has run out.")
    remove: Stock = Field(Stock(), description="What is back. It is taken off first.")


class Ignored(Strict):
    variable: str
    value: Value | Interval
    reason: str


class IgnoredSku(Strict):
    sku: str
    reason: str


class Availability(Strict):
    unavailable: dict[str, list[Value | Interval]]
    unavailable_skus: list[str]
    ignored: list[Ignored | IgnoredSku] = Field(description="The entries that the version in service lacks.")
    warnings: list[str] = Field([], description="What was odd in a shop's export.")
