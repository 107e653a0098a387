"""How many of a queue's levels must be solved."""

import math
from dataclasses import dataclass

import numpy as np

from sojourn.domain.arrays import Bools, Floats
from sojourn.domain.queue import Queue
from sojourn.solvers.levels.chain import refusal_chances
from sojourn.solvers.levels.size import level_sizes, require_room

_VANISHING = math.log(1e-300) + math.log(1e-30)
"""A level that is this much rarer than the likeliest has a chance of 0 as a float."""
_NEGLIGIBLE = math.log(1e-30)
_MARGIN = 1.25
"""The first guess goes this much deeper than it must, so that it seldom needs a second."""


@dataclass(frozen=True)
class Reach:
    """A chain ends where the queue does, or in a geometric tail, or is cut where it has died away."""

    queue: Queue
    top: int

    @classmethod
    def guess(cls, queue: Queue, at_most: float = math.inf) -> "Reach":
        """From the birth-death chain with the same mean rates."""
        end, span = min(_end(queue), at_most), 256
        while True:
            top = int(min(span, end))
            deep = _deep_enough(queue, _mean_rate_log_shares(queue, top), _MARGIN)
            if deep.any() or top == end:
                return cls(queue, int(deep.argmax()) if deep.any() else top)
            sizes = level_sizes(queue, top)
            require_room(float(sizes @ sizes))
            span *= 4

    @property
    def is_cut(self) -> bool:
        return self.top < _end(self.queue)

    @property
    def has_tail(self) -> bool:
        """Whether the top level is the first of endlessly many that are alike."""
        return not self.is_cut and _most_present(self.queue) == math.inf

    def further(self, log_shares: Floats) -> "Reach | None":
        """The next to try, given this one's long run. None if that has died away where it was cut."""
        if not self.is_cut or _deep_enough(self.queue, log_shares)[-1]:
            return None
        return Reach(self.queue, int(min(2 * self.top, _end(self.queue))))


def _most_present(queue: Queue) -> float:
    """A certain balk bounds the line as a capacity does."""
    balked = queue.balking.index(1.0) if 1.0 in queue.balking else math.inf
    return min(queue.most_present or math.inf, (queue.servers or math.inf) + balked)


def _end(queue: Queue) -> float:
    most = _most_present(queue)
    if most < math.inf or queue.patience is not None or queue.servers is None:
        return most
    return queue.servers + max(len(queue.balking), 1)


def _deep_enough(queue: Queue, log_shares: Floats, margin: float = 1.0) -> Bools:
    """The levels at which the chain may be cut.

    A cut chain turns arrivals away at its top, so whatever would climb further piles up there and shows.
    Past the last step of `balking`, the pull downward only grows with the level. So what is left out is
    of the order of the top level's chance. That must be 0 as a float or, where no level's own chance is
    a measure, negligible beside the likeliest level at which somebody waits.
    """
    servers = min(queue.servers or len(log_shares), len(log_shares))
    deep = log_shares < np.maximum.accumulate(log_shares) + margin * _VANISHING
    if _end(queue) == math.inf:
        lowest = 0 if queue.servers is None else servers + max(len(queue.balking), 1)
        deep[lowest:] |= (
            log_shares[lowest:] < np.maximum.accumulate(log_shares[lowest:]) + margin * _NEGLIGIBLE
        )
    deep[servers : servers + len(queue.balking)] = False
    return deep


def _mean_rate_log_shares(queue: Queue, top: int) -> Floats:
    present = np.arange(top + 1)
    busy = np.minimum(present, queue.servers or top)
    sources = 1 if queue.population is None else queue.population - present
    up = queue.arrival_rate * sources * (1 - refusal_chances(queue, present))
    down = busy / queue.mean_service + (present - busy) * (queue.patience.rate if queue.patience else 0.0)
    return np.concatenate(([0.0], np.cumsum(np.log(up[:-1] / down[1:]))))
