"""A problem as the content of a record."""

from typing import Any

from surefoot.model.constraints import KINDS
from surefoot.model.drawing.shapes import Drawing, Shape
from surefoot.model.pricing.lines import LINES, SkuTable
from surefoot.model.pricing.totals import Exchange
from surefoot.model.problem import Problem
from surefoot.model.product.bill import BillLine
from surefoot.model.product.dates import Calendar
from surefoot.model.product.defaults import DefaultFrom
from surefoot.model.product.expectations import Expectation
from surefoot.model.product.outputs import Output
from surefoot.model.product.parts import RepeatedPart
from surefoot.model.product.texts import FreeText
from surefoot.model.ranges import Range
from surefoot.model.variables import ValueList, Variable
from surefoot.storage.formats.records import fields_of

_RECORDS: dict[str, Any] = {
    "lists": ValueList,
    "sku_tables": SkuTable,
    "parts": RepeatedPart,
    "outputs": Output,
    "bill_lines": BillLine,
    "defaults": DefaultFrom,
    "tests": Expectation,
}
_SINGLE: dict[str, Any] = {"exchange": Exchange, "calendar": Calendar}
_BY_KIND: dict[str, dict[str, Any]] = {
    "constraints": KINDS,
    "price_lines": LINES,
    "tail_lines": LINES,
    "included_lines": LINES,
}


def problem_content(problem: Problem) -> dict[str, Any]:
    """A range is stored by its few fields, as a map. Constraints and price lines go with their kind."""
    content = fields_of(problem)
    for key in content.keys() & _BY_KIND:
        content[key] = [(item.kind, fields_of(item)) for item in content[key]]
    return content


def problem_from(content: dict[str, Any]) -> Problem:
    fields = content | {"variables": tuple(map(_variable, content["variables"]))}
    for key in content.keys() & _RECORDS:
        fields[key] = tuple(_RECORDS[key](**entry) for entry in content[key])
    for key in content.keys() & _SINGLE:
        fields[key] = _SINGLE[key](**content[key])
    for key in content.keys() & _BY_KIND:
        fields[key] = tuple(_BY_KIND[key][kind](**entry) for kind, entry in content[key])
    if "drawing" in content:
        fields["drawing"] = Drawing(**_with_shapes(content["drawing"]))
    return Problem(**fields)


def _with_shapes(entry: dict[str, Any]) -> dict[str, Any]:
    return entry | {"shapes": tuple(Shape(**_with_shapes(inner)) for inner in entry.get("shapes", ()))}


def _variable(entry: dict[str, Any]) -> Variable:
    if isinstance(entry["values"], dict):
        entry = entry | {"values": Range(**entry["values"])}
    if "text" in entry:
        entry = entry | {"text": FreeText(**entry["text"])}
    return Variable(**entry)
