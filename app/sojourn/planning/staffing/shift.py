"""The Markov chain of a call centre while its agents and its rates stay the same.

When the agents drop, calls under way finish and none starts until fewer are busy than the new number.
So a state is the agents busy and the callers waiting. Those with a free agent come first, by the number
busy. Then come rows of lines: one with every agent busy, and one more for each agent who works over.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sojourn.domain.arrays import Floats, Ints
from sojourn.planning.staffing.kernels.prospects import eventual_fates, late_chances
from sojourn.solvers.kernels.jumps import poisson_weights
from sojourn.solvers.uniformisation import Budget, Chain, Evolution

NEGLIGIBLE = 1e-12
"""A state that is less likely than this is dropped."""
CALL_WORK = 40_000
"""What a call into NumPy and the kernels costs beside its states, in arithmetic steps."""


@dataclass(frozen=True, eq=False)
class Crowd:
    """Chances of so many agents busy and so many callers waiting, or waiting ahead of a given one."""

    busy: Ints
    waiting: Ints
    chances: Floats

    @classmethod
    def nobody(cls) -> "Crowd":
        return cls(np.zeros(1, np.int64), np.zeros(1, np.int64), np.ones(1))


@dataclass(frozen=True, eq=False)
class Shift:
    """Agents at work, with room for `rows - 1` who work over and a line of `columns - 1`."""

    agents: int
    service_rate: float
    quit_rate: float
    rows: int
    columns: int
    budget: Budget

    @property
    def size(self) -> int:
        return self.agents + self.rows * self.columns

    @cached_property
    def states(self) -> tuple[Ints, Ints]:
        """The agents busy, and the callers waiting, in each state."""
        index = np.arange(self.size)
        over, waiting = np.divmod(np.maximum(index - self.agents, 0), self.columns)
        return np.minimum(index, self.agents) + over, waiting

    def take_over(self, crowd: Crowd) -> Floats:
        """The chance of each state, once any new agents have taken callers from the line."""
        present = crowd.busy + crowd.waiting
        busy = np.minimum(present, np.maximum(crowd.busy, self.agents))
        over = np.clip(busy - self.agents, 0, self.rows - 1)
        state = (
            np.minimum(busy, self.agents) + over * self.columns + np.minimum(present - busy, self.columns - 1)
        )
        return np.bincount(state, crowd.chances, self.size).astype(float, copy=False)

    def crowd(self, chances: Floats, *, waiting_only: bool = False) -> Crowd:
        first = self.agents if waiting_only else 0
        kept = first + np.flatnonzero(chances[first:] > NEGLIGIBLE)
        busy, waiting = self.states
        return Crowd(busy[kept], waiting[kept], chances[kept])

    def line(self, chances: Floats) -> Floats:
        """The states in which an arrival waits, by agents working over and by callers waiting."""
        return chances[self.agents :].reshape(self.rows, self.columns)

    def evolution(self, arrival_rate: float) -> Evolution:
        """Of everyone present. With no arrivals, that is also of those ahead of a waiting caller."""
        busy, waiting = self.states
        ending, working_over = busy * self.service_rate, busy > self.agents
        up = np.where(waiting < self.columns - 1, arrival_rate, 0.0)
        down = waiting * self.quit_rate + np.where(working_over, 0.0, ending)
        leaving = np.flatnonzero(working_over)
        chain = Chain(
            up[:-1], down[1:], np.zeros(self.size), leaving, leaving - self.columns, ending[leaving]
        )
        return Evolution(chain, self.budget, floor=NEGLIGIBLE / 100)

    def losses(self, chances: Floats, within: float | None) -> Floats:
        """Of callers who find these states: those served late or never, those never served, and the waits
        of those served. Nobody is late if `within` is None."""
        line = self.line(chances)
        self.budget.spend(CALL_WORK + 2 * line.size)
        late = 0.0 if within is None else self._late(line, within)
        return np.array([late, *(self._fates.reshape(2, -1) @ line.ravel())])

    @cached_property
    def _fates(self) -> Floats:
        return eventual_fates(self.rows, self.columns, self.agents, self.service_rate, self.quit_rate)

    def _late(self, line: Floats, within: float) -> float:
        if self.agents == 0:
            return float(line.sum())
        slowest = self.agents * self.service_rate
        if within * slowest > 2 * (self.rows + self.columns) + 100:  # Time enough for the longest line.
            return float(np.vdot(line, self._fates[0]))
        clock = (self.agents + self.rows) * self.service_rate + self.columns * self.quit_rate
        ticks = clock * within + 8 * math.sqrt(clock * within) + 20
        # Those who are more steps from service than there are ticks are late for certain.
        near = line[: math.ceil(ticks), : math.ceil(ticks)]
        self.budget.spend(2 * ticks * near.size)
        first, weights = poisson_weights(clock * within, NEGLIGIBLE)
        late = late_chances(
            *near.shape, self.agents, self.service_rate / clock, self.quit_rate / clock, first, weights
        )
        return float(line.sum() - near.sum() + np.vdot(near, late))
