"""DBOS, as one worker uses it: it hands out queued tasks, and takes back those of dead workers."""

import contextvars
import logging
import threading
import time
from collections.abc import Callable, Collection

from dbos import DBOS, DBOSPortableJSONSerializer

from sojourn.jobs.database import Database
from sojourn.jobs.lanes import APPLICATION, LANES, SHORT, VERSION, WORKFLOW

_WAKE_AGAIN_SECONDS = (0.01, 0.04, 0.2)
_SWEPT_AT_ONCE = 1_000
_QUIET_SECONDS = 30


class Engine:
    """DBOS is a singleton, so a process can have only one of these running."""

    def __init__(self, database: Database, worker_id: str, run_task: Callable[[str], None]) -> None:
        self._database, self._worker_id, self._run_task = database, worker_id, run_task
        self._places = 0
        self._waking: dict[str, threading.Thread] = {}
        self.is_running = False

    def start(self) -> None:
        # One workflow for each task, with no steps: the ledger is the checkpoint. The empty context lets the
        # ledger queue further tasks in its own transactions, which DBOS forbids to a workflow's body.
        @DBOS.workflow(name=WORKFLOW, max_recovery_attempts=None)
        def run_task(task_id: str, lane: str) -> None:
            contextvars.Context().run(self._run_task, task_id)
            self._wake_later(lane)

        try:
            DBOS(
                config={
                    "name": APPLICATION,
                    "application_version": VERSION,
                    "executor_id": self._worker_id,
                    "system_database_url": self._database.url,
                    "sys_db_pool_size": 6,
                    "serializer": DBOSPortableJSONSerializer(),
                    "run_migrations": False,
                    "log_level": "WARNING",
                }
            )
            DBOS.launch()
        except BaseException:
            self.stop()
            raise
        self.is_running = True

    def stop(self) -> None:
        self.is_running = False
        DBOS.destroy(destroy_registry=True)

    def set_places(self, places: int) -> None:
        """How many tasks of one lane a worker runs at once. DBOS keeps one number for all workers."""
        if places != self._places:
            for lane in LANES:
                # Work from this process wakes the queue. Only work from another has to be polled for.
                seconds = (0.15 if lane == SHORT else 0.5) if self._database.is_shared else 1.0
                DBOS.register_queue(
                    lane, worker_concurrency=places, polling_interval_sec=seconds, on_conflict="always_update"
                )
            self._places = places

    def wake(self, lanes: Collection[str]) -> None:
        """Look for tasks now, and not at the next poll."""
        if self.is_running:
            for lane in lanes:
                DBOS.wake_queue(lane)

    def busy_workers(self) -> set[str]:
        """Every worker, alive or dead, that holds a task."""
        held = DBOS.list_workflows(status="PENDING", name=WORKFLOW, load_input=False, load_output=False)
        return {task.executor_id for task in held if task.executor_id}

    def take_over(self, worker_ids: Collection[str]) -> None:
        """Put the tasks of these workers back in their lanes."""
        DBOS.recover_workflows(list(worker_ids))
        self.wake(LANES)

    def sweep(self) -> None:
        """Delete DBOS's records of the tasks that are done."""
        done = DBOS.list_workflows(
            status="SUCCESS", name=WORKFLOW, limit=_SWEPT_AT_ONCE, load_input=False, load_output=False
        )
        if done:
            DBOS.delete_workflows([task.workflow_id for task in done])

    def _wake_later(self, lane: str) -> None:
        """DBOS frees a task's place a moment after the task returns, and wakes nothing then."""

        def wake() -> None:
            for delay in _WAKE_AGAIN_SECONDS:
                time.sleep(delay)
                if self._waking[lane] is not threading.current_thread():
                    return
                self.wake([lane])

        self._waking[lane] = waker = threading.Thread(target=wake, daemon=True)
        waker.start()


def tame_log() -> None:
    """Send DBOS's warnings to our log, and each only now and then: in an outage, every poll has one."""
    last_logged: dict[tuple[str, int], float] = {}

    def is_due(record: logging.LogRecord) -> bool:
        source = record.pathname, record.lineno
        if due := record.created > last_logged.get(source, 0) + _QUIET_SECONDS:
            last_logged[source] = record.created
        return due

    logger = logging.getLogger("dbos")
    if not logger.handlers:
        logger.addHandler(logging.NullHandler())  # DBOS adds its own handler unless it finds one.
        logger.addFilter(is_due)
        logger.setLevel(logging.WARNING)
