"""Time, cut wherever the arrival rate or the number of servers steps."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, count, repeat
from typing import NamedTuple

from sojourn.domain.distributions import Exponential
from sojourn.domain.queue import Queue, Schedule

_ROUNDING = 2e-15


class Spell(NamedTuple):
    """From `start` up to `end`. The rate and the servers are None where they have no schedule."""

    start: float
    end: float
    rate: float | None
    servers: int | None


def is_before(time: float, other: float) -> bool:
    """Times that differ only by rounding are one instant."""
    return time < other * (1 - _ROUNDING)


def at_rate(queue: Queue, rate: float) -> Queue:
    """The queue with this rate in place of its arrival schedule, if it has one."""
    return (
        replace(queue, arrival=Exponential(rate), arrival_schedule=None) if queue.arrival_schedule else queue
    )


def spells(queue: Queue) -> Iterator[Spell]:
    """One after another, for ever."""
    rates, shifts = _steps(queue.arrival_schedule), _steps(queue.server_schedule)
    start, (rate_ends, rate), (shift_ends, servers) = 0.0, next(rates), next(shifts)
    while True:
        end = max(start, min(rate_ends, shift_ends))
        yield Spell(start, end, rate, None if servers is None else int(servers))
        if not is_before(end, rate_ends):
            rate_ends, rate = next(rates)
        if not is_before(end, shift_ends):
            shift_ends, servers = next(shifts)
        start = end


def spell_count(queue: Queue, horizon: float) -> float:
    """About how many begin by this time, and never fewer."""
    schedules = [each for each in (queue.arrival_schedule, queue.server_schedule) if each is not None]
    return 1 + sum((horizon / each.period + 1) * len(each.durations) for each in schedules)


def _steps(schedule: Schedule | None) -> Iterator[tuple[float, float | None]]:
    """The end and the value of each step. Durations are summed exactly, so that rounding cannot build up."""
    if schedule is None:
        yield from repeat((math.inf, None))
        return
    ends = [float(end) for end in accumulate(map(Fraction, schedule.durations))]
    for cycle in count():
        yield from ((cycle * ends[-1] + end, value) for end, value in zip(ends, schedule.values, strict=True))
