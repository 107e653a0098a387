"""DBOS's queues: one for each size of job, so that no job waits for a much larger one.

Each lane can fill every core by itself. When several are busy, the operating system shares the cores out.
"""

import uuid
from typing import Any

import sqlalchemy as sa
from dbos import DBOSClient, EnqueueOptions, WorkflowSerializationFormat

from sojourn.jobs import tables
from sojourn.jobs.database import Database
from sojourn.jobs.work import SHORT_JOB_CUSTOMERS

APPLICATION, VERSION, WORKFLOW = "sojourn", "1", "run_task"
"""Queued tasks are stored under these names, and would be stranded if one changed."""

SHORT = "short"
LANES = (SHORT, "medium", "long", "longest")
_GROWTH = 10
_CUSTOMERS_PER_PRIORITY = 10**6
_LAST_PRIORITY = 2**31 - 1


def lane_of(customers: float) -> str:
    """The lane for a job of this size. Each takes jobs up to ten times as large as the one before."""
    outgrown = sum(customers > SHORT_JOB_CUSTOMERS * _GROWTH**step for step in range(len(LANES) - 1))
    return LANES[outgrown]


class Lanes:
    """Adds tasks within the caller's transaction, so that a job is never stored without its next task."""

    def __init__(self, database: Database) -> None:
        self._client = DBOSClient(
            system_database_engine=database.engine,
            application_name=APPLICATION,
            lazy=True,
            retry_connection_errors=False,
        )

    def add(
        self, connection: sa.Connection, job_id: str, lane: str, behind: float = 0, **columns: Any
    ) -> None:
        """`behind` is the customers that its job has yet to simulate first.

        The least go first, and then the oldest, so the jobs of one lane take turns wave by wave.
        """
        task_id = uuid.uuid4().hex
        connection.execute(tables.tasks.insert(), {"id": task_id, "job_id": job_id, "share": 1, **columns})
        options: EnqueueOptions = {
            "workflow_name": WORKFLOW,
            "workflow_id": task_id,
            "queue_name": lane,
            "app_version": VERSION,
            "priority": min(1 + int(behind / _CUSTOMERS_PER_PRIORITY), _LAST_PRIORITY),
            "serialization_type": WorkflowSerializationFormat.PORTABLE,
        }
        self._client.enqueue_in_transaction(connection, options, task_id, lane)
