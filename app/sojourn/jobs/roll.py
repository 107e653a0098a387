"""Which workers are alive. The tasks of any other are taken over."""

import sqlite3
import time
import uuid
from contextlib import suppress
from typing import Protocol

import sqlalchemy as sa

from sojourn.jobs.database import Database, OutageError, microseconds
from sojourn.jobs.tables import workers


class Roll(Protocol):
    id: str
    """This worker's name, new at every start."""

    def call(self) -> dict[str, int]:
        """Say that this worker is alive, and get the cores of each that is. Empty while it may not work."""

    def leave(self) -> None: ...


class SoleWorker:
    """With SQLite, whoever holds a file lock is the only worker, so it can resume all work at once."""

    def __init__(self, database: Database, cores: int) -> None:
        self.id, self._cores = uuid.uuid4().hex, cores
        self._path = database.folder / "worker.lock"
        self._lock: sqlite3.Connection | None = None

    def call(self) -> dict[str, int]:
        if self._lock is None:
            # An empty database's lock is a file lock that works on every platform.
            lock = sqlite3.connect(self._path, timeout=0, isolation_level=None)
            try:
                lock.executescript("PRAGMA journal_mode=OFF; BEGIN EXCLUSIVE")
            except sqlite3.OperationalError:
                lock.close()
                return {}
            self._lock = lock
        return {self.id: self._cores}

    def leave(self) -> None:
        if self._lock is not None:
            self._lock.close()


class Heartbeats:
    """With PostgreSQL, a worker is alive until it has been silent for the timeout."""

    def __init__(self, database: Database, cores: int, timeout_seconds: float) -> None:
        self.id, self._cores = uuid.uuid4().hex, cores
        self._database, self._timeout = database, timeout_seconds
        self._is_me = workers.c.id == self.id
        self._heard_since: float | None = None
        self._called_at = 0.0

    def call(self) -> dict[str, int]:
        began, heard_since, self._heard_since = time.monotonic(), self._heard_since, None
        now = self._database.now()
        with self._database.writing() as connection:
            if not connection.execute(workers.update().where(self._is_me).values(seen_at=now)).rowcount:
                connection.execute(workers.insert().values(id=self.id, cores=self._cores, seen_at=now))
            # An outage silences everyone. So only a worker that has itself been heard for the whole of the
            # timeout may strike another off.
            if heard_since is None or time.monotonic() - self._called_at > self._timeout / 2:
                heard_since = time.monotonic()
            elif began - heard_since > self._timeout:
                silent = workers.c.seen_at < now - microseconds(self._timeout)
                dead = sa.select(workers.c.id).where(silent).with_for_update(skip_locked=True)
                connection.execute(workers.delete().where(workers.c.id.in_(dead)))
            living = {row.id: row.cores for row in connection.execute(sa.select(workers))}
        self._heard_since, self._called_at = heard_since, time.monotonic()
        return living

    def leave(self) -> None:
        with suppress(OutageError), self._database.writing() as connection:
            connection.execute(workers.delete().where(self._is_me))
