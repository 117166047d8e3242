"""What Prometheus scrapes."""

from flask import Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from surefoot.api.monitoring.metrics import Metrics
from surefoot.api.plumbing.access import allow, caller
from surefoot.api.plumbing.groups import route_group
from surefoot.api.plumbing.meter import meter
from surefoot.api.plumbing.service import service

routes = route_group("Monitoring")


@routes.get("/metrics", responses={200: {"content": {"text/plain": {"schema": {"type": "string"}}}}})
@allow("monitor")
def get_metrics() -> Response:
    """Read the metrics of the whole service, in Prometheus's text format"""
    meter().flush()
    return Response(
        generate_latest(Metrics(service().store, caller())), content_type=CONTENT_TYPE_PLAIN_0_0_4
    )
