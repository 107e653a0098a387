"""Which of a queue's levels must be solved."""

import math
from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from sojourn.domain.arrays import Bools, Floats, Ints
from sojourn.domain.queue import Queue
from sojourn.solvers.levels.chain import refusal_chances
from sojourn.solvers.levels.size import level_sizes, require_room

_VANISHING = math.log(1e-300) + math.log(1e-30)
"""A level that is this much rarer than the likeliest has a chance of 0 as a float."""
_NEGLIGIBLE = math.log(1e-30)
_MARGIN = 1.25
"""The first guess goes this much deeper than it must, so that it seldom needs a second."""
_FEW_LEVELS = 256
"""A queue with no more is solved whole."""
_HIGHEST_LEVEL = 2**53


@dataclass(frozen=True)
class Reach:
    """A chain ends where the queue does, or in a geometric tail, or is cut where it has died away.

    A cut chain holds back whatever would pass the cut, which therefore piles up there and shows. Past a
    cut, the pull toward the likeliest level only grows. So what is left out is of the order of the chance
    of the level at the cut, and that is known once the chain is solved.
    """

    queue: Queue
    bottom: int
    top: int

    @classmethod
    def guess(cls, queue: Queue, widest: float = math.inf) -> "Reach":
        """From the birth-death chain with the same mean rates, up to `widest` levels from its peak."""
        end, span = _end(queue), _FEW_LEVELS
        if end <= span:
            return cls(queue, 0, int(end))
        peak = _peak(queue)
        while True:
            tried = cls(queue, max(peak - span, 0), int(min(peak + span, end)))
            up, down = _mean_rates(queue, np.arange(tried.bottom, tried.top + 1))
            log_shares = np.concatenate(([0.0], np.cumsum(np.log(up[:-1] / down[1:]))))
            low, high = (tried.bottom + np.flatnonzero(cuts) for cuts in tried._cuts(log_shares, _MARGIN))
            if len(low) and len(high):
                return cls(queue, int(low[-1]), int(high[0]))
            if span >= widest:
                return tried
            require_room(float(np.square(tried.sizes).sum()))
            span *= 4

    @property
    def sizes(self) -> Floats:
        return level_sizes(self.queue, self.top, self.bottom)

    @property
    def has_tail(self) -> bool:
        """Whether the top level is the first of endlessly many that are alike."""
        return self.top == _end(self.queue) and _most_present(self.queue) == math.inf

    def further(self, log_shares: Floats) -> "Reach | None":
        """The next to try, given this one's long run. None if that has died away wherever it was cut."""
        (low, high), more = self._cuts(log_shares), self.top - self.bottom
        if low[0] and high[-1]:
            return None
        bottom = self.bottom if low[0] else max(self.bottom - more, 0)
        return Reach(
            self.queue, bottom, self.top if high[-1] else int(min(self.top + more, _end(self.queue)))
        )

    def _cuts(self, log_shares: Floats, margin: float = 1.0) -> tuple[Bools, Bools]:
        """The levels at which the chain may begin, and those at which it may end.

        A level's chance must be 0 as a float. Where the line has no end, and so no level's own chance is
        a measure, it need only be negligible beside the likeliest level at which somebody waits.
        """
        queue, levels, peak = self.queue, np.arange(self.bottom, self.top + 1), int(log_shares.argmax())
        vanished = log_shares < log_shares[peak] + margin * _VANISHING
        low, high = vanished & (levels < levels[peak]), vanished & (levels > levels[peak])
        if _end(queue) == math.inf:
            line = slice(max(_first_alike(queue) - self.bottom, 0) if queue.servers else 0, None)
            high[line] |= log_shares[line] < np.maximum.accumulate(log_shares[line]) + margin * _NEGLIGIBLE
        if queue.balking and queue.servers:
            # Balking may rise and fall along the line, so a rare level can lie between two likely ones.
            low &= levels <= queue.servers
            high &= (levels < queue.servers) | (levels >= _first_alike(queue))
        return low | (levels == 0), high | (levels == _end(queue))


def _most_present(queue: Queue) -> float:
    """A certain balk bounds the line as a capacity does."""
    balked = queue.balking.index(1.0) if 1.0 in queue.balking else math.inf
    return min(queue.most_present or math.inf, (queue.servers or math.inf) + balked)


def _first_alike(queue: Queue) -> int:
    """From this level on somebody waits, and the chance of balking no longer changes."""
    assert queue.servers is not None
    return queue.servers + max(len(queue.balking), 1)


def _end(queue: Queue) -> float:
    """The top level of the whole chain."""
    most = _most_present(queue)
    if most < math.inf or queue.patience is not None or queue.servers is None:
        return most
    return _first_alike(queue)


def _peak(queue: Queue) -> int:
    """The first level from which the mean rates pull downward, or at which balking may begin."""

    def falls(level: int) -> bool:
        up, down = _mean_rates(queue, np.array([level, level + 1]))
        return bool(up[0] <= down[1])

    last = min(_end(queue), (queue.servers if queue.balking else None) or _HIGHEST_LEVEL)
    return bisect_left(range(int(last)), True, key=falls)


def _mean_rates(queue: Queue, present: Ints) -> tuple[Floats, Floats]:
    """Of admissions and of departures, with each number present."""
    busy = np.minimum(present, queue.servers or _HIGHEST_LEVEL)
    sources = 1 if queue.population is None else queue.population - present
    up = queue.arrival_rate * sources * (1 - refusal_chances(queue, present))
    return up, busy / queue.mean_service + (present - busy) * (queue.patience.rate if queue.patience else 0.0)
