"""The distribution of a chain after a time, and averaged over that time."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sojourn.domain.arrays import Floats
from sojourn.solvers.kernels.jumps import mix_ticks
from sojourn.solvers.uniformisation.chain import Budget, Chain, for_kernel
from sojourn.solvers.uniformisation.ladder import Ladder

_UNKNOWN = np.zeros(0)
_LEGS = (1 / 64, 1 / 64, 1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 4, 1 / 4)
_LONG_RUN = 4000
"""Ticks enough to be worth cutting into legs."""


class Evolved(NamedTuple):
    """The distribution at the end of a time, and averaged over it."""

    end: Floats
    average: Floats


class Evolution:
    """Moves distributions of a chain without exits forward in time, by ticks or by squaring.

    Probabilities under `floor` are dropped, and a higher one is faster. Given `stationary`, the ticks
    stop once they reach it. They never stop just for changing little, as a stiff chain's do for long.
    """

    def __init__(
        self,
        chain: Chain,
        budget: Budget | None = None,
        *,
        floor: float = 1e-150,
        stationary: Floats | None = None,
    ) -> None:
        self._chain, self._budget, self._floor = chain, budget or Budget(), floor
        self._stationary = _UNKNOWN if stationary is None else for_kernel(stationary)
        self._ladder = Ladder(chain, self._budget)
        self._ticked = self._pace = 0.0
        """The work of all ticks so far, and that of one of the latest."""

    def advance(self, start: ArrayLike, duration: float) -> Evolved:
        """From a distribution that sums to 1. Raises `TooLargeError` if the budget will not do."""
        start = for_kernel(start)
        if self._chain.clock * duration <= self._floor:
            return Evolved(start, start)
        ticks, squaring = self._ticks(duration), self._ladder.work(duration, once=True)
        may_settle = len(self._stationary) > 0
        if squaring > self._budget.left:
            self.require_reach(duration)
            may_overdraw = ticks > _LONG_RUN and ticks * self._chain.tick_work > self._budget.left
            if may_overdraw and not may_settle:
                return self._in_legs(start, duration)
            evolved = self._by_ticks(start, duration, math.inf)
        elif may_settle or self._ticked + ticks * self._chain.tick_work < squaring:
            # Rungs serve later calls too, so they are built once the ticks have cost as much in all.
            evolved = self._by_ticks(
                start, duration, min(squaring - self._ticked, self._budget.left - squaring)
            )
        else:
            evolved = None
        end, average = evolved or self._by_squaring(start, duration)
        return Evolved(end / end.sum(), average / average.sum())

    def require_reach(self, duration: float) -> None:
        """Refuse a time that the budget will not cover, as far as can be told yet."""
        if not len(self._stationary):
            self._budget.require(self.least_work(duration))

    def least_work(self, duration: float) -> float:
        """About the fewest arithmetic steps that cover this time, unless the chain settles first.

        Ticks touch only the states that hold probability, which spreads as the root of their number.
        """
        ticks = self._ticks(duration)
        pace = max(self._pace, min(self._chain.tick_work, 3_000 + 40 * math.sqrt(ticks)))
        return min(ticks * pace, self._ladder.work(duration, once=True))

    def _in_legs(self, start: Floats, duration: float) -> Evolved:
        """The first, short legs show what a tick costs, so that too long a run is refused early."""
        average, left = np.zeros(len(start)), 1.0
        for share in _LEGS:
            self.require_reach(left * duration)
            leg = self._by_ticks(start, share * duration, math.inf)
            assert leg is not None
            start, left = leg.end / leg.end.sum(), left - share
            average += leg.average * (share / leg.average.sum())
        return Evolved(start, average)

    def _ticks(self, duration: float) -> float:
        mean, depth = self._chain.clock * duration, -math.log(self._floor)
        return mean + math.sqrt(2 * depth * mean) + depth / 4

    def _by_ticks(self, start: Floats, duration: float, allowance: float) -> Evolved | None:
        chain, most = self._chain, float(min(allowance, self._budget.left))
        end, average, work = mix_ticks(
            chain.jumps, start, chain.clock * duration, self._floor, self._stationary, most
        )
        self._budget.spend(work)
        self._ticked, self._pace = self._ticked + work, work / self._ticks(duration)
        return Evolved(end, average) if work <= most else None

    def _by_squaring(self, start: Floats, duration: float) -> Evolved:
        """Takes one rung for each binary digit of the time. Rungs commute, so any order will do."""
        steps, rest = divmod(duration, self._ladder.step)
        end, spent = self._briefly(start, rest)
        spent_in_rung = self._briefly(start, self._ladder.step)[1]
        for height, rung in enumerate(self._ladder.climb(int(steps).bit_length())):
            if int(steps) >> height & 1:
                end, spent = end @ rung, spent_in_rung + spent @ rung
            spent_in_rung = spent_in_rung + spent_in_rung @ rung
        return Evolved(end, spent)

    def _briefly(self, start: Floats, duration: float) -> tuple[Floats, Floats]:
        """The distribution after less than a tick's time, and the ticks spent in each state."""
        ticks = self._chain.clock * duration
        end, spent, work = mix_ticks(self._chain.jumps, start, ticks, self._floor, _UNKNOWN, math.inf)
        self._budget.spend(work)
        return end, spent
