"""Groups of routes."""

from flask_openapi3.blueprint import APIBlueprint
from flask_openapi3.models.tag import Tag


def route_group(tag: str, prefix: str | None = None, *, described: bool = True) -> APIBlueprint:
    """Its operations are named after their functions. Only `described` ones are public."""
    return APIBlueprint(
        tag.lower(),
        __name__,
        url_prefix=prefix,
        doc_ui=described,
        abp_tags=[Tag(name=tag)],
        operation_id_callback=lambda *, name, **_: name,
    )
