"""What an agent must know of a product to ask for one: the names and values, with no session."""

from surefoot.client.briefs import MOST, Brief, compact, filled, next_offset
from surefoot.client.catalogue import Catalogue, spell
from surefoot.client.types import Problem, VariableInfo

_COPIES = "This variable is how many there are. Each has the variables of the first, with its own number."


def _variable(catalogue: Catalogue, variable: VariableInfo) -> Brief:
    values = [] if "range" in variable else variable.get("values", [])
    spelt = set(map(spell, values[:MOST]))
    return filled(
        variable=variable["name"],
        values=values[:MOST],
        more_values=len(values[MOST:]) or None,
        labels={value: label for value, label in variable.get("labels", {}).items() if value in spelt},
        **{
            key: variable.get(key)
            for key in ("label", "range", "text", "unit", "default", "required", "firm")
        },
        only_when=variable.get("when"),
        list=variable.get("member_of"),
        group=catalogue.group(variable["name"]),
    )


def overview(problem: Problem, search: str, offset: int) -> Brief:
    """A page of the variables. Of a repeated part it has the first copy alone, unless `search` finds more."""
    catalogue = Catalogue(problem)
    later = {copy["name"] for part in problem["parts"] for copy in part["copies"][1:]}
    inside_later = tuple(f"{name}." for name in later)
    names = [name for name in problem["asked"] if search or not name.startswith(inside_later)]
    briefs = [_variable(catalogue, catalogue[name]) for name in names]
    wanted = [
        brief for brief in briefs if any(search.casefold() in compact(it).casefold() for it in brief.values())
    ]
    page = {"variables": wanted[offset : offset + MOST]}
    page |= filled(next_offset=next_offset(wanted, offset))
    if offset:
        return page
    parts = [
        {"name": part["name"], "min": part["min"], "max": part["max"], "note": _COPIES}
        for part in problem["parts"]
        if not part["name"].startswith(inside_later)
    ]
    outputs = [output for output in problem["outputs"] if not output["name"].startswith(inside_later)]
    context = [_variable(catalogue, each) for each in problem["variables"] if each.get("context")]
    return page | filled(
        repeated=parts[:MOST], outputs=outputs[:MOST], context=context[:MOST], currency=problem["currency"]
    )
