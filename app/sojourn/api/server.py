"""Runs the app on uvicorn."""

import ipaddress
import logging
import os
import signal
import sys
from types import FrameType

import uvicorn

from sojourn.api.app import create_app
from sojourn.jobs.service import Jobs
from sojourn.settings import Settings

_GRACE_SECONDS = 3
"""How long requests under way may take to finish after SIGTERM."""
_GIL_TURN_SECONDS = 0.0005
"""How long a large request's thread may keep a small request waiting, each time that it needs the GIL."""

log = logging.getLogger(__name__)


def serve(settings: Settings, host: str, port: int) -> None:
    """Serve until SIGTERM or SIGINT, and then end the process."""
    warn_if_open(settings, host)
    sys.setswitchinterval(_GIL_TURN_SECONDS)
    app = create_app(settings)
    config = uvicorn.Config(
        app, host, port, log_config=None, access_log=False, timeout_graceful_shutdown=_GRACE_SECONDS
    )
    # uvicorn raises the signal again once it has shut down, and an orderly stop is no failure.
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: None)
    _Server(config, app.state.jobs).run()
    logging.shutdown()
    os._exit(0)  # Python would wait for large solves whose callers are gone.


def warn_if_open(settings: Settings, host: str) -> None:
    if not settings.api_keys and not _is_loopback(host):
        log.warning(
            "Anyone who can reach %s can use this service and read its jobs. Set SOJOURN_API_KEYS.", host
        )


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, jobs: Jobs) -> None:
        super().__init__(config)
        self._jobs = jobs

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        self._jobs.begin_shutdown()
        super().handle_exit(sig, frame)
