"""The time until a chain is left for good: a wait, or a sojourn."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from sojourn.domain.arrays import Floats
from sojourn.domain.measures import Percentile
from sojourn.solvers.kernels.jumps import poisson_crossing, poisson_mean, record_ticks
from sojourn.solvers.uniformisation.chain import Budget, Chain, for_kernel
from sojourn.solvers.uniformisation.ladder import Ladder

_REMAINS, _LEFT, _REACHED = range(3)
_FLOOR = 1e-40
"""The share of the start that may be dropped from a state, and from the Poisson weights."""
_DEEP_FLOOR, _CLEAR_OF_THE_FLOOR = 1e-300, 1e-18
_FEWEST_TICKS, _MOST_TICKS = 128, 10_000_000


class AbsorptionTime:
    """The time until a chain is left by its `exits`, which every state must lead to.

    `start` may sum to less than 1: the rest takes no time. `goal` is the part of `exits` that `reached`
    counts, such as starting service as against giving up. Work is done as questions need it and is
    kept, and a question that would overdraw the budget raises `TooLargeError`.
    """

    def __init__(
        self, chain: Chain, start: ArrayLike, budget: Budget | None = None, *, goal: ArrayLike | None = None
    ) -> None:
        self._chain, self._budget = chain, budget or Budget()
        self._goal = chain.exits if goal is None else for_kernel(goal)
        self._start = np.concatenate((for_kernel(start), (0.0, 0.0)))
        self._ticks = _Ticks(chain, self._goal, self._start, self._budget)
        self._ladder = Ladder(chain, self._budget, (np.maximum(chain.exits - self._goal, 0.0), self._goal))

    def survival(self, time: float) -> float:
        """The chance of still being in the chain at this time."""
        return self._at(time, _REMAINS)

    def reached(self, time: float) -> float:
        """The chance of having started in the chain, and left it by `goal` within this time."""
        chance = self._at(time, _REACHED)
        if chance >= _CLEAR_OF_THE_FLOOR * self._start.sum():
            return chance
        # So small a chance is made of what the floor drops.
        mean = self._chain.clock * time
        ticks = math.ceil(mean + 38 * math.sqrt(mean) + 250)
        if ticks > _MOST_TICKS or ticks * self._chain.tick_work > self._budget.left / 4:
            return chance
        deep = _Ticks(self._chain, self._goal, self._start, self._budget, _DEEP_FLOOR)
        deep.extend(ticks)
        return deep.at(time, _REACHED)

    def percentile(self, percent: float) -> float:
        """The least time that this share of all, those who take no time included, do not exceed."""
        mass, tail = float(self._start.sum()), (100 - percent) / 100
        if mass <= tail:
            return 0.0
        # Whichever of the two sides is small has the more digits.
        at_once = 1 - mass if mass < 1 - 1e-14 else 0.0
        row, level = (_REMAINS, -tail) if tail < mass / 2 else (_LEFT, percent / 100 - at_once)
        while (time := self._ticks.crossing(row, level)) is None:
            if not self._extend(2 * self._ticks.count):
                return self._crossing_by_squaring(row, level)
        return time

    def percentiles(self, percents: Sequence[float]) -> list[Percentile]:
        return [Percentile(percent, self.percentile(percent)) for percent in percents]

    def _at(self, time: float, row: int) -> float:
        while not self._ticks.covers(time):
            if not self._extend(_ticks_needed(self._chain.clock * time)):
                steps, rest = divmod(time, self._ladder.step)
                vector = self._start
                for height in range(int(steps).bit_length()):
                    vector = vector @ self._ladder.rung(height) if int(steps) >> height & 1 else vector
                return self._onward(vector).at(rest, row)
        return self._ticks.at(time, row)

    def _extend(self, wanted: float) -> bool:
        """Records more ticks, unless squaring has become the cheaper way."""
        count = self._ticks.count
        more = math.ceil(min(wanted - count, count))
        squaring = self._ladder.work(4 * wanted / self._chain.clock)
        if squaring < min(self._ticks.work, self._budget.left) or count + more > _MOST_TICKS:
            return False
        self._ticks.extend(more)
        return True

    def _crossing_by_squaring(self, row: int, level: float) -> float:
        """Finds the time's binary digits from the highest down, and the last of it by ticks."""

        def falls_short(vector: Floats) -> bool:
            return bool((-vector[:-2].sum() if row == _REMAINS else vector[-2:].sum()) < level)

        top, time, vector = 0, 0.0, self._start
        while falls_short(vector @ self._ladder.rung(top)):
            top += 1
            self._budget.require(0 if top < 900 else math.inf)
        for height in reversed(range(top)):
            if falls_short(later := vector @ self._ladder.rung(height)):
                time, vector = time + self._ladder.step * 2.0**height, later
        rest = self._onward(vector).crossing(row, level)
        return time + (self._ladder.step if rest is None else min(rest, self._ladder.step))

    def _onward(self, vector: Floats) -> "_Ticks":
        return _Ticks(self._chain, self._goal, vector, self._budget)


class _Ticks:
    """What remains, has left and has reached the goal after each tick. `start` ends in the two ways out."""

    def __init__(
        self, chain: Chain, goal: Floats, start: Floats, budget: Budget, floor: float = _FLOOR
    ) -> None:
        self._chain, self._budget, self._vector = chain, budget, start[:-2].copy()
        self._chances = chain.exits / chain.clock, goal / chain.clock
        self._record = np.array([[self._vector.sum()], [start[-2:].sum()], [start[-1]]])
        self._share, self._floor = floor, max(floor * float(self._record[_REMAINS, 0]), 1e-300)
        self._tick_work, self.work = float(chain.tick_work), 0.0
        self.extend(_FEWEST_TICKS)

    @property
    def count(self) -> int:
        return int(self._record.shape[1])

    def extend(self, ticks: int) -> None:
        self._budget.require(ticks * self._tick_work)
        more = np.empty((3, ticks + 1))
        more[:, 0] = self._record[:, -1]
        work = record_ticks(self._chain.jumps, self._vector, *self._chances, more, self._floor)
        self._budget.spend(work)
        self._record = np.hstack((self._record, more[:, 1:]))
        self._tick_work, self.work = work / ticks, self.work + work

    def covers(self, time: float) -> bool:
        return bool(self._record[_REMAINS, -1] == 0) or _ticks_needed(self._chain.clock * time) <= self.count

    def at(self, time: float, row: int) -> float:
        return min(poisson_mean(self._record[row], self._chain.clock * time, self._share)[0], 1.0)

    def crossing(self, row: int, level: float) -> float | None:
        """When the row, negated if it falls, reaches the level. None if that is past the record."""
        rising = -self._record[row] if row == _REMAINS else self._record[row]
        if rising[-1] <= level:
            return None
        if rising[0] >= level:
            return 0.0
        time = poisson_crossing(rising, level, self._share) / self._chain.clock
        return time if self.covers(time) else None


def _ticks_needed(mean: float) -> float:
    """A Poisson count with this mean is larger with a chance under 1e-30."""
    return mean + 12 * math.sqrt(mean) + 40
