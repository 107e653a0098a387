"""The gaps between a log's arrivals, as they were before the times were rounded."""

from dataclasses import dataclass

import numpy as np

from sojourn.domain.arrays import Bools, Floats, Ints, lengths_of
from sojourn.planning.fitting.rounding import on_grid, parts_of_a_step, rounding_step

_FINE = 1e-4
"""A step under this share of the mean gap is left as it is."""


@dataclass(frozen=True, eq=False)
class Gaps:
    """The gaps within sessions, in order. Closed time is no gap."""

    logged: Floats
    step: float
    """What the arrivals were rounded to, or 0."""
    spread_out: Floats
    """With each arrival moved to a random place in its step, which makes rounded Poisson arrivals Poisson."""
    firsts: Ints
    """Where in `spread_out` each session that has a gap begins."""

    @classmethod
    def of(cls, arrivals: Floats, sessions: Ints) -> "Gaps":
        """`sessions` holds the index of each session's first arrival."""
        session = np.repeat(np.arange(len(sessions)), lengths_of(sessions, len(arrivals)))
        within, gaps = np.diff(session) == 0, np.diff(arrivals)
        logged = gaps[within]
        step = rounding_step(logged)
        if step and step > _FINE * logged.mean():
            # One step between sessions keeps them apart.
            ticks = np.cumsum(np.append(0.0, np.where(within, np.rint(gaps / step), 1.0)))
            gaps = step * np.diff(np.sort(ticks + parts_of_a_step(ticks)))
            whole = ~_in_crowded_end_step(ticks, sessions)
            within &= whole[:-1] & whole[1:]
        firsts = np.flatnonzero(np.diff(session[1:][within], prepend=-1))
        return cls(on_grid(logged, step), step, gaps[within], firsts)


def _in_crowded_end_step(ticks: Floats, sessions: Ints) -> Bools:
    """Who shares a session's first or last step with others. The log may cover only part of such a step."""
    lengths = lengths_of(sessions, len(ticks))
    at_end = (ticks == np.repeat(ticks[sessions], lengths)) | (
        ticks == np.repeat(ticks[sessions + lengths - 1], lengths)
    )
    tied = np.diff(ticks) == 0
    return np.asarray(at_end & (np.append(tied, False) | np.append(False, tied)))
