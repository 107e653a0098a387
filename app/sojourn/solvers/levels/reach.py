"""Which of a queue's levels must be solved."""

import math
from dataclasses import dataclass

import numpy as np

from sojourn.domain.arrays import Bools, Floats, Ints
from sojourn.domain.queue import Queue
from sojourn.solvers.levels.chain import refusal_chances

_VANISHING = math.log(1e-300) + math.log(1e-30)
"""A level that is this much rarer than the likeliest has a chance of 0 as a float."""
_NEGLIGIBLE = math.log(1e-30)
_MARGIN = 1.25
"""The first guess goes this much deeper than it must, so that it seldom needs a second."""
_FEW_LEVELS = 256
"""A queue with no more is solved whole."""
_MOST_PROBES = 1024
_HIGHEST_LEVEL = 2**53
"""A float tells no higher levels apart. A chain that reaches this far is refused for its size."""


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
    def guess(cls, queue: Queue) -> "Reach":
        """From the birth-death chain with the same mean rates, ever further from its peak."""
        end, span = _end(queue), _FEW_LEVELS
        if end <= span:
            return cls(queue, 0, int(end))
        peak = _peak(queue)
        while peak + span < _HIGHEST_LEVEL:
            levels = cls(queue, max(peak - span, 0), int(min(peak + span, end))).probes
            rises = np.log(_mean_steps(queue, (levels[:-1] + levels[1:]) // 2)) * np.diff(levels)
            low, high = _cuts(queue, levels, np.concatenate(([0.0], np.cumsum(rises))), _MARGIN)
            if low.any() and high.any():
                return cls(queue, int(levels[low][-1]), int(levels[high][0]))
            span *= 4
        return cls(queue, 0, _HIGHEST_LEVEL)

    @property
    def probes(self) -> Ints:
        """All of the levels or, if they are many, an even sample with both ends. So any size is quick."""
        stride = (self.top - self.bottom) // _MOST_PROBES + 1
        return np.append(np.arange(self.bottom, self.top, stride), self.top)

    @property
    def has_tail(self) -> bool:
        """Whether the top level is the first of endlessly many that are alike."""
        return self.top == _end(self.queue) and _most_present(self.queue) == math.inf

    def further(self, log_shares: Floats) -> "Reach | None":
        """The next to try, given this one's long run. None if that has died away wherever it was cut."""
        if self.bottom == 0 and self.top == _end(self.queue):
            return None
        low, high = _cuts(self.queue, np.arange(self.bottom, self.top + 1), log_shares)
        more = self.top - self.bottom
        if low[0] and high[-1]:
            return None
        bottom = self.bottom if low[0] else max(self.bottom - more, 0)
        return Reach(
            self.queue, bottom, self.top if high[-1] else int(min(self.top + more, _end(self.queue)))
        )


def _cuts(queue: Queue, levels: Ints, log_shares: Floats, margin: float = 1.0) -> tuple[Bools, Bools]:
    """The levels at which the chain may begin, and those at which it may end.

    A level's chance must be 0 as a float. Where the line has no end, and so no level's own chance is a
    measure, it need only be negligible beside the likeliest level at which somebody waits.
    """
    peak = log_shares.argmax()
    vanished = log_shares < log_shares[peak] + margin * _VANISHING
    low, high = vanished & (levels < levels[peak]), vanished & (levels > levels[peak])
    if _end(queue) == math.inf:
        line = levels >= (_first_alike(queue) if queue.servers else 0)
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
    low, high = 0, int(min(_end(queue), (queue.servers if queue.balking else None) or _HIGHEST_LEVEL))
    while low < high:
        probes = np.arange(low, high, (high - low) // _FEW_LEVELS + 1)
        rising = int(np.count_nonzero(_mean_steps(queue, probes) > 1))
        low, high = (
            probes[rising - 1] + 1 if rising else low,
            probes[rising] if rising < len(probes) else high,
        )
    return int(low)


def _mean_steps(queue: Queue, levels: Ints) -> Floats:
    """How many times likelier than each level the next one is, if every time is taken as exponential."""
    busy = np.minimum(levels + 1, queue.servers or _HIGHEST_LEVEL)
    sources = 1 if queue.population is None else queue.population - levels
    joining = queue.arrival_rate * sources * (1 - refusal_chances(queue, levels))
    giving_up = (levels + 1 - busy) * queue.impatience
    return joining / (busy / queue.mean_service + giving_up)
