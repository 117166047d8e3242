"""Groups of routes. A route's arguments `path`, `query` and `body` are checked against their models."""

from collections.abc import Callable
from functools import cache, wraps
from typing import Any

from flask import request
from flask_openapi3.blueprint import APIBlueprint
from flask_openapi3.models.tag import Tag
from pydantic import ValidationError

from surefoot.api.plumbing.errors import invalid_request


class _Group(APIBlueprint):
    @staticmethod
    def create_view_func(
        func: Callable[..., Any],
        header: Any,
        cookie: Any,
        path: Any,
        query: Any,
        form: Any,
        body: Any,
        *_: Any,
        **__: Any,
    ) -> Callable[..., Any]:
        """The library's own works out a query's JSON schema for each request, which is slow."""
        if header or cookie or form:
            raise TypeError(f"{func.__name__} may take only a path, a query and a body")

        no_query = cache(lambda: query.model_validate({}))

        @wraps(func)
        def checked(**arguments: Any) -> Any:
            asked = request._get_current_object()  # type: ignore[attr-defined]
            try:
                if path:
                    arguments = {"path": path.model_validate(arguments)}
                if query:
                    has_query = asked.environ.get("QUERY_STRING")
                    arguments["query"] = (
                        query.model_validate(asked.args.to_dict()) if has_query else no_query()
                    )
                if body:
                    arguments["body"] = body.model_validate(asked.get_json())
            except ValidationError as error:
                return invalid_request(error)
            return func(**arguments)

        return checked


def route_group(tag: str, prefix: str | None = None, *, described: bool = True) -> APIBlueprint:
    """Its operations are named after their functions. Only `described` ones are public."""
    return _Group(
        tag.lower(),
        __name__,
        url_prefix=prefix,
        doc_ui=described,
        abp_tags=[Tag(name=tag)],
        operation_id_callback=lambda *, name, **_: name,
    )
