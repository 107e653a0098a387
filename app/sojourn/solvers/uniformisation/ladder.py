"""Transition matrices over a short time, twice that time, four times, and so on."""

import math
from collections.abc import Iterator

import numpy as np

from sojourn.domain.arrays import Floats
from sojourn.solvers.uniformisation.chain import Budget, Chain

_TICKS_IN_A_STEP, _TERMS = 1 / 16, 10
"""The series for the first rung leaves out (1/16)¹¹ / 11!, which is 1e-21."""
_FLOOR = 1e-150
"""Smaller chances are dropped: their products would be subnormal, which is many times slower."""
_MOST_NUMBERS = 40_000_000
_PRODUCT_SPEEDUP, _CALL_WORK = 12, 20_000


class Ladder:
    """Rung j is the transition matrix over `step` × 2^j, so any horizon takes a few dozen products.

    Each rung's rows are scaled to sum to 1. Without that, rounding would double with every squaring,
    and swamp the slow rates of a stiff chain. Each of `ways_out` becomes an absorbing state at the end.
    """

    def __init__(self, chain: Chain, budget: Budget, ways_out: tuple[Floats, ...] = ()) -> None:
        self._chain, self._budget, self._ways_out = chain, budget, ways_out
        self._size = chain.size + len(ways_out)
        self._product_work = _CALL_WORK + 10 * self._size**2 + self._size**3 / _PRODUCT_SPEEDUP
        self._rungs: list[Floats] = []
        self._room = _MOST_NUMBERS // self._size**2 - 3
        """The rungs that may be kept."""
        self._settled = False
        self.step = 2.0 ** math.floor(math.log2(_TICKS_IN_A_STEP / chain.clock))

    def work(self, duration: float, *, once: bool = False) -> float:
        """The arithmetic steps of covering this time, or infinity if the rungs would not fit in memory.

        They need not all fit to be climbed `once`.
        """
        height = int(duration / self.step).bit_length()
        missing = 0 if self._settled else max(height - len(self._rungs), 0)
        if (2 if once else missing + len(self._rungs)) > self._room:
            return math.inf
        return (missing + (0 if self._rungs else _TERMS)) * self._product_work + height * self.climb_work

    @property
    def climb_work(self) -> float:
        """The arithmetic steps of taking a vector over one rung."""
        return _CALL_WORK + self._size**2

    def rung(self, height: int) -> Floats:
        while len(self._rungs) <= height and not self._settled:
            self._budget.require(self.work(self.step * 2.0 ** len(self._rungs)))
            if not self._rungs:
                self._budget.spend(_TERMS * self._product_work)
                self._rungs.append(_stochastic(self._first_rung()))
                continue
            higher, self._settled = self._squared(self._rungs[-1])
            self._rungs.append(higher)
        self._budget.spend(self.climb_work)
        return self._rungs[min(height, len(self._rungs) - 1)]

    def climb(self, height: int) -> Iterator[Floats]:
        """The lowest rungs in order. Those that there is no room to keep are made on the way."""
        kept = min(height, self._room - 1)
        yield from map(self.rung, range(kept))
        rung, settled = self._rungs[-1] if kept else np.zeros(0), self._settled
        for _ in range(kept, height):
            self._budget.spend(self.climb_work)
            if not settled:
                rung, settled = self._squared(rung)
            yield rung

    def _squared(self, rung: Floats) -> tuple[Floats, bool]:
        """The next rung, and whether it is the same."""
        self._budget.spend(self._product_work)
        higher = _stochastic(rung @ rung)
        # Entry by entry: the chance of a slow move is tiny, but it doubles from rung to rung.
        return higher, bool((np.abs(higher - rung) <= 1e-14 * rung).all())

    def _first_rung(self) -> Floats:
        chain, states = self._chain, np.arange(self._size)
        moves = np.zeros((self._size, self._size))
        moves[: chain.size] = np.column_stack((chain.dense(), *self._ways_out))
        moves[states, states] = chain.clock - moves.sum(axis=1)
        moves *= self.step
        series = np.eye(self._size)
        for term in range(_TERMS, 0, -1):
            series = moves @ series / term
            series[states, states] += 1
        return series


def _stochastic(matrix: Floats) -> Floats:
    matrix /= matrix.sum(axis=1, keepdims=True)
    matrix[matrix < _FLOOR] = 0.0
    return matrix
