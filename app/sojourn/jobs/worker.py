"""The part of a process that runs jobs. It is all of `sojourn worker`, and a part of `sojourn serve`."""

import logging
import threading
import time
from collections.abc import Callable, Collection

from sojourn.jobs.database import Database
from sojourn.jobs.engine import Engine
from sojourn.jobs.ledger import Ledger
from sojourn.jobs.roll import Heartbeats, Roll, SoleWorker
from sojourn.jobs.runners import Runners
from sojourn.jobs.tasks import Task
from sojourn.settings import Settings

_TIDY_SECONDS = 5

log = logging.getLogger(__name__)


class Worker:
    """`attend` and `leave` are for one thread. Tasks run on DBOS's."""

    def __init__(self, settings: Settings, database: Database, after_task: Callable[[], None]) -> None:
        self._settings, self._after_task = settings, after_task
        self._ledger = Ledger(database)
        self._runners = Runners(settings.job_cores + 1, settings.job_niceness)
        self._roll: Roll = (
            Heartbeats(database, settings.job_cores, settings.worker_timeout_seconds)
            if database.is_shared
            else SoleWorker(database, settings.job_cores)
        )
        self._engine = Engine(database, self._roll.id, self._run_task)
        self._stopping = threading.Event()
        self._running: set[Task] = set()
        self._living: dict[str, int] = {}
        self._tidied_at = 0.0

    def attend(self) -> None:
        """Answer the roll, start work if it has not begun, and take over from the dead. Call it often."""
        living = self._roll.call()
        if not living:
            return
        if not self._engine.is_running:
            self._runners.warm_up()
            self._engine.start()
            log.info("worker started", extra={"worker_id": self._roll.id, "cores": self._settings.job_cores})
        # The smallest machine sets the number, since more would overload it.
        self._engine.set_places(min(living.values()))
        tidy = time.monotonic() > self._tidied_at + _TIDY_SECONDS
        if tidy or living != self._living:
            self._take_over()
            self._living = living
        if tidy:
            self._tidied_at = time.monotonic()
            self._engine.sweep()
        if self._settings.job_retention_days is not None:
            self._ledger.expire(self._settings.job_retention_days)

    def wake(self, lanes: Collection[str]) -> None:
        self._engine.wake(lanes)

    def interrupt(self) -> None:
        """Stop simulating. It needs no database, and may be called from any thread."""
        self._stopping.set()
        self._runners.close()

    def leave(self) -> None:
        """After `interrupt`: let others take the unfinished tasks at once."""
        self._engine.stop()
        self._roll.leave()

    def _take_over(self) -> None:
        # The roll is called second. A worker is on it before it takes a task, so no newcomer seems dead.
        if dead := self._engine.busy_workers() - self._roll.call().keys():
            log.info("taking over", extra={"worker_ids": sorted(dead)})
            self._engine.take_over(dead)

    def _run_task(self, task_id: str) -> None:
        task = Task(task_id, self._ledger, self._runners, self._stopping)
        self._running.add(task)
        try:
            lanes = task.run(threads=max(1, self._settings.job_cores // len(self._running)))
        finally:
            self._running.remove(task)
        self._after_task()
        self.wake(lanes)
