"""A worker's pool of child processes, each doing one task at a time.

In a process of its own a simulation cannot take the GIL from solves, can be stopped at once whatever it
is doing, and takes no other job with it if it crashes.
"""

import multiprocessing
import os
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

from sojourn.jobs import runner
from sojourn.jobs.work import Assignment, Outcome

_TICK_SECONDS = 0.25
_CAN_FORK = sys.platform == "linux"
"""Elsewhere, forking is missing or unsafe, and each runner starts from scratch."""

Tick = Callable[[float], None]
"""Is told the fraction done a few times a second, and raises to stop the task."""


class CrashError(Exception):
    """The runner died while it had the task."""


class NoRunnerError(Exception):
    """No runner could be started, through no fault of the task."""


class Runners:
    def __init__(self, most_idle: int, niceness: int) -> None:
        self._most_idle, self._niceness = most_idle, niceness
        self._lock = threading.Lock()
        self._idle: list[Connection] = []
        self._template: tuple[subprocess.Popen[bytes], socket.socket] | None = None
        self._closed = False

    def warm_up(self) -> None:
        """Have the kernels loaded before the first job asks for them."""
        with self._lock, suppress(OSError):
            if _CAN_FORK and not self._closed:
                self._to_template()

    def run(self, task: Assignment, threads: int, tick: Tick) -> Outcome:
        connection = self._take(tick)
        try:
            connection.send((task, threads))
            outcome: Outcome = _await_answer(connection, tick)
        except BaseException as error:
            connection.close()
            if isinstance(error, EOFError | OSError):
                raise CrashError from error
            raise
        with self._lock:
            if len(self._idle) < self._most_idle and not self._closed:
                self._idle.append(connection)
            else:
                connection.close()
        return outcome

    def close(self) -> None:
        """End the template and the idle runners. A busy one ends when its `tick` raises."""
        with self._lock:
            self._closed = True
            while self._idle:
                self._idle.pop().close()
            self._end_template()

    def _take(self, tick: Tick) -> Connection:
        with self._lock:
            while self._idle:
                if not (connection := self._idle.pop()).poll():
                    return connection
                connection.close()  # An idle runner says nothing, so this one has died.
        try:
            connection = self._start()
            try:
                _await_answer(connection, tick)
            except BaseException:
                connection.close()
                raise
        except (EOFError, OSError) as error:
            raise NoRunnerError(repr(error)) from error
        return connection

    def _start(self) -> Connection:
        ours, theirs = multiprocessing.Pipe()
        with self._lock, theirs:
            if self._closed:
                raise NoRunnerError("The worker is stopping.")
            if _CAN_FORK:
                socket.send_fds(self._to_template(), [b"."], [theirs.fileno()])
            else:
                spawn = multiprocessing.get_context("spawn")
                spawn.Process(target=runner.serve, args=(theirs, self._niceness), daemon=True).start()
        return ours

    def _to_template(self) -> socket.socket:
        """The connection to the template, which is started if it is not running."""
        if self._template is None or self._template[0].poll() is not None:
            self._end_template()
            ours, theirs = socket.socketpair()
            ours.setblocking(False)
            # One BLAS thread: forking is safe, and sums come out the same on every machine.
            environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
            with theirs:
                command = [sys.executable, "-P", "-m", runner.__name__, str(self._niceness)]
                # In a process group of its own, Ctrl-C does not reach it.
                process = subprocess.Popen(command, stdin=theirs.fileno(), env=environment, process_group=0)
            self._template = process, ours
        return self._template[1]

    def _end_template(self) -> None:
        if self._template is not None:
            process, connection = self._template
            self._template = None
            connection.close()
            process.kill()
            process.wait()


def _await_answer(connection: Connection, tick: Tick) -> Any:
    """The first message that is not a fraction done."""
    fraction = 0.0
    while True:
        due = time.monotonic() + _TICK_SECONDS
        while (left := due - time.monotonic()) > 0 and connection.poll(left):
            if not isinstance(message := connection.recv(), float):
                return message
            fraction = message
        tick(fraction)
