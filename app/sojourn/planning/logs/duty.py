"""The servers that a log itself had."""

from dataclasses import dataclass, replace

import numpy as np

from sojourn.domain.arrays import Floats
from sojourn.domain.measures import Measures
from sojourn.domain.queue import Schedule
from sojourn.domain.uploads import Log
from sojourn.planning.logs.sessions import Sessions

_INSTANT = 1e-6
"""A service that ends this many seconds after another starts overlaps it only by arithmetic."""


@dataclass(frozen=True, eq=False)
class Duty:
    """When services ran, on a clock on which the sessions lie end to end."""

    log: Log
    sessions: Sessions
    starts: Floats
    """Of those who were served, in the log's order."""
    ends: Floats

    @classmethod
    def of(cls, log: Log, sessions: Sessions) -> "Duty":
        shifts, served = sessions.shifts(), ~log.gave_up
        starts = log.arrival if log.start is None else log.start
        return cls(log, sessions, (starts + shifts)[served], (log.end + shifts)[served])

    @property
    def varies(self) -> bool:
        return self.log.servers is not None and bool(np.ptp(self.log.servers))

    def servers(self) -> int:
        """The log's number, averaged over its arrivals, or else the most seen in service at once."""
        if self.log.servers is not None:
            return round(float(self.log.servers.mean()))
        starts = np.sort(self.starts)
        ended = np.searchsorted(np.sort(self.ends), starts + _INSTANT, side="right")
        return max(int((np.arange(1, len(starts) + 1) - ended).max()), 1)

    def schedule(self, arrivals: Floats) -> Schedule:
        """The log's numbers, each from the arrival that shows it, for arrivals that never go back in time."""
        assert self.log.servers is not None
        last_at_instant = np.append(np.diff(arrivals) > 0, True)
        times, servers = arrivals[last_at_instant], self.log.servers[last_at_instant]
        changes = np.flatnonzero(np.diff(servers, prepend=0))
        for_ever = 2 * (arrivals[-1] + len(arrivals) * float((self.ends - self.starts).max())) + 1
        durations = np.diff([0.0, *times[changes[1:]], for_ever])
        return Schedule(tuple(durations.tolist()), tuple(servers[changes].tolist()))

    def with_time_on_duty(self, measures: Measures) -> Measures:
        """Utilization where the log's number varies. One who is seen serving is on duty, whatever it says."""
        if self.log.servers is None or not self.varies or measures.mean_busy_servers is None:
            return measures
        shifts = self.sessions.shifts()
        closings = self.sessions.ends + shifts[self.sessions.firsts]
        times = np.concatenate((self.log.arrival + shifts, closings))
        order = np.argsort(times, kind="stable")
        times, listed = times[order], np.append(self.log.servers, np.zeros(len(closings)))[order]
        starts, ends = np.sort(self.starts), np.sort(self.ends)
        moments = np.unique(np.concatenate((times, starts, ends)))
        busy = np.searchsorted(starts, moments, side="right") - np.searchsorted(ends, moments, side="right")
        free = np.maximum(listed[np.searchsorted(times, moments, side="right") - 1] - busy, 0)
        idle = float((free[:-1] * np.diff(moments)).sum() / (self.sessions.ends - self.sessions.starts).sum())
        utilization = measures.mean_busy_servers / (measures.mean_busy_servers + idle)
        return replace(measures, mean_idle_servers=idle, utilization=utilization)
