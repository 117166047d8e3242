"""A problem as the content of a record."""

from typing import Any

from surefoot.model.constraints import KINDS
from surefoot.model.pricing.lines import LINES, SkuTable
from surefoot.model.problem import Problem
from surefoot.model.ranges import Range
from surefoot.model.variables import ValueList, Variable
from surefoot.storage.formats.records import fields_of


def problem_content(problem: Problem) -> dict[str, Any]:
    """A range is stored by its few fields, as a map. Constraints and price lines go with their kind."""
    content = fields_of(problem)
    for key in content.keys() & {"constraints", "price_lines"}:
        content[key] = [(item.kind, fields_of(item)) for item in content[key]]
    return content


def problem_from(content: dict[str, Any]) -> Problem:
    parts = {
        "variables": tuple(map(_variable, content["variables"])),
        "constraints": tuple(KINDS[kind](**entry) for kind, entry in content["constraints"]),
        "lists": tuple(ValueList(**entry) for entry in content.get("lists", ())),
        "price_lines": tuple(LINES[kind](**entry) for kind, entry in content.get("price_lines", ())),
        "sku_tables": tuple(SkuTable(**entry) for entry in content.get("sku_tables", ())),
    }
    return Problem(**(content | parts))


def _variable(entry: dict[str, Any]) -> Variable:
    if isinstance(entry["values"], dict):
        entry = entry | {"values": Range(**entry["values"])}
    return Variable(**entry)
