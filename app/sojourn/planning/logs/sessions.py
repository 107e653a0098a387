"""A log's spells of being open."""

from dataclasses import dataclass, replace

import numpy as np

from sojourn.domain.arrays import Floats, Ints, lengths_of, places_in
from sojourn.domain.errors import TooLargeError
from sojourn.domain.uploads import HOUR, Log
from sojourn.limits import LIMITS

_MEDIAN_GAPS = 20


@dataclass(frozen=True, eq=False)
class Sessions:
    """Runs of a log's rows, each from its first arrival to its last departure."""

    firsts: Ints
    """The index of each one's first row."""
    customers: Ints
    starts: Floats
    ends: Floats

    @classmethod
    def at(cls, firsts: Ints, log: Log) -> "Sessions":
        customers = lengths_of(firsts, len(log.arrival))
        return cls(firsts, customers, log.arrival[firsts], np.maximum.reduceat(log.end, firsts))

    @property
    def lasts(self) -> Ints:
        """The index of each one's last row."""
        return self.firsts + self.customers - 1

    def of_rows(self, values: Floats) -> Floats:
        """Each session's value, for each of its rows."""
        return np.repeat(values, self.customers)

    def shifts(self, room: Floats | float = 0.0) -> Floats:
        """What to add to each row's times to lay the sessions end to end, with `room` after each."""
        lengths = np.ceil(self.ends - self.starts + room) + 2
        return self.of_rows(np.cumsum(lengths) - lengths - np.floor(self.starts))


def split(log: Log, closed_after: float | None) -> tuple[Log, Sessions]:
    """The sessions in order of time, and the log with its rows in that order.

    A session ends with its group, or when nobody is present for `closed_after`.
    """
    new_group = np.diff(log.group) != 0
    if closed_after is None:
        gaps = np.diff(log.arrival)[~new_group]
        closed_after = max(HOUR, _MEDIAN_GAPS * float(np.median(gaps))) if len(gaps) else HOUR
    shifts = Sessions.at(np.flatnonzero(np.append(True, new_group)), log).shifts()
    empty_for = (log.arrival + shifts)[1:] - np.maximum.accumulate(log.end + shifts)[:-1]
    firsts = np.flatnonzero(np.append(True, new_group | (empty_for >= closed_after)))
    if len(firsts) > LIMITS.max_intervals:
        raise TooLargeError(
            f"The log falls into {len(firsts):,} sessions, and the limit is {LIMITS.max_intervals:,}. "
            "Check `session_column`, or raise `session_gap_seconds`.",
            at=("session_gap_seconds",),
        )
    return in_order_of_time(log, Sessions.at(firsts, log))


def in_order_of_time(log: Log, sessions: Sessions) -> tuple[Log, Sessions]:
    """The sessions by their starts, and the log with its rows to match."""
    if (np.diff(sessions.starts) >= 0).all():
        return log, sessions
    order = np.argsort(sessions.starts, kind="stable")
    customers = sessions.customers[order]
    firsts = np.cumsum(customers) - customers
    rows = np.repeat(sessions.firsts[order], customers) + places_in(firsts, len(log.arrival))
    log = replace(
        log, **{name: each[rows] for name, each in vars(log).items() if isinstance(each, np.ndarray)}
    )
    return log, Sessions.at(firsts, log)
