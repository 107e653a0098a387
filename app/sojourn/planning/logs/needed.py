"""The fewest servers with which a replay of the log meets a target."""

import math
from dataclasses import dataclass, replace

import numpy as np

from sojourn.domain.arrays import Bools, Floats
from sojourn.domain.measures import Note
from sojourn.domain.queue import Queue
from sojourn.planning import erlang
from sojourn.planning.search import fewest
from sojourn.simulation.layout import BLUR
from sojourn.simulation.replay import Recording, replayed_waits

_SCAN_CUSTOMERS = 3_000_000
"""Customers that may be replayed to rule out numbers below the one that bisection finds."""
_CUSTOMERS_PER_CALL = 1_000
"""What setting up a replay costs, in customers."""


@dataclass(frozen=True)
class Target:
    """`share` of all arrivals start, or finish, `within` a time. One who gives up does neither."""

    share: float
    within: float
    to_finish: bool = False


@dataclass(frozen=True)
class ServersNeeded:
    replayed: int | None
    erlang_c: int | None


def servers_needed(
    recording: Recording, target: Target, rate: float | None, mean_service: float
) -> tuple[ServersNeeded, list[Note]]:
    """By replay and by Erlang C, with a note on each figure that is missing or not certain."""
    by_formula = None
    if rate is not None:
        by_formula = erlang.servers_needed(
            rate, mean_service, target.share, target.within, to_finish=target.to_finish
        )
    guess = by_formula or math.ceil((rate or 0) * mean_service)
    by_replay, notes = _Search(recording, target).fewest(min(guess, len(recording.arrivals)))
    if by_formula is None:
        notes.append(Note("no_erlang_c_servers", _why_no_formula(target, rate, mean_service)))
    return ServersNeeded(by_replay, by_formula), notes


@dataclass(frozen=True)
class _Search:
    recording: Recording
    target: Target

    @property
    def wanted(self) -> int:
        """How many must be on time."""
        return math.ceil(self.target.share * len(self.recording.arrivals) * (1 - 1e-12))

    def fewest(self, guess: int) -> tuple[int | None, list[Note]]:
        """Bisects, since one more server delays nobody if all stay. If some give up, it then looks lower."""
        possible = self._on_time(self.recording, np.zeros(len(self.recording.arrivals)))
        if possible.sum() < self.wanted:
            return None, [
                Note(
                    "no_servers_suffice",
                    f"Only {possible.mean():.2%} of services are as short as `finish_within_seconds`, so no "
                    "number of servers meets the target. Allow more time, or lower `service_level`.",
                )
            ]
        least = self._fewest_for_the_work()
        found = fewest(self._suffices, guess, least)
        return (found, []) if self.recording.patience is None else self._look_below(found, least)

    def _look_below(self, found: int, least: int) -> tuple[int, list[Note]]:
        """One more server can keep a caller who would have left, and whose long call delays several."""
        affordable = _SCAN_CUSTOMERS // (len(self.recording.arrivals) + _CUSTOMERS_PER_CALL)
        lowest = max(least, found - 1 - affordable)
        found = next(filter(self._suffices, range(lowest, found - 1)), found)
        if lowest == least:
            return found, []
        return found, [
            Note(
                "fewer_servers_not_all_tried",
                f"Where customers give up, fewer servers can by chance do slightly better. This log is too "
                f"long to try every number, so not all below {lowest} were tried.",
            )
        ]

    def _fewest_for_the_work(self) -> int:
        """Those on time are served, so that many of the shortest services must fit into the open time."""
        arrivals, services, firsts = self.recording.arrivals, self.recording.services, self.recording.firsts
        if not self.wanted:
            return 1
        shortest = np.partition(services, self.wanted - 1)[: self.wanted]
        deadlines = arrivals + self.target.within + (0.0 if self.target.to_finish else services)
        open_time = float((np.maximum.reduceat(deadlines, firsts) - arrivals[firsts]).sum())
        return max(math.ceil(shortest.sum() / open_time * (1 - 1e-9)), 1) if open_time > 0 else 1

    def _suffices(self, servers: int) -> bool:
        """No wait depends on later arrivals, so the start of a long log can show that too many are late."""
        total = len(self.recording.arrivals)
        for count in (total // 16, total) if total > 50_000 else (total,):
            part = _first(self.recording, count)
            late = count - self._on_time(part, replayed_waits(part, Queue(servers=servers))).sum()
            if late > total - self.wanted:
                return False
        return True

    def _on_time(self, recording: Recording, waits: Floats) -> Bools:
        taken = waits + recording.services if self.target.to_finish else waits
        rounding = BLUR * (np.abs(recording.arrivals) + self.target.within)
        return np.asarray(taken <= self.target.within + rounding)


def _first(recording: Recording, count: int) -> Recording:
    if count == len(recording.arrivals):
        return recording
    return replace(
        recording,
        arrivals=recording.arrivals[:count],
        services=recording.services[:count],
        patience=None if recording.patience is None else recording.patience[:count],
        firsts=recording.firsts[recording.firsts < count],
    )


def _why_no_formula(target: Target, rate: float | None, mean_service: float) -> str:
    if rate is None:
        return "No time passes between the log's arrivals, so there is no rate to give Erlang C."
    if not target.to_finish:
        return (
            "Under Erlang C somebody may always have to wait, so no number of servers reaches a share of 1."
        )
    short = -math.expm1(-target.within / mean_service)
    return (
        f"Erlang C takes service to be exponential, and then only {short:.2%} of services are as short as "
        "`finish_within_seconds`, so no number of servers meets the target."
    )
