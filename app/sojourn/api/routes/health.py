"""Probes for whatever runs the service."""

from fastapi import Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from sojourn.api.routing import make_router
from sojourn.schemas.health import Health

router = make_router("operations", prefix="")


@router.get("/livez")
async def check_liveness() -> Health:
    """Whether the process answers."""
    return Health(status="ok")


@router.get("/metrics", response_class=PlainTextResponse)
def read_metrics() -> Response:
    """Requests, jobs and the process, in Prometheus's text format."""
    return Response(generate_latest(), media_type=CONTENT_TYPE_PLAIN_0_0_4)
