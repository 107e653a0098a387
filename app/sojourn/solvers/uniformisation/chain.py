"""A sparse Markov chain in continuous time, and the work that may be spent on it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sojourn.domain.arrays import Floats, Ints
from sojourn.domain.errors import Location, TooLargeError
from sojourn.limits import LIMITS
from sojourn.solvers.kernels.jumps import TICK_WORK, Jumps

_SLACK = 1.02
"""The clock is a little faster than the fastest state, so that the ticks cannot be periodic."""
_NO_STATES, _NO_RATES = np.zeros(0, dtype=np.int64), np.zeros(0)


@dataclass
class Budget:
    """The arithmetic steps that are left to one answer, and what to say when they run out."""

    left: float = LIMITS.max_solve_operations
    refusal: str = "Following this model for so long takes too much work. Ask for less time, or simulate it."
    at: Location = ()

    def require(self, work: float) -> None:
        if work > self.left:
            raise TooLargeError(self.refusal, at=self.at)

    def spend(self, work: float) -> None:
        self.require(work)
        self.left -= work


@dataclass(frozen=True, eq=False)
class Chain:
    """The rates between states, with no diagonal. Moves to a neighbour are held apart: they are faster."""

    up: Floats
    """From state i to i + 1."""
    down: Floats
    """From state i + 1 to i."""
    exits: Floats
    """From each state out of the chain, for good."""
    sources: Ints
    """With `targets` and `rates`: all other moves, in order of source."""
    targets: Ints
    rates: Floats

    @classmethod
    def birth_death(cls, up: ArrayLike, down: ArrayLike, exits: ArrayLike | None = None) -> "Chain":
        """`up[i]` leads from i to i + 1 and `down[i]` back, so both are one shorter than the chain."""
        up, down = for_kernel(up), for_kernel(down)
        leaving = np.zeros(len(up) + 1) if exits is None else for_kernel(exits)
        return cls(up, down, leaving, _NO_STATES, _NO_STATES, _NO_RATES)

    @classmethod
    def of_moves(
        cls,
        size: int,
        sources: ArrayLike,
        targets: ArrayLike,
        rates: ArrayLike,
        exits: ArrayLike | None = None,
    ) -> "Chain":
        """From moves in any order. Repeated ones add up, and one from a state to itself is no move."""
        sources, targets, rates = (
            np.asarray(sources, np.int64),
            np.asarray(targets, np.int64),
            for_kernel(rates),
        )
        step = targets - sources
        up = for_kernel(np.bincount(sources[step == 1], rates[step == 1], size - 1))
        down = for_kernel(np.bincount(targets[step == -1], rates[step == -1], size - 1))
        far = np.flatnonzero((np.abs(step) > 1) & (rates > 0))
        far = far[np.argsort(sources[far], kind="stable")]
        leaving = np.zeros(size) if exits is None else for_kernel(exits)
        return cls(up, down, leaving, sources[far], targets[far], rates[far])

    @classmethod
    def of_matrix(cls, rates: Any, exits: ArrayLike | None = None) -> "Chain":
        """From a square array, or any of SciPy's sparse ones. The diagonal is not read."""
        if isinstance(rates, np.ndarray):
            sources, targets = np.nonzero(rates)
            return cls.of_moves(len(rates), sources, targets, rates[sources, targets], exits)
        moves = rates.tocoo()
        return cls.of_moves(moves.shape[0], moves.row, moves.col, moves.data, exits)

    @property
    def size(self) -> int:
        return len(self.exits)

    @cached_property
    def outflow(self) -> Floats:
        """The rate at which each state is left."""
        total = self.exits + np.bincount(self.sources, self.rates, self.size)
        total[:-1] += self.up
        total[1:] += self.down
        return total

    @cached_property
    def clock(self) -> float:
        """Ticks per unit of time."""
        return max(_SLACK * float(self.outflow.max()), 1e-100)

    @property
    def tick_work(self) -> int:
        """The most arithmetic steps that a tick takes."""
        return TICK_WORK + 3 * self.size + 2 * len(self.rates)

    @cached_property
    def jumps(self) -> Jumps:
        """The chances of each move at a tick, as the kernels take them."""
        from_below, from_above = np.zeros(self.size), np.zeros(self.size)
        from_below[1:], from_above[:-1] = self.up / self.clock, self.down / self.clock
        starts, reach_down, reach_up = np.zeros(self.size + 1, dtype=np.int64), 1, 1
        if len(self.rates):
            starts[1:] = np.bincount(self.sources, minlength=self.size).cumsum()
            steps = self.targets - self.sources
            reach_down, reach_up = max(1, -int(steps.min())), max(1, int(steps.max()))
        stay, chances = 1 - self.outflow / self.clock, self.rates / self.clock
        return stay, from_below, from_above, starts, self.targets, chances, reach_down, reach_up

    def dense(self) -> Floats:
        """The rates as a square array, with zeros on the diagonal."""
        rates = np.diag(self.up, 1) + np.diag(self.down, -1)
        np.add.at(rates, (self.sources, self.targets), self.rates)
        return rates


def for_kernel(values: ArrayLike) -> Floats:
    """The one kind of array that the kernels are compiled for."""
    return np.require(values, np.float64, ("C", "W"))
