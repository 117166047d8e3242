"""Groups of routes."""

from flask_openapi3.blueprint import APIBlueprint
from flask_openapi3.models.tag import Tag


def route_group(tag: str, prefix: str | None = None) -> APIBlueprint:
    """Its operations are named after their functions."""
    return APIBlueprint(
        tag.lower(),
        __name__,
        url_prefix=prefix,
        abp_tags=[Tag(name=tag)],
        operation_id_callback=lambda *, name, **_: name,
    )
