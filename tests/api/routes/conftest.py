import re

import jsonschema
import pytest

from support.service import Http


@pytest.fixture
def http(service):
    """A client that holds every reply against the service's own OpenAPI description."""
    description = service.http.get("/openapi.json").json()
    routes = {re.sub(r"{\w+}", "[^/]+", path): item for path, item in description["paths"].items()}

    def check(reply):
        method, status = reply.request.method.lower(), str(reply.status_code)
        path = reply.request.url.raw_path.decode().partition("?")[0]
        operation = next(
            (item.get(method) for route, item in routes.items() if re.fullmatch(route, path)), None
        )
        if operation and reply.read() and "json" in (kind := reply.headers["Content-Type"]):
            described = operation["responses"].get(status) or operation["responses"][f"{status[0]}XX"]
            schema = described["content"][kind]["schema"] | {"components": description["components"]}
            jsonschema.Draft202012Validator(schema).validate(reply.json())

    with Http(service.http.url) as client:
        client.event_hooks["response"].append(check)
        yield client
