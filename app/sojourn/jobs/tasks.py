"""Sees one task through, whatever happens to its runner or to the database meanwhile."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from sojourn.domain.errors import TooLargeError
from sojourn.jobs.database import OutageError
from sojourn.jobs.ledger import Ledger
from sojourn.jobs.runners import CrashError, NoRunnerError, Runners
from sojourn.jobs.work import Assignment, Failure, Outcome
from sojourn.schemas.problem import Problem

Value = TypeVar("Value")

MOST_CRASHES = 3
_RETRY_SECONDS = 1.0
_PROGRESS_SECONDS = 0.45

log = logging.getLogger(__name__)


class Interrupted(BaseException):
    """The worker is stopping. DBOS records no outcome for a BaseException, so the task is run again later."""


class _WithdrawnError(Exception):
    """The task's job has ended or is gone, or another worker has done the task."""


class Task:
    """Only the crashes that this object sees are counted, so no number of restarts can fail a job."""

    def __init__(self, task_id: str, ledger: Ledger, runners: Runners, stopping: threading.Event) -> None:
        self._id, self._ledger, self._runners, self._stopping = task_id, ledger, runners, stopping
        self._noted, self._noted_at = 0.0, 0.0

    def run(self, threads: int) -> list[str]:
        """Returns the lanes that have new tasks."""
        try:
            assignment = self._persist(lambda: self._ledger.begin(self._id))
            return self._record(self._compute(assignment, threads)) if assignment else []
        except _WithdrawnError:
            return []
        except Exception:
            log.exception("task failed", extra={"task_id": self._id})
            return self._record(Failure.of(Problem.internal()))

    def _compute(self, assignment: Assignment, threads: int) -> Outcome:
        for crashes in range(1, MOST_CRASHES + 1):
            try:
                return self._persist(lambda: self._runners.run(assignment, threads, self._tick))
            except CrashError:
                log.warning("simulation crashed", extra={"job_id": assignment.job_id, "crashes": crashes})
                self._pause(_RETRY_SECONDS)
        detail = (
            f"The process that ran this simulation died {MOST_CRASHES} times, most likely for want of "
            "memory. Make the model smaller, or give the service more memory."
        )
        return Failure.of(Problem.of(TooLargeError(detail)))

    def _record(self, outcome: Outcome) -> list[str]:
        return self._persist(lambda: self._ledger.record(self._id, outcome))

    def _tick(self, fraction: float) -> None:
        self._pause(0)
        with suppress(OutageError):  # The simulation needs no database until it ends.
            if not self._ledger.is_open(self._id):
                raise _WithdrawnError
            if fraction > self._noted and time.monotonic() > self._noted_at + _PROGRESS_SECONDS:
                self._noted, self._noted_at = fraction, time.monotonic()
                self._ledger.note_progress(self._id, fraction)

    def _persist(self, action: Callable[[], Value]) -> Value:
        """Try until the database, or the machine, lets it through."""
        self._pause(0)
        logged = False
        while True:
            try:
                return action()
            except (OutageError, NoRunnerError) as error:
                if not logged and not self._stopping.is_set():
                    reason = error.reason if isinstance(error, OutageError) else f"No runner started: {error}"
                    log.warning("task held up", extra={"task_id": self._id, "reason": reason})
                logged = True
                self._pause(_RETRY_SECONDS)

    def _pause(self, seconds: float) -> None:
        if self._stopping.wait(seconds):
            raise Interrupted
