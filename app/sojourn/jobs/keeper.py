"""The thread that opens the database and keeps the worker going, through any outage."""

import logging
import threading
from collections.abc import Callable

from sojourn.jobs.database import Database, OutageError
from sojourn.jobs.engine import tame_log
from sojourn.jobs.worker import Worker
from sojourn.settings import Settings

_ROUND_SECONDS = 1.0
_LEAST_ROUNDS_PER_TIMEOUT = 4
_STOP_SECONDS = 2.0

log = logging.getLogger(__name__)


class Keeper:
    """`after_round` is called about once a second while all is well."""

    def __init__(
        self,
        settings: Settings,
        database: Database,
        after_task: Callable[[], None] = lambda: None,
        after_round: Callable[[], None] = lambda: None,
    ) -> None:
        tame_log()
        self._database, self._after_round = database, after_round
        self._pause = min(_ROUND_SECONDS, settings.worker_timeout_seconds / _LEAST_ROUNDS_PER_TIMEOUT)
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._keep, name="jobs", daemon=True)
        self._trouble: str | None = None
        self.worker = Worker(settings, database, after_task) if settings.job_cores else None
        self.is_open = False
        self.has_tried = threading.Event()
        """Set once the database is open, or has failed to open."""

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """Returns promptly even if the database does not answer."""
        self._stopping.set()
        if self.worker is not None:
            self.worker.interrupt()
        self._thread.join(_STOP_SECONDS)

    def _keep(self) -> None:
        while not self._stopping.is_set():
            try:
                self._round()
            except Exception as error:
                self._note(error.reason if isinstance(error, OutageError) else str(error))
            else:
                self._note(None)
            self.has_tried.set()
            self._stopping.wait(self._pause)
        if self.worker is not None:
            self.worker.leave()
        self._database.engine.dispose()

    def _round(self) -> None:
        if not self.is_open:
            self._database.open()
            self.is_open = True
            self.has_tried.set()
        if self.worker is not None:
            self.worker.attend()
        self._after_round()

    def _note(self, trouble: str | None) -> None:
        """Log a change, and not every round of an outage."""
        if trouble is not None and trouble != self._trouble:
            log.error("jobs are held up", extra={"reason": trouble})
        elif trouble is None and self._trouble is not None:
            log.info("jobs go on")
        self._trouble = trouble
