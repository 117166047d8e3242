"""The Flask app."""

from importlib.metadata import version

from flask import Response, request
from flask_openapi3.models.info import Info
from flask_openapi3.openapi import OpenAPI

from surefoot.api.dashboard import pages
from surefoot.api.dashboard import routes as dashboard
from surefoot.api.monitoring import routes as monitoring
from surefoot.api.plumbing.access import ANYONE, Door, allow
from surefoot.api.plumbing.bodies import JsonRequest
from surefoot.api.plumbing.dispatch import App
from surefoot.api.plumbing.errors import handle_errors, invalid_request
from surefoot.api.plumbing.meter import Meter
from surefoot.api.plumbing.observer import Observer
from surefoot.api.plumbing.proxies import under_prefix
from surefoot.api.plumbing.service import Service, reply
from surefoot.api.routes import (
    availability,
    builds,
    health,
    problems,
    replies,
    sessions,
    stateless,
    tokens,
    versions,
)
from surefoot.api.routes.description import INTRODUCTION, describe
from surefoot.storage.settings import Settings
from surefoot.storage.stats import Stats


def create_app(settings: Settings | None = None) -> OpenAPI:
    settings = settings or Settings.from_environment()
    app = App(
        __name__,
        info=Info(
            title="Surefoot",
            version=version("surefoot"),
            summary="Product configuration with no dead ends",
            description=INTRODUCTION,
        ),
        security_schemes={"bearer": {"type": "http", "scheme": "bearer"}},
        validation_error_model=replies.Error,
        validation_error_callback=invalid_request,
        doc_prefix="/docs",
        static_folder=None,
    )
    # By default, the page sends the description's address to a validator on the internet.
    app.config["SWAGGER_CONFIG"] = {"validatorUrl": None, "layout": "BaseLayout"}
    app.request_class = JsonRequest
    app.url_map.merge_slashes = False
    app.extensions["surefoot"] = service = Service(settings)
    meter = Meter(Stats(service.store.connection))
    app.wsgi_app = Observer(under_prefix(app.wsgi_app, settings.path_prefix), meter)  # type: ignore[method-assign]
    handle_errors(app)
    app.door = Door(settings, service.tokens)
    for module in (
        health,
        problems,
        versions,
        builds,
        availability,
        tokens,
        sessions,
        stateless,
        monitoring,
        dashboard,
    ):
        app.register_api(module.routes)
    app.register_blueprint(pages.routes)

    @app.route("/openapi.json")
    @allow(ANYONE)
    def openapi_description() -> Response:
        return reply(
            app.api_doc | ({"servers": [{"url": request.script_root}]} if request.script_root else {})
        )

    app.view_functions["openapi.doc_url"] = openapi_description  # the copy that the reference page reads

    describe(app)
    return app
