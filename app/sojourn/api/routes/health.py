"""Probes for whatever runs the service."""

from fastapi import APIRouter

from sojourn.schemas.health import Health

router = APIRouter(tags=["operations"])


@router.get("/livez")
async def check_liveness() -> Health:
    """Whether the process answers."""
    return Health(status="ok")
