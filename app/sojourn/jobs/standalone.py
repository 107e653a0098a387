"""`sojourn worker`: a process that only runs jobs, and how to tell that it is well."""

import os
import signal
import socket
import threading
import time
from contextlib import suppress
from pathlib import Path

from sojourn.domain.errors import InvalidRequestError
from sojourn.settings import Settings

_HEALTHY_SECONDS = 15
_EXIT_SECONDS = 1.0


def run_worker(settings: Settings) -> None:
    """Work until SIGTERM or SIGINT. Unfinished tasks then go to other workers, or wait for the next."""
    # Imported here so that the health check, which runs every few seconds, stays light.
    from sojourn.jobs.database import Database
    from sojourn.jobs.keeper import Keeper

    if not settings.job_cores:
        raise InvalidRequestError("A worker needs a core. Set SOJOURN_JOB_CORES to 1 or more, or unset it.")
    stopping = threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: stopping.set())
    sign = _sign_of_life(settings)
    keeper = Keeper(settings, Database(settings), after_round=lambda: _touch(sign))
    keeper.start()
    while not stopping.wait(0.5):  # On Windows, only a wait that ends lets a signal in.
        pass
    keeper.stop()
    with suppress(OSError):
        sign.unlink()
    # In an outage DBOS's threads retry for ever, and Python would wait for them.
    deadline = threading.Timer(_EXIT_SECONDS, os._exit, [0])
    deadline.daemon = True
    deadline.start()


def worker_is_healthy(settings: Settings) -> bool:
    """Whether a worker on this machine, or in this container, has reached its database lately."""
    try:
        return time.time() - _sign_of_life(settings).stat().st_mtime < _HEALTHY_SECONDS
    except OSError:
        return False


def _sign_of_life(settings: Settings) -> Path:
    return settings.data_dir.expanduser() / f"worker-{socket.gethostname()}.alive"


def _touch(sign: Path) -> None:
    with suppress(OSError):
        sign.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        sign.touch()
